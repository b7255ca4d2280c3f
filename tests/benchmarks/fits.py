"""Maximum likelihood: this library and its peers on the same samples, timed and checked."""

import cProfile
import pstats
import shutil
import subprocess
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import lifetest as lt
import oracles
from peers import PEERS, SCIPY

MODELS = [lt.Weibull(1, 2), lt.Lomax(2, 3), lt.Chen(0.1, 0.5)]
#: Timed in a batch only, with SciPy's fits of the first few samples beside it.
OTHERS = [lt.Lomax(1, 1), lt.Gompertz(1, 1), lt.BurrXII(2, 3)]
DESIGN = lt.TypeII(40, 20)
#: A fit has missed when its log-likelihood is this far below the maximum.
MISS = 1e-3


def seconds(job, repeats=7):
    """The median time of a job."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        job()
        times.append(time.perf_counter() - began)
    return float(np.median(times))


def by_unit(sample):
    table = sample.to_frame()
    return (np.repeat(table[name].to_numpy(), table["count"]) for name in ("time", "event"))


def ours(family):
    def run(time, event):
        return *lt.fit(lt.Sample(time, event), family).params.values(), False

    return run


def run_python(fitter, samples):
    """Time each fit, and note whether it raised, warned or flagged its own result."""
    rows = []
    for sample in [samples[0], *samples]:  # the first call warms up
        time_, event = by_unit(sample)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            began = time.perf_counter()
            try:
                alpha, beta, flagged = fitter(time_, event)
            except Exception:
                alpha, beta, flagged = np.nan, np.nan, True
            spent = time.perf_counter() - began
        # NumPy's notes of overflow during a search say nothing about the answer.
        noise = RuntimeWarning, DeprecationWarning, FutureWarning
        warned = any(note.category not in noise for note in caught)
        rows.append((spent, alpha, beta, flagged or warned))
    return pd.DataFrame(rows[1:], columns=["seconds", "alpha", "beta", "warned"])


def run_survreg(samples, versions):
    with tempfile.TemporaryDirectory() as folder:
        units, results = Path(folder, "units.csv"), Path(folder, "results.csv")
        frames = [
            pd.DataFrame(dict(zip(("time", "event"), by_unit(s), strict=True))) for s in samples
        ]
        pd.concat(frames, keys=range(len(frames)), names=["sample", "unit"]).to_csv(units)
        script = Path(__file__).with_name("survreg.R")
        versions["R"] = subprocess.check_output(["Rscript", script, units, results], text=True)
        return pd.read_csv(results)


def has_survreg():
    probe = ["Rscript", "-e", "library(survival)"]
    return shutil.which("Rscript") and not subprocess.run(probe, capture_output=True).returncode


def run_all(family, samples, versions):
    name = family.__name__
    for package, fitter in {"lifetest": ours(family), **PEERS[name]}.items():
        yield package, run_python(fitter, samples)
    if name == "Weibull" and has_survreg():
        yield "survreg", run_survreg(samples, versions)


def true_maximum(sample, name):
    """By brute force, apart from the library; NaN if the Lomax's limit is as high."""
    best = oracles.brute_force(sample, name, high=25 if name == "Lomax" else 4)[0]
    limit = oracles.profile(sample, "Exponential", 1.0) if name == "Lomax" else -np.inf
    return best if best > limit + 1e-9 else np.nan


def single_fits(count, versions):
    rows = []
    for model in MODELS:
        name, samples = oracles.name_of(model), list(DESIGN.simulate(model, count, rng=1))
        top = np.array([true_maximum(sample, name) for sample in samples])
        exists = np.isfinite(top)
        for package, found in run_all(type(model), samples, versions):
            points = zip(samples, found["alpha"], found["beta"], strict=True)
            reached = np.array([oracles.loglik(s, name, a, b) for s, a, b in points])
            rows.append(
                {
                    "family": name,
                    "package": package,
                    "median_seconds": found["seconds"].median(),
                    "mean_seconds": found["seconds"].mean(),
                    "with_maximum": exists.sum(),
                    "missed": (reached < top - MISS).sum(),
                    "warned_needlessly": (found["warned"] & (reached >= top - MISS)).sum(),
                    "without_maximum": (~exists).sum(),
                    "silent": (~found["warned"] & ~exists).sum(),
                }
            )
    return rows


def unbounded_fits(count, versions):
    """Weibull tests stopped at the first failure, whose likelihood is always unbounded."""
    samples = list(lt.TypeII(40, 1).simulate(MODELS[0], count, rng=2))
    return [
        {"package": package, "samples": count, "silent": (~found["warned"]).sum()}
        for package, found in run_all(lt.Weibull, samples, versions)
    ]


def batched_fits(size):
    rows = []
    for model in MODELS:
        times = DESIGN.simulate(model, size, rng=1).time
        batches = iter([DESIGN.simulate(model, size, rng=1) for _ in range(8)])  # none is reused

        def job(family=type(model), batches=batches):  # noqa: B008
            fit = lt.fit(next(batches), family)
            return fit.status, fit.params, fit.loglik

        spent, out = seconds(job), np.empty_like(times)
        one_pass = seconds(lambda times=times, out=out: np.log1p(times, out=out))
        rows.append(
            {
                "family": oracles.name_of(model),
                "samples": size,
                "seconds_per_fit": spent / size,
                "log1p_passes": spent / one_pass,
                "profile": profile(job),
            }
        )
    return rows


def other_batches(size, count):
    rows = []
    for model in OTHERS:
        family, batches = type(model), [DESIGN.simulate(model, size, rng=1) for _ in range(7)]
        peer = run_python(SCIPY[family.__name__], list(batches[0][:count]))["seconds"].median()

        def job(family=family, batches=batches):
            fit = lt.fit(batches.pop(), family)
            return fit.status, fit.params, fit.loglik

        name = f"{family.__name__}({model.alpha:g}, {model.beta:g})"
        rows.append({"model": name, "seconds_per_fit": seconds(job) / size, "scipy_seconds": peer})
    return rows


def profile(job):
    """The share of the time spent in each of the costliest functions."""
    profiler = cProfile.Profile()
    profiler.runcall(job)
    own = {key[2]: 0.0 for key in pstats.Stats(profiler).stats}
    for key, entry in pstats.Stats(profiler).stats.items():
        own[key[2]] += entry[2]
    shares = pd.Series(own) / sum(own.values())
    return shares.nlargest(5).round(3).to_dict()
