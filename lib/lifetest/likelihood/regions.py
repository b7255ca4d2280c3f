"""Joint confidence regions for alpha and beta."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtri

from .. import _validate as validate
from .._numerics import Array, Value, quiet
from .._results import Interval, number, unbatch
from ..quantities import Beta
from ..samples import check_sample
from .intervals import level_of
from .pivots import wu
from .profile import alpha_offset, drop_for, working_range
from .result import Fit


@dataclass(frozen=True, eq=False, repr=False)
class Region:
    """A joint region for (alpha, beta): a range of beta, and for each beta a range of alpha.

    Attributes
    ----------
    method : str
    level : float
    beta : Interval
        The values of beta that the region reaches.
    """

    _fit: Fit
    method: str
    level: float
    beta: Interval

    @quiet
    def alpha_limits(self, beta: ArrayLike) -> tuple[Value, Value]:
        """The least and greatest alpha in the region at ``beta``; NaN outside it.

        For a batch, give one beta, or one for each replicate.
        """
        curve, batched = self._fit._curve, self._fit.sample.size is not None
        values = validate.positive(beta, "beta")
        if batched:
            values = np.broadcast_to(values, curve.data.size)
        height, log_alpha = curve.point(np.log(values).reshape(-1, curve.data.size))
        d = curve.data.d
        if self.method == "wu":  # 2 alpha K(beta) is chi-square with 2d degrees of freedom
            tail = (1 - np.sqrt(self.level)) / 2
            offsets = [np.log(chdtri(2 * d, p) / (2 * d)) for p in (1 - tail, tail)]
        else:
            slack = (height - self._fit._maximum.loglik + drop_for(self.level, 2)) / d
            slack = np.where(slack > -1e-8, np.maximum(slack, 0), np.nan)
            offsets = [alpha_offset(slack, side) for side in (-1, 1)]
        inside = self.beta.contains(values)
        lower, upper = (
            np.where(inside, np.exp(log_alpha + z).reshape(values.shape), np.nan) for z in offsets
        )
        return unbatch(lower, values.ndim > 0), unbatch(upper, values.ndim > 0)

    def contains(self, alpha: ArrayLike, beta: ArrayLike) -> Value:
        """Whether the point lies in the region."""
        lower, upper = self.alpha_limits(beta)
        values = validate.positive(alpha, "alpha")
        return (lower <= values) & (values <= upper)

    def boundary(self, points: int = 200) -> tuple[Array, Array]:
        """Alpha and beta round the edge of a single sample's region, for plotting."""
        check_sample(self._fit.sample, single="Region.boundary")
        low, high = self.beta
        if not 0 < low < high < np.inf:
            raise ValueError(
                f"The region is open-ended or empty (beta from {low:g} to {high:g}), so it has no "
                "closed boundary; call alpha_limits on values of beta that you choose."
            )
        steps = (1 - np.cos(np.linspace(0, np.pi, validate.integer(points, "points", 2)))) / 2
        beta = np.clip(low * (high / low) ** steps, low, high)
        lower, upper = self.alpha_limits(beta)
        return np.r_[lower, upper[::-1], lower[0]], np.r_[beta, beta[::-1], beta[0]]

    def __repr__(self) -> str:
        head = f"{100 * self.level:.4g}% {self.method} region for (alpha, beta)"
        if self._fit.sample.size is not None:
            return f"{head}: one for each of {self._fit.sample.size:,} samples"
        return f"{head}, with beta from {number(self.beta.lower)} to {number(self.beta.upper)}"


@quiet
def region(fit: Fit, method: str, level: float, relative: float | None) -> Region:
    """Build the region that ``Fit.region`` describes."""
    validate.choice(method, "method", ("likelihood", "wu"))
    if len(fit._free) < 2:
        raise ValueError("A joint region needs two free parameters; use fit.interval for one.")
    if relative is not None and method == "wu":
        raise ValueError("relative applies to the likelihood region; give Wu's region a level.")
    level = level_of(level, relative, 2)
    if method == "wu":  # two independent pivots, each at the square root of the level
        lower, upper, note = wu(fit, Beta(), np.sqrt(level))
    else:
        (lower, upper), note = np.exp(working_range(fit, Beta(), drop_for(level, 2))), ""
    reach = Interval(fit._out(lower), fit._out(upper), level, f"{method} region", "beta", note)
    return Region(fit, method, level, reach)
