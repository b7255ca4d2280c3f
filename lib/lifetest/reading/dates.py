"""Ages that are given as durations, or as the time between two dates."""

from __future__ import annotations

import re
from contextlib import suppress
from datetime import UTC, datetime

import numpy as np

from .._numerics import Array
from .._reporting import warn
from .cells import DATE, is_date, is_missing, shown
from .columns import Column
from .numerals import faulty, not_a_number
from .status import is_survivor

_MONTHS = "january february march april may june july august september october november december"
_ISO = re.compile(r"P(?=.)(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:(\d+\.?\d*)S)?")
_CLOCK = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
#: The dates from which programs count, and so write in place of none.
_EPOCHS = "0001-01-01 1753-01-01 1800-01-01 1899-12-30 1899-12-31 1900-01-01 1901-01-01 1904-01-01"
_EPOCHS += " 1969-12-31 1970-01-01"
_NO_DATE = re.compile(r"[0\W]+|[9\W]{8,}|1900-01-00|0?0.0?1.1900|0?1.0?0.1900")
_DECADE = 3652


def holds_durations(column: Column) -> bool:
    """Whether a column holds durations, and cannot hold times of day or minutes:seconds."""
    if not column.present or _ISO.fullmatch(column.present[0]):
        return bool(column.present)
    found = [x for x in map(_CLOCK.fullmatch, column.present) if x]
    heading = column.heading.casefold()
    return (
        _CLOCK.fullmatch(column.present[0]) is not None
        and (all(x[4] for x in found) or "h:m" in heading)
        and (
            any(x[1] or int(x[2]) > 23 for x in found)
            or any(map(_ISO.fullmatch, column.present))  # from ods, only the long ones come so
            or re.search("durat|elapsed|life|run|ttf|to fail|hours", heading) is not None
        )
    )


def hours(column: Column, *, gaps: bool) -> tuple[Array, Array]:
    """Durations in hours, and which of them are marked as censored."""
    values = []
    for text in column.texts:
        found = _ISO.fullmatch(text) or _CLOCK.fullmatch(text.rstrip("+ "))
        if found:
            days, hour, minute, second = (float(x or 0) for x in found.groups())
            values.append(24 * days + hour + minute / 60 + second / 3600)
        elif gaps and is_missing(text):
            values.append(np.nan)
        elif text[:1].isdigit():
            raise column.error_at(text, f"{shown(text)} is not a duration, as the others are.")
        else:
            raise not_a_number(column, column.find(text), text)
    return column.spread(values), column.spread([x.endswith("+") for x in column.texts])


def days(columns: list[Column]) -> list[Array]:
    """Dates as numbers of days, all in one order of day and month. A gap or placeholder is NaN."""
    options = columns[0].table.options
    cells = {text: column for column in columns for text in column.texts}
    gaps = {x: np.nan for x in cells if is_missing(x) or is_survivor(x) or _NO_DATE.fullmatch(x)}
    readings, faults = {}, []
    for order in [options.date_order] if options.date_order else ["dmy", "mdy"]:
        reading = {text: _day(text, order) for text in cells if text not in gaps}
        if wrong := [text for text, day in reading.items() if np.isnan(day)]:
            faults.append(wrong)
        else:
            readings[order] = reading
    if not readings:
        text = min(faults, key=len)[0]
        cause = "in the order of day and month that the others have" if is_date(text) else "at all"
        message = f"{shown(text)} is not a date {cause}. Write it in the form 2024-01-31"
        raise faulty(cells[text], cells[text].find(text), message)
    first, *other = readings.values()
    for text in (text for reading in other for text in first if first[text] != reading[text]):
        raise cells[text].error_at(
            text,
            f"the day and the month of {shown(text)} could be exchanged. Use "
            f"{options.say('date_order', 'dmy')} if the day is first, or "
            f"{options.say('date_order', 'mdy')} if the month is.",
        )
    for text in _placeholders(first):
        message = f"{shown(text)} is taken for a placeholder, and read as no date."
        warn(str(cells[text].error_at(text, message)))
        gaps[text] = np.nan
    first |= gaps
    return [column.spread([first[text] for text in column.texts]) for column in columns]


def _placeholders(dates: dict[str, float]) -> list[str]:
    """The dates that are far in the future, or are an epoch and far before all the others."""
    epochs = [*map(iso_day, _EPOCHS.split())]
    usual = sorted(day for day in dates.values() if day // 1 not in epochs) or [-np.inf]
    earliest, latest = usual[0], max(usual[0], today())
    for day in usual:  # made-up dates may run on into the future, but without a leap
        latest = max(latest, day) if day < latest + _DECADE else latest
    return [text for text, day in dates.items() if not earliest - _DECADE < day <= latest]


def today() -> float:
    """The present, as a number of days."""
    return iso_day(datetime.now(UTC))


def iso_day(value: object) -> float:
    """A date in the form 2024-01-31, with any time of day, as a number of days; else NaN."""
    with suppress(ValueError):
        moment = datetime.fromisoformat(str(value))
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() / 86400
    return np.nan


def _day(text: str, order: str) -> float:
    if not (found := DATE.fullmatch(text)):
        return iso_day(text) if len(text) == 8 else np.nan
    *parts, clock = found.groups()
    if len(parts[0]) == 4 and parts[0].isdigit():
        order = "ymd"
    elif parts[0].isalpha():
        order = "mdy"
    elif parts[1].isalpha() and order == "mdy":
        order = "dmy"
    year, month, day = (parts[order.index(x)] for x in "ymd")
    if len(year) == 2:
        year = ("19" if year > "68" else "20") + year
    names = (str(i) for i, x in enumerate(_MONTHS.split(), 1) if x.startswith(month.casefold()))
    if clock and (half := re.fullmatch(r"(\d+)(\S+?) ?([ap])m", clock, re.I)):
        clock = f"{int(half[1]) % 12 + 12 * (half[3] in 'pP')}{half[2]}"
    clock = re.sub(r"^(?=\d:)", "0", clock or "00:00")
    return iso_day(f"{year}-{next(names, month):0>2}-{day:0>2} {clock}")
