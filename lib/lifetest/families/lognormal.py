"""The lognormal distribution."""

from __future__ import annotations

import numpy as np
from scipy.special import erfcx, log_ndtr, ndtr, ndtri_exp

from .._numerics import Array, Value
from .laws import Jet, StandardLaw
from .power import PowerFamily
from .traits import Traits, declare

_LOG_ROOT_2PI = np.log(2 * np.pi) / 2


class Normal(StandardLaw):
    quadratic = True

    def log_H0(self, z: Array, beta: Array) -> Array:
        log_H = np.log(-log_ndtr(-z))
        return np.where(z < -30, log_ndtr(z), log_H) if np.count_nonzero(z < -30) else log_H

    def z_at(self, log_H: Array, beta: Array) -> Array:
        return np.where(log_H < -37, ndtri_exp(log_H), -ndtri_exp(-np.exp(log_H)))

    def log_h0(self, z: Array, beta: Array) -> Jet:
        h = np.sqrt(2 / np.pi) / erfcx(z / np.sqrt(2))
        log_h, slope = np.where(z < -30, -z * z / 2 - _LOG_ROOT_2PI, np.log(h)), h - z
        bend = h * slope - 1
        if np.count_nonzero(far := z > 300):  # h - z has cancelled, so use its series
            slope = np.where(far, (1 - (2 - 10 / z**2) / z**2) / z, slope)
            bend = np.where(far, (6 / z**2 - 1) / z**2, bend)
        return log_h, slope, bend

    def log_f0(self, z: Array, beta: Array) -> Jet:
        return -z * z / 2 - _LOG_ROOT_2PI, -z, np.full(np.shape(z), -1.0)

    def log_S0(self, z: Array, beta: Array) -> Jet:
        if np.count_nonzero(z > 30):
            return super().log_S0(z, beta)
        S = ndtr(-z)
        h = np.exp(-z * z / 2 - _LOG_ROOT_2PI) / S
        log_S = np.log(S)
        if np.count_nonzero(early := z < -4):
            log_S = np.where(early, log_ndtr(-z), log_S)
        return log_S, -h, h * (z - h)

    def survival_formula(self, G: str) -> str:
        return f"1 - Phi(log(alpha {G}))"


class Lognormal(PowerFamily):
    """log T is normal, with mean mu = -log(alpha) / beta and standard deviation sigma = 1 / beta.

    Its hazard rises from zero and then falls.

    >>> import lifetest as lt
    >>> round(lt.Lognormal(mu=2, sigma=0.5).quantile(0.5), 3)
    7.389
    """

    standard_law = Normal()
    unbounded_at_zero = False

    def conventional(self) -> dict[str, Value]:
        """The mean and standard deviation of log T."""
        return {"mu": -self.log_alpha / self.beta, "sigma": 1 / self.beta}


declare(
    Lognormal,
    Traits(
        always_peaks=True,
        log_location_scale=True,
        entry_limit_at=0.0,
        log_mean=lambda log_alpha, beta: (0.5 / beta - log_alpha) / beta,
        scipy=("lognorm", lambda m: ([1 / m.beta], m.quantile(0.5))),
    ),
)
