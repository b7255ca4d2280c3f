"""Profile-likelihood intervals.

The interval for any quantity is the range that it takes over the region where the log-likelihood
is within ``drop`` of its maximum. For each beta that region is an interval of alpha known in
closed form, and the quantity is monotone in alpha, so one search along beta finds each end.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy.special import chdtri

from .._numerics import Array, Value, maximise, solve
from ..quantities import Alpha, Beta, Quantity
from .curve import Curve
from .search import OUTWARD, candidates

if TYPE_CHECKING:
    from .result import Fit

CHUNK = 2000


def drop_for(level: float, parameters: int = 1) -> float:
    """How far below its maximum the log-likelihood is cut for a confidence level."""
    return chdtri(parameters, 1 - level) / 2


def alpha_offset(slack: Array, side: int) -> Array:
    """The log of alpha / alpha_hat(beta) at which the log-likelihood has fallen by d * slack.

    It solves exp(z) - 1 - z = slack, below zero (``side`` -1) or above (+1), by Newton's method
    from a start outside the root, where convexity makes it monotone.
    """
    root = np.sqrt(2 * slack)
    z = np.log1p(slack + root) if side > 0 else -root - slack
    for _ in range(5):
        grown = np.expm1(z)
        z = np.where(slack > 0, z - (grown - z - slack) / grown, z)
    return z


def landmarks(curve: Curve, u_hat: Array) -> Array:
    """Sorted values of u that include every peak and reach both extremes."""
    grid = curve.grid(12)
    owner, u, _ = candidates(curve)
    order = np.argsort(owner, kind="stable")
    owner, u = owner[order], u[order]
    rank = np.arange(owner.size) - np.searchsorted(owner, owner)
    tops = np.tile(u_hat, (rank.max(initial=0) + 2, 1))
    tops[rank, owner] = u
    outward = OUTWARD[2::3]
    extremes = curve.kernel.extremes(curve.data)
    nodes = np.vstack([*extremes, grid[0] - outward, grid, grid[-1] + outward, tops])
    return np.sort(np.clip(nodes, *extremes), axis=0)


def beta_range(curve: Curve, nodes: Array, cut: Array) -> tuple[Array, Array]:
    """The least and greatest u at which the profile reaches ``cut``; infinite if there is none."""
    excess = curve.height(nodes) - cut
    inside = excess >= 0
    ends = []
    for step, index in ((-1, inside.argmax(0)), (1, len(nodes) - 1 - inside[::-1].argmax(0))):
        end = np.full(cut.size, step * np.inf)
        rows = np.flatnonzero((index + step >= 0) & (index + step < len(nodes)))
        if rows.size:
            part, level = curve.take(rows), cut[rows]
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
    curve: Curve, quantity: Quantity, nodes: Array, cut: Array, u_hat: Array
) -> tuple[Array, Array]:
    """The least and greatest working value of ``quantity`` where the likelihood reaches ``cut``."""
    family = curve.kernel.family
    u_low, u_high = beta_range(curve, nodes, cut)
    if isinstance(quantity, Beta):
        return u_low, u_high
    low, high = np.maximum(u_low, nodes[0]), np.minimum(u_high, nodes[-1])
    bunched = (1 - np.cos(np.linspace(0, np.pi, 7)))[:, None] / 2
    spread = [u_hat + bunched * (end - u_hat) for end in (low, high)]
    nodes = np.clip(np.vstack([nodes, *spread]), low, high)

    def reach(u: Array, sign: int) -> Array:
        """The furthest that the quantity goes in one direction, for this beta."""
        height, log_alpha = curve.point(u)
        slack = (height - cut) / curve.data.d
        if curve.held is None:
            log_alpha = log_alpha + alpha_offset(np.maximum(slack, 0), sign * quantity._direction)
        value = sign * quantity._working(family, log_alpha, np.exp(u))
        return np.where((slack >= 0) | (u == low) | (u == high), value, -np.inf)

    lower = -maximise(lambda u: reach(u, -1), nodes)[1]
    upper = maximise(lambda u: reach(u, 1), nodes)[1]
    if isinstance(quantity, Alpha):  # alpha = d / K(beta) may run away along an open end
        for end, outer, inner in ((u_low, low, low + 1), (u_high, high, high - 1)):
            trend = np.where(np.isinf(end), curve.point(outer)[1] - curve.point(inner)[1], 0.0)
            lower, upper = (
                np.where(trend < -1e-4, -np.inf, lower),
                np.where(trend > 1e-4, np.inf, upper),
            )
    return lower, upper


def working_range(fit: Fit, quantity: Quantity, drop: Value) -> tuple[Array, Array]:
    """The profile interval on the working scale. ``drop`` may differ between replicates."""
    top = fit._maximum
    drop = np.broadcast_to(drop, top.loglik.shape)
    if "beta" not in fit._free:
        slack = drop / fit._curve.data.d if "alpha" in fit._free else 0 * drop
        beta = np.exp(top.log_beta)
        one, other = (
            quantity._working(fit.family, top.log_alpha + alpha_offset(slack, side), beta)
            for side in (-1, 1)
        )
        return np.minimum(one, other), np.maximum(one, other)
    ends = np.full((2, drop.size), np.nan)
    usable = np.flatnonzero(np.isfinite(top.loglik) & ~np.isnan(drop))
    for start in range(0, usable.size, CHUNK):
        rows = usable[start : start + CHUNK]
        curve, u_hat = fit._curve.take(rows), top.log_beta[rows]
        cut = np.minimum(top.loglik[rows] - drop[rows], curve.height(u_hat) - 1e-11)
        ends[:, rows] = quantity_range(curve, quantity, landmarks(curve, u_hat), cut, u_hat)
    return ends[0], ends[1]


def profile(fit: Fit, quantity: Quantity, level: float) -> tuple[Array, Array, str]:
    """The profile interval at the chi-square cut-off."""
    lower, upper = working_range(fit, quantity, drop_for(level))
    open_ended = (np.isinf(lower) | np.isinf(upper)).any()
    note = "Open-ended: the data set no limit on at least one side." if open_ended else ""
    return quantity._natural(lower), quantity._natural(upper), note


def plug_in(fit: Fit, quantity: Quantity, level: float) -> tuple[Array, Array, str]:
    """alpha_hat(beta) = d / K(beta) at the two ends of the profile interval for beta."""
    if not isinstance(quantity, Alpha) or len(fit._free) < 2:
        raise ValueError('The plug-in interval is for "alpha", with both parameters free.')
    curve = fit._curve
    ends = np.array(working_range(fit, Beta(), drop_for(level)))
    log_alpha = curve.point(np.clip(ends, *curve.kernel.extremes(curve.data)))[1]
    if fit.family.limit is not None:
        at_limit = -np.inf if fit.family.beta_is_rate else np.inf
        log_alpha = np.where(ends == at_limit, -at_limit, log_alpha)
    alphas = np.where(np.isnan(ends), np.nan, np.exp(log_alpha))
    return alphas.min(axis=0), alphas.max(axis=0), ""
