"""The marginal posterior of one quantity, on its working scale."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import cast

import numpy as np
from scipy.special import digamma, ndtri, zeta

from .._numerics import ALL, BOUND, Array, Rows, derivative, increasing_root, maximise, newton_root
from ..quantities import Alpha, Beta, Quantity
from .conditional import Continuous, GammaLaw, Known
from .moments import working
from .nodal import NodalLaw
from .quadrature import Grid


class Marginal(ABC):
    """Arguments and results have one entry per replicate."""

    def __init__(self, grid: Grid, quantity: Quantity) -> None:
        self.grid, self.quantity = grid, quantity

    @abstractmethod
    def quantile(self, p: Array) -> Array: ...

    @abstractmethod
    def density(self, w: Array) -> Array: ...

    def ends(self, below: Array, level: float) -> Array:
        """The interval, on the natural scale, that leaves the probability ``below`` under it."""
        p = np.array([below, below + level])
        w = np.array([self.quantile(np.clip(q, 1e-10, 1 - 1e-10)) for q in p])
        return self.quantity.natural(np.where(p <= 0, -np.inf, np.where(p >= 1, np.inf, w)))

    def shortest(self, level: float) -> Array:
        """The shortest interval of this probability."""

        def narrowness(share: Array) -> Array:
            if share.ndim > 1:
                return np.array([narrowness(row) for row in share])
            lower, upper = self.ends(share * (1 - level), level)
            return lower - upper

        shares = np.linspace(0, 1, 6)[:, None] + np.zeros(self.grid.u.shape[1])
        return self.ends(maximise(narrowness, shares, steps=20)[0] * (1 - level), level)


class OfBeta(Marginal):
    """A power of beta, whose density is known up to the constant that the grid supplies."""

    quantity: Beta

    def quantile(self, p: Array) -> Array:
        power = self.quantity.power
        return power * self.grid.u_quantile(p if power > 0 else 1 - p)

    def density(self, w: Array) -> Array:
        power = self.quantity.power
        return np.exp(self.grid.density.at(w / power)[0] - self.grid.log_total) / abs(power)


class Mixture(Marginal):
    """A quantity that involves an unknown alpha: a mixture over the nodes of alpha's laws."""

    def __init__(self, grid: Grid, quantity: Quantity) -> None:
        while len(grid.u) < 8000 and _outruns(grid, quantity):
            grid = grid.halved()
        super().__init__(grid, quantity)
        used = (grid.weight > 1e-14).any(axis=1)
        self.u, self.weight = grid.u[used], grid.weight[used]
        self.beta = grid.density.beta(self.u)
        self.law = cast(Continuous, grid.density.law(self.u, grid.given[..., used, :]))

    def _log_alpha(self, w: Array, rows: Rows = ALL) -> Array:
        """The log alpha at which the quantity equals w, at each node."""
        log_alpha = self.quantity.log_alpha_for(self.grid.density.family, w, self.beta[:, rows])
        return np.broadcast_to(log_alpha, self.beta[:, rows].shape)

    def cdf(self, w: Array, rows: Rows = ALL) -> Array:
        below = self.law.tail(self._log_alpha(w, rows), -self.quantity.direction, rows)
        return np.nansum(self.weight[:, rows] * below, 0)

    def quantile(self, p: Array) -> Array:
        # The mixture's quantile lies between the least and greatest of its components' quantiles.
        log_alpha = self.law.quantile(p if self.quantity.direction > 0 else 1 - p)
        each = working(self.quantity, self.grid.density, log_alpha, self.u)
        each = np.where(self.weight > 1e-6 * np.minimum(p, 1 - p) / len(self.u), each, np.nan)
        low = np.clip(np.fmin.reduce(each), -BOUND, BOUND) - 0.01
        high = np.clip(np.fmax.reduce(each), -BOUND, BOUND) + 0.01

        def miss(w: Array, rows: Rows = ALL) -> Array:  # nearly linear on the normal scale
            return ndtri(np.clip(self.cdf(w, rows), 1e-300, 1 - 1e-16)) - ndtri(p[rows])

        return increasing_root(miss, low, high, 1e-8)

    def density(self, w: Array) -> Array:
        if isinstance(self.law, NodalLaw) and len(self.grid.u) > 8000:
            # The laws may be narrower than the gaps between them, so average over a small window.
            step = np.subtract(*(self.quantile(np.full(w.size, p)) for p in (0.75, 0.25))) / 5
            return derivative(self.cdf, w, step).clip(0)
        stretch = np.abs(self._log_alpha(w + 1e-5) - self._log_alpha(w - 1e-5)) / 2e-5
        return np.nansum(self.weight * (self.law.density(self._log_alpha(w)) * stretch), axis=0)


def _outruns(grid: Grid, quantity: Quantity) -> bool:
    """Whether the quantity moves from one node to the next by more than alpha spreads it."""
    if not isinstance(law := grid.law, NodalLaw):
        return False
    low, high = (
        working(quantity, grid.density, law.quantile(np.array(p)), grid.u) for p in (0.16, 0.84)
    )
    jumps = np.abs(np.diff(low + high, axis=0)) > np.abs(high - low)[1:]
    return ((grid.weight[1:] * jumps).sum(axis=0) > 1e-4).any()


class OfGammaAlpha(Mixture):
    """Alpha itself, when its law given beta is gamma. The cumulants then start Newton's method."""

    law: GammaLaw

    def quantile(self, p: Array) -> Array:
        if np.minimum(p, 1 - p).min() < 1e-6:  # so far out, the cumulants say little
            return super().quantile(p)
        law, weight, score = self.law, self.weight, ndtri(p)
        level = (weight * law.log_rate).sum(axis=0)
        apart = level - law.log_rate
        spread = np.sqrt((weight * apart * apart).sum(axis=0) + zeta(2, law.shape))
        third = (weight * apart * apart * apart).sum(axis=0) - 2 * zeta(3, law.shape)
        centre, skew = digamma(law.shape) - level, np.clip(third / spread**3, -1, 1)

        def miss(x: Array, rows: Rows) -> tuple[Array, Array]:  # on the normal scale
            part = GammaLaw(law.shape[rows], law.log_rate[:, rows])
            w, share = centre[rows] + spread[rows] * x, weight[:, rows]
            found = ndtri(np.minimum((share * part.tail(w, -1, ALL)).sum(axis=0), 1.0))
            density = spread[rows] * (share * part.density(w)).sum(axis=0)
            return score[rows] - found, -density * np.sqrt(2 * np.pi) * np.exp(found * found / 2)

        return centre + spread * newton_root(miss, score + skew * (score * score - 1) / 6)


class FunctionOfBeta(Marginal):
    """A quantity with alpha known. It need not be monotone, so it is taken cell by cell."""

    def __init__(self, grid: Grid, quantity: Quantity) -> None:
        super().__init__(grid, quantity)
        u, below = grid.table(2048)
        w = np.clip(working(quantity, grid.density, grid.law.mode[0], u), -BOUND, BOUND)
        self.low, self.mass = np.minimum(w[:-1], w[1:]), np.diff(below, axis=0)
        self.length = np.maximum(np.abs(np.diff(w, axis=0)), 1e-12)

    def cdf(self, w: Array, rows: Rows = ALL) -> Array:
        shares = np.clip((w - self.low[:, rows]) / self.length[:, rows], 0, 1)
        return (self.mass[:, rows] * shares).sum(axis=0)

    def quantile(self, p: Array) -> Array:
        high = (self.low + self.length).max(axis=0)
        return increasing_root(
            lambda w, rows=ALL: self.cdf(w, rows) - p[rows], self.low.min(axis=0), high, 1e-8
        )

    def density(self, w: Array) -> Array:
        inside = (self.low <= w) & (w < self.low + self.length)
        return (inside * self.mass / self.length).sum(axis=0)


def marginal(grid: Grid, quantity: Quantity) -> Marginal:
    """The kind of marginal that suits this quantity."""
    if isinstance(quantity, Beta):
        return OfBeta(grid, quantity)
    if isinstance(quantity, Alpha) and isinstance(law := grid.law, GammaLaw):
        used = (grid.weight > 1e-14).any(axis=1)
        if law.shape.min() >= 1 and (np.abs(law.log_rate[used]) < 1e4).all():
            return OfGammaAlpha(grid, quantity)
    return (FunctionOfBeta if isinstance(grid.law, Known) else Mixture)(grid, quantity)
