import numpy as np
import pytest

import lifetest as lt
from lifetest.studies import removals


@pytest.fixture(scope="module")
def table():
    full = removals.study(600)
    one = lt.Study(full.designs["n=40, m=25"], full.models, full.estimators, replicates=600)
    return one.run().set_index(["target", "method"])


def test_em_ends_at_the_mle(table):
    em, mle = (table.loc["beta", method] for method in ("EM", "MLE"))
    assert em.no_estimate == 0
    assert [em["mean"], em.rmse] == pytest.approx([mle["mean"], mle.rmse], rel=1e-6)


@pytest.mark.parametrize("target", ["beta", "p"])
def test_lines_are_consistent_with_one_another(table, target):
    mean = table["mean"]
    assert mean[f"risk of {target}", "MLE"] > mean[f"risk of {target}", "exact, squared error"]
    for loss in removals.LOSSES:
        assert mean[target, f"Lindley, {loss}"] == pytest.approx(
            mean[target, f"exact, {loss}"], rel=0.02
        )
    ends = [mean[f"{end} end for {target}", "profile"] for end in ("lower", "upper")]
    profile = table.loc[target, "profile"]
    assert np.diff(ends) == pytest.approx(profile.width)
    assert profile.coverage == pytest.approx(0.95, abs=0.03)
