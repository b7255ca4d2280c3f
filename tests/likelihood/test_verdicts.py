"""Every verdict, on every mixture of rows, against a brute-force search; and alone or in a batch.

For a wider audit, set LIFETEST_AUDIT to the number of batches for each family.
"""

import os

import numpy as np
import pytest

import lifetest as lt
from audit import Rows, awkward_batch, fault
from lifetest.families import FAMILIES

pytestmark = pytest.mark.filterwarnings("ignore::lifetest.LifetestWarning")

INF = np.inf
WIDE = int(os.environ.get("LIFETEST_AUDIT", "0"))


def audit(family, seed, size, *, covariate):
    rng = np.random.default_rng([seed, list(FAMILIES.values()).index(family), covariate])
    batch = awkward_batch(rng, size, covariate=covariate)
    fixed = [None, None, {"beta": 2.0}, {"alpha": 1.0}][rng.integers(3 if covariate else 4)]
    fixed = fixed if "beta" in family.parameters else None
    together = batch.fit(family, fixed)
    for i in range(size):
        alone = batch.one(i).fit(family, fixed)
        assert fault(family, batch.one(i), fixed, alone) == "", batch.one(i)
        assert together.reason[i] == alone.reason, batch.one(i)
        assert together.loglik[i] == pytest.approx(alone.loglik, abs=1e-6, nan_ok=True)


@pytest.mark.parametrize("seed", range(WIDE or 3))
@pytest.mark.parametrize("name", FAMILIES)
def test_a_fit_has_the_right_verdict_alone_and_in_a_batch(name, seed):
    audit(FAMILIES[name], seed, 4, covariate=False)


@pytest.mark.parametrize("seed", range(WIDE or 1))
@pytest.mark.parametrize("name", FAMILIES)
def test_so_has_a_regression(name, seed):
    audit(FAMILIES[name], seed, 2, covariate=True)


def table(*rows):
    """From rows of (lower, upper, count, entry) and perhaps x."""
    return Rows(*np.array(rows, dtype=float).T)


def inspected_once(entry):
    return Rows(
        np.ravel([[age, 10] for age in entry]),
        np.array([10, INF] * 3),
        np.array([63, 37, 57, 43, 30, 70]),
        np.repeat(entry, 2),
    )


def test_one_inspection_of_units_that_entered_at_different_ages_has_a_maximum():
    fit = inspected_once([0, 4, 8]).fit(lt.Weibull)
    assert (fit.params["beta"], fit.loglik) == pytest.approx((1.996, -195.316), abs=5e-4)


@pytest.mark.parametrize("family", [lt.Weibull, lt.Lognormal, lt.Gamma, lt.Gompertz])
def test_with_one_age_of_entry_it_has_none(family):
    assert "every beta fits equally" in inspected_once([4, 4, 4]).fit(family).reason


def test_the_judge_finds_fault_with_wrong_verdicts():
    apart, alike = inspected_once([0, 4, 8]), inspected_once([4, 4, 4])
    assert "there is one" in fault(lt.Weibull, apart, None, alike.fit(lt.Weibull))
    assert "is below" in fault(lt.Weibull, apart, None, apart.fit(lt.Weibull, {"beta": 1}))
    assert "level" in fault(lt.Weibull, alike, None, alike.fit(lt.Weibull, {"beta": 1}))


#: The family, what is fixed, the rows, and words of the reason; none if there is a maximum.
CASES = {
    "one inspection, two ages of entry": (
        lt.Gompertz,
        None,
        table((0.75, 1.25, 1, 0.75), (1.25, INF, 1, 0.625), (1.25, INF, 1, 0.875)),
        "",
    ),
    "one inspection, late entry and a covariate": (
        lt.Chen,
        None,
        table(
            (7, INF, 10, 4, 0),
            (3, 7, 23, 3, 0),
            (3, 7, 23, 3, 1),
            (7, INF, 14, 2, -1),
            (7, INF, 8, 3, 1),
        ),
        "",
    ),
    "only a unit that failed early was seen from new": (
        lt.LogLogistic,
        None,
        table((7, INF, 1, 2.5), (0, 1, 1, 0), (4, 8, 1, 0.5), (4, 7, 1, 2)),
        "as alpha tends to infinity",
    ),
    "a Pareto tail, with the shape known": (
        lt.LogLogistic,
        {"beta": 2},
        table((2.15, 2.21, 32, 1.86), (2.83, 2.83, 18, 1.47), (1.92, 2.54, 24, 1.92)),
        "as alpha tends to infinity",
    ),
    "a peak of rounding error": (
        lt.Chen,
        {"alpha": 1},
        table((0, 1.5, 2, 0), (0, 2, 3, 0)),
        "still rising",
    ),
    "a low peak, then a rise into overflow": (
        lt.Chen,
        {"alpha": 3},
        table((0.375, 1.5, 2, 0.375), (0.75, INF, 3, 0.375)),
        "still rising",
    ),
    "a rise that levels off far above the limit": (
        lt.Gompertz,
        None,
        table(
            (5, 11, 22, 1),
            (5, INF, 16, 3.5),
            (8, 11, 22, 2.5),
            (8, INF, 12, 2.5),
            (2, 8, 35, 2),
            (5, INF, 27, 0),
        ),
        "still rising",
    ),
    "a unit watched only before the Pareto limit starts": (
        lt.BurrXII,
        None,
        table((1.1, 1.11, 3, 0.24), (0.49, INF, 3, 0.21), (1.51, INF, 2, 0.18)),
        "becomes the Pareto",
    ),
    "a failure just where it starts": (
        lt.BurrXII,
        None,
        table((1, 1, 2, 0), (1.1, 1.2, 1, 0), (1.25, INF, 2, 0)),
        "becomes the Pareto",
    ),
    "two close failures at the top stress only": (
        lt.Weibull,
        None,
        table(
            (1, INF, 3, 0, -1),
            (0.5, INF, 3, 0, 0),
            (0.2, 0.2, 1, 0, 1),
            (0.20005, 0.20005, 1, 0, 1),
        ),
        "runs to infinity",
    ),
    "one gamma failure at the top stress only": (
        lt.Gamma,
        None,
        table(
            (0.3, INF, 3, 0, -1), (0.3, INF, 3, 0, 0), (0.3, INF, 2, 0, 1), (0.255, 0.255, 1, 0, 1)
        ),
        "runs to infinity",
    ),
    "a line through inspections": (
        lt.Gompertz,
        None,
        table((0.5, 1, 1, 0, -1), (1, INF, 2, 0, -1), (0.5, 1, 1, 0, 1), (0, 0.5, 2, 0, 1)),
        "still rising",
    ),
    "a line through late entrants": (
        lt.LogLogistic,
        None,
        table(
            (0.6, 0.6, 9, 0.43, -1),
            (0.7, 0.7, 8, 0.42, 1),
            (0.6, 0.65, 37, 0.29, 0),
            (0.63, 0.75, 35, 0.53, 1),
            (0.64, 0.92, 20, 0.42, 0),
        ),
        "One life-stress line",
    ),
    "a line and a runaway, with no finite supremum": (
        lt.Weibull,
        None,
        table((0, 1.24, 1, 0, -1), (6.1, 6.1, 3, 0, 1), (1.97, INF, 2, 0, 0)),
        "One life-stress line",
    ),
    "a lower top in the coefficients": (
        lt.LogLogistic,
        None,
        table(
            (9, INF, 1, 0.5, 1),
            (7, INF, 1, 2.5, -1),
            (7, INF, 1, 4.5, 0),
            (7, INF, 1, 1, -1),
            (2.5, 5, 1, 2.5, 0),
        ),
        "runs to infinity",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_a_hard_case_has_its_verdict(case):
    family, fixed, rows, words = CASES[case]
    fit = rows.fit(family, fixed)
    assert words in fit.reason if words else fit.status == "interior"
    assert fault(family, rows, fixed, fit) == ""


def test_a_slope_that_has_lost_its_digits_makes_no_peak():
    rng = np.random.default_rng([1, 3000])
    batch = awkward_batch(rng, 5, covariate=True)  # a line passes through every life of the last
    assert "still rising" in batch.fit(lt.Chen).reason[4]


@pytest.mark.parametrize("fixed", [None, {"beta": 0.5}, {"beta": 1}, {"beta": 2}], ids=str)
@pytest.mark.parametrize("name", FAMILIES)
def test_failures_at_time_zero_have_the_same_reason_beside_inspections(name, fixed):
    batch = lt.Sample.intervals([[0, 0], [0, 1], [0, 0], [0, 1]], [[0, 0], [1, 2], [0, 2], [0, 1]])
    family, fixed = FAMILIES[name], None if name == "exponential" else fixed
    alone = [lt.fit(one, family, fixed=fixed).reason for one in batch]
    assert lt.fit(batch, family, fixed=fixed).reason.tolist() == alone


@pytest.mark.parametrize(("beta", "words"), [(0.5, "unbounded"), (2, "zero or undefined")])
def test_a_known_shape_cannot_explain_a_failure_at_time_zero_among_intervals(beta, words):
    sample = lt.Sample.intervals([0, 1, 2], [0, 2, INF])
    assert words in lt.fit(sample, lt.Weibull, fixed={"beta": beta}).reason


@pytest.mark.parametrize("family", [lt.Weibull, lt.Lognormal, lt.LogLogistic])
def test_no_steepness_hides_a_runaway_in_a_batch(family):
    rng, x = np.random.default_rng(1), np.repeat([-1, 0, 1], 2)
    times = np.where(x < 1, rng.uniform(1, 2, (200, 6)), 0.5)
    times[:, -1] += np.geomspace(1e-7, 0.1, 200)
    fits = lt.fit(lt.Sample(times, x == 1, covariates={"x": x}), family, terms={"x": "linear"})
    assert all("runs to infinity" in reason for reason in fits.reason)
