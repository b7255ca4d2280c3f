"""Intervals from pivots, for complete, Type-II and progressive samples."""

from __future__ import annotations

import numpy as np
from scipy.special import gammaincinv

from .._interval import Confidence, Ends
from .._numerics import Array, maximise
from ..likelihood.mle import MLE
from ..quantities import Alpha, Beta, Quantile, Quantity, Survival
from . import weibull
from .generalised import PivotLaw
from .pivots import UNDEFINED, Pivot, Spacings, beta_pivot, beta_set, is_empty
from .scales import natural_ends


def exact(mle: MLE, quantity: Quantity, confidence: Confidence) -> Ends:
    """The interval that the pivots give. It uses no estimate, so it needs none to exist."""
    spacings, central = Spacings.of(mle), Confidence(confidence.central)
    tails = np.array(central.probabilities)
    if "beta" not in mle.free:
        return Ends(*confidence.keep(*_beta_known(mle, spacings, quantity, tails)))
    pivot = beta_pivot(spacings)
    if isinstance(quantity, Beta):
        ends = beta_set(spacings, pivot.at, pivot.quantile(tails), quantity, confidence)
    elif "alpha" in mle.fixed:
        beta = beta_set(spacings, pivot.at, pivot.quantile(tails), Beta(), central)
        lower, upper = confidence.keep(*_image(spacings, quantity, beta.lower, beta.upper))
        ends = Ends(lower, upper, beta.note)
    else:
        ends = _generalised(spacings, pivot, quantity, confidence)
        if not generalises(mle, quantity):
            uneven = 'Here one end can hold too seldom; method="auto" does better.'
            ends = ends._replace(note=f"{ends.note} {uneven}")
    if (np.diff(spacings.time, axis=0) == 0).any():
        tied = "Some failure times are tied; coarse rounding would disturb the level."
        return ends._replace(note=f"{ends.note} {tied}".strip())
    return ends


def generalises(mle: MLE, quantity: Quantity) -> bool:
    """Whether a generalised pivot holds in each tail.

    It does for one point of the survival curve, such as the Weibull's scale. It is lopsided for
    the hazard, conditional survival and the mean, and in a family that has a limit, where its law
    has an atom.
    """
    point = isinstance(quantity, Quantile) or (isinstance(quantity, Survival) and not quantity.age)
    if isinstance(quantity, Alpha):  # it fixes S(1) if G(1) is the same for every beta
        point = np.ptp(mle.family.log_G(np.ones(2), np.array([1.0, 2.0]))) == 0
    return weibull.applies(mle, quantity) or (point and mle.family.limit is None)


def _beta_known(
    mle: MLE, spacings: Spacings, quantity: Quantity, tails: Array
) -> tuple[Array, Array]:
    """alpha K(beta) is Gamma(m), that is, 2 alpha K(beta) is chi-square with 2m degrees."""
    beta = np.full(spacings.likelihood.data.size, mle.fixed.get("beta", 1.0))
    log_K = spacings.log_K(np.log(beta))
    log_alpha = np.log(gammaincinv(len(spacings.time), tails))[:, None] - log_K
    if "alpha" in mle.fixed:
        log_alpha[:] = np.log(mle.fixed["alpha"])
    ends = quantity.natural(quantity.working(mle.family, log_alpha, beta))
    ends = np.where(np.isfinite(log_K), ends, np.nan)
    return ends.min(axis=0), ends.max(axis=0)


def _image(
    spacings: Spacings, quantity: Quantity, lower: Array, upper: Array
) -> tuple[Array, Array]:
    """The range of a quantity over an interval of beta, when alpha is known."""
    likelihood = spacings.likelihood
    low, high = np.clip(np.log([lower, upper]), *likelihood.extremes())
    nodes = low + np.linspace(0, 1, 9)[:, None] * (high - low)

    def working(u: Array) -> Array:
        return quantity.working(likelihood.family, np.asarray(likelihood.held), np.exp(u))

    ends = np.array([-maximise(lambda u: -working(u), nodes)[1], maximise(working, nodes)[1]])
    ends = quantity.natural(np.where(np.isnan(low), np.nan, ends))
    return ends[0], ends[1]


def _generalised(
    spacings: Spacings, pivot: Pivot, quantity: Quantity, confidence: Confidence
) -> Ends:
    """Quantiles of the generalised pivot for a quantity that involves both parameters."""
    tail, parts = (1 - confidence.central) / 2, []
    for chunk in spacings.chunks():
        law = PivotLaw.of(chunk, pivot, tail)
        found = {p: law.quantile(quantity, p) for p in set(confidence.probabilities)}
        atom = np.maximum(law.mass[0], law.mass[-1])
        parts.append([*(found[p] for p in confidence.probabilities), atom])
    *ends, atom = np.concatenate(parts, axis=1)
    empty = is_empty(np.array(ends), confidence)
    notes = {
        "From a generalised pivot, so the level is approximate.": np.True_,
        "No beta makes these spacings plausible, which casts doubt on the family.": atom > 1 - tail,
        "The set is empty.": empty,
        "One-sided: the data set no limit on one side.": np.isinf(ends) & ~empty,
        UNDEFINED: np.isnan(atom),
    }
    note = " ".join(note for note, where in notes.items() if where.any())
    return natural_ends(quantity, np.where(empty, np.nan, ends), note)
