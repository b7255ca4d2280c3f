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
#: The share of replicates in which other software may stop a search elsewhere, or mend a verdict.
ODD_REPLICATES = 0.02
#: Processors round differently, so figures are compared to six digits.
TOLERANCE = 1e-6

WORDS = {"lower": "lower end", "upper": "upper end", "line": "whole line"}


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
        shares = {"line": 1.0}
        if name in old:
            shares = dict(zip(FIELDS, map(_share_unequal, old[name], values), strict=True))
        for field, share in shares.items():
            if share > 0:
                excused = share <= ODD_REPLICATES or (revised and field in WORDS)
                column = f"the {WORDS.get(field, field)} of {name[0]}"
                found.append(Difference(column, other and excused))
    return found


def _names(block: Block) -> list[tuple[str, str]]:
    """Each line in words, and the fields that it has. A function as a target prints its address."""
    return [
        (re.sub(" at 0x[0-9a-fA-F]+", "", f"{method!r} for {target} {group}".strip()), present)
        for method, group, target, present in block.keys.tolist()
    ]


@quiet
def _share_unequal(old: Array, new: Array) -> float:
    finite = np.abs(old[np.isfinite(old)])
    # A figure near 0 may be the difference of two that are not, and then has fewer digits.
    floor = TOLERANCE * np.quantile(finite, 0.5, method="lower") if finite.size else 0.0
    return float(np.mean(~np.isclose(new, old, rtol=TOLERANCE, atol=floor, equal_nan=True)))
