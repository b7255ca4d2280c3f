"""Small, awkward samples of every kind, and a brute-force judge of the verdicts on them.

The judge has its own likelihood and its own search. It shares no code with the library.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

import lifetest as lt


class Rows(NamedTuple):
    """The arguments of ``Sample.intervals``, with the covariate x or None."""

    lower: np.ndarray
    upper: np.ndarray
    count: np.ndarray
    entry: np.ndarray
    x: np.ndarray | None = None

    def one(self, i):
        return Rows(*(v if v is None else v[i] for v in self))

    def sample(self):
        covariates = None if self.x is None else {"x": self.x}
        return lt.Sample.intervals(*self[:3], entry=self.entry, covariates=covariates)

    def fit(self, family, fixed=None):
        terms = None if self.x is None else {"x": "linear"}
        return lt.fit(self.sample(), family, fixed=fixed, terms=terms)


def awkward_batch(rng, size, *, covariate=False):
    """Replicates with a few rows each. The mixture of kinds is drawn once for the batch."""
    shape = size, rng.integers(3, 10) if covariate else rng.integers(2, 8)
    if rng.random() < 0.6:  # a few shared times, so there are ties and common inspections
        marks = np.cumsum(rng.integers(1, 4, rng.integers(2, 7))) / rng.choice([1, 4])
        lower, upper = np.sort(rng.choice(marks, (2, *shape)), axis=0)
        upper = np.where(rng.random((size, 1)) < 0.25, marks[-1], upper)
        ages = rng.choice(marks / rng.choice([1, 2]), shape)
    else:
        times = np.exp(rng.normal(rng.normal(), rng.choice([0.3, 1.0]), (3, *shape)))
        ages, lower, upper = np.sort(times.round(2) + 0.01, axis=0)
    kinds = rng.permutation(4)[: rng.integers(1, 5)]
    exact, right, left, _ = rng.choice([*kinds, 1], shape) == np.arange(4)[:, None, None]
    lower = np.select([exact | right, left], [upper, 0.0], lower)
    late = (rng.random(shape) < rng.choice([0, 0, 0.5, 1, 1])) & (ages < upper)
    entry = np.where(late, np.where(left, ages, np.minimum(ages, lower)), 0.0)
    count = rng.integers(1, rng.choice([2, 4, 40]), shape)
    x = rng.permuted(np.resize(np.arange(rng.integers(2, 4)) - 1.0, shape), axis=1)
    upper = np.where(right, np.inf, upper)
    return Rows(np.maximum(lower, entry), upper, count, entry, x if covariate else None)


def _softplus(x):
    return np.logaddexp(0, x)


def _log_expm1(x):
    return x + np.log(-np.expm1(-x))


def _log_of(function, x):
    """log(function(x)), for a function that is exp(x) far to the left."""
    return np.where(x < -35, x, function(np.maximum(x, -35)))


#: log G and log g.
SCALES = {
    "Exponential": (lambda t, b: np.log(t) + 0 * b, lambda t, b: 0 * t * b),
    "Weibull": (lambda t, b: b * np.log(t), lambda t, b: np.log(b / t) + b * np.log(t)),
    "Lomax": (lambda t, b: np.log(np.log1p(b * t)), lambda t, b: -np.log(1 / b + t)),
    "Gompertz": (lambda t, b: _log_expm1(b * t), lambda t, b: np.log(b) + b * t),
    "Chen": (
        lambda t, b: _log_of(lambda x: _log_expm1(np.exp(x)), b * np.log(t)),
        lambda t, b: np.log(b / t) + b * np.log(t) + t**b,
    ),
    "BurrXII": (
        lambda t, b: _log_of(lambda x: np.log(_softplus(x)), b * np.log(t)),
        lambda t, b: np.log(b / t) - _softplus(-b * np.log(t)),
    ),
}
SCALES |= dict.fromkeys(["Lognormal", "LogLogistic"], SCALES["Weibull"])
SCALES["Gamma"] = SCALES["Exponential"]


def _gamma_log_survival(z, b):
    F = np.where(z < -40, np.exp(b * z - special.gammaln(b + 1)), special.gammainc(b, np.exp(z)))
    log_S, far = np.log1p(-F), (F > 0.999) & (z > -40)
    log_S[far] = np.log(special.gammaincc((b + 0 * F)[far], np.exp(z[far])))
    return np.where(log_S < -600, -np.inf, log_S)


#: The log survival and log density of z = log alpha + log G, where S is not exp(-alpha G).
LAWS = {
    "Lognormal": (lambda z, b: special.log_ndtr(-z), lambda z, b: -(z * z + np.log(2 * np.pi)) / 2),
    "LogLogistic": (lambda z, b: -_softplus(z), lambda z, b: z - 2 * _softplus(z)),
    "Gamma": (_gamma_log_survival, lambda z, b: b * z - np.exp(z) - special.gammaln(b)),
}


def likelihood(name, rows, beta):
    """The log-likelihood as a function of each row's log alpha, for a column of betas.

    It is minus infinity wherever rounding would spoil it.
    """
    log_G, log_g = SCALES[name]
    timed, between = rows.lower == rows.upper, (rows.lower < rows.upper) & (rows.upper < np.inf)
    times = [rows.entry, rows.lower, np.where(between, rows.upper, rows.lower)]
    entry, lower, upper = ends = np.array([log_G(t, beta) for t in times])
    rate = log_g(rows.lower, beta)
    sound = (np.abs(np.where(ends == -np.inf, 0, ends)) < 1e6).all(axis=(0, 2))
    lived, within = (
        np.where(b > a, b + np.log(-np.expm1(a - b)), -np.inf)
        for a, b in ((entry, lower), (lower, upper))
    )

    def height(a):
        if name in LAWS:
            log_S, log_f = LAWS[name]
            S0, S1, S2 = (log_S(a + end, beta) for end in ends)
            failure = np.where(between, S1 + np.log(-np.expm1(S2 - S1)), S1)
            terms = np.where(timed, log_f(a + lower, beta) + rate - lower, failure) - S0
            terms = np.where(S0 > -1e6, terms, -np.inf)
        else:
            chance = _log_of(lambda x: np.log(-np.expm1(-np.exp(x))), a + within)
            terms = np.where(timed, a + rate, np.where(between, chance, 0)) - np.exp(a + lived)
        return np.where(sound, np.fmax(terms @ rows.count, -np.inf), -np.inf)

    return height


def _highest(f, grid, steps=26):
    """The best of a grid along the first axis, refined by golden section."""
    grid = np.sort(grid, axis=0)
    heights = f(grid)
    best = heights.argmax(axis=0)[None]
    x, top = np.take_along_axis(grid, best, 0)[0], heights.max(axis=0)
    left = np.where(grid < x - 1e-6, grid, grid[0]).max(axis=0)
    right = np.where(grid > x + 1e-6, grid, grid[-1]).min(axis=0)
    for _ in range(steps):
        trial = x + 0.382 * np.where(right - x > x - left, right - x, left - x)
        height = f(trial)
        x, loser = np.where(height > top, [trial, x], [x, trial])
        top = np.maximum(top, height)
        left, right = np.where(loser < x, loser, left), np.where(loser > x, loser, right)
    return top


def profile(name, rows, u, *, alpha=None, slope=None):
    """The highest log-likelihood at each u = log beta, over whatever else is not given."""
    beta = np.exp(u)[:, None]
    height, x = likelihood(name, rows, beta), 0 * rows.lower if rows.x is None else rows.x
    if alpha is not None:
        return height(np.log(alpha) + x)
    seen = np.where(rows.upper < np.inf, rows.upper, rows.lower)
    centres = (np.log1p(beta) if name == "Gamma" else 0) - SCALES[name][0](seen, beta)
    beyond = 4.0 ** np.arange(9 if name in ("Lognormal", "Gamma") else 4)

    def given(b):
        near = np.moveaxis(centres - b[..., None] * x, -1, 0)
        outer = [np.add.outer(-beyond, near.min(axis=0)), np.add.outer(beyond, near.max(axis=0))]
        return _highest(
            lambda a: height(a[..., None] + b[..., None] * x), np.vstack([near, *outer])
        )

    if rows.x is None or slope is not None:
        return given(np.zeros(len(u)) + (0 if slope is None else slope))
    reach = 1 + np.ptp(centres, axis=1) + (1 / beta[:, 0] if name in ("Lognormal", "Gamma") else 0)
    return _highest(given, np.outer([-40, -8, -2, -0.5, 0, 0.5, 2, 8, 40], reach))


def fault(family, rows, fixed, fit):
    """What is wrong with the fit's verdict or its maximum; empty if nothing is found."""
    with np.errstate(all="ignore"):
        return _fault(family.__name__, rows, fixed or {}, fit)


def _fault(name, rows, fixed, fit):
    alpha, known = fixed.get("alpha"), 1.0 if name == "Exponential" else fixed.get("beta")
    u = np.arange(-7, 7.1, 0.25 if rows.x is None else 1)
    u = np.append(u, [12, 30, 100, 600]) if name == "Lomax" else u
    u = u if known is None else np.log([known])
    if fit.status == "interior":
        return _false_maximum(name, rows, fit, u, alpha, known)
    if (
        rows.upper == np.inf
    ).all():  # with no failures there is no estimate, even if alpha is known
        return "" if fit.status == "none" else "a limit, with no failures"
    heights = profile(name, rows, u, alpha=alpha)
    best, finite = heights.max(), heights[heights > -1e4]
    if best > fit.loglik + 1e-6:
        return f"the supremum {fit.loglik} is below {best}"
    if fit.status == "limit":
        return ""
    if not finite.size or abs(best) < 1e-9:  # a chance of 1 is never attained
        return ""
    if known is None and max(*finite[:3], finite[-1]) > best - 1e-3:
        return ""
    if rows.x is not None and _separated(rows):
        return ""
    near = u if known else np.append(u, u[heights.argmax()] + np.linspace(-0.75, 0.75, 7))
    if alpha is None and _far_out(name, rows, near) > best - 1e-3:
        return ""
    return f"no maximum, but there is one of {best} near beta = {np.exp(u[heights.argmax()])}"


def _separated(rows):
    """Whether some level of x has all the survivals on one side, and the failures on the other."""
    lived, failed = rows.x[rows.lower > rows.entry], rows.x[rows.upper < np.inf]
    return not lived.size or lived.max() <= failed.min() or failed.max() <= lived.min()


def _far_out(name, rows, u):
    """The highest log-likelihood with alpha, or the slope, all but infinite."""
    height = likelihood(name, rows, np.exp(u)[:, None])
    far = [height(np.full(rows.lower.size, a)) for a in (-300.0, 60.0)]
    if rows.x is not None:
        times = np.append(rows.lower[rows.lower > 0], rows.upper[rows.upper < np.inf])
        steep = 60 + 4 * np.ptp(SCALES[name][0](times, np.exp(u)[:, None]), axis=1)
        far += [profile(name, rows, u, slope=way * b) for way in (-1, 1) for b in (25, steep)]
    return np.max(far)


def _false_maximum(name, rows, fit, u, alpha, known):
    models = [fit.model] if rows.x is None else [fit.at(x=x).model for x in rows.x]
    log_alpha, here = np.array([m.log_alpha for m in models]), np.log([models[0].beta])
    height = likelihood(name, rows, np.exp(here)[:, None])
    if abs(height(log_alpha)[0] - fit.loglik) > 1e-6:
        return f"the log-likelihood is {height(log_alpha)[0]}, not {fit.loglik}"
    around = here + ([0] if known else [-0.01, 0.01, -1, 1])
    heights = profile(name, rows, np.append(u, around), alpha=alpha)
    if heights.max() > fit.loglik + 1e-6:
        return f"the maximum {fit.loglik} is below {heights.max()}"
    if not known and heights[-2:].max() > fit.loglik - 1e-10:
        return "the likelihood is level in beta"
    moves = [1.0] if rows.x is None else [1.0, *(rows.x - x for x in set(rows.x))]
    moved = [height(log_alpha + way * move)[0] for move in moves for way in (-3, 3)]
    return "the likelihood is level in alpha" * int(not alpha and max(moved) > fit.loglik - 1e-10)
