"""The searches against brute force and closed forms."""

from itertools import product
from math import ceil

import numpy as np
import pytest

import lifetest as lt
from lifetest.planning import best_scheme, forecast, smallest_test

WEIBULL, MEDIAN = lt.Weibull(1, 2), lt.Quantile(0.5)
MODELS = [WEIBULL, lt.Lomax(2, 1), lt.Chen(0.1, 0.5), lt.Gompertz(0.2, 1), lt.BurrXII(1, 2)]


def quick(design, model, **options):
    return forecast(design, model, size=10, rng=0, **options)


@pytest.mark.parametrize("model", [WEIBULL, lt.Chen(0.1, 0.5), lt.Lomax(0.6, 1)], ids=repr)
def test_exhaustive_search_against_a_forecast_of_every_scheme(model):
    schemes = [r for r in product(range(5), repeat=4) if sum(r) == 4]
    results = [quick(lt.Progressive(r), model) for r in schemes]
    for cap in (None, 1.4 * min(result.duration for result in results)):
        allowed = [result for result in results if cap is None or result.duration <= cap]
        plan = best_scheme(8, 4, model, max_duration=cap)
        assert (plan.search, plan.examined) == ("exhaustive", 35)
        assert plan.value == pytest.approx(max(np.linalg.det(x.information) for x in allowed))
        plan = best_scheme(8, 4, model, MEDIAN, max_duration=cap)
        winner = min(allowed, key=lambda result: result.standard_error(MEDIAN))
        assert (plan.design, plan.duration) == (winner.design, winner.duration)


@pytest.mark.slow
def test_the_heuristic_against_exhaustive_search():
    rng, efficiency = np.random.default_rng(0), []
    for case in range(30):
        n, m, model = int(rng.integers(10, 19)), int(rng.integers(3, 8)), MODELS[case % 5]
        target = [None, lt.Quantile(0.1), MEDIAN, lt.Quantile(0.9)][case % 4]
        cap = quick(lt.TypeII(n, m), model).duration * rng.uniform(1.05, 2) if case % 3 else None
        best, found = (
            best_scheme(n, m, model, target, max_duration=cap, search=search)
            for search in ("exhaustive", "heuristic")
        )
        assert found.search == "heuristic"
        assert cap is None or found.duration <= cap
        efficiency.append((best.value / found.value) ** (2 if target else -1))
    assert 0.99 < min(efficiency) <= max(efficiency) < 1 + 1e-9
    assert np.mean(np.array(efficiency) > 1 - 1e-9) >= 0.9


def test_a_large_search_says_that_it_is_heuristic():
    plan = best_scheme(50, 20, WEIBULL, MEDIAN, max_duration=1.0)
    assert "heuristic" in repr(plan)
    assert (plan.design.n, plan.design.m) == (50, 20)
    assert plan.duration <= 1.0
    assert plan.value < quick(lt.TypeII(50, 20), WEIBULL).standard_error(MEDIAN)


@pytest.mark.parametrize("search", ["exhaustive", "heuristic"])
def test_among_equals_the_quickest_wins(search):
    """With beta known, every scheme has the information m / alpha^2."""
    plan = best_scheme(12, 5, WEIBULL, known="beta", search=search)
    assert plan.design.removed == (0, 0, 0, 0, 7)
    assert plan.value == pytest.approx(5)
    assert best_scheme(4, 4, WEIBULL, search=search).design.removed == (0, 0, 0, 0)
    assert best_scheme(4, 1, lt.Exponential(1), search=search).design.removed == (3,)


def test_an_infinite_duration_is_pointed_out():
    assert "infinite" in best_scheme(10, 4, lt.Lomax(0.5, 1)).note


def test_smallest_exponential_tests_have_closed_forms():
    model = lt.Exponential(2)
    plan = smallest_test(lambda n: lt.TypeI(n, 0.1), model, "alpha", standard_error=0.15)
    assert plan.design.n == ceil((2 / 0.15) ** 2 / model.cdf(0.1))
    plan = smallest_test(
        lambda m: lt.TypeII(200, m), model, MEDIAN, ratio=1.5, level=0.9, sizes=range(1, 201)
    )
    assert plan.design.m == ceil((2 * 1.644854 / np.log(1.5)) ** 2)
    plan = smallest_test(lt.Complete, model, "alpha", standard_error=5)
    assert plan.design.n == 2
    assert "too few" in plan.note


def test_ripples_do_not_hide_the_smallest_test():
    """Between steps of m, each extra unit makes the estimate of a late quantile worse."""
    target, sizes = lt.Quantile(0.9), range(8, 60)

    def design(n):
        return lt.TypeII(n, n // 4)

    errors = np.array([quick(design(n), WEIBULL).standard_error(target) for n in sizes])
    assert (np.diff(errors) > 0).any()
    for goal in errors[[8, 20, 32, 44]] * 1.0001:
        plan = smallest_test(design, WEIBULL, target, standard_error=goal, sizes=sizes)
        assert plan.design.n == sizes[np.argmax(errors <= goal)]


def test_smallest_joint_tests():
    models, target = [lt.Exponential(1), lt.Exponential(2)], lt.QuantileRatio()
    plan = smallest_test(lambda n: lt.JointTypeII([n, n], 2 * n), models, target, ratio=4)
    assert plan.design.sizes[0] == ceil(2 * (2 * 1.959964 / np.log(4)) ** 2)
    plan = smallest_test(
        lambda n: lt.JointProgressive([n, n], [1] * n), models, target, ratio=9, size=200, rng=1
    )
    assert "Monte Carlo" in plan.note
    assert plan.value <= 9


def size(target="beta", design=lt.Complete, **options):
    return smallest_test(design, WEIBULL, target, **options)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: best_scheme(5, 6, WEIBULL), "m is 6"),
        (lambda: best_scheme(5, 1, WEIBULL), "two parameters"),
        (lambda: best_scheme(5000, 6, WEIBULL), "at most"),
        (lambda: best_scheme(100, 50, WEIBULL, search="exhaustive"), "too many"),
        (lambda: best_scheme(10, 5, WEIBULL, search="greedy"), "'greedy'"),
        (lambda: best_scheme(10, 5, WEIBULL, max_duration=0.1), "even the quickest"),
        (lambda: best_scheme(10, 5, WEIBULL, "beta", known="beta"), "which is known"),
        (lambda: size(), "one of"),
        (lambda: size(ratio=2, standard_error=1), "one of"),
        (lambda: size(ratio=0.5), "ratio is 0.5"),
        (lambda: size(lt.SurvivalDifference(1), ratio=2), "negative"),
        (lambda: size(design=lt.Complete(5), ratio=2), "function of the size"),
        (lambda: size(ratio=2, sizes=[2, 3]), "rising range"),
        (lambda: size(ratio=1.01, sizes=range(2, 50)), "largest size, 49"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
