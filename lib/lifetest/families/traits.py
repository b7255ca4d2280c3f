"""What a built-in family declares beyond its formulas, so that no other file need name it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from .._numerics import Array, Value
from ..samples.life_table import LifeTable
from .base import Family
from .kernel import Kernel


@dataclass(frozen=True)
class Traits:
    """The defaults suit any family."""

    kernel: type[Kernel] = Kernel
    #: Whether a change of the unit of time leaves the family as it is.
    has_scale: bool = True
    #: Whether, under right censoring, any failure before the last time gives a finite maximum.
    always_peaks: bool = False
    #: Whether G is t^beta, which without late entry makes the log-likelihood concave.
    log_location_scale: bool = False
    #: Whether G is t, so that alpha is the inverse of a scale.
    alpha_is_rate: bool = False
    #: When every unit enters late, the end of beta's range (0 or infinity) at which the family
    #: tends to another distribution. NaN stands for any beta, as alpha tends to infinity.
    entry_limit_at: float | None = None
    #: That distribution's family, given the earliest age of entry, if it is not the Pareto.
    entry_limit: Callable[[float], type[Family]] | None = None
    #: What a reader should know when a fit is at the family's limit.
    limit_caveat: str = ""
    #: One step of EM in closed form, from (log alpha, log beta) and the free parameters.
    em_step: Callable[[LifeTable, Array, tuple[str, ...]], Array] | None = None
    #: The log of the mean life, from log alpha and beta, if it has a closed form.
    log_mean: Callable[[Array, Array], Array] | None = None
    #: SciPy's name for the distribution, and a model's shape parameters and scale there.
    scipy: tuple[str, Callable[[Family], tuple[list[Value], Value]]] | None = None


_DECLARED: dict[type[Family], Traits] = {}
_DEFAULT = Traits()


def declare(family: type[Family], traits: Traits) -> None:
    """Record a family's traits."""
    _DECLARED[family] = traits


def traits_of(family: type[Family]) -> Traits:
    """A family's own traits. A subclass inherits none, since it may have another G."""
    return _DECLARED.get(family, _DEFAULT)


def built_in(family: type[Family]) -> bool:
    """Whether the family is the library's, with formulas that are known to keep their digits."""
    return family in _DECLARED


def kernel_of(family: type[Family]) -> Kernel:
    """The family's fastest kernel."""
    return traits_of(family).kernel(family)
