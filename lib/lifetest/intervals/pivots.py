"""Pivots from the normalised spacings of a progressive sample, and their inversion.

At the true beta, alpha times the increments of the total time on test, measured in G, are
independent standard exponentials. Ratios of their partial sums are therefore free of alpha.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import chdtr, fdtri, gammaincinv

from .._interval import Confidence, Ends
from .._numerics import ALL, Array, Rows, solve
from ..designs.base import Design
from ..likelihood.inner import closed_form
from ..likelihood.mle import MLE
from ..likelihood.profile import ProfileLikelihood
from ..likelihood.search import OUTWARD
from ..quantities import Beta, Quantity
from ..samples.checks import require_timed
from ..samples.sample import Sample
from ..samples.schemes import at_risk, scheme_of

#: Numbers in one array of a pass over the spacings.
CHUNK = 24_000
UNDEFINED = (
    "The pivot is undefined or not monotone in beta, as with a failure at time 0 or all "
    "failures tied, or else the family's log_G underflows or overflows at some beta."
)


def has_pivot(sample: Sample) -> bool:
    """Whether the test withdrew units only at failures, and stopped at a set number of them."""
    allowed = sample.design is None or (
        isinstance(sample.design, Design) and sample.design.has_pivot
    )
    return allowed and scheme_of(sample) is not None


@dataclass(frozen=True)
class Spacings:
    """The failure times and removals of progressive samples, as (m, replicates) arrays.

    Removals that all replicates share are held as a single column.
    """

    likelihood: ProfileLikelihood
    time: Array
    removed: Array

    @classmethod
    def of(cls, mle: MLE) -> Spacings:
        """Refuse a sample whose design gives no pivot."""
        instead = 'Use method="auto", "calibrated" or "profile".'
        require_timed(mle.sample, "An interval or region from pivots", instead)
        design, scheme = mle.sample.design, scheme_of(mle.sample)
        if scheme is None or not has_pivot(mle.sample):
            cause = "this sample is not one" if design is None else f"{design!r} is not one"
            raise ValueError(
                "An exact interval needs a test that withdraws units only at failures and stops at "
                f"a set number of them (complete, Type-II or progressive), and {cause}. "
                'Use method="calibrated" or "profile".'
            )
        time, removed = scheme
        if (removed == removed[:, :1]).all():
            removed = removed[:, :1]
        return cls(mle.likelihood, np.ascontiguousarray(time), np.ascontiguousarray(removed, float))

    def __post_init__(self) -> None:
        closed_form(self.likelihood.inner, "A pivot")

    def log_K(self, u: Array) -> Array:
        """The log of the total of G over all units."""
        return closed_form(self.likelihood.inner, "A pivot").sums(u)[1]

    def take(self, rows: Rows) -> Spacings:
        """Some replicates; they may repeat."""
        if rows is ALL:
            return self
        removed = self.removed if self.removed.shape[1] == 1 else self.removed[:, rows]
        return replace(
            self, likelihood=self.likelihood.take(rows), time=self.time[:, rows], removed=removed
        )

    def chunks(self) -> Iterator[Spacings]:
        """The replicates in groups small enough for the cache."""
        step = int(np.clip(CHUNK // len(self.time), 1, 500))
        return (self.take(slice(i, i + step)) for i in range(0, self.time.shape[1], step))

    def log_shares(self, u: Array) -> Array:
        """log(S_i / S_m) for i = 1..m, where S_i is the total of G on test up to failure i."""
        log_G = self.likelihood.family.log_G(self.time, np.exp(u))
        log_G = log_G - log_G[-1]
        G = np.exp(log_G)
        leaving = (self.removed + 1) * G
        total = np.cumsum(leaving, axis=0) + (at_risk(self.removed) - self.removed - 1) * G
        log_total = np.log(total)
        if not (G[0] > 1e-300).all():  # where G underflows, its logarithm alone sets the share
            log_total = np.where(G > 1e-300, log_total, log_G)
        return log_total - log_total[-1]

    def nodes(self) -> Array:
        """Values of u from one extreme to the other, for bracketing."""
        grid, outward = self.likelihood.grid(8), OUTWARD[2::2]
        extremes = self.likelihood.extremes()
        nodes = np.vstack([*extremes, grid[0] - outward, grid, grid[-1] + outward])
        return np.sort(np.clip(nodes, *extremes), axis=0)


#: A function of the data and of u = log beta.
Statistic = Callable[[Spacings, Array], Array]


class Pivot(NamedTuple):
    """A statistic that is chi-square at the true beta."""

    at: Statistic
    degrees: int | Array

    def cdf(self, x: Array) -> Array:
        return chdtr(self.degrees, np.maximum(x, 0.0))

    def quantile(self, p: Array) -> Array:
        return 2 * gammaincinv(self.degrees / 2, p)


def all_spacings(spacings: Spacings, u: Array) -> Array:
    """W = 2 sum log(S_m / S_i), which is chi-square with 2m - 2 degrees of freedom."""
    return -2 * spacings.log_shares(u).sum(axis=0)


def total_hazard(spacings: Spacings, u: Array) -> Array:
    """V = 2 alpha K(beta), which is chi-square with 2m degrees of freedom."""
    return 2 * np.exp(np.asarray(spacings.likelihood.held) + spacings.log_K(u))


def beta_pivot(spacings: Spacings) -> Pivot:
    """The pivot for beta.

    A known alpha frees V for the purpose, but V is sure to be monotone only if beta is a rate.
    """
    m, likelihood = len(spacings.time), spacings.likelihood
    if likelihood.held is not None and likelihood.family.beta_is_rate:
        return Pivot(total_hazard, 2 * m)
    if m < 2:
        raise ValueError(
            "The pivot for beta compares spacings, so it needs at least two failures. "
            'Hold beta with fixed={"beta": ...}, or fit the Exponential.'
        )
    return Pivot(all_spacings, 2 * m - 2)


def invert(spacings: Spacings, pivot: Statistic, values: Array) -> Array:
    """The u at which a pivot, monotone in beta, takes each of ``values`` (points, replicates).

    A value that it never reaches gives the infinite end of the range at which it comes closest.
    A pivot that is undefined, constant or not monotone gives NaN.
    """
    nodes = spacings.nodes()
    table = np.array([pivot(spacings, u) for u in nodes])
    cut_short = np.isnan(table[-1])  # a user's G may underflow or overflow at a large beta
    for k in range(1, len(table)):
        table[k] = np.where(cut_short & np.isnan(table[k]), table[k - 1], table[k])
    sign = np.sign(table[-1] - table[0])
    table = sign * table
    slack = 1e-6 * (1 + np.abs(table[1:]))
    usable = (sign != 0) & ~np.isnan(table).any(axis=0) & ~(np.diff(table, axis=0) < -slack).any(0)
    wanted = sign * values
    above = sum((row <= wanted).astype(np.intp) for row in table)
    u = np.where(usable, np.where(above == 0, -np.inf, np.inf), np.nan)
    u[cut_short & (u == np.inf)] = np.nan
    point, owner = np.nonzero(usable & (above > 0) & (above < len(nodes)))
    step = max(1, CHUNK // len(spacings.time))
    for start in range(0, owner.size, step):
        cell = point[start : start + step], owner[start : start + step]
        right, rows, goal = np.asarray(above)[cell], cell[1], wanted[cell]

        def miss(v: Array, r: Rows, rows: Array = rows, goal: Array = goal) -> Array:
            return sign[rows[r]] * pivot(spacings.take(rows[r]), v) - goal[r]

        low, high = (right - 1, rows), (right, rows)
        u[cell] = solve(miss, nodes[low], nodes[high], table[low] - goal, table[high] - goal)
    return u


def beta_set(
    spacings: Spacings, pivot: Statistic, points: Array, beta: Beta, confidence: Confidence
) -> Ends:
    """The values of a power of beta whose pivot lies between the points that hold the central
    probability, and what kind of set they form."""
    u = np.hstack([invert(chunk, pivot, points[:, None]) for chunk in spacings.chunks()])
    ends = np.array(confidence.keep(*beta.ends(u.min(axis=0), u.max(axis=0))))
    empty = is_empty(ends, confidence)
    notes = {
        "Empty: no beta makes these spacings plausible, which casts doubt on the family.": empty,
        "One-sided or unbounded: the data set no limit on at least one side.": np.isinf(ends)
        & ~empty,
        UNDEFINED: np.isnan(ends),
    }
    lower, upper = np.where(empty, np.nan, np.exp(ends))
    return Ends(lower, upper, " ".join(k for k, v in notes.items() if v.any()))


def is_empty(ends: Array, confidence: Confidence) -> Array:
    """Whether a lower end lies above the whole working range, or an upper end below it."""
    above, below = ends[0] == np.inf, ends[1] == -np.inf
    return (above & (confidence.side != "upper")) | (below & (confidence.side != "lower"))


def wu(mle: MLE, quantity: Quantity, confidence: Confidence) -> Ends:
    """Wu's interval: the mean of the later spacings over the first is F(2m - 2, 2)."""
    if not isinstance(quantity, Beta):
        raise ValueError('Wu\'s interval is for "beta"; for both parameters use fit.region("wu").')
    spacings = Spacings.of(mle)
    m = len(spacings.time)
    if m < 2:
        raise ValueError("Wu's interval compares spacings, so it needs at least two failures.")
    ratios = fdtri(2 * m - 2, 2, Confidence(confidence.central).probabilities)
    # (S_m - S_1) / ((m - 1) S_1) = F is the same as log(S_m / S_1) = log(1 + (m - 1) F).
    points = np.log1p((m - 1) * ratios)
    return beta_set(spacings, lambda part, u: -part.log_shares(u)[0], points, quantity, confidence)
