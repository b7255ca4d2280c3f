"""Log-location-scale families with no late entry, whose log-likelihood has one peak at most.

With z = c + beta x and x = log(t / typical time), every term is a concave function of z, and
log beta is concave too. So the log-likelihood is concave in (c, beta), and any point at which
Newton's method comes to rest is the global maximum.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._numerics import Array, Rows
from ..families.laws import StandardLaw
from ..families.loglogistic import Logistic
from ..samples.row_kinds import Spans
from .newton import ByNewton
from .terms import term

#: Intervals narrower than this in log time would cost the derivatives their digits.
NARROW = 1e-6
#: One sample of up to this many rows is climbed with numbers, which cost less than arrays of one.
SHORT = 2000


class JointlyConcave(ByNewton):
    spacing = np.inf

    def only_peak(self) -> Array | None:
        data = self.data
        kinds = [data.kinds.density, data.kinds.survival, data.kinds.interval]
        typical, d, n = data.typical, data.d, data.n
        if data.size == 1 and len(data.time) <= SHORT:
            kinds, typical, d, n = [k and k.alone() for k in kinds], typical[0], d[0], n[0]
        surface = Surface.of(self.kernel.family.standard_law, kinds, typical)
        if surface is None:
            return None
        c, beta = _climb(surface, *surface.start(d, n), turns=40)
        found = [c - beta * np.log(typical), np.log(beta), surface.loglik(c, beta)]
        return np.array(found).reshape(3, -1)


@dataclass(frozen=True)
class Surface:
    """The rows as `Spans` of x in place of time. Sums have one entry per replicate."""

    law: StandardLaw
    density: Spans | None
    survival: Spans | None
    interval: Spans | None
    #: Of the timed failures: their number, and their sums of x, x^2 and log t.
    moments: Array
    #: Whether the failures are among the ``survival`` rows. The logistic has log f = z + 2 log S.
    folded: bool = False

    @classmethod
    def of(cls, law: StandardLaw, kinds: list[Spans | None], typical: Array) -> Surface | None:
        density, survival, interval = [
            kind and Spans(kind.units, *[np.log(t / typical) for t in kind[1:] if t is not None])
            for kind in kinds
        ]
        if interval and np.count_nonzero(interval.end - np.asarray(interval.start) < NARROW):
            return None
        moments = np.zeros((4, *typical.shape))
        if density:
            x = density.end
            moments[:3] = (
                density.units.sum(axis=0) + moments[0],
                density.total(x),
                density.total(x * x),
            )
            moments[3] = moments[1] + moments[0] * np.log(typical)
            if survival and not typical.ndim and isinstance(law, Logistic):  # half as many calls
                units = np.concatenate([2 * density.units, survival.units])
                rows = Spans(units, np.concatenate([x, survival.end]))
                return cls(law, None, rows, interval, moments, folded=True)
        return cls(law, None if law.quadratic else density, survival, interval, moments)

    def take(self, rows: Rows) -> Surface:
        density, survival, interval = (
            kind and kind.take(rows) for kind in (self.density, self.survival, self.interval)
        )
        return Surface(self.law, density, survival, interval, self.moments[:, rows])

    def start(self, d: Array, n: Array) -> tuple[Array, Array]:
        """Match the mean and spread of x over the failures to those of the first d of n draws."""
        _, total, squares, _ = self.moments
        if self.interval:
            top = self.interval.end
            width = np.minimum(top - np.asarray(self.interval.start), 2.0)
            total = total + self.interval.total(top - width / 2)
            squares = squares + self.interval.total((top - width / 2) ** 2 + width**2 / 12)
        mean, share = total / d, d / (n + 0.5)
        share = share[:1] if share.ndim and share.max() == share.min() else share
        shares = np.multiply.outer(_SHARES, share)
        low, middle, high = self.law.z_at(np.log(-np.log1p(-shares)), np.ones(()))
        beta = (high - low) / 2 / np.sqrt(np.fmax(squares / d - mean**2, 1e-12))
        return (low + 2 * middle + high) / 4 - beta * mean, beta

    def derivatives(self, c: Array, beta: Array) -> Array:
        """The score in c and beta, and the second derivatives in cc, c beta and beta beta."""
        count, total, squares, _ = self.moments
        found = np.zeros((5, *c.shape))
        found[1], found[4] = count / beta, -count / beta**2
        if self.folded:
            found[:2] += self.moments[:2]

        def sums(spans: Spans, slope: Array, bend: Array) -> Array:
            moved = bend * spans.end
            return spans.totals(slope, slope * spans.end, bend, moved, moved * spans.end)

        if self.law.quadratic:
            found -= c * count + beta * total, c * total + beta * squares, count, total, squares
        if self.density:
            found += sums(self.density, *self.law.log_f0_slopes(c + beta * self.density.end, beta))
        if self.survival:
            found += sums(self.survival, *self.law.log_S0(c + beta * self.survival.end, beta)[1:])
        if self.interval:
            found += self.interval.totals(*interval_derivatives(self.law, self.interval, c, beta))
        return found

    def loglik(self, c: Array, beta: Array) -> Array:
        count, total, squares, log_times = self.moments
        value = count * np.log(beta) - log_times
        if self.folded:
            value += count * c + beta * total
        if self.law.quadratic:
            top = self.law.log_f0(np.zeros(()), beta)[0]
            value += count * top - (count * c * c + 2 * c * beta * total + beta**2 * squares) / 2
        kinds = {"density": self.density, "survival": self.survival, "interval": self.interval}
        for name, spans in kinds.items():
            if spans:
                width = None if spans.start is None else beta * (spans.end - spans.start)
                value += spans.total(term(self.law, name, c + beta * spans.end, width, beta)[0])
        return value


_SHARES = np.array([0.15, 0.48, 0.85])


def interval_derivatives(law: StandardLaw, spans: Spans, c: Array, beta: Array) -> list[Array]:
    """As `Surface.derivatives`, for the log chance of each interval given survival to its start.

    That is log(1 - exp(-D)), where D = H0(z at the end) - H0(z at the start).
    """
    opened = np.asarray(spans.start) > -np.inf
    x, y = spans.end, np.where(opened, np.asarray(spans.start), 0.0)
    S, h, dh = law.log_S0(c + beta * x, beta)  # all are minus the usual sign
    S_start, h_start, dh_start = law.log_S0(c + beta * y, beta)
    odds = np.expm1(S_start * opened - S)
    q_start = opened / odds
    h, dh, h_start, dh_start = h / odds, dh / odds, h_start * q_start, dh_start * q_start
    by_c, by_beta = h_start - h, h_start * y - h * x
    grown = np.minimum(odds + 1, 1e300)
    steep, moved, moved_start = grown * by_c, dh * x, dh_start * y
    return [
        by_c,
        by_beta,
        dh_start - dh - steep * by_c,
        moved_start - moved - steep * by_beta,
        moved_start * y - moved * x - grown * by_beta * by_beta,
    ]


def _climb(surface: Surface, c: Array, beta: Array, turns: int) -> tuple[Array, Array]:
    """Newton's method with its steps kept short. NaN where it has not come to rest."""
    for turn in range(turns):
        by_c, by_beta, cc, cb, bb = surface.derivatives(c, beta)
        determinant = cc * bb - cb * cb
        step_c = (cb * by_beta - bb * by_c) / determinant
        step_beta = (cb * by_c - cc * by_beta) / determinant
        across, up = abs(step_c), abs(step_beta) / beta
        going = (across > 1e-5) | (up > 1e-5)  # the error left is of the order of their squares
        shrink = 1 / np.maximum(1, np.maximum(across / 2, up / 0.7))
        c, beta = c + shrink * step_c, beta + shrink * step_beta
        if (left := np.count_nonzero(going)) <= going.size // 2:
            c = np.where(determinant > 0, c, np.nan)
            if left:
                rows = np.flatnonzero(going)
                c[rows], beta[rows] = _climb(
                    surface.take(rows), c[rows], beta[rows], turns - turn - 1
                )
            return c, beta
    return c * np.nan, beta
