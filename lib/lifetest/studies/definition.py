"""A study's designs and models as plain data, which a checkpoint stores and compares.

Code is not described. What it does is checked by running it: see ``replay``.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from ..families.base import Family

#: Deeper than any design or model of the library's. It ends the search of one that holds itself.
DEEPEST = 8


def describe(thing: Any, depth: int = 0) -> object:
    """A design or model as JSON: its class, and the numbers and words that it holds."""
    if isinstance(thing, np.ndarray | np.generic):
        thing = thing.tolist()
    if isinstance(thing, int | float | str):
        return thing
    if depth == DEEPEST or isinstance(thing, type):
        return None
    if isinstance(thing, list | tuple | range):
        return [describe(item, depth + 1) for item in thing]
    parts: dict[str, Any]
    if isinstance(thing, Mapping):
        parts = {"keys": list(thing), "values": list(thing.values())}
    elif isinstance(thing, Family):
        parts = {"class": type(thing).__name__, **thing.params}
        if np.any(np.abs(thing.log_alpha) > 700):  # alpha itself has underflowed or overflowed
            parts["log_alpha"] = thing.log_alpha
    elif depth == 0 or dataclasses.is_dataclass(thing):
        parts = {"class": type(thing).__name__, **_public_fields(thing)}
    else:
        return None
    return {name: describe(part, depth + 1) for name, part in parts.items()}


def _public_fields(thing: Any) -> dict[str, Any]:
    if dataclasses.is_dataclass(thing):
        names = [field.name for field in dataclasses.fields(thing) if field.init]
    else:
        names = list(getattr(thing, "__dict__", ()))
    return {
        name: getattr(thing, name, None)
        for name in names
        if name[0] != "_" and not isinstance(getattr(type(thing), name, None), cached_property)
    }


def changes(old: object, new: object, path: str, tolerance: float) -> Iterator[str]:
    """Each way in which two descriptions differ. A field that only one of them has is no change."""
    if isinstance(old, dict) and isinstance(new, dict) and ("class" in old) == ("class" in new):
        for name in filter(new.__contains__, old):
            yield from changes(old[name], new[name], f"{path}.{name}", tolerance)
    elif isinstance(old, list) and isinstance(new, list):
        if len(old) != len(new):
            yield f"the length of {path} was {len(old)}, and is {len(new)}"
        for i, pair in enumerate(zip(old, new, strict=False)):
            yield from changes(*pair, f"{path}[{i}]", tolerance)
    elif not _same(old, new, tolerance):
        yield f"{path} was {old!r}, and is {new!r}"


def _same(old: object, new: object, tolerance: float) -> bool:
    if isinstance(old, float) and isinstance(new, float):
        return bool(np.isclose(old, new, rtol=tolerance, atol=0, equal_nan=True))
    return old == new
