"""The Weibull distribution."""

from __future__ import annotations

import numpy as np
from scipy.special import gammaln

from .._numerics import Array, Value
from ..samples.life_table import LifeTable
from .kernel import Kernel
from .power import PowerFamily
from .traits import Traits, declare


class Weibull(PowerFamily):
    """S(t) = exp(-alpha t^beta). Alpha is a rate: the usual scale is alpha^(-1/beta)."""

    def conventional(self) -> dict[str, Value]:
        """Shape and scale, as in S(t) = exp(-(t / scale)^shape)."""
        return {"shape": self.beta, "scale": self.quantile(-np.expm1(-1))}


class WeibullKernel(Kernel):
    """Works with t / (last t), whose powers cannot overflow. The profile is concave in beta."""

    spacing = np.inf

    def sums(self, data: LifeTable, beta: Array) -> tuple[Array, Array]:
        if not data.first_failure.all():
            return super().sums(data, beta)
        total = data.over_units(np.exp(beta[..., None, :] * data.log_ratio))
        log_t = data.log_ratio_sum + data.d * data.log_last
        return data.d * np.log(beta) + (beta - 1) * log_t, beta * data.log_last + np.log(total)

    def slopes(self, data: LifeTable, beta: Array) -> tuple[Array, Array, Array]:
        power = np.exp(beta[..., None, :] * data.log_ratio)
        total = data.over_units(power)
        power *= data.log_ratio
        shift = beta * data.log_last
        return (
            data.d * (1 + shift) + beta * data.log_ratio_sum,
            shift + np.log(total),
            shift + beta * data.over_units(power) / total,
        )

    def only_peak(self, data: LifeTable) -> Array | None:
        # Halley's method in log beta on 1 / beta - gap - (mean of x weighted by exp(beta x)),
        # which falls steadily. Its derivatives are the variance and third moment of x.
        gap = self.gap(data)
        beta = 1.3 / gap
        shifts = [(part, np.log(part.last / data.last)) for part in data.segments]
        for _ in range(12):
            if shifts:
                each = [_moments(part, part.log_ratio + shift, beta) for part, shift in shifts]
                total, *sums = np.sum(each, axis=0)
            else:
                total, *sums = _moments(data, data.log_ratio, beta)
            m1, m2, m3 = (x / total for x in sums)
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

    def only_late_peak(self, data: LifeTable) -> Array | None:
        # K / beta integrates exp(beta x) over the log times at risk, so its log is convex and the
        # profile still concave. Newton's method, unless K is a small difference of large sums.
        late = np.asarray(data.entry) > 0
        x, y = data.log_ratio, np.log(np.where(late, np.asarray(data.entry) / data.last, 1.0))
        gap = self.gap(data)
        beta = 1 / gap
        for _ in range(12):
            end, start = np.exp(beta * x), np.exp(beta * y) * late
            K, K1, K2 = (data.over_units(end * x**k - start * y**k) for k in range(3))
            mean = beta * K1 / K
            step = np.clip((1 - beta * gap - mean) / (1 + beta**2 * K2 / K - mean**2), -0.7, 2)
            beta = beta * (1 + step)
            if not (np.abs(step) > 1e-6).any():
                break
        sound = (np.abs(step) <= 1e-6) & (1e-3 * data.over_units(end) < K) & (beta < 1e9)
        return np.where(sound, np.log(beta), np.nan)

    def span(self, data: LifeTable) -> tuple[Array, Array]:
        # At the peak, 1 / beta is the gap less a weighted mean of log(last / t), which lies
        # between 0 and log(n) / beta.
        lowest = -np.log(self.gap(data))
        return lowest - 0.01, lowest + np.log(1.01 + np.log1p(data.n))


def _moments(data: LifeTable, x: Array, beta: Array) -> list[Array]:
    """The sums over the units of x^k exp(beta x), for k = 0 to 3."""
    term = np.multiply(beta, x)
    total = data.over_units(np.exp(term, out=term))
    return [total, *(data.over_units(np.multiply(term, x, out=term)) for _ in range(3))]


declare(
    Weibull,
    Traits(
        kernel=WeibullKernel,
        always_peaks=True,
        log_location_scale=True,
        entry_limit_at=0.0,
        log_mean=lambda log_alpha, beta: gammaln(1 + 1 / beta) - log_alpha / beta,
        scipy=("weibull_min", lambda m: ([m.beta], m.conventional()["scale"])),
    ),
)
