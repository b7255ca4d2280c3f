"""Coverage and width of the book's 95% intervals, on the designs of the three papers.

Every design is run with the methods that do not simulate, for beta and for survival; where there
is no pivot, survival also gets the calibrated interval. One design of each kind is *featured*, and
is run with every method, for alpha too. Survival is taken at the time by which half of the test's
failures would be expected if no unit were removed early.

Then come the parts of ``tails``, ``field``, ``fleets``, ``accelerated`` and ``more_targets``.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any, cast

import numpy as np
from scipy.optimize import brentq

from .. import _validate as validate
from .._numerics import Label
from ..designs.binomial import BinomialRemovals
from ..designs.classical import TypeI, TypeII
from ..designs.joint import AnyDesign, JointTypeII
from ..families import Lomax
from ..families.base import Family
from ..quantities import Survival, Target
from ..results.fit import Fit
from ..results.fitting import fit
from ..results.posterior import Posterior
from ..samples.joint import JointSample
from ..samples.sample import Sample
from . import accelerated, bathtub, field, fleets, joint, more_targets, removals, tails
from .priors import posterior
from .study import Estimator, Study
from .summary import Estimate, Truth

#: (units in a group, r) of Tables 6 to 10 of Asar and Arabi Belaghi (2019).
JOINT_GRID = (
    *((20, 10), (20, 20), (20, 30)),
    *((40, 20), (40, 30), (40, 40)),
    *((80, 20), (80, 40), (80, 80)),
)
#: (n, the share expected to fail) of Type-I tests of the Chen model.
TYPE_I_GRID = ((10, 0.5), (20, 0.25), (20, 0.5), (50, 0.5))
#: The featured design of each kind.
FEATURED = {
    "Chen Type-II": "n=20, m=6",
    "Lomax binomial, alpha known": "n=30, m=15",
    "Lomax binomial": "n=30, m=15",
    "Lomax joint": "n=20+20, r=20",
    "Chen Type-I": "n=20, 25% fail",
}


def survival_time(design: TypeI | TypeII | BinomialRemovals | JointTypeII, model: Truth) -> float:
    """The time at which the study takes survival. It is rounded to three digits."""
    if isinstance(design, JointTypeII):
        models = cast(Mapping[Label, Family], model)

        def excess(t: float) -> float:
            return sum(n * models[k].cdf(t) for k, n in design.sizes.items()) - design.r / 2

        time = brentq(excess, 0, max(each.quantile(0.5) for each in models.values()))
    else:
        model = cast(Family, model)
        share = model.cdf(design.end) if isinstance(design, TypeI) else design.m / design.n
        time = model.quantile(share / 2)
    return float(f"{time:.3g}")


def _targets(
    batch: Sample | JointSample, model: Truth, known: tuple[str, ...], names: tuple[str, ...]
) -> Iterator[tuple[Fit, Target, dict[str, Any]]]:
    """Each group's fit with each target, and how to label its line."""
    survival = Survival(survival_time(cast(TypeII, batch.design), model))
    models: Mapping[Any, Family] = model if isinstance(model, Mapping) else {None: model}
    if isinstance(batch, JointSample):
        fits = fit(batch, Lomax).groups
    else:
        one = models[None]
        fits = {None: fit(batch, type(one), fixed={name: one.params[name] for name in known})}
    for group, fitted in fits.items():
        for name in (name for name in names if name not in known):
            target = survival if name == "survival" else name
            truth = (models[group].params | {"survival": survival(models[group])})[name]
            yield fitted, target, {"target": name, "group": group, "truth": truth}


def confidence(
    batch: Sample | JointSample,
    model: Truth,
    rng: np.random.Generator,
    *,
    method: str,
    targets: tuple[str, ...],
    known: tuple[str, ...] = (),
    **options: Any,
) -> Iterator[Estimate]:
    """One method of ``Fit.interval``."""
    label = f"{method}, pairs" if options.get("resample") == "pairs" else method
    options |= {"rng": rng} if "size" in options else {}
    for fitted, target, line in _targets(batch, model, known, targets):
        yield Estimate(label, interval=fitted.interval(target, method, **options), **line)


def credible(
    batch: Sample | JointSample,
    model: Truth,
    rng: np.random.Generator,
    *,
    known: tuple[str, ...] = (),
) -> Iterator[Estimate]:
    """The exact posterior under the Chen paper's vague prior: equal tails, and HPD for beta."""
    posteriors: dict[Fit, Posterior] = {}
    for fitted, target, line in _targets(batch, model, known, ("beta", "alpha", "survival")):
        if fitted not in posteriors:
            posteriors[fitted] = posterior(
                fitted.sample, fitted.family, bathtub.PRIOR, fixed=fitted.fixed
            )
        yield Estimate("posterior", interval=posteriors[fitted].interval(target), **line)
        if target == "beta":
            yield Estimate("HPD", interval=posteriors[fitted].interval(target, "hpd"), **line)


def _estimators(kind: str, featured: bool, calibration: int, resamples: int) -> list[Estimator]:
    known = ("alpha",) if kind.endswith("alpha known") else ()
    targets = ("beta", "alpha", "survival") if featured else ("beta", "survival")
    pivots = kind not in ("Lomax joint", "Chen Type-I")
    each = partial(partial, confidence, known=known, targets=targets)
    found: list[Estimator] = [
        each(method=method) for method in ("wald", "wald-log", "profile", *["exact"] * pivots)
    ]
    if not featured:
        calibrated = each(method="calibrated", targets=("survival",), size=calibration)
        return found if pivots else [*found, calibrated]
    found += [each(method="wu", targets=("beta",))] * pivots
    found += [each(method="plug-in", targets=("alpha",))] * (not known)
    found.append(each(method="calibrated", size=calibration))
    found += [each(method=method, size=resamples) for method in ("bootstrap", "bootstrap-t")]
    if kind == "Lomax joint":
        found.append(each(method="bootstrap", size=resamples, resample="pairs"))
    return [*found, partial(credible, known=known)]


def _kinds() -> dict[str, tuple[Truth, Mapping[str, AnyDesign]]]:
    """For each kind of test, the true model and the designs by label."""
    chen = bathtub.MODEL
    binomial = {f"n={n}, m={m}": BinomialRemovals(n, m, removals.P) for n, m in removals.SIZES}
    paired = {f"n={n}+{n}, r={r}": JointTypeII({"X": n, "Y": n}, r) for n, r in JOINT_GRID}
    timed = {f"n={n}, {p:.0%} fail": TypeI(n, round(chen.quantile(p), 2)) for n, p in TYPE_I_GRID}
    return {
        "Chen Type-II": (chen, {f"n={n}, m={m}": TypeII(n, m) for n, m in bathtub.GRID}),
        "Lomax binomial, alpha known": (removals.MODEL, binomial),
        "Lomax binomial": (removals.MODEL, binomial),
        "Lomax joint": (joint.TRUTH, paired),
        "Chen Type-I": (chen, timed),
    }


def study(
    replicates: int = 10_000, *, grids: bool = True, calibration: int = 39, resamples: int = 79
) -> list[Study]:
    """Define the study, as one part for each featured design and one for the rest of each grid.

    The parts for one-sided bounds follow. The table's ``model`` column names the kind of test.

    Parameters
    ----------
    replicates : int
        For each design.
    grids : bool
        If false, run only the five featured designs.
    calibration, resamples : int
        The repeats behind each end of a calibrated interval, and behind a bootstrap interval. Both
        are far below the library's defaults. They make whole ranks at the 95% level, so that a
        pivot would still cover exactly; the intervals are somewhat wider for it.

    Examples
    --------
    >>> [len(part.designs) for part in study()][:10]
    [1, 79, 1, 8, 1, 8, 1, 8, 1, 3]
    """
    sizes = (
        validate.integer(calibration, "calibration", 19),
        validate.integer(resamples, "resamples", 39),
    )
    parts = []
    for number, (kind, (model, designs)) in enumerate(_kinds().items()):
        for featured in (True, False) if grids else (True,):
            chosen = {
                k: design for k, design in designs.items() if (k == FEATURED[kind]) == featured
            }
            estimators, seed = _estimators(kind, featured, *sizes), 950 + 2 * number + featured
            parts.append(Study(chosen, {kind: model}, estimators, replicates=replicates, seed=seed))
    if grids:
        for more in (tails, field, fleets, accelerated, more_targets):
            parts += more.parts(replicates, sizes[0])
    return parts
