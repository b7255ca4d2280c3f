"""The Lomax distribution."""

from __future__ import annotations

import numpy as np

from .._numerics import Array, Value, log_expm1_exp
from ._fast import LomaxKernel
from .base import Family
from .exponential import Exponential


class Lomax(Family):
    """S(t) = (1 + beta t)^(-alpha): a falling hazard and a heavy tail.

    Beta is a rate, so SciPy's ``scale`` is 1 / beta. As beta tends to 0 with alpha * beta held
    fixed, the distribution tends to the exponential.
    """

    formula = "log(1 + beta t)"
    beta_is_rate = True
    limit = Exponential
    concentrates_until = 0.0
    _kernel = LomaxKernel

    @staticmethod
    def log_G(t: Array, beta: Array) -> Array:
        return np.log(np.log1p(beta * t))

    @staticmethod
    def log_g(t: Array, beta: Array) -> Array:
        return np.log(beta) - np.log1p(beta * t)

    @staticmethod
    def log_time(log_G: Array, beta: Array) -> Array:
        return log_expm1_exp(log_G) - np.log(beta)

    def _time_at(self, cumulative_hazard: Array) -> Array:
        if type(self) is not Lomax:  # a subclass may have another G
            return super()._time_at(cumulative_hazard)
        return np.expm1(cumulative_hazard / self.alpha) / self.beta

    def conventional(self) -> dict[str, Value]:
        """Shape and scale, as in S(t) = (1 + t / scale)^(-shape)."""
        return {"shape": self.alpha, "scale": 1 / self.beta}
