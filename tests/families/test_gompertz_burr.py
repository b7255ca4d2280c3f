"""Gompertz and Burr XII, with their limits, against SciPy's distributions and optimisers."""

import numpy as np
import pytest
from scipy import optimize, stats

import lifetest as lt

pytestmark = pytest.mark.filterwarnings("ignore::lifetest.LifetestWarning")

#: SciPy's distribution, and its (shapes, loc, scale) for a given alpha and beta.
PEERS = {
    lt.Gompertz: (stats.gompertz, lambda alpha, beta: (alpha, 0, 1 / beta)),
    lt.BurrXII: (stats.burr12, lambda alpha, beta: (beta, alpha)),
}
both = pytest.mark.parametrize("family", PEERS)


def peer_loglik(sample, family, alpha, beta):
    law, arguments = PEERS[family]
    t, given = sample.time, arguments(np.asarray(alpha)[..., None], np.asarray(beta)[..., None])
    with np.errstate(all="ignore"):
        return law.logpdf(t, *given) @ sample.failed + law.logsf(t, *given) @ sample.withdrawn


@both
@pytest.mark.parametrize(("alpha", "beta"), [(0.01, 0.5), (3, 0.2), (0.5, 4)])
def test_distribution_functions(family, alpha, beta):
    law, arguments = PEERS[family]
    model, peer = family(alpha, beta), law(*arguments(alpha, beta))
    p = np.array([1e-9, 0.01, 0.5, 0.9])
    t = peer.ppf(p)
    np.testing.assert_allclose(model.quantile(p), t, rtol=1e-6)
    np.testing.assert_allclose(model.cdf(t), peer.cdf(t), rtol=1e-9)
    np.testing.assert_allclose(model.hazard(t), peer.pdf(t) / peer.sf(t), rtol=1e-9)
    assert stats.kstest(model.sample(2000, rng=1), peer.cdf).pvalue > 0.01


@both
def test_censored_fit_and_profile_interval(family):
    sample = lt.Progressive([1, 0, 0] * 10).simulate(family(0.5, 2), rng=3)
    fit = lt.fit(sample, family)
    found = optimize.minimize(
        lambda x: -peer_loglik(sample, family, *np.exp(x)),
        [0, 0],
        method="Nelder-Mead",
        options={"xatol": 1e-7, "fatol": 1e-10},
    )
    assert fit.status == "interior"
    assert fit.loglik == pytest.approx(-found.fun, abs=1e-8)
    assert list(fit.params.values()) == pytest.approx(np.exp(found.x), rel=1e-5)
    for beta in fit.interval("beta"):
        best = optimize.minimize_scalar(
            lambda x, b=beta: -peer_loglik(sample, family, np.exp(x), b)
        )
        assert 2 * (fit.loglik + best.fun) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-5)


@both
def test_no_point_of_a_grid_beats_the_search_in_small_samples(family):
    batch = lt.TypeII(6, 4).simulate(family(0.3, 1 if family is lt.Gompertz else 2), size=30, rng=2)
    fits = lt.fit(batch, family)
    assert set(fits.status) == {"interior", "limit"}
    alpha, beta = np.meshgrid(np.geomspace(1e-4, 1e3, 70), np.geomspace(1e-3, 60, 70))
    for sample, loglik in zip(batch, fits.loglik, strict=True):
        assert loglik - 0.2 < np.nanmax(peer_loglik(sample, family, alpha, beta)) <= loglik + 1e-8


def test_gompertz_is_at_its_limit_when_times_vary_more_than_an_exponentials():
    """For complete data the profile's slope at beta = 0 has the sign of 1 - CV^2."""
    batch = lt.Complete(8).simulate(lt.Exponential(1), size=300, rng=1)
    at_limit = lt.fit(batch, lt.Gompertz).status == "limit"
    np.testing.assert_array_equal(at_limit, stats.variation(batch.time, axis=1) > 1)
    sample = batch[at_limit.argmax()]
    fit, peer = lt.fit(sample, lt.Gompertz), stats.expon(scale=sample.time.mean())
    assert fit.params == {"alpha": np.inf, "beta": 0}
    assert fit.loglik == pytest.approx(peer.logpdf(sample.time).sum())
    assert fit.estimate(lt.Quantile(0.1)) == pytest.approx(peer.ppf(0.1))
    assert fit.interval("beta").lower == 0


def test_burr_is_pareto_when_nothing_fails_before_time_one():
    sample = lt.Sample([1.5, 2, 7, 30, 30], [1, 1, 1, 1, 0])
    fit = lt.fit(sample, lt.BurrXII)
    peer = stats.pareto(4 / np.log([1.5, 2, 7, 30, 30]).sum())
    assert fit.status == "limit"
    assert fit.params == {"alpha": 0, "beta": np.inf}
    assert fit.loglik == pytest.approx(peer.logpdf(sample.time).sum() + peer.logsf(30))
    assert fit.estimate(lt.Survival(5)) == pytest.approx(peer.sf(5))
    lower, upper = fit.interval(lt.Quantile(0.5))
    assert lower < peer.median() < upper
    assert fit.interval("beta").upper == np.inf


def test_a_burr_failure_at_exactly_one_has_half_the_pareto_density():
    sample = lt.Sample([1, 2, 3])
    rate = 3 / np.log(6)
    fit = lt.fit(sample, lt.BurrXII)
    assert fit.status == "limit"
    assert fit.loglik == pytest.approx(peer_loglik(sample, lt.BurrXII, rate / 200, 200), abs=0.02)


@pytest.mark.parametrize(
    ("family", "times", "status"),
    [
        (lt.Gompertz, [5, 5, 5], "none"),
        (lt.BurrXII, [0.5, 0.5], "none"),
        (lt.BurrXII, [5, 5, 5], "limit"),
        (lt.Gompertz, [0, 3, 4, 5], "interior"),
        (lt.BurrXII, [0, 3, 4, 5], "none"),
    ],
)
def test_ties_and_zeros(family, times, status):
    assert lt.fit(lt.Sample(times), family).status == status


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_a_gompertz_fit_follows_the_unit_of_time(unit):
    time = np.array([990, 995, 1000, 1001, 1003])
    plain, scaled = (lt.fit(lt.Sample(time * k), lt.Gompertz).model for k in (1, unit))
    assert scaled.beta * unit == pytest.approx(plain.beta, rel=1e-6)
    assert scaled.log_alpha == pytest.approx(plain.log_alpha, rel=1e-6)
