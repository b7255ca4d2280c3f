"""Two layouts that are rearranged before they are read: intervals in cells, and two lists."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from .._reporting import warn
from .cells import Cell, ends_of, is_missing, is_number, shown, text_of
from .columns import Column
from .layout import Layout
from .names import STATUSES, TIMES, Kind, is_tally
from .numerals import Numerals
from .status import looks_like_status
from .table import BLOCK, Table

_FAILED = re.compile(r"fail|death|died|dead|event|ttf|broke|uncens|ausf", re.I)
_UNFAILED = re.compile(
    r"(?<!un)cens|susp|withdr|remov|survivor|survived|run.?outs?\b|(un|not?\W?)fail|still|zens",
    re.I,
)


@dataclass(eq=False)
class End(Column):
    """One end of each interval in a column. A plain number is both ends."""

    side: int

    def blocks(self) -> Iterator[Sequence[Cell]]:
        for block in super().blocks():
            yield [(ends_of(cell) or (cell, cell))[self.side] for cell in block]


def split_intervals(layout: Layout) -> bool:
    """Put two bounds in place of a time that has cells such as "(4, 6]"; False if it has none."""
    time = layout.roles.get("time")
    if time is None or layout.is_bounded:
        return False
    ends = {text: found for text in time.texts if (found := ends_of(text))}
    if any("," in text for text in time.texts if text not in ends):
        for text in (text for text in ends if is_number(text[1:-1])):
            message = f"{shown(text)} may be one number or two. Put ; between an interval's ends."
            raise time.error_at(text, message)
    lowers, uppers = ({int(x[i]) for x in ends.values() if x[i].isdecimal()} for i in (0, 1))
    if len(lowers & {x + 1 for x in uppers}) > 1 and not lowers & uppers:
        warn(
            f"{time} has gaps between its intervals, which are read as they stand. If 10-19 means "
            "any age from 10 up to 20, write 10-20."
        )
    if ends:
        del layout.roles["time"]
        for side, role in enumerate(("lower", "upper")):
            layout.roles[role] = End(time.table, time.index, time.heading, time.kind, side)
    return bool(ends)


def survivors_list(layout: Layout) -> tuple[Column, Column] | None:
    """The ages of the failures and those of the survivors, if each has a column of its own."""
    roles = layout.roles
    lists = layout.having(None, *TIMES, *STATUSES, Kind.FAILURES, Kind.REMOVED)
    unfailed = [x for x in lists if _UNFAILED.search(x.heading) and _may_list_ages(x)]
    if not (unfailed or "survivors" in roles):
        return None
    rest = [x for x in lists if x not in unfailed and _holds_numbers(x)]
    times = [x for x in rest if x.kind in TIMES] or [x for x in rest if not x.is_sequence]
    times = [roles["time"]] if "time" in roles else times
    if "survivors" in roles:
        if len(times) != 1:
            raise ValueError(f"Name the ages of the failures with {layout.options.say('time')}.")
        return times[0], roles["survivors"]
    outcomes = [x for x in layout.having(*STATUSES, Kind.FAILURES) if x not in times + unfailed]
    if len(times) != 1 or outcomes or roles.keys() - {"time", "entry", "group"}:
        return None
    time, other = times[0], unfailed[0]
    if not _may_be_lists(time, other):
        return None
    failures, others = (~np.array([*map(is_missing, x.preview)]) for x in (time, other))
    is_age = other.kind in TIMES
    # A gap beside a plain time could be 0 removals.
    is_ragged = not failures.all() or (not others.all() and (is_age or time.kind not in TIMES))
    # Cells in one row are two units if each column is filled from the top, unless the second
    # could be the end of observation for every unit.
    is_packed = all((x[1:] <= x[:-1]).all() for x in (failures, others))
    is_limit = is_age and others.all() and not (other.rough < time.rough).any()
    is_apart = (is_packed and not is_limit) or not (failures & others).any()
    if _FAILED.search(time.heading) and is_ragged and is_apart and len(unfailed) == 1:
        return time, other
    if not failures.all():
        otherwise = "if every row is one unit, empty this cell wherever the unit failed"
    else:
        otherwise = f"if it is a number of them, {other.say('removed')}; " * (not is_age)
        otherwise += f"if every row is just one failure, {other.say('ignore')}"
    raise ValueError(
        f"{other} seems to list the ages of units that did not fail. If each cell is one more "
        f"unit, use {other.say('survivors')}; {otherwise}."
    )


def _holds_numbers(column: Column) -> bool:
    return 2 * sum(map(is_number, column.present)) > len(column.present)


def _may_list_ages(column: Column) -> bool:
    is_other = re.search(r"left|int\w*\W?cens|\bor\b", column.heading, re.I)
    is_count = column.is_total or is_tally(column.heading)
    return _holds_numbers(column) and not (is_other or is_count or looks_like_status(column))


def _may_be_lists(time: Column, other: Column) -> bool:
    """Whether two columns may both hold ages, and not the one ages and the other counts."""
    if not _FAILED.search(time.heading):
        return other.kind in TIMES and (time.kind is Kind.TIME or time.kind is other.kind)
    if (time.kind in TIMES) == (other.kind in TIMES):
        return other.kind in TIMES or "0" not in other.seen
    ages, counts = (time, other) if time.kind in TIMES else (other, time)
    if any(map(is_missing, ages.seen)):
        return "0" not in counts.seen
    is_small = 2 * (counts.rough <= np.fmin.reduce(ages.rough)).sum() > (counts.rough > 0).sum()
    return not (is_small or "0" in counts.seen or re.search("remov|withdr", counts.heading, re.I))


class Stacked(Table):
    """A table with a row for each cell of two lists. The second's column becomes the status."""

    def __init__(self, time: Column, survivors: Column) -> None:
        self._table = table = time.table
        vars(self).update(vars(table))
        self._pair = time.index, survivors.index
        lists = [[*chain.from_iterable(x.blocks())] for x in (time, survivors)]
        given = np.array([[not is_missing(text_of(cell)) for cell in x] for x in lists])
        given[0] |= ~given[1]  # a row with neither stays, and is refused
        self._source, sides = np.nonzero(given.T)
        self.rows = table.rows[self._source]
        self._cells: dict[int, list[Cell]] = {
            time.index: [lists[side][i] for i, side in zip(self._source, sides, strict=True)],
            survivors.index: [("failed", "censored")[side] for side in sides],
        }

    def blocks(self, column: int) -> Iterator[Sequence[Cell]]:
        if column not in self._cells:
            cells = [*chain.from_iterable(self._table.blocks(column))]
            self._cells[column] = [cells[i] for i in self._source]
        return (self._cells[column][i : i + BLOCK] for i in range(0, len(self.rows), BLOCK))

    def place(self, row: int) -> str:
        return self._table.place(row)

    def numbered(self, wanted: list[int]) -> dict[int, int]:
        return self._table.numbered(wanted)

    def uncalculated(self, column: int) -> int | None:
        return self._table.uncalculated(column)

    def summary(self, column: int) -> int | None:
        return self._table.summary(self._pair[0]) or self._table.summary(self._pair[1])


def stack(time: Column, survivors: Column) -> Layout:
    """The layout of two lists, as a time and a status."""
    for column in (time, survivors):
        Numerals(column, gaps=True)  # a faulty cell is reported under its own header
    layout = Layout(Stacked(time, survivors))
    layout.roles.pop("survivors", None)
    for role, column in (("time", time), ("status", survivors)):
        layout.roles[role] = layout.columns[column.index]
    layout.free = [x for x in layout.free if x not in layout.roles.values()]
    return layout


def check_stacked(layout: Layout) -> None:
    """Where a row holds two units, its other cells could belong to either."""
    rows = layout.table.rows
    others = [x for role, x in layout.roles.items() if role not in ("time", "status")]
    for column in others + layout.covariates if isinstance(layout.table, Stacked) else ():
        column.refuse(
            np.diff(rows) == 0,
            "the row has both a failure and a survivor, and this may belong to either. Give each "
            "unit a row of its own.",
        )
