"""How the work scales with workers and with the size of one sample."""

import os
import tracemalloc
from functools import partial

import numpy as np

import lifetest as lt
from fits import MODELS, seconds


def workers(replicates):
    """Part of the Chen study, in three alternating rounds."""
    designs = [(n, n // 2) for n in range(20, 60, 4)]
    study = lt.studies.define("chen", replicates=replicates, designs=designs)
    return [
        {"workers": k, "seconds": seconds(lambda k=k: study.run(workers=k), 1)} for k in (1, 2) * 3
    ]


def fit_units(time, event, family):
    return lt.fit(lt.Sample(time, event), family)


def costs(job, repeats):
    """The median time of a job, and the mean time that it spends in the operating system."""
    before = os.times().system
    return seconds(job, repeats), (os.times().system - before) / repeats


def one_large_sample(sizes):
    """From unsorted arrays to a fit, under random censoring, so that every time is distinct.

    The sizes take turns, for about as long each, so that a slow spell of the machine hits all.
    """
    rows = []
    for model in MODELS:
        jobs = {}
        for n in sizes:
            life, end = model.sample((2, n), rng=1)
            jobs[n] = partial(fit_units, np.minimum(life, end), life <= end, type(model))
        rounds = [{n: costs(jobs[n], max(sizes) // n) for n in sizes} for _ in range(5)]
        for n, job in jobs.items():
            tracemalloc.start()
            beta = job().params["beta"]
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            spent, system = np.median([times[n] for times in rounds], axis=0)
            rows.append(
                {
                    "family": type(model).__name__,
                    "units": n,
                    "seconds": spent,
                    "system_seconds": system,
                    "peak_bytes": peak,
                    "beta_error": beta / model.beta - 1,
                }
            )
    return rows
