"""The gamma distribution."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy.special import gammainccinv, gammaincinv, gammaln, hyp1f1

from .._numerics import Array, Rows, Value, log_one_minus_exp, newton_root
from .base import Family
from .gamma_kernel import GammaKernel
from .incomplete_gamma import log_upper_gamma
from .laws import Jet, StandardLaw, TimeScale
from .traits import Traits, declare


class LogGamma(StandardLaw):
    """The law of z = log x for a standard gamma x with the shape beta."""

    one_peak_from = 1.0  # the density of x is then log-concave, and the likelihood is so in alpha

    def centre(self, beta: Array) -> Array:
        return np.log1p(beta)

    def log_f0(self, z: Array, beta: Array) -> Jet:
        x = np.exp(z)
        return beta * z - x - gammaln(beta), beta - x, -x + 0 * beta

    def hazards(self, z: Array, beta: Array) -> tuple[Array, Array, Array]:
        shape = np.broadcast(z, beta).shape
        z, beta = (np.broadcast_to(v, shape).ravel() for v in (z, beta))
        x, log_f = np.exp(z), self.log_f0(z, beta)[0]
        H = -log_upper_gamma(beta, z)
        log_H, log_h = np.log(H), log_f + H
        if (low := (H < 1e-280) | (z < -600)).any():  # F = f 1F1(1; beta + 1; x) / beta
            log_F = log_f[low] - np.log(beta[low]) + np.log(hyp1f1(1, beta[low] + 1, x[low]))
            H_low = -np.log(-np.expm1(log_F))
            log_H[low] = np.where(log_F < -0.7, np.log(-np.log1p(-np.exp(log_F))), np.log(H_low))
            log_H[low], log_h[low] = np.where(log_F < -37, log_F, log_H[low]), log_f[low] + H_low
        slope = np.exp(log_h) + beta - x
        if (high := H > 100).any():  # Legendre's continued fraction for h - (x - beta)
            gap, a, rest = x[high] - beta[high], beta[high], np.zeros(high.sum())
            for k in range(24, 0, -1):
                rest = k * (a - k) / (gap + 2 * k + 1 + rest)
            slope[high], log_h[high] = 1 + rest, np.log(gap + 1 + rest)
            log_H[high] = np.where(z[high] > 600, z[high], np.log(log_h[high] - log_f[high]))
            log_h[high] = np.where(z[high] > 600, z[high], log_h[high])
        return log_H.reshape(shape), log_h.reshape(shape), slope.reshape(shape)

    def log_S0(self, z: Array, beta: Array) -> Jet:
        x = np.exp(z)
        H = -log_upper_gamma(np.asarray(beta), np.asarray(z + 0 * beta))
        if np.count_nonzero(~(H < 100) | (z < -600)):
            return super().log_S0(z, beta)
        h = np.exp(beta * z - x - gammaln(beta) + H)
        return -H, -h, h * (x - beta - h)

    def log_H0(self, z: Array, beta: Array) -> Array:
        return self.hazards(z, beta)[0]

    def log_h0(self, z: Array, beta: Array) -> Jet:
        _, log_h, slope = self.hazards(z, beta)
        return (
            log_h,
            slope,
            np.where(z > 15 + np.log1p(beta), 0.0, np.exp(log_h) * slope - np.exp(z)),
        )

    def z_at(self, log_H: Array, beta: Array) -> Array:
        shape = np.broadcast(log_H, beta).shape
        log_H, beta = (np.broadcast_to(v, shape).ravel() for v in (log_H, beta))
        H, x = np.exp(log_H), np.empty(log_H.size)
        early = H < 0.7
        x[early] = gammaincinv(beta[early], -np.expm1(-H[early]))
        x[~early] = gammainccinv(beta[~early], np.exp(-H[~early]))
        z = np.log(x)
        if (
            beyond := np.isfinite(log_H) & ((np.abs(log_H) > 600) | (H > 600) | (x < 1e-280))
        ).any():
            goal, a = log_H[beyond], beta[beyond]

            def miss(v: Array, rows: Rows) -> tuple[Array, Array]:
                value, log_h, _ = self.hazards(v, a[rows])
                return goal[rows] - value, -np.exp(log_h - value)

            start = np.where(goal > 6, goal, (log_one_minus_exp(goal) + gammaln(a + 1)) / a)
            z[beyond] = newton_root(miss, start)
        return z.reshape(shape)

    def survival_formula(self, G: str) -> str:
        return f"Gamma(beta, alpha {G}) / Gamma(beta)"


class Gamma(Family):
    """The density is proportional to t^(beta - 1) exp(-alpha t): beta is the shape, alpha a rate.

    The hazard rises if beta > 1 and falls if beta < 1, and either way tends to alpha.

    >>> import lifetest as lt
    >>> round(lt.Mean()(lt.Gamma(shape=3, scale=10)), 6)
    30.0
    """

    formula = "t"
    standard_law = LogGamma()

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
        """Shape and scale; the scale is 1 / alpha."""
        scale = np.exp(-self.log_alpha)
        return {"shape": self.beta, "scale": scale if np.ndim(scale) else float(scale)}


class ShapeZero(LogGamma):
    """The limit as the shape tends to 0, among the units that live to ``start``.

    The density is then proportional to exp(-alpha t) / t. A shape of 1e-10 stands for 0.
    """

    one_peak_from = np.inf

    def __init__(self, start: float) -> None:
        self.start = np.asarray(start)

    def log_f0(self, z: Array, beta: Array) -> Jet:
        return super().log_f0(z, 0 * beta + 1e-10)

    def hazards(self, z: Array, beta: Array) -> tuple[Array, Array, Array]:
        return super().hazards(z, 0 * beta + 1e-10)

    def log_S0(self, z: Array, beta: Array) -> Jet:
        return super().log_S0(z, 0 * beta + 1e-10)

    def log_H(self, scale: TimeScale, log_alpha: Array, t: Array, beta: Array) -> Array:
        since = self.log_H_since(scale, log_alpha, self.start, np.maximum(t, self.start), beta)
        return np.where(t == np.inf, t, since)

    def log_time(self, scale: TimeScale, log_alpha: Array, log_H: Array, beta: Array) -> Array:
        total = np.logaddexp(super().log_H(scale, log_alpha, self.start, beta), log_H)
        return super().log_time(scale, log_alpha, total, 0 * beta + 1e-10)

    def log_alpha_for(self, scale: TimeScale, log_H: Array, t: Array, beta: Array) -> Array:
        return self.log_alpha_since(scale, log_H, self.start, t, beta)

    def log_hazard(self, scale: TimeScale, log_alpha: Array, t: Array, beta: Array) -> Array:
        return np.where(t < self.start, -np.inf, super().log_hazard(scale, log_alpha, t, beta))

    def survival_formula(self, G: str) -> str:
        return f"E1(alpha {G}) / E1(alpha {self.start:g}), from {self.start:g} on"


@lru_cache(maxsize=64)
def _shape_zero_from(start: float) -> type[Family]:
    class ExponentialIntegral(Gamma):
        parameters = ("alpha",)
        standard_law = ShapeZero(start)

        def conventional(self) -> dict[str, Value]:
            return {"scale": super().conventional()["scale"]}

    return ExponentialIntegral


declare(
    Gamma,
    Traits(
        kernel=GammaKernel,
        alpha_is_rate=True,
        entry_limit_at=0.0,
        entry_limit=_shape_zero_from,
        log_mean=lambda log_alpha, beta: np.log(beta) - log_alpha,
        scipy=("gamma", lambda m: ([m.beta], np.divide(1, m.alpha))),
    ),
)
