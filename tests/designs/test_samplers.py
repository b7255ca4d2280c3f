"""Every sampler against a literal run of its experiment, one unit at a time."""

import random
from math import inf

import numpy as np
import pytest
from scipy import stats

import lifetest as lt
from lifetest.designs.observed import RandomCensoring

MODEL = lt.Weibull(alpha=0.25, beta=2)  # scale 2
SCHEME, END, RUNS = [2, 0, 3, 1], 1.2, 4000


def bench(rng, n, finished, withdraw=lambda i, now: 0, deadline=lambda seen: inf):
    """Give each unit a lifetime and watch the bench. Returns failure and withdrawal times."""
    alive = [rng.weibullvariate(2, 2) for _ in range(n)]
    failures, withdrawals = [], []
    while alive:
        now = min(alive)
        if now > deadline(len(failures)):
            stop = max([deadline(len(failures)), *failures])
            return failures, withdrawals + [stop] * len(alive)
        alive.remove(now)
        failures.append(now)
        leaving = len(alive) if len(failures) == finished else withdraw(len(failures) - 1, now)
        for _ in range(leaving):
            alive.remove(rng.choice(alive))
            withdrawals.append(now)
    return failures, withdrawals


def watched_at_random(rng):
    units = [(rng.weibullvariate(2, 2), rng.choices([1, 2, inf], [3, 5, 2])[0]) for _ in range(10)]
    return [t for t, end in units if t <= end], [end for t, end in units if t > end]


def planned(i, now):
    return SCHEME[i]


EXPERIMENTS = {
    "complete": (lt.Complete(10), lambda rng: bench(rng, 10, 10)),
    "type I": (lt.TypeI(10, END), lambda rng: bench(rng, 10, 10, deadline=lambda seen: END)),
    "type II": (lt.TypeII(10, 4), lambda rng: bench(rng, 10, 4)),
    "progressive": (lt.Progressive(SCHEME), lambda rng: bench(rng, 10, 4, planned)),
    "hybrid I": (
        lt.HybridTypeI(10, 4, END),
        lambda rng: bench(rng, 10, 4, deadline=lambda seen: END),
    ),
    "hybrid II": (
        lt.HybridTypeII(10, 4, END),
        lambda rng: bench(rng, 10, 10, deadline=lambda seen: END if seen >= 4 else inf),
    ),
    "hybrid II, often all fail": (
        lt.HybridTypeII(4, 3, 2.5),
        lambda rng: bench(rng, 4, 4, deadline=lambda seen: 2.5 if seen >= 3 else inf),
    ),
    "progressive hybrid": (
        lt.ProgressiveHybrid(SCHEME, END),
        lambda rng: bench(rng, 10, 4, planned, lambda seen: END),
    ),
    "adaptive": (
        lt.AdaptiveProgressive(SCHEME, END),
        lambda rng: bench(rng, 10, 4, lambda i, now: SCHEME[i] if now <= END else 0),
    ),
    "random": (
        RandomCensoring(10, np.array([1, 2, inf]), np.array([0.3, 0.5, 0.2])),
        watched_at_random,
    ),
}


def literal(name):
    """Failures, duration, and the totals of the failure and of the withdrawal times."""
    rng = random.Random(1)
    runs = [EXPERIMENTS[name][1](rng) for _ in range(RUNS)]
    return np.array([(len(f), max(f + w), sum(f), sum(w)) for f, w in runs]).T


def smallest_p_value(design, expected):
    batch = design.simulate(MODEL, size=5 * RUNS, rng=2)
    totals = [(batch.time * count).sum(axis=1) for count in (batch.failed, batch.withdrawn)]
    found = np.array([batch.failures, batch.duration, *totals])
    return stats.ks_2samp(found.round(9), expected.round(9), axis=1, method="asymp").pvalue.min()


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_sampler_has_the_law_of_the_experiment(name):
    assert smallest_p_value(EXPERIMENTS[name][0], literal(name)) > 1e-3


@pytest.mark.parametrize(
    ("name", "near_miss"),
    [
        ("adaptive", lt.Progressive(SCHEME)),
        ("adaptive", lt.AdaptiveProgressive(SCHEME, 1.0)),
        ("progressive", lt.Progressive([1, 1, 3, 1])),
        ("hybrid II", lt.TypeII(10, 4)),
    ],
)
def test_the_comparison_tells_similar_designs_apart(name, near_miss):
    assert smallest_p_value(near_miss, literal(name)) < 1e-6


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_every_unit_is_accounted_for_in_order(name):
    design = EXPERIMENTS[name][0]
    batch = design.simulate(MODEL, size=300, rng=3)
    assert (batch.n == design.n).all()
    assert (np.diff(batch.time, axis=1) >= 0).all()
    assert design.simulate(MODEL, rng=3).n == design.n
    assert np.array_equal(batch.time, design.simulate(MODEL, size=300, rng=3).time)
