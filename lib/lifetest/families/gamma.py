"""The gamma distribution."""

from __future__ import annotations

import numpy as np
from scipy.special import gammainc, gammaincc, gammainccinv, gammaincinv, gammaln, hyp1f1

from .._numerics import Array, Rows, Value, log_one_minus_exp, newton_root
from .base import Family
from .gamma_kernel import GammaKernel
from .laws import Jet, StandardLaw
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
        early = (x < beta) & (beta * (z - np.log1p(beta)) < -0.5) | (x < beta - 0.5)
        H = np.empty(z.size)
        H[early] = -np.log1p(-gammainc(beta[early], x[early]))
        H[~early] = -np.log(gammaincc(beta[~early], x[~early]))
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


declare(
    Gamma,
    Traits(
        kernel=GammaKernel,
        alpha_is_rate=True,
        log_mean=lambda log_alpha, beta: np.log(beta) - log_alpha,
        scipy=("gamma", lambda m: ([m.beta], np.divide(1, m.alpha))),
    ),
)
