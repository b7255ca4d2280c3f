"""Newton's method for the Weibull profile, against the search that serves every family."""

import numpy as np
import pytest

import lifetest as lt
from lifetest.designs.observed import IndependentCensoring
from lifetest.intervals import profile, signed_root, weibull
from lifetest.quantities import as_quantity
from lifetest.results.fit import mle_of

CASES = {
    "Type-II": (lt.TypeII(40, 20), lt.Weibull(1, 2)),
    "two failures": (lt.TypeII(10**6, 2), lt.Weibull(shape=0.4, scale=1e9)),
    "few or none": (lt.TypeI(12, 0.4), lt.Weibull(1, 2)),
    "steep": (lt.Complete(8), lt.Weibull(shape=30, scale=1e-4)),
    "long": (IndependentCensoring(400, lt.Exponential(1)), lt.Weibull(1, 2)),
}


@pytest.fixture(params=CASES)
def case(request):
    design, model = CASES[request.param]
    mle = mle_of(lt.fit(design.simulate(model, size=30, rng=1), lt.Weibull))
    targets = "alpha", "beta", "scale", lt.Quantile(0.1), lt.Survival(model.quantile(0.3))
    with np.errstate(all="ignore"):
        yield mle, model, [as_quantity(target, lt.Weibull) for target in targets]


@pytest.mark.filterwarnings("ignore::lifetest.LifetestWarning")
class TestAgainstTheSearch:
    def test_ends(self, case, monkeypatch):
        mle, _, quantities = case
        drop = np.geomspace(1e-3, 8, 30)
        found = [profile.working_range(mle, q, drop) for q in quantities]
        for q in quantities:
            assert np.isfinite(weibull.weibull_range(mle, q, drop)[:, mle.interior]).mean() > 0.7
        monkeypatch.setattr(weibull, "applies", lambda *_: False)
        searched = [profile.working_range(mle, q, drop) for q in quantities]
        np.testing.assert_allclose(found, searched, rtol=1e-7, atol=1e-7)

    def test_drop_at_the_truth(self, case, monkeypatch):
        mle, model, quantities = case
        truth = np.full(30, model.log_alpha), np.full(30, np.log(model.beta))
        found = np.array([signed_root.drop_at_truth(mle, q, *truth) for q in quantities])
        monkeypatch.setattr(weibull, "applies", lambda *_: False)
        monkeypatch.setattr(signed_root.constrained_maximum, "__defaults__", (50,))
        searched = [signed_root.drop_at_truth(mle, q, *truth) for q in quantities]
        np.testing.assert_allclose(found, searched, atol=1e-6)
