"""A posterior represented by draws, weighted or not."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from .._numerics import Array
from ..families.base import Family
from ..quantities import Alpha, Beta, Location, Quantity
from .centred import Centred, Term
from .density import MAX_U
from .exact import ExactPosterior
from .losses import Moments
from .signed import Signed
from .weighted import chen_shao, log_mean_exp, mean, quantiles


@dataclass(frozen=True, eq=False)
class DrawSet:
    """Arrays are (replicates, draws). Summaries have the replicates along their last axis."""

    family: type[Family]
    log_alpha: Array
    log_beta: Array
    log_weights: Array | None = None
    #: For Markov chains: how many, laid end to end.
    chains: int | None = None
    #: The share of proposals accepted in each replicate, if the sampler makes any.
    acceptance_rate: Array | None = None
    #: The posterior that they were drawn from, which knows what expectations are infinite.
    exact: ExactPosterior | None = None

    @cached_property
    def weights(self) -> Array:
        """The weights, scaled to add up to 1."""
        if self.log_weights is None:
            return np.broadcast_to(1 / self.log_beta.shape[1], self.log_beta.shape)
        weights = self.log_weights - self.log_weights.max(axis=1, keepdims=True)
        np.exp(weights, out=weights)
        weights /= weights.sum(axis=1, keepdims=True)
        return weights

    @property
    def exists(self) -> Array:
        """Whether each replicate has a posterior, and so draws."""
        return ~np.isnan(self.log_beta[:, 0])

    def working(self, quantity: Quantity) -> Array:
        """The draws of a quantity on its working scale. The latest are kept for reuse."""
        if isinstance(quantity, Beta):
            return self.log_beta if quantity.power == 1 else quantity.power * self.log_beta
        if isinstance(quantity, Alpha):
            return self.log_alpha
        latest = vars(self).get("_latest")
        if latest is None or latest[0] != quantity:
            beta = np.exp(np.maximum(self.log_beta, -MAX_U))
            latest = vars(self)["_latest"] = (
                quantity,
                quantity.working(self.family, self.log_alpha, beta),
            )
        return latest[1]

    def values(self, quantity: Quantity) -> Array:
        """The draws of a quantity."""
        return quantity.natural(self.working(quantity))

    def each(self, rows: Array, summary: Callable[[Array, Array | None], ArrayLike]) -> Array:
        """Summarise the values and weights of one replicate at a time, within the cache."""
        weights = [None] * len(rows) if self.log_weights is None else self.weights
        return np.array(list(map(summary, rows, weights))).T

    def expect(self, quantity: Quantity, rule: Callable[[Moments], Array]) -> Array:
        """Apply a loss's rule to the averages of the quantity."""
        signed = isinstance(quantity, Location)
        return rule(self._signed(quantity) if signed else _Averages(self, quantity))

    def _signed(self, quantity: Quantity) -> Signed:
        values = self.values(quantity)

        def unless_infinite(means: Array, kind: str, k: float) -> Array:
            infinite = self.exact is not None and self.exact.diverges(quantity, kind, k)
            return np.where(infinite, np.nan, means)

        def log_mean(term: Term, centre: Array, kind: str, k: float) -> Array:
            return unless_infinite(self.each(term(values, centre[:, None]), log_mean_exp), kind, k)

        return Signed(
            str(quantity), lambda: unless_infinite(self.each(values, mean), "power", 1), log_mean
        )

    def quantiles(self, quantity: Quantity, p: list[float]) -> Array:
        """A row for each probability."""
        return quantity.natural(self.each(self.working(quantity), partial(quantiles, p=p)))

    def shortest(self, quantity: Quantity, level: float) -> Array:
        """The ends of the shortest interval that holds this share of the weight."""
        return self.each(
            self.working(quantity),
            lambda w, weights: chen_shao(quantity.natural(w), weights, level),
        )


@dataclass(frozen=True)
class _Averages(Centred):
    """Weighted averages in place of expectations."""

    draws: DrawSet
    quantity: Quantity

    @property
    def top(self) -> float:
        return self.quantity.limits[1]

    def plain_log_power(self, k: float) -> Array:
        return self._plain(self.quantity.log, "power", k)

    def plain_log_mgf(self, s: float) -> Array:
        return self._plain(self.quantity.natural, "mgf", s)

    def mean_log(self) -> Array:
        return self._unless_infinite(self.draws.each(self._logs, mean), "log", 1)

    def log_mean(self, term: Term, rows: Array, centre: Array) -> Array:
        draws = self.draws
        weights = (None if draws.log_weights is None else draws.weights[i] for i in rows)
        return np.array(list(map(log_mean_exp, map(term, self._logs[rows], centre), weights)))

    @cached_property
    def _logs(self) -> Array:
        return self.quantity.log(self.draws.working(self.quantity))

    def _plain(self, scale: Callable[[Array], Array], kind: str, k: float) -> Array:
        """The log of the mean of exp(k * scale(working value))."""
        draws = self.draws
        working = draws.working(self.quantity)
        means = np.log(draws.each(working, lambda w, weights: mean(np.exp(k * scale(w)), weights)))
        if (np.abs(means) > 300).any():  # near the limits of a float, so stay with logs
            means = draws.each(
                working,
                lambda w, weights: log_mean_exp(k * scale(w), weights),
            )
        return self._unless_infinite(means, kind, k)

    def _unless_infinite(self, means: Array, kind: str, k: float) -> Array:
        exact = self.draws.exact
        return (
            means
            if exact is None
            else np.where(exact.diverges(self.quantity, kind, k), np.inf, means)
        )
