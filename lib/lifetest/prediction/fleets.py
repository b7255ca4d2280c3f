"""``predict_failures``: how many of today's survivors will fail in a coming period."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import _validate as validate
from .._interval import Confidence, Ends, Interval
from .._numerics import Array, Seed, Value, quiet
from .._reporting import number, unbatch
from ..bayes.sampling import draw
from ..intervals.ranks import left_out, percentile_ends
from ..intervals.recommended import SEED
from ..intervals.resampling import BATCH
from ..likelihood.mle import MLE
from ..results.fit import Fit, mle_of
from ..results.modes import ModesFit, modes_of
from ..results.posterior import Posterior, exact_of
from ..results.regression import RegressionFit, regression_of
from ..samples.checks import check_sample
from ..samples.modes import survivors
from ..samples.sample import Sample, count_range, sample_times
from .counts import Cause, Fleet, chances, poisson_binomial

Source = Fit | RegressionFit | ModesFit | Posterior


@dataclass(frozen=True, eq=False, repr=False)
class FailureForecast(Interval):
    """An :class:`Interval` for a number of failures. Both ends belong to it.

    Attributes
    ----------
    expected : float, or an array for a batch
        The expected number under the fitted model, or its average over a posterior's draws.
    """

    expected: Value = np.nan

    def __repr__(self) -> str:
        single = np.ndim(self.expected) == 0 and not np.isnan(self.expected)
        head = f"Expected failures: {number(self.expected)}\n" if single else ""
        return head + super().__repr__()


@quiet
def predict_failures(
    source: Source,
    within: float,
    *,
    level: float = 0.95,
    side: str = "both",
    method: str | None = None,
    at_risk: Sample | ArrayLike | None = None,
    size: int = 1999,
    rng: Seed = SEED,
) -> FailureForecast:
    """The number of failures among today's survivors in a coming period.

    Each survivor goes on from its own age, under its own covariates, and is not replaced. Counts
    are whole, so where few are expected the interval covers more often than its level says. So
    does the calibrated interval from a handful of failures, mostly through a high upper end.

    Parameters
    ----------
    source : Fit, RegressionFit, ModesFit or Posterior
        Of one sample or a batch.
    within : float
        How much older every unit will get, in the sample's unit of time.
    level : float
    side : {"both", "lower", "upper"}
        An upper bound is the stock of spares that is enough with this chance.
    method : str, optional
        ``"calibrated"``
            The default for a fit. The test is repeated from the fit, and a count is drawn from each
            refitted model: the direct bootstrap of Tian, Meng, Nordman and Meeker (2022).
        ``"plug-in"``
            The exact law of the count if the fitted model were true. It is too narrow, and is here
            for comparison.
        ``"posterior"``
            For a posterior: a count is drawn from each of its draws.
    at_risk : list of ages, or Sample, optional
        The units still in service, if they are not all those withdrawn alive. To give counts or
        covariates, use a sample; its withdrawn units are taken. An age of 0 is a new unit.
    size : int
        The number of counts drawn.
    rng : int or numpy.random.Generator
        It is fixed by default, so that the same data give the same answer.

    Examples
    --------
    >>> import lifetest as lt
    >>> fit = lt.fit(lt.datasets.load("generator_fans"), lt.Weibull)
    >>> forecast = lt.predict_failures(fit, within=2000, level=0.9)
    >>> round(forecast.expected, 1), tuple(forecast)
    (4.1, (1.0, 9.0))
    """
    if not isinstance(source, Source):
        raise ValueError(
            f"source is a {type(source).__name__}; give the result of lifetest.fit, fit_modes or "
            "posterior, or for a joint test that of one group."
        )
    confidence, generator = Confidence.of(level, side), validate.generator(rng)
    methods = ("posterior",) if isinstance(source, Posterior) else ("calibrated", "plug-in")
    method = methods[0] if method is None else validate.choice(method, "method", methods)
    fleet = _fleet(source.sample, at_risk, validate.positive_real(within, "within"))
    if method != "plug-in":
        size = validate.repeats(size, (1 - confidence.central) / 2)
    if isinstance(source, Posterior):
        draws = draw(exact_of(source), size, "conditional", generator, {})
        parameters = np.array([draws.log_alpha, np.exp(draws.log_beta)])
        cause = Cause(source.family, np.ones((1, 1, len(draws.log_beta))), parameters)
        counts, means = _counts([cause], fleet, generator)
        ends, expected = percentile_ends(counts, confidence), means.mean(axis=1)
    else:
        ends, expected = _from_fits(_records(source), fleet, method, confidence, size, generator)
    batched, units, notes = source.sample.size is not None, fleet.units.sum(axis=0), [ends.note]
    if isinstance(source, Fit | RegressionFit) and not batched:
        notes.append(source.reason)
        if (survivors(source.sample) < source.sample.withdrawn).any():
            notes.append("This counts one mode, as though the others did not act.")
    found = confidence.interval(
        ends._replace(note=" ".join(filter(None, notes))),
        f"{method} prediction",
        f"the failures among {count_range(units)} unit{'s' * bool((units != 1).any())} within "
        f"{fleet.within:g}",
        (0.0, units),
        batched,
    )
    return FailureForecast(**vars(found), expected=unbatch(expected, batched))


def _records(source: Fit | RegressionFit | ModesFit) -> list[MLE]:
    if not isinstance(source, ModesFit):
        return [mle_of(source) if isinstance(source, Fit) else regression_of(source)]
    if source.conditions:
        raise ValueError(
            "Each unit at risk has its own conditions, so leave out at(...). To set them, give "
            "at_risk=Sample(ages, event=[0, ...], covariates={...})."
        )
    return modes_of(source)


def _fleet(sample: Sample, at_risk: Sample | ArrayLike | None, within: float) -> Fleet:
    """The units at risk, with a column for each of the sample's replicates."""
    if at_risk is None:
        fleet = sample
    else:
        if not isinstance(at_risk, Sample):
            ages = sample_times(at_risk, "at_risk")
            at_risk = Sample(ages, event=np.zeros(ages.shape))
        fleet = check_sample(at_risk, single="at_risk")
    units = np.atleast_2d(survivors(fleet))
    if fleet.size is None and not units.any():
        raise ValueError(
            "No unit is still running. Give the ages of those in service as at_risk=[...], or as "
            "a Sample in which their event is 0."
        )
    # The rows with survivors come first, so that those of the failures can be cut off.
    rows = np.argsort(units == 0, axis=1, kind="stable")[:, : max((units > 0).sum(1).max(), 1)]

    def kept(x: Array) -> Array:
        columns = np.take_along_axis(np.atleast_2d(x), rows, 1).T
        return np.broadcast_to(columns, (len(columns), sample.size or 1))

    covariates = {name: kept(x) for name, x in fleet.covariates.items()}
    return Fleet(kept(fleet.time), kept(units), covariates, within)


def _from_fits(
    mles: list[MLE],
    fleet: Fleet,
    method: str,
    confidence: Confidence,
    size: int,
    rng: np.random.Generator,
) -> tuple[Ends, Array]:
    """The ends and the expected number. The modes' estimates are resampled one by one."""
    every = np.arange(fleet.age.shape[1])
    chance = chances([Cause.of(mle, fleet) for mle in mles], fleet, every, 0 * every)
    expected = (fleet.units * chance).sum(axis=0)
    if method == "calibrated" and not np.isnan(expected).all():
        counts = _counts([Cause.of(mle, fleet, size, rng) for mle in mles], fleet, rng)[0]
        note = left_out(counts[~np.isnan(expected)])
        return percentile_ends(counts, confidence)._replace(note=note), expected
    ends = np.full((2, every.size), np.nan)
    for i in every[~np.isnan(expected)]:
        ends[:, i] = poisson_binomial(fleet.units[:, i], chance[:, i], confidence.probabilities)
    return Ends(*ends), expected


def _counts(causes: list[Cause], fleet: Fleet, rng: np.random.Generator) -> Array:
    """A count drawn under each model, and its mean, as (2, replicates, models)."""
    shape, step = causes[0].parameters.shape[1:], max(1, BATCH // len(fleet.age))
    found = np.empty((2, np.prod(shape)))
    for start in range(0, found.shape[1], step):
        cells = np.arange(start, min(start + step, found.shape[1]))
        owner, model = np.divmod(cells, shape[1])
        units, chance = fleet.units[:, owner], chances(causes, fleet, owner, model)
        mean = (units * chance).sum(axis=0)
        count = rng.binomial(units, np.nan_to_num(chance)).sum(axis=0)
        found[:, cells] = np.where(np.isnan(mean), np.nan, count), mean
    return found.reshape(2, *shape)
