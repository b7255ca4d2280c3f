"""Inference from censored life tests, for lifetimes with S(t) = exp(-alpha G(t; beta))."""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "_results": "Interval LifetestWarning",
    "families": "Family Exponential Weibull Lomax Chen Gompertz BurrXII",
    "samples": "Sample",
    "joint_samples": "JointSample",
    "quantities": "Survival Hazard Quantile",
    "designs.base": "Design",
    "designs.classical": "Complete TypeI TypeII Progressive",
    "designs.binomial": "BinomialRemovals",
    "designs.joint": "JointTypeII JointProgressive",
    "designs.hybrid": "HybridTypeI HybridTypeII ProgressiveHybrid AdaptiveProgressive",
    "likelihood.curve": "loglik",
    "likelihood.estimate": "fit",
    "likelihood.result": "Fit",
    "likelihood.regions": "Region",
    "likelihood.em": "em_stopped_early",
    "likelihood.approximate": "approximate_mle",
    "likelihood.removals": "fit_removals",
    "likelihood.joint": "JointFit",
    "likelihood.contrasts": "SurvivalDifference QuantileRatio",
    "likelihood.equality": "equality_test",
    "bayes.prior": "GammaPrior",
    "bayes.losses": "SquaredError Linex GeneralEntropy",
    "bayes.posterior": "posterior Posterior",
    "bayes.draws": "Draws",
    "bayes.joint": "JointPosterior",
    "bayes.lindley": "lindley",
    "bayes.removals": "BetaPrior removal_posterior",
    "prediction": "predict",
    "checks.empirical": "kaplan_meier ttt ks_distance",
    "checks.goodness": "goodness_of_fit",
    "checks.compare": "compare",
    "studies.study": "Study",
    "studies.summary": "Estimate",
    "reading": "read",
}
_NAMES = {name: home for home, names in _HOMES.items() for name in names.split()}


def __getattr__(name: str) -> Any:
    if name in ("plots", "datasets", "planning", "convert", "course", "studies"):
        return import_module(f".{name}", __name__)
    if name not in _NAMES:
        raise AttributeError(f"module 'lifetest' has no attribute {name!r}")
    return getattr(import_module(f".{_NAMES[name]}", __name__), name)
