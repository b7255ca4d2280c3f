"""The description by which a version 1 checkpoint knows its study.

It must give the very text that the first release gave, blind spots and all: a user's family is
known by its name and parameters, a class or module by its name, and an object by its fields.
"""

from __future__ import annotations

import dataclasses
import dis
import functools
import hashlib
import inspect
import textwrap
from collections.abc import Mapping
from types import FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from ..families.base import Family
from ..results.fit import Fit, mle_of
from .functions import codes
from .replay import COMPUTED_FIGURE
from .state import COMPUTED, NOTES, RELEASED, added_state, in_library, library_class, released_state

#: Results that were described by private fields which no longer exist.
LOST = ("Draws", "Forecast", "History", "Posterior", "Region", "RemovalFit", "RemovalPosterior")


class Description:
    """The text and hash of one part of a study."""

    def __init__(self, thing: object) -> None:
        #: The library's results in it that may not be described as they were then.
        self.doubtful: set[str] = set()
        #: Whether it uses a setting that no study of that time could have used.
        self.newer = False
        text = self._text(thing, ())
        self.computed = COMPUTED_FIGURE.search(text) is not None
        self.digest = hashlib.sha256(text.encode()).hexdigest()[:20]

    def _text(self, thing: object, seen: tuple[int, ...]) -> str:
        if id(thing) in seen:
            return "..."
        seen = (*seen, id(thing))

        def several(name: str, *parts: object) -> str:
            return f"{name}({', '.join(self._text(part, seen) for part in parts)})"

        match thing:
            case np.generic() | np.ndarray():
                return self._text(thing.tolist(), seen)
            case None | bool() | int() | float() | complex() | str() | bytes() | range():
                return repr(thing)
            case list() | tuple():
                return several("", *thing)
            case set() | frozenset():
                return several("set", *sorted(self._text(item, seen) for item in thing))
            case Mapping():
                return several("map", *thing.items())
            case Family():
                return several(type(thing).__name__, thing.params)
            case functools.partial():
                return several("partial", thing.func, thing.args, thing.keywords)
            case MethodType():
                return several("method", thing.__func__, thing.__self__)
            case ModuleType():
                return thing.__name__
            case FunctionType() if not _installed(thing):
                outside = thing.__defaults__, thing.__kwdefaults__, _outside_values(thing)
                return several("function", _source(thing), *outside)
            case FunctionType() | type():
                return thing.__qualname__
        call = inspect.getattr_static(type(thing), "__call__", None)
        own_call = [call] if isinstance(call, FunctionType) and not _installed(call) else []
        name = getattr(thing, "__name__", type(thing).__name__)
        return several(name, self._state(thing), *own_call)

    def _state(self, thing: Any) -> object:
        if not dataclasses.is_dataclass(thing):
            if hasattr(thing, "to_numpy"):
                return {"values": thing.to_numpy()}
            return getattr(thing, "__dict__", {})
        state = {f.name: getattr(thing, f.name, None) for f in dataclasses.fields(thing) if f.init}
        cls = library_class(thing)
        if cls is None or cls.__name__ not in RELEASED:
            return state
        released, added = released_state(thing, cls), added_state(thing, cls)
        if cls.__name__ in LOST or any(released.get(name) for name in NOTES):
            self.doubtful.add(cls.__name__)
        for value in added.values():
            if cls.__name__ in COMPUTED and not isinstance(value, str):  # a figure, not a choice
                self.doubtful.add(cls.__name__)
            else:
                self.newer = True
        if isinstance(thing, Fit):
            top, items = mle_of(thing).maximum, list(released.items())
            items.insert(3, ("_maximum", (top.verdict, top.log_alpha, top.log_beta, top.loglik)))
            released = dict(items)
        inherited = getattr(cls, "__dataclass_fields__", {})
        return released | {name: x for name, x in state.items() if name not in inherited}


def as_labelled(things: Mapping[str, object]) -> dict[str, object]:
    """Designs or models, with the labels made for them as the first release made them."""
    return {_label(x) if label == repr(x) else label: x for label, x in things.items()}


def _label(thing: Any) -> str:
    cls = library_class(thing)
    if isinstance(thing, dict):
        return f"{{{', '.join(f'{group!r}: {_label(x)}' for group, x in thing.items())}}}"
    if isinstance(thing, Family):
        if not _installed(type(thing).__repr__):
            return repr(thing)
        if np.ndim(thing.alpha) or np.ndim(thing.beta):
            return f"{type(thing).__name__}({np.broadcast(thing.alpha, thing.beta).size:,} models)"
        shown = {name: _number(value) for name, value in thing.params.items()}
        if 700 < abs(thing.log_alpha) < np.inf:
            shown["alpha"] = f"exp({thing.log_alpha:.6g})"
        return f"{type(thing).__name__}({', '.join(f'{k}={v}' for k, v in shown.items())})"
    label = repr(thing)
    if cls and cls.__name__ in RELEASED and dataclasses.is_dataclass(cls):
        for field in dataclasses.fields(cls):
            if field.init and field.name not in RELEASED[cls.__name__].split():
                label = label.replace(f", {field.name}={getattr(thing, field.name)!r}", "")
    return label


def _number(value: float) -> str:
    text = f"{value:.4g}"
    return f"{float(text):.0f}" if 1e4 <= abs(float(text)) < 1e7 else text


def _installed(function: Any) -> bool:
    return in_library(function.__module__) or "-packages" in function.__code__.co_filename


def _source(function: FunctionType) -> object:
    try:
        return textwrap.dedent(inspect.getsource(function)).strip()
    except (OSError, TypeError):  # typed at a prompt
        return [
            (code.co_code, code.co_names, [c for c in code.co_consts if not inspect.iscode(c)])
            for code in codes(function.__code__)
        ]


def _outside_values(function: FunctionType) -> dict[str, object]:
    """The globals and enclosing variables that the function reads."""
    names = {
        op.argval
        for code in codes(function.__code__)
        for op in dis.get_instructions(code)
        if op.opname == "LOAD_GLOBAL"
    }
    values = {name: function.__globals__[name] for name in names & function.__globals__.keys()}
    values |= inspect.getclosurevars(function).nonlocals
    return dict(sorted(values.items()))
