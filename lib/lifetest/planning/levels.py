"""``best_levels``: the stresses at which to test, and the units to put at each."""

from __future__ import annotations

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import brentq

from .. import _validate as validate
from .._numerics import Array, maximise, quiet
from ..designs.accelerated import AcceleratedTest
from ..designs.classical import TypeI
from ..families.life_stress import LifeStress, relations_of
from ..quantities import Target, as_quantity
from .assumed import Known, PlanningValues
from .at_risk import at_risk_processes
from .outcomes import accelerated_outlook
from .plans import Plan

#: The most ways of sharing out the units that are tried at one low stress.
SPLITS = 2000


@quiet
def best_levels(
    model: LifeStress,
    target: Target,
    *,
    units: int,
    end: float,
    highest: float,
    levels: int = 2,
    middle_share: float = 0.2,
    known: Known = (),
) -> Plan:
    """The accelerated test that estimates ``target`` best under the model's own conditions.

    One level is the highest allowed. The search is for the low stress, no lower than that in use,
    and for its number of units. It minimises the large-sample standard error, so check the plan
    with :func:`forecast` or a :class:`Study`, and under other planning values.

    Parameters
    ----------
    model : LifeStress
        The planning values, with one stress.
    target : quantity or str
        Such as ``Quantile(0.1)``.
    units : int
    end : float
        The time at which the test stops, at every level.
    highest : float
        The harshest stress at which the model can be trusted.
    levels : {2, 3}
        Two levels are the most precise, but cannot check the relation. A third lies midway between
        them on the scale of the term, such as 1 / temperature.
    middle_share : float
        The share of the units at that third level.
    known : str, optional
        "beta", if the analysis will hold it at the model's value.

    Examples
    --------
    >>> import lifetest as lt
    >>> in_use = lt.Weibull(shape=2, scale=80_000)
    >>> model = lt.LifeStress(in_use, {"celsius": 40}, {"celsius": "arrhenius"}, {"celsius": 0.6})
    >>> plan = lt.planning.best_levels(model, lt.Quantile(0.1), units=60, end=3000, highest=120)
    >>> [level.n for level in plan.design.plans], round(plan.design.levels["celsius"][0])
    ([43, 17], 86)
    """
    if not isinstance(model, LifeStress) or len(model.terms) > 1 or relations_of(model).levels:
        raise ValueError(f"model is {model!r}; give a LifeStress with one stress, not a factor.")
    if (levels := validate.integer(levels, "levels")) not in (2, 3):
        raise ValueError(f"levels is {levels}; choose 2 or 3.")
    (name,), guess = model.terms, PlanningValues.of(model.reference, known)
    quantity = as_quantity(target, type(model.reference))
    use, highest = validate.real(model.conditions[name], name), validate.real(highest, "highest")
    if model.at(**{name: highest}).log_alpha <= model.reference.log_alpha:
        raise ValueError(
            f"Life is no shorter at {name}={highest:g} than in use, at {use:g}. Check highest, and "
            "the sign of the coefficient."
        )
    if "alpha" not in guess.free or quantity.parameter in guess.fixed:
        raise ValueError(
            f"known is {known!r}; only beta can be known, and not if it is the target."
        )
    units, one = validate.integer(units, "units", levels), TypeI(1, end)
    share = validate.probability(middle_share, "middle_share")
    middle = [min(max(round(share * units), 1), units - 2)] * (levels - 2)
    rest, free = units - sum(middle), 2 + ("beta" in guess.free)
    splits = np.linspace(1, rest - 1, min(rest - 1, SPLITS)).round()
    slopes = np.insert(guess.working(quantity)[1], 1, 0.0)[:free]
    examined = 0

    def stress(place: float) -> float:
        """The stress that lies this share of the way from use to the highest."""
        row = relations_of(model).row
        column = (1 - place) * row({name: use}) + place * row({name: highest})
        return brentq(lambda x: (row({name: x}) - column).item(), use, highest, xtol=1e-300)

    def information(place: float) -> Array:
        """One unit's, about log alpha in use, its change up to the highest stress and log beta."""
        exact = at_risk_processes(one, [model.at(**{name: stress(place)})])
        x = block_diag([1.0, place], 1.0)[:, :free]
        return x.T @ (exact[0].information() if exact else np.zeros((2, 2))) @ x

    def variances(low: float) -> Array:
        """For each number of units at the low level."""
        nonlocal examined
        examined += len(splits)
        matrix = rest * top + np.multiply.outer(splits, information(low) - top)
        matrix += sum(n * information((low + 1) / 2) for n in middle)
        values, vectors = np.linalg.eigh(matrix)
        return np.where(values[:, 0] > 0, ((slopes @ vectors) ** 2 / values).sum(axis=1), np.inf)

    top, nodes = information(1.0), np.linspace(0, 0.99, 23)[:, None]
    low = maximise(np.vectorize(lambda x: -variances(x).min(), otypes=[float]), nodes)[0].item()
    if np.isnan(by_split := variances(low)).any():
        raise ValueError(
            f"The variance of {quantity} could not be computed, so no plan is best. This is a "
            "numerical failure; check that the target lies within the range of the lives."
        )
    at_low = int(splits[by_split.argmin()])
    design = AcceleratedTest(
        [TypeI(n, end) for n in (at_low, *middle, rest - at_low)],
        **{name: [stress(x) for x in np.linspace(low, 1, levels)]},
    )
    found = accelerated_outlook(design, model, known, 1000, 0, existence=False)
    log, failures = found.log_standard_error(quantity), found.levels[0].failures
    note = (
        f"Only {failures:.2g} failures are expected at the low stress, so the standard error is "
        "rough. See forecast for the chance of no MLE."
    ) * bool(failures < 5)
    criterion = f"standard error of {quantity}"
    return Plan(design, criterion, float(np.exp(log)), found.duration, "grid", examined, note, log)
