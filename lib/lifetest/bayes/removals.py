"""The exact posterior of the removal probability, which is a beta distribution."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv, betaln, digamma, gammaln, hyp1f1, logsumexp, poch

from .. import _validate as validate
from .._numerics import Array, Value, maximise, quiet
from .._results import aligned, number, unbatch
from ..designs.binomial import removal_loglik, removal_trials, removal_vectors
from ..likelihood.removals import check_target
from ..samples import Sample
from .losses import Moments
from .summaries import Summaries


@dataclass(frozen=True)
class BetaPrior:
    """A prior for the removal probability, with density proportional to p^(a-1) (1-p)^(b-1).

    Examples
    --------
    >>> BetaPrior(2, 2)
    BetaPrior(a=2.0, b=2.0)
    """

    a: float
    b: float

    def __post_init__(self) -> None:
        for name in ("a", "b"):
            vars(self)[name] = validate.positive_real(getattr(self, name), f"The prior's {name}")


@dataclass(frozen=True)
class BetaMoments:
    """The expectations that a loss needs, under Beta(a, b)."""

    a: Array
    b: Array

    def log_power(self, k: float) -> Array:
        a, b = self.a, self.b
        precise = np.log(poch(a, k) / poch(a + b, k))  # but it overflows for a large k
        value = np.where(np.isfinite(precise), precise, betaln(a + k, b) - betaln(a, b))
        return np.where(a + k > 0, value, np.inf)

    def log_mgf(self, s: float) -> Array:
        if abs(s) < 500:
            return np.log(hyp1f1(self.a, self.a + self.b, s))
        if s < 0:  # exp(s p) = exp(s) exp(-s (1 - p))
            return s + BetaMoments(self.b, self.a).log_mgf(-s)
        # Kummer's function would overflow, so sum its series on the log scale.
        terms = int(s + 10 * np.sqrt(s))
        validate.cells(terms, self.a.size, f"The series for a LINEX constant of size {s:g}")
        j = np.arange(terms)[:, None]
        log_moments = betaln(self.a + j, self.b) - betaln(self.a, self.b)
        return logsumexp(j * np.log(s) - gammaln(j + 1) + log_moments, axis=0)

    def mean_log(self) -> Array:
        return digamma(self.a) - digamma(self.a + self.b)


@dataclass(frozen=True, eq=False, repr=False)
class RemovalPosterior(Summaries):
    """The posterior of p, as :func:`removal_posterior` returns it.

    It reads like a :class:`Posterior` whose only target is ``"p"``.

    Attributes
    ----------
    prior : BetaPrior
    """

    prior: BetaPrior
    _law: BetaMoments
    _is_batch: bool

    @property
    def a(self) -> Value:
        """The first parameter of the posterior: the prior's, plus the trials that removed."""
        return unbatch(self._law.a, self._batched)

    @property
    def b(self) -> Value:
        """The second parameter: the prior's, plus the trials that did not."""
        return unbatch(self._law.b, self._batched)

    @property
    def _batched(self) -> bool:
        return self._is_batch

    def _quantity(self, target: Any) -> Any:
        return check_target(target)

    def _expect(self, quantity: Any, rule: Callable[[Moments], Array]) -> Array:
        return rule(self._law)

    def _quantiles(self, quantity: Any, p: list[float]) -> Array:
        return betaincinv(self._law.a, self._law.b, np.array(p)[:, None])

    def _shortest(self, quantity: Any, level: float) -> Array:
        def ends(share: Array) -> Array:
            tails = np.array([share * (1 - level), 1 - (1 - share) * (1 - level)])
            return betaincinv(self._law.a, self._law.b, tails)

        shares = np.linspace(0, 1, 6)[:, None] + np.zeros(self._law.a.size)
        return ends(maximise(lambda share: np.subtract(*ends(share)), shares, steps=32)[0])

    @quiet
    def density(self, target: str, x: ArrayLike) -> Value:
        """The posterior density of ``"p"`` at each ``x``; for a batch, one row per replicate."""
        check_target(target)
        points = validate.numbers(x, "x")
        validate.require(~np.isnan(points), points, "x", "it must be a number")
        p, a, b = points.ravel(), self._law.a[:, None], self._law.b[:, None]
        values = np.exp(removal_loglik(p, a - 1, b - 1) - betaln(a, b))
        values = np.where((p >= 0) & (p <= 1), values, 0.0).reshape(len(a), *points.shape)
        return values if self._batched else unbatch(values[0], points.ndim > 0)

    def __repr__(self) -> str:
        head = "Exact posterior of the removal probability"
        if self._batched:
            return f"{head}, for each of {self._law.a.size:,} tests\n{self.prior!r}"
        ends = ", ".join(map(number, self.interval("p")))
        table = [
            ["", "mean", "median", "95% equal-tailed interval"],
            ["p", number(self.estimate("p")), number(self.median("p")), f"({ends})"],
        ]
        return f"{head}: Beta({self.a:g}, {self.b:g})\n{self.prior!r}\n{aligned(table)}"


def removal_posterior(removed: Sample | ArrayLike, prior: BetaPrior) -> RemovalPosterior:
    """The exact posterior of the removal probability p of :class:`BinomialRemovals`.

    If the removals say nothing about p (n = m, or m = 1), the posterior is the prior.

    Parameters
    ----------
    removed : Sample or array_like
        As for :func:`fit_removals`.
    prior : BetaPrior

    Examples
    --------
    >>> import lifetest as lt
    >>> post = lt.removal_posterior([2, 5, 2, 0, 1, 0], lt.BetaPrior(2, 2))
    >>> post.a, post.b, round(post.estimate("p", lt.Linex(1)), 4)
    (12.0, 15.0, 0.44)
    """
    check_beta_prior(prior)
    vectors, batched = removal_vectors(removed)
    taken, kept = removal_trials(vectors)
    return RemovalPosterior(prior, BetaMoments(prior.a + taken, prior.b + kept), batched)


def check_beta_prior(prior: Any) -> BetaPrior:
    """Refuse anything but a prior for p."""
    if not isinstance(prior, BetaPrior):
        raise ValueError(f"prior is {prior!r}; for the removal probability give BetaPrior(a, b).")
    return prior
