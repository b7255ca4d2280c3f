"""The Burr XII distribution."""

from __future__ import annotations

import numpy as np
from scipy.special import betaln, xlogy

from .._numerics import Array, Value, log_expm1_exp, log_softplus
from ..samples.life_table import LifeTable
from .base import Family
from .kernel import Kernel
from .pareto import Pareto
from .traits import Traits, declare
from .weibull import WeibullKernel


class BurrXII(Family):
    """S(t) = (1 + t^beta)^(-alpha): a hazard that falls, or rises and then falls.

    The family has no scale parameter, so a fit depends on the unit of time. If no failure comes
    before t = 1, the likelihood is highest as beta tends to infinity with alpha * beta held fixed:
    at the Pareto distribution that starts at 1.
    """

    formula = "log(1 + t^beta)"
    limit = Pareto
    concentrates_until = 1.0

    @staticmethod
    def log_G(t: Array, beta: Array) -> Array:
        return log_softplus(beta * np.log(t))

    @staticmethod
    def log_g(t: Array, beta: Array) -> Array:
        # beta t^(beta - 1) / (1 + t^beta), arranged so that no large terms cancel
        power = np.where(t > 1, -np.log(t), xlogy(beta - 1, t))
        return np.log(beta) + power - np.log1p(np.exp(-beta * np.abs(np.log(t))))

    @staticmethod
    def log_time(log_G: Array, beta: Array) -> Array:
        return log_expm1_exp(log_G) / beta

    def conventional(self) -> dict[str, Value]:
        """Burr's c and k, as in S(t) = (1 + t^c)^(-k)."""
        return {"c": self.beta, "k": self.alpha}


class BurrKernel(Kernel):
    """G = beta max(log t, 0) + log(1 + small), where small = exp(-beta |log t|) cannot overflow."""

    def _terms(self, data: LifeTable, beta: Array) -> tuple[Array, Array, Array, Array]:
        """|log t|; each ``small``; and beta |log t| summed over the failures before 1, and over
        the units that outlived 1."""
        log_t = np.log(data.time)
        above, size = np.maximum(log_t, 0.0), np.abs(log_t)
        small = np.multiply(-beta[..., None, :], size)
        before, after = data.over_failures(size - above), data.over_units(above)
        return size, np.exp(small, out=small), beta * before, beta * after

    def sums(self, data: LifeTable, beta: Array) -> tuple[Array, Array]:
        if not data.first_failure.all() or (beta * data.log_last < -600).any():
            return super().sums(data, beta)
        _, small, before, after = self._terms(data, beta)
        log_times, rest = data.log_ratio_sum + data.d * data.log_last, np.log1p(small)
        A = data.d * np.log(beta) - log_times - before - data.over_failures(rest)
        return A, np.log(after + data.over_units(rest))

    def slopes(self, data: LifeTable, beta: Array) -> tuple[Array, Array, Array]:
        size, small, before, after = self._terms(data, beta)
        K = after + data.over_units(np.log1p(small))
        small /= 1 + small
        small *= size
        found = (
            data.d - before + beta * data.over_failures(small),
            np.log(K),
            (after - beta * data.over_units(small)) / K,
        )
        if (faint := beta * data.log_last < -600).any():  # G is then the Weibull's
            A, log_K, slope = np.where(faint, WeibullKernel(self.family).slopes(data, beta), found)
            return A, log_K, slope
        return found

    def extremes(self, data: LifeTable) -> tuple[Array, Array]:
        # The limit is approached only as 1 / beta if any time is exactly 1.
        low, high = super().extremes(data)
        return low, high + 42

    def span(self, data: LifeTable) -> tuple[Array, Array]:
        # Each time bends the profile until beta |log t| is large, so times near 1 act longest.
        low, high = super().span(data)
        distance = np.abs(np.log(data.time))
        nearest = np.where(distance > 0, distance, np.inf).min(axis=0)
        return low, np.fmax(high, np.log((10 + np.log1p(data.n)) / nearest))


def _log_mean(log_alpha: Array, beta: Array) -> Array:
    excess = np.exp(log_alpha) - 1 / beta  # the tail falls like t^(-alpha beta)
    return np.where(excess > 0, log_alpha + betaln(excess, 1 + 1 / beta), np.inf)


declare(
    BurrXII,
    Traits(
        kernel=BurrKernel,
        has_scale=False,
        entry_limit_at=0.0,
        log_mean=_log_mean,
        scipy=("burr12", lambda m: ([m.beta, m.alpha], 1.0)),
    ),
)
