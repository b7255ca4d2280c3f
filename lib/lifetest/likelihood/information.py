"""Information, covariance and standard errors."""

from __future__ import annotations

import numpy as np

from .. import _validate as validate
from .._numerics import Array, quiet
from ..quantities import Quantity, gradient
from .missing import by_missing_information
from .mle import MLE
from .profile import ProfileLikelihood

KINDS = ("observed", "louis", "expected-complete")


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


def _of_kind(likelihood: ProfileLikelihood, log_alpha: Array, u: Array, kind: str) -> Array:
    """Any kind of information, in the form of ``InnerProblem.information``."""
    if validate.choice(kind, "The kind of information", KINDS) == "observed":
        return likelihood.inner.information(log_alpha, u)
    return by_missing_information(likelihood, log_alpha, u, kind)


def information_at(likelihood: ProfileLikelihood, log_alpha: Array, u: Array, kind: str) -> Array:
    """The information about (alpha, beta) at any point, with each row and column multiplied by its
    parameter. That keeps the entries moderate in any unit of time."""
    matrix = _of_kind(likelihood, log_alpha, u, kind)
    if kind != "expected-complete":  # the Hessians in alpha and in log alpha differ by the score
        matrix[:, 0, 0] += likelihood.inner.score(log_alpha, u)[0]
    return matrix


def scaled_information(mle: MLE, kind: str = "observed") -> Array:
    """``information_at`` the maximum; NaN unless that is interior.

    The score is taken as zero. A standard error would feel any rounding error in it, multiplied by
    (log alpha)^2.
    """
    top = mle.maximum
    matrix = _of_kind(mle.likelihood, top.log_alpha, top.log_beta, kind)
    return np.where(mle.interior[:, None, None], matrix, np.nan)


def rescaled(matrix: Array, logs: Array) -> Array:
    """Each entry (i, j) times exp(logs[i] + logs[j]), though that factor alone may overflow."""
    factor = logs[..., :, None] + logs[..., None, :]
    return np.sign(matrix) * np.exp(np.log(np.abs(matrix)) + factor)


def _on_natural_scale(mle: MLE, matrix: Array, power: int) -> Array:
    free = [("alpha", "beta").index(name) for name in mle.free]
    logs = np.stack([mle.maximum.log_alpha, mle.maximum.log_beta], axis=-1)
    return rescaled(matrix, power * logs)[:, free][:, :, free]


@quiet
def information(mle: MLE, kind: str) -> Array:
    """The information about the free parameters themselves."""
    return _on_natural_scale(mle, scaled_information(mle, kind), -1)


@quiet
def covariance(mle: MLE, kind: str) -> Array:
    """The large-sample covariance of the free parameters."""
    return _on_natural_scale(mle, scaled_inverse(scaled_information(mle, kind), mle.free), 1)


def delta_method(
    quantity: Quantity, likelihood: ProfileLikelihood, log_alpha: Array, u: Array, inverse: Array
) -> tuple[Array, Array]:
    """A quantity on its working scale, and its standard error there."""
    slopes = gradient(quantity, likelihood.family, log_alpha, u)
    variance = np.einsum("bi,bij,bj->b", slopes, inverse, slopes)
    return quantity.working(likelihood.family, log_alpha, np.exp(u)), np.sqrt(variance)


def working_estimate(mle: MLE, quantity: Quantity, kind: str = "observed") -> tuple[Array, Array]:
    """``delta_method`` at the fit."""
    inverse = scaled_inverse(scaled_information(mle, kind), mle.free)
    top = mle.maximum
    value, error = delta_method(quantity, mle.likelihood, top.log_alpha, top.log_beta, inverse)
    return value, np.where(mle.interior, error, np.nan)


@quiet
def log_standard_error(mle: MLE, quantity: Quantity) -> Array:
    """The log of :func:`standard_error`, which stays finite where that underflows or overflows."""
    value, error = working_estimate(mle, quantity)
    return np.log(error) + quantity.log_slope(value)


@quiet
def standard_error(mle: MLE, quantity: Quantity) -> Array:
    """The standard error on the natural scale."""
    return np.exp(log_standard_error(mle, quantity))
