"""The search for the best progressive scheme."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, islice
from math import comb

import numpy as np
from scipy.special import logsumexp

from .. import _validate as validate
from .._numerics import Array, quiet
from ..designs.base import failures_wanted
from ..designs.classical import Progressive
from ..families.base import Family
from ..quantities import Target, as_quantity
from .assumed import Known, PlanningValues
from .mixture import log_ended, thinning
from .outcomes import outlook
from .plans import Plan
from .quadrature import Grid, knots
from .tails import unit_index

#: The most units; the most schemes that are all tried by default; and the most on request.
MAX_UNITS, SMALL, MAX_SCHEMES = 300, 100_000, 20_000_000
#: The number of schemes from which the heuristic descends, and of double moves tried at a step.
STARTS, PAIRS = 6, 300
#: The least relative gain for which it goes on. Large problems have wide, almost level floors.
WORTHWHILE = 1e-5


@quiet
def best_scheme(
    n: int,
    m: int,
    model: Family,
    target: Target | None = None,
    *,
    max_duration: float | None = None,
    known: Known = (),
    search: str = "auto",
) -> Plan:
    """The best way to withdraw n - m units in a progressive test that ends at the m-th failure.

    Parameters
    ----------
    n, m : int
        Units (300 at most) and failures.
    model : Family
        The assumed truth.
    target : "alpha", "beta", Survival, Hazard or Quantile, optional
        Minimise the large-sample variance of its estimate. By default, maximise the determinant
        of the expected information (D-optimality). Among equals, the quickest scheme wins.
    max_duration : float, optional
        A cap on the *expected* duration. For a firm deadline use ``ProgressiveHybrid``.
    known : str or sequence of str, optional
        Parameters that the analysis will hold at the model's values.
    search : {"auto", "exhaustive", "heuristic"}
        By default all schemes are tried if there are at most 100,000. The heuristic tries schemes
        that withdraw at one failure and at the last. From the best six it then moves units between
        failures, one or two moves at a time, until the gain is below 0.001%. It can miss the
        optimum.

    Examples
    --------
    >>> import lifetest as lt
    >>> lt.planning.best_scheme(15, 5, lt.Weibull(alpha=1, beta=2)).design
    Progressive(removed=(0, 10, 0, 0, 0))
    """
    n = validate.integer(n, "n")
    m, guess = failures_wanted(n, m), PlanningValues.of(model, known)
    cap = np.inf if max_duration is None else validate.positive_real(max_duration, "max_duration")
    if n > MAX_UNITS:
        raise ValueError(
            f"n is {n}, but the search takes at most {MAX_UNITS} units. "
            "Scale n and m down together, and the resulting removals up."
        )
    count = comb(n - 1, m - 1)
    if validate.choice(search, "search", ("auto", "exhaustive", "heuristic")) == "auto":
        search = "exhaustive" if count <= SMALL else "heuristic"
    if search == "exhaustive" and count > MAX_SCHEMES:
        raise ValueError(f'There are {count:.3g} schemes, too many to try; use search="heuristic".')
    if m < len(guess.free):
        raise ValueError("m is 1, but one failure cannot estimate two parameters; raise m.")

    scorer = SchemeScorer(n, guess, target, cap)
    quickest = np.array([[0] * (m - 1) + [n - m]])
    if (least := scorer.measure(quickest)[1].item()) > cap:
        raise ValueError(
            f"max_duration is {cap:g}, but even the quickest scheme, Type-II, is expected to take "
            f"{least:.4g}. Raise n or max_duration, or lower m."
        )
    if search == "exhaustive":
        finalists = [scorer.best(block)[0] for block in _all_schemes(n, m)]
    else:
        visited: set[bytes] = set()
        finalists = [_descend(scorer, x, visited) for x in scorer.best(_simple(n, m), STARTS)]
    examined = count if search == "exhaustive" else scorer.examined
    winner = scorer.best(np.array(finalists))
    if not np.isfinite(scorer.measure(winner)[0]).all():
        raise ValueError(
            f"The criterion could not be computed for any scheme under {model!r}, so none is best. "
            "This is a numerical failure; check that the target lies within the range of the lives."
        )
    design = Progressive(winner[0].tolist())

    result = outlook(design, model, known, 10, None, existence=False)
    if target is None:
        criterion, log_value = "determinant of the information", result.log_determinant
    else:
        criterion, log_value = f"standard error of {target}", result.log_standard_error(target)
    note = "Its expected duration is infinite; consider max_duration." * (result.duration == np.inf)
    value = float(np.exp(log_value))
    return Plan(design, criterion, value, result.duration, search, examined, note, log_value)


class SchemeScorer:
    """Scores many schemes at once. The integrals are done once, for the complete sample."""

    def __init__(self, n: int, guess: PlanningValues, target: Target | None, cap: float) -> None:
        self.guess, self.cap, self.examined = guess, cap, 0
        self.gradient = None
        if target is not None:
            self.gradient = guess.working(as_quantity(target, type(guess.model)))[1]
            if not self.gradient[guess.places].any():
                raise ValueError(f"target is {target!r}, which is known; choose another.")
        grid, ended = Grid.of(guess.model, knots(n, 1, n)), np.arange(n)
        log_chance = log_ended(n, ended[:, None], grid.x)
        #: While j lifetimes have ended: the information from each unit on test, and the mean wait.
        self.yields = np.einsum("jn,nab->jab", np.exp(log_chance), grid.information)
        waits = np.exp(logsumexp(log_chance + grid.log_dt, axis=1))
        self.waits = np.where((n - ended) * unit_index(guess.model) > 1, waits, np.inf)

    def measure(self, schemes: Array) -> tuple[Array, Array]:
        """The log of the loss, and the expected duration, of each row of ``schemes``."""
        on_test, running = thinning(np.ascontiguousarray(schemes.T))
        information = np.einsum("js,jab->sab", on_test, self.yields)
        duration = np.where(running > 0, running * self.waits[:, None], 0.0).sum(axis=0)
        if self.gradient is None:
            free = self.guess.places
            loss = 1 / np.linalg.det(information[:, free][:, :, free])
        else:
            loss = self.guess.solve(information, self.gradient) @ self.gradient
        # A NaN must lose every comparison.
        return np.where(loss > 0, np.log(loss), np.inf), np.fmin(duration, np.inf)

    def best(self, schemes: Array, keep: int = 1) -> Array:
        """The best rows: those within the cap first, then by loss, then by duration."""
        self.examined += len(schemes)
        blocks = np.array_split(schemes, 1 + schemes.size // 100_000)
        loss, duration = np.hstack([self.measure(block) for block in blocks])
        over = duration > self.cap
        least = loss.min(where=~over, initial=np.inf)
        loss = np.where(loss < least + 1e-10, least, loss)  # rounding must not break a tie
        return schemes[np.lexsort((duration, loss, over))[:keep]]

    def gain(self, old: Array, new: Array) -> float:
        """How far the log of the loss falls; infinite if the old scheme breaks the cap."""
        loss, duration = self.measure(np.array([old, new]))
        return np.inf if duration[0] > self.cap else float(loss[0] - loss[1])


def _all_schemes(n: int, m: int) -> Iterator[Array]:
    """Every scheme, in blocks: m - 1 dividers are placed among the n - m spare units."""
    dividers = combinations(range(n - 1), m - 1)
    while block := list(islice(dividers, 1 + 500_000 // m)):
        yield np.diff(np.array(block, dtype=np.int64), prepend=-1, append=n - 1) - 1


def _spaced(top: int, count: int) -> Array:
    """Whole numbers from 0 to ``top``: all of them, or about ``count`` spread evenly."""
    return np.unique(np.linspace(0, top, count).round().astype(np.int64))


def _simple(n: int, m: int) -> Array:
    """Schemes that withdraw units only at one failure and at the last."""
    place, early = (x.ravel() for x in np.meshgrid(_spaced(m - 1, 40), _spaced(n - m, 40)))
    schemes = np.zeros((place.size, m), dtype=np.int64)
    schemes[np.arange(place.size), place] = early
    schemes[:, -1] += n - m - early
    return np.unique(schemes, axis=0)


def _moves(scheme: Array, *, far: bool) -> Array:
    """Changes that take 1, 2, 4, ... or all of one failure's removals to another, or do nothing.

    Near moves go only to a neighbouring failure or to one that has removals already.
    """
    m, used, unit = len(scheme), np.flatnonzero(scheme), np.eye(len(scheme), dtype=np.int64)
    near = np.clip(np.concatenate([used - 1, used, used + 1, [0, m - 1]]), 0, m - 1)
    places = np.union1d(near, _spaced(m - 1, 40)) if far else np.unique(near)
    changes = [np.zeros((1, m), dtype=np.int64)]
    for i in used:
        amounts = np.unique(np.minimum(2 ** np.arange(10), scheme[i]))
        changes += [amount * (unit[places] - unit[i]) for amount in amounts]
    return np.unique(np.vstack(changes), axis=0)


def _pairs(scorer: SchemeScorer, scheme: Array) -> Array:
    """The most promising pairs of near moves, on the supposition that their effects add up."""
    moves = _moves(scheme, far=False)
    here, there = (np.array(scorer.measure(x)) for x in (scheme[None], scheme + moves))
    one, other = np.triu_indices(len(moves))
    loss, duration = there[:, one] + there[:, other] - here
    # A twentieth of the effects is allowed for their not adding up exactly.
    effect = np.abs(there[1] - here[1])
    hopeful = np.flatnonzero(duration <= scorer.cap + 0.05 * (effect[one] + effect[other]))
    chosen = hopeful[np.argsort(loss[hopeful], kind="stable")[:PAIRS]]
    pairs = scheme + moves[one[chosen]] + moves[other[chosen]]
    return np.vstack([scheme, pairs[(pairs >= 0).all(axis=1)]])


def _descend(scorer: SchemeScorer, scheme: Array, visited: set[bytes]) -> Array:
    """Take the best move until none helps, or until the path joins one already taken."""
    while (key := scheme.tobytes()) not in visited:
        visited.add(key)
        near = scheme + _moves(scheme, far=False)
        if scorer.cap < np.inf:  # a cap can bar each of two moves alone and allow them together
            near = np.vstack([near, _pairs(scorer, scheme)])
        step = scorer.best(near)[0]
        if scorer.gain(scheme, step) < WORTHWHILE:
            scheme, step = step, scorer.best(step + _moves(step, far=True))[0]
            if scorer.gain(scheme, step) < WORTHWHILE:
                return step
        scheme = step
    return scheme
