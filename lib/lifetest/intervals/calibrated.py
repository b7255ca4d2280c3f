"""The likelihood-ratio interval, with its cut-off found by simulating the design."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtri

from .. import _validate as validate
from .._interval import OPEN_ENDED, SIDES, Confidence, Ends
from .._numerics import Array, Seed, maximise, nan_low
from .._progress import tracked
from ..likelihood.mle import MLE
from ..likelihood.verdicts import Verdict
from ..quantities import Quantity
from .profile import drop_for, working_range
from .ranks import left_out, order_statistic, quantile_error
from .scales import natural_ends
from .signed_root import Repeats, best_model_with, runs_away, simulated_roots, with_supremum

#: The further simulations for an end whose roots fall in clumps.
ROUNDS = 3
#: A root that moves by less than this changes a 90% level by about one point at most.
SLIGHT = 0.06
#: A lower and an upper end that set no limit.
OPEN = np.array([[-np.inf], [np.inf]])
#: Verdicts that put the data or the search in doubt. They give no interval, not an open one.
FAULTS = (Verdict.FAILURE_AT_ZERO, Verdict.IMPOSSIBLE, Verdict.STALLED, Verdict.NUMERICAL)


def calibrated(
    mle: MLE, quantity: Quantity, confidence: Confidence, *, size: int = 1999, rng: Seed = None
) -> Ends:
    """The profile interval, with the cut-off at each end found by simulating from that end.

    An end is a value that a one-sided test just rejects. The statistic is the signed root of the
    likelihood ratio, whose critical value is needed under the best model with that value, and not
    under the fit. The two differ greatly when the fit is at or near a limiting family.
    """
    size = validate.repeats(size, min(confidence.level, 1 - confidence.level))
    mle, generator = with_supremum(mle), validate.generator(rng)
    together = confidence.side == "both" and (size + 1) * confidence.tail < 1 - 1e-9
    starts = confidence.keep(*working_range(mle, quantity, drop_for(confidence.central)))
    errors = np.zeros(np.shape(starts))
    ends = errors + OPEN
    sought = [i for i, side in enumerate(SIDES) if confidence.side in (side, "both")]
    simulated = []
    for i in tracked(sought, "Calibrating"):
        below, start, sign = confidence.probabilities[i], starts[i], 1 - 2 * i
        models = best_model_with(mle, quantity, start)
        if mle.sample.entry is not None:  # near a Pareto limit an end may be beyond any model
            start = np.where(np.isinf(models.log_alpha), np.copysign(np.inf, start), start)
        repeats = simulated_roots(mle, quantity, models, size, generator)
        roots = repeats.root
        simulated.append(roots[np.isfinite(models.log_alpha)])
        if together:  # too few repeats to reach each tail, so take both from the size of r
            critical = sign * order_statistic(np.abs(roots), confidence.level)
            error = quantile_error(np.abs(roots), confidence.level)
        else:
            critical, error = order_statistic(roots, 1 - below), quantile_error(roots, 1 - below)
            if (clumped := _clumped(repeats, below)).any():
                again = _settled(mle, quantity, repeats, clumped, below, sign, generator)
                critical, error = np.where(clumped, again, [critical, error])
        critical = _own_side(mle, critical, sign)
        ends[i], errors[i] = _moved(mle, quantity, start, -ndtri(below), critical, error)
    notes = [left_out(np.vstack(simulated))]
    if together:
        notes.append("With so few repeats the level holds for the two tails together only.")
    none_failed = np.flatnonzero((mle.likelihood.data.d == 0) & ("alpha" in mle.free))
    if none_failed.size:
        ends[:, none_failed] = no_failures(mle, none_failed, quantity, confidence.level)
        notes.append("With no failures, the bound is the one under which none is still plausible.")
    notes += [OPEN_ENDED] * bool(np.isinf(ends[sought]).any())
    notes += _fill_in(ends, np.array(starts), mle)
    if len(sought) == 1:
        ends, errors = ends[sought * 2], errors[sought * 2]
    return natural_ends(quantity, ends, " ".join(filter(None, notes)), errors)


def _fill_in(ends: Array, starts: Array, mle: MLE) -> list[str]:
    """Replace missing ends by the profile's, or else leave them open, and say which was done."""
    verdict, notes = mle.maximum.verdict, []
    if (lost := np.isnan(ends) & ~np.isnan(starts)).any():
        np.copyto(ends, starts, where=lost)
        notes.append("The test could not be simulated at an end, so that is the profile's end.")
    no_estimate = (verdict > Verdict.LIMIT) & ~np.isin(verdict, FAULTS)
    if (unknown := np.isnan(ends) & no_estimate).any():
        np.copyto(ends, OPEN, where=unknown)
        notes.append("With no estimate to start from, an end is left open.")
    if (
        not mle.batched
        and no_estimate[0]
        and verdict[0] not in (Verdict.NO_FAILURES, Verdict.RUNAWAY)
    ):
        notes.append(mle.reasons.item())
    return notes


def _root_error(below: float, size: int | Array) -> Array:
    """The standard error of a quantile of so many standard normal roots."""
    density = np.exp(-(ndtri(below) ** 2) / 2) / np.sqrt(2 * np.pi)
    return np.sqrt(below * (1 - below) / size) / density


def _clumped(repeats: Repeats, below: float) -> Array:
    """Whether the roots fall in clumps, so that their quantile jumps as the model changes.

    They do if many estimates run away. They do too if the root is nearly a function of the number
    of failures, as in a Type-I test of known shape, and one more failure moves it by more than
    the simulation's own error blurs it.
    """
    root, failures = (np.ma.masked_invalid(x) for x in (repeats.root, repeats.failures))
    spread = failures.std(axis=-1)
    correlation = (root.anom(axis=-1) * failures.anom(axis=-1)).mean(axis=-1) / (
        root.std(axis=-1) * spread
    )
    coarse = 0.5 / spread > max(SLIGHT, _root_error(below, root.shape[-1]))
    by_count = np.ma.filled((np.abs(correlation) > 0.9) & coarse, False)
    return by_count | ((np.abs(repeats.away) > 0).mean(axis=-1) > min(below, 1 - below))


def _settled(
    mle: MLE,
    quantity: Quantity,
    repeats: Repeats,
    wanted: Array,
    below: float,
    sign: int,
    rng: Seed,
) -> Array:
    """The signed root at which the simulated tail is right, and its error, where it is ``wanted``.

    Among clumps, the critical value at one end says little about that at another, but the tail
    beyond the observed root still changes smoothly. So the root is moved by the error in that tail,
    as a normal score, and the test is repeated from there. ``sign`` is +1 for a lower bound and -1
    for an upper. Ties count as no less extreme, and so do repeats that run away as the fit did.
    Like the bound from no failures, that errs on the safe side.
    """
    usual, size = -ndtri(below), repeats.root.shape[-1]
    size = max(size // ROUNDS, min(size, 199))  # the rounds share the repeats, if they are many
    root = np.where(wanted, usual, np.nan)
    ran_away = runs_away(mle, quantity, np.full(root.size, sign))
    for done in range(ROUNDS + 1):
        if done:
            lower, upper = working_range(mle, quantity, root**2 / 2)
            models = best_model_with(mle, quantity, np.where(root > 0, lower, upper))
            repeats = simulated_roots(mle, quantity, models, size, rng)
        beyond = sign * (repeats.root - root[:, None]) > -1e-3
        beyond |= ran_away[:, None] & (repeats.away == sign)
        count = np.count_nonzero(~np.isnan(repeats.root), axis=-1)
        step = (usual + sign * ndtri((beyond.sum(axis=-1) + 0.5) / (count + 1))) * (count > 0)
        root = _own_side(mle, root + step / max(done, 1), sign)
    return np.array([root, _root_error(below, ROUNDS * count)])


def _own_side(mle: MLE, root: Array, sign: int) -> Array:
    """With no estimate the top of the likelihood is flat, and a bound must not cross it."""
    flat = mle.maximum.verdict > Verdict.LIMIT
    return np.where(flat, sign * np.maximum(sign * root, 0.01), root)


def _moved(
    mle: MLE, quantity: Quantity, start: Array, usual: float, critical: Array, error: Array
) -> Array:
    """Move an end from where the signed root is ``usual`` to where it is ``critical``.

    The result is the working value there, and the ``error`` in the root carried over to it. An end
    that the profile interval leaves open stays open.
    """
    lower, upper = working_range(mle, quantity, critical**2 / 2)
    end = np.where(np.isfinite(start), np.where(critical > 0, lower, upper), start)
    near = np.abs(critical - usual) < 1e-3  # too short a step to measure the slope over
    slope = np.where(near, (upper - lower) / (2 * critical), (end - start) / (critical - usual))
    return np.array([end, np.abs(slope) * error])


def no_failures(mle: MLE, rows: Array, quantity: Quantity, level: float) -> Array:
    """The range of a quantity over the models that give no failures a chance of 1 - level or more.

    Given when the units were withdrawn, that chance is the likelihood: nothing is simulated.
    """
    ends = np.tile(OPEN, rows.size)
    likelihood, sign = mle.likelihood.take(rows), quantity.direction

    def bound(u: Array) -> Array:
        log_alpha = likelihood.inner.alpha_with_no_failures(u, np.log1p(-level))
        return nan_low(sign * quantity.working(mle.family, log_alpha, np.exp(u)))

    if "beta" not in mle.free:
        furthest = bound(np.full(rows.size, np.log(mle.fixed.get("beta", 1.0))))
    elif quantity.parameter is not None:
        return ends
    else:
        low, high = likelihood.extremes()
        nodes = np.vstack([np.linspace(low, high, 55), likelihood.grid(12)])
        furthest = maximise(bound, nodes)[1]
    ends[int(sign > 0)] = sign * furthest
    return ends
