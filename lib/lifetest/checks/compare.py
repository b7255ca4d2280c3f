"""Several families fitted to one sample, and ranked."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _validate as validate
from .._numerics import Seed
from .._progress import tracked
from .._reporting import aligned, sentences, warn
from ..designs.observed import design_of
from ..families import FAMILIES
from ..families.base import Family, check_family
from ..likelihood.newton import ByNewton
from ..likelihood.solvers import inner_problem
from ..results.fit import Fit, mle_of
from ..results.fitting import fit_quietly
from ..samples.checks import check_sample, pooling
from ..samples.joint import JointSample
from ..samples.sample import Sample
from .empirical import ks_distance
from .goodness import GoodnessOfFit, goodness_of_fit
from .residuals import timed_failures
from .turnbull import steady_curve
from .units import UnitEffect, unit_effect

if TYPE_CHECKING:
    import pandas as pd

#: The default number of bootstrap repeats, by the most rows that one simulated test may have.
REPEATS = {200: 999, 2000: 199}
#: The same with intervals or late entry, and for a fit that must solve for alpha at every beta.
FIELD_REPEATS, SLOW_REPEATS = {50: 999, 200: 199, 1000: 99}, {30: 199, 100: 99}
#: With more failures than this, even within a few intervals, there is no bootstrap by default.
MOST_FAILURES = 10**6


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Fits in order of AIC, as :func:`compare` returns them.

    Attributes
    ----------
    sample : Sample
    fits : dict
        The :class:`Fit` of each family by name, lowest AIC first and those with no estimate last.
    tests : dict
        The goodness of fit of each family that has an estimate, unless its bootstrap was skipped.
    notes : tuple of str
        What a reader of the table should know.
    """

    sample: Sample
    fits: dict[str, Fit]
    tests: dict[str, GoodnessOfFit]
    notes: tuple[str, ...]
    _units: UnitEffect

    @property
    def best(self) -> Fit:
        """The fit with the lowest AIC. It warns if another would win in another unit of time."""
        first = next(iter(self.fits.values()))
        if first.status == "none":
            raise ValueError(f"No family has an estimate. {first.reason}")
        if self._units.warning:
            warn(self._units.warning)
        return first

    def _rows(self) -> dict[str, dict[str, Any]]:
        lowest = next(iter(self.fits.values())).aic
        return {
            name: {
                "status": fit.status,
                "loglik": fit.loglik,
                "aic": fit.aic,
                "delta_aic": fit.aic - lowest,
                "ks": np.nan if fit.status == "none" else ks_distance(self.sample, fit.model),
                "ks_p": self.tests[name].p_value["ks"] if name in self.tests else np.nan,
                "ad_p": self.tests[name].p_value["ad"] if name in self.tests else np.nan,
            }
            for name, fit in self.fits.items()
        }

    def to_frame(self) -> pd.DataFrame:
        """One row for each family.

        The columns are ``status``, ``loglik``, ``aic``, ``delta_aic`` (above the lowest), ``ks``
        (from :func:`ks_distance`), and the p-values ``ks_p`` and ``ad_p``. Then
        ``unit_dependent`` marks a family whose standing depends on the unit of time, and
        ``best_in_some_unit`` marks the winner and any family that could replace it in another unit.
        """
        import pandas as pd

        frame = pd.DataFrame.from_dict(self._rows(), orient="index").rename_axis("family")
        winner = [name for name, fit in self.fits.items() if fit.status != "none"][:1]
        return frame.assign(
            unit_dependent=frame.index.isin(self._units.dependent),
            best_in_some_unit=frame.index.isin([*winner, *self._units.rivals]),
        )

    def __repr__(self) -> str:
        table = [["", "status", "log-lik.", "AIC", "above best", "KS", "p (KS)", "p (AD)"]]
        for name, row in self._rows().items():
            status, *values = row.values()
            figures = zip(values, (2, 2, 2, 3, 3, 3), strict=True)
            table.append(
                [name, status, *("-" if np.isnan(x) else f"{x:.{k}f}" for x, k in figures)]
            )
        notes = [textwrap.fill(note, 80) for note in self.notes]
        return "\n".join([repr(self.sample), aligned(table), *notes])


def compare(
    sample: Sample,
    families: Sequence[type[Family]] | None = None,
    *,
    size: int | None = None,
    rng: Seed = 0,
) -> Comparison:
    """Fit several families, rank them by AIC, and test how well each fits.

    AIC says which family is best among these, and the tests whether even that one is plausible.
    A fit at a limit is charged for both its parameters, so it ranks just below the simpler family
    that it has become.

    The rank of a family with no scale parameter depends on the unit of time. Such families, and any
    of your own, are refitted in 61 other units, which put the typical failure from 1e-9 to 1e9. If
    the winner changes, the printout and ``to_frame()`` say so and ``best`` warns. With more than
    5,000 distinct times that search is skipped, and they say that the winner may change.

    Parameters
    ----------
    sample : Sample
    families : sequence of families, optional
        By default all nine that are built in.
    size : int, optional
        Bootstrap repeats for each family's :func:`goodness_of_fit`; 0 for none. The default is 999,
        or 199 if a simulated test has over 200 times, or none if it has over 2,000. With intervals
        or late entry, and for a family that is slow to fit, as the gamma always is, it falls sooner
        and may be 99. The notes say how many each family had, and which were skipped.
    rng : int or numpy.random.Generator, optional
        The default is a fixed seed, so that the same data give the same table.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> import lifetest as lt
    >>> ranking = lt.compare(lt.datasets.load("aarset"), size=0)
    >>> list(ranking.fits)[:2], round(ranking.fits["Chen"].aic, 1)
    (['Chen', 'Gompertz'], 470.3)
    """
    if isinstance(sample, JointSample):
        raise ValueError("compare takes one group at a time: sample[label], or sample.pooled().")
    check_sample(sample, single="compare")
    families = list(FAMILIES.values()) if families is None else families
    if not isinstance(families, list | tuple) or not families:
        raise ValueError(f"families is {families!r}; give a list such as [Weibull, Lomax].")
    names = [check_family(family).__name__ for family in families]
    if len(set(names)) < len(names):
        raise ValueError(f"Each family needs a name of its own, but these are {', '.join(names)}.")
    repeats = None if size is None else validate.integer(size, "size", 0)
    # One seed for all, so that no family's test depends on which others are in the list.
    seed = int(validate.generator(rng).integers(2**63))

    ranked, tests = [], {}
    for family in tracked(families, "Fitting"):
        ranked.append(fit_quietly(sample, family))
    ranked.sort(key=lambda fit: np.inf if fit.status == "none" else round(fit.aic, 6))
    fits = {fit.family.__name__: fit for fit in ranked}
    usable = {name: fit for name, fit in fits.items() if fit.status != "none"}
    sizes = _affordable(sample, usable) if repeats is None else dict.fromkeys(usable, repeats)
    for name in tracked([name for name in sizes if sizes[name]], "Testing the fits"):
        tests[name] = goodness_of_fit(fits[name], size=sizes[name], rng=seed)
    units = unit_effect(sample, fits)
    notes = _notes(fits, tests, units, asked=size is not None)
    return Comparison(sample, fits, tests, tuple(filter(None, [*notes, pooling(sample)])), units)


def _affordable(sample: Sample, fits: dict[str, Fit]) -> dict[str, int]:
    """The default number of repeats for each family."""
    if not fits or timed_failures(sample).failures > max(REPEATS):
        return {}
    if sample.failures > MOST_FAILURES:
        return {}
    design, timed = design_of(sample), sample.lower is None and sample.entry is None

    def repeats(fit: Fit) -> int:
        rows = design.likely_rows(mle_of(fit).models)
        solver = inner_problem(fit.family, mle_of(fit).likelihood.data)
        slow = type(solver) is ByNewton and "beta" in fit.family.parameters
        table = SLOW_REPEATS if slow else REPEATS if timed else FIELD_REPEATS
        work = 3 * rows if slow and sample.entry is not None else rows  # alpha is scanned too
        return next((size for most, size in table.items() if work <= most), 0)

    return {name: repeats(fit) for name, fit in fits.items()}


def _notes(
    fits: dict[str, Fit], tests: dict[str, GoodnessOfFit], units: UnitEffect, *, asked: bool
) -> list[str]:
    usable = [fit for fit in fits.values() if fit.status != "none"]
    notes = []
    if tests:
        most, *fewer = sorted({test.size for test in tests.values()}, reverse=True)
        others = "".join(
            f" ({k:,} for {', '.join(name for name in tests if tests[name].size == k)})"
            for k in fewer
        )
        notes.append(
            f"The p-values, for Kolmogorov-Smirnov and Anderson-Darling, are from {most:,} "
            f"bootstrap repeats{others}; a small one is evidence against the family."
        )
        if skipped := [fit.family.__name__ for fit in usable if fit.family.__name__ not in tests]:
            notes.append(
                f"The bootstrap was skipped for {', '.join(skipped)}, as slow to fit to this "
                "sample. Pass size=199 to run it."
            )
        said = [t.note for name, t in tests.items() if t.note and fits[name].status == "interior"]
        if said:
            notes.append(" ".join(dict.fromkeys(x for note in said for x in sentences(note))))
    elif usable and not asked:
        notes.append(
            "The bootstrap was skipped, since it is slow for a sample this large, so there are no "
            "p-values. Pass size=199 to run it."
        )
    if usable and ((sample := usable[0].sample).lower is not None or sample.entry is not None):
        curve = "Kaplan-Meier" if sample.lower is None else "Turnbull's estimate"
        age = steady_curve(sample).start
        among = f", among units that reach age {age:g}" * (age > 0)
        notes.append(f"The KS column is the largest gap from {curve}{among}.")
    for name, fit in fits.items():
        if fit.limit is not None:
            notes.append(f"{name} is at its limit, the {fit.limit.family.__name__}.")
        elif fit.status == "none":
            notes.append(fit.reason)
    if units.dependent and len(fits) > 1:
        rank = f"The rank of {' and '.join(units.dependent)} depends on the unit of time."
        notes.append(f"{rank} {units.warning or 'The winner was the same in every unit tried.'}")
    return list(dict.fromkeys(notes))
