"""The inner problem with covariates.

One combination of the coefficients, the *focus*, plays the part of log alpha, and the others are
maximised out. The focus is log alpha itself at some conditions, or the difference that a change of
conditions makes to it. So every interval method serves a regression as it stands.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import null_space

from .._numerics import COARSE, FINE, Array, Rows, derivative, jet, newton_root
from ..families.base import Family
from ..families.kernel import GeneralKernel
from ..families.traits import kernel_of, traits_of
from ..samples.life_table import LifeTable
from .inner import InnerProblem
from .newton import in_pieces
from .planes import GivenBeta, Top, climb, solved
from .terms import Terms

#: A focus that can move z this far without losing the likelihood can move it any distance.
FAR = 1e3


class WiderKernel(GeneralKernel):
    """Lives at one stress lie closer together than those at all, so a shape may be larger."""

    def span(self, data: LifeTable) -> tuple[Array, Array]:
        low, high = super().span(data)
        return low, high if self.family.beta_is_rate else np.fmin(high + 3, self.extremes(data)[1])


@dataclass(frozen=True)
class WithCovariates(InnerProblem):
    #: The weight of each coefficient in the focus, the intercept's first.
    focus: Array

    @classmethod
    def of(cls, family: type[Family], data: LifeTable) -> WithCovariates:
        """With the intercept as the focus."""
        return cls(WiderKernel(kernel_of(family)), data, np.eye(len(np.asarray(data.x)))[0])

    @property
    def concave(self) -> bool:
        """Whether the log-likelihood is concave in the coefficients and beta together."""
        return traits_of(self.kernel.family).log_location_scale and self.data.entry is None

    @property
    def spacing(self) -> float:
        return np.inf if self.concave else self.kernel.spacing

    def take(self, rows: Rows) -> WithCovariates:
        return replace(self, data=self.data.take(rows))

    @cached_property
    def others(self) -> Array:
        """The directions that leave the focus as it is."""
        return null_space(self.focus[None])

    def _each(self, job: Callable[..., Array], u: Array, *others: Array) -> Array:
        return in_pieces(self.kernel.family, self.data, job, u, *others)

    def _focus_at(self, terms: Terms, point: Array) -> Array:
        return point @ self.focus - self.focus[0] * terms.offset

    def _moved(self, terms: Terms, top: Top, distance: Array) -> Top:
        """The highest point whose focus is ``distance`` from that at the ``top``."""
        way = solved(top.information, np.broadcast_to(self.focus, top.point.shape))
        way = np.where((way @ self.focus > 0)[:, None], way, self.focus)
        start = top.point + way * (distance / (way @ self.focus))[:, None]
        return climb(GivenBeta(terms), start, self.others)

    def _held(self, terms: Terms, log_alpha: Array) -> Top:
        top = _top(terms)
        return self._moved(terms, top, log_alpha - self._focus_at(terms, top.point))

    def coefficients(self, u: Array, log_alpha: Array | None = None) -> tuple[Array, Array]:
        """The best coefficients as (replicates, coefficients), perhaps with the focus held, and
        whether they are finite."""

        def job(terms_at: Callable[..., Terms], *held: Array) -> Array:
            terms = terms_at()
            top = self._held(terms, *held) if held else _top(terms)
            top.point[:, 0] -= terms.offset
            return np.vstack([top.point.T, top.resting])

        found = self._each(job, u, *([] if log_alpha is None else [log_alpha]))
        return found[:-1].T, found[-1] > 0

    def loglik(self, log_alpha: Array, u: Array) -> Array:
        return self._each(lambda terms_at, a: self._held(terms_at(), a).height, u, log_alpha)

    def maximum(self, u: Array) -> tuple[Array, Array]:
        def job(terms_at: Callable[..., Terms]) -> Array:
            top = _top(terms := terms_at())
            return np.array([top.height, self._focus_at(terms, top.point)])

        height, log_alpha = self._each(job, u)
        return height, log_alpha

    def ridge_slope(self, u: Array) -> Array:
        def job(terms_at: Callable[..., Terms]) -> Array:
            point = _top(terms_at()).point
            step = _short_step(point)
            up, down = (GivenBeta(terms_at(h)).at(point)[0] for h in (step, -step))
            return (up - down) / (2 * step)

        return self._each(job, u)

    def score(self, log_alpha: Array, u: Array) -> tuple[Array, Array]:
        by_alpha = derivative(lambda a: self.loglik(a, u), log_alpha)
        return by_alpha, derivative(lambda v: self.loglik(log_alpha, v), u)

    def information(self, log_alpha: Array, u: Array) -> Array:
        """It is taken on the ridge, where ``log_alpha`` is at its best for this u."""
        focus, size = self.focus, len(self.focus)

        def job(terms_at: Callable[..., Terms]) -> Array:
            top = _top(terms_at())

            # The best coefficients move along `ridge` as u does. Differences are taken near that
            # path, since with the coefficients held a steep line would move z far at each step.
            step = _short_step(top.point)
            up, down = (GivenBeta(terms_at(h)).at(top.point)[1] for h in (step, -step))
            path = solved(top.information, (up - down) / (2 * step[:, None]))

            def along(h: float) -> Array:
                terms = terms_at(h)
                height, score, _ = GivenBeta(terms).at(top.point + path * np.expm1(h))
                return np.vstack([score.T, height, terms.offset])

            _, slopes, bends = jet(along, COARSE)
            cross = slopes[:size].T
            rest = solved(top.information, cross)
            on_ridge = -(bends[size] + (cross * rest).sum(axis=1))
            ridge = path + rest
            ridge[:, 0] -= slopes[size + 1]
            slope = ridge @ focus
            given_beta = 1 / (solved(top.information, np.broadcast_to(focus, cross.shape)) @ focus)
            mixed = -slope * given_beta
            return np.array([[given_beta, mixed], [mixed, on_ridge - slope * mixed]])

        return np.moveaxis(self._each(job, u), -1, 0)

    def alpha_limit(self, u: Array, best: Array, fall: Array, side: int) -> Array:
        norm = np.linalg.norm(self.focus)

        def job(terms_at: Callable[..., Terms], drop: Array) -> Array:
            top = _top(terms := terms_at())
            steps, cut = 0 * drop, top.height - drop
            moves = (drop > 0) & np.isfinite(top.height)

            def excess(step: Array, rows: Array) -> tuple[Array, Array]:
                moved = self._moved(terms.take(rows), Top(*(x[rows] for x in top)), side * step)
                return moved.height - cut[rows], side * moved.score @ self.focus / norm**2

            if (level := np.flatnonzero(moves & ~top.resting)).size:
                endless = level[excess(np.full(level.size, FAR * norm), level)[0] > 0]
                steps[endless], moves[endless] = np.inf, False
            rows = np.flatnonzero(moves)
            way = solved(top.information[rows], np.tile(self.focus, (rows.size, 1)))
            first = np.sqrt(2 * drop[rows] * (way @ self.focus))
            first = np.where(first < 10 * norm, first, norm)
            if rows.size:
                steps[rows] = newton_root(lambda x, r: excess(x, rows[r]), first, 0.0, FAR * norm)
            steps[steps > 0.999 * FAR * norm] = np.inf
            return self._focus_at(terms, top.point) + side * steps

        return self._each(job, u, fall)

    def alpha_with_no_failures(self, u: Array, log_chance: float) -> Array:
        """With the slopes unknown, a test with no failures is taken to bound nothing."""
        return np.full(np.broadcast(u, self.data.d).shape, np.inf)


def _short_step(point: Array) -> Array:
    """A step in u that moves z little, however steep the line."""
    return FINE / (1 + np.abs(point[:, 1:]).max(axis=1) / 30)


def _top(terms: Terms) -> Top:
    plane = GivenBeta(terms)
    start = plane.start()
    if not (terms.law.bounded_hazard and "exposure" in terms.kinds):
        return climb(plane, start)
    # Late entrants can survive any z, so there may be a higher top where some have a large one.
    size, axes = len(start), np.eye(start.shape[1])
    shifts = 6 * np.vstack([0 * axes[0], axes[0], axes[0] + axes[1:], axes[0] - axes[1:]])
    each = np.tile(np.arange(size), len(shifts))
    tops = climb(plane.take(each), start[each] + np.repeat(shifts, size, axis=0))
    best = tops.height.reshape(-1, size).argmax(axis=0) * size + np.arange(size)
    return Top(*(x[best] for x in tops))
