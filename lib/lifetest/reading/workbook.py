"""Workbooks: the choice of a sheet, and its cells as they are displayed."""

from __future__ import annotations

import operator
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from itertools import islice
from typing import IO, TYPE_CHECKING

import numpy as np

from .._reporting import warn
from .cells import Cell, Row, cell_of, is_value, listed, shown, text_of
from .names import AGES, kind_of
from .options import Options
from .table import HEAD, Table

if TYPE_CHECKING:
    from openpyxl.cell.read_only import ReadOnlyCell

#: The largest workbook, once unpacked.
MAX_UNPACKED = 500 * 10**6
#: Excel's own limit.
MAX_SHEET_ROWS = 2**20
MAX_SHEET_COLUMNS = 1000
#: The most cells in a sheet, counting the empty ones before the last of each row.
MAX_SHEET_CELLS = 20_000_000

#: A formula that summarises a stretch of one column.
_SUMMARY = re.compile(
    r"\b(SUM|SUBTOTAL|AVERAGE|MEDIAN|MIN|MAX|COUNTA?|STDEV[.\w]*)\((\d+,)?"
    r"(\$?(?P<column>[A-Z]+)\$?\d+:\$?(?P=column)\$?\d+|\w*\[[^@\[\]]+\])\)",
    re.I,
)
_TESTS = {"<": operator.lt, "<=": operator.le, "=": operator.eq}
_TESTS |= {">": operator.gt, ">=": operator.ge, "<>": operator.ne}


def open_sheet(file: IO[bytes], options: Options) -> Table:
    """The sheet that holds the data, in an xlsx, xls or ods file."""
    if file.read(2) != b"PK":
        return _Values(file, options)
    with _damage_reported():
        archive = zipfile.ZipFile(file)
    if (size := sum(part.file_size for part in archive.infolist())) > MAX_UNPACKED:
        raise ValueError(
            f"The workbook unpacks to {size / 1e6:,.0f} MB, over the limit of "
            f"{MAX_UNPACKED / 1e6:,.0f} MB. Save the sheet that holds the data as CSV."
        )
    if "content.xml" not in archive.namelist():
        return _Xlsx(file, archive, options)
    if _search(archive, "content.xml", rb'<table:table-row [^>]*visibility="(?:collapse|filter)"'):
        warn("The workbook has hidden or filtered rows. They are read like any others.")
    return _Values(file, options)


class _Values(Table):
    """An xls or ods sheet, of which only the values can be had."""

    formats_unread = True

    def __init__(self, file: IO[bytes], options: Options) -> None:
        import python_calamine as calamine

        def rows(title: str) -> Iterator[Row]:
            with _damage_reported():
                sheet = book.get_sheet_by_name(title)
            height, width = np.add(sheet.end or (0, 0), 1).tolist()
            _check_size(title, height, width, height * width)
            with _damage_reported():
                values = sheet.to_python(skip_empty_area=False)
            return ([*map(cell_of, row)] for row in values)

        file.seek(0)
        with _damage_reported():
            book = calamine.CalamineWorkbook.from_filelike(file)
        visible = {
            sheet.name: sheet.visible == calamine.SheetVisibleEnum.Visible
            for sheet in book.sheets_metadata
            if sheet.typ == calamine.SheetTypeEnum.WorkSheet
        }
        super().__init__(rows(_choose(visible, rows, options)), options)


class _Xlsx(Table):
    """An xlsx sheet. A formula counts as the result stored with it."""

    def __init__(self, file: IO[bytes], archive: zipfile.ZipFile, options: Options) -> None:
        import openpyxl

        with _damage_reported():
            self._formulas, self._results = (
                openpyxl.load_workbook(file, read_only=True, data_only=only, keep_links=False)
                for only in (False, True)
            )
        # Programs that cannot calculate store 0 for each result, and ask for this.
        self._unsure = "xl/workbook.xml" in archive.namelist() and bool(
            _search(archive, "xl/workbook.xml", rb'fullCalcOnLoad="(?:1|true)"')
        )
        visible = {x.title: x.sheet_state == "visible" for x in self._results.worksheets}
        title = _choose(visible, self._records, options)
        super().__init__(self._records(title), options)
        part = self._results[title]._worksheet_path  # noqa: SLF001 (openpyxl has no other way)
        tags = b"".join(_search(archive, part, rb'<(?:\w+:)?row [^>]*hidden="(?:1|true)"[^>]*>'))
        hidden = np.intersect1d([*map(int, re.findall(rb' r="(\d+)"', tags))], self.rows)
        if len(hidden):
            warn(
                f"Rows that are hidden or filtered out are read like any others ({len(hidden):,} "
                f"in all). If they do not belong to the test, leave them out, as in "
                f"{options.say('skip', hidden[:20].tolist())}."
            )

    def _records(self, title: str) -> Iterator[Row]:
        #: By column, the rows whose formula has no result, has the result 0, or sums up the rest.
        self._notes: dict[tuple[str, int], list[int]] = {}
        sheets = self._formulas[title], self._results[title]
        for sheet in sheets:
            sheet.reset_dimensions()  # some programs state a size that leaves rows out
        # The stored results are parsed only as far as the last formula.
        rows, results = enumerate(sheets[0].iter_rows(), 1), sheets[1].iter_rows()
        reached = cells = number = 0
        while True:
            block: list[Row] = []
            with _damage_reported():
                for number, row in islice(rows, HEAD):
                    used, stored = [i for i, x in enumerate(row) if x.value is not None], row
                    if any(row[i].data_type == "f" for i in used):
                        stored, reached = next(islice(results, number - reached - 1, None)), number
                    line: list[Cell] = [""] * (max(used, default=-1) + 1)
                    for i in used:
                        line[i] = self._cell(row[i], stored[i], alone=len(used) == 1)
                    block.append(line)
            if not block:
                return
            _check_size(title, number, max(map(len, block)), cells := cells + sum(map(len, block)))
            yield from block

    def _cell(self, written: ReadOnlyCell, stored: ReadOnlyCell, alone: bool) -> Cell:
        cell = cell_of(stored.value)
        if isinstance(cell, float) and (marked := _marking(stored.number_format, cell)):
            cell = marked.format(f"{cell:.16e}")  # the format, not the value, marks it as censored
        if written.data_type != "f":
            return cell
        formula = str(getattr(written.value, "text", written.value))
        found = _SUMMARY.search(formula)
        if stored.value is None and stored.data_type != "str":
            note, cell = "missing", formula
        elif self._unsure and stored.value == 0:
            note = "zero"
        elif found and (found["column"] or written.column_letter) == written.column_letter:
            # Survivors are often entered at the largest of the failure times.
            is_unit = found[1].upper() == "MAX" and not (alone and isinstance(cell, float))
            note = "result" if is_unit else "summary"
        else:
            note = "result"
        self._notes.setdefault((note, written.column - 1), []).append(written.row)
        return cell

    def _first(self, note: str, column: int) -> int | None:
        rows = self._notes.get((note, column))
        return next(iter(np.intersect1d(rows, self.rows).tolist()), None) if rows else None

    def uncalculated(self, column: int) -> int | None:
        zero = None if ("result", column) in self._notes else self._first("zero", column)
        return self._first("missing", column) or zero

    def summary(self, column: int) -> int | None:
        return self._first("summary", column)


def _marking(number_format: str, value: float) -> str:
    """How a format such as ``0"+"`` shows a censored value; empty if it is a plain number."""
    for test, bound, marking in _sections(number_format):
        if not test or _TESTS[test](value, float(bound)):
            return marking
    return ""


@lru_cache(maxsize=256)
def _sections(number_format: str) -> list[tuple[str, str, str]]:
    sections = []
    for section in number_format.split(";"):
        test = re.search(r"\[(<[=>]?|>=?|=)(-?\d+\.?\d*)\]", section) or ("", "", "")
        shows = re.sub(r'\[.*?\]|[_*].|["\\ ]', "", section)
        left, right = shows[:1] in ("<", "≤"), shows[:1] in (">", "≥") or shows.endswith("+")
        sections.append((test[1], test[2], "<{}" if left else "{}+" if right else ""))
    return sections


def _choose(
    visible: dict[str, bool], rows: Callable[[str], Iterator[Row]], options: Options
) -> str:
    """The title of the sheet to read. A hidden sheet is read only if it is named."""
    titles = list(visible)
    if options.sheet is not None:
        known = {str(i): title for i, title in enumerate(titles, 1)}
        known |= {text_of(title).casefold(): title for title in titles}
        if (wanted := text_of(options.sheet).casefold()) not in known:
            raise ValueError(
                f"There is no sheet {shown(options.sheet)}; the workbook has {listed(titles)}."
            )
        return known[wanted]
    if not titles:
        raise ValueError("The workbook has no sheet of cells.")
    if len(titles) == 1:
        return titles[0]
    heads = {t: [c for row in islice(rows(t), HEAD) for c in row if c != ""] for t in titles}
    filled = [t for t in titles if any(map(is_value, heads[t]))]
    seen = [t for t in filled if visible[t]]
    if len(seen) == 1 or not filled:
        return (seen or titles)[0]
    if not seen:
        raise ValueError(
            f"Only hidden sheets hold numbers: {listed(filled)}. "
            f"If one is the data, choose it, as in {options.say('sheet', filled[0])}."
        )
    timed = [t for t in seen if any(kind_of(text_of(c)) in AGES for c in heads[t])]
    message = (
        f"The sheets {listed(seen)} all hold numbers. "
        f"Choose one, as in {options.say('sheet', (timed or seen)[0])}."
    )
    if len(timed) != 1:
        raise ValueError(message)
    warn(f"{message} Meanwhile that one is read, since only it has a column of times.")
    return timed[0]


def _check_size(title: str, rows: int, columns: int, cells: int) -> None:
    if rows > MAX_SHEET_ROWS or columns > MAX_SHEET_COLUMNS or cells > MAX_SHEET_CELLS:
        raise ValueError(
            f"The sheet {shown(title)} has more than {MAX_SHEET_ROWS:,} rows, "
            f"{MAX_SHEET_COLUMNS:,} columns or {MAX_SHEET_CELLS:,} cells, which are the limits. "
            "Copy the columns that hold the data to a new workbook."
        )


def _search(archive: zipfile.ZipFile, part: str, pattern: bytes) -> list[bytes]:
    """Whatever matches a pattern in one part of a workbook."""
    with _damage_reported():
        return re.findall(pattern, archive.read(part))


@contextmanager
def _damage_reported() -> Iterator[None]:
    """Silence the libraries' remarks on styles, and turn their many kinds of error into one."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            yield
        except OverflowError:
            raise ValueError(
                "A cell of the workbook is formatted as a date or a duration, but its number is "
                "too large for one. Correct the cell, or format it as a number."
            ) from None
        except (KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # a panic in calamine's Rust is no Exception
            raise ValueError(
                f"The file is damaged, has a password, or is not an xlsx, xls or ods workbook "
                f"({shown(error)}). Open it in a spreadsheet program and save it as xlsx or CSV."
            ) from None
