"""The summaries that every form of a posterior offers, exact or sampled."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Generic, TypeVar

import numpy as np

from .. import _validate as validate
from .._interval import Confidence, Ends, Interval
from .._numerics import Array, Value, quiet
from .._reporting import aligned, number, unbatch
from ..bayes.losses import Loss, Moments, check_loss, reported
from ..families.base import Family
from ..quantities import Quantity, Target, as_quantity
from .bands import each_target
from .before_entry import minds_entry

#: What a target is resolved into.
Q = TypeVar("Q")


class Summaries(ABC, Generic[Q]):
    """Estimates, risks, quantiles and intervals. For a batch, each has one entry per replicate."""

    @property
    @abstractmethod
    def _batched(self) -> bool: ...

    @property
    def _exists(self) -> Value:
        """Whether each replicate has a posterior."""
        return True

    @abstractmethod
    def _quantity(self, target: object) -> Q:
        """Check a target."""

    @abstractmethod
    def _expect(self, quantity: Q, rule: Callable[[Moments], Array]) -> Array:
        """Apply a loss's rule to the expectations of the quantity."""

    @abstractmethod
    def _quantiles(self, quantity: Q, p: list[float]) -> Array: ...

    @abstractmethod
    def _shortest(self, quantity: Q, level: float) -> Array: ...

    @minds_entry
    @each_target
    @quiet
    def estimate(self, target: Target, loss: Loss | None = None) -> Value:
        """The Bayes estimate; by default the posterior mean.

        If the expectation that the loss needs is infinite, the result is NaN and a warning says
        so. That is usual for the mean of a quantile when beta is unknown: use :meth:`median`.
        """
        quantity, loss = self._quantity(target), check_loss(loss)
        values = self._expect(quantity, loss.bayes_estimate)
        return unbatch(reported(values, "estimate", quantity, loss, self._exists), self._batched)

    @each_target
    @quiet
    def risk(self, target: Target, loss: Loss | None = None) -> Value:
        """The posterior expected loss of the Bayes estimate; by default the posterior variance."""
        quantity, loss = self._quantity(target), check_loss(loss)
        values = np.maximum(self._expect(quantity, loss.posterior_risk), 0.0)
        return unbatch(reported(values, "risk", quantity, loss, self._exists), self._batched)

    @minds_entry
    @each_target
    @quiet
    def quantile(self, target: Target, p: float) -> Value:
        """The value below which the target lies with posterior probability ``p``."""
        values = self._quantiles(self._quantity(target), [validate.probability(p, "p")])
        return unbatch(values[0], self._batched)

    def median(self, target: Target) -> Value:
        """The posterior median, which exists whatever the tails."""
        return self.quantile(target, 0.5)

    @minds_entry
    @each_target
    @quiet
    def interval(
        self, target: Target, kind: str = "equal-tailed", level: float = 0.95, *, side: str = "both"
    ) -> Interval:
        """A credible interval: ``"equal-tailed"``, or ``"hpd"`` for the shortest.

        ``side="lower"`` or ``"upper"`` gives a one-sided bound with this probability.
        """
        quantity, confidence = self._quantity(target), credibility(kind, level, side)
        if kind == "hpd":
            lower, upper = self._shortest(quantity, confidence.level)
        else:
            lower, upper = self._quantiles(quantity, confidence.probabilities)
        ends = Ends(lower, upper, "", self._errors(quantity, kind, confidence))
        limits = quantity.limits if isinstance(quantity, Quantity) else (0.0, 1.0)
        method = f"{kind} posterior" if side == "both" else "posterior"
        return confidence.interval(ends, method, str(quantity), limits, self._batched)

    def _errors(self, quantity: Q, kind: str, confidence: Confidence) -> Array | None:
        """The Monte Carlo errors of an interval's ends; None if it is exact."""
        return None


class ModelSummaries(Summaries[Quantity]):
    """The summaries of a posterior for the parameters of a family."""

    family: type[Family]
    fixed: dict[str, float]

    def _quantity(self, target: object) -> Quantity:
        return unknown_quantity(target, self.family, self.fixed)

    @quiet
    def _table(self) -> str:
        rows = [["", "mean", "median", "95% equal-tailed interval"]]
        for name in self.family.parameters:
            if name in self.fixed:
                rows.append([name, number(self.fixed[name]), "fixed", ""])
                continue
            mean = self._expect(self._quantity(name), lambda theta: np.exp(theta.log_power(1)))
            ends = ", ".join(map(number, self.interval(name)))
            rows.append([name, number(mean.item()), number(self.median(name)), f"({ends})"])
        return aligned(rows)


def unknown_quantity(target: object, family: type[Family], fixed: dict[str, float]) -> Quantity:
    """The quantity that a target names, unless it is a fixed parameter."""
    quantity = as_quantity(target, family)
    if quantity.parameter in fixed:
        raise ValueError(f"{quantity} is fixed, so it has no posterior distribution.")
    return quantity


def credibility(kind: str, level: float, side: str) -> Confidence:
    """Check a request for a credible interval."""
    confidence = Confidence.of(level, side)
    if validate.choice(kind, "kind", ("equal-tailed", "hpd")) == "hpd" and side != "both":
        raise ValueError('An HPD interval has two sides; for a bound, leave out kind="hpd".')
    return confidence
