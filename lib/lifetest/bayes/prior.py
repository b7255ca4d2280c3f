"""Gamma priors."""

from __future__ import annotations

from dataclasses import dataclass

from .. import _validate as validate


@dataclass(frozen=True)
class GammaPrior:
    """Independent gamma priors, each given as (shape, rate), so that its mean is shape / rate.

    Leave out the prior of a parameter that is fixed, or that the family does not have.

    Examples
    --------
    >>> GammaPrior(alpha=(110, 10), beta=(2, 200))
    GammaPrior(alpha=(110.0, 10.0), beta=(2.0, 200.0))
    """

    alpha: tuple[float, float] | None = None
    beta: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        for name in ("alpha", "beta"):
            if (pair := getattr(self, name)) is None:
                continue
            values = validate.numbers(pair, f"The prior for {name}")
            if values.shape != (2,):
                raise ValueError(f"The prior for {name} is {pair!r}; give it as (shape, rate).")
            vars(self)[name] = tuple(
                validate.positive_real(value, f"The {part} of the prior for {name}")
                for part, value in zip(("shape", "rate"), values.tolist(), strict=True)
            )
