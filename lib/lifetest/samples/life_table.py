"""The form in which estimators read samples: a life table, with a column for each replicate."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Literal

import numpy as np

from .._numerics import ALL, Array, Rows
from .row_kinds import RowKinds, row_kinds
from .sample import Sample

#: Numbers per temporary array: small enough that a pass stays in the processor's cache.
CACHE = 24_000
#: With this many rows, passes are quicker if each replicate's rows lie together in memory.
LONG = 300


class LifeTable:
    """Times, failures and units as (rows, replicates) arrays.

    Counts that all replicates share are held as a single column. A row that tells nothing (no
    units, or only withdrawals at time zero) is given no units and the replicate's last time, so
    that formulas need no special case for it.
    """

    time: Array
    failed: Array
    units: Array
    #: Each row's failures lie between this and its time. None if all are timed exactly.
    lower: Array | None
    #: The age from which each row's units were watched. None if that is 0 for all.
    entry: Array | None
    #: In a regression, its columns, as (coefficients, rows, replicates).
    x: Array | None = None

    def __init__(
        self,
        time: Array,
        failed: Array,
        units: Array,
        lower: Array | None = None,
        entry: Array | None = None,
    ) -> None:
        if np.count_nonzero(time) < time.size or np.count_nonzero(units) < units.size:
            idle = (units == 0) | ((time == 0) & (failed == 0))
            time, units = time * ~idle, units * ~idle  # products are quicker than np.where
            last = time.max(axis=0)
            time += idle * np.where(last > 0, last, 1.0)
            lower = None if lower is None else np.where(idle, time, lower)
            entry = None if entry is None else np.where(idle, time, entry)
        self.lower, self.entry = lower, entry
        self.time, self.failed, self.units = time, failed, units

    @property
    def size(self) -> int:
        """The number of replicates."""
        return self.time.shape[1]

    def take(self, rows: Rows) -> LifeTable:
        """Some replicates, with whatever has been computed for them so far."""
        if rows is ALL or (self.size == 1 and np.zeros(1)[rows].size == 1):
            return self
        part = object.__new__(LifeTable)
        for name, value in vars(self).items():
            if name == "segments":
                continue
            if value is None or (name in ("failed", "units") and value.shape[1] == 1):
                vars(part)[name] = value
            elif name == "kinds":
                vars(part)[name] = value.take(rows)
            elif isinstance(rows, slice):
                vars(part)[name] = value[..., rows]
            elif value.ndim == 2 and len(value) >= LONG and value.flags.f_contiguous:
                vars(part)[name] = value.T.take(rows, axis=0).T
            else:
                vars(part)[name] = value.take(rows, axis=-1)
        return part

    def with_columns(self, x: Array) -> LifeTable:
        """The same rows, with the columns of a regression."""
        table = object.__new__(LifeTable)
        vars(table).update({k: v for k, v in vars(self).items() if k != "kinds"}, x=x)
        return table

    def over_failures(self, x: Array) -> Array:
        """Sum ``x``, which has a value for each row, over the failures."""
        return _weighted_sum(self.failed, x)

    def over_units(self, x: Array) -> Array:
        """Sum ``x``, which has a value for each row, over all units."""
        return _weighted_sum(self.units, x)

    @cached_property
    def d(self) -> Array:
        """The number of failures."""
        return self.failed.sum(axis=0) + np.zeros(self.size)

    @cached_property
    def n(self) -> Array:
        """The number of units."""
        return self.units.sum(axis=0) + np.zeros(self.size)

    @cached_property
    def last(self) -> Array:
        """The largest time."""
        return self.time.max(axis=0)

    @cached_property
    def first_failure(self) -> Array:
        """The earliest failure time; infinite if there is none."""
        if self.segments:
            return np.min([part.first_failure for part in self.segments], axis=0)
        if self.failed.all():
            return self.time.min(axis=0)
        with np.errstate(divide="ignore"):  # only a failure can have time 0
            return (self.time / (self.failed > 0)).min(axis=0)

    @cached_property
    def log_last(self) -> Array:
        """The log of the largest time."""
        return np.log(self.last)

    @cached_property
    def log_ratio(self) -> Array:
        """log(t / largest t), which no change of unit alters."""
        return np.log(self.time / self.last)

    @cached_property
    def log_ratio_sum(self) -> Array:
        """The sum of ``log_ratio`` over the failures."""
        if self.segments:  # a fresh array of the full length costs more than the arithmetic
            sums = [p.log_ratio_sum + p.d * np.log(p.last / self.last) for p in self.segments]
            return np.sum(sums, axis=0)
        return self.over_failures(self.log_ratio)

    @property
    def plain(self) -> bool:
        """Whether every failure is timed, and every unit was watched from age 0."""
        return self.lower is None and self.entry is None

    @cached_property
    def kinds(self) -> RowKinds:
        """The rows, sorted by the term that they add to the likelihood."""
        return row_kinds(self.time, self.failed, self.units, self.lower, self.entry, self.x)

    @cached_property
    def typical(self) -> Array:
        """A time among the failures, from which the others can be measured."""
        shift = self.log_ratio_sum / self.d
        return self.last * np.exp(np.where(np.isfinite(shift), shift, 0.0))

    @cached_property
    def segments(self) -> list[LifeTable]:
        """One very long sample, cut by time into samples that fit the cache; otherwise empty."""
        if self.size > 1 or len(self.time) <= 4 * CACHE or not self.plain:
            return []
        cuts = (np.array_split(x, len(x) // CACHE) for x in (self.time, self.failed, self.units))
        return [LifeTable(*part) for part in zip(*cuts, strict=True)]

    def evaluate(
        self, kernel: Callable[[LifeTable, Array], tuple[Array, ...]], beta: Array
    ) -> tuple[Array, ...]:
        """Apply a family's ``kernel`` at ``beta``, of shape (replicates,) or (points, replicates).

        Large jobs are cut into pieces that fit the cache.
        """
        if self.size == 1 and beta.ndim > 1:  # let the points stand in for replicates
            return tuple(x.reshape(beta.shape) for x in self.evaluate(kernel, beta.ravel()))
        rows = len(self.time)
        if rows * beta.size <= CACHE or beta.size == 1:
            return kernel(self, beta)
        step = max(1, CACHE // rows)
        if self.size == 1:
            parts = [kernel(self, beta[i : i + step]) for i in range(0, beta.size, step)]
        elif beta.ndim > 1 and len(beta) > max(self.size, step // 2):
            parts = [self._alone(i).evaluate(kernel, beta[:, i : i + 1]) for i in range(self.size)]
        elif self.size > step:
            spans = [slice(i, i + step) for i in range(0, self.size, step)]
            parts = [self.take(span).evaluate(kernel, beta[..., span]) for span in spans]
        else:
            step //= self.size
            parts = [kernel(self, beta[i : i + step]) for i in range(0, len(beta), step)]
            return tuple(np.concatenate(x) for x in zip(*parts, strict=True))
        return tuple(np.concatenate(x, axis=-1) for x in zip(*parts, strict=True))

    def _alone(self, i: int) -> LifeTable:
        """One replicate without its padding."""
        one = self.take(slice(i, i + 1))
        used = one.units[:, 0] > 0
        if not (used.any() and self.plain):
            return one
        return LifeTable(one.time[used], one.failed[used], one.units[used])


def _weighted_sum(weights: Array, x: Array) -> Array:
    # einsum rather than a matrix product, whose rounding depends on the number of threads
    if weights.shape[1] == 1:
        return np.einsum("k,...kb->...b", weights[:, 0], x)
    return np.einsum("kb,...kb->...b", weights, x)


def life_table(sample: Sample) -> LifeTable:
    """The sample's life table, which is made once and kept with it."""
    if (table := vars(sample).get("_life_table")) is None:
        failed, withdrawn = _by_column(sample.failed), _by_column(sample.withdrawn)
        failed, withdrawn = [x[:, :1] if x.strides[1] == 0 else x for x in (failed, withdrawn)]
        plain = sample.lower is None and sample.entry is None and not sample.covariates
        order: Literal["C", "F"] = "F" if plain and len(failed) >= LONG else "C"
        table = vars(sample)["_life_table"] = LifeTable(
            np.asarray(_by_column(sample.time), order=order),
            np.asarray(failed, dtype=float, order=order),
            np.add(failed, withdrawn, dtype=float, order=order),
            *[x if x is None else _by_column(x) for x in (sample.lower, sample.entry)],
        )
    return table


def _by_column(x: Array) -> Array:
    return x.T if x.ndim == 2 else x[:, None]
