"""The things that can be estimated: a parameter, or survival, hazard or a quantile.

Estimators work on a scale on which the quantity is unbounded (its logarithm; for survival, minus
the log of the cumulative hazard), and use that it is monotone in alpha when beta is held.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from . import _validate as validate
from ._numerics import Array, Value, quiet
from .families import Family


class Quantity(ABC):
    """A function of a model. Call it on a model to get its value."""

    #: +1 if it rises with alpha, -1 if it falls, 0 if it does not involve alpha.
    _direction: ClassVar[int] = 1
    _range: ClassVar[tuple[float, float]] = (0.0, np.inf)

    @abstractmethod
    def _working(self, family: type[Family], log_alpha: Array, beta: Array) -> Array:
        """The value on the unbounded scale."""

    def _log_alpha(self, family: type[Family], working: Array, beta: Array) -> Array:
        """The log alpha that gives this working value, for a given beta."""
        return self._direction * (working - self._working(family, np.zeros(()), beta))

    def _natural(self, working: Array) -> Array:
        return np.exp(working)

    def _from_natural(self, value: Array) -> Array:
        return np.log(value)

    def _log(self, working: Array) -> Array:
        """The log of the natural value."""
        return working

    def _log_slope(self, working: Array) -> Array:
        """The log of the derivative of the natural value with respect to the working one."""
        return working

    @quiet
    def __call__(self, model: Family) -> Value:
        working = self._working(type(model), np.asarray(model.log_alpha), np.asarray(model.beta))
        value = self._natural(working)
        return value if np.ndim(value) else float(value)


@dataclass(frozen=True)
class Alpha(Quantity):
    def _working(self, family: type[Family], log_alpha: Array, beta: Array) -> Array:
        return log_alpha + np.zeros(np.shape(beta))

    def __call__(self, model: Family) -> Value:
        return model.alpha

    def __str__(self) -> str:
        return "alpha"


@dataclass(frozen=True)
class Beta(Quantity):
    _direction = 0

    def _working(self, family: type[Family], log_alpha: Array, beta: Array) -> Array:
        return np.log(beta) + np.zeros(np.shape(log_alpha))

    def __call__(self, model: Family) -> Value:
        return model.beta

    def __str__(self) -> str:
        return "beta"


@dataclass(frozen=True)
class Survival(Quantity):
    """The probability of outliving the time ``t``.

    >>> import lifetest as lt
    >>> round(lt.Survival(1.0)(lt.Lomax(alpha=2, beta=3)), 4)
    0.0625
    """

    t: float
    _direction = -1
    _range = (0.0, 1.0)

    def __post_init__(self) -> None:
        vars(self)["t"] = validate.positive_real(self.t, "The time t")

    def _working(self, family: type[Family], log_alpha: Array, beta: Array) -> Array:
        return -log_alpha - family.log_G(np.asarray(self.t), beta) + np.zeros(np.shape(beta))

    def _natural(self, working: Array) -> Array:
        return np.exp(-np.exp(-working))

    def _from_natural(self, value: Array) -> Array:
        return -np.log(-np.log(value))

    def _log(self, working: Array) -> Array:
        return -np.exp(-working)

    def _log_slope(self, working: Array) -> Array:
        return -np.exp(-working) - working

    def __str__(self) -> str:
        return f"S({self.t:g})"


@dataclass(frozen=True)
class Hazard(Quantity):
    """The failure rate at the time ``t``."""

    t: float

    def __post_init__(self) -> None:
        vars(self)["t"] = validate.positive_real(self.t, "The time t")

    def _working(self, family: type[Family], log_alpha: Array, beta: Array) -> Array:
        return log_alpha + family.log_g(np.asarray(self.t), beta) + np.zeros(np.shape(beta))

    def __str__(self) -> str:
        return f"h({self.t:g})"


@dataclass(frozen=True)
class Quantile(Quantity):
    """The time by which a share ``p`` has failed: 0.5 for the median, 0.1 for the B10 life."""

    p: float
    _direction = -1

    def __post_init__(self) -> None:
        vars(self)["p"] = validate.probability(self.p, "p")

    def _working(self, family: type[Family], log_alpha: Array, beta: Array) -> Array:
        log_G = np.log(-np.log1p(-self.p)) - log_alpha
        return family.log_time(log_G, beta) + np.zeros(np.shape(beta))

    def _log_alpha(self, family: type[Family], working: Array, beta: Array) -> Array:
        return np.log(-np.log1p(-self.p)) - family.log_G(np.exp(working), beta)

    def __str__(self) -> str:
        return f"Q({self.p:g})"


Target = str | Quantity


def as_quantity(target: Any, family: type[Family]) -> Quantity:
    """The quantity that a user's ``target`` names."""
    if isinstance(target, Quantity):
        return target
    if isinstance(target, str) and target in family.parameters:
        return Alpha() if target == "alpha" else Beta()
    names = ", ".join(f'"{name}"' for name in family.parameters)
    hint = " The scale of a Weibull, or the mean of an exponential, is Quantile(1 - 1 / math.e)."
    raise ValueError(
        f"target is {target!r}; for {family.__name__} choose {names}, "
        "Survival(t), Hazard(t) or Quantile(p)."
        + (hint if str(target) in ("scale", "mean") else "")
    )
