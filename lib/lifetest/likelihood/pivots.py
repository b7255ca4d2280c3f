"""Pivots from the normalised spacings of a progressive sample, and Wu's interval.

At the true beta, alpha times the increments of the total time on test, measured in G, are
independent standard exponentials. Ratios of their partial sums are therefore free of alpha.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import fdtri

from .._numerics import ALL, Array, Rows, solve
from ..designs.base import at_risk
from ..designs.observed import scheme_of
from ..quantities import Beta, Quantity
from .curve import Curve
from .search import OUTWARD

if TYPE_CHECKING:
    from .result import Fit


@dataclass(frozen=True)
class Spacings:
    """The failure times and removals of progressive samples, as (m, replicates) arrays."""

    curve: Curve
    time: Array
    removed: Array

    @classmethod
    def of(cls, fit: Fit) -> Spacings:
        """Refuse a sample whose design gives no pivot."""
        design, scheme = fit.sample.design, scheme_of(fit.sample)
        if scheme is None or not (design is None or getattr(design, "_has_pivot", False)):
            cause = "this sample is not one" if design is None else f"{design!r} is not one"
            raise ValueError(
                "An exact interval needs a test that withdraws units only at failures and stops at "
                f"a set number of them (complete, Type-II or progressive), and {cause}. "
                'Use method="calibrated" or "profile".'
            )
        return cls(fit._curve, *scheme)

    def take(self, rows: Rows) -> Spacings:
        """Some replicates; they may repeat."""
        if rows is ALL:
            return self
        return replace(
            self,
            curve=self.curve.take(rows),
            time=self.time[:, rows],
            removed=self.removed[:, rows],
        )

    def log_shares(self, u: Array) -> Array:
        """log(S_i / S_m) for i = 1..m, where S_i is the total of G on test up to failure i."""
        log_G = self.curve.kernel.family.log_G(self.time, np.exp(u))
        log_G = log_G - log_G[-1]
        G = np.exp(log_G)
        leaving = (self.removed + 1) * G
        total = np.cumsum(leaving, axis=0) + (at_risk(self.removed) - self.removed - 1) * G
        # Where G underflows against the last term, its logarithm alone sets the share.
        return np.where(G > 1e-300, np.log(total), log_G) - np.log(total[-1])

    def nodes(self) -> Array:
        """Values of u from one extreme to the other, for bracketing."""
        grid, outward = self.curve.grid(8), OUTWARD[2::2]
        extremes = self.curve.kernel.extremes(self.curve.data)
        nodes = np.vstack([*extremes, grid[0] - outward, grid, grid[-1] + outward])
        return np.sort(np.clip(nodes, *extremes), axis=0)


def invert(spacings: Spacings, pivot: Callable[[Array], Array], values: Array) -> Array:
    """The u at which a pivot, monotone in beta, takes each of ``values`` (points, replicates).

    ``pivot`` maps the log shares to the statistic. A value that it never reaches gives the
    infinite end of the range at which it comes closest. A pivot that is undefined, constant or
    not monotone gives NaN.
    """
    nodes = spacings.nodes()
    table = np.array([pivot(spacings.log_shares(u)) for u in nodes])
    sign = np.sign(table[-1] - table[0])
    table = sign * table
    slack = 1e-6 * (1 + np.abs(table[1:]))
    usable = (sign != 0) & ~np.isnan(table).any(axis=0) & ~(np.diff(table, axis=0) < -slack).any(0)
    wanted = sign * values
    above = sum((row <= wanted).astype(np.intp) for row in table)
    u = np.where(usable, np.where(above == 0, -np.inf, np.inf), np.nan)
    point, owner = np.nonzero(usable & (above > 0) & (above < len(nodes)))
    step = max(1, 50_000 // len(spacings.time))
    for start in range(0, owner.size, step):
        cell = point[start : start + step], owner[start : start + step]
        right, rows, goal = np.asarray(above)[cell], cell[1], wanted[cell]

        def miss(v: Array, r: Rows, rows: Array = rows, goal: Array = goal) -> Array:
            return sign[rows[r]] * pivot(spacings.take(rows[r]).log_shares(v)) - goal[r]

        low, high = (right - 1, rows), (right, rows)
        u[cell] = solve(miss, nodes[low], nodes[high], table[low] - goal, table[high] - goal)
    return u


def beta_between(
    spacings: Spacings, pivot: Callable[[Array], Array], low: float, high: float
) -> tuple[Array, Array, str]:
    """The values of beta whose pivot lies between two points, and what kind of set they form."""
    ends = invert(spacings, pivot, np.outer([low, high], np.ones(spacings.time.shape[1])))
    empty = ends[0] == ends[1]
    notes = {
        "Empty: no beta makes these spacings plausible, which casts doubt on the family.": empty,
        "One-sided or unbounded: the data set no limit on at least one side.": np.isinf(ends)
        & ~empty,
        "The pivot is undefined or not monotone in beta, as with a failure at time 0 or all "
        "failures tied.": np.isnan(ends),
    }
    beta = np.where(empty, np.nan, np.exp(ends))
    return beta.min(axis=0), beta.max(axis=0), " ".join(k for k, v in notes.items() if v.any())


def wu(fit: Fit, quantity: Quantity, level: float) -> tuple[Array, Array, str]:
    """Wu's interval: the mean of the later spacings over the first is F(2m - 2, 2)."""
    if not isinstance(quantity, Beta):
        raise ValueError('Wu\'s interval is for "beta"; for both parameters use fit.region("wu").')
    spacings = Spacings.of(fit)
    m = len(spacings.time)
    if m < 2:
        raise ValueError("Wu's interval compares spacings, so it needs at least two failures.")
    low, high = fdtri(2 * m - 2, 2, [(1 - level) / 2, (1 + level) / 2])
    # (S_m - S_1) / ((m - 1) S_1) = F is the same as log(S_m / S_1) = log(1 + (m - 1) F).
    return beta_between(
        spacings, lambda shares: -shares[0], np.log1p((m - 1) * low), np.log1p((m - 1) * high)
    )
