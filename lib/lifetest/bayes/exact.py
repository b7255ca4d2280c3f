"""The exact posterior of a batch, by quadrature."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._numerics import Array
from .._progress import tracked
from ..families.base import Family
from ..likelihood.inner import ClosedForm
from ..likelihood.profile import ProfileLikelihood
from ..quantities import Quantity
from ..samples.sample import Sample
from .density import Conjugate, Density
from .existence import Obstacle, obstacles
from .integrated import Integrated
from .losses import Moments
from .marginals import marginal
from .moments import diverges, exact_moments
from .prior import Prior
from .quadrature import Grid

#: Replicates that share one number of nodes. Fewer do if each node carries a rule for alpha.
CHUNK = {Conjugate: 125, Integrated: 16}


@dataclass(frozen=True, eq=False)
class ExactPosterior:
    """A grid under each chunk of those replicates that have a posterior.

    Results have all the replicates along their last axis, with NaN for the others.
    """

    #: Of the replicates that have a posterior.
    likelihood: ProfileLikelihood
    grids: tuple[Grid, ...]
    #: The ``Obstacle`` of every replicate.
    obstacle: Array

    @classmethod
    def of(
        cls, sample: Sample, family: type[Family], prior: Prior, fixed: dict[str, float]
    ) -> ExactPosterior:
        """The arguments are taken as checked, and the prior concerns the free parameters only."""
        likelihood = ProfileLikelihood.of(sample, family, fixed.get("alpha"))
        beta = None if prior.beta is not None else fixed.get("beta", 1.0)
        kind = Conjugate if isinstance(likelihood.inner, ClosedForm) else Integrated
        density: Density = kind(likelihood, prior, None if beta is None else np.log(beta))
        obstacle, step = obstacles(density), CHUNK[kind]
        rows = np.flatnonzero(obstacle == Obstacle.NONE)
        if rows.size < obstacle.size:
            density = density.take(rows)
        grids = []
        for i in tracked(range(0, rows.size, step), "Integrating"):
            grids.append(Grid.of(density.take(slice(i, i + step))))
        return cls(density.likelihood, tuple(grids), obstacle)

    @property
    def family(self) -> type[Family]:
        return self.likelihood.family

    @property
    def size(self) -> int:
        """The number of replicates."""
        return self.obstacle.size

    @property
    def rows(self) -> Array:
        """The replicates that have a posterior."""
        return np.flatnonzero(self.obstacle == Obstacle.NONE)

    def _each(self, function: Callable[[Grid], ArrayLike], *shape: int) -> Array:
        """Join the results of the grids, which have this shape for each replicate."""
        values, parts = np.full((*shape, self.size), np.nan), []
        for grid in tracked(self.grids, "Summarising"):
            parts.append(function(grid))
        if parts:
            values[..., self.rows] = np.concatenate(parts, axis=-1)
        return values

    def mode(self) -> Array:
        """The joint mode of log alpha and log beta, in the replicates that have a posterior."""

        def mode(grid: Grid) -> list[Array]:
            u, density = grid.chart[0], grid.density
            return [density.law(u, density.at(u)[1]).mode, u]

        return self._each(mode, 2)[:, self.rows]

    def expect(self, quantity: Quantity, rule: Callable[[Moments], Array]) -> Array:
        """Apply a loss's rule to the expectations of the quantity."""
        return self._each(lambda grid: rule(exact_moments(grid, quantity)))

    def diverges(self, quantity: Quantity, kind: str, k: float) -> Array:
        """Whether the expectation of a "power", the "mgf" or the "log" is infinite."""
        return self._each(lambda grid: diverges(grid, quantity, kind, k)) == 1

    def quantiles(self, quantity: Quantity, p: list[float]) -> Array:
        """A row for each probability."""

        def quantiles(grid: Grid) -> list[Array]:
            law = marginal(grid, quantity)
            return [law.quantile(np.full(grid.u.shape[1], q)) for q in p]

        return quantity.natural(self._each(quantiles, len(p)))

    def shortest(self, quantity: Quantity, level: float) -> Array:
        """The ends of the shortest interval of this probability."""
        return self._each(lambda grid: marginal(grid, quantity).shortest(level), 2)

    def density(self, quantity: Quantity, points: Array) -> Array:
        """The marginal density, with a row for each point."""
        w = quantity.from_natural(points)

        def densities(grid: Grid) -> Array:
            law, size = marginal(grid, quantity), grid.u.shape[1]
            values = np.zeros((w.size, size))
            for i in np.flatnonzero(np.isfinite(w)):
                log_density = np.log(law.density(np.full(size, w[i])))
                values[i] = np.exp(log_density - quantity.log_slope(w[i]))
            return values

        return self._each(densities, w.size)
