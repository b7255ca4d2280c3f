"""The log-likelihood as a curve in one variable, u = log beta."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .._columns import Columns
from .._numerics import ALL, Array, Rows, Value, nan_low, quiet
from .._results import unbatch
from ..families import Family
from ..families._kernel import Kernel, kernel_of
from ..samples import Sample, check_sample


@dataclass(frozen=True)
class Curve:
    """loglik = d log(alpha) + A(beta) - alpha K(beta), with alpha at its best or held fixed.

    ``u`` has shape (replicates,) or (points, replicates) in every method.
    """

    kernel: Kernel
    data: Columns
    #: log alpha if alpha is known, else None.
    held: float | None = None

    @classmethod
    def of(cls, sample: Sample, family: type[Family], alpha: float | None = None) -> Curve:
        return cls(kernel_of(family), sample._columns, None if alpha is None else np.log(alpha))

    def take(self, rows: Rows) -> Curve:
        """The curves of some replicates."""
        return self if rows is ALL else replace(self, data=self.data.take(rows))

    def sums(self, u: Array) -> tuple[Array, ...]:
        """A and log K."""
        if not self.data.stretches:
            return self.data.evaluate(self.kernel.sums, np.exp(u))
        A, log_K = self._by_stretch(self.kernel.sums, u)
        return A.sum(axis=0), np.logaddexp.reduce(log_K)

    def slopes(self, u: Array) -> tuple[Array, ...]:
        """The slope of A in u, log K, and the slope of log K."""
        if not self.data.stretches:
            return self.data.evaluate(self.kernel.slopes, np.exp(u))
        A_slope, log_K, log_K_slope = self._by_stretch(self.kernel.slopes, u)
        total = np.logaddexp.reduce(log_K)
        return A_slope.sum(axis=0), total, (np.exp(log_K - total) * log_K_slope).sum(axis=0)

    def _by_stretch(self, kernel: Callable[[Columns, Array], tuple[Array, ...]], u: Array) -> Array:
        return np.stack([part.evaluate(kernel, np.exp(u)) for part in self.data.stretches], axis=1)

    def point(self, u: Array) -> tuple[Array, Array]:
        """The height of the curve at u, and the log alpha that attains it."""
        d = self.data.d
        A, log_K = self.sums(u)
        if self.held is None:
            log_alpha = np.log(d) - log_K  # alpha = d / K(beta)
            return nan_low(d * log_alpha + A - d), log_alpha
        log_alpha = np.full(u.shape, self.held)
        return nan_low(d * log_alpha + A - np.exp(log_alpha + log_K)), log_alpha

    def height(self, u: Array) -> Array:
        """The profile log-likelihood."""
        return self.point(u)[0]

    def slope(self, u: Array, rows: Rows = ALL) -> Array:
        """The derivative of the height, A' - alpha K'."""
        part = self.take(rows)
        A_slope, log_K, log_K_slope = part.slopes(u)
        alpha_K = part.data.d if self.held is None else np.exp(self.held + log_K)
        return A_slope - alpha_K * log_K_slope

    def loglik(self, log_alpha: Array, u: Array) -> Array:
        """The log-likelihood at any alpha."""
        A, log_K = self.sums(u)
        return self.data.d * log_alpha + A - np.exp(log_alpha + log_K)

    def span(self) -> tuple[Array, Array]:
        """The kernel's stretch to scan."""
        return self.kernel.span(self.data)

    def grid(self, points: int, span: tuple[Array, Array] | None = None) -> Array:
        """Values of u that cover the stretch in which the curve can have several peaks."""
        low, high = span or self.span()
        steps = np.arange(points)[:, None] / (points - 1)
        return self.kernel.log_beta(self.data, low + steps * (high - low))


@quiet
def loglik(sample: Sample, model: Family) -> Value:
    """The log-likelihood of a model: log f summed over failures plus log S over withdrawals.

    The design's combinatorial constant is left out. With one sample, the model's parameters may
    be arrays of any shape, such as a grid; with a batch, their last axis runs over replicates.

    Examples
    --------
    >>> import lifetest as lt
    >>> round(lt.loglik(lt.Sample([1, 2], event=[1, 0]), lt.Exponential(alpha=1)), 6)
    -3.0
    """
    check_sample(sample)
    if not isinstance(model, Family):
        raise ValueError("model must have parameters, as Weibull(1, 2) and fit.model do.")
    curve = Curve.of(sample, type(model))
    shape = np.broadcast(model.log_alpha, model.beta).shape
    if sample.size is not None:
        if shape and shape[-1] not in (1, sample.size):
            raise ValueError(f"{shape[-1]} models do not match a batch of {sample.size} samples.")
        shape = (*shape[:-1], sample.size)
    log_alpha, u = (
        np.broadcast_to(x, shape).reshape(-1, curve.data.size)
        for x in (model.log_alpha, np.log(model.beta))
    )
    values = np.where(np.isnan(log_alpha + u), np.nan, nan_low(curve.loglik(log_alpha, u)))
    return unbatch(values.reshape(shape), bool(shape))
