"""The log-likelihood of any sample under any family, as a function of the position of z.

For one beta, every row has z = c + (log G(t) - log G(typical time)). So c stands for log alpha, but
is the same in any unit of time and hardly moves with beta.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from .._numerics import ALL, Array, Rows, log_one_minus_exp
from ..families.base import Family
from ..families.laws import ExtremeValue, Jet, StandardLaw, log_G_ratio
from ..samples.row_kinds import RowKinds, Spans


class Placed(NamedTuple):
    """Rows of one kind, with z - c at the end of each span, and the span's width in z."""

    spans: Spans
    z: Array
    width: Array | None

    def take(self, rows: Rows) -> Placed:
        width = None if self.width is None else self.width[:, rows]
        return Placed(self.spans.take(rows), self.z[:, rows], width)


@dataclass(frozen=True)
class Terms:
    """A list of problems, each a replicate with a beta of its own."""

    law: StandardLaw
    beta: Array
    #: c - log alpha.
    offset: Array
    #: The part of the log-likelihood that c does not alter: log(dz / dt) at the timed failures.
    jacobian: Array
    #: By the names in `RowKinds`.
    kinds: dict[str, Placed]

    @classmethod
    def of(cls, family: type[Family], kinds: RowKinds, typical: Array, beta: Array) -> Terms:
        law, zero = family.standard_law, np.zeros(beta.size)
        origin = family.log_G(typical, beta)
        origin = np.where(np.isfinite(origin), origin, 0.0) - law.centre(beta) + zero
        jacobian, placed = zero, {}
        for name, spans in kinds._asdict().items():
            if spans is not None:
                end = np.maximum(spans.end, 1e-300)
                log_G, width = family.log_G(end, beta) + zero, None
                if spans.start is not None:
                    width = log_G_ratio(family, spans.start, end, beta)
                    width = np.where(log_G == -np.inf, np.inf, width)  # G is 0 at both ends
                elif name != "survival":
                    if "beta" not in family.parameters:  # the Pareto has a density where G is 0
                        log_G = np.maximum(log_G, -700.0)
                    jacobian = jacobian + spans.total(family.log_g(end, beta) - log_G)
                placed[name] = Placed(spans, log_G - origin, width)
        return cls(law, beta, origin, jacobian, placed)

    def take(self, rows: Rows) -> Terms:
        """Some of the problems."""
        if rows is ALL:
            return self
        kinds = {name: kind.take(rows) for name, kind in self.kinds.items()}
        return Terms(self.law, self.beta[rows], self.offset[rows], self.jacobian[rows], kinds)

    def at(self, c: Array) -> Array:
        """The log-likelihood and its first two derivatives in c, as (3, problems)."""
        total = np.zeros((3, c.size))
        total[0] = self.jacobian
        for name, (spans, z, width) in self.kinds.items():
            for row, part in zip(total, term(self.law, name, c + z, width, self.beta), strict=True):
                row += spans.total(part)
        return total

    def start(self) -> Array:
        """A first c. The extreme-value hazard grows so fast that no life may end far out on it."""
        c = np.zeros(self.beta.size)
        if isinstance(self.law, ExtremeValue):
            for name, (spans, z, _) in self.kinds.items():
                if name != "interval":
                    c = np.fmin(c, -np.where(spans.units > 0, z, 0.0).max(axis=0))
        return c

    def extent(self) -> tuple[Array, Array]:
        """The least and the greatest finite z - c at any end of a span."""
        ends = [kind.z for kind in self.kinds.values()]
        ends += [kind.z - kind.width for kind in self.kinds.values() if kind.width is not None]
        z = np.vstack([np.zeros(self.beta.size), *ends])
        z = np.where(np.isfinite(z), z, 0.0)
        return z.min(axis=0), z.max(axis=0)


def term(law: StandardLaw, kind: str, z: Array, width: Array | None, beta: Array) -> Jet:
    """What one unit of this kind adds to the log-likelihood, apart from log(dz / dt)."""
    if width is None:
        return {"density": law.log_f0, "survival": law.log_S0, "hazard": law.log_h0}[kind](z, beta)
    log_H, slope, bend = law.log_increment(z, width, beta)
    H = np.exp(log_H)
    if kind == "exposure":
        return -H, -H * slope, -H * (bend + slope**2)
    # log(1 - exp(-H)) has the slope H / (exp(H) - 1) in log H, and that has its own.
    first = 1 / exprel(np.minimum(H, 700.0)) * (H < 700)
    second = first * (1 - first - np.minimum(H, 700.0))
    return log_one_minus_exp(log_H), first * slope, first * bend + second * slope**2
