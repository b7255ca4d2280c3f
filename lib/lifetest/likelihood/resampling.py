"""Repeating a fitted test by simulation: the step that every bootstrap method shares."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .. import _validate as validate
from .._numerics import Array, Seed
from ..designs.observed import design_of
from ..families import Family
from ..samples import Sample
from .result import Fit

#: Numbers in one simulated batch.
BATCH = 600_000


def repeat_test(
    fit: Fit,
    statistic: Callable[[Sample, Array], Array],
    size: int,
    rng: Seed,
    models: Family | None = None,
) -> Array:
    """Repeat each replicate's test ``size`` times, and apply ``statistic`` to the repeats.

    ``statistic(batch, owner)`` returns values with the batch along their last axis; ``owner`` says
    which replicate each repeat belongs to. The tests are simulated from ``models``, one for each
    replicate, or by default from the fit. The result has shape (..., replicates, size), with NaN
    for a replicate that has no model.
    """
    size, generator = validate.integer(size, "size"), validate.generator(rng)
    design, models = design_of(fit.sample), fit._models if models is None else models
    replicates = len(models.log_alpha)
    validate.cells(size, replicates, "The resamples")
    usable = np.flatnonzero(np.isfinite(models.log_alpha + models.beta))
    owners, step = np.repeat(usable, size), max(1, BATCH // design._rows)
    parts = []
    for start in range(0, owners.size, step):
        owner = owners[start : start + step]
        truth = type(models)._of(models.log_alpha[owner], models.beta[owner])
        parts.append(statistic(design._select(owner).simulate(truth, rng=generator), owner))
    if not parts:  # learn the shape of the statistic from the data themselves
        parts.append(statistic(fit.sample, np.arange(replicates))[..., :0])
    values = np.concatenate(parts, axis=-1)
    result = np.full((*values.shape[:-1], replicates, size), np.nan)
    result[..., usable, :] = values.reshape(*values.shape[:-1], usable.size, size)
    return result
