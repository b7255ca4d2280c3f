"""Life-stress relations: how a stress or other covariate becomes a column of a regression."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from numbers import Real

import numpy as np

from .. import _validate as validate
from .._numerics import Array
from .._reporting import warn
from ..samples.details import label_codes
from .temperature import SCALES, scale_of, stated_scale

#: Boltzmann's constant in electronvolts per kelvin.
BOLTZMANN = 8.617333262e-5

#: What the coefficient of each kind of term is.
MEANINGS = {
    "arrhenius": "activation energy (eV)",
    "power": "inverse power",
    "linear": "slope",
    "factor": "log ratio",
}


@dataclass(frozen=True)
class Relations:
    """A list of terms. A positive coefficient lengthens life as its column grows."""

    #: The kind of term for each covariate.
    kinds: Mapping[str, str]
    #: The levels of each factor, as text. The first is the baseline, and has no column.
    levels: Mapping[str, tuple[str, ...]]

    @classmethod
    def of(cls, terms: object, covariates: Mapping[str, Array]) -> Relations:
        """The ``terms`` that a user gave, for covariates with these values."""
        if not isinstance(terms, Mapping) or not terms:
            raise ValueError(
                f'terms is {terms!r}; give a relation for each covariate, as in {{"celsius": '
                '"arrhenius"}.'
            )
        levels = {}
        for name, kind in terms.items():
            if name not in covariates:
                known = ", ".join(map(repr, covariates)) or "none: give them as covariates={...}"
                raise ValueError(f"terms names {name!r}, but the covariates are {known}.")
            validate.choice(kind, f"The term for {name}", tuple(MEANINGS))
            if kind == "factor":
                levels[name] = tuple(distinct(covariates[name])[0])
        own = {name: name for name in covariates}  # the sample's names may carry a scale
        return cls({own[name]: kind for name, kind in terms.items()}, levels)

    @property
    def owners(self) -> dict[str, str]:
        """The name of each column's coefficient, with the covariate that it comes from."""
        owners: dict[str, str] = {}
        for name in self.kinds:
            if name in self.levels:
                owners |= {f"{name}={level}": name for level in self.levels[name][1:]}
            else:
                owners[name] = name
        return owners

    def columns(self, values: Mapping[str, Array]) -> Array:
        """The columns along a new first axis, from covariates that all have one shape."""
        found = [x for name in self.kinds for x in self._term(name, np.asarray(values[name]))]
        return np.array(found, dtype=float).reshape(-1, *np.shape(values[next(iter(self.kinds))]))

    def row(self, conditions: object) -> Array:
        """The columns' values at one set of conditions."""
        if not isinstance(conditions, Mapping) or conditions.keys() != self.kinds.keys():
            raise ValueError(
                f"The conditions are {conditions!r}; give one value for each of "
                f"{', '.join(self.kinds)}, and no others."
            )
        for name, value in conditions.items():
            if np.ndim(value):
                raise ValueError(f"{name} is {value!r}; give one value at a time.")
        return self.columns(conditions)

    def _term(self, name: str, values: Array) -> list[Array]:
        kind = self.kinds[name]
        if kind == "factor":
            texts, codes = distinct(values)
            if unknown := [text for text in texts if text not in self.levels[name]]:
                known = ", ".join(self.levels[name])
                raise ValueError(f"{name} is {unknown[0]}, but its levels are {known}.")
            return [(np.array(texts) == level)[codes] for level in self.levels[name][1:]]
        values = _numbers(name, values)
        validate.require(np.isfinite(values), values, name, "it cannot be missing or infinite")
        if kind == "arrhenius":
            zero, degree = SCALES[scale_of(name)]
            rule = f"that is not above absolute zero on the {scale_of(name)} scale"
            validate.require(values > zero, values, name, rule)
            return [1 / (BOLTZMANN * degree * (values - zero))]
        if kind == "power":
            rule = 'a power needs a positive stress; use the term "linear" or "factor"'
            validate.require(values > 0, values, name, rule)
            return [-np.log(values)]
        return [values]

    def check_scales(self, covariates: Mapping[str, Array]) -> None:
        """Warn of temperatures that would be more ordinary on another scale."""
        for name in (name for name, kind in self.kinds.items() if kind == "arrhenius"):
            values, stated = _numbers(name, covariates[name]), stated_scale(name)
            # Few life tests are wholly above 230 C, or wholly below 230 K.
            if (values.min() > 230 and not stated) or (values.max() < 230 and stated == "kelvin"):
                warn(
                    f"{name!r} runs from {values.min():g} to {values.max():g}, and is read on the "
                    f"{scale_of(name)} scale. An Arrhenius term takes the scale from the name: "
                    "end it with (C), (K) or (F)."
                )


def _numbers(name: str, values: Array) -> Array:
    """A covariate as numbers. Labels such as "1.1" and "1.10" are numbers too."""
    if values.dtype.kind in "OU" and all(isinstance(x, str) for x in values.flat):
        with suppress(ValueError):
            return values.astype(float)
    if values.dtype.kind not in "iuf":
        raise ValueError(f'{name} is not a number; for labels, use the term "factor".')
    return values


def as_text(label: object) -> str:
    """A level as it is named. The numbers 2 and 2.0 are the same level."""
    number = isinstance(label, Real) and not isinstance(label, bool)
    return f"{label:.16g}" if number else str(label)


def distinct(values: Array) -> tuple[list[str], Array]:
    """The distinct values in sorted order, as text, and the place of each value among them."""
    if values.dtype != object:
        labels, codes = np.unique(values, return_inverse=True)
        return [as_text(x) for x in labels.tolist()], codes.reshape(values.shape)
    found, codes = label_codes(values)
    texts, places = np.unique([as_text(x) for x in found], return_inverse=True)
    return texts.tolist(), places[codes]


def listed(conditions: Mapping[str, object]) -> str:
    """Conditions as they are printed."""
    return ", ".join(
        f"{name}={value:g}" if isinstance(value, float) else f"{name}={value}"
        for name, value in conditions.items()
    )
