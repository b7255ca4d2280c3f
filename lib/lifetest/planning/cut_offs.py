"""The cut-offs that give a profile interval its level in each tail, under a planning guess."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.special import ndtr, ndtri

from .._numerics import Array
from ..designs.base import Design
from ..designs.classical import Complete, Progressive, TypeII
from ..families.base import Family
from ..intervals import weibull
from ..intervals.ranks import order_statistic, quantile_error
from ..intervals.resampling import BATCH
from ..intervals.signed_root import signed_root
from ..likelihood.mle import MLE, maximum_likelihood
from ..quantities import Beta, Quantity
from ..samples.sample import Sample
from .assumed import PlanningValues

#: One test in so many is enough when each gives a whole distribution.
THINNING = 20


def in_turn(design: Design, model: Family, size: int, rng: np.random.Generator) -> Iterator[Sample]:
    """Simulated tests, in batches that fit in memory."""
    step = max(1, BATCH // design.likely_rows(model))
    for start in range(0, size, step):
        yield design.simulate(model, min(step, size - start), rng)


def cut_offs(
    design: Design,
    guess: PlanningValues,
    quantity: Quantity,
    level: float,
    size: int,
    rng: np.random.Generator,
) -> Array:
    """The signed roots of the likelihood ratio at the two ends, and then their errors."""
    model, shares = guess.model, np.array([1 + level, 1 - level]) / 2
    fitted = partial(maximum_likelihood, family=type(model), fixed=guess.fixed)
    conditional = (
        type(design) in (Complete, TypeII, Progressive)
        and design.rows > 1
        and isinstance(quantity, Beta)
        and weibull.applies(fitted(design.simulate(model, 1, rng)), quantity)
    )
    count = max(size // THINNING, 50) if conditional else size
    fits = map(fitted, in_turn(design, model, count, rng))
    if conditional:
        return _pooled(np.hstack([_given_the_pattern(mle, shares) for mle in fits]), shares)
    roots = np.hstack([signed_root(mle, quantity, model) for mle in fits])[None]
    return np.hstack([[order_statistic(roots, p), quantile_error(roots, p)] for p in shares])


def _given_the_pattern(mle: MLE, shares: Array) -> Array:
    """Quantiles of the signed root for a Weibull shape, among tests with each one's pattern.

    The pattern is that of the log times once they are shifted and stretched to a standard form.
    Given it, the density of u = log(true beta), with the estimate held still, is proportional to
    the profile likelihood over beta (Lawless's conditional method).
    """
    from scipy.integrate import cumulative_simpson

    top, d = mle.maximum, mle.likelihood.data.d[0]
    steps = np.linspace(8 / np.sqrt(d), -8 / np.sqrt(d) - 8 / (d - 1), 401)
    drop = np.array([top.loglik - mle.likelihood.height(top.log_beta + step) for step in steps]).T
    roots = -np.sign(steps) * np.sqrt(2 * np.maximum(drop, 0))
    mass = cumulative_simpson(np.exp(-drop - steps), initial=0)
    # On the scale of normal scores the distribution function is nearly straight.
    scores = ndtri(np.clip(mass / mass[:, -1:], 1e-15, 1 - 1e-15))
    return np.transpose([np.interp(ndtri(shares), *x) for x in zip(scores, roots, strict=True)])


def _pooled(quantiles: Array, shares: Array) -> Array:
    """The quantiles over all patterns, and their errors. Each pattern's root is nearly normal."""
    mean, scores = quantiles.mean(axis=1), ndtri(shares)
    reached = ndtr(scores[:, None] + mean[:, None] - quantiles).mean(axis=1)
    errors = quantiles.std(axis=1, ddof=1) / np.sqrt(quantiles.shape[1])
    return np.array([mean + scores - ndtri(reached), errors])
