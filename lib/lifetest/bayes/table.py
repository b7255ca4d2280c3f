"""One replicate's posterior density, made cheap to evaluate at many thousands of draws."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import cast

import numpy as np
from scipy.interpolate import CubicSpline

from .._numerics import Array
from .density import Conjugate
from .quadrature import Grid

CELLS = 256
#: The largest error allowed in the log density: far below what any run of draws could detect.
TOLERANCE = 1e-6


@dataclass(frozen=True)
class Tabulated(Conjugate):
    """Reads cubic splines in the bulk of the posterior, and computes directly elsewhere."""

    start: float
    step: float
    #: (log density or log rate, power, cell), with a cell of NaN at each end.
    cubics: Array

    def at(self, u: Array) -> tuple[Array, Array]:
        place = np.clip((u - self.start) / self.step + 1, 0, CELLS + 1)
        cell = place.astype(np.intp)
        place -= cell
        log_density, log_rate = (_cubic(coefficients, cell, place) for coefficients in self.cubics)
        direct = np.flatnonzero(np.isnan(log_density))
        if direct.size:
            log_density[direct], log_rate[direct] = super().at(u[direct])
        return log_density, log_rate


def _cubic(coefficients: Array, cell: Array, x: Array) -> Array:
    value = coefficients[0].take(cell, mode="clip")
    for coefficient in coefficients[1:]:
        value *= x
        value += coefficient.take(cell, mode="clip")
    return value


def each_density(grid: Grid, draws: int) -> Iterator[Conjugate]:
    """Each replicate's conjugate density in turn, tabulated if the draws will repay that."""
    density, size = cast(Conjugate, grid.density), grid.u.shape[1]
    ones = (density.take(slice(i, i + 1)) for i in range(size))
    if draws < 8 * CELLS or density.known_u is not None:
        yield from ones
        return
    if "_splines" not in vars(grid):  # kept for the next sampler
        vars(grid)["_splines"] = _splines(grid)
    start, step, cubics = vars(grid)["_splines"]
    for i, one in enumerate(ones):
        yield Tabulated(one.likelihood, one.prior, None, start[i], step[i], cubics[i])


def _splines(grid: Grid) -> tuple[Array, Array, Array]:
    """Each cell is checked against the density at its middle, and unused if it is out."""
    bulk = grid.log_weight > -18
    start, stop = np.where(bulk, grid.u, np.inf).min(0), np.where(bulk, grid.u, -np.inf).max(0)
    step = (stop - start) / CELLS
    values = np.array(grid.density.at(start + step * np.arange(0, CELLS + 0.5, 0.5)[:, None]))
    knots = np.where(np.isfinite(values), values, 0.0)[:, ::2]
    spline = CubicSpline(np.arange(CELLS + 1), knots, axis=1)
    good = (np.abs(spline(np.arange(CELLS) + 0.5) - values[:, 1::2]) < TOLERANCE).all(axis=0)
    cubics = np.full((step.size, 2, 4, CELLS + 2), np.nan)
    cubics[..., 1:-1] = np.where(good[:, None], spline.c, np.nan).transpose(3, 2, 0, 1)
    return start, step, cubics
