"""Observed information, standard errors and Wald intervals."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy.special import ndtri

from .. import _validate as validate
from .._numerics import Array, derivative, quiet
from ..quantities import Quantity
from .curve import Curve
from .missing import by_missing_information

if TYPE_CHECKING:
    from .result import Fit

KINDS = ("observed", "louis", "expected-complete")


def observed_information(curve: Curve, log_alpha: Array, u: Array) -> Array:
    """Minus the Hessian in (alpha, beta), each row and column multiplied by its parameter.

    That scaling keeps the entries moderate in any unit of time. At a maximum it is the
    information about (log alpha, log beta). The shape is (replicates, 2, 2).
    """
    A1, log_K, k1 = curve.slopes(u)
    A2, _, k2 = derivative(lambda v: np.array(curve.slopes(v)), u)
    alpha_K = np.exp(log_alpha + log_K)
    cross = alpha_K * k1
    beta_beta = alpha_K * (k2 + k1**2 - k1) - (A2 - A1)
    return np.moveaxis(np.array([[curve.data.d, cross], [cross, beta_beta]]), -1, 0)


def scaled_inverse(matrix: Array, free: tuple[str, ...]) -> Array:
    """Invert the block of the free parameters, leaving zeros for the others.

    The result is NaN where that block is not positive definite.
    """
    a = matrix[:, 0, 0] if "alpha" in free else np.ones(len(matrix))
    c = matrix[:, 1, 1] if "beta" in free else np.ones(len(matrix))
    b = matrix[:, 0, 1] if len(free) == 2 else np.zeros(len(matrix))
    determinant = np.where((a > 0) & (a * c > b * b), a * c - b * b, np.nan)
    inverse = np.array([[c * ("alpha" in free), -b], [-b, a * ("beta" in free)]]) / determinant
    return np.moveaxis(inverse, -1, 0)


def information_at(curve: Curve, log_alpha: Array, u: Array, kind: str) -> Array:
    """Any kind of information at any point, scaled like ``observed_information``."""
    if validate.choice(kind, "The kind of information", KINDS) == "observed":
        return observed_information(curve, log_alpha, u)
    return by_missing_information(curve, log_alpha, u, kind)


def scaled_information(fit: Fit, kind: str = "observed") -> Array:
    """``information_at`` the maximum; NaN unless that is interior."""
    top = fit._maximum
    matrix = information_at(fit._curve, top.log_alpha, top.log_beta, kind)
    return np.where(top.verdict[:, None, None] == 0, matrix, np.nan)


def _on_natural_scale(fit: Fit, matrix: Array, power: int) -> Array:
    free = [("alpha", "beta").index(name) for name in fit._free]
    logs = np.stack([fit._maximum.log_alpha, fit._maximum.log_beta], axis=-1)
    scale = np.exp(power * (logs[:, :, None] + logs[:, None, :]))
    return (matrix * scale)[:, free][:, :, free]


@quiet
def information(fit: Fit, kind: str) -> Array:
    """The information about the free parameters themselves."""
    return _on_natural_scale(fit, scaled_information(fit, kind), -1)


@quiet
def covariance(fit: Fit, kind: str) -> Array:
    """The large-sample covariance of the free parameters."""
    return _on_natural_scale(fit, scaled_inverse(scaled_information(fit, kind), fit._free), 1)


def delta_method(
    quantity: Quantity, curve: Curve, log_alpha: Array, u: Array, inverse: Array
) -> tuple[Array, Array]:
    """A quantity on its working scale, and its standard error there."""
    family, beta = curve.kernel.family, np.exp(u)
    by_alpha = derivative(lambda a: quantity._working(family, a, beta), log_alpha)
    by_beta = derivative(lambda v: quantity._working(family, log_alpha, np.exp(v)), u, 1e-4)
    gradient = np.stack([by_alpha, by_beta], axis=-1)
    variance = np.einsum("bi,bij,bj->b", gradient, inverse, gradient)
    return quantity._working(family, log_alpha, beta), np.sqrt(variance)


def working_estimate(fit: Fit, quantity: Quantity, kind: str = "observed") -> tuple[Array, Array]:
    """``delta_method`` at the fit."""
    inverse = scaled_inverse(scaled_information(fit, kind), fit._free)
    top = fit._maximum
    value, error = delta_method(quantity, fit._curve, top.log_alpha, top.log_beta, inverse)
    return value, np.where(top.verdict == 0, error, np.nan)


@quiet
def standard_error(fit: Fit, quantity: Quantity) -> Array:
    """The standard error on the natural scale."""
    value, error = working_estimate(fit, quantity)
    return error * np.exp(quantity._log_slope(value))


def wald_ends(quantity: Quantity, value: Array, error: Array, level: float) -> tuple[Array, Array]:
    """Estimate plus or minus z standard errors on the natural scale, kept within the range."""
    centre = quantity._natural(value)
    half = ndtri((1 + level) / 2) * error * np.exp(quantity._log_slope(value))
    return np.clip(centre - half, *quantity._range), np.clip(centre + half, *quantity._range)


def wald(
    fit: Fit, quantity: Quantity, level: float, *, information: str = "observed"
) -> tuple[Array, Array, str]:
    """The plain Wald interval."""
    value, error = working_estimate(fit, quantity, information)
    lower, upper = wald_ends(quantity, value, error, level)
    cut = (lower == quantity._range[0]) | (upper == quantity._range[1])
    note = "Cut off at the edge of the range: the normal approximation is poor." * bool(cut.any())
    return lower, upper, _no_wald(error) or note


def wald_log(
    fit: Fit, quantity: Quantity, level: float, *, information: str = "observed"
) -> tuple[Array, Array, str]:
    """The Wald interval on the working scale, transformed back."""
    value, error = working_estimate(fit, quantity, information)
    half = ndtri((1 + level) / 2) * error
    return quantity._natural(value - half), quantity._natural(value + half), _no_wald(error)


def _no_wald(error: Array) -> str:
    if np.isfinite(error).all():
        return ""
    return "A Wald interval needs an interior maximum with positive definite information."
