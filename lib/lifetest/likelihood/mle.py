"""The record of a maximised likelihood, from which every interval and test starts."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from .._numerics import Array, quiet
from ..families.base import Family, free_parameters, unchecked_model
from ..families.pareto import entry_limit
from ..families.traits import traits_of
from ..quantities import Alpha, Beta, Quantity
from ..samples.sample import Sample
from .existence import first_entry
from .profile import ProfileLikelihood
from .search import Maximum, global_maximum, maximum_at
from .verdicts import Verdict, reasons


@dataclass(frozen=True, eq=False)
class MLE:
    """A sample's likelihood with its maximum. Arrays have one entry per replicate, even for one."""

    sample: Sample
    #: The known parameters.
    fixed: dict[str, float]
    likelihood: ProfileLikelihood
    maximum: Maximum

    def take(self, rows: Array) -> Self:
        """Some replicates of the likelihood and its maximum; they may repeat. The sample stays."""
        maximum = Maximum(*(x[rows] for x in self.maximum))
        return replace(self, likelihood=self.likelihood.take(rows), maximum=maximum)

    @property
    def family(self) -> type[Family]:
        return self.likelihood.family

    @property
    def free(self) -> tuple[str, ...]:
        """The names of the parameters that were estimated."""
        return free_parameters(self.family, self.fixed)

    @property
    def batched(self) -> bool:
        return self.sample.size is not None

    @property
    def interior(self) -> Array:
        """Whether there is a finite maximum."""
        return self.maximum.verdict == Verdict.INTERIOR.value

    @property
    def at_limit(self) -> Array:
        """Whether the likelihood is highest at the limiting family."""
        return np.abs(self.maximum.verdict) == Verdict.LIMIT.value

    @property
    def reasons(self) -> Array:
        """Why the maximum is not interior, in words; empty if it is."""
        return reasons(self.family, self.maximum.verdict)

    @property
    def models(self) -> Family:
        """The fitted models. At a limit, a member of the family that is all but equal to it."""
        top = self.maximum
        missing = np.where(top.verdict > Verdict.LIMIT.value, np.nan, 0.0)
        return unchecked_model(self.family, top.log_alpha + missing, np.exp(top.log_beta + missing))

    @cached_property
    def limit(self) -> MLE | None:
        """The limiting family's fit, if any replicate is at the limit."""
        verdict, family = self.maximum.verdict, self.family.limit
        if family is None or not (verdict == Verdict.LIMIT.value).any():
            if not (late := verdict == Verdict.ENTRY_LIMIT.value).any():
                return None
            family = entry_limit(self.family, first_entry(self.likelihood.data)[late].min())
        return self.refit(self.sample, family)

    @quiet
    def parameter(self, name: str) -> Array:
        """The estimates of alpha or beta: infinite or zero at a limit, NaN if there are none."""
        if name in self.fixed:
            return np.full(self.maximum.verdict.shape, self.fixed[name])
        log = self.maximum.log_alpha if name == "alpha" else self.maximum.log_beta
        if not np.count_nonzero(self.maximum.verdict):  # all are interior
            return np.exp(log)
        log = np.where(self.maximum.verdict > Verdict.LIMIT.value, np.nan, log)
        grows = self.family.beta_is_rate == (name == "alpha")
        value = np.where(self.at_limit, np.inf if grows else 0.0, np.exp(log))
        traits = traits_of(self.family)
        if (end := traits.entry_limit_at) is not None and self.sample.entry is not None:
            settles = end == np.inf or traits.alpha_is_rate
            runs_off = {"alpha": np.nan if settles else np.inf, "beta": end}[name]
            late = self.maximum.verdict == Verdict.ENTRY_LIMIT.value
            value = np.where(late, np.exp(log) if np.isnan(runs_off) else runs_off, value)
        return value

    @quiet
    def estimate(self, quantity: Quantity) -> Array:
        """The estimates of any quantity."""
        if isinstance(quantity, Beta):
            return self.parameter("beta") ** quantity.power
        return self.parameter("alpha") if isinstance(quantity, Alpha) else quantity(self.models)

    def refit(self, sample: Sample, family: type[Family] | None = None) -> MLE:
        """The same model fitted to other data. With another ``family``, nothing is fixed."""
        return maximum_likelihood(sample, family or self.family, {} if family else self.fixed)


@quiet
def maximum_likelihood(sample: Sample, family: type[Family], fixed: dict[str, float]) -> MLE:
    """Maximise over the parameters that are not fixed. The arguments are taken as checked."""
    likelihood = ProfileLikelihood.of(sample, family, fixed.get("alpha"))
    if "beta" in fixed or "beta" not in family.parameters:
        return MLE(sample, fixed, likelihood, maximum_at(likelihood, fixed.get("beta", 1.0)))
    return MLE(sample, fixed, likelihood, global_maximum(likelihood))
