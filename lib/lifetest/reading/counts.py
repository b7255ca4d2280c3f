"""How many units each row stands for: counts, removals and inspections."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from .. import _validate as validate
from .._numerics import Array
from .._reporting import warn
from .ages import Ages
from .cells import shown
from .columns import Column
from .layout import Layout
from .names import PAPERS_FAILURES, Kind, bare, unexplained, words_of
from .numerals import Numerals
from .status import looks_like_status

SURVIVORS = re.compile(r"surviv|alive|running|working|remaining|intact|passed|\bok\b", re.I)
_NOT_COUNTS = (
    "gives a percentage, a fraction, a rate or a multiple, which does not say how many units there "
    "were. Put the numbers of units in its place, under a header such as 'failures' or "
    "'cumulative failures'"
)


@dataclass(frozen=True)
class Units:
    """For each row, those that failed after ``lower`` and by ``time``, and those withdrawn then."""

    lower: Array
    time: Array
    failed: Array
    withdrawn: Array


def count_units(layout: Layout, ages: Ages, lower: Array, upper: Array, sets: list[Array]) -> Units:
    """Count the units. Rows that agree in all of ``sets`` belong to one series of inspections."""
    roles, is_failure = layout.roles, upper < np.inf
    count, time = np.ones(len(lower)), np.where(is_failure, upper, lower)
    if "count" in roles:
        is_life_table = "removed" in roles and "status" not in roles
        count = _counts(layout, "count", ages, blank_is_zero=is_life_table)
        count = _own(layout, "count", count, time, sets)
    units = Units(lower, time, count * is_failure, count * ~is_failure)
    if "removed" in roles:
        removed = _counts(layout, "removed", ages, blank_is_zero=True)
        removed = _own(layout, "removed", removed, time, sets)
        _check_removed(layout, removed, units)
        units = replace(units, withdrawn=units.withdrawn + removed)
    if "inspected_once" in roles:
        return _inspected_once(layout, ages, units)
    if layout.options.inspected:
        return _inspected(layout, units, sets)
    return units


def check_shares(layout: Layout) -> None:
    """Refuse percentages in place of counts, unless they are the rows' plotting positions."""
    roles, rows = layout.roles, len(layout.table.rows)
    for role in roles.keys() & {"count", "removed", "inspected_once"}:
        if roles[role].kind is Kind.SHARE:
            raise ValueError(f"{roles[role]} {_NOT_COUNTS}.")
    status = roles.get("status")
    if "count" in roles or (status and (looks_like_status(status) or not status.is_numeric)):
        return
    for column in (x for x in layout.having(Kind.SHARE) if x.present == x.seen):
        shares = np.sort(column.spread([_share(text) for text in column.texts])) * rows
        ranks = np.arange(rows) + 0.5
        if not any((abs(shares / x - ranks) < 0.6).all() for x in (1, 100)):
            raise ValueError(
                f"{column} {_NOT_COUNTS}; or if each row is one unit, use {column.say('ignore')}."
            )


def _share(text: str) -> float:
    found = re.fullmatch(r"(\d+[.,]?\d*(?:e-\d+)?) ?%?", text, re.I)
    return float(found[1].replace(",", ".")) if found else np.nan


def _counts(layout: Layout, role: str, ages: Ages, *, blank_is_zero: bool = False) -> Array:
    column = layout.roles[role]
    if role not in layout.named and unexplained(column.heading):
        warn(
            f"The remark in {shown(column.heading)} is not understood, and each cell is read as a "
            f"plain number of units. If that is right, say so with {column.say(role)}."
        )
    numerals = Numerals(column, gaps=blank_is_zero)
    values = numerals.values(ages.numerals)
    for i in np.flatnonzero(np.isnan(values))[:1]:
        warn(str(column.error(i, "this and other empty cells are read as 0.")))
    values[np.isnan(values)] = 0
    whole = (values >= 0) & (values == np.floor(values)) & ~numerals.plus
    for i in np.flatnonzero(~whole | (values > validate.MAX_COUNT))[:1]:
        raise column.error(
            i,
            f"{shown(column.at(i))} is not a count, which is a whole number from 0 to "
            f"{validate.MAX_COUNT:.0e}. Correct it, or if the column does not count units, "
            f"use {column.say('ignore')}.",
        )
    return values


def _series(time: Array, sets: list[Array]) -> tuple[Array, Array]:
    """The rows in order of time within each series, and which of them then start a series."""
    codes = [np.unique(x, return_inverse=True)[1] for x in sets or [0 * time]]
    order = np.lexsort((time, *codes))
    return order, np.any([np.diff(x[order], prepend=-1) for x in codes], 0)


def _own(layout: Layout, role: str, counts: Array, time: Array, sets: list[Array]) -> Array:
    """Each row's own number of units, from a column that may be a running total."""
    column, roles = layout.roles[role], layout.roles
    if not (column.is_cumulative or (column.is_total and role not in layout.named)):
        return counts
    labels = [roles[x] for x in ("mode", "status") if x in roles]
    order, is_first = _series(time, sets + [x.spread(range(len(x.texts))) for x in labels])
    own = np.empty_like(counts)
    own[order] = np.where(is_first, counts[order], np.diff(counts[order], prepend=0))
    if not column.is_cumulative:
        if (own >= 0).all() and (own != counts).any():
            raise ValueError(
                f"{column} never falls, so it may be a running total ({column.say('cumulative')}) "
                f"or each row's own number ({column.say(role)}). Give one of them."
            )
        return counts
    remedy = "each row's own number, under a header that says nothing of totals."
    column.refuse(own < 0, f"a running total cannot fall. Correct it, or give {remedy}")
    rises = any((np.diff(x) >= 0).all() for x in (counts, counts[np.lexsort((counts, time))]))
    if is_first[1:].any() and rises and counts.any() and not layout.options.cumulative:
        raise ValueError(
            f"{column} is a running total, and it is unclear whether it starts again for each "
            f"group, condition or mode. If it does, use {column.say('cumulative')}; if not, "
            f"give {remedy}"
        )
    return own


def _check_removed(layout: Layout, removed: Array, units: Units) -> None:
    column, status = layout.roles["removed"], layout.roles.get("status")
    column.refuse(
        (removed > 0) & (units.withdrawn > 0),
        "the row is not a failure, so it is unclear whether those removed include its own unit. "
        f"Give withdrawals rows of their own and use {column.say('ignore')}"
        + (f", or {status.say('count')} if that column counts failures." if status else "."),
    )
    fall = -np.diff(removed)
    is_running_total = fall.any() and np.array_equal(fall, units.failed[1:])
    if is_running_total and "removed" not in layout.named and SURVIVORS.search(column.heading):
        raise ValueError(
            f"{column} falls by the number of failures in each row, so it seems to count the units "
            "still on test. Enter the survivors once, as withdrawn at the end of the test; or if "
            f"all these units were withdrawn, use {column.say('removed')}."
        )


def _inspected_once(layout: Layout, ages: Ages, units: Units) -> Units:
    """Each row is other units, looked at once: those found failed are left-censored."""
    column, say = layout.roles["inspected_once"], layout.options.say
    if "count" not in layout.roles or layout.is_bounded or units.withdrawn.any():
        raise ValueError(
            f"{column} is a number of units inspected. Beside it there must be just one time, and "
            f"the number found failed ({say('count')})."
        )
    seen = _counts(layout, "inspected_once", ages)
    if "inspected_once" not in layout.named and (np.diff(seen) <= 0).all():
        raise ValueError(
            f"{column} may count the same units at each inspection, which is interval censoring: "
            f"then use {say('inspected', int(seen[0]))}. If each row is other units, inspected "
            f"once, which is left censoring, use {column.say('inspected_once')}."
        )
    column.refuse(seen < units.failed, "fewer were inspected than had failed. Correct it.")
    return replace(units, lower=np.zeros(len(seen)), withdrawn=seen - units.failed)


def _inspected(layout: Layout, units: Units, sets: list[Array]) -> Units:
    """Each row's failures came since the inspection before; the rest outlived the last."""
    total, say = layout.options.inspected or 0, layout.options.say
    if not layout.roles.keys() & {"count", "status"}:
        raise ValueError(f"Name the number found failed at each inspection with {say('count')}.")
    order, is_first = _series(units.time, sets)
    time, counted = units.time[order], int(units.failed.sum() + units.withdrawn.sum())
    if counted > total or (counted < total and is_first[1:].any()):
        raise ValueError(
            f"The rows account for {counted:,} units, but {say('inspected', total)} was given. "
            "Count only the new failures at each inspection. With several groups or conditions, "
            "enter the survivors of each in a column 'removed', and give the number of all units."
        )
    lower, withdrawn = units.lower.copy(), units.withdrawn.copy()
    if not layout.is_bounded:
        is_new = is_first | (np.diff(time, prepend=-1) > 0)
        lower[order] = np.where(is_first, 0, np.roll(time, 1))[is_new][np.cumsum(is_new) - 1]
    withdrawn[order[-1]] += total - counted
    return replace(units, lower=lower, withdrawn=withdrawn)


def counts_the_living(column: Column) -> bool:
    """Whether a column seems to be a running total of survivors, or of units at risk."""
    is_named = SURVIVORS.search(column.heading) or "risk" in words_of(column.heading)
    return column.is_numeric and bool(is_named or column.kind in (Kind.MAYBE_COUNT, Kind.INSPECTED))


def check_inspections(layout: Layout, units: Units) -> None:
    """Numbers of failures at a few times may be what inspections found."""
    count, time, say = layout.roles.get("count"), layout.ages[0], layout.options.say
    if not count or layout.options.inspected or "inspected_once" in layout.roles:
        return
    has_survivors = units.withdrawn.any() or any(map(counts_the_living, layout.free))
    is_tally = count.kind in (Kind.FAILURES, Kind.STATUS) and not has_survivors
    is_papers = bare(count.heading).replace(" ", "") in PAPERS_FAILURES
    says_so = (
        is_papers or re.search("inspect|read.?out", time.heading, re.I)
    ) and not layout.is_bounded
    if "count" in layout.named or ((units.lower < units.time).any() and not is_tally):
        return
    inspected = f"use {say('inspected')} to give the number of units put on test"
    if layout.is_bounded and is_tally:
        warn(f"{count} counts only failures. If any units survived, {inspected}.")
    elif says_so or (is_tally and (units.failed != 1).any()):
        message = (
            f"{count} may count failures found at inspections, which are interval-censored. If so, "
            f"{inspected}. Only if the times are exact and no survivor is left out of the table, "
            f"use {count.say('count')}."
        )
        is_likely = np.mean(units.failed > 1) > 0.5 or not units.failed.all()
        if says_so or is_likely or count.kind is Kind.STATUS:
            raise ValueError(message)
        warn(f"{message} Meanwhile they are read as exact.")
