"""Forecasts for the lognormal, log-logistic and gamma, and for inspections."""

from itertools import product

import numpy as np
import pytest
from scipy import special, stats

import lifetest as lt
from lifetest.planning import best_scheme, forecast, smallest_test

MODELS = [lt.Lognormal(0.5, 1.5), lt.LogLogistic(0.4, 2.5), lt.Gamma(1.5, 3), lt.Gamma(0.3, 0.6)]


def hessians(batch, model):
    """Minus the numerical Hessian of each test's log-likelihood at the truth."""
    centre, total = np.array([model.alpha, model.beta]), np.zeros((batch.size, 2, 2))
    steps = 1e-3 * np.diag(centre)
    for i, j, a, b in product((0, 1), (0, 1), (-1, 1), (-1, 1)):
        there = type(model)(*(centre + a * steps[i] + b * steps[j]))
        total[:, i, j] -= a * b * lt.loglik(batch, there) / (4 * steps[i, i] * steps[j, j])
    return total


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS, ids=repr)
@pytest.mark.parametrize(
    "design",
    [
        lt.TypeI(12, 1.5),
        lt.Progressive([3, 0, 2, 4]),
        lt.HybridTypeII(10, 4, 1.0),
        lt.Inspections(6, [0.5, 1.5, 4]),
        lt.Inspections(12, [0.5, 1.5, 2, 4], [3, 4, 1]),
        lt.Inspections(12, [0.5, 1.5, 4], 0.4),
    ],
    ids=repr,
)
def test_forecasts_agree_with_simulated_tests(design, model):
    found, batch = forecast(design, model, size=10, rng=1), design.simulate(model, 2000, rng=1)
    simulated = batch.failures, batch.duration, hessians(batch, model)
    exact = found.failures, found.duration, found.information
    for values, figure in zip(simulated, exact, strict=True):
        error = values.std(axis=0) / np.sqrt(2000)
        assert np.all(abs(values.mean(axis=0) - figure) <= 4 * error + 2e-3 * abs(figure))
    assert "heavy" not in repr(found)


def test_complete_samples_have_the_textbook_information():
    gamma = forecast(lt.Complete(10), lt.Gamma(2, 3), size=10)
    expected = [[3 / 4, -1 / 2], [-1 / 2, special.polygamma(1, 3)]]
    np.testing.assert_allclose(gamma.information / 10, expected, rtol=1e-6)
    normal = forecast(lt.Complete(50), lt.Lognormal(mu=9, sigma=2))
    errors = [normal.standard_error(name) for name in ("mu", "sigma")]
    assert errors == pytest.approx([2 / np.sqrt(50), 2 / np.sqrt(100)], rel=1e-6)
    assert (gamma.failures, normal.failures) == pytest.approx((10, 50))


def test_inspections_have_the_multinomial_information():
    times = np.array([300.0, 700, 1500])

    def cells(alpha, beta):
        return np.diff(stats.gamma.cdf(times, beta, scale=1 / alpha), prepend=0, append=1)

    by_alpha = (cells(0.004 + 1e-8, 3) - cells(0.004 - 1e-8, 3)) / 2e-8
    slopes = np.array([by_alpha, (cells(0.004, 3 + 1e-5) - cells(0.004, 3 - 1e-5)) / 2e-5])
    found = forecast(lt.Inspections(40, times), lt.Gamma(0.004, 3), size=10)
    np.testing.assert_allclose(found.information, 40 * slopes / cells(0.004, 3) @ slopes.T, 1e-6)


@pytest.mark.parametrize("model", [lt.Weibull(shape=2, scale=1000), *MODELS], ids=repr)
def test_many_inspections_tell_as_much_as_timing_and_one_cannot_tell_two_parameters(model):
    end = model.quantile(0.7)
    often = lt.Inspections(30, model.quantile(np.linspace(0, 0.7, 501)[1:]))
    designs = often, lt.TypeI(30, end), lt.Inspections(30, end)
    many, timed, one = (forecast(x, model, size=10, rng=1) for x in designs)
    assert many.standard_error("beta") == pytest.approx(timed.standard_error("beta"), rel=0.01)
    assert (one.standard_error("beta"), one.no_mle) == (np.inf, 1)


def test_a_large_test_with_removals_is_simulated_and_continues_the_exact_figures():
    exact, large = (
        forecast(lt.Inspections(n, [0.5, 1.5, 4], 0.3), MODELS[0], size=500, rng=1)
        for n in (5000, 5001)
    )
    assert "information" in set(large.simulated) - set(exact.simulated)
    np.testing.assert_allclose(large.information, exact.information, rtol=0.01)
    assert large.failures == pytest.approx(exact.failures, rel=0.01)


def test_the_duration_of_inspections_has_steps():
    found = forecast(lt.Inspections(2, [1, 2, 3]), lt.Exponential(1), size=10)
    ended = stats.expon.cdf([1, 2]) ** 2
    levels = [ended[0] - 0.01, ended[0] + 0.01, ended[1] + 0.01]
    assert [found.duration_quantile(p) for p in levels] == [1, 2, 3]


def test_how_often_to_inspect():
    def design(k):
        return lt.Inspections(50, np.linspace(0, 2, k + 1)[1:])

    # Each of k intervals of length x gives a unit that begins it x^2 / (e^x - 1).
    x = 2 / np.arange(1, 20)
    errors = (50 * x**2 / np.expm1(x) * np.expm1(-2) / np.expm1(-x)) ** -0.5
    plan = smallest_test(
        design, lt.Exponential(1), "alpha", standard_error=0.153, sizes=range(1, 20)
    )
    assert len(plan.design.times) == np.argmax(errors <= 0.153) + 1 > 2


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS[:3], ids=repr)
def test_searches_agree_with_forecasts(model):
    target = lt.Quantile(0.1)
    schemes = [lt.Progressive([i, j, 3 - i - j]) for i in range(4) for j in range(4 - i)]
    errors = [forecast(x, model, size=10).standard_error(target) for x in schemes]
    assert best_scheme(6, 3, model, target).design == schemes[np.argmin(errors)]
    one = forecast(lt.Complete(1), model, size=10).standard_error("beta")
    assert smallest_test(lt.Complete, model, "beta", standard_error=one / 6.5).design.n == 43


def test_joint_tests_count_failures_and_refuse_hazards_that_are_not_proportional():
    design, models = lt.JointTypeII([6, 6], 5), [lt.Lognormal(1, 2), lt.Lognormal(2, 2)]
    assert forecast(design, models, size=10).failures == pytest.approx(5)
    assert forecast(lt.JointProgressive([4, 4], [2, 0, 3]), models, size=10).failures == 3
    with pytest.raises(ValueError, match="proportional hazards"):
        design.count_probabilities(0, models)
