import itertools

import numpy as np
import pytest
from scipy import stats

import lifetest as lt

MODELS = {"X": lt.Lomax(2, 3), "Y": lt.Weibull(9, 1.5), "Z": lt.Chen(2, 0.7)}


def unit_by_unit(sizes, removed, rng):
    """Give every unit a life and run the test: X's failures, X's last time, and the end."""
    lives = np.concatenate([MODELS[label].sample(n, rng) for label, n in sizes.items()])
    alive, failures, last = list(np.argsort(lives)), 0, 0.0
    for count in removed:
        unit = alive.pop(0)
        failures += unit < sizes["X"]
        leaving = [unit] + [alive.pop(rng.integers(len(alive))) for _ in range(count)]
        last = lives[unit] if min(leaving) < sizes["X"] else last
    return failures, last, lives[unit]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sizes", "removed"),
    [
        ({"X": 6, "Y": 7}, [0, 0, 0, 9]),
        ({"X": 3, "Y": 7}, [0, 0, 0, 0, 0, 4]),
        ({"X": 3, "Y": 4, "Z": 3}, [0, 0, 0, 0, 5]),
        ({"X": 6, "Y": 7}, [4, 0, 3, 2]),
        ({"X": 3, "Y": 4, "Z": 5}, [2, 3, 0, 2, 0]),
    ],
)
def test_samplers_agree_with_a_literal_test(sizes, removed):
    rng = np.random.default_rng(3)
    literal = np.array([unit_by_unit(sizes, removed, rng) for _ in range(2000)]).T
    designs = [lt.JointProgressive(sizes, removed)]
    designs += [] if any(removed[:-1]) else [lt.JointTypeII(sizes, len(removed))]
    for design in designs:
        batch = design.simulate({label: MODELS[label] for label in sizes}, size=10_000, rng=rng)
        assert batch.sizes == sizes
        assert (batch.failures == len(removed)).all()
        assert all((np.diff(batch[label].time) >= 0).all() for label in sizes)
        found = (batch["X"].failures, batch["X"].duration, batch.pooled().duration)
        for ours, theirs in zip(found, literal, strict=True):
            assert stats.ks_2samp(ours, theirs, method="asymp").pvalue > 0.001


@pytest.mark.parametrize("r", range(1, 6))
def test_every_stopping_point_gives_r_failures(r):
    batch = lt.JointTypeII([2, 3], r).simulate(lt.Weibull(1, 2), size=200, rng=r)
    assert (batch.failures == r).all()
    assert batch.sizes == {0: 2, 1: 3}


def test_a_batch_keeps_only_the_rows_it_needs():
    batch = lt.JointTypeII([80, 80], 80).simulate(lt.Lomax(2, 3), size=100, rng=1)
    assert batch[0].time.shape[1] == batch[0].failures.max() + 1


def test_each_replicate_may_have_its_own_model():
    models = [lt.Exponential([1e-9, 1e9]), lt.Exponential(1)]
    for design in (lt.JointTypeII([5, 5], 3), lt.JointProgressive([5, 5], [0, 0, 7])):
        assert design.simulate(models, rng=1)[0].failures.tolist() == [0, 3]


@pytest.mark.parametrize("sizes", [[3, 4], [6, 2], [2, 3, 2]])
def test_the_recursion_equals_enumeration(sizes):
    design, hazards = lt.JointTypeII(sizes, 5), [2, 3, 0.5][: len(sizes)]
    for group in range(len(sizes)):
        law = np.zeros(6)
        for pattern in itertools.product(range(len(sizes)), repeat=5):
            law[pattern.count(group)] += design.pattern_probability(pattern, hazards)
        assert law.sum() == pytest.approx(1)
        assert design.count_probabilities(group, hazards) == pytest.approx(law, abs=1e-14)


def test_the_recursion_equals_simulation():
    design, models = lt.JointTypeII([20, 20], 10), [lt.Lomax(2, 3), lt.Lomax(5, 3)]
    seen = np.bincount(design.simulate(models, size=100_000, rng=2)[0].failures, minlength=11)
    law = design.count_probabilities(0, models)
    assert (np.abs(seen - 1e5 * law) < 4 * np.sqrt(1e5 * law) + 1).all()


def test_a_thousand_units_a_group_give_wallenius_law():
    law = lt.JointTypeII([1000, 1000], 1200).count_probabilities(0, [2, 3])
    counts = np.arange(480, 570, 10)
    reference = stats.nchypergeom_wallenius.pmf(counts, 2000, 1000, 1200, 2 / 3)
    assert law.sum() == pytest.approx(1)
    assert law[counts] == pytest.approx(reference, rel=1e-5)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: lt.JointTypeII(5, 2), "two or more"),
        (lambda: lt.JointTypeII([5, 0], 2), "size of group 1"),
        (lambda: lt.JointTypeII([2, 2], 5), "at most 4"),
        (lambda: lt.JointProgressive([2, 2], [1, 0]), "make 3 units"),
        (lambda: lt.JointTypeII([2, 2], 2).simulate(MODELS), "one for each"),
        (lambda: lt.JointTypeII([2, 2], 2).simulate([lt.Lomax] * 2), "needs parameters"),
        (lambda: lt.JointTypeII([2, 2], 2).pattern_probability([0], [1, 1]), "all 2 failures"),
        (lambda: lt.JointTypeII([2, 2], 2).count_probabilities(0, [1, -1]), "positive"),
        (
            lambda: lt.JointTypeII([2, 2], 2).count_probabilities(
                0, [lt.Lomax(1, b) for b in (1, 2)]
            ),
            "proportional hazards",
        ),
    ],
)
def test_bad_input_is_explained(make, message):
    with pytest.raises(ValueError, match=message):
        make()
