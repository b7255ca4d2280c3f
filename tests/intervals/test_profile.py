import numpy as np
import pytest
from scipy import optimize, stats

import lifetest as lt
import oracles
from oracles import TWO_PARAMETER, case, name_of

pytestmark = pytest.mark.filterwarnings("ignore::lifetest.LifetestWarning", "error::RuntimeWarning")

DROP = stats.chi2.ppf(0.95, 1) / 2
BETAS = np.exp(np.linspace(-16, 8, 60_000))


def constrained_maximum(sample, name, target, value):
    """The highest log-likelihood among models that give the target this value, by a dense grid."""
    if target == "beta":
        return oracles.profile(sample, name, value)
    with np.errstate(all="ignore"):
        if target == "alpha":
            alpha = value
        elif isinstance(target, lt.Survival):
            alpha = -np.log(value) / oracles.G[name](target.t, BETAS)
        elif isinstance(target, lt.Hazard):
            alpha = value / oracles.g[name](target.t, BETAS)
        else:
            alpha = -np.log1p(-target.p) / oracles.G[name](value, BETAS)
    return oracles.loglik(sample, name, alpha, BETAS).max()


@pytest.mark.slow
@pytest.mark.parametrize("model", TWO_PARAMETER, ids=name_of)
@pytest.mark.parametrize("seed", [1, 2])
def test_the_likelihood_ratio_at_each_end_is_the_chi_square_point(model, seed):
    sample = lt.Progressive([1, 0] * 6).simulate(model, rng=seed)
    fit, t = lt.fit(sample, type(model)), model.quantile(0.4)
    for target in (
        "alpha",
        "beta",
        lt.Survival(t),
        lt.Hazard(t),
        lt.Quantile(0.1),
        lt.Quantile(0.9),
    ):
        interval = fit.interval(target)
        assert interval.contains(fit.estimate(target))
        for end in interval:
            if 0 < end < np.inf:
                top = constrained_maximum(sample, name_of(model), target, end)
                assert fit.loglik - top == pytest.approx(DROP, abs=1e-4), (target, end)


def test_intervals_are_open_where_the_limit_is_plausible():
    for name in ("lomax_limit", "lomax_two_peaks"):
        fit = lt.fit(case(name), lt.Lomax)
        assert (fit.interval("beta").lower, fit.interval("alpha").upper) == (0, np.inf)
        assert "Open-ended" in repr(fit.interval("beta"))
        assert np.isnan(tuple(fit.interval("beta", "wald"))).all() == (fit.status == "limit")
    burr = lt.fit(lt.Sample([2, 3, 7]), lt.BurrXII)
    assert (burr.interval("alpha").lower, burr.interval("beta").upper) == (0, np.inf)


def test_the_interval_spans_a_region_in_two_pieces():
    fit = lt.fit(case("lomax_two_peaks"), lt.Lomax)
    cut = fit.profile(1e-9) - 0.01
    assert fit.profile(np.geomspace(1, 1000, 50)).min() < cut
    interval = fit.interval("beta", relative=np.exp(cut - fit.loglik))
    assert (interval.lower, fit.profile(interval.upper)) == (0, pytest.approx(cut))


def test_the_exponential_interval_solves_its_closed_equation():
    fit = lt.fit(lt.Sample.type2([1, 2, 4], 5), lt.Exponential)

    def excess(alpha):
        return 3 * np.log(alpha) - 15 * alpha - (3 * np.log(0.2) - 3) + DROP

    ends = [optimize.brentq(excess, *bracket) for bracket in ((1e-3, 0.2), (0.2, 5))]
    assert tuple(fit.interval("alpha")) == pytest.approx(ends)
    assert tuple(fit.interval(lt.Survival(2))) == pytest.approx(np.exp(-2 * np.array(ends[::-1])))


def test_with_alpha_fixed_the_interval_for_survival_follows_that_for_beta():
    fit = lt.fit(lt.Sample.type2([1, 2, 4, 9], 8), lt.Lomax, fixed={"alpha": 0.5})
    beta = np.array(fit.interval("beta"))
    assert oracles.loglik(fit.sample, "Lomax", 0.5, beta) == pytest.approx(fit.loglik - DROP)
    assert tuple(fit.interval(lt.Survival(3))) == pytest.approx((1 + 3 * beta[::-1]) ** -0.5)


@pytest.mark.parametrize("model", TWO_PARAMETER, ids=name_of)
@pytest.mark.parametrize("kind", ["observed", "louis"])
def test_information_equals_numerical_derivatives(model, kind):
    sample = lt.Progressive([2, 0, 1] * 20).simulate(model, rng=3)
    fit = lt.fit(sample, type(model))
    point = np.array(list(fit.params.values()))
    expected = -oracles.hessian(lambda a, b: oracles.loglik(sample, name_of(model), a, b), point)
    np.testing.assert_allclose(fit.information(kind), expected, 2e-5)
    np.testing.assert_allclose(fit.covariance(kind) @ fit.information(kind), np.eye(2), atol=1e-7)


def test_expected_complete_information_has_the_published_closed_form():
    """Equations (2.21) and (2.22) of Asar and Arabi Belaghi (2019), the second for each unit."""
    sample = lt.TypeII(60, 45).simulate(lt.Lomax(0.8, 3), rng=3)
    fit = lt.fit(sample, lt.Lomax)
    a, b = fit.params.values()

    def one_unit(grown):
        cross = 1 / (b * (a + 1) * grown)
        return np.array([[1 / a**2, cross], [cross, a / (b**2 * (a + 2) * grown**2)]])

    expected = 60 * one_unit(1) - 15 * one_unit(1 + b * sample.duration)
    np.testing.assert_allclose(fit.information("expected-complete"), expected, 1e-7)


def test_wald_intervals_match_the_exponential_closed_forms():
    fit, z = lt.fit(lt.Sample.type2(np.arange(1, 10), 14), lt.Exponential), stats.norm.ppf(0.95)
    signs = np.array([-1, 1])
    assert fit.standard_error("alpha") == pytest.approx(0.1 / 3)
    assert tuple(fit.interval("alpha", "wald", 0.9)) == pytest.approx(0.1 + signs * z * 0.1 / 3)
    assert tuple(fit.interval("alpha", "wald-log", 0.9)) == pytest.approx(
        0.1 * np.exp(signs * z / 3)
    )
    survival = np.exp(-0.5) * (1 + signs * z * 0.5 / 3)
    assert tuple(fit.interval(lt.Survival(5), "wald", 0.9)) == pytest.approx(survival)


def test_a_plain_wald_interval_says_when_it_is_cut_off():
    interval = lt.fit(case("few_failures"), lt.Weibull).interval(lt.Survival(720), "wald")
    assert (*interval, "Cut off" in interval.note) == (0, 1, True)


@pytest.mark.parametrize("model", TWO_PARAMETER[:3], ids=name_of)
def test_wus_interval_and_region_cover_exactly(model):
    fit = lt.fit(lt.Progressive([2, 0, 0, 3]).simulate(model, 4000, rng=8), type(model))
    error = 3.5 * np.sqrt(0.9 * 0.1 / 4000)
    assert fit.interval("beta", "wu", 0.9).contains(model.beta).mean() == pytest.approx(
        0.9, abs=error
    )
    covered = fit.region("wu", 0.9).contains(model.alpha, model.beta)
    assert covered.mean() == pytest.approx(0.9, abs=error)


def test_the_likelihood_region_is_a_contour_with_two_degrees_of_freedom():
    sample = lt.TypeII(30, 20).simulate(lt.Chen(0.1, 0.5), rng=9)
    fit = lt.fit(sample, lt.Chen)
    for region, share in ((fit.region(), 0.05), (fit.region(relative=0.147), 0.147)):
        heights = oracles.loglik(sample, "Chen", *region.boundary())
        assert np.exp(heights - fit.loglik) == pytest.approx(share, rel=1e-5)
        assert region.contains(**fit.params)
        assert not region.contains(5, 0.5)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (("gamma",), {}, 'choose "alpha", "beta"'),
        (("beta", "jackknife"), {}, "choose one of"),
        (("beta",), {"level": 95}, "write 95% as 0.95"),
        (("beta",), {"size": 10}, "no option 'size'"),
        (("beta", "wald"), {"relative": 0.1}, "relative applies"),
        (("beta",), {"relative": 0.1, "level": 0.9}, "not both"),
        (("beta", "plug-in"), {}, 'for "alpha"'),
        (("beta", "wu"), {}, "withdraws units only at failures"),
    ],
)
def test_bad_requests_are_named(arguments, options, message):
    fit = lt.fit(lt.Sample([1, 2, 3, 5], [1, 0, 1, 1]), lt.Weibull)
    with pytest.raises(ValueError, match=message):
        fit.interval(*arguments, **options)
