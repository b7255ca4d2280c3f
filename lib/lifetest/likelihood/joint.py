"""Maximum likelihood for several groups. The likelihood is a product, with a factor for each."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from .._numerics import Value
from .._results import Interval, warn
from ..designs.joint import GroupOf
from ..families import Family
from ..joint_samples import JointSample, by_group, check_joint, check_label, with_design
from .contrasts import Contrast, check_contrast, contrast_interval
from .estimate import fit_quietly
from .joint_resampling import stand_in
from .result import Fit


@dataclass(frozen=True, eq=False, repr=False)
class JointFit:
    """The fits of all groups of a joint sample, as :func:`fit` returns them.

    ``joint_fit[label]`` is an ordinary :class:`Fit`. Its methods that simulate repeat the whole
    joint test, with the other groups at their fitted models.

    Attributes
    ----------
    sample : JointSample
    groups : dict
        The fit of each group.

    Examples
    --------
    >>> import lifetest as lt
    >>> joint = lt.JointSample([1, 2, 4], ["X", "Y", "X"], sizes={"X": 2, "Y": 3})
    >>> round(lt.fit(joint, lt.Exponential)["X"].params["alpha"], 6)  # 2 / (1 + 4)
    0.4
    """

    sample: JointSample
    groups: dict[Any, Fit]

    def __getitem__(self, label: Any) -> Fit:
        return self.groups[check_label(label, self.groups)]

    def __iter__(self) -> Iterator[Any]:
        return iter(self.groups)

    @property
    def status(self) -> dict[Any, Value]:
        """The status of each group's fit."""
        return {label: fit.status for label, fit in self.groups.items()}

    @property
    def params(self) -> dict[Any, dict[str, Value]]:
        """The estimates of each group."""
        return {label: fit.params for label, fit in self.groups.items()}

    @property
    def models(self) -> dict[Any, Family]:
        """The fitted distribution of each group."""
        return {label: fit.model for label, fit in self.groups.items()}

    @property
    def loglik(self) -> Value:
        """The sum of the groups' log-likelihoods; NaN if one of them has the status "none"."""
        return sum(fit.loglik for fit in self.groups.values())

    @property
    def aic(self) -> Value:
        """Akaike's criterion for all groups together."""
        return sum(fit.aic for fit in self.groups.values())

    def estimate(self, target: Contrast) -> Value:
        """The estimate of ``SurvivalDifference(t)`` or ``QuantileRatio(p)``."""
        return check_contrast(target)(self.models)

    def interval(
        self, target: Contrast, method: str = "profile", level: float = 0.95, **options: Any
    ) -> Interval:
        """A confidence interval for ``SurvivalDifference(t)`` or ``QuantileRatio(p)``.

        Parameters
        ----------
        target : SurvivalDifference or QuantileRatio
        method : {"profile", "wald", "bootstrap"}
            The profile-likelihood interval; the delta method (on the log scale for a ratio),
            which needs both fits to be interior; or the percentile bootstrap through the design.
        level : float
        **options
            ``size`` and ``rng`` for the bootstrap.
        """
        return contrast_interval(self, check_contrast(target), method, level, options)

    def __repr__(self) -> str:
        head = repr(self.sample).partition("\n")[0]
        return "\n\n".join([head, *(f"Group {k}: {fit!r}" for k, fit in self.groups.items())])


def fit_joint(
    sample: JointSample,
    family: type[Family] | Mapping[Any, type[Family]],
    *,
    fixed: Mapping[Any, Any] | None = None,
    method: str = "global",
    **options: Any,
) -> JointFit:
    """Fit each group. The family, ``fixed`` and each option may be mappings by label."""
    result = fit_groups(sample, family, fixed)
    if method != "global" or options:
        each = {name: by_group(value, sample.groups, name) for name, value in options.items()}
        fits = {
            k: fit_quietly(f.sample, f.family, f.fixed, method, **{n: each[n][k] for n in each})
            for k, f in result.groups.items()
        }
        result = JointFit(sample, fits)
    if sample.size is None:
        reasons: dict[str, list[str]] = {}
        for label, fit in result.groups.items():
            reasons.setdefault(fit.reason, []).append(str(label))
        if said := [f"Group {' and '.join(k)}: {why}" for why, k in reasons.items() if why]:
            warn(" ".join(said))
    return result


def fit_groups(sample: JointSample, family: Any, fixed: Any = None) -> JointFit:
    """The global fits without a warning, each with a design that can repeat the joint test."""
    groups = check_joint(sample).groups
    families, known = by_group(family, groups, "family"), by_group(fixed, groups, "fixed")
    fits = {label: fit_quietly(groups[label], families[label], known[label]) for label in groups}
    if sample.design is not None and sample.design.r < sample.design.n:
        models = {label: stand_in(fit) for label, fit in fits.items()}
        for label, fit in fits.items():
            design = GroupOf(sample.design, label, models, sample)
            fits[label] = replace(fit, sample=with_design(fit.sample, design))
    return JointFit(sample, fits)
