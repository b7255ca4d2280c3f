"""Figures of Zaman and Nasiri (2020) against the library."""

import numpy as np
import pytest

import lifetest as lt
from lifetest import datasets

MODEL = lt.Lomax(alpha=0.5, beta=0.1)
SIZE = 10_000  # as in the paper, so both sides have the same Monte Carlo error
TABLE1 = datasets.printed("binomial_table1").set_index(["n", "m"])
TABLE2 = datasets.printed("binomial_table2").set_index(["method", "n", "m"]).sort_index()


def simulate(n, m):
    return lt.BinomialRemovals(n, m, 0.4).simulate(MODEL, size=SIZE, rng=n * m)


def gaps(values, truth, mean, rmse):
    """How far the printed mean and RMSE lie from ours, in standard errors of the difference."""
    values = values[np.isfinite(values)]
    squares, scale = (values - truth) ** 2, np.sqrt(2 / SIZE)
    ours = np.sqrt(squares.mean())
    return (
        abs(values.mean() - mean) / (scale * values.std()),
        abs(ours - rmse) / (scale * squares.std() / (2 * ours)),
    )


@pytest.mark.parametrize(("n", "m"), TABLE1.index)
def test_table_2_approximate_mle(n, m):
    values = lt.approximate_mle(simulate(n, m), alpha=0.5)
    mean, rmse = gaps(values, 0.1, *TABLE2.loc["AML", n, m])
    assert mean < 3
    # The one exception among the sixteen figures: 0.0432 is printed, and the RMSE is near 0.038.
    assert rmse > 5 if (n, m) == (50, 35) else rmse < 3


@pytest.mark.parametrize(("n", "m"), TABLE1.index)
def test_table_1_with_its_rows_reversed_within_each_n(n, m):
    sizes = TABLE1.loc[n].index.tolist()
    row = TABLE1.loc[n, sizes[::-1][sizes.index(m)]]
    values = lt.fit_removals(simulate(n, m)).params["p"]
    assert max(gaps(values, 0.4, row.ml_mean, row.ml_rmse)) < 3


def test_table_6_interval_is_that_of_49_trials_and_not_of_its_vector():
    row = datasets.printed("binomial_table6").iloc[0]
    fit, other = (lt.fit_removals(r) for r in ([int(r) for r in row.removed.split()], [20, 29]))
    assert (fit.removed, fit.trials, other.removed, other.trials) == (20, 42, 20, 49)
    assert tuple(other.interval("p", "wald")) == pytest.approx(
        (row.ci_lower, row.ci_upper), abs=1e-4
    )


def test_table_7_wald_interval_for_p():
    row = datasets.printed("binomial_table7").iloc[0]
    interval = lt.fit_removals([int(r) for r in row.removed.split()]).interval("p", "wald")
    assert tuple(interval) == pytest.approx((row.ci_lower, row.ci_upper), abs=1e-4)
