"""Repeating a fitted test by simulation: the step that every bootstrap method shares."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .. import _validate as validate
from .._numerics import Array, Seed
from .._progress import tracked
from ..designs.observed import design_of
from ..designs.stressed import design_with
from ..families.base import Family, take_models
from ..families.life_stress import take_life_stress
from ..likelihood.mle import MLE
from ..likelihood.regression import RegressionMLE
from ..samples.sample import Sample

#: Numbers in one simulated batch.
BATCH = 600_000


def in_batches(
    statistic: Callable[[Array], Array],
    usable: Array,
    size: int,
    rows: int,
    fields: tuple[int, ...],
) -> Array:
    """Call ``statistic(owner)`` until each usable replicate has been the owner ``size`` times.

    The result has shape (..., replicates, size), with NaN for the other replicates. Its leading
    axes are those of the statistic, or ``fields`` if no replicate is usable.
    """
    size = validate.integer(size, "size")
    validate.cells(size, len(usable), "The resamples")
    owners, step = np.repeat(np.flatnonzero(usable), size), max(1, BATCH // rows)
    if owners.size == 0:
        return np.full((*fields, len(usable), size), np.nan)
    parts = []
    for i in tracked(range(0, owners.size, step), "Resampling"):
        parts.append(statistic(owners[i : i + step]))
    values = np.concatenate(parts, axis=-1)
    result = np.full((*values.shape[:-1], len(usable), size), np.nan)
    result[..., usable, :] = values.reshape(*values.shape[:-1], -1, size)
    return result


def repeat_test(
    mle: MLE,
    statistic: Callable[[Sample, Array], Array],
    size: int,
    rng: Seed,
    models: Family | None = None,
) -> Array:
    """Repeat each replicate's test ``size`` times, and apply ``statistic`` to the repeats.

    ``statistic(batch, owner)`` returns values with the batch along their last axis; ``owner`` says
    which replicate each repeat belongs to. The tests are simulated from ``models``, one for each
    replicate, or by default from the fit. The result has shape (..., replicates, size), with NaN
    for a replicate that has no model. In a regression ``models`` give the focus and beta, and the
    other coefficients are at their likeliest.
    """
    size, generator = validate.integer(size, "size"), validate.generator(rng)
    if isinstance(mle, RegressionMLE):
        test, truth = design_with(mle.sample, mle.basis.relations.kinds), mle.life_stress(models)
        lives, rows = truth.reference, test.likely_rows(truth)

        def simulate(owner: Array) -> Sample:
            return test.select(owner).run(take_life_stress(truth, owner), owner.size, generator)
    else:
        design, lives = design_of(mle.sample), mle.models if models is None else models
        rows = design.likely_rows(lives)

        def simulate(owner: Array) -> Sample:
            return design.select(owner).simulate(take_models(lives, owner), rng=generator)

    usable = np.isfinite(lives.log_alpha + lives.beta)
    # With nothing to repeat, learn the shape of the statistic from the data themselves.
    fields = () if usable.any() else statistic(mle.sample, np.arange(usable.size)).shape[:-1]
    return in_batches(lambda owner: statistic(simulate(owner), owner), usable, size, rows, fields)
