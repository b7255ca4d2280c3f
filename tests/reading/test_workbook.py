"""Workbooks and DataFrames, whose cells have types."""

import datetime as dt
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import lifetest as lt
from lifetest import datasets
from lifetest.reading import table, workbook

pytestmark = pytest.mark.filterwarnings("error")


def book(edit=None, **sheets):
    made = openpyxl.Workbook()
    made.remove(made.active)
    for title, lines in sheets.items():
        sheet = made.create_sheet(title)
        for line in lines:
            sheet.append(line)
    if edit:
        edit(made.worksheets[0])
    file = io.BytesIO()
    made.save(file)
    return file.getvalue()


def rewritten(data, old, new):
    """The workbook with a change in its XML, to mimic what other programs write."""
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(file, "w") as target:
        assert old in source.read("xl/worksheets/sheet1.xml")
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return file.getvalue()


def rows(source, **options):
    sample = lt.read(io.BytesIO(source) if isinstance(source, bytes) else source, **options)
    return list(sample.to_frame().itertuples(index=False, name=None))


def test_the_example_spreadsheet_is_the_published_data():
    published = list(datasets.load("generator_fans").to_frame().itertuples(index=False, name=None))
    assert rows(datasets.path("examples/generator_fans.xlsx")) == published


def test_stored_numbers_are_never_ambiguous_and_mix_with_text():
    lines = [["Bench 3"], [], [None, "Hours"], [], [None, 1.234], [None, "2,5"], [None, "7+"]]
    assert rows(book(Data=lines)) == [(1.234, 1, 1), (2.5, 1, 1), (7, 0, 1)]
    lines = [["time", "censored", "n"], [0.1 + 0.7, False, 2], [2, True, 1000]]
    assert rows(book(Data=lines)) == [(pytest.approx(0.8), 1, 2), (2, 0, 1000)]


def test_a_format_that_shows_a_plus_means_censored():
    def edit(sheet):
        sheet["A3"].number_format = '0"+"'

    assert rows(book(edit, Data=[["time"], [5], [120]])) == [(5, 1, 1), (120, 0, 1)]


def test_sheets():
    first, second = [["time"], [1]], [["time"], [2]]
    assert rows(book(Notes=[["About"]], Data=second, Empty=[])) == [(2, 1, 1)]
    both = book(A=first, B=second)
    with pytest.raises(ValueError, match="'A', 'B'.*sheet='A'"):
        rows(both)
    assert rows(both, sheet="b") == rows(both, sheet=2) == [(2, 1, 1)]
    with pytest.raises(ValueError, match="no sheet 'C'"):
        rows(both, sheet="C")
    with pytest.warns(lt.LifetestWarning, match="sheet='B'"):
        assert rows(book(A=[["Volts", 34]], B=second)) == [(2, 1, 1)]


def test_formulas():
    data = book(Data=[["time", "event"], [5, 1], [], ["=A2*2", 1], [7, 1]])
    with pytest.raises(ValueError, match="Row 4.*no stored result"):
        rows(data)
    for empty in (b"<v />", b"<v/>", b"<v></v>"):
        if empty in zipfile.ZipFile(io.BytesIO(data)).read("xl/worksheets/sheet1.xml"):
            data = rewritten(data, empty, b"<v>10</v>")
    assert [row[0] for row in rows(data)] == [5, 7, 10]
    total = rewritten(data, b"A2*2", b"SUM(A2:A3)")
    with pytest.raises(ValueError, match=r"Row 4.*summarises.*skip=\[4\]"):
        rows(total)
    assert [row[0] for row in rows(total, skip=4)] == [5, 7]


def test_a_wrong_stated_size_loses_no_row():
    data = rewritten(book(Data=[["time"], [1], [2], [3]]), b'ref="A1:A4"', b'ref="A1:A2"')
    assert len(rows(data)) == 3


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (dt.datetime(2024, 1, 2), "date"),
        (dt.timedelta(hours=30), "clock time"),
        ("#DIV/0!", "not a number"),
        (True, "not a"),
    ],
)
def test_cells_that_are_not_times(cell, message):
    with pytest.raises(ValueError, match=f"Row 3.*{message}"):
        rows(book(Data=[["time"], [5], [cell]]))


def test_oversized_and_damaged_workbooks(monkeypatch):
    data = book(Data=[["time"], [5]])
    with pytest.raises(ValueError, match="damaged"):
        rows(rewritten(data, b"</sheetData>", b""))
    with pytest.raises(ValueError, match="1,000 columns"):
        rows(rewritten(data, b'r="A2"', b'r="XFD2"'))
    monkeypatch.setattr(workbook, "MAX_SHEET_ROWS", 1000)
    with pytest.raises(ValueError, match="more than 1,000 rows"):
        rows(rewritten(data, b'<row r="2"', b'<row r="999999999"'))
    monkeypatch.setattr(workbook, "MAX_UNPACKED", 1000)
    with pytest.raises(ValueError, match="unpacks to"):
        rows(data)


def test_dataframes():
    frame = pd.DataFrame(
        {"Time (h)": [1.234, np.nan, 7], "Censored": pd.array([False, None, True], "boolean")}
    )
    assert rows(frame) == [(1.234, 1, 1), (7, 0, 1)]
    assert rows(pd.Series([5, "7+"])) == [(5, 1, 1), (7, 0, 1)]
    assert rows(pd.DataFrame([[5, 1], [7, 0]]), time=0, status=1) == [(5, 1, 1), (7, 0, 1)]
    sample = datasets.load("generator_fans")
    assert lt.read(sample.to_frame().set_index("time")).to_frame().equals(sample.to_frame())
    assert lt.read(datasets.table("bladder")).sizes == {"X": 40, "Y": 88}


def test_bad_dataframes(monkeypatch):
    frame = pd.DataFrame({"time": [1, 2], "event": [1, np.nan]}, index=["a", "b"])
    with pytest.raises(ValueError, match=r"Row 2 \(index b\), column 'event'.*empty"):
        rows(frame)
    assert rows(frame, skip=2) == [(1, 1, 1)]
    with pytest.raises(ValueError, match="Row 2.*empty"):
        rows(pd.Series([1, np.nan]))
    with pytest.raises(ValueError, match="Row 1.*clock"):
        rows(pd.Series(pd.to_timedelta([1, 2], "h"), name="time"))
    with pytest.raises(ValueError, match="lifetest.Sample"):
        rows([1, 2])
    monkeypatch.setattr(table, "MAX_ROWS", 1)
    with pytest.raises(ValueError, match="more than 1 rows"):
        rows(frame)
