"""The signed root of the likelihood ratio at the true value, in simulated repeats of a test."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._numerics import Array, Seed, maximise, nan_low
from ..families.base import Family, take_models, unchecked_model
from ..likelihood.mle import MLE
from ..likelihood.profile import ProfileLikelihood
from ..likelihood.regression import RegressionMLE
from ..likelihood.search import Maximum
from ..likelihood.verdicts import Verdict
from ..quantities import Beta, Quantity
from ..samples.sample import Sample
from . import weibull
from .linear import FLAT, LinearProfile
from .profile import CHUNK, search_nodes
from .resampling import repeat_test

#: Where the constrained maximum is first sought: steps from the true log beta, times 1 / sqrt(d).
_NEAR = np.array([-8.0, -2.0, 0.0, 2.0, 8.0])[:, None]
#: Samples whose likelihood has no single peak, but may be bounded.
_BOUNDED = (Verdict.OVERLAP, Verdict.ONE_INSPECTION, Verdict.NO_AGEING, Verdict.STILL_RISING)


class Repeats(NamedTuple):
    """What the simulated tests gave, each as (replicates, repeats)."""

    #: Positive where the estimate exceeds the true value.
    root: Array
    #: The root's sign if the estimate ran away with a coefficient, and else 0.
    away: Array
    failures: Array


def with_supremum(mle: MLE) -> MLE:
    """Where a bounded likelihood has no maximum, put a point that all but attains its supremum.

    A likelihood ratio needs no more than that. The verdicts stay, so there is still no estimate.
    """
    rows = np.flatnonzero(np.isin(mle.maximum.verdict, _BOUNDED))
    if not rows.size or isinstance(mle, RegressionMLE):
        return mle
    likelihood, found = mle.likelihood.take(rows), np.array(mle.maximum[1:])
    # Further out than this the heights gain nothing, and alpha loses its digits.
    low, high = likelihood.grid(2)
    high = high + (10 if mle.family.beta_is_rate else 4)
    nodes = np.clip(np.linspace(low - 10, high, 15), *likelihood.extremes())
    u, height = maximise(likelihood.height, nodes, steps=8)
    bounded = likelihood.height(u + 1) < height + 0.1  # an unbounded one gains 1 or more
    found[:, rows] = np.where(bounded, [likelihood.point(u)[1], u, height], np.nan)
    return replace(mle, maximum=Maximum(mle.maximum.verdict, *found))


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
        u, height = constrained_maximum(likelihood, quantity, value, nodes, steps=24)
        # On a level stretch, take a model whose lives can be simulated without overflow.
        low, high = likelihood.grid(2)
        nearer = np.clip(u, low - 80, high + 80)[None]
        level = constrained_maximum(likelihood, quantity, value, nearer, steps=0)[1] > height - 1e-6
        return np.where(level, nearer[0], u)

    def nearness(u: Array) -> Array:  # with alpha known, the value settles beta
        found = quantity.working(likelihood.family, np.asarray(likelihood.held), np.exp(u))
        return 1e-6 * likelihood.height(u) - np.abs(found - value)

    return maximise(nearness, nodes)[0]


def simulated_roots(mle: MLE, quantity: Quantity, models: Family, size: int, rng: Seed) -> Repeats:
    """Repeat each replicate's test on its own model, and find the root at that model's value."""

    def outcome(batch: Sample, owner: Array) -> Array:
        refit = mle.refit(batch)
        root = signed_root(refit, quantity, take_models(models, owner))
        sign = np.copysign(1.0, root)  # a root of 0 keeps its sign
        return np.array([root, sign * runs_away(refit, quantity, sign), refit.likelihood.data.d])

    return Repeats(*repeat_test(mle, outcome, size, rng, models))


def signed_root(mle: MLE, quantity: Quantity, truth: Family) -> Array:
    """The root at the true value, in each replicate; positive where the estimate exceeds it."""
    mle = with_supremum(mle)
    top, one_way = mle.maximum, _all_or_none(mle)
    log_alpha, beta = (x + np.zeros(one_way.size) for x in (truth.log_alpha, truth.beta))
    estimate = quantity.working(mle.family, top.log_alpha, np.exp(top.log_beta))
    excess = estimate - quantity.working(mle.family, log_alpha, beta)
    sign = np.where(one_way, one_way * quantity.direction, np.sign(excess))
    return sign * np.sqrt(2 * drop_at_truth(mle, quantity, log_alpha, np.log(beta)))


def _all_or_none(mle: MLE) -> Array:
    """-1 if no unit failed, +1 if all had failed when first inspected, and else 0.

    The likelihood then tends to 1, as alpha goes to 0 or to infinity.
    """
    return (mle.maximum.verdict == Verdict.ALL_FAILED).astype(int) - (mle.likelihood.data.d == 0)


def runs_away(mle: MLE, quantity: Quantity, sign: Array) -> Array:
    """Whether the likelihood keeps its supremum as ``quantity`` goes on up (+1) or down (-1)."""
    top = mle.maximum
    away = (top.verdict == Verdict.RUNAWAY) & bool(quantity.direction)
    if isinstance(mle, RegressionMLE) and (rows := np.flatnonzero(away)).size:
        step = FLAT * np.linalg.norm(mle.inner.focus) * quantity.direction * sign[rows]
        height = mle.inner.take(rows).loglik(top.log_alpha[rows] + step, top.log_beta[rows])
        away[rows] = height > top.loglik[rows] - 1e-3
    return away


def drop_at_truth(mle: MLE, quantity: Quantity, log_alpha: Array, u: Array) -> Array:
    """How far the profile for ``quantity`` lies below its maximum at the true value."""
    likelihood, top = mle.likelihood, mle.maximum
    if len(mle.free) < 2:
        held = likelihood.loglik(log_alpha, u)
    elif isinstance(quantity, Beta):
        held = np.where(_all_or_none(mle), 0.0, likelihood.height(u))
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
    highest = np.where(_all_or_none(mle), 0.0, top.loglik)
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
