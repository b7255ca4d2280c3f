"""The result of a fit."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _validate as validate
from .._numerics import Array, Value, quiet
from .._results import Interval, unbatch
from ..families import Family
from ..quantities import Alpha, Beta, Target, as_quantity
from ..samples import Sample, check_sample
from .curve import Curve
from .search import Maximum, maximum_at
from .wording import describe, reasons

if TYPE_CHECKING:
    from .regions import Region

STATUSES = np.array(["interior", "limit", "none"])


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
    history: Any = None

    def _out(self, values: Array) -> Value:
        return unbatch(values, self.sample.size is not None)

    @cached_property
    def _curve(self) -> Curve:
        return Curve.of(self.sample, self.family, self.fixed.get("alpha"))

    @property
    def _free(self) -> tuple[str, ...]:
        return tuple(name for name in self.family.parameters if name not in self.fixed)

    @property
    def _models(self) -> Family:
        """One model per replicate, also for a single sample."""
        return self.family._of(self._maximum.log_alpha, np.exp(self._maximum.log_beta))

    @cached_property
    def status(self) -> Value:
        """Whether a maximum exists.

        ``"interior"``: a finite global maximum. ``"limit"``: the likelihood is highest at a
        limiting family, whose log-likelihood, survival, hazard and quantiles are reported.
        ``"none"``: there is no estimate, and ``reason`` says why.
        """
        return self._out(STATUSES.take(self._maximum.verdict, mode="clip"))

    @property
    def reason(self) -> Value:
        """Why the fit is not interior, in words; empty if it is."""
        return self._out(np.array(reasons(self.family), dtype=object)[self._maximum.verdict])

    @property
    @quiet
    def params(self) -> dict[str, Value]:
        """The estimates by name: infinite or zero at a limit, NaN if there are none."""
        at_limit = self._maximum.verdict == 1
        ends = (np.inf, 0.0) if self.family.beta_is_rate else (0.0, np.inf)
        logs = (self._maximum.log_alpha, self._maximum.log_beta)
        return {
            name: self._out(
                np.full(at_limit.shape, self.fixed[name])
                if name in self.fixed
                else np.where(at_limit, end, np.exp(log))
            )
            for name, end, log in zip(self.family.parameters, ends, logs, strict=False)
        }

    @property
    def loglik(self) -> Value:
        """The maximum (or supremum) of the log-likelihood, with no combinatorial constant."""
        return self._out(self._maximum.loglik)

    @property
    def aic(self) -> Value:
        """Akaike's criterion, which counts every free parameter, also at a limit."""
        return 2 * len(self._free) - 2 * self.loglik

    @property
    def model(self) -> Family:
        """The fitted distribution; for a single fit at a limit, the limiting one.

        In a batch, a replicate at the limit has a member of the family that equals the limit to
        rounding error. ``model.log_alpha`` is finite even where alpha underflows.
        """
        if self.sample.size is None and self.limit is not None:
            return self.limit.model
        return self.family._of(self._out(self._maximum.log_alpha), self._out(self._models.beta))

    @cached_property
    @quiet
    def limit(self) -> Fit | None:
        """The fit of the limiting family if any replicate has the status "limit", else None."""
        family = self.family.limit
        if family is None or not (self._maximum.verdict == 1).any():
            return None
        return Fit(family, self.sample, {}, maximum_at(Curve.of(self.sample, family), 1.0))

    def estimate(self, target: Target) -> Value:
        """The estimate of "alpha", "beta", ``Survival(t)``, ``Hazard(t)`` or ``Quantile(p)``."""
        quantity = as_quantity(target, self.family)
        if isinstance(quantity, Alpha | Beta):
            return self.params[str(quantity)]
        return quantity(self.model)

    def interval(
        self,
        target: Target,
        method: str = "profile",
        level: float = 0.95,
        *,
        relative: float | None = None,
        **options: Any,
    ) -> Interval:
        """A confidence interval for a parameter, or for survival, hazard or a quantile.

        Parameters
        ----------
        target : "alpha", "beta", Survival, Hazard or Quantile
        method : str
            ``"profile"``
                All values that a likelihood-ratio test does not reject. It may be open-ended,
                and where those values form several pieces it spans them all.
            ``"wald"``, ``"wald-log"``
                The estimate plus or minus so many standard errors, on the natural scale (cut off
                at the edges of the range) or the log scale (log(-log S) for survival).
            ``"exact"``
                From pivots, for complete, Type-II and progressive samples. It is exact for beta,
                and for any target when beta is known; otherwise it uses generalised pivots and is
                approximate. It needs no finite MLE.
            ``"calibrated"``
                The profile interval with its cut-off found by simulating the design. With no
                failures it gives a one-sided bound.
            ``"bootstrap"``, ``"bootstrap-t"``
                Percentile and studentised bootstrap.
            ``"wu"``
                Wu's exact interval for beta, from the first spacing.
            ``"plug-in"``
                For alpha: its conditional estimates at the ends of the profile interval for beta.
                It is too narrow, and is here for comparison.
        level : float
        relative : float, optional
            In place of ``level``, keep all values whose likelihood is at least this share of the
            maximum; 0.147 corresponds to 95%.
        **options
            ``size`` and ``rng`` for the calibrated and bootstrap intervals; ``resample``
            ("design" or "pairs") for the bootstrap; ``information`` for Wald intervals.

        Examples
        --------
        >>> import lifetest as lt
        >>> lt.fit(lt.Sample.type2([1, 2, 3, 4, 5], n=10), lt.Weibull).interval("beta")
        95% profile interval for beta: (0.682, 3.598)
        """
        from .intervals import interval

        return interval(self, as_quantity(target, self.family), method, level, relative, options)

    def region(
        self, method: str = "likelihood", level: float = 0.95, *, relative: float | None = None
    ) -> Region:
        """A joint confidence region for alpha and beta.

        ``"likelihood"`` cuts the likelihood at the chi-square point with two degrees of freedom,
        or at the share ``relative`` of its maximum. ``"wu"`` is Wu's exact region.
        """
        from .regions import region

        return region(self, method, level, relative)

    def information(self, kind: str = "observed") -> Array:
        """The information matrix of the free parameters, on their natural scale.

        ``"observed"`` is minus the Hessian of the log-likelihood. ``"louis"`` gets the same matrix
        by the missing-information principle. ``"expected-complete"`` subtracts the missing
        information from the *expected* information of a complete sample instead, which is not the
        same. It is NaN unless the fit is interior.
        """
        from .information import information

        matrix = information(self, kind)
        return matrix[0] if self.sample.size is None else matrix

    def covariance(self, kind: str = "observed") -> Array:
        """The inverse of :meth:`information`; NaN if that is not positive definite."""
        from .information import covariance

        matrix = covariance(self, kind)
        return matrix[0] if self.sample.size is None else matrix

    def standard_error(self, target: Target) -> Value:
        """The large-sample standard error, from the observed information by the delta method."""
        from .information import standard_error

        return self._out(standard_error(self, as_quantity(target, self.family)))

    @quiet
    def profile(self, beta: ArrayLike) -> Value:
        """The log-likelihood of a single sample at each ``beta``, maximised over a free alpha."""
        check_sample(self.sample, single="Fit.profile")
        as_quantity("beta", self.family)
        u = np.log(validate.positive(beta, "beta"))
        return unbatch(self._curve.height(u.reshape(-1, 1)).reshape(u.shape), u.ndim > 0)

    def __repr__(self) -> str:
        return describe(self)
