"""Comparisons of two groups, and confidence intervals for them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from scipy.special import ndtri

from .. import _validate as validate
from .._numerics import Array, Seed, Value, nan_low, pick, quiet
from .._results import Interval
from ..families import Family
from ..joint_samples import JointSample, check_label
from ..quantities import Quantile, Quantity, Survival
from .bootstrap import check_size, percentiles, tally
from .estimate import fit_quietly
from .information import working_estimate
from .joint_resampling import repeat_joint_test, stand_in
from .profile import drop_for, working_range

if TYPE_CHECKING:
    from .joint import JointFit


class Contrast(ABC):
    """A comparison of one quantity in two groups. Call it on a mapping from label to model.

    On a suitable scale it is the first group's term minus the second's.
    """

    groups: tuple[Any, Any] | None
    _range: ClassVar[tuple[float, float]]

    @property
    @abstractmethod
    def _quantity(self) -> Quantity: ...

    @abstractmethod
    def _term(self, working: Array) -> Array:
        """One group's term, from the working value of its quantity; it increases."""

    @abstractmethod
    def _slope(self, working: Array) -> Array:
        """The derivative of the term."""

    @abstractmethod
    def _natural(self, difference: Array) -> Array:
        """The contrast, from the difference of the terms."""

    def __post_init__(self) -> None:
        self._quantity  # noqa: B018 (building it checks t or p)
        if (pair := self.groups) is None:
            return
        if not isinstance(pair, tuple | list) or len(pair) != 2 or pair[0] == pair[1]:
            raise ValueError(f'groups is {pair!r}; name two different ones, as in ("X", "Y").')
        vars(self)["groups"] = tuple(pair)

    def _pair(self, groups: Any) -> list[Any]:
        """The labels of the two groups compared."""
        if not isinstance(groups, Mapping):
            raise ValueError(f"{self} compares groups; give a mapping from label to model.")
        if self.groups is None and len(groups) != 2:
            raise ValueError(f"The groups are {list(groups)}; choose two with groups=(..., ...).")
        return [check_label(label, groups) for label in self.groups or groups]

    def _of(self, first: Array, second: Array) -> Array:
        """The contrast, from the two working values."""
        return self._natural(self._term(first) - self._term(second))

    def _name(self, groups: Any, sign: str) -> str:
        one, other = groups or ("first", "second")
        return f"{self._quantity} of {one} {sign} {self._quantity} of {other}"

    @abstractmethod
    def _label(self, groups: Any) -> str: ...

    def __str__(self) -> str:
        return self._label(self.groups)

    @quiet
    def __call__(self, models: Mapping[Any, Family]) -> Value:
        pair = [models[label] for label in self._pair(models)]
        if not all(isinstance(model, Family) for model in pair):
            raise ValueError(f"{self} needs a model for each group, such as joint_fit.models.")
        value = self._of(
            *(
                self._quantity._working(type(m), np.asarray(m.log_alpha), np.asarray(m.beta))
                for m in pair
            )
        )
        return value if np.ndim(value) else float(value)


@dataclass(frozen=True)
class SurvivalDifference(Contrast):
    """Survival at ``t`` in one group minus that in another.

    ``groups`` names the two; it may be left out if there are only two, which are taken in order.

    >>> import lifetest as lt
    >>> round(lt.SurvivalDifference(1.0)({"X": lt.Lomax(1, 1), "Y": lt.Lomax(2, 1)}), 6)
    0.25
    """

    t: float
    _: KW_ONLY
    groups: tuple[Any, Any] | None = None
    _range = (-1.0, 1.0)

    @property
    def _quantity(self) -> Quantity:
        return Survival(self.t)

    def _term(self, working: Array) -> Array:
        return self._quantity._natural(working)

    def _slope(self, working: Array) -> Array:
        return np.exp(self._quantity._log_slope(working))

    def _natural(self, difference: Array) -> Array:
        return difference

    def _label(self, groups: Any) -> str:
        return self._name(groups, "-")


@dataclass(frozen=True)
class QuantileRatio(Contrast):
    """The ``p`` quantile of one group over that of another; by default the ratio of medians.

    ``groups`` is as for :class:`SurvivalDifference`.

    >>> import lifetest as lt
    >>> round(lt.QuantileRatio()({"X": lt.Exponential(1), "Y": lt.Exponential(3)}), 6)
    3.0
    """

    p: float = 0.5
    _: KW_ONLY
    groups: tuple[Any, Any] | None = None
    _range = (0.0, np.inf)

    @property
    def _quantity(self) -> Quantity:
        return Quantile(self.p)

    def _term(self, working: Array) -> Array:
        return working

    def _slope(self, working: Array) -> Array:
        return np.ones(working.shape)

    def _natural(self, difference: Array) -> Array:
        return np.exp(difference)

    def _label(self, groups: Any) -> str:
        return self._name(groups, "/")


def check_contrast(target: Any) -> Contrast:
    """Refuse anything but a contrast."""
    if not isinstance(target, Contrast):
        raise ValueError(
            f"target is {target!r}; compare groups by SurvivalDifference(t) or QuantileRatio(p), "
            "or pick one group first, as in result[label]."
        )
    return target


def profile(fit: JointFit, contrast: Contrast, level: float) -> tuple[Array, Array, str]:
    """The range of the contrast where the joint log-likelihood is within the cut of its maximum.

    The log-likelihood is a sum, so the two groups share the permitted fall: sin^2 of an angle to
    one and cos^2 to the other. Each end of the interval takes the best angle.
    """
    pair = [fit[label] for label in contrast._pair(fit.groups)]

    def reach(angle: Value) -> Array:
        """How far down, and how far up, the difference of the terms can go."""
        first, second = (
            contrast._term(
                np.array(working_range(part, contrast._quantity, drop_for(level) * share))
            )
            for part, share in zip(pair, (np.sin(angle) ** 2, np.cos(angle) ** 2), strict=True)
        )
        return np.array([second[1] - first[0], first[1] - second[0]])

    angles, step = np.linspace(0, np.pi / 2, 9, retstep=True)
    table, ends = np.array([reach(angle) for angle in angles]), []
    for side in (0, 1):  # the best angle tried, refined by a parabola through its neighbours
        best = np.clip(nan_low(table[:, side]).argmax(axis=0), 1, len(angles) - 2)
        left, middle, right = (pick(table[:, side], best + i) for i in (-1, 0, 1))
        shift = np.clip(np.nan_to_num((right - left) / (4 * middle - 2 * left - 2 * right)), -1, 1)
        refined = reach(angles[best] + step * shift)[side]
        ends.append(np.fmax(np.fmax.reduce(table[:, side]), refined))
    note = "Open-ended: the data set no limit on at least one side." * bool(np.isinf(ends).any())
    return contrast._natural(-ends[0]), contrast._natural(ends[1]), note


def wald(fit: JointFit, contrast: Contrast, level: float) -> tuple[Array, Array, str]:
    """The delta method. The information is block diagonal, so the two variances add."""
    (first, a), (second, b) = (
        working_estimate(fit[label], contrast._quantity) for label in contrast._pair(fit.groups)
    )
    centre = contrast._term(first) - contrast._term(second)
    half = ndtri((1 + level) / 2) * np.hypot(
        a * contrast._slope(first), b * contrast._slope(second)
    )
    lower, upper = np.clip(contrast._natural(centre + np.outer([-1, 1], half)), *contrast._range)
    note = "A Wald interval needs an interior maximum in both groups." * bool(np.isnan(half).any())
    return lower, upper, note


def bootstrap(
    fit: JointFit, contrast: Contrast, level: float, *, size: int = 1000, rng: Seed = None
) -> tuple[Array, Array, str]:
    """Percentiles of the contrast over repeats of the whole test."""
    check_size(size, level)
    pair = {label: fit[label] for label in contrast._pair(fit.groups)}

    def statistic(batch: JointSample) -> Array:
        refits = {k: fit_quietly(batch[k], part.family, part.fixed) for k, part in pair.items()}
        verdict = np.maximum(*(refit._maximum.verdict for refit in refits.values()))
        return np.array([contrast({k: refit._models for k, refit in refits.items()}), verdict])

    models = {label: stand_in(part) for label, part in fit.groups.items()}
    usable = np.isfinite(sum(part._maximum.loglik for part in pair.values()))
    values, verdicts = repeat_joint_test(fit.sample, models, usable, statistic, size, rng)
    return *percentiles(values, level), tally(verdicts)


METHODS: dict[str, Callable[..., tuple[Array, Array, str]]] = {
    "profile": profile,
    "wald": wald,
    "bootstrap": bootstrap,
}


@quiet
def contrast_interval(
    fit: JointFit, contrast: Contrast, method: str, level: float, options: dict[str, Any]
) -> Interval:
    """Check the request, run the method and label its result."""
    function = METHODS[validate.choice(method, "method", METHODS)]
    options = validate.options(function, options, f"The {method} interval")
    level, pair = validate.probability(level, "level"), contrast._pair(fit.groups)
    lower, upper, note = function(fit, contrast, level, **options)
    for label in pair:
        if fit.sample.size is None and fit[label].status == "none":
            note = f"Group {label}: {fit[label].reason}"
    out = fit[pair[0]]._out
    return Interval(out(lower), out(upper), level, method, contrast._label(pair), note)
