"""The log of the upper incomplete gamma function, with its digits in both tails.

For a small shape and argument SciPy's function takes forty times as long as elsewhere. A power
series serves there, and it is quicker still when many arguments share a shape.
"""

from __future__ import annotations

import numpy as np
from scipy.special import factorial, gammainc, gammaincc, gammaln, loggamma

from .._numerics import Array

#: The series is used up to this argument, where 22 terms reach rounding error.
REACH = 2.0
_K = np.arange(22.0, 0, -1)
_TERMS = (-1) ** _K / factorial(_K)


def log_upper_gamma(a: Array, z: Array) -> Array:
    """The log of ``gammaincc(a, exp(z))``, to about 13 digits. ``z`` has the result's shape."""
    x = np.exp(z)
    if x.size < 8 * a.size or np.count_nonzero(near := x <= REACH) < 300:
        return _from_smaller_tail(a, z, x)  # too few share a shape to repay the series' steps
    log_Q, far = _from_series(a, z, x), ~near
    log_Q[far] = _from_smaller_tail((a + np.zeros(x.shape))[far], z[far], x[far])
    return log_Q


def _from_smaller_tail(a: Array, z: Array, x: Array) -> Array:
    """By SciPy's lower tail, unless the upper one is below a tenth."""
    late = x > a + 2
    P = gammainc(a, np.where(late, 0.0, x))
    log_Q = np.asarray(np.log1p(-P))
    if np.count_nonzero(late := late | (P > 0.9)):
        a = a + np.zeros(x.shape)
        if np.count_nonzero(slow := late & (x <= 1.1)) > 40:
            log_Q[slow], late = _from_series(a[slow], z[slow], x[slow]), late & ~slow
        log_Q[late] = np.log(gammaincc(a[late], x[late]))
    return log_Q


def _from_series(a: Array, z: Array, x: Array) -> Array:
    """The lower tail is x^a (1 + a sum of (-x)^k / (k! (a + k)), from k = 1) / Gamma(1 + a)."""
    total, axes = np.zeros(x.shape), (-1,) + (1,) * a.ndim
    for coefficient in _TERMS.reshape(axes) / (a + _K.reshape(axes)):
        total += coefficient
        total *= x
    log_P = a * z - _log_factorial(a) + np.log1p(a * total)
    return np.where(log_P < -0.7, np.log1p(-np.exp(log_P)), np.log(-np.expm1(log_P)))


def _log_factorial(a: Array) -> Array:
    """log Gamma(1 + a), with its digits for a tiny a, which only the complex function keeps."""
    above = np.asarray(1 + a)
    value = np.asarray(gammaln(above))
    if np.count_nonzero(small := a < 0.05):
        rounding = (above - 1 - a)[small]
        value[small] = loggamma(above[small] + 0j).real + np.euler_gamma * rounding
    return value
