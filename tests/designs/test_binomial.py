import itertools

import numpy as np
import pytest
from scipy import stats

import lifetest as lt

MODEL = lt.Lomax(alpha=0.5, beta=0.1)


def every_vector(n, m):
    return np.array([r for r in itertools.product(range(n - m + 1), repeat=m) if sum(r) == n - m])


def test_probability_is_the_product_of_conditional_binomials():
    vectors = every_vector(9, 4)
    spare = 5 - np.cumsum(vectors, axis=1) + vectors
    expected = stats.binom.pmf(vectors, spare, 0.3)[:, :-1].prod(axis=1)
    found = lt.BinomialRemovals(9, 4, 0.3).probability(vectors)
    np.testing.assert_allclose(found, expected, rtol=1e-12)
    assert found.sum() == pytest.approx(1)


def test_simulated_removals_have_that_probability():
    design, vectors = lt.BinomialRemovals(7, 3, 0.4), every_vector(7, 3)
    batch = design.simulate(MODEL, size=20_000, rng=1)
    counts = (batch.withdrawn[:, None] == vectors).all(axis=2).sum(axis=0)
    assert stats.chisquare(counts, 20_000 * design.probability(vectors)).pvalue > 0.01


def test_times_match_a_test_run_unit_by_unit():
    rng, ends = np.random.default_rng(2), []
    for _ in range(2000):
        alive, spare = stats.lomax.ppf(rng.random(8), 0.5, scale=10).tolist(), 4
        for _ in range(3):
            alive.remove(min(alive))
            taken = rng.binomial(spare, 0.4)
            alive, spare = alive[taken:], spare - taken
        ends.append(min(alive))
    batch = lt.BinomialRemovals(8, 4, 0.4).simulate(MODEL, size=20_000, rng=3)
    assert stats.ks_2samp(ends, batch.duration).pvalue > 0.01


@pytest.mark.parametrize(
    ("n", "m", "p", "removed"),
    [(7, 3, 0, [0, 0, 4]), (7, 3, 1, [4, 0, 0]), (3, 3, 0.4, [0, 0, 0]), (5, 1, 0.4, [4])],
)
def test_designs_that_leave_nothing_to_chance(n, m, p, removed):
    design = lt.BinomialRemovals(n, m, p)
    assert (design.simulate(MODEL, size=50, rng=1).withdrawn == removed).all()
    assert design.probability(design.simulate(MODEL, rng=1)) == pytest.approx(1)


def test_an_impossible_vector_has_probability_zero():
    assert lt.BinomialRemovals(7, 3, 0).probability([1, 0, 3]) == 0


def test_the_pivot_survives_random_removals():
    batch = lt.BinomialRemovals(20, 8, 0.4).simulate(lt.Weibull(1, 2), size=3000, rng=4)
    covered = lt.fit(batch, lt.Weibull).interval("beta", "wu").contains(2)
    assert covered.mean() == pytest.approx(0.95, abs=0.013)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [((5, 6, 0.4), "at most 5"), ((5, 3, 40), "p is 40"), ((5, 3, np.nan), "finite")],
)
def test_bad_designs_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        lt.BinomialRemovals(*arguments)


@pytest.mark.parametrize("removed", [[1, 1], [1, 1, 1], [[1, 1, 0], [2, 1, 0]]])
def test_a_vector_from_another_design_is_refused(removed):
    with pytest.raises(ValueError, match="3 removals that add up to 2"):
        lt.BinomialRemovals(5, 3, 0.4).probability(removed)
