"""``fit_modes``: competing causes of failure."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _validate as validate
from .._interval import Confidence, Interval
from .._numerics import Array, Label, Value, quiet
from .._reporting import aligned, number, warn
from ..families.base import check_family, check_fixed, take_models
from ..families.relations import listed
from ..groups import series
from ..groups.mle import Families
from ..likelihood.mle import MLE
from ..quantities import Hazard, Quantile, Quantity, Survival
from ..samples.checks import warn_if_pooled
from ..samples.joint import by_group
from ..samples.modes import censored_by_others, failures_by_mode
from ..samples.sample import Sample
from .bands import each_target
from .before_entry import minds_entry
from .fit import Fit, mle_of
from .fitting import fit_quietly
from .regression import RegressionFit, fit_regression, regression_of

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class ModesFit:
    """A fit for each failure mode, and for the system that fails by the first of them.

    ``modes[label]`` is that mode's :class:`Fit` or :class:`RegressionFit`. The methods here are for
    the system, and are refused while any mode has no estimate.

    Attributes
    ----------
    sample : Sample
    fits : dict
        The fit of each mode, by label.
    conditions : dict or None
        Those given to :meth:`at`.
    """

    sample: Sample
    fits: dict[Label, Fit | RegressionFit]
    conditions: dict[str, object] | None = None

    def __getitem__(self, mode: Label) -> Fit | RegressionFit:
        if mode not in list(self.fits):
            known = ", ".join(map(repr, self.fits))
            raise ValueError(f"There is no mode {mode!r}; the modes are {known}.")
        return self.fits[mode]

    def __iter__(self) -> Iterator[Label]:
        return iter(self.fits)

    @property
    def loglik(self) -> float:
        """The sum of the modes' log-likelihoods: that of the times and their causes together."""
        return sum(fit.loglik for fit in self.fits.values())

    @property
    def aic(self) -> float:
        """Akaike's criterion. It cannot be compared with that of a fit that ignores the causes."""
        return sum(fit.aic for fit in self.fits.values())

    def without(self, *modes: Label) -> ModesFit:
        """The system with these modes designed out, if that leaves the others as they are."""
        gone = [self[mode] for mode in modes]
        if not (fits := {k: fit for k, fit in self.fits.items() if fit not in gone}):
            raise ValueError("That removes every mode, so nothing would fail; keep at least one.")
        return replace(self, fits=fits)

    def at(self, /, **conditions: object) -> ModesFit:
        """The system under these conditions, with a value for each covariate that has a term."""
        if conditions.keys() != set(names := self._covariates()):
            raise ValueError(
                f"The conditions are {conditions!r}, but the terms are for "
                f"{', '.join(names) or 'nothing'}; give one value for each, and no others."
            )
        return replace(self, conditions=conditions)

    def _covariates(self) -> list[str]:
        regressions = (fit for fit in self.fits.values() if isinstance(fit, RegressionFit))
        return list(dict.fromkeys(name for fit in regressions for name in fit.terms))

    def _system(self) -> list[MLE]:
        if self.conditions is None and (names := self._covariates()):
            raise ValueError(
                f"Life depends on the conditions, so use modes.at({'=..., '.join(names)}=...)."
            )
        return modes_of(self)

    @minds_entry
    @each_target
    @quiet
    def estimate(self, target: Quantity) -> Value:
        """The system's ``Survival``, ``Hazard`` or ``Quantile``."""
        working = series.working_value(self._system(), _of_system(target))
        return float(target.natural(np.asarray(working)))

    @each_target
    @quiet
    def standard_error(self, target: Quantity) -> Value:
        """The large-sample standard error."""
        modes, quantity = self._system(), _of_system(target)
        slope = quantity.log_slope(np.asarray(series.working_value(modes, quantity)))
        return float(series.working_error(modes, quantity) * np.exp(slope))

    @minds_entry
    @each_target
    def interval(
        self, target: Quantity, method: str = "profile", level: float = 0.95, *, side: str = "both"
    ) -> Interval:
        """A ``"profile"``, ``"wald"`` or ``"wald-log"`` interval or bound, as :class:`Fit` has.

        It allows for the uncertainty in every mode. The level rests on large-sample theory.
        """
        validate.choice(method, "For a system, method", ("profile", "wald", "wald-log"))
        quantity, confidence = _of_system(target), Confidence.of(level, side)
        ends = series.system_ends(self._system(), quantity, method, confidence)
        return confidence.interval(ends, method, f"system {quantity}", quantity.limits, False)

    def incidence(self, t: ArrayLike, *, age: float = 0.0) -> pd.DataFrame:
        """The chance of failing from each mode by each time ``t``, while the others act too.

        It is for a unit that has reached ``age``. Each row adds up to the system's chance of
        failure, and ``t=math.inf`` gives each mode's share in the end.
        """
        import pandas as pd

        times = validate.numbers(t, "t").ravel()
        age = float(validate.times(validate.real(age, "age"), "age"))
        validate.require(times >= age, times, "t", f"it must be a time from the age {age:g} on")
        models = [take_models(mode.models, np.zeros((), int)) for mode in self._system()]
        table = series.incidence(models, times, age)
        return pd.DataFrame(table, pd.Index(times, name="time"), list(self.fits))

    def __repr__(self) -> str:
        table = [["mode", "failures", "family", "log-likelihood", "estimates"]]
        for mode, fit in self.fits.items():
            values = fit.params
            if isinstance(fit, Fit) and fit.status == "interior":
                values = fit.model.conventional()
            shown = ", ".join(f"{name} {number(x)}" for name, x in values.items())
            row = [str(mode), f"{fit.sample.failures:,}", fit.family.__name__, f"{fit.loglik:.3f}"]
            table.append([*row, shown if fit.status == "interior" else fit.status])
        where = f", at {listed(self.conditions)}" if self.conditions else ""
        lines = [f"Failure modes, taken to be independent{where}", repr(self.sample)]
        lines += [aligned(table), *textwrap.wrap(_reasons(self.fits), 80)]
        return "\n".join([*lines, f"Log-likelihood {self.loglik:.3f}, AIC {self.aic:.3f}"])


def fit_modes(
    sample: Sample,
    family: Families,
    *,
    fixed: Mapping[Any, Any] | None = None,
    terms: Mapping[Any, Any] | None = None,
) -> ModesFit:
    """Fit each cause of failure, with the failures from other causes as withdrawals.

    The modes are assumed **independent**: each has its own life, and the shortest is seen. Times
    and causes cannot test that, since for any dependent lives there are independent ones that give
    the same data. The system's survival and each mode's incidence do not rest on it. A mode's own
    life, and :meth:`ModesFit.without`, do: they need an argument from how the unit works.

    An interval that resamples one mode's fit treats the other modes as random censoring, with a
    law estimated from the data. It does not follow a stated design.

    Parameters
    ----------
    sample : Sample
        One sample with a ``mode`` for each failure. Late entry is allowed. Failures within
        intervals are refused, since the likelihood is then not a product over the modes.
    family, fixed, terms
        As for :func:`fit`; each may instead be a mapping from mode to value.

    Examples
    --------
    >>> import lifetest as lt
    >>> causes = ["surge", "wear", "surge", "wear", "wear", None]
    >>> sample = lt.Sample([10, 60, 70, 80, 90, 90], event=[1, 1, 1, 1, 1, 0], mode=causes)
    >>> modes = lt.fit_modes(sample, {"surge": lt.Exponential, "wear": lt.Weibull})
    >>> round(modes["surge"].estimate(lt.Mean()))
    200
    >>> [round(x.estimate(lt.Survival(50)), 2) for x in (modes, modes.without("surge"))]
    [0.77, 0.99]
    """
    fits = fits_by_mode(sample, failures_by_mode(sample, "fit_modes"), family, fixed, terms)
    if terms is None:
        warn_if_pooled(sample)
    if reasons := _reasons(fits):
        warn(reasons)
    return ModesFit(sample, fits)


def fits_by_mode(
    sample: Sample,
    failures: Mapping[Label, Array],
    family: Families,
    fixed: Mapping[Any, Any] | None,
    terms: Mapping[Any, Any] | None,
) -> dict[Label, Fit | RegressionFit]:
    """The fits of ``fit_modes``, without its warnings."""
    families, known = by_group(family, failures, "family"), by_group(fixed, failures, "fixed")
    relations = by_group(terms, failures, "terms")
    fits: dict[Label, Fit | RegressionFit] = {}
    for mode, failed in failures.items():
        part, own = censored_by_others(sample, failed), check_family(families[mode])
        if (given := relations[mode]) is None or given == {}:
            fits[mode] = fit_quietly(part, own, known[mode])
        else:
            fits[mode] = fit_regression(part, own, check_fixed(own, known[mode]), given)
    return fits


def modes_of(modes: ModesFit) -> list[MLE]:
    """The records that algorithms take, at the conditions if there are any."""
    found: list[MLE] = []
    for mode, fit in modes.fits.items():
        if fit.status == "none":
            raise ValueError(
                f"The mode {mode!r} has no estimate, so the system has none. {fit.reason} Give "
                f"that mode a simpler model, or leave it out knowingly with without({mode!r})."
            )
        if isinstance(fit, Fit):
            found.append(mle_of(fit))
            continue
        mle = regression_of(fit)
        if modes.conditions is not None:
            row = mle.basis.relations.row({name: modes.conditions[name] for name in fit.terms})
            mle = mle.focused(mle.basis.working(row))
        found.append(mle)
    return found


def _reasons(fits: Mapping[Label, Fit | RegressionFit]) -> str:
    return " ".join(f"Mode {mode}: {fit.reason}" for mode, fit in fits.items() if fit.reason)


def _of_system(target: object) -> Quantity:
    if not isinstance(target, Survival | Hazard | Quantile):
        raise ValueError(
            f"target is {target!r}; for the system choose Survival(t), Hazard(t) or Quantile(p), "
            "or pick one mode first, as in modes[label]."
        )
    return target
