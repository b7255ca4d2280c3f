"""What a regression says of life under one set of conditions."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import _validate as validate
from .._interval import Confidence, Interval
from .._numerics import Value
from .._reporting import unbatch
from ..families.base import Family, unchecked_model
from ..families.relations import listed
from ..intervals.methods import interval
from ..likelihood.information import standard_error
from ..likelihood.regression import RegressionMLE
from ..likelihood.verdicts import Verdict
from ..quantities import Quantity, Target, as_quantity
from ..samples.sample import Sample
from .bands import each_target
from .before_entry import minds_entry

#: The methods of interval that a regression has.
METHODS = ("auto", "profile", "wald", "wald-log", "calibrated", "bootstrap", "bootstrap-t")


@dataclass(frozen=True, eq=False, repr=False)
class FitAt:
    """A regression's fit under given conditions, as :meth:`RegressionFit.at` returns it.

    Its targets and methods are those of :class:`Fit`. The intervals allow for the uncertainty in
    every coefficient, but take the form of the relation on trust.

    Attributes
    ----------
    conditions : dict
    """

    conditions: dict[str, object]
    _mle: RegressionMLE

    @property
    def sample(self) -> Sample:
        """The data of the regression.

        :meta private:
        """
        return self._mle.sample

    @property
    def model(self) -> Family:
        """The fitted distribution; for a single fit at a limit, the limiting one."""
        mle = self._mle
        models = (mle if mle.batched or mle.limit is None else mle.limit).models
        log_alpha, beta = (unbatch(x, mle.batched) for x in (models.log_alpha, models.beta))
        return unchecked_model(type(models), log_alpha, beta)

    @property
    def extrapolation(self) -> dict[str, float]:
        """How far each stress lies beyond those tested, as a multiple of their range; 0 if within.

        Distance is measured on the scale of the term, such as 1 / temperature. Each stress is taken
        on its own, so a combination can be new although all are 0.
        """
        relations, distances = self._mle.basis.relations, {}
        tested = relations.columns(self._mle.sample.covariates)
        for name, x, column in zip(
            relations.owners, relations.row(self.conditions), tested, strict=True
        ):
            if name in relations.kinds:
                beyond = max(column.min() - x, x - column.max(), 0.0)
                spread = np.ptp(column)
                distances[name] = float(beyond / spread if spread else beyond and np.inf)
        return distances

    @minds_entry
    @each_target
    def estimate(self, target: Target) -> Value:
        """The estimate of a target."""
        quantity, mle = as_quantity(target, self._mle.family), self._mle
        if quantity.parameter is None and mle.maximum.verdict.tolist() == [Verdict.LIMIT]:
            return quantity(self.model)
        return unbatch(mle.estimate(quantity), mle.batched)

    @each_target
    def standard_error(self, target: Target) -> Value:
        """The large-sample standard error."""
        error = standard_error(self._mle, as_quantity(target, self._mle.family))
        return unbatch(error, self._mle.batched)

    @minds_entry
    @each_target
    def interval(
        self,
        target: Target,
        method: str = "profile",
        level: float = 0.95,
        *,
        side: str = "both",
        **options: Any,
    ) -> Interval:
        """A confidence interval or a bound: profile, Wald, calibrated, bootstrap or ``"auto"``."""
        quantity = as_quantity(target, self._mle.family)
        found = regression_interval(self._mle, quantity, method, level, side, options)
        return replace(found, note=f"{found.note} {self._how_far()}".strip())

    def _how_far(self) -> str:
        beyond = [
            f"{name} lies outside the tested range, by {distance:.2g} times its width"
            for name, distance in self.extrapolation.items()
            if distance
        ]
        return f"Extrapolated: {'; '.join(beyond)}." if beyond else ""

    def __repr__(self) -> str:
        what = f"{len(self._mle.theta):,} fits" if self._mle.batched else repr(self.model)
        how_far = textwrap.wrap(self._how_far(), 80)
        return "\n".join([f"At {listed(self.conditions)}: {what}", *how_far])


def regression_interval(
    mle: RegressionMLE,
    quantity: Quantity,
    method: str,
    level: float,
    side: str,
    options: Mapping[str, Any],
) -> Interval:
    """An interval for a function of the focus and beta."""
    validate.choice(method, "With covariates, method", METHODS)
    settings = dict(options)
    relative = settings.pop("relative", None)
    if settings.get("information", "observed") != "observed":
        raise ValueError('With covariates, the only kind of information is "observed".')
    return interval(mle, quantity, method, Confidence.of(level, side), relative, settings)
