"""The result of a fit."""

from __future__ import annotations

import textwrap
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _validate as validate
from .._interval import Confidence, Interval
from .._numerics import Array, Value, quiet
from .._reporting import aligned, number, tallied, unbatch
from ..families.base import Family, survival_formula, unchecked_model
from ..intervals.methods import interval
from ..intervals.profile import drop_for, working_range
from ..likelihood.information import covariance, information, standard_error, working_estimate
from ..likelihood.mle import MLE
from ..likelihood.profile import ProfileLikelihood
from ..likelihood.search import Maximum
from ..likelihood.verdicts import Verdict, statuses
from ..quantities import Alpha, Quantity, Target, as_quantity, named_quantities
from ..samples.checks import check_sample
from ..samples.sample import Sample
from .bands import each_target
from .before_entry import minds_entry
from .history import History
from .region import Region, region

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A maximum-likelihood fit, as :func:`fit` returns it.

    For a batch, every number and the status are arrays with one entry per replicate.

    Attributes
    ----------
    family : type
    sample : Sample
    fixed : dict
    method : str
    history : History or None
        The path of EM or Newton-Raphson.
    """

    family: type[Family]
    sample: Sample
    fixed: dict[str, float]
    _maximum: Maximum
    method: str = "global"
    history: History | None = None

    def _out(self, values: Array) -> Value:
        return unbatch(values, self.sample.size is not None)

    @cached_property
    def _mle(self) -> MLE:
        likelihood = ProfileLikelihood.of(self.sample, self.family, self.fixed.get("alpha"))
        return MLE(self.sample, self.fixed, likelihood, self._maximum)

    @cached_property
    def status(self) -> Value:
        """Whether a maximum exists.

        ``"interior"``: a finite global maximum. ``"limit"``: the likelihood is highest at a
        limiting family, whose log-likelihood, survival, hazard and quantiles are reported.
        ``"none"``: there is no estimate, and ``reason`` says why.
        """
        return self._out(statuses(self._maximum.verdict))

    @property
    def reason(self) -> Value:
        """Why the fit is not interior, in words; empty if it is."""
        return self._out(self._mle.reasons)

    @property
    def params(self) -> dict[str, Value]:
        """The estimates by name: infinite or zero at a limit, NaN if there are none."""
        return {name: self._out(self._mle.parameter(name)) for name in self.family.parameters}

    @property
    def loglik(self) -> Value:
        """The maximum (or supremum) of the log-likelihood, with no combinatorial constant."""
        return self._out(self._maximum.loglik)

    @property
    def aic(self) -> Value:
        """Akaike's criterion, which counts every free parameter, also at a limit."""
        return 2 * len(self._mle.free) - 2 * self.loglik

    @property
    def model(self) -> Family:
        """The fitted distribution; for a single fit at a limit, the limiting one.

        In a batch, a replicate at the limit has a member of the family that equals the limit to
        rounding error. ``model.log_alpha`` is finite even where alpha underflows.
        """
        if self.sample.size is None and self.limit is not None:
            return self.limit.model
        models = self._mle.models
        return unchecked_model(self.family, self._out(models.log_alpha), self._out(models.beta))

    @cached_property
    def limit(self) -> Fit | None:
        """The fit of the limiting family if any replicate has the status "limit", else None."""
        return None if self._mle.limit is None else fit_of(self._mle.limit)

    @minds_entry
    @each_target
    def estimate(self, target: Target) -> Value:
        """The estimate of a target, as :meth:`interval` lists them."""
        quantity = as_quantity(target, self.family)
        late = self._maximum.verdict[0] == Verdict.ENTRY_LIMIT  # that model starts at entry
        if quantity.parameter is None and self.sample.size is None and not late:
            return quantity(self.model)  # at a limit, the limiting model
        return self._out(self._mle.estimate(quantity))

    @minds_entry
    @each_target
    def interval(
        self,
        target: Target,
        method: str = "profile",
        level: float = 0.95,
        *,
        side: str = "both",
        relative: float | None = None,
        **options: Any,
    ) -> Interval:
        """A confidence interval, or a one-sided bound.

        Parameters
        ----------
        target : str, Survival, Hazard, Quantile or Mean
            A parameter is named as "alpha" or "beta", or by a conventional name such as "shape" or
            "scale". A list of times gives arrays, with the level holding at each time on its own.
        method : str
            ``"auto"``
                The recommended method for this sample and target, which the result names. It is
                the one to use for a one-sided bound, or with few failures. It needs no seed.
            ``"profile"``
                All values that a likelihood-ratio test does not reject. It may be open-ended,
                and where those values form several pieces it spans them all.
            ``"wald"``, ``"wald-log"``
                The estimate plus or minus so many standard errors, on the natural scale (cut off
                at the edges of the range) or the log scale (log(-log S) for survival).
            ``"exact"``
                From pivots, for complete, Type-II and progressive samples. It is exact for beta,
                and for any target when beta is known; otherwise it uses generalised pivots and is
                approximate, and for the hazard, conditional survival and the mean it is lopsided.
                It needs no finite MLE.
            ``"calibrated"``
                The profile interval with the cut-off in each tail found by simulating the design.
                With no failures, or inspections that give no estimate, it still gives bounds.
            ``"bootstrap"``, ``"bootstrap-t"``
                Percentile and studentised bootstrap.
            ``"wu"``
                Wu's exact interval for beta, from the first spacing.
            ``"plug-in"``
                For alpha: its conditional estimates at the ends of the profile interval for beta.
                It is too narrow, and is here for comparison.
        level : float
        side : {"both", "lower", "upper"}
            Ask for a one-sided bound at this level. The other end is then the edge of the range.
        relative : float, optional
            In place of ``level``, keep all values whose likelihood is at least this share of the
            maximum; 0.147 corresponds to 95%.
        **options
            ``size`` and ``rng`` for the calibrated and bootstrap intervals; ``resample``
            ("design" or "pairs") for the bootstrap; ``information`` for Wald intervals.

        Examples
        --------
        >>> import lifetest as lt
        >>> fit = lt.fit(lt.Sample.type2([1, 2, 3, 4, 5], n=10), lt.Weibull)
        >>> fit.interval("beta")
        95% profile interval for beta: (0.682, 3.598)
        With only 5 failures the level is rough; method="auto" does better.
        >>> fit.interval(lt.Quantile(0.1), "auto", 0.9, side="lower")
        90% exact lower bound for Q(0.1): 0.3798
        From a generalised pivot, so the level is approximate.
        """
        quantity, confidence = as_quantity(target, self.family), Confidence.of(level, side)
        return interval(self._mle, quantity, method, confidence, relative, options)

    def summary(self, method: str = "profile", level: float = 0.95, **options: Any) -> pd.DataFrame:
        """A table of the parameters, the conventional ones included.

        Its columns are ``estimate``, ``std_error``, ``lower``, ``upper`` and ``method``, which is
        "fixed" for a known parameter. The arguments are those of :meth:`interval`. A batch has a
        row for each replicate and parameter.

        Examples
        --------
        >>> import lifetest as lt
        >>> fit = lt.fit(lt.datasets.load("generator_fans"), lt.Weibull)
        >>> fit.summary().loc[["shape", "scale"], ["estimate", "lower", "upper"]].round(1)
                   estimate    lower     upper
        parameter
        shape           1.1      0.6       1.7
        scale       26296.8  13631.2  106086.9
        """
        import pandas as pd

        rows, size = {}, self.sample.size or 1
        for name, quantity in named_quantities(self.family).items():
            row = {
                "estimate": self.estimate(quantity),
                "std_error": np.nan,
                "lower": np.nan,
                "upper": np.nan,
                "method": "fixed",
            }
            if quantity.parameter not in self.fixed:
                ends = self.interval(quantity, method, level, **options)
                row.update(
                    std_error=self.standard_error(quantity),
                    lower=ends.lower,
                    upper=ends.upper,
                    method=ends.method,
                )
            rows[name] = pd.DataFrame(row, index=range(size))
        table = pd.concat(rows, names=["parameter", "replicate"])
        if self.sample.size is None:
            return table.droplevel("replicate")
        return table.swaplevel().sort_index(level=0, sort_remaining=False)

    def region(
        self, method: str = "likelihood", level: float = 0.95, *, relative: float | None = None
    ) -> Region:
        """A joint confidence region for alpha and beta.

        ``"likelihood"`` cuts the likelihood at the chi-square point with two degrees of freedom,
        or at the share ``relative`` of its maximum. ``"wu"`` is Wu's exact region.
        """
        return region(self._mle, method, level, relative)

    def information(self, kind: str = "observed") -> Array:
        """The information matrix of the free parameters, on their natural scale.

        ``"observed"`` is minus the Hessian of the log-likelihood. ``"louis"`` gets the same matrix
        by the missing-information principle. ``"expected-complete"`` subtracts the missing
        information from the *expected* information of a complete sample instead, which is not the
        same. It is NaN unless the fit is interior.
        """
        matrix = information(self._mle, kind)
        return matrix[0] if self.sample.size is None else matrix

    def covariance(self, kind: str = "observed") -> Array:
        """The inverse of :meth:`information`; NaN if that is not positive definite."""
        matrix = covariance(self._mle, kind)
        return matrix[0] if self.sample.size is None else matrix

    @each_target
    def standard_error(self, target: Target) -> Value:
        """The large-sample standard error, from the observed information by the delta method."""
        return self._out(standard_error(self._mle, as_quantity(target, self.family)))

    @quiet
    def profile(self, beta: ArrayLike) -> Value:
        """The log-likelihood of a single sample at each ``beta``, maximised over a free alpha."""
        check_sample(self.sample, single="Fit.profile")
        as_quantity("beta", self.family)
        u = np.log(validate.positive(beta, "beta"))
        return unbatch(self._mle.likelihood.height(u.reshape(-1, 1)).reshape(u.shape), u.ndim > 0)

    def __repr__(self) -> str:
        return _printout(self)


def fit_of(mle: MLE) -> Fit:
    """The front that users hold."""
    fit = Fit(mle.family, mle.sample, mle.fixed, mle.maximum)
    vars(fit)["_mle"] = mle
    return fit


def mle_of(fit: Fit) -> MLE:
    """The record that algorithms take."""
    return fit._mle  # noqa: SLF001


@quiet
def _printout(fit: Fit) -> str:
    """The printout: model, counts, status, estimates with intervals, log-likelihood and AIC."""
    how = "" if fit.method == "global" else f" by {fit.method}"
    lines = [f"{fit.family.__name__} fit{how}: {survival_formula(fit.family)}", repr(fit.sample)]
    if fit.sample.size is not None:
        return "\n".join([*lines, f"Status: {tallied(fit.status)}"])
    lines.append(textwrap.fill(f"Status: {fit.status}. {fit.reason}".rstrip(". ") + ".", 80))
    if fit.status == "none":
        return "\n".join(lines)
    if fit.limit is not None:
        lines.append(f"Limit: {fit.model!r}")
    table = [["", "estimate", "std. error", "95% profile interval"]]
    mle = mle_of(fit)
    for name, quantity in named_quantities(fit.family).items():
        if quantity.parameter in fit.fixed:
            table.append([name, number(fit.estimate(quantity)), "fixed", ""])
            continue
        # A parameter can lie beyond the range of a float, so it is printed from its logarithm.
        ends = np.ravel(working_range(mle, quantity, drop_for(0.95)))
        log, error = (x.item() for x in working_estimate(mle, quantity))
        figures = [number(fit.estimate(quantity)), ""]
        if fit.limit is None:
            figures = [
                _shown(quantity, log),
                _shown(Alpha(), quantity.log_slope(log) + np.log(error)),
            ]
        table.append([name, *figures, f"({', '.join(_shown(quantity, end) for end in ends)})"])
    return "\n".join(
        [*lines, aligned(table), f"Log-likelihood {fit.loglik:.3f}, AIC {fit.aic:.3f}"]
    )


def _shown(quantity: Quantity, working: Value) -> str:
    return number(float(quantity.natural(working)), working if quantity.limits[0] == 0 else None)
