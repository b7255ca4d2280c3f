"""What a sample says with no model: Kaplan-Meier, total time on test, and the KS distance.

Everything works on the counts as they stand, so a row of a million units costs no more than one.
"""

from __future__ import annotations

import textwrap
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from .. import _validate as validate
from .._interval import Confidence, Ends, Interval
from .._numerics import Array, Value, quiet
from .._reporting import aligned, number, unbatch, warn
from ..designs.grouped import hazard_between
from ..families.base import Family, unchecked_model
from ..samples.checks import check_sample, require_timed
from ..samples.sample import Sample
from .bands import Band, equal_precision
from .entry import caution, first_age, head_count
from .turnbull import steady_curve


def risk_sets(sample: Sample) -> tuple[Array, Array, Array]:
    """Times, failures and the units at risk before each row, as (rows, replicates) arrays.

    A unit withdrawn at the time of a failure is at risk of it, even if its row comes first.
    Every unit is counted from age 0.
    """
    time, failed, withdrawn = (
        np.atleast_2d(x).T for x in (sample.time, sample.failed, sample.withdrawn)
    )
    gone = np.cumsum(withdrawn, axis=0) - withdrawn
    tied = time[1:] == time[:-1]
    if tied.any():
        gone[1:] *= ~tied
        gone = np.maximum.accumulate(gone, axis=0)
    return time, failed, sample.n - gone - (np.cumsum(failed, axis=0) - failed)


def product_limit(sample: Sample) -> tuple[Array, Array, Array]:
    """Times, and the Kaplan-Meier estimate just before and just after each row's failures.

    All three are (rows, replicates) arrays. Rows that pad a batch leave the estimate unchanged.
    """
    time, failed, at_risk = risk_sets(sample)
    after = np.cumprod(1 - failed / np.maximum(at_risk, 1), axis=0)
    return time, np.insert(after[:-1].T, 0, 1.0, axis=1).T, after


def _distinct(sample: Sample) -> tuple[Array, Array, Array]:
    """``risk_sets`` for one sample, with one entry for each distinct time.

    A unit that entered late is at risk only after its entry.
    """
    time, failed, at_risk = (x[:, 0] for x in risk_sets(sample))
    starts = np.flatnonzero(np.diff(time, prepend=-1.0))
    if sample.entry is not None:
        late = sample.entry > 0
        order = np.argsort(sample.entry[late])
        entered = np.append(0, np.cumsum((sample.failed + sample.withdrawn)[late][order]))
        at_risk = at_risk - entered[-1] + entered[np.searchsorted(sample.entry[late][order], time)]
    return time[starts], np.add.reduceat(failed, starts), at_risk[starts]


@dataclass(frozen=True, eq=False, repr=False)
class KaplanMeier:
    """The product-limit estimate of survival. Call it on times to evaluate it.

    Attributes
    ----------
    time : ndarray
        Each distinct time at which a unit failed or was withdrawn.
    at_risk, failed : ndarray
        The units on test just before that time, and the failures at it.
    survival : ndarray
        The estimate just after it.
    start : float
        The estimate is for units that have reached this age.
    note : str
        The warning that came with it, if any.
    """

    time: Array
    at_risk: Array
    failed: Array
    survival: Array
    start: float = 0.0
    note: str = ""

    @quiet
    def _variance(self) -> Array:
        """Greenwood's variance of log S, just after each time."""
        terms = self.failed / self.at_risk / (self.at_risk - self.failed)
        return np.cumsum(np.where(self.failed > 0, terms, 0.0))

    def _step(self, t: ArrayLike, start: float, values: Array) -> Array:
        ages = validate.numbers(t, "t")
        validate.require(ages >= 0, ages, "t", "a time must be zero or more")
        found = np.append(start, values)[np.searchsorted(self.time, ages, side="right")]
        beyond = (ages > self.time[-1]) & (self.survival[-1] > 0)
        return np.where(beyond | (ages < self.start), np.nan, found)

    def __call__(self, t: ArrayLike) -> Value:
        """The estimate at ``t``; NaN before ``start``, and after a test that left survivors."""
        values = self._step(t, 1.0, self.survival)
        return unbatch(values, values.ndim > 0)

    @quiet
    def interval(self, t: float, level: float = 0.95, *, side: str = "both") -> Interval:
        """A pointwise interval from Greenwood's variance, on the scale of log(-log S).

        There is none where the estimate is 0 or 1, or after the end of the test.
        """
        t, confidence = validate.real(t, "t"), Confidence.of(level, side)
        log_S, variance = np.log(self(t)), self._step(t, 0.0, self._variance())
        half = ndtri((1 + confidence.central) / 2) * np.sqrt(variance) / -log_S
        lower, upper = confidence.keep(*np.exp(log_S * np.exp([half, -half])))
        note = "" if lower <= upper else "It needs both a failure by this time and a survivor."
        if np.isnan(log_S):
            note = f"The test ended at {self.time[-1]:.4g}, and says nothing of later times."
        if t < self.start:
            note = f"The estimate starts at age {self.start:.4g}."
        return confidence.interval(
            Ends(lower, upper, note), "Kaplan-Meier", f"S({t:g})", (0, 1), False
        )

    def band(self, level: float = 0.95, *, between: tuple[float, float] | None = None) -> Band:
        """A simultaneous band, which holds the whole curve with this confidence.

        It is Nair's equal-precision band on the scale of arcsin(sqrt(S)). It runs from the first
        failure to the last that left a survivor, or over the part of that range ``between`` two
        times chosen in advance. The level is a large-sample one.

        Examples
        --------
        >>> import lifetest as lt
        >>> lt.kaplan_meier(lt.datasets.load("generator_fans")).band()
        95% simultaneous band from time 450 to 8750: 3.06 standard errors on each side
        """
        level = validate.probability(level, "level")
        time = self.time[(self.failed > 0) & (self.survival > 0)]
        if between is not None:
            ends = validate.numbers(between, "between")
            if ends.shape != (2,) or not ends[0] < ends[1]:
                raise ValueError(f"between is {between!r}; give two times as (first, last).")
            if time.size and ends[0] <= time[-1] and ends[1] >= time[0]:
                time = np.unique(np.clip(time, *ends))
            else:
                time = time[:0]
        if not time.size:
            raise ValueError(
                "A band needs a failure that left a survivor, and there is none in this range. "
                "Widen it, or fit a family and use its interval."
            )
        return equal_precision(time, self(time), self._step(time, 0.0, self._variance()), level)

    def __repr__(self) -> str:
        steps = np.flatnonzero(self.failed)

        def rows(some: Array) -> list[list[str]]:
            columns = (x[some] for x in (self.time, self.at_risk, self.failed, self.survival))
            lines = zip(*columns, strict=True)
            return [[number(t), f"{n:,}", f"{d:,}", number(S)] for t, n, d, S in lines]

        head = f"Kaplan-Meier estimate from {self.at_risk[0]:,} units, to time {self.time[-1]:.4g}"
        if self.start or self.at_risk[0] < self.at_risk.max():
            head = f"Kaplan-Meier estimate from age {self.start:.4g} to {self.time[-1]:.4g}"
        body = (
            rows(steps) if steps.size <= 12 else [*rows(steps[:5]), ["..."] * 4, *rows(steps[-5:])]
        )
        table = aligned([["time", "at risk", "failed", "survival"], *body])
        return "\n".join([head, table, *textwrap.wrap(self.note, 80)])


def kaplan_meier(sample: Sample, *, start: float | None = None) -> KaplanMeier:
    """Estimate the survival function of one sample without a model.

    At a tie, failures count as coming before withdrawals and entries. For failures known only
    within intervals, use :func:`turnbull`.

    Under late entry the first risk sets may be tiny, and every later value carries their steps. It
    warns if a failure leaves fewer than 20 units at risk and over four times as many are watched
    later, or if at some age none is watched. The warning suggests a ``start``.

    Parameters
    ----------
    sample : Sample
    start : float, optional
        Estimate survival among units that reach this age; by default the earliest entry.

    Examples
    --------
    >>> import lifetest as lt
    >>> estimate = lt.kaplan_meier(lt.Sample([1, 2, 3, 4], event=[1, 0, 1, 0]))
    >>> estimate
    Kaplan-Meier estimate from 4 units, to time 4
    time  at risk  failed  survival
    1           4       1      0.75
    3           2       1     0.375
    >>> estimate(2.5)
    0.75
    """
    check_sample(sample, single="kaplan_meier")
    require_timed(sample, "kaplan_meier", "Use turnbull(sample).", late_entry=True)
    age, (time, failed, at_risk) = first_age(sample, start), _distinct(sample)
    if 0 < age < time[-1]:
        time, failed, at_risk = (x[time > age] for x in (time, failed, at_risk))
    if note := caution(sample, age, time[failed > 0], (at_risk - failed)[failed > 0]).message:
        warn(note)
    survival = np.cumprod(1 - failed / np.maximum(at_risk, 1))
    return KaplanMeier(time, at_risk, failed, survival, age, note)


@dataclass(frozen=True, eq=False, repr=False)
class TotalTimeOnTest:
    """The scaled total-time-on-test transform, a curve from (0, 0) to (1, 1).

    Attributes
    ----------
    time : ndarray
        Zero, and then each distinct failure time.
    failure_share : ndarray
        The share of the observed failures that have occurred by then.
    time_share : ndarray
        The time that all units have spent on test by then, as a share of that at the last failure.
    """

    time: Array
    failure_share: Array
    time_share: Array

    def __repr__(self) -> str:
        gap = self.time_share - self.failure_share
        return (
            f"Scaled TTT transform at {len(self.time) - 1:,} failure times: at most "
            f"{gap.max():.3f} above the diagonal and {abs(gap.min()):.3f} below"
        )


def ttt(sample: Sample) -> TotalTimeOnTest:
    """The scaled total-time-on-test transform of one sample.

    Each unit counts from its entry until it failed or was withdrawn. The slope is then time on test
    per failure, the reciprocal of the hazard, under any independent censoring: the curve is
    straight for a constant hazard, concave for a rising one, convex for a falling one, and convex
    then concave for a bathtub. It says nothing of ages beyond the last failure, and it refuses
    failures known only within intervals.

    Examples
    --------
    >>> import lifetest as lt
    >>> lt.ttt(lt.Sample.type2([1, 3], n=3)).time_share.round(3).tolist()  # 3 / 7 and 7 / 7
    [0.0, 0.429, 1.0]
    """
    check_sample(sample, single="ttt")
    instead = "Use plots.probability(sample): a slope above 1 on Weibull paper is a rising hazard."
    time, failed, _ = _distinct(require_timed(sample, "ttt", instead, late_entry=True))
    if not time[failed > 0].any():
        raise ValueError(
            "The TTT transform needs a failure after time 0, and this sample has none; "
            "use kaplan_meier to describe it."
        )
    ages, watched, _ = head_count(sample)
    total = np.append(0.0, np.cumsum(watched[:-1] * np.diff(ages / ages[-1])))
    total = total[np.searchsorted(ages, time)]
    time, count, total = (np.append(0.0, x[failed > 0]) for x in (time, np.cumsum(failed), total))
    return TotalTimeOnTest(time, count / count[-1], total / total[-1])


@quiet
def ks_distance(sample: Sample, model: Family, *, start: float | None = None) -> Value:
    """The largest gap between a model's survival function and the Kaplan-Meier estimate.

    The gap is taken from time 0 to the end of the test, since the data say nothing of later
    times. For a complete sample it is the Kolmogorov-Smirnov statistic. The usual tables of that
    statistic hold neither under censoring nor for a fitted model: see ``goodness_of_fit``.

    With intervals, the gap is from :func:`turnbull`, at the ages where that is determined. Under
    late entry, both curves are for units that reach the age ``start``.

    Parameters
    ----------
    sample : Sample
        One sample or a batch.
    model : Family
        One model, or one for each replicate, such as ``fit.model``. A replicate with no estimate
        gives NaN.
    start : float, optional
        By default the earliest entry, or the age that ``kaplan_meier`` suggests if a tiny risk set
        would decide the curve.

    Examples
    --------
    >>> import lifetest as lt
    >>> round(lt.ks_distance(lt.Sample([1, 2]), lt.Exponential(alpha=1)), 4)  # 1 - exp(-1)
    0.6321
    """
    check_sample(sample)
    if not isinstance(model, Family):
        raise ValueError(
            f"model is a {type(model).__name__}, but it must be a distribution with parameters, "
            "such as fit.model or Weibull(alpha=1, beta=2)."
        )
    shape = np.broadcast(model.log_alpha, model.beta).shape
    if len(shape) > 1 or (shape and sample.size is not None and shape[0] not in (1, sample.size)):
        raise ValueError(
            f"The model's parameters have shape {shape}; give one model, or one for each sample."
        )
    batched = sample.size is not None or bool(shape)
    if sample.lower is None and sample.entry is None and start is None:
        return unbatch(gaps(sample, model).max(axis=0), batched)
    if sample.size is None:
        return unbatch(_largest_gap(sample, model, start), batched)
    log_alpha, beta = (np.broadcast_to(x, sample.size) for x in (model.log_alpha, model.beta))
    models = (unchecked_model(type(model), *x) for x in zip(log_alpha, beta, strict=True))
    return np.concatenate([_largest_gap(*x, start) for x in zip(sample, models, strict=True)])


def _largest_gap(sample: Sample, model: Family, start: float | None) -> Array:
    """The distance of one sample from each model. Gaps are widest at the ends of a flat stretch."""
    curve = steady_curve(sample, start)
    ages = np.append(curve.left, curve.right)
    heights = np.concatenate([[1.0], curve.survival[:-1], curve.survival])
    fitted = np.exp(-hazard_between(model, curve.start, ages[ages < np.inf, None]))
    return np.abs(heights[ages < np.inf, None] - fitted).max(axis=0)


def gaps(sample: Sample, model: Family) -> Array:
    """The gap between the model and the Kaplan-Meier estimate at each row: (rows, replicates)."""
    time, before, after = product_limit(sample)
    fitted = model.survival(time)
    used = np.atleast_2d(sample.failed + sample.withdrawn).T > 0
    return np.where(used, np.maximum(before - fitted, fitted - after), 0.0)
