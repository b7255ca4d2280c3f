"""Plots of a regression: its levels, its residuals and its relation."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator
from scipy.interpolate import PchipInterpolator

from ..checks.entry import entry_ages, last_alive
from ..checks.levels import at_level, check_regression, level_table
from ..families.base import Family, unchecked_model
from ..families.life_stress import log_alpha_at, relations_of
from ..families.relations import listed
from ..families.temperature import SCALES, scale_of
from ..quantities import Quantile
from ..results.regression import RegressionFit
from ..samples.details import Details
from ..samples.sample import details_of, ordered_sample
from ._axes import GREY, STYLES, axes, plain, time_label
from ._paper import PAPERS
from .paper import probability


def by_level(
    fit: RegressionFit,
    *,
    use: Mapping[str, object] | None = None,
    paper: str | type[Family] | None = None,
    unit: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A probability plot with each level's points beside the regression's line for that level.

    Points with another slope than their line speak against a common beta. Points that lie to one
    side of it speak against the relation. A fit with no estimate gets the points alone.

    Parameters
    ----------
    fit : RegressionFit
    use : mapping, optional
        Conditions at which to draw one more line.
    paper, unit, ax
        As for :func:`probability`.

    Examples
    --------
    >>> import lifetest as lt
    >>> fit = lt.fit(lt.datasets.load("motorettes"), lt.Weibull, terms={"celsius": "arrhenius"})
    >>> lt.plots.by_level(fit, use={"celsius": 130}).lines[-1].get_label()
    'celsius=130, in use'
    """
    sample = check_regression(fit, "plots.by_level").sample
    columns, groups = relations_of(fit.model).columns(sample.covariates), []
    for level in level_table(fit).T:
        part = at_level(sample, columns, level)
        row = np.argmax(part.failed + part.withdrawn)
        conditions = {name: sample.covariates[name][row : row + 1].item() for name in fit.terms}
        part = ordered_sample(part.time, part.failed, part.withdrawn, None, details_of(part))
        groups.append((conditions, part))
    groups.sort(key=lambda group: [(isinstance(x, str), x) for x in group[0].values()])
    paper = fit.family if paper is None and fit.family in PAPERS.values() else paper
    ax = probability({listed(at): part for at, part in groups}, paper=paper, unit=unit, ax=ax)
    points = ax.lines[-len(groups) :]
    for line, (at, part) in zip(points, groups, strict=True):
        line.set_label(plain(listed(at)) + ", no failures" * (part.failures == 0))
    if fit.status != "none":
        models = [fit.model.at(**at) for at, _ in groups] + ([fit.model.at(**use)] if use else [])
        first, last = ax.get_xlim()
        last = max(last, *(model.quantile(min(ax.get_ylim()[1] / 100, 0.5)) for model in models))
        t = np.geomspace(first, last, 300) if first else np.linspace(0, last, 300)
        for line, model in zip(points, models, strict=False):
            ax.plot(t, 100 * model.cdf(t), color=line.get_color(), linewidth=1.2)
        if use:
            ax.plot(t, 100 * models[-1].cdf(t), "k--", label=f"{plain(listed(use))}, in use")
        ax.set_xlim(first, last)
    ax.legend(loc="best", fontsize="small")
    return ax


def residuals(fit: RegressionFit, *, ax: Axes | None = None) -> Axes:
    """The Cox-Snell residuals of all units together, on Weibull paper.

    A unit's residual is its fitted cumulative hazard, and is censored as its life is. If the model
    is right they are standard exponential, and follow the line. It needs no repeated levels.

    Examples
    --------
    >>> import lifetest as lt
    >>> fit = lt.fit(lt.datasets.load("motorettes"), lt.Weibull, terms={"celsius": "arrhenius"})
    >>> lt.plots.residuals(fit).get_xlabel()
    'Residual (fitted cumulative hazard)'
    """
    sample, model = _estimated(fit, "residuals").sample, fit.model
    log_alpha = log_alpha_at(model, relations_of(model).columns(sample.covariates))
    each = unchecked_model(type(model.reference), log_alpha, model.reference.beta)
    time, lower, entry = (
        each.cumulative_hazard(t) for t in (sample.time, last_alive(sample), entry_ages(sample))
    )
    pooled = ordered_sample(time, sample.failed, sample.withdrawn, None, Details(lower, entry))
    ax = probability(pooled, ax=ax)
    x = np.array(ax.get_xlim())
    ax.plot(x, -100 * np.expm1(-x), color=GREY, label="standard exponential", scalex=False)
    ax.set_xlabel("Residual (fitted cumulative hazard)")
    ax.legend(loc="upper left", fontsize="small")
    return ax


def life_stress(
    fit: RegressionFit,
    use: Mapping[str, object],
    *,
    along: str | None = None,
    p: Sequence[float] = (0.1, 0.5, 0.9),
    level: float | None = 0.95,
    unit: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Fitted quantiles of life against one stress, from the tested levels to the use conditions.

    The stress is drawn on the scale of its term, on which a model that accelerates time gives
    straight lines. A failure within an interval is drawn as that interval.

    Parameters
    ----------
    fit : RegressionFit
    use : mapping
        The use conditions. Any other covariate is held there, and only units tested at that value
        are drawn.
    along : str, optional
        The stress; by default the first that is not a factor.
    p : sequence of float
        The shares failed.
    level : float or None
        Shade pointwise profile intervals for the first quantile.
    unit : str, optional
    ax : matplotlib.axes.Axes, optional

    Examples
    --------
    >>> import lifetest as lt
    >>> fit = lt.fit(lt.datasets.load("motorettes"), lt.Weibull, terms={"celsius": "arrhenius"})
    >>> lt.plots.life_stress(fit, {"celsius": 130}, level=None).get_xlabel()
    'celsius (arrhenius scale)'
    """
    sample, relations = _estimated(fit, "life_stress").sample, relations_of(fit.model)
    stresses = [name for name, kind in fit.terms.items() if kind != "factor"]
    if (along := next(iter(stresses), "") if along is None else along) not in stresses:
        raise ValueError(
            f"plots.life_stress needs a term that is not a factor; this fit has {stresses}. For a "
            "factor, use plots.by_level."
        )
    others = np.array([name != along for name in relations.owners])
    shown = (relations.row(use) == relations.columns(sample.covariates).T)[:, others].all(axis=1)
    tested, in_use = sample.covariates[along].astype(float), float(use[along])  # type: ignore[arg-type]
    x = np.linspace(min(tested.min(), in_use), max(tested.max(), in_use), 41)

    ax = axes(ax)
    if fit.terms[along] == "arrhenius":
        zero, _ = SCALES[scale_of(next(name for name in fit.terms if name == along))]
        # Minus the inverse of the absolute temperature, which rises with it
        ax.set_xscale("function", functions=(lambda t: -1 / (t - zero), lambda y: zero - 1 / y))
    elif fit.terms[along] == "power":
        ax.set_xscale("log")
    quantiles = Quantile(list(p))
    lives = np.array([quantiles(fit.model.at(**{**use, along: value})) for value in x])
    for i, (share, life) in enumerate(zip(p, lives.T, strict=True)):
        ax.semilogy(x, life, STYLES[i % len(STYLES)], color="C0", label=f"{100 * share:g}% failed")
    if level is not None:
        fits = (fit.at(**{**use, along: value}) for value in x[::8])
        ends = np.array([[*at.interval(Quantile(p[0]), level=level)] for at in fits])
        band = PchipInterpolator(x[::8], np.log(ends.clip(1e-300, 1e300)))(x)
        ax.fill_between(x, *np.exp(band.T), color="C0", alpha=0.15, linewidth=0)
    failed, alive, start = (
        shown & (sample.failed > 0),
        shown & (sample.withdrawn > 0),
        last_alive(sample),
    )
    ax.plot(tested[failed], sample.time[failed], "x", color="C1", label="failed")
    if alive.any():
        ax.plot(tested[alive], sample.time[alive], "^", color=GREY, mfc="w", label="withdrawn")
    limits = ax.get_ylim()
    ax.vlines(tested[failed], start[failed].clip(limits[0]), sample.time[failed], color="C1")
    ax.axvline(in_use, color=GREY, linewidth=0.8)
    ticks = np.union1d(tested, in_use)
    if len(ticks) > 9:
        ticks = np.union1d(np.array([float(f"{v:.3g}") for v in x[8::8]]), in_use)
    ax.set_xticks(ticks, [f"{value:g}" for value in ticks])
    ax.xaxis.set_minor_locator(NullLocator())
    ax.set(
        xlabel=f"{plain(along)} ({fit.terms[along]} scale)", ylabel=time_label(unit), ylim=limits
    )
    ax.legend(loc="best", fontsize="small")
    return ax


def _estimated(fit: RegressionFit, plot: str) -> RegressionFit:
    if check_regression(fit, f"plots.{plot}").status == "none":
        raise ValueError(f"plots.{plot} needs an estimate; use plots.by_level. {fit.reason}")
    return fit
