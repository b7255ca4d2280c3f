from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, stats

import lifetest as lt
from lifetest import datasets
from lifetest.designs.observed import IndependentCensoring

FLUID = datasets.load("insulating_fluid_34kv")


def test_complete_sample_agrees_with_scipy():
    ours = lt.goodness_of_fit(lt.fit(FLUID, lt.Exponential), size=4999, rng=1)
    for name in ("ks", "ad"):
        peer = stats.goodness_of_fit(
            stats.expon, FLUID.time, known_params={"loc": 0}, statistic=name, rng=2
        )
        assert ours.statistic[name] == pytest.approx(peer.statistic)
        assert ours.p_value[name] == pytest.approx(peer.pvalue, abs=0.01)


def test_censored_anderson_darling_equals_its_integral():
    design = lt.ProgressiveHybrid([0, 0, 4, 0, 0, 1], end=9)
    sample = lt.Sample([1, 2, 2, 5, 8, 9], [1, 1, 0, 1, 1, 0], [1, 2, 4, 1, 1, 2], design=design)
    fit, empirical = lt.fit(sample, lt.Weibull), lt.kaplan_meier(sample)

    def integrand(t):
        S = fit.model.survival(t)
        return (empirical(t) - S) ** 2 / (S * (1 - S)) * fit.model.density(t)

    total = sum(integrate.quad(integrand, a, b)[0] for a, b in pairwise([0, *sample.time]))
    result = lt.goodness_of_fit(fit, size=19, rng=1, resolution=0)
    assert result.statistic["ad"] == pytest.approx(sample.n * total)
    assert "tied" in result.note


def p_values(design, model, fixed=None):
    fit = lt.fit(design.simulate(model, size=2000, rng=1), type(model), fixed=fixed)
    return np.array(list(lt.goodness_of_fit(fit, size=19, rng=2).p_value.values()))


@pytest.mark.parametrize(
    ("design", "model", "fixed"),
    [
        (lt.BinomialRemovals(30, 15, 0.4), lt.Lomax(0.5, 0.1), {"alpha": 0.5}),
        (lt.TypeII(30, 20), lt.Weibull(2, 1), None),
        (lt.TypeI(25, 1.0), lt.Weibull(1, 2), None),
    ],
)
def test_tests_hold_their_level(design, model, fixed):
    p = p_values(design, model, fixed)
    assert (p <= 0.05).mean(axis=1) == pytest.approx([0.05, 0.05], abs=0.015)
    assert (p <= 0.25).mean(axis=1) == pytest.approx([0.25, 0.25], abs=0.03)


def test_level_is_not_exceeded_when_many_fits_are_at_the_limit():
    # The null law depends on alpha here, so the bootstrap is approximate: it errs on the safe side.
    rejected = (p_values(lt.TypeII(30, 20), lt.Lomax(2, 1)) <= 0.05).mean(axis=1)
    assert ((rejected > 0.02) & (rejected < 0.06)).all()


@pytest.mark.slow
def test_level_is_not_exceeded_under_random_censoring():
    rng, found = np.random.default_rng(3), []
    for _ in range(400):
        life, end = rng.exponential(1, 30), rng.uniform(0, 3, 30)
        fit = lt.fit(lt.Sample(np.minimum(life, end), life <= end), lt.Exponential)
        found.append(list(lt.goodness_of_fit(fit, size=39, rng=rng).p_value.values()))
    rejected = (np.array(found) <= 0.1).mean(axis=0)
    assert ((rejected > 0.04) & (rejected < 0.13)).all()


def test_a_limit_fit_is_tested_and_a_wrong_family_rejected():
    with pytest.warns(lt.LifetestWarning):
        fit = lt.fit(lt.TypeII(60, 40).simulate(lt.Weibull(1, 3), rng=1), lt.Lomax)
    result = lt.goodness_of_fit(fit, size=199, rng=1)
    assert result.statistic == pytest.approx(lt.goodness_of_fit(fit.limit, size=1).statistic)
    assert result.p_value == {"ks": 0.005, "ad": 0.005}
    assert 60 < result.at_limit < 160
    assert "at its limit" in repr(result)


def test_repeats_without_a_fit_are_counted():
    sample = lt.Sample([0.4, 1], event=[1, 0], count=[1, 9])
    fit = lt.fit(sample, lt.Exponential)
    result = lt.goodness_of_fit(fit, size=4000, rng=1)
    assert result.no_fit / 4000 == pytest.approx(fit.model.survival(1) ** 10, abs=0.025)
    assert f"with no fit: {result.no_fit:,}" in repr(result)


def test_a_fit_with_no_estimate_has_no_test():
    with pytest.warns(lt.LifetestWarning, match="no failures"):
        fit = lt.fit(lt.Sample([1, 1], event=[0, 0]), lt.Weibull)
    with pytest.warns(lt.LifetestWarning, match="There is no test"):
        result = lt.goodness_of_fit(fit, size=9)
    assert np.isnan([*result.p_value.values(), *result.statistic.values()]).all()


def test_a_statistic_that_cannot_vary_never_rejects():
    result = lt.goodness_of_fit(lt.fit(lt.Sample.type2([3], 5), lt.Exponential), size=99, rng=1)
    assert result.p_value == {"ks": 1, "ad": 1}


def test_padding_in_a_batch_changes_nothing():
    batch = lt.TypeI(6, 1.5).simulate(lt.Exponential(1), size=12, rng=1)
    together = lt.goodness_of_fit(lt.fit(batch, lt.Exponential), size=1).statistic["ad"]
    apart = [lt.goodness_of_fit(lt.fit(one, lt.Exponential), size=1, rng=1) for one in batch]
    assert together == pytest.approx([one.statistic["ad"] for one in apart])


def test_bad_input_is_refused():
    with pytest.raises(ValueError, match="Expected a fit"):
        lt.goodness_of_fit(FLUID)
    with pytest.raises(ValueError, match="size is 0"):
        lt.goodness_of_fit(lt.fit(FLUID, lt.Weibull), size=0)


@pytest.mark.parametrize("last", [0, 1])
def test_weighted_statistics_equal_their_definitions(last):
    time, event = np.array([1, 2, 3, 4, 5, 8, 9]), np.array([1, 0, 1, 0, 0, 1, last])
    sample = lt.Sample(time, event)
    fit, empirical = lt.fit(sample, lt.Weibull), lt.kaplan_meier(sample)
    watched, model = lt.kaplan_meier(lt.Sample(time, 1 - event)), fit.model

    def integral(f):
        def integrand(t):
            return f(t) * watched(min(t, 9)) ** 2 * model.density(t)

        edges = [0, *time] + [60] * last
        return sum(integrate.quad(integrand, a, b)[0] for a, b in pairwise(edges))

    def squared_gap(t):
        return (empirical(t) - model.survival(t)) ** 2 / (model.survival(t) * model.cdf(t))

    t = np.append(time - 1e-9, time)
    largest = np.max(np.sqrt(watched(t)) * np.abs(empirical(t) - model.survival(t)))
    found = lt.goodness_of_fit(fit, size=1, rng=1).statistic
    assert found["ks"] == pytest.approx(largest)
    assert found["ad"] == pytest.approx(7 * integral(squared_gap) / integral(lambda t: 1))


@pytest.mark.slow
def test_level_under_heavy_random_censoring():
    # Unweighted, Kolmogorov-Smirnov rejects under 2% of these.
    batch = IndependentCensoring(50, lt.Exponential(1.2)).simulate(lt.Weibull(1, 1.5), 3000, rng=1)
    result = lt.goodness_of_fit(lt.fit(batch, lt.Weibull), size=39, rng=2)
    for p in result.p_value.values():
        assert 0.035 < (p <= 0.05).mean() < 0.065
    assert "taken as random" in result.note


def test_the_measured_level_is_stated_where_failures_are_few():
    few, many = (
        IndependentCensoring(40, lt.Exponential(rate)).simulate(lt.Weibull(1, 2), rng=1)
        for rate in (2, 0.3)
    )
    assert "nominal 5%" in lt.goodness_of_fit(lt.fit(few, lt.Weibull), size=9).note
    assert "nominal 5%" not in lt.goodness_of_fit(lt.fit(many, lt.Weibull), size=9).note


def rounded(t, step=0.25, least=1):
    return np.maximum(np.round(t / step), least) * step


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "record"),
    [
        (lt.Weibull(1, 1.5), rounded),
        (lt.Exponential(1), lambda t: np.ceil(t * 4) / 4),
        (lt.Exponential(1), lambda t: rounded(t, least=0)),
    ],
)
def test_level_with_coarsely_rounded_times(model, record):
    fit = lt.fit(lt.Sample(record(model.sample((800, 50), rng=1))), type(model))
    result = lt.goodness_of_fit(fit, size=19, rng=2)
    assert result.resolution == pytest.approx(0.25)
    for p in result.p_value.values():
        assert 0.025 < (p <= 0.05).mean() < 0.075
    ignored = lt.goodness_of_fit(fit, size=19, rng=2, resolution=0)
    assert (ignored.p_value["ks"] <= 0.05).mean() > 0.3
    assert "p-values are too small" in ignored.note


def test_a_wrong_family_is_still_rejected_when_times_are_rounded():
    fit = lt.fit(lt.Sample(rounded(lt.Weibull(1, 2).sample(50, rng=1))), lt.Exponential)
    assert max(lt.goodness_of_fit(fit, size=99, rng=1).p_value.values()) < 0.05


@pytest.mark.parametrize("unit", [1e-7, 1 / 24, 1, 3600])
@pytest.mark.parametrize("least", [1, 0.1])
def test_the_step_is_found_in_any_unit(unit, least):
    times = rounded(lt.Weibull(1, 1).sample(40, rng=3), least=least)
    found, plain = (
        lt.goodness_of_fit(lt.fit(lt.Sample(times * x), lt.Weibull), size=49, rng=1)
        for x in (unit, 1)
    )
    assert found.resolution == pytest.approx(0.25 * unit)
    assert found.p_value == plain.p_value
    assert f"multiples of {0.25 * unit:.6g}" in found.note


def test_untied_times_are_exact_unless_a_step_is_stated():
    fit = lt.fit(lt.Sample([2, 4, 8, 14, 20]), lt.Weibull)
    assert lt.goodness_of_fit(fit, size=9).resolution == 0
    assert lt.goodness_of_fit(fit, size=9, resolution=2).resolution == 2
    for step, message in [(-1, "or 0 for exact"), (5, "failure at 8"), ("1", "finite number")]:
        with pytest.raises(ValueError, match=message):
            lt.goodness_of_fit(fit, size=9, resolution=step)


def test_ties_that_the_step_does_not_explain_are_noted():
    even = rounded(lt.Weibull(1, 2).sample(60, rng=1))
    for times, heaped in [(even, False), (np.append(even, [0.93, 1.01]), True)]:
        note = lt.goodness_of_fit(lt.fit(lt.Sample(times), lt.Weibull), size=99, rng=1).note
        assert ("than that step explains" in note) == heaped


def test_rounded_samples_with_no_estimate_do_not_stop_a_batch():
    times = [[1, 1, 2, 4], [3, 3, 3, 3], [0.13, 0.7, 1.9, 2.2], [0, 1, 1, 2]]
    result = lt.goodness_of_fit(lt.fit(lt.Sample(times), lt.Weibull), size=19, rng=1)
    assert np.isnan(result.p_value["ad"]).tolist() == [False, True, False, True]
    alone = lt.goodness_of_fit(lt.fit(lt.Sample(times[2]), lt.Weibull), size=1)
    assert result.statistic["ad"][2] == pytest.approx(alone.statistic["ad"])
