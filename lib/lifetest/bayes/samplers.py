"""The samplers. Each is set up for a whole grid of replicates, and yields their draws in turn."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .. import _validate as validate
from .._numerics import Array
from .density import Conjugate, Density, log_gamma_draws
from .nodal import NodalLaw
from .proposals import FREEDOM, Student, joint_shape, log_bound, standard_t
from .quadrature import Grid
from .table import each_density
from .weighted import order_of


class Drawn(NamedTuple):
    log_alpha: Array
    log_beta: Array
    log_weights: Array | None = None
    acceptance_rate: float | None = None


def conditional(grid: Grid, size: int, rng: np.random.Generator) -> Iterator[Drawn]:
    """Beta by inverting its marginal distribution function; then alpha given beta."""
    nodes, below = grid.table(max(2048, len(grid.u) - 1))
    for i, density in enumerate(_each(grid, size)):
        p = rng.random(size)
        u = np.interp(p.take(order_of(p)), below[:, i], nodes[:, i])
        rng.shuffle(u)  # they were sorted only to make the search of the table fast
        if isinstance(density, Conjugate):
            yield Drawn(density.draw_log_alpha(density.at(u)[1], rng), u)
        else:
            yield Drawn(density.log_alpha(_between_nodes(grid, i, u, rng), u), u)


def _between_nodes(grid: Grid, i: int, u: Array, rng: np.random.Generator) -> Array:
    """Draw c given u in one replicate, by interpolating its quantile between the nodes of u."""
    if not isinstance(law := grid.law, NodalLaw):
        return np.zeros(u.size)
    last, p = len(grid.u) - 1, rng.random(u.size)
    place = np.interp(u, grid.u[:, i], np.arange(last + 1))
    node = place.astype(np.intp)
    left, right = (law.c_quantile(p, j, np.array(i)) for j in (node, np.minimum(node + 1, last)))
    return left + (place - node) * (right - left)


def _each(grid: Grid, size: int) -> Iterator[Density]:
    """The density of each replicate in turn."""
    if isinstance(grid.density, Conjugate):
        return each_density(grid, size)
    return (grid.density.take(slice(i, i + 1)) for i in range(grid.u.shape[1]))


def _require_conjugate(grid: Grid, sampler: str) -> None:
    if not isinstance(grid.density, Conjugate):
        raise ValueError(
            f"The {sampler} sampler needs alpha to be gamma given beta, which it is only if "
            'S(t) = exp(-alpha G(t)) and every failure is timed. Use method="conditional", '
            '"independence" or "random-walk".'
        )


def rejection(grid: Grid, size: int, rng: np.random.Generator) -> Iterator[Drawn]:
    """Propose log beta from a t and alpha from its gamma law, which cancels from the ratio."""
    _require_conjugate(grid, "rejection")
    if grid.density.known_u is not None:
        yield from (one._replace(acceptance_rate=1.0) for one in conditional(grid, size, rng))
        return
    proposal = Student.under(grid)
    bound = log_bound(grid, proposal)
    for i, density in enumerate(each_density(grid, size)):
        kept, tried, accepted = [], 0, 0
        while accepted < size:
            rate = max(accepted / tried, 0.1) if tried else 1.0
            u = proposal[i].draw(int(1.03 * (size - accepted) / rate) + 20, rng)
            log_density, log_rate = density.at(u)
            log_chance = log_density - proposal[i].log_density(u) - bound[i]
            if log_chance.max() > 0:
                raise ArithmeticError("The envelope fell below the posterior; use another sampler.")
            accept = np.flatnonzero(-rng.standard_exponential(u.size) < log_chance)  # log uniform
            kept.append([u.take(accept), log_rate.take(accept)])
            tried, accepted = tried + u.size, accepted + accept.size
        u, log_rate = np.hstack(kept)[:, :size]
        yield Drawn(density.draw_log_alpha(log_rate, rng), u, None, accepted / tried)


def importance(
    grid: Grid, size: int, rng: np.random.Generator, *, proposal: str = "student"
) -> Iterator[Drawn]:
    """Draw beta from a proposal and alpha given beta; weight by marginal posterior / proposal."""
    validate.choice(proposal, "proposal", ("student", "gamma"))
    _require_conjugate(grid, "importance")
    if (prior := grid.density.prior.beta) is None:  # beta is known, so the draws are exact
        yield from (
            one._replace(log_weights=np.zeros(size)) for one in conditional(grid, size, rng)
        )
        return
    if proposal == "gamma" and prior[1] == 0:
        raise ValueError(
            'proposal="gamma" takes its rate from the prior, and the default prior has none; '
            'use proposal="student".'
        )
    student = Student.under(grid)
    for i, density in enumerate(each_density(grid, size)):
        if proposal == "gamma":
            shape, rate = density.likelihood.data.d.item() + prior[0], prior[1]
            z = log_gamma_draws(shape, size, rng)
            u, log_proposal = z - np.log(rate), shape * z - np.exp(z)
        else:
            u = student[i].draw(size, rng)
            log_proposal = student[i].log_density(u)
        log_density, log_rate = density.at(u)
        yield Drawn(density.draw_log_alpha(log_rate, rng), u, log_density - log_proposal)


def independence(
    grid: Grid, size: int, rng: np.random.Generator, *, chains: int = 4, warmup: int = 500
) -> Iterator[Drawn]:
    """Metropolis-Hastings with a fixed bivariate t proposal for (log beta, log alpha)."""
    mean, factor = joint_shape(grid)
    length, free = size // chains, _free(grid)
    steps = np.arange(chains * (1 + warmup + length)).reshape(chains, -1)
    kept = steps[:, -length:].ravel()
    for i, density in enumerate(_each(grid, size)):
        z = standard_t(2, steps.size, rng)
        u, x = point = np.einsum("ij,js->is", factor[..., i], z)
        point += mean[:, i, None]
        squares = FREEDOM + sum(z[j] * z[j] for j in np.flatnonzero(free))
        log_proposal = -(FREEDOM + free.sum()) / 2 * np.log(squares)
        # The Hastings ratio is posterior / proposal at the new point over that at the current one.
        log_ratio = density.joint(x, u) - log_proposal
        bar = log_ratio + rng.standard_exponential(steps.size)  # less the log of a uniform
        bar[steps[:, 0]] = np.inf  # each chain starts at its first proposal
        state = run_chain(log_ratio, bar)[kept]
        u, x = point.take(state, axis=1)
        yield Drawn(density.log_alpha(x, u), u, None, np.count_nonzero(state == kept) / size)


def run_chain(log_ratio: Array, bar: Array) -> Array:
    """The proposal held at each step, if step j moves when bar[j] exceeds the current log ratio.

    A step whose bar exceeds every ratio moves whatever came before it. The stretches between such
    steps are independent of one another, so all are advanced together.
    """
    certain = np.append(bar > log_ratio.max(), True)
    state = np.arange(bar.size)
    step = np.flatnonzero(certain[:-1] & ~certain[1:]) + 1
    while step.size:
        current = state[step - 1]
        state[step] = np.where(bar[step] > log_ratio[current], step, current)
        step = step[~certain[step + 1]] + 1
    return state


def random_walk(
    grid: Grid, size: int, rng: np.random.Generator, *, chains: int = 4, warmup: int = 500
) -> Iterator[Drawn]:
    """Metropolis with normal steps in (log beta, log alpha), from dispersed starts."""
    mean, factor = joint_shape(grid)
    length = size // chains
    z = rng.standard_normal((1 + warmup + length, 2, chains, mean.shape[1]))
    path = 2.38 / np.sqrt(_free(grid).sum()) * np.einsum("ijb,sjcb->sicb", factor, z)
    path[0] += mean[:, None]
    current = grid.density.joint(path[0, 1], path[0, 0])
    moved = np.ones((len(path), *current.shape), dtype=bool)
    for step in range(1, len(path)):
        trial = path[step - 1] + path[step]
        height = grid.density.joint(trial[1], trial[0])
        moved[step] = height + rng.standard_exponential(height.shape) >= current
        path[step] = np.where(moved[step], trial, path[step - 1])
        current = np.where(moved[step], height, current)
    for i in range(mean.shape[1]):
        u, x = path[-length:, :, :, i].transpose(1, 2, 0).reshape(2, size)
        log_alpha = grid.density.take(slice(i, i + 1)).log_alpha(x, u)
        yield Drawn(log_alpha, u, None, moved[-length:, :, i].mean())


def _free(grid: Grid) -> Array:
    """Which of (log beta, log alpha) are unknown."""
    return np.array([grid.density.known_u is None, grid.density.prior.alpha is not None])
