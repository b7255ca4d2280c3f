"""The Pareto distribution, which is a limit of other families."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from .._numerics import Array
from .base import Family
from .traits import Traits, declare, traits_of


class Pareto(Family):
    """S(t) = t^(-alpha) from t = 1 on. The density at 1 is the Burr limit, half its jump."""

    formula = "max(log t, 0)"
    parameters = ("alpha",)

    @staticmethod
    def log_G(t: Array, beta: Array) -> Array:
        return np.log(np.log(np.maximum(t, 1.0)))

    @staticmethod
    def log_g(t: Array, beta: Array) -> Array:
        return np.log(np.heaviside(t - 1, 0.5) / np.maximum(t, 1.0))

    @staticmethod
    def log_time(log_G: Array, beta: Array) -> Array:
        return np.exp(log_G)


declare(Pareto, Traits(has_scale=False, scipy=("pareto", lambda m: ([m.alpha], 1.0))))


@lru_cache(maxsize=64)
def pareto_from(start: float) -> type[Family]:
    """The family with S(t) = (t / start)^(-alpha) from ``start`` on."""

    class Pareto(Family):
        formula = f"max(log(t / {start:g}), 0)"
        parameters = ("alpha",)

        @staticmethod
        def log_G(t: Array, beta: Array) -> Array:
            return np.log(np.log1p(np.maximum(t - start, 0.0) / start))

        @staticmethod
        def log_g(t: Array, beta: Array) -> Array:
            return np.where(t >= start, -np.log(t), -np.inf)

        @staticmethod
        def log_time(log_G: Array, beta: Array) -> Array:
            return np.log(start) + np.exp(log_G)

    declare(Pareto, Traits(scipy=("pareto", lambda m: ([m.alpha], start))))
    return Pareto


def entry_limit(family: type[Family], start: float) -> type[Family]:
    """The limit of ``family`` for units that all entered at ``start`` or later."""
    return (traits_of(family).entry_limit or pareto_from)(start)
