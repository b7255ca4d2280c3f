"""The log-likelihood as a curve in one variable, u = log beta."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._numerics import ALL, Array, Rows, Value, nan_low, quiet
from .._reporting import unbatch
from ..families.base import Family
from ..families.kernel import Kernel
from ..samples.checks import check_sample
from ..samples.life_table import LifeTable, life_table
from ..samples.sample import Sample
from .inner import InnerProblem
from .solvers import inner_problem


@dataclass(frozen=True)
class ProfileLikelihood:
    """The log-likelihood along u = log beta, with alpha at its best or held fixed.

    ``u`` has shape (replicates,) or (points, replicates) in every method.
    """

    inner: InnerProblem
    #: log alpha if alpha is known, else None.
    held: float | None = None

    @classmethod
    def of(
        cls, sample: Sample, family: type[Family], alpha: float | None = None
    ) -> ProfileLikelihood:
        inner = inner_problem(family, life_table(sample))
        return cls(inner, None if alpha is None else np.log(alpha))

    @property
    def data(self) -> LifeTable:
        return self.inner.data

    @property
    def kernel(self) -> Kernel:
        return self.inner.kernel

    @property
    def family(self) -> type[Family]:
        return self.inner.kernel.family

    def take(self, rows: Rows) -> ProfileLikelihood:
        """The likelihoods of some replicates."""
        return self if rows is ALL else ProfileLikelihood(self.inner.take(rows), self.held)

    def point(self, u: Array) -> tuple[Array, Array]:
        """The height of the profile at u, and the log alpha that attains it."""
        if self.held is None:
            return self.inner.maximum(u)
        log_alpha = np.full(u.shape, self.held)
        return nan_low(self.inner.loglik(log_alpha, u)), log_alpha

    def height(self, u: Array) -> Array:
        """The profile log-likelihood."""
        return self.point(u)[0]

    def slope(self, u: Array, rows: Rows = ALL) -> Array:
        """The derivative of the height."""
        inner = self.inner if rows is ALL else self.inner.take(rows)
        if self.held is None:
            return inner.ridge_slope(u)
        return inner.score(np.asarray(self.held), u)[1]

    def loglik(self, log_alpha: Array, u: Array) -> Array:
        """The log-likelihood at any alpha."""
        return self.inner.loglik(log_alpha, u)

    def extremes(self) -> tuple[Array, Array]:
        """The values of u that stand for zero and for infinity."""
        return self.kernel.extremes(self.data)

    def span(self) -> tuple[Array, Array]:
        """The kernel's stretch to scan."""
        return self.kernel.span(self.data)

    def grid(self, points: int | Array, span: tuple[Array, Array] | None = None) -> Array:
        """Values of u that cover the stretch in which the profile can have several peaks.

        A replicate that needs fewer ``points`` than the others repeats its last.
        """
        low, high = span or self.span()
        steps = np.minimum(np.arange(np.max(points))[:, None] / (points - 1), 1.0)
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
    likelihood = ProfileLikelihood.of(sample, type(model))
    shape = np.broadcast(model.log_alpha, model.beta).shape
    if sample.size is not None:
        if shape and shape[-1] not in (1, sample.size):
            raise ValueError(f"{shape[-1]} models do not match a batch of {sample.size} samples.")
        shape = (*shape[:-1], sample.size)
    log_alpha, u = (
        np.broadcast_to(x, shape).reshape(-1, likelihood.data.size)
        for x in (model.log_alpha, np.log(model.beta))
    )
    values = np.where(np.isnan(log_alpha + u), np.nan, nan_low(likelihood.loglik(log_alpha, u)))
    return unbatch(values.reshape(shape), bool(shape))
