"""The design behind an observed sample, for methods that must repeat the test."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .. import _validate as validate
from .._numerics import Array
from ..families import Family
from ..samples import Sample
from .base import Design
from .classical import Complete, Progressive, TypeI, TypeII


@dataclass(frozen=True, eq=False)
class RandomCensoring(Design):
    """Each unit is watched until a time drawn, independently of its life, from a discrete law."""

    n: int
    ends: Array = field(repr=False)
    chances: Array = field(repr=False)

    @classmethod
    def like(cls, sample: Sample) -> RandomCensoring:
        """Estimate the law of the censoring times by Kaplan-Meier, with the roles exchanged."""
        units = sample.failed + sample.withdrawn
        exposed = np.cumsum(units[::-1])[::-1] - sample.failed
        watched = np.cumprod(1 - sample.withdrawn / np.maximum(exposed, 1))
        chances = -np.diff(watched, prepend=1.0, append=0.0)
        return cls(sample.n, np.append(sample.time, np.inf), chances)

    def _draw(
        self, model: Family, size: int, rng: np.random.Generator
    ) -> tuple[Array, Array, Array]:
        life = model._time_at(rng.standard_exponential((self.n, size)))
        end = rng.choice(self.ends, size=life.shape, p=self.chances)
        time = np.minimum(life, end)
        order = np.argsort(time, axis=0)
        failed = np.take_along_axis(life <= end, order, 0)
        return np.take_along_axis(time, order, 0), failed, ~failed


def scheme_of(sample: Sample) -> tuple[Array, Array] | None:
    """Failure times and removals as (m, replicates), if the sample has progressive form.

    That is: every withdrawal coincides with a failure, and all replicates have the same number of
    failures. Tied failures are listed one by one, with any removals at the last of them.
    """
    time, failed, withdrawn = (
        np.atleast_2d(x) for x in (sample.time, sample.failed, sample.withdrawn)
    )
    if (failed == 1).all():
        return time.T, withdrawn.T
    m = failed.sum(axis=1)
    if m[0] == 0 or (m != m[0]).any():
        return None
    replicate, row = np.nonzero(withdrawn)
    latest_failure = np.maximum.accumulate(np.where(failed > 0, time, -1.0), axis=1)
    if (latest_failure[replicate, row] != time[replicate, row]).any():
        return None
    if m.sum() > validate.MAX_CELLS:
        raise ValueError(
            f"This method takes the failures one by one, and {m.sum():,} are over the limit of "
            f"{validate.MAX_CELLS:,}. With so many, the profile interval is accurate."
        )
    times = np.repeat(time.ravel(), failed.ravel()).reshape(len(time), -1)
    latest = np.cumsum(failed, axis=1)[replicate, row] - 1
    removed = np.zeros(times.shape, dtype=np.int64)
    np.add.at(removed, (replicate, latest), withdrawn[replicate, row])
    return times.T, removed.T


def design_of(sample: Sample) -> Any:
    """The sample's stated design, or else the simplest one that could have produced it."""
    if sample.design is not None:
        return sample.design
    scheme = scheme_of(sample)
    if scheme is not None and (scheme[1] == scheme[1][:, :1]).all():
        removed = scheme[1][:, 0]
        n, m = int(removed.sum()) + len(removed), len(removed)
        if removed[:-1].any():
            return Progressive(removed.tolist())
        return TypeII(n, m) if n > m else Complete(n)
    ends, units = sample.time[sample.withdrawn > 0], np.unique(sample.n)
    if len(units) == 1 and ends.size and ends.min() == sample.time.max() > 0:
        return TypeI(int(units[0]), float(ends[0]))
    if sample.size is not None:
        raise ValueError(
            "The tests in this batch share no design; state one with Sample(..., design=...), "
            "or take them one at a time."
        )
    return RandomCensoring.like(sample)
