"""The Lomax distribution."""

from __future__ import annotations

import numpy as np

from .._numerics import Array, Value, log_expm1, log_expm1_exp
from ..samples.life_table import LifeTable
from .base import Family
from .exponential import Exponential
from .kernel import EDGE, Kernel
from .traits import Traits, declare


class Lomax(Family):
    """S(t) = (1 + beta t)^(-alpha): a falling hazard and a heavy tail.

    Beta is a rate, so SciPy's ``scale`` is 1 / beta. As beta tends to 0 with alpha * beta held
    fixed, the distribution tends to the exponential.
    """

    formula = "log(1 + beta t)"
    beta_is_rate = True
    limit = Exponential
    concentrates_until = 0.0

    @staticmethod
    def log_G(t: Array, beta: Array) -> Array:
        return np.log(np.log1p(beta * t))

    @staticmethod
    def log_g(t: Array, beta: Array) -> Array:
        return np.log(beta) - np.log1p(beta * t)

    @staticmethod
    def log_time(log_G: Array, beta: Array) -> Array:
        return log_expm1_exp(log_G) - np.log(beta)

    def time_at(self, cumulative_hazard: Array) -> Array:
        if type(self) is not Lomax:  # a subclass may have another G
            return super().time_at(cumulative_hazard)
        return np.expm1(cumulative_hazard / self.alpha) / self.beta

    def conventional(self) -> dict[str, Value]:
        """Shape and scale, as in S(t) = (1 + t / scale)^(-shape)."""
        return {"shape": self.alpha, "scale": 1 / self.beta}


class LomaxKernel(Kernel):
    spacing, edge = 0.5, EDGE

    def sums(self, data: LifeTable, beta: Array) -> tuple[Array, Array]:
        G = np.log1p(beta[..., None, :] * data.time)
        return data.d * np.log(beta) - data.over_failures(G), np.log(data.over_units(G))

    def slopes(self, data: LifeTable, beta: Array) -> tuple[Array, Array, Array]:
        x = beta[..., None, :] * data.time
        if (beta * data.last).min() > 0.3 and data.n.max() < 1e3:
            # Rounding 1 + x then costs K nothing, and log is quicker than log1p on most processors.
            x += 1
            K, rest = data.over_units(np.log(x)), np.divide(1, x, out=x)
            return data.over_failures(rest), np.log(K), (data.n - data.over_units(rest)) / K
        K = data.over_units(np.log1p(x))
        x /= 1 + x
        return data.d - data.over_failures(x), np.log(K), data.over_units(x) / K

    def span(self, data: LifeTable) -> tuple[Array, Array]:
        # The profile falls wherever z = beta * (first failure) has z - log(1 + z) > log_range.
        first = data.first_failure
        if not ((first > 0) & (first < np.inf)).all():
            return super().span(data)
        log_range = np.minimum(data.log_last - np.log(first), 590.0)
        z = log_range + np.log(1.5 + log_range + np.sqrt(2 * log_range))
        reach = z * np.exp(log_range)  # beta times the last time
        if data.segments:
            reach = np.minimum(reach, _falls_from(data, reach))
        return np.full(data.size, self.edge), np.log1p(reach)


def _falls_from(data: LifeTable, reach: Array) -> Array:
    """A beta * (last time) from which the profile of one long sample falls, up to ``reach``.

    With x = beta t, the slope is at most the sum of 1 / (1 + x) over the failures, less d r, where
    r is x / ((1 + x) log(1 + x)) at ``reach``. The first d r / 2 failures add at most 1 each, and
    the others under r / 2 each once their x exceeds 2 / r.
    """
    r = reach / (1 + reach) / np.log1p(reach)
    failures = np.cumsum(data.failed[: len(data.time) // 8])
    row = np.searchsorted(failures, data.d * r / 2, side="right")[0]
    return 2 / r * data.last / data.time[row] if row < len(failures) else reach


def em_step(data: LifeTable, point: Array, free: tuple[str, ...]) -> Array:
    """Update alpha and then beta, each after its own E-step. Neither can lower the likelihood."""
    alpha, beta = np.exp(point)
    grown = beta * data.time
    grown += 1
    if "alpha" in free:
        # E[log(1 + beta Z) | Z > w] = log(1 + beta w) + 1 / alpha
        log_total = data.over_units(np.log(grown)) + (data.n - data.d) / alpha
        alpha = data.n / log_total
    if "beta" in free:
        # E[Z / (1 + beta Z) | Z > w] = (w + 1 / (beta (alpha + 1))) / (1 + beta w)
        shrunk = np.divide(1, grown, out=grown)
        hidden = (data.over_units(shrunk) - data.over_failures(shrunk)) / (beta * (alpha + 1))
        ratio_total = data.over_units(np.multiply(data.time, shrunk, out=shrunk)) + hidden
        beta = data.n / ((alpha + 1) * ratio_total)
    return np.log([alpha, beta])


declare(
    Lomax,
    Traits(
        kernel=LomaxKernel,
        entry_limit_at=np.inf,
        em_step=em_step,
        log_mean=lambda log_alpha, beta: -np.log(beta) - log_expm1(np.maximum(log_alpha, 0.0)),
        scipy=("lomax", lambda m: ([m.alpha], 1 / m.beta)),
    ),
)
