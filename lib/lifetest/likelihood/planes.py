"""The log-likelihood as a function of a regression's coefficients, and the way to its top.

Every row has z = x . theta + log G(t; beta), and adds a term that is concave in z. So for a given
beta the log-likelihood is concave in theta. If G = t^beta, then log t is one more column, with beta
as its coefficient. Points are (problems, coefficients), and columns (coefficients, rows, problems).
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol, Self

import numpy as np
from scipy.linalg.lapack import dgesv
from scipy.special import xlogy

from .._numerics import ALL, Array, Rows, nan_low
from ..families.laws import StandardLaw
from ..samples.life_table import CACHE
from ..samples.row_kinds import Spans
from .concave import interval_derivatives
from .terms import Terms, term


class Top(NamedTuple):
    """Where a climb ended, with the derivatives there and the Newton step that would follow."""

    point: Array
    height: Array
    score: Array
    information: Array
    step: Array

    @property
    def resting(self) -> Array:
        """Whether it is a maximum. On a slope that only levels off, the steps never shrink."""
        return np.abs(self.step).max(axis=1) < 1e-3


class Plane(Protocol):
    def at(self, point: Array) -> tuple[Array, Array, Array]:
        """The log-likelihood, its gradient and minus its Hessian."""

    def take(self, rows: Rows) -> Self:
        """Some of the problems."""


def linear(spans: Spans, point: Array) -> Array:
    """x . theta for each row."""
    return np.einsum("pkb,bp->kb", np.asarray(spans.x), point)


def _sums(spans: Spans, slope: Array, bend: Array) -> tuple[Array, Array]:
    x, slope = np.asarray(spans.x), spans.units * slope
    alone = x.shape[2] == slope.shape[1] == 1
    first = (x[..., 0] @ slope).T if alone else np.einsum("pkb,kb->bp", x, slope)
    return first, cross_products(x, spans.units * bend)


def cross_products(x: Array, weights: Array) -> Array:
    """X'WX for each problem."""
    if x.shape[2] > 1 or weights.shape[1] > 1:
        return np.einsum("pkb,qkb->bpq", x * weights, x)
    if (half := len(weights) // 2) * len(x) > CACHE:
        top = cross_products(x[:, :half], weights[:half])
        return top + cross_products(x[:, half:], weights[half:])
    return ((x * weights)[..., 0] @ x[..., 0].T)[None]


@dataclass(frozen=True)
class GivenBeta:
    """Any family, in theta. The intercept stands for the c of `Terms`."""

    terms: Terms

    def take(self, rows: Rows) -> GivenBeta:
        return GivenBeta(self.terms.take(rows))

    def at(self, point: Array) -> tuple[Array, Array, Array]:
        terms, height = self.terms, self.terms.jacobian
        score, information = np.zeros(point.shape), np.zeros((*point.shape, point.shape[1]))
        for name, (spans, z, width) in terms.kinds.items():
            z = z + linear(spans, point)
            jet = term(terms.law, name, z, width, terms.beta)
            value, slope, bend = jet if spans.units.all() else np.where(spans.units > 0, jet, 0.0)
            first, second = _sums(spans, slope, bend)
            height, score, information = (
                height + spans.total(value),
                score + first,
                information - second,
            )
        return height, score, information

    def start(self) -> Array:
        """The theta that makes z most nearly 0 in all rows, lowered until none is far above it."""
        kinds = [
            (spans, np.where((spans.units > 0) & np.isfinite(z), z, 0.0))
            for spans, z, _ in self.terms.kinds.values()
        ]
        point = -least_squares(kinds)[0]
        top = [(z + linear(spans, point)).max(axis=0) for spans, z in kinds]
        point[:, 0] -= np.maximum(np.max(top, axis=0) - 1, 0)
        return point


@dataclass(frozen=True)
class WithBeta:
    """G = t^beta with no late entry, in theta and then beta. Spans hold log times."""

    law: StandardLaw
    #: By the names in `RowKinds`. The last column is the log time, but is 0 for an interval.
    kinds: dict[str, Spans]
    #: The number of timed failures.
    timed: Array

    def take(self, rows: Rows) -> WithBeta:
        kinds = {name: spans.take(rows) for name, spans in self.kinds.items()}
        return replace(self, kinds=kinds, timed=self.timed[rows])

    def at(self, point: Array) -> tuple[Array, Array, Array]:
        beta = point[:, -1]
        height = xlogy(self.timed, beta)
        score, information = np.zeros(point.shape), np.zeros((*point.shape, point.shape[1]))
        score[:, -1], information[:, -1, -1] = self.timed / beta, self.timed / beta**2
        for name, spans in self.kinds.items():
            z = linear(spans, point)
            if spans.start is None:
                value, slope, bend = term(self.law, name, z, None, beta)
            else:  # If all intervals start at 0, this is a binary regression, and beta may be < 0.
                width = np.where(spans.start > -np.inf, beta * (spans.end - spans.start), np.inf)
                value = term(self.law, name, z + beta * spans.end, width, beta)[0]
                slope, by_beta, bend, mixed, twice = interval_derivatives(self.law, spans, z, beta)
                cross = np.einsum("pkb,kb->bp", np.asarray(spans.x), spans.units * mixed)
                score[:, -1] += spans.total(by_beta)
                information[:, -1] -= cross
                information[:, :, -1] -= cross
                information[:, -1, -1] -= spans.total(twice)
            first, second = _sums(spans, slope, bend)
            height += spans.total(value)
            score += first
            information -= second
        return height, score, information


def least_squares(kinds: list[tuple[Spans, Array]]) -> tuple[Array, Array]:
    """The regression of a value for each row on the columns, and the matrix X'X."""
    parts = [_sums(spans._replace(units=spans.units > 0), y, np.ones(())) for spans, y in kinds]
    moments, squares = (sum(x[1:], x[0]) for x in zip(*parts, strict=True))
    return solved(squares, moments), squares


def solved(matrix: Array, vector: Array) -> Array:
    """Solve each linear system. One that is singular or not finite gives a long step or NaN."""
    if len(matrix) == len(vector) == 1 and matrix.size:  # np.linalg.solve is slow to check
        square = matrix[0].copy()
        square.flat[:: len(square) + 1] += 1e-15 * abs(square).max() + 1e-200
        *_, found, singular = dgesv(square, vector[0])
        if not singular:
            return found[None]
    ridge = 1e-15 * np.abs(matrix).max(axis=(1, 2)) + 1e-200
    matrix = matrix + ridge[:, None, None] * np.eye(matrix.shape[1])
    try:
        return np.linalg.solve(matrix, vector[..., None])[..., 0]
    except np.linalg.LinAlgError:  # rounding has undone the ridge
        return solved(matrix + 1e3 * ridge[:, None, None] * np.eye(matrix.shape[1]), vector)


def climb(plane: Plane, point: Array, free: Array | None = None) -> Top:
    """Newton's method within a trust region, moving only along the columns of ``free``.

    A step that loses height is taken back and shortened. The climb ends when there is nothing left
    to gain, or the point has run far out.
    """
    height, score, information = plane.at(point)
    top = Top(point.copy(), nan_low(height), score, information, np.empty(point.shape))
    radius, index = np.full(len(point), 3.0), np.arange(len(point))
    rows: Rows = ALL
    for _ in range(100):
        point, height, score, information, _ = top if rows is ALL else [x[rows] for x in top]
        if free is None:
            step = solved(information, score)
        else:
            step = solved(free.T @ information @ free, score @ free) @ free.T
        gain = np.einsum("bp,bp->b", score, step)
        if np.count_nonzero(gain > -1e-12) < gain.size:  # late entry can bend the surface upwards
            uphill = score if free is None else score @ free @ free.T
            step = np.where(gain[:, None] > -1e-12, step, uphill)
            gain = np.einsum("bp,bp->b", score, step)
        top.step[rows] = step
        length = np.abs(step).max(axis=1)
        rounding = 1e-14 * (30 + np.abs(height))
        going = (gain > rounding) & (radius > 1e-10) & (radius < 1e11)
        if (left := np.count_nonzero(going)) < going.size:
            if not left:
                break
            keep = np.flatnonzero(going)
            index, point, height, rounding, step, length, radius = (
                x[keep] for x in (index, point, height, rounding, step, length, radius)
            )
            rows, plane = index, plane.take(keep)
        taken = np.minimum(length, radius)
        trial = point + step * (taken / length)[:, None]
        found = plane.at(trial)
        better = found[0] > height - 10 * rounding
        if rows is ALL and np.count_nonzero(better) == better.size:
            top, radius = Top(trial, *found, step), np.maximum(radius, 3 * taken)
            continue
        radius = np.where(better, np.maximum(radius, 3 * taken), taken / 4)
        for kept, new in zip(top, (trial, *found), strict=False):
            kept[index[better]] = new[better]
    return top._replace(point=top.point + np.where(top.resting[:, None], top.step, 0.0))
