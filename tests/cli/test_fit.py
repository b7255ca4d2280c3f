"""``lifetest fit``, as a user meets it."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import lifetest as lt
from lifetest import datasets
from lifetest.cli import main
from lifetest.families import FAMILIES

CASES = Path(__file__).parents[1] / "data" / "cases"
FILES = CASES.with_name("files")
FANS = datasets.path("examples/generator_fans.xlsx")


def ends(entry):
    return [float(entry["lower"]), float(entry["upper"])]


def test_the_printout(run):
    status, out, _ = run(FANS, "--level", 0.9)
    words = " ".join(out.split())
    assert status == 0
    for expected in (
        "time = 'Service (hours)'",
        "70 units: 12 failed, 58 withdrawn",
        "90% profile-likelihood interval",
        "shape 1.058 (",
        "scale 26300 (",
        "B10 life 3137 (",
        "median life lies beyond",
    ):
        assert expected in words


def test_json_holds_the_librarys_numbers(record):
    found = record(FANS, "--level", 0.9)
    (result,), fit = found["fits"], lt.fit(datasets.load("generator_fans"), lt.Weibull)
    assert (found["format_version"], found["rows"], result["group"]) == (1, 37, None)
    assert result["loglik"] == pytest.approx(fit.loglik)
    assert ends(result["parameters"]["beta"]) == pytest.approx([*fit.interval("beta", level=0.9)])
    assert ends(result["lives"]["b10"]) == pytest.approx(
        [*fit.interval(lt.Quantile(0.1), level=0.9)]
    )


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
def test_conventional_parameters_lie_in_their_intervals(record, family):
    name = "wu_progressive" if family == "gompertz" else "insulating_fluid_34kv"
    (result,) = record(datasets.path(f"{name}.csv"), "--family", family.upper())["fits"]
    assert result["status"] == "interior"
    assert bool(result["conventional"]) == (family != "chen")
    for entry in result["conventional"].values():
        assert ends(entry)[0] < entry["estimate"] < ends(entry)[1]
    if family == "exponential":
        rates = ends(result["parameters"]["alpha"])
        assert ends(result["conventional"]["mean"]) == pytest.approx([1 / rates[1], 1 / rates[0]])


def test_a_limit_and_no_estimate_are_strict_json(record):
    (result,) = record(CASES / "lomax_limit.csv", "--family", "lomax")["fits"]
    assert (result["status"], result["limit"]) == ("limit", "Exponential")
    assert result["parameters"]["alpha"]["estimate"] == "Infinity"
    assert result["conventional"]["mean"]["estimate"] == pytest.approx(1.256805)
    (result,) = record(CASES / "no_failures.csv")["fits"]
    assert (result["status"], result["lives"]["median"]["estimate"]) == ("none", None)
    assert "no failures" in result["warnings"][0]


@pytest.mark.parametrize("path", sorted(CASES.glob("*.csv")), ids=lambda path: path.stem)
def test_the_hard_cases(run, path):
    status, out, err = run(path)
    if path.stem == "negative_time":
        assert (status, out) == (1, "")
        assert "Row 2" in err
    else:
        assert (status, err) == (0, "")
        assert "nan" not in out


def test_messages_name_flags_and_the_flags_work(run, record, tmp_path):
    path = tmp_path / "test.csv"
    path.write_text("time;status;Test rig\n1,250;2;A\n2,500;1;A\n4,000;2;A\nSum;;\nby AB;;")
    assert "--skip 5" in run(path)[2]
    assert '--decimal ","' in run(path, "--skip", "5-6")[2]
    assert "--failed 2" in run(path, "--skip", "5,6", "--decimal", ",")[2]
    found = record(path, "--skip", "5-6", "--decimal", ",", "--failed", 2, "--group", "test rig")
    (result,) = found["fits"]
    assert [result[key] for key in ("group", "units", "failures", "last_time")] == ["A", 3, 2, 4]


def test_labels_stay_text(run, tmp_path):
    path, plot = tmp_path / "test.csv", tmp_path / "plot.svg"
    labels = ["$\\nonsense{$", "_\x1b[2Jb"]
    path.write_text("time,group\n" + "".join(f"{t},{x}\n" for x in labels for t in (1, 3, 4)))
    status, out, _ = run(path, "--plot", plot)
    assert status == 0
    assert "Group _\\x1b[2Jb" in out
    assert "\x1b" not in out + plot.read_text("utf-8")
    assert "nonsense" in plot.read_text("utf-8")


def test_a_plot_never_replaces_the_data(run, tmp_path):
    path = tmp_path / "data.png"
    path.write_text("time\n1\n2\n")
    os.link(path, tmp_path / "same.png")
    for plot in (path, tmp_path / "same.png"):
        assert "overwrite" in run(path, "--plot", plot)[2]
    assert path.read_text() == "time\n1\n2\n"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([CASES / "absent.csv"], "absent.csv: No such file"),
        ([CASES], "cases: "),
        ([FANS, "--level", 95], "--level is 95"),
        ([FANS, "--time", "age"], "--time age matches no column"),
        ([FANS, "--plot", "fit.csv"], ".png"),
        ([FANS, "--plot", CASES / "absent" / "fit.png"], "folder"),
        ([CASES / "no_failures.csv", "--plot", "fit.png"], "no estimate to plot"),
    ],
)
def test_bad_input(run, arguments, message):
    status, out, err = run(*arguments)
    assert (status, out) == (1, "")
    assert err.startswith("lifetest: error: ")
    assert message in err


@pytest.mark.parametrize(
    ("arguments", "status", "text"),
    [
        (["--version"], 0, lt.__version__),
        (["--help"], 0, "study"),
        (["fit", "--help"], 0, "120+"),
        ([], 2, "COMMAND"),
        (["fit", "a.csv", "--skip", "9-1"], 2, "list of rows"),
    ],
)
def test_help_and_usage(capsys, arguments, status, text):
    with pytest.raises(SystemExit, match=str(status)):
        main(arguments)
    assert text in "".join(capsys.readouterr())


@pytest.mark.slow
def test_an_ascii_console_and_a_closed_pipe():
    command = [sys.executable, "-m", "lifetest", "fit", "-"]
    given = {
        "input": "time,group\n1,Süd\n2,Süd".encode(),
        "env": os.environ | {"PYTHONIOENCODING": "ascii"},
        "stderr": subprocess.PIPE,
    }
    done = subprocess.run(command, stdout=subprocess.PIPE, check=True, **given)
    assert b"Group S\\xfcd" in done.stdout
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer) as closed:
        done = subprocess.run(command, stdout=closed, check=False, **given)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "loglik", "fields", "text"),
    [
        (
            ["inspection_counts.csv", "--inspected", 50],
            -73.570398,
            {"units": 50, "failures": 30, "left_censored": 4, "interval_censored": 26},
            "30 failed (4 left-censored, 26 interval-censored), 20 withdrawn",
        ),
        (["delayed_entry_age_in.csv"], -23.669252, {"late_entries": 10}, "10 entered late"),
        (["mode_holds_suspended.csv"], -31.01959, {"modes": {"Crack": 2, "Wear": 3}}, "2 Crack"),
        (["dates.csv", "--closing", "2024-01-01"], -33.43756, {"units": 6}, "Ages are in days"),
        (["space_columns_merge.txt"], -62.361443, {"units": 9}, "differ in 'Celsius' are pooled"),
    ],
)
def test_field_data(run, record, arguments, loglik, fields, text):
    name, *flags = arguments
    (result,) = record(FILES / name, *flags)["fits"]
    assert result["loglik"] == pytest.approx(loglik)
    assert fields.items() <= result.items()
    assert text in " ".join(run(FILES / name, *flags)[1].split())


def test_the_ranking_is_that_of_compare(run, record):
    path = datasets.path("aarset.csv")
    (result,), fits = record(path, "--rank")["fits"], lt.compare(lt.read(path), size=0).fits
    assert [row["family"] for row in result["ranking"]] == list(fits)
    assert [row["aic"] for row in result["ranking"]] == pytest.approx(
        [x.aic for x in fits.values()]
    )
    assert "Families by AIC" in run(CASES / "no_failures.csv", "--rank")[1]


def test_a_one_sided_bound_is_an_end_of_a_wider_interval(run, record):
    flags = FANS, "--method", "wald-log"
    both = record(*flags, "--level", 0.9)["fits"][0]["lives"]["b10"]
    bound = record(*flags, "--side", "lower")["fits"][0]["lives"]["b10"]
    assert bound == both | {"lower": pytest.approx(both["lower"]), "upper": "Infinity"}
    assert bound["method"] == "wald-log"
    assert "95% wald-log lower bound" in run(*flags, "--side", "lower")[1]


def test_a_bootstrap_is_the_same_each_time(record):
    flags = CASES / "few_failures.csv", "--family", "exponential", "--method", "bootstrap"
    assert record(*flags) == record(*flags)


@pytest.mark.parametrize("step", ["matplotlib.figure.Figure.savefig", "pathlib.Path.write_bytes"])
def test_a_failed_plot_leaves_the_older_one_whole(run, tmp_path, monkeypatch, step):
    def fail(*arguments, **options):
        for path in (x for x in arguments if isinstance(x, Path)):
            path.write_text("half")
        raise OSError(28, "No space left on device", "plot")

    plot = tmp_path / "fit.svg"
    plot.write_text("older")
    monkeypatch.setattr(step, fail)
    status, _, err = run(FANS, "--plot", plot)
    assert (status, "No space" in err) == (1, True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["older"]
