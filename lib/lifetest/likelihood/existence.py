"""The verdicts that can be read from a sample without a search."""

from __future__ import annotations

import numpy as np

from .._numerics import Array
from ..families.base import Family
from ..families.laws import ExtremeValue
from ..families.traits import traits_of
from ..samples.life_table import LifeTable
from .profile import ProfileLikelihood
from .verdicts import Verdict


def screen(likelihood: ProfileLikelihood) -> Array:
    """Why each replicate has no maximum over beta. Those that need a search are marked interior."""
    data, family = likelihood.data, likelihood.family
    verdict = np.zeros(data.size, dtype=int)
    first, free = data.first_failure, likelihood.held is None
    if free and data.plain:
        at_end = (first == data.last) & (first <= family.concentrates_until)
        verdict[at_end] = Verdict.FAILURES_AT_END.value
    elif free:
        verdict = _with_spans(data, family)
    if family.unbounded_at_zero and (free or not family.beta_is_rate):
        verdict[first == 0] = Verdict.FAILURE_AT_ZERO.value
    elif not isinstance(family.standard_law, ExtremeValue):
        verdict[first == 0] = Verdict.IMPOSSIBLE.value
    verdict[data.d == 0] = Verdict.NO_FAILURES.value
    return verdict


def last_seen_alive(data: LifeTable) -> Array:
    """The latest time up to which any unit was watched and lived; 0 if there is none."""
    if data.lower is None and data.entry is not None:  # spare the sorting of the rows
        return np.where(data.time > data.entry, data.time, 0.0).max(axis=0)
    kinds, latest = data.kinds, np.zeros(data.size)
    for spans in (kinds.density, kinds.survival, kinds.exposure):
        if spans is not None:
            latest = np.maximum(latest, np.where(spans.units > 0, spans.end, 0.0).max(axis=0))
    return latest


def first_entry(data: LifeTable) -> Array:
    """The earliest age at which any unit was watched."""
    return (
        np.zeros(data.size)
        if data.entry is None
        else np.where(data.units > 0, data.entry, np.inf).min(axis=0)
    )


def last_entry(data: LifeTable) -> Array:
    """The latest age at which any unit entered."""
    return (
        np.zeros(data.size) if data.entry is None else (data.entry * (data.units > 0)).max(axis=0)
    )


def _with_spans(data: LifeTable, family: type[Family]) -> Array:
    """The cases that intervals and late entry add. Later ones take precedence."""
    verdict = np.zeros(data.size, dtype=int)
    alive, first = last_seen_alive(data), data.first_failure
    together = (alive <= first) & (alive <= family.concentrates_until)
    verdict[together] = Verdict.FAILURES_AT_END.value
    if data.lower is None or (kinds := data.kinds).interval is None:
        return verdict
    failed, lived, entry = kinds.interval, kinds.survival, last_entry(data)
    inspected = failed.units.sum(axis=0) + np.zeros(data.size)
    # If units were seen both alive and failed at one inspection, concentrating there only lets the
    # share that fails take any value. Nothing can beat that, provided that the share is one and the
    # same for all units, or that beta has no part in how it depends on the covariates.
    tied = (alive == first) & (inspected == data.d)
    alike = first_entry(data) == entry
    if data.x is not None and not isinstance(family.standard_law, ExtremeValue):
        alike = (entry == 0) & traits_of(family).log_location_scale
    verdict[together & (inspected > 0)] = Verdict.OVERLAP.value
    verdict[tied & ~alike] = Verdict.INTERIOR.value
    once = failed.total(np.asarray(failed.start) == entry) == data.d  # each was inspected once
    if lived is not None and data.x is None and traits_of(family).log_location_scale:
        early = failed.total(np.log(failed.end / data.last)) / data.d
        late = lived.total(np.log(lived.end / data.last)) / lived.units.sum(axis=0)
        verdict[once & (entry == 0) & ~together & (early <= late + 1e-12)] = Verdict.NO_AGEING.value
    one_time = np.where(data.units > 0, data.time, np.inf).min(axis=0) == data.last
    verdict[once & alike & one_time] = Verdict.ONE_INSPECTION.value
    verdict[(alive == 0) & (inspected > 0)] = Verdict.ALL_FAILED.value
    return verdict
