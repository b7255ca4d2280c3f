"""A fit in words: why it has no estimate, and its printed form."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING

import numpy as np

from .._results import aligned, number
from ..families import Family
from .search import Verdict

if TYPE_CHECKING:
    from .result import Fit


def reasons(family: type[Family]) -> list[str]:
    """The explanation of each verdict, in the order of their codes."""
    name = family.__name__
    limit = family.limit.__name__ if family.limit else ""
    way = "0" if family.beta_is_rate else "infinity"
    texts = {
        Verdict.INTERIOR: "",
        Verdict.LIMIT: f"No finite {name} estimate exists: the likelihood is highest as beta tends "
        f"to {way}, where the family becomes the {limit}. Survival, hazard and quantiles are "
        "those of that limit.",
        Verdict.NO_FAILURES: "There are no failures, so the likelihood has no maximum. Test for "
        "longer, or use a posterior with a proper prior.",
        Verdict.FAILURE_AT_ZERO: f"A failure at time 0 makes the {name} likelihood unbounded. If "
        "the time was rounded down, enter a small positive one, such as half the recording step; "
        "if the unit was dead on arrival, analyse it apart from the others.",
        Verdict.FAILURES_AT_END: f"Every failure is at the largest time, so the {name} likelihood "
        "grows without bound as beta does. Fix beta, fit the Exponential, or use a posterior.",
        Verdict.STILL_RISING: f"The {name} likelihood is still rising at the end of the range of "
        "beta, so it has no maximum. Fix beta, try another family, or use a posterior.",
        Verdict.IMPOSSIBLE: f"The {name} likelihood of these data is zero or undefined. Check any "
        "fixed parameter, and any failure at time 0.",
        Verdict.STALLED: "The iteration did not reach the maximum, so its last point is not an "
        "estimate; its path is in history. Allow more steps, or use the default global search.",
    }
    return [texts[verdict] for verdict in Verdict]


def survival_formula(family: type[Family]) -> str:
    """S(t), written out."""
    G = family.formula
    return f"S(t) = exp(-alpha {f'({G})' if ' - ' in G or G.count(' + ') > G.count('(') else G})"


def describe(fit: Fit) -> str:
    """The printout: model, counts, status, estimates with intervals, log-likelihood and AIC."""
    how = "" if fit.method == "global" else f" by {fit.method}"
    lines = [f"{fit.family.__name__} fit{how}: {survival_formula(fit.family)}", repr(fit.sample)]
    if fit.sample.size is not None:
        names, counts = np.unique(fit.status, return_counts=True)
        tally = ", ".join(f"{count:,} {name}" for name, count in zip(names, counts, strict=True))
        return "\n".join([*lines, f"Status: {tally}"])
    lines.append(textwrap.fill(f"Status: {fit.status}. {fit.reason}".rstrip(". ") + ".", 80))
    if fit.status == "none":
        return "\n".join(lines)
    if fit.limit is not None:
        lines.append(f"Limit: {fit.model!r}")
    table = [["", "estimate", "std. error", "95% profile interval"]]
    for name, value in fit.params.items():
        if name in fit.fixed:
            table.append([name, number(value), "fixed", ""])
            continue
        log_value = fit.model.log_alpha if name == "alpha" and fit.limit is None else None
        lower, upper = fit.interval(name)
        error = "" if fit.limit else number(fit.standard_error(name))
        table.append([name, number(value, log_value), error, f"({number(lower)}, {number(upper)})"])
    return "\n".join(
        [*lines, aligned(table), f"Log-likelihood {fit.loglik:.3f}, AIC {fit.aic:.3f}"]
    )
