"""Prediction intervals, against closed forms and against lifetimes that were held back."""

import numpy as np
import pytest
from scipy import stats

import lifetest as lt

pytestmark = pytest.mark.filterwarnings("ignore::lifetest.LifetestWarning")

SAMPLE = lt.Sample.type2([1, 2, 3, 4, 5], n=10)  # total time on test 40
TAILS = np.array([0.025, 0.975])


def covers(interval, truth):
    level = interval.level
    error = np.sqrt(level * (1 - level) / len(truth))
    return abs(interval.contains(truth).mean() - level) < 3.5 * error


def test_exponential_intervals_are_those_of_the_f_distribution():
    fit, wait = lt.fit(SAMPLE, lt.Exponential), 8 * stats.f.ppf(TAILS, 2, 10)
    assert list(lt.predict(fit)) == pytest.approx(wait)
    assert list(lt.predict(fit, "withdrawn")) == pytest.approx(5 + wait)
    assert list(lt.predict(fit, "withdrawn", age=2, units=4)) == pytest.approx(2 + wait / 4)
    assert list(lt.predict(fit, "next")) == pytest.approx(5 + wait / 5)
    simulated = lt.predict(fit, method="simulation", size=100_000, rng=1)
    assert list(simulated) == pytest.approx(wait, rel=0.06)


def test_exponential_posterior_predictive_is_lomax():
    post = lt.posterior(SAMPLE, lt.Exponential, lt.GammaPrior(alpha=(2, 4)))
    assert list(lt.predict(post)) == pytest.approx(stats.lomax.ppf(TAILS, 7, scale=44))


def test_plug_in_is_the_fitted_quantiles():
    fit = lt.fit(SAMPLE, lt.Weibull)
    assert list(lt.predict(fit, method="plug-in")) == pytest.approx(fit.model.quantile(TAILS))
    known = lt.fit(SAMPLE, lt.Weibull, fixed=fit.params)
    assert list(lt.predict(known)) == pytest.approx(fit.model.quantile(TAILS))


@pytest.mark.parametrize(("units", "rank"), [(3, 2), (1000, 500), (50, 50)])
def test_later_failures_match_direct_simulation(units, rank):
    rng = np.random.default_rng(2)
    waits = -np.log1p(-rng.beta(rank, units - rank + 1, 400_000))
    times = 40 * waits / rng.gamma(5, size=waits.size)
    found = lt.predict(lt.fit(SAMPLE, lt.Exponential), units=units, rank=rank)
    assert [np.mean(times <= end) for end in found] == pytest.approx(TAILS, abs=0.001)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "fixed"),
    [(lt.Weibull(0.01, 2), None), (lt.Chen(0.1, 0.5), None), (lt.Lomax(0.5, 0.1), {"alpha": 0.5})],
    ids=repr,
)
def test_pivots_cover_the_lifetimes_held_back(model, fixed):
    lives = np.sort(model.sample((1000, 12), rng=3), axis=1)
    fit = lt.fit(lt.Sample.type2(lives[:, :5], n=12), type(model), fixed=fixed)
    one = lives[np.arange(1000), np.random.default_rng(4).integers(5, 12, 1000)]
    assert covers(lt.predict(fit, level=0.9), model.sample(1000, rng=5))
    assert covers(lt.predict(fit, "withdrawn", level=0.9), one)
    assert covers(lt.predict(fit, "next", level=0.9), lives[:, 5])


@pytest.mark.parametrize("options", [{}, {"method": "simulation", "size": 39, "rng": 7}])
def test_the_next_failure_is_covered_after_a_type_one_test(options):
    model, end = lt.Weibull(0.01, 2), 8.0
    lives = model.sample((1000, 25), rng=6)
    batch = lt.Sample(np.minimum(lives, end), lives <= end, design=lt.TypeI(25, end))
    found = lt.predict(lt.fit(batch, lt.Weibull), "next", level=0.9, **options)
    assert covers(found, np.where(lives > end, lives, np.inf).min(axis=1))


@pytest.mark.slow
@pytest.mark.parametrize("family", [lt.Lomax, lt.Chen])
def test_posterior_covers_when_the_truth_comes_from_the_prior(family):
    rng, size = np.random.default_rng(8), 1000
    truth = family(rng.gamma(3, 1 / 2, size), rng.gamma(6, 1 / 6, size))
    lives = np.sort(truth.sample((8, size), rng=rng).T, axis=1)
    post = lt.posterior(lt.Sample.type2(lives[:, :3], n=8), family, lt.GammaPrior((3, 2), (6, 6)))
    assert covers(lt.predict(post, level=0.8), truth.sample(rng=rng))
    assert covers(lt.predict(post, "next", level=0.8), lives[:, 3])


def test_a_new_unit_is_covered_under_random_censoring():
    model = lt.Lomax(0.5, 0.1)
    lives, ends = model.sample((1000, 20), rng=9), model.sample((1000, 20), rng=10) / 3
    found = lt.predict(lt.fit(lt.Sample(np.minimum(lives, ends), lives <= ends), lt.Lomax))
    assert covers(found, model.sample(1000, rng=11))
    assert "no exact pivot" in found.note


def test_one_failure_that_ends_the_test_gives_no_pivot():
    found = lt.predict(lt.fit(lt.Sample.type2([1], n=5), lt.Lomax))
    assert np.isnan(found.lower)
    assert "too few" in found.note


def test_a_replicate_with_nothing_left_on_test_has_no_interval():
    batch = lt.Sample([[1, 2, 3, 4], [1, 2, 3, 4]], [[1, 1, 1, 0], [1, 1, 1, 1]])
    post = lt.posterior(batch, lt.Weibull, lt.GammaPrior((1, 1), (1, 1)))
    for what in ("next", "withdrawn"):
        assert np.isnan(lt.predict(post, what).lower).tolist() == [False, True]


def test_a_fit_without_an_estimate_says_why():
    fit = lt.fit(lt.Sample([5.0], [0], [10]), lt.Weibull)
    found = lt.predict(fit)
    assert np.isnan(found.lower)
    assert found.note == fit.reason


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"what": "old"}, "choose one of"),
        ({"what": "next", "rank": 6}, "5 were on test"),
        ({"rank": 2}, "set units"),
        ({"age": 3}, "age applies"),
        ({"what": "withdrawn", "age": -1}, "negative"),
        ({"level": 95}, "0.95"),
        ({"method": "posterior"}, "choose one of"),
        ({"method": "simulation", "size": 10}, "at least 39"),
        ({"draws": 10}, "no option"),
    ],
)
def test_bad_requests_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        lt.predict(lt.fit(SAMPLE, lt.Weibull), **arguments)


def test_bad_sources_are_refused():
    with pytest.raises(ValueError, match="give the result of"):
        lt.predict(SAMPLE)
    with pytest.raises(ValueError, match="No unit was withdrawn"):
        lt.predict(lt.fit(lt.Sample([1, 2, 4]), lt.Weibull), "withdrawn")
