"""Random censoring, and the design behind an observed sample, for methods that repeat the test."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import cast

import numpy as np

from .. import _validate as validate
from .._numerics import Array, Rows
from ..families.base import Family
from ..samples.resolution import rounding_error
from ..samples.sample import Sample, VaryingPlan, with_design
from ..samples.schemes import scheme_of
from ..samples.schemes import still_watched as still_watched
from .base import Design, Record, batch_size, likely_failures
from .classical import Complete, Progressive, TypeI, TypeII
from .field import FieldRecords, OneInspection
from .grouped import hazard_between, in_time_order, watch
from .inspections import common_schedule
from .rules import SAME_DEADLINE, Timeline, untimed

#: Random censoring of more units than this is simulated by groups, if they are four to an end.
FEW_UNITS = 200


@dataclass(frozen=True, eq=False)
class RandomCensoring(Design, VaryingPlan):
    """Each unit is watched until a time drawn, independently of its life, from a discrete law.

    If ``ends`` and ``chances`` have two dimensions, each replicate has its own law, in its own row.
    """

    n: int
    ends: Array = field(repr=False)
    chances: Array = field(repr=False)

    @classmethod
    def like(cls, sample: Sample) -> RandomCensoring:
        """Estimate the law of the censoring times, for each replicate on its own."""
        chances = -np.diff(still_watched(sample), prepend=1.0, append=0.0)
        never = np.full((*sample.time.shape[:-1], 1), np.inf)
        return cls(int(np.max(sample.n)), np.concatenate([sample.time, never], axis=-1), chances)

    def select(self, rows: int | Rows) -> RandomCensoring:
        if self.ends.ndim == 1:
            return self
        return replace(self, ends=self.ends[rows], chances=self.chances[rows])

    @property
    def grouped(self) -> bool:
        """Whether the units are so many that those with the same end are simulated together."""
        return self.n > max(FEW_UNITS, 4 * self.ends.shape[-1])

    def likely_rows(self, model: Family) -> int:
        if not self.grouped:
            return self.n
        ends, chances = np.atleast_2d(self.ends).T, np.atleast_2d(self.chances).T
        failing = -np.expm1(-hazard_between(model, np.zeros(ends.shape), ends))
        return len(ends) + likely_failures(self.n, (chances * failing).sum(axis=0))

    def _draw(self, model: Family, size: int, rng: np.random.Generator) -> Record:
        if self.ends.ndim > 1 and len(self.ends) != size:
            raise ValueError(f"size is {size}, but this design holds {len(self.ends)} replicates.")
        if self.grouped:
            units = rng.multinomial(self.n, self.chances, size)
            end = np.broadcast_to(self.ends, units.shape)
            failures, survivors = watch(model, np.zeros(end.shape), end, units, rng)
            time, failed, withdrawn = in_time_order(failures, end, survivors)
            return time.T, failed.T, withdrawn.T
        life = model.time_at(rng.standard_exponential((self.n, size)))
        if self.ends.ndim == 1:
            return _censored(life, _chosen(self.ends, self.chances, rng.random(life.shape)))
        # The units are alike, so it matters only how many are given each end.
        counts = rng.multinomial(self.n, self.chances).astype(np.intp)
        return _censored(life, np.repeat(self.ends, counts.ravel()).reshape(size, self.n).T)

    def contradiction(self, sample: Sample) -> str:
        ends, line = np.unique(self.ends[self.chances > 0]), Timeline.of(sample)
        others = line.time[~np.isin(line.time, ends)]
        slack = SAME_DEADLINE * line.time + rounding_error(others, line.time.max() or 1.0)
        following = np.append(ends, np.nan)[np.searchsorted(ends, line.time - slack)]
        withdrawals = line.withdrawn > line.withdrawn_before
        return line.first(
            np.isnan(following),
            lambda row: f"a unit was on test until {line.when(row)}, longer than any is watched",
        ) or line.first(
            withdrawals & (following > line.time + slack),
            lambda row: f"{line.withdrawal(row)}, which is not one of its censoring times",
        )


@dataclass(frozen=True)
class IndependentCensoring(Design):
    """Each of ``n`` units is watched until a time drawn from ``model``, independently of its life.

    It can produce any right-censored sample. An analyst would not know ``model``, so the samples
    that it simulates state no design, and methods that repeat the test estimate the law from each.

    >>> import lifetest as lt
    >>> IndependentCensoring(50, lt.Exponential(1)).simulate(lt.Weibull(1, 2), size=3, rng=1).n
    array([50, 50, 50])
    """

    n: int
    model: Family

    def __post_init__(self) -> None:
        vars(self)["n"] = validate.integer(self.n, "n")
        if batch_size(self.model, None) is not None:
            raise ValueError(f"model is {self.model!r}; give one law for the censoring times.")

    def _draw(self, model: Family, size: int, rng: np.random.Generator) -> Record:
        life, end = rng.standard_exponential((2, self.n, size))
        return _censored(model.time_at(life), self.model.time_at(end))

    def run(self, model: Family, size: int, rng: np.random.Generator) -> Sample:
        return with_design(super().run(model, size, rng), None)

    def contradiction(self, sample: Sample) -> str:
        return untimed(sample)


def _chosen(ends: Array, chances: Array, uniform: Array) -> Array:
    """What ``Generator.choice`` makes of these uniforms. A table answers for most of them."""
    below, cells = np.cumsum(chances), 2 ** min(uniform.size.bit_length() // 2 + 5, 16)
    below /= below[-1]
    edges = np.searchsorted(below, np.arange(cells + 1) / cells, side="right")
    table = np.where(edges[:-1] == edges[1:], ends[edges[:-1]], np.nan)
    chosen = table.take((uniform * cells).astype(np.intp))
    rest = np.flatnonzero(np.isnan(chosen))
    chosen.put(rest, ends[np.searchsorted(below, uniform.take(rest), side="right")])
    return chosen


def _censored(life: Array, end: Array) -> Record:
    """The record of units that are each watched until their own ``end``."""
    # Times sort as their bits do. With no sign to keep, there is room for a bit for withdrawal.
    key, one = np.minimum(life, end).view(np.uint64), np.uint64(1)
    key <<= one
    key |= life > end
    key = np.asfortranarray(key)
    key.sort(axis=0)
    withdrawn = (key & one).view(np.int64)
    key >>= one
    return key.view(float), 1 - withdrawn, withdrawn


def common_deadline(sample: Sample) -> TypeI | None:
    """The design of a timed sample whose survivors were all withdrawn together at its end."""
    ends, units = sample.time[sample.withdrawn > 0], np.unique(sample.n)
    together = len(units) == 1 and ends.size and ends.min() == sample.time.max() > 0
    return TypeI(int(units[0]), float(ends[0])) if together and not untimed(sample) else None


def design_of(sample: Sample) -> Design:
    """The sample's stated design, or else the simplest one that could have produced it."""
    if sample.design is not None:
        return cast(Design, sample.design)
    if sample.lower is not None or sample.entry is not None:
        return common_schedule(sample) or OneInspection.like(sample) or FieldRecords.like(sample)
    scheme = scheme_of(sample)
    if scheme is not None and (scheme[1] == scheme[1][:, :1]).all():
        removed = scheme[1][:, 0]
        n, m = int(removed.sum()) + len(removed), len(removed)
        if removed[:-1].any():
            return Progressive(removed.tolist())
        return TypeII(n, m) if n > m else Complete(n)
    if timed := common_deadline(sample):
        return timed
    units = np.unique(sample.n)
    if len(units) > 1 or scheme is not None:
        differ = "numbers of units" if len(units) > 1 else "removals"
        raise ValueError(
            f"The tests in this batch share no design, since their {differ} differ; state one with "
            "Sample(..., design=...), or take them one at a time."
        )
    return RandomCensoring.like(sample)
