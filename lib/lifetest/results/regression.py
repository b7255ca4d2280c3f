"""The result of a fit with life-stress terms."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .._interval import Interval
from .._numerics import Value, quiet
from .._reporting import aligned, number, tallied, unbatch
from ..families.base import Family, survival_formula, unchecked_model
from ..families.life_stress import (
    AccelerationFactor,
    LifeStress,
    accelerates,
    effect_of,
    life_gain,
    unchecked_life_stress,
)
from ..families.relations import MEANINGS, Relations
from ..likelihood.basis import Basis
from ..likelihood.information import standard_error
from ..likelihood.regression import RegressionMLE, regression_likelihood
from ..likelihood.verdicts import statuses
from ..quantities import Beta, Conventional, Location, Quantity, named_quantities
from ..samples.sample import Sample
from .at_conditions import FitAt, regression_interval

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class RegressionFit:
    """A fit in which log alpha is linear in some terms, as ``fit(..., terms=...)`` returns it.

    Each coefficient b is named after its covariate, and multiplies life by a factor:

    ==============  ==============================  =====================================
    Term            Factor                          b is
    ==============  ==============================  =====================================
    ``arrhenius``   exp(b / kT)                     the activation energy in eV
    ``power``       x^(-b)                          the inverse power
    ``linear``      exp(b x)                        the slope of log life
    ``factor``      exp(b), as in ``"vendor=B"``    the log ratio to the first level
    ==============  ==============================  =====================================

    A temperature is in degrees Celsius unless its name states another scale, as ``"kelvin"``,
    ``"T [K]"`` and ``"temp_F"`` do. Conditions are on the same scale as the data.

    The table holds for the lognormal, log-logistic and gamma, whose models *accelerate time*. For
    the Lomax, Chen, Gompertz, Burr XII and families of your own, the same factor divides the hazard
    (*proportional hazards*). The Weibull and the exponential are both, and report it for life.

    The maximum is global. The exception is late entry under the log-logistic, or the gamma with a
    shape below 1: beta is scanned, and the log-logistic's coefficients are sought from several
    starts, but they may be only a local maximum.

    For a batch, every number and the status are arrays with one entry per replicate.

    Attributes
    ----------
    family : type
    sample : Sample
    terms, fixed : dict

    Examples
    --------
    >>> import lifetest as lt
    >>> hours, volts = [900, 1400, 2100, 150, 260, 330], [10, 10, 10, 20, 20, 20]
    >>> sample = lt.Sample(hours, covariates={"volts": volts})
    >>> fit = lt.fit(sample, lt.Lognormal, terms={"volts": "power"})
    >>> round(fit.estimate("volts"), 2), round(fit.at(volts=5).estimate(lt.Quantile(0.5)))
    (2.56, 8163)
    """

    family: type[Family]
    sample: Sample
    terms: dict[str, str]
    fixed: dict[str, float]
    _mle: RegressionMLE

    @property
    def status(self) -> Value:
        """``"interior"``, ``"limit"`` or ``"none"``, as for :attr:`Fit.status`."""
        return unbatch(statuses(self._mle.maximum.verdict), self._mle.batched)

    @property
    def reason(self) -> Value:
        """Why the fit is not interior, in words; empty if it is."""
        return unbatch(self._mle.reasons, self._mle.batched)

    @property
    def loglik(self) -> Value:
        """The maximum of the log-likelihood; its supremum at a limit, or if a coefficient runs
        away."""
        return unbatch(self._mle.maximum.loglik, self._mle.batched)

    @property
    def aic(self) -> Value:
        """Akaike's criterion."""
        return 2 * (self._mle.theta.shape[1] + ("beta" in self._mle.free)) - 2 * self.loglik

    @property
    def effect(self) -> str:
        """Whether the model is "accelerated time", "proportional hazards", or both."""
        return effect_of(self.family)

    @property
    def params(self) -> dict[str, Value]:
        """The coefficients and beta. For alpha, ask at some conditions."""
        names = [*self._mle.basis.relations.owners, *self.family.parameters[1:]]
        return {name: self.estimate(name) for name in names}

    @cached_property
    def model(self) -> LifeStress:
        """The fitted model, from which tests can be simulated and planned."""
        if self._mle.batched:
            return self._mle.life_stress()
        limit = self._mle.limit
        model = (limit if isinstance(limit, RegressionMLE) else self._mle).life_stress()
        reference = model.reference
        return unchecked_life_stress(
            unchecked_model(type(reference), reference.log_alpha.item(), reference.beta.item()),
            model.conditions,
            model.terms,
            {name: value.item() for name, value in model.coefficients.items()},
        )

    def at(self, /, **conditions: object) -> FitAt:
        """The fit under these conditions, with a value for each covariate that has a term."""
        basis = self._mle.basis
        return FitAt(conditions, self._mle.focused(basis.working(basis.relations.row(conditions))))

    def _shapes(self) -> dict[str, Quantity]:
        return {k: q for k, q in named_quantities(self.family).items() if isinstance(q, Beta)}

    def _resolved(self, target: object) -> tuple[RegressionMLE, Quantity]:
        """A target as a function of one focus and beta."""
        basis, gain = self._mle.basis, life_gain(self.family)
        names = list(basis.relations.owners)
        if isinstance(target, AccelerationFactor):
            focus = basis.contrast(target.change(basis.relations))
            return self._mle.focused(focus), Conventional(str(target), gain)
        if isinstance(target, str) and target in names:
            focus = basis.contrast(np.eye(len(names))[names.index(target)])
            return self._mle.focused(focus), Location(target, gain)
        shapes = self._shapes()
        if isinstance(target, str) and target in shapes:
            return self._mle, shapes[target]
        known = ", ".join(f'"{name}"' for name in (*names, *shapes))
        raise ValueError(
            f"target is {target!r}; choose {known} or AccelerationFactor(test, use). Life depends "
            f"on the conditions, so for that use fit.at({'=..., '.join(self.terms)}=...)."
        )

    def estimate(self, target: str | AccelerationFactor) -> Value:
        """The estimate of a coefficient, of beta or a name for it, or of an acceleration factor."""
        mle, quantity = self._resolved(target)
        return unbatch(mle.estimate(quantity), mle.batched)

    def standard_error(self, target: str | AccelerationFactor) -> Value:
        """The large-sample standard error."""
        return unbatch(standard_error(*self._resolved(target)), self._mle.batched)

    def interval(
        self,
        target: str | AccelerationFactor,
        method: str = "profile",
        level: float = 0.95,
        *,
        side: str = "both",
        **options: Any,
    ) -> Interval:
        """A confidence interval or a bound, by the methods of :meth:`FitAt.interval`."""
        return regression_interval(*self._resolved(target), method, level, side, options)

    def summary(self, method: str = "profile", level: float = 0.95, **options: Any) -> pd.DataFrame:
        """A table of the coefficients and the shape, like :meth:`Fit.summary`, with ``meaning``."""
        import pandas as pd

        rows, owners = {}, self._mle.basis.relations.owners
        for name in (*owners, *self._shapes()):
            row = dict.fromkeys(("estimate", "std_error", "lower", "upper"), np.nan)
            row |= {"estimate": self.estimate(name), "method": "fixed"}  # type: ignore[dict-item]
            if name in owners or not self.fixed:
                ends = self.interval(name, method, level, **options)
                row |= {"std_error": self.standard_error(name), "method": ends.method}  # type: ignore[dict-item]
                row |= {"lower": ends.lower, "upper": ends.upper}
            meaning = MEANINGS[self.terms[owners[name]]] if name in owners else ""
            rows[name] = pd.DataFrame(row, range(self.sample.size or 1)).assign(meaning=meaning)
        table = pd.concat(rows, names=["parameter", "replicate"])
        if self.sample.size is None:
            return table.droplevel("replicate")
        return table.swaplevel().sort_index(level=0, sort_remaining=False)

    @quiet
    def __repr__(self) -> str:
        lines = [f"{self.family.__name__} regression: {survival_formula(self.family)}"]
        changes = "life" if accelerates(self.family) else "1 / hazard"
        lines += [f"The terms multiply {changes} ({self.effect}).", repr(self.sample)]
        if self.sample.size is not None:
            return "\n".join([*lines, f"Status: {tallied(self.status)}"])
        lines.append(textwrap.fill(f"Status: {self.status}. {self.reason}".rstrip(". ") + ".", 80))
        if np.isnan(self.loglik):
            return "\n".join(lines)
        table = [["", "estimate", "std. error", "95% profile interval"]]
        for name, row in self.summary().iterrows():
            if name != "beta" or "shape" not in self._shapes():
                figures = ["" if np.isnan(x) else number(x) for x in row.iloc[:4]]
                ends = "fixed" if row["method"] == "fixed" else f"({figures[2]}, {figures[3]})"
                table.append([f"{name}: {row['meaning']}".rstrip(": "), *figures[:2], ends])
        return "\n".join(
            [*lines, aligned(table), f"Log-likelihood {self.loglik:.3f}, AIC {self.aic:.3f}"]
        )


def fit_regression(
    sample: Sample, family: type[Family], fixed: dict[str, float], terms: Mapping[str, str]
) -> RegressionFit:
    """``fit`` with terms, without its warning. The other arguments are taken as checked."""
    if "alpha" in fixed:
        raise ValueError("The terms set alpha, so it cannot be fixed; only beta can.")
    relations = Relations.of(terms, sample.covariates)
    if taken := relations.owners.keys() & named_quantities(family).keys():
        raise ValueError(f"{min(taken)!r} names a parameter; give the covariate another name.")
    if lone := [name for name, levels in relations.levels.items() if len(levels) == 1]:
        raise ValueError(f"The factor {lone[0]} has one level only; leave its term out.")
    relations.check_scales(sample.covariates)
    mle = regression_likelihood(sample, family, fixed, Basis.of(relations, sample))
    return RegressionFit(family, sample, dict(relations.kinds), fixed, mle)


def regression_of(fit: RegressionFit) -> RegressionMLE:
    """The record that algorithms take."""
    return fit._mle  # noqa: SLF001
