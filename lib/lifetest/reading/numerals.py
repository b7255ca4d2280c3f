"""Numbers as people write them: either decimal mark, thousands separators, and "120+"."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import cast

import numpy as np

from .._numerics import Array
from .._reporting import warn
from .cells import (
    GAPS,
    NUMBERS,
    Cell,
    filled,
    is_date,
    is_infinite,
    is_missing,
    is_number,
    is_summary,
    shown,
    text_of,
)
from .columns import Column
from .status import is_status

_MARKS = {".": "point", ",": "comma"}
#: A block of cells is checked and converted as one string, with a NUL after each cell.
_MANY = {mark: re.compile(rf"(?:{pattern}\x00)*+") for mark, pattern in NUMBERS.items()}
_PLAIN = {
    ".": str.maketrans("", "", ",+>" + GAPS),
    ",": str.maketrans(",", ".", ".+>" + GAPS),
}


class Numerals:
    """A column of numbers, read under both decimal marks until its cells rule one out.

    With ``gaps``, a cell may be missing, which is read as NaN, or infinite.
    """

    def __init__(self, column: Column, *, gaps: bool = False) -> None:
        self.column, self._gaps, self._say = column, gaps, column.table.options.say
        self.readings: dict[str, list[Array]] = {
            mark: [] for mark in column.table.options.decimal or _MARKS
        }
        #: For each mark that is ruled out, the position and the cell that did so.
        self._against: dict[str, tuple[int, str]] = {}
        #: The first cell whose value depends on the mark.
        self._doubt: tuple[int, str] | None = None
        start, plus = 0, []
        for block in column.blocks():
            plus.append(self._add(start, block))
            start += len(block)
        #: Which cells are marked as censored.
        self.plus = np.concatenate(plus)

    def _add(self, start: int, given: Sequence[Cell]) -> Array:
        cells = cast(list[str], given)  # as they all are in a text file
        known: dict[int, float] = {}  # the cells that need no parsing
        if self.column.table.delimiter is None:
            known = {i: x for i, x in enumerate(given) if isinstance(x, float) and x == x}
            cells = ["0" if i in known else text_of(x) for i, x in enumerate(given)]
        joined = "\0".join(cells) + "\0"
        marks = list(self.readings)
        if _first_bad(joined, marks[0]):
            cells = [text_of(cell) for cell in cells]
            for i, cell in enumerate(cells if self._gaps else ()):
                if is_missing(cell) or is_infinite(cell):
                    known[i], cells[i] = np.nan if is_missing(cell) else np.inf, "0"
            joined = "\0".join(cells) + "\0"
        else:
            del marks[0]
        for mark in marks:
            if bad := _first_bad(joined, mark):
                self._against[mark] = start + bad - 1, cells[bad - 1]
                del self.readings[mark]
        if not self.readings:
            raise self._unreadable()
        for mark, parts in self.readings.items():
            parts.append(np.array(joined.translate(_PLAIN[mark]).split("\0")[:-1], dtype=float))
        if self._doubt is None and len(self.readings) == 2:
            for i in np.flatnonzero(self.readings["."][-1] != self.readings[","][-1])[:1]:
                self._doubt = start + i, cells[i]
        for parts in self.readings.values():
            parts[-1][list(known)] = list(known.values())
        plus = np.zeros(len(cells), dtype=bool)
        if "+\0" in joined or ">" in joined:
            plus[:] = [cell[-1] == "+" or cell[0] == ">" for cell in cells]
        return plus

    def values(self, others: Iterable[Numerals]) -> Array:
        """The numbers. Other columns may settle a decimal mark that this one leaves open."""
        mark = next(iter(self.readings))
        if len(self.readings) == 2 and self._doubt is not None:
            settled = {next(iter(o.readings)) for o in others if len(o.readings) == 1}
            mark = settled.pop() if len(settled) == 1 else self._choose(*self._doubt)
        return np.concatenate(self.readings[mark]) + 0.0  # -0 becomes 0

    def _choose(self, position: int, cell: str) -> str:
        point, comma = (np.concatenate(self.readings[mark]) for mark in _MARKS)
        delimiter, is_given = self.column.table.delimiter, np.isfinite(point)
        if not (point > comma).any() and delimiter == ",":
            return "."
        a, b = (float(cell.translate(_PLAIN[mark])) for mark in _MARKS)
        error = self.column.error(
            position,
            f"{shown(cell)} is ambiguous: it is {a:g} with {self._say('decimal', '.')} and {b:g} "
            f"with {self._say('decimal', ',')}. Give one of them.",
        )
        ordered = [
            mark for mark, x in zip(_MARKS, (point, comma), strict=True) if (np.diff(x) >= 0).all()
        ]
        if len(ordered) == 1 and len(point) > 7:
            value = a if ordered == ["."] else b
            warn(f"{error} Meanwhile it is read as {value:g}, which puts the numbers in order.")
            return ordered[0]
        if not (point < comma)[is_given].all() or delimiter == ";":
            raise error
        warn(f"{error} Meanwhile it is read as {a:g}, since every cell has three decimals.")
        return "."

    def _unreadable(self) -> ValueError:
        mark = max(self._against, key=self._against.__getitem__)
        (position, cell), other = self._against[mark], "," if mark == "." else "."
        if not is_number(cell):
            return not_a_number(self.column, position, cell)
        if other not in self._against:
            return self.column.error(
                position,
                f"{shown(cell)} is not a number when the decimal mark is a {_MARKS[mark]}. "
                f"Correct it, or use {self._say('decimal', other)}.",
            )
        (earlier, example), table = self._against[other], self.column.table
        return self.column.error(
            position,
            f"{shown(cell)} needs a decimal {_MARKS[other]}, but {shown(example)} in "
            f"{table.place(table.rows[earlier])} needs a decimal {_MARKS[mark]}. "
            "Use one mark throughout.",
        )


def _first_bad(joined: str, mark: str) -> int:
    """The position, from 1, of the first cell that is no number with this mark; else 0."""
    end = _MANY[mark].match(joined).end()  # type: ignore[union-attr]
    return 0 if end == len(joined) else joined.count("\0", 0, end) + 1


_FAULTS = {
    r"": "the cell is empty. Fill it in",
    r"PT.*S|.*\d:\d\d.*|\d+[-/.]\w+[-/.]\d+": "{} is a date or a clock time. Enter every age as a "
    "plain number or every one as h:mm:ss under the header 'Duration', or give columns of start "
    "and end dates",
    r"[\d.,]+ ?[*†]": "{} has a footnote mark. If the unit was still working, write + in its place",
    r"[\d., ]+[^\W\d]+\.?": "{} is not a plain number. Move any unit to the header",
}


def not_a_number(column: Column, position: int, cell: str) -> ValueError:
    """Why a cell is not a number, and what to do."""
    known = (text for pattern, text in _FAULTS.items() if re.fullmatch(pattern, cell[:100]))
    return faulty(
        column, position, next(known, "{} is not a number. Correct it").format(shown(cell))
    )


def faulty(column: Column, position: int, message: str) -> ValueError:
    """An error about a cell. It offers to skip the row only if that shows no sign of a unit."""
    table, cell = column.table, column.at(position)
    row = [Column(table, i, "", None).at(position) for i in range(len(table.names))]
    is_foot = position == len(table.rows) - 1 and filled(row) == 1 and not cell  # a total
    signs = (is_status(x) or is_date(x) or (is_number(x) and not is_foot) for x in row)
    if any(map(is_summary, row)) or not (re.match(r"\W?\d", cell) or any(signs)):
        skip = table.options.say("skip", [int(table.rows[position])])
        message += f", or if the row is not a unit, leave it out with {skip}"
    return column.error(position, message + ".")
