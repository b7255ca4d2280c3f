"""From a scanned profile to its peak, in few calls, when the scan shows just one.

The coordinates are u = log beta and a stand-in for log alpha, c, which hardly moves with it.
"""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from .._numerics import Array

#: The step in u of the central differences.
STEP = 3e-5
#: Beyond this u, the gamma's terms cancel to too few digits for second differences.
STEEPEST = 10.0
_AROUND = np.exp([-STEP, 0.0, STEP])


class Sheet(ABC):
    """A log-likelihood over c and beta, which may have leading axes before the replicates."""

    @abstractmethod
    def at(self, c: Array, beta: Array) -> tuple[Array, Array, Array]:
        """The log-likelihood, and its slope and bend in c."""

    def newton(self, c: Array, beta: Array) -> tuple[Array, Array, Array, Array, Array]:
        """The profile's height; the step in c to the ridge, and its drift with u; and the
        profile's first two derivatives."""
        height, score, bend = self.at(c, np.multiply.outer(_AROUND, beta))
        step, cross = -score[1] / bend[1], (score[2] - score[0]) / (2 * STEP)
        drift = -cross / bend[1]
        slope = (height[2] - height[0]) / (2 * STEP) + cross * step
        curve = (height[2] - 2 * height[1] + height[0]) / STEP**2 + cross * drift
        return height[1] + step * score[1] / 2, step, drift, slope, curve

    def summit(self, grid: Array, ridge: Array, slope: Array) -> tuple[Array, Array, Array]:
        """c, u and the height at the peak, from the best c and the profile's slope on a grid of u.

        The height is NaN in a replicate that shows anything but one rise and one fall.
        """
        points, turn, each = len(grid), (slope > 0).sum(axis=0), np.arange(grid.shape[1])
        before = np.arange(points)[:, None] < turn
        simple = np.where(before, slope > 0, slope <= 0).all(axis=0) & (turn % points > 0)
        left, right = (turn - 1, each), (turn % points, each)
        share = np.where(simple, slope[left] / (slope[left] - slope[right]), np.nan)
        c, u = [x[left] + share * (x[right] - x[left]) for x in (ridge, grid)]
        for _ in range(8):
            height, step_c, drift, by_u, bend = self.newton(c, np.exp(u))
            step = -by_u / bend
            c, u = c + step_c + drift * step, u + step
            if not np.count_nonzero(going := abs(step) + abs(step_c) * np.exp(u / 2) > 1e-4):
                break  # the error left is of the order of the square of that
        sound = ~going & (bend < 0) & (grid[left] <= u) & (u <= np.minimum(grid[right], STEEPEST))
        return c, u, np.where(sound, height + step * by_u / 2, np.nan)
