"""What EM and Newton-Raphson share: a start, a recorded path, and an honest verdict."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import _validate as validate
from .._numerics import Array, Value, quiet
from .._results import Interval, unbatch
from ..families import Family
from ..quantities import Target, as_quantity
from .curve import Curve
from .information import delta_method, information_at, scaled_inverse, wald_ends
from .result import Fit
from .search import Maximum, Verdict

#: Maps (curves, point, step number) to the next point. A point is (log alpha, log beta), stacked.
Update = Callable[[Curve, Array, int], Array]


@dataclass(frozen=True, eq=False, repr=False)
class History:
    """The path of an iteration. Its first entry is the start.

    For a batch the arrays have one row per replicate, and a replicate that has stopped keeps its
    last value.
    """

    _fit: Fit
    #: (steps + 1, 2, replicates)
    _path: Array
    _steps: Array
    _outcome: Array

    def _rows(self, values: Array) -> Array:
        return values[:, 0] if self._fit.sample.size is None else values.T

    @property
    @quiet
    def params(self) -> dict[str, Array]:
        """Each parameter at each step."""
        names = self._fit.family.parameters
        return {name: self._rows(np.exp(self._path[:, i])) for i, name in enumerate(names)}

    @property
    @quiet
    def loglik(self) -> Array:
        """The log-likelihood of the observed data at each step."""
        return self._rows(self._fit._curve.loglik(self._path[:, 0], self._path[:, 1]))

    @property
    def steps(self) -> Value:
        """The number of steps taken."""
        return self._fit._out(self._steps)

    @property
    def outcome(self) -> Value:
        """How it ended: "converged", "no maximum to find", "out of steps", "left the parameter
        space", "settled short of the maximum" or "stopped early"."""
        return self._fit._out(self._outcome.astype(str))

    @property
    def converged(self) -> Value:
        """Whether it came to rest at the global maximum."""
        return self._fit._out(self._outcome == "converged")

    @property
    def last(self) -> Family:
        """The model at the last step. It is an estimate only if the iteration converged."""
        log_alpha, u = self._path[-1]
        return self._fit.family._of(self._fit._out(log_alpha), self._fit._out(np.exp(u)))

    @quiet
    def interval(
        self, target: Target, level: float = 0.95, *, information: str = "observed"
    ) -> Interval:
        """The Wald interval about the last step, as if that were the maximum.

        ``information`` is as in :meth:`Fit.information`. The interval is NaN where that matrix is
        not positive definite, which can happen away from a maximum.
        """
        fit, level = self._fit, validate.probability(level, "level")
        quantity, (log_alpha, u) = as_quantity(target, fit.family), self._path[-1]
        inverse = scaled_inverse(information_at(fit._curve, log_alpha, u, information), fit._free)
        ends = wald_ends(
            quantity, *delta_method(quantity, fit._curve, log_alpha, u, inverse), level
        )
        lower, upper = (unbatch(end, fit.sample.size is not None) for end in ends)
        return Interval(lower, upper, level, "wald (at the last step)", str(quantity))

    def __repr__(self) -> str:
        if self._fit.sample.size is None:
            return f"{self.steps:,} steps, {self.outcome}; last at {self.last!r}"
        names, counts = np.unique(self._outcome, return_counts=True)
        tally = ", ".join(f"{count:,} {name}" for name, count in zip(names, counts, strict=True))
        return f"Paths of {self._fit.sample.size:,} samples: {tally}"


def starting_point(fit: Fit, start: Family | Mapping[str, Any] | None) -> Array:
    """The user's start. What it leaves out comes from the scale of the data, never from the MLE."""
    curve, family = fit._curve, fit.family
    given = start.params if isinstance(start, Family) else {} if start is None else start
    if not isinstance(given, Mapping):
        raise ValueError(f'start is {start!r}; give a model, or a mapping such as {{"beta": 1}}.')
    logs = {}
    for name, value in {**given, **fit.fixed}.items():
        validate.choice(name, "A parameter in start", family.parameters)
        values = validate.positive(value, f"The start for {name}")
        if values.shape not in ((), (curve.data.size,)):
            raise ValueError(f"The start for {name} has shape {values.shape}; give one a sample.")
        logs[name] = np.log(values) + np.zeros(curve.data.size)
    if "beta" in logs or "beta" not in family.parameters:
        u = logs.get("beta", np.zeros(curve.data.size))
    elif family.beta_is_rate:
        u = -curve.data.log_last
    else:
        u = -np.log(curve.kernel.gap(curve.data) + np.abs(curve.data.log_last))
    return np.array([logs["alpha"] if "alpha" in logs else curve.point(u)[1], u])


def iterate(fit: Fit, update: Update, point: Array, max_steps: int, tolerance: float) -> History:
    """Apply ``update`` to each replicate until its step is below ``tolerance``, which may be 0."""
    size = point.shape[1]
    path, steps = [point], np.zeros(size, dtype=int)
    outcome = np.empty(size, dtype=object)
    outcome[:] = "out of steps" if tolerance else "stopped early"
    rows = np.arange(size)
    curve = fit._curve
    for step in range(max_steps):
        validate.cells(step + 2, 2 * size, "The history")
        old = point if rows.size == size else point[:, rows]
        new = update(curve, old, step)
        change = np.abs(new - old).max(axis=0)
        valid, at_rest = np.isfinite(change), change < tolerance
        if rows.size == size and valid.all():
            point, steps = new, steps + 1
        else:
            point = point.copy()
            point[:, rows[valid]] = new[:, valid]
            steps[rows[valid]] += 1
        if valid.any():
            path.append(point)
        if not (going := valid & ~at_rest).all():
            outcome[rows[~valid]] = "left the parameter space"
            outcome[rows[at_rest]] = "converged"
            rows, curve = rows[going], curve.take(np.flatnonzero(going))
            if rows.size == 0:
                break
    return History(fit, np.array(path), steps, outcome)


def judged(
    fit: Fit, method: str, update: Update, start: Any, max_steps: int, tolerance: float
) -> Fit:
    """Run an iteration, and accept its end point only where the global search confirms it.

    Small steps prove nothing on a flat ridge. Where no finite maximum exists the fit keeps the
    global search's status; where one exists and was not reached, there is no estimate.
    """
    max_steps = validate.integer(max_steps, "max_steps")
    tolerance = validate.positive_real(tolerance, "tolerance")
    history = iterate(fit, update, starting_point(fit, start), max_steps, tolerance)
    top, (log_alpha, u) = fit._maximum, history._path[-1]
    height = fit._curve.loglik(log_alpha, u)
    exists = top.verdict == Verdict.INTERIOR
    on_top = (height > top.loglik - 1e-6 - 1e-12 * np.abs(height)) & (abs(u - top.log_beta) < 0.01)
    outcome = history._outcome
    outcome[(outcome == "converged") & ~on_top] = "settled short of the maximum"
    outcome[~exists & (outcome != "left the parameter space")] = "no maximum to find"
    reached = outcome == "converged"
    found = np.where(reached, [log_alpha, u, height], np.where(exists, np.nan, top[1:]))
    verdict = np.where(exists & ~reached, Verdict.STALLED, top.verdict)
    return replace(fit, _maximum=Maximum(verdict, *found), method=method, history=history)
