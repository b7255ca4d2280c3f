"""The inner problem where it has no closed form.

Every standard law has a log-concave density, and so has the chance of any interval. For a given
beta the log-likelihood is therefore concave in log alpha, and Newton's method finds its one peak.
Late entry can undo that for some laws, and then log alpha is scanned first.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._numerics import COARSE, FINE, Array, Rows, jet, nan_low, newton_root, pick
from ..families.base import Family
from ..samples.life_table import CACHE, LifeTable
from .inner import InnerProblem
from .quick_scan import quick_scan
from .terms import Terms

#: Where a scan of c looks, between the values that put all the data far into each tail.
_SCAN = np.linspace(0, 1, 33)


class ByNewton(InnerProblem):
    """Any family and any sample. Slopes in u are taken with c held, where they are well behaved."""

    def _each(self, job: Callable[..., Array], u: Array, *others: Array) -> Array:
        return in_pieces(self.kernel.family, self.data, job, u, *others)

    def only_peak(self) -> Array | None:
        kernel, data = self.kernel, self.data
        return kernel.quick_maximum(data) if data.plain else quick_scan(kernel.family, data)

    def loglik(self, log_alpha: Array, u: Array) -> Array:
        def job(terms_at: Callable[..., Terms], a: Array) -> Array:
            terms = terms_at()
            return terms.at(a + terms.offset)[0]

        return self._each(job, u, log_alpha)

    def maximum(self, u: Array) -> tuple[Array, Array]:
        def job(terms_at: Callable[..., Terms]) -> Array:
            terms = terms_at()
            c = _peak(terms)
            return np.array([nan_low(terms.at(c)[0]), c - terms.offset])

        height, log_alpha = self._each(job, u)
        return height, log_alpha

    def ridge_slope(self, u: Array) -> Array:
        def job(terms_at: Callable[..., Terms]) -> Array:
            c = _peak(terms_at())
            return (terms_at(FINE).at(c)[0] - terms_at(-FINE).at(c)[0]) / (2 * FINE)

        return self._each(job, u)

    def score(self, log_alpha: Array, u: Array) -> tuple[Array, Array]:
        def job(terms_at: Callable[..., Terms], a: Array) -> Array:
            down, here, up = (terms_at(h) for h in (-FINE, 0.0, FINE))
            c = a + here.offset
            by_c = here.at(c)[1]
            by_u = up.at(c)[0] - down.at(c)[0] + by_c * (up.offset - down.offset)
            return np.array([by_c, by_u / (2 * FINE)])

        by_alpha, by_beta = self._each(job, u, log_alpha)
        return by_alpha, by_beta

    def information(self, log_alpha: Array, u: Array) -> Array:
        def job(terms_at: Callable[..., Terms], a: Array) -> Array:
            c = a + terms_at().offset

            def along(h: float) -> Array:
                terms = terms_at(h)
                return np.vstack([terms.at(c), terms.offset])

            (_, l_c, l_cc, _), (l_u, l_cu, _, m1), (l_uu, _, _, m2) = jet(along, COARSE)
            # c = log alpha + offset(u), whose slopes are m1 and m2.
            cross = l_cu + l_cc * m1
            bend = l_uu + (l_cu + cross) * m1 + l_c * m2
            return -np.array([[l_cc, cross], [cross, bend - l_u - l_c * m1]])

        return np.moveaxis(self._each(job, u, log_alpha), -1, 0)

    def alpha_limit(self, u: Array, best: Array, fall: Array, side: int) -> Array:
        def job(terms_at: Callable[..., Terms], a: Array, drop: Array) -> Array:
            terms, way = terms_at(), side or 1
            peak = a + terms.offset
            height, _, bend = terms.at(peak)
            moves = np.flatnonzero((drop > 0) & np.isfinite(height))
            part, peak, cut = terms.take(moves), peak[moves], (height - drop)[moves]

            def excess(step: Array, rows: Rows) -> tuple[Array, Array]:
                value, slope, _ = part.take(rows).at(peak[rows] + way * step)
                return value - cut[rows], way * slope

            first = np.sqrt(2 * drop / np.abs(bend))[moves]
            steps = 0 * drop
            steps[moves] = newton_root(excess, np.where(first < 1e6, first, 1.0), low=0.0)
            return a + way * steps

        return self._each(job, u, best, fall)

    def alpha_with_no_failures(self, u: Array, log_chance: float) -> Array:
        def job(terms_at: Callable[..., Terms]) -> Array:
            terms = terms_at()

            def excess(c: Array, rows: Rows) -> tuple[Array, Array]:  # nearly linear, on this scale
                value, slope, _ = terms.take(rows).at(c)
                return np.log(log_chance / value), -slope / value

            c = newton_root(excess, np.zeros(terms.beta.size))
            return np.where(np.abs(terms.offset) < 1e9, c - terms.offset, np.nan)

        return self._each(job, u)


def in_pieces(
    family: type[Family], data: LifeTable, job: Callable[..., Array], u: Array, *others: Array
) -> Array:
    """Run ``job(terms_at, *others)`` on flat pieces that fit the cache.

    ``terms_at(step)`` gives the piece's terms at u + step. The job's leading axes come first.
    """
    shape = np.broadcast(u, data.d, *others).shape
    flat = [np.broadcast_to(x, shape).ravel() for x in (u, *others)]
    size, step = len(flat[0]), max(1, CACHE // len(data.time))

    def piece(start: int) -> Array:
        v, *rest = (x[start : start + step] for x in flat)
        kinds, typical = data.kinds, data.typical
        if data.size > 1 and not v.size == size == data.size:
            owner = np.arange(start, start + v.size) % data.size
            kinds, typical = kinds.take(owner), typical[owner]
        return job(lambda h=0.0: Terms.of(family, kinds, typical, np.exp(v + h)), *rest)

    found = np.concatenate([piece(start) for start in range(0, size, step)], axis=-1)
    return found.reshape(*found.shape[:-1], *shape)


def _peak(terms: Terms) -> Array:
    """The best c for each problem. Where the likelihood only levels off, a c on that level."""

    def slopes(c: Array, rows: Rows) -> tuple[Array, Array]:
        _, slope, bend = terms.take(rows).at(c)
        return np.where(np.abs(slope) < 1e-25, 0.0, slope), bend

    start, (low, high) = terms.start(), np.full((2, terms.beta.size), np.inf) * [[-1], [1]]
    rows = np.flatnonzero(terms.beta < terms.law.one_peak_from)
    if "exposure" in terms.kinds and rows.size:
        start[rows], low[rows], high[rows] = _scanned(terms.take(rows))
    return newton_root(slopes, start, low, high)


def _scanned(terms: Terms) -> list[Array]:
    """The highest point of a grid in c, and its neighbours on each side."""
    least, greatest = terms.extent()
    middle = -greatest - 8 + _SCAN[:, None] * (greatest - least + 16)
    grid = np.vstack([middle[0] - 1e3, middle[0] - 12, middle, middle[-1] + 12, middle[-1] + 32])
    each = np.arange(terms.beta.size)
    parts = np.array_split(grid, min(1 + grid.size // 512, len(grid)))  # few problems go together
    heights = [
        (terms.take(np.tile(each, len(part))) if len(part) > 1 else terms).at(part.ravel())[0]
        for part in parts
    ]
    best = nan_low(np.concatenate(heights)).reshape(grid.shape).argmax(axis=0)
    return [pick(grid, np.clip(best + k, 0, len(grid) - 1)) for k in (0, -1, 1)]
