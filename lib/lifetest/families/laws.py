"""The standard law S0 of z = log alpha + log G(t; beta), through which S(t) = S0(z)."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Protocol

import numpy as np

from .._numerics import Array, Rows, derivative, newton_root


class TimeScale(Protocol):
    """The three functions by which a family measures time."""

    @staticmethod
    def log_G(t: Array, beta: Array) -> Array: ...

    @staticmethod
    def log_g(t: Array, beta: Array) -> Array: ...

    @staticmethod
    def log_time(log_G: Array, beta: Array) -> Array: ...


#: A function of z with its first and second derivatives.
Jet = tuple[Array, Array, Array]


class StandardLaw(ABC):
    """A distribution for z, whose density is log-concave. H0 = -log S0 is its cumulative hazard.

    Models, quantities, designs and the likelihood reach S0 only through here. A law gives its
    hazard and the inverse of H0, each to full precision in both tails, and the rest follows.
    """

    #: From this beta on, late entry leaves the log-likelihood with one peak in log alpha.
    one_peak_from = 0.0
    #: Whether the log density is a quadratic in z, so that failures enter through two moments.
    quadratic = False
    #: Whether the hazard of z levels off, so that a late entrant can survive any alpha.
    bounded_hazard = False

    @abstractmethod
    def log_H0(self, z: Array, beta: Array) -> Array:
        """The log of the cumulative hazard at z."""

    @abstractmethod
    def z_at(self, log_H: Array, beta: Array) -> Array:
        """The inverse of :meth:`log_H0`."""

    @abstractmethod
    def log_h0(self, z: Array, beta: Array) -> Jet:
        """The log of the hazard of z."""

    @abstractmethod
    def log_f0(self, z: Array, beta: Array) -> Jet:
        """The log of the density of z."""

    @abstractmethod
    def survival_formula(self, G: str) -> str:
        """S(t) as it is printed, given the formula of G."""

    def centre(self, beta: Array) -> Array | float:
        """Roughly where the law lies, if that depends on beta."""
        return 0.0

    def hazards(self, z: Array, beta: Array) -> tuple[Array, Array, Array]:
        """log H0, log h0 and the slope of log h0, which a law may compute together."""
        return self.log_H0(z, beta), *self.log_h0(z, beta)[:2]

    def log_f0_slopes(self, z: Array, beta: Array) -> tuple[Array, Array]:
        """The two derivatives of :meth:`log_f0` alone, which may be cheaper."""
        return self.log_f0(z, beta)[1:]

    def log_S0(self, z: Array, beta: Array) -> Jet:
        """The log of the survival function."""
        log_H, log_h, slope = self.hazards(z, beta)
        h = np.exp(log_h)
        return -np.exp(log_H), -h, -h * slope

    def log_increment(self, z: Array, width: Array, beta: Array) -> Jet:
        """log(H0(z) - H0(z - width)), with its derivatives as both ends move together."""
        z, width, beta = np.broadcast_arrays(z, width, beta)
        whole = width == np.inf
        start = np.where(whole, z, z - width)
        top, log_h, k = self.hazards(z, beta)
        bottom, log_h_start, k_start = self.hazards(start, beta)
        bottom = np.where(whole, -np.inf, bottom)
        value = top + np.log(-np.expm1(bottom - top))
        share, share_start = np.exp(log_h - value), np.exp(log_h_start - value) * ~whole
        slope = share - share_start
        bend = share * k - share_start * k_start - slope**2
        if (near := top - bottom < 1e-3).any():  # the difference costs digits, so integrate
            w = width[near]
            log_h, slope[near], bend[near] = self.log_h0(z[near] - w / 2, beta[near])
            value[near] = log_h + np.log(w) + w**2 * (slope[near] ** 2 + bend[near]) / 24
        return value, slope, bend

    def log_H(self, scale: TimeScale, log_alpha: Array, t: Array, beta: Array) -> Array:
        """The log of the cumulative hazard at the time t."""
        return self.log_H0(log_alpha + scale.log_G(t, beta), beta)

    def log_time(self, scale: TimeScale, log_alpha: Array, log_H: Array, beta: Array) -> Array:
        """The log of the time at which :meth:`log_H` takes this value."""
        return scale.log_time(self.z_at(log_H, beta) - log_alpha, beta)

    def log_alpha_for(self, scale: TimeScale, log_H: Array, t: Array, beta: Array) -> Array:
        """The log alpha at which :meth:`log_H` takes this value."""
        return self.z_at(log_H, beta) - scale.log_G(t, beta)

    def log_H_since(
        self, scale: TimeScale, log_alpha: Array, age: Array, t: Array, beta: Array
    ) -> Array:
        """The log of the cumulative hazard from ``age`` to the later time t."""
        z, width = log_alpha + scale.log_G(t, beta), log_G_ratio(scale, age, t, beta)
        return self.log_increment(np.atleast_1d(z), width, beta)[0].reshape(
            np.broadcast(z, width).shape
        )

    def log_alpha_since(
        self, scale: TimeScale, log_H: Array, age: Array, t: Array, beta: Array
    ) -> Array:
        """The log alpha at which :meth:`log_H_since` takes this value; infinite if none does."""
        z = _rising_to(log_H, self.log_increment, log_G_ratio(scale, age, t, beta), beta)
        return z - scale.log_G(t, beta)

    def log_hazard(self, scale: TimeScale, log_alpha: Array, t: Array, beta: Array) -> Array:
        """The log of the failure rate at the time t."""

        def at(t: Array) -> Array:
            log_G = scale.log_G(t, beta)
            return self.log_h0(log_alpha + log_G, beta)[0] + scale.log_g(t, beta) - log_G

        if np.all(t):
            return at(t)
        near, nearer = at(np.asarray(1e-150)), at(np.asarray(1e-300))  # the limit at time 0
        limit = np.where(np.abs(nearer - near) < 1e-9, near, (nearer - near) * np.inf)
        return np.where(t == 0, limit, at(t))

    def log_alpha_for_hazard(self, scale: TimeScale, log_h: Array, t: Array, beta: Array) -> Array:
        """The log alpha at which :meth:`log_hazard` takes this value; infinite if none does."""
        log_G = scale.log_G(t, beta)
        return _rising_to(log_h - scale.log_g(t, beta) + log_G, self.log_h0, beta) - log_G

    def hazard_score(self, scale: TimeScale, log_alpha: Array, t: Array, u: Array) -> Array:
        """The slopes of :meth:`log_hazard` in log alpha and u = log beta, on a new first axis."""
        beta = np.exp(u)
        log_G = scale.log_G(t, beta)
        by_alpha = self.log_h0(log_alpha + log_G, beta)[1]

        def at_this_z(v: Array) -> Array:
            b = np.exp(v)
            return self.log_h0(log_alpha + log_G, b)[0] + scale.log_g(t, b) - scale.log_G(t, b)

        z_slope = derivative(lambda v: scale.log_G(t, np.exp(v)), u, 3e-4)
        return np.stack([by_alpha, derivative(at_this_z, u, 3e-4) + by_alpha * z_slope])


def _rising_to(goal: Array, function: Callable[..., Jet], *others: Array) -> Array:
    """The z at which a rising ``function(z, *others)`` equals ``goal``."""
    shape = np.broadcast(goal, *others).shape
    wanted, *rest = (np.broadcast_to(x, shape).ravel() for x in (goal, *others))

    def miss(z: Array, rows: Rows) -> tuple[Array, Array]:
        value, slope, _ = function(z, *(x[rows] for x in rest))
        return wanted[rows] - value, -slope

    z = newton_root(miss, np.zeros(wanted.size))
    return np.where(np.isfinite(wanted), z, wanted).reshape(shape)


_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)


def log_G_ratio(scale: TimeScale, start: Array, end: Array, beta: Array) -> Array:
    """log(G(end) / G(start)), to full precision however close the two are."""
    ratio = np.array(scale.log_G(end, beta) - scale.log_G(start, beta) + 0 * beta)
    if (near := ratio < 1e-3).any():  # integrate d log G / d log t instead
        start, end, beta = (np.broadcast_to(x, ratio.shape)[near] for x in (start, end, beta))
        half = np.log1p((end - start) / start) / 2
        t = start * np.exp(half * (1 + _NODES[:, None]))
        rate = np.exp(scale.log_g(t, beta) + np.log(t) - scale.log_G(t, beta))
        ratio[near] = half * (_WEIGHTS[:, None] * rate).sum(axis=0)
    return ratio


class ExtremeValue(StandardLaw):
    """S0(z) = exp(-exp(z)), so that S(t) = exp(-alpha G) and alpha multiplies the hazard."""

    def log_H0(self, z: Array, beta: Array) -> Array:
        return z

    def z_at(self, log_H: Array, beta: Array) -> Array:
        return log_H

    def log_h0(self, z: Array, beta: Array) -> Jet:
        return z, np.ones(np.shape(z)), np.zeros(np.shape(z))

    def log_f0(self, z: Array, beta: Array) -> Jet:
        H = np.exp(z)
        return z - H, 1 - H, -H

    def log_S0(self, z: Array, beta: Array) -> Jet:
        value = -np.exp(z)
        return value, value, value

    def log_increment(self, z: Array, width: Array, beta: Array) -> Jet:
        return self.log_h0(z + np.log(-np.expm1(-width)), beta)

    def log_alpha_since(
        self, scale: TimeScale, log_H: Array, age: Array, t: Array, beta: Array
    ) -> Array:
        return log_H - self.log_H_since(scale, np.zeros(()), age, t, beta)

    def log_hazard(self, scale: TimeScale, log_alpha: Array, t: Array, beta: Array) -> Array:
        return log_alpha + scale.log_g(t, beta)

    def log_alpha_for_hazard(self, scale: TimeScale, log_h: Array, t: Array, beta: Array) -> Array:
        return log_h - scale.log_g(t, beta)

    def hazard_score(self, scale: TimeScale, log_alpha: Array, t: Array, u: Array) -> Array:
        by_beta = derivative(lambda v: scale.log_g(t, np.exp(v)), u, 3e-4)
        return np.stack([np.ones(t.shape), by_beta])

    def survival_formula(self, G: str) -> str:
        return f"exp(-alpha {f'({G})' if ' - ' in G or G.count(' + ') > G.count('(') else G})"


EXTREME_VALUE = ExtremeValue()
