"""The ways to predict. Each returns the times at two probabilities, and a note."""

from __future__ import annotations

import numpy as np

from .._numerics import Array, Seed
from ..bayes.density import beta_of
from ..bayes.posterior import Posterior
from ..likelihood.calibrated import check_size, left_out, order_statistic
from ..likelihood.estimate import fit_quietly
from ..likelihood.generalised import PivotLaw
from ..likelihood.pivots import UNDEFINED, Spacings, beta_pivot
from ..likelihood.resampling import repeat_test
from ..likelihood.result import Fit
from ..samples import Sample
from .future import Future
from .mixture import Mixture

Tails = tuple[float, float]


def by_pivot(fit: Fit, future: Future, tails: Tails) -> tuple[Array, str]:
    """Average the law of the failure over the law that the pivots give the parameters."""
    if not fit._free:
        return by_plug_in(fit, future, tails)[0], ""
    spacings, held = Spacings.of(fit), fit._curve.held
    mixtures = []
    for chunk in spacings.chunks():
        m, size = chunk.time.shape
        if "beta" in fit._free:
            law = PivotLaw.of(chunk, beta_pivot(chunk), tails[0])
            u, weight, log_K = law.u, law.weight, law.log_K
        else:
            u, weight = np.full((1, size), np.log(fit.fixed.get("beta", 1.0))), np.ones((1, size))
            log_K = chunk.curve.sums(u)[1]
        alpha = (log_K, np.full(size, m)) if held is None else (np.full(u.shape, -held), None)
        mixtures.append(Mixture(fit.family, np.exp(u), weight, *alpha))
    ends = _quantiles(mixtures, future, tails)
    notes = ["From a generalised pivot, so the level is approximate."] * ("beta" in fit._free)
    notes += [UNDEFINED] * any(np.isnan(mixture.weight).any() for mixture in mixtures)
    return ends, " ".join(notes)


def by_posterior(posterior: Posterior, future: Future, tails: Tails) -> tuple[Array, str]:
    """Average the law of the failure over the posterior."""
    mixtures = [
        Mixture(posterior.family, beta_of(g.u), g.weight, g.log_rate, g.density.shape)
        for g in posterior._grids
    ]
    return _quantiles(mixtures, future, tails), ""


def by_plug_in(fit: Fit, future: Future, tails: Tails) -> tuple[Array, str]:
    """Take the fitted model for the truth."""
    waits = np.log([future.wait_quantile(p) for p in tails])
    return _time_after(fit, future, waits), "Too narrow: it ignores the error in the estimates."


def by_simulation(
    fit: Fit, future: Future, tails: Tails, *, size: int = 1999, rng: Seed = None
) -> tuple[Array, str]:
    """The plug-in interval, with the law of the wait replaced by that of the *estimated* wait."""
    check_size(size, tails[0])
    generator, top = np.random.default_rng(rng), fit._maximum

    def log_estimated_wait(batch: Sample, owner: Array) -> Array:
        refit, part = fit_quietly(batch, fit.family, fit.fixed)._models, future.take(owner)
        gain = np.log(part.wait_quantile(generator.random(owner.size))) - top.log_alpha[owner]
        log_time = part.log_time(fit.family, gain, np.exp(top.log_beta[owner]))
        return refit.log_alpha + part.log_gain(fit.family, log_time, refit.beta)

    waits = repeat_test(fit, log_estimated_wait, size, generator)
    ends = _time_after(fit, future, np.array([order_statistic(waits, p) for p in tails]))
    return np.where(np.isnan(future.units), np.nan, ends), left_out(waits[np.isfinite(top.loglik)])


def _time_after(fit: Fit, future: Future, log_waits: Array) -> Array:
    """The times by which the fitted cumulative hazard has grown by these waits."""
    model = fit._models
    return np.exp(future.log_time(fit.family, log_waits - model.log_alpha, model.beta))


def _quantiles(mixtures: list[Mixture], future: Future, tails: Tails) -> Array:
    """Join the quantiles of consecutive groups of replicates."""
    parts, start = [], 0
    for mixture in mixtures:
        rows = slice(start, start := start + mixture.beta.shape[1])
        parts.append([mixture.quantile(future.take(rows), p) for p in tails])
    return np.concatenate(parts, axis=1)
