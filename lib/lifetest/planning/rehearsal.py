"""``assurance``: how often a test will give an interval that is short enough."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .. import _validate as validate
from .._numerics import Array, Seed, quiet
from .._reporting import aligned, number
from ..designs.base import Design
from ..families.base import Family
from ..intervals.profile import working_range
from ..intervals.ranks import order_statistic, quantile_error
from ..likelihood.mle import maximum_likelihood
from ..quantities import Target, as_quantity
from .assumed import Known, PlanningValues
from .cut_offs import cut_offs, in_turn

#: A simulated figure is taken to lie within so many Monte Carlo errors of the truth.
ERRORS = 2.0


@dataclass(frozen=True, repr=False)
class Assurance:
    """The chance that a test reaches a precision, as :func:`assurance` returns it.

    Attributes
    ----------
    design : Design
    criterion : str
        The precision that was asked for.
    chance : float
        The share of the simulated tests that reach it. A test with no interval does not.
    lower, upper : float
        Limits of about 95% for the true chance. They allow for the Monte Carlo error in the
        cut-offs as well as in the share. If they are far apart, the simulation cannot decide.
    median_ratio : float
        The median of the interval's upper end over its lower.
    cut_offs : (float, float)
        The relative likelihoods at the lower and the upper end, as ``Fit.interval`` takes them.
    """

    design: Design
    criterion: str
    chance: float
    lower: float
    upper: float
    median_ratio: float
    cut_offs: tuple[float, float]

    def __repr__(self) -> str:
        limits = f"Monte Carlo limits {self.lower:.3f} to {self.upper:.3f}"
        rows = [
            ["chance", f"{self.chance:.3f}", limits],
            ["median ratio", number(self.median_ratio), ""],
        ]
        lines = [f"Assurance of a {self.criterion}", aligned(rows)]
        if self.upper - self.lower > 0.1:
            lines.append("The simulation cannot settle the chance; a larger size= would help.")
        return "\n".join(lines)


@quiet
def assurance(
    design: Design,
    model: Family,
    target: Target,
    *,
    ratio: float,
    level: float = 0.95,
    known: Known = (),
    size: int = 10_000,
    rng: Seed = None,
) -> Assurance:
    """The chance that the upper limit for ``target`` will be at most ``ratio`` times the lower.

    The interval is the profile interval, with the cut-off at each end calibrated under ``model``.

    Parameters
    ----------
    design : Design
        A test of one group, at one stress.
    model, known
        As for :func:`forecast`.
    target : "alpha", "beta", Survival, Hazard or Quantile
    ratio, level : float
    size, rng : optional
        The number of simulated tests, and their seed. As many again give the cut-offs.

    Notes
    -----
    The ratio often varies so little between tests that a slight error in a cut-off moves the chance
    by tens of points. So read ``lower`` and ``upper``. For the Weibull shape in a complete, Type-II
    or progressive test, the cut-offs come from conditional distributions and have almost no error.

    ``Fit.interval(target, "calibrated")`` simulates cut-offs of its own, whose error moves the
    ratio in the same way. Give it a large ``size``, or use ``cut_offs``.

    Examples
    --------
    >>> import lifetest as lt
    >>> guess = lt.Weibull(shape=2, scale=1000)
    >>> found = lt.planning.assurance(lt.TypeII(60, 29), guess, "beta", ratio=2, rng=1)
    >>> round(found.chance, 1), round(found.median_ratio, 2)
    (0.4, 2.0)
    """
    from scipy.stats import binomtest

    goal, level = check_ratio(ratio), validate.probability(level, "level")
    runs = rehearse(design, model, target, level, known, size, rng)
    shifted = runs.log_ratios + np.outer([0, ERRORS, -ERRORS], runs.errors)
    reached = np.count_nonzero(shifted <= np.log(goal), axis=1)
    chance, *moved = reached / size
    # The two errors are independent, so on each side their squares add.
    counted = binomtest(int(reached[0]), size).proportion_ci()
    below, above = np.hypot(np.subtract(moved, chance), np.subtract(counted, chance))
    lower_cut, upper_cut = np.exp(-(runs.roots**2) / 2).tolist()
    return Assurance(
        design,
        f"ratio of at most {goal:g} for the {100 * level:.4g}% limits for {target}",
        float(chance),
        float(max(chance - below, 0)),
        float(min(chance + above, 1)),
        runs.quantile(0.5)[0],
        (lower_cut, upper_cut),
    )


def check_ratio(ratio: object) -> float:
    """The largest acceptable ratio of an interval's ends."""
    if (value := validate.real(ratio, "ratio")) <= 1:
        raise ValueError(f"ratio is {ratio!r}, but an upper limit over a lower one exceeds 1.")
    return value


class Rehearsal(NamedTuple):
    """The intervals of many simulated tests."""

    #: The log of each upper end over its lower; infinite where there is no interval.
    log_ratios: Array
    #: The Monte Carlo error that the cut-offs leave in each. It moves them all together.
    errors: Array
    #: The cut-offs, as the signed roots at the lower and the upper end.
    roots: Array

    @quiet
    def quantile(self, p: float) -> tuple[float, float]:
        """The ratio that a share ``p`` of the tests reach, and its Monte Carlo error."""
        shifted = self.log_ratios + np.outer([0, 1], self.errors)
        log, moved = order_statistic(shifted, p)
        error = np.hypot(moved - log, quantile_error(shifted[:1], p).item())
        if log == np.inf:
            return np.inf, 0.0
        return float(np.exp(log)), float(np.exp(log) * error) if error < np.inf else np.inf


@quiet
def rehearse(
    design: object, model: object, target: object, level: float, known: Known, size: int, rng: Seed
) -> Rehearsal:
    """Calibrate the profile interval under ``model``, and find it in ``size`` further tests."""
    if not (isinstance(design, Design) and isinstance(model, Family)):
        raise ValueError(
            f"An assurance needs a test of one group at one stress, such as TypeII(40, 20), and "
            f"one model, such as Weibull(shape=2, scale=1000); got {design!r} and {model!r}."
        )
    guess, quantity = PlanningValues.of(model, known), as_quantity(target, type(model))
    if quantity.limits[0] < 0:
        raise ValueError(f"{quantity} can be negative, so a ratio of its limits means nothing.")
    if quantity.parameter in guess.fixed:
        raise ValueError(f"The target is {quantity}, which is known.")
    size, generator = validate.repeats(size, (1 - level) / 2), validate.generator(rng)
    roots, root_errors = cut_offs(design, guess, quantity, level, size, generator)
    sizes, step = np.abs(roots), 0.05
    log_ratios, errors = [], []
    for batch in in_turn(design, model, size, generator):
        mle = maximum_likelihood(batch, type(model), guess.fixed)
        lower, upper, further = (
            quantity.log(np.array(working_range(mle, quantity, root**2 / 2)))
            for root in (*sizes, sizes.max() + step)
        )
        ends = np.array([lower[int(roots[0] < 0)], upper[int(roots[1] < 0)]])
        slopes = (further - ends) / (sizes.max() + step - sizes)[:, None]
        log_ratios.append(np.where(np.isfinite(ends).all(axis=0), ends[1] - ends[0], np.inf))
        errors.append(np.hypot(*(slopes * root_errors[:, None])))
    return Rehearsal(
        np.concatenate(log_ratios), np.nan_to_num(np.concatenate(errors), posinf=0.0), roots
    )
