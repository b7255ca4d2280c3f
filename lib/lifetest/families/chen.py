"""Chen's bathtub distribution."""

from __future__ import annotations

import numpy as np
from scipy.special import xlogy

from .._numerics import Array, log_expm1_exp, log_softplus
from ._fast import ChenKernel
from .base import Family


class Chen(Family):
    """S(t) = exp(-alpha (exp(t^beta) - 1)): a bathtub hazard if beta < 1, else a rising one.

    The family has no scale parameter, so a fit depends on the unit of time.
    """

    formula = "exp(t^beta) - 1"
    _kernel = ChenKernel

    @staticmethod
    def log_G(t: Array, beta: Array) -> Array:
        return log_expm1_exp(beta * np.log(t))

    @staticmethod
    def log_g(t: Array, beta: Array) -> Array:
        return np.log(beta) + xlogy(beta - 1, t) + t**beta

    @staticmethod
    def log_time(log_G: Array, beta: Array) -> Array:
        return log_softplus(log_G) / beta
