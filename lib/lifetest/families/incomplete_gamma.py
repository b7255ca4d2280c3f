"""The upper incomplete gamma function, where SciPy's takes forty times as long as elsewhere."""

from __future__ import annotations

import numpy as np
from scipy.special import gammainc, gammaincc, zeta

from .._numerics import Array

_K = np.arange(1, 19)[:, None]
#: The Taylor series of log Gamma(1 + a), highest power first.
_LOG_GAMMA = [*(zeta(k) * (-1) ** k / k for k in range(18, 1, -1)), -np.euler_gamma, 0.0]


def upper_gamma(a: Array, x: Array) -> Array:
    """``scipy.special.gammaincc`` for two arrays of one shape, to about 14 digits."""
    if x.size < 100:  # too few to repay the extra steps
        return gammaincc(a, x)
    Q, near = np.empty(x.shape), x <= 1.1
    Q[near], Q[~near] = 1 - gammainc(a[near], x[near]), gammaincc(a[~near], x[~near])
    if np.count_nonzero(lost := near & (Q < 0.02)):  # so a is below 0.11; expand about it
        a, x = a[lost], x[lost]
        log_first = a * np.log(x) - np.polyval(_LOG_GAMMA, a)
        rest = (np.cumprod(-x / _K, axis=0) / (a + _K)).sum(axis=0)
        Q[lost] = -np.expm1(log_first) - np.exp(log_first) * a * rest
    return Q
