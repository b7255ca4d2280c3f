"""What a search can find, and the reason in words when that is no estimate."""

from __future__ import annotations

from enum import IntEnum

import numpy as np

from .._numerics import Array
from ..families.base import Family
from ..families.traits import built_in, traits_of


class Verdict(IntEnum):
    """What the search found. Those above LIMIT have the status "none"."""

    #: The limit when every unit enters late, where that is not the family's own.
    ENTRY_LIMIT = -1
    INTERIOR = 0
    LIMIT = 1
    NO_FAILURES = 2
    FAILURE_AT_ZERO = 3
    FAILURES_AT_END = 4
    STILL_RISING = 5
    IMPOSSIBLE = 6
    STALLED = 7
    ALL_FAILED = 8
    OVERLAP = 9
    ONE_INSPECTION = 10
    NO_AGEING = 11
    # Only with covariates.
    NOT_IDENTIFIED = 12
    RUNAWAY = 13
    LINE = 14
    CONFOUNDED = 15
    # With or without them.
    ALPHA_RISING = 16
    NUMERICAL = 17


def statuses(verdict: Array) -> Array:
    """Each verdict as "interior", "limit" or "none"."""
    return np.array(["interior", "limit", "none"]).take(np.abs(verdict), mode="clip")


def reasons(family: type[Family], verdict: Array) -> Array:
    """The explanation of each verdict."""
    name = family.__name__
    limit = family.limit.__name__ if family.limit else ""
    way = "0" if family.beta_is_rate else "infinity"
    late = "an exponential-integral" if traits_of(family).entry_limit else "a Pareto"
    texts = {
        Verdict.INTERIOR: "",
        Verdict.LIMIT: f"No finite {name} estimate exists: the likelihood is highest as beta tends "
        f"to {way}, where the family becomes the {limit}. Survival, hazard and quantiles are "
        f"those of that limit. {traits_of(family).limit_caveat}".strip(),
        Verdict.ENTRY_LIMIT: f"No finite {name} estimate exists. Every unit entered late, and the "
        "likelihood is highest at a limit in which almost none would live to enter, and those that "
        f"do follow {late} distribution. Only the hazard, and survival from a given age as in "
        "Survival(t, age=...), can be estimated; they are those of that limit.",
        Verdict.NO_FAILURES: "There are no failures, so the likelihood has no maximum. A lower "
        'bound on survival still exists: ask for interval(Survival(t), "auto", side="lower").',
        Verdict.FAILURE_AT_ZERO: f"A failure at time 0 makes the {name} likelihood unbounded. If "
        "the time was rounded down, enter a small positive one, such as half the recording step; "
        "if the unit was dead on arrival, analyse it apart from the others.",
        Verdict.FAILURES_AT_END: f"Every failure is at the largest time, so the {name} likelihood "
        "grows without bound as beta does. Fix beta, fit the Exponential, or use a posterior.",
        Verdict.STILL_RISING: f"The {name} likelihood is still rising at the end of the range of "
        "beta, so it has no maximum. Fix beta, try another family, or use a posterior.",
        Verdict.IMPOSSIBLE: f"The {name} likelihood of these data is zero or undefined. Check any "
        "fixed parameter, and any failure at time 0."
        + " Check too that log_G and log_g are finite at every time."
        * (not built_in(family)),
        Verdict.STALLED: "The iteration did not reach the maximum, so its last point is not an "
        "estimate; its path is in history. Allow more steps, or use the default global search.",
        Verdict.ALL_FAILED: "Every unit had failed when it was first inspected, so the likelihood "
        "grows as the lives are made shorter, and has no maximum. Inspect earlier.",
        Verdict.OVERLAP: f"One time lies within the range of every unit's life, so the {name} "
        "likelihood grows as the distribution concentrates there, and has no maximum. Fix beta, "
        "or inspect more often.",
        Verdict.ONE_INSPECTION: "All units were inspected at one time, which tells only the share "
        "failed by then: every beta fits equally well. Fix beta, or fit the Exponential.",
        Verdict.NO_AGEING: "Each unit was inspected once, and failures are no commoner among those "
        f"inspected later. So the {name} likelihood is highest as beta tends to 0, where the share "
        "failed is the same at all ages and there is no distribution. Fix beta.",
        Verdict.NOT_IDENTIFIED: "A covariate takes one value only, so every value of its "
        "coefficient fits equally well. Leave its term out, or test at another level.",
        Verdict.RUNAWAY: "The likelihood keeps rising as a coefficient runs to infinity, as it "
        "does when all the failures are at the highest stress, or a level of a factor has none. So "
        "there is no estimate. Profile and calibrated intervals still give one-sided bounds.",
        Verdict.LINE: "One life-stress line passes through the range of every unit's life, so the "
        f"{name} likelihood grows as the lives concentrate on it, and has no maximum. Fix beta.",
        Verdict.CONFOUNDED: "Each level was inspected at one time, and there are no more levels "
        "than the terms can fit exactly: every beta fits equally well. Fix beta.",
        Verdict.ALPHA_RISING: f"The {name} likelihood keeps rising as alpha tends to infinity, "
        "where almost no unit would live to enter late, so it has no maximum. Try another family.",
        Verdict.NUMERICAL: f"The {name} likelihood could not be computed accurately enough to find "
        "its maximum. This is a numerical failure, and says nothing about the data. If the family "
        "is your own, write log_G and log_g so that they cannot overflow or underflow.",
    }
    table = np.array([texts[code] for code in Verdict], dtype=object)
    return table[verdict - min(Verdict)]
