"""Patterns of withdrawal: the removals at each failure, and the units that stay at risk."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .. import _validate as validate
from .._numerics import Array
from .sample import Sample


def removal_scheme(removed: ArrayLike) -> tuple[int, ...]:
    """A checked list of removals, one for each failure."""
    scheme = validate.counts(removed, "removed")
    if scheme.ndim != 1 or scheme.size == 0:
        raise ValueError(
            f"removed is {removed!r}; give one count for each failure, as in [2, 0, 3]."
        )
    return tuple(int(r) for r in scheme)


def at_risk(removed: Array) -> Array:
    """The units on test just before each failure, for removals along the first axis."""
    return np.cumsum((removed + 1)[::-1], axis=0)[::-1]


def scheme_of(sample: Sample) -> tuple[Array, Array] | None:
    """Failure times and removals as (m, replicates), if the sample has progressive form.

    That is: every withdrawal coincides with a failure, and all replicates have the same number of
    failures. Tied failures are listed one by one, with any removals at the last of them.
    """
    if sample.lower is not None or sample.entry is not None:
        return None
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
    times = np.repeat(time.ravel(), failed.ravel().astype(np.intp)).reshape(len(time), -1)
    latest = np.cumsum(failed, axis=1)[replicate, row] - 1
    removed = np.zeros(times.shape, dtype=np.int64)
    np.add.at(removed, (replicate, latest), withdrawn[replicate, row])
    return times.T, removed.T


def still_watched(sample: Sample) -> Array:
    """The chance that a unit's censoring time is beyond each row of the sample.

    This is the Kaplan-Meier estimate with the roles of failure and withdrawal exchanged.
    """
    units = sample.failed + sample.withdrawn
    exposed = np.cumsum(units[..., ::-1], axis=-1)[..., ::-1] - sample.failed
    return np.cumprod(1 - sample.withdrawn / np.maximum(exposed, 1), axis=-1)
