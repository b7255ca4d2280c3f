"""The quick paths agree with the general ones, and with searches that share no code with them."""

import numpy as np
import pytest

import lifetest as lt
from field import brute_force, mixed_sample
from lifetest.families.gamma_kernel import GammaKernel
from lifetest.families.traits import kernel_of
from lifetest.likelihood import newton
from lifetest.likelihood.quick_scan import quick_scan
from lifetest.samples import life_table as tables

pytestmark = pytest.mark.filterwarnings("ignore::lifetest.LifetestWarning")


def randomly_censored(model, size, n):
    life, end = model.sample((2, size, n), rng=1)
    return lt.Sample(np.minimum(life, end), life <= end)


@pytest.mark.parametrize("shape", [0.3, 3, 30])
@pytest.mark.parametrize("design", [lt.TypeII(40, 20), lt.TypeII(1000, 3), lt.TypeII(8, 8), None])
def test_the_gammas_own_search_finds_what_the_general_one_does(shape, design, monkeypatch):
    model = lt.Gamma(shape=shape, scale=1e3)
    batch = design.simulate(model, 12, rng=1) if design else randomly_censored(model, 12, 30)
    with np.errstate(all="ignore"):
        log_alpha, u, height = kernel_of(lt.Gamma).quick_maximum(tables.life_table(batch))
    monkeypatch.setattr(GammaKernel, "quick_maximum", lambda *_: None)
    general = lt.fit(batch, lt.Gamma)
    np.testing.assert_allclose(height, general.loglik, atol=1e-9)
    np.testing.assert_allclose(np.exp(u), general.params["beta"], rtol=1e-5)
    np.testing.assert_allclose(log_alpha, general.model.log_alpha, atol=1e-5)


def test_a_gamma_profile_with_two_peaks_is_left_to_the_general_search(monkeypatch):
    data, ridge = tables.life_table(lt.Sample([1, 2, 4, 9])), GammaKernel._ridge

    def twice(self, data, beta):
        c, slope = ridge(self, data, beta)
        slope[-2] = 1.0
        return c, slope

    monkeypatch.setattr(GammaKernel, "_ridge", twice)
    with np.errstate(all="ignore"):
        assert np.isnan(kernel_of(lt.Gamma).quick_maximum(data)[2])


def entering_late(model, size, n, latest):
    """Entries at up to the quantile ``latest``, some at age 0, and withdrawals at random."""
    entered, life, end = np.random.default_rng(1).random((3, size, n))
    entered = latest * entered * (np.arange(n) >= np.arange(size)[:, None] % 2)
    time = model.quantile(entered + (1 - entered) * np.minimum(life, np.sqrt(end)))
    entry = np.where(entered > 0, model.quantile(np.maximum(entered, 1e-9)), 0.0)
    return lt.Sample(time, life < np.sqrt(end), entry=entry)


def scanned_quickly(batch, family):
    with np.errstate(all="ignore"):
        return quick_scan(family, tables.life_table(batch))


LATE = [lt.Lognormal(mu=9, sigma=1), lt.LogLogistic(1, 3), lt.Gamma(1e3, 0.5), lt.Gamma(1, 8)]
SCANNED = [(type(m), entering_late(m, 16, *how)) for m in LATE for how in [(6, 0.99), (40, 0.6)]]
SCANNED += [
    (lt.Gamma, lt.Inspections(30, model.quantile([0.1, 0.4, 0.7])).simulate(model, 16, rng=1))
    for model in LATE
]


@pytest.mark.slow
@pytest.mark.parametrize(("family", "batch"), SCANNED)
def test_the_quick_scan_finds_what_the_general_one_does(family, batch, monkeypatch):
    log_alpha, u, height = scanned_quickly(batch, family)
    sure = np.isfinite(height)
    assert sure.sum() >= 8
    monkeypatch.setattr(newton, "quick_scan", lambda *_: None)
    general = lt.fit(batch[sure], family)
    assert (general.status == "interior").all()
    np.testing.assert_allclose(height[sure], general.loglik, atol=1e-9)
    np.testing.assert_allclose(np.exp(u[sure]), general.params["beta"], rtol=1e-5)
    np.testing.assert_allclose(log_alpha[sure], general.model.log_alpha, rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize("family", [lt.Lognormal, lt.LogLogistic, lt.Gamma])
def test_the_quick_scan_declines_at_the_limit_and_where_digits_are_lost(family):
    at_limit = lt.Sample([1.01, 1.02, 1.05, 1.1, 1.3, 2, 60], entry=np.ones(7))
    assert lt.fit(at_limit, family).status == "limit"
    assert np.isnan(scanned_quickly(at_limit, family)[2])
    time = np.array([1, 2, 3, 4, 5, 3.5])  # the last row is a crowd that is seen for an instant
    entry = np.append(time[:5] / 4, 3.5 - 1e-12)
    crowd = lt.Sample(time, time != 3.5, [1, 1, 1, 1, 1, 10**9], entry=entry)
    assert np.isnan(scanned_quickly(crowd, family)[2])
    alone = lt.fit(lt.Sample(time[:5], entry=entry[:5]), family)
    assert lt.fit(crowd, family).params == pytest.approx(alone.params, rel=1e-2)


class NumericalGompertz(lt.Gompertz):
    """A subclass has no kernel of its own, so its slopes are taken numerically."""


@pytest.mark.parametrize("family", [lt.Gompertz, NumericalGompertz])
def test_the_gompertz_is_at_its_limit_exactly_when_the_profile_starts_downhill(family):
    batch = lt.TypeII(40, 20).simulate(lt.Gompertz(1, 1), 30_000, rng=1)
    t, units = batch.time, batch.failed + batch.withdrawn
    slope = t.mean(axis=1) - (units * t * t).sum(axis=1) / (2 * (units * t).sum(axis=1))
    slope /= batch.duration
    close = (np.abs(slope) > 2e-5) & (np.abs(slope) < 0.01)
    assert (np.abs(slope[close]) < 1e-4).any()
    interior = lt.fit(batch[close], family).status == "interior"
    np.testing.assert_array_equal(interior, slope[close] > 0)


@pytest.mark.parametrize("model", [lt.Gompertz(1e-9, 3), lt.Gompertz(0.2, 1), lt.BurrXII(2, 3)])
def test_exact_slopes_lead_to_the_brute_force_maximum(model):
    sample = randomly_censored(model, 1, 40)[0]
    fit = lt.fit(sample, type(model))
    assert fit.status == "interior"
    assert fit.loglik == pytest.approx(lt.loglik(sample, fit.model), abs=1e-9)
    assert fit.loglik > brute_force(type(model), sample) - 1e-7


@pytest.mark.parametrize("model", [lt.Weibull(1, 2), lt.Lognormal(1, 2), lt.LogLogistic(1, 2)])
def test_one_sample_is_fitted_as_it_is_in_a_batch(model):
    sample = mixed_sample(np.random.default_rng(1), model, 30)
    table = sample.to_frame()
    twice = lt.Sample.intervals(*([table[name]] * 2 for name in ("lower", "upper", "count")))
    alone, batch = lt.fit(sample, type(model)), lt.fit(twice, type(model))
    for name, value in alone.params.items():
        np.testing.assert_allclose(batch.params[name], value, rtol=1e-9)


@pytest.mark.parametrize("model", [lt.Weibull(1, 2), lt.Lomax(2, 3), lt.Chen(0.1, 0.5)])
def test_a_long_sample_is_fitted_in_segments_as_it_is_whole(model, monkeypatch):
    whole = lt.fit(randomly_censored(model, 1, 3000)[0], type(model))
    monkeypatch.setattr(tables, "CACHE", 100)
    sample = randomly_censored(model, 1, 3000)[0]
    assert len(tables.life_table(sample).segments) == 30
    assert lt.fit(sample, type(model)).params == pytest.approx(whole.params, rel=1e-9)


@pytest.mark.parametrize("early", [0, 5, 20, 100, 1000])
def test_a_long_lomax_samples_scan_stops_only_where_the_profile_falls(early, monkeypatch):
    time = lt.Lomax(2, 3).sample(3000, rng=1)
    time[:early] *= 1e-9  # enough of these make a second peak, far out
    whole = kernel_of(lt.Lomax).span(tables.life_table(lt.Sample(time)))[1][0]
    monkeypatch.setattr(tables, "CACHE", 100)
    end = kernel_of(lt.Lomax).span(tables.life_table(lt.Sample(time)))[1][0]
    assert end < whole
    beta = np.expm1(np.linspace(end, 60, 400)) / time.max()
    K = np.log1p(np.outer(beta, time)).sum(axis=1)
    assert (np.diff(3000 * np.log(beta / K) - K) < 0).all()


def test_units_are_sorted_and_merged_as_counted_rows_are():
    rng = np.random.default_rng(1)
    time = rng.choice([-0.0, 0.0, 5e-324, 0.1, 1.0, 3.0, 1e308], 200)
    event = rng.random(200) < 0.5
    given = time.copy()
    units, rows = lt.Sample(time, event), lt.Sample(time, event, np.ones(200))
    np.testing.assert_array_equal(time, given)
    np.testing.assert_array_equal(units.time, [0, 5e-324, 0.1, 1, 3, 1e308])
    np.testing.assert_array_equal(units.failed, [event[time == t].sum() for t in units.time])
    np.testing.assert_array_equal(units.withdrawn, rows.withdrawn)
    assert not units.time.flags.writeable
