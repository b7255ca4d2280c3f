"""Draws from a posterior, as users read them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .. import _validate as validate
from .._interval import Confidence
from .._numerics import Array, Value, quiet
from .._reporting import unbatch, warn
from ..bayes.draws import DrawSet
from ..bayes.losses import Moments
from ..bayes.weighted import ends_error
from ..families.base import Family, free_parameters
from ..quantities import Quantity, Target
from .summaries import ModelSummaries

#: Importance sampling has collapsed when its effective size is below this share of the draws.
COLLAPSE = 0.05


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Draws(ModelSummaries):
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
    _draws: DrawSet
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
        drawn = DrawSet(
            type(models), np.atleast_2d(log_alpha), np.atleast_2d(u), log_weights, chains
        )
        _fill(self, drawn, {}, "own", u.ndim == 2)

    @property
    def _batched(self) -> bool:
        return self._is_batch

    @property
    def _exists(self) -> Array:
        return self._draws.exists

    def _rows(self, values: Array) -> Array:
        return values if self._batched else values[0]

    @property
    def size(self) -> int:
        """The number of draws for each replicate."""
        return self._draws.log_beta.shape[1]

    @property
    def params(self) -> dict[str, Array]:
        """The draws of each parameter; for a batch, one row per replicate."""
        logs = zip(
            self.family.parameters, (self._draws.log_alpha, self._draws.log_beta), strict=False
        )
        return {name: self._rows(np.exp(values)) for name, values in logs}

    @property
    def weights(self) -> Array:
        """The weights, scaled to add up to 1."""
        return self._rows(self._draws.weights)

    @quiet
    def values(self, target: Target) -> Array:
        """The draws of a parameter, or of survival, hazard or a quantile."""
        quantity = self._quantity(target)
        return self._rows(self._draws.values(quantity)).copy()

    def effective_size(self, target: Target | None = None) -> Value:
        """How many independent draws these are worth.

        For weights it is 1 / sum(w^2). For chains it is ArviZ's bulk effective sample size: of
        ``target``, or by default the smaller of the parameters'.
        """
        if self.chains is None:
            squares = np.einsum("bs,bs->b", self._draws.weights, self._draws.weights)
            return unbatch(np.where(self._exists, 1 / squares, np.nan), self._batched)
        return unbatch(self._diagnostic("ess", target).min(axis=0), self._batched)

    def rhat(self, target: Target | None = None) -> Value:
        """ArviZ's rank-normalised split R-hat: of ``target``, or the larger of the parameters'."""
        if (self.chains or 0) < 2:
            raise ValueError("R-hat compares Markov chains, and needs at least two of them.")
        return unbatch(self._diagnostic("rhat", target).max(axis=0), self._batched)

    @quiet
    def _diagnostic(self, name: str, target: Target | None) -> Array:
        from arviz_stats.base import array_stats

        free = free_parameters(self.family, self.fixed)
        draws = np.array(
            [self._draws.working(self._quantity(t)) for t in ([target] if target else free)]
        )
        chains = draws.reshape(*draws.shape[:2], self.chains or 1, -1)
        values = np.full(draws.shape[:2], np.nan)
        if (exists := self._exists).any():
            diagnostic = getattr(array_stats, name)
            values[:, exists] = diagnostic(chains[:, exists], chain_axis=-2, draw_axis=-1)
        return values

    def _expect(self, quantity: Quantity, rule: Callable[[Moments], Array]) -> Array:
        return self._draws.expect(quantity, rule)

    def _quantiles(self, quantity: Quantity, p: list[float]) -> Array:
        return self._draws.quantiles(quantity, p)

    def _shortest(self, quantity: Quantity, level: float) -> Array:
        return self._draws.shortest(quantity, level)

    def _errors(self, quantity: Quantity, kind: str, confidence: Confidence) -> Array | None:
        if self._batched:  # a study would pay for them and never read them
            return None
        error = partial(ends_error, kind=kind, confidence=confidence)
        return self._draws.each(self._draws.values(quantity), error)

    def __repr__(self) -> str:
        head = f"{self.size:,} {self.method} draws from a {self.family.__name__} posterior"
        if self._batched:
            return f"{head}, for each of {len(self._draws.log_beta):,} samples"
        facts = [f"Effective size {self.effective_size():,.0f}"]
        if self.acceptance_rate is not None:
            facts.append(f"acceptance rate {self.acceptance_rate:.0%}")
        if (self.chains or 0) > 1:
            facts.append(f"R-hat {self.rhat():.3f} over {self.chains} chains")
        return "\n".join([head, ", ".join(facts), self._table()])


def sampled_draws(drawn: DrawSet, fixed: dict[str, float], method: str, batched: bool) -> Draws:
    """The front for a sampler's draws, with a warning if they are poor."""
    draws = object.__new__(Draws)
    _fill(draws, drawn, fixed, method, batched)
    _warn_if_poor(draws, batched)
    return draws


def draws_of(draws: Draws) -> DrawSet:
    """The record that algorithms take."""
    return draws._draws  # noqa: SLF001


def is_batch(draws: Draws) -> bool:
    """Whether these are the draws of a batch of samples."""
    return draws.weights.ndim == 2


def _fill(
    draws: Draws, drawn: DrawSet, fixed: dict[str, float], method: str, batched: bool
) -> None:
    rate = drawn.acceptance_rate
    vars(draws).update(
        family=drawn.family,
        fixed=fixed,
        method=method,
        chains=drawn.chains,
        acceptance_rate=None if rate is None else unbatch(rate, batched),
        _draws=drawn,
        _is_batch=batched,
    )


@quiet
def _warn_if_poor(draws: Draws, batched: bool) -> None:
    if draws.method == "importance":
        effective = np.atleast_1d(draws.effective_size())[draws_of(draws).exists]
        if poor := np.count_nonzero(~(effective >= COLLAPSE * draws.size)):
            where = f" in {poor:,} of {effective.size:,} samples" if batched else ""
            warn(
                f"The importance weights have collapsed{where}: {draws.size:,} draws are worth "
                f"{effective.min():.0f}. Use the exact posterior or another proposal."
            )
    elif (draws.chains or 0) > 1 and not batched and not draws.rhat() < 1.05:
        warn(
            f"The chains have not mixed (R-hat {draws.rhat():.2f}); draw more, or try another way."
        )
