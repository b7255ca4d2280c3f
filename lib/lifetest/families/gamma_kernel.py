"""The search for the gamma's maximum when failures are timed and no unit enters late.

The failures enter through two sums, so only withdrawals need the incomplete gamma function. The
coordinates are u = log beta and c = log(typical time / mean life), which are nearly uncorrelated.
"""

from __future__ import annotations

import numpy as np
from scipy.special import gammaincc, gammaincinv, gammaln

from .._numerics import Array
from ..samples.life_table import LifeTable
from .incomplete_gamma import log_upper_gamma
from .kernel import Kernel
from .ridge import Sheet


class GammaKernel(Kernel):
    spacing = 0.5

    def extremes(self, data: LifeTable) -> tuple[Array, Array]:
        ends = np.full(data.size, 19.0)  # beyond, the terms of the density cancel to no digits
        return -ends, ends

    def span(self, data: LifeTable) -> tuple[Array, Array]:
        # The shape is about 1 / gap if the times are spread out, and 1 / gap^2 if they are close.
        log_gap = np.log(self.gap(data))
        return -2 - np.maximum(log_gap, 0), np.minimum(3 - log_gap - np.minimum(log_gap, 0), 19)

    def quick_maximum(self, data: LifeTable) -> Array | None:
        # The profile is not known to have one peak, so it is scanned as closely as in the general
        # search. Any replicate that shows anything but one rise and one fall is left to that.
        low, high = self.span(data)
        steps = int(np.fmax((high - low).max() / self.spacing, 1)) + 1
        grid = low + np.arange(steps + 1)[:, None] / steps * (high - low)
        ridge, slope = data.evaluate(self._ridge, np.exp(grid))
        c, u, height = _Rows(self, data).summit(grid, ridge, slope)
        return np.array([c + u - np.log(data.typical), u, height])

    def _ridge(self, data: LifeTable, beta: Array) -> tuple[Array, Array]:
        """The best c for each beta, and the slope of the profile; NaN if that c was not found."""
        rows = _Rows(self, data)
        c = np.log(gammaincinv(beta, data.d / (2.2 * data.n)) / beta)
        low, high = c - np.inf, c + np.inf
        for _ in range(16):
            _, score, bend = rows.at(c, beta)
            hazards = data.d * beta - score  # a sum of hazards, whose log is nearly linear in c
            step = np.log(data.d * beta / hazards) * hazards / -bend
            if not np.count_nonzero(going := step * step * -bend > 3e-3):
                c = c + step
                break
            low, high = np.where(step > 0, c, low), np.where(step > 0, high, c)
            c = np.where(going & (2 * abs(step) > high - low), (low + high) / 2, c + step)
        _, step, _, slope, _ = rows.newton(c, beta)
        return c + step, np.where(step * step * -bend < 1e-4, slope, np.nan)


class _Rows(Sheet):
    """A life table in units of its typical time."""

    def __init__(self, kernel: Kernel, data: LifeTable) -> None:
        self.law, self.d = kernel.family.standard_law, data.d
        self.total = data.over_failures(data.time) / data.typical
        self.log_times = data.d * np.log(data.typical)
        self.alive = alive = data.kinds.survival
        self.log_ends = alive and np.log(alive.end / data.typical)

    def at(self, c: Array, beta: Array) -> tuple[Array, Array, Array]:
        log_alpha, log_gamma = c + np.log(beta), gammaln(beta)
        spent = np.exp(log_alpha) * self.total
        height = self.d * (beta * log_alpha - log_gamma) - spent - self.log_times
        if self.alive is None:
            return height, self.d * beta - spent, -spent
        shape, z = beta[..., None, :], log_alpha[..., None, :] + self.log_ends
        x = np.exp(z)
        log_S = np.log(gammaincc(shape, x)) if x.size < 100 else log_upper_gamma(shape, z)
        if np.count_nonzero(log_S < -570):
            terms = self.law.log_S0(z, shape)
        else:
            slope = -np.exp(shape * z - x - log_gamma[..., None, :] - log_S)
            terms = log_S, slope, slope * (shape - x - slope)
        value, score, bend = (np.array(terms) * self.alive.units).sum(axis=-2)
        return height + value, self.d * beta - spent + score, bend - spent
