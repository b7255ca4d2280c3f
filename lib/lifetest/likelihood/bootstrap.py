"""Percentile and studentised bootstrap intervals.

``resample="design"`` repeats the test on the fitted model. ``resample="pairs"`` draws from the
data with replacement: the (time, group) pairs of the failures in a joint Type-II test, and the
(time, event) pairs of the units in any other. It ignores the rule by which the test stopped.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .. import _validate as validate
from .._numerics import Array, Seed
from ..designs.joint import GroupOf, JointTypeII
from ..quantities import Alpha, Beta, Quantity
from ..samples import Sample
from .estimate import fit_quietly
from .information import working_estimate
from .joint_resampling import resample_failures
from .resampling import in_batches, repeat_test
from .result import Fit
from .search import Verdict


def percentile(
    fit: Fit,
    quantity: Quantity,
    level: float,
    *,
    size: int = 1000,
    rng: Seed = None,
    resample: str = "design",
) -> tuple[Array, Array, str]:
    """The central range of the resampled estimates.

    A resample at the limit stays in, with its infinite or zero parameter.
    """
    check_size(size, level)
    values, verdicts = refitted(fit, lambda refit, _: refit.estimate(quantity), size, rng, resample)
    return *percentiles(values, level), tally(verdicts)


def studentised(
    fit: Fit,
    quantity: Quantity,
    level: float,
    *,
    size: int = 1000,
    rng: Seed = None,
    resample: str = "design",
) -> tuple[Array, Array, str]:
    """The Wald interval on the working scale, with resampled quantiles in place of the normal's.

    A resample at the limit stays in. For survival, hazard or a quantile it has the standard error
    of the limiting family's fit. For a parameter it has none, and counts as infinitely far out on
    the side of the limit.
    """
    check_size(size, level)
    value, error = value_and_error(fit, quantity)

    def pivot(refit: Fit, owner: Array) -> Array:
        again, its_error = value_and_error(refit, quantity)
        distance = again - value[owner]
        at_limit = (refit._maximum.verdict == Verdict.LIMIT) & np.isnan(its_error)
        return np.where(at_limit, np.copysign(np.inf, distance), distance / its_error)

    pivots, verdicts = refitted(fit, pivot, size, rng, resample)
    low, high = percentiles(pivots, level)
    note = tally(verdicts)
    if np.isnan(error).any():
        note = f"A studentised interval needs a standard error, which a fit lacks here. {note}"
    return quantity._natural(value - high * error), quantity._natural(value - low * error), note


def value_and_error(fit: Fit, quantity: Quantity) -> tuple[Array, Array]:
    """The working value and its standard error, which at a limit is the limiting family's."""
    value, error = working_estimate(fit, quantity)
    if fit.limit is not None and not isinstance(quantity, Alpha | Beta):
        at_limit = fit._maximum.verdict == Verdict.LIMIT
        error = np.where(at_limit, working_estimate(fit.limit, quantity)[1], error)
    return value, error


def refitted(
    fit: Fit, statistic: Callable[[Fit, Array], Array], size: int, rng: Seed, resample: str
) -> Array:
    """A statistic of the fit to each resample, and that fit's verdict: (2, replicates, size)."""

    def refit(batch: Sample, owner: Array) -> Array:
        again = fit_quietly(batch, fit.family, fit.fixed)
        return np.array([np.atleast_1d(statistic(again, owner)), again._maximum.verdict])

    if validate.choice(resample, "resample", ("design", "pairs")) == "design":
        return repeat_test(fit, refit, size, rng)
    generator, sample, design = validate.generator(rng), fit.sample, fit.sample.design
    joint = isinstance(design, GroupOf) and isinstance(design.joint, JointTypeII)

    def repeat(owner: Array) -> Array:
        if not joint:
            return refit(resample_units(sample, owner, generator), owner)
        observed, rows = design._check_fitted()[1], design._select(owner).chosen
        return refit(resample_failures(observed, rows, generator)[design.label], owner)

    rows = design._rows if joint else 2 * sample.time.shape[-1]
    return in_batches(repeat, np.isfinite(fit._maximum.loglik), size, rows, (2,))


def resample_units(sample: Sample, owner: Array, rng: np.random.Generator) -> Sample:
    """For each replicate in ``owner``, draw its n (time, event) pairs with replacement."""
    time, failed, withdrawn = (
        np.atleast_2d(x)[owner] for x in (sample.time, sample.failed, sample.withdrawn)
    )
    counts = np.hstack([failed, withdrawn])
    n = counts.sum(axis=1)
    return Sample._of(time, *np.hsplit(rng.multinomial(n, counts / n[:, None]), 2))


def check_size(size: int, level: float) -> None:
    """Refuse too few resamples to reach the tails that ``level`` asks for."""
    least = int(np.ceil(2 / (1 - level) - 1e-6)) - 1
    if validate.integer(size, "size") < least:
        raise ValueError(
            f"size is {size}, but the level {level:g} needs at least {least} resamples."
        )


def percentiles(values: Array, level: float) -> tuple[Array, Array]:
    """The k-th smallest and k-th largest in each row, for k = (count + 1)(1 - level) / 2.

    Infinite values count and NaN does not. With too few values for k to reach 1, the ends are NaN.
    """
    ordered, count = np.sort(values, axis=-1), (~np.isnan(values)).sum(axis=-1)
    k = np.floor((count + 1) * (1 - level) / 2 + 1e-9).astype(np.intp)
    rows, rank = np.arange(len(values)), np.maximum(k, 1)
    lower, upper = np.where(k > 0, [ordered[rows, rank - 1], ordered[rows, count - rank]], np.nan)
    return lower, upper


def tally(verdicts: Array) -> str:
    """How many resamples were at the limit, and how many had no estimate."""
    total = np.count_nonzero(~np.isnan(verdicts))
    at_limit, none = np.sum(verdicts == Verdict.LIMIT), np.sum(verdicts > Verdict.LIMIT)
    parts = [f"{at_limit:,} were at the limit and are kept"] * bool(at_limit)
    parts += [f"{none:,} had no estimate, and the interval is from the others"] * bool(none)
    return f"Of {total:,} resamples, {'; '.join(parts)}." if parts else ""
