"""Plain, slow computations that share no code with the library."""

from pathlib import Path

import numpy as np
import pandas as pd

import lifetest as lt

DATA = Path(__file__).parents[1] / "data"

MODELS = [
    lt.Exponential(0.7),
    lt.Weibull(0.5, 1.7),
    lt.Lomax(0.8, 3),
    lt.Chen(0.1, 0.5),
    lt.Gompertz(0.1, 1.5),
    lt.BurrXII(0.8, 2),
]
TWO_PARAMETER = MODELS[1:]

G = {
    "Exponential": lambda t, b: t + 0 * b,
    "Weibull": lambda t, b: t**b,
    "Lomax": lambda t, b: np.log1p(b * t),
    "Chen": lambda t, b: np.expm1(t**b),
    "Gompertz": lambda t, b: np.expm1(b * t),
    "BurrXII": lambda t, b: np.log1p(t**b),
}
g = {
    "Exponential": lambda t, b: 1 + 0 * t * b,
    "Weibull": lambda t, b: b * t ** (b - 1),
    "Lomax": lambda t, b: b / (1 + b * t),
    "Chen": lambda t, b: b * t ** (b - 1) * np.exp(t**b),
    "Gompertz": lambda t, b: b * np.exp(b * t),
    "BurrXII": lambda t, b: b * t ** (b - 1) / (1 + t**b),
}


def name_of(model):
    return type(model).__name__


def case(name):
    table = pd.read_csv(DATA / "cases" / f"{name}.csv")
    return lt.Sample(table["time"], table["event"], table["count"])


def sums(sample, name, beta):
    """The sum of log g over failures and of G over all units, for an array of beta."""
    beta, t = np.asarray(beta)[..., None], sample.time
    with np.errstate(all="ignore"):
        seen = sample.failed > 0
        A = (np.log(g[name](t[seen], beta)) * sample.failed[seen]).sum(axis=-1)
        return A, (G[name](t, beta) * (sample.failed + sample.withdrawn)).sum(axis=-1)


def loglik(sample, name, alpha, beta):
    A, K = sums(sample, name, beta)
    with np.errstate(all="ignore"):
        value = sample.failures * np.log(alpha) + A - alpha * K
    return np.where(np.isfinite(value), value, -np.inf)


def profile(sample, name, beta):
    with np.errstate(all="ignore"):
        return loglik(sample, name, sample.failures / sums(sample, name, beta)[1], beta)


def brute_force(sample, name, low=-14, high=25, points=800):
    """The highest profile log-likelihood on a dense grid of log beta, zoomed in twice."""
    u = np.linspace(low, high, points)
    for _ in range(3):
        heights = profile(sample, name, np.exp(u))
        best = heights.argmax()
        top, step = u[best], u[1] - u[0]
        u = np.linspace(top - step, top + step, 41)
    return heights[best], np.exp(top)


def hessian(f, x, step=1e-4):
    """Central second differences with relative steps."""
    steps = np.diag(step * np.asarray(x))
    return np.array(
        [
            [
                (f(*(x + h + k)) - f(*(x + h - k)) - f(*(x - h + k)) + f(*(x - h - k)))
                / (4 * h.sum() * k.sum())
                for k in steps
            ]
            for h in steps
        ]
    )


def posterior_grid(sample, name, prior, log_alpha, log_beta):
    """A model whose parameters are a two-dimensional grid, and the posterior weights."""
    alpha, beta = np.exp(log_alpha)[:, None], np.exp(log_beta)
    (a1, b1), (a2, b2) = prior.alpha, prior.beta
    height = loglik(sample, name, alpha, beta)
    height = height + a1 * np.log(alpha) - b1 * alpha + a2 * np.log(beta) - b2 * beta
    weight = np.exp(height - height.max())
    return getattr(lt, name)(*np.broadcast_arrays(alpha, beta)), weight / weight.sum()
