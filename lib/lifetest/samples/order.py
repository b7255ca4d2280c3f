"""Entries put in order of time, with those that are alike merged."""

from __future__ import annotations

from typing import TypeAlias

import numpy as np

from .._numerics import Array, stretched
from .details import NO_DETAILS, Details

#: Times, failures, withdrawals and details, with a value for each entry.
Entries: TypeAlias = tuple[Array, Array, Array, Details]


def in_order(time: Array, failed: Array, withdrawn: Array, details: Details) -> Entries:
    """Sort each test. In a batch, failures come first at a tie, and nothing is merged."""
    failed, withdrawn = stretched(failed, time.shape), stretched(withdrawn, time.shape)
    details = details.apply(lambda x: stretched(x, time.shape))
    if time.ndim == 2:
        order = np.lexsort((failed == 0, time))
        time, failed, withdrawn = (
            np.take_along_axis(x, order, -1) for x in (time, failed, withdrawn)
        )
        return time, failed, withdrawn, details.apply(lambda x: np.take_along_axis(x, order, -1))
    order = time.argsort()
    time = time.take(order)
    if details is not NO_DETAILS and np.count_nonzero(same := time[1:] == time[:-1]):
        tied = np.zeros(time.size, dtype=bool)  # sorting by many keys is slow, so only ties are
        tied[1:] = same
        tied[:-1] |= same
        rows = order[tied]
        keys = details.sort_keys()
        order[tied] = rows[np.lexsort([*(x[rows] for x in keys), time[tied]])]
    details = details.apply(lambda x: x.take(order))
    return merged(time, failed.take(order), withdrawn.take(order), details)


def units_in_order(time: Array, failed: Array, details: Details) -> Entries:
    """The same when each entry is one unit, which failed or did not. ``time`` is used up."""
    if time.ndim == 2 or details is not NO_DETAILS:
        return in_order(time, failed, ~failed, details)
    # The bits of a time sort as the time does, and its sign bit is spare. Carrying the outcome
    # there saves gathering it afterwards, which is slow once the sample outgrows the cache.
    keys = time.view(np.uint64)
    keys <<= np.uint64(1)
    keys |= failed
    keys.sort()
    failures = (keys & np.uint64(1)).view(np.int64)
    keys >>= np.uint64(1)
    return merged(keys.view(float), failures, 1 - failures, details)


def merged(
    time: Array, failed: Array, withdrawn: Array, details: Details, apart: bool = False
) -> Entries:
    """Add up the counts of neighbours that are alike, and drop empty entries.

    With ``apart``, an entry that has failures is not added to the one before it.
    """
    new = np.empty(time.size, dtype=bool)
    new[:1], new[1:] = True, time[1:] > time[:-1]
    if apart:
        new |= failed > 0
    if np.count_nonzero(new) < new.size:
        for key in details.sort_keys():
            new[1:] |= key[1:] != key[:-1]
        (starts,) = new.nonzero()
        failed, withdrawn = (
            np.add.reduceat(x, starts, dtype=np.int64) for x in (failed, withdrawn)
        )
        time, details = time[starts], details.apply(lambda x: x[starts])
    if np.count_nonzero(used := np.logical_or(failed, withdrawn)) < used.size:
        return time[used], failed[used], withdrawn[used], details.apply(lambda x: x[used])
    return time, failed, withdrawn, details
