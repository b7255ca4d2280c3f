"""Reading life data from text files, workbooks and DataFrames."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import date

from ..samples.joint import JointSample
from ..samples.sample import Sample
from .options import Options
from .sources import Source, load

__all__ = ["read"]


def read(
    source: Source,
    *,
    time: str | int | None = None,
    status: str | int | None = None,
    count: str | int | None = None,
    removed: str | int | None = None,
    group: str | int | None = None,
    lower: str | int | None = None,
    upper: str | int | None = None,
    entry: str | int | None = None,
    mode: str | int | None = None,
    start: str | int | None = None,
    end: str | int | None = None,
    inspected_once: str | int | None = None,
    survivors: str | int | None = None,
    cumulative: str | int | Iterable[str | int] = (),
    covariates: str | int | Iterable[str | int] = (),
    ignore: str | int | Iterable[str | int] = (),
    failed: object = (),
    withdrawn: object = (),
    inspected: int | None = None,
    missing_lower: str | None = None,
    closing: str | date | Iterable[str | date] = (),
    date_order: str | None = None,
    header: int | None = None,
    skip: int | Iterable[int] = (),
    sheet: str | int | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
) -> Sample | JointSample:
    """Read life data from a text file, an xlsx, xls or ods workbook, or a DataFrame.

    The table needs a column of times, in which "120+" is a unit still working at 120; or two
    bounds, or two dates. Columns are recognised by their usual names, and the encoding, delimiter,
    decimal mark and header are detected, so most files need no option. A column that could change
    the answer is used, asked about, or named in a warning.

    Parameters
    ----------
    source : path, open file or DataFrame
    time, status, count, removed, group : str or int, optional
        The column in that role: its name, or its position counting from 1. ``count`` is the
        number of units that a row stands for, and ``removed`` the number of survivors withdrawn
        at that time besides.
    lower, upper : str or int, optional
        The columns of the ages between which a unit failed. Beside a time, one is enough.
    entry, mode : str or int, optional
        The columns of the age at which observation began, and of the cause of failure.
    start, end : str or int, optional
        The columns of the dates on which service began and ended. Ages are then in days.
    inspected_once : str or int, optional
        The column of how many units were inspected, each only once, at that time. ``count`` is
        then the number found failed.
    survivors : str or int, optional
        A column that lists the ages of units that did not fail, beside one that lists failures.
    cumulative : str, int or a list of them
        Columns of counts that are running totals, besides those whose headers say so.
    covariates : str, int or a list of them
        Columns of stresses or other conditions, besides those known by their names. One that has
        a role, such as the entry age, keeps it, unless ``ignore`` names it too.
    ignore : str, int or a list of them
        Columns to leave out, whatever their names suggest.
    failed, withdrawn : a value or a list of them
        The statuses that mean a failure, and those that mean a unit still working. Either is
        enough if the column has only one other value.
    inspected : int, optional
        The number of units put on test, if the times are inspections. Each row's failures came
        since the inspection before, and units that no row counts survived the last.
    missing_lower : {"exact", "left"}, optional
        Whether a failure with no lower bound is at its time, or is left-censored.
    closing : str or date, or a list of them
        The date on which units with no end date were still working, as in "2024-01-31", or the
        name of a column of such dates. Given both, the date fills the column's gaps.
    date_order : {"dmy", "mdy", "ymd"}, optional
        The order of day, month and year, where the dates leave it open.
    header : int, optional
        The row that holds the column names, or 0 if none does.
    skip : int or a list of them
        Rows to leave out, such as totals. Rows count from 1, as a spreadsheet shows them.
    sheet : str or int, optional
        The sheet of a workbook: its name, or its position counting from 1.
    decimal : {".", ","}, optional
        The decimal mark. The other mark then separates thousands.
    delimiter, encoding : str, optional
        For text files. A byte-order mark overrides ``encoding``.

    Returns
    -------
    Sample or JointSample
        A joint sample if a group column has two labels or more.

    Raises
    ------
    ValueError
        For anything ambiguous or invalid, with the row, the cause and the option that settles it;
        and beyond 20 million rows, 2 GB, or 500 MB for a workbook once unpacked.
    OSError
        If the file cannot be opened.

    Examples
    --------
    >>> import io
    >>> import lifetest as lt
    >>> lt.read(io.StringIO("Time (h);Qty\\n12,5;1\\n40;2\\n120+;7"))
    Sample of 10 units: 3 failed, 7 withdrawn, times from 12.5 to 120
    >>> lt.read(io.StringIO("life,status\\n5,2\\n8,1"), failed=2)
    Sample of 2 units: 1 failed, 1 withdrawn, times from 5 to 8
    >>> lt.read(io.StringIO("days,failures\\n10,2\\n20,3"), inspected=10)
    Sample of 10 units: 5 failed (5 within intervals), 5 withdrawn, times from 10 to 20
    """
    keywords = {name: value for name, value in locals().items() if name != "source"}
    samples = load(source, Options.of(**keywords)).samples
    if len(samples) == 1:
        return next(iter(samples.values()))
    return JointSample.from_groups(samples)
