"""Integrals over the course of a test, on the scale of the cumulative hazard x = H(t)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._numerics import Array, derivative
from ..designs.base import TIME_RANGE
from ..families.base import Family

#: From the first of 10^12 lifetimes to a tail whose integral only just converges.
EDGES = np.concatenate([np.exp(np.arange(-60, -12)), np.exp(np.arange(-12, 26, 0.4)), range(3, 40)])
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(8)


def knots(n: int, first: int, last: int) -> Array:
    """Values of x, two standard deviations apart, that span these order statistics of n."""
    step = 1 / np.sqrt(n)  # arcsin(sqrt(F)) has standard deviation step / 2 at every one of them
    low, high = np.arcsin(np.sqrt([first / n, last / n]))
    angle = np.arange(low - 6 * step, high + 6 * step, step)
    return np.log1p(np.tan(angle[(angle > 0) & (angle < np.pi / 2)]) ** 2)


def log_time(model: Family, log_x: Array) -> Array:
    """The log of the time at which the cumulative hazard reaches x; it never overflows."""
    return model.standard_law.log_time(model, model.log_alpha, log_x, np.asarray(model.beta))


def scores(model: Family, time: Array) -> Array:
    """The gradient of the log hazard in (log alpha, log beta), along a new first axis."""
    time = np.clip(time, *TIME_RANGE)
    return model.standard_law.hazard_score(model, model.log_alpha, time, np.log(model.beta))


@dataclass(frozen=True)
class Grid:
    """Gauss-Legendre nodes in log x, with the weights of the integrals that planning needs."""

    x: Array
    dx: Array
    #: s s' dx for the gradient s of the log hazard, as (nodes, 2, 2).
    information: Array
    #: The log of dt. The first node also stands for all earlier time.
    log_dt: Array

    @classmethod
    def of(cls, model: Family, extra: Array) -> Grid:
        """Panels end at each value of x in ``extra``, so an integrand may jump there."""
        edges = np.unique(np.log(np.append(EDGES, extra[(extra > 0) & (extra < EDGES.max())])))
        half = np.diff(edges)[:, None] / 2
        log_x = (edges[:-1, None] + half * (1 + _POINTS)).ravel()
        weight = (half * _WEIGHTS).ravel()
        log_t = log_time(model, log_x)
        stretch = np.maximum(derivative(lambda v: log_time(model, v), log_x), 0.0)
        log_dt = log_t + np.log(stretch * weight)
        log_dt[0] = np.logaddexp(log_dt[0], log_time(model, edges[0]))
        s, x = scores(model, np.exp(log_t)), np.exp(log_x)
        # In a far tail the time may round to the end of the family's range. Few lives end there.
        lost = ~np.isfinite(s).all(axis=0)
        if (matters := lost & (x > 1e-12) & (x < 15)).any():
            raise ValueError(
                f"The slope of log_g in beta cannot be computed for {model!r} at t = "
                f"{np.exp(log_t[matters][0]):.17g}, which a share of {np.exp(-x[matters][0]):.2g} "
                "outlive. This is a numerical failure: the formulas overflow or round off there."
            )
        s = np.where(lost, 0.0, s)
        return cls(x, x * weight, np.einsum("in,jn,n->nij", s, s, x * weight), log_dt)
