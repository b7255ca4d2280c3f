"""The chance of reaching a precision, and sizes that are found by simulation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import lifetest as lt
from lifetest.planning import assurance, smallest_test

GUESS = lt.Weibull(shape=2, scale=1000)


def roots_of(found):
    return np.sqrt(-2 * np.log(found.cut_offs)) * [1, -1]


def weibull_roots(removed, size, rng):
    """The signed root for a true shape of 1, in progressive tests, by plain NumPy."""
    units = np.add(removed, 1)[:, None]
    gamma = units[::-1].cumsum(axis=0)[::-1]
    y = np.log((rng.standard_exponential((len(removed), size)) / gamma).cumsum(axis=0))
    y -= y.mean(axis=0)
    beta = 1 / y.std(axis=0)
    for _ in range(10):  # Newton's method for the log of beta times the weighted mean of y
        w = units * np.exp(beta * y)
        mean, square = ((w * x).sum(axis=0) / w.sum(axis=0) for x in (y, y * y))
        beta *= np.exp(-np.log(beta * mean) / (1 + beta * (square - mean**2) / mean))
    top, held = (np.log(b / (units * np.exp(b * y)).sum(axis=0)) for b in (beta, 1.0))
    return np.sign(beta - 1) * np.sqrt(2 * len(removed) * np.abs(top - held))


def test_cut_offs_from_two_failures_are_the_exact_ones():
    # The gap between two log times is the absolute value of a logistic variable.
    def profile(beta, gap):
        return 2 * np.log(beta) + beta * gap - 2 * np.log1p(np.exp(beta * gap))

    best = optimize.fminbound(lambda beta: -profile(beta, 1), 0.1, 10, xtol=1e-10)
    gaps = stats.halflogistic.ppf([0.025, 0.975])
    exact = np.sqrt(2 * (profile(best / gaps, gaps) - profile(1, gaps))) * [1, -1]
    found = assurance(lt.Complete(2), GUESS, "beta", ratio=2, size=100, rng=1)
    assert_allclose(roots_of(found), exact, atol=2e-3)


def test_conditional_cut_offs_cut_the_tails_of_a_plain_simulation():
    removed, size = [0, 14, 0, 0, 1], 300_000
    roots = weibull_roots(removed, size, np.random.default_rng(1))
    high, low = roots_of(assurance(lt.Progressive(removed), GUESS, "beta", ratio=2, rng=1))
    tails = np.mean(roots > high), np.mean(roots < low)
    assert_allclose(tails, 0.025, atol=3.5 * np.sqrt(0.025 / size))


def test_a_steep_chance_is_the_same_for_every_seed():
    design = lt.TypeII(60, 29)
    found = [assurance(design, GUESS, "beta", ratio=2, size=4000, rng=k) for k in range(4)]
    assert np.ptp([one.chance for one in found]) < 0.035
    assert all(0.35 < one.lower < one.upper < 0.43 for one in found)


def test_the_limits_allow_for_simulated_cut_offs():
    # The deadline never comes, so this is the same test, but its cut-offs must be counted.
    truth = assurance(lt.TypeII(60, 29), GUESS, "beta", ratio=2, rng=1).chance
    design = lt.HybridTypeI(60, 29, 1e6)
    found = [assurance(design, GUESS, "beta", ratio=2, size=2000, rng=k) for k in range(20)]
    assert np.ptp([one.chance for one in found]) > 0.5
    assert sum(one.lower <= truth <= one.upper for one in found) >= 17
    assert "cannot settle" in str(max(found, key=lambda one: one.upper - one.lower))


@pytest.mark.parametrize(
    ("model", "target", "known", "power"),
    [(lt.Exponential(1), "alpha", (), 1), (GUESS, lt.Quantile(0.1), "beta", 0.5)],
)
def test_undecided_sizes_hold_the_exact_answer(model, target, known, power):
    # With the shape known, the ratio is that of two chi-square points in every test.
    m = np.arange(2, 200)
    exact = m[(stats.chi2.ppf(0.975, 2 * m) / stats.chi2.ppf(0.025, 2 * m) <= 2).argmax()]
    options = {"ratio": 2**power, "assurance": 0.9, "known": known, "size": 2000}
    plans = [smallest_test(lt.Complete, model, target, **options, rng=k) for k in range(4)]
    assert len({plan.design.n for plan in plans}) > 1
    assert sum(plan.undecided.start <= exact <= plan.undecided.stop for plan in plans) >= 3
    assert all(len(plan.undecided) < 10 and "cannot decide" in plan.note for plan in plans)


def test_a_size_that_the_simulation_decides():
    options = {"ratio": 2, "assurance": 0.9, "sizes": range(28, 34), "size": 1000}
    for seed in range(3):
        plan = smallest_test(lambda m: lt.TypeII(60, m), GUESS, "beta", **options, rng=seed)
        assert (plan.design.m, len(plan.undecided)) == (30, 0)
        assert "too small to change" in plan.note


@pytest.mark.parametrize("goal", [{"ratio": 1.5}, {"standard_error": 0.2}])
def test_simulated_information_leaves_sizes_in_doubt(goal):
    class Simulated(lt.TypeI):
        pass

    exact = smallest_test(lambda n: lt.TypeI(n, 700), GUESS, "beta", **goal)
    assert (exact.monte_carlo_error, len(exact.undecided), exact.note) == (0, 0, "")
    plans = [
        smallest_test(lambda n: Simulated(n, 700), GUESS, "beta", **goal, size=200, rng=k)
        for k in range(10)
    ]
    held = [plan.undecided.start <= exact.design.n <= plan.undecided.stop for plan in plans]
    assert sum(held) >= 8
    assert all(0 < len(plan.undecided) < 0.15 * exact.design.n for plan in plans)


def test_a_test_with_no_interval_falls_short():
    found = assurance(lt.TypeI(10, 0.1), lt.Exponential(1), "alpha", ratio=1e9, rng=1)
    assert found.chance == pytest.approx(1 - np.exp(-1), abs=0.02)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: assurance(lt.JointTypeII([5, 5], 6), GUESS, "beta", ratio=2), "one group"),
        (lambda: assurance(lt.Complete(5), lt.Lognormal(1, 2), "mu", ratio=2), "means nothing"),
        (lambda: assurance(lt.Complete(5), GUESS, "beta", ratio=1), "ratio is 1"),
        (lambda: assurance(lt.Complete(5), GUESS, "beta", ratio=2, known="beta"), "is known"),
        (lambda: assurance(lt.Complete(5), GUESS, "beta", ratio=2, size=10), "at least"),
        (lambda: assurance(lt.Complete(5), GUESS, lt.Survival([1, 2]), ratio=2), "one target"),
        (lambda: smallest_test(lt.Complete, GUESS, "beta", ratio=2, assurance=90), "assurance"),
        (
            lambda: smallest_test(lt.Complete, GUESS, "beta", standard_error=1, assurance=0.9),
            "ratio=",
        ),
    ],
)
def test_bad_requests(call, message):
    with pytest.raises(ValueError, match=message):
        call()
