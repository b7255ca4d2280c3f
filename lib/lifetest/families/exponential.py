"""The exponential distribution."""

from __future__ import annotations

import numpy as np

from .._numerics import Array, Value
from ._fast import ExponentialKernel
from .base import Family


class Exponential(Family):
    """S(t) = exp(-alpha t): a constant hazard alpha, and no beta."""

    formula = "t"
    parameters = ("alpha",)
    unbounded_at_zero = False
    _kernel = ExponentialKernel

    @staticmethod
    def log_G(t: Array, beta: Array) -> Array:
        return np.log(t)

    @staticmethod
    def log_g(t: Array, beta: Array) -> Array:
        return np.zeros(np.shape(t))

    @staticmethod
    def log_time(log_G: Array, beta: Array) -> Array:
        return log_G

    def conventional(self) -> dict[str, Value]:
        """The mean life, 1 / alpha."""
        return {"mean": 1 / self.alpha}
