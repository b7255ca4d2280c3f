"""Repeating a joint test: by simulating its design, or by resampling its observed failures."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from .. import _validate as validate
from .._numerics import Array, Seed, quiet
from ..designs.base import TIME_RANGE
from ..designs.observed import design_of
from ..families import Family
from ..joint_samples import JointSample
from ..samples import Sample
from .resampling import in_batches
from .result import Fit


@quiet
def stand_in(fit: Fit) -> Family:
    """Models by which a group can take part in a simulated test, even if it has no estimate.

    It then gets a neutral beta and the alpha that is best for it. With no failures that alpha is
    0, and the group never fails.
    """
    top, data = fit._maximum, fit._curve.data
    missing = np.isnan(top.log_alpha)
    if not missing.any():
        return fit._models
    u = -data.log_last if fit.family.beta_is_rate else np.zeros(data.size)
    if "beta" in fit.fixed:
        u = np.full(data.size, np.log(fit.fixed["beta"]))
    log_alpha = np.where(data.d > 0, fit._curve.point(u)[1], -np.inf)
    return fit.family._of(
        np.where(missing, log_alpha, top.log_alpha), np.exp(np.where(missing, u, top.log_beta))
    )


def repeat_joint_test(
    sample: JointSample,
    models: dict[Any, Family],
    usable: Array,
    statistic: Callable[[JointSample], Array],
    size: int,
    rng: Seed,
) -> Array:
    """Repeat each replicate's test under ``models``; ``statistic`` gives a value and a verdict.

    Groups that were tested independently are each repeated by their own design.
    """
    generator, joint = validate.generator(rng), sample.design
    own = {} if joint else {label: design_of(part) for label, part in sample.groups.items()}

    def repeat(owner: Array) -> Array:
        truth = {k: type(m)._of(m.log_alpha[owner], m.beta[owner]) for k, m in models.items()}
        if joint:
            records = joint._draw(list(truth.values()), owner.size, generator)
        else:
            records = [own[k]._select(owner)._draw(truth[k], owner.size, generator) for k in own]
        groups = {
            label: Sample._of(np.clip(time, *TIME_RANGE).T, failed.T, withdrawn.T)
            for label, (time, failed, withdrawn) in zip(truth, records, strict=True)
        }
        return statistic(JointSample._of(groups, joint))

    rows = joint.r * len(models) if joint else sum(design._rows for design in own.values())
    return in_batches(repeat, usable, size, rows, (2,))


def resample_failures(joint: JointSample, owner: Array, rng: np.random.Generator) -> JointSample:
    """For each replicate in ``owner``, draw its r (time, group) pairs with replacement.

    Each group's other units survive to the latest time drawn. A group can be drawn more often
    than it has units; it then has no survivors.
    """
    used, owner = np.unique(owner, return_inverse=True)
    times, counts = [], []
    for sample in joint.groups.values():
        time, failed = (np.atleast_2d(x)[used] for x in (sample.time, sample.failed))
        rows = failed.any(axis=0)
        times.append(time[:, rows].T)
        counts.append(failed[:, rows].T)
    time, failed = np.vstack(times), np.vstack(counts)
    r, size = failed.sum(axis=0), owner.size
    # The row of every failure, replicate after replicate; a spare row takes unwanted draws.
    listed = np.repeat(np.tile(np.arange(len(time)), used.size), failed.T.ravel())
    picks = (rng.random((r.max(), size)) * r[owner]).astype(np.intp)
    row = listed[picks + (np.cumsum(r) - r)[owner]]
    if r.min() < r.max():
        row[np.arange(r.max())[:, None] >= r[owner]] = len(time)
    drawn = np.bincount((row * size + np.arange(size)).ravel(), minlength=(len(time) + 1) * size)
    time, drawn = time[:, owner], drawn.reshape(-1, size)[:-1]
    end = (time * (drawn > 0)).max(axis=0)
    cuts, groups = np.cumsum([len(part) for part in times])[:-1], {}
    for (label, n), t, d in zip(
        joint.design.sizes.items(), np.split(time, cuts), np.split(drawn, cuts), strict=True
    ):
        withdrawn = np.zeros((len(t) + 1, size), dtype=np.int64)
        withdrawn[-1] = np.maximum(n - d.sum(axis=0), 0)
        t, d = np.vstack([np.minimum(t, end), end]), np.pad(d, ((0, 1), (0, 0)))
        groups[label] = Sample._of(t.T, d.T, withdrawn.T)
    return JointSample._of(groups, None)
