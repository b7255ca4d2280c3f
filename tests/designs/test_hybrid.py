"""The hybrid designs' stopping rules, pivots and checks. Their laws are in test_samplers.py."""

import numpy as np
import pytest
from scipy import stats

import lifetest as lt

MODEL = lt.Weibull(alpha=1, beta=2)
SCHEME = [4, 0, 3, 0, 2, 0, 1, 2]
NO_PIVOT = [
    lt.HybridTypeI(20, 8, 0.7),
    lt.HybridTypeII(20, 8, 0.7),
    lt.ProgressiveHybrid(SCHEME, 0.9),
]
ADAPTIVE = lt.AdaptiveProgressive(SCHEME, 0.5)


def test_stopping_rules():
    first, last, cut, adaptive = (d.simulate(MODEL, 2000, rng=1) for d in [*NO_PIVOT, ADAPTIVE])
    for batch, end in ((first, 0.7), (cut, 0.9)):
        assert batch.failures.max() == 8
        assert np.array_equal(batch.duration == end, batch.failures < 8)
    assert last.failures.min() == 8
    assert (last.failures[last.duration > 0.7] == 8).all()
    assert (adaptive.failures == 8).all()
    early = adaptive.time[:, :-1] <= 0.5
    assert np.array_equal(adaptive.withdrawn[:, :-1], early * SCHEME[:-1])


@pytest.mark.parametrize(
    ("design", "plain"),
    [
        (lt.HybridTypeI(20, 8, 1e9), lt.TypeII(20, 8)),
        (lt.HybridTypeI(20, 20, 0.7), lt.TypeI(20, 0.7)),
        (lt.HybridTypeII(20, 8, 1e9), lt.Complete(20)),
        (lt.ProgressiveHybrid(SCHEME, 1e9), lt.Progressive(SCHEME)),
        (lt.AdaptiveProgressive(SCHEME, 1e9), lt.Progressive(SCHEME)),
        (lt.AdaptiveProgressive(SCHEME, 1e-9), lt.TypeII(20, 8)),
    ],
)
def test_extreme_settings_give_the_classical_designs(design, plain):
    one, other = (lt.loglik(d.simulate(MODEL, 50, rng=1), MODEL) for d in (design, plain))
    np.testing.assert_allclose(one, other)


def test_adaptive_spacings_are_independent_exponentials():
    batch = ADAPTIVE.simulate(MODEL, 10_000, rng=2)
    gamma = np.cumsum((batch.withdrawn + 1)[:, ::-1], axis=1)[:, ::-1]
    spacings = gamma * np.diff(MODEL.cumulative_hazard(batch.time), prepend=0)
    assert stats.kstest(spacings.ravel(), "expon").pvalue > 0.01
    assert np.abs(np.corrcoef(spacings.T) - np.eye(8)).max() < 0.04
    covered = lt.fit(batch, lt.Weibull).interval("beta", "wu").contains(2.0)
    assert covered.mean() == pytest.approx(0.95, abs=0.007)


@pytest.mark.parametrize("design", NO_PIVOT)
def test_no_pivot_even_for_a_sample_that_looks_progressive(design):
    batch = design.simulate(MODEL, 100, rng=3)
    sample = batch[int(np.flatnonzero((batch.failures == 8) & (batch.duration != design.end))[0])]
    with pytest.raises(ValueError, match="is not one"):
        lt.fit(sample, lt.Weibull).interval("beta", "wu")


@pytest.mark.parametrize("design", [*NO_PIVOT, ADAPTIVE])
def test_the_fit_agrees_with_scipy(design):
    batch = design.simulate(MODEL, 5, rng=4)
    time, failed, withdrawn = batch.time[2], batch.failed[2], batch.withdrawn[2]
    data = stats.CensoredData(
        np.repeat(time, failed.tolist()), right=np.repeat(time, withdrawn.tolist())
    )
    shape = stats.weibull_min.fit(data, floc=0)[0]
    assert lt.fit(batch, lt.Weibull).params["beta"][2] == pytest.approx(shape, rel=1e-3)


@pytest.mark.parametrize("design", [*NO_PIVOT, ADAPTIVE])
def test_each_replicate_may_have_its_own_model(design):
    batch = design.simulate(lt.Exponential([1e-6, 1e6]), rng=5)
    assert batch.time[0, 0] >= design.end > batch.duration[1]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: lt.HybridTypeI(5, 6, 1), "m is 6"),
        (lambda: lt.HybridTypeII(5.5, 2, 1), "n is 5.5"),
        (lambda: lt.HybridTypeII(5, 2, 0), "end is 0"),
        (lambda: lt.ProgressiveHybrid([], 1), "one count for each failure"),
        (lambda: lt.AdaptiveProgressive([1, -1], 1), "whole number"),
        (lambda: lt.AdaptiveProgressive([1, 1], np.inf), "end is inf"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(ValueError, match=message):
        make()
