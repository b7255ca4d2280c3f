"""Forecasts of a fleet's failures, against exact laws and a known level."""

from functools import reduce

import numpy as np
import pytest
from scipy import stats

import lifetest as lt
from lifetest.prediction.counts import poisson_binomial
from lifetest.studies import fleets

FANS = lt.fit(lt.datasets.load("generator_fans"), lt.Weibull)
P = [1e-6, 0.05, 0.4, 0.95, 1 - 1e-6]


def running(ages, count, **extras):
    return lt.Sample(ages, np.zeros(len(ages)), count, **extras)


def chance(model, age, within):
    return 1 - model.survival(age + within) / model.survival(age)


def test_the_plug_in_law_is_a_convolution_of_binomials():
    units, p = np.array([3, 0, 700, 40, 5, 9]), np.array([0.5, 0.5, 0.31, 0.99, 1.0, 0.0])
    laws = (stats.binom.pmf(np.arange(n + 1), n, x) for n, x in zip(units, p, strict=True))
    expected = np.searchsorted(reduce(np.convolve, laws).cumsum(), P)
    assert poisson_binomial(units, p, P).tolist() == expected.tolist()


@pytest.mark.parametrize(("n", "p"), [(1, 0.3), (10**12, 3e-12), (10**9, 0.2), (50, 0.0)])
def test_any_number_of_units(n, p):
    found = poisson_binomial(np.array([n]), np.array([p]), P)
    assert found.tolist() == stats.binom.ppf(P, n, p).tolist()


def test_named_units_and_bounds():
    p = chance(FANS.model, 500, 2000)
    options = {"at_risk": running([500], [1000]), "method": "plug-in", "level": 0.9}
    found = lt.predict_failures(FANS, 2000, side="upper", **options)
    assert (*found, found.expected) == pytest.approx((0, stats.binom.ppf(0.9, 1000, p), 1000 * p))
    found = lt.predict_failures(FANS, 2000, side="lower", **options)
    assert tuple(found) == (stats.binom.ppf(0.1, 1000, p), 1000)
    found = lt.predict_failures(FANS, 2000, at_risk=[0, 500])
    assert found.expected == pytest.approx(p + FANS.model.cdf(2000))


def test_the_posterior_law_for_a_constant_hazard():
    """Many units, each unlikely to fail, give a Poisson mixed by a gamma: a negative binomial."""
    post = lt.posterior(lt.Sample.type2([1, 2, 3, 4, 5], n=10), lt.Exponential)  # 40 on test
    found = lt.predict_failures(post, 1e-6, at_risk=running([7], [4 * 10**8]), size=99_999)
    assert tuple(found) == pytest.approx(stats.nbinom.ppf([0.025, 0.975], 5, 1 / 11), abs=1)
    assert found.expected == pytest.approx(50, rel=0.01)


def test_the_calibrated_law_for_a_constant_hazard():
    """The refitted rate is the fitted one times m / Gamma(m), and the count is all but its mean."""
    fit = lt.fit(lt.Sample.type2([1, 2, 3, 4, 5], n=10), lt.Exponential)
    found = lt.predict_failures(fit, 1e-4, at_risk=running([7], [10**11]), size=49_999)
    expected = found.expected * 5 / stats.gamma.ppf([0.975, 0.025], 5)
    assert tuple(found) == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("family", [lt.Weibull, lt.Lognormal, lt.LogLogistic, lt.Gamma])
def test_repeats_without_failures_keep_the_lower_end_down(family):
    fit = lt.fit(lt.Sample([3, 9], [1, 0], [1, 99]), family, fixed={"beta": 1})
    found = lt.predict_failures(fit, 9, at_risk=running([0, 5], [10**5] * 2), size=199)
    assert (found.lower, found.note) == (0, "")
    assert found.expected < found.upper < 10 * found.expected


def test_the_default_is_reproducible_and_allows_for_the_fit():
    one, two, plug_in = (
        lt.predict_failures(FANS, 20_000, method=x) for x in (None, "calibrated", "plug-in")
    )
    assert repr(one) == repr(two)
    assert one.lower < plug_in.lower < plug_in.upper < one.upper


def test_a_batch_is_its_samples_and_one_without_an_estimate_has_no_forecast():
    batch = lt.Sample([[1, 2, 5], [1, 2, 7]], [[1, 1, 0], [0, 0, 0]], [1, 1, 30])
    found = lt.predict_failures(lt.fit(batch, lt.Weibull), 9, method="plug-in")
    alone = lt.predict_failures(lt.fit(batch[0], lt.Weibull), 9, method="plug-in")
    assert (found.upper[0], found.expected[0]) == pytest.approx((alone.upper, alone.expected))
    assert np.isnan(lt.predict_failures(lt.fit(batch, lt.Weibull), 9).upper).tolist() == [0, 1]
    with pytest.warns(lt.LifetestWarning):
        found = lt.predict_failures(lt.fit(batch[1], lt.Weibull), 9)
    assert np.isnan([*found, found.expected]).all()
    assert "no failures" in found.note


def test_late_entry_and_inspections():
    lower, upper = [2, 4, 6, 8, 5], [4, 6, 8, np.inf, np.inf]
    sample = lt.Sample.intervals(lower, upper, [4, 6, 9, 50, 70], entry=[1, 0, 2, 1, 3])
    fit = lt.fit(sample, lt.Weibull)
    found = lt.predict_failures(fit, 2, size=199)
    assert found.expected == pytest.approx(chance(fit.model, np.array([8, 5]), 2) @ [50, 70])
    assert found.lower < found.expected < found.upper


@pytest.mark.parametrize("method", ["plug-in", "calibrated"])
def test_each_unit_of_a_regression_has_its_own_covariates(method):
    time, event = [30, 50, 70, 80, 9, 14, 22, 25], [1, 1, 1, 0] * 2
    sample = lt.Sample(time, event, [2, 2, 2, 40] * 2, covariates={"v": [1] * 4 + [2] * 4})
    fit = lt.fit(sample, lt.Weibull, terms={"v": "power"})
    found = lt.predict_failures(fit, 20, method=method, size=199)
    p = [chance(fit.at(v=v).model, age, 20) for v, age in ((1, 80), (2, 25))]
    assert found.expected == pytest.approx(40 * sum(p))
    assert found.lower < found.expected < found.upper
    with pytest.raises(ValueError, match="need their v"):
        lt.predict_failures(fit, 20, at_risk=[5])


def test_units_that_failed_by_another_mode_are_not_at_risk():
    sample = lt.Sample([1, 2, 3, 3], [1, 1, 1, 0], [4, 6, 5, 50], mode=["a", "b", "b", None])
    modes = lt.fit_modes(sample, lt.Exponential)
    for source, failures in ((modes, 15), (modes["a"], 4), (modes.without("a"), 11)):
        found = lt.predict_failures(source, 2, size=199)
        assert found.expected == pytest.approx(-50 * np.expm1(-2 * failures / 181))
        assert "among 50 units" in found.target


@pytest.mark.slow
def test_the_level_holds_where_the_plug_in_interval_fails():
    table = fleets.parts(400, 19)[2].run().set_index("method")["coverage"]
    assert table["plug-in"] < 0.5
    assert table[["calibrated", "posterior"]].tolist() == pytest.approx([0.9, 0.9], abs=0.045)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"within": 0}, "positive"),
        ({"method": "posterior"}, "choose one of"),
        ({"at_risk": lt.Sample([5, 6])}, "No unit is still running"),
        ({"at_risk": [-1]}, "negative"),
        ({"size": 5}, "at least 39"),
        ({"source": FANS.model}, "give the result"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        lt.predict_failures(**{"source": FANS, "within": 10} | options)
