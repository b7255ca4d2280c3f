"""Which row is the header, and whether a row of units stands under it."""

from __future__ import annotations

import re
from itertools import pairwise

from .cells import Row, ends_of, filled, is_value, text_at, text_of
from .names import AGES, CUMULATIVE, Kind, edge_of, kind_of, kinds_of, matches, names_a_unit
from .options import Options

#: Rows that are neither blank nor skipped, with their numbers.
Head = list[tuple[int, Row]]

_NO_ROLE = {None, Kind.SHARE, Kind.COVARIATE, Kind.SERIAL, Kind.REMARK}
#: Such as "(h)", "0 = failed" or "F/S".
_LEGEND = re.compile(r"[(\[].*([^\W\d]|-).*[)\]]|\w+ ?=.+|(?!n/a)\w+( ?/ ?\w+)+", re.I)
_MULTIPLE = re.compile(r"^([x×]? ?10[\d^,. ]*|thousands?|millions?)( of)? ?", re.I)


def find_header(head: Head, options: Options) -> tuple[int, int]:
    """The rows of the header and of its units; 0 for one that is not there."""
    if not head:
        raise ValueError("There are no rows of data.")
    units = {a: b for (a, names), (b, row) in pairwise(head) if _has_units(names, row, options)}
    header = options.header
    if header is None:
        head = [(number, row) for number, row in head if number not in units.values()]
        header = _by_names(head, options) or _by_position(head)
    elif header and header not in dict(head):
        raise ValueError(f"{options.say('header', header)} points to an empty row.")
    return header, units.get(header, 0)


def _has_units(names: Row, row: Row, options: Options) -> bool:
    """Whether a row is like "h, -, °C", under one that could be a header."""
    if filled(names) < filled(row) or any(map(is_value, [*row, *names])):
        return False
    texts = [_MULTIPLE.sub("", text_of(cell)) for cell in row]
    if isinstance(options.time, str) and options.time in texts:
        return False
    plain = [
        text for text in texts if not (_LEGEND.fullmatch(text) or CUMULATIVE.match(text.lower()))
    ]
    kinds = {kind_of(text) for text in plain if not names_a_unit(text)}
    above = kinds_of([text_of(cell) for cell in names])
    has_interval = any(ends_of(x) for x, kind in zip(row, above, strict=False) if kind in AGES)
    if has_interval or not kinds <= {*_NO_ROLE, Kind.MAYBE_COUNT, Kind.COUNT}:
        return False
    is_filler = all(text in ("", "-", "%") or kind_of(text) is Kind.COVARIATE for text in plain)
    return any(names_a_unit(text) and text != "S" for text in texts) or (
        is_filler and filled(names) > ("-" in texts) and any(kind in AGES for kind in above)
    )


def _by_names(head: Head, options: Options) -> int:
    """The row with a time's name, the most other known names, and a value below; 0 if none."""
    best, header = (False, 0, False), 0
    for (number, row), (_, below) in pairwise([*head, (0, ())]):
        names = ["" if is_value(cell) else text_of(cell) for cell in row]
        kinds = kinds_of(names)
        if filled(names) < filled(row) and sum(kind not in _NO_ROLE for kind in kinds) < 2:
            continue
        times = matches(options.time, names) if isinstance(options.time, str) else []
        times = times or [j for j, kind in enumerate(kinds) if kind in AGES]
        if not times and {"start", "end"} <= set(map(edge_of, names)):
            times = [j for j, name in enumerate(names) if edge_of(name)]
        over_data = any(is_value(x) or ends_of(x) for x in (text_at(below, j) for j in times))
        known = len(set(kinds) - {*_NO_ROLE, *AGES})
        score = (over_data, 1 + known, Kind.TIME in kinds)
        if times and (over_data or known) and score > best:
            best, header = score, number
    return header


def _by_position(head: Head) -> int:
    """The row of words just above the first value; 0 if there is none."""
    header, timed = 0, False
    for number, row in head:
        texts = [text for text in map(text_of, row) if text]
        is_letter = len(row) == 1 and len(texts[0]) == 1 and texts[0].isalpha()
        has_value = any(map(is_value, texts)) or ends_of(texts[0])
        if timed or has_value or (all(map(_is_faulty, texts)) and not is_letter):
            return header
        header, timed = number, Kind.TIME in map(kind_of, texts)
    return head[0][0]


def _is_faulty(text: str) -> bool:
    """Whether a cell is a faulty time or a status, and so no title."""
    faulty = r"[-<>=(]?[\d.,]\S* ?\w{0,7}|#\S+|=.*|n/?a|nan|inf|null|none|[-?]+"
    return re.fullmatch(f"{faulty}|[fscyn]|yes|no|true|false", text, re.I) is not None
