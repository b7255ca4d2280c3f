"""The inner problem: the log-likelihood as a function of alpha, for a given beta.

The search, the profile intervals and the information ask only what `InnerProblem` answers. Methods
that need more, such as pivots and the conjugate posterior, get it from `closed_form`.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from .._numerics import COARSE, Array, Rows, derivative, jet, nan_low
from ..families.kernel import Kernel
from ..samples.life_table import LifeTable


@dataclass(frozen=True)
class InnerProblem(ABC):
    """For each u = log beta, a log-likelihood that rises to one peak in log alpha and then falls.

    ``u`` and ``log_alpha`` have shape (replicates,) or (points, replicates) in every method.
    """

    kernel: Kernel
    data: LifeTable

    @property
    def spacing(self) -> float:
        """The spacing of the scan for peaks in u; infinite if there is provably one at most."""
        return self.kernel.spacing

    def take(self, rows: Rows) -> Self:
        """The problems of some replicates."""
        return type(self)(self.kernel, self.data.take(rows))

    @abstractmethod
    def loglik(self, log_alpha: Array, u: Array) -> Array:
        """The log-likelihood."""

    @abstractmethod
    def maximum(self, u: Array) -> tuple[Array, Array]:
        """The highest log-likelihood for this beta, and the log alpha that attains it."""

    @abstractmethod
    def score(self, log_alpha: Array, u: Array) -> tuple[Array, Array]:
        """The slopes of the log-likelihood in log alpha and in u."""

    @abstractmethod
    def information(self, log_alpha: Array, u: Array) -> Array:
        """Minus the Hessian in (log alpha, beta), with beta's row and column multiplied by beta.

        A change of the unit of time is linear in those two for G = t^beta, so the standard errors
        do not depend on it, even a rounding error away from the maximum. At a maximum this is the
        information about (log alpha, log beta). The shape is (replicates, 2, 2).
        """

    @abstractmethod
    def alpha_limit(self, u: Array, best: Array, fall: Array, side: int) -> Array:
        """The log alpha at which the log-likelihood is ``fall`` below its value at ``best``, the
        peak for this beta: below that peak (``side`` -1) or above it (+1)."""

    @abstractmethod
    def alpha_with_no_failures(self, u: Array, log_chance: float) -> Array:
        """The log alpha that gives a sample with no failures this log-likelihood."""

    def ridge_slope(self, u: Array) -> Array:
        """The slope in u of the highest log-likelihood."""
        return self.score(self.maximum(u)[1], u)[1]

    def only_peak(self) -> Array | None:
        """Log alpha, u and the log-likelihood at the maximum, if there is known to be one peak
        and a quick way to it. None, or NaN for a replicate, sends the search to the scan."""
        return None


class ClosedForm(InnerProblem):
    """loglik = d log(alpha) + A(beta) - alpha K(beta), which is highest at alpha = d / K(beta).

    It holds for the extreme-value law when failures are timed. K sums G(t) - G(entry).
    """

    def sums(self, u: Array) -> tuple[Array, ...]:
        """A and log K."""
        if not self.data.segments:
            return self.data.evaluate(self.kernel.sums, np.exp(u))
        A, log_K = self._by_segment(self.kernel.sums, u)
        return A.sum(axis=0), np.logaddexp.reduce(log_K)

    def slopes(self, u: Array) -> tuple[Array, ...]:
        """The slope of A in u, log K, and the slope of log K."""
        if not self.data.segments:
            return self.data.evaluate(self.kernel.slopes, np.exp(u))
        A_slope, log_K, log_K_slope = self._by_segment(self.kernel.slopes, u)
        total = np.logaddexp.reduce(log_K)
        return A_slope.sum(axis=0), total, (np.exp(log_K - total) * log_K_slope).sum(axis=0)

    def _by_segment(
        self, kernel: Callable[[LifeTable, Array], tuple[Array, ...]], u: Array
    ) -> Array:
        return np.stack([part.evaluate(kernel, np.exp(u)) for part in self.data.segments], axis=1)

    def loglik(self, log_alpha: Array, u: Array) -> Array:
        A, log_K = self.sums(u)
        return self.data.d * log_alpha + A - np.exp(log_alpha + log_K)

    def maximum(self, u: Array) -> tuple[Array, Array]:
        d = self.data.d
        A, log_K = self.sums(u)
        log_alpha = np.log(d) - log_K
        return nan_low(d * log_alpha + A - d), log_alpha

    def score(self, log_alpha: Array, u: Array) -> tuple[Array, Array]:
        A_slope, log_K, log_K_slope = self.slopes(u)
        alpha_K = np.exp(log_alpha + log_K)
        return self.data.d - alpha_K, A_slope - alpha_K * log_K_slope

    def ridge_slope(self, u: Array) -> Array:
        A_slope, _, log_K_slope = self.slopes(u)
        return A_slope - self.data.d * log_K_slope

    def only_peak(self) -> Array | None:
        if (u := self.kernel.only_peak(self.data)) is None:
            return None
        height, log_alpha = self.maximum(u)
        return np.array([log_alpha, u, height])

    def alpha_with_no_failures(self, u: Array, log_chance: float) -> Array:
        log_K = self.sums(u)[1]
        return np.where(np.abs(log_K) < 1e9, np.log(-log_chance) - log_K, np.nan)  # or digits go

    def information(self, log_alpha: Array, u: Array) -> Array:
        if self.kernel.exact_slopes:
            A1, log_K, k1 = self.slopes(u)
            A2, _, k2 = derivative(lambda v: np.array(self.slopes(v)), u)
        else:  # a difference of differences would lose twice the digits
            (_, log_K), (A1, k1), (A2, k2) = jet(lambda h: np.array(self.sums(u + h)), COARSE)
        alpha_K = np.exp(log_alpha + log_K)
        cross = alpha_K * k1
        beta_beta = alpha_K * (k2 + k1**2 - k1) - (A2 - A1)
        return np.moveaxis(np.array([[alpha_K, cross], [cross, beta_beta]]), -1, 0)

    def alpha_limit(self, u: Array, best: Array, fall: Array, side: int) -> Array:
        # z = log alpha - best solves exp(z) - 1 - z = fall / d. Newton's method starts outside the
        # root, where convexity makes it monotone.
        slack = fall / self.data.d
        root = np.sqrt(2 * slack)
        z = np.log1p(slack + root) if side > 0 else -root - slack
        for _ in range(5):
            grown = np.expm1(z)
            z = np.where(slack > 0, z - (grown - z - slack) / grown, z)
        return best + z


def closed_form(inner: InnerProblem, method: str, *, late_entry: bool = False) -> ClosedForm:
    """The closed form, for a ``method`` that cannot do without it.

    A method that reads the sums A and K alone, and not the rows, can allow ``late_entry``.
    """
    if isinstance(inner, ClosedForm) and (late_entry or inner.data.plain):
        return inner
    cause = f"the {inner.kernel.family.__name__} is not of that form"
    if not inner.data.plain:
        cause = "this sample has " + ("late entry" if inner.data.lower is None else "intervals")
    raise ValueError(
        f"{method} needs S(t) = exp(-alpha G(t)) and right-censored data, but {cause}. Use "
        'lifetest.fit or lifetest.posterior, and intervals by method="profile" or "auto".'
    )
