"""Lifetime distributions of the form S(t) = exp(-alpha G(t; beta))."""

from .base import Family
from .burr import BurrXII
from .chen import Chen
from .exponential import Exponential
from .gompertz import Gompertz
from .lomax import Lomax
from .weibull import Weibull

#: The built-in families, under the names that the command line uses.
FAMILIES: dict[str, type[Family]] = {
    family.__name__.lower(): family
    for family in (Exponential, Weibull, Lomax, Chen, Gompertz, BurrXII)
}

__all__ = ["BurrXII", "Chen", "Exponential", "Family", "Gompertz", "Lomax", "Weibull"]
