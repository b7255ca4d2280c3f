"""The log-logistic distribution."""

from __future__ import annotations

import numpy as np
from scipy.special import expit, log_expit

from .._numerics import Array, Value, log_expm1_exp, log_softplus
from .laws import Jet, StandardLaw
from .power import PowerFamily
from .traits import Traits, declare


class Logistic(StandardLaw):
    one_peak_from = np.inf
    bounded_hazard = True

    def log_H0(self, z: Array, beta: Array) -> Array:
        return log_softplus(z)

    def z_at(self, log_H: Array, beta: Array) -> Array:
        return log_expm1_exp(log_H)

    def log_h0(self, z: Array, beta: Array) -> Jet:
        S = expit(-z)
        return log_expit(z), S, -S * expit(z)

    def log_S0(self, z: Array, beta: Array) -> Jet:
        small = np.exp(-np.abs(z))
        large = 1 / (1 + small)
        F = np.where(z > 0, large, small * large)
        return -np.log1p(small) - np.maximum(z, 0), -F, -small * large * large

    def log_f0(self, z: Array, beta: Array) -> Jet:
        size = np.abs(z)
        return -size - 2 * np.log1p(np.exp(-size)), *self.log_f0_slopes(z, beta)

    def log_f0_slopes(self, z: Array, beta: Array) -> tuple[Array, Array]:
        slope = np.exp(z)
        slope += 1
        np.divide(2, slope, out=slope)
        slope -= 1
        bend = slope * slope
        bend -= 1
        bend /= 2
        return slope, bend

    def survival_formula(self, G: str) -> str:
        return f"1 / (1 + alpha {G})"


class LogLogistic(PowerFamily):
    """S(t) = 1 / (1 + alpha t^beta): a hazard that falls, or if beta > 1 rises and then falls.

    The odds of having failed are a power of time.

    >>> import lifetest as lt
    >>> round(lt.LogLogistic(shape=2, scale=10).survival(30), 3)
    0.1
    """

    standard_law = Logistic()

    def conventional(self) -> dict[str, Value]:
        """Shape and scale, as in S(t) = 1 / (1 + (t / scale)^shape). The scale is the median."""
        return {"shape": self.beta, "scale": self.quantile(0.5)}


declare(
    LogLogistic,
    Traits(
        always_peaks=True,
        log_location_scale=True,
        entry_limit_at=np.nan,
        log_mean=lambda a, beta: np.where(beta > 1, -a / beta - np.log(np.sinc(1 / beta)), np.inf),
        scipy=("fisk", lambda m: ([m.beta], m.quantile(0.5))),
    ),
)
