"""The further families, inspections, late entry and regression, beside the peers."""

import subprocess
import tempfile
import time
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import lifetest as lt
from field_peers import PEERS
from fits import DESIGN, MISS, has_survreg, seconds

WEIBULL = lt.Weibull(shape=2, scale=1)


def late(size):
    """40 units that enter at ages up to 1, and are each watched for a further 0.5."""
    rng = np.random.default_rng(1)
    entry = rng.random((size, 40))
    life = np.sqrt(entry**2 + rng.standard_exponential(entry.shape))
    return lt.Sample(np.minimum(life, entry + 0.5), life < entry + 0.5, entry=entry)


def accelerated(size):
    """Ten units at each of three stresses, stopped when about half have failed."""
    stress = np.repeat([1.0, 1.5, 2.0], 10)
    life = WEIBULL.sample((size, 30), rng=1) / stress**2
    return lt.Sample(np.minimum(life, 0.4), life < 0.4, covariates={"stress": stress})


def simulated(design, model):
    return type(model), lambda size: design.simulate(model, size, rng=1)


_, INSPECTED = simulated(lt.Inspections(100, np.arange(1, 9) / 8), WEIBULL)
CASES = {
    "Lognormal": simulated(DESIGN, lt.Lognormal(mu=0, sigma=0.5)),
    "Log-logistic": simulated(DESIGN, lt.LogLogistic(shape=3, scale=1)),
    "Gamma": simulated(DESIGN, lt.Gamma(shape=3, scale=1)),
    "Weibull, inspected": (lt.Weibull, INSPECTED),
    "Weibull, late entry": (lt.Weibull, late),
    "Weibull, accelerated": (lt.Weibull, accelerated),
    "Lognormal, late entry": (lt.Lognormal, late),
    "Log-logistic, late entry": (lt.LogLogistic, late),
    "Gamma, late entry": (lt.Gamma, late),
    "Gamma, inspected": (lt.Gamma, INSPECTED),
}
#: The share of the batch's size for cases whose profile is scanned with no closed form in alpha.
SHARES = dict.fromkeys(list(CASES)[-4:], 0.02) | {"Gamma": 0.1}


def rows_of(sample):
    table = sample.to_frame()
    if "time" in table:
        table["lower"] = table.pop("time")
        table["upper"] = table["lower"].where(table.pop("event") == 1, np.inf)
    return {name: column.to_numpy() for name, column in table.items()}


def fitted(sample, family):
    fit = lt.fit(sample, family, terms=dict.fromkeys(sample.covariates, "power"))
    return fit.status, fit.params, fit.loglik


def ours(family):
    def run(rows):
        covariates = {"stress": rows["stress"]} if "stress" in rows else None
        ends = rows["lower"], rows["upper"], rows["count"]
        sample = lt.Sample.intervals(*ends, entry=rows.get("entry"), covariates=covariates)
        return fitted(sample, family)[2]

    return run


def timed(fitter, rows):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        began = time.perf_counter()
        try:
            loglik = fitter(rows)
        except Exception:
            loglik = np.nan
        return time.perf_counter() - began, loglik


def field_fits(count, size):
    """The packages take turns on each sample, so that a slow spell of the machine hits all."""
    results = []
    for case, (family, make) in CASES.items():
        fitters = {"lifetest": ours(family), **PEERS[case]}
        tables = [rows_of(sample) for sample in make(count + 1)]
        found = np.array([[timed(f, rows) for f in fitters.values()] for rows in tables])[1:]
        missed = ~(found[..., 1] > np.nanmax(found[..., 1], axis=1, keepdims=True) - MISS)
        for i, package in enumerate(fitters):
            figures = {"median_seconds": np.median(found[:, i, 0]), "missed": missed[:, i].sum()}
            results.append({"case": case, "package": package, "samples": count, **figures})
        many = int(size * SHARES.get(case, 1))
        batches = [make(many) for _ in range(3)]  # none is reused
        spent = seconds(lambda b=batches, family=family: fitted(b.pop(), family), 3)
        figures = {"samples": many, "median_seconds": spent / many, "missed": None}
        results.append({"case": case, "package": "lifetest, in a batch", **figures})
    return results


def large_regressions(sizes):
    """A Weibull regression on five normal covariates under random censoring, from unsorted arrays.

    survreg fits the first size only.
    """
    results, rng = [], np.random.default_rng(1)
    for n in sizes:
        x = {f"x{i}": rng.normal(size=n) for i in range(5)}
        life = WEIBULL.sample(n, rng) * np.exp(np.array([0.5, -0.3, 0.2, 0, 0.1]) @ [*x.values()])
        end = rng.exponential(2, n)
        data = np.minimum(life, end), life <= end

        def job(data=data, x=x):
            sample = lt.Sample(*data, covariates=x)
            fit = lt.fit(sample, lt.Weibull, terms=dict.fromkeys(x, "linear"))
            return fit.status, fit.params, fit.loglik

        tracemalloc.start()
        loglik = job()[2]
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        figures = {"seconds": seconds(job, 5), "loglik": loglik, "peak_bytes": peak}
        results.append({"package": "lifetest", "units": n, **figures})
        if n == sizes[0] and has_survreg():
            table = pd.DataFrame({"time": data[0], "event": data[1] * 1, **x})
            results.append({"package": "survreg", "units": n, **survreg_regression(table)})
    return results


def survreg_regression(table):
    with tempfile.TemporaryDirectory() as folder:
        table.to_csv(path := Path(folder, "units.csv"), index=False)
        script = Path(__file__).with_name("regression.R")
        spent, loglik = map(float, subprocess.check_output(["Rscript", script, path]).split())
    return {"seconds": spent, "loglik": loglik, "peak_bytes": None}
