"""Kernels written out by hand for the families that simulation studies lean on.

They compute what the general kernel does with fewer logarithms and exponentials, and the tests
hold the two together.
"""

from __future__ import annotations

import numpy as np

from .._columns import Columns
from .._numerics import Array
from ._kernel import EDGE, Kernel


class ExponentialKernel(Kernel):
    def sums(self, data: Columns, beta: Array) -> tuple[Array, Array]:
        zero = np.zeros(beta.shape)
        return zero, zero + np.log(data.over_units(data.time))


class WeibullKernel(Kernel):
    """Works with t / (last t), whose powers cannot overflow. The profile is concave in beta."""

    spacing = np.inf

    def sums(self, data: Columns, beta: Array) -> tuple[Array, Array]:
        if not data.first_failure.all():
            return super().sums(data, beta)
        total = data.over_units(np.exp(beta[..., None, :] * data.log_ratio))
        log_t = data.log_ratio_sum + data.d * data.log_last
        return data.d * np.log(beta) + (beta - 1) * log_t, beta * data.log_last + np.log(total)

    def slopes(self, data: Columns, beta: Array) -> tuple[Array, Array, Array]:
        power = np.exp(beta[..., None, :] * data.log_ratio)
        total = data.over_units(power)
        power *= data.log_ratio
        shift = beta * data.log_last
        return (
            data.d * (1 + shift) + beta * data.log_ratio_sum,
            shift + np.log(total),
            shift + beta * data.over_units(power) / total,
        )

    def only_peak(self, data: Columns) -> Array | None:
        # Halley's method in log beta on 1 / beta - gap - (mean of x weighted by exp(beta x)),
        # which falls steadily. Its derivatives are the variance and third moment of x.
        x, gap = data.log_ratio, self.gap(data)
        beta = 1.3 / gap
        for _ in range(12):
            term = np.multiply(beta, x)
            total = data.over_units(np.exp(term, out=term))
            m1, m2, m3 = (data.over_units(np.multiply(term, x, out=term)) / total for _ in range(3))
            variance = m2 - m1 * m1
            spread, skew = (
                beta * beta * variance,
                beta * beta * beta * (m3 - m1 * (m2 + 2 * variance)),
            )
            newton = (1 - beta * (gap + m1)) / (1 + spread)
            bend = 1 - newton * (1 - spread - skew) / (2 + 2 * spread)
            step = np.clip(newton / np.maximum(bend, 0.5), -1, 1)
            beta = beta * np.exp(step)
            if np.abs(newton).max() < 1e-4:  # the error left is of the order of its cube
                return np.log(beta) if beta.max() < 1e9 else None
        return None

    def span(self, data: Columns) -> tuple[Array, Array]:
        # At the peak, 1 / beta is the gap less a weighted mean of log(last / t), which lies
        # between 0 and log(n) / beta.
        lowest = -np.log(self.gap(data))
        return lowest - 0.01, lowest + np.log(1.01 + np.log1p(data.n))


class LomaxKernel(Kernel):
    spacing = 0.5

    def sums(self, data: Columns, beta: Array) -> tuple[Array, Array]:
        G = np.log1p(beta[..., None, :] * data.time)
        return data.d * np.log(beta) - data.over_failures(G), np.log(data.over_units(G))

    def slopes(self, data: Columns, beta: Array) -> tuple[Array, Array, Array]:
        x = beta[..., None, :] * data.time
        K = data.over_units(np.log1p(x))
        x /= 1 + x
        return data.d - data.over_failures(x), np.log(K), data.over_units(x) / K

    def span(self, data: Columns) -> tuple[Array, Array]:
        # The profile falls wherever z = beta * (first failure) has z - log(1 + z) > log_range.
        first = data.first_failure
        if not ((first > 0) & (first < np.inf)).all():
            return super().span(data)
        log_range = np.minimum(data.log_last - np.log(first), 590.0)
        z = log_range + np.log(1.5 + log_range + np.sqrt(2 * log_range))
        return np.full(data.size, EDGE), np.log1p(z * np.exp(log_range))


class ChenKernel(Kernel):
    """Takes exp(last t ** beta) out of K, so that no term overflows."""

    def _terms(self, data: Columns, beta: Array) -> tuple[Array, Array, Array, Array]:
        """t ** beta, its largest value, exp(t ** beta - largest) and K / exp(largest)."""
        top = np.exp(beta * data.log_last)
        power = np.exp(beta[..., None, :] * data.log_ratio)
        power *= top[..., None, :]
        grown = np.exp(power - top[..., None, :])
        floor = np.exp(-top) * data.n
        total = data.over_units(grown) - floor
        if (total < 1e-3 * floor).any():  # the subtraction has cost digits
            total = -data.over_units(grown * np.expm1(-power))
        return power, top, grown, total

    def sums(self, data: Columns, beta: Array) -> tuple[Array, Array]:
        if not data.first_failure.all() or (beta * data.log_last < -600).any():
            return super().sums(data, beta)
        power, top, _, total = self._terms(data, beta)
        log_t = data.log_ratio_sum + data.d * data.log_last
        A = data.d * np.log(beta) + (beta - 1) * log_t + data.over_failures(power)
        return A, top + np.log(total)

    def slopes(self, data: Columns, beta: Array) -> tuple[Array, Array, Array]:
        shift = beta * data.log_last
        faint = shift < -600  # every t ** beta underflows, and G is the Weibull's
        power, top, grown, total = self._terms(data, beta)
        power *= data.log_ratio + data.log_last
        grown *= power
        found = (
            data.d * (1 + shift) + beta * (data.log_ratio_sum + data.over_failures(power)),
            top + np.log(total),
            beta * data.over_units(grown) / total,
        )
        if faint.any():
            A, log_K, slope = np.where(faint, WeibullKernel(self.family).slopes(data, beta), found)
            return A, log_K, slope
        return found

    def extremes(self, data: Columns) -> tuple[Array, Array]:
        low, high = super().extremes(data)
        return low, np.fmin(high, np.log(300 / np.maximum(data.log_last, 0.0)))

    def span(self, data: Columns) -> tuple[Array, Array]:
        low, high = super().span(data)
        # Above 1, failures must crowd the last time for t ** beta to grow large at a peak.
        largest = (8 + 4 * np.log1p(data.n)) / np.minimum(self.gap(data), 1.0)
        return low, np.fmin(high, np.log(np.log(largest) / np.maximum(data.log_last, 0.0)))
