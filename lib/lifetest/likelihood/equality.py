"""The likelihood-ratio test that all groups come from one population."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from .._numerics import Array, Seed, Value, quiet
from .._results import number, warn
from ..families import Family
from ..joint_samples import JointSample, check_joint
from .estimate import fit_quietly
from .joint_resampling import repeat_joint_test
from .result import Fit
from .search import Verdict


@dataclass(frozen=True, eq=False, repr=False)
class EqualityTest:
    """The result of :func:`equality_test`. For a batch, its numbers are arrays.

    Attributes
    ----------
    statistic : float
        Twice the gain in log-likelihood from fitting the groups separately.
    p_value : float
        From the bootstrap.
    chi_square_p_value : float
        From the large-sample law with ``df`` degrees of freedom, for comparison.
    df : int
    resampled : ndarray
        The statistic in each simulated test; NaN where it is undefined.
    pooled : Fit
        The fit of one population to all units.
    """

    statistic: Value
    p_value: Value
    chi_square_p_value: Value
    df: int
    resampled: Array
    pooled: Fit

    def __repr__(self) -> str:
        head = f"Likelihood-ratio test of one {self.pooled.family.__name__} population"
        if np.ndim(self.statistic):
            return f"{head}, for each of {len(self.statistic):,} samples"
        undefined = np.count_nonzero(np.isnan(self.resampled))
        return (
            f"{head}\nStatistic {number(self.statistic)}, p = {self.p_value:.3g} from "
            f"{self.resampled.size - undefined:,} simulated tests "
            f"(chi-square with {self.df} df: {self.chi_square_p_value:.3g})"
        ) + f"\nThe statistic was undefined in {undefined:,} more." * bool(undefined)


@quiet
def equality_test(
    sample: JointSample,
    family: type[Family],
    *,
    fixed: Mapping[str, float] | None = None,
    size: int = 1000,
    rng: Seed = None,
) -> EqualityTest:
    """Test whether all groups have the same distribution.

    The likelihood ratio is calibrated by repeating the test on the pooled fit. It needs only the
    supremum of each likelihood, so a group may be at the limit or have no failures. A likelihood
    with no finite supremum leaves the statistic undefined: NaN for the data, and left out of the
    count for a simulated test.

    Parameters
    ----------
    sample : JointSample
        One sample or a batch.
    family : type
    fixed : mapping, optional
        Parameters known to have one value in all groups.
    size : int
        The number of simulated tests.
    rng : int or numpy.random.Generator, optional

    Examples
    --------
    >>> import lifetest as lt
    >>> design = lt.JointTypeII({"X": 30, "Y": 30}, r=40)
    >>> joint = design.simulate({"X": lt.Weibull(1, 2), "Y": lt.Weibull(8, 2)}, rng=1)
    >>> lt.equality_test(joint, lt.Weibull, rng=1).p_value < 0.01
    True
    """
    observed, pooled = likelihood_ratio(check_joint(sample), family, fixed)
    if not pooled._free:
        raise ValueError("Every parameter is fixed, so the groups cannot differ; free one of them.")
    if sample.size is None and np.isnan(observed[0]):
        fits = [pooled, *(fit_quietly(part, family, fixed) for part in sample.groups.values())]
        causes = [fit for fit in fits if fit._maximum.verdict[0] > Verdict.NO_FAILURES]
        warn(f"The likelihood ratio is undefined. {(causes or fits)[0].reason}")

    def statistic(batch: JointSample) -> Array:
        ratio, fit = likelihood_ratio(batch, family, fixed)
        return np.array([ratio, fit._maximum.verdict])

    models, usable = dict.fromkeys(sample.groups, pooled._models), ~np.isnan(observed)
    resampled = repeat_joint_test(sample, models, usable, statistic, size, rng)[0]
    as_large = (resampled >= observed[:, None] - 1e-9).sum(axis=1)
    p_value = np.where(usable, (1 + as_large) / (1 + (~np.isnan(resampled)).sum(axis=1)), np.nan)
    df = len(pooled._free) * (len(sample.groups) - 1)
    numbers = [pooled._out(x) for x in (observed, p_value, chdtrc(df, observed))]
    resampled = resampled[0] if sample.size is None else resampled
    return EqualityTest(numbers[0], numbers[1], numbers[2], df, resampled, pooled)


def likelihood_ratio(
    sample: JointSample, family: type[Family], fixed: Mapping[str, float] | None
) -> tuple[Array, Fit]:
    """The statistic and the pooled fit. With no failures, a group's likelihood approaches 1."""
    pooled = fit_quietly(sample.pooled(), family, fixed)
    tops = [fit_quietly(part, family, fixed)._maximum for part in sample.groups.values()]
    apart = sum(np.where(top.verdict == Verdict.NO_FAILURES, 0.0, top.loglik) for top in tops)
    return np.maximum(2 * (apart - pooled._maximum.loglik), 0.0), pooled
