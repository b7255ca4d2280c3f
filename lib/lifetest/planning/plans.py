"""The result of a search for a design."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import groupby

from .._reporting import aligned, number
from ..designs.classical import Progressive
from ..designs.joint import AnyDesign


@dataclass(frozen=True, repr=False)
class Plan:
    """A design found by :func:`best_scheme`, :func:`best_levels` or :func:`smallest_test`.

    Attributes
    ----------
    design : Design
    criterion : str
        What was measured.
    value : float
        Its value for this design.
    duration : float
        The design's expected duration.
    search : {"exhaustive", "heuristic", "bisection", "grid"}
        How it was found. Only an exhaustive search proves that no candidate is better.
    examined : int
        The number of designs that were evaluated.
    note : str
        Anything else that a reader of the plan should know.
    log_value : float or None
        The log of ``value``, which stays finite where ``value`` underflows or overflows.
    monte_carlo_error : float
        The standard error that simulation leaves in ``value``; zero if it is exact.
    undecided : range
        For :func:`smallest_test`, the sizes whose precision is within two Monte Carlo errors of the
        goal. The simulation cannot tell whether they are enough. If there are none, it is empty.
    """

    design: AnyDesign
    criterion: str
    value: float
    duration: float
    search: str
    examined: int
    note: str = ""
    log_value: float | None = None
    monte_carlo_error: float = 0.0
    undecided: range = range(0)

    def __post_init__(self) -> None:
        if self.log_value is None and self.value > 0:
            vars(self)["log_value"] = math.log(self.value)

    def __repr__(self) -> str:
        head = repr(self.design)
        if type(self.design) is Progressive:
            runs = [(r, len(list(run))) for r, run in groupby(self.design.removed)]
            scheme = ", ".join(f"{r} x {k}" if k > 2 else ", ".join([str(r)] * k) for r, k in runs)
            head = f"{self.design.n} units, {self.design.m} failures, removals ({scheme})"
        value = number(self.value, self.log_value)
        error = f"± {self.monte_carlo_error:.2g}" if self.monte_carlo_error else ""
        rows = [[self.criterion, value, error], ["expected duration", number(self.duration), ""]]
        found = f"Found by {self.search} search, which examined {self.examined:,} designs."
        return "\n".join(filter(None, [f"Plan: {head}", aligned(rows), found, self.note]))
