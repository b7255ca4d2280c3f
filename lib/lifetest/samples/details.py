"""What a sample may hold for each entry beyond its time and counts, and the checks on it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _validate as validate
from .._numerics import Array, Label, stretched


class Details(NamedTuple):
    """Each array has a value for each entry. The names are those of `Sample`'s attributes."""

    lower: Array | None = None
    entry: Array | None = None
    mode: Array | None = None
    covariates: Mapping[str, Array] = {}

    def apply(self, function: Callable[[Array], Array]) -> Details:
        """The same details, with ``function`` applied to every array."""
        if self is NO_DETAILS:
            return self
        lower, entry, mode = [x if x is None else function(x) for x in self[:3]]
        if lower is None and entry is None and mode is None and not self.covariates:
            return NO_DETAILS
        return Details(lower, entry, mode, {k: function(x) for k, x in self.covariates.items()})

    def sort_keys(self) -> list[Array]:
        """Numbers by which entries with the same time can be told apart."""
        arrays = [x for x in (*self[:3], *self.covariates.values()) if x is not None]
        return [label_codes(x)[1] if x.dtype == object else x for x in arrays]

    def trimmed(self, time: Array, failed: Array) -> Details:
        """Without a lower end that no failure has, or entry ages that are all 0."""
        lower, entry = self.lower, self.entry
        if lower is not None:
            between = (failed > 0) & (lower < time)
            lower = np.where(between, lower, time) if np.count_nonzero(between) else None
        entry = entry if entry is not None and np.count_nonzero(entry) else None
        return Details(lower, entry, self.mode, self.covariates)


NO_DETAILS = Details()


def label_codes(labels: Array) -> tuple[list[Label], Array]:
    """The distinct labels in order of appearance, and the place of each value among them."""
    places: dict[Label, int] = {}
    codes = [places.setdefault(label, len(places)) for label in labels.ravel().tolist()]
    return list(places), np.reshape(codes, labels.shape)


def checked_details(
    time: Array,
    failed: Array,
    lower: Array | None,
    entry: ArrayLike | None,
    covariates: Mapping[str, ArrayLike] | None,
    mode: ArrayLike | None,
) -> Details:
    """The details as a user gave them, for entries at these times."""
    if lower is None and entry is None and covariates is None and mode is None:
        return NO_DETAILS
    failed, ages = stretched(failed, time.shape), None
    if entry is not None:
        ages = stretched(validate.times(beside(time, entry, "entry"), "entry"), time.shape)
        rule = "a unit must enter before it fails, and no later than it is withdrawn"
        in_time = np.where(failed, (ages < time) | (ages == 0), ages <= time)
        validate.require(in_time, ages, "entry", f"{rule}. Give both as ages, not as time on test")
        if lower is not None:
            rule = "that is after the lower end of its interval, when the unit was not yet watched"
            validate.require((lower == 0) | (ages <= lower), ages, "entry", rule)
            lower = np.maximum(lower, ages)  # a unit found failed had at least lived to enter
    modes = None
    if mode is not None:
        modes = np.where(failed, _labels(time, mode, "mode", needed=failed), np.array(None))
    if covariates is not None and not hasattr(covariates, "items"):
        raise ValueError(
            f'covariates is a {type(covariates).__name__}; give a mapping, as in {{"kV": [...]}}.'
        )
    given = () if covariates is None else covariates.items()
    return Details(lower, ages, modes, {str(k): _covariate(time, x, str(k)) for k, x in given})


def _covariate(time: Array, values: ArrayLike, name: str) -> Array:
    if np.asarray(values).dtype.kind not in "iuf":
        labels = _labels(time, values, name, needed=np.True_)
        if not all(isinstance(x, Real) and not isinstance(x, bool) for x in labels.flat):
            return labels
    numbers = beside(time, values, name)
    rule = "a covariate cannot be missing or infinite; fill it in or remove the row"
    validate.require(np.isfinite(numbers), numbers, name, rule)
    return numbers


def _labels(time: Array, values: ArrayLike, name: str, needed: Array | np.bool_) -> Array:
    labels = np.asarray(values, dtype=object)
    beside(time, np.zeros(labels.shape), name)
    labels = np.broadcast_to(labels, time.shape)
    missing = np.reshape([_is_missing(x) for x in labels.ravel().tolist()], time.shape) & needed
    if missing.any():
        raise ValueError(
            f"{name} is missing in row {np.argwhere(missing)[0][-1] + 1}; fill it in, or give it a "
            'label of its own such as "unknown".'
        )
    return labels


def _is_missing(label: object) -> bool:
    return label is None or str(label).strip() in ("", "nan", "<NA>", "NaT")


def beside(times: Array, values: ArrayLike, name: str) -> Array:
    """A column that goes with the times."""
    column = validate.numbers(values, name)
    if column.shape not in (times.shape, times.shape[-1:]):
        have, want = (" x ".join(map(str, x.shape)) or "1" for x in (column, times))
        raise ValueError(
            f"The lengths differ: {want} times but {have} of {name}. Give one for each time."
        )
    return column
