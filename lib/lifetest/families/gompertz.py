"""The Gompertz distribution."""

from __future__ import annotations

import numpy as np

from .._numerics import Array, Value
from ..samples.life_table import LifeTable
from .base import Family
from .exponential import Exponential
from .kernel import EDGE, Kernel
from .traits import Traits, declare


class Gompertz(Family):
    """S(t) = exp(-alpha (exp(beta t) - 1)): a hazard that grows exponentially with age.

    As beta tends to 0 with alpha * beta held fixed, the distribution tends to the exponential.
    """

    formula = "exp(beta t) - 1"
    beta_is_rate = True
    limit = Exponential
    unbounded_at_zero = False

    @staticmethod
    def log_G(t: Array, beta: Array) -> Array:
        return beta * t + np.log(-np.expm1(-beta * t))

    @staticmethod
    def log_g(t: Array, beta: Array) -> Array:
        return np.log(beta) + beta * t

    @staticmethod
    def log_time(log_G: Array, beta: Array) -> Array:
        return np.log(np.logaddexp(0, log_G)) - np.log(beta)

    def conventional(self) -> dict[str, Value]:
        """The two constants of h(t) = initial_hazard * exp(growth_rate * t)."""
        return {"initial_hazard": self.alpha * self.beta, "growth_rate": self.beta}


class GompertzKernel(Kernel):
    """K / beta integrates exp(beta t) over the time at risk, so its log is convex in beta, and the
    profile is concave."""

    spacing, edge = np.inf, EDGE

    def _terms(self, data: LifeTable, beta: Array) -> tuple[Array, Array]:
        """Each exp(beta t), and K, both over the largest exp(beta t) so that neither overflows."""
        rows = beta[..., None, :]
        grown = np.exp(rows * (data.time - data.last))
        return grown, -data.over_units(grown * np.expm1(-rows * data.time))

    def sums(self, data: LifeTable, beta: Array) -> tuple[Array, Array]:
        A = data.d * np.log(beta) + beta * data.over_failures(data.time)
        return A, beta * data.last + np.log(self._terms(data, beta)[1])

    def slopes(self, data: LifeTable, beta: Array) -> tuple[Array, Array, Array]:
        grown, total = self._terms(data, beta)
        return (
            data.d + beta * data.over_failures(data.time),
            beta * data.last + np.log(total),
            beta * data.over_units(grown * data.time) / total,
        )

    def only_peak(self, data: LifeTable) -> Array | None:
        # Newton's method in x = beta * (last time). Its first step, from 0, needs only moments.
        t = data.time / data.last
        mean = data.over_failures(t) / data.d
        m1, m2, m3 = (data.over_units(power) for power in (t, t * t, t * t * t))
        x = (mean - m2 / (2 * m1)) / (m3 / (3 * m1) - (m2 / (2 * m1)) ** 2)
        for _ in range(12):
            x = np.where(clear := (x > 1e-2) & (x < 600), x, 1.0)  # clear of the limit and overflow
            mean = np.where(clear, mean, np.nan)
            term = np.exp(x * t)
            K = data.over_units(term) - data.n
            k1, k2 = (data.over_units(np.multiply(term, t, out=term)) / K for _ in range(2))
            step = (1 / x + mean - k1) / (1 / (x * x) + k2 - k1 * k1)
            x = x + step
            if not np.count_nonzero(going := abs(step) > 1e-6 * x):
                break
        return np.where(going | (1e-3 * data.n > K), np.nan, np.log(x / data.last))


declare(
    Gompertz,
    Traits(
        kernel=GompertzKernel,
        limit_caveat="This speaks of rising hazards only, which are all that the family holds: "
        "the true hazard may fall.",
        scipy=("gompertz", lambda m: ([m.alpha], 1 / m.beta)),
    ),
)
