"""The rows of a life table, sorted by the term that each adds to the likelihood.

A unit is known to have lived from its entry to some time. It may then have failed at that time, or
between that time and a later one. Sorting the terms spares each formula the rows that it does not
concern.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._numerics import Array, Rows


class Spans(NamedTuple):
    """Counts of units with a span of time, or just its ``end``, as (rows, replicates) arrays.

    Counts that all replicates share are a single column. Rows that pad a replicate have no units.
    """

    units: Array
    end: Array
    start: Array | None = None
    #: In a regression, its columns, as (coefficients, rows, replicates).
    x: Array | None = None

    def take(self, rows: Rows) -> Spans:
        """Some replicates; they may repeat."""
        return Spans(*(v if v is None or v.shape[-1] == 1 else v[..., rows] for v in self))  # type: ignore[arg-type]

    def alone(self) -> Spans:
        """The only replicate, as plain vectors. Its totals are then numbers, not arrays."""
        return Spans(*[v if v is None else v[..., 0] for v in self])  # type: ignore[arg-type]

    def total(self, x: Array) -> Array:
        """The sum of ``x`` over the units. Padding adds nothing, even if it is infinite."""
        if self.units.ndim == 1:
            return x.dot(self.units)
        if len(x) == 1 and self.units.all():
            return self.units[0] * x[0]
        if self.units.shape[1] == 1:
            return np.einsum("k,kb->b", self.units[:, 0], x)
        total = np.einsum("kb,kb->b", self.units, np.broadcast_to(x, self.units.shape))
        return np.sum(self.units * x, 0, where=self.units > 0) if np.isnan(total).any() else total

    def totals(self, *each: Array) -> Array:
        """Several totals, along a new first axis."""
        if self.units.ndim == 1:
            return np.dot(each, self.units)
        return np.array([self.total(x) for x in each])


class RowKinds(NamedTuple):
    """Each kind is None if no replicate has any."""

    #: Failures timed exactly, of units watched from age 0: the log density.
    density: Spans | None
    #: Other units watched from age 0, up to when they were last seen alive: log survival.
    survival: Spans | None
    #: Units that entered late, from then until last seen alive: minus the cumulative hazard.
    exposure: Spans | None
    #: Their failures that were timed exactly: the log hazard.
    hazard: Spans | None
    #: Failures within an interval: the log chance of that, for a unit alive at its start.
    interval: Spans | None

    def take(self, rows: Rows) -> RowKinds:
        """Some replicates; they may repeat."""
        return RowKinds(*(None if kind is None else kind.take(rows) for kind in self))


def row_kinds(
    time: Array,
    failed: Array,
    units: Array,
    lower: Array | None,
    entry: Array | None,
    x: Array | None,
) -> RowKinds:
    """Sort the rows of a life table."""
    if lower is None and entry is None:
        return RowKinds(_spans(failed, x, time), _spans(units - failed, x, time), None, None, None)
    lower = time if lower is None else lower
    timed, between = failed * (lower == time), failed * (lower < time)
    late = np.zeros(time.shape, dtype=bool) if entry is None else entry > 0
    # Units last seen alive: withdrawals and late timed failures at the time, the rest at ``lower``.
    count = np.concatenate([units - failed + timed * late, between])
    alive = np.concatenate([time, lower])
    twice = None if x is None else np.concatenate([x, x], axis=1)
    if entry is None:
        lived = _spans(count * (alive > 0), twice, alive)
        return RowKinds(_spans(timed, x, time), lived, None, None, _spans(between, x, time, lower))
    start = np.concatenate([entry, entry])
    return RowKinds(
        _spans(timed * ~late, x, time),
        _spans(count * ((start == 0) & (alive > 0)), twice, alive),
        _spans(count * ((start > 0) & (alive > start)), twice, alive, start),
        _spans(timed * late, x, time),
        _spans(between, x, time, lower),
    )


def _spans(count: Array, x: Array | None, end: Array, start: Array | None = None) -> Spans | None:
    """The rows that have units, in as few rows as the batch allows."""

    def each(choose: Callable[[Array], Array], spans: Spans) -> Spans:
        return Spans(*[None if v is None else choose(v) for v in spans])  # type: ignore[arg-type]

    spans, shared = Spans(count, end, start, x), count.shape[1] == 1
    (some,) = np.nonzero(count[:, 0] > 0 if shared else (count > 0).any(axis=1))
    if not some.size:
        return None
    if some.size < len(count):
        spans = each(lambda v: v.take(some, axis=-2), spans)
    if shared or (used := spans.units > 0).all():
        return spans
    if (rows := used.sum(axis=0).max()) < 0.75 * len(used):
        order = np.argsort(~used, axis=0, kind="stable")[:rows]
        spans = each(lambda v: v[..., order, np.arange(order.shape[1])], spans)
        used = spans.units > 0
    end = np.where(used, spans.end, np.maximum(spans.end.max(axis=0), 1e-300))
    start = None if spans.start is None else np.where(used, spans.start, end / 2)
    return spans._replace(end=end, start=start)
