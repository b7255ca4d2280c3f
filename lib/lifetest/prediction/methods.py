"""The ways to predict. Each returns the times at two probabilities, and a note."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from .. import _validate as validate
from .._interval import Ends
from .._numerics import Array, Seed
from ..bayes.density import Conjugate, beta_of
from ..bayes.exact import ExactPosterior
from ..bayes.quadrature import Grid
from ..families.base import take_models
from ..intervals.generalised import PivotLaw
from ..intervals.pivots import Pivot, Spacings, has_pivot, total_hazard
from ..intervals.ranks import left_out, order_statistic, quantile_error
from ..intervals.resampling import repeat_test
from ..likelihood.existence import first_entry
from ..likelihood.inner import ClosedForm
from ..likelihood.mle import MLE
from ..likelihood.verdicts import Verdict
from ..samples.sample import Sample
from .future import Future
from .mixture import Mixture
from .nodal import NodalMixture

Tails = list[float]


def pivot_applies(mle: MLE) -> bool:
    """Whether the likelihood has the closed form that pivots need, or nothing was estimated."""
    likelihood = mle.likelihood
    return not mle.free or (isinstance(likelihood.inner, ClosedForm) and likelihood.data.plain)


def by_pivot(mle: MLE, future: Future, tails: Tails) -> Ends:
    """Average the law of the failure over the law that the pivots give the parameters."""
    if not mle.free:
        return by_plug_in(mle, future, tails)._replace(note="")
    if not pivot_applies(mle):
        raise ValueError(
            "Prediction by pivot needs S(t) = exp(-alpha G(t)), timed failures and no late entry. "
            'Use method="simulation", or predict from a posterior.'
        )
    data = mle.likelihood.data
    spacings = Spacings(mle.likelihood, data.time, data.units - 1)
    mixtures = [_pivot_mixture(mle, chunk, _least(tails)) for chunk in spacings.chunks()]
    ends, notes = _quantiles(mixtures, future, tails), []
    if not has_pivot(mle.sample):
        notes.append("This design has no exact pivot, so the level is approximate.")
    elif "beta" in mle.free:
        notes.append("From a generalised pivot, so the level is approximate.")
    if (np.isnan(ends) & ~np.isnan(future.units)).any():
        notes.append(
            "No interval where the failures are too few, all tied or at time 0, or the pivot is "
            "not monotone, or log_G underflows or overflows; a posterior needs no pivot."
        )
    return Ends(ends[0], ends[1], " ".join(notes))


def _pivot_mixture(mle: MLE, spacings: Spacings, tail: float) -> Mixture:
    """The pivots of any right-censored sample, which are exact if its design has pivots.

    Against the total of G on test, failures arrive as a Poisson process of rate alpha. If that is
    stopped between failures, all d shares are nearly uniform, and the last wait counts as half.
    """
    likelihood, data = spacings.likelihood, spacings.likelihood.data
    cut_short = data.over_failures((data.time == data.last).astype(float)) == 0
    shape = np.where(data.d > 0, data.d + cut_short / 2, np.nan)
    if "beta" in mle.free:
        if likelihood.held is not None and mle.family.beta_is_rate:
            pivot = Pivot(total_hazard, 2 * shape)
        else:
            uniforms = data.d - 1 + cut_short
            pivot = Pivot(_all_failures, np.where(uniforms > 0, 2 * uniforms, np.nan))
        law = PivotLaw.of(spacings, pivot, tail)
        u, weight, log_K = law.u, law.weight, law.log_K
    else:
        weight = np.ones((1, data.size))
        u = weight * np.log(mle.fixed.get("beta", 1.0))
        log_K = spacings.log_K(u)
    if likelihood.held is None:
        return Mixture(mle.family, np.exp(u), weight, log_K, shape)
    return Mixture(mle.family, np.exp(u), weight, np.full(u.shape, -likelihood.held), None)


def _all_failures(spacings: Spacings, u: Array) -> Array:
    """The pivot on all the spacings, for rows that may hold any number of failures."""
    return -2 * spacings.likelihood.data.over_failures(spacings.log_shares(u))


def by_posterior(posterior: ExactPosterior, future: Future, tails: Tails) -> Ends:
    """Average the law of the failure over the posterior."""
    mixtures = list(map(_posterior_mixture, posterior.grids))
    ends, rows = np.full((2, posterior.size), np.nan), posterior.rows
    if mixtures:
        ends[:, rows] = _quantiles(mixtures, future.take(rows), tails)
    note = "" if rows.size == posterior.size else "No interval where there is no posterior."
    return Ends(ends[0], ends[1], note)


def _posterior_mixture(grid: Grid) -> Mixture | NodalMixture:
    if not isinstance(density := grid.density, Conjugate):
        return NodalMixture(grid)
    return Mixture(density.family, beta_of(grid.u), grid.weight, grid.given, density.shape)


def by_plug_in(mle: MLE, future: Future, tails: Tails) -> Ends:
    """Take the fitted model for the truth."""
    waits = np.log([future.wait_quantile(p) for p in tails])
    lower, upper = _time_after(mle, future, waits)
    return Ends(
        lower, upper, "Too narrow: it ignores the error in the estimates." + _note(mle, future)
    )


def by_simulation(
    mle: MLE, future: Future, tails: Tails, *, size: int = 1999, rng: Seed = None
) -> Ends:
    """The plug-in interval, with the law of the wait replaced by that of the *estimated* wait."""
    validate.repeats(size, _least(tails))
    generator, top = validate.generator(rng), mle.maximum

    def log_estimated_wait(batch: Sample, owner: Array) -> Array:
        part, log_alpha, beta = (
            future.take(owner),
            top.log_alpha[owner],
            np.exp(top.log_beta[owner]),
        )
        wait = np.log(part.wait_quantile(generator.random(owner.size)))
        log_time = part.log_time(mle.family, wait, beta, log_alpha)
        if mle.limit is not None and (late := _at_entry_limit(mle)[owner]).any():
            limit = take_models(mle.limit.models, owner)
            log_time[late] = part.log_time(type(limit), wait, limit.beta, limit.log_alpha)[late]
        return _fitted(mle.refit(batch), part, part.log_wait, log_time)

    waits = repeat_test(mle, log_estimated_wait, size, generator)
    wait, error = (
        np.array([f(waits, p) for p in tails]) for f in (order_statistic, quantile_error)
    )
    less, ends, more = (_time_after(mle, future, wait + k * error) for k in (-1, 0, 1))
    lower, upper = np.where(np.isnan(future.units), np.nan, ends)
    note = left_out(waits[np.isfinite(top.loglik)]) + _note(mle, future)
    return Ends(lower, upper, note.strip(), (more - less) / 2)


def _least(tails: Tails) -> float:
    """The smallest probability beyond an end."""
    return min(tails[0], 1 - tails[1])


def _time_after(mle: MLE, future: Future, log_waits: Array) -> Array:
    """The times by which the fitted cumulative hazard has grown by these waits."""
    times = np.exp(_fitted(mle, future, future.log_time, log_waits))
    return np.where(_too_young(mle, future), np.nan, times)


def _fitted(mle: MLE, future: Future, function: Callable[..., Array], x: Array) -> Array:
    """A `Future`'s function under the fitted models.

    At the late-entry limit the family's own cumulative hazard is too large to leave any digits for
    a wait, so the limiting family is used.
    """
    model = mle.models
    values = function(mle.family, x, model.beta, model.log_alpha)
    if (late := _at_entry_limit(mle) & ~_too_young(mle, future)).any() and mle.limit is not None:
        model = mle.limit.models
        values = np.where(late, function(type(model), x, model.beta, model.log_alpha), values)
    return values


def _at_entry_limit(mle: MLE) -> Array:
    return mle.maximum.verdict == Verdict.ENTRY_LIMIT.value


def _too_young(mle: MLE, future: Future) -> Array:
    """Whether the fit says nothing of units of this age."""
    return _at_entry_limit(mle) & (future.age < first_entry(mle.likelihood.data))


def _note(mle: MLE, future: Future) -> str:
    note = (
        " No interval where the fit is at its late-entry limit and the units are younger than any "
        'that entered; predict "withdrawn" units of a later age, or use a posterior.'
    )
    return note if _too_young(mle, future).any() else ""


def _quantiles(mixtures: Sequence[Mixture | NodalMixture], future: Future, tails: Tails) -> Array:
    """Join the quantiles of consecutive groups of replicates."""
    parts, start = [], 0
    for mixture in mixtures:
        rows = slice(start, start := start + mixture.size)
        parts.append([mixture.quantile(future.take(rows), p) for p in tails])
    return np.concatenate(parts, axis=1)
