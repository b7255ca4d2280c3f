"""When the units of each row failed or were last seen, and when they came under watch."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from .._numerics import Array
from .._reporting import warn
from .cells import shown
from .columns import Column
from .dates import days, holds_durations, hours, iso_day, today
from .layout import Layout
from .names import matches, unit_of, words_of
from .numerals import Numerals, faulty
from .reshape import End, split_intervals
from .status import State


@dataclass
class Ages:
    """The ages as the table gives them, with NaN for a gap."""

    #: By role: "time", "lower", "upper" or "entry". Dates give a time.
    values: dict[str, Array]
    #: The rows that are marked as still working, by a + or by having no end date.
    running: Array
    #: The unit, if the reader chose it.
    unit: str | None = None
    #: The columns of plain numbers, which may settle the decimal mark of others.
    numerals: list[Numerals] = field(default_factory=list)


def read_ages(layout: Layout) -> Ages:
    """Read the columns that hold ages."""
    try:
        return _read(layout)
    except ValueError:  # only then are the cells searched for intervals, which is slow
        if not split_intervals(layout):
            raise
    return _read(layout)


def _read(layout: Layout) -> Ages:
    roles = layout.roles
    if "start" in roles:
        return _from_dates(layout)
    if layout.options.closing or layout.options.date_order:
        say = layout.options.say
        raise ValueError(
            "A closing date and an order of dates apply only to ages from dates. Leave them out, "
            f"or name the columns of dates with {say('start')} and {say('end')}."
        )
    columns = {role: x for role, x in roles.items() if role in ("time", "lower", "upper", "entry")}
    gaps = {role: role != "time" or layout.is_bounded for role in columns}
    if any(map(holds_durations, layout.ages)):
        read = {role: hours(x, gaps=gaps[role]) for role, x in columns.items()}
        running = np.any([plus for _, plus in read.values()], axis=0)
        ages = Ages({role: values for role, (values, _) in read.items()}, running, "hours")
        warn(f"{layout.ages[0]} holds durations, which are read as ages in hours.")
    else:
        check_units(list(columns.values()))
        parsed = {role: Numerals(x, gaps=gaps[role]) for role, x in columns.items()}
        values = {role: x.values(parsed.values()) for role, x in parsed.items()}
        running = np.any([x.plus for x in parsed.values()], axis=0)
        ages = Ages(values, running, None, list(parsed.values()))
    for role, column in columns.items():
        age = ages.values[role]
        if role in ("lower", "entry"):
            age[age == -np.inf] = np.nan
        for i in np.flatnonzero(age < 0)[:1]:
            raise column.error(
                i,
                f"it is {age[i]:g}, but a time cannot be negative. Measure from the start of the "
                f"test; if the sign marks a unit that was still working, write {-age[i]:g}+.",
            )
        if role != "upper" and (role, "lower" in roles) != ("time", True):
            remedy = "Enter a survivor at the age at which it was last seen"
            column.refuse(age == np.inf, f"it is inf, but a time must be finite. {remedy}.")
    known = [np.isfinite(age) for role, age in ages.values.items() if role != "entry"]
    for i in np.flatnonzero(~np.any(known, axis=0))[:1]:
        raise faulty(layout.ages[0], i, "the row has neither a lower nor an upper age. Fill it in")
    return ages


def check_units(columns: list[Column]) -> None:
    """Refuse ages whose headers give them different units."""
    units = {x: {unit_of(word) for word in words_of(x.heading)} - {None} for x in columns}
    stated = [x for x in columns if units[x]]
    for other in (x for x in stated if not units[x] & units[stated[0]]):
        raise ValueError(
            f"The columns {shown(stated[0].heading)} and {shown(other.heading)} are in different "
            "units. Convert them to one."
        )


def _from_dates(layout: Layout) -> Ages:
    """Ages in days. A unit with no end date was still working at the closing date."""
    roles, say, closing = layout.roles, layout.options.say, np.nan
    for given in layout.options.closing:
        found = [layout.columns[i] for i in matches(str(given), layout.table.names)]
        if not np.isnan(iso_day(given)) and np.isnan(closing):
            closing = iso_day(given)
        elif found and found[0] in layout.free and "closing" not in roles:
            layout.take("closing", found)
        else:
            raise ValueError(
                f"{say('closing', given)} cannot be used. Give one date in the form 2024-01-31, "
                "or one column of dates, or one of each."
            )
    dated = {role: roles[role] for role in ("start", "end", "entry", "closing") if role in roles}
    day = dict(zip(dated, days(list(dated.values())), strict=True))
    last, running = np.nan_to_num(day.get("closing", closing), nan=closing), np.isnan(day["end"])
    for i in np.flatnonzero(np.isnan(day["start"]))[:1]:
        raise faulty(roles["start"], i, "there is no real date. Fill it in")
    seen = [f", or {x.say('closing')} if that column has it" for x in layout.free if x.is_dated]
    roles["end"].refuse(
        running & np.isnan(last),
        "the date is missing or a placeholder, so the unit seems to be still working. Give the "
        f"date up to which that is known with {say('closing', 'YYYY-MM-DD')}{''.join(seen[:1])}.",
    )
    late = np.floor(day["end"]) > closing
    roles["end"].refuse(late, "this is after the closing date. Correct one of them.")
    for i in np.flatnonzero(day["end"] > today() + 1)[:1]:
        message = "this date is yet to come. If it is a placeholder, leave the cell empty."
        warn(str(roles["end"].error(i, message)))
    ended = np.where(running, last, day["end"])
    message = "this is after the unit's end date or the closing date. Correct one of them."
    roles["start"].refuse(ended < day["start"], message)
    values = {"time": ended - day["start"]}
    if "entry" in day:
        values["entry"] = np.maximum(day["entry"] - day["start"], 0)
    return Ages(values, running, "days")


def bounds(layout: Layout, ages: Ages, state: Array | None) -> tuple[Array, Array]:
    """Each row's failures came after the first and by the second, which is inf for survivors."""
    roles, say = layout.roles, layout.options.say
    if state is None:
        state = np.where(ages.running, State.RUNNING, State.FAILED)
        is_told = False
    else:
        status, is_told = roles.get("status") or roles["mode"], True
        status.refuse(
            ages.running & (state != State.RUNNING),
            "the status says failed, but the time is marked as censored or has no date. "
            "Correct one of them.",
        )
    if not layout.is_bounded:
        time = ages.values["time"]
        layout.ages[0].refuse(
            state == State.INTERVAL,
            "the row is interval-censored, so it needs a second age. Name the column of the last "
            f"inspection passed with {say('lower')}, or of the first failed with {say('upper')}.",
        )
        return np.where(state == State.LEFT, 0, time), np.where(
            state == State.RUNNING, np.inf, time
        )

    names = [role if role in roles else "time" for role in ("lower", "upper")]
    (first, second), (a, b) = (roles[x] for x in names), (ages.values[x] for x in names)
    has_a, has_b = ~np.isnan(a), np.isfinite(b)
    running = (state == State.RUNNING) if is_told else ages.running | ~has_b
    exact, left, last = state == State.EXACT, state == State.LEFT, np.where(has_b, np.fmax(a, b), a)
    between = ~(running | exact | left)
    bound = second if names[0] == "time" else first
    first.refuse(
        (a > b) & ~running,
        f"this is after {second.label!r}, but the two should bound the failure. Correct it, or "
        f"if the column is no such bound, use {bound.say('ignore')}.",
    )
    second.refuse(between & ~has_b, "the unit failed, but by what age? Fill it in.")
    blank, meaning = between & ~has_a, layout.options.missing_lower
    if blank.any() and names[1] == "time" and meaning is None:
        doubt = first.error(
            int(blank.argmax()),
            f"the cell is empty. Use {say('missing_lower', 'exact')} if such a unit failed at its "
            f"time, or {say('missing_lower', 'left')} if it had failed by its first inspection, "
            "which is left censoring.",
        )
        if not (between & (a == 0)).any():
            raise doubt
        warn(f"{doubt} Meanwhile it is read as exact, since other rows have 0 for left censoring.")
        meaning = "exact"
    if meaning == "exact" and not isinstance(first, End):
        between &= ~blank
    if isinstance(first, End):
        message = "the cell says that the unit had failed, but its status does not. Write Left."
        first.refuse(running & has_b & ~has_a, message)
    is_wide = has_b & (a > 0) & (a < b)
    message = "the row has two different ages, but its status is Exact or Left. Correct one."
    first.refuse(is_wide & (exact | left), message)
    if names[1] != "time":
        for i in np.flatnonzero(is_wide & running)[:1]:
            warn(str(second.error(i, "a survivor with two ages is read as working at the later.")))
    lower = np.where(left, 0, np.where(between, np.nan_to_num(a), last))
    return lower, np.where(running, np.inf, last)


def entries(layout: Layout, ages: Ages, lower: Array, upper: Array) -> Array | None:
    """The entry ages, if there are any."""
    if "entry" not in layout.roles:
        return None
    column, entry = layout.roles["entry"], ages.values["entry"]
    for i in np.flatnonzero(np.isnan(entry))[:1]:
        warn(str(column.error(i, "this and other empty cells are read as watched from age 0.")))
    entry = np.nan_to_num(entry)
    is_left = (lower == 0) & (upper < np.inf)
    column.refuse(
        ((entry > lower) & ~is_left) | ((entry >= upper) & (entry > 0)),
        "a unit must come under observation before it fails or is last seen. Give both as ages, "
        f"not as time under observation; or if this is no entry age, use {column.say('ignore')}.",
    )
    return entry
