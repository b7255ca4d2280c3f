"""Delimited text: its encoding, its delimiter and its rows."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import IO, TYPE_CHECKING

from . import table
from .aligned import Alignment
from .cells import Row, filled, is_number, is_value, shown
from .header import Head
from .names import Kind, kind_of, names_a_unit
from .options import Options
from .table import Table

if TYPE_CHECKING:
    from _csv import Reader

#: In order of preference: a comma may be part of a number, and the others may not.
DELIMITERS = "\t;|,"
#: The longest line, in bytes, that is sure to be read.
MAX_LINE = 2**20

_FLAGS = {("0",), ("1",)}
_BOMS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class Text(Table):
    """A text file. A quoted cell may span lines, and its row still counts once."""

    delimiter: str

    def __init__(self, file: IO[bytes], options: Options) -> None:
        self.options = options
        encoding, self.guessed_encoding = _encoding(file, options)
        file.seek(0)
        stream = self._stream = io.TextIOWrapper(file, encoding)  # lives until the file is closed
        lines = self._lines = list(islice(stream, table.HEAD + (options.header or 0)))
        declared = re.fullmatch(r'\ufeff?"?sep=([^"\n])"?\W*', lines[0], re.I) if lines else None
        if declared:
            del lines[0]  # Excel hides this line, so it has no row number
        told = options.delimiter or (declared[1] if declared else None)
        self._alignment = Alignment(lines, options) if told in (None, " ") else None
        if self._alignment and (told or self._alignment.is_meant()):
            self.delimiter, rows = " ", self._alignment.rows(chain(lines, stream))
        else:
            self.delimiter, self._alignment = told or _delimiter(lines, options), None
            rows = self._records(chain(lines, stream))
        super().__init__(rows, options)

    def _records(self, lines: Iterator[str]) -> Iterator[list[str]]:
        # With one more line, a quote that is never closed spans lines even in the last row.
        reader, number, line = _split(chain(lines, ["\n"]), self.delimiter), 0, 0
        try:
            for number, row in enumerate(reader, 1):
                if reader.line_num > line + 1 and number not in self.options.skip:
                    self._check_quotes(number, row)
                    row[-1] = row[-1] if row[-1].strip() else '"'
                line = reader.line_num
                yield row
        except csv.Error as error:
            raise ValueError(
                f"Row {number + 1} cannot be split into cells ({error}). Look for a quote "
                f"that is never closed, or give the delimiter with {self.options.say('delimiter')}."
            ) from None

    def _check_quotes(self, number: int, row: list[str]) -> None:
        """Refuse a row of several lines if they look like rows themselves."""
        lines = [
            line.split(self.delimiter or "\0") for line in self.delimiter.join(row).split("\n")
        ]
        alike = [x for x in lines if 2 * len(x) > len(lines[0]) and any(map(is_value, x))]
        is_whole = max(len(lines[0]), len(lines[-1])) >= len(row)
        if len(alike) > bool(self.delimiter) and is_whole:
            raise ValueError(
                f"Row {number} opens a quote that takes in the rows below it, which would be "
                "lost. Remove the stray quote, or write out what a ditto mark stands for."
            )

    def _is_list(self, head: Head) -> bool:
        line = re.sub('".*?"', "", "".join(self._lines[head[-1][0] - 1 :]))
        uneven = self.delimiter == "," and ", " in line and re.search(r"\d,\d", line)
        return super()._is_list(head) and not uneven and self.delimiter != ""

    def _find_header(self, head: Head) -> tuple[int, int]:
        if self._alignment:
            return self._alignment.header, self._alignment.units
        return super()._find_header(head)

    def _names(self, header: Row, body: Head) -> list[str]:
        """R writes a name at the start of each row, with no header above it."""
        names = super()._names(header, body)
        if {len(row) for _, row in body} == {len(names) + 1} and any(row[-1] for _, row in body):
            firsts, line = [row[0] for _, row in body], self._lines[body[0][0] - 1]
            quoted = line.startswith('"') and line.count('"') < 2 * len(body[0][1])
            top = self._alignment.top if self._alignment else ""
            indented = top.startswith(" " * len(re.sub(r"(?<=\S)\s.*", " ", line, flags=re.S)))
            if ((quoted or indented) and len(set(firsts)) == len(firsts)) or (
                len(firsts) > 2 and firsts == [str(i + 1) for i in range(len(firsts))]
            ):
                return ["", *names]
        return names

    def _checked(self, number: int, row: Row) -> Row:
        width, line = len(self.names), self.delimiter.join(map(str, row))
        if self._alignment and len(row) != width:
            remedy = (
                "Give every column a header, write NA in an empty cell, and put quotes round a "
                "cell with a space in it"
            )
        elif filled(row[width:]):
            remedy = "Give every column a header, and quote a cell that contains the delimiter"
            if set(DELIMITERS) & set(line) - {self.delimiter}:
                remedy += f"; or use {self.options.say('delimiter')} to give the right one"
        elif len(row) < width == line.count(self.delimiter) + 1 and self.delimiter:
            remedy = "Remove a stray quote, or write out what a ditto mark stands for"
        else:
            return row[:width]
        if not any(map(is_value, line.split(self.delimiter))):
            remedy += f"; or if it is not a unit, use {self.options.say('skip', [number])}"
        raise ValueError(
            f"Row {number}, {shown(line)}, has {len(row)} cells, but the table has {width}, so its "
            f"values may be in the wrong columns. {remedy}."
        )


def _split(lines: Iterator[str], delimiter: str) -> Reader:
    # With one column, split at the unit separator, which text does not contain.
    return csv.reader(lines, delimiter=delimiter or "\x1f", skipinitialspace=True)


def _encoding(file: IO[bytes], options: Options) -> tuple[str, bool]:
    """The encoding, and whether it is a guess."""
    start = file.read(4096)
    marked = next((name for bom, name in _BOMS.items() if start.startswith(bom)), None)
    even, odd = start[::2].count(0), start[1::2].count(0)
    if marked or options.encoding:
        choices = [marked or str(options.encoding)]
    elif max(even, odd) > len(start) / 4 > 4 * min(even, odd):
        choices = ["utf-16-le" if odd > even else "utf-16-be"]
    else:
        choices = ["utf-8", "cp1252", "latin-1"]
    for encoding in choices:
        if (line := _scan(file, encoding)) is None:
            return encoding, encoding != choices[0]
    raise ValueError(
        f"Line {line} is not valid {choices[0]} text. Save the file again as CSV UTF-8"
        + ("." if marked else f", or give its encoding with {options.say('encoding')}.")
    )


def _scan(file: IO[bytes], encoding: str) -> int | None:
    """Enforce the limits before any parsing. Return the first line that does not decode, if any."""
    file.seek(0)
    decoder, lines = codecs.getincrementaldecoder(encoding)(), 0
    while True:
        block = file.read(MAX_LINE)
        try:
            text = decoder.decode(block, final=not block)
        except UnicodeError as error:
            good = getattr(error, "object", b"")[: getattr(error, "start", 0)]
            return lines + good.count(b"\n") + 1
        if not block:
            return None
        if "\0" in text:
            raise ValueError("The file is not text or a workbook; save it as CSV or xlsx.")
        breaks = text.count("\n") or text.count("\r")
        if not breaks and len(block) == MAX_LINE:
            raise ValueError(f"Line {lines + 1} is over 1 MB long; put each unit on its own row.")
        lines += breaks
        if lines > table.MAX_ROWS + table.HEAD:
            raise ValueError(table.too_many_rows())


def _delimiter(lines: list[str], options: Options) -> str:
    """The delimiter that splits most lines into cells with a number among them; empty if none."""
    tables: dict[str, list[list[str]]] = {delimiter: [] for delimiter in DELIMITERS}
    for delimiter, rows in tables.items():
        with suppress(csv.Error):  # reported with its row when the file is read
            rows.extend(_split(iter(lines), delimiter))
    scores = {
        delimiter: sum(len(row) > 1 and any(map(is_value, row)) for row in rows)
        for delimiter, rows in tables.items()
    }
    if not any(scores.values()):
        return next((d for d, rows in tables.items() if any(len(row) > 1 for row in rows)), "")
    best = next(d for d in DELIMITERS if scores[d] > max(scores.values()) / 2)
    return "" if best == "," and _commas_are_in_numbers(tables[best], options) else best


def _commas_are_in_numbers(rows: list[list[str]], options: Options) -> bool:
    """Whether this is one column of numbers such as 12,5, which Excel saves without quotes."""
    rows = [row for row in rows if any(row)]
    first = next(i for i, row in enumerate(rows) if any(map(is_value, row)))
    if not is_number(",".join(rows[first])) and len(rows[first]) > 1:
        return False
    if first == 0:
        return options.decimal is not None and options.time is None
    name, *rest = rows[first - 1]
    if options.header == 0:  # the line above is a title
        return options.decimal is not None and options.time is None
    if not rest and not options.decimal and {tuple(row[1:]) for row in rows[first:]} <= _FLAGS:
        say = options.say
        raise ValueError(
            f"The rows below {shown(name)}, such as {shown(','.join(rows[first]))}, may be times "
            f"with a decimal comma ({say('decimal', ',')}), or times and statuses. For the latter, "
            "give each column a header."
        )
    is_unit = len(rest) == 1 and names_a_unit(rest[0]) and rest[0].casefold() not in ("d", "s")
    return not rest or (kind_of(name) is Kind.TIME and is_unit)
