"""Numerical tools that work on a whole batch of one-dimensional problems at once."""

from __future__ import annotations

import functools
from collections.abc import Callable, Hashable
from typing import Any, ParamSpec, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

Array: TypeAlias = NDArray[Any]
#: A number for one sample, an array with one entry per replicate for a batch.
Value: TypeAlias = Any
#: The replicates to work on: indices or a slice.
Rows: TypeAlias = Array | slice
#: What names a group.
Label: TypeAlias = Hashable
Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None

ALL = slice(None)
#: Working values are kept within this bound, far outside what a float can show once transformed.
BOUND = 1e5
#: The step in log beta of first derivatives, and of second.
FINE, COARSE = 1e-5, 2e-3

P = ParamSpec("P")
R = TypeVar("R")


def quiet(function: Callable[P, R]) -> Callable[P, R]:
    """Let overflow give inf and 0/0 give NaN without a warning; the function deals with both."""

    @functools.wraps(function)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> R:
        with np.errstate(all="ignore"):
            return function(*args, **kwargs)

    return wrapper


def stretched(x: Array, shape: tuple[int, ...]) -> Array:
    """A read-only view with this shape: ``np.broadcast_to``, but quick if the shape is right."""
    if getattr(x, "shape", None) != shape:
        return np.broadcast_to(x, shape)
    view = x.view()
    view.setflags(write=False)
    return view


def nan_low(x: Array) -> Array:
    """Read NaN as minus infinity: a log-likelihood whose terms overflow is that low."""
    return np.fmax(x, -np.inf)


def log_expm1(x: Array) -> Array:
    """log(exp(x) - 1), for any x > 0."""
    return x + np.log(-np.expm1(-x))


def log_one_minus_exp(log_x: Array) -> Array:
    """log(1 - exp(-x)) from log x: the log chance of failing within the cumulative hazard x."""
    return np.where(log_x < -37, log_x, np.log(-np.expm1(-np.exp(log_x))))


def log_expm1_exp(x: Array) -> Array:
    """log(exp(exp(x)) - 1), also where exp(x) underflows."""
    return np.where(x < -37, x, log_expm1(np.exp(x)))


def log_softplus(x: Array) -> Array:
    """log(log(1 + exp(x))), also where exp(x) overflows or underflows."""
    return np.where(x < -37, x, np.log(np.logaddexp(0, x)))


def derivative(f: Callable[[Array], Array], x: Array, step: Value = 1e-3) -> Array:
    """A fourth-order central difference."""
    near = f(x + step) - f(x - step)
    far = f(x + 2 * step) - f(x - 2 * step)
    return (8 * near - far) / (12 * step)


def jet(f: Callable[[float], Array], step: float) -> Array:
    """The value and first two derivatives of ``f`` at 0, by fourth-order central differences."""
    centre = f(0.0)
    far_down, down, up, far_up = (f(k * step) - centre for k in (-2, -1, 1, 2))
    first = (8 * (up - down) - (far_up - far_down)) / (12 * step)
    second = (16 * (up + down) - (far_up + far_down)) / (12 * step**2)
    return np.array([centre, first, second])


def pick(table: Array, index: Array) -> Array:
    """``table[index[j], j]`` for every column j."""
    return table[index, np.arange(table.shape[1])]


def solve(
    f: Callable[[Array, Rows], Array],
    a: Array,
    b: Array,
    fa: Array,
    fb: Array,
    tolerance: float = 1e-8,
) -> Array:
    """Find a root of ``f`` in each bracket [a, b], where ``fa`` and ``fb`` differ in sign.

    ``f(x, rows)`` evaluates the problems ``rows`` at ``x``; NaN counts as negative. The method is
    Chandrupatla's: inverse quadratic interpolation where that is safe, bisection elsewhere. It
    stops when an interpolation step is below ``tolerance``, which leaves an error far smaller.
    SciPy's ``elementwise.find_root`` has the same method, but spends longer on its own
    book-keeping than a whole fit takes here.
    """
    if a.size == 1:
        return _solve_one(f, a.item(), b.item(), fa.item(), fb.item(), tolerance)
    root = np.full(a.size, np.nan)
    index = np.arange(a.size)
    rows: Rows = ALL
    fa, fb = _finite(fa), _finite(fb)
    t = np.fmin(np.fmax(fa / (fa - fb), 0.05), 0.95)
    x = a + t * (b - a)
    waiting = np.ones(a.size, dtype=bool)
    for _ in range(200):
        fx = _finite(f(x, rows))
        same = (fx > 0) == (fa > 0)
        c, fc = np.where(same, a, b), np.where(same, fa, fb)
        b, fb = np.where(same, b, a), np.where(same, fb, fa)
        a, fa = x, fx
        width, rise, other = b - a, fb - fa, fb - fc
        xi, phi = width / (b - c), rise / other
        safe = (phi * phi < xi) & ((1 - phi) ** 2 < 1 - xi)
        t = fa / other * (fc / rise - (c - a) / width * fb / (fc - fa))
        step = np.where(safe, t, 0.5) * width
        step[fa == 0] = 0.0
        x = a + step
        small = np.where(safe, tolerance, 1e-4 * tolerance) + 1e-15 * np.abs(x)
        done = waiting & ~(np.abs(step) > small)
        if done.any():
            root[index[done]] = x[done]
            waiting &= ~done
            left = np.count_nonzero(waiting)
            if left == 0:
                return root
            if left < 0.8 * waiting.size:
                keep = np.flatnonzero(waiting)
                index, x, a, b, fa, fb, waiting = (
                    v[keep] for v in (index, x, a, b, fa, fb, waiting)
                )
                rows = index
    raise ArithmeticError("A bracketed root search did not converge.")


def _finite(x: Array) -> Array:
    return np.fmin(np.fmax(x, -1e150), 1e150)


def _solve_one(
    f: Callable[[Array, Rows], Array], a: float, b: float, fa: float, fb: float, tolerance: float
) -> Array:
    """A single root, by SciPy's compiled loop."""

    def scalar(x: float) -> float:
        value = fa if x == a else fb if x == b else f(np.array([x]), ALL).item()
        return min(value, 1e150) if value > -1e150 else -1e150

    if np.isnan(a + b) or a == b:
        return np.array([(a + b) / 2])
    return np.array([brentq(scalar, a, b, xtol=1e-3 * tolerance, maxiter=500)])


def increasing_root(
    miss: Callable[..., Array], low: Array, high: Array, tolerance: float = 1e-6
) -> Array:
    """The root of an increasing function, or the end of the range beyond which it lies."""
    at_low, at_high = miss(low), miss(high)
    root = np.where(at_low >= 0, low, np.where(at_high <= 0, high, np.nan))
    rows = np.flatnonzero((at_low < 0) & (at_high > 0))
    if rows.size:
        low, high, at_low, at_high = (x[rows] for x in (low, high, at_low, at_high))
        root[rows] = solve(lambda w, r: miss(w, rows[r]), low, high, at_low, at_high, tolerance)
    return root


def maximise(
    f: Callable[[Array], Array], nodes: Array, steps: int = 24, *, cheap: bool = False
) -> tuple[Array, Array]:
    """The highest point of ``f`` in each column: the best node, refined by golden section.

    ``nodes`` has one column per problem and must be fine enough to land on the right hill.
    ``cheap`` says that, for one problem, ``f`` takes little longer at 15 points than at one.
    """
    nodes = np.sort(nodes, axis=0)
    values = nan_low(f(nodes))
    best = values.argmax(axis=0)
    x, fx = pick(nodes, best), pick(values, best)
    gap = 1e-9 * np.abs(x)  # nodes this close to the best are copies of it
    left = np.where(nodes < x - gap, nodes, nodes[0]).max(axis=0)
    right = np.where(nodes > x + gap, nodes, nodes[-1]).min(axis=0)
    while cheap and x.size == 1 and steps >= 4:
        (left, x, right, fx), steps = _four_steps(f, left, x, right, fx), steps - 4
    for _ in range(steps):
        trial = x + 0.381966 * np.where(right - x > x - left, right - x, left - x)
        value = nan_low(f(trial))
        better = value > fx
        loser = np.where(better, x, trial)
        x, fx = np.where(better, trial, x), np.where(better, value, fx)
        left, right = np.where(loser < x, loser, left), np.where(loser > x, loser, right)
    return x, fx


def _four_steps(f: Callable[[Array], Array], *state: Array) -> Array:
    """Four steps of golden section, from one call of ``f`` at every point that they could try."""
    left, x, right, fx = (value.item() for value in state)
    brackets, trials = [(left, x, right)], []
    for i in range(15):  # bracket i leads to 2 i + 1 if its trial loses, and to 2 i + 2 if it wins
        a, x, b = brackets[i]
        trials.append(t := x + 0.381966 * (b - x if b - x > x - a else a - x))
        brackets += [(a, x, t), (x, t, b)] if t > x else [(t, x, b), (a, t, x)]
    values, i = f(np.array(trials)[:, None])[:, 0].tolist(), 0
    while i < 15:
        i, fx = (2 * i + 2, values[i]) if values[i] > fx else (2 * i + 1, fx)
    return np.array([*brackets[i], fx])[:, None]


def newton_root(
    f: Callable[[Array, Rows], tuple[Array, Array]],
    x: Array,
    low: Array | float = -np.inf,
    high: Array | float = np.inf,
) -> Array:
    """The root of each of several falling functions; infinite if one never reaches zero.

    ``f(x, rows)`` gives the values and slopes of the problems ``rows``. Newton's method is used
    while its steps shrink. Otherwise ever longer strides are taken until the root is bracketed, and
    the bracket is then halved, so the search cannot stall.
    """
    root, index = np.array(x, dtype=float), np.arange(x.size)
    low, high, last = low + np.zeros(x.size), high + np.zeros(x.size), np.full(x.size, 4.0)
    stride = np.full(x.size, 2.0)
    rows: Rows = ALL
    for _ in range(500):
        value, slope = f(x, rows)
        low, high = np.where(value >= 0, x, low), np.where(value > 0, high, x)
        step = np.where(value == 0, 0.0, value / -slope)
        good = (np.abs(step) <= last / 2) & (low <= x + step) & (x + step <= high)
        outward, stride = np.where(value > 0, stride, -stride), np.where(good, stride, 4 * stride)
        step = np.where(good, step, np.where(high - low < np.inf, (low + high) / 2 - x, outward))
        x, last = x + step, np.abs(step)
        root[index] = np.where(np.abs(x) > 1e30, x * np.inf, x)
        going = (last > np.where(good, 1e-6, 1e-12) + 4e-16 * np.abs(x)) & (np.abs(x) <= 1e30)
        if not going.any():
            return root
        if not going.all():
            index, x, low, high, last, stride = (
                v[going] for v in (index, x, low, high, last, stride)
            )
            rows = index
    raise ArithmeticError("A safeguarded Newton search did not converge.")
