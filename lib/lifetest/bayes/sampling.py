"""The table of samplers behind ``Posterior.draw``."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .. import _validate as validate
from .._numerics import Array, Seed, quiet
from .._progress import tracked
from . import samplers
from .draws import DrawSet
from .exact import ExactPosterior
from .existence import Obstacle

SAMPLERS: dict[str, Callable[..., Iterator[samplers.Drawn]]] = {
    "conditional": samplers.conditional,
    "rejection": samplers.rejection,
    "independence": samplers.independence,
    "random-walk": samplers.random_walk,
    "importance": samplers.importance,
}


@quiet
def draw(
    posterior: ExactPosterior, size: int, method: str, rng: Seed, options: dict[str, Any]
) -> DrawSet:
    """Run a sampler on every replicate. The draws are NaN in one that has no posterior."""
    sampler = SAMPLERS[validate.choice(method, "method", SAMPLERS)]
    options = validate.options(sampler, options, f"The {method} sampler")
    size, chains = validate.integer(size, "size"), None
    if "chains" in options:
        options["chains"] = chains = validate.integer(options["chains"], "chains")
        options["warmup"] = validate.integer(options["warmup"], "warmup", 0)
        if size % chains:
            raise ValueError(f"size is {size}, which {chains} chains cannot share equally.")
    length = size + (chains or 0) * options.get("warmup", 0)
    validate.cells(length, posterior.size, "The draws")
    generator = validate.generator(rng)
    found: dict[str, Array] = {}
    drawn = (one for grid in posterior.grids for one in sampler(grid, size, generator, **options))
    for i, one in zip(tracked(posterior.rows, "Drawing"), drawn, strict=True):
        for name, value in one._asdict().items():
            if value is not None:
                if name not in found:
                    found[name] = np.empty((posterior.size, *np.shape(value)))
                found[name][i] = value
    if not found:
        found = {name: np.empty((posterior.size, size)) for name in ("log_alpha", "log_beta")}
    for name, values in found.items():
        values[posterior.obstacle != Obstacle.NONE] = 0.0 if name == "log_weights" else np.nan
    return DrawSet(posterior.family, chains=chains, exact=posterior, **found)
