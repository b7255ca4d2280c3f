"""What ``lifetest fit`` is asked to work out, and the fits that answer it."""

from __future__ import annotations

from dataclasses import dataclass

from .._interval import Interval
from ..families.base import Family
from ..intervals.recommended import SEED
from ..quantities import Target
from ..results.at_conditions import FitAt
from ..results.fit import Fit
from ..results.fitting import fit_quietly
from ..results.modes import ModesFit, fits_by_mode
from ..results.regression import RegressionFit, fit_regression
from ..samples.modes import failures_by_mode
from ..samples.sample import Sample

AnyFit = Fit | RegressionFit


@dataclass(frozen=True)
class Request:
    """The options that do not concern reading."""

    family: type[Family]
    level: float
    method: str
    side: str
    rank: bool
    by_mode: bool
    terms: dict[str, str]
    use: dict[str, object]

    def fit(self, sample: Sample, family: type[Family] | None = None) -> AnyFit:
        """A fit with the terms, if there are any."""
        if self.terms:
            return fit_regression(sample, family or self.family, {}, self.terms)
        return fit_quietly(sample, family or self.family)

    def modes(self, sample: Sample) -> ModesFit | None:
        """A fit for each mode, if that was asked for and any unit failed."""
        if self.by_mode and sample.mode is None and sample.failures:
            raise ValueError("--by-mode needs a column of failure modes; name it with --mode.")
        if not (self.by_mode and sample.failures):
            return None
        failures = failures_by_mode(sample, "--by-mode")
        terms = dict.fromkeys(failures, self.terms)
        fits = fits_by_mode(sample, failures, self.family, None, terms)
        return ModesFit(sample, fits, self.use or None)

    def interval(self, fit: AnyFit | FitAt, target: Target) -> Interval:
        """An interval. One that simulates has a fixed seed, so that runs agree."""
        seed = {"rng": SEED} if self.method.startswith(("calibrated", "bootstrap")) else {}
        return fit.interval(target, self.method, self.level, side=self.side, relative=None, **seed)  # type: ignore[arg-type]
