"""The recommended bound: for every kind of target, from counts, and where there is no estimate."""

import numpy as np
import pytest
from scipy import optimize, stats

import lifetest as lt
from lifetest.intervals.signed_root import with_supremum
from lifetest.results.fit import mle_of

pytestmark = pytest.mark.filterwarnings("ignore::lifetest.LifetestWarning")

WEIBULL = lt.Weibull(shape=2, scale=1000)
TARGETS = ["beta", "scale", lt.Quantile(0.1), lt.Survival(150), lt.Hazard(150), lt.Mean()]


def inspected_once(*failed, n=10):
    """``n`` units at each of the ages 100, 200 and 300."""
    counts = [count for d in failed for count in (d, n - d)]
    upper = [100, np.inf, 200, np.inf, 300, np.inf]
    return lt.Sample.intervals([0, 100, 0, 200, 0, 300], upper, count=counts)


@pytest.mark.slow
@pytest.mark.parametrize("target", [lt.Hazard(325), lt.Survival(600, age=325)], ids=str)
def test_it_holds_in_each_tail_where_the_generalised_pivot_does_not(target):
    fit = lt.fit(lt.TypeII(20, 8).simulate(WEIBULL, size=4000, rng=1), lt.Weibull)

    def holds(interval):
        return [
            np.mean(interval.lower < target(WEIBULL)),
            np.mean(interval.upper > target(WEIBULL)),
        ]

    pivot = fit.interval(target, "exact", 0.8)
    assert min(holds(pivot)) < 0.88
    assert "too seldom" in pivot.note
    assert holds(fit.interval(target, "auto", 0.8, size=19)) == pytest.approx([0.9, 0.9], abs=0.02)


@pytest.mark.parametrize(
    ("family", "target"),
    [(lt.Weibull, "scale"), (lt.Weibull, lt.Quantile(0.1)), (lt.Chen, "alpha")],
)
def test_a_point_of_the_survival_curve_keeps_its_pivot(family, target):
    fit = lt.fit(lt.Sample.type2([1, 2, 4, 7], n=9), family)
    assert fit.interval(target, "auto").method == "exact"


@pytest.mark.slow
def test_it_holds_in_a_timed_test_of_known_shape():
    batch = lt.TypeI(20, 1000).simulate(lt.Weibull(shape=2, scale=2400), size=3000, rng=1)
    fit = lt.fit(batch, lt.Weibull, fixed={"beta": 2})
    bound = fit.interval("scale", "auto", 0.9, side="lower", size=99)
    assert bound.contains(2400).mean() == pytest.approx(0.9, abs=0.02)


@pytest.mark.parametrize(("n", "d"), [(20, 1), (20, 3), (20, 11), (60, 20)])
@pytest.mark.parametrize("level", [0.5, 0.9])
def test_a_count_alone_gives_clopper_and_pearsons_bounds(n, d, level):
    sample = lt.Sample.intervals([0, 50], [50, np.inf], count=[d, n - d])
    fit = lt.fit(sample, lt.Exponential)
    lower, upper = (
        fit.interval(lt.Survival(50), "auto", level, side=side, size=9999)
        for side in ("lower", "upper")
    )
    exact = [stats.beta.ppf(1 - level, n - d, d + 1), stats.beta.ppf(level, n - d + 1, d)]
    assert [lower.lower, upper.upper] == pytest.approx(exact, abs=0.004)


@pytest.mark.slow
@pytest.mark.parametrize("failed", [(2, 3, 4), (4, 3, 2), (0, 5, 10), (10, 10, 10)], ids=str)
@pytest.mark.parametrize("target", TARGETS, ids=str)
def test_inspections_give_a_number_or_an_open_end_with_its_reason(failed, target):
    fit = lt.fit(inspected_once(*failed), lt.Weibull)
    found = fit.interval(target, "auto", 0.8, size=19)
    assert found.lower <= found.upper
    assert "left out" not in found.note
    assert fit.status == "interior" or mle_of(fit).reasons.item() in found.note
    if found.lower == 0 or found.upper == np.inf:
        assert "open" in found.note.lower() or "infinite" in found.note


@pytest.mark.slow
def test_an_end_that_runs_off_with_beta_is_open():
    fit = lt.fit(inspected_once(2, 3, 4), lt.Weibull)
    for target in (lt.Quantile(0.1), lt.Hazard(150)):
        for method in ("profile", "auto"):
            found = fit.interval(target, method, 0.9, side="lower")
            assert (found.lower, "Open-ended" in found.note) == (0, True)
    assert 0.55 < fit.interval(lt.Survival(150), "auto", 0.9, side="lower", size=199).lower < 0.65


@pytest.mark.parametrize("family", [lt.Weibull, lt.Lognormal, lt.LogLogistic])
@pytest.mark.parametrize(
    ("failed", "shares"), [((4, 3, 2), [0.3] * 3), ((0, 5, 10), [0, 0.5, 1])], ids=str
)
def test_the_supremum_is_that_of_the_limiting_shares(family, failed, shares):
    with np.errstate(all="ignore"):
        found = with_supremum(mle_of(lt.fit(inspected_once(*failed), family))).maximum.loglik
    exact = stats.binom.logpmf(failed, 10, shares) - stats.binom.logpmf(failed, 10, 0.5)
    assert found == pytest.approx(exact.sum() + 30 * np.log(0.5), abs=1e-3)


@pytest.mark.slow
def test_with_no_ageing_the_bound_is_near_that_of_a_dense_search():
    failed, ages = np.array([4, 3, 2]), np.array([100, 200, 300])
    shapes = np.geomspace(1e-6, 10, 400)[:, None]

    def root(survival):  # at the age 200
        held = stats.binom.logpmf(failed, 10, 1 - survival ** (ages / 200) ** shapes).sum(axis=1)
        return np.sqrt(2 * (stats.binom.logpmf(failed, 10, 0.3).sum() - held.max()))

    fit = lt.fit(inspected_once(*failed), lt.Weibull)
    found = fit.interval(lt.Survival(200), "auto", 0.9, side="lower", size=499)
    low, high = (optimize.brentq(lambda s, x=x: root(s) - x, 0.3, 0.69) for x in (1.6, 1.0))
    assert fit.status == "none"
    assert low < found.lower < high


def test_a_failure_at_time_zero_gives_no_interval():
    found = lt.fit(lt.Sample([0, 1, 3], [1, 1, 0]), lt.Weibull).interval("beta", "calibrated")
    assert np.isnan([*found]).all()
    assert "time 0" in found.note
