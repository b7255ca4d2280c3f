"""Integration over u = log beta, for a batch of posteriors at once.

The rule is the trapezoid in x, where u = mode + scale * sinh(x). It puts nodes close together at
the peak, still reaches tails thousands of units long, and converges geometrically for a smooth
integrand. The number of nodes is doubled until the integral settles.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.interpolate import PPoly
from scipy.linalg.lapack import dgtsv

from .._numerics import ALL, Array, Rows, maximise, nan_low, pick, solve
from .._reporting import warn
from .conditional import AlphaLaw, GammaLaw
from .density import MAX_U, UNSETTLED, Conjugate, Density
from .precise import DEPTH, log_sum

#: The log of a factor on the integrand, as a function of u and of alpha's law there.
Tilt = Callable[[Array, AlphaLaw], Array]

_STEPS = 2.0 ** np.arange(-9, 12)[:, None]
_EDGES = np.array([-MAX_U, 1 - MAX_U, MAX_U - 1, MAX_U])[:, None]
_FAR = np.vstack([_EDGES, np.outer([-1, 1], [1e4, 1e5, 1e6, 1e7]).reshape(-1, 1)])


@dataclass(frozen=True, eq=False)
class Grid:
    """Nodes and weights, as (nodes, replicates) arrays. If beta is known there is one node."""

    density: Density
    u: Array
    #: What `Density.at` says of alpha at each node.
    given: Array
    #: Normalised: the weights add up to 1.
    log_weight: Array
    #: The log of the integral.
    log_total: Array
    #: The map from [0, 1] to u: its mode, its scale, and x at both ends.
    chart: tuple[Array, Array, Array, Array]

    @classmethod
    def of(cls, density: Density, tilt: Tilt | None = None) -> Grid:
        """Lay a grid under the posterior density, or under that density times exp(tilt)."""

        def integrand(u: Array) -> tuple[Array, Array]:
            height, given = density.at(u)
            if tilt is not None:
                height = nan_low(height + tilt(u, density.law(u, given)))
            return height, given

        if density.known_u is not None:
            u = np.full((1, density.likelihood.data.size), density.known_u)
            height, given = integrand(u)
            if finer := density.refined(np.ones(u.shape), given):
                return cls.of(finer, tilt)
            zero = np.zeros(u.shape[1])
            return cls(density, u, given, zero[None], height[0], (u[0], zero, zero, zero))

        chart = _chart(density, lambda u: integrand(u)[0])
        s = np.linspace(0, 1, 129)[:, None]
        height, given = integrand(_u_at(chart, s))
        while True:
            log_weight = height + _log_stretch(chart, s) - np.log(len(s) - 1)
            log_total = log_sum(log_weight)
            log_weight = log_weight - log_total
            log_weight -= log_sum(log_weight)  # a large total has left its rounding error
            weight, law = np.exp(log_weight), density.law(_u_at(chart, s), given)
            if len(s) == 129 and (finer := density.refined(weight, given)):
                return cls.of(finer, tilt)
            settled = _settled(weight, density.tolerance)
            if settled and (tilt is not None or not _outruns(weight, law)):
                break
            if len(s) > 16_000:
                # Alpha may still outrun the nodes, but that costs a probability one node's weight.
                if weight.max() > 1e-3 or not settled:
                    warn(UNSETTLED)
                break
            s = np.linspace(0, 1, 2 * len(s) - 1)[:, None]
            between = integrand(_u_at(chart, s[1::2]))
            height, given = map(_interleave, (height, given), between)
        return cls(density, _u_at(chart, s), given, log_weight, log_total, chart)

    def take(self, rows: Array) -> Grid:
        """Some replicates."""
        if rows.size == self.u.shape[1]:
            return self
        u, given, log_weight = (x[..., rows] for x in (self.u, self.given, self.log_weight))
        mode, scale, low, high = (x[rows] for x in self.chart)
        chart = mode, scale, low, high
        return Grid(self.density.take(rows), u, given, log_weight, self.log_total[rows], chart)

    @cached_property
    def weight(self) -> Array:
        return np.exp(self.log_weight)

    @cached_property
    def law(self) -> AlphaLaw:
        """Alpha given beta, at each node."""
        return self.density.law(self.u, self.given)

    def halved(self) -> Grid:
        """The grid with a node interpolated between each two, at no cost in likelihoods."""
        weight = _interleave(self.weight, np.maximum(_midpoints(self.weight), 0))
        given = _interleave(self.given, _midpoints(self.given))
        u = _u_at(self.chart, np.linspace(0, 1, len(weight))[:, None])
        return replace(self, u=u, given=given, log_weight=np.log(weight / weight.sum(axis=0)))

    def mean(self, values: Array) -> Array:
        """The weighted mean of values at the nodes."""
        return np.where(self.weight > 0, self.weight * values, 0.0).sum(axis=0)

    @cached_property
    def probes(self) -> tuple[Array, Array, AlphaLaw]:
        """Points far into both tails: u, the log density and alpha's law."""
        if self.density.known_u is not None:
            return self.u, self.log_total[None], self.law
        steps, (low, high) = 2.0 ** np.arange(-2, 9, 0.5)[:, None], self.density.reach
        u = np.clip(self.chart[0] + np.vstack([-steps, steps]), low + 2, high - 2)
        u = np.sort(np.vstack([u, low, low + 1, high - 1, high]), axis=0)
        u = u[np.diff(u, axis=0, prepend=-np.inf).any(axis=1)]
        height, given = self.density.at(u)
        return u, height, self.density.law(u, given)

    def diverges(self, tilt: Tilt) -> Array:
        """Whether E[exp(tilt)] is infinite.

        It is if the integrand is infinite anywhere, or has not begun to fall at the furthest point
        in either tail at which it can be computed.
        """
        u, height, law = self.probes
        factor = tilt(u, law)
        infinite = ((factor == np.inf) & (height > -np.inf)).any(axis=0)
        if len(u) == 1:
            return infinite
        height = nan_low(height + factor)
        for side in (height, height[::-1]):
            last = np.maximum(len(u) - 1 - np.isfinite(side)[::-1].argmax(axis=0), 1)
            noise = self.density.noise * (last == len(u) - 1)
            infinite |= pick(side, last) > pick(side, last - 1) - noise
        return infinite

    def log_expectation(self, tilt_for: Callable[[Rows], Tilt]) -> Array:
        """log E[exp(tilt)], which must be finite. ``tilt_for`` gives some replicates' tilt."""
        tilt = tilt_for(ALL)
        terms = nan_low(self.log_weight + tilt(self.u, self.law))
        terms = np.where(self.log_weight > -np.inf, terms, -np.inf)
        result = log_sum(terms)
        if len(self.u) == 1:
            return result
        # The factor may have moved mass off this grid, or squeezed it between the nodes.
        u, height, law = self.probes
        outside = (u < self.u[0]) | (u > self.u[-1])
        beyond = np.where(outside, nan_low(height + tilt(u, law)), -np.inf) - self.log_total
        edge = np.maximum(beyond.max(axis=0), np.maximum(terms[0], terms[-1]))
        rough = np.abs(np.log(2) + log_sum(terms[::2]) - result) > 1e-5
        rows = np.flatnonzero(np.isfinite(result) & (rough | (edge > result - 20)))
        if rows.size:
            moved = Grid.of(self.density.take(rows), tilt_for(rows))
            result[rows] = moved.log_total - self.log_total[rows]
        return result

    @cached_property
    def _cumulative(self) -> PPoly:
        """The distribution function along [0, 1]: the integral of a spline through the weights."""
        y, cells = self.weight, len(self.u) - 1
        rise, slope = np.diff(y, axis=0), _spline_slopes(y)
        near, far = slope[:-1], slope[1:]
        terms = np.array(
            [(near + far - 2 * rise) / 4, rise - (2 * near + far) / 3, near / 2, y[:-1]]
        )
        mass = terms.sum(axis=0)
        total = np.cumsum(mass, axis=0)
        terms *= float(cells) ** np.arange(4, 0, -1)[:, None, None]
        quartics = np.vstack([terms, [total - mass]]) / total[-1]
        return PPoly.construct_fast(quartics, np.arange(cells + 1) / cells)

    def table(self, cells: int) -> tuple[Array, Array]:
        """u at the ends of so many fine cells, and the posterior probability below each."""
        s = np.linspace(0, 1, cells + 1)
        u = _u_at(self.chart, s[:, None])
        if len(self.u) == 1:  # beta is known, and every u is the same
            return u, s[:, None] + 0 * u
        return u, np.maximum.accumulate(np.clip(self._cumulative(s), 0, 1), axis=0)

    def u_quantile(self, p: Array) -> Array:
        """The quantile of u at one probability for each replicate."""
        quartics, width = self._cumulative.c, 1 / (len(self.u) - 1)
        after = np.vstack([quartics[-1, 1:], np.ones(p.size)]) - p
        cell = (after >= 0).argmax(axis=0)
        terms = quartics[:, cell, np.arange(p.size)]
        terms[-1] -= p
        powers = np.arange(4.0, -1, -1)[:, None]

        def miss(h: Array, rows: Rows) -> Array:
            return (terms[:, rows] * h**powers).sum(axis=0)

        h = solve(
            miss, np.zeros(p.size), np.full(p.size, width), terms[-1], pick(after, cell), 1e-10
        )
        return _u_at(self.chart, cell * width + h)


def _spline_slopes(y: Array) -> Array:
    """The slopes of SciPy's ``CubicSpline`` at nodes 1 apart, without the cost of its checks."""
    middle, beside = np.full(len(y), 4.0), np.ones(len(y) - 1)
    middle[[0, -1]], beside[0] = 1.0, 2.0
    first, last = (4 * y[1] + y[2] - 5 * y[0]) / 2, (5 * y[-1] - 4 * y[-2] - y[-3]) / 2
    return dgtsv(beside[::-1], middle, beside, np.vstack([first, 3 * (y[2:] - y[:-2]), last]))[3]


def _chart(density: Density, height: Callable[[Array], Array]) -> tuple[Array, Array, Array, Array]:
    """Find the highest peak, its width, and how far the integrand reaches on each side."""
    assert density.prior.beta is not None
    data, (shape, rate) = density.likelihood.data, density.prior.beta
    scan = density.likelihood.grid(16)
    ladder = np.vstack([-_STEPS[8::2], 0, _STEPS[8::2]])
    guess = np.log((shape + data.d) / rate) if rate else scan[-1]
    nodes = np.vstack([scan, scan[8] + ladder, guess + ladder])
    nodes = np.clip(nodes, -MAX_U, MAX_U)
    cheap = isinstance(density, Conjugate) and len(data.time) < 500
    mode, top = maximise(height, nodes, 20 if data.n.max() + shape < 1e3 else 32, cheap=cheap)

    steps = np.vstack([_STEPS / np.sqrt(data.d + shape + 1), _STEPS[-1] + 0 * mode])
    u = np.sort(np.vstack([nodes, mode - steps, mode + steps, _FAR + 0 * mode]), axis=0)
    fall = top - height(u)
    scale = np.where(fall > 0.5, np.abs(u - mode), np.inf).min(axis=0)
    counts = fall < DEPTH
    low = pick(u, np.maximum(counts.argmax(axis=0) - 1, 0))
    high = pick(u, np.minimum(len(u) - counts[::-1].argmax(axis=0), len(u) - 1))
    low, high = np.arcsinh((np.array([low, high]) - mode) / (2 * scale))
    return mode, 2 * scale, low, high


def _u_at(chart: tuple[Array, ...], s: Array) -> Array:
    mode, scale, low, high = chart
    return mode + scale * np.sinh(low + s * (high - low))


def _log_stretch(chart: tuple[Array, ...], s: Array) -> Array:
    _, scale, low, high = chart
    return np.log(scale * np.cosh(low + s * (high - low)) * (high - low))


def _settled(weight: Array, tolerance: float) -> bool:
    """Half the nodes give the same integral, and no node carries much of it."""
    miss = np.abs(2 * weight[::2].sum(axis=0) - 1)
    return not ((miss > tolerance) | (weight.max(axis=0) > 0.06)).any()


def _outruns(weight: Array, law: AlphaLaw) -> bool:
    """Whether a gamma law for alpha moves by more than its own spread from one node to the next.

    Other laws cost far more to compute, so they are interpolated where a summary needs it.
    """
    if not isinstance(law, GammaLaw):
        return False
    jumps = np.abs(np.diff(law.log_rate, axis=0)) * np.sqrt(law.shape) > 1
    return ((weight[1:] * jumps).sum(axis=0) > 1e-4).any()


def _midpoints(x: Array) -> Array:
    """By a cubic through four nodes; by a line at the ends, and where the cubic is wild."""
    line = (x[..., :-1, :] + x[..., 1:, :]) / 2
    bend = (line[..., 1:-1, :] - (x[..., :-3, :] + x[..., 3:, :]) / 2) / 8
    tame = np.abs(bend) < np.abs(line[..., 1:-1, :]) / 2 + np.abs(np.diff(x, axis=-2))[..., 1:-1, :]
    line[..., 1:-1, :] += np.where(tame, bend, 0.0)
    return line


def _interleave(even: Array, odd: Array) -> Array:
    both = np.empty((*even.shape[:-2], 2 * even.shape[-2] - 1, even.shape[-1]))
    both[..., ::2, :], both[..., 1::2, :] = even, odd
    return both
