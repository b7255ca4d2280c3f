"""Telling a study by its results: a stored block is run again, and every column is compared."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from .._numerics import Array, quiet
from .blocks import Block
from .summary import FIELDS, Estimate

#: The methods of interval whose ends a release has corrected, with those that "auto" chose.
CORRECTED = ("calibrated", "exact")
#: The share of replicates in which other software may stop a search elsewhere.
ODD_REPLICATES = 0.02
#: Processors round differently, so figures are compared to six digits.
TOLERANCE = 1e-6
#: Other software may take its derivatives otherwise, and so agree only to three digits.
ROUGHLY = 1e-3

WORDS = {"lower": "lower end", "upper": "upper end"}


class Difference(NamedTuple):
    """A column of one line in which two runs of a block disagree."""

    column: str
    #: Whether a change of software could account for it, with the study as it was.
    by_software: bool


def is_revised(estimator: Callable[..., object], estimate: Estimate) -> bool:
    """Whether the line may have had another interval in an earlier release, or not been there."""
    while isinstance(estimator, partial):
        estimator = estimator.func
    built_in = str(getattr(estimator, "__module__", "")).startswith(f"{__package__}.")
    return built_in or getattr(estimate.interval, "method", None) in CORRECTED


def differences(stored: Block, fresh: Block) -> list[Difference]:
    """Where two runs of one block disagree."""
    old = dict(zip(_names(stored), stored.values, strict=True))
    names = _names(fresh)
    if lost := [name for name in old if name not in names]:
        return [Difference(f"the whole line of {lost[0][0]}", False)]
    if [name for name in names if name in old] != list(old):
        return [Difference("the order of the lines", False)]
    other, found = stored.software != fresh.software, []
    for name, values, revised in zip(names, fresh.values, fresh.revised, strict=True):
        if name not in old:
            found.append(Difference(f"the whole line of {name[0]}", other and revised))
            continue
        for field, before, now in zip(FIELDS, old[name], values, strict=True):
            if _unequal(before, now, TOLERANCE).any():
                # A mended verdict gives or takes away an estimate, or opens an end.
                figures = np.isfinite(before) & np.isfinite(now) & ((now != 0) | (field != "lower"))
                odd = np.mean(_unequal(before, now, ROUGHLY) & figures) <= ODD_REPLICATES
                column = f"the {WORDS.get(field, field)} of {name[0]}"
                found.append(Difference(column, other and (odd or (revised and field in WORDS))))
    return found


def _names(block: Block) -> list[tuple[str, str]]:
    """Each line in words, and the fields that it has. A function as a target prints its address."""
    return [
        (re.sub(" at 0x[0-9a-fA-F]+", "", f"{method!r} for {target} {group}".strip()), present)
        for method, group, target, present in block.keys.tolist()
    ]


@quiet
def _unequal(old: Array, new: Array, tolerance: float) -> Array:
    finite = np.abs(old[np.isfinite(old)])
    # A figure near 0 may be the difference of two that are not, and then has fewer digits.
    floor = tolerance * np.quantile(finite, 0.5, method="lower") if finite.size else 0.0
    return ~np.isclose(new, old, rtol=tolerance, atol=floor, equal_nan=True)
