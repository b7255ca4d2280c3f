"""The account of the columns that have no role: each is harmless, warned of, or asked about."""

from __future__ import annotations

import re

import numpy as np

from .._numerics import Array
from .._reporting import warn
from .cells import is_value, listed
from .columns import Column
from .counts import SURVIVORS, Units, counts_the_living
from .layout import CLAIMS, Layout
from .names import AGES, COUNTS, STATUSES, Kind, bare, edge_of, unit_of, words_of
from .status import SURVIVAL, is_survivor, looks_like_status

#: A user who names a column for a role has chosen between the columns of these kinds.
_RIVALS = {
    "time": (Kind.TIME,),
    "lower": (Kind.TIME, Kind.LOWER),
    "upper": (Kind.UPPER,),
    "entry": (Kind.ENTRY,),
    "status": STATUSES,
    "count": (Kind.COUNT,),
    "removed": (Kind.REMOVED,),
    "group": (Kind.GROUP,),
}


def account(layout: Layout, units: Units, censoring_known: bool) -> None:
    """Refuse or warn for each free column that could change the answer."""
    settled = {kind for role in layout.named for kind in _RIVALS.get(role, ())}
    left = [x for x in layout.free if x.kind not in settled or edge_of(x.heading) == "start"]
    left = [column for column in left if any(column.seen)]
    _check_doubled(layout)
    for column in left:
        _ask(layout, column, censoring_known)
    for column in left:
        if doubt := _doubt(layout, column, units, censoring_known):
            ignore = f"If it does not matter, say so with {column.say('ignore')}."
            warn(f"{column} is not used{doubt}. {ignore}")


def _check_doubled(layout: Layout) -> None:
    """Say what became of the role that the header of a covariate claims."""
    roles = {column: role for role, column in layout.roles.items()}
    for column in layout.doubled:
        claim, ignore = CLAIMS.get(column.kind), column.say("ignore")
        if role := roles.get(column):
            warn(
                f"{column} is read both as a covariate and as {column.say(role)}. Give that to "
                f"confirm it, or {ignore} if it is only a covariate."
            )
        elif claim and claim not in layout.roles:
            warn(
                f"{column} is read only as a covariate. Give {ignore} to confirm it, or "
                f"{column.say(claim)} if it has that role too."
            )


def _ask(layout: Layout, column: Column, censoring_known: bool) -> None:
    """Refuse a column that is more likely than not to change the answer."""
    name, ignore, say = bare(column.heading), column.say("ignore"), layout.options.say
    holds = f"{column} holds {listed(column.seen)}"
    if re.search(r"(left|interval) ?cens", name) and len(column.seen) > 1:
        raise ValueError(
            f"{column} seems to mark left or interval censoring. Write Left, Interval, Failed or "
            "Right for each row in one column 'status', in place of it."
        )
    if re.fullmatch(r"tr|right trunc.*", name) and column.present:
        raise ValueError(
            f"{column} seems to give right truncation, which cannot be fitted. If it does not, "
            f"use {ignore}."
        )
    if not censoring_known and looks_like_status(column) and not _is_numbering(column):
        which = f", with {say('failed')} for the value that marks a failure" * column.is_numeric
        raise ValueError(
            f"{holds} and may be a status. If it is, use {column.say('status')}{which}; if every "
            f"row is a failure, use {ignore}."
        )
    if (
        not censoring_known
        and column.kind is not Kind.REMARK
        and any(map(is_survivor, column.seen))
    ):
        raise ValueError(
            f"{holds}, so not every row seems to be a failure. If its other values are causes of "
            f"failure, use {column.say('mode')}; if it says nothing of failure, use {ignore}."
        )
    units = {unit_of(text) for text in column.present}
    if len(units) > 1 and None not in units:
        raise ValueError(
            f"{holds}, so the times seem to be in different units. Convert them to one; if they "
            f"are in one, use {ignore}."
        )
    empty = [x for x in layout.free if x.kind not in (None, Kind.REMARK) and not any(x.seen)]
    if empty and not column.heading and column.index and column.is_numeric:
        raise ValueError(
            f"{column} has numbers but no header, and {empty[0].label!r} has nothing under it. "
            f"Move the header over its column; or if the numbers do not matter, use {ignore}."
        )


def _doubt(layout: Layout, column: Column, units: Units, censoring_known: bool) -> str:
    """What a column might be, and how to use it; empty if it cannot change the answer."""
    say, kind = column.say, column.kind
    if layout.table.uncalculated(column.index) and kind not in (Kind.SERIAL, Kind.REMARK):
        return ". Its formulas were never calculated: to use it, open the file and save it"
    if _is_numbering(column):
        return ""
    if kind is Kind.COVARIATE and not column.is_dated:
        fault = f", for it has a gap or a fault. To use it, mend that and give {say('covariates')}"
        return fault if len(column.seen) > 1 else ""
    if column.is_numeric:
        return _doubt_about_numbers(layout, column, units, censoring_known)
    failures = ", so every row is read as a failure"
    if column.is_dated:
        if "start" in layout.roles:
            return (
                f", but may be when units were last seen working ({say('closing')}) or came under "
                f"observation ({say('entry')}). If it bounds the failures, give both bounds as ages"
            )
        if edge_of(column.heading) != "end":
            return ""
        if len(column.present) < len(column.seen) and not censoring_known:
            return f"{failures}. If those with no date did not fail, add a status"
        is_vague = layout.ages[0].kind is Kind.MAYBE_TIME and "time" not in layout.named
        has_start = any(x.is_dated and edge_of(x.heading) == "start" for x in layout.free)
        return f", but may give the ages ({say('end')})" if is_vague and has_start else ""
    is_distinct = len(set(column.preview)) == len(column.preview)
    is_serial = kind is Kind.SERIAL or (is_distinct and all(map(_has_digit, column.present)))
    if not censoring_known:
        hints = any(map(SURVIVAL.search, column.present))
        if hints or not (is_serial or kind is Kind.REMARK or column.seen[1:] == []):
            return f"{failures}. It may be the status ({say('status')}) or a mode ({say('mode')})"
    if kind in AGES or 2 * sum(map(is_value, column.present)) > len(column.present) > 0:
        return "" if kind in (Kind.SERIAL, Kind.REMARK) else ", but may be another age or a stress"
    if kind in (Kind.SERIAL, Kind.REMARK):
        return ""
    if looks_like_status(column) or any(map(is_survivor, column.present)):
        return f", but holds {listed(column.present)} and may be the status ({say('status')})"
    if is_serial or is_distinct or len(column.present) < 2:
        return ""
    return (
        f", so its {listed(column.present, 3)} are pooled. They may be groups ({say('group')}), "
        f"modes ({say('mode')}) or a covariate ({say('covariates')})"
    )


def _has_digit(text: str) -> bool:
    return re.search(r"\d", text) is not None


def _is_numbering(column: Column) -> bool:
    """Whether a column numbers or names the rows."""
    cells, table = column.preview, column.table
    if column.kind not in (None, Kind.SERIAL, Kind.MAYBE_COUNT) and bare(column.heading) != "x":
        return False
    if {"id", "serial", "sn"} & set(words_of(column.heading)):
        return True
    is_unnamed = column.index == 0 and table.header and bare(column.heading) in ("", "unnamed 0")
    if column.kind is Kind.SERIAL or is_unnamed:
        return len(set(cells)) == len(cells)
    return column.is_sequence


def _doubt_about_numbers(layout: Layout, column: Column, units: Units, is_known: bool) -> str:
    name, cells = column.heading[:200], column.preview
    # As a count, a column of 1s changes nothing. As an age it does.
    is_idle = column.seen == ["1"] and column.kind in (*COUNTS, *STATUSES, Kind.SERIAL)
    if column.kind is Kind.REMARK or column.seen == ["0"] or is_idle:
        return ""
    if column.kind is Kind.SHARE:
        return ", since it does not count units"
    if all(re.fullmatch("[0-9]{1,13}", text) for text in cells):
        values, leaving = np.array(cells, dtype=float), units.failed + units.withdrawn
        total = leaving.sum()
        after = total - np.cumsum(leaving)
        totals = (np.cumsum(units.failed), after, after + leaving, after + units.withdrawn)
        is_total = counts_the_living(column) or column.is_total
        if is_total and any(np.array_equal(values, x[: len(values)]) for x in totals):
            return ""  # a running total that agrees with the rows
        remedy = (
            "Enter any survivors once, as withdrawn at the end of the test; or if the times are "
            f"inspections, use {layout.options.say('inspected')} to give the number put on test"
        )
        if SURVIVORS.search(name) and not units.withdrawn.any():
            return f", so no unit is read as a survivor. {remedy}"
        if counts_the_living(column) and values[0] > total:
            return f". It starts at {cells[0]}, but the rows have only {total:.0f} units. {remedy}"
        if column.is_cumulative and layout.roles.keys() & {"count", "status"}:
            return ", and is not the running total of the rows"
    return f", but may be {_guesses(layout, column, units.time[: len(cells)], is_known)}"


def _guesses(layout: Layout, column: Column, time: Array, censoring_known: bool) -> str:
    """The roles that a column of numbers could have, each with its option."""
    say, roles, values = column.say, layout.roles, column.rough
    is_age = column.kind in (*AGES, Kind.ENTRY) or edge_of(column.heading)
    may_count = not is_age and "count" not in roles and all(map(str.isdigit, column.preview))
    is_vague = layout.ages[0].kind is Kind.MAYBE_TIME and "time" not in layout.named
    is_earlier, is_later = not (values > time).any(), not (values < time).any()
    inspected = f"{say('count')} and {layout.options.say('inspected')}"
    guesses = {
        f"the time ({say('time')})": column.kind in AGES or is_vague,
        f"the status ({say('status')})": looks_like_status(column),
        f"failures found at inspections ({inspected})": may_count and not censoring_known,
        f"numbers of units ({say('count')})": may_count,
        f"an entry age ({say('entry')})": is_earlier and "entry" not in roles,
        f"the last inspection ({say('lower')})": is_earlier and not layout.is_bounded,
        f"the end of an interval ({say('upper')})": is_later and not layout.is_bounded,
    }
    likely = ", ".join(guess for guess, holds in guesses.items() if holds)
    return f"{likely}{' or ' * bool(likely)}a stress ({say('covariates')})"
