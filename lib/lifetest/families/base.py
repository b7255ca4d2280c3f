"""What a family must say, and the distribution functions that follow from it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import lru_cache, partial
from typing import ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .. import _validate as validate
from .._numerics import Array, Rows, Seed, Value, quiet
from .._reporting import number
from .conventional import OWN, Monomial, monomials, solved
from .laws import EXTREME_VALUE, StandardLaw


class Family(ABC):
    """A family of lifetime distributions with S(t) = exp(-alpha G(t; beta)).

    The class is the family and an instance is a model: ``Weibull`` can be fitted, and
    ``Weibull(alpha=0.1, beta=2)`` can be simulated. A model can also be given by the names that
    :meth:`conventional` uses, as in ``Weibull(shape=2, scale=1000)``; alpha is *not* the scale.
    Parameters may be arrays, one entry per replicate.
    A new family sets ``formula`` and defines ``log_G``, ``log_g`` and ``log_time``;
    every general estimator then works on it. The built-in lognormal, log-logistic and gamma have
    another function of alpha G in place of the exponential.

    Examples
    --------
    >>> import lifetest as lt
    >>> model = lt.Lomax(alpha=2, beta=3)
    >>> round(model.survival(1.0), 4), round(model.quantile(0.75), 4)
    (0.0625, 0.3333)
    >>> lt.Weibull(shape=2, scale=1000)
    Weibull(alpha=1e-06, beta=2; shape=2, scale=1000)
    """

    #: G(t; beta), as it is printed.
    formula: ClassVar[str]
    #: The names of the parameters: ``("alpha",)`` for a family with no beta.
    parameters: ClassVar[tuple[str, ...]] = ("alpha", "beta")
    #: True if beta multiplies time, false if it is a pure number such as a power of time.
    beta_is_rate: ClassVar[bool] = False
    #: The family with no beta that is approached as a rate tends to 0 or a power to infinity.
    limit: ClassVar[type[Family] | None] = None
    #: Whether a failure at time zero lets the likelihood grow without bound.
    unbounded_at_zero: ClassVar[bool] = True
    #: The latest time on which the distribution can concentrate as beta grows. If all failures
    #: fall together at the end of a test, and no later than this, the likelihood is unbounded.
    concentrates_until: ClassVar[float] = np.inf
    # The law of log alpha + log G(T). It is internal, so the reference does not list it.
    standard_law: ClassVar[StandardLaw] = EXTREME_VALUE

    #: The log of alpha, which stays finite where alpha itself underflows.
    log_alpha: Value
    alpha: Value
    #: 1 in a family that has no beta.
    beta: Value

    @staticmethod
    @abstractmethod
    def log_G(t: Array, beta: Array) -> Array:
        """The log of G(t; beta), which increases from G(0) = 0."""

    @staticmethod
    @abstractmethod
    def log_g(t: Array, beta: Array) -> Array:
        """The log of g = dG/dt."""

    @staticmethod
    @abstractmethod
    def log_time(log_G: Array, beta: Array) -> Array:
        """The log of the time at which log G takes the given value."""

    def __init_subclass__(cls, **options: object) -> None:
        super().__init_subclass__(**options)
        if tuple(cls.parameters) not in (("alpha",), ("alpha", "beta")):
            raise ValueError(
                f'{cls.__name__}.parameters is {cls.parameters!r}, but must be ("alpha", "beta") '
                'or ("alpha",). A third parameter cannot be estimated: make it a constant in the '
                "class. For other names, define conventional()."
            )

    def __init__(
        self,
        alpha: ArrayLike | None = None,
        beta: ArrayLike | None = None,
        **conventional: ArrayLike,
    ) -> None:
        name = type(self).__name__
        if conventional or alpha is None:
            given = {"alpha": alpha, "beta": beta, **conventional}
            log_alpha, b = _from_conventional(type(self), given)
            vars(self).update(vars(unchecked_model(type(self), _plain(log_alpha), _plain(b))))
            return
        if beta is None and "beta" in self.parameters:
            raise ValueError(f"{name} needs beta as well as alpha.")
        if beta is not None and "beta" not in self.parameters:
            raise ValueError(f"{name} has no beta; give alpha alone.")
        a = validate.positive(alpha, "alpha")
        b = validate.positive(1.0 if beta is None else beta, "beta")
        if a.ndim and b.ndim and a.shape != b.shape:
            raise ValueError(f"alpha has shape {a.shape} and beta {b.shape}; they must match.")
        vars(self).update(alpha=_plain(a), log_alpha=_plain(np.log(a)), beta=_plain(b))

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A model cannot be changed; make a new one.")

    @property
    def params(self) -> dict[str, Value]:
        """The parameters by name."""
        return {name: getattr(self, name) for name in self.parameters}

    def conventional(self) -> dict[str, Value]:
        """The parameters as most other texts and programs write them."""
        return self.params

    @quiet
    def cumulative_hazard(self, t: ArrayLike) -> Value:
        """H(t) = alpha G(t; beta)."""
        return _plain(np.exp(self.standard_law.log_H(self, self.log_alpha, _ages(t), self.beta)))

    def survival(self, t: ArrayLike) -> Value:
        """The probability of outliving ``t``."""
        return _plain(np.exp(-self.cumulative_hazard(t)))

    def cdf(self, t: ArrayLike) -> Value:
        """The probability of failing by ``t``."""
        return _plain(-np.expm1(-self.cumulative_hazard(t)))

    @quiet
    def hazard(self, t: ArrayLike) -> Value:
        """The failure rate at ``t`` among survivors, alpha g(t; beta)."""
        return _plain(np.exp(self._log_hazard(t)))

    @quiet
    def log_density(self, t: ArrayLike) -> Value:
        """The log of the density at ``t``."""
        spent = self.cumulative_hazard(t)
        return _plain(np.where(spent == np.inf, -np.inf, self._log_hazard(t) - spent))

    def _log_hazard(self, t: ArrayLike) -> Array:
        return self.standard_law.log_hazard(self, self.log_alpha, _ages(t), self.beta)

    def density(self, t: ArrayLike) -> Value:
        """The density at ``t``."""
        return _plain(np.exp(self.log_density(t)))

    @quiet
    def quantile(self, p: ArrayLike) -> Value:
        """The time by which a share ``p`` has failed."""
        share = validate.numbers(p, "p")
        validate.require((share >= 0) & (share <= 1), share, "p", "it must lie between 0 and 1")
        return _plain(self.time_at(-np.log1p(-share)))

    @quiet
    def sample(self, size: int | tuple[int, ...] | None = None, rng: Seed = None) -> Value:
        """Draw lifetimes, using the fact that alpha G(T) is standard exponential."""
        if size is None:
            size = np.broadcast(self.log_alpha, self.beta).shape
        shape = tuple(validate.integer(k, "size", 0) for k in np.atleast_1d(size).tolist())
        validate.cells(1, int(np.prod(shape, dtype=object)), "The draw")
        return _plain(self.time_at(validate.generator(rng).standard_exponential(shape)))

    def time_at(self, cumulative_hazard: Array) -> Array:
        """The inverse of the cumulative hazard, for arrays already checked.

        :meta private:
        """
        log_H = np.log(cumulative_hazard)
        return np.exp(self.standard_law.log_time(self, self.log_alpha, log_H, self.beta))

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Family)
            and type(self) is type(other)
            and np.array_equal(self.log_alpha, other.log_alpha)
            and np.array_equal(self.beta, other.beta)
        )

    def __hash__(self) -> int:
        return hash((type(self), np.asarray([self.log_alpha]).tobytes()))

    def __repr__(self) -> str:
        name = type(self).__name__
        if np.ndim(self.alpha) or np.ndim(self.beta):
            return f"{name}({np.broadcast(self.alpha, self.beta).size:,} models)"
        text = f"alpha={number(self.alpha, self.log_alpha)}"
        text += f", beta={number(self.beta)}" * len(self.parameters[1:])
        return f"{name}({text}{_conventional_text(self)})"


F = TypeVar("F", bound=Family)


@quiet
def unchecked_model(family: type[F], log_alpha: Value, beta: Value) -> F:
    """A model from estimates: NaN stands for a replicate that has none."""
    model = object.__new__(family)
    vars(model).update(alpha=_plain(np.exp(log_alpha)), log_alpha=log_alpha, beta=beta)
    return model


def take_models(models: F, rows: Rows) -> F:
    """Some of the models of a batch; they may repeat."""
    return unchecked_model(type(models), models.log_alpha[rows], models.beta[rows])


@lru_cache(maxsize=64)
@quiet
def conventional_forms(family: type[Family]) -> dict[str, Monomial | None]:
    """The conventional parameters that go by other names than alpha and beta, with their forms."""
    forms = monomials(partial(_conventional_at, family))
    return {name: form for name, form in forms.items() if name not in OWN}


def _conventional_at(family: type[Family], log_alpha: float, beta: float) -> dict[str, Value]:
    return unchecked_model(family, log_alpha, beta).conventional()


@quiet
def _from_conventional(
    family: type[Family], given: Mapping[str, ArrayLike | None]
) -> tuple[Array, Array]:
    forms = {name: OWN[name] for name in family.parameters} | conventional_forms(family)
    values = {name: validate.numbers(x, name) for name, x in given.items() if x is not None}
    if not (values.keys() <= forms.keys() and len(values) == len(family.parameters)):
        ways = [" and ".join(x) for x in (family.parameters, conventional_forms(family)) if x]
        raise ValueError(
            f"{family.__name__} takes {', or '.join(ways)}, but was given "
            f"{' and '.join(values) or 'no parameters'}."
        )
    if len({x.shape for x in values.values()} - {()}) > 1:
        raise ValueError(f"The shapes of {' and '.join(values)} differ; they must match.")
    return solved(values, forms, partial(_conventional_at, family))


def _conventional_text(model: Family) -> str:
    names = conventional_forms(type(model))
    with np.errstate(all="ignore"):
        values = unchecked_model(
            type(model), model.log_alpha, np.float64(model.beta)
        ).conventional()
    return "; " * bool(names) + ", ".join(f"{name}={number(values[name])}" for name in names)


def short_name(model: Family) -> str:
    """A model by alpha and beta alone, as a study labels it."""
    if np.ndim(model.alpha) or np.ndim(model.beta):
        return repr(model)
    return repr(model).replace(_conventional_text(model), "")


def own_name(family: type[Family], name: object, label: str) -> tuple[str, float]:
    """The parameter, alpha or beta, of which a named parameter is a power; and that power."""
    forms = {name: OWN[name] for name in family.parameters} | conventional_forms(family)
    powers = {
        name: ("alpha", form.alpha) if form.alpha else ("beta", form.beta)
        for name, form in forms.items()
        if form is not None
        and not (form.over_beta or form.logged)
        and not (form.alpha and form.beta)
    }
    return powers[validate.choice(name, label, powers)]


def survival_formula(family: type[Family]) -> str:
    """S(t), written out."""
    return f"S(t) = {family.standard_law.survival_formula(family.formula)}"


def check_family(family: object) -> type[Family]:
    """Refuse anything but a family class."""
    if isinstance(family, Family):
        raise ValueError(
            f"{family!r} is a model; pass the family itself, {type(family).__name__}, "
            "and hold a parameter with fixed={...} if it is known."
        )
    if not (isinstance(family, type) and issubclass(family, Family)):
        raise ValueError(f"family is {family!r}, but it must be a class such as lifetest.Weibull.")
    missing = sorted(family.__abstractmethods__) + (
        [] if hasattr(family, "formula") else ["formula"]
    )
    if missing:
        raise ValueError(f"The family {family.__name__} must define {', '.join(missing)}.")
    return family


def check_fixed(family: type[Family], fixed: Mapping[str, float] | None) -> dict[str, float]:
    """The known parameters of ``family``, by name."""
    if fixed is None:
        return {}
    if not hasattr(fixed, "items"):
        raise ValueError(f'fixed is {fixed!r}, but it must be a mapping such as {{"alpha": 0.5}}.')
    label = f"A fixed parameter of {family.__name__}"
    known = {}
    for name, value in fixed.items():
        own, power = own_name(family, name, label)
        if own in known:
            raise ValueError(f"fixed gives {own} twice, once as {name}; give it once.")
        known[own] = validate.positive_real(value, name) ** (1 / power)
    return known


def free_parameters(family: type[Family], fixed: Mapping[str, float]) -> tuple[str, ...]:
    """The names of the parameters that are not known."""
    return tuple(name for name in family.parameters if name not in fixed)


def _ages(t: ArrayLike) -> Array:
    ages = validate.numbers(t, "t")
    validate.require(ages >= 0, ages, "t", "a time must be zero or more")
    return ages


def _plain(x: Value) -> Value:
    return x if np.ndim(x) else float(x)
