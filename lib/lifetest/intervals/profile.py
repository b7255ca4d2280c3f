"""Profile-likelihood intervals.

The interval for any quantity is the range that it takes over the region where the log-likelihood
is within ``drop`` of its maximum. For each beta that region is an interval of alpha, which
the inner problem gives. The quantity is monotone in alpha, so one search along beta finds each end.
"""

from __future__ import annotations

import numpy as np
from scipy.special import chdtri

from .._interval import OPEN_ENDED, Confidence, Ends
from .._numerics import Array, Value, maximise, solve
from .._progress import tracked
from ..likelihood.mle import MLE
from ..likelihood.profile import ProfileLikelihood
from ..likelihood.search import OUTWARD, candidates
from ..quantities import Alpha, Beta, Quantity
from . import weibull
from .linear import linear_range
from .scales import natural_ends

CHUNK = 2000
#: The failures with which the chi-square cut-off is good to about two points, by the number of free
#: parameters and whether a bound is one-sided. The errors of the two tails cancel in an interval.
ENOUGH = {(1, False): 5, (1, True): 10, (2, False): 20, (2, True): 100}


def drop_for(level: float, parameters: int = 1) -> float:
    """How far below its maximum the log-likelihood is cut for a confidence level."""
    return chdtri(parameters, 1 - level) / 2


def search_nodes(likelihood: ProfileLikelihood, u_hat: Array) -> Array:
    """Sorted values of u that include every peak and reach both extremes."""
    grid = likelihood.grid(12)
    owner, u, _ = candidates(likelihood)
    order = np.argsort(owner, kind="stable")
    owner, u = owner[order], u[order]
    rank = np.arange(owner.size) - np.searchsorted(owner, owner)
    tops = np.tile(u_hat, (rank.max(initial=0) + 2, 1))
    tops[rank, owner] = u
    outward = OUTWARD[2::3]
    extremes = likelihood.extremes()
    nodes = np.vstack([*extremes, grid[0] - outward, grid, grid[-1] + outward, tops])
    return np.sort(np.clip(nodes, *extremes), axis=0)


def beta_range(likelihood: ProfileLikelihood, nodes: Array, cut: Array) -> tuple[Array, Array]:
    """The least and greatest u at which the profile reaches ``cut``; infinite if there is none."""
    excess = likelihood.height(nodes) - cut
    inside = excess >= 0
    ends = []
    for step, index in ((-1, inside.argmax(0)), (1, len(nodes) - 1 - inside[::-1].argmax(0))):
        end = np.full(cut.size, step * np.inf)
        rows = np.flatnonzero((index + step >= 0) & (index + step < len(nodes)))
        if rows.size:
            part, level = likelihood.take(rows), cut[rows]
            near, far = (index[rows], rows), (index[rows] + step, rows)
            end[rows] = solve(
                lambda u, r, part=part, level=level: part.take(r).height(u) - level[r],  # type: ignore[misc]
                nodes[near],
                nodes[far],
                excess[near],
                excess[far],
            )
        ends.append(end)
    return ends[0], ends[1]


def quantity_range(
    likelihood: ProfileLikelihood, quantity: Quantity, nodes: Array, cut: Array, u_hat: Array
) -> tuple[Array, Array]:
    """The least and greatest working value of ``quantity`` where the likelihood reaches ``cut``."""
    family = likelihood.family
    u_low, u_high = beta_range(likelihood, nodes, cut)
    if isinstance(quantity, Beta):
        return quantity.ends(u_low, u_high)
    low, high = np.maximum(u_low, nodes[0]), np.minimum(u_high, nodes[-1])
    bunched = (1 - np.cos(np.linspace(0, np.pi, 7)))[:, None] / 2
    spread = [u_hat + bunched * (end - u_hat) for end in (low, high)]
    nodes = np.clip(np.vstack([nodes, *spread]), low, high)

    def furthest(u: Array, sign: int) -> Array:
        """The furthest that the quantity goes in one direction, for this beta."""
        height, log_alpha = likelihood.point(u)
        slack, side = height - cut, sign * quantity.direction
        if likelihood.held is None:
            log_alpha = likelihood.inner.alpha_limit(u, log_alpha, np.maximum(slack, 0), side)
        value = sign * quantity.working(family, log_alpha, np.exp(u))
        return np.where((slack >= 0) | (u == low) | (u == high), value, -np.inf)

    def reach(sign: int) -> Array:
        """The furthest for any beta. It is infinite if it is still moving at an open end."""
        found = maximise(lambda u: furthest(u, sign), nodes)[1]
        if (open_ends := np.isinf([u_low, u_high])).any():
            outer, inner = (furthest(np.array([low + h, high - h]), sign) for h in (0, 1))
            found[(open_ends & (outer - inner > 1e-3) & np.isfinite(inner)).any(axis=0)] = np.inf
        return sign * found

    return reach(-1), reach(1)


def working_range(mle: MLE, quantity: Quantity, drop: Value) -> tuple[Array, Array]:
    """The profile interval on the working scale. ``drop`` may differ between replicates."""
    top = mle.maximum
    drop = np.broadcast_to(drop, top.loglik.shape)
    if "beta" not in mle.free:
        inner, fall = mle.likelihood.inner, drop if "alpha" in mle.free else 0 * drop
        limits = (inner.alpha_limit(top.log_beta, top.log_alpha, fall, side) for side in (-1, 1))
        one, other = (quantity.working(mle.family, x, np.exp(top.log_beta)) for x in limits)
        return np.minimum(one, other), np.maximum(one, other)
    quick = weibull.weibull_range if weibull.applies(mle, quantity) else linear_range
    ends = quick(mle, quantity, drop)
    usable = np.flatnonzero(np.isfinite(top.loglik) & ~np.isnan(drop) & np.isnan(ends).any(axis=0))
    for start in tracked(range(0, usable.size, CHUNK), "Profiling"):
        rows = usable[start : start + CHUNK]
        likelihood, u_hat = mle.likelihood.take(rows), top.log_beta[rows]
        cut = np.minimum(top.loglik[rows] - drop[rows], likelihood.height(u_hat) - 1e-11)
        ends[:, rows] = quantity_range(
            likelihood, quantity, search_nodes(likelihood, u_hat), cut, u_hat
        )
    return ends[0], ends[1]


def profile(mle: MLE, quantity: Quantity, confidence: Confidence) -> Ends:
    """The profile interval at the chi-square cut-off."""
    lower, upper = confidence.keep(*working_range(mle, quantity, drop_for(confidence.central)))
    notes = [OPEN_ENDED] * bool(np.isinf([lower, upper]).any())
    failures = mle.likelihood.data.d[np.isfinite(mle.maximum.loglik)]
    if mle.free and (failures < ENOUGH[len(mle.free), confidence.side != "both"]).any():
        count = "so few failures" if mle.batched else f"only {failures[0]:.0f} failure"
        count += "s" * bool(not mle.batched and failures[0] != 1)
        notes.append(f'With {count} the level is rough; method="auto" does better.')
    return natural_ends(quantity, (lower, upper), " ".join(notes))


def plug_in(mle: MLE, quantity: Quantity, confidence: Confidence) -> Ends:
    """The best alpha at the two ends of the profile interval for beta."""
    if not isinstance(quantity, Alpha) or len(mle.free) < 2:
        raise ValueError('The plug-in interval is for "alpha", with both parameters free.')
    likelihood = mle.likelihood
    ends = np.array(working_range(mle, Beta(), drop_for(confidence.central)))
    log_alpha = likelihood.point(np.clip(ends, *likelihood.extremes()))[1]
    if mle.family.limit is not None:
        at_limit = -np.inf if mle.family.beta_is_rate else np.inf
        log_alpha = np.where(ends == at_limit, -at_limit, log_alpha)
    alphas = np.where(np.isnan(ends), np.nan, np.exp(log_alpha))
    return Ends(*confidence.keep(alphas.min(axis=0), alphas.max(axis=0)))
