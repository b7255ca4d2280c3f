"""Drawing from the data with replacement, which ignores the rule by which a test stopped."""

from __future__ import annotations

import numpy as np

from .._numerics import Array
from .joint import JointSample, joint_sample
from .sample import Sample, details_of, sorted_sample


def resample_units(sample: Sample, owner: Array, rng: np.random.Generator) -> Sample:
    """For each replicate in ``owner``, draw its n units with replacement, each with its record."""
    time, failed, withdrawn = (
        np.atleast_2d(x)[owner] for x in (sample.time, sample.failed, sample.withdrawn)
    )
    counts = np.hstack([failed, withdrawn])
    n = counts.sum(axis=1)
    failed, withdrawn = np.hsplit(rng.multinomial(n, counts / n[:, None]), 2)
    details = details_of(sample).apply(lambda x: np.atleast_2d(x)[owner])
    return sorted_sample(time, failed, withdrawn, None, details)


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
    listed = np.repeat(np.tile(np.arange(len(time)), used.size), failed.T.ravel().astype(np.intp))
    picks = (rng.random((r.max(), size)) * r[owner]).astype(np.intp)
    picks += (np.cumsum(r) - r)[owner]
    cell = (listed * size).take(picks)
    if r.min() < r.max():
        cell[np.arange(r.max())[:, None] >= r[owner]] = len(time) * size
    cell += np.arange(size)
    drawn = np.bincount(cell.ravel(), minlength=(len(time) + 1) * size)
    time, drawn = time.take(owner, axis=1), drawn.reshape(-1, size)[:-1]
    end = (time * (drawn > 0)).max(axis=0)
    cuts, groups = np.cumsum([len(part) for part in times])[:-1], {}
    for (label, n), t, d in zip(
        (joint.design or joint).sizes.items(),
        np.split(time, cuts),
        np.split(drawn, cuts),
        strict=True,
    ):
        withdrawn = np.zeros((len(t) + 1, size), dtype=np.int64)
        withdrawn[-1] = np.maximum(n - d.sum(axis=0), 0)
        t, d = np.vstack([np.minimum(t, end), end]), np.vstack([d, withdrawn[:1] * 0])
        groups[label] = sorted_sample(t.T, d.T, withdrawn.T)
    return joint_sample(groups, None)
