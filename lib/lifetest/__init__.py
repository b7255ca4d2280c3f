"""Inference from censored life tests, for lifetimes with S(t) = exp(-alpha G(t; beta)).

The public interface is what ``__all__`` lists here, with the modules ``plots`` and ``course``.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

from . import convert, datasets, planning, studies
from ._results import Interval, LifetestWarning
from .bayes.draws import Draws
from .bayes.joint import JointPosterior
from .bayes.lindley import lindley
from .bayes.losses import GeneralEntropy, Linex, SquaredError
from .bayes.posterior import Posterior, posterior
from .bayes.prior import GammaPrior
from .bayes.removals import BetaPrior, removal_posterior
from .checks.compare import compare
from .checks.empirical import kaplan_meier, ks_distance, ttt
from .checks.goodness import goodness_of_fit
from .designs.base import Design
from .designs.binomial import BinomialRemovals
from .designs.classical import Complete, Progressive, TypeI, TypeII
from .designs.hybrid import AdaptiveProgressive, HybridTypeI, HybridTypeII, ProgressiveHybrid
from .designs.joint import JointProgressive, JointTypeII
from .families import BurrXII, Chen, Exponential, Family, Gompertz, Lomax, Weibull
from .joint_samples import JointSample
from .likelihood.approximate import approximate_mle
from .likelihood.contrasts import QuantileRatio, SurvivalDifference
from .likelihood.curve import loglik
from .likelihood.em import em_stopped_early
from .likelihood.equality import equality_test
from .likelihood.estimate import fit
from .likelihood.joint import JointFit
from .likelihood.regions import Region
from .likelihood.removals import fit_removals
from .likelihood.result import Fit
from .prediction import predict
from .quantities import Hazard, Quantile, Survival
from .reading import read
from .samples import Sample
from .studies.study import Study
from .studies.summary import Estimate

if TYPE_CHECKING:
    from . import course as course
    from . import plots as plots

__all__ = [
    "AdaptiveProgressive",
    "BetaPrior",
    "BinomialRemovals",
    "BurrXII",
    "Chen",
    "Complete",
    "Design",
    "Draws",
    "Estimate",
    "Exponential",
    "Family",
    "Fit",
    "GammaPrior",
    "GeneralEntropy",
    "Gompertz",
    "Hazard",
    "HybridTypeI",
    "HybridTypeII",
    "Interval",
    "JointFit",
    "JointPosterior",
    "JointProgressive",
    "JointSample",
    "JointTypeII",
    "LifetestWarning",
    "Linex",
    "Lomax",
    "Posterior",
    "Progressive",
    "ProgressiveHybrid",
    "Quantile",
    "QuantileRatio",
    "Region",
    "Sample",
    "SquaredError",
    "Study",
    "Survival",
    "SurvivalDifference",
    "TypeI",
    "TypeII",
    "Weibull",
    "approximate_mle",
    "compare",
    "convert",
    "datasets",
    "em_stopped_early",
    "equality_test",
    "fit",
    "fit_removals",
    "goodness_of_fit",
    "kaplan_meier",
    "ks_distance",
    "lindley",
    "loglik",
    "planning",
    "posterior",
    "predict",
    "read",
    "removal_posterior",
    "studies",
    "ttt",
]


def __getattr__(name: str) -> Any:
    if name in ("plots", "course"):  # these load Matplotlib, which is slow to import
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
