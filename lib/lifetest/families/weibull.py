"""The Weibull distribution."""

from __future__ import annotations

import numpy as np
from scipy.special import xlogy

from .._numerics import Array, Value
from ._fast import WeibullKernel
from .base import Family


class Weibull(Family):
    """S(t) = exp(-alpha t^beta). Alpha is a rate: the usual scale is alpha^(-1/beta)."""

    formula = "t^beta"
    _kernel = WeibullKernel

    @staticmethod
    def log_G(t: Array, beta: Array) -> Array:
        return beta * np.log(t)

    @staticmethod
    def log_g(t: Array, beta: Array) -> Array:
        return np.log(beta) + xlogy(beta - 1, t)

    @staticmethod
    def log_time(log_G: Array, beta: Array) -> Array:
        return log_G / beta

    def conventional(self) -> dict[str, Value]:
        """Shape and scale, as in S(t) = exp(-(t / scale)^shape)."""
        return {"shape": self.beta, "scale": self.quantile(-np.expm1(-1))}
