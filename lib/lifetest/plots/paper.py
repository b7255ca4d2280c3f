"""The probability plot."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy.interpolate import PchipInterpolator

from .. import _validate as validate
from .._numerics import Array
from .._reporting import warn
from ..families.base import Family
from ..likelihood.verdicts import Verdict
from ..quantities import Survival
from ..results.fit import Fit, mle_of
from ..results.fitting import fit_quietly
from ..results.joint_fit import JointFit
from ..samples.checks import check_sample
from ..samples.joint import JointSample
from ..samples.sample import Sample
from ._axes import STYLES, axes, check_fit, fit_label, plain, time_label
from ._paper import PAPERS, Paper
from ._points import estimator, points_of, same_data

Layer = Fit | Sample
Layers = Layer | JointFit | JointSample | Sequence[Layer] | Mapping[Any, Layer]
#: The times at which a band is computed. It is smooth on paper, so it is interpolated between them.
BAND_POINTS = 9


def probability(
    data: Layers,
    *,
    paper: str | type[Family] | None = None,
    level: float | None = 0.95,
    start: float | None = None,
    unit: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The share failed against time, on paper that makes one family a straight line.

    A timed failure is drawn halfway up its Kaplan-Meier step, and tied failures share a point.
    For inspections, Turnbull's estimate is drawn at each end of an interval in which a unit failed,
    unless it is 0% or 100% there. The vertical axis is in percent, so ``ax.axhline(10)`` marks B10.

    Under late entry the data give only S(t) / S(start). The points are that ratio times the fitted
    S(start), so they test the shape of the fit after ``start`` and say nothing of the share that
    failed before. Each fit then has its own points. For a bare sample, S(start) comes from a fit of
    the paper's family.

    Parameters
    ----------
    data : Fit, Sample, JointFit, JointSample, or a list or labelled mapping of fits and samples
        A bare sample gets points and no line. Fits of one sample share its points.
    paper : {"weibull", "lognormal", "loglogistic", "exponential"}, or that family, optional
        By default that of the first fitted family that has one, and otherwise Weibull paper.
        Exponential paper has a linear time axis.
    level : float or None
        Shade pointwise profile intervals of this level; None for no band.
    start : float, optional
        The age after which to draw points. By default the earliest entry, or the age that
        ``kaplan_meier`` suggests if a tiny risk set would decide the curve.
    unit : str, optional
        The unit of time, for the label.
    ax : matplotlib.axes.Axes, optional

    Examples
    --------
    >>> import lifetest as lt
    >>> bearings = lt.datasets.load("ball_bearings")
    >>> fits = [lt.fit(bearings, family) for family in (lt.Lognormal, lt.Weibull)]
    >>> lt.plots.probability(fits, level=None).get_ylabel()
    'Percent failed (Lognormal scale)'
    """
    layers = _layers(data)
    fits = [x for _, x in layers if isinstance(x, Fit)]
    own = [fit.family for fit in fits if fit.family in PAPERS.values()]
    sheet = Paper.of([*own, *PAPERS.values()][0] if paper is None else paper)
    if level is not None:
        validate.probability(level, "level")
    points = [_positions(x, sheet, start) for _, x in layers]
    times, percents = (np.concatenate([p[k] for p in points]) for k in (0, 1))
    if not times.size:
        raise ValueError(
            "There is no point to plot: that needs a failure after time 0, at which the share "
            "failed is known and below 100%. Use plots.design to see the data."
        )
    samples = [x.sample if isinstance(x, Fit) else x for _, x in layers]
    first, last = times.min(), max(sample.duration for sample in samples)
    if sheet.logarithmic:
        margin = (last / first if last > first else 1e3) ** 0.06
        t = np.geomspace(first / margin, last * margin, 201)
    else:
        t = np.linspace(0, 1.05 * last, 201)

    ax = axes(ax)
    earlier = [line for line in ax.lines if line.get_gid() == "probability"]
    if earlier:  # keep what is already there in view
        percents = np.concatenate([percents, *(np.asarray(line.get_ydata()) for line in earlier)])
    limits = (min(t[0], ax.get_xlim()[0]), max(t[-1], ax.get_xlim()[1])) if earlier else t[[0, -1]]
    sheet.rule(ax)
    shared = len(fits) == len(layers) and all(
        same_data(sample, samples[0]) and np.array_equal(p[1], points[0][1])
        for sample, p in zip(samples, points, strict=True)
    )
    for i, ((label, layer), (x, y, name)) in enumerate(zip(layers, points, strict=True)):
        k = i + len(earlier)
        colour = f"C{k}"
        if isinstance(layer, Fit):
            ax.plot(t, 100 * layer.model.cdf(t), STYLES[k % len(STYLES)], color=colour, label=label)
            if level is not None:
                band = _band(layer, sheet, t, level)
                ax.fill_between(t, *band, color=colour, alpha=0.15, linewidth=0)
        if not shared or i == len(layers) - 1:
            ax.plot(
                x,
                y,
                "os^Dv"[len(earlier) % 5 if shared else k % 5],
                color="0.2" if shared and not earlier else colour,
                markersize=4.5 if len(x) <= 100 else 2.5,
                label=name if shared or not label else ", ".join([label, name]),
                gid="probability",
            )
    low, high = sheet.height(np.array([percents.min(), percents.max()]))
    room = 0.1 * (high - low) + (0.3 if sheet.logarithmic else 0.1 * high)
    bottom, top = sheet.percent(np.array([low - room if sheet.logarithmic else 0, high + room]))
    ax.set(xlabel=time_label(unit), xlim=tuple(limits), ylim=(bottom, top))
    ax.legend(loc="best" if times.size < 10_000 else "upper left", fontsize="small")
    return ax


def _layers(data: Layers) -> list[tuple[str, Layer]]:
    """Each fit or sample with its label. A group that has no estimate keeps its points."""
    named = data.groups if isinstance(data, JointFit | JointSample) else data
    given: list[tuple[str, object]]
    if isinstance(named, Mapping):
        given = [(plain(label), x) for label, x in named.items()]
    else:
        given = [("", x) for x in (named if isinstance(named, list | tuple) else [named])]
    if not given:
        raise ValueError("data is empty; give plots.probability at least one fit or sample.")
    layers: list[tuple[str, Layer]] = []
    for i, (label, x) in enumerate(given):
        if isinstance(data, JointFit) and isinstance(x, Fit) and np.all(x.status == "none"):
            warn(f"Group {label} has no estimate, so it has no line. {x.reason}")
            x = x.sample
        if isinstance(x, Sample):
            name = label or f"Sample {i + 1}" * (len(given) > 1)
            layers.append((name, check_sample(x, single="plots.probability")))
        else:
            fit = check_fit(x, "probability")
            layers.append((fit_label(label or fit.family.__name__, fit), fit))
    return layers


def _positions(layer: Layer, sheet: Paper, start: float | None) -> tuple[Array, Array, str]:
    """The times and percentages of the points, and what they are."""
    sample = layer.sample if isinstance(layer, Fit) else layer
    time, share, age = points_of(sample, start)
    name = estimator(sample)
    if age:
        fit = layer if isinstance(layer, Fit) else fit_quietly(sample, sheet.family)
        if fit.status == "none" or mle_of(fit).maximum.verdict[0] == Verdict.ENTRY_LIMIT:
            raise ValueError(
                f"Probability paper needs the share that failed before age {age:g}, and the "
                f"{fit.family.__name__} fit cannot estimate it. Use plots.survival, or turnbull, "
                "for survival from that age."
            )
        share = share + (1 - share) * fit.model.cdf(age)
        name += f" adjusted at {age:.6g}"
    if sheet.logarithmic and not time.all():
        warn("A failure at time 0 has no place on a log scale. It counts in the other points.")
        time, share = time[1:], share[1:]
    return time, 100 * share, name


def _band(fit: Fit, sheet: Paper, t: Array, level: float) -> tuple[Array, Array]:
    """Pointwise profile limits on the percentage failed by each time."""
    scale = np.log if sheet.logarithmic else np.asarray
    some = t[np.linspace(0, t.size - 1, BAND_POINTS).astype(np.intp)]
    ends = np.zeros((2, some.size))
    ends[:, some > 0] = 1 - np.array(
        [*fit.interval(Survival(some[some > 0].tolist()), level=level)]
    )
    known = ~np.isnan(ends).any(axis=0)
    if known.sum() < 2:
        return t * np.nan, t * np.nan
    heights = sheet.height(100 * np.clip(ends[:, known], 1e-15, 1))
    upper, lower = sheet.percent(PchipInterpolator(scale(some[known]), heights, 1, False)(scale(t)))
    return lower, upper
