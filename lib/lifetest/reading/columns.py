"""One column: its header, its distinct cells, and how messages name it."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .._numerics import Array
from .cells import Cell, is_date, is_infinite, is_missing, is_number, shown, text_of
from .names import CUMULATIVE, TOTAL, Kind, bare, whole
from .table import Table

_DITTO = re.compile(r"""-? ?(["“”„〃″]|''|,,|-?\|\|-?) ?-?|ditto|dito|do\.|same as above""", re.I)


@dataclass(eq=False)
class Column:
    """A column of a table. A *position* counts its cells from 0."""

    table: Table
    index: int
    #: Its header, with any unit from the row below.
    heading: str
    kind: Kind | None

    @property
    def label(self) -> str | int:
        """What a user would type to name it."""
        name = self.table.names[self.index]
        is_clear = name and self.table.names.count(name) == 1 and len(name) <= 40
        return name if is_clear else self.index + 1

    def __str__(self) -> str:
        return f"Column {self.label!r}"

    def say(self, role: str) -> str:
        """The option that gives it a role."""
        return self.table.options.say(role, self.label)

    def error(self, position: int, message: str) -> ValueError:
        """An error about one cell."""
        place = self.table.place(self.table.rows[position])
        return ValueError(f"R{place[1:]}, column {self.label!r}: {message}")

    def refuse(self, where: Array, message: str) -> None:
        """Raise an error about the first cell at which a condition holds, if there is one."""
        if where.any():
            raise self.error(int(where.argmax()), message)

    def blocks(self) -> Iterator[Sequence[Cell]]:
        """The cells, some at a time."""
        return self.table.blocks(self.index)

    def at(self, position: int) -> str:
        """One cell."""
        for block in self.blocks():
            if position < len(block):
                break
            position -= len(block)
        return text_of(block[position])

    def tail(self) -> list[tuple[int, str]]:
        """The last cells, with their positions."""
        cells = [cell for block in deque(self.blocks(), 2) for cell in block][-10:]
        return list(enumerate(map(text_of, cells), len(self.table.rows) - len(cells)))

    @cached_property
    def preview(self) -> list[str]:
        """The first cells."""
        return [text_of(cell) for cell in next(self.blocks())[:500]]

    @cached_property
    def rough(self) -> Array:
        """The first cells as numbers, or NaN: good enough to judge what the column may be."""
        plain = (re.fullmatch(r"(\d+[.,]?\d*)\+?", text) for text in self.preview)
        return np.array([x[1].replace(",", ".") if x else "nan" for x in plain], dtype=float)

    @property
    def is_sequence(self) -> bool:
        """Whether it counts the rows, from 0 or from 1."""
        return len(self.rough) > 2 and self.rough[0] <= 1 and bool((np.diff(self.rough) == 1).all())

    @cached_property
    def seen(self) -> list[str]:
        """The distinct cells of the whole column, or about a thousand if there are more."""
        found: dict[Cell, None] = {}
        for block in self.blocks():
            found |= dict.fromkeys(block)
            if len(found) > 1000:
                found = dict.fromkeys(cell if cell == cell else "" for cell in found)  # NaN
            if len(found) > 1000:
                break
        return list(dict.fromkeys(map(text_of, found)))

    @cached_property
    def present(self) -> list[str]:
        """Those of them that are not missing or infinite."""
        return [text for text in self.seen if not (is_missing(text) or is_infinite(text))]

    @property
    def is_numeric(self) -> bool:
        """Whether it holds numbers, and nothing else but gaps."""
        return bool(self.present) and all(map(is_number, self.present))

    @cached_property
    def is_cumulative(self) -> bool:
        """Whether its header says that it is a running total. The user may say so instead."""
        return CUMULATIVE.search(whole(self.heading)) is not None

    @property
    def is_total(self) -> bool:
        """Whether it is a running total, or may be."""
        return self.is_cumulative or TOTAL.search(whole(self.heading)) is not None

    @property
    def is_dated(self) -> bool:
        """Whether it holds mostly dates, which under such a header may be plain numbers."""
        says_so = re.search(r"(?<!to )\bdate\b", bare(self.heading))
        dates = (is_date(x) or (says_so and re.fullmatch(r"\d{5}|\d{8}", x)) for x in self.present)
        return 2 * sum(map(bool, dates)) > len(self.present)

    @cached_property
    def _coded(self) -> tuple[list[str], Array]:
        texts: dict[str, int] = {}
        codes: dict[Cell, int] = {}
        parts = []
        for block in self.blocks():
            if not codes.keys() >= set(block):
                block = [cell if cell == cell else "" for cell in block]
                for cell in (cell for cell in block if cell not in codes):
                    codes[cell] = texts.setdefault(text_of(cell), len(texts))
            parts.append(np.fromiter(map(codes.__getitem__, block), np.int32, len(block)))
        return list(texts), np.concatenate(parts)

    @cached_property
    def texts(self) -> list[str]:
        """All the distinct cells, in order of appearance, for a column that is to be used."""
        for text in filter(_DITTO.fullmatch, self._coded[0]):
            message = f"{shown(text)} is a ditto mark. Write out what it stands for."
            raise self.error_at(text, message)
        return self._coded[0]

    def spread(self, values: ArrayLike) -> Array:
        """Turn a value for each of `texts` into a value for each row."""
        return np.asarray(values)[self._coded[1]]

    def find(self, text: str) -> int:
        """The position of the first cell that has this text."""
        texts, codes = self._coded
        return int((codes == texts.index(text)).argmax())

    def error_at(self, text: str, message: str) -> ValueError:
        """An error about that cell."""
        return self.error(self.find(text), message)
