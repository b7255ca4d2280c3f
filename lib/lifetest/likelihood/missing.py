"""The lifetimes that censoring hides, and the information that goes with them.

A unit withdrawn at w fails at a time Z with H(Z) = H(w) + E, where E is standard exponential. So
one quadrature rule for E gives conditional expectations in every family.
"""

from __future__ import annotations

import numpy as np

from .._numerics import COARSE, Array, jet
from ..designs.base import TIME_RANGE
from ..families.base import Family, unchecked_model
from .inner import closed_form
from .profile import ProfileLikelihood

# A double-exponential rule, which is not troubled by a logarithm at E = 0.
_S = np.arange(-3.4, 3.9, 0.2)[:, None]
EXCESS = np.exp(_S - np.exp(-_S))
WEIGHT = EXCESS * (1 + np.exp(-_S)) * np.exp(-EXCESS)
WEIGHT /= WEIGHT.sum()


def hidden_lives(model: Family, withdrawn_at: Array) -> tuple[Array, Array]:
    """The failure times at the rule's nodes (first axis), and the cumulative hazard there."""
    spent = np.exp(model.standard_law.log_H(model, model.log_alpha, withdrawn_at, model.beta))
    hazard = spent + EXCESS.reshape(-1, *[1] * spent.ndim)
    return np.clip(model.time_at(hazard), *TIME_RANGE), hazard


def _one_life(family: type[Family], t: Array, hazard: Array, u: Array) -> tuple[Array, Array]:
    """The score (2, ...) and minus the Hessian (2, 2, ...) of log f, as for a sample."""

    def logs(v: Array) -> Array:
        return np.array(np.broadcast_arrays(family.log_G(t, np.exp(v)), family.log_g(t, np.exp(v))))

    _, (G1, g1), (G2, g2) = jet(lambda h: logs(u + h), COARSE)
    cross = hazard * G1
    bend = hazard * (G2 + G1**2 - G1) - (g2 - g1)
    return np.array([1 - hazard, g1 - cross]), np.array([[hazard, cross], [cross, bend]])


def _given_survival(model: Family, withdrawn_at: Array) -> tuple[Array, Array]:
    """For units alive at these times: the expected complete information, and the missing one."""
    life, hazard = hidden_lives(model, withdrawn_at)
    score, information = _one_life(type(model), life, hazard, np.log(model.beta))
    score -= (WEIGHT * score).sum(axis=1, keepdims=True)
    return (WEIGHT * information).sum(axis=2), (WEIGHT * score[:, None] * score).sum(axis=2)


def by_missing_information(
    likelihood: ProfileLikelihood, log_alpha: Array, u: Array, kind: str
) -> Array:
    """Complete less missing information, in the form of ``InnerProblem.information``.

    The missing information is the variance of a hidden life's score. Louis takes the complete
    information given the data, which gives the observed information exactly; "expected-complete"
    takes its expectation before any data are seen.
    """
    data = closed_form(likelihood.inner, "The missing-information principle").data
    family = likelihood.family
    total = np.zeros((data.size, 2, 2))

    def models(owner: Array) -> Family:
        return unchecked_model(family, log_alpha[owner], np.exp(u[owner]))

    def add(owner: Array, count: Array, matrices: Array) -> None:
        np.add.at(total, owner, np.moveaxis(count * matrices, -1, 0))

    withdrawn = np.broadcast_to(data.units - data.failed, data.time.shape)
    for row, owner in _pieces(withdrawn):
        complete, missing = _given_survival(models(owner), data.time[row, owner])
        add(owner, withdrawn[row, owner], complete * (kind == "louis") - missing)
    if kind == "louis":
        failed = np.broadcast_to(data.failed, data.time.shape)
        for row, owner in _pieces(failed):
            t = data.time[row, owner]
            hazard = models(owner).cumulative_hazard(t)
            add(owner, failed[row, owner], _one_life(family, t, hazard, u[owner])[1])
    else:  # a whole life is the hidden life of a unit withdrawn at time 0
        for _, owner in _pieces(data.n[None]):
            add(owner, data.n[owner], _given_survival(models(owner), np.zeros(owner.size))[1])
    return total


def _pieces(counts: Array) -> list[tuple[Array, Array]]:
    """The rows and replicates of the non-zero counts, a few hundred at a time."""
    row, owner = np.nonzero(counts)
    return [(row[i : i + 500], owner[i : i + 500]) for i in range(0, row.size, 500)]
