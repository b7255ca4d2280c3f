"""What results have in common: the warning, and the printing of numbers."""

from __future__ import annotations

import contextlib
import inspect
import re
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ._numerics import Array, Value

#: Frames that are not the user's: the package, and a context manager used as a decorator.
_OURS = (str(Path(__file__).parent), contextlib.__file__)


class LifetestWarning(UserWarning):
    """A result exists but needs care, or a number that was asked for does not exist."""


def warn(message: str) -> None:
    """Warn, pointing at the user's own line."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_back and frame.f_code.co_filename.startswith(_OURS):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, LifetestWarning, stacklevel=level)


def unbatch(values: Array, batched: bool) -> Value:
    """The array itself for a batch, its only entry for a single sample."""
    return values if batched else values.item()


def number(value: float, log_value: float | None = None) -> str:
    """Four significant digits; as a power of e if only the logarithm fits in a float."""
    if log_value is not None and 700 < abs(log_value) < 1e9:  # beyond that, a search ran to its end
        return f"exp({log_value:.6g})"
    text = f"{value:.4g}"
    return f"{float(text):.0f}" if 1e4 <= abs(float(text)) < 1e7 else text


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """Rows of text as a table, the first column to the left and the others to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
        for row in rows
    )


def tallied(words: Array) -> str:
    """How often each word occurs."""
    names, counts = np.unique(words, return_counts=True)
    return ", ".join(f"{count:,} {name}" for name, count in zip(names, counts, strict=True))


def sentences(note: str) -> list[str]:
    """The sentences of a note, so that those of several notes can be merged."""
    return [part for part in re.split(r"(?<=\.) (?=[A-Z\d])", note) if part]
