"""Each tail of the recommended bound, on the kinds of test that engineers run.

These are further parts of the coverage study. Every cell expects five failures or more.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from .._interval import SIDES
from .._numerics import Label
from ..designs.binomial import BinomialRemovals
from ..designs.classical import Progressive, TypeI, TypeII
from ..designs.hybrid import AdaptiveProgressive, HybridTypeI, HybridTypeII, ProgressiveHybrid
from ..designs.joint import AnyDesign, JointTypeII
from ..designs.observed import IndependentCensoring
from ..families import BurrXII, Exponential, Gompertz, Weibull
from ..families.base import Family
from ..quantities import Hazard, Mean, Quantile, Quantity, Survival, named_quantities
from ..results.fitting import fit
from ..results.joint_fit import JointFit
from ..samples.joint import JointSample
from ..samples.sample import Sample
from . import bathtub, joint, removals
from .study import Study
from .summary import Estimate, Truth

WEIBULL = Weibull(shape=2, scale=1000)
#: Early lives, which engineers bound, and the median, which is beyond the end of most of the tests.
LIVES = {"B1": Quantile(0.01), "B10": Quantile(0.1), "median": Quantile(0.5)}
#: The label of the lines that hold a lower and an upper bound, each at 90%.
BOUNDS = "{}, 90% bounds"


def _targets(model: Family) -> dict[str, Quantity]:
    """All that can be bounded, by name. Ages are those by which the model has lost a set share."""
    early, later, median = (model.quantile(p) for p in (0.1, 0.3, 0.5))
    return {
        **LIVES,
        **named_quantities(type(model)),
        "early hazard": Hazard(early),
        "late hazard": Hazard(median),
        "conditional survival": Survival(later, age=early),
        "mean": Mean(),
    }


def bounds(
    batch: Sample | JointSample,
    model: Truth,
    rng: np.random.Generator,
    *,
    size: int,
    known: tuple[str, ...] = (),
    only: tuple[str, ...] = (*LIVES, "beta", "survival"),
) -> Iterator[Estimate]:
    """The recommended and the profile bounds, and both methods' 95% intervals for survival.

    Survival is taken at the time by which a tenth of the units fail. ``only`` names the targets.
    """
    models: Mapping[Label, Family] = model if isinstance(model, Mapping) else {None: model}
    family = type(next(iter(models.values())))
    found = fit(batch, family, fixed={name: models[None].params[name] for name in known})
    for group, fitted in (found.groups if isinstance(found, JointFit) else {None: found}).items():
        truth, survival = models[group], Survival(models[group].quantile(0.1))
        yield Estimate("count", "failures", fitted.sample.failures, group=group, truth=np.nan)
        # A bound on B10 is one on survival at that time, so survival needs no bounds of its own.
        targets = {name: target for name, target in _targets(truth).items() if name in only}
        for method in ("auto", "profile"):
            # A 10% tail has a whole rank among half as many repeats as a 2.5% tail.
            simulates: dict[str, Any] = {"size": size // 2, "rng": rng}
            options = simulates if method == "auto" else {}
            for name, target in targets.items():
                lower, upper = (
                    fitted.interval(target, method, 0.9, side=x, **options) for x in SIDES
                )
                ends = lower.lower, upper.upper
                yield Estimate(
                    BOUNDS.format(method), name, None, ends, group=group, truth=target(truth)
                )
            if "survival" in only:
                simulates["size"] = size
                interval = fitted.interval(survival, method, **options)
                yield Estimate(method, "survival", None, interval, group=group, truth=0.9)


def _timed(model: Family, *sizes: tuple[int, float]) -> dict[str, AnyDesign]:
    return {f"n={n}, {p:.0%} fail": TypeI(n, age(model, p)) for n, p in sizes}


def _counted(*sizes: tuple[int, int]) -> dict[str, AnyDesign]:
    return {f"n={n}, m={m}": TypeII(n, m) for n, m in sizes}


def age(model: Family, p: float) -> float:
    """The time by which a share ``p`` fails, to three digits."""
    return float(f"{model.quantile(p):.3g}")


def kinds() -> dict[str, tuple[Truth, Mapping[str, AnyDesign]]]:
    """For each kind of test, the true model and the designs by label."""
    chen, lomax, end = bathtub.MODEL, removals.MODEL, partial(age, WEIBULL)
    exponential, gompertz, burr = Exponential(mean=1000), Gompertz(0.1, 0.003), BurrXII(0.5, 2)
    progressive = {"n=20, m=5, 3 at each": Progressive([3] * 5)}
    hybrids: dict[str, AnyDesign] = {
        "first of m=8 and 35% of n=20": HybridTypeI(20, 8, end(0.35)),
        "last of m=5 and 25% of n=20": HybridTypeII(20, 5, end(0.25)),
        "progressive, n=24, m=8, to 40%": ProgressiveHybrid([2] * 8, end(0.4)),
        "adaptive, n=24, m=8, at 20%": AdaptiveProgressive([2] * 8, end(0.2)),
    }
    watched = {
        f"n={n}, watched for {mean} on average": IndependentCensoring(n, Exponential(mean=mean))
        for n, mean in ((10, 2000), (20, 650), (50, 300), (50, 1500))
    }
    binomial = {"n=30, m=15": BinomialRemovals(30, 15, removals.P)}
    paired = {
        f"n={n}+{n}, r={r}": JointTypeII({"X": n, "Y": n}, r) for n, r in ((20, 20), (80, 40))
    }
    return {
        "Weibull Type-II": (WEIBULL, _counted((10, 5), (20, 6), (50, 25)) | progressive),
        "Weibull Type-I": (
            WEIBULL,
            _timed(WEIBULL, (10, 0.5), (20, 0.25), (100, 0.05), (40, 0.5), (200, 0.5)),
        ),
        "Weibull hybrid": (WEIBULL, hybrids),
        "Weibull random": (WEIBULL, watched),
        "Exponential Type-I": (exponential, _timed(exponential, (10, 0.5), (100, 0.05), (40, 0.5))),
        "Chen, tails": (chen, _counted((10, 5), (50, 25)) | _timed(chen, (20, 0.25), (50, 0.5))),
        "Lomax, tails": (lomax, binomial),
        "Lomax, alpha known, tails": (lomax, binomial),
        "Lomax joint, tails": (joint.TRUTH, paired),
        "Gompertz Type-I": (gompertz, _timed(gompertz, (30, 0.5))),
        "Burr XII Type-II": (burr, _counted((30, 15))),
    }


def parts(replicates: int, size: int) -> list[Study]:
    """A study for each kind of test, with ``size`` repeats behind each end of a 95% interval."""
    return [
        Study(
            designs,
            {kind: model},
            partial(bounds, size=size, known=("alpha",) * ("alpha known" in kind)),
            replicates=replicates,
            seed=900 + number,
        )
        for number, (kind, (model, designs)) in enumerate(kinds().items())
    ]
