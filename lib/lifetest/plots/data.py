"""Pictures of a sample alone."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..checks import empirical
from ..checks.entry import entry_ages, last_alive
from ..samples.checks import check_sample
from ..samples.sample import Sample
from ._axes import GREY, axes, plain, time_label

#: Up to this many units or points are drawn one by one.
FEW = 100


def design(sample: Sample, *, unit: str | None = None, ax: Axes | None = None) -> Axes:
    """The timeline of a test: one line for each unit, from its entry until it leaves.

    A cross marks a failure and an open circle a withdrawal. With more than 100 units the lines
    merge into a band, and each mark stands for all the units that left at that time. A failure
    found at an inspection is marked there, after a stretch in colour in which it happened.

    Parameters
    ----------
    sample : Sample
    unit : str, optional
        The unit of time, for the label.
    ax : matplotlib.axes.Axes, optional

    Examples
    --------
    >>> import lifetest as lt
    >>> ax = lt.plots.design(lt.Sample.progressive([1, 2, 4], removed=[2, 0, 1]), unit="hours")
    >>> ax.get_xlabel()
    'Time (hours)'
    """
    check_sample(sample, single="plots.design")
    ax = axes(ax)
    time = np.repeat(sample.time, 2)
    count = np.column_stack([sample.failed, sample.withdrawn]).ravel()
    failed = np.tile([True, False], len(sample.time))
    entry = np.repeat(entry_ages(sample), 2)
    alive = np.where(failed, np.repeat(last_alive(sample), 2), time)
    within = "failed in this interval"
    if sample.n <= FEW:
        each = count.astype(np.intp)
        entry, alive, time, failed = (np.repeat(x, each) for x in (entry, alive, time, failed))
        place = np.arange(1, sample.n + 1)
        ax.hlines(place, entry, alive, color="0.7", linewidth=1)
        if sample.lower is not None:
            ax.hlines(place, alive, time, color="C1", alpha=0.5, linewidth=2, label=within)
    else:
        entry, alive, time, failed, count = (
            x[count > 0] for x in (entry, alive, time, failed, count)
        )
        edges = np.append(0, np.cumsum(count))
        first, middle, last = (np.append(x, x[-1]) for x in (entry, alive, time))
        ax.fill_betweenx(edges, first, middle, step="post", color="0.85", linewidth=0)
        if sample.lower is not None:
            ax.fill_betweenx(
                edges, middle, last, step="post", color="C1", alpha=0.3, lw=0, label=within
            )
        place = edges[1:] - count / 2
    size = 6 if sample.n <= 30 else 4
    ax.plot(time[failed], place[failed], "x", color="C1", ms=size, mew=1.5, label="failed")
    ax.plot(time[~failed], place[~failed], "o", color="C0", ms=size, mfc="w", label="withdrawn")
    ax.set(xlabel=time_label(unit), ylabel="Unit, in order of leaving", xlim=(entry.min(), None))
    ax.set_ylim(1.03 * sample.n + 0.5, 0.5 - 0.03 * sample.n)
    ax.yaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    ax.legend(loc="upper right")
    return ax


def ttt(sample: Sample, *, label: str | None = None, ax: Axes | None = None) -> Axes:
    """The scaled total-time-on-test plot, with the diagonal of a constant hazard.

    A concave curve points to a rising hazard, a convex one to a falling hazard, and one that is
    convex and then concave to a bathtub.

    Parameters
    ----------
    sample : Sample
    label : str, optional
        For the legend, when several samples share the axes.
    ax : matplotlib.axes.Axes, optional
    """
    curve = empirical.ttt(sample)
    ax = axes(ax)
    earlier = sum(line.get_gid() == "ttt" for line in ax.lines)
    if not earlier:
        ax.plot([0, 1], [0, 1], ":", color=GREY, linewidth=1.2, label="constant hazard")
    ax.plot(
        curve.failure_share,
        curve.time_share,
        marker="os^D"[earlier % 4] if len(curve.time) <= FEW else "",
        markersize=3.5,
        linewidth=1.2,
        label=None if label is None else plain(label),
        gid="ttt",
    )
    ax.set(xlabel="Share of the failures", ylabel="Share of the total time on test")
    ax.legend(loc="best" if len(curve.time) <= FEW else "lower right")
    return ax
