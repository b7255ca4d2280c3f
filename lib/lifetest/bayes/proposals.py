"""Student t proposals, placed by the mean and covariance of the posterior on the log scale.

In log beta the posterior's tails fall at least exponentially and the t's only as a power, so the
ratio of the two is bounded.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import digamma, polygamma

from .._numerics import Array, maximise
from .density import Conjugate
from .nodal import NodalLaw
from .quadrature import Grid

FREEDOM = 4


def standard_t(dimensions: int, size: int, rng: np.random.Generator) -> Array:
    """Normal vectors over the root of a mean chi-square, which is a sum of exponentials."""
    half_chi_square = rng.standard_exponential((FREEDOM // 2, size)).sum(axis=0)
    normal = rng.standard_normal((dimensions, size))
    normal *= np.sqrt(FREEDOM / 2 / half_chi_square)
    return normal


@dataclass(frozen=True)
class Student:
    """A t distribution for u = log beta, one for each replicate."""

    centre: Array
    scale: Array

    @classmethod
    def under(cls, grid: Grid) -> Student:
        centre = grid.mean(grid.u)
        return cls(centre, np.sqrt(grid.mean((grid.u - centre) ** 2)))

    def __getitem__(self, i: int) -> Student:
        return Student(self.centre[i], self.scale[i])

    def draw(self, size: int, rng: np.random.Generator) -> Array:
        """Draws for one replicate."""
        return self.centre + self.scale * standard_t(1, size, rng)[0]

    def log_density(self, u: Array) -> Array:
        """Up to a constant."""
        return -(FREEDOM + 1) / 2 * np.log(FREEDOM + ((u - self.centre) / self.scale) ** 2)


def log_bound(grid: Grid, proposal: Student) -> Array:
    """The log of a constant C with posterior <= C * proposal everywhere.

    The ratio is maximised over the quadrature's nodes and over probes deep in both tails, and 1%
    is added for safety.
    """

    def log_ratio(u: Array) -> Array:
        return grid.density.at(u)[0] - proposal.log_density(u)

    return maximise(log_ratio, np.vstack([grid.u, grid.probes[0]]), steps=10)[1] + 0.01


def joint_shape(grid: Grid) -> tuple[Array, Array]:
    """The mean (2, replicates) and Cholesky factor (2, 2, replicates) of a chain's state."""
    density, beta = grid.density, Student.under(grid)
    if not isinstance(density, Conjugate):
        return _integrated_shape(grid, beta)
    shape, log_rate = density.shape, np.zeros(grid.u.shape) if density.standardised else grid.given
    level = grid.mean(log_rate)
    spread = grid.mean((log_rate - level) ** 2)
    together = grid.mean((level - log_rate) * (grid.u - beta.centre))
    along = np.where(beta.scale > 0, together / beta.scale, 0.0)
    zero = np.zeros(level.size)
    if shape is None:
        return np.array([beta.centre, -level]), np.array([[beta.scale, zero], [zero, zero]])
    across = np.sqrt(polygamma(1, shape) + np.maximum(spread - along**2, 0))
    mean = np.array([beta.centre, digamma(shape) - level])
    return mean, np.array([[beta.scale, zero], [along, across]])


def _integrated_shape(grid: Grid, beta: Student) -> tuple[Array, Array]:
    """The same for the state (u, c), from the bulk alone: c may have no variance."""
    law, zero = grid.law, np.zeros(beta.centre.size)
    if not isinstance(law, NodalLaw):
        return np.array([beta.centre, zero]), np.array([[beta.scale, zero], [zero, zero]])
    weight = np.where(grid.weight > grid.weight.max(axis=0) / 100, grid.weight, 0.0)

    def mean(x: Array) -> Array:
        return np.where(weight > 0, weight * x, 0.0).sum(axis=0) / weight.sum(axis=0)

    middle = law.mean(lambda log_alpha: log_alpha + law.offset)
    level, u = mean(middle), grid.u - mean(grid.u)
    spread = mean(law.mean(lambda log_alpha: (log_alpha + law.offset - level) ** 2))
    along = np.where(beta.scale > 0, mean((middle - level) * u) / np.sqrt(mean(u * u)), 0.0)
    across = np.sqrt(spread - along**2)
    return np.array([beta.centre, level]), np.array([[beta.scale, zero], [along, across]])
