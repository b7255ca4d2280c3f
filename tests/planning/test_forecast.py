"""Forecasts against closed forms, exact fractions and simulation."""

import pickle
from dataclasses import dataclass
from fractions import Fraction
from math import prod

import numpy as np
import pytest
from scipy import integrate, special, stats

import lifetest as lt
from lifetest.designs.observed import RandomCensoring
from lifetest.planning import forecast

WEIBULL, EXPONENTIAL = lt.Weibull(0.5, 1.5), lt.Exponential(1)
SCHEME = [4, 0, 3, 0, 2, 0, 1, 2]
DESIGNS = [
    lt.Complete(12),
    lt.TypeI(20, 1.0),
    lt.TypeII(20, 8),
    lt.Progressive(SCHEME),
    lt.BinomialRemovals(20, 8, 0.3),
    lt.HybridTypeI(20, 8, 1.0),
    lt.HybridTypeII(20, 8, 1.0),
    lt.HybridTypeII(4, 3, 2.0),
    lt.ProgressiveHybrid(SCHEME, 1.2),
    lt.AdaptiveProgressive(SCHEME, 0.7),
]
MODELS = [WEIBULL, lt.Lomax(6, 0.1), lt.Chen(0.3, 0.5), lt.Gompertz(0.3, 1), lt.BurrXII(1.5, 4)]


def quick(design, model, **options):
    return forecast(design, model, size=10, rng=0, **options)


def gammas(removed):
    return np.cumsum(np.add(removed, 1)[::-1])[::-1]


def agrees(draws, expected):
    error = draws.std(axis=0) / np.sqrt(len(draws))
    return (np.abs(draws.mean(axis=0) - expected) < 4 * error + 1e-6).all()


def score_products(batch, model):
    """The outer product of the log-likelihood's numerical gradient, for each test."""
    a, b, h, family = model.alpha, model.beta, 1e-6, type(model)
    score = [
        lt.loglik(batch, family(a + da, b + db)) - lt.loglik(batch, family(a - da, b - db))
        for da, db in ((h, 0), (0, h))
    ]
    return np.einsum("ib,jb->bij", score, score) / (2 * h) ** 2


@pytest.mark.parametrize(("alpha", "beta"), [(0.5, 1.5), (1e-12, 4), (30, 0.2), (1, 40)])
def test_complete_weibull_closed_form(alpha, beta):
    c = 1 - np.euler_gamma - np.log(alpha)
    cross = c / (alpha * beta)
    unit = np.array([[alpha**-2, cross], [cross, (np.pi**2 / 6 + c**2) / beta**2]])
    model = lt.Weibull(alpha, beta)
    np.testing.assert_allclose(quick(lt.Complete(25), model).information, 25 * unit, rtol=1e-8)
    mean = alpha ** (-1 / beta) * special.gamma(1 + 1 / beta)
    assert quick(lt.Complete(1), model).duration == pytest.approx(mean, rel=1e-9)


def test_progressive_lomax_closed_form():
    """With y = 1 / (1 + beta t), the moments of y at each failure are products."""
    alpha, beta, removed = 0.8, 3.0, [5, 0, 0, 2] * 40
    rate = alpha * gammas(removed)
    y1, y2 = (np.cumprod(rate / (rate + k)).sum() for k in (1, 2))
    expected = [[160 / alpha**2, y1 / (alpha * beta)], [y1 / (alpha * beta), y2 / beta**2]]
    result = quick(lt.Progressive(removed), lt.Lomax(alpha, beta))
    np.testing.assert_allclose(result.information, expected, rtol=1e-9)
    assert result.duration == pytest.approx((np.prod(rate / (rate - 1)) - 1) / beta, rel=1e-9)


@pytest.mark.parametrize("removed", [[0], [7], [1] * 500, [900] + [0] * 99, [3, 0] * 50 + [400]])
def test_exponential_duration_is_stable_in_long_schemes(removed):
    result = quick(lt.Progressive(removed), lt.Exponential(2))
    assert result.duration == pytest.approx((1 / gammas(removed)).sum() / 2, rel=1e-10)
    assert result.failures == pytest.approx(len(removed), rel=1e-10)


@pytest.mark.parametrize(("n", "m"), [(10**6, 10**6), (10**9, 10**8), (10**12, 3), (10**5, 99_990)])
def test_huge_type2_tests(n, m):
    result = quick(lt.TypeII(n, m), EXPONENTIAL)
    expected = m / n if m == 3 else special.digamma(n + 1) - special.digamma(n - m + 1)
    assert result.duration == pytest.approx(expected, rel=1e-8)
    assert result.failures == pytest.approx(m, rel=1e-8)


def test_duration_quantile_against_the_alternating_sum_in_exact_fractions():
    removed = [1] * 60
    time = quick(lt.Progressive(removed), EXPONENTIAL).duration_quantile(0.9)
    rates, alive = gammas(removed).tolist(), Fraction(np.exp(-time))
    running = sum(alive**g * prod(Fraction(k, k - g) for k in rates if k != g) for g in rates)
    assert float(running) == pytest.approx(0.1, rel=1e-9)


def test_type1_closed_forms():
    result, share = quick(lt.TypeI(5, 1.3), WEIBULL), WEIBULL.cdf(1.3)
    assert result.failures == pytest.approx(5 * share, rel=1e-10)
    assert result.no_mle == pytest.approx((1 - share) ** 5)
    mean = integrate.quad(lambda t: 1 - WEIBULL.cdf(t) ** 5, 0, 1.3)[0]
    assert result.duration == pytest.approx(mean, rel=1e-9)
    assert result.duration_quantile(0.9) == pytest.approx(1.3)
    for end in (0.1, 1e-12):  # long before any unit can fail
        assert quick(lt.TypeI(5, end), lt.Weibull(1, 30)).duration == pytest.approx(end)


def test_hybrid_failures_are_truncated_binomials():
    d = np.arange(21)
    chance = stats.binom.pmf(d, 20, WEIBULL.cdf(1.0))
    for kind, rule in ((lt.HybridTypeI, np.minimum), (lt.HybridTypeII, np.maximum)):
        assert quick(kind(20, 8, 1.0), WEIBULL).failures == pytest.approx(chance @ rule(d, 8))


@pytest.mark.parametrize("model", MODELS, ids=repr)
@pytest.mark.parametrize("design", DESIGNS, ids=repr)
def test_exact_figures_against_simulation(design, model):
    result, batch = quick(design, model), design.simulate(model, size=10_000, rng=1)
    assert set(result.simulated) <= {"no_mle"}
    assert agrees(score_products(batch, model), result.information)
    assert agrees(batch.failures, result.failures)
    assert agrees(batch.duration, result.duration)
    time = result.duration_quantile(0.3)
    assert (batch.duration < time - 1e-9).mean() < 0.32
    assert (batch.duration < time + 1e-9).mean() > 0.28


@pytest.mark.parametrize(
    "design",
    [
        lt.JointTypeII({"X": 12, "Y": 5}, 9),
        lt.JointTypeII({"X": 3, "Y": 4}, 7),
        lt.JointProgressive({"X": 12, "Y": 8}, SCHEME),
    ],
    ids=repr,
)
def test_joint_figures_against_simulation(design):
    models = {"X": lt.Weibull(2, 12), "Y": lt.Lomax(6, 0.2)}
    result = forecast(design, models, size=3000, rng=2)
    assert ("information" in result.simulated) == isinstance(design, lt.JointProgressive)
    batch = design.simulate(models, size=3000, rng=3)
    assert result.failures == pytest.approx(design.r)
    assert agrees(np.maximum(batch["X"].duration, batch["Y"].duration), result.duration)
    for label, block in (("X", slice(2)), ("Y", slice(2, 4))):
        assert agrees(score_products(batch[label], models[label]), result[label].information)
        np.testing.assert_allclose(result.information[block, block], result[label].information)
    assert not result.information[:2, 2:].any()
    status = lt.fit(batch, {"X": lt.Weibull, "Y": lt.Lomax}).status
    lacking = (status["X"] != "interior") | (status["Y"] != "interior")
    assert result.no_mle == pytest.approx(lacking.mean(), abs=0.045)


def test_two_like_groups_share_one_type2_test():
    joint, single = quick(lt.JointTypeII([30, 10], 16), WEIBULL), quick(lt.TypeII(40, 16), WEIBULL)
    assert joint.duration == pytest.approx(single.duration, rel=1e-9)
    assert joint.duration_quantile(0.8) == pytest.approx(single.duration_quantile(0.8), rel=1e-9)
    np.testing.assert_allclose(joint[1].information, single.information / 4, rtol=1e-8)


def test_contrasts_of_exponential_groups():
    result = quick(lt.JointTypeII([10, 40], 50), [lt.Exponential(1), lt.Exponential(3)])
    error = np.sqrt(1 / 10 + 1 / 40)
    assert result.standard_error(lt.QuantileRatio()) == pytest.approx(3 * error)
    assert result.interval(lt.QuantileRatio()).upper == pytest.approx(3 * np.exp(1.959964 * error))
    expected = np.sqrt(np.exp(-2) / 10 + 9 * np.exp(-6) / 40)
    assert result.standard_error(lt.SurvivalDifference(1)) == pytest.approx(expected)


@pytest.mark.slow
@pytest.mark.parametrize("known", [(), "alpha", "beta"])
def test_standard_errors_match_the_scatter_of_large_tests(known):
    design, model = lt.AdaptiveProgressive([1] * 300, 1.5), lt.Chen(0.3, 0.5)
    result = quick(design, model, known=known)
    fixed = {known: model.params[known]} if known else None
    fit = lt.fit(design.simulate(model, size=1500, rng=4), lt.Chen, fixed=fixed)
    for target in ("alpha", "beta", lt.Survival(2), lt.Hazard(2), lt.Quantile(0.1)):
        scatter = fit.estimate(target).std()
        assert result.standard_error(target) == pytest.approx(scatter, rel=0.06, abs=1e-12)


@pytest.mark.parametrize(
    ("design", "edge"),
    [
        (lt.Complete(5), 1),
        (lt.TypeII(10, 7), 1 / 4),
        (lt.Progressive([5, 0, 1]), 1 / 2),
        (lt.HybridTypeII(10, 8, 1.0), 1 / 3),
        (lt.AdaptiveProgressive([5, 0, 1], 1.0), 1 / 2),
        (lt.BinomialRemovals(10, 4, 0.1), 1),
        (lt.BinomialRemovals(10, 4, 0), 1 / 7),
        (lt.JointTypeII([5, 5], 8), 1 / 3),
        (lt.JointProgressive([4, 5], [5, 0, 1]), 1 / 2),
        (RandomCensoring(5, np.array([1, np.inf]), np.array([0.5, 0.5])), 1),
    ],
    ids=repr,
)
def test_the_mean_duration_is_infinite_exactly_when_the_tail_says(design, edge):
    heavy = quick(design, lt.Lomax(edge, 2))
    assert heavy.duration == np.inf
    assert "too heavy" in repr(heavy)
    assert 0 < heavy.duration_quantile(0.5) < np.inf
    assert quick(design, lt.Lomax(1.01 * edge, 2)).duration < np.inf


def test_other_heavy_tails():
    rate = 0.2501 * np.arange(10, 3, -1)
    barely = quick(lt.TypeII(10, 7), lt.Lomax(0.2501, 1)).duration
    assert barely == pytest.approx(np.prod(rate / (rate - 1)) - 1, rel=1e-7)
    assert quick(lt.TypeI(5, 10), lt.Lomax(0.1, 1)).duration < 10
    assert quick(lt.Complete(3), lt.BurrXII(0.5, 2)).duration == np.inf
    # The last three units may be both X, with index 0.2 each, and one Y.
    for alpha, finite in ((0.6, False), (0.8, True)):
        result = quick(lt.JointTypeII([2, 8], 8), [lt.Lomax(0.2, 1), lt.Lomax(alpha, 1)])
        assert np.isfinite(result.duration) == finite
    wild = quick(lt.JointProgressive([2, 2], [2, 0]), lt.Lomax(1.5, 1))
    assert wild.monte_carlo_error("duration") == np.inf


@pytest.mark.parametrize("known", [(), "beta"])
@pytest.mark.parametrize("model", [WEIBULL, lt.Chen(0.3, 0.5)], ids=repr)
@pytest.mark.parametrize(
    "design",
    [
        lt.TypeI(4, 0.5),
        lt.TypeI(1, 0.5),
        lt.TypeII(4, 1),
        lt.TypeII(4, 2),
        lt.HybridTypeI(4, 1, 0.5),
        lt.HybridTypeII(4, 1, 0.5),
        lt.HybridTypeII(4, 2, 0.5),
        lt.ProgressiveHybrid([2, 0], 0.5),
        lt.AdaptiveProgressive([2, 0], 0.5),
    ],
    ids=repr,
)
def test_exact_chance_of_no_mle_against_fits(design, model, known):
    result = quick(design, model, known=known)
    fixed = {"beta": model.beta} if known else None
    fit = lt.fit(design.simulate(model, size=1500, rng=5), type(model), fixed=fixed)
    assert result.simulated == ()
    assert agrees(fit.status != "interior", result.no_mle)


@dataclass(frozen=True)
class Own(lt.TypeII):
    """A subclass, whose rules the planner must not presume to know."""


def test_monte_carlo_errors_match_the_scatter_between_seeds():
    model, target = lt.Lomax(2, 1), lt.Quantile(0.1)
    runs = [forecast(Own(10, 5), model, size=200, rng=seed) for seed in range(60)]
    exact = quick(lt.TypeII(10, 5), model)
    for figure, read in (
        ("duration", lambda f: f.duration),
        ("information", lambda f: f.information),
        ("no_mle", lambda f: f.no_mle),
        (target, lambda f: f.standard_error(target)),
    ):
        values = np.array([read(run) for run in runs])
        stated = np.mean([run.monte_carlo_error(figure) for run in runs], axis=0)
        np.testing.assert_allclose(stated, values.std(axis=0), rtol=0.25, atol=1e-12)
        if figure != "no_mle":
            assert agrees(values, read(exact))
            assert not np.any(exact.monte_carlo_error(figure))
    assert "may be infinite" in repr(runs[0])


def test_a_forecast_can_be_pickled():
    result = quick(lt.AdaptiveProgressive(SCHEME, 1), WEIBULL)
    assert pickle.loads(pickle.dumps(result)).duration_quantile(0.5) == result.duration_quantile(
        0.5
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: forecast(20, WEIBULL), "design is 20"),
        (lambda: forecast(DESIGNS[0], lt.Weibull), "needs parameters"),
        (lambda: forecast(DESIGNS[0], lt.Weibull([1, 2], 1)), "assumes one"),
        (lambda: forecast(DESIGNS[0], lt.Weibull(1, 0.001)), "too short"),
        (lambda: forecast(DESIGNS[0], WEIBULL, known={"beta": 2}), "names only"),
        (lambda: forecast(DESIGNS[0], WEIBULL, known="form"), "'form'"),
        (lambda: forecast(DESIGNS[0], EXPONENTIAL, known="alpha"), "nothing to estimate"),
        (lambda: forecast(DESIGNS[0], WEIBULL, size=1), "size is 1"),
        (lambda: forecast(lt.JointTypeII([2, 2], 2), [WEIBULL]), "one for each"),
        (lambda: quick(lt.JointTypeII([2, 2], 2), WEIBULL).standard_error("beta"), "pick one"),
        (lambda: quick(DESIGNS[0], WEIBULL).duration_quantile(90), "p is 90"),
        (lambda: quick(DESIGNS[0], WEIBULL).monte_carlo_error("cost"), "'cost'"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
