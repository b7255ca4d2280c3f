"""Functions whose textbook formulas cancel, written so that they keep their digits."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import gammaln

from .._numerics import Array, Value

#: How far below its peak, on the log scale, an integrand is negligible.
DEPTH = 36.0
#: Below this |x|, exp(x) - 1 - x is summed as a series.
_NEAR = 0.01
_SERIES = [1 / math.factorial(j) for j in range(8, 1, -1)]


def log_sum(x: Array) -> Array:
    """log(sum(exp(x))) down the first axis."""
    top = x.max(axis=0)
    top = np.where(np.isfinite(top), top, 0.0)
    return top + np.log(np.exp(x - top).sum(axis=0))


def excess(x: Value) -> Value:
    """exp(x) - 1 - x, which is never negative."""
    near, small, capped = np.abs(x) < _NEAR, np.clip(x, -_NEAR, _NEAR), np.minimum(x, 1e3)
    return near * small**2 * np.polyval(_SERIES, small) + ~near * (np.expm1(capped) - capped)


def log_excess(x: Array) -> Array:
    """The log of :func:`excess`, also where that overflows or underflows."""
    tiny = 2 * np.log(np.abs(x)) - np.log(2)
    return np.where(x > 50, x, np.where(np.abs(x) < 1e-20, tiny, np.log(excess(x))))


def log_abs_expm1(x: Array) -> Array:
    """log |exp(x) - 1|."""
    return np.maximum(x, 0) + np.log(-np.expm1(-np.abs(x)))


def stirling_error(a: Array) -> Array:
    """log Gamma(a) less Stirling's formula for it."""
    series = np.polyval([1 / 1188, -1 / 1680, 1 / 1260, -1 / 360, 1 / 12], a**-2.0) / a
    direct = gammaln(a) - (a - 0.5) * np.log(a) + a - np.log(2 * np.pi) / 2
    return np.where(a < 15, direct, series)


def log_gamma_ratio(a: Array, k: float) -> Array:
    """log(Gamma(a + k) / Gamma(a)), however large a is; infinite unless a + k is positive."""
    if k == 1:
        return np.log(a)
    stirling = (a + k - 0.5) * np.log1p(k / a) + k * (np.log(a) - 1)
    return np.where(a + k > 0, stirling + stirling_error(a + k) - stirling_error(a), np.inf)
