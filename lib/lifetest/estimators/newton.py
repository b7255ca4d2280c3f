"""Newton-Raphson, plain and safeguarded."""

from __future__ import annotations

from functools import partial

import numpy as np

from .._numerics import Array, derivative
from ..likelihood.information import information_at
from ..likelihood.mle import MLE
from ..likelihood.profile import ProfileLikelihood
from ..likelihood.search import Maximum
from .iteration import Path, Start, judged


def plain_step(free: tuple[str, ...], likelihood: ProfileLikelihood, point: Array, _: int) -> Array:
    """The textbook step in (alpha, beta): add the score, divided by minus the Hessian."""
    # Score and Hessian are scaled by the parameters, so the step is a relative change.
    by_alpha, by_beta = likelihood.inner.score(*point)
    (a, b), (b, c) = np.moveaxis(information_at(likelihood, point[0], point[1], "observed"), 0, -1)
    change = np.zeros(point.shape)
    if len(free) == 2:
        change[:] = np.array([c * by_alpha - b * by_beta, a * by_beta - b * by_alpha]) / (
            a * c - b * b
        )
    elif free == ("alpha",):
        change[0] = by_alpha / a
    elif free == ("beta",):
        change[1] = by_beta / c
    return point + np.log1p(change)  # NaN if a parameter turns negative


def safeguarded_step(
    free: tuple[str, ...], likelihood: ProfileLikelihood, point: Array, _: int
) -> Array:
    """A Newton step on the profile in log beta, always uphill and halved until it gains."""
    u = point[1]
    if "beta" in free:
        step = np.clip(likelihood.slope(u) / np.abs(derivative(likelihood.slope, u)), -1, 1)
        height = likelihood.height(u)
        for _ in range(40):
            loses = likelihood.height(u + step) < height - 1e-13 * (
                np.abs(height) + likelihood.data.d
            )
            if not loses.any():
                break
            step = np.where(loses, step / 2, step)
        u = np.clip(u + np.nan_to_num(step), *_range(likelihood))
    return np.array([likelihood.point(u)[1], u])


def _range(likelihood: ProfileLikelihood) -> tuple[Array, Array]:
    """Nearer to a limit than this, the slope is lost in rounding."""
    low, high = likelihood.extremes()
    if likelihood.held is None and likelihood.family.beta_is_rate:
        low = -20 - likelihood.data.log_last
    return low, high


def by_newton(
    mle: MLE,
    *,
    start: Start | None = None,
    max_steps: int = 100,
    tolerance: float = 1e-8,
    safeguard: bool = True,
) -> tuple[Maximum, Path]:
    """Newton-Raphson; with ``safeguard=False``, as the textbooks have it."""
    update = partial(safeguarded_step if safeguard else plain_step, mle.free)
    return judged(mle, update, start, max_steps, tolerance)
