"""What every design has: a number of units and an exact sampler."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from .. import _validate as validate
from .._numerics import Array, Rows, Seed, quiet
from ..families.base import Family
from ..families.life_stress import LifeStress
from ..samples.sample import Sample, sorted_sample
from ..samples.schemes import at_risk
from .rules import untimed

#: Simulated times are kept inside this range, so that a very heavy tail cannot give 0 or inf.
TIME_RANGE = (1e-200, 1e200)
#: A timed test draws a wait for every failure that it could see, if they are no more than this.
#: Seeded results depend on it. A larger test draws only the waits that it needs.
EVERY_WAIT = 5000
#: Times, failures and withdrawals, each as (rows, replicates).
Record = tuple[Array, Array, Array]


class Design(ABC):
    """A rule for running a life test of ``n`` units."""

    n: int
    # Whether the test always ends at a set number of failures and withdraws units only at
    # failures. Its normalised spacings are then independent exponentials, which gives pivots.
    has_pivot: ClassVar[bool] = False

    def __init_subclass__(cls, **options: object) -> None:
        super().__init_subclass__(**options)
        keep_check_with_sampler(cls, Design)

    @abstractmethod
    def _draw(self, model: Family, size: int, rng: np.random.Generator) -> Record:
        """Sorted times as (rows, size); failures and withdrawals as that or as (rows, 1)."""

    @property
    def rows(self) -> int:
        """The most rows that a simulated sample can have.

        :meta private:
        """
        return self.n

    def likely_rows(self, model: Family) -> int:
        """About how many rows a simulation from these models works on; it sets a batch's size.

        :meta private:
        """
        return self.rows

    def select(self, rows: int | Rows) -> Design:
        """The design for these replicates, if it holds anything that differs between them.

        :meta private:
        """
        return self

    def contradiction(self, sample: Sample) -> str:
        """Why a sample of ``n`` units cannot have come from this design; empty if it could.

        :meta private:
        """
        plain = type(self).run is Design.run and type(self).simulate is Design.simulate
        return untimed(sample) if plain else ""

    def run(self, model: Family, size: int, rng: np.random.Generator) -> Sample:
        """``simulate`` for a batch, without its checks.

        :meta private:
        """
        time, failed, withdrawn = self._draw(model, size, rng)
        return sorted_sample(np.clip(time, *TIME_RANGE).T, failed.T, withdrawn.T, self)

    @quiet
    def simulate(self, model: Family, size: int | None = None, rng: Seed = None) -> Sample:
        """Run the test on units whose lifetimes follow ``model``.

        Parameters
        ----------
        model : Family
            The true distribution. If its parameters are arrays, each replicate has its own.
        size : int, optional
            The number of replicates in a batch. By default the result is a single sample.
        rng : int or numpy.random.Generator, optional
        """
        size = batch_size(model, size)
        validate.cells(self.likely_rows(model), size or 1, "The batch")
        batch = self.run(model, size or 1, validate.generator(rng))
        return batch[0] if size is None else batch


def keep_check_with_sampler(design: type, root: type) -> None:
    """A subclass that simulates in its own way has its own rules, and inherits no check."""
    own = vars(design).keys()
    if own & {"_draw", "records", "run", "simulate"} and "contradiction" not in own:
        setattr(design, "contradiction", vars(root)["contradiction"])  # noqa: B010


def batch_size(model: object, size: int | None) -> int | None:
    """The number of replicates that ``model`` and ``size`` ask for; None for a single sample."""
    if isinstance(model, LifeStress):
        raise ValueError(
            "A LifeStress has a distribution for each stress. Choose one with model.at(...), or "
            "give the design its levels with lifetest.AcceleratedTest."
        )
    if not isinstance(model, Family):
        raise ValueError(
            f"model is {model!r}, but it needs parameters, as in lifetest.Weibull(alpha=1, beta=2)."
        )
    if not np.isfinite(model.log_alpha + model.beta).all():
        raise ValueError("The model has missing parameters, so it cannot be simulated.")
    shape = np.broadcast(model.log_alpha, model.beta).shape
    if size is not None:
        size = validate.integer(size, "size")
    if len(shape) > 1 or (shape and size not in (None, shape[0])):
        raise ValueError(f"The parameters have shape {shape}; give one for each of size={size}.")
    return shape[0] if shape else size


def failures_wanted(n: int, m: object, name: str = "m") -> int:
    """A number of failures that ``n`` units can supply."""
    wanted = validate.integer(m, name)
    if wanted > n:
        raise ValueError(f"{name} is {wanted}, but {n} units can give at most {n} failures.")
    return wanted


def removed_at_end(n: int, m: int) -> Array:
    """The removals of a Type-II test, as a column."""
    removed = np.zeros((m, 1), dtype=np.int64)
    removed[-1] = n - m
    return removed


def failure_times(model: Family, removed: Array, size: int, rng: np.random.Generator) -> Array:
    """The failure times of a progressive test; ``removed`` is (m, 1) or (m, size).

    On the scale of the cumulative hazard every lifetime is standard exponential, so the wait for
    the next failure is exponential with rate equal to the number of units still on test.
    """
    waits = rng.standard_exponential((len(removed), size))
    waits /= at_risk(removed)
    return model.time_at(np.cumsum(waits, axis=0, out=waits))


def likely_failures(n: int, chance: Array) -> int:
    """A number of failures that ``n`` units seldom exceed, under the largest of these chances."""
    mean = n * np.max(chance, initial=0.0, where=~np.isnan(chance))
    return int(min(n, mean + 5 * np.sqrt(mean) + 10))


def waits_needed(model: Family, n: int, most: int, end: float, least: int = 0) -> int:
    """How many waits :func:`first_failures` draws at a time."""
    if most <= EVERY_WAIT:
        return most
    chance = -np.expm1(-hazard_by(model, end))
    return min(most, max(least + 1, likely_failures(n, chance)))


def hazard_by(model: Family, end: float) -> Array:
    """The cumulative hazard at ``end``, with a margin for the rounding of its inverse."""
    return np.asarray(model.cumulative_hazard(end * (1 + 1e-9))) * (1 + 1e-9)


def first_failures(
    model: Family,
    n: int,
    most: int,
    end: float,
    size: int,
    rng: np.random.Generator,
    least: int = 0,
) -> tuple[Array, Array]:
    """The times and removals of a Type-II test that goes on until every replicate has passed both
    ``end`` and failure ``least``, or has reached failure ``most``."""
    limit, step = hazard_by(model, end), waits_needed(model, n, most, end, least)
    spent = np.zeros((0, size))
    while not len(spent) or (len(spent) < most and (spent[-1] <= limit).any()):
        on_test = n - np.arange(len(spent), min(len(spent) + step, most))[:, None]
        more = np.cumsum(rng.standard_exponential((len(on_test), size)) / on_test, axis=0)
        spent = np.vstack([spent, spent[-1] + more]) if len(spent) else more
    spent = spent[: max(least, (spent <= limit).any(axis=1).sum()) + 1]
    return model.time_at(spent), removed_at_end(n, len(spent))


def stop_at(time: Array, removed: Array, end: Array | float) -> Record:
    """Cut a progressive test short at ``end``, withdrawing the units then on test."""
    seen = time <= end
    left = ((removed + 1) * ~seen).sum(axis=0)
    rows = min(len(time), seen.sum(axis=0).max() + 1)
    first_unseen = np.arange(rows)[:, None] == seen.sum(axis=0)
    withdrawn = (removed * seen)[:rows] + left * first_unseen
    return np.minimum(time, end)[:rows], seen[:rows], withdrawn
