"""A posterior represented by draws, weighted or not."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _validate as validate
from .._numerics import Array, Value, quiet
from .._results import unbatch
from ..families import Family
from ..quantities import Alpha, Beta, Quantity
from .losses import Moments
from .moments import tilt
from .summaries import Summaries
from .weighted import chen_shao, log_mean_exp, mean, quantiles

if TYPE_CHECKING:
    from .posterior import Posterior


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Draws(Summaries):
    """Draws from a posterior, from :meth:`Posterior.draw` or from a sampler of your own.

    Parameters
    ----------
    models : Family
        A model whose parameters are the draws, as in ``Chen(alpha=alphas, beta=betas)``. A
        two-dimensional array holds one row of draws for each replicate of a batch.
    log_weights : array_like, optional
        Importance weights on the log scale, up to a constant.
    chains : int, optional
        For Markov chains: how many, laid end to end.

    Attributes
    ----------
    method : str
    acceptance_rate : float or None
        The share of proposals accepted, for rejection sampling and Metropolis-Hastings.

    Notes
    -----
    An average of draws is finite even when the expectation is not. Draws made by this library
    consult their posterior and return NaN in that case; draws of your own cannot.
    """

    family: type[Family]
    fixed: dict[str, float]
    method: str
    chains: int | None
    acceptance_rate: Value
    #: All three are (replicates, draws).
    _log_alpha: Array
    _log_beta: Array
    _log_weights: Array | None
    _posterior: Posterior | None
    _is_batch: bool

    def __init__(
        self, models: Family, log_weights: ArrayLike | None = None, *, chains: int | None = None
    ) -> None:
        if not isinstance(models, Family):
            raise ValueError("Give the draws as a model, as in Chen(alpha=alphas, beta=betas).")
        log_alpha, u = np.broadcast_arrays(models.log_alpha, np.log(models.beta))
        if u.ndim not in (1, 2) or u.size == 0:
            raise ValueError(f"The draws have shape {u.shape}; give a list, or rows for a batch.")
        if log_weights is not None:
            log_weights = validate.numbers(log_weights, "log_weights")
            if log_weights.shape != u.shape:
                raise ValueError(f"log_weights has shape {log_weights.shape}, the draws {u.shape}.")
            rule = "a log weight must be below infinity"
            validate.require(log_weights < np.inf, log_weights, "log_weights", rule)
            if (log_weights.max(axis=-1) == -np.inf).any():
                raise ValueError("Every weight is zero, so the draws say nothing.")
            log_weights = np.atleast_2d(log_weights)
        if chains is not None and u.shape[-1] % validate.integer(chains, "chains"):
            raise ValueError(f"{u.shape[-1]} draws cannot be {chains} chains of equal length.")
        vars(self).update(
            family=type(models),
            fixed={},
            method="own",
            chains=chains,
            acceptance_rate=None,
            _log_alpha=np.atleast_2d(log_alpha),
            _log_beta=np.atleast_2d(u),
            _log_weights=log_weights,
            _posterior=None,
            _is_batch=u.ndim == 2,
        )

    @classmethod
    def _of(cls, posterior: Posterior, **fields: Any) -> Draws:
        draws = object.__new__(cls)
        vars(draws).update(
            fields,
            family=posterior.family,
            fixed=posterior.fixed,
            _posterior=posterior,
            _is_batch=posterior._batched,
        )
        return draws

    @property
    def _batched(self) -> bool:
        return self._is_batch

    def _rows(self, values: Array) -> Array:
        return values if self._batched else values[0]

    @property
    def size(self) -> int:
        """The number of draws for each replicate."""
        return self._log_beta.shape[1]

    @property
    def params(self) -> dict[str, Array]:
        """The draws of each parameter; for a batch, one row per replicate."""
        logs = zip(self.family.parameters, (self._log_alpha, self._log_beta), strict=False)
        return {name: self._rows(np.exp(values)) for name, values in logs}

    @property
    def weights(self) -> Array:
        """The weights, scaled to add up to 1."""
        return self._rows(self._weights)

    @cached_property
    def _weights(self) -> Array:
        if self._log_weights is None:
            return np.broadcast_to(1 / self.size, self._log_beta.shape)
        weights = self._log_weights - self._log_weights.max(axis=1, keepdims=True)
        np.exp(weights, out=weights)
        weights /= weights.sum(axis=1, keepdims=True)
        return weights

    def _working(self, quantity: Quantity) -> Array:
        if isinstance(quantity, Alpha | Beta):
            return self._log_alpha if isinstance(quantity, Alpha) else self._log_beta
        beta = np.exp(np.maximum(self._log_beta, -450))
        return quantity._working(self.family, self._log_alpha, beta)

    def _natural(self, quantity: Quantity) -> Array:
        """The draws of a quantity. The latest are kept, since several summaries often follow."""
        latest = vars(self).get("_latest")
        if latest is None or latest[0] != quantity:
            latest = vars(self)["_latest"] = quantity, quantity._natural(self._working(quantity))
        return latest[1]

    @quiet
    def values(self, target: Any) -> Array:
        """The draws of a parameter, or of survival, hazard or a quantile."""
        quantity = self._quantity(target)
        return self._rows(quantity._natural(self._working(quantity)))

    def effective_size(self, target: Any = None) -> Value:
        """How many independent draws these are worth.

        For weights it is 1 / sum(w^2). For chains it is ArviZ's bulk effective sample size: of
        ``target``, or by default the smaller of the parameters'.
        """
        if self.chains is None:
            return unbatch(1 / np.einsum("bs,bs->b", self._weights, self._weights), self._batched)
        return unbatch(self._diagnostic("ess", target).min(axis=0), self._batched)

    def rhat(self, target: Any = None) -> Value:
        """ArviZ's rank-normalised split R-hat: of ``target``, or the larger of the parameters'."""
        if (self.chains or 0) < 2:
            raise ValueError("R-hat compares Markov chains, and needs at least two of them.")
        return unbatch(self._diagnostic("rhat", target).max(axis=0), self._batched)

    @quiet
    def _diagnostic(self, name: str, target: Any) -> Array:
        from arviz_stats.base import array_stats

        free = [p for p in self.family.parameters if p not in self.fixed]
        draws = np.array([self._working(self._quantity(t)) for t in ([target] if target else free)])
        chains = draws.reshape(*draws.shape[:2], self.chains or 1, -1)
        return np.asarray(getattr(array_stats, name)(chains, chain_axis=-2, draw_axis=-1))

    def _expect(self, quantity: Quantity, rule: Callable[[Moments], Array]) -> Array:
        return rule(_Averages(self, quantity))

    def _each(self, rows: Array, summary: Callable[[Array, Array | None], Any]) -> Array:
        """Summarise the values and weights of one replicate at a time, within the cache."""
        weights = [None] * len(rows) if self._log_weights is None else self._weights
        return np.array(list(map(summary, rows, weights))).T

    def _quantiles(self, quantity: Quantity, p: list[float]) -> Array:
        return quantity._natural(self._each(self._working(quantity), partial(quantiles, p=p)))

    def _shortest(self, quantity: Quantity, level: float) -> Array:
        return self._each(self._natural(quantity), partial(chen_shao, level=level))

    def __repr__(self) -> str:
        head = f"{self.size:,} {self.method} draws from a {self.family.__name__} posterior"
        if self._batched:
            return f"{head}, for each of {len(self._log_beta):,} samples"
        facts = [f"Effective size {self.effective_size():,.0f}"]
        if self.acceptance_rate is not None:
            facts.append(f"acceptance rate {self.acceptance_rate:.0%}")
        if (self.chains or 0) > 1:
            facts.append(f"R-hat {self.rhat():.3f} over {self.chains} chains")
        return "\n".join([head, ", ".join(facts), self._table()])


@dataclass(frozen=True)
class _Averages:
    """Weighted averages in place of expectations."""

    draws: Draws
    quantity: Quantity

    def log_power(self, k: float) -> Array:
        def power(x: Array) -> Array:  # NumPy is much faster for the powers 1/2, 1 and 2
            return x**k if k > 0 else 1 / x**-k

        return self._log_mean(power, self.quantity._log, "power", k)

    def log_mgf(self, s: float) -> Array:
        return self._log_mean(lambda x: np.exp(s * x), self.quantity._natural, "mgf", s)

    def mean_log(self) -> Array:
        return self.draws._each(self.quantity._log(self.draws._working(self.quantity)), mean)

    def _log_mean(
        self, term: Callable[[Array], Array], scale: Callable[[Array], Array], kind: str, k: float
    ) -> Array:
        """The log of the mean of term(value), which is also exp(k * scale(working value))."""
        draws = self.draws
        values = draws._natural(self.quantity)
        means = np.log(draws._each(values, lambda x, weights: mean(term(x), weights)))
        if not (np.abs(means) < 300).all():  # near the limits of a float, so stay with logs
            means = draws._each(
                draws._working(self.quantity),
                lambda w, weights: log_mean_exp(k * scale(w), weights),
            )
        if (exact := self.draws._posterior) is None:
            return means
        infinite = exact._each(lambda g: g.diverges(tilt(self.quantity, kind, k, g.density)))
        return np.where(infinite, np.inf, means)
