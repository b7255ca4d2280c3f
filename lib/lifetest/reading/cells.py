"""One cell: its text, and whether it is a number or a date."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from datetime import timedelta

import numpy as np

#: Each cell is text, or a float if the source itself stores a number.
Cell = str | float
Row = Sequence[Cell]

#: What may separate thousands, besides a point or a comma.
GAPS = " '’\xa0\u202f\u2009"
#: Invisible characters go, and full-width digits and signs become ordinary ones.
_PLAIN = str.maketrans(
    "０１２３４５６７８９．，＋－−\0",
    "0123456789.,+--\ufffd",
    "\ufeff\u200b\u200e\u200f\u2060\xad\x1a",
)


def _number(mark: str, other: str) -> str:
    whole = (
        rf"[0-9]++(?![{other}{GAPS}][0-9])|[1-9][0-9]{{0,2}}(?:[{other}{GAPS}][0-9]{{3}})+"
        rf"|[1-9][0-9]?(?:[{other}][0-9]{{2}})+[{other}][0-9]{{3}}"  # lakhs and crores
    )
    number = rf"(?:(?:{whole})(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?"
    return rf"(?:> ?{number}|[-+]?{number}(?: ?\+)?)"


#: The pattern of a number, by its decimal mark.
NUMBERS = {".": _number(".", ","), ",": _number(",", ".")}
_NUMBER = re.compile("|".join(NUMBERS.values()))
#: Three parts, of which a month may be a word, and then any time of day.
DATE = re.compile(
    r"(\d{1,4}|[a-z]{3,9}(?=\.? \d\d?,? \d{4}))(?:[-/.]|\.? )(\d\d?|[a-z]{3,9})(?:[-/.]|[.,]? )"
    r"(\d{4}|\d\d?)(?:,?[ T](\d\d?:\d\d.*))?",
    re.I,
)
_END = rf"(?:{_NUMBER.pattern}|-?(?i:inf(?:inity)?|nan?|none)|∞|)"
_BETWEEN = r"(?:,|(?<=[0-9.]) ?(?:[-–]|to| )(?= ?[0-9i]))"
#: Such as "(4, 6]" and "4-6", the likelier separators first; and "<6".
_INTERVALS = [
    *(rf"[(\[\]] ?({_END}) ?{x} ?({_END}) ?[)\]\[]" for x in ("(?:;|, )", _BETWEEN)),
    rf"(?=[0-9.])(?!\d{{4}}-\d\d$)({_END}) ?(?:[-–—]|to) ?(?=.)({_END})",
    rf"()(?:<=?|≤) ?(?=[0-9.])({_END})",
]
_SUMMARY = re.compile(
    r"((grand |sub)?totals?|sum|summe|gesamt|mean|average|avg|median)\b.{0,12}|m(ax|in)imum", re.I
)
_MISSING = re.compile(r"|n/?a|nan|nat|null|none|[–—*.]|-+|-inf(inity)?", re.I)


def text_of(cell: object) -> str:
    """A cell as text, without padding or invisible characters."""
    if isinstance(cell, float):
        return "" if cell != cell else f"{cell:.0f}" if 1e15 <= cell < 1e21 else f"{cell:.15g}"
    return " ".join(unicodedata.normalize("NFC", str(cell)).translate(_PLAIN).split())


def cell_of(value: object) -> Cell:
    """A stored value as a cell. An integer too long for a float keeps its digits."""
    if isinstance(value, timedelta):
        return f"PT{value.total_seconds():f}S"
    if isinstance(value, int | np.integer) and not isinstance(value, bool):
        return float(value) if abs(int(value)) < 2**53 else str(value)
    if isinstance(value, float | np.floating):
        return float(value)
    return "" if value is None else str(value)


def is_number(cell: object) -> bool:
    """Whether a cell is a number under either decimal mark."""
    return _NUMBER.fullmatch(text_of(cell)) is not None


def is_date(cell: object) -> bool:
    """Whether a cell has the form of a date."""
    return DATE.fullmatch(text_of(cell)) is not None


def is_value(cell: object) -> bool:
    """Whether a cell is a number, a date or a duration, as no header is."""
    duration = r"PT?\d[\d.DTHMS]+|(\d+ days?,? )?\d+:\d\d[\d:.]*"
    return is_number(cell) or is_date(cell) or re.fullmatch(duration, text_of(cell)) is not None


def ends_of(cell: object) -> tuple[str, str] | None:
    """The two ends of a cell that is an interval. An open one may be empty."""
    text = text_of(cell)
    if isinstance(cell, float) or len(text) > 100 or is_number(text):
        return None
    found = next(filter(None, (re.fullmatch(pattern, text) for pattern in _INTERVALS)), None)
    return (found[1], found[2]) if found else None


def is_missing(text: str) -> bool:
    """Whether a cell is empty, or has one of the usual signs for that."""
    return _MISSING.fullmatch(text) is not None


def is_infinite(text: str) -> bool:
    """Whether a cell says infinity."""
    return text.casefold().lstrip("+") in ("inf", "infinity", "∞")


def is_summary(text: str) -> bool:
    """Whether a cell is a label such as "Total"."""
    return _SUMMARY.fullmatch(text) is not None


def filled(row: Row) -> int:
    """How many cells of a row show something."""
    return sum(bool(text_of(cell)) for cell in row if cell != "")


def text_at(row: Row, column: int) -> str:
    """One cell of a row that may be short."""
    return text_of(row[column]) if column < len(row) else ""


def shown(cell: object) -> str:
    """A user's text inside a message: quoted, shortened, and with control characters escaped."""
    text = text_of(cell)
    return repr(text if len(text) <= 40 else text[:37] + "...")


def listed(cells: Iterable[object], most: int = 8) -> str:
    """Several such texts."""
    texts = [shown(cell) for cell in cells]
    return ", ".join(texts[:most]) + (", ..." if len(texts) > most else "")
