"""The method that the book recommends for a given sample and target."""

from __future__ import annotations

from ..likelihood.inner import ClosedForm
from ..likelihood.mle import MLE
from ..quantities import Beta, Quantity
from .exact import generalises
from .pivots import has_pivot

#: With this many failures the profile interval is right to well within a point in each tail, and
#: simulation would only add time and noise.
MANY = 1000
#: The seed of a recommended interval that simulates, so that the same data give the same answer.
SEED = 0


def recommended(mle: MLE, quantity: Quantity) -> str:
    """Pivots where they hold in each tail, and else the calibrated or plain profile interval."""
    failures = mle.likelihood.data.d
    if failures.min() >= MANY or not mle.free:
        return "profile"
    enough = failures.min() >= 1 + ("beta" in mle.free)
    pivots = enough and has_pivot(mle.sample) and isinstance(mle.likelihood.inner, ClosedForm)
    even = len(mle.free) == 1 or isinstance(quantity, Beta) or generalises(mle, quantity)
    return "exact" if pivots and even else "calibrated"
