"""The likelihood-ratio interval, with its cut-off found by simulating the design."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtri

from .. import _validate as validate
from .._interval import OPEN_ENDED, SIDES, Confidence, Ends
from .._numerics import Array, Seed, maximise, nan_low
from .._progress import tracked
from ..families.base import Family, take_models, unchecked_model
from ..likelihood.mle import MLE
from ..likelihood.profile import ProfileLikelihood
from ..likelihood.regression import RegressionMLE
from ..likelihood.verdicts import Verdict
from ..quantities import Beta, Quantity
from ..samples.sample import Sample
from . import weibull
from .linear import FLAT, LinearProfile
from .profile import CHUNK, drop_for, search_nodes, working_range
from .ranks import left_out, order_statistic, quantile_error
from .resampling import repeat_test
from .scales import natural_ends

#: Where the constrained maximum is first sought: steps from the true log beta, times 1 / sqrt(d).
_NEAR = np.array([-8.0, -2.0, 0.0, 2.0, 8.0])[:, None]
#: The further simulations for an end at which a regression's repeats often run away.
ROUNDS = 3


def calibrated(
    mle: MLE, quantity: Quantity, confidence: Confidence, *, size: int = 1999, rng: Seed = None
) -> Ends:
    """The profile interval, with the cut-off at each end found by simulating from that end.

    An end is a value that a one-sided test just rejects. The statistic is the signed root of the
    likelihood ratio, whose critical value is needed under the best model with that value, and not
    under the fit. The two differ greatly when the fit is at or near a limiting family.
    """
    size = validate.repeats(size, min(confidence.level, 1 - confidence.level))
    generator, tail = validate.generator(rng), confidence.tail
    together = confidence.side == "both" and (size + 1) * tail < 1 - 1e-9
    central = np.array(working_range(mle, quantity, drop_for(confidence.central)))
    starts = confidence.keep(*central)
    found, simulated = {}, []
    sought: dict[float, Array] = {}
    for below, start in zip(confidence.probabilities, starts, strict=True):
        sought.setdefault(below, start)
    for below, start in tracked(list(sought.items()), "Calibrating"):
        models = best_model_with(mle, quantity, start)
        if mle.sample.entry is not None:  # near a Pareto limit an end may be beyond any model
            start = np.where(np.isinf(models.log_alpha), np.copysign(np.inf, start), start)
        roots, away = repeats = simulated_roots(mle, quantity, models, size, generator)
        simulated.append(roots[np.isfinite(models.log_alpha)])
        if together:  # too few repeats to reach each tail, so take both from the size of r
            sizes, sign = np.abs(roots), np.sign(0.5 - below)
            critical = sign * order_statistic(sizes, confidence.level)
            error = quantile_error(sizes, confidence.level)
        else:
            critical, error = (
                order_statistic(roots, 1 - below),
                quantile_error(roots, 1 - below),
            )
            if (unsettled := (np.abs(away) > 0).mean(axis=-1) > tail).any():
                again = _settled(mle, quantity, repeats, unsettled, below, generator)
                critical, error = np.where(unsettled, again, [critical, error])
        found[below] = _moved(mle, quantity, start, -ndtri(below), critical, error)
    ends, errors = np.stack([found[below] for below in confidence.probabilities], axis=1)
    notes = [left_out(np.vstack(simulated))]
    if together:
        notes.append("With so few repeats the level holds for the two tails together only.")
    none_failed = np.flatnonzero((mle.likelihood.data.d == 0) & ("alpha" in mle.free))
    if none_failed.size:
        bounds = no_failures(mle, none_failed, quantity, confidence.level)
        ends[:, none_failed] = (
            bounds if confidence.side == "both" else bounds[SIDES.index(confidence.side)]
        )
        notes.append("With no failures, the bound is the one under which none is still plausible.")
    notes += [OPEN_ENDED] * bool(np.isinf(ends).any())
    return natural_ends(quantity, ends, " ".join(filter(None, notes)), errors)


def _settled(
    mle: MLE, quantity: Quantity, repeats: Array, wanted: Array, below: float, rng: Seed
) -> Array:
    """The signed root at which the simulated tail is right, and its error, where it is ``wanted``.

    Repeats that run away all have much the same root, so one critical value barely moves the end.
    Instead the root is moved by the error in the tail, as a normal score, and the test is repeated
    from there. If the fit itself ran away, every repeat that does so counts as no less extreme.
    Like the bound from no failures, that errs on the safe side.
    """
    usual, size = -ndtri(below), repeats.shape[-1]
    sign, root = np.sign(usual), np.where(wanted, usual, np.nan)
    ran_away = _runs_away(mle, quantity, np.full(root.size, sign))[:, None]
    for done in range(ROUNDS + 1):
        if done:
            lower, upper = working_range(mle, quantity, root**2 / 2)
            models = best_model_with(mle, quantity, lower if sign > 0 else upper)
            repeats = simulated_roots(mle, quantity, models, size, rng)
        roots, away = repeats
        beyond = (sign * (roots - root[:, None]) > -1e-4) | (ran_away & (away == sign))
        count = np.count_nonzero(~np.isnan(roots), axis=-1)
        step = (abs(usual) + ndtri((beyond.sum(axis=-1) + 0.5) / (count + 1))) * (count > 0)
        root = sign * np.maximum(sign * root + step / max(done, 1), 0.01)
    density = np.exp(-(usual**2) / 2) / np.sqrt(2 * np.pi)
    return np.array([root, np.sqrt(below * (1 - below) / (ROUNDS * count)) / density])


def _runs_away(mle: MLE, quantity: Quantity, sign: Array) -> Array:
    """Whether the likelihood keeps its supremum as ``quantity`` goes on up (+1) or down (-1)."""
    top = mle.maximum
    away = (top.verdict == Verdict.RUNAWAY) & bool(quantity.direction)
    if isinstance(mle, RegressionMLE) and (rows := np.flatnonzero(away)).size:
        step = FLAT * np.linalg.norm(mle.inner.focus) * quantity.direction * sign[rows]
        height = mle.inner.take(rows).loglik(top.log_alpha[rows] + step, top.log_beta[rows])
        away[rows] = height > top.loglik[rows] - 1e-3
    return away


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


def best_model_with(mle: MLE, quantity: Quantity, value: Array) -> Family:
    """The likeliest model that gives ``quantity`` this working value; NaN if that is infinite."""
    likelihood, family, u_hat = mle.likelihood, mle.family, mle.maximum.log_beta
    log_alpha, u = np.full((2, value.size), np.nan)
    usable, linear = np.flatnonzero(np.isfinite(value)), LinearProfile.of(mle, quantity)
    for rows in np.array_split(usable, -(-usable.size // CHUNK)) if usable.size else ():
        part, w = likelihood.take(rows), value[rows]
        if "beta" not in mle.free:
            u[rows] = u_hat[rows]
        elif isinstance(quantity, Beta):
            u[rows] = w / quantity.power
        elif linear:
            u[rows] = np.log(linear.take(rows).held(w)[1][:, -1])
        else:
            u[rows] = _best_u(part, quantity, w, search_nodes(part, u_hat[rows]))
        if isinstance(quantity, Beta) or likelihood.held is not None:
            log_alpha[rows] = part.point(u[rows])[1]
        else:
            log_alpha[rows] = quantity.log_alpha_for(family, w, np.exp(u[rows]))
    return unchecked_model(family, log_alpha, np.exp(u))


def _best_u(likelihood: ProfileLikelihood, quantity: Quantity, value: Array, nodes: Array) -> Array:
    if likelihood.held is None:
        return constrained_maximum(likelihood, quantity, value, nodes, steps=24)[0]

    def nearness(u: Array) -> Array:  # with alpha known, the value settles beta
        found = quantity.working(likelihood.family, np.asarray(likelihood.held), np.exp(u))
        return 1e-6 * likelihood.height(u) - np.abs(found - value)

    return maximise(nearness, nodes)[0]


def simulated_roots(mle: MLE, quantity: Quantity, models: Family, size: int, rng: Seed) -> Array:
    """The signed root of the likelihood ratio for the true value, in repeats of each test.

    It is positive where the estimate exceeds the true value. Beside it, along the first axis, is
    its sign if the estimate ran away with a coefficient, and else 0.
    """

    def root(batch: Sample, owner: Array) -> Array:
        refit, truth = mle.refit(batch), take_models(models, owner)
        top = refit.maximum
        value = quantity.working(mle.family, truth.log_alpha, truth.beta)
        excess = quantity.working(mle.family, top.log_alpha, np.exp(top.log_beta)) - value
        # With no failures, alpha is estimated as 0.
        sign = np.where(refit.likelihood.data.d > 0, np.sign(excess), -quantity.direction)
        drop = drop_at_truth(refit, quantity, truth.log_alpha, np.log(truth.beta))
        return np.array([sign * np.sqrt(2 * drop), sign * _runs_away(refit, quantity, sign)])

    return repeat_test(mle, root, size, rng, models)


def drop_at_truth(mle: MLE, quantity: Quantity, log_alpha: Array, u: Array) -> Array:
    """How far the profile for ``quantity`` lies below its maximum at the true value."""
    likelihood, top = mle.likelihood, mle.maximum
    if len(mle.free) < 2:
        held = likelihood.loglik(log_alpha, u)
    elif isinstance(quantity, Beta):
        held = np.where(likelihood.data.d > 0, likelihood.height(u), 0.0)
    else:
        value = quantity.working(mle.family, log_alpha, np.exp(u))
        if linear := LinearProfile.of(mle, quantity):
            return linear.held(value)[0]
        held = np.full(u.size, np.nan)
        if weibull.applies(mle, quantity):
            held = weibull.weibull_held(mle, quantity, value, np.exp(u))
        if (rows := np.flatnonzero(np.isnan(held))).size:
            part, u, u_hat = likelihood.take(rows), u[rows], top.log_beta[rows]
            near = u + _NEAR / np.sqrt(part.data.d + 1)
            nodes = np.vstack([near, np.where(np.isnan(u_hat), u, u_hat), part.grid(5)])
            held[rows] = constrained_maximum(part, quantity, value[rows], nodes)[1]
    highest = np.where(
        likelihood.data.d > 0, top.loglik, 0.0
    )  # no failures: the likelihood tends to 1
    return np.maximum(highest - nan_low(held), 0.0)


def constrained_maximum(
    likelihood: ProfileLikelihood, quantity: Quantity, value: Array, nodes: Array, steps: int = 11
) -> tuple[Array, Array]:
    """The best u, and its log-likelihood, among the models that give ``quantity`` this value.

    Each beta has one alpha that does so, which leaves a search along u from the given ``nodes``.
    """

    def height(u: Array) -> Array:
        return likelihood.loglik(quantity.log_alpha_for(likelihood.family, value, np.exp(u)), u)

    return maximise(height, nodes, steps)


def no_failures(mle: MLE, rows: Array, quantity: Quantity, level: float) -> Array:
    """The range of a quantity over the models that give no failures a chance of 1 - level or more.

    Given when the units were withdrawn, that chance is the likelihood: nothing is simulated.
    """
    ends = np.full((2, rows.size), np.inf) * [[-1], [1]]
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
