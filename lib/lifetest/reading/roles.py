"""Which column has which role, judged by its header and its values."""

from __future__ import annotations

import re

from .._reporting import warn
from .cells import ends_of, is_number, is_value, listed, shown
from .columns import Column
from .layout import Layout
from .names import AGES, STATUSES, TIMES, Kind, bare, edge_of, kind_of, whole, words_of
from .status import key_of, looks_like_status, speaks_of_intervals

_PERIODS = ("hours", "days", "weeks", "months", "years", "cycles")
_NEVER_TIMES = (Kind.CENSORED, Kind.CENSOR, Kind.REMOVED, Kind.COUNT, Kind.ENTRY, Kind.LOWER)


def assign_ages(layout: Layout) -> None:
    """Find the time, the two bounds or the two dates; and the entry age."""
    roles = layout.roles
    if roles.keys() & {"start", "end"} or not (layout.ages or _aged(layout, *AGES)):
        _take_dates(layout)
    if "start" not in roles:
        _take_start_and_end(layout)
        _take_bounds(layout)
        if not roles.keys() >= {"lower", "upper"} and "time" not in roles:
            times = _aged(layout, Kind.TIME) or _aged(layout, Kind.MAYBE_TIME)
            layout.take("time", times or _guess(layout))
    if len(layout.ages) > 2:
        raise ValueError("Name a time, two bounds, a time and one bound, or two dates; not more.")
    entry = [x for x in layout.having(Kind.ENTRY) if x.is_dated == ("start" in roles)]
    # As a covariate, the age at entry may stand beside the time under observation.
    entry = [
        x for x in entry if not (x in layout.doubled and (x.rough > layout.ages[0].rough).any())
    ]
    layout.take("entry", [x for x in entry if any(map(is_value, x.present)) and not x.is_sequence])
    if "time" in roles:
        _check_time(layout, roles["time"])


def _aged(layout: Layout, *kinds: Kind) -> list[Column]:
    """The free columns of these kinds, but for those of dates and remarks."""
    return [column for column in layout.having(*kinds) if _has_ages(column)]


def _take_bounds(layout: Layout) -> None:
    """Two bounds, or one beside a time. Beside a time they may be limits of something else."""
    lower, upper = (
        [x for x in layout.free if x.kind is kind and (_has_ages(x) or not x.present)]
        for kind in (Kind.LOWER, Kind.UPPER)
    )
    times = _aged(layout, *TIMES)
    if not (lower and upper) and (times or "time" in layout.roles):
        lower, upper = (
            [x for x in found if x.present and "limit" not in bare(x.heading)]
            for found in (lower, upper)
        )
    elif lower and upper and not layout.is_bounded:
        if "time" in layout.roles:
            return
        a, b = lower[0], upper[0]
        for time in (x for x in times if not ((x.rough < a.rough) | (x.rough > b.rough)).any()):
            raise ValueError(
                "There are both times and bounds. If units failed between the bounds, which is "
                f"interval censoring, use {a.say('lower')} and {b.say('upper')}; if the times are "
                f"exact, use {time.say('time')}."
            )
        if _aged(layout, Kind.TIME):
            return
    for role, found in (("lower", lower), ("upper", upper)):
        layout.take(role, found if len(layout.ages) < 2 else [])


def _has_ages(column: Column) -> bool:
    has_intervals = column.kind is Kind.TIME and any(map(ends_of, column.present))
    return (has_intervals or any(map(is_value, column.present))) and not column.is_dated


def _take_dates(layout: Layout) -> None:
    dated = [x for x in layout.free if x.is_dated or (not x.present and "date" in bare(x.heading))]
    dated = [x for x in dated if x.label not in layout.options.closing]
    if len(dated) < 2 and not layout.roles.keys() & {"start", "end"}:
        return
    for edge in ("start", "end"):
        layout.take(edge, [x for x in dated if x in layout.free and edge_of(x.heading) == edge])
    if not layout.roles.keys() >= {"start", "end"}:
        say = layout.options.say
        raise ValueError(
            f"Ages from dates need two columns. Name the one in which service began with "
            f"{say('start')}, and the one in which it ended with {say('end')}."
        )


def _take_start_and_end(layout: Layout) -> None:
    """Two ages called start and end may be an interval, or an entry and an exit."""
    roles = layout.roles
    pool = [x for x in layout.columns if x in layout.free or x is roles.get("time")]
    pool = [x for x in pool if x.kind in (None, *TIMES) and _has_ages(x)]
    ends = [x for x in pool if re.search(r"\b(end|stop|finish|t(ime)? ?2)\b", bare(x.heading))]
    starts = [x for x in pool if edge_of(x.heading) == "start"]
    if len(ends) != 1:
        return
    end, is_second = ends[0], bare(ends[0].heading).endswith("2")
    if is_second and not starts:
        starts = [x for x in pool if bare(x.heading) in ("time", "t")]
    others = [x for x in pool if x not in (*starts, end)]
    if any(x.kind is Kind.TIME or x is roles.get("time") for x in others) or "upper" in roles:
        return
    if "lower" in roles or "entry" in roles or layout.having(Kind.ENTRY, Kind.LOWER):
        layout.take("time", [end] if end in layout.free else [])
    elif len(starts) == 1:
        start, statuses = starts[0], [x for x in layout.columns if x.kind in STATUSES]
        is_open = len(end.present) < len(end.seen) and "year" not in words_of(start.heading)
        if is_open or any(map(speaks_of_intervals, statuses)):
            pair = {"lower": start, "upper": end}
        elif statuses and bare(end.heading) == "stop":  # as in R
            pair = {"entry": start, "time": end}
        else:
            raise ValueError(
                f"None of the columns is plainly the time. If units failed between {start.label!r} "
                f"and {end.label!r}, which is interval censoring, use {start.say('lower')} and "
                f"{end.say('upper')}. If they were watched from the one age to the other, use "
                f"{start.say('entry')} and {end.say('time')}. If these are readings of a clock, "
                "put their difference in a column 'time'."
            )
        roles.pop("time", None)
        roles |= pair
        layout.free = [x for x in layout.free if x not in pair.values()]


def _guess(layout: Layout) -> list[Column]:
    """The time, when no column of numbers has a time's name."""
    table, say = layout.table, layout.options.say
    if named := [x for x in layout.free if x.kind in TIMES]:
        return named  # its faults are reported when it is read
    filled = [x for x in layout.free if x.heading or (any(x.seen) and not table.header)]
    lone = filled[0] if len(filled) == 1 and not layout.is_bounded else None
    if lone and lone.kind not in _NEVER_TIMES and not (lone.kind and looks_like_status(lone)):
        return filled
    if named := [x for x in filled if x.is_numeric and f"{bare(x.heading)}s" in _PERIODS]:
        return named  # "Week" is no rival to a better name, but will do
    unknown = [x for x in filled if x.kind is None and x.is_numeric and not looks_like_status(x)]
    ranges = [
        x
        for x in filled
        if x.kind is None and 2 * sum(map(bool, map(ends_of, x.present))) > len(x.present)
    ]
    if len(ranges) == 1 and not unknown:
        return ranges
    if len(unknown) == 1 and (layout.is_bounded or layout.having(*STATUSES, Kind.COVARIATE)):
        warn(
            f"{unknown[0]} is taken as the time, since no other can be. "
            f"Confirm it with {unknown[0].say('time')}."
        )
        return unknown
    if any(table.names):
        where = f" in row {table.header}" if table.header else ""
        raise ValueError(
            f"None of the columns{where} ({listed(table.names, 20)}) is known as a time. "
            f"Name it with {say('time')}, or two bounds with {say('lower')} and {say('upper')}"
            + (f", or give the header's row with {say('header')}." if table.header else ".")
        )
    last = layout.columns[min(1, len(layout.columns) - 1)]
    if (last.rough > 2).all():
        advice = "Add one, or if every number is a time, put them all in one column"
    else:
        advice = f"Give their positions, as in {say('time', 1)} and {say('status', 2)}"
    if table.delimiter == "," and len(table.names) == 2:
        advice += f". If a comma is the decimal mark, use {say('decimal', ',')}"
    raise ValueError(
        f"Row {table.rows[0]} has no header to say what the {len(table.names)} columns are. "
        f"{advice}."
    )


def _check_time(layout: Layout, time: Column) -> None:
    """Refuse a column that is really several."""
    for delimiter in ",;" if len(layout.columns) == 1 and layout.table.header else "":
        kinds = [kind_of(part) for part in time.heading.split(delimiter)]
        if kinds[0] is not None and kinds[1:] and not set(kinds) <= {*TIMES, None}:
            raise ValueError(
                f"Row {layout.table.header}, {shown(time.heading)}, has several headers in one "
                "cell. Split the text into columns, or remove the quotes round each row."
            )
    if re.search(r"\b(log(10|e)?|ln|lg)\b", whole(time.heading)) and "time" not in layout.named:
        warn(
            f"{time} may hold logarithms, but is read as ages. If it does, convert it; if not, "
            f"say so with {time.say('time')}."
        )


def assign_rest(layout: Layout) -> None:
    """Find the status, the counts, the mode, the group and the covariates."""
    roles, having = layout.roles, layout.having
    worded = [
        x for x in having(Kind.FAILURES, Kind.REMOVED) if not x.is_numeric and looks_like_status(x)
    ]
    status = [x for x in layout.free if x.kind is Kind.STATUS and not any(x.seen)]
    status = having(*STATUSES) + worded + status or having(Kind.MAYBE_STATUS)
    tallies = [x for x in having(Kind.FAILURES) if x not in worded]
    removed = [x for x in having(Kind.REMOVED) if x not in worded]
    looked_at = [x for x in having(Kind.INSPECTED) if x.is_numeric and not _is_flag(x)]
    is_inspected = bool(layout.options.inspected or looked_at or "inspected_once" in roles)
    if "status" in roles:
        status, tallies = [], []
    elif all(x.is_numeric for x in status):
        # A life table has the numbers that failed and that were censored at each time.
        ends = [x for x in status if x.kind is Kind.STATUS]
        exits = [x for x in status if x.kind is Kind.CENSORED]
        beside = exits or removed or "removed" in roles
        if len(ends) == 1 and re.fullmatch("fail.*|dead|died|broken", bare(ends[0].heading)):
            is_coded = layout.options.failed or layout.options.withdrawn or having(Kind.COUNT)
            is_counted = {key_of(text) for text in ends[0].present} - {"0", "1"}
            is_counted -= {"2"} if looks_like_status(ends[0]) else set()
            if (beside and not all(map(_is_flag, ends + exits))) or (
                (is_counted or is_inspected) and not is_coded
            ):
                tallies, status = tallies + ends, [x for x in status if x not in ends]
        if tallies:
            removed, status = removed + exits, [x for x in status if x not in exits]
    layout.take("status", status[:1])
    layout.other_statuses = status[1:]
    layout.free = [x for x in layout.free if x not in status]

    # A running total is the last resort, where the rows have no counts or statuses of their own.
    own = [x for x in having(Kind.COUNT) + tallies if not x.is_total]
    if own or "status" in roles:
        tallies = [x for x in tallies if not x.is_total]
    if "status" in roles or not all(x.is_total for x in removed):
        removed = [x for x in removed if not x.is_total]
    counts = own or having(Kind.COUNT) + tallies
    if not counts and "count" not in roles:
        counts = [x for x in having(Kind.MAYBE_COUNT) if _counts_units(x)]
    layout.take("count", counts)
    layout.take("removed", removed)
    if tallies and not layout.options.inspected:
        layout.take("inspected_once", looked_at)
    if roles.get("count") in tallies:
        _check_tally(layout, roles["count"], is_inspected)
    if roles.get("removed") in removed and "status" not in roles and not tallies:
        _check_removals(roles["removed"])
    layout.take("group", having(Kind.GROUP))
    layout.take("mode", [x for x in having(Kind.MODE) if x.present][:1])


def _is_flag(column: Column) -> bool:
    return {key_of(text) for text in column.seen} <= {"0", "1", ""}


def _counts_units(column: Column) -> bool:
    """Whether a column such as "n" holds counts. Serial numbers and numbers at risk never recur."""
    if not any(map(is_number, column.seen)):
        return False
    if len(column.texts) == len(column.table.rows) > 2:
        raise column.error(
            0,
            "this could be the number of units in each row, or a serial number, or the number at "
            f"risk. Use {column.say('count')} for the first, and otherwise {column.say('ignore')}.",
        )
    return True


def _check_tally(layout: Layout, column: Column, is_inspected: bool) -> None:
    """A number of failures makes no sense beside a status, and a 0 alone may be a status."""
    if "status" in layout.roles:
        raise ValueError(
            f"{column} counts failures, but there is also a status. Use {column.say('count')} if "
            f"it is the number of units with that status, and otherwise {column.say('ignore')}."
        )
    zeros = [text for text in column.seen if key_of(text) == "0"]
    if zeros and _is_flag(column) and not ("removed" in layout.roles or is_inspected):
        raise column.error_at(
            zeros[0],
            f"0 may mean a unit that survived ({column.say('status')}) or no unit at all "
            f"({column.say('count')}). Give one of them.",
        )


def _check_removals(column: Column) -> None:
    """Removals that are all 0 or 1 could be a status."""
    texts = {key_of(text): text for text in column.seen}
    if _is_flag(column) and texts.keys() >= {"0", "1"}:
        raise column.error_at(
            texts["1"],
            "1 may mean that one more unit was withdrawn at this failure "
            f"({column.say('removed')}), or that this unit was withdrawn and did not fail "
            f"({column.say('status')}). Give one of them.",
        )
