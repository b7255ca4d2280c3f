"""Intervals and resampling, each beside the job that its cost should follow."""

from functools import partial

import numpy as np

import lifetest as lt
from fits import DESIGN, seconds

MODEL, B10 = lt.Weibull(1, 2), lt.Quantile(0.1)


def row(work, job, beside, reference, repeats):
    spent, other = seconds(job, repeats), seconds(reference, repeats)
    return {
        "work": work,
        "seconds": spent,
        "beside": beside,
        "beside_seconds": other,
        "ratio": spent / other,
    }


def resampling(sample):
    """The calls that repeat a test, at their default sizes."""
    fit = lt.fit(sample, lt.Weibull)
    return {
        "bootstrap": partial(fit.interval, B10, "bootstrap", rng=1),
        "calibrated interval": partial(fit.interval, B10, "calibrated", rng=1),
        "goodness of fit": partial(lt.goodness_of_fit, fit, rng=1),
        "compare": partial(lt.compare, sample),
        "prediction": partial(lt.predict, fit, method="simulation", rng=1),
    }


def ten_failures(n):
    """Among n units, which are withdrawn at three times."""
    time = [*np.linspace(0.1, 1, 10), 0.55, 0.85, 1.1]
    return lt.Sample(time, [1] * 10 + [0] * 3, count=[1] * 10 + [n // 4, n // 4, n // 2 - 10])


def corners(repeats):
    batch = DESIGN.simulate(MODEL, size=100_000, rng=1)
    fit, rows = lt.fit(batch, lt.Weibull), []
    for target in ("beta", "alpha", B10, lt.Survival(0.5)):
        work = f"profile interval for {target}, 100,000 samples"
        job, fitting = partial(fit.interval, target), partial(lt.fit, batch, lt.Weibull)
        rows.append(row(work, job, "their fit", fitting, repeats))

    few = resampling(ten_failures(10**3))
    for name, job in resampling(ten_failures(10**6)).items():
        work = f"{name}, 10 failures among 1,000,000 units"
        rows.append(row(work, job, "among 1,000", few[name], repeats))

    life, end = MODEL.sample((2, 1000), rng=1)
    sample = lt.Sample(np.minimum(life, end), life <= end)
    jobs, fitting = resampling(sample), partial(lt.fit, sample, lt.Weibull)
    for name in ("calibrated interval", "compare"):
        work = f"{name}, 1,000 randomly censored units"
        rows.append(row(work, jobs[name], "one Weibull fit", fitting, repeats))
    return rows
