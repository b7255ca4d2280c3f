"""The data that a life test leaves."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from .. import _validate as validate
from .._numerics import Array, Rows, Seed, Value, stretched
from .._reporting import number, unbatch
from .details import NO_DETAILS, Details, beside, checked_details
from .order import in_order, merged, units_in_order

if TYPE_CHECKING:
    import pandas as pd


@runtime_checkable
class SamplingPlan(Protocol):
    """What a sample knows of the design that it came from. The designs are a layer above."""

    @property
    def n(self) -> int:
        """The number of units put on test."""

    def simulate(self, model: Any, size: int | None = None, rng: Seed = None) -> Sample:
        """Run the test."""


@runtime_checkable
class CheckingPlan(Protocol):
    """A design that can tell whether a sample could have come from it."""

    def contradiction(self, sample: Sample) -> str:
        """Why it cannot have; empty if it could."""


class VaryingPlan(ABC):
    """A design that may differ from replicate to replicate, as one group's of a joint test does."""

    @abstractmethod
    def select(self, rows: int | Rows) -> SamplingPlan:
        """The design for these replicates."""


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Sample:
    """Failure and withdrawal times from one life test, or from a batch of tests.

    Parameters
    ----------
    time : array_like
        Times, in any order; ties are allowed. A two-dimensional array is a batch, one test a row.
    event : array_like, optional
        1 for a failure, 0 for a unit withdrawn alive. By default all are failures.
    count : array_like, optional
        The number of units that each entry stands for; 1 by default.
    design : Design, optional
        How the test was run. Methods that repeat the test by simulation use it, and otherwise
        infer a design from the pattern of withdrawals. A design that cannot have produced the
        data is refused. Times may be tied, or rounded to the nearest step.
    entry : array_like, optional
        The age at which each unit came under observation, if units that failed earlier would
        never have been recorded (delayed entry, or left truncation). Times are still ages.
    covariates : mapping, optional
        Stresses or other conditions by name, as numbers or labels, one for each time.
    mode : array_like, optional
        The cause of each failure. It is not read for a unit that was withdrawn.

    Attributes
    ----------
    time, failed, withdrawn : ndarray
        The times in increasing order, with the number of failures and of withdrawals at each.
        At a tie, failures count as coming first. Shorter tests in a batch are padded with
        entries that have neither.
    lower : ndarray or None
        Each entry's failures came after this and by its time. None if all were timed exactly.
    entry, mode : ndarray or None
    covariates : dict
        As given, with a value for each entry.

    Examples
    --------
    >>> import lifetest as lt
    >>> lt.Sample([5, 2, 9], event=[1, 1, 0], count=[1, 1, 8])
    Sample of 10 units: 2 failed, 8 withdrawn, times from 2 to 9
    """

    time: Array
    failed: Array
    withdrawn: Array
    design: SamplingPlan | None
    lower: Array | None
    entry: Array | None
    mode: Array | None
    covariates: Mapping[str, Array]

    def __init__(
        self,
        time: ArrayLike,
        event: ArrayLike | None = None,
        count: ArrayLike | None = None,
        *,
        design: SamplingPlan | None = None,
        entry: ArrayLike | None = None,
        covariates: Mapping[str, ArrayLike] | None = None,
        mode: ArrayLike | None = None,
    ) -> None:
        times = sample_times(time, "time")
        failed = stretched(_failed(times, event), times.shape)
        details = checked_details(times, failed, None, entry, covariates, mode)
        vars(self).update(vars(_assembled(times, failed, count, details, design)))

    @classmethod
    def intervals(
        cls,
        lower: ArrayLike,
        upper: ArrayLike,
        count: ArrayLike | None = None,
        *,
        design: SamplingPlan | None = None,
        entry: ArrayLike | None = None,
        covariates: Mapping[str, ArrayLike] | None = None,
        mode: ArrayLike | None = None,
    ) -> Sample:
        """Units that each failed after ``lower`` and by ``upper``, as inspections find them.

        Equal ends are a failure timed exactly. A ``lower`` of 0 is a unit found failed when first
        inspected (left-censored), and an ``upper`` of infinity is a unit still running at
        ``lower``. The other arguments are the constructor's.

        >>> Sample.intervals([0, 10, 20], [10, 20, np.inf], count=[2, 3, 5])
        Sample of 10 units: 5 failed (5 within intervals), 5 withdrawn, times from 10 to 20
        """
        starts = sample_times(lower, "lower")
        ends = stretched(beside(starts, upper, "upper"), starts.shape)
        rule = "it cannot be missing; for a unit that is still running, give math.inf"
        validate.require(~np.isnan(ends), ends, "upper", rule)
        rule = "that is before its lower end; check the order of the two"
        validate.require(ends >= starts, ends, "upper", rule)
        failed = ends < np.inf
        times = np.where(failed, ends, starts)
        lowest = starts if entry is not None or np.count_nonzero(starts < times) else None
        details = checked_details(times, failed, lowest, entry, covariates, mode)
        return _assembled(times, failed, count, details, design)

    @classmethod
    def from_lists(cls, failures: ArrayLike, suspensions: ArrayLike) -> Sample:
        """One sample from the times of its failures and of its suspensions; either may be empty.

        A suspension is a unit that had not failed when it was last seen.

        >>> Sample.from_lists([5, 2], suspensions=[9, 9, 3])
        Sample of 5 units: 2 failed, 3 withdrawn, times from 2 to 9
        """
        failed, alive = _listed(failures, "failures"), _listed(suspensions, "suspensions")
        if failed.size + alive.size == 0:
            raise ValueError("Both lists are empty, but a sample needs at least one time.")
        return cls(np.append(failed, alive), np.repeat([1, 0], [failed.size, alive.size]))

    @classmethod
    def type2(cls, failures: ArrayLike, n: int) -> Sample:
        """A test of ``n`` units that stopped at the last of the given failures.

        >>> Sample.type2([3, 1, 2], n=10).withdrawn
        array([0, 0, 7])
        """
        times = np.sort(sample_times(failures, "failures"), axis=-1)
        m, n = times.shape[-1], validate.integer(n, "n")
        if n < m:
            raise ValueError(f"There are {m} failures but n is {n}; n counts all units on test.")
        removed = np.zeros(m)
        removed[-1] = n - m
        return sorted_sample(times, np.ones(m), removed)

    @classmethod
    def progressive(cls, failures: ArrayLike, removed: ArrayLike) -> Sample:
        """A test in which ``removed[i]`` survivors were withdrawn at ``failures[i]``.

        >>> Sample.progressive([1.5, 4.0, 6.5], removed=[2, 0, 1]).n
        6
        """
        times = sample_times(failures, "failures")
        counts = validate.counts(beside(times, removed, "removed"), "removed")
        order = np.argsort(times, axis=-1, kind="stable")
        counts = np.take_along_axis(np.broadcast_to(counts, times.shape), order, -1)
        return sorted_sample(np.take_along_axis(times, order, -1), np.ones(1), counts)

    @property
    def size(self) -> int | None:
        """The number of tests in a batch; None for a single test."""
        return len(self.time) if self.time.ndim == 2 else None

    @property
    def n(self) -> Value:
        """The number of units put on test."""
        return self.failures + self._total(self.withdrawn)

    @property
    def failures(self) -> Value:
        """The number of failures."""
        return self._total(self.failed)

    @property
    def duration(self) -> Value:
        """The time at which the last unit failed or was withdrawn."""
        last = np.where(self.failed + self.withdrawn > 0, self.time, 0.0).max(axis=-1)
        return unbatch(last, self.size is not None)

    def _total(self, counts: Array) -> Value:
        return unbatch(counts.sum(axis=-1), self.size is not None)

    def __getitem__(self, index: int | Rows) -> Sample:
        """One test of a batch, or a smaller batch."""
        if self.size is None:
            raise TypeError("Only a batch can be indexed; this is a single sample.")
        time, failed, withdrawn = (x[index] for x in (self.time, self.failed, self.withdrawn))
        details = details_of(self).apply(lambda x: x[index])
        design = self.design.select(index) if isinstance(self.design, VaryingPlan) else self.design
        if time.ndim == 2:
            return sorted_sample(time, failed, withdrawn, design, details)
        used = failed + withdrawn > 0
        time, failed, withdrawn, details = merged(
            time[used], failed[used], withdrawn[used], details.apply(lambda x: x[used]), apart=True
        )
        return sorted_sample(time, failed, withdrawn, design, details)

    def __iter__(self) -> Iterator[Sample]:
        if self.size is None:
            raise TypeError("Only a batch can be iterated; this is a single sample.")
        return (self[i] for i in range(self.size))

    def to_frame(self) -> pd.DataFrame:
        """A table of ``time``, ``event`` and ``count``, with ``replicate`` first for a batch.

        With intervals, ``lower`` and ``upper`` stand in place of the first two, as
        :meth:`intervals` takes them. Any entry ages, modes and covariates follow.
        """
        import pandas as pd

        counts = np.stack([self.failed, self.withdrawn], axis=-1)
        *where, kind = np.nonzero(counts)
        time, details = self.time[*where], details_of(self).apply(lambda x: x[*where])
        columns = {"time": time, "event": 1 - kind}
        if details.lower is not None:
            columns = {
                "lower": np.where(kind, time, details.lower),
                "upper": np.where(kind, np.inf, time),
            }
        columns["count"] = counts[*where, kind]
        if details.entry is not None:
            columns["entry"] = details.entry
        if details.mode is not None:
            columns["mode"] = np.where(kind, np.array(None), details.mode)
        table = pd.DataFrame(columns if self.size is None else {"replicate": where[0]} | columns)
        return (
            pd.concat([table, pd.DataFrame(details.covariates)], axis=1)
            if self.covariates
            else table
        )

    def __repr__(self) -> str:
        if self.size is not None:
            n, d = (count_range(x) for x in (self.n, self.failures))
            return f"Batch of {self.size:,} samples of {n} units, with {d} failures"
        units = "1 unit" if self.n == 1 else f"{self.n:,} units"
        failed, extras = f"{self.failures:,} failed", []
        if self.lower is not None:
            failed += f" ({self.failed[self.lower < self.time].sum():,} within intervals)"
        if self.entry is not None:
            extras.append(f"{(self.failed + self.withdrawn)[self.entry > 0].sum():,} entered late")
        if self.mode is not None:
            extras.append(f"modes {', '.join(map(str, dict.fromkeys(self.mode[self.failed > 0])))}")
        if self.covariates:
            extras.append(f"covariates {', '.join(self.covariates)}")
        head = (
            f"Sample of {units}: {failed}, {self.n - self.failures:,} withdrawn, "
            f"times from {number(self.time[0])} to {number(self.duration)}"
        )
        return "; ".join([head, *extras])


def sorted_sample(
    time: Array,
    failed: Array,
    withdrawn: Array,
    design: SamplingPlan | None = None,
    details: Details = NO_DETAILS,
) -> Sample:
    """A sample from arrays already checked and sorted. All broadcast against the times."""
    sample = object.__new__(Sample)
    failed, withdrawn = (np.asarray(x, dtype=np.int64) for x in (failed, withdrawn))
    for name, value in (("time", time), ("failed", failed), ("withdrawn", withdrawn)):
        vars(sample)[name] = stretched(value, time.shape)
    if details is not NO_DETAILS:
        details = details.trimmed(time, failed).apply(lambda x: stretched(x, time.shape))
    vars(sample).update(details._asdict(), design=design)
    return sample


def ordered_sample(
    time: Array,
    failed: Array,
    withdrawn: Array,
    design: SamplingPlan | None = None,
    details: Details = NO_DETAILS,
) -> Sample:
    """The same from arrays in any order. One sample's entries that are alike are merged."""
    time, failed, withdrawn, details = in_order(time, failed, withdrawn, details)
    return sorted_sample(time, failed, withdrawn, design, details)


def details_of(sample: Sample) -> Details:
    """All that a sample holds for each entry, beyond its time and counts."""
    return Details(sample.lower, sample.entry, sample.mode, sample.covariates)


def _failed(times: Array, event: ArrayLike | None) -> Array:
    """Whether each entry is a failure."""
    if type(event) is np.ndarray and event.dtype == bool and event.shape == times.shape:
        return event.copy()
    events = np.ones(1) if event is None else beside(times, event, "event")
    rule = "it must be 1 (failed) or 0 (withdrawn)"
    validate.require((events == 0) | (events == 1), events, "event", rule)
    return events == 1


def _assembled(
    times: Array,
    failed: Array,
    count: ArrayLike | None,
    details: Details,
    design: SamplingPlan | None,
) -> Sample:
    """From checked times, and whether each is a failure."""
    if count is None:
        time, failures, withdrawals, details = units_in_order(times, failed, details)
        sample = sorted_sample(time, failures, withdrawals, design, details)
    else:
        counts = validate.counts(beside(times, count, "count"), "count")
        if np.count_nonzero(counts) < counts.size and not counts.any(axis=-1).all():
            raise ValueError("Every count is 0, but a sample needs at least one unit.")
        failures = counts * failed
        sample = ordered_sample(times, failures, counts - failures, design, details)
    if design is not None:
        _check_design(design, sample)
    return sample


def with_design(sample: Sample, design: SamplingPlan | None) -> Sample:
    """The same data under another design."""
    twin = object.__new__(Sample)
    vars(twin).update(vars(sample), design=design)
    return twin


def expect_sample(sample: object) -> Sample:
    """Refuse anything but a sample."""
    if not isinstance(sample, Sample):
        raise ValueError(
            f"Expected a Sample, not {type(sample).__name__}; "
            "make one with lifetest.Sample(time, event) or lifetest.read(path)."
        )
    return sample


def sample_times(values: ArrayLike, name: str) -> Array:
    """The times of one test, or of a batch."""
    if hasattr(values, "columns"):  # it would pass for a batch, with one test in each row
        raise ValueError(f"{name} is a whole table; give one column, or use lifetest.read(table).")
    times = validate.times(values, name)
    if times.ndim not in (1, 2):
        raise ValueError(
            f"{name} has shape {times.shape}; give a list, or a 2-D array for a batch."
        )
    if times.size == 0:
        raise ValueError(f"{name} is empty, but a sample needs at least one time.")
    return times


def _listed(values: ArrayLike, name: str) -> Array:
    """A list of times, which may be empty."""
    if values is None:
        raise ValueError(f"{name} is None; give a list of times, or [] if there are none.")
    times = validate.times(values, name)
    if times.ndim != 1:
        raise ValueError(
            f"{name} has shape {times.shape}; give one flat list of times, as in [120, 340]."
        )
    return times


def _check_design(design: object, sample: Sample) -> None:
    """Refuse anything but a design that could have produced the sample."""
    if not isinstance(design, SamplingPlan):
        raise ValueError(f"design is {design!r}; give one such as lifetest.TypeI(20, 100).")
    if np.any(sample.n != design.n):
        units = count_range(np.asarray(sample.n))
        raise ValueError(f"{design!r} tests {design.n} units, but the sample has {units}.")
    if isinstance(design, CheckingPlan) and (cause := design.contradiction(sample)):
        raise ValueError(
            f"{design!r} cannot have produced the data: {cause}. Check the design's numbers and "
            "its unit of time, or leave design= out to have it inferred."
        )


def count_range(values: Array) -> str:
    """The least and greatest of some counts, in words."""
    low, high = (values.min(), values.max()) if values.size else (0, 0)
    return f"{low:,}" if low == high else f"{low:,} to {high:,}"
