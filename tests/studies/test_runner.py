import functools
import os
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lifetest as lt

TRUTH = lt.Exponential(2.0)


def study(estimator=None, **changes):
    def mle(batch, model, rng):
        fit = lt.fit(batch, lt.Exponential)
        yield lt.Estimate("MLE", "alpha", fit.params["alpha"], fit.interval("alpha", "wald"))
        yield lt.Estimate("noise", "zero", rng.normal(size=batch.size), truth=0)

    settings = {
        "designs": [lt.TypeII(20, 10), lt.TypeI(5, 0.1)],
        "models": TRUTH,
        "estimators": estimator or mle,
        "replicates": 250,
        "seed": 1,
        "block": 40,
    }
    return lt.Study(**settings | changes)


def test_figures_and_their_errors_match_closed_forms():
    """Under Type-II censoring the estimate is alpha m / Gamma(m), an inverse gamma variate."""
    table = study(replicates=40_000, block=10_000).run().query("method == 'MLE'")
    row, law = table.iloc[0], stats.invgamma(10, scale=20)
    half = stats.norm.ppf(0.975) / np.sqrt(10)
    expected = {
        "mean": law.mean(),
        "bias": law.mean() - 2,
        "median": law.median(),
        "mse": law.var() + (law.mean() - 2) ** 2,
        "coverage": law.cdf(2 / (1 - half)) - law.cdf(2 / (1 + half)),
        "width": 2 * half * law.mean(),
    }
    for name, value in expected.items():
        assert row[name] == pytest.approx(value, abs=3.5 * row[f"{name}_se"]), name
    assert row["mean_se"] == pytest.approx(law.std() / 200, rel=0.03)
    assert row["median_se"] == pytest.approx(0.5 / 200 / law.pdf(law.median()), rel=0.2)
    # Five units for 0.1 hours give no failure with probability 1 / e, and those tests stay in.
    row = table.iloc[1]
    assert row["no_estimate"] == pytest.approx(np.exp(-1), abs=3.5 * row["no_estimate_se"])
    assert row["replicates"] == 40_000
    assert row["coverage"] <= 1 - row["no_interval"] == pytest.approx(1 - row["no_estimate"])


@pytest.mark.slow
def test_results_depend_on_the_seed_and_not_on_the_workers():
    alone = study().run()
    pd.testing.assert_frame_equal(study().run(workers=2), alone, check_exact=True)
    assert not study(seed=2).run()["mean"].equals(alone["mean"])


def test_progress_shows_the_time_remaining(capsys):
    study().run(progress=True)
    assert "500/500 [00:00<00:00" in capsys.readouterr().err.replace("00:01<", "00:00<")


SCRIPT = """
import os, sys, time
import lifetest as lt

def slow(batch, model, rng):
    with open(os.environ["CALLS"], "a") as log:
        log.write("x")
    time.sleep(0.03)
    yield lt.Estimate("MLE", "beta", lt.fit(batch, lt.Weibull).params["beta"])

study = lt.Study(lt.TypeII(9, 5), lt.Weibull(1, 2), slow, replicates=400, block=10, seed=3)
print(study.run(checkpoint=sys.argv[1]).to_csv())
"""


@pytest.mark.slow
def test_a_killed_study_resumes_with_nothing_lost(tmp_path):
    script, calls = tmp_path / "study.py", tmp_path / "calls"
    script.write_text(SCRIPT)

    def start(folder):
        command = [sys.executable, script, tmp_path / folder]
        return subprocess.Popen(command, stdout=subprocess.PIPE, env=os.environ | {"CALLS": calls})

    with start("killed") as first:
        while len(list(tmp_path.glob("killed/*.npz"))) < 5 and first.poll() is None:
            time.sleep(0.005)
        first.kill()
    finished = len(list(tmp_path.glob("killed/*.npz")))
    assert 5 <= finished < 40
    calls.unlink()
    resumed = start("killed").communicate()[0]
    checked = -(-finished // 20)
    assert len(calls.read_text()) == 40 - finished + checked
    assert b"MLE" in resumed
    assert resumed == start("whole").communicate()[0]


@pytest.mark.slow
def test_a_dask_cluster_survives_the_death_of_a_worker(tmp_path):
    from distributed import LocalCluster

    def deadly(batch, model, rng, folder=None):
        if folder is not None and len(os.listdir(folder)) >= 4:  # noqa: PTH208
            try:
                os.mkdir(f"{folder}/killed")  # noqa: PTH102
                os.kill(os.getpid(), 9)
            except FileExistsError:
                pass
        if folder is not None:
            os.mkdir(f"{folder}/{os.getpid()}-{time.time_ns()}")  # noqa: PTH102
            time.sleep(0.05)
        yield lt.Estimate("noise", "zero", rng.normal(size=batch.size) + batch.duration, truth=0)

    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        local_directory=str(tmp_path / "dask"),
    ) as cluster:
        (marks := tmp_path / "marks").mkdir()
        table = study(functools.partial(deadly, folder=str(marks))).run(
            scheduler=cluster.scheduler_address, checkpoint=tmp_path / "checkpoint"
        )
    assert (marks / "killed").exists()
    pd.testing.assert_frame_equal(table, study(deadly).run(), check_exact=True)


def shifted(by):
    return lambda batch, model, rng: lt.Estimate("shifted", "alpha", batch.duration + by)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"designs": []}, "empty"),
        ({"designs": "TypeII"}, "needs something like"),
        ({"models": lt.Weibull}, "needs something like"),
        ({"models": [lt.Exponential(1), lt.Exponential(1.00001)]}, "print alike"),
        ({"seed": None}, "seed is None"),
        ({"estimators": lambda b, m, r: {"alpha": 1}}, "must yield"),
        ({"estimators": lambda b, m, r: lt.Estimate("x", "alpha", [1.0])}, "one for each"),
        ({"estimators": lambda b, m, r: lt.Estimate("x", "gamma", b.n)}, "give truth="),
        ({"estimators": [shifted(1), shifted(2)]}, "both called"),
    ],
)
def test_bad_studies_are_named(changes, message):
    with pytest.raises(ValueError, match=message):
        study(**changes).run()
