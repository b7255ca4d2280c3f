"""Goodness-of-fit tests whose null distribution comes from repeating the test and the fit."""

from __future__ import annotations

import textwrap
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from .. import _validate as validate
from .._numerics import Array, Seed, Value, quiet
from .._reporting import aligned, number, unbatch, warn
from ..designs.base import Design
from ..designs.observed import IndependentCensoring, RandomCensoring, design_of
from ..families.base import Family, take_models
from ..intervals.resampling import repeat_test
from ..likelihood.mle import MLE
from ..likelihood.verdicts import Verdict
from ..results.fit import Fit, mle_of
from ..samples.life_table import CACHE
from ..samples.sample import Sample, sorted_sample
from ..samples.schemes import still_watched
from .empirical import product_limit
from .residuals import residual_statistics, rounded_up, timed_failures
from .rounding import Rounding, before_rounding, ties, unrounded

NAMES = {"ks": "Kolmogorov-Smirnov", "ad": "Anderson-Darling"}
#: The levels measured by simulation where they can fall short of 3.5% at a nominal 5%.
HEAVY_LEVEL = (
    "With most units censored the tests are conservative: at a nominal 5% their measured level is "
    "3.4% to 5% with about 20 failures or more, and 2.3% to 4.7% with about 10."
)
ROUNDED_LEVEL = "With rounding this coarse, the measured level at a nominal 5% is 2% to 6%."
FROM_LIMIT = "The fit is at its limit, from which the repeats were drawn."
UNROUNDED = (
    "Some failure times are tied, and simulated ones are not. If that is from coarse rounding, "
    "the p-values are too small: state the step with resolution=."
)
RESIDUALS = (
    "With intervals or late entry, both statistics measure observed minus expected failures up to "
    "each age. The level is approximate, since the way in which units were watched is read from "
    "the sample unless it states a design."
)


@dataclass(frozen=True, eq=False, repr=False)
class GoodnessOfFit:
    """Two tests of a fit, as :func:`goodness_of_fit` returns them.

    For a batch, every number but ``size`` is an array with one entry per replicate.

    Attributes
    ----------
    family : type
    design : Design
        The design that was repeated.
    statistic, p_value : dict
        By test: ``"ks"`` for Kolmogorov-Smirnov, ``"ad"`` for Anderson-Darling.
    size : int
        The number of simulated repeats.
    at_limit : int
        Repeats whose fit was the limiting family. They count like any other.
    no_fit : int
        Repeats that had no estimate. The observed sample had one, so it is ranked among the rest.
    note : str
        Anything else that a reader of the p-values should know.
    resolution : float
        The step to which simulated times were rounded; 0 if they were not.
    """

    family: type[Family]
    design: Design
    statistic: dict[str, Value]
    p_value: dict[str, Value]
    size: int
    at_limit: Value
    no_fit: Value
    note: str = ""
    resolution: Value = 0.0

    def __repr__(self) -> str:
        lines = [
            f"{self.family.__name__} goodness of fit: {self.size:,} repeats of {self.design!r}"
        ]
        if np.ndim(self.no_fit):
            lines.append(f"Two tests for each of {len(self.no_fit):,} samples")
        elif not np.isnan(self.statistic["ks"]):
            rows = [
                [name, number(self.statistic[key]), f"{self.p_value[key]:.3g}"]
                for key, name in NAMES.items()
            ]
            lines.append(aligned([["", "statistic", "p-value"], *rows]))
            if self.at_limit or self.no_fit:
                lines.append(
                    f"Repeats at the limit: {self.at_limit:,}; with no fit: {self.no_fit:,}"
                )
        return "\n".join([*lines, *textwrap.wrap(self.note, 80)])


class Curves(NamedTuple):
    """A sample and a model side by side, as (rows, replicates)."""

    n: Value
    #: The Kaplan-Meier estimate on the step up to each row, and on the step after it.
    before: Array
    after: Array
    used: Array
    #: The model's cumulative hazard and distribution function at the last row that has units.
    H: Array
    F: Array

    @classmethod
    def of(cls, sample: Sample, models: Family) -> Curves:
        time, before, after = product_limit(sample)
        used = np.atleast_2d(sample.failed + sample.withdrawn).T > 0
        H = models.cumulative_hazard(time)
        if not used.all():
            H = np.maximum.accumulate(np.where(used, H, 0.0), axis=0)
        return cls(sample.n, before, after, used, H, -np.expm1(-H))


@quiet
def anderson_darling(curves: Curves, weight: Array) -> Array:
    """n times the integral of w (F_KM - F)^2 / (F (1 - F)) dF, wherever Kaplan-Meier is defined.

    ``weight`` holds w on the step up to each row, and then on the step after the last.
    """
    n, before, after, _, H, F = curves
    # Summed by parts: on a step at height c the integral is c^2 log F + (1 - c)^2 H - F.
    w, w_next = weight[:-1], weight[1:]
    steps = (w * (1 - before) ** 2 - w_next * (1 - after) ** 2) * np.log(F + (F == 0))
    steps += (w * before**2 - w_next * after**2) * H - (w - w_next) * F
    left = after[-1]
    end = np.where(left > 0, xlogy((1 - left) ** 2, F[-1]) + left**2 * H[-1] - F[-1], -1.0)
    at_zero = ((F == 0) & (after < 1)).any(axis=0)
    return np.where(at_zero, np.inf, n * (steps.sum(axis=0) + weight[-1] * end))


def statistics(mle: MLE, weighted: bool) -> Array:
    """The two distances between each replicate and its own fit; NaN where it has none.

    Random censoring leaves few units at late times. Unweighted, the distances are ruled by the last
    few steps of Kaplan-Meier, and those same few units set the tail of the estimated censoring law.
    A sample with a large distance then gets repeats with large distances, and is seldom rejected.
    """
    sample, models = mle.sample, mle.models
    size, step = sample.size or 1, max(1, CACHE // sample.time.shape[-1])
    if size <= step:
        return _distances(sample, models, weighted)
    time, failed, withdrawn = sample.time, sample.failed, sample.withdrawn
    parts = (
        _distances(
            sorted_sample(time[s], failed[s], withdrawn[s]), take_models(models, s), weighted
        )
        for s in np.array_split(np.arange(size), -(-size // step))
    )
    return np.hstack(list(parts))


def _distances(sample: Sample, models: Family, weighted: bool) -> Array:
    curves = Curves.of(sample, models)
    fitted = 1 - curves.F
    gap = np.maximum(curves.before - fitted, fitted - curves.after) * curves.used
    if not weighted:
        return np.array([gap.max(axis=0), anderson_darling(curves, np.ones((len(gap) + 1, 1)))])
    watched = np.insert(np.atleast_2d(still_watched(sample)), 0, 1.0, axis=1).T
    weight = watched**2
    weight /= weight[-1] - (np.diff(weight, axis=0) * curves.F).sum(axis=0)  # its integral dF
    ks = (np.sqrt(watched[:-1]) * gap).max(axis=0)
    return np.array([ks, anderson_darling(curves, weight)])


@quiet
def goodness_of_fit(
    fit: Fit, *, size: int = 1999, rng: Seed = None, resolution: float | None = None
) -> GoodnessOfFit:
    """Test whether the sample could have come from the fitted family.

    The Kolmogorov-Smirnov and Anderson-Darling statistics compare the fitted distribution with the
    Kaplan-Meier estimate up to the end of the test. Their tables allow neither for censoring nor
    for estimated parameters, so the p-values come from a parametric bootstrap: the sample's design
    is run again on the fitted model, and every repeat is fitted afresh. A sample that states no
    design gets the simplest one that could have produced it, or else random censoring.

    The level is exact if the statistics' law does not depend on the parameters, as for the
    Exponential, the Weibull, or the Lomax with alpha known, in a test that stops at a set number of
    failures. Otherwise it is approximate, and in small samples often a little conservative.

    Under random censoring, let C(t) be the estimated chance that a unit is still watched at t.
    The Kolmogorov-Smirnov gap is then weighted by the square root of C, and the Anderson-Darling
    integrand by its square, scaled to have a mean of 1 under the fit. So the few units left at the
    end cannot rule the statistics.

    With intervals or late entry, the statistics are of the same two kinds but measure another
    curve: the failures up to each age, less the number that the fit expects of the units while they
    were watched. A failure within an interval is shared out over it as the fit expects. This needs
    no starting age, and a tiny risk set has little weight. The "ks" statistic is the largest gap
    over the root of the number of failures, so it is not :func:`ks_distance`. The repeats keep the
    inspections and entry ages. If timed failures are tied, those of the repeats are rounded up.
    For Weibull samples of 60 to 100 units, the measured level at a nominal 5% is 4.6% to 6.4%.

    Otherwise, if failure times are tied, they are taken as rounded to the largest step that divides
    them all, and the repeats are rounded too: to the nearest step or up, whichever makes the data
    likelier. A time that would round to zero is recorded as one step, or as the sample's first
    failure if that is earlier. The repeats are drawn from a fit that allows for the rounding, and
    the statistics are taken after spreading the tied failures over their step as that fit expects.

    Parameters
    ----------
    fit : Fit
        One fit or a batch. A fit at the limit is simulated from that limit.
    size : int
        The number of repeats. The smallest possible p-value is 1 / (size + 1).
    rng : int or numpy.random.Generator, optional
    resolution : float, optional
        The step to which times were rounded, or 0 to take them as exact. By default it is found
        from the data if failures are tied.

    Returns
    -------
    GoodnessOfFit
        A small p-value is evidence against the family. A fit with no estimate gives NaN.

    Examples
    --------
    >>> import lifetest as lt
    >>> sample = lt.TypeII(n=60, m=40).simulate(lt.Weibull(alpha=1, beta=3), rng=1)
    >>> lt.goodness_of_fit(lt.fit(sample, lt.Exponential), size=199, rng=2).p_value
    {'ks': 0.005, 'ad': 0.005}
    """
    if not isinstance(fit, Fit):
        raise ValueError(
            f"Expected a fit, not {type(fit).__name__}; pass lifetest.fit(sample, family), and "
            "for a joint test take one group at a time."
        )
    size, mle = validate.integer(size, "size"), mle_of(fit)
    out = partial(unbatch, batched=mle.batched)
    design = design_of(fit.sample)
    if fit.sample.lower is None and fit.sample.entry is None:
        observed, repeats, step, note = _by_kaplan_meier(fit, design, size, rng, resolution)
    else:
        observed, repeats, step, note = _by_residuals(fit, size, rng, resolution)
    verdict = repeats[2]
    as_large = repeats[:2] >= observed[..., None] * (1 - 1e-9)  # equal but for rounding counts
    fitted = (verdict <= Verdict.LIMIT).sum(axis=-1)
    tested = (fitted > 0) & ~np.isnan(observed)
    p_value = np.where(tested, (1 + as_large.sum(axis=-1)) / (1 + fitted), np.nan)
    if fit.sample.size is None and not fitted.any():
        note = f"There is no test. {fit.reason if fit.status == 'none' else 'No repeat had a fit.'}"
        warn(note)
    return GoodnessOfFit(
        fit.family,
        design,
        dict(zip(NAMES, map(out, observed), strict=True)),
        dict(zip(NAMES, map(out, p_value), strict=True)),
        size,
        out((np.abs(verdict) == Verdict.LIMIT).sum(axis=-1)),
        out((verdict > Verdict.LIMIT).sum(axis=-1)),
        note,
        out(step),
    )


class Trials(NamedTuple):
    """The statistics of the sample, and of its repeats followed by their verdicts."""

    observed: Array
    repeats: Array
    step: Array
    note: str


def _by_kaplan_meier(
    fit: Fit, design: Design, size: int, rng: Seed, resolution: float | None
) -> Trials:
    mle, weighted = mle_of(fit), isinstance(design, RandomCensoring | IndependentCensoring)
    models, rounding = before_rounding(mle, Rounding.of(fit.sample, resolution))

    def refit(batch: Sample, owner: Array) -> Array:
        manner = rounding.select(owner)
        recorded = manner.record(batch)
        again = unrounded(mle.refit(recorded), manner)
        tied = ties(recorded) if manner.step.any() else np.zeros(owner.size)
        return np.vstack([statistics(again, weighted), again.maximum.verdict, tied])

    observed, step = statistics(unrounded(mle, rounding), weighted), rounding.step[:, 0]
    repeats = repeat_test(mle, refit, size, rng, models)
    return Trials(observed, repeats, step, _note(fit, step, repeats[3], weighted=weighted))


def _by_residuals(fit: Fit, size: int, rng: Seed, resolution: float | None) -> Trials:
    mle, timed = mle_of(fit), timed_failures(fit.sample)
    step = Rounding.of(timed, resolution).step

    def refit(batch: Sample, owner: Array) -> Array:
        again = mle.refit(rounded_up(batch, step[owner]))
        return np.vstack([residual_statistics(again.sample, again.models), again.maximum.verdict])

    notes = {
        RESIDUALS: True,
        "The timed failures of the repeats were rounded up to the step of the data.": step.any(),
        UNROUNDED: (ties(timed)[step[:, 0] == 0] > 0).any(),
        FROM_LIMIT: fit.sample.size is None and fit.status == "limit",
    }
    note = " ".join(text for text, applies in notes.items() if applies)
    observed = residual_statistics(fit.sample, mle.models)
    return Trials(observed, repeat_test(mle, refit, size, rng), step[:, 0], note)


def _note(fit: Fit, step: Array, simulated_ties: Array, *, weighted: bool) -> str:
    """What the reader of the p-values should know."""
    sample, steps = fit.sample, {f"{x:.6g}" for x in step[step > 0]}
    grid = f"multiples of {min(steps)}" if len(steps) == 1 else "each sample's own step"
    tied = ties(sample)
    notes = {
        "Censoring is taken as random, so the statistics give less weight to times at which few "
        "units are still watched.": weighted,
        HEAVY_LEVEL: weighted and np.any(2 * sample.failures < sample.n),
        f"The repeats were rounded like the data, to {grid}, and the statistics allow for tied "
        "times.": steps,
        ROUNDED_LEVEL: steps and np.any(2 * tied > sample.failures),
    }
    if sample.size is None:
        at_zero = not (steps or sample.time[sample.failed > 0].all())
        excess = tied[0] > simulated_ties.max() + 2 * simulated_ties.std()
        notes |= {
            FROM_LIMIT: fit.status == "limit",
            "More failure times are tied than that step explains. If some were rounded more "
            "coarsely, the p-values are too small.": steps and excess,
            "A failure at time 0 makes the Anderson-Darling statistic infinite.": at_zero,
        }
    notes[UNROUNDED] = (tied[step == 0] > 0).any()
    return " ".join(text for text, applies in notes.items() if applies)
