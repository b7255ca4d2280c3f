"""The global maximum of the likelihood, and the verdict when there is none."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._numerics import ALL, Array, Rows, solve
from .._progress import tracked
from ..families.laws import ExtremeValue
from ..families.pareto import entry_limit
from ..families.traits import built_in, traits_of
from ..samples.life_table import CACHE, LifeTable
from .existence import first_entry, last_seen_alive, screen
from .inner import ClosedForm
from .profile import ProfileLikelihood
from .solvers import inner_problem
from .verdicts import Verdict

#: Steps in log beta by which a search leaves the scanned stretch while the profile still rises.
OUTWARD = np.concatenate([np.arange(0, 4, 0.5), 2.0 ** np.arange(2, 11)])[:, None]
#: Steps in log beta from a peak, within which a user's formulas must hold.
NEARBY = np.array([[0.1], [0.3], [1.0]])


class Maximum(NamedTuple):
    """One entry per replicate. At a limit, the parameters are those of a member of the family
    so far along the ridge that it equals the limiting distribution to rounding error."""

    verdict: Array
    log_alpha: Array
    log_beta: Array
    loglik: Array


def global_maximum(likelihood: ProfileLikelihood) -> Maximum:
    """Maximise each replicate's likelihood over beta."""
    verdict = screen(likelihood)
    found = np.full((3, likelihood.data.size), np.nan)
    wanted = (verdict == Verdict.INTERIOR.value).nonzero()[0]
    for rows in tracked(chunks(likelihood, wanted), "Fitting"):
        verdict[rows], found[0, rows], found[1, rows], found[2, rows] = _highest(
            likelihood.take(rows)
        )
    return _finished(likelihood, verdict, found)


def maximum_at(likelihood: ProfileLikelihood, beta: float) -> Maximum:
    """Maximise over alpha alone, if that is free, with beta known."""
    u = np.full(likelihood.data.size, np.log(beta))
    height, log_alpha = likelihood.point(u)
    verdict = np.where(np.isfinite(height), Verdict.INTERIOR, Verdict.IMPOSSIBLE)
    data, family, free = likelihood.data, likelihood.family, likelihood.held is None
    if free and not built_in(family):
        verdict[likelihood.kernel.out_of_range(data, np.exp(u))] = Verdict.NUMERICAL
    if (at_zero := data.first_failure == 0).any():
        log_g = family.log_g(np.zeros(data.size), np.exp(u))
        verdict[at_zero & ((log_g == np.inf) | free & (last_seen_alive(data) == 0))] = (
            Verdict.FAILURE_AT_ZERO
        )
        possible = (log_g > -np.inf) & isinstance(family.standard_law, ExtremeValue)
        verdict[at_zero & ~possible] = Verdict.IMPOSSIBLE
    if free:
        if data.lower is not None:
            verdict[~at_zero & (last_seen_alive(data) == 0)] = Verdict.ALL_FAILED
        verdict[data.d == 0] = Verdict.NO_FAILURES
    return _finished(likelihood, verdict, np.array([log_alpha, u, height]))


def peaks(likelihood: ProfileLikelihood, grid: Array, slope: Array) -> tuple[Array, Array]:
    """Every place on the grid where the slope turns downward: its replicate, and its exact u."""
    rising = slope > 0
    cell, owner = np.nonzero(rising[:-1] & ~rising[1:])
    if owner.size == 0:
        return owner, np.empty(0)
    left, right = (cell, owner), (cell + 1, owner)
    hills = likelihood.take(owner)
    return owner, solve(hills.slope, grid[left], grid[right], slope[left], slope[right])


def candidates(likelihood: ProfileLikelihood) -> tuple[Array, Array, Array]:
    """All local maxima: their replicates, their u, and whether each is a true peak.

    The others are ends of the range at which the likelihood is still rising.
    """
    span = likelihood.span()
    grid = likelihood.grid(_points(likelihood, span), span)
    slope = likelihood.slope(grid)
    owner, u = peaks(likelihood, grid, slope)
    found = [(owner, u, np.ones(owner.size, dtype=bool))]
    family = likelihood.family
    ends_at_limit = likelihood.held is None and family.limit is not None and family.beta_is_rate
    for side, outside in ((0, ~(slope[0] > 0)), (-1, slope[-1] > 0)):
        if (side == 0 and ends_at_limit) or not outside.any():
            continue
        rows = np.flatnonzero(outside)
        part = likelihood.take(rows)
        ladder = grid[side, rows] + (OUTWARD if side else -OUTWARD[::-1])
        ladder = np.clip(ladder, *part.extremes())
        outer = part.slope(ladder)
        outer[-1 - side] = slope[side, rows]
        owner, u = peaks(part, ladder, outer)
        found.append((rows[owner], u, np.ones(owner.size, dtype=bool)))
        rising = outer[-1] > 0 if side else ~(outer[0] > 0)
        found.append((rows[rising], ladder[side, rising], np.zeros(rising.sum(), dtype=bool)))
    if len(found) == 1:
        return found[0]
    owner, u, is_peak = (np.concatenate(x) for x in zip(*found, strict=True))
    return owner, u, is_peak


def _highest(likelihood: ProfileLikelihood) -> tuple[Array, Array, Array, Array]:
    """The verdict, log alpha, u and the log-likelihood: from the only peak, or else by a scan."""
    if likelihood.held is not None or (peak := likelihood.inner.only_peak()) is None:
        return _scanned(likelihood)
    verdict = np.full(likelihood.data.size, Verdict.INTERIOR.value)
    if (rows := (~np.isfinite(peak[2])).nonzero()[0]).size:
        verdict[rows], *rest = _scanned(likelihood.take(rows))
        peak[:, rows] = rest
    return verdict, peak[0], peak[1], peak[2]


def _scanned(likelihood: ProfileLikelihood) -> tuple[Array, Array, Array, Array]:
    """Compare every local maximum with the others and with the limiting family."""
    data, family = likelihood.data, likelihood.family
    verdict = np.full(data.size, Verdict.IMPOSSIBLE.value)
    log_alpha, log_beta, best = np.full((3, data.size), -np.inf)

    owner, u, is_peak = candidates(likelihood)
    if owner.size:
        height, alphas = likelihood.take(owner).point(u)
        np.maximum.at(best, owner, height)
        wins = np.flatnonzero((height == best[owner]) & (height > -np.inf))
        rows = owner[wins]
        log_alpha[rows], log_beta[rows] = alphas[wins], u[wins]
        verdict[rows] = np.where(is_peak[wins], Verdict.INTERIOR.value, Verdict.STILL_RISING.value)

    # Slopes that are taken numerically can make a peak of rounding error on a level stretch.
    usual = data.plain and built_in(family)
    exact = usual and isinstance(likelihood.inner, ClosedForm)
    if not usual or data.x is not None:
        low, high = likelihood.extremes()
        beside = np.clip([log_beta - 1, log_beta + 1], low, high)  # the ends may have lost digits
        level = likelihood.height(np.vstack([low, high, beside])).max(axis=0)
        verdict[(level + _noise(best, data) >= best) & (best > -np.inf)] = (
            Verdict.STILL_RISING.value
        )
        # Far out, the inner problem can lose its digits, and the top of a long rise with them.
        just_beyond = np.clip(log_beta + 0.1, low, high)
        seen = likelihood.height(np.vstack([likelihood.grid(9), just_beyond])).max(axis=0)
        verdict[seen > best + 1e-6], best = Verdict.STILL_RISING.value, np.fmax(best, seen)

    if not built_in(family):
        verdict[_cut_short(likelihood, log_beta, best)] = Verdict.NUMERICAL.value

    # With covariates the limit has the form of the model only if alpha multiplies the hazard.
    same_form = data.x is None or isinstance(family.standard_law, ExtremeValue)
    if data.entry is not None and likelihood.held is None and same_form:
        _compare_with_entry_limit(likelihood, verdict, log_alpha, log_beta, best)

    if family.limit is not None and likelihood.held is None:
        limit = inner_problem(family.limit, data).maximum(np.zeros(data.size))[0]
        # The margin covers any peak beside the limit that was taken above for a level stretch.
        rounding = 1e-13 * (np.abs(limit) + 30 * data.d) if exact else 3 * _noise(limit, data)
        rows = np.flatnonzero(limit + rounding >= best)
        if rows.size:
            part = likelihood.take(rows)
            verdict[rows], best[rows] = Verdict.LIMIT.value, limit[rows]
            log_beta[rows] = part.extremes()[0 if family.beta_is_rate else 1]
            log_alpha[rows] = part.point(log_beta[rows])[1]
    return verdict, log_alpha, log_beta, best


def _cut_short(likelihood: ProfileLikelihood, u: Array, best: Array) -> Array:
    """Whether the formulas fail on either side of u, before the profile has fallen well away."""
    nearby = np.array([u - NEARBY, u + NEARBY])
    heights = np.array([likelihood.height(side) for side in nearby])
    known = np.isfinite(heights) & ~likelihood.kernel.out_of_range(likelihood.data, np.exp(nearby))
    fallen = (known & (heights < best - 10)).any(axis=1)
    return (~known.all(axis=1) & ~fallen).any(axis=0) & (best > -np.inf)


def _noise(height: Array, data: LifeTable) -> Array:
    """A gain in log-likelihood too small to be told from the error of computing it."""
    return 1e-11 * (np.abs(height) + 30 * data.d)


def _compare_with_entry_limit(
    likelihood: ProfileLikelihood, verdict: Array, log_alpha: Array, log_beta: Array, best: Array
) -> None:
    """Overwrite the results of replicates whose likelihood is highest at the late-entry limit."""
    end, start = traits_of(likelihood.family).entry_limit_at, first_entry(likelihood.data)
    rows = np.flatnonzero(start > 0)
    if end is None or not rows.size:
        return
    part = likelihood.take(rows)
    inner = inner_problem(entry_limit(likelihood.family, start[rows].min()), part.data)
    limit, log_index = inner.maximum(np.zeros(rows.size))
    wins = limit + 100 * _noise(limit, part.data) >= best[rows]
    # A member of the family stands in for the limit: as near to it as keeps its digits.
    u = {0.0: np.full(rows.size, -16.0), np.inf: 40 - np.log(start[rows])}.get(end, log_index)
    rows = rows[wins]
    verdict[rows], best[rows], log_beta[rows] = Verdict.ENTRY_LIMIT.value, limit[wins], u[wins]
    log_alpha[rows] = part.point(u)[1][wins]


def _points(likelihood: ProfileLikelihood, span: tuple[Array, Array]) -> Array:
    """How many points each replicate's scan needs."""
    return np.fmax(np.ceil((span[1] - span[0]) / likelihood.inner.spacing), 1) + 1


def chunks(likelihood: ProfileLikelihood, rows: Array) -> list[Rows]:
    """Groups of replicates small enough for the cache, and alike in the length of their scans."""
    scans = likelihood.inner.spacing < np.inf
    step = max(1, (4 if scans else 1) * CACHE // len(likelihood.data.time))
    if rows.size == likelihood.data.size and rows.size <= step:
        return [ALL] if rows.size else []
    if rows.size == likelihood.data.size and not scans:
        return [slice(i, i + step) for i in range(0, rows.size, step)]
    if scans:
        points = _points(likelihood, likelihood.span())[rows]
        rows = rows[np.argsort(np.fmin(points, 255).astype(np.uint8), kind="stable")]
    return [rows[i : i + step] for i in range(0, rows.size, step)]


def _finished(likelihood: ProfileLikelihood, verdict: Array, found: Array) -> Maximum:
    """Rule out an alpha that is in effect infinite, and blank the results that are no estimates."""
    data, law = likelihood.data, likelihood.family.standard_law
    if law.bounded_hazard and data.entry is not None and data.x is None and likelihood.held is None:
        rows = np.flatnonzero(verdict == Verdict.INTERIOR.value)
        if rows.size:
            part, (log_alpha, u, best) = likelihood.take(rows), found[:, rows]
            level = part.loglik(log_alpha + 10, u) + _noise(best, part.data) >= best
            verdict[rows[level]] = Verdict.ALPHA_RISING.value
    found[:, verdict > Verdict.LIMIT.value] = np.nan
    return Maximum(verdict, *found)
