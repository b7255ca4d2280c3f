"""Field data, aligned text, and the three rules: columns, advice and rows."""

import io
import re
from math import inf

import numpy as np
import pytest

import lifetest as lt

pytestmark = pytest.mark.filterwarnings("error")


def read(text, **options):
    return lt.read(io.BytesIO(text if isinstance(text, bytes) else text.encode()), **options)


def rows(sample):
    """Lower, upper and count, then any entry age, mode and covariates."""
    table = sample.to_frame().astype(object).fillna("")
    found = list(table.itertuples(index=False, name=None))
    if "event" in table:
        found = [(time, time if event else inf, *rest) for time, event, *rest in found]
    return sorted(found)


PLAIN = [(100, 100, 1), (200, inf, 1), (300, 300, 1)]
READOUTS = [(0, 10, 2), (10, 20, 3), (20, inf, 5)]
MIXED = [(0, 6, 1), (1, 2, 1), (4, inf, 1), (5, 5, 1)]
LATE = [(5, 5, 1, 0), (7, inf, 1, 2)]
MODES = [(5, 5, 1, "Wear"), (6, 6, 1, "Crack"), (7, inf, 1, "")]
HOT = [(5, 5, 1, 80), (6, inf, 1, 90)]
DAYS = [(1.5, inf, 1), (29, 29, 1)]

ALIGNED = [
    "Rig 3, fans\n\nTime (h)   Status   Number of units\n--------   ------   ------\n"
    "  100,0    failed       1\n  200    still running   1\n  300    failed    1\n",
    "# my data\n# time status\n100 1\n200 0\n300 1\n",
    "Unit Hours Status Remarks\nA1 100 F cracked at weld, left\nA2 200 S\nA3 300 F ok\n",
    "Name     Hours   Note\nPump 1   100     bent\nPump 2   200+\nPump 3   300\n",
    "Name\tHours\tNote\nPump 1\t100\t\nPump 2\t200+\tx\nPump 3\t300\t",
    "Time\tStatus  Count\n100\t\tF  1\n200 \tS\t1\n300\tF\t1",
    "  hours status\n1   100      1\n4   200      0\n9   300      1\n",
    "hours status\n1 100 1\n2 200 0\n3 300 1\n",
    '"hours"\t"status"\n"1"\t100\t"F"\n"5"\t200\t"S"\n"a"\t300\t"F"',
    '"time to failure" "status"\n"a" 100 "failed"\n"b" 200 "still running"\n"c" 300 "failed"',
    '"hours" "failed"\n"1" 100 TRUE\n"2" 200 FALSE\n"3" 300 TRUE',
    "  hours failed\n1   100  TRUE\n2   200 FALSE\n3   300  TRUE",
    ",hours,event\n0,100,1\n1,200,0\n2,300,1",
    "Hours;100;200+;300",
    "Time,Status\nh,-\n100,1\n200,0\n300,1",
    "Time,Status\n(hours),(0=failed)\n100,0\n200,1\n300,0",
    "Time,Status\n1000 cycles,\n100,1\n200,0\n300,1",
    "Time  Status\n[h]\n100   1\n200   0\n300   1",
    "Serial,Hours,Status,Remarks,Operator\n1001,100,F,,Ann\n1007,200,S,fine,Ann\n1003,300,F,,Bo",
]
LAYOUTS = [
    ("Lower,Upper,Count\n0,10,2\n10,20,3\n20,,5", READOUTS),
    ("Start,End,Frequency\n*,10,2\n10,20,3\n20,*,5", READOUTS),
    ("Left (h),Right (h),Qty\nNA,10,2\n10,20,3\n20,Inf,5", READOUTS),
    ("Last good,First bad,Count\n0,10,2\n10,20,3\n20,,5", READOUTS),
    ("From,To,Failed,Suspended\n0,10,2,0\n10,20,3,5", READOUTS),
    ("Hours,Last inspected,Status,Count\n10,0,F,2\n20,10,F,3\n20,10,S,5", READOUTS),
    ("time1,time2,status\n1,2,3\n4,NA,0\n5,5,1\n6,NA,2", MIXED),
    ("xl,xr,c\n1,2,2\n4,4,1\n5,5,0\n6,6,-1", MIXED),
    ("L,R\n1,2\n4,Inf\n5,5\n0,6", MIXED),
    ("lower,upper,type,status\n1,2,,I\n4,,,R\n5,,,E\n,6,,L", MIXED),
    ("Time,Censoring\n6,Left censored\n4,Right-censored\n5,None", [MIXED[0], *MIXED[2:]]),
    ("hours,inspected,failed\n4,9,0\n10,13,4", [(0, 10, 4), (4, inf, 9), (10, inf, 9)]),
    ("start,stop,event\n0,5,1\n2,7,0", LATE),
    ("x,c,n,tl\n5,0,1,0\n7,1,1,2", LATE),
    ("Entry age (years),Exit age (years),Died\n0,5,yes\n2,7,no", LATE),
    ("T,E,entry\n5,True,0\n7,False,2", LATE),
    ("Hours,Status,Temperature (C)\n5,F,80\n6,S,90", HOT),
    ("Time,Status,T\nh,-,°C\n5,1,80\n6,0,90", HOT),
    ("Installed,Removed,Status\n5-Jan-20,3 February 2020,F\n1 Jan 2020,2 Jan 2020 12:00,S", DAYS),
    ("Start date,End date,Status\n5.1.2020,3.2.2020,F\n13.1.2020,14.1.2020 12:00,S", DAYS),
    ("In service,Failed on,Status\n1/5/2020,2/3/2020,F\n1/13/2020,1/14/2020 12:00 PM,S", DAYS),
]
LABELLED = [
    ("Hours,Failure mode\n5,Wear\n6,Crack\n7,Censored", MODES),
    ("Hours,Status,Cause\n5,F,Wear\n6,F,Crack\n7,S,", MODES),
    ("Hours,Mode\n5,Wear\n6,Crack\n7+,-", MODES),
    ("Hours,Temp\n-,°C\n5,80\n6+,90", HOT),
    ("Install date,Failure date\n20200105,20200203", DAYS[1:]),
    ("Hours,Last inspected,Mode\n5,5,Wear\n6,6,Crack\n7,7,Suspended", MODES),
    ("Hours,Vendor\n5,A\n6+,B", [(5, 5, 1, "A"), (6, inf, 1, "B")]),
    (
        "lower  upper  count\n    0     10      2\n   10     20      3\n   20             5",
        READOUTS,
    ),
    ("lower\tupper\tcount\n0\t10\t2\n10\t20\t3\n20\t\t5", READOUTS),
]


@pytest.mark.parametrize("text", ALIGNED)
def test_white_space_row_names_and_units(text):
    assert rows(read(text)) == PLAIN


@pytest.mark.parametrize(("text", "expected"), LAYOUTS + LABELLED)
def test_layouts(text, expected):
    assert rows(read(text)) == expected


@pytest.mark.parametrize(
    "variant",
    [
        str.upper,
        str.lower,
        lambda text: text.replace(",", ";").replace("\n", "\r\n").encode("cp1252"),
        lambda text: text.replace(",", "\t").encode("utf-16"),
        lambda text: text.replace(",", " , "),
        lambda text: "Pump trial, site B\nReport date,2024-01-01\n\n" + text + "\n\n",
        lambda text: re.sub("[^,\n]+", r'"\g<0>"', text),
        lambda text: "\n".join(
            "".join(f"{cell:<24}" for cell in line.split(",")) for line in text.split("\n")
        ),
    ],
    ids=["upper", "lower", "semicolons", "utf-16", "padded", "title", "quoted", "aligned"],
)
def test_variants_give_the_clean_files_result(variant):
    for text, expected in LAYOUTS:
        assert rows(read(variant(text))) == expected, text


def suggested(message):
    """The options that a message names."""
    return set(re.findall(r"\b([a-z_]+)=(?:\.\.\.|['\"\[\d])", message))


@pytest.mark.parametrize(
    ("text", "cause", "answers"),
    [
        (
            "Hours Cycles\n612 150\n845 150",
            "several columns",
            [
                ({"delimiter": " ", "time": "Hours"}, [(612, 612, 1), (845, 845, 1)]),
                ({"decimal": "."}, [(612150, 612150, 1), (845150, 845150, 1)]),
            ],
        ),
        (
            "start time,end time,status\n0,5,F\n2,7,F",
            "interval censoring",
            [
                ({"lower": "start time", "upper": "end time"}, [(0, 5, 1), (2, 7, 1)]),
                ({"entry": "start time", "time": "end time"}, [(5, 5, 1, 0), (7, 7, 1, 2)]),
            ],
        ),
        (
            "Time,Lower,Upper\n5,0,10\n15,10,20",
            "interval censoring",
            [
                ({"lower": "Lower", "upper": "Upper"}, [(0, 10, 1), (10, 20, 1)]),
                ({"time": "Time", "ignore": [2, 3]}, [(5, 5, 1), (15, 15, 1)]),
            ],
        ),
        (
            "t,c\n5,0\n6,1",
            "may be a status",
            [
                ({"status": "c", "failed": 0}, [(5, 5, 1), (6, inf, 1)]),
                ({"ignore": "c"}, [(5, 5, 1), (6, 6, 1)]),
            ],
        ),
        (
            "Time,Status\n5,Left\n6,Failed",
            "left-censored",
            [
                ({"failed": ["Left", "Failed"]}, [(0, 5, 1), (6, 6, 1)]),
                ({"withdrawn": "Left"}, [(5, inf, 1), (6, 6, 1)]),
            ],
        ),
        (
            "Time,Other,Status\n6,6,Interval\n7,7,Right",
            "interval-censored",
            [({key: "Other"}, [(6, 6, 1), (7, inf, 1)]) for key in ("lower", "upper")],
        ),
        (
            "Day,Failures\n10,2\n20,3",
            "interval-censored",
            [({"inspected": 10}, READOUTS), ({"count": "Failures"}, [(10, 10, 2), (20, 20, 3)])],
        ),
        (
            "Readout time,Failed,Removed\n20,3,5\n10,2,0",
            "interval-censored",
            [
                ({"inspected": 10}, READOUTS),
                ({"count": "Failed"}, [(10, 10, 2), (20, 20, 3), (20, inf, 5)]),
            ],
        ),
        (
            "hours,inspected,failed\n10,10,2\n20,8,3",
            "interval censoring.*left censoring",
            [
                ({"inspected": 10}, READOUTS),
                (
                    {"inspected_once": "inspected"},
                    [(0, 10, 2), (0, 20, 3), (10, inf, 8), (20, inf, 5)],
                ),
            ],
        ),
        (
            "Hours,Mode\n5,Wear\n6,Crack\n7,",
            "did not fail",
            [
                ({"withdrawn": ""}, MODES),
                ({"failed": ["Wear", "Crack"]}, MODES),
            ],
        ),
        (
            "Hours,Defect\n5,Wear\n6,Crack\n7,Suspended",
            "not every row",
            [({"mode": "Defect"}, MODES), ({"ignore": "Defect"}, [(t, t, 1) for t in (5, 6, 7)])],
        ),
        (
            "Hours,Status\n5,Wear\n6,Crack\n7,Suspended",
            "not a known status",
            [
                ({"mode": "Status"}, MODES),
                (
                    {"failed": ["Wear", "Crack"], "withdrawn": "Suspended"},
                    [row[:3] for row in MODES],
                ),
            ],
        ),
        (
            "Install date;Failure date\n01/02/2020;03/04/2020",
            "exchanged",
            [({"date_order": "dmy"}, [(62, 62, 1)]), ({"date_order": "mdy"}, [(62, 62, 1)])],
        ),
        (
            "Install date;Failure date\n01/02/2020;03/02/2020",
            "exchanged",
            [({"date_order": "dmy"}, [(2, 2, 1)]), ({"date_order": "mdy"}, [(60, 60, 1)])],
        ),
        (
            "Installed,Failed,Last seen\n2020-01-01,,2020-02-01\n2020-01-01,2020-01-05,"
            "\n2020-01-01,,",
            "still working",
            [({"closing": ["Last seen", "2021-01-01"]}, [(4, 4, 1), (31, inf, 1), (366, inf, 1)])],
        ),
        (
            "Date A,Date B\n2020-01-01,2020-01-05",
            "two columns",
            [({"start": "Date A", "end": "Date B"}, [(4, 4, 1)])],
        ),
        (
            "time,event,entry\n5,1,60\n6,0,70",
            "before it fails",
            [({"ignore": "entry"}, [(5, 5, 1), (6, inf, 1)])],
        ),
        (
            "time,event,last check\n5,1,60\n6,0,70",
            "bound the failure",
            [({"ignore": "last check"}, [(5, 5, 1), (6, inf, 1)])],
        ),
        (
            "Asset,Installed,Failed\nA,2020-01-01,2020-01-05\nChecked by AB",
            "not a unit",
            [({"skip": [3]}, [(4, 4, 1)])],
        ),
        (
            "Time,Status,Count\n5,F,1\n6,F,2\nTotal,,3",
            "not a unit",
            [({"skip": [4]}, [(5, 5, 1), (6, 6, 2)])],
        ),
        (
            "Hours,Last inspected,Status\n5,1,F\n6,,F",
            "left censoring",
            [
                ({"missing_lower": "exact"}, [(1, 5, 1), (6, 6, 1)]),
                ({"missing_lower": "left"}, [(0, 6, 1), (1, 5, 1)]),
            ],
        ),
        (
            "Hours,Total failed,Removed\n10,2,0\n20,5,4",
            "running total",
            [
                ({"cumulative": "Total failed"}, [(10, 10, 2), (20, 20, 3), (20, inf, 4)]),
                ({"count": "Total failed"}, [(10, 10, 2), (20, 20, 5), (20, inf, 4)]),
            ],
        ),
        (
            "kV,Hours,Cum failures,Removed\n8,10,1,3\n9,10,4,2",
            "starts again",
            [
                (
                    {"cumulative": 3},
                    [(10, 10, 1, 8), (10, 10, 4, 9), (10, inf, 2, 9), (10, inf, 3, 8)],
                )
            ],
        ),
        (
            "Hours,% failed\n10,2\n20,5",
            "percentage",
            [({"ignore": "% failed"}, [(10, 10, 1), (20, 20, 1)])],
        ),
        (
            "Failures,Suspensions\n5,7\n6,9",
            "did not fail",
            [
                ({"survivors": 2}, [(5, 5, 1), (6, 6, 1), (7, inf, 1), (9, inf, 1)]),
                ({"removed": 2}, [(5, 5, 1), (5, inf, 7), (6, 6, 1), (6, inf, 9)]),
                ({"ignore": 2}, [(5, 5, 1), (6, 6, 1)]),
            ],
        ),
        (
            "T,X,R\n10,2,0\n20,3,5",
            "interval-censored",
            [
                ({"inspected": 10}, READOUTS),
                ({"count": "X"}, [(10, 10, 2), (20, 20, 3), (20, inf, 5)]),
            ],
        ),
        (
            "Hours,Event,,Count\n5,F,2\n6,S,3",
            "no header",
            [({"count": 3}, [(5, 5, 2), (6, inf, 3)]), ({"ignore": 3}, [(5, 5, 1), (6, inf, 1)])],
        ),
    ],
)
def test_every_option_that_is_suggested_gives_what_it_promises(text, cause, answers):
    with pytest.raises(ValueError, match=cause) as caught:
        read(text)
    assert set() < suggested(str(caught.value)) <= {key for x, _ in answers for key in x}
    for options, expected in answers:
        assert rows(read(text, **options)) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Failures,Suspensions\n5,7\n6,about 8\n,9", "Row 3, column 'Suspensions'"),
        ("Time,Censored\n5,0\n<3,1", "Write Left"),
        ('time\n"2,100"\n"(1,500)"', "one number or two"),
        ("Hours,Cumulative failures,Removed\n1,5,0\n2,3,4", "Row 3.*cannot fall"),
        ("Failures,Suspensions,Temp\n100,150,80\n,200,90", "Row 2.*belong to either"),
        ("time\n5\n7 h", "unit"),
        ("time\n5\nDNF", "not a number"),
        ("Hours,Status\n5,F\n,S", "empty"),
        ("Time,Left censored\n5,1\n6,0", "left or interval censoring"),
        ("lower,upper,status\n1,5,F\n4,,F", "by what age"),
        ("lower,upper,status\n1,5,Left\n4,,Right", "two different ages"),
        ("lower,upper,count\n,,2\n1,5,1", "neither"),
        ("Time (months),Entry (years)\n50,1", "different units"),
        ("Time,Status\n10:30:00,1\n8:00:00,0", "clock time"),
        ("Install date,Failure date\n2020-03-01,2020-02-01", "after"),
        ("Install date,Failure date\n13/01/2020,01/14/2020", "order of day and month"),
        ("Install date,Failure date\n43831,43900", "not a date"),
        ("410,560,,880", "no header"),
        ("410\t560\t690\n880\t1020\t1100", "one column"),
        ("lower upper count\n0 100 14\n300 22\n100 200 9", "Row 3.*NA"),
        ("Hours Event\n120 Failed 2\n300 S 3", "every column a header"),
        ('Hours,Model,Status\n100,A,F\n200,",S\n300,",F', "ditto"),
        ('Model;Hours;Status\nA;100;F\n";200;S\n', "ditto"),
        ('Model,Lot,Hours,Status\nA,B,100,F\n",",200,S\n', "ditto"),
        ('Hours\n100\n"\n300\n"\n400', "ditto"),
        ('Note,Hours,Status\n"big fan,100,F\nsmall 12",200,S\nx,300,F', "stray quote"),
        ('Hours,Status,Group\n100,F,A\n200,S,"', "ditto"),
        ('Group Hours Status\nA 100 F\n" 200 S\n" 300 F', "ditto"),
        ("Hours,Status,Mode\n100,F,Wear\n200,F,〃", "ditto"),
        ('lower,upper\n1,5\n2,"', "not a number"),
    ],
)
def test_no_option_is_suggested_where_only_mending_the_file_is_right(text, cause):
    with pytest.raises(ValueError, match=cause) as caught:
        read(text)
    assert not suggested(str(caught.value))


@pytest.mark.parametrize(
    ("header", "cells", "guess"),
    [
        ("Stk", "3 9 4", "count='Stk'"),
        ("", "3 9 4", "count=3"),
        ("Sample size", "3 9 4", "count='Sample size'"),
        ("Age", "3 9 4", "entry='Age'"),
        ("Entry", "1 2 3", "entry='Entry'"),
        ("Upper limit", "500 500 500", "upper='Upper limit'"),
        ("Gap", "0.1 0.5 0.2", "covariates='Gap'"),
        ("Temp", "80 NA 90", "covariates='Temp'"),
        ("Lot", "A A B", "group='Lot'"),
        ("Verdict", "failed failed ok", "status='Verdict'"),
    ],
)
def test_a_column_that_could_matter_is_named_with_what_it_might_be(header, cells, guess):
    text = "Hours,Status,{}\n100,F,{}\n200,S,{}\n300,F,{}".format(header, *cells.split())
    with pytest.warns(lt.LifetestWarning, match=f"not used.*{guess}.*ignore="):
        assert rows(read(text)) == PLAIN
    assert rows(read(text, ignore=3)) == PLAIN


@pytest.mark.parametrize("first", ["n/a,n/a", "#DIV/0!,", "=B1,", "(5),", "-,F"])
def test_a_faulty_first_row_is_not_taken_for_units(first):
    with pytest.raises(ValueError, match="Row 2"):
        read(f"time,status\n{first}\n5,F")


def test_columns_are_judged_beyond_their_first_rows():
    text = "Hours,Celsius,\n" + "5,80,\n" * 1200 + "6,90,"
    assert read(text).covariates["Celsius"].tolist() == [80, 90]
    with pytest.raises(ValueError, match="status=3"):
        read(text + "suspended")


@pytest.mark.parametrize(
    ("text", "message", "expected"),
    [
        ("Time,Status\n100:30:00,1\n8:00:00,0", "in hours", [(8, inf, 1), (100.5, 100.5, 1)]),
        ("time\n1 days 04:30:00", "in hours", [(28.5, 28.5, 1)]),
        ("From,To,Failures\n0,10,2\n10,20,3", "inspected=", READOUTS[:2]),
        ("time,event,entry\n5,1,\n7,0,2", "watched from age 0", LATE),
        ("time,event,mode\n5,1,\n7,1,A", "unknown", [(5, 5, 1, "unknown"), (7, 7, 1, "A")]),
        ("Hours,Mode\n5,Wear\n6,Crack", "withdrawn=", MODES[:2]),
        ("Start date,End date\n2020-01-01,2020-01-03", "read as a failure", [(2, 2, 1)]),
        ("lower,upper,status\n1,5,S", "working at the later", [(5, inf, 1)]),
        ("Betrieb,Status\n5,F", "taken as the time", [(5, 5, 1)]),
    ],
)
def test_a_likely_reading_is_stated(text, message, expected):
    with pytest.warns(lt.LifetestWarning, match=message):
        assert rows(read(text)) == expected


def test_another_doubt_does_not_silence_the_question_of_inspections():
    with pytest.raises(ValueError, match="inspected="):
        read("days,fail,Gap\n10,2,0.1\n20,3,0.4")
    text = "days,at risk,failures\n10,10,2\n20,8,3"
    with pytest.warns(lt.LifetestWarning, match="inspected="):
        read(text)
    assert rows(read(text, inspected=10)) == READOUTS


def test_each_group_has_its_own_inspections():
    text = "days,failures,removed,group\n10,2,0,A\n15,1,4,B\n20,3,5,A\n"
    joint = read(text, inspected=15)
    assert (rows(joint["A"]), rows(joint["B"])) == (READOUTS, [(0, 15, 1), (15, inf, 4)])
    for total in (14, 16):
        with pytest.raises(ValueError, match="account for 15 units"):
            read(text, inspected=total)


def test_a_sample_survives_its_own_table():
    rng = np.random.default_rng(0)
    lower = rng.integers(2, 9, 40)
    sample = lt.Sample.intervals(
        lower,
        lower + rng.choice([0, 1.5, inf], 40),
        entry=rng.integers(0, 2, 40),
        mode=rng.choice(["wear", "shock"], 40),
        covariates={"kV": rng.choice([1.5, 2], 40)},
    )
    table = sample.to_frame()
    assert rows(lt.read(table)) == rows(read(table.to_csv())) == rows(sample)
