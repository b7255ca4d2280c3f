"""Delimited files: every layout and spelling gives the same sample, or a message."""

import io
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lifetest as lt
from lifetest import datasets
from lifetest.reading import table

pytestmark = pytest.mark.filterwarnings("error")

CASES = sorted((Path(__file__).parents[1] / "data" / "cases").glob("*.csv"))
#: Time, event and count.
TRUTH = [(12.5, 1, 1), (40, 1, 1), (1200.25, 0, 1)]


def read(text, **options):
    return lt.read(io.BytesIO(text if isinstance(text, bytes) else text.encode()), **options)


def rows(sample):
    return list(sample.to_frame().itertuples(index=False, name=None))


@pytest.mark.parametrize(
    "text",
    [
        "time,event\n12.5,1\n40,1\n1200.25,0",
        "Status,  TIME  \r\nS,1200.25\r\n f ,12.5\r\nF,40\r\n",
        "Time (h)\tFailed?\r12.5\tyes\r40\tYes\r1200.25\tno\r",
        "hours_to_failure|IsCensored\n12.5|FALSE\n40|FALSE\n1200.25|TRUE",
        "life,censored\n12.5,0\n40,0\n1200.25,1",
        "life,censored\n12.5,F\n40,F\n1200.25,T",
        "life,event\n12.5,T\n40,T\n1200.25,F",
        "life,censor\n12.5,F\n40,F\n1200.25,C",
        "life,withdrawn\n12.5,no\n40,no\n1200.25,yes",
        "life,state\n12.5,failed\n40,Failed\n1200.25,right-censored",
        "life,event,censored\n12.5,1,0\n40,1.0,0\n1200.25,0,1",
        'life,"Status (0 = failed, 1 = running)"\n12.5,0\n40,0\n1200.25,1',
        "life,Status (1=censored)\n12.5,0\n40,0\n1200.25,1",
        "life,Status (failed=2)\n12.5,2\n40,2\n1200.25,1",
        "12.5\n40\n1200.25+",
        "Bearings\n12.5\n4e1\n> 1200.25",
        "time\n12,5\n40\n1.200,25 +",
        "Time, h\n12,5\n40\n1200,25+",
        "Zeit;Ausfall\n12,5;WAHR\n40;WAHR\n1.200,25;FALSCH",
        "Time, h;Status\n12,5;1\n40\xa0;1\n1\xa0200,25;0",
        "time;event\n12.5;1\n40;1\n1'200.25;0",
        'time,event\n"12.5","1"\n40,1\n"1,200.25",0',
        "sep=;\ntime;event\n12,5;1\n40;1\n1200,25;0",
        "Life test, rig 3;;\nOperator;Ann;\n;;\ntime;event;\n\n12,5;1;\n;;\n40;1;x\n1200,25;0;\n;;",
        "Failure times\n\ntime\n１２．５\n40\n1200.25+\n \n\x1a",
        'No.,time,event,note\n1,12.5,1,"bent, then\nbroke"\n2,40,1\n3,1200.25,0,12" fan',
        "Test date,T [hours],event\n2024-01-02,12.5,1\n2024-01-03,40,1\n2024-01-04,1200.25,0",
        "time,failures,suspensions\n12.5,1,0\n40,1,0\n1200.25,0,1",
        "time,# failed,censored\n12.5,1,0\n40,1,0\n50,0,0\n1200.25,0,1",
    ],
)
def test_spellings_of_one_sample(text):
    assert rows(read(text)) == TRUTH


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850"]
)
def test_encodings(encoding):
    text = "Prüfstand 3, 85 °C\r\ntime;event;note\r\n12,5;1;é\r\n40;1;\r\n1200,25;0;ü\r\n"
    assert rows(read(text.encode(encoding))) == TRUTH


def test_counts_removals_and_life_tables():
    expected = [(1, 1, 1), (1, 0, 2), (2, 1, 1), (3, 1, 1), (3, 0, 4)]
    assert rows(read("time,removed\n1,2\n2,0\n3,4")) == expected
    assert rows(read("time,qty\n1,1\n1+,2\n2,1\n3,1\n3+,4")) == expected
    assert rows(read("time,failed,censored\n1,1,2\n2,1,0\n3,1,4")) == expected
    assert rows(read("time,n\n1,2\n2,2\n3,1")) == [(1, 1, 2), (2, 1, 2), (3, 1, 1)]
    assert rows(read("time;count\n1,5;12.000")) == [(1.5, 1, 12000)]


def test_groups_keep_their_order_and_their_labels():
    joint = read("time,status,Group\n1,F,01\n2,S,NA\n3,F,01 \n4,F,NA")
    assert {label: rows(joint[label]) for label in joint} == {
        "01": [(1, 1, 1), (3, 1, 1)],
        "NA": [(2, 0, 1), (4, 1, 1)],
    }
    assert rows(read("time,group\n1,A\n2,A")) == [(1, 1, 1), (2, 1, 1)]


@pytest.mark.parametrize(
    ("text", "message", "options", "expected"),
    [
        ('time\n5\n"1,234"', "Row 3.*ambiguous.*decimal=','", {"decimal": "."}, [5, 1234]),
        ("time\n5\n1,234", "Row 3.*ambiguous", {"decimal": ","}, [1.234, 5]),
        ("time;event\n1.150;1", "Row 2.*ambiguous", {"decimal": ","}, [1150]),
        ("time\n450\n1.150", "Row 3.*ambiguous", {"decimal": "."}, [1.15, 450]),
        ("12,5\n13,7", "no header.*decimal=','", {"decimal": ","}, [12.5, 13.7]),
        ("5,1\n6,0", "time=1 and status=2", {"time": 1, "status": 2}, [5]),
        ("time,status\n5,1\n6,2", "Row 3.*1/2.*failed=2", {"failed": 2}, [6]),
        ("time,cens\n5,1\n6,0", "Row 2.*failed=0", {"failed": 0}, [6]),
        ("Life data\n5,1\n6,0", "times and statuses", {"decimal": ","}, [5.1, 6]),
        ("Life data\n5,1\n6,0", "header", {"header": 0, "skip": 1, "time": 1, "status": 2}, [5]),
        ("time,failed\n5,3\n6,1", "count='failed'", {"count": "failed"}, [5, 5, 5, 6]),
        ("time,result\n5,1\n6,0", "Row 2.*failed=0", {"failed": 0}, [6]),
        ("time,failed\n5,F\n6,F", "failed or false", {"withdrawn": "F"}, []),
        ("time,status (1=seized)\n5,1\n6,0", "failed=1", {"failed": 1}, [5]),
        ("time,status\n5,x\n6,", "Row 2.*'x'.*failed=", {"failed": "x"}, [5]),
        ("time,status\n5,a\n6,b\n7,ok", "Row 2", {"failed": ["a", "b"]}, [5, 6]),
        ("time,status\n5,1\n6,\n7,0", "Row 3.*empty", {"withdrawn": [0, ""]}, [5]),
        ("time,kaputt\n5,1\n6,0", "status='kaputt'", {"status": "Kaputt"}, [5]),
        ("time,coated\n5,1\n6,0", "ignore='coated'", {"ignore": "coated"}, [5, 6]),
        ("time,withdrawn\n5,0\n6,1", "Row 3.*status='withdrawn'", {"status": 2}, [5]),
        ("time,removed\n5,0\n6,1", "removed='removed'", {"removed": "removed"}, [5, 6]),
        ("time,failures\n5,1\n6,0", "Row 3.*count='failures'", {"count": 2}, [5]),
        ("time,event,failures\n5,1,2", "ignore='failures'", {"ignore": 3}, [5]),
        ("time,event,censored\n5,1,1", "Row 2.*disagree", {"status": "event"}, [5]),
        ("time,event,removed\n5,1,0\n6,0,3", "Row 3.*count='event'", {"count": "event"}, [5]),
        ("number,time\n1,5\n2,6\n3,7", "serial", {"ignore": "number"}, [5, 6, 7]),
        ("time,Time\n5,6", "time='time' or time='Time'", {"time": "Time"}, [6]),
        ("time,time\n5,6", "time=1 or time=2", {"time": 2}, [6]),
        ("Hours,Cycles (k)\n5,6", "could each be the time", {"time": "cycles"}, [6]),
        ("Bench 3\nserial,wear\n5,6", "row 2.*time=", {"time": "wear"}, [6]),
        ("time,event\n5,1\n\nChecked by AB", r"Row 4.*skip=\[4\]", {"skip": 4}, [5]),
        ("time,event\nfirst batch,\n5,1", r"Row 2.*skip=\[2\]", {"skip": [2]}, [5]),
        ("id,time\na,5\nb,6\nTotal,11", r"Row 4.*summary.*skip=\[4\]", {"skip": 4}, [5, 6]),
        ("4,1\ntime,event\n5,1", "Row 1.*header=2", {"header": 2}, [5]),
        ("n/a\n5\n6", "Row 1.*'n/a'", {"header": 1}, [5, 6]),
        ("n/a\n5\n6", r"skip=\[1\]", {"skip": 1}, [5, 6]),
        ("time\n5\nnan", r"not a unit.*skip=\[3\]", {"skip": 3}, [5]),
        ("time\n" + "1\n" * 1200 + "x", r"skip=\[1202\]", {"skip": 1202}, [1] * 1200),
        ("time,event\n5,1\n6,0\n7,2", "failed=", {"failed": [1, 2], "withdrawn": 0}, [5, 7]),
        ("time,event\n5,1\n6,?", "withdrawn=", {"failed": 1, "withdrawn": "?"}, [5]),
        ("time,count\n5,1.5", "not count units.*ignore='count'", {"ignore": "count"}, [5]),
        ("time,group\n5,A\n6,", "pool.*ignore='group'", {"ignore": "group"}, [5, 6]),
        ("start,stop\n1,2", "entry='start' and time='stop'", {"entry": 1, "time": 2}, [2]),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_a_doubt_is_raised_and_its_option_settles_it(text, message, options, expected):
    with pytest.raises(ValueError, match=message):
        read(text)
    sample = read(text, **options)
    assert np.repeat(sample.time, sample.failed).tolist() == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no rows"),
        ("time,event\n", "no rows of data below"),
        ("time,event\n5,1\n,1", "Row 3, column 'time': the cell is empty"),
        ("time\n5\nnan", "Row 3.*not a number"),
        ("time\n5\n1_0", "Row 3.*not a number"),
        ("time\n5\n1e999", "Row 3.*finite"),
        ("time\n5\n−7", r"Row 3.*negative.*7\+"),
        ("x,c\n5,0\n6,#DIV/0!\n7,1", "Row 3.*not a known status"),
        ("time\n5\n2020-01", "Row 3.*not a number"),
        ("time\n5\n12:30", "Row 3.*clock"),
        ("time\n5\n01.02.2024", "Row 3.*date"),
        ("time\n5\n7 h", "Row 3.*unit"),
        ("time\n5\n7*", "Row 3.*footnote"),
        ("12O\n5", "Row 1"),
        ("time;event\n1,5;1\n2.5;1", "Row 3.*point.*row 2.*comma"),
        ("time,event\n5,1\n1,234,1", "Row 3.*3 cells"),
        ("time,event\n5+,1", "Row 2.*marked as censored"),
        ("time,event\n5,1\n6,0\n7,2", "Row 4.*'2'"),
        ("time,count\n5,1.5", "Row 2.*whole number"),
        ("time,count\n5,1e13", "Row 2.*1e\\+12"),
        ("time,count\n5,0", "Every count is 0"),
        ("time,group\n5,A\n6,", "Row 3.*group is empty"),
        ("time,event\n5,1\ntime,event\n6,1", "Row 3"),
        ('time,event,note\n5,1,"\n6,1,"\n7,1,', "Row 2 opens a quote"),
        ('time,event,note\n5,1,"a\n6,1,b\n7,1,c', "Row 2 opens a quote"),
        ('"time,event"\n"5,1"\n"6,0"', "several headers in one cell"),
        ('time,note,event\n5,"a\nb",1\n6,,?', "Row 3"),
        ("sep=,\ntime,event\nx,1", "Row 2"),
        ("start,stop\n1,2", "None of the columns"),
        ("time\n" + "1\n" * 1200 + "x", "Row 1202"),
        (b"\xef\xbb\xbftime\n5\n\xff", "Line 3 is not valid"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "xls"),
        (b"PK\x03\x04 and no more", "damaged"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_invalid_files(text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time": "age"}, "matches no column.*'time', 'status'"),
        ({"time": 1, "count": 1}, "two roles"),
        ({"failed": "F"}, "Row 2.*not among"),
        ({"failed": "a"}, "Row 3.*'b' is not among"),
        ({"failed": "a", "withdrawn": "A"}, "both"),
        ({"failed": "a", "ignore": "status"}, "no status column"),
        ({"decimal": ","}, "Row 2.*decimal='.'"),
        ({"decimal": ";"}, "choose one of"),
        ({"delimiter": ";;"}, "one character"),
        ({"encoding": "rot13"}, "no encoding"),
        ({"sheet": 1}, "does not apply"),
        ({"header": 9}, "empty row"),
        ({"skip": 0}, "skip"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        read("time,status\n1.5,a\n2,b\n3,c", **options)


@pytest.mark.parametrize(
    ("text", "message", "units"),
    [
        ("time,note\n5,\n6,not yet broken", "every row is read as a failure", 2),
        ("time\n1\n2\n3\n4\n5\n15", "row 7 is the sum", 6),
        ('time\n5\n""\n6', "Row 3 is empty", 2),
        ("time\n1.125\n2.250", "three decimals", 2),
        ("time,removed\n5,\n6,3", "Row 2.*read as 0", 5),
        ("T (°C),vida\n85,120\n95,70", "taken as the time", 2),
        ("time,note\n5,cracked\n6,still going", "every row is read as a failure", 2),
        ("time,at risk,failures\n5,10,2\n6,8,1", "starts at 10.*only 3", 3),
        ("age,time,event\n2,5,1", "an entry age", 1),
        ("time,event,Stk\n1,1,1\n2,1,1\n3,1,1\n4,1,2\n5,0,9", "count='Stk'", 5),
        ("Volts,34\nid,time,event\n1,5,1", "Row 1.*not read", 1),
    ],
)
def test_a_likely_reading_that_may_be_wrong_warns(text, message, units):
    with pytest.warns(lt.LifetestWarning, match=message):
        assert read(text).n == units


def test_doubtful_labels_warn():
    text = "time,group\n1,Łódź\n2,Gdańsk".encode("cp1250")
    with pytest.warns(lt.LifetestWarning, match="encoding="):
        read(text)
    assert list(read(text, encoding="cp1250")) == ["Łódź", "Gdańsk"]
    with pytest.warns(lt.LifetestWarning, match="Row 3.*two different groups"):
        read("time,group\n1,A\n2,a")


@pytest.mark.parametrize("header", ["Failures,Suspensions", "Failure time,Censoring time"])
def test_two_lists_of_times_are_not_half_read(header):
    with pytest.raises(ValueError, match="did not fail"):
        read(f"{header}\n5,7\n6,9", time=1)


def test_a_faulty_first_row_is_not_taken_for_a_header():
    with pytest.raises(ValueError, match="Row 1"):
        read("n/a,F\n5,F\n6,S", time=1, status=2)


def test_a_late_cell_settles_the_decimal_mark():
    assert read("time\n" + "1,234\n" * 1100 + "2,5").time.tolist() == [1.234, 2.5]
    assert read("time\n" + "1,234\n" * 1100 + "2.5").time.tolist() == [2.5, 1234]


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_the_hard_cases(path):
    if path.stem == "negative_time":
        with pytest.raises(ValueError, match="Row 2, column 'time'.*negative"):
            lt.read(path)
    else:
        columns = np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2).T
        assert rows(lt.read(path)) == rows(lt.Sample(*columns))


@pytest.mark.parametrize("name", ["aarset_progressive", "wu_progressive", "bladder"])
def test_the_shipped_data(name):
    assert rows(lt.read(datasets.path(f"{name}.csv"))) == rows(datasets.load(name))


def test_limits(tmp_path, monkeypatch):
    path = tmp_path / "huge.csv"
    with monkeypatch.context() as patch:
        patch.setattr(table, "MAX_BYTES", 10)
        path.write_text("time\n" + "1\n" * 10)
        for source in (path, io.StringIO(path.read_text())):
            with pytest.raises(ValueError, match="over the limit"):
                lt.read(source)
    with pytest.raises(ValueError, match="over 1 MB long"):
        read("1," * 2**20)
    with pytest.raises(ValueError, match="more than 20,000,000 rows"):
        read(b"1\n" * 20_001_000)
    with pytest.raises(ValueError, match="1,001 groups"):
        read("time,group\n" + "".join(f"1,{i}\n" for i in range(1001)))


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(
    st.lists(st.tuples(st.integers(0, 10**10), st.booleans(), st.integers(1, 99)), min_size=1),
    st.sampled_from([";", "\t", ","]),
    st.sampled_from([(".", ","), (",", "."), (",", "\u202f"), (".", "")]),
)
def test_any_sample_survives_any_locale(units, delimiter, marks):
    local = str.maketrans({".": marks[0], ",": marks[1]})
    lines = [
        delimiter.join([f'"{t / 100:,.2f}"'.translate(local), "SF"[event], str(count)])
        for t, event, count in units
    ]
    time, event, count = np.array(units).T
    found = read("\r\n".join([delimiter.join(["Hours", "Status", "Qty"]), *lines]))
    assert rows(found) == rows(lt.Sample(time / 100, event, count))


@pytest.mark.filterwarnings("ignore::lifetest.LifetestWarning")
@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from([*'\n\n\n,,;"+-. 0112F', "time", "event", "n", "group", "r"])))
def test_any_text_gives_a_sample_or_a_sentence(pieces):
    try:
        assert isinstance(read("".join(pieces)), lt.Sample | lt.JointSample)
    except ValueError as error:
        assert re.fullmatch(r"[A-Z].*\.", str(error))


def test_times_in_mixed_units_are_refused():
    text = "time,unit,status\n10,hours,1\n20,{},1\n5,Hours,0\n"
    with pytest.raises(ValueError, match=r"different units.*ignore='unit'"):
        read(text.format("days"))
    assert read(text.format("days"), ignore="unit").n == 3
    assert read(text.format("hrs")).n == 3


def test_an_unused_weight_may_be_a_count():
    text = "time,event,{}\n5,1,3\n7,0,10\n9,1,2\n"
    with pytest.warns(lt.LifetestWarning, match="count='Weight'"):
        assert read(text.format("Weight")).n == 3
    assert read(text.format("Weight"), count="Weight").n == 15
    assert read(text.format("Weight (kg)")).n == 3


@pytest.mark.parametrize("twin", ["1.0", "01"])
def test_two_spellings_of_a_numbered_group_are_pointed_out(twin):
    with pytest.warns(lt.LifetestWarning, match="two different groups"):
        read(f"time,group\n1,1\n2,{twin}\n3,10\n")


def test_survivors_counted_in_every_row_are_not_all_withdrawn():
    text = "time,failures,alive\n1,2,8\n2,5,3\n3,1,2\n"
    with pytest.raises(ValueError, match=r"still on test.*removed='alive'"):
        read(text)
    assert read(text, removed="alive").n == 21
    assert read("time,failures,alive\n1,2,0\n2,5,0\n3,1,2\n").n == 10
    assert read(text.replace("alive", "removed")).n == 21


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,failures,survivors\n1,2,8\n2,5,3\n3,1,2\n", "no unit is read as a survivor"),
        ("time,status,cumulative failures\n1,F,2\n2,F,5\n3,S,9\n", "not the running total"),
    ],
)
def test_running_totals_are_not_left_out_in_silence(text, message):
    with pytest.warns(lt.LifetestWarning, match=message):
        read(text)


def test_running_totals_that_agree_with_the_rows_pass():
    assert read("time,cumulative failures,survivors\n1,1,2\n2,2,1\n3,3,0\n").n == 3
