"""The profile likelihood of a right-censored Weibull sample, by Newton's method.

The log-likelihood is concave in (log alpha, beta), and to hold alpha, a survival, a quantile or the
scale is to stay on a line. So a point that solves the equations is the only one, and needs no scan.

With x = log(t / last t) and K the sum of exp(beta x) over units, the log-likelihood per failure is
log(beta / K) - beta gap - (exp(z) - 1 - z) and a constant. Here z is log alpha less its best value.
"""

from __future__ import annotations

import numpy as np

from .._numerics import Array
from ..families.base import Family
from ..families.traits import traits_of
from ..likelihood.inner import ClosedForm
from ..likelihood.mle import MLE
from ..likelihood.profile import ProfileLikelihood
from ..likelihood.search import chunks
from ..quantities import Alpha, Beta, Conventional, Quantile, Quantity, Survival
from ..samples.life_table import LifeTable

STEPS = 20


def applies(mle: MLE, quantity: Quantity) -> bool:
    """Whether the problem is of this kind."""
    inner = mle.likelihood.inner
    on_line = type(quantity) in (Alpha, Beta, Quantile, Conventional) or (
        type(quantity) is Survival and not quantity.age
    )
    plain = isinstance(inner, ClosedForm) and inner.data.plain
    return plain and on_line and len(mle.free) == 2 and traits_of(mle.family).log_location_scale


def _moments(data: LifeTable, beta: Array) -> tuple[Array, Array, Array]:
    """Log K, and its first two derivatives: the mean and variance of x weighted by exp(beta x)."""
    x = data.log_ratio
    term = beta[..., None, :] * x
    total = data.over_units(np.exp(term, out=term))
    mean, square = (data.over_units(np.multiply(term, x, out=term)) / total for _ in range(2))
    return np.log(total), mean, square - mean * mean


def _line(family: type[Family], quantity: Quantity, value: Array) -> tuple[Array, Array]:
    """The level and slope with which log alpha = level + slope * beta keeps this working value."""
    one, two = (quantity.log_alpha_for(family, value, np.full(value.shape, b)) for b in (1.0, 2.0))
    return 2 * one - two, two - one


def weibull_range(mle: MLE, quantity: Quantity, drop: Array) -> Array:
    """The two ends of the profile interval, with NaN wherever the general search must find them."""
    ends, beta = np.full((2, drop.size), np.nan), np.exp(mle.maximum.log_beta)
    for rows in chunks(mle.likelihood, np.flatnonzero(mle.interior & (drop > 1e-6))):
        ends[:, rows] = _ends(mle.likelihood.take(rows), quantity, beta[rows], drop[rows])
    return ends


def _ends(likelihood: ProfileLikelihood, quantity: Quantity, best: Array, drop: Array) -> Array:
    """Find the two points of the contour at which a line of constant ``quantity`` touches it."""
    data, family = likelihood.data, likelihood.family
    gap, fall, side = -data.log_ratio_sum / data.d, drop / data.d, np.array([[-1.0], [1.0]])
    log_K, mean, variance = _moments(data, best)
    cut, bend = np.log(best) - log_K - best * gap - fall, 1 + best * best * variance

    def height(beta: Array) -> tuple[Array, ...]:
        """The profile above the cut, its slope in log beta, and the moments scaled by beta."""
        log_K, mean, variance = _moments(data, beta)
        above = np.log(beta) - log_K - beta * gap - cut
        return above, 1 - beta * (gap + mean), log_K, beta * mean, beta * beta * variance

    if isinstance(quantity, Beta):
        root = side * np.sqrt(2 * fall / bend)
        beta = best * np.exp(root - root * root / 6)
        for _ in range(STEPS):
            above, slope, _, _, spread = height(beta)
            step = -above / slope
            step = np.clip(step / (1 - step * (1 + spread) / (2 * slope)), -0.7, 2)  # Halley's
            beta = beta * (1 + step)
            if (settled := np.abs(step) < 1e-4 * np.minimum(np.abs(root), 1)).all():
                break
        return np.array(
            quantity.ends(*np.log(np.where(settled & (side * slope < 0), beta, np.nan)))
        )

    # Lines of constant quantile all meet at beta = 0. Those of the other quantities are parallel.
    level, slope = _line(family, quantity, np.array([0.0, 1.0]))
    meet, log_d, side = abs(slope[1] - slope[0]) > 0.5, np.log(data.d), side * quantity.direction

    def lean(beta: Array, z: Array, log_K: Array, mean: Array) -> Array:
        """The slope of z in log beta along the line."""
        return mean + (z + log_d - log_K - level[0] if meet else beta * (data.log_last + slope[0]))

    tilt = lean(best, 0 * best, log_K, best * mean)
    z = side * np.sqrt(2 * fall / (1 + tilt * tilt / bend))
    beta = best * np.exp(-z * tilt / bend)
    for _ in range(STEPS):
        above, rise, log_K, mean, spread = height(beta)
        tilt, grown = lean(beta, z, log_K, mean), np.expm1(z)
        off, across = above - grown + z, rise - grown * tilt  # both are 0 at an end
        by_u = rise - 1 - spread - grown * (spread if meet else spread + tilt)
        by_z = -(grown + 1) * tilt - meet * grown
        determinant = rise * by_z + grown * by_u
        du, dz = (-off * by_z - grown * across, off * by_u - rise * across) / determinant
        size = np.maximum(np.abs(du), np.abs(dz))
        damping = 1 / np.maximum(size, 1)
        beta, z = beta * np.exp(damping * du), z + damping * dz
        if (settled := size < 1e-5 * np.minimum(np.sqrt(fall), 1)).all():
            break
    log_K += mean * np.expm1(du) + spread * du * du / 2
    value = quantity.working(family, z + log_d - log_K - beta * data.log_last, beta)
    return np.where(settled & (side * z > 0), value, np.nan)


def weibull_held(mle: MLE, quantity: Quantity, value: Array, beta: Array) -> Array:
    """The highest log-likelihood at this working value, sought from ``beta``; NaN if not found."""
    held, (level, slope) = np.full(value.size, np.nan), _line(mle.family, quantity, value)
    for rows in chunks(mle.likelihood, np.flatnonzero(mle.interior)):
        held[rows] = _held(mle.likelihood.data.take(rows), level[rows], slope[rows], beta[rows])
    return held


def _held(data: LifeTable, level: Array, slope: Array, beta: Array) -> Array:
    d, slope = data.d, slope + data.log_last
    for _ in range(STEPS):
        log_K, mean, variance = _moments(data, beta)
        tilt, pull = slope + mean, d * slope + data.log_ratio_sum
        spent = np.exp(level + slope * beta + log_K)  # the sum of the cumulative hazards
        height = d * (level + np.log(beta) - data.log_last) + beta * pull - spent
        score = d / beta + pull - spent * tilt
        step = score / (d / (beta * beta) + spent * (tilt * tilt + variance))
        if (settled := score * step < 1e-6).all():
            break
        beta = beta * (1 + np.clip(step / beta, -0.5, 1))
    return np.where(settled, height + score * step / 2 - data.log_ratio_sum, np.nan)
