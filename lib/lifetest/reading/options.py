"""The reader's options, and how its messages name them."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from .. import _validate as validate

#: The options that name one column each.
ROLES = (
    *("time", "lower", "upper", "start", "end", "entry"),
    *("status", "count", "removed", "inspected_once", "mode", "group", "survivors"),
)


@dataclass(frozen=True)
class Options:
    """The keywords of ``read``. With ``shell``, messages name them as command-line flags."""

    time: str | int | None = None
    status: str | int | None = None
    count: str | int | None = None
    removed: str | int | None = None
    group: str | int | None = None
    lower: str | int | None = None
    upper: str | int | None = None
    entry: str | int | None = None
    mode: str | int | None = None
    start: str | int | None = None
    end: str | int | None = None
    inspected_once: str | int | None = None
    survivors: str | int | None = None
    cumulative: tuple[object, ...] = ()
    covariates: tuple[object, ...] = ()
    ignore: tuple[object, ...] = ()
    failed: tuple[object, ...] = ()
    withdrawn: tuple[object, ...] = ()
    inspected: int | None = None
    missing_lower: str | None = None
    closing: tuple[object, ...] = ()
    date_order: str | None = None
    header: int | None = None
    skip: frozenset[int] = frozenset()
    sheet: str | int | None = None
    decimal: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    shell: bool = False

    @classmethod
    def of(cls, **given: Any) -> Options:
        """From keywords as users give them, where one value may stand for a list."""
        for name in ("cumulative", "covariates", "ignore", "failed", "withdrawn", "closing"):
            given[name] = _several(given.get(name))
        rows = _several(given.pop("skip", None))
        return cls(**given, skip=frozenset(validate.integer(row, "skip") for row in rows))

    def __post_init__(self) -> None:
        own = vars(self)
        if self.header is not None:
            own["header"] = validate.integer(self.header, "header", 0)
        if self.inspected is not None:
            own["inspected"] = validate.integer(self.inspected, "inspected")
        if self.date_order is not None:
            validate.choice(self.date_order, "date_order", ("dmy", "mdy", "ymd"))
        if self.missing_lower is not None:
            validate.choice(self.missing_lower, "missing_lower", ("exact", "left"))
        if self.decimal is not None:
            validate.choice(self.decimal, "decimal", (".", ","))
        if self.delimiter in ("tab", "\\t"):
            own["delimiter"] = "\t"
        if self.delimiter is not None and not re.fullmatch(r'[^\w"\r\n]', str(self.delimiter)):
            raise ValueError(
                f"The delimiter is {self.delimiter!r}, but it must be one character that is not a "
                f"letter, a digit or a quote, as in {self.say('delimiter', ';')}, or 'tab'."
            )
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
            except (LookupError, TypeError, ValueError):
                raise ValueError(
                    f"There is no encoding named {self.encoding!r}; "
                    f"give one such as {self.say('encoding', 'cp1252')}."
                ) from None

    def say(self, name: str, value: object = ...) -> str:
        """An option as the user would type it."""
        if not self.shell:
            return f"{name}={'...' if value is ... else repr(value)}"
        if isinstance(value, list):
            return " ".join(self.say(name, one) for one in value)
        text = "..." if value is ... else repr(value)[1:-1] if isinstance(value, str) else value
        # Double quotes are the only kind that every shell, Windows' included, understands.
        typed = str(text) if re.fullmatch(r"[\w.-]+", str(text)) else f'"{text}"'
        return f"--{name.replace('_', '-')} {typed}"


def _several(value: object) -> tuple[object, ...]:
    if value is None:
        return ()
    return tuple(value) if isinstance(value, Iterable) and not isinstance(value, str) else (value,)
