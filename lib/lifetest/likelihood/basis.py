"""The coordinates in which a regression is solved: uncorrelated columns within -1 and 1."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._numerics import Array
from ..families.relations import Relations
from ..samples.sample import Sample


@dataclass(frozen=True, eq=False)
class Basis:
    """A working column is ``rotation @ (columns - centre)``. The intercept's comes first."""

    relations: Relations
    centre: Array
    rotation: Array

    @classmethod
    def of(cls, relations: Relations, sample: Sample) -> Basis:
        """For this sample and its repeats. Terms that cannot be told apart are refused."""
        columns = relations.columns(sample.covariates)
        columns = columns.reshape(len(columns), -1)
        centre = columns.mean(axis=1)
        columns -= centre[:, None]
        spread = _largest(columns)
        varies = spread > 1e-10 * np.abs(centre)  # one that does not gets a verdict, not an error
        rotation = np.zeros((len(columns), len(columns)))
        if varies.any():
            scaled = columns if varies.all() else columns[varies]
            scaled /= spread[varies, None]
            values, vectors = np.linalg.eigh(scaled @ scaled.T)
            if values[0] < 1e-12 * values[-1]:
                owners = np.array(list(relations.owners.values()))[varies]
                names = dict.fromkeys(owners[np.abs(vectors[:, 0]) > 1e-4].tolist())
                raise ValueError(
                    f"The terms for {' and '.join(names)} are collinear: in these data one follows "
                    "from the rest, so their effects cannot be told apart. Leave one out, or test "
                    "at more combinations."
                )
            reach = _largest(vectors.T @ scaled)
            rotation[np.ix_(varies, varies)] = vectors.T / reach[:, None] / spread[varies]
        return cls(relations, centre, rotation)

    def working(self, columns: Array) -> Array:
        """The working columns, from the relations' own along the first axis."""
        centred = columns - self.centre.reshape(-1, *[1] * (columns.ndim - 1))
        found = np.ones((len(columns) + 1, *columns.shape[1:]))
        np.einsum("pq,q...->p...", self.rotation, centred, out=found[1:])
        return found

    def contrast(self, change: Array) -> Array:
        """The focus that gives what this change in the columns does to log alpha."""
        return np.append(0.0, self.rotation @ change)


def _largest(rows: Array) -> Array:
    """The greatest size in each row, with no copy of a long one."""
    return np.maximum(rows.max(axis=1), -rows.min(axis=1))
