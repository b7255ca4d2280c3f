from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lifetest as lt
from lifetest import datasets

REFERENCE = pd.read_csv(Path(__file__).parents[1] / "data" / "reference_posterior.csv")
PRIORS = {"X": lt.GammaPrior((110, 10), (2, 200)), "Y": lt.GammaPrior((40, 10), (1, 300))}


def bladder(r):
    return lt.posterior(datasets.load("bladder").censor(r), lt.Lomax, PRIORS)


@pytest.mark.parametrize("r", [10, 20, 30, 40])
def test_bladder_reference_posteriors(r):
    post, rows = bladder(r), REFERENCE.set_index(["sample", "parameter"])
    for label in post:
        for name in ("alpha", "beta"):
            row = rows.loc[(f"bladder {label} r={r}", name), ["mean", "q025", "q975"]]
            found = [post[label].estimate(name), *post[label].interval(name)]
            assert found == pytest.approx(row.tolist(), rel=2e-4)


@pytest.mark.parametrize("r", [10, 20, 30, 40, 128])
def test_the_student_proposal_agrees_with_quadrature(r):
    for post in bladder(r).groups.values():
        draws = post.draw(40_000, "importance", rng=r)
        assert draws.effective_size() > draws.size / 2
        for name in ("alpha", "beta"):
            for loss in (None, lt.Linex(0.5), lt.GeneralEntropy(-0.5)):
                assert draws.estimate(name, loss) == pytest.approx(
                    post.estimate(name, loss), rel=0.01
                )
            error = np.subtract(
                tuple(draws.interval(name, "hpd")), tuple(post.interval(name, "hpd"))
            )
            assert np.abs(error).max() < 0.04 * post.interval(name).width


def test_the_gamma_proposal_collapses_with_a_warning():
    with pytest.warns(lt.LifetestWarning, match="collapsed"):
        draws = bladder(40)["X"].draw(10_000, "importance", proposal="gamma", rng=1)
    assert draws.effective_size() < 20


def test_the_ratio_of_exponential_medians_has_an_f_posterior():
    batch = lt.JointSample([[1, 2, 4], [2, 4, 8]], ["X", "Y", "X"], {"X": 2, "Y": 3})
    post = lt.posterior(batch, lt.Exponential, lt.GammaPrior(alpha=(3, 1)))
    scale = 4 / 5 * np.array([6 / 11, 11 / 21])  # the ratio of the posterior means of alpha
    interval = post.interval(lt.QuantileRatio(), size=200_000, rng=1)
    ends = np.outer(stats.f.ppf([0.025, 0.975], 8, 10), scale)
    assert np.array(tuple(interval)) == pytest.approx(ends, rel=0.02)
    assert (post.interval(lt.QuantileRatio(), "hpd", rng=1).width < interval.width).all()


def test_the_mean_difference_in_survival_is_the_difference_of_the_exact_means():
    post = bladder(20)
    x, y = (post[label].estimate(lt.Survival(2)) for label in post)
    assert post.values(lt.SurvivalDifference(2), rng=1).mean() == pytest.approx(x - y, abs=0.002)
    with pytest.raises(ValueError, match="groups are"):
        lt.posterior(post.sample, lt.Lomax, {"X": PRIORS["X"]})


def test_the_median_ratio_of_two_exponential_groups_is_an_f_quantile():
    joint = lt.JointSample([1, 2, 4], ["X", "Y", "X"], sizes={"X": 2, "Y": 3})
    post = lt.posterior(joint, lt.Exponential, lt.GammaPrior(alpha=(1, 1)))
    expected = stats.f(4, 6).median() * (2 / 11) / (3 / 6)  # Gamma(2, 11) over Gamma(3, 6)
    assert post.median(lt.QuantileRatio(), rng=1) == pytest.approx(expected, rel=0.03)
    assert lt.fit(joint, lt.Exponential).params["Y"] == pytest.approx({"alpha": 0.1})
