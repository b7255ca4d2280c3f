"""Chen's bathtub distribution."""

from __future__ import annotations

import numpy as np
from scipy.special import xlogy

from .._numerics import Array, log_expm1_exp, log_softplus
from ..samples.life_table import LifeTable
from .base import Family
from .kernel import Kernel
from .traits import Traits, declare
from .weibull import WeibullKernel


class Chen(Family):
    """S(t) = exp(-alpha (exp(t^beta) - 1)): a bathtub hazard if beta < 1, else a rising one.

    The family has no scale parameter, so a fit depends on the unit of time.
    """

    formula = "exp(t^beta) - 1"

    @staticmethod
    def log_G(t: Array, beta: Array) -> Array:
        return log_expm1_exp(beta * np.log(t))

    @staticmethod
    def log_g(t: Array, beta: Array) -> Array:
        return np.log(beta) + xlogy(beta - 1, t) + t**beta

    @staticmethod
    def log_time(log_G: Array, beta: Array) -> Array:
        return log_softplus(log_G) / beta


class ChenKernel(Kernel):
    """Takes exp(last t ** beta) out of K, so that no term overflows."""

    def _terms(self, data: LifeTable, beta: Array) -> tuple[Array, Array, Array, Array]:
        """t ** beta, its largest value, exp(t ** beta - largest) and K / exp(largest)."""
        top = np.exp(beta * data.log_last)
        power = np.exp(beta[..., None, :] * data.log_ratio)
        power *= top[..., None, :]
        grown = np.exp(power - top[..., None, :])
        floor = np.exp(-top) * data.n
        total = data.over_units(grown) - floor
        if (total < 1e-3 * floor).any():  # the subtraction has cost digits
            total = -data.over_units(grown * np.expm1(-power))
        return power, top, grown, total

    def sums(self, data: LifeTable, beta: Array) -> tuple[Array, Array]:
        if not data.first_failure.all() or (beta * data.log_last < -600).any():
            return super().sums(data, beta)
        power, top, _, total = self._terms(data, beta)
        log_t = data.log_ratio_sum + data.d * data.log_last
        A = data.d * np.log(beta) + (beta - 1) * log_t + data.over_failures(power)
        return A, top + np.log(total)

    def slopes(self, data: LifeTable, beta: Array) -> tuple[Array, Array, Array]:
        shift = beta * data.log_last
        faint = shift < -600  # every t ** beta underflows, and G is the Weibull's
        power, top, grown, total = self._terms(data, beta)
        power *= data.log_ratio + data.log_last
        grown *= power
        found = (
            data.d * (1 + shift) + beta * (data.log_ratio_sum + data.over_failures(power)),
            top + np.log(total),
            beta * data.over_units(grown) / total,
        )
        if faint.any():
            A, log_K, slope = np.where(faint, WeibullKernel(self.family).slopes(data, beta), found)
            return A, log_K, slope
        return found

    def extremes(self, data: LifeTable) -> tuple[Array, Array]:
        low, high = super().extremes(data)
        return low, np.fmin(high, np.log(300 / np.maximum(data.log_last, 0.0)))

    def span(self, data: LifeTable) -> tuple[Array, Array]:
        low, high = super().span(data)
        # Above 1, failures must crowd the last time for t ** beta to grow large at a peak.
        largest = (8 + 4 * np.log1p(data.n)) / np.minimum(self.gap(data), 1.0)
        return low, np.fmin(high, np.log(np.log(largest) / np.maximum(data.log_last, 0.0)))


declare(Chen, Traits(kernel=ChenKernel, has_scale=False, always_peaks=True, entry_limit_at=0.0))
