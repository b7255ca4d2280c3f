"""Directions in which a regression's coefficients can move for ever, and harm no unit.

Raising z = x . theta + beta log t harms a unit that was seen alive at t, and lowering it harms one
that had failed by t. Stack the rows of the first kind, and minus those of the second, in a matrix
A. A direction d harms no unit if A d <= 0. By Farkas's lemma, there is such a d with b . d > 0 just
when b is not a sum of non-negative multiples of the rows of A. These verdicts are thus exact, where
an iteration cannot tell a top from a slope that has levelled off to rounding error.
"""

from __future__ import annotations

import numpy as np
from scipy.optimize import nnls

from .._numerics import Array
from ..samples.life_table import LifeTable
from .planes import cross_products

#: A line that misses a life by less than this in log time passes through it.
SLACK = 1e-9


def runs_away(data: LifeTable) -> Array:
    """Whether, for any beta, the likelihood rises for ever along some line of coefficients."""
    # A unit that was seen alive and later failed is harmed both ways. Enough of those settle it.
    both = data.failed > 0
    if data.lower is not None:
        both = both & (data.lower > (0 if data.entry is None else data.entry))
    found = singular(cross_products(np.asarray(data.x), both)) & np.ones(data.size, dtype=bool)
    for i in np.flatnonzero(found).tolist():
        harms = _harms(data, i)[:, :-1]
        found[i] = _outside_cone(harms, -harms.mean(axis=0))
    return found


def on_one_line(data: LifeTable, rows: Array, *, touching: bool) -> Array:
    """Those of the ``rows`` in which a line in log time passes through the range of every life.

    ``touching`` says whether it may pass through the end of a range. It always may if a failure is
    timed, since the likelihood is then unbounded.
    """
    timed = data.failed if data.lower is None else data.failed * (data.lower == data.time)
    slack = np.where(touching | timed.any(axis=0), SLACK, -SLACK) + np.zeros(data.size)
    beta = np.eye(len(np.asarray(data.x)) + 1)[-1]
    return rows[[_outside_cone(_harms(data, i) - slack[i] * beta, beta) for i in rows]]


def singular(squares: Array) -> Array:
    """Whether each matrix X'X falls short of full rank."""
    return np.linalg.eigvalsh(squares)[:, 0] <= 1e-14 * squares[:, 0, 0]


def _harms(data: LifeTable, i: int) -> Array:
    """One replicate's matrix A. Its last column is for beta."""
    blocks = []
    for name, spans in data.kinds._asdict().items():
        if spans is not None:
            one = spans.take(slice(i, i + 1)).alone()
            rows = np.vstack([one.x, np.log(one.end / data.last[i])]).T[one.units > 0]
            blocks += [rows] * (name in ("density", "survival", "exposure"))
            blocks += [-rows] * (name in ("density", "hazard", "interval"))
    return np.vstack(blocks)


def _outside_cone(rows: Array, b: Array) -> bool:
    weights = nnls(rows.T, b, maxiter=100 + 3 * len(rows))[0]
    return bool(np.abs(weights @ rows - b).max() > 1e-12 * (1 + weights.sum()))
