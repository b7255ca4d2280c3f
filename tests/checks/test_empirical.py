"""Kaplan-Meier, TTT and the KS distance, against SciPy and against their definitions."""

import numpy as np
import pytest
from scipy import stats

import lifetest as lt
from lifetest.checks.empirical import product_limit

NAMES = ["aarset", "aarset_progressive", "generator_fans", "wu_progressive"]


def scipy_survival(sample):
    failures, withdrawals = (
        np.repeat(sample.time, k.tolist()) for k in (sample.failed, sample.withdrawn)
    )
    return stats.ecdf(stats.CensoredData(failures, right=withdrawals)).sf


def messy_batch():
    """Unsorted, with ties between failures and withdrawals, and with rows of no units."""
    rng = np.random.default_rng(1)
    count = rng.integers(0, 4, (30, 12))
    count[:, 0] += 1
    return lt.Sample(rng.integers(0, 7, count.shape), rng.integers(0, 2, count.shape), count)


@pytest.mark.filterwarnings("ignore:The confidence interval is undefined")
@pytest.mark.parametrize("name", NAMES)
def test_kaplan_meier_and_its_interval_match_scipy(name):
    sample = lt.datasets.load(name)
    ours, theirs = lt.kaplan_meier(sample), scipy_survival(sample)
    t = np.append(sample.time, np.linspace(0, sample.duration, 50))
    np.testing.assert_allclose(ours(t), theirs.evaluate(t), atol=1e-14)
    band, middle = theirs.confidence_interval(0.9, method="log-log"), np.median(sample.time)
    expected = [band.low.evaluate(middle), band.high.evaluate(middle)]
    np.testing.assert_allclose([*ours.interval(middle, 0.9)], expected)


def test_kaplan_meier_says_nothing_after_a_test_that_left_survivors():
    estimate = lt.kaplan_meier(lt.Sample.type2([1, 2], n=4))
    assert estimate(2) == 0.5
    assert np.isnan(estimate(2.1))
    assert lt.kaplan_meier(lt.Sample([1, 2]))(np.inf) == 0
    for t, reason in ((0.5, "needs both"), (3, "ended at 2")):
        assert np.isnan([*estimate.interval(t)]).all()
        assert reason in estimate.interval(t).note


def test_huge_counts_are_not_expanded():
    sample = lt.Sample([1, 2, 3], [1, 0, 1], [10**12] * 3)
    np.testing.assert_allclose(lt.kaplan_meier(sample).survival, [2 / 3, 2 / 3, 0])
    np.testing.assert_allclose(lt.ttt(sample).time_share, [0, 0.5, 1])
    assert lt.ks_distance(sample, lt.Exponential(1e-9)) == pytest.approx(1)
    assert 0 < lt.kaplan_meier(sample).interval(1).width < 1e-5


def test_a_long_table_is_shortened():
    lines = repr(lt.kaplan_meier(lt.datasets.load("aarset"))).splitlines()
    assert len(lines) == 13
    assert lines[-1].split() == ["86", "2", "2", "0"]


def test_the_batched_product_limit_matches_scipy_at_ties_and_padding():
    batch = messy_batch()
    time, _, after = product_limit(batch)
    for i, sample in enumerate(batch):
        last_of_tie = np.diff(time[:, i], append=np.inf) > 0
        expected = scipy_survival(sample).evaluate(time[last_of_tie, i])
        np.testing.assert_allclose(after[last_of_tie, i], expected, atol=1e-14)


def test_ks_distance_of_a_complete_sample_is_scipys_statistic():
    sample = lt.datasets.load("aarset")
    model = lt.fit(sample, lt.Chen).model
    expected = stats.ks_1samp(np.repeat(sample.time, sample.failed.tolist()), model.cdf).statistic
    assert lt.ks_distance(sample, model) == pytest.approx(expected)


def test_ks_distance_is_the_supremum_up_to_the_end_of_the_test():
    batch, rates = messy_batch(), np.linspace(0.05, 0.6, 30)
    found = lt.ks_distance(batch, lt.Exponential(rates))
    for sample, rate, distance in zip(batch, rates, found, strict=True):
        t = np.r_[np.linspace(0, sample.duration, 200), sample.time, sample.time * (1 - 1e-12)]
        gap = np.abs(scipy_survival(sample).evaluate(t) - np.exp(-rate * t)).max()
        assert distance == pytest.approx(gap)
        assert lt.ks_distance(sample, lt.Exponential(rate)) == pytest.approx(gap)


def test_ks_distance_is_nan_only_where_there_is_no_estimate():
    batch = lt.TypeI(5, 0.3).simulate(lt.Lomax(2, 1), size=200, rng=1)
    fit = lt.fit(batch, lt.Lomax)
    assert {"none", "limit"} <= set(fit.status)
    assert (np.isnan(lt.ks_distance(batch, fit.model)) == (fit.status == "none")).all()


@pytest.mark.parametrize("name", NAMES)
def test_ttt_is_the_time_that_all_units_have_spent(name):
    sample = lt.datasets.load(name)
    curve, units = lt.ttt(sample), sample.failed + sample.withdrawn
    total = np.minimum(curve.time[:, None], sample.time) @ units
    np.testing.assert_allclose(curve.time_share, total / total[-1])
    failed = (sample.time <= curve.time[:, None]) @ sample.failed
    np.testing.assert_allclose(curve.failure_share, failed / sample.failures)


@pytest.mark.parametrize(("beta", "side"), [(0.5, -1), (1, 0), (2, 1)])
def test_ttt_reads_the_hazard_under_random_censoring(beta, side):
    rng = np.random.default_rng(2)
    life, end = lt.Weibull(1, beta).sample(20_000, rng), rng.uniform(0, 1.5, 20_000)
    curve = lt.ttt(lt.Sample(np.minimum(life, end), life <= end))
    gap = curve.time_share - curve.failure_share
    assert (side * gap).max() > 0.15 if side else np.abs(gap).max() < 0.02


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lt.kaplan_meier([1, 2]), "Expected a Sample"),
        (lambda: lt.kaplan_meier(messy_batch()), "not a batch"),
        (lambda: lt.kaplan_meier(lt.Sample([1]))(np.nan), "zero or more"),
        (lambda: lt.ttt(lt.Sample([1, 2], [0, 0])), "needs a failure"),
        (lambda: lt.ttt(lt.Sample([0, 2], [1, 0])), "needs a failure"),
        (lambda: lt.ks_distance(lt.Sample([1]), lt.Weibull), "fit.model"),
        (lambda: lt.ks_distance(messy_batch(), lt.Exponential([1, 2])), "one for each"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(ValueError, match=message):
        call()
