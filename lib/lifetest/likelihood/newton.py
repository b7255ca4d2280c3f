"""Newton-Raphson, plain and safeguarded."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from .._numerics import Array, derivative
from .curve import Curve
from .information import observed_information
from .iteration import judged
from .result import Fit


def plain_step(free: tuple[str, ...], curve: Curve, point: Array, _: int) -> Array:
    """The textbook step in (alpha, beta): add the score, divided by minus the Hessian."""
    log_alpha, u = point
    A_slope, log_K, log_K_slope = curve.slopes(u)
    alpha_K = np.exp(log_alpha + log_K)
    # Score and Hessian are scaled by the parameters, so the step is a relative change.
    by_alpha = (curve.data.d - alpha_K) * ("alpha" in free)
    by_beta = (A_slope - alpha_K * log_K_slope) * ("beta" in free)
    (a, b), (b, c) = np.moveaxis(observed_information(curve, log_alpha, u), 0, -1)
    if len(free) < 2:
        a, b, c = (a, 0 * b, 1 + 0 * c) if "alpha" in free else (1 + 0 * a, 0 * b, c)
    change = np.array([c * by_alpha - b * by_beta, a * by_beta - b * by_alpha]) / (a * c - b * b)
    return point + np.log1p(change)  # NaN if a parameter turns negative


def safeguarded_step(free: tuple[str, ...], curve: Curve, point: Array, _: int) -> Array:
    """A Newton step on the profile in log beta, always uphill and halved until it gains."""
    u = point[1]
    if "beta" in free:
        step = np.clip(curve.slope(u) / np.abs(derivative(curve.slope, u)), -1, 1)
        height = curve.height(u)
        for _ in range(40):
            loses = curve.height(u + step) < height - 1e-13 * (np.abs(height) + curve.data.d)
            if not loses.any():
                break
            step = np.where(loses, step / 2, step)
        u = np.clip(u + np.nan_to_num(step), *_range(curve))
    return np.array([curve.point(u)[1], u])


def _range(curve: Curve) -> tuple[Array, Array]:
    """Nearer to a limit than this, the slope is lost in rounding."""
    low, high = curve.kernel.extremes(curve.data)
    if curve.held is None and curve.kernel.family.beta_is_rate:
        low = -20 - curve.data.log_last
    return low, high


def by_newton(
    fit: Fit,
    *,
    start: Any = None,
    max_steps: int = 100,
    tolerance: float = 1e-8,
    safeguard: bool = True,
) -> Fit:
    """Newton-Raphson; with ``safeguard=False``, as the textbooks have it."""
    update = partial(safeguarded_step if safeguard else plain_step, fit._free)
    return judged(fit, "newton", update, start, max_steps, tolerance)
