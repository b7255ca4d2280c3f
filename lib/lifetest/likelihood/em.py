"""The EM algorithm, with the hidden lives of the withdrawn units as the missing data."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from .. import _validate as validate
from .._columns import Columns
from .._numerics import Array, quiet
from ..families import Family, Lomax
from ..families.base import check_family, check_fixed
from ..samples import Sample, check_sample
from .curve import Curve
from .iteration import History, Update, iterate, judged, starting_point
from .missing import WEIGHT, hidden_lives
from .result import Fit
from .search import Maximum, Verdict, global_maximum, maximum_at


def lomax_step(curve: Curve, point: Array, free: tuple[str, ...]) -> Array:
    """Update alpha and then beta, each after its own E-step. Neither can lower the likelihood."""
    data, (alpha, beta) = curve.data, np.exp(point)
    grown = 1 + beta * data.time
    if "alpha" in free:
        # E[log(1 + beta Z) | Z > w] = log(1 + beta w) + 1 / alpha
        log_total = data.over_units(np.log(grown)) + (data.n - data.d) / alpha
        alpha = data.n / log_total
    if "beta" in free:
        # E[Z / (1 + beta Z) | Z > w] = (w + 1 / (beta (alpha + 1))) / (1 + beta w)
        shrunk = 1 / grown
        hidden = (data.over_units(shrunk) - data.over_failures(shrunk)) / (beta * (alpha + 1))
        ratio_total = data.over_units(data.time * shrunk) + hidden
        beta = data.n / ((alpha + 1) * ratio_total)
    return np.log([alpha, beta])


def general_step(curve: Curve, point: Array, free: tuple[str, ...]) -> Array:
    """Share each withdrawn unit among its possible failure times, and fit that complete sample."""
    data, family = curve.data, curve.kernel.family
    withdrawn = data.units - data.failed
    some = withdrawn.any(axis=1)
    lives, _ = hidden_lives(family._of(point[0], np.exp(point[1])), data.time[some])
    shares = (WEIGHT[:, :, None] * withdrawn[some]).reshape(-1, withdrawn.shape[1])
    count = np.vstack([np.broadcast_to(data.failed, withdrawn.shape), shares])
    time = np.vstack([data.time, lives.reshape(-1, data.size)])
    completed = Curve(curve.kernel, Columns(time, count, count), curve.held)
    if "beta" in free:
        top = global_maximum(completed)
    else:
        top = maximum_at(completed, np.exp(point[1, 0]))
    return np.array([top.log_alpha, top.log_beta])


def _plain(fit: Fit) -> Update:
    step = lomax_step if fit.family is Lomax else general_step
    return lambda curve, point, _: step(curve, point, fit._free)


def _accelerated(fit: Fit, after: int, curve: Curve, point: Array, step: int) -> Array:
    """After so many plain steps, extrapolate to where EM's move in beta would vanish.

    The moves are measured from two nearby points on the crest of the ridge, where alpha is at its
    best, and the leap is shortened until it gains on the plain step.
    """
    plain = _plain(fit)
    if step < after:
        return plain(curve, point, step)
    u = point[1]
    best, beside = (plain(curve, np.array([curve.point(v)[1], v]), step) for v in (u, u + 1e-3))
    if "beta" not in fit._free:
        return best
    move = best[1] - u
    leap = np.clip(move * 1e-3 / np.abs(beside[1] - (u + 1e-3) - move), -1, 1)
    height = curve.loglik(*best)
    waiting = (np.abs(move) > 1e-14) & np.isfinite(leap)
    while waiting.any():
        trial, log_alpha = curve.point(u + leap)
        gains = waiting & (trial >= height - 1e-14 * np.abs(height))
        best = np.where(gains, [log_alpha, u + leap], best)
        leap /= 4
        waiting &= ~gains & (np.abs(leap) > np.abs(move))
    return best


def by_em(
    fit: Fit,
    *,
    start: Any = None,
    max_steps: int = 300,
    tolerance: float = 1e-9,
    plain_steps: int = 200,
) -> Fit:
    """EM, accelerated after ``plain_steps`` because on a flat ridge it may need millions."""
    update = partial(_accelerated, fit, validate.integer(plain_steps, "plain_steps", 0))
    return judged(fit, "em", update, start, max_steps, tolerance)


@quiet
def em_stopped_early(
    sample: Sample,
    family: type[Family],
    steps: int,
    *,
    start: Family | Mapping[str, Any],
    fixed: Mapping[str, float] | None = None,
) -> History:
    """Take a set number of plain EM steps and stop, converged or not.

    The point reached is not the MLE. It lies between the start and the data, and it exists even
    when no MLE does, which makes it useful for understanding published results. For an estimate
    use ``fit(sample, family, method="em")``.

    Parameters
    ----------
    sample : Sample
        One sample or a batch.
    family : type
    steps : int
    start : model or mapping
    fixed : mapping, optional

    Returns
    -------
    History
        The path; ``last`` is the model reached.

    Examples
    --------
    >>> import lifetest as lt
    >>> sample = lt.Sample.type2([1, 2, 3, 4, 5], n=10)
    >>> lt.em_stopped_early(sample, lt.Lomax, 10, start=lt.Lomax(alpha=2, beta=0.1)).outcome
    'stopped early'
    """
    check_sample(sample)
    unknown = np.full(sample.size or 1, np.nan)
    nothing = Maximum(np.full(unknown.size, Verdict.STALLED), unknown, unknown, unknown)
    fit = Fit(family, sample, check_fixed(check_family(family), fixed), nothing)
    return iterate(
        fit, _plain(fit), starting_point(fit, start), validate.integer(steps, "steps", 0), 0.0
    )
