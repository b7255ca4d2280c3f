"""Posterior means and 95% intervals to three digits: quadrature against emcee."""

import time

import emcee
import numpy as np

import lifetest as lt
import oracles
from fits import DESIGN, MODELS, seconds

PRIOR = lt.GammaPrior(alpha=(1, 0.1), beta=(1, 0.1))
#: The loosest reading of "three digits": a standard error of half a unit in the third digit of a
#: number that begins with 1.
RELATIVE_ERROR = 0.005
WALKERS, WARMUP, STRETCH = 64, 500, 1000


def by_quadrature(sample, family):
    post = lt.posterior(sample, family, PRIOR)
    return np.array([[post.estimate(name), *post.interval(name)] for name in family.parameters])


def summary(draws):
    return np.column_stack([draws.mean(axis=0), *np.quantile(draws, [0.025, 0.975], axis=0)])


def by_emcee(sample, name, start, target):
    """Vectorised, on the log scale and started at the answer; run until batch means say enough."""

    def log_density(points):
        with np.errstate(all="ignore"):
            values = np.exp(points)
            return oracles.loglik(sample, name, *values.T) + (points - 0.1 * values).sum(axis=1)

    sampler = emcee.EnsembleSampler(WALKERS, 2, log_density, vectorize=True)
    sampler.random_state = np.random.RandomState(1).get_state()
    points = np.log(start) + 0.01 * np.random.default_rng(1).normal(size=(WALKERS, 2))
    began = time.perf_counter()
    state = sampler.run_mcmc(points, WARMUP)
    spent, stretches, summaries, error = time.perf_counter() - began, [], [], np.inf
    while error > target:
        sampler.reset()
        began = time.perf_counter()
        state = sampler.run_mcmc(state, STRETCH)
        spent += time.perf_counter() - began
        stretches.append(np.exp(sampler.get_chain(flat=True)))
        summaries.append(summary(stretches[-1]))
        if len(summaries) >= 10:
            spread = np.std(summaries, axis=0, ddof=1) / np.mean(summaries, axis=0)
            error = spread.max() / np.sqrt(len(summaries))
    draws = np.vstack(stretches)
    return spent, len(draws), summary(draws)


def posteriors(target=RELATIVE_ERROR):
    rows = []
    for model in MODELS:
        sample, family = DESIGN.simulate(model, rng=1), type(model)
        exact = by_quadrature(sample, family)
        spent, draws, sampled = by_emcee(sample, family.__name__, exact[:, 0], target)
        rows.append(
            {
                "family": family.__name__,
                "seconds": seconds(lambda s=sample, f=family: by_quadrature(s, f), 21),
                "emcee_seconds": spent,
                "emcee_draws": draws,
                "largest_relative_gap": np.abs(sampled / exact - 1).max(),
            }
        )
    return rows
