"""The things that can be estimated: a parameter, survival, hazard, a quantile or the mean life.

Estimators work on a scale on which the quantity is unbounded (its logarithm; for survival, minus
the log of the cumulative hazard), and use that it is monotone in alpha when beta is held.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import ClassVar

import numpy as np

from . import _validate as validate
from ._numerics import ALL, Array, Rows, Value, derivative, increasing_root, quiet
from .families.base import Family, conventional_forms
from .families.conventional import Monomial
from .families.mean import log_mean

#: One number, or several for a band.
Points = float | Sequence[float] | Array


def _points(given: Points, check: Callable[[object, str], float], name: str) -> Points:
    if np.ndim(given) != 1 or not np.size(given):
        return check(given, name)
    return tuple(check(x, name) for x in np.asarray(given).tolist())


def _listed(points: Points) -> str:
    values = [f"{x:g}" for x in np.atleast_1d(points)]
    return ", ".join(values if len(values) <= 5 else [*values[:2], "...", values[-1]])


class Quantity(ABC):
    """A function of a model. Call it on a model to get its value."""

    #: The least and greatest values that it can take.
    limits: ClassVar[tuple[float, float]] = (0.0, np.inf)
    #: "alpha" or "beta" if it stands for that parameter alone.
    parameter: ClassVar[str | None] = None

    @property
    def direction(self) -> int:
        """+1 if it rises with alpha, -1 if it falls, 0 if it does not involve alpha."""
        return 1

    @abstractmethod
    def working(self, family: type[Family], log_alpha: Array, beta: Array) -> Array:
        """The value on the unbounded scale."""

    def log_alpha_for(self, family: type[Family], working: Array, beta: Array) -> Array:
        """The log alpha that gives this working value, for a given beta."""
        return self.direction * (working - self.working(family, np.zeros(()), beta))

    def natural(self, working: Array) -> Array:
        """The quantity itself, from its working value. It is an increasing function."""
        return np.exp(working)

    def from_natural(self, value: Array) -> Array:
        """The inverse of :meth:`natural`."""
        return np.log(value)

    def log(self, working: Array) -> Array:
        """The log of the natural value."""
        return working

    def log_slope(self, working: Array) -> Array:
        """The log of the derivative of the natural value with respect to the working one."""
        return working

    def parts(self) -> list[Quantity]:
        """The single quantities that make up a band; none if it is itself single."""
        return []

    @quiet
    def __call__(self, model: Family) -> Value:
        if parts := self.parts():
            return np.stack([part(model) for part in parts], axis=-1)
        working = self.working(type(model), np.asarray(model.log_alpha), np.asarray(model.beta))
        value = self.natural(working)
        return value if np.ndim(value) else float(value)


@dataclass(frozen=True)
class Alpha(Quantity):
    """Alpha, under its own name or a conventional one."""

    name: str = "alpha"
    parameter = "alpha"

    def working(self, family: type[Family], log_alpha: Array, beta: Array) -> Array:
        return log_alpha + np.zeros(np.shape(beta))

    def __call__(self, model: Family) -> Value:
        return model.alpha

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class Beta(Quantity):
    """Beta or a power of it, under its own name or a conventional one."""

    name: str = "beta"
    power: float = 1.0
    parameter = "beta"
    direction = 0

    def working(self, family: type[Family], log_alpha: Array, beta: Array) -> Array:
        return self.power * np.log(beta) + np.zeros(np.shape(log_alpha))

    def ends(self, low: Array, high: Array) -> tuple[Array, Array]:
        """The working values at the ends of a range of log beta, the lesser first."""
        low, high = self.power * low, self.power * high
        return (low, high) if self.power > 0 else (high, low)

    def __call__(self, model: Family) -> Value:
        return model.beta**self.power

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class Survival(Quantity):
    """The probability of outliving the time ``t``; for a unit that has reached ``age``, if given.

    Both are counted from the start of life, so it is S(t) / S(age). A list of times gives a band.

    >>> import lifetest as lt
    >>> round(lt.Survival(1.0)(lt.Lomax(alpha=2, beta=3)), 4)
    0.0625
    >>> lt.Survival([3, 7], age=1)(lt.Lomax(alpha=1, beta=1))
    array([0.5 , 0.25])
    """

    t: Points
    _: KW_ONLY
    age: float = 0.0
    direction = -1
    limits = (0.0, 1.0)

    def __post_init__(self) -> None:
        t, age = (
            _points(self.t, validate.positive_real, "The time t"),
            validate.real(self.age, "age"),
        )
        if not 0 <= age < np.min(t):
            raise ValueError(
                f"age is {age:g}, but it must be 0 or more and before t = {np.min(t):g}. Both "
                "count from the start of life: for x more, write Survival(age + x, age=age)."
            )
        vars(self).update(t=t, age=age)

    def parts(self) -> list[Quantity]:
        return [replace(self, t=t) for t in self.t] if isinstance(self.t, tuple) else []

    def working(self, family: type[Family], log_alpha: Array, beta: Array) -> Array:
        law, t = family.standard_law, np.asarray(self.t)
        if self.age:
            return -law.log_H_since(family, log_alpha, np.asarray(self.age), t, beta)
        return np.zeros(np.shape(beta)) - law.log_H(family, log_alpha, t, beta)

    def log_alpha_for(self, family: type[Family], working: Array, beta: Array) -> Array:
        law, t = family.standard_law, np.asarray(self.t)
        if self.age:
            return law.log_alpha_since(family, -working, np.asarray(self.age), t, beta)
        return law.log_alpha_for(family, -working, t, beta) + np.zeros(np.shape(beta))

    def natural(self, working: Array) -> Array:
        return np.exp(-np.exp(-working))

    def from_natural(self, value: Array) -> Array:
        return -np.log(-np.log(value))

    def log(self, working: Array) -> Array:
        return -np.exp(-working)

    def log_slope(self, working: Array) -> Array:
        return -np.exp(-working) - working

    def __str__(self) -> str:
        return f"S({_listed(self.t)}" + (f" | {self.age:g})" if self.age else ")")

    def __repr__(self) -> str:
        return f"Survival(t={self.t!r}" + (f", age={self.age!r})" if self.age else ")")


@dataclass(frozen=True)
class Hazard(Quantity):
    """The failure rate at the time ``t``, or at each of a list of times."""

    t: Points

    def __post_init__(self) -> None:
        vars(self)["t"] = _points(self.t, validate.positive_real, "The time t")

    def parts(self) -> list[Quantity]:
        return [Hazard(t) for t in self.t] if isinstance(self.t, tuple) else []

    def working(self, family: type[Family], log_alpha: Array, beta: Array) -> Array:
        log_h = family.standard_law.log_hazard(family, log_alpha, np.asarray(self.t), beta)
        return log_h + np.zeros(np.shape(beta))

    def log_alpha_for(self, family: type[Family], working: Array, beta: Array) -> Array:
        law, t = family.standard_law, np.asarray(self.t)
        return law.log_alpha_for_hazard(family, working, t, beta) + np.zeros(np.shape(beta))

    def __str__(self) -> str:
        return f"h({_listed(self.t)})"


@dataclass(frozen=True)
class Quantile(Quantity):
    """The time by which a share ``p`` has failed: 0.5 for the median, 0.1 for the B10 life.

    ``p`` may be a list.
    """

    p: Points
    direction = -1

    def __post_init__(self) -> None:
        vars(self)["p"] = _points(self.p, validate.probability, "p")

    def parts(self) -> list[Quantity]:
        return [Quantile(p) for p in self.p] if isinstance(self.p, tuple) else []

    def working(self, family: type[Family], log_alpha: Array, beta: Array) -> Array:
        log_H = np.log(-np.log1p(-np.asarray(self.p)))
        return family.standard_law.log_time(family, log_alpha, log_H, beta) + np.zeros(
            np.shape(beta)
        )

    def log_alpha_for(self, family: type[Family], working: Array, beta: Array) -> Array:
        log_H = np.log(-np.log1p(-np.asarray(self.p)))
        return family.standard_law.log_alpha_for(family, log_H, np.exp(working), beta)

    def __str__(self) -> str:
        return f"Q({_listed(self.p)})"


@dataclass(frozen=True)
class Mean(Quantity):
    """The mean life. It is infinite if the tail is too heavy, as for a Lomax with alpha <= 1.

    It depends on the whole tail, so from a censored test it is an extrapolation.

    >>> import lifetest as lt
    >>> round(lt.Mean()(lt.Weibull(shape=2, scale=1000)), 1), lt.Mean()(lt.Lomax(0.5, 1))
    (886.2, inf)
    """

    direction = -1

    def working(self, family: type[Family], log_alpha: Array, beta: Array) -> Array:
        return log_mean(family, *np.broadcast_arrays(log_alpha, beta))

    def log_alpha_for(self, family: type[Family], working: Array, beta: Array) -> Array:
        shape = np.broadcast(working, beta).shape
        wanted, betas = (
            np.broadcast_to(x, shape).ravel() for x in (np.minimum(working, 700), beta)
        )
        # The mean is at least half the median, so alpha is at least what gives twice this median.
        low, near = (Quantile(0.5).log_alpha_for(family, wanted + x, betas) for x in (1.0, -1.0))

        def miss(log_alpha: Array, rows: Rows = ALL) -> Array:
            return wanted[rows] - log_mean(family, log_alpha, betas[rows])

        return increasing_root(miss, low, near + 60, 1e-11).reshape(shape)

    def __str__(self) -> str:
        return "mean life"


@dataclass(frozen=True)
class Conventional(Quantity):
    """A conventional parameter that involves alpha, such as the Weibull's scale."""

    name: str
    form: Monomial

    @property
    def direction(self) -> int:
        return int(np.sign(self.form.alpha))

    def working(self, family: type[Family], log_alpha: Array, beta: Array) -> Array:
        return self.form.log(log_alpha, beta)

    def log_alpha_for(self, family: type[Family], working: Array, beta: Array) -> Array:
        return self.form.log_alpha_for(working, beta)

    def __str__(self) -> str:
        return self.name


class Location(Conventional):
    """A conventional parameter that can take any sign, such as the lognormal's mu."""

    limits = (-np.inf, np.inf)

    def natural(self, working: Array) -> Array:
        return working

    def from_natural(self, value: Array) -> Array:
        return value

    def log(self, working: Array) -> Array:
        raise ValueError(
            f"{self} can be negative, and the losses are for positive quantities. Use its median "
            "or an interval."
        )

    def log_slope(self, working: Array) -> Array:
        return np.zeros(np.shape(working))


Target = str | Quantity


def conventional_quantities(family: type[Family]) -> dict[str, Quantity]:
    """The conventional parameters that can be targets, by name."""

    def quantity(name: str, form: Monomial) -> Quantity:
        if form.logged:
            return Location(name, form)
        if form.alpha == 0:
            return Beta(name, form.beta)
        return Alpha(name) if form == Monomial(alpha=1) else Conventional(name, form)

    forms = conventional_forms(family).items()
    return {name: quantity(name, form) for name, form in forms if form is not None}


def named_quantities(family: type[Family]) -> dict[str, Quantity]:
    """Alpha, beta and the conventional parameters."""
    own = {name: Alpha() if name == "alpha" else Beta() for name in family.parameters}
    return {**own, **conventional_quantities(family)}


def as_quantity(target: object, family: type[Family]) -> Quantity:
    """The single quantity that a user's ``target`` names."""
    if isinstance(target, Quantity):
        if parts := target.parts():
            raise ValueError(f"This takes one target at a time, such as {parts[0]!r}.")
        return target
    named = named_quantities(family)
    if isinstance(target, str) and target in named:
        return named[target]
    names = ", ".join(f'"{name}"' for name in named)
    raise ValueError(
        f"target is {target!r}; for {family.__name__} choose {names}, "
        "Survival(t), Hazard(t), Quantile(p) or Mean()."
        + " A conventional parameter is a target only if it is a product of powers of those two."
        * (str(target) in conventional_forms(family))
    )


def gradient(quantity: Quantity, family: type[Family], log_alpha: Array, u: Array) -> Array:
    """The slopes of the working value in log alpha and u = log beta, along a new last axis."""
    beta = np.exp(u)
    by_alpha = derivative(lambda a: quantity.working(family, a, beta), log_alpha)
    # With alpha held, a step in u would move the lives by an amount that depends on the unit of
    # time. So log alpha moves too, to keep alpha G at 1 where it is so now.
    middle = np.exp(family.log_time(-log_alpha, beta))
    drift = derivative(lambda v: family.log_G(middle, np.exp(v)), u)
    here, there = (quantity.working(family, log_alpha, b) for b in (beta, 1.001 * beta))
    drift = np.where(np.isfinite(drift) & (here != there), drift, 0.0)  # a zero slope stays exact

    def along(h: Array) -> Array:
        return quantity.working(family, log_alpha - drift * np.expm1(h), beta * np.exp(h))

    by_beta = derivative(along, np.zeros(()), 1e-4) + drift * by_alpha
    return np.stack([by_alpha, by_beta], axis=-1)
