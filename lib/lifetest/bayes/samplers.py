"""The samplers. Each fills arrays of shape (draws, replicates)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import _validate as validate
from .._numerics import Array
from .density import log_gamma_draws
from .proposals import FREEDOM, Student, joint_shape, log_bound
from .quadrature import Grid


class Drawn(NamedTuple):
    log_alpha: Array
    log_beta: Array
    log_weights: Array | None = None
    acceptance_rate: Array | None = None


def conditional(grid: Grid, size: int, rng: np.random.Generator) -> Drawn:
    """Beta by inverting its marginal distribution function; then alpha given beta."""
    density, uniform = grid.density, rng.random((grid.u.shape[1], size))
    if density.known_u is None:
        nodes, below = grid.table(max(2048, len(grid.u) - 1))
        u = np.array(list(map(np.interp, uniform, below.T, nodes.T))).T
    else:
        u = np.full(uniform.T.shape, density.known_u)
    return Drawn(density.draw_log_alpha(density.at(u)[1], rng), u)


def rejection(grid: Grid, size: int, rng: np.random.Generator) -> Drawn:
    """Propose log beta from a t and alpha from its gamma law, which cancels from the ratio."""
    if grid.density.known_u is not None:
        return conditional(grid, size, rng)._replace(acceptance_rate=np.ones(grid.u.shape[1]))
    proposal = Student.under(grid)
    bound = log_bound(grid, proposal)
    kept: list[tuple[Array, Array, Array]] = []
    tried, accepted = 0, np.zeros(bound.size)
    while accepted.min() < size:
        rate = max(accepted.min() / tried, 0.1) if tried else 1.0
        u = proposal.draw(int((size - accepted.min()) / rate * 1.03) + 20, rng)
        log_density, log_rate = grid.density.at(u)
        log_chance = log_density - proposal.log_density(u) - bound
        if (log_chance > 0).any():
            raise ArithmeticError("The envelope fell below the posterior; use another sampler.")
        accept = -rng.standard_exponential(u.shape) < log_chance  # log of a uniform
        kept.append((accept, u, log_rate))
        tried, accepted = tried + len(u), accepted + accept.sum(axis=0)
    accept, u, log_rate = (np.vstack(x).T for x in zip(*kept, strict=True))
    first = accept & (np.cumsum(accept, axis=1) <= size)
    u, log_rate = (x[first].reshape(-1, size).T for x in (u, log_rate))
    return Drawn(grid.density.draw_log_alpha(log_rate, rng), u, None, accepted / tried)


def importance(
    grid: Grid, size: int, rng: np.random.Generator, *, proposal: str = "student"
) -> Drawn:
    """Draw beta from a proposal and alpha given beta; weight by marginal posterior / proposal."""
    validate.choice(proposal, "proposal", ("student", "gamma"))
    density = grid.density
    if density.prior.beta is None:  # beta is known, so the draws are exact
        return conditional(grid, size, rng)._replace(log_weights=np.zeros((size, grid.u.shape[1])))
    if proposal == "gamma":
        shape, rate = density.curve.data.d + density.prior.beta[0], density.prior.beta[1]
        z = log_gamma_draws(shape, (size, shape.size), rng)
        u, log_proposal = z - np.log(rate), shape * z - np.exp(z)
    else:
        student = Student.under(grid)
        u = student.draw(size, rng)
        log_proposal = student.log_density(u)
    log_density, log_rate = density.at(u)
    return Drawn(density.draw_log_alpha(log_rate, rng), u, log_density - log_proposal)


def independence(
    grid: Grid, size: int, rng: np.random.Generator, *, chains: int = 4, warmup: int = 500
) -> Drawn:
    """Metropolis-Hastings with a fixed bivariate t proposal for (log beta, log alpha)."""
    mean, factor = joint_shape(grid)
    steps, free = warmup + size // chains + 1, _free(grid)
    shape = (steps * chains, mean.shape[1])
    z = rng.standard_normal((2, *shape)) * np.sqrt(FREEDOM / rng.chisquare(FREEDOM, shape))
    u, log_alpha = mean[:, None] + np.einsum("ijb,jsb->isb", factor, z)
    log_proposal = -(FREEDOM + free.sum()) / 2 * np.log(FREEDOM + (z[free] ** 2).sum(axis=0))
    # The Hastings ratio is the ratio of posterior / proposal at the new and the current point.
    log_ratio = (grid.density.joint(log_alpha, u) - log_proposal).reshape(steps, -1)
    bar = log_ratio + rng.standard_exponential(log_ratio.shape)  # minus the log of a uniform
    moved = np.ones(log_ratio.shape, dtype=bool)
    current = log_ratio[0].copy()
    for step in range(1, steps):
        moved[step] = bar[step] > current
        np.copyto(current, log_ratio[step], where=moved[step])
    latest = np.maximum.accumulate(moved * np.arange(steps)[:, None], axis=0)
    log_alpha, u = (np.take_along_axis(x.reshape(steps, -1), latest, 0) for x in (log_alpha, u))
    return _end_to_end(log_alpha, u, moved, size, chains)


def random_walk(
    grid: Grid, size: int, rng: np.random.Generator, *, chains: int = 4, warmup: int = 500
) -> Drawn:
    """Metropolis with normal steps in (log beta, log alpha), from dispersed starts."""
    mean, factor = joint_shape(grid)
    steps = warmup + size // chains + 1
    z = rng.standard_normal((steps, 2, chains, mean.shape[1]))
    path = 2.38 / np.sqrt(_free(grid).sum()) * np.einsum("ijb,sjcb->sicb", factor, z)
    path[0] += mean[:, None]
    current = grid.density.joint(path[0, 1], path[0, 0])
    moved = np.ones((steps, *current.shape), dtype=bool)
    for step in range(1, steps):
        trial = path[step - 1] + path[step]
        height = grid.density.joint(trial[1], trial[0])
        moved[step] = height + rng.standard_exponential(height.shape) >= current
        path[step] = np.where(moved[step], trial, path[step - 1])
        current = np.where(moved[step], height, current)
    return _end_to_end(path[:, 1], path[:, 0], moved, size, chains)


def _free(grid: Grid) -> Array:
    """Which of (log beta, log alpha) are unknown."""
    return np.array([grid.density.known_u is None, grid.density.shape is not None])


def _end_to_end(log_alpha: Array, u: Array, moved: Array, size: int, chains: int) -> Drawn:
    """Drop the warm-up and lay each replicate's chains one after another."""
    length = size // chains
    log_alpha, u, moved = (
        x[-length:].reshape(length, chains, -1).swapaxes(0, 1).reshape(size, -1)
        for x in (log_alpha, u, moved)
    )
    return Drawn(log_alpha, u, None, moved.mean(axis=0))
