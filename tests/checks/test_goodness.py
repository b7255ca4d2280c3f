from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, stats

import lifetest as lt
from lifetest import datasets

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
    sample = lt.Sample([1, 2, 2, 3, 5, 8, 9], [1, 1, 0, 0, 1, 1, 0], [1, 2, 1, 3, 1, 1, 2])
    fit, empirical = lt.fit(sample, lt.Weibull), lt.kaplan_meier(sample)

    def integrand(t):
        S = fit.model.survival(t)
        return (empirical(t) - S) ** 2 / (S * (1 - S)) * fit.model.density(t)

    total = sum(integrate.quad(integrand, a, b)[0] for a, b in pairwise([0, *sample.time]))
    result = lt.goodness_of_fit(fit, size=19, rng=1)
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
