"""A description of a study's ingredients that changes when they do, and only then.

It lets a checkpoint tell its own study from another. A user's function is described by its code and
by the values that it reads from outside itself, and a user's class by its bases and members; each
of those is described in turn. Installed code is described by its name alone, and an object of the
library by its public state, so that upgrading a package does not orphan a checkpoint.

This is version 2 of the description. Any change to the text that it makes needs a new version.
"""

from __future__ import annotations

import copyreg
import dataclasses
import gc
import hashlib
import inspect
import os
import random
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property, partial
from itertools import islice
from types import FunctionType, MethodType, ModuleType
from typing import Any, cast

import numpy as np

from ..families.base import Family
from .functions import compiled, enclosed_values, is_own, names_used, outside_values
from .replay import COMPUTED_FIGURE
from .state import RELEASED, in_library, library_class, public_state, rounded

Reader = Callable[[FunctionType], object]
#: With these, code can take from a module a name that appears nowhere in it.
LOOKUPS = {"getattr", "vars", "__dict__", "attrgetter", "getmembers"}
PLAIN = (type(None), bool, int, float, complex, str, bytes, range, type(...))
#: The modules of base classes that give an instance no hidden state.
PLAIN_BASES = ("builtins", "abc", "collections.abc", "typing")


def digest(thing: object, read: Reader = compiled, *, figures: bool = True) -> str:
    """A short hash that identifies ``thing`` in any process; ``read`` gives a function's code.

    Without ``figures``, it is blind to numbers that were computed and not typed.
    """
    description = _Description(read)
    text = "\n".join([description.text(thing), *description.definitions()])
    text = text if figures else COMPUTED_FIGURE.sub("?", text)
    return hashlib.sha256(text.encode()).hexdigest()[:20]


class _Description:
    """Values are written out in place. Code and objects get a number, and are defined once each."""

    def __init__(self, read: Reader, *, rough: bool = False) -> None:
        self.read, self.rough = read, rough
        self.numbers: dict[int, int] = {}
        self.numbered: list[object] = []
        #: Every name that the code uses, and every string that could be one.
        self.mentioned: set[str] = set()
        self.looks_up = False
        #: The user's modules that are passed around whole, by name.
        self.modules: dict[str, Mapping[str, object]] = {}

    def definitions(self) -> Iterator[str]:
        """Everything numbered so far, and all that it leads to."""
        done = 0
        taken: set[tuple[str, str]] = set()
        while True:
            while done < len(self.numbered):
                yield self.text(self._definition(self.numbered[done]))
                done += 1
            if not (wanted := sorted(self._module_members() - taken)):
                return
            taken.update(wanted)
            for module, name in wanted:
                yield f"{name} = {self.text(self.modules[module][name])}"

    def _module_members(self) -> set[tuple[str, str]]:
        return {
            (module, name)
            for module, members in self.modules.items()
            for name in members
            if not _is_special(name)
            and (name in self.mentioned or (self.looks_up and module != "__main__"))
        }

    def text(self, thing: Any, within: tuple[int, ...] = ()) -> str:
        """The text that stands for ``thing``."""
        if id(thing) in within:
            return f"up{within[::-1].index(id(thing))}"

        def several(name: str, *parts: object) -> str:
            path = (*within, id(thing))
            return f"{name}({', '.join(self.text(part, path) for part in parts)})"

        kind = type(thing)
        if kind in PLAIN:
            if kind is str and thing.isidentifier():
                self.mentioned.add(thing)
            return repr(thing)
        if isinstance(thing, ModuleType):
            if not is_own(thing):
                return thing.__name__
            self.modules[thing.__name__] = vars(thing)
            return f"module {thing.__name__}"
        if is_own(thing) or is_own(kind):
            return self._number(thing)
        match thing:
            case np.generic():
                return self.text(thing.item()) if kind is not np.longdouble else str(thing)
            case np.ndarray():
                values = thing.tolist()
                return repr(values) if thing.dtype.kind in "biufc" else several("array", values)
            case list() | tuple():
                return several("", *thing)
            case set() | frozenset():
                return several("set", *sorted(thing, key=self._rank))
            case defaultdict():
                return several("map", thing.default_factory, *thing.items())
            case Mapping() if not in_library(kind.__module__):
                return several("map", *thing.items())
            case partial():
                return several("partial", thing.func, thing.args, sorted(thing.keywords.items()))
            case MethodType():
                function = thing.__func__
                known_as = function if is_own(function) else getattr(function, "__name__", function)
                return several("method", known_as, thing.__self__)
            case staticmethod() | classmethod():
                return several(kind.__name__, thing.__func__)
            case property():
                return several("property", thing.fget, thing.fset)
            case cached_property():
                return several("property", thing.func)
            case FunctionType():
                return several(_name(thing), *_carried(thing))
            case type():
                return _name(thing)
        if in_library(kind.__module__):  # in place, so that sharing a part does not matter
            return several(kind.__name__, _library_state(thing))
        return self._number(thing)

    def _number(self, thing: object) -> str:
        if id(thing) not in self.numbers:
            self.numbers[id(thing)] = len(self.numbered)
            self.numbered.append(thing)
        return f"#{self.numbers[id(thing)]}"

    def _rank(self, item: object) -> list[str]:
        """An order for the items of a set that is the same in every process."""
        apart = _Description(self.read, rough=True)
        lines = [apart.text(item)]
        return lines if self.rough else [*lines, *islice(apart.definitions(), 3)]

    def _definition(self, thing: Any) -> object:
        if isinstance(thing, FunctionType):
            used = names_used(thing)
            self.mentioned |= used
            self.looks_up |= bool(used & LOOKUPS)
            if used & {"globals", "eval", "modules"}:  # ways into its own module by name
                self.modules[thing.__globals__.get("__name__", "")] = thing.__globals__
            given = thing.__defaults__, thing.__kwdefaults__, _members(thing)
            return thing.__name__, self.read(thing), given, outside_values(thing)
        if isinstance(thing, type):
            return thing.__name__, type(thing), thing.__bases__, _fields(thing), _members(thing)
        if is_own(type(thing)):
            return type(thing), _own_state(thing)
        return type(thing), _installed_state(thing)


def _is_special(name: str) -> bool:
    return name.startswith("__") and name.endswith("__")


def _name(thing: FunctionType | type) -> str:
    """A name that survives a move within its package."""
    return f"{(thing.__module__ or '').partition('.')[0]}.{thing.__qualname__}"


def _carried(function: FunctionType) -> list[object]:
    """What an installed function was made from, if a decorator or a factory made it."""
    wrapped = getattr(function, "__wrapped__", None)
    if hasattr(function, "registry"):  # made by functools.singledispatch
        return [function.registry]
    if isinstance(wrapped, FunctionType) and not is_own(wrapped):
        return _carried(wrapped)
    if wrapped is not None:
        return [wrapped]
    return [*enclosed_values(function).values()] if "<locals>" in function.__qualname__ else []


def _members(owner: type | FunctionType) -> list[tuple[str, object]]:
    """Attributes and methods, without those that Python itself adds."""

    def written(name: str, value: object) -> bool:
        if name == "_abc_impl" or name.startswith("__annotate"):
            return False
        inner = getattr(value, "__func__", None) or getattr(value, "fget", None) or value
        return (
            not _is_special(name)
            or name == "__call__"
            or (callable(inner) and (is_own(inner) or is_own(inspect.unwrap(inner))))
        )

    return sorted(item for item in vars(owner).items() if written(*item))


def _fields(cls: type) -> list[object]:
    """The fields that a dataclass itself declares, with what makes their defaults."""
    declared = inspect.get_annotations(cls)
    return [
        (field.name, field.default_factory if callable(field.default_factory) else None)
        for field in (dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ())
        if field.name in declared
    ]


def _attributes(thing: object) -> dict[str, object]:
    """What an instance holds, apart from cached properties."""
    state = object.__getstate__(thing)
    own, slots = state if isinstance(state, tuple) else (state, {})
    return {
        name: value
        for name, value in sorted({**(own or {}), **slots}.items())
        if not isinstance(getattr(type(thing), name, None), cached_property)
        and not (_is_special(name) and name != "__wrapped__")
    }


def _library_state(thing: object) -> dict[str, object]:
    cls = library_class(thing) or object
    if isinstance(thing, Family):  # alpha itself may have underflowed
        return {**thing.params, "log_alpha": rounded(thing.log_alpha)}
    if cls.__name__ in RELEASED or dataclasses.is_dataclass(cls):
        return public_state(thing, cls)
    return _attributes(thing) if cls is type(thing) else {}


def _own_state(thing: Any) -> object:
    """The state of an instance of a user's class, whatever that class extends."""
    attributes = _attributes(thing)
    if cls := library_class(thing):
        state = _library_state(thing)
        fields = dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()
        inherited = {*state, *(field.name for field in fields)}
        return state, {name: x for name, x in attributes.items() if name not in inherited}
    if isinstance(thing, np.ndarray):
        return np.asarray(thing), attributes
    for builtin in (dict, list, tuple, set, frozenset, float, int, str):
        if isinstance(thing, builtin):
            return cast(Any, builtin)(thing), attributes
    plain = all(is_own(base) or base.__module__ in PLAIN_BASES for base in type(thing).__mro__)
    return attributes if plain else _installed_state(thing)


def _installed_state(thing: Any) -> object:
    """The state of another package's object: for the most part, what pickling it would keep."""
    kind = type(thing)
    if isinstance(thing, np.random.Generator | np.random.RandomState | random.Random):
        return None  # it moves on with every draw
    if kind.__module__.startswith("scipy.stats.") and kind.__name__.endswith("_gen"):
        return None  # a distribution with no parameters yet, such as scipy.stats.norm
    if isinstance(thing, os.PathLike):
        return os.fspath(thing)
    if isinstance(thing, np.vectorize):
        return thing.pyfunc, thing.otypes, thing.excluded, thing.signature
    if isinstance(thing, np.ufunc):  # numpy.frompyfunc hides a function in it
        return thing.__name__, [x for x in gc.get_referents(thing) if is_own(x)]
    if kind.__module__.startswith("pandas") and hasattr(thing, "to_numpy"):
        return thing.to_numpy(), [axis.to_numpy() for axis in getattr(thing, "axes", [])]
    if "__wrapped__" in getattr(thing, "__dict__", ()):  # its own state is a cache
        return thing.__wrapped__
    with suppress(Exception):  # an open file or a lock cannot be pickled
        reduce = copyreg.dispatch_table.get(kind)
        parts = reduce(thing) if reduce else thing.__reduce_ex__(4)
        if isinstance(parts, str):
            return parts
        return [list(part) if isinstance(part, Iterator) else part for part in parts]
    return getattr(thing, "__dict__", None)
