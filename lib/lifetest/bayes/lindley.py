"""Lindley's approximation to Bayes estimates and posterior risks."""

from __future__ import annotations

import textwrap
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._numerics import Array, Value, quiet
from .._results import aligned, number, warn
from ..likelihood.removals import RemovalFit, check_target
from ..likelihood.result import Fit
from ..quantities import Target, as_quantity
from .expansion import Expansion, expand_parameters, expand_quantity, expand_removals
from .losses import Linex, Loss, SquaredError, check_loss
from .prior import GammaPrior
from .removals import BetaPrior, check_beta_prior

#: What can go wrong, in the order in which it is looked for. All but the last leave no number.
PROBLEMS = (
    "there is no interior MLE with positive definite information to expand about",
    "the expansion of a positive expectation is not a positive number",
    "the estimate falls outside the target's range",
    "the risk comes out negative",
    "the correction to the MLE exceeds one standard error",
)


@dataclass(frozen=True, eq=False, repr=False)
class Lindley:
    """Approximate Bayes estimates, as :func:`lindley` returns them.

    Attributes
    ----------
    fit : Fit or RemovalFit
    prior : GammaPrior or BetaPrior
        What they are computed from.
    """

    fit: Any
    prior: Any

    def estimate(self, target: Target, loss: Loss | None = None) -> Value:
        """The approximate Bayes estimate; by default the posterior mean.

        Where the approximation breaks down the result is NaN, and a warning gives the cause.
        """
        return self._reported(target, check_loss(loss), "estimate")

    def risk(self, target: Target, loss: Loss | None = None) -> Value:
        """The approximate posterior risk of that estimate; by default the posterior variance.

        A risk is itself of order 1 / d, so only its leading term is right.
        """
        return self._reported(target, check_loss(loss), "risk")

    @cached_property
    def _parameters(self) -> tuple[Array, Array]:
        return expand_parameters(self.fit, self.prior)

    def _expansion(self, target: Any) -> tuple[Expansion, float]:
        """The target's expansion, and the top of its range."""
        if isinstance(self.fit, RemovalFit):
            check_target(target)
            return expand_removals(self.fit, self.prior), 1.0
        quantity = as_quantity(target, self.fit.family)
        if str(quantity) in self.fit.fixed:
            raise ValueError(f"{quantity} is fixed, so it has no posterior distribution.")
        return expand_quantity(self.fit, quantity, *self._parameters), quantity._range[1]

    @quiet
    def _judged(self, target: Any, loss: Loss, what: str) -> tuple[Array, Array]:
        """The values, and the index in ``PROBLEMS`` of each one's first problem; -1 for none."""
        theta, top = self._expansion(target)
        estimate = loss._estimate(theta)
        values = estimate if what == "estimate" else loss._risk(theta)
        if what == "risk" and isinstance(loss, Linex):  # a tiny one would be lost to rounding
            tiny = np.abs(loss.c * estimate) < 1e-6
            values = np.where(tiny, loss.c**2 / 2 * SquaredError()._risk(theta), values)
        found = [
            np.isnan(theta.spread),
            np.isnan(values),
            (estimate < 0) | (estimate > top) | (estimate == np.inf),
            values < 0,
            theta.shift**2 > theta.spread,
        ]
        problem = np.select(found, range(len(PROBLEMS)), -1)
        return np.where(np.any(found[:-1], axis=0), np.nan, values), problem

    def _reported(self, target: Any, loss: Loss, what: str) -> Value:
        values, problem = self._judged(target, loss, what)
        causes = []
        for index, count in zip(*np.unique(problem[problem >= 0], return_counts=True), strict=True):
            share = f" in {count:,} of {problem.size:,} samples" if problem.size > 1 else ""
            outcome = "is unreliable" if index == len(PROBLEMS) - 1 else "is NaN"
            causes.append(f"{outcome}{share}: {PROBLEMS[index]}")
        if causes:
            warn(
                f"Lindley's {what} of {target} under {loss!r} {'; it '.join(causes)}. "
                "The exact posterior has no such trouble."
            )
        return self.fit._out(values)

    def __repr__(self) -> str:
        removals = isinstance(self.fit, RemovalFit)
        subject = "the removal probability" if removals else f"the {self.fit.family.__name__} fit"
        lines = [f"Lindley's approximation for {subject}", repr(self.prior)]
        if np.ndim(self.fit.loglik):
            return "\n".join([*lines, f"One for each of {len(self.fit.loglik):,} samples"])
        table, notes = [["", "MLE", "posterior mean", "posterior sd"]], []
        for name in ("p",) if removals else self.fit._free:
            (mean, first), (risk, second) = (
                self._judged(name, SquaredError(), what) for what in ("estimate", "risk")
            )
            figures = self.fit.params[name], mean.item(), risk.item() ** 0.5
            table.append([name, *("none" if np.isnan(x) else number(x) for x in figures)])
            for index in sorted({first.item(), second.item()} - {-1}):
                notes.append(textwrap.fill(f"For {name}, {PROBLEMS[index]}.", 80))
        return "\n".join([*lines, aligned(table), *notes])


def lindley(fit: Fit | RemovalFit, prior: GammaPrior | BetaPrior) -> Lindley:
    """Lindley's approximation to the posterior, from derivatives at the MLE.

    With d failures its error is of order 1 / d^2, where the MLE misses the Bayes estimate by order
    1 / d. The expansion is in alpha and beta themselves, not in their logarithms. It sees only the
    neighbourhood of the MLE, so it gives a number even where heavy tails make the exact expectation
    infinite, as is usual for the mean of a quantile. Prefer :func:`posterior`, which is exact.

    Parameters
    ----------
    fit : Fit or RemovalFit
        One fit or a batch, of any family, with or without a fixed parameter.
    prior : GammaPrior, or BetaPrior for the removal probability

    Returns
    -------
    Lindley

    Examples
    --------
    >>> import lifetest as lt
    >>> fit = lt.fit(lt.Sample([1, 2, 3, 4, 5, 5]), lt.Exponential)
    >>> approximation = lt.lindley(fit, lt.GammaPrior(alpha=(1, 2)))
    >>> round(approximation.estimate("alpha"), 4)  # the exact mean is 7 / 22 = 0.3182
    0.32
    """
    if isinstance(fit, RemovalFit):
        return Lindley(fit, check_beta_prior(prior))
    if not isinstance(fit, Fit):
        raise ValueError(
            f"Expected a fit, not {type(fit).__name__}; pass the result of lifetest.fit or "
            "lifetest.fit_removals, and for a joint test take one group at a time."
        )
    if not isinstance(prior, GammaPrior):
        raise ValueError(f"prior is {prior!r}; give GammaPrior(alpha=(shape, rate), beta=...).")
    if not fit._free:
        raise ValueError("Every parameter is fixed, so there is nothing to have a posterior.")
    for name in fit._free:
        if getattr(prior, name) is None:
            raise ValueError(
                f"The prior says nothing of {name}; give {name}=(shape, rate) or fix it."
            )
    return Lindley(fit, prior)
