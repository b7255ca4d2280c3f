"""``lifetest fit`` with terms, modes and probability paper."""

import math
from pathlib import Path

import pandas as pd
import pytest

import lifetest as lt
from lifetest.families import FAMILIES

FIELD = Path(__file__).parents[1] / "data" / "field"
OVENS, MELANOMA = FIELD / "motorettes.csv", FIELD / "melanoma.csv"
ARRHENIUS = ["--term", "Celsius=arrhenius"]
B10 = lt.Quantile(0.1)


def figures(entry):
    return [float(entry[key]) for key in ("estimate", "lower", "upper")]


def test_terms_and_use_conditions_give_survregs_results(record):
    found = record(OVENS, *ARRHENIUS, "--use", "celsius=130", "--rank")
    fit = found["fits"][0]
    assert (found["terms"], found["use"]) == ({"celsius": "arrhenius"}, {"celsius": 130})
    table = pd.read_csv(FIELD / "reference_fits.csv")
    rows = table.query("dataset == 'motorettes' and family == 'weibull'").set_index("parameter")
    intercept, energy, sigma = rows.loc[["intercept", "arrhenius(celsius)", "sigma"], "value"]
    scale = math.exp(intercept + energy / (8.617333262e-5 * 403.15))
    b10 = scale * (-math.log(0.9)) ** sigma
    assert fit["lives"]["b10"]["estimate"] == pytest.approx(b10, rel=1e-4)
    own = lt.fit(lt.read(OVENS), lt.Weibull, terms=found["terms"])
    assert figures(fit["lives"]["b10"])[1:] == pytest.approx([*own.at(celsius=130).interval(B10)])
    expected = [own.estimate("celsius"), *own.interval("celsius")]
    assert figures(fit["coefficients"]["celsius"]) == pytest.approx(expected)
    assert {row["family"]: row["aic"] for row in fit["ranking"]}["Weibull"] == fit["aic"]
    assert "outside the tested range" in " ".join(fit["warnings"])
    assert "pooled" not in " ".join(fit["warnings"])


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("use", [[], ["--use", "celsius=130"]])
def test_every_family_takes_terms(run, family, use):
    status, out, _ = run(OVENS, *ARRHENIUS, *use, "--family", family, "--method", "wald")
    assert status == 0
    assert "celsius: activation energy (eV)" in out
    assert ("B10 life  " in out) == bool(use)
    assert "nan" not in out or "Status: limit" in out


def test_without_use_conditions_there_are_no_lives(record):
    fit = record(OVENS, *ARRHENIUS)["fits"][0]
    assert fit["lives"]["b10"]["estimate"] is fit["conventional"]["scale"]["estimate"] is None
    assert fit["conventional"]["shape"] == fit["parameters"]["beta"]
    assert '--use "celsius=..."' in fit["warnings"][-1]


@pytest.mark.parametrize("levels", [("A", "B"), ("1", "2")])
def test_a_factor_in_a_column_with_no_known_name(record, tmp_path, levels):
    a, b = levels
    path = tmp_path / "lots.csv"
    path.write_text(f"time,status,oven\n1,F,{a}\n3,F,{a}\n4,F,{b}\n8,S,{b}\n")
    options = ["--family", "exponential", "--term", "oven=factor", "--use", f"oven={b}"]
    assert record(path, *options)["fits"][0]["conventional"]["mean"]["estimate"] == pytest.approx(
        12
    )


def test_a_coefficient_that_runs_away_is_no_estimate(record, tmp_path):
    path = tmp_path / "top.csv"
    path.write_text("time,volts\n9+,1\n9+,1\n2,2\n3,2\n5,2\n")
    fit = record(path, "--term", "volts=power", "--use", "volts=1")["fits"][0]
    assert (fit["status"], fit["lives"]["b10"]["estimate"]) == ("none", None)


@pytest.mark.slow
def test_modes(record, run):
    fit = record(MELANOMA, "--by-mode", "--side", "lower")["fits"][0]
    modes = lt.fit_modes(lt.read(MELANOMA), lt.Weibull)
    assert {x["mode"]: x["loglik"] for x in fit["by_mode"]} == {k: modes[k].loglik for k in modes}
    assert fit["system"]["b10"]["lower"] == modes.interval(B10, side="lower").lower
    assert fit["loglik"] == record(MELANOMA)["fits"][0]["loglik"]
    assert "Mode melanoma: 57 failed" in run(MELANOMA, "--by-mode")[1]


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments",
    [
        [FIELD / "cracks.csv"],
        [FIELD / "channing.csv", "--term", "male=factor"],
        [MELANOMA, "--by-mode"],
        [OVENS, *ARRHENIUS, "--use", "celsius=130"],
    ],
)
def test_both_pictures(run, tmp_path, arguments):
    curves, paper = tmp_path / "a.svg", tmp_path / "b.svg"
    assert run(*arguments, "--plot", curves, "--probability-plot", paper)[0] == 0
    assert "Percent failed" in paper.read_text()
    assert ("Residual" in curves.read_text()) == ("--term" in arguments)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--term", "celsius=eyring"], "arrhenius"),
        (["--term", "volts=power"], "matches no column"),
        ([*ARRHENIUS, *ARRHENIUS], "twice"),
        (["--use", "celsius=40"], "has a --term"),
        ([*ARRHENIUS, "--use", "celsius=warm"], "plain number"),
        ([*ARRHENIUS, "--use", "celsius=-300"], "absolute zero"),
        ([*ARRHENIUS, "--method", "exact"], "With covariates"),
        (["--by-mode"], "--mode"),
        (["--plot", "a.png", "--probability-plot", "a.png"], "same file"),
        (["--probability-plot", "a.txt"], "must end in"),
    ],
)
def test_refusals(run, arguments, message):
    status, out, err = run(OVENS, *arguments)
    assert (status, out) == (1, "")
    assert message in err
