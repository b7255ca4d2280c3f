import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

import lifetest as lt
import oracles
from lifetest import datasets
from lifetest.samples.life_table import life_table
from oracles import MODELS, TWO_PARAMETER, case, name_of

pytestmark = pytest.mark.filterwarnings("ignore::lifetest.LifetestWarning", "error::RuntimeWarning")

REFERENCE = pd.read_csv(oracles.DATA / "reference_mle.csv").query("~sample.str.contains('bladder')")


@pytest.mark.parametrize(
    "row", list(REFERENCE.itertuples()), ids=lambda r: f"{r.sample}-{r.family}"
)
def test_reference_values_from_dense_grids(row):
    fit = lt.fit(datasets.load(row.sample), getattr(lt, row.family))
    assert fit.status == row.status
    assert fit.params == pytest.approx({"alpha": row.alpha, "beta": row.beta}, rel=5e-6)
    assert fit.loglik == pytest.approx(row.loglik, abs=1e-6)


@pytest.mark.parametrize("name", ["only_last_fails", "all_tied"])
def test_failures_only_at_the_end_leave_no_weibull_maximum(name):
    with pytest.warns(lt.LifetestWarning, match="largest time") as caught:
        fit = lt.fit(case(name), lt.Weibull)
    assert [warning.filename for warning in caught] == [__file__]
    assert fit.status == "none"
    assert np.isnan([*fit.params.values(), fit.loglik, *fit.interval("beta")]).all()
    assert "without bound" in repr(fit).replace("\n", " ")


@pytest.mark.parametrize("model", MODELS, ids=name_of)
def test_no_failures(model):
    fit = lt.fit(case("no_failures"), type(model))
    assert (fit.status, "no failures" in fit.reason) == ("none", True)


@pytest.mark.parametrize("family", [lt.Weibull, lt.Lomax, lt.Chen])
def test_a_failure_at_zero_is_reported_and_a_withdrawal_there_is_harmless(family):
    sample = case("zero_time")
    fit = lt.fit(sample, family)
    assert (fit.status, "time 0" in fit.reason, fit.sample.n) == ("none", True, 30)
    withdrawn = lt.Sample(sample.time, sample.time > 0, sample.failed)
    without = lt.Sample(sample.time[1:], count=sample.failed[1:])
    assert lt.fit(withdrawn, family).loglik == pytest.approx(lt.fit(without, family).loglik)


def test_the_exponential_counts_a_failure_at_zero():
    assert lt.fit(lt.Sample([0, 1, 3]), lt.Exponential).params["alpha"] == pytest.approx(3 / 4)


def test_heavy_censoring():
    fit = lt.fit(case("heavy_censoring"), lt.Weibull)
    assert fit.model.conventional() == pytest.approx({"shape": 1.215545, "scale": 71.8322}, 1e-6)
    assert fit.loglik == pytest.approx(-28.97034, abs=1e-5)


def test_few_failures():
    fit = lt.fit(case("few_failures"), lt.Weibull)
    assert (fit.params["beta"], fit.loglik) == pytest.approx((1.942711, -54.05668), 1e-6)
    assert fit.estimate(lt.Survival(720)) == pytest.approx(0.7452, abs=1e-4)
    lower, upper = fit.interval(lt.Survival(720))
    assert (lower / 1e-21, upper) == (pytest.approx(2.3, abs=0.05), pytest.approx(0.98659, 1e-5))


def test_lomax_limit():
    with pytest.warns(lt.LifetestWarning, match="Exponential"):
        fit = lt.fit(case("lomax_limit"), lt.Lomax)
    assert (fit.status, fit.params) == ("limit", {"alpha": np.inf, "beta": 0})
    assert fit.loglik == pytest.approx(-12.285729, abs=1e-6)
    assert fit.limit.model.conventional()["mean"] == pytest.approx(1.256805, abs=1e-6)
    assert fit.estimate(lt.Survival(2)) == pytest.approx(np.exp(-2 / 1.256805), 1e-6)


def test_lomax_two_peaks():
    fit = lt.fit(case("lomax_two_peaks"), lt.Lomax)
    assert fit.status == "interior"
    assert fit.params == pytest.approx({"alpha": 0.0565058, "beta": 13459.7}, 1e-5)
    assert fit.loglik == pytest.approx(1.530284, abs=1e-6)
    assert fit.profile(0.1) < fit.profile(1e-9) == pytest.approx(0.541746, abs=1e-6)


@pytest.mark.parametrize(
    "design",
    [lt.TypeII(20, 3), lt.TypeII(40, 10), lt.TypeI(20, 0.1), lt.Progressive([5, 0, 0, 4, 1])],
)
def test_lomax_status_and_maximum_agree_with_brute_force(design):
    batch = design.simulate(lt.Lomax(2, 3), 1000, rng=4)
    fit = lt.fit(batch, lt.Lomax)
    assert 0.1 < np.mean(fit.status == "limit") < 0.9
    for sample, status, found in zip(batch, fit.status, fit.loglik, strict=True):
        if (d := sample.failures) == 0:
            assert status == "none"
            continue
        limit = d * np.log(d / (sample.time @ (sample.failed + sample.withdrawn))) - d
        best, _ = oracles.brute_force(sample, "Lomax", points=400)
        assert found == pytest.approx(max(best, limit), abs=1e-7)
        if abs(best - limit) > 1e-9:
            assert status == ("interior" if best > limit else "limit")


@pytest.mark.parametrize("model", TWO_PARAMETER, ids=name_of)
def test_no_grid_beats_the_search_on_clustered_data(model):
    """Clusters on scales far apart, with heavy counts, are what give a profile several peaks."""
    rng, name = np.random.default_rng(5), name_of(model)
    time = np.exp(rng.normal(0, 1, (400, 5)) * rng.choice([0.2, 1, 4], (400, 5)))
    event = rng.random(time.shape) < 0.7
    batch = lt.Sample(time, event, np.ceil(np.exp(rng.exponential(2 - event))))
    fit = lt.fit(batch, type(model))
    assert np.mean(fit.status == "none") < 0.1
    for i in np.flatnonzero(fit.status != "none"):
        assert fit.loglik[i] > oracles.brute_force(batch[i], name, high=12)[0] - 1e-6
        if fit.status[i] == "interior" and 1e-200 < fit.params["alpha"][i] < 1e200:
            there = oracles.loglik(batch[i], name, *(p[i] for p in fit.params.values()))
            assert there in (-np.inf, pytest.approx(fit.loglik[i], abs=1e-6))


@pytest.mark.parametrize("model", MODELS, ids=name_of)
def test_a_batch_is_its_samples_one_by_one(model):
    batch = lt.TypeI(6, model.quantile(0.3)).simulate(model, 40, rng=6)
    fit, target = lt.fit(batch, type(model)), lt.Survival(model.quantile(0.2))
    singles = [lt.fit(sample, type(model)) for sample in batch]
    assert fit.status.tolist() == [one.status for one in singles]
    assert "none" in fit.status
    np.testing.assert_allclose(fit.loglik, [one.loglik for one in singles], 1e-9)
    np.testing.assert_allclose(
        fit.estimate(target), [one.estimate(target) for one in singles], 1e-6
    )
    ends = [tuple(one.interval(target)) for one in singles[:10]]
    np.testing.assert_allclose(np.transpose(tuple(fit.interval(target)))[:10], ends, 1e-5, 1e-9)


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(
    st.sampled_from([MODELS[0], MODELS[1], MODELS[2], MODELS[4]]),
    st.floats(-9, 9),
    st.integers(0, 1000),
)
def test_a_change_of_unit_only_rescales(model, power, seed):
    unit, sample = 10**power, lt.TypeII(15, 10).simulate(model, rng=seed)
    fit = lt.fit(sample, type(model))
    scaled = lt.fit(lt.Sample.type2(sample.time * unit, 15), type(model))
    assert scaled.status == fit.status
    assert scaled.loglik == pytest.approx(fit.loglik - 10 * np.log(unit), abs=1e-8)
    median = lt.Quantile(0.5)
    assert scaled.estimate(median) / unit == pytest.approx(fit.estimate(median), rel=1e-6)
    assert np.array(scaled.interval(median)) / unit == pytest.approx(fit.interval(median), 1e-5)


def test_chen_terms_that_overflow_still_fit():
    times = np.array([1000, 1000.2, 1000.5, 1001])
    fit = lt.fit(lt.Sample(times), lt.Chen)

    def profile(beta):  # exp(t ** beta) - 1 is exp(t ** beta) to rounding error here
        y = times**beta
        return np.sum(np.log(4 * beta * y / times) + y - np.logaddexp.reduce(y)) - 4

    best = optimize.minimize_scalar(lambda b: -profile(b), (1.0, 1.1), tol=1e-12)
    assert (fit.params["beta"], fit.loglik) == pytest.approx((best.x, -best.fun), 1e-6)
    assert fit.model.log_alpha < -2000
    assert 1000 < fit.estimate(lt.Quantile(0.5)) < 1001
    assert "exp(-2" in repr(fit)


@pytest.mark.slow
@pytest.mark.parametrize("model", TWO_PARAMETER, ids=name_of)
@pytest.mark.parametrize("value", [1e-4, 0.5, 30.0])
def test_either_parameter_may_be_fixed(model, value):
    sample, name = lt.Progressive([2, 0, 1, 0, 3]).simulate(model, rng=7), name_of(model)
    fit = lt.fit(sample, type(model), fixed={"alpha": value})
    grid = oracles.loglik(sample, name, value, np.exp(np.linspace(-12, 400, 400_000)))
    assert fit.params["alpha"] == value
    if fit.status == "none":  # only the Lomax, whose beta is then too large for a float
        assert (name, value) == ("Lomax", 1e-4)
    elif name != "BurrXII" or value > 1e-4:  # there the plain formulas overflow
        assert fit.loglik == pytest.approx(grid.max(), abs=1e-3)
    fit = lt.fit(sample, type(model), fixed={"beta": 0.5})
    assert fit.params["alpha"] == pytest.approx(5 / oracles.sums(sample, name, 0.5)[1])
    assert fit.aic == pytest.approx(2 - 2 * oracles.profile(sample, name, 0.5))


@pytest.mark.parametrize("model", MODELS, ids=name_of)
def test_loglik_is_log_density_plus_log_survival(model):
    sample = lt.Sample([0.5, 1.5, 2], [1, 0, 1], [2, 3, 1])
    expected = 2 * model.log_density(0.5) + 3 * np.log(model.survival(1.5)) + model.log_density(2)
    assert lt.loglik(sample, model) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (([1, 2], lt.Weibull), {}, "Expected a Sample"),
        ((lt.Sample([1]), lt.Weibull(1, 1)), {}, "pass the family itself"),
        ((lt.Sample([1]), "weibull"), {}, "class such as"),
        ((lt.Sample([1]), lt.Family), {}, "must define"),
        ((lt.Sample([1]), lt.Exponential), {"fixed": {"beta": 1}}, "choose one of 'alpha'"),
        ((lt.Sample([1]), lt.Weibull), {"fixed": {"beta": -1}}, "positive"),
        ((lt.Sample([1]), lt.Weibull), {"method": "bfgs"}, "choose one of"),
        ((lt.Sample([1]), lt.Weibull), {"start": 1}, "takes no options"),
    ],
)
def test_bad_requests_are_named(arguments, options, message):
    with pytest.raises(ValueError, match=message):
        lt.fit(*arguments, **options)


@pytest.mark.parametrize("model", MODELS[:5], ids=name_of)
def test_a_sample_longer_than_the_cache_is_fitted_in_stretches(model):
    life, end = model.sample((2, 100_000), rng=8)
    sample, name = lt.Sample(np.minimum(life, end), life <= end), name_of(model)
    fit = lt.fit(sample, type(model))
    assert len(life_table(sample).segments) > 1
    below, top, above = oracles.profile(
        sample, name, fit.model.beta * np.array([0.9999, 1, 1.0001])
    )
    assert fit.loglik == pytest.approx(top, abs=1e-6)
    assert top >= max(below, above)
