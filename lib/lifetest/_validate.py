"""Checks on users' input. Each error names the value and the remedy."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Collection
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._numerics import Array, Seed

#: The largest count. Sums of counts stay exact in floating point far beyond it.
MAX_COUNT = 10**12
#: The most numbers in one simulated batch or one set of draws (1.6 GB an array).
MAX_CELLS = 2 * 10**8
_TOO_MANY = f"the largest count allowed is {MAX_COUNT:.0e}"


def numbers(values: ArrayLike, name: str) -> Array:
    """Convert to floats, refusing text, dates, masked entries and ragged lists."""
    if type(values) is not np.ndarray and np.ma.is_masked(values):
        raise ValueError(f"{name} has masked entries; fill them in or remove those rows.")
    try:
        array = np.asarray(values)
        if array.dtype.kind in "mM":
            raise TypeError("dates and durations need a unit, so divide by one")
        if array.dtype.kind == "c":
            raise TypeError("it is complex")
        return array.astype(float)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"{name} must hold plain numbers, in rows of equal length: {error}."
        ) from None


def require(ok: Array, values: Array, name: str, rule: str) -> None:
    """Raise for the first entry of ``values`` at which ``ok`` is false."""
    if np.count_nonzero(ok) == ok.size:  # quicker than all() on short arrays
        return
    where = tuple(int(i) for i in np.argwhere(~np.atleast_1d(ok))[0])
    place = f"{name}{list(where)} (row {where[-1] + 1})" if values.ndim else name
    raise ValueError(f"{place} is {np.atleast_1d(values)[where]:.12g}, but {rule}.")


def times(values: ArrayLike, name: str = "time") -> Array:
    """Finite times, zero or more."""
    array = numbers(values, name)
    if np.count_nonzero((array >= 0) & (array < np.inf)) == array.size:
        return array
    require(~np.isnan(array), array, name, "a time cannot be missing; fill it in or remove the row")
    require(
        array >= 0, array, name, "a time cannot be negative; measure from the start of the test"
    )
    require(
        array < np.inf,
        array,
        name,
        "a time must be finite; enter a survivor as withdrawn when it was last seen",
    )
    return array


def counts(values: ArrayLike, name: str) -> Array:
    """Whole numbers, zero or more, as floats."""
    array = numbers(values, name)
    whole = (array >= 0) & (array == np.floor(array))
    require(whole, array, name, "it counts units, so it must be a whole number, zero or more")
    require(array <= MAX_COUNT, array, name, _TOO_MANY)
    return array


def positive(values: ArrayLike, name: str) -> Array:
    """Finite numbers above zero."""
    array = numbers(values, name)
    require((array > 0) & (array < np.inf), array, name, "it must be positive and finite")
    return array


def real(value: object, name: str) -> float:
    """One finite number."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real) or not np.isfinite(float(value)):
        raise ValueError(f"{name} is {value!r}, but it must be one finite number.")
    return float(value)


def positive_real(value: object, name: str) -> float:
    """One finite number above zero."""
    return float(positive(real(value, name), name))


def integer(value: object, name: str, least: int = 1) -> int:
    """One whole number, ``least`` or more."""
    number = real(value, name)
    if number != int(number) or number < least:
        raise ValueError(f"{name} is {value!r}, but it must be a whole number, {least} or more.")
    if number > MAX_COUNT:
        raise ValueError(f"{name} is {value!r}, but {_TOO_MANY}.")
    return int(number)


def probability(value: object, name: str) -> float:
    """One number strictly between 0 and 1."""
    number = real(value, name)
    if not 0 < number < 1:
        raise ValueError(
            f"{name} is {value!r}, but it must lie strictly between 0 and 1 (write 95% as 0.95)."
        )
    return number


def choice(value: object, name: str, allowed: Collection[str]) -> str:
    """One of a few names."""
    if not isinstance(value, str) or value not in allowed:
        raise ValueError(f"{name} is {value!r}; choose one of {', '.join(map(repr, allowed))}.")
    return value


def generator(rng: Seed) -> np.random.Generator:
    """The generator that a seed stands for."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ValueError(
            f"rng is {rng!r}; give a whole number, 0 or more, or a numpy.random.Generator."
        ) from None


def cells(rows: int, size: int, what: str) -> None:
    """Refuse an array too large to be meant, before any memory is taken."""
    if rows * size > MAX_CELLS:
        raise ValueError(
            f"{what} would hold {size:,} x {rows:,} numbers, over the limit of {MAX_CELLS:,}. "
            "Work in smaller batches; lifetest.Study does so for you."
        )


def options(function: Callable[..., object], given: dict[str, Any], what: str) -> dict[str, Any]:
    """The keyword-only arguments of ``function``: its defaults, overridden by those given."""
    defaults = inspect.unwrap(function).__kwdefaults__ or {}
    if unknown := [name for name in given if name not in defaults]:
        takes = ", ".join(defaults) or "none"
        raise ValueError(f"{what} has no option {unknown[0]!r}; it takes {takes}.")
    return defaults | given


def repeats(size: object, tail: float) -> int:
    """A number of simulated repeats large enough to reach into a tail of this probability."""
    least = int(np.ceil(1 / tail - 1e-6)) - 1
    if (count := integer(size, "size")) < least:
        raise ValueError(f"size is {size}, but this level needs at least {least} resamples.")
    return count
