"""Headers whose remarks matter, and layouts that are rearranged. The fits are R's and SciPy's."""

import io
import json
import pickle
import warnings
from math import inf
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lifetest as lt
from lifetest.cli import main

quietly = pytest.mark.filterwarnings("ignore::lifetest.LifetestWarning")

DATA = Path(__file__).parents[1] / "data" / "faults"
#: The options that leave no warning, and the Weibull shape, scale and log-likelihood.
FITS = {
    "side_by_side": ({}, (1.49981, 1062.19, -48.62346)),
    "left_code": ({}, (0.607895, 709.69, -103.79143)),
    "bound_names": ({}, (1.38682, 590.041, -75.84760)),
    "constant_entry": ({}, (0.80796, 18.38, -108.45239)),
    "bracket_intervals": ({}, (2.23788, 13.1229, -27.59956)),
    "blank_last_inspection": ({"missing_lower": "exact"}, (1.22701, 150.625, -34.48644)),
    "progressive_interval": ({}, (2.03066, 40.7766, -123.55004)),
    "one_row_thousands": ({"decimal": "."}, (1.04622, 3523.35, -109.79999)),
}
#: The term and its condition; then the shape, scale and log-likelihood, and the coefficient.
REGRESSIONS = {
    "entry_as_covariate": (("entry", "linear", 0), (3.35667, 18.5823, -134.29238, 0.00450722)),
    "kelvin": (("Kelvin", "arrhenius", 300), (2.62316, 60932.5, -84.81728, 0.72125)),
}
READOUTS = [(0, 10, 2), (10, 20, 3), (20, inf, 5)]


@pytest.fixture(autouse=True)
def no_other_warnings(request):
    with warnings.catch_warnings():
        if not request.node.get_closest_marker("filterwarnings"):
            warnings.simplefilter("error")
        yield


@pytest.fixture
def command(capsys):
    """The first fit that `lifetest fit` prints, or its error."""

    def call(path, *arguments):
        status = main(["fit", str(DATA / path), *arguments, "--method", "wald", "--json"])
        out, err = capsys.readouterr()
        return err if status else json.loads(out)["fits"][0]

    return call


def read(text, **options):
    return lt.read(io.StringIO(text), **options)


def rows(sample):
    """Lower, upper and count, then any entry age and covariates."""
    found = list(sample.to_frame().itertuples(index=False, name=None))
    if sample.lower is None:
        found = [(time, time if event else inf, *rest) for time, event, *rest in found]
    return sorted(found)


def figures(record):
    return *(record["conventional"][x]["estimate"] for x in ("shape", "scale")), record["loglik"]


@pytest.mark.parametrize("name", FITS)
def test_fits(name, command):
    options, expected = FITS[name]
    fit = lt.fit(lt.read(DATA / f"{name}.csv", **options), lt.Weibull)
    found = fit.estimate("shape"), fit.estimate("scale"), fit.loglik
    assert found == pytest.approx(expected, rel=1e-5)
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in options.items()]
    for given in {(), tuple(flags)}:
        assert figures(command(f"{name}.csv", *given)) == pytest.approx(expected, rel=1e-5)


@quietly
@pytest.mark.parametrize("name", REGRESSIONS)
def test_regressions(name, command):
    (column, kind, use), expected = REGRESSIONS[name]
    fit = lt.fit(lt.read(DATA / f"{name}.csv", covariates=column), lt.Weibull, terms={column: kind})
    scale = fit.at(**{column: use}).estimate("scale")
    found = fit.estimate("shape"), scale, fit.loglik, fit.estimate(column)
    assert found == pytest.approx(expected, rel=2e-5)
    record = command(f"{name}.csv", f"--term={column}={kind}", f"--use={column}={use}")
    found = *figures(record), record["coefficients"][column]["estimate"]
    assert found == pytest.approx(expected, rel=2e-5)


def test_fahrenheit_gives_the_fit_of_celsius(command):
    celsius, fahrenheit = (
        command(f"{name}.csv", "--term=Temperature=arrhenius", f"--use=Temperature={use}")
        for name, use in (("celsius", 100), ("fahrenheit", 212))
    )
    energy = fahrenheit["coefficients"]["Temperature (°F)"]["estimate"]
    assert energy == pytest.approx(0.807, abs=5e-4)
    assert figures(fahrenheit) == pytest.approx(figures(celsius))


def energy(name, slope=1, zero=0, units=""):
    hours, celsius = pd.read_csv(DATA / "celsius.csv").to_numpy().T
    body = "".join(f"\n{t},{slope * x + zero}" for t, x in zip(hours, celsius, strict=True))
    sample = read(f'Hours,"{name}"{units}{body}', covariates=2)
    (name,) = sample.covariates
    return lt.fit(sample, lt.Weibull, terms={name: "arrhenius"}).estimate(name)


@pytest.mark.parametrize(
    ("names", "slope", "zero"),
    [
        ("T [K]|kelvin|TempK|T/K|Temperature in K|Temp, K|Oven (°K)|temp.K oven", 1, 273.15),
        ("temp_F|deg F|Temperature (degF)|Temp ºF|Temp ℉|T (F)|Fahrenheit|Temp (oF)", 1.8, 32),
        ("Oven (°R)", 1.8, 491.67),
        ("Temp|c|Rack|Temp ref|Temp K-type (°C)|Oven F (deg C)", 1, 0),
    ],
)
def test_the_name_of_a_temperature_gives_its_scale(names, slope, zero):
    for name in names.split("|"):
        assert energy(name, slope, zero) == pytest.approx(0.807, abs=5e-4), name


def test_a_row_of_units_gives_the_scale_and_an_unlikely_scale_is_pointed_out():
    assert energy("Temp", 1, 273.15, "\nh,K") == pytest.approx(0.807, abs=5e-4)
    with pytest.warns(lt.LifetestWarning, match=r"Celsius scale.*\(K\)"):
        energy("Temp", 1, 273.15)
    with pytest.warns(lt.LifetestWarning, match="kelvin scale"):
        energy("Oven K")


@quietly
def test_a_covariate_keeps_its_name_and_the_scale_from_a_row_of_units():
    cells = pd.read_csv(DATA / "celsius.csv").to_numpy()
    rows = "".join(f"{time},{celsius + 273.15}\n" for time, celsius in cells)
    sample = pickle.loads(pickle.dumps(lt.read(io.StringIO(f"Hours,Temp\nh,K\n{rows}"))))
    assert list(sample.covariates) == ["Temp"]
    plain = lt.read(DATA / "celsius.csv")
    (name,) = plain.covariates
    found, right = (
        lt.fit(data, lt.Weibull, terms={x: "arrhenius"})
        .at(**{x: use})
        .interval(lt.Quantile(0.1), "auto", size=39)
        for data, x, use in ((sample, "Temp", 323.15), (plain, name, 50))
    )
    assert [*found] == pytest.approx([*right], rel=1e-5)


@quietly
def test_the_arrhenius_axis_is_straight_in_fahrenheit():
    from matplotlib.figure import Figure

    name = "Temperature (°F)"
    fit = lt.fit(lt.read(DATA / "fahrenheit.csv"), lt.Weibull, terms={name: "arrhenius"})
    ax = lt.plots.life_stress(fit, {name: 212}, level=None, ax=Figure().subplots())
    x, y = ax.transData.transform(ax.lines[0].get_xydata()).T
    assert np.corrcoef(x, y)[0, 1] == pytest.approx(-1, abs=1e-10)


def test_the_other_files(command):
    sample, record = lt.read(DATA / "running_total.csv"), command("running_total.csv")
    assert (sample.n, sample.failures) == (record["units"], record["failures"]) == (50, 14)
    with pytest.warns(lt.LifetestWarning, match="in hours"):
        assert lt.read(DATA / "durations.ods").time.tolist() == [5.5, 25, 100.5]
    assert command("durations.ods")["last_time"] == 100.5
    assert command("placeholder_date.csv", "--closing=2022-03-01")["last_time"] == 730
    record = command("firmware_levels.csv", "--term=Firmware=factor", "--use=Firmware=1.10")
    assert list(record["coefficients"]) == ["Firmware=1.10", "Firmware=1.2"]


@quietly
@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("percent_failed.csv", "percentage"),
        ("placeholder_date.csv", "Row 4.*placeholder.*closing"),
        ("overflow.xls", "too large"),
    ],
)
def test_refusals(name, cause, command):
    with pytest.raises(ValueError, match=cause):
        lt.read(DATA / name)
    assert cause.split(".*")[-1] in command(name)


def test_the_flags_that_answer_questions(command, tmp_path):
    path = tmp_path / "data.csv"
    path.write_text("Failures,Suspensions\n5,7\n6,9")
    assert "--survivors Suspensions" in command(path)
    assert command(path, "--survivors", "Suspensions")["units"] == 4
    path.write_text("Hours,Total failed,Removed\n10,2,0\n20,5,4")
    assert '--cumulative "Total failed"' in command(path)
    assert command(path, "--cumulative", "Total failed")["failures"] == 5


@pytest.mark.parametrize(
    "header",
    [
        "Cumulative failures,Censored",
        "No. failed (running total),Removed",
        "Cum. rejects,Removed",
        "Total so far,Suspensions",
        "Failures to date,Censored",
        "cum_fail,cum_censored",
        "Failures,Censored\nh,cumulative,",
    ],
)
@pytest.mark.parametrize("body", ["10,2,0\n20,5,5", "20,5,5\n10,2,0"])
def test_running_totals(header, body):
    assert rows(read(f"Hours,{header}\n{body}", inspected=10)) == READOUTS


def test_a_running_total_starts_again_in_each_group_and_yields_to_the_rows_own_counts():
    text = "Group,Hours,Cum failed,Removed\nA,10,2,0\nA,20,5,5\nB,10,1,0\nB,20,1,3"
    assert rows(read(text, inspected=14)["A"]) == READOUTS
    text = "Hours,Failures,Failures (cumulative)\n10,2,2\n20,3,5"
    assert rows(read(text, inspected=10)) == READOUTS
    assert rows(read(text, inspected=10, count=3, ignore=2)) == READOUTS


@pytest.mark.parametrize(
    "header", ["% failed", "Failed (fraction)", "Failures per 1000", "Count (x1000)", "Survival %"]
)
@pytest.mark.parametrize("options", [{}, {"count": 2}, {"inspected": 50}])
def test_shares_are_not_counts(header, options):
    with pytest.raises(ValueError, match="percentage"):
        read(f"Hours,{header},Censored\n100,2,0\n200,5,36", **options)
    with pytest.raises(ValueError, match="percentage"):
        read("Hours,Failed\n100,2%\n200,5%", **options)


@pytest.mark.parametrize(
    ("text", "message", "answer", "units"),
    [
        ("Hours,Percent failed\n1,20.6\n2,50\n3,79.4", "not used", {"ignore": 2}, 3),
        ("Hours,Count (weighted)\n1,2\n2,5", "not understood.*count=", {"count": 2}, 7),
        ("Hours,Count (k)\n1,2\n2,5", "not understood.*count=", {"count": 2}, 7),
        ("Time (log10 h)\n1.5\n2.5", "logarithms.*time=", {"time": 1}, 2),
        ("Days,Status,t0\n2,F,1\n4,S,1", "entry='t0'", {"entry": "t0"}, 2),
    ],
)
def test_a_remark_that_may_matter_is_pointed_out(text, message, answer, units):
    with pytest.warns(lt.LifetestWarning, match=message):
        assert read(text).n == units
    assert read(text, **answer).n == units


@pytest.mark.parametrize(
    "date", ["31/12/9999", "2999-01-01", "2099-12-31", "1900-01-01", "1970-01-01", "0000-00-00"]
)
@quietly
def test_placeholder_dates(date):
    text = f"Install date,Failure date\n2020-01-01,2020-01-05\n2020-01-01,{date}"
    with pytest.raises(ValueError, match="Row 3.*closing="):
        read(text)
    assert rows(read(text, closing="2020-01-11")) == [(4, 4, 1), (10, inf, 1)]
    with pytest.raises(ValueError, match="Row 3.*no real date"):
        read(text, start=2, end=1)


def test_a_failure_that_may_be_a_placeholder_is_pointed_out():
    soon = f"{pd.Timestamp.now().year + 2}-12-31"
    for text in (f"Installed,Failed\n2020-01-01,{soon}", "lower,upper\n1,5\n5,9999"):
        with pytest.warns(lt.LifetestWarning, match="placeholder"):
            read(text)


@quietly
@pytest.mark.parametrize(("a", "b"), [("1.1", "1.10"), ("01", "1"), ("1.0", "1.00")])
def test_two_spellings_are_two_levels_of_a_factor_but_one_number(a, b):
    text = f"Hours,Build\n1,{a}\n3,{a}\n4,{b}\n8,{b}\n9,2\n20,2"
    sample = read(text, covariates="Build")
    fit = lt.fit(sample, lt.Exponential, terms={"Build": "factor"})
    assert [fit.at(Build=x).estimate("mean") for x in (a, b)] == pytest.approx([2, 6])
    plain = read(text.replace(b + "\n", a + "\n"), covariates="Build")
    slopes = [lt.fit(x, lt.Weibull, terms={"Build": "linear"}).loglik for x in (sample, plain)]
    assert slopes[0] == pytest.approx(slopes[1])
    line = lt.fit(sample, lt.Weibull, terms={"Build": "linear"})
    assert line.at(Build=b).estimate("scale") == line.at(Build=float(a)).estimate("scale")
    assert read("Hours,Temp\n1,80\n2,80.0\n3,90").covariates["Temp"].tolist() == [80, 80, 90]


@pytest.mark.parametrize(
    ("text", "column", "role"),
    [
        ("time,event,entry\n5,1,1\n7,0,2", "entry", "entry"),
        ("start,stop,event\n1,5,1\n2,7,0", "start", "entry"),
        ("time,count\n5,2\n7,3", "count", "count"),
        ("time,event\n5,1\n7,0", "event", "status"),
        ("time,removed\n5,2\n7,3", "removed", "removed"),
        ("Hours,Last inspected\n5,2\n7,3", "Last inspected", "lower"),
    ],
)
def test_a_covariate_keeps_its_role(text, column, role):
    with pytest.warns(lt.LifetestWarning, match=f"both.*{role}=.*ignore="):
        both = read(text, covariates=column)
    assert [row[:-1] for row in rows(both)] == rows(read(text))
    assert rows(read(text, covariates=column, **{role: column})) == rows(both)


def test_a_covariate_alone():
    text = "time,event,entry\n5,1,1\n7,0,2"
    assert read(text, covariates="entry", ignore="entry").entry is None
    for text in ("time,age at entry\n5,60\n7,70", "time,Frequency\n5,60\n7,70"):
        with pytest.warns(lt.LifetestWarning, match="only as a covariate"):
            assert rows(read(text, covariates=2)) == [(5, 5, 1, 60), (7, 7, 1, 70)]


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"{names},Qty\n0,10,2\n10,20,3\n20,,5"
            for names in (
                "Last seen working,First seen failed",
                "Last known good,Found failed",
                "Last inspection OK (h),Failure detected (h)",
                "Time (lower),Time (upper)",
                "Hours (min),Hours (max)",
                "Failed after,Failed before",
                "tL,tU",
                "HOURSL,HOURSU",
                "ltime,rtime",
            )
        ),
        "L,U,X,R\n0,10,2,0\n10,20,3,5",
        "t_{i-1},t_i,X_i,R_i\n0,10,2,0\n10,20,3,5",
        "lower,upper,status,count\n10,10,LeftCens,2\n10,20,I-censored,3\n20,20,censored (right),5",
        'Interval,Count (failed),Count (censored)\n"(0, 10]",2,0\n"(10, 20]",3,5',
        'Hours,Qty\n]0;10],2\n"[10,20)",3\n"(20, Inf)",5',
        "Hours,Qty\n<10,2\n10-20,3\n>20,5",
        "Hours;Qty\n0 to 10,0;2\n10–20;3\n20+;5",
    ],
)
def test_other_ways_to_write_intervals(text):
    assert rows(read(text)) == READOUTS


def test_intervals_in_a_dataframe_or_with_no_header():
    cells = [pd.Interval(0, 10), [10, 20], (20, inf)]
    assert rows(lt.read(pd.DataFrame({"time": cells, "count": [2, 3, 5]}))) == READOUTS
    assert rows(read('"[4, 6]"\n7')) == rows(read("time\n(4-6)\n7")) == [(4, 6, 1), (7, 7, 1)]
    with pytest.warns(lt.LifetestWarning, match="gaps between"):
        read("Days\n0-9\n10-19\n20-29")


@pytest.mark.parametrize(
    "header",
    ["Failed (h),Survived (h)", "Failure times,Suspension times", "Cycles to failure,Runouts"],
)
@pytest.mark.parametrize("body", ["200,100\n,300", ",100\n200,\n,300"])
def test_failures_and_survivors_side_by_side(header, body):
    expected, text = [(100, inf, 1), (200, 200, 1), (300, inf, 1)], f"{header}\n{body}"
    assert rows(read(text)) == rows(lt.read(pd.read_csv(io.StringIO(text)))) == expected


@pytest.mark.parametrize(
    "header", ["Failure time,Failures,Censored", "Total hours,Failures,Suspensions"]
)
def test_a_life_table_is_not_two_lists(header):
    sample = read(f"{header}\n1,2,30\n2,3,40")
    assert (sample.n, sample.failures) == (75, 5)


def test_a_censoring_time_for_every_unit_is_not_a_second_list():
    with pytest.raises(ValueError, match="survivors=.*empty this cell"):
        read("Failure time,Censoring time\n100,500\n200,500\n,500")
