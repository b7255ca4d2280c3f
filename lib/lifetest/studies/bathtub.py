"""Maximum likelihood and Bayes estimates of Chen's distribution under Type-II censoring.

The grid, the true model, the prior and the numbers of draws are those of Table 6 of Sarhan and
Apaloo (2015). The intervals and the exact posterior are additions.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import lru_cache, partial

import numpy as np

from .. import _validate as validate
from ..bayes.prior import GammaPrior
from ..designs.classical import TypeII
from ..families import Chen
from ..families.base import Family
from ..results.fitting import fit
from ..results.posterior import Posterior
from ..samples.sample import Sample
from .priors import posterior
from .study import Estimator, Study
from .summary import Estimate

MODEL = Chen(alpha=0.1, beta=0.5)
PRIOR = GammaPrior(alpha=(0.001, 0.001), beta=(0.001, 0.001))
#: (n, m), with 0%, 10%, ..., 70% of the units censored, rounded down.
GRID = tuple((n, n - n * tenths // 10) for n in range(10, 60, 5) for tenths in range(8))


def likelihood(batch: Sample, model: Family, rng: np.random.Generator) -> Iterator[Estimate]:
    """The MLE, with its Wald and profile intervals."""
    fitted = fit(batch, Chen)
    for name in Chen.parameters:
        yield Estimate("MLE", name, fitted.params[name])
        yield Estimate("Wald", name, interval=fitted.interval(name, "wald"))
        yield Estimate("profile", name, interval=fitted.interval(name, "profile"))


@lru_cache(maxsize=1)
def _posterior(batch: Sample) -> Posterior:
    """A block's posterior, which four estimators share."""
    return posterior(batch, Chen, PRIOR)


def exact(batch: Sample, model: Family, rng: np.random.Generator) -> Iterator[Estimate]:
    """The posterior mean and equal-tailed interval, by quadrature."""
    post = _posterior(batch)
    for name in Chen.parameters:
        yield Estimate("exact posterior", name, post.estimate(name), post.interval(name))


def sampled(
    batch: Sample, model: Family, rng: np.random.Generator, *, method: str, draws: int
) -> Iterator[Estimate]:
    """The posterior mean and equal-tailed interval, from one sampler's draws."""
    drawn = _posterior(batch).draw(draws, method, rng=rng)
    for name in Chen.parameters:
        yield Estimate(method, name, drawn.estimate(name), drawn.interval(name))


def study(
    replicates: int = 1000,
    *,
    designs: Iterable[tuple[int, int]] = GRID,
    draws: int = 20_000,
    rejection_draws: int = 10_000,
) -> Study:
    """Define the study. Its designs are labelled as in "n=50, m=25".

    Parameters
    ----------
    replicates : int
        For each design.
    designs : iterable of (n, m)
        Type-II tests of n units stopped at the m-th failure; by default all 80 of the paper.
    draws : int
        For the conditional sampler, and for Metropolis-Hastings in all its four chains.
    rejection_draws : int
        Accepted draws of the rejection sampler.

    Examples
    --------
    >>> table = study(20, designs=[(20, 10)], draws=400, rejection_draws=200).run()
    >>> table["method"].unique().tolist()
    ['MLE', 'Wald', 'profile', 'exact posterior', 'conditional', 'independence', 'rejection']
    """
    pairs = validate.counts(list(designs), "designs")
    if pairs.ndim != 2 or pairs.shape[1] != 2:
        raise ValueError(f"designs is {designs!r}; give pairs (n, m), as in [(50, 25), (50, 50)].")
    tests = {f"n={n:.0f}, m={m:.0f}": TypeII(n, m) for n, m in pairs.tolist()}
    draws = validate.integer(draws, "draws")
    rejection_draws = validate.integer(rejection_draws, "rejection_draws")
    estimators: list[Estimator] = [
        likelihood,
        exact,
        partial(sampled, method="conditional", draws=draws),
        partial(sampled, method="independence", draws=draws),
        partial(sampled, method="rejection", draws=rejection_draws),
    ]
    return Study(tests, MODEL, estimators, replicates=replicates, seed=2015, block=100)
