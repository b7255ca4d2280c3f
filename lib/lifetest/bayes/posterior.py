"""The exact posterior, by quadrature."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _validate as validate
from .._numerics import Array, Seed, Value, quiet
from .._results import unbatch
from ..families.base import Family, check_family, check_fixed
from ..joint_samples import JointSample
from ..likelihood.curve import Curve
from ..likelihood.wording import survival_formula
from ..quantities import Quantity, Target
from ..samples import Sample, check_sample
from .density import Density
from .losses import Moments
from .marginals import marginal
from .moments import ExactMoments
from .prior import GammaPrior
from .quadrature import Grid
from .summaries import Summaries

if TYPE_CHECKING:
    from .draws import Draws

#: Replicates that share one number of nodes.
CHUNK = 125


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(Summaries):
    """The exact posterior, as :func:`posterior` returns it.

    Attributes
    ----------
    family : type
    sample : Sample
    prior : GammaPrior
    fixed : dict
    """

    family: type[Family]
    sample: Sample
    prior: GammaPrior
    fixed: dict[str, float]
    _grids: tuple[Grid, ...]

    @property
    def _batched(self) -> bool:
        return self.sample.size is not None

    def _each(self, function: Callable[[Grid], Any]) -> Array:
        """Join the results of each chunk of replicates along the last axis."""
        return np.concatenate([function(grid) for grid in self._grids], axis=-1)

    def _expect(self, quantity: Quantity, rule: Callable[[Moments], Array]) -> Array:
        return self._each(lambda grid: rule(ExactMoments(grid, quantity)))

    def _quantiles(self, quantity: Quantity, p: list[float]) -> Array:
        def quantiles(grid: Grid) -> list[Array]:
            law = marginal(grid, quantity)
            return [law.quantile(np.full(grid.u.shape[1], q)) for q in p]

        return quantity._natural(self._each(quantiles))

    def _shortest(self, quantity: Quantity, level: float) -> Array:
        return self._each(lambda grid: marginal(grid, quantity).shortest(level))

    @quiet
    def density(self, target: Target, x: ArrayLike) -> Value:
        """The marginal posterior density at each ``x``; for a batch, one row per replicate."""
        quantity, points = self._quantity(target), validate.numbers(x, "x")
        validate.require(~np.isnan(points), points, "x", "it must be a number")
        w = quantity._from_natural(points.ravel())

        def densities(grid: Grid) -> Array:
            law, size = marginal(grid, quantity), grid.u.shape[1]
            values = np.zeros((w.size, size))
            for i in np.flatnonzero(np.isfinite(w)):
                values[i] = np.exp(
                    np.log(law.density(np.full(size, w[i]))) - quantity._log_slope(w[i])
                )
            return values

        values = self._each(densities).T.reshape(-1, *points.shape)
        return values if self._batched else unbatch(values[0], points.ndim > 0)

    def draw(
        self, size: int = 10_000, method: str = "conditional", *, rng: Seed = None, **options: Any
    ) -> Draws:
        """Sample from the posterior; ``size`` draws for each replicate.

        Parameters
        ----------
        size : int
        method : str
            ``"conditional"``
                Beta from its marginal posterior, then alpha from its gamma law given beta.
            ``"rejection"``
                Rejection sampling under a Student t envelope for log beta.
            ``"independence"``, ``"random-walk"``
                Metropolis-Hastings on (log alpha, log beta). The draws are shared among
                ``chains`` (default 4), each of which first discards ``warmup`` (default 500).
            ``"importance"``
                Weighted draws. ``proposal="student"`` (the default) fits a Student t to log beta;
                ``proposal="gamma"`` draws beta from Gamma(failures + prior shape, prior rate),
                which collapses as the failures grow in number.
        rng : int or numpy.random.Generator, optional

        Examples
        --------
        >>> import lifetest as lt
        >>> prior = lt.GammaPrior(alpha=(1, 1), beta=(1, 1))
        >>> post = lt.posterior(lt.Sample.type2([1, 2, 3, 4, 5], n=10), lt.Weibull, prior)
        >>> draws = post.draw(20_000, "rejection", rng=1)
        >>> abs(draws.estimate("beta") - post.estimate("beta")) < 0.02
        True
        """
        from .sampling import draw

        return draw(self, size, method, rng, options)

    def __repr__(self) -> str:
        head = f"Exact {self.family.__name__} posterior: {survival_formula(self.family)}"
        lines = [head, repr(self.sample), repr(self.prior)]
        return "\n".join(lines if self._batched else [*lines, self._table()])


@quiet
def posterior(
    sample: Any,
    family: type[Family],
    prior: GammaPrior | Mapping[Any, GammaPrior],
    *,
    fixed: Mapping[str, float] | None = None,
) -> Any:
    """The exact posterior under independent gamma priors.

    Given beta, alpha is gamma, so only beta is integrated numerically. No MLE is needed, nor even
    a failure.

    Parameters
    ----------
    sample : Sample or JointSample
        One sample or a batch.
    family : type
    prior : GammaPrior
        For a joint sample, one prior for all groups or a mapping from group to prior.
    fixed : mapping, optional
        Known parameters, such as ``{"alpha": 0.5}``.

    Returns
    -------
    Posterior or JointPosterior

    Examples
    --------
    >>> import lifetest as lt
    >>> post = lt.posterior(lt.Sample([1, 2, 3]), lt.Exponential, lt.GammaPrior(alpha=(2, 4)))
    >>> round(post.estimate("alpha"), 6)  # (3 + 2) / (6 + 4)
    0.5
    """
    if isinstance(sample, JointSample):
        from .joint import joint_posterior  # which treats each group through this function

        return joint_posterior(sample, family, prior, fixed)
    check_sample(sample)
    known = check_fixed(check_family(family), fixed)
    if not isinstance(prior, GammaPrior):
        raise ValueError(f"prior is {prior!r}; give GammaPrior(alpha=(shape, rate), beta=...).")
    free = [name for name in family.parameters if name not in known]
    if not free:
        raise ValueError("Every parameter is fixed, so there is nothing to have a posterior.")
    for name in free:
        if getattr(prior, name) is None:
            raise ValueError(
                f"The prior says nothing of {name}; give {name}=(shape, rate) or fix it."
            )
    used = GammaPrior(**{name: getattr(prior, name) for name in free})
    curve = Curve.of(sample, family, known.get("alpha"))
    density = Density(curve, used, None if "beta" in free else np.log(known.get("beta", 1.0)))
    zero = np.flatnonzero(curve.data.first_failure == 0)
    if zero.size and not np.isfinite(family.log_g(np.zeros(1), np.array(known.get("beta", 0.5)))):
        where = f" in replicate {zero[0]}" if sample.size else ""
        raise ValueError(
            f"A failure at time 0{where} makes the {family.__name__} likelihood infinite or zero, "
            "so there is no posterior. If the time was rounded down, enter a small positive one."
        )
    chunks = (slice(i, i + CHUNK) for i in range(0, curve.data.size, CHUNK))
    return Posterior(family, sample, used, known, tuple(Grid.of(density.take(c)) for c in chunks))
