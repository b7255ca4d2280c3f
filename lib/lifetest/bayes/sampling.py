"""The table of samplers behind ``Posterior.draw``, and the checks on what they return."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .. import _validate as validate
from .._numerics import Array, Seed, quiet
from .._results import unbatch, warn
from . import samplers
from .draws import Draws
from .posterior import Posterior

SAMPLERS: dict[str, Callable[..., Iterator[samplers.Drawn]]] = {
    "conditional": samplers.conditional,
    "rejection": samplers.rejection,
    "independence": samplers.independence,
    "random-walk": samplers.random_walk,
    "importance": samplers.importance,
}
#: Importance sampling has collapsed when its effective size is below this share of the draws.
COLLAPSE = 0.05


@quiet
def draw(posterior: Posterior, size: int, method: str, rng: Seed, options: dict[str, Any]) -> Draws:
    """Run a sampler on every replicate."""
    sampler = SAMPLERS[validate.choice(method, "method", SAMPLERS)]
    options = validate.options(sampler, options, f"The {method} sampler")
    size, chains = validate.integer(size, "size"), None
    if "chains" in options:
        options["chains"] = chains = validate.integer(options["chains"], "chains")
        options["warmup"] = validate.integer(options["warmup"], "warmup", 0)
        if size % chains:
            raise ValueError(f"size is {size}, which {chains} chains cannot share equally.")
    length = size + (chains or 0) * options.get("warmup", 0)
    validate.cells(length, posterior.sample.size or 1, "The draws")
    generator = validate.generator(rng)
    replicates = posterior.sample.size or 1
    found: dict[str, Array] = {}
    drawn = (one for grid in posterior._grids for one in sampler(grid, size, generator, **options))
    for i, one in enumerate(drawn):
        for name, value in one._asdict().items():
            if value is not None:
                if i == 0:
                    found[name] = np.empty((replicates, *np.shape(value)))
                found[name][i] = value
    rate = found.get("acceptance_rate")
    draws = Draws._of(
        posterior,
        method=method,
        chains=chains,
        acceptance_rate=None if rate is None else unbatch(rate, posterior._batched),
        _log_alpha=found["log_alpha"],
        _log_beta=found["log_beta"],
        _log_weights=found.get("log_weights"),
    )
    _warn_if_poor(draws)
    return draws


def _warn_if_poor(draws: Draws) -> None:
    if draws.method == "importance":
        effective = np.atleast_1d(draws.effective_size())
        if poor := np.count_nonzero(~(effective >= COLLAPSE * draws.size)):
            where = f" in {poor:,} of {effective.size:,} samples" if draws._batched else ""
            warn(
                f"The importance weights have collapsed{where}: {draws.size:,} draws are worth "
                f"{effective.min():.0f}. Use the exact posterior or another proposal."
            )
    elif (draws.chains or 0) > 1 and not draws._batched and not draws.rhat() < 1.05:
        warn(
            f"The chains have not mixed (R-hat {draws.rhat():.2f}); draw more, or try another way."
        )
