"""The calibrated interval, against brute force, exact pivots and known coverage."""

import numpy as np
import pytest
from scipy import stats

import lifetest as lt
from lifetest.families.base import unchecked_model
from lifetest.intervals.ranks import order_statistic
from lifetest.intervals.signed_root import best_model_with, drop_at_truth
from lifetest.quantities import as_quantity
from lifetest.results.fit import mle_of

pytestmark = pytest.mark.filterwarnings("ignore::lifetest.LifetestWarning")


@pytest.mark.parametrize(
    "model",
    [lt.Weibull(1e-6, 2), lt.Chen(0.1, 0.5), lt.Lomax(2, 3), lt.Gompertz(0.1, 0.3)],
    ids=repr,
)
@pytest.mark.parametrize("name", ["alpha", "survival", "quantile"])
def test_constrained_maximum_matches_a_dense_scan(model, name):
    family, size = type(model), 40
    targets = {"survival": lt.Survival(model.quantile(0.2)), "quantile": lt.Quantile(0.9)}
    quantity = as_quantity(targets.get(name, name), family)
    fit = lt.fit(lt.TypeI(20, model.quantile(0.5)).simulate(model, size=size, rng=1), family)
    u = np.log(model.beta) + np.append(np.linspace(-20, -2, 300), np.linspace(-2, 6, 2500))[:, None]
    with np.errstate(all="ignore"):
        value = quantity.working(family, model.log_alpha, model.beta)
        scan = unchecked_model(family, quantity.log_alpha_for(family, value, np.exp(u)), np.exp(u))
        expected = fit.loglik - np.nanmax(lt.loglik(fit.sample, scan), axis=0)
        truth = np.full(size, model.log_alpha), np.full(size, np.log(model.beta))
        assert drop_at_truth(mle_of(fit), quantity, *truth) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("fixed", [None, {"alpha": 0.1}, {"beta": 0.5}])
def test_tests_are_simulated_from_the_end_of_the_profile_interval(fixed):
    sample, target = lt.TypeII(20, 8).simulate(lt.Chen(0.1, 0.5), rng=2), lt.Survival(2.0)
    fit = lt.fit(sample, lt.Chen, fixed=fixed)
    for end in fit.interval(target):
        with np.errstate(all="ignore"):
            model = best_model_with(mle_of(fit), target, target.from_natural(np.array([end])))
        assert target(model) == pytest.approx(end, rel=1e-4)
        assert fit.loglik - lt.loglik(sample, model) == pytest.approx(1.9207, abs=1e-3)


def test_exponential_interval_tends_to_the_exact_one():
    fit = lt.fit(lt.Sample.type2([1, 3], n=4), lt.Exponential)  # alpha K is Gamma(2), and K = 10
    found = fit.interval("alpha", "calibrated", size=200_000, rng=3)
    assert list(found) == pytest.approx(stats.gamma.ppf([0.025, 0.975], 2) / 10, rel=0.015)
    assert fit.interval("alpha").lower > 1.05 * found.lower


def test_it_covers_where_the_profile_interval_does_not():
    model, target = lt.Chen(0.1, 0.5), lt.Survival(1.0)
    fit = lt.fit(lt.TypeII(10, 3).simulate(model, size=1000, rng=4), lt.Chen)
    found = fit.interval(target, "calibrated", size=19, rng=5)
    assert fit.interval(target).contains(target(model)).mean() < 0.87
    assert found.contains(target(model)).mean() == pytest.approx(0.95, abs=0.025)


def test_it_covers_beta_although_many_fits_are_at_the_limit():
    fit = lt.fit(lt.TypeII(30, 15).simulate(lt.Lomax(0.5, 0.1), size=1000, rng=6), lt.Lomax)
    assert np.mean(fit.status == "limit") > 0.1
    found = fit.interval("beta", "calibrated", size=19, rng=7)
    assert found.contains(0.1).mean() == pytest.approx(0.95, abs=0.025)


def test_it_covers_in_a_group_of_a_joint_test():
    models, target = {"X": lt.Lomax(2, 3), "Y": lt.Lomax(3, 5)}, lt.Survival(0.03)
    batch = lt.JointTypeII({"X": 20, "Y": 20}, 20).simulate(models, size=1000, rng=8)
    found = lt.fit(batch, lt.Lomax)["Y"].interval(target, "calibrated", size=19, rng=9)
    assert found.contains(target(models["Y"])).mean() == pytest.approx(0.95, abs=0.025)


def test_other_designs_work_and_a_seed_repeats():
    model = lt.Weibull(0.01, 2)
    random = lt.Sample([2, 3, 5, 6, 7, 9, 11, 12], [1, 0, 1, 1, 0, 1, 0, 1])
    for sample in (random, lt.HybridTypeI(20, 10, 8.0).simulate(model, rng=1)):
        fit = lt.fit(sample, lt.Weibull)
        one, two = (fit.interval(lt.Quantile(0.5), "calibrated", size=199, rng=1) for _ in "12")
        assert list(one) == list(two)
        assert 0 < one.lower < fit.estimate(lt.Quantile(0.5)) < one.upper < np.inf


@pytest.mark.parametrize("family", [lt.Exponential, lt.Weibull, lt.Chen, lt.Lomax])
def test_no_failures_give_the_success_run_bound(family):
    fit = lt.fit(lt.Sample([100.0], [0], [59]), family)
    found = fit.interval(lt.Survival(100), "calibrated", size=19)
    assert list(found) == pytest.approx([0.05 ** (1 / 59), 1.0], rel=1e-5)
    assert "no failures" in found.note


def test_order_statistic_skips_missing_values():
    values = np.array([np.arange(1.0, 40), np.append(np.arange(1.0, 20), [np.nan] * 20)])
    assert order_statistic(values, 0.95).tolist() == [38, 19]
    assert order_statistic(values, 0.05).tolist() == [2, 1]


def test_too_few_repeats_are_refused():
    with pytest.raises(ValueError, match="at least 99"):
        lt.fit(lt.Sample([1, 2, 4]), lt.Weibull).interval("beta", "calibrated", 0.99, size=50)
