"""The search for the smallest test that reaches a given precision."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.special import erf, erfinv

from .. import _validate as validate
from .._numerics import Seed
from ..designs.joint import AnyDesign, Models
from ..groups.contrasts import Contrast, SurvivalDifference
from ..quantities import Target
from .assumed import Known
from .outcomes import outlook
from .plans import Plan
from .rehearsal import ERRORS, check_ratio, rehearse
from .result import Forecast

#: The search ends when so many sizes in a row, just below the answer, all fall short.
PATIENCE = 10


def smallest_test(
    design: Callable[[int], AnyDesign],
    model: Models,
    target: Target | Contrast,
    *,
    standard_error: float | None = None,
    ratio: float | None = None,
    level: float = 0.95,
    assurance: float | None = None,
    sizes: range = range(2, 100_001),
    known: Known = (),
    size: int = 10_000,
    rng: Seed = None,
) -> Plan:
    """The smallest of a series of designs that is expected to estimate ``target`` well enough.

    Parameters
    ----------
    design : function
        Makes the design of each size, as in ``lambda n: TypeII(n, n // 2)``. The size need not
        be the number of units: ``lambda m: TypeII(60, m)`` finds the fewest failures, and a
        function that returns ``Inspections`` at ``k`` times finds how often to inspect.
    model, known, size, rng
        As for :func:`forecast`.
    target : "alpha", "beta", Survival, Hazard or Quantile; a contrast for a joint design
    standard_error : float, optional
        The largest acceptable large-sample standard error.
    ratio : float, optional
        Instead, the largest acceptable ratio of the upper end of ``Forecast.interval`` to its
        lower end, at the confidence ``level``.
    assurance : float, optional
        The share of tests that must reach ``ratio``. Each size is then simulated, as by
        :func:`assurance`.
    sizes : range
        The sizes to consider. ``design`` must accept them all.

    Notes
    -----
    The search doubles the size, bisects, and then steps down until ten sizes in a row fall short.
    So precision must improve with size, apart from ripples such as rounding causes. Without
    ``assurance`` it rests on large-sample theory, which is too hopeful when failures are few.

    Where the precision is simulated, another seed may give another size. ``Plan.undecided`` has the
    sizes that are in doubt, and the next size above them is enough.

    Examples
    --------
    >>> import lifetest as lt
    >>> half = lambda n: lt.TypeII(n, n // 2)
    >>> lt.planning.smallest_test(half, lt.Exponential(1), "alpha", standard_error=0.21).design
    TypeII(n=46, m=23)
    """
    if not callable(design):
        raise ValueError(
            f"design is {design!r}; give a function of the size, as in lambda n: TypeI(n, 100)."
        )
    if not isinstance(sizes, range) or not sizes or sizes.step < 0:
        raise ValueError(f"sizes is {sizes!r}; give a rising range, such as range(10, 201).")
    goal, level = _goal(target, standard_error, ratio), validate.probability(level, "level")
    if assurance is not None:
        assurance = validate.probability(assurance, "assurance")
        if ratio is None:
            raise ValueError("assurance= is the chance of reaching a ratio=, so give one.")
    seed = int(validate.generator(rng).integers(2**63))  # the same for all sizes

    @cache
    def trial(index: int) -> tuple[float, float, Forecast]:
        """The precision at one size, and its Monte Carlo error."""
        test = design(sizes[index])
        result = outlook(test, model, known, size, seed, existence=False)
        if assurance is None:
            return *_large_sample(result, target, None if ratio is None else level), result
        return *rehearse(test, model, target, level, known, size, seed).quantile(assurance), result

    def enough(index: int, errors: float = 0.0) -> bool:
        value, error, _ = trial(index)
        return value + (errors and errors * error) <= goal * (1 + 1e-9)

    name = "standard error of" if ratio is None else f"ratio of the {100 * level:.4g}% limits for"
    if assurance is not None:
        name = f"{100 * assurance:.4g}% point of the {name}"
    index = found = _first(enough, len(sizes))
    if found == len(sizes):
        raise ValueError(
            f"At the largest size, {sizes[-1]:,}, the {name} {target} is "
            f"{trial(found - 1)[0]:.4g}, not {goal:g}. Widen sizes, ask for less, or let the test "
            "see more failures."
        )
    while (index := index - 1) >= max(0, found - PATIENCE):
        found = index if enough(index) else found

    (value, error, result), examined = trial(found), trial.cache_info().currsize
    notes, undecided = [], range(0)
    if assurance is not None or "information" in result.simulated:
        # How far the answer would move, were the precision better or worse by its error.
        below = _first(lambda k: not enough(found - 1 - k, -ERRORS), found)
        above = _first(lambda k: enough(found + k, ERRORS), len(sizes) - found)
        undecided = sizes[found - below : found + above]
        notes.append(_doubt(undecided))
    if assurance is None and result.failures < 10:
        notes.append(
            f"It expects only {result.failures:.3g} failures, too few for large-sample theory to "
            "be trusted; check it by simulation."
        )
    criterion = f"{name} {result.interval(target).target}"  # which names a contrast's groups
    log = result.log_standard_error(target) if ratio is None else None
    search = "bisection", examined, " ".join(notes)
    return Plan(result.design, criterion, value, result.duration, *search, log, error, undecided)


def _first(holds: Callable[[int], bool], count: int) -> int:
    """The index from which a condition holds, by doubling and bisection; ``count`` if none."""
    low, high = 0, 0
    while low < count and not holds(high):
        low, high = high + 1, min(2 * high + 1, count - 1)
    return bisect_left(range(high), True, low, key=holds) if low < count else count


def _large_sample(
    result: Forecast, target: Target | Contrast, level: float | None
) -> tuple[float, float]:
    """The standard error, or at a ``level`` the ratio of the limits; and its Monte Carlo error."""
    spread, error = result.standard_error(target), float(result.monte_carlo_error(target))
    error = error if error > 0 else 0.0  # it is NaN where the information is singular
    if level is None:
        return spread, error
    value = result.interval_ratio(target, level)
    if not (error and value < np.inf):
        return value, 0.0
    wider = erf(erfinv(level) * 1.001)  # as though the standard error were 0.1% greater
    return value, (result.interval_ratio(target, wider) - value) / 0.001 * error / spread


def _doubt(undecided: range) -> str:
    if not undecided:
        return "± marks a Monte Carlo error, which is too small to change the size."
    sizes = f"sizes {undecided[0]:,} to {undecided[-1]:,} are"
    return (
        "± marks a Monte Carlo error. The simulation cannot decide whether "
        f"{sizes if undecided[1:] else f'size {undecided[0]:,} is'} enough. To simulate more "
        "tests, raise size=."
    )


def _goal(target: Target | Contrast, standard_error: float | None, ratio: float | None) -> float:
    if (standard_error is None) == (ratio is None):
        raise ValueError("State the precision wanted by one of standard_error= and ratio=.")
    if ratio is None:
        return validate.positive_real(standard_error, "standard_error")
    if isinstance(target, SurvivalDifference):
        raise ValueError(
            "A difference can be negative, so ratio= cannot serve; use standard_error=."
        )
    return check_ratio(ratio)
