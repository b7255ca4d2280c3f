"""The course of a test: how many units are on it, and whether it still runs, as time passes.

Those two functions give the expected failures, information and duration as integrals. Time is
measured by the cumulative hazard x, on which scale every lifetime is standard exponential.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import betainc, betaincc, logsumexp

from .._numerics import Array, Value, quiet
from ..designs.base import TIME_RANGE, at_risk
from ..designs.binomial import BinomialRemovals
from ..designs.classical import Complete, Progressive, TypeI, TypeII
from ..designs.hybrid import AdaptiveProgressive, HybridTypeI, HybridTypeII, ProgressiveHybrid
from ..designs.joint import JointTypeII
from ..families import Family, Weibull
from ..joint_samples import group_sizes
from .mixture import binomial_thinning, log_ended, states, thinning
from .quadrature import EDGES, Grid, knots, log_time
from .tails import tail_index

#: The most units for which a recursion is run. Larger tests of these kinds are simulated.
MAX_PROGRESSIVE, MAX_JOINT, MAX_BINOMIAL = 5000, 2000, 300


@dataclass(frozen=True)
class Course:
    """Functions of x = H(t) under ``model``, and the places at which they change quickly."""

    model: Family
    #: The expected number of units on test.
    on_test: Callable[[Array], Array]
    #: The log of the chance that the test has not ended.
    log_running: Callable[[Array], Array]
    knots: Array

    def information(self) -> Array:
        """The expected information about (log alpha, log beta); the first entry is E[d]."""
        grid = Grid.of(self.model, self.knots)
        return np.einsum("n,nij->ij", self.on_test(grid.x), grid.information)

    def duration(self) -> float:
        """The expected duration, provided that it is finite."""
        grid = Grid.of(self.model, self.knots)
        return float(np.exp(logsumexp(self.log_running(grid.x) + grid.log_dt)))

    def duration_quantile(self, p: float) -> float:
        """The time by which the test has ended with probability ``p``."""

        def excess(log_x: float) -> float:
            return -np.expm1(self.log_running(np.exp([log_x]))).item() - p

        root = brentq(excess, -700.0, 26.0, xtol=1e-13, maxiter=500)
        return float(np.exp(log_time(self.model, np.asarray(root))))


@quiet
def courses(design: Any, models: list[Family]) -> list[Course] | None:
    """A course for each group, or None if the design must be simulated.

    The last one gives the duration; a joint test has an extra course for that purpose.
    """
    if type(design) is JointTypeII:
        return _joint(design, models)
    course = _single(design, models[0])
    return None if course is None else [course]


def _single(design: Any, model: Family) -> Course | None:
    kind, n = type(design), design.n  # a subclass may have other rules, so it is simulated
    if kind in (Complete, TypeII):
        return _type2(model, n, design._rows)
    if kind is BinomialRemovals and n <= MAX_BINOMIAL:
        return _mixture(model, *binomial_thinning(n, design.m, design.p))
    if kind in (Progressive, ProgressiveHybrid, AdaptiveProgressive) and n <= MAX_PROGRESSIVE:
        planned = _mixture(model, *(column[:, 0] for column in thinning(design._removed)))
    elif kind in (TypeI, HybridTypeI, HybridTypeII):
        planned = _type2(model, n, design._rows)  # Type-II hybrids, too, may see all n fail
    else:
        return None
    if kind is Progressive:
        return planned
    deadline = min(model.cumulative_hazard(design.end), EDGES.max())
    if deadline < 1e-250:
        return None
    after = None
    if kind is HybridTypeII:
        after = _type2(model, n, design.m)
    elif kind is AdaptiveProgressive:
        after = _hurried(model, design._removed, deadline)
    return _switch(planned, deadline, after)


def _fewer(m: Value, n: Value, x: Array) -> Array:
    """The chance that fewer than m of n lifetimes have ended by x."""
    rest = np.maximum(n - m + 1, 1)
    # Whichever of F and S is the smaller keeps its digits.
    chance = np.where(x < 0.7, betaincc(m, rest, -np.expm1(-x)), betainc(rest, m, np.exp(-x)))
    return np.where(m > n, 1.0, chance)


def _on_test(n: Value, m: Value, x: Array) -> Array:
    """A unit is on a Type-II test if it is alive and fewer than m of the others have failed."""
    return n * np.exp(-x) * _fewer(m, n - 1, x)


def _log_running(n: Value, m: Value, x: Array) -> Array:
    chance = _fewer(m, n, x)  # where it underflows, its last term is all that counts
    return np.where(chance > 1e-280, np.log(chance), log_ended(n, m - 1, x))


def _type2(model: Family, n: int, m: int) -> Course:
    return Course(model, partial(_on_test, n, m), partial(_log_running, n, m), knots(n, m, m))


def _mixture(model: Family, on_test: Array, running: Array) -> Course:
    """Average over the number of the n lifetimes that have ended."""
    n = len(on_test)

    def log_mean(values: Array, x: Array) -> Array:
        j = np.flatnonzero(values > 0)[:, None]
        parts = np.array_split(x, 1 + x.size * j.size // 500_000)
        return np.concatenate([logsumexp(log_ended(n, j, z) + np.log(values[j]), 0) for z in parts])

    return Course(
        model, lambda x: np.exp(log_mean(on_test, x)), partial(log_mean, running), knots(n, 1, n)
    )


def _hurried(model: Family, removed: Array, deadline: float) -> Course:
    """After the deadline, an adaptive test that has seen k failures is a Type-II test for m - k."""
    m, gamma = len(removed), at_risk(removed)
    n, seen = int(gamma[0, 0]), np.zeros(gamma.shape)
    for j, (k, chance) in enumerate(states(removed)):
        seen[k] += np.exp(log_ended(n, j, deadline)) * chance
    likely = seen[:, 0] >= 1e-40 * seen.max()
    seen, gamma, wanted = seen[likely], gamma[likely], np.arange(m, 0, -1)[likely, None]
    return Course(
        model,
        lambda x: (seen * _on_test(gamma, wanted, x - deadline)).sum(axis=0),
        lambda x: logsumexp(np.log(seen) + _log_running(gamma, wanted, x - deadline), axis=0),
        deadline + np.append(knots(n, 1, n), np.geomspace(0.1 / n, 50, 25)),
    )


def _switch(before: Course, deadline: float, after: Course | None) -> Course:
    """Follow one course up to the deadline, and then another or none."""

    def joined(name: str, stopped: float, x: Array) -> Array:
        late = stopped if after is None else getattr(after, name)
        return np.piecewise(x, [x < deadline], [getattr(before, name), late])

    places = [before.knots, deadline * np.exp(-np.arange(30))] + ([after.knots] if after else [])
    return Course(
        before.model,
        partial(joined, "on_test", 0.0),
        partial(joined, "log_running", -np.inf),
        np.concatenate(places),
    )


def _joint(design: JointTypeII, models: list[Family]) -> list[Course] | None:
    """Two groups, whose numbers of failures by any time are independent binomials."""
    sizes, r = list(group_sizes(design.sizes).values()), design.r
    # The groups are matched through time itself, so all that matters must fit in a float.
    too_long = min(model.cumulative_hazard(TIME_RANGE[1]) for model in models) < 40
    if len(sizes) != 2 or design.n > MAX_JOINT or too_long or 1 < tail_index(design, models) < 1.1:
        return None
    times = [m._time_at(np.append(EDGES, knots(design.n, 1, design.n))) for m in models]
    places = np.clip(np.concatenate(times), *TIME_RANGE)

    def log_fewer(clock: Family, units: list[int], x: Array) -> Array:
        time = clock._time_at(x)
        one, other = (model.cumulative_hazard(np.clip(time, *TIME_RANGE)) for model in models)
        i, j = (np.arange(min(n + 1, r))[:, None] for n in units)
        at_most = np.logaddexp.accumulate(log_ended(units[1], j, other), axis=0)
        terms = log_ended(units[0], i, one) + at_most[np.minimum(r - 1 - i[:, 0], len(j) - 1)]
        return np.where(time < TIME_RANGE[1], logsumexp(terms, axis=0), -np.inf)

    def course(clock: Family, group: int) -> Course:
        others = [n - (j == group) for j, n in enumerate(sizes)]
        return Course(
            clock,
            lambda x: sizes[group] * np.exp(log_fewer(clock, others, x) - x),
            partial(log_fewer, clock, sizes),
            clock.cumulative_hazard(places),
        )

    # Either group may outlast the other's whole range, so the duration has a clock that spans all.
    return [course(models[0], 0), course(models[1], 1), course(Weibull(1, 0.05), 0)]
