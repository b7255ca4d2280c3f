"""Each tail of the recommended bound, for more targets, and where a test gives mainly a count.

These are further parts of the coverage study.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any, cast

import numpy as np

from ..designs.binomial import BinomialRemovals
from ..designs.classical import TypeI, TypeII
from ..designs.field import OneInspection
from ..designs.inspections import Inspections
from ..designs.joint import AnyDesign
from ..designs.observed import IndependentCensoring
from ..families import Exponential, Weibull
from ..families.base import Family
from ..samples.sample import Sample
from . import bathtub, removals
from .field import LOGNORMAL
from .study import Study
from .tails import WEIBULL, age, bounds

RATES = ("early hazard", "late hazard", "conditional survival")


def kinds(size: int) -> dict[str, tuple[Family, Mapping[str, AnyDesign], dict[str, Any]]]:
    """For each kind of test, the true model, the designs by label and the options of ``bounds``."""
    counted: dict[str, AnyDesign] = {"n=20, m=8": TypeII(20, 8)}
    weibull = counted | {
        "n=20, 40% fail": TypeI(20, age(WEIBULL, 0.4)),
        "n=20, watched for 650 on average": IndependentCensoring(20, Exponential(mean=650)),
    }
    few: dict[str, AnyDesign] = {
        "n=20, 16% fail": TypeI(20, 1000),
        "n=20, 39% fail": TypeI(20, 1700),
        "n=20, 1 inspection": Inspections(20, [1700]),
    }
    once = cast(
        OneInspection,
        OneInspection.like(Sample.intervals(np.zeros(3), [100, 200, 300], count=[10] * 3)),
    )
    # The noise of very few repeats would blur the steps between counts, and hide their effect.
    finer = {"size": 5 * size + 4}
    return {
        "Weibull, more targets": (WEIBULL, weibull, {"only": (*RATES, "mean", "scale")}),
        "Chen, more targets": (bathtub.MODEL, counted, {"only": RATES}),
        "Lomax, more targets": (
            removals.MODEL,
            {"n=30, m=15": BinomialRemovals(30, 15, removals.P)},
            {"only": RATES},
        ),
        "Lognormal, more targets": (LOGNORMAL, counted, {"only": (*RATES, "mean")}),
        "Weibull, shape known": (
            Weibull(shape=2, scale=2400),
            few,
            {"only": ("scale",), "known": ("beta",)} | finer,
        ),
        "Weibull, life at the test's end": (
            WEIBULL,
            {"n=20, 50% fail": TypeI(20, age(WEIBULL, 0.5))},
            {"only": ("median",)} | finer,
        ),
        "Weibull inspected once": (
            Weibull(shape=0.75, scale=750),
            {"n=30, 10 at each of 3 ages": once},
            {"only": ("B10", "beta")},
        ),
    }


def parts(replicates: int, size: int) -> list[Study]:
    """A study for each kind of test; ``size`` is as in ``tails.parts``."""
    return [
        Study(
            designs,
            {kind: model},
            partial(partial(bounds, size=size), **options),
            replicates=replicates,
            seed=1500 + number,
        )
        for number, (kind, (model, designs, options)) in enumerate(kinds(size).items())
    ]
