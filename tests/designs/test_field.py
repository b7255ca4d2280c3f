"""Designs read from field records, and simulation whose cost follows the rows."""

import numpy as np
import pytest
from scipy import stats

import lifetest as lt
from lifetest.designs.field import FieldRecords, OneInspection
from lifetest.designs.observed import RandomCensoring, design_of
from lifetest.families import FAMILIES
from lifetest.samples.resampling import resample_units

MODEL, inf = lt.Weibull(shape=2, scale=10), np.inf


def records(kind, size, n, seed):
    """A batch of field records, made unit by unit."""
    rng = np.random.default_rng(seed)
    entry = rng.uniform(0, 8, (size, n)) * ("late" in kind)
    life = np.sqrt(entry**2 + 100 * rng.standard_exponential(entry.shape))
    end = entry + rng.uniform(3, 14, entry.shape)
    lower = upper = life
    if "once" in kind:
        lower, upper = entry, end
    elif "visits" in kind:
        visits = entry[..., None] + rng.uniform(1, 4, (size, n, 14)).cumsum(axis=-1)
        before = visits < life[..., None]
        lower = np.maximum(entry, np.where(before, visits, 0).max(axis=-1))
        upper = np.minimum(end, np.where(before, inf, visits).min(axis=-1))
    elif "threshold" in kind:
        lower, upper = np.where(life < 3, 0, life), np.maximum(life, 3)
    alive = life > end
    return lt.Sample.intervals(
        np.where(alive, end, lower), np.where(alive, inf, upper), entry=entry
    )


KINDS = ["once", "once late", "visits", "visits late", "threshold", "late"]


def test_a_common_schedule_is_found_with_its_removals():
    sample = lt.Sample.intervals([0, 0.1 * 3, 0.3, 2, 5], [0.3, inf, 2, 5, inf], [2, 2, 1, 1, 4])
    design = design_of(sample)
    assert design == lt.Inspections(10, [0.3, 2, 5], [0.25, 0])
    assert design.contradiction(sample) == ""
    batch = lt.Inspections(20, [4, 8, 12]).simulate(MODEL, size=50, rng=1)
    upper = np.hstack([batch.time, np.full((50, 3), inf)])
    counts = np.hstack([batch.failed, batch.withdrawn])
    unstated = lt.Sample.intervals(np.hstack([batch.lower, batch.time]), upper, counts)
    assert design_of(unstated) == batch.design


def test_scattered_days_are_repeated_as_days():
    days = np.array([3, 6, 9, 14, 20])
    batch = design_of(lt.Sample.intervals(days - 1, days)).simulate(MODEL, size=200, rng=1)
    assert set((batch.time - batch.lower)[batch.failed > 0]) == {1}


def test_one_inspection_keeps_each_age_and_gives_binomial_counts():
    sample = lt.Sample.intervals([0, 5, 0, 9], [5, inf, 9, inf], [1, 9, 12, 8])
    design = design_of(sample)
    batch = design.simulate(MODEL, size=4000, rng=1)
    assert isinstance(design, OneInspection)
    assert (batch.lower[batch.failed > 0] == 0).all()
    for age, units in ((5, 10), (9, 20)):
        failed = (batch.failed * (batch.time == age)).sum(axis=1)
        law = stats.binom(units, MODEL.cdf(age))
        assert (failed.mean(), failed.var()) == pytest.approx(law.stats(), rel=0.06)


@pytest.mark.parametrize("kind", KINDS)
def test_repeats_are_like_fresh_records(kind):
    batch, fresh = records(kind, 600, 40, 1), records(kind, 600, 40, 2)
    design = design_of(batch)
    again = design.simulate(MODEL, size=600, rng=3)

    def figures(x):
        width = 0 if x.lower is None else (x.failed * (x.time - x.lower)).sum()
        return x.failed.sum(), (x.withdrawn * x.time).sum(), width

    assert figures(again)[:2] == pytest.approx(figures(fresh)[:2], rel=0.04)
    assert figures(again)[2] == pytest.approx(figures(fresh)[2], rel=0.12)
    assert design.contradiction(again) == ""
    assert (np.diff(again.time, axis=1) >= 0).all()
    assert (again.n == 40).all()
    if "late" in kind:  # each replicate keeps its own entry ages
        totals = [((x.failed + x.withdrawn) * x.entry).sum(axis=1) for x in (again, batch)]
        np.testing.assert_allclose(*totals)


def test_a_unit_keeps_its_own_inspections():
    sample = lt.Sample.intervals([4, 5, 12], [9, 7, inf], entry=[1, 2, 3])
    batch = FieldRecords.like(sample).simulate(MODEL, size=4000, rng=1)
    own = (batch.entry == 1) & (batch.failed > 0)
    lower, upper = batch.lower[own], batch.time[own]
    assert not (((lower < 4) & (upper > 4)) | ((lower < 9) & (upper > 9))).any()
    chance = (MODEL.cdf(9) - MODEL.cdf(4)) / MODEL.survival(1)
    assert ((lower == 4) & (upper == 9)).sum() / 4000 == pytest.approx(chance, abs=0.025)
    assert set(batch.time[batch.withdrawn > 0]) == {12}


@pytest.mark.parametrize(
    "model", [lt.Gamma(1, 3), lt.LogLogistic(1, 2), lt.Lognormal(mu=-3e7, sigma=3e3)], ids=repr
)
def test_lives_are_drawn_given_survival_to_entry(model):
    lives = design_of(lt.Sample([9], entry=[5])).simulate(model, size=3000, rng=1).time[:, 0]
    law = lt.convert.to_scipy(model) if model.beta > 1 else None
    if law is None:  # so far in the tail, the lognormal is a Pareto with index -mu / sigma^2
        assert stats.kstest(lives, stats.pareto(10 / 3, scale=5).cdf).pvalue > 1e-3
    else:
        assert stats.kstest(law.sf(lives) / law.sf(5), "uniform").pvalue > 1e-3


def test_the_pairs_bootstrap_keeps_whole_records():
    batch = records("visits late", 2, 10, 1)
    again = resample_units(batch, np.array([1, 1, 0]), np.random.default_rng(1))
    for i, owner in enumerate([1, 1, 0]):
        drawn, own = (x.to_frame().drop(columns="count") for x in (again[i], batch[owner]))
        assert set(drawn.itertuples(index=False)) <= set(own.itertuples(index=False))


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["once", "visits", "late"])
def test_calibrated_intervals_cover(kind):
    fits = lt.fit(records(kind, 300, 40, 1), lt.Weibull)
    found = fits.interval("beta", "calibrated", level=0.8, size=9, rng=2)
    assert found.contains(2)[fits.status == "interior"].mean() == pytest.approx(0.8, abs=0.07)


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES.values())
def test_every_family_is_resampled(family):
    fit, target = lt.fit(records("visits late", 1, 30, 4), family), lt.Quantile(0.5)
    found = fit.interval(target, "bootstrap", level=0.9, size=19, rng=1)
    assert found.contains(fit.estimate(target)).all()


def test_an_end_at_the_pareto_limit_stays_open():
    with pytest.warns(lt.LifetestWarning):
        fit = lt.fit(lt.Sample([2.01, 2.02, 2.05, 2.1, 2.3, 40], entry=[2] * 6), lt.Weibull)
    assert fit.interval(lt.Quantile(0.5), "calibrated", level=0.8, size=9, rng=1).lower == 0


RARE = lt.Weibull(alpha=1e-8, beta=2)  # ten of a billion fail by time 1


@pytest.mark.parametrize(
    ("design", "count"),
    [
        (lt.TypeI(10**9, 1), lambda d: d),
        (lt.HybridTypeI(10**9, 10**8, 1), lambda d: d),
        (lt.HybridTypeII(10**9, 9, 1), lambda d: np.maximum(d, 9)),
        (RandomCensoring(10**9, np.array([0.5, 1.75**0.5]), np.array([0.5, 0.5])), lambda d: d),
    ],
    ids=lambda x: type(x).__name__,
)
def test_a_billion_units_cost_no_more_rows_than_their_failures(design, count):
    batch = design.simulate(RARE, size=4000, rng=1)
    assert design.likely_rows(RARE) < 50
    assert (batch.n == 10**9).all()
    assert design.contradiction(batch) == ""
    expected = count(np.random.default_rng(2).poisson(10, 4000))
    assert stats.ks_2samp(batch.failures, expected, method="asymp").pvalue > 1e-3
    early = batch.time[(batch.failed > 0) & (batch.time < 0.5)]
    assert stats.kstest((2 * early) ** 2, "uniform").pvalue > 1e-3


def test_a_large_test_draws_more_waits_when_it_needs_them(monkeypatch):
    design = lt.TypeI(10**9, 1)
    expected = design.simulate(RARE, size=50, rng=1)
    monkeypatch.setattr("lifetest.designs.base.likely_failures", lambda n, chance: 3)
    np.testing.assert_allclose(design.simulate(RARE, size=50, rng=1).time, expected.time)
