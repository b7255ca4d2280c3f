"""The two sums through which a sample enters the likelihood.

With d failures, loglik = d log(alpha) + A(beta) - alpha K(beta), where A sums log g over the
failures and K sums G over all units. Estimators see a family only through its kernel. The general
kernel here needs nothing but log G and log g; a family may declare a faster one, which
the tests hold to this one.
"""

from __future__ import annotations

import numpy as np

from .._numerics import FINE, Array
from ..samples.life_table import LifeTable
from .base import Family
from .laws import log_G_ratio

#: With exact slopes, the search for a rate starts where beta times the last time is this small.
#: A peak nearer to zero would beat the limiting family by less than rounding error.
EDGE = 1e-6


class Kernel:
    """A(beta) and log K(beta) for a family, and where to look for peaks of the likelihood.

    ``beta`` has shape (replicates,) or (points, replicates); slopes are with respect to log beta.
    """

    #: The spacing of the scan for peaks; infinite if there is provably one peak at most.
    spacing = 0.25
    #: Where the scan of a rate starts if the family has a limit, and so the search goes no lower.
    #: Nearer to zero, a numerical slope is mostly rounding error.
    edge = 100 * EDGE

    def __init__(self, family: type[Family]) -> None:
        self.family = family

    @property
    def exact_slopes(self) -> bool:
        """Whether a formula has replaced the differences in :meth:`slopes`."""
        return type(self).slopes is not Kernel.slopes

    def sums(self, data: LifeTable, beta: Array) -> tuple[Array, Array]:
        """A and log K."""
        rows = beta[..., None, :]
        top = self.family.log_G(data.last, beta)  # the largest term, taken out against overflow
        top = np.where(top > -np.inf, top, 0.0)
        shares = np.exp(self.family.log_G(data.time, rows) - top[..., None, :])
        spread = np.zeros(beta.shape)  # for families whose terms do not involve beta
        log_K = spread + top + np.log(data.over_units(shares))
        return spread + self._A(data, rows), self._floored(log_K, data, beta)

    def _A(self, data: LifeTable, beta: Array) -> Array:
        """Only a failure at time 0 can make A infinite. Otherwise g has overflowed."""
        A = data.over_failures(np.where(data.failed > 0, self.family.log_g(data.time, beta), 0.0))
        return np.where(np.isposinf(A) & (data.first_failure > 0), np.nan, A)

    def out_of_range(self, data: LifeTable, beta: Array) -> Array:
        """Whether G has underflowed or overflowed at the last time, where g has not."""
        log_G, log_g = (f(data.last, beta) for f in (self.family.log_G, self.family.log_g))
        return np.isinf(log_G) & np.isfinite(log_g) & (data.last > 0)

    def _floored(self, log_K: Array, data: LifeTable, beta: Array) -> Array:
        """A K that underflows becomes the least float, as 0 would make the profile infinite.

        If g is not tiny too, G was lost by cancellation, and is far above that floor.
        """
        if not (zero := log_K == -np.inf).any():
            return log_K
        zero &= self.family.log_g(data.last, beta) < -600
        return np.where(zero & self.out_of_range(data, beta), np.log(data.n * 5e-324), log_K)

    def slopes(self, data: LifeTable, beta: Array) -> tuple[Array, Array, Array]:
        """The slope of A, log K itself, and the slope of log K."""
        A_up, log_K_up = self.sums(data, beta * np.exp(FINE))
        A_down, log_K_down = self.sums(data, beta * np.exp(-FINE))
        return (
            (A_up - A_down) / (2 * FINE),
            (log_K_up + log_K_down) / 2,
            (log_K_up - log_K_down) / (2 * FINE),
        )

    def only_peak(self, data: LifeTable) -> Array | None:
        """Log beta at the profile's peak, if the family provably has just one and a quick way to
        it. None sends the search to the general scan."""
        return None

    def quick_maximum(self, data: LifeTable) -> Array | None:
        """Log alpha, log beta and the log-likelihood at the global maximum, for a family with no
        closed form in alpha but a search of its own. NaN sends one replicate to the general one."""
        return None

    def only_late_peak(self, data: LifeTable) -> Array | None:
        """The same under late entry. NaN sends one replicate to the scan."""
        return None

    def extremes(self, data: LifeTable) -> tuple[Array, Array]:
        """The values of log beta that stand for zero and for infinity."""
        if self.family.beta_is_rate:
            return -69.0 - data.log_last, np.minimum(600.0 - data.log_last, 700.0)
        ends = np.full(data.size, 27.0)
        return -ends, ends

    def span(self, data: LifeTable) -> tuple[Array, Array]:
        """The stretch to scan for peaks, in the coordinate that ``log_beta`` maps."""
        if self.family.beta_is_rate:
            # Past beta t = 2 + 2 log(range) at the first failure, the Lomax profile only falls.
            first = np.where(data.time > 0, data.time, data.last).min(axis=0)
            log_range = np.minimum(data.log_last - np.log(first), 590.0)
            edge = self.edge if self.family.limit else EDGE
            return np.full(data.size, edge), log_range + np.log(3 + 2 * log_range)
        # A power of time matters on the scale of 1 / log t.
        typical_log_time = np.abs(data.log_last) + self.gap(data)
        return np.log(0.1 / typical_log_time), np.log((3 + 2 * np.log1p(data.n)) / self.gap(data))

    def log_beta(self, data: LifeTable, x: Array) -> Array:
        """Map the scan's coordinate to log beta. For a rate, x = log(1 + beta * last time)."""
        return np.log(np.expm1(x)) - data.log_last if self.family.beta_is_rate else x

    @staticmethod
    def gap(data: LifeTable) -> Array:
        """How far the average failure precedes the last time, on the log scale; 1 if undefined."""
        gap = -data.log_ratio_sum / data.d
        return np.where((gap > 0) & (gap < np.inf), gap, 1.0)


class GeneralKernel(Kernel):
    """Stands in for a family's own ``kernel`` when there are intervals or late entry.

    It gives the sums under late entry, and keeps what the family says of the range of beta.
    """

    def __init__(self, kernel: Kernel) -> None:
        super().__init__(kernel.family)
        self.own, self.spacing = kernel, min(kernel.spacing, Kernel.spacing)

    def sums(self, data: LifeTable, beta: Array) -> tuple[Array, Array]:
        family, rows, entry = self.family, beta[..., None, :], np.asarray(data.entry)
        log_G = family.log_G(data.time, rows) + 0 * rows
        since = np.log(-np.expm1(-log_G_ratio(family, entry, data.time, rows)))
        gained = np.where((data.time > entry) & (log_G > -np.inf), log_G + since, -np.inf)
        top = gained.max(axis=-2)
        top = np.where(top > -np.inf, top, 0.0)
        log_K = top + np.log(data.over_units(np.exp(gained - top[..., None, :])))
        return np.zeros(beta.shape) + self._A(data, rows), self._floored(log_K, data, beta)

    def only_peak(self, data: LifeTable) -> Array | None:
        return self.own.only_late_peak(data)

    def extremes(self, data: LifeTable) -> tuple[Array, Array]:
        return self.own.extremes(data)

    def span(self, data: LifeTable) -> tuple[Array, Array]:
        low, high = np.array([super().span(data), self.own.span(data)]).transpose(1, 0, 2)
        if self.family.beta_is_rate:
            return low[0], high.max(axis=0)
        return low.min(axis=0), np.fmin(high.max(axis=0), self.extremes(data)[1])
