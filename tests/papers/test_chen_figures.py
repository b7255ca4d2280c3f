"""The figures of Sarhan and Apaloo (2015) that reproduce, and the causes of some that do not."""

import numpy as np
import pytest
from scipy import stats

import lifetest as lt
from lifetest import datasets

AARSET = datasets.load("aarset")
TABLE4, TABLE5 = datasets.printed("chen_table4"), datasets.printed("chen_table5")
#: Each sample, its rows of Table 4 or 5, and the inverse information printed in section 7. The
#: figures for the complete data are those of a sample with 0.1 and 0.2 entered as 1. One of the two
#: covariances for Wu's sample is printed without its minus sign.
CASES = {
    "wu": (datasets.load("wu_progressive"), TABLE5, (3.2484e-4, -1.00961e-3, 3.8504e-3)),
    "progressive": (
        datasets.load("aarset_progressive"),
        TABLE4[TABLE4["data"] == "progressive"],
        (1.67091e-4, -2.93646e-4, 6.21791e-4),
    ),
    "complete": (
        lt.Sample(np.maximum(AARSET.time, 1), count=AARSET.failed),
        TABLE4[TABLE4["data"] == "complete"],
        (6.51965e-5, -1.5925e-4, 4.39656e-4),
    ),
}


def fitted(case):
    return lt.fit(CASES[case][0], lt.Chen)


def printed(case, interval, parameter):
    return CASES[case][1].set_index(["interval", "parameter"]).sort_index().loc[interval, parameter]


def ends(case, interval, parameter):
    return printed(case, interval, parameter)[["lower", "upper"]].to_numpy(dtype=float).ravel()


@pytest.mark.parametrize("name", ["alpha", "beta"])
@pytest.mark.parametrize("case", CASES)
def test_estimates_and_intervals(case, name):
    fit = fitted(case)
    np.testing.assert_allclose(fit.params[name], printed(case, "CI", name)["estimate"], rtol=1e-5)
    np.testing.assert_allclose([*fit.interval(name, "wald")], ends(case, "CI", name), atol=2e-6)
    likelihood = fit.interval(name, "plug-in" if name == "alpha" else "profile", relative=0.147)
    np.testing.assert_allclose([*likelihood], ends(case, "LI", name), rtol=2e-5)


@pytest.mark.parametrize("case", CASES)
def test_covariances_and_standard_errors(case):
    fit, (a, b, c) = fitted(case), CASES[case][2]
    np.testing.assert_allclose(fit.covariance(), [[a, b], [b, c]], rtol=5e-5)
    errors = [fit.standard_error(name) for name in fit.params]
    np.testing.assert_allclose(errors, np.sqrt([a, c]), rtol=5e-5)


def test_the_printed_complete_fit_is_not_the_maximum_for_aarsets_own_times():
    alpha, beta = (printed("complete", "CI", name)["estimate"].item() for name in ("alpha", "beta"))
    assert lt.loglik(AARSET, lt.Chen(alpha, beta)) < lt.fit(AARSET, lt.Chen).loglik - 0.005


def test_wus_interval():
    found = fitted("wu").interval("beta", "wu")
    np.testing.assert_allclose([*found], ends("wu", "Wu", "beta"), atol=5e-5)


@pytest.mark.parametrize(
    ("case", "reach", "points", "points_reproduce"),
    [
        ("wu", (0.2299, 0.7075), (8.5737, 36.7141), True),
        ("progressive", (0.2147, 0.4772), (46.2248, 90.0941), False),
    ],
)
def test_wus_regions(case, reach, points, points_reproduce):
    sample, region = CASES[case][0], fitted(case).region("wu")
    np.testing.assert_allclose([*region.beta], reach, atol=1e-4)  # the paper truncates
    K = (sample.withdrawn + 1) @ np.expm1(sample.time**0.4)
    found, tail = 2 * K * np.array(region.alpha_limits(0.4)), (1 - np.sqrt(0.95)) / 2
    np.testing.assert_allclose(found, stats.chi2.ppf([tail, 1 - tail], 2 * sample.failures))
    assert np.allclose(found, points, atol=1e-3) == points_reproduce


def test_equation_14_needs_the_factor_m():
    fit = fitted("wu")
    t, beta, m = fit.sample.time, fit.params["beta"], fit.sample.failures
    log_K = np.log((fit.sample.withdrawn + 1) @ np.expm1(t**beta))
    rest = m * (np.log(m * beta) - 1) + np.sum((beta - 1) * np.log(t) + t**beta) - fit.loglik
    assert rest - m * log_K == pytest.approx(0, abs=1e-9)  # a relative likelihood of 1 at the MLE
    assert rest - log_K > 10


@pytest.mark.parametrize(("n", "m"), [(20, 10), (30, 21), (50, 15)])
def test_table_6_matches_lifetimes_that_are_marked_but_not_shortened(n, m):
    table = datasets.printed("chen_table6").set_index(["n", "m", "method", "parameter"])
    expected = table.sort_index().loc[(n, m, "MLE", "alpha"), "mean"]
    model = lt.Chen(0.1, 0.5)
    marked = lt.Sample(model.sample((1000, n), rng=1), event=np.arange(n) < m)
    censored = lt.TypeII(n, m).simulate(model, size=1000, rng=1)
    found, proper = (lt.fit(batch, lt.Chen).params["alpha"] for batch in (marked, censored))
    assert abs(found.mean() - expected) < 3 * found.std() * np.sqrt(2 / 1000)
    assert proper.mean() == pytest.approx(0.1, abs=0.006)
