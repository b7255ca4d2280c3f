"""Summaries of one set of draws. The weights add up to 1, or are None if they are equal."""

from __future__ import annotations

import numpy as np

from .._interval import Confidence
from .._numerics import Array


def mean(values: Array, weights: Array | None) -> float:
    """The weighted mean, to which a draw of no weight adds nothing, even if it is infinite."""
    if weights is None:
        return values.mean()
    total = np.einsum("s,s->", weights, values)
    return np.sum(weights * values, where=weights > 0) if np.isnan(total) else total


def log_mean_exp(terms: Array, weights: Array | None) -> float:
    """The log of the mean of exp(terms), without overflow."""
    if weights is not None and not weights.all():
        terms = np.where(weights > 0, terms, -np.inf)
    top = terms.max()
    return top if np.isinf(top) else top + np.log(mean(np.exp(terms - top), weights))


def order_of(values: Array) -> Array:
    """The order of many draws: a radix sort in single precision, which is then mended."""
    if values.size < 1000:
        return np.argsort(values)
    bits = values.astype(np.float32).view(np.int32)
    bits ^= (bits >> 31) & 0x7FFFFFFF  # so that negative numbers sort as their bits do
    order = np.lexsort((bits.astype(np.uint16), (bits >> 16).astype(np.int16)))
    return order.take(np.argsort(values.take(order), kind="stable"))


def _ranked(values: Array, rank: int) -> float:
    """``np.sort(values)[rank]``. A few of the draws give a bar, and only those beyond it count."""
    few, tail = np.sort(values[:: values.size // 128]), min(rank, values.size - 1 - rank)
    place = min(tail * few.size // values.size * 3 // 2 + 5, few.size - 1)
    if rank == tail:
        beyond, index = values.compress(values <= few[place]), tail
    else:
        beyond, index = values.compress(~(values < few[-1 - place])), -1 - tail
    return np.partition(beyond, index)[index] if beyond.size > tail else np.sort(values)[rank]


def in_order(values: Array, weights: Array | None) -> tuple[Array, Array]:
    """The draws sorted, with the weight at or below each."""
    if weights is None:
        return np.sort(values), np.arange(1.0, values.size + 1) / values.size
    order = order_of(values)
    total = np.cumsum(weights[order])
    return values[order], total / total[-1]


def quantiles(values: Array, weights: Array | None, p: list[float]) -> Array:
    """For each p, the least draw with at least that weight at or below it."""
    if weights is None and values.size >= 2000 and len(p) <= 2:
        ranks = np.ceil(np.subtract(p, 1e-12) * values.size).clip(1).astype(np.intp) - 1
        return np.array([_ranked(values, rank) for rank in ranks.tolist()])
    x, total = in_order(values, weights)
    return x[np.searchsorted(total, np.subtract(p, 1e-12))]


def chen_shao(values: Array, weights: Array | None, level: float) -> tuple[float, float]:
    """The shortest interval between two draws that holds ``level`` of the weight."""
    x, total = in_order(values, weights)
    # The weight below each draw that could be the lower end, and the upper end that goes with it.
    below = np.append(0.0, total[: np.searchsorted(total, 1 - level + 1e-12)])
    upper = np.minimum(np.searchsorted(total, below + level - 1e-12), x.size - 1)
    best = np.argmin(x[upper] - x[: upper.size])
    return x[best], x[upper[best]]


def credible_ends(values: Array, weights: Array | None, kind: str, confidence: Confidence) -> Array:
    """The ends of an ``"hpd"`` interval, or else of one by quantiles."""
    if kind == "hpd":
        return np.array(chen_shao(values, weights, confidence.level))
    return quantiles(values, weights, confidence.probabilities)


def ends_error(values: Array, weights: Array | None, kind: str, confidence: Confidence) -> Array:
    """The Monte Carlo errors of those ends, from their scatter over ten stretches of the draws.

    That allows for weights and for the dependence within a chain. The ends of a shortest interval
    settle only as the cube root of the number of draws.
    """
    if values.size * min(confidence.level, 1 - confidence.level) < 20:
        return np.full(2, np.nan)
    parts = zip(
        np.array_split(values, 10),
        [None] * 10 if weights is None else np.array_split(weights, 10),
        strict=True,
    )
    ends = [credible_ends(part, its_weights, kind, confidence) for part, its_weights in parts]
    return np.std(ends, axis=0, ddof=1) / 10 ** (1 / 3 if kind == "hpd" else 1 / 2)
