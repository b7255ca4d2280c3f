"""Targets that involve ages at which no unit was watched, because every unit entered late."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

from .._interval import Interval
from .._reporting import warn
from ..quantities import Hazard, Mean, Quantile, Survival
from ..samples.sample import Sample

Method = TypeVar("Method", bound=Callable[..., Any])


def minds_entry(method: Method) -> Method:
    """Note it on such an interval. Warn of an estimate that lies wholly before the first entry."""

    @wraps(method)
    def minding(self: object, target: object, *args: object, **options: object) -> object:
        result = method(self, target, *args, **options)
        first = _first_entry(getattr(self, "sample", None))
        if _earliest_age(target) >= first:
            return result
        note = (
            f"No unit was watched before age {first:.6g}, so this rests on the family's formula "
            f"for earlier ages. Survival(t, age={first:.6g}) does not."
        )
        if isinstance(result, Interval):
            return replace(result, note=f"{result.note} {note}".strip())
        if isinstance(target, Survival | Hazard) and np.min(target.t) <= first:
            warn(f"{target} is an extrapolation. {note}")
        return result

    return cast(Method, minding)


def _first_entry(sample: object) -> float:
    if not isinstance(sample, Sample) or sample.entry is None:
        return 0.0
    return float(np.where(sample.failed + sample.withdrawn > 0, sample.entry, np.inf).min())


def _earliest_age(target: object) -> float:
    """The least age whose hazard the target involves; infinite for a parameter."""
    if isinstance(target, Survival):
        return target.age
    if isinstance(target, Hazard):
        return float(np.min(target.t))
    return 0.0 if isinstance(target, Quantile | Mean) else np.inf
