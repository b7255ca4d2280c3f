"""The stored full-scale results are whole, and their first designs recompute from their seeds."""

import dataclasses
import json
import shutil

import pandas as pd
import pytest

import lifetest as lt
from lifetest.cli import main
from lifetest.studies.catalogue import STUDIES, parts
from lifetest.studies.store import LABELS


@pytest.mark.parametrize("name", STUDIES)
def test_the_stored_table_is_at_full_scale(name):
    table, studies = lt.studies.load(name), parts(name)
    assert table.attrs["command"] == f"lifetest study {name}"
    assert [part["seed"] for part in table.attrs["parts"]] == [study.seed for study in studies]
    full = {"chen": {1000}, "coverage": {2000, 10_000}}  # regressions have fewer
    assert set(table["replicates"]) == full.get(name, {10_000})
    cells = {(design, model) for s in studies for design in s.designs for model in s.models}
    assert set(zip(table["design"], table["model"], strict=True)) == cells


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "estimators"), [("chen", 3), ("binomial", None), ("joint", 2), ("coverage", 3)]
)
def test_the_first_design_recomputes(name, estimators):
    study = parts(name)[0]
    first = dict([next(iter(study.designs.items()))])
    table = dataclasses.replace(
        study, designs=first, estimators=study.estimators[:estimators]
    ).run()
    stored = lt.studies.load(name).iloc[: len(table)]
    assert table[list(LABELS)].to_numpy().tolist() == stored[list(LABELS)].to_numpy().tolist()
    figures = ["no_estimate", "median", "coverage", "median_width"]
    figures += ["mean", "mse"] if name in ("chen", "binomial") else []
    # Another processor may move a replicate or two across the edge of an interval.
    pd.testing.assert_frame_equal(table[figures], stored[figures], rtol=1e-3, atol=0)


def test_the_command_writes_results_that_load(tmp_path, capsys):
    arguments = [
        "study",
        "binomial",
        "--replicates",
        "20",
        "--workers",
        "1",
        "--out",
        str(tmp_path),
    ]
    assert main(arguments) == 0
    assert "180/180" in capsys.readouterr().err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["binomial.csv", "binomial.json"]
    table = lt.studies.load("binomial", tmp_path)
    assert table.attrs["command"] == "lifetest study binomial --replicates 20"
    direct = lt.studies.define("binomial", replicates=20).run()
    pd.testing.assert_frame_equal(table, direct, rtol=1e-5, check_dtype=False)


def test_results_in_a_newer_format_are_refused(tmp_path):
    shutil.copy(lt.datasets.path("studies/chen.csv"), tmp_path)
    about = lt.studies.load("chen").attrs | {"version": 2}
    (tmp_path / "chen.json").write_text(json.dumps(about))
    with pytest.raises(ValueError, match="format version 2"):
        lt.studies.load("chen", tmp_path)
    with pytest.raises(ValueError, match="lifetest study joint"):
        lt.studies.load("joint", tmp_path)
