"""The scan of the profile by plain formulas, for the samples on which those are safe.

It serves the lognormal, the log-logistic and the gamma under late entry, and the gamma under
inspections. The hazard that a unit meets is taken as a difference of log survivals, which is cheap
but can lose digits. So a result stands only if the profile has one clear peak, well above the
family's limit, and few digits were lost. Any other replicate is left to the general search.
"""

from __future__ import annotations

from abc import abstractmethod

import numpy as np
from scipy.special import gammaincinv

from .._numerics import Array, nan_low
from ..families.base import Family
from ..families.gamma import LogGamma
from ..families.laws import StandardLaw
from ..families.loglogistic import Logistic
from ..families.lognormal import Normal
from ..families.ridge import Sheet
from ..families.traits import kernel_of, traits_of
from ..samples.life_table import CACHE, LifeTable
from ..samples.row_kinds import Spans, row_kinds

#: The gain in log-likelihood over the family's limit that counts as clear.
MARGIN = 0.01
#: A scan's c may fall short of the ridge by this much log-likelihood if the profile is steep there.
ROUGH = 0.05
_ACROSS, _BELOW = np.linspace(0, 1, 33)[:, None, None], np.linspace(12, 0, 13)[:, None, None]


def quick_scan(family: type[Family], data: LifeTable) -> Array | None:
    """Log alpha, u and the log-likelihood at the global maximum; NaN where that is not certain."""
    traits, kind = traits_of(family), _SHEETS.get(type(family.standard_law))
    if kind is None or not (traits.log_location_scale or traits.alpha_is_rate):
        return None
    # With both intervals and late entry, the profile can level off far beyond the scan.
    if data.lower is not None and (data.entry is not None or kind is not _Gamma):
        return None
    kernel = kernel_of(family)
    low, high = kernel.span(data)
    steps = int(np.fmax(np.ceil((high - low).max() / kernel.spacing), 1))
    grid = low + np.arange(steps + 1)[:, None] / steps * (high - low)
    size, found = max(1, CACHE // (len(grid) * len(data.time))), []
    for rows in (slice(i, i + size) for i in range(0, data.size, size)):
        found.append(kind(family.standard_law, data.take(rows)).maximum(grid[:, rows]))
    return np.hstack(found)


class _Spanned(Sheet):
    """The rows in terms of x = log(t / typical time). An entry is a withdrawal taken back."""

    def __init__(self, law: StandardLaw, data: LifeTable) -> None:
        self.law, self.data = law, data
        timed, alive, _, _, between = (
            data.kinds
            if data.entry is None
            else row_kinds(data.time, data.failed, data.units, None, None, None)
        )
        # The times at which log S is needed, with their weights. Intervals come last.
        needed = [] if alive is None else [(alive.units, alive.end)]
        if data.entry is not None:
            late = data.entry > 0
            needed.append((-data.units * late, np.where(late, data.entry, data.time)))
        if between is not None:
            self.opened = np.asarray(between.start) > 0
            start = np.where(self.opened, np.asarray(between.start), between.end)
            self.widths = np.where(self.opened, np.log(between.end / start), np.inf)
            needed += [(0 * start, start), (0 * start, between.end)]
        self.between, self.timed = between, timed and Spans(timed.units, self._x(timed.end))
        self.log_times = 0.0 if timed is None else timed.total(np.log(timed.end))
        needed = needed or [(0 * data.time[:1], data.time[:1])]
        self.alive = Spans(
            np.concatenate([units + 0 * t for units, t in needed]),
            self._x(np.concatenate([t for _, t in needed])),
        )

    def _x(self, time: Array) -> Array:
        return np.log(time / self.data.typical)

    @abstractmethod
    def z(self, c: Array, beta: Array, x: Array) -> Array:
        """The standard variable at each row, on the axis before the last."""

    @abstractmethod
    def maximum(self, grid: Array) -> Array:
        """As `quick_scan`, from this grid of u."""

    def at(self, c: Array, beta: Array) -> tuple[Array, Array, Array]:
        shape = beta[..., None, :]
        lived = np.array(self.law.log_S0(self.z(c, beta, self.alive.end), shape))
        total = _total(self.alive, lived)
        if self.timed:
            total += _total(self.timed, self.law.log_f0(self.z(c, beta, self.timed.end), shape))
        if self.between:  # log(1 - exp(-D)), where D is the cumulative hazard within the interval
            k = len(self.between.end)
            D, slope, bend = lived[..., -2 * k : -k, :] * self.opened - lived[..., -k:, :]
            odds = np.expm1(D)
            score = slope / odds
            terms = np.log(-np.expm1(-D)), score, bend / odds - score * (score + slope)
            total += _total(self.between, terms)
        return total[0] - self.log_times, total[1], total[2]

    def ridge(self, beta: Array, c: Array, low: Array, high: Array) -> tuple[Array, Array, Array]:
        """The best c between two bounds, with the profile's height and slope; NaN if not found."""
        for turns_left in reversed(range(24)):
            height, score, bend = self.at(c, beta)
            level = abs(score) < 1e-6
            step = np.where(level, 0.0, score / abs(bend))
            gain = step * score
            if not (turns_left and np.count_nonzero(gain > ROUGH)):
                above, pull, _ = self.at(c, beta * (1 + 1e-5))
                slope = (above - height + step * (pull - score)) / 1e-5
                # The error in this slope is of the order of the gain that is left.
                going = gain > np.clip(ROUGH * abs(slope), 1e-4, ROUGH)
                if not (turns_left and np.count_nonzero(going)):
                    break
            low, high = np.where(score > 0, c, low), np.where(score > 0, high, c)
            step = np.where(2 * abs(step) > high - low, (low + high) / 2 - c, step)
            reach = 1 + abs(c)
            c = c + np.minimum(np.maximum(step, -reach), reach)
        return c + step, height + gain / 2, np.where(~going & (level | (bend < 0)), slope, np.nan)

    def keeps_digits(self, c: Array, beta: Array) -> Array:
        """Whether the log survivals that were subtracted are not much above their differences."""
        log_S = self.law.log_S0(self.z(c, beta, self.alive.end), beta)[0]
        kept = -(abs(self.alive.units) * log_S).sum(axis=0) < 200 * self.data.d
        if self.between:  # if no interval starts after 0, the profile can level off at a shape of 0
            kept &= (self.widths.min(axis=0) > 1e-3) & (self.between.total(self.opened) > 0)
        return kept


def _total(spans: Spans, terms: Array | tuple[Array, ...]) -> Array:
    return np.einsum("...kb,kb->...b", terms, spans.units)


def _highest(grid: Array, heights: Array, steps: Array | float = 0.0) -> list[Array]:
    """The highest point of a grid in c, moved by its step, and its neighbours; an end has one."""
    best, each = nan_low(heights).argmax(axis=0).ravel(), np.arange(grid[0].size)
    padded = np.concatenate([grid[:1] - np.inf, grid, grid[-1:] + np.inf])
    choices = (grid + steps, padded[:-2], padded[2:])
    return [x.reshape(-1, each.size)[best, each].reshape(grid.shape[1:]) for x in choices]


class _Normal(_Spanned):
    """z = c + beta x, and the limit is the Pareto."""

    def z(self, c: Array, beta: Array, x: Array) -> Array:
        return c[..., None, :] + beta[..., None, :] * x

    def at(self, c: Array, beta: Array) -> tuple[Array, Array, Array]:
        height, score, bend = super().at(c, beta)
        return height + self.data.d * np.log(beta), score, bend

    def start(self, beta: Array, watched: Array) -> list[Array]:
        """A first c, and bounds on the best. Far out, the normal hazard is about z."""
        c = self.data.d / self.data.over_units(np.minimum(beta[:, None] * watched, 2.0)) - 1
        return [c, c - np.inf, c + np.inf]

    def maximum(self, grid: Array) -> Array:
        data, beta = self.data, np.exp(grid)
        watched = np.log(data.time / np.asarray(data.entry))  # infinite for a unit seen from 0
        ridge, _, slope = self.ridge(beta, *self.start(beta, watched))
        c, u, height = self.summit(grid, ridge, slope)
        pareto = data.d * (np.log(data.d / data.over_units(watched)) - 1) - self.log_times
        sure = (height > pareto + MARGIN) & self.keeps_digits(c, np.exp(u))
        return np.array([c - np.exp(u) * np.log(data.typical), u, np.where(sure, height, np.nan)])


class _Logistic(_Normal):
    """The same, but for a given beta there may be several peaks, so c is scanned first."""

    def __init__(self, law: StandardLaw, data: LifeTable) -> None:
        super().__init__(law, data)
        timed, alive = self.timed, self.alive
        assert timed is not None
        # log f = z + 2 log S, so the failures add a line to terms in log S = -log(1 + exp(z)).
        self.x_sum = timed.total(timed.end)
        self.rows = Spans(
            np.concatenate([2 * timed.units + 0 * timed.end, alive.units]),
            np.concatenate([timed.end, alive.end]),
        )

    def at(self, c: Array, beta: Array) -> tuple[Array, Array, Array]:
        d, z = self.data.d, self.z(c, beta, self.rows.end)
        height, score, bend = _total(self.rows, self.law.log_S0(z, beta))
        return height + d * (c + np.log(beta)) + beta * self.x_sum - self.log_times, score + d, bend

    def start(self, beta: Array, watched: Array) -> list[Array]:
        top = (x := self.rows.end).max(axis=0)
        z = _ACROSS * (beta * (top - x.min(axis=0)) + 16) - 8
        z = np.concatenate([z, z[-1:] + 12, z[-1:] + 32])  # at the last time
        odds = np.exp(z)[..., None, :] * np.exp(beta[:, None] * (x - top))
        heights = self.data.d * z - _total(self.rows, np.log1p(odds, out=odds))
        c, low, high = _highest(z - beta * top, heights)
        return [np.where(z[-1] < 700, c, np.nan), low, high]  # beyond, the odds overflow


class _Gamma(_Spanned):
    """z = c + log(1 + beta) + x, and the limit is the shape 0."""

    def z(self, c: Array, beta: Array, x: Array) -> Array:
        return (c + np.log1p(beta))[..., None, :] + x

    def start(self, beta: Array) -> list[Array]:
        """A first c under late entry, and bounds on the best. For a falling hazard c is scanned."""
        data = self.data
        # Alpha is at most this if the hazard falls, and just this if it is constant.
        rate = np.log(data.d * data.typical / data.over_units(data.time - np.asarray(data.entry)))
        c = (rate - np.log(2)) * np.sqrt(2 / (1 + beta))
        low, high = c - np.inf, c + np.inf
        if (rows := (beta < self.law.one_peak_from).any(axis=1)).any():
            scan = rate - np.log1p(beta[rows]) - _BELOW
            heights, score, bend = self.at(scan, beta[rows])
            steps = np.fmin(np.fmax(score / abs(bend), -0.5), 0.5)
            c[rows], low[rows], high[rows] = _highest(scan, heights, steps)
        return [c, low, high]

    def start_inspected(self, beta: Array) -> list[Array]:
        """The same with no late entry. A small shape matches the share failed by the last time,
        and a large one puts the mean life near the mean time on test."""
        data = self.data
        small = np.log(gammaincinv(beta, data.d / (data.n + 1)) / (1 + beta) / data.last)
        large = np.log(data.n / data.over_units(data.time) * beta / (1 + beta))
        c = np.log(data.typical) + large + (small - large) * 4 / (4 + beta)
        return [c, c - np.inf, c + np.inf]

    def maximum(self, grid: Array) -> Array:
        data, late = self.data, self.data.entry is not None
        beta = np.exp(np.vstack([np.full(data.size, -16.0), grid]) if late else grid)
        c, low, high = self.start(beta) if late else self.start_inspected(beta)
        ridge, heights, slope = self.ridge(beta, c, low, high)
        c, u, height = self.summit(grid, ridge[late:], slope[late:])
        sure = self.keeps_digits(c, np.exp(u))
        if late:
            sure &= (height > heights[0] + MARGIN) & np.isfinite(slope[0])
        log_alpha = c + np.log1p(np.exp(u)) - np.log(data.typical)
        return np.array([log_alpha, u, np.where(sure, height, np.nan)])


_SHEETS: dict[type, type[_Spanned]] = {Normal: _Normal, Logistic: _Logistic, LogGamma: _Gamma}
