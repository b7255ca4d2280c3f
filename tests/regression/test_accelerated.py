"""Accelerated tests: their design, resampling, studies and planning."""

import numpy as np
import pytest
from scipy import stats

import lifetest as lt
from lifetest.designs.field import FieldRecords, OneInspection
from lifetest.designs.stressed import design_with
from lifetest.intervals import profile, signed_root
from lifetest.intervals.linear import linear_range
from lifetest.intervals.resampling import repeat_test
from lifetest.results.regression import regression_of
from lifetest.studies import accelerated

B10, TERMS = lt.Quantile(0.1), {"celsius": "arrhenius"}
FACTOR = lt.AccelerationFactor({"celsius": 120}, {"celsius": 40})


def life_stress(life=None, energy=0.6):
    life = life or lt.Weibull(shape=2, scale=80_000)
    return lt.LifeStress(life, {"celsius": 40}, TERMS, {"celsius": energy})


MODEL = life_stress()
MIXED = lt.AcceleratedTest(
    [lt.TypeI(20, 5000), lt.Inspections(15, [1000, 2000, 3000], removed=2), lt.TypeII(10, 6)],
    celsius=[80, 100, 120],
)
TIMED = lt.AcceleratedTest(lt.TypeI(20, 3000), celsius=[80, 100, 120])


def restated(sample, design=None):
    table = sample.to_frame()
    options = {"design": design, "covariates": table[list(sample.covariates)]}
    if sample.lower is None:
        return lt.Sample(table["time"], table["event"], table["count"], **options)
    return lt.Sample.intervals(table["lower"], table["upper"], table["count"], **options)


def failures_at(batch, name, level):
    return (batch.failed * (batch.covariates[name] == level)).sum(axis=-1)


def test_each_level_follows_its_plan_and_its_model():
    batch = MIXED.simulate(MODEL, size=4000, rng=1)
    scale = 80_000 * np.exp(0.6 / 8.617333262e-5 * (1 / 353.15 - 1 / 313.15))
    expected = 20 * stats.weibull_min(2, scale=scale).cdf(5000)
    assert failures_at(batch, "celsius", 80).mean() == pytest.approx(expected, abs=0.12)
    assert (failures_at(batch, "celsius", 120) == 6).all()
    within = (batch.lower < batch.time)[batch.failed > 0]
    assert (within == (batch.covariates["celsius"] == 100)[batch.failed > 0]).all()
    assert MIXED.contradiction(batch) == ""
    assert restated(batch[3], MIXED).design is batch[3].design is MIXED


@pytest.mark.parametrize(
    ("design", "words"),
    [
        (lt.AcceleratedTest(lt.TypeI(20, 2000), celsius=[80, 100, 120]), "at celsius=80"),
        (lt.AcceleratedTest(lt.TypeI(20, 3000), celsius=[80, 90, 120]), "celsius=90, not 0"),
        (lt.AcceleratedTest(lt.TypeI(20, 3000), volts=[80, 100, 120]), "no covariate volts"),
    ],
)
def test_contradicting_data_are_refused(design, words):
    with pytest.raises(ValueError, match=words):
        restated(TIMED.simulate(MODEL, rng=1), design)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: lt.AcceleratedTest(lt.Complete(3)), "by name"),
        (lambda: lt.AcceleratedTest([lt.Complete(3)] * 3, x=[1, 2]), "2 of x, 3 of plans"),
        (lambda: lt.AcceleratedTest(lt.Complete(3), x=[1, 1]), "same conditions"),
        (lambda: lt.AcceleratedTest(lt.Complete(3), x=[1, np.nan]), "missing"),
        (lambda: lt.AcceleratedTest(20, x=[1, 2]), "give designs"),
        (lambda: lt.AcceleratedTest(lt.Complete(3), x=[1, 2]).simulate(MODEL), "term for celsius"),
        (lambda: lt.Complete(3).simulate(MODEL), "AcceleratedTest"),
        (lambda: lt.planning.forecast(TIMED, MODEL.reference), "needs a LifeStress"),
        (lambda: lt.planning.forecast(TIMED, MODEL, known="alpha"), "only beta"),
        (lambda: lt.planning.best_levels(MODEL, B10, units=9, end=9, highest=20), "no shorter"),
        (lambda: lt.planning.best_levels(MODEL, B10, units=9, end=9, highest=99, levels=4), "or 3"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(ValueError, match=words):
        call()


def test_a_plan_is_inferred_for_each_level():
    counted = lt.AcceleratedTest([lt.TypeI(20, 5000), lt.TypeII(10, 6)], celsius=[80, 120])
    inspected = lt.AcceleratedTest(lt.Inspections(20, [500, 1000, 3000]), celsius=[50, 120])
    for design in (TIMED, counted, inspected):
        assert design_with(restated(design.simulate(MODEL, rng=2)), TERMS) == design
    sample = TIMED.simulate(MODEL, rng=2)
    assert design_with(restated(sample, lt.TypeI(60, 3000)), TERMS) == TIMED
    together = lt.Sample([1, 2, 2], [1, 1, 0], design=lt.TypeII(3, 2), covariates={"x": [1, 2, 1]})
    with pytest.raises(ValueError, match="AcceleratedTest"):
        design_with(together, ["x"])


@pytest.mark.parametrize("kind", [FieldRecords, OneInspection])
def test_units_keep_their_covariates_and_entry_ages(kind):
    rng = np.random.default_rng(3)
    x, entry = rng.uniform(-1, 1, 60), rng.uniform(0, 0.5, 60)
    life = np.sqrt(entry**2 + rng.exponential(size=60) * np.exp(x))
    lower, upper = (life, life) if kind is FieldRecords else (entry, 1.2)
    ends = np.where(life < 1.2, lower, 1.2), np.where(life < 1.2, upper, np.inf)
    sample = lt.Sample.intervals(*ends, entry=entry, covariates={"x": x})
    fit = lt.fit(sample, lt.Weibull, terms={"x": "linear"}, fixed={"beta": 2})
    assert type(design_with(sample, ["x"])) is kind

    def totals(batch, _):
        units, own = batch.failed + batch.withdrawn, batch.covariates["x"]
        return np.array([(units * own * batch.entry).sum(1), (batch.failed * own).sum(1)])

    kept, failed = repeat_test(regression_of(fit), totals, 2000, 1)[:, 0]
    chance = [1 - lt.Survival(1.2, age=a)(fit.model.at(x=b)) for a, b in zip(entry, x, strict=True)]
    assert kept == pytest.approx(x @ entry)
    assert failed.mean() == pytest.approx(x @ chance, abs=4 * failed.std() / np.sqrt(2000))


@pytest.mark.slow
def test_calibration_and_the_studentised_bootstrap_find_students_t():
    x = np.repeat([1.0, 2.0, 3.0], 2)
    y = np.array([5.1, 4.4, 3.2, 3.9, 2.6, 1.7])
    fit = lt.fit(lt.Sample(np.exp(y), covariates={"x": x}), lt.Lognormal, terms={"x": "linear"})
    line, t = stats.linregress(x, y), stats.t(4).ppf(0.95) * np.array([-1, 1])
    for method in ("calibrated", "bootstrap-t"):
        found = fit.interval("x", method, 0.9, size=9999, rng=1)
        assert tuple(found) == pytest.approx(line.slope + t * line.stderr, abs=0.03)
        found = fit.at(x=0).interval(lt.Quantile(0.5), method, 0.9, size=9999, rng=1)
        exact = line.intercept + t * line.intercept_stderr
        assert np.log(tuple(found)) == pytest.approx(exact, abs=0.07)


@pytest.mark.parametrize("resample", ["design", "pairs"])
def test_the_bootstrap_agrees_with_the_profile_in_a_large_test(resample):
    design = lt.AcceleratedTest(lt.TypeI(150, 3000), celsius=[90, 120])
    fit = lt.fit(design.simulate(MODEL, rng=4), lt.Weibull, terms=TERMS)
    found = fit.interval("celsius", "bootstrap", 0.8, size=499, rng=1, resample=resample)
    assert tuple(found) == pytest.approx(tuple(fit.interval("celsius", level=0.8)), abs=0.008)


@pytest.mark.slow
@pytest.mark.parametrize("family", [lt.Weibull, lt.Lognormal])
def test_the_concave_climb_agrees_with_the_general_search(family, monkeypatch):
    fit = lt.fit(MIXED.simulate(life_stress(), size=1, rng=5), family, terms=TERMS)
    mle, drop = fit.at(celsius=40)._mle, np.full(1, 2.0)
    with np.errstate(all="ignore"):
        fast = linear_range(mle, B10, drop)
        assert np.isnan(linear_range(mle, lt.Hazard(100), drop)).all()
        monkeypatch.setattr(profile, "linear_range", lambda *_: np.full((2, 1), np.nan))
        assert fast == pytest.approx(np.array(profile.working_range(mle, B10, drop)), abs=1e-6)
        model = signed_root.best_model_with(mle, B10, fast[0])
        height = mle.likelihood.loglik(model.log_alpha, np.log(model.beta))
    assert height == pytest.approx(mle.maximum.loglik - 2)


@pytest.mark.filterwarnings("ignore::lifetest.LifetestWarning")
def test_failures_at_the_top_only_give_the_bound_for_no_failures():
    """It is where no failure at the low stress has the chance 0.1."""
    design = lt.AcceleratedTest([lt.TypeI(20, 500), lt.Complete(30)], celsius=[80, 120])
    sample = design.simulate(MODEL, rng=1)
    for fixed in ({}, {"beta": 2}):
        fit = lt.fit(sample, lt.Weibull, terms=TERMS, fixed=fixed)
        assert fit.status == "none"
        lower, upper = fit.at(celsius=80).interval(lt.Survival(500), "auto", 0.8, size=299)
        assert (lower**20, upper) == pytest.approx((0.1, 1), abs=0.03)
    use = fit.at(celsius=40)
    assert np.isnan(use.interval(B10, "bootstrap", resample="pairs", rng=1).lower)


def test_runaway_resamples_count():
    design = lt.AcceleratedTest(lt.TypeI(10, 1600), celsius=[80, 120])
    batch = design.simulate(MODEL, size=20, rng=1)
    sample = batch[int(np.argmax(failures_at(batch, "celsius", 80) == 1))]
    fit = lt.fit(sample, lt.Weibull, terms=TERMS)
    found = fit.interval("celsius", "bootstrap", 0.8, size=99, rng=1)
    assert 0 < found.lower < found.upper == np.inf
    assert "run away" in found.note
    assert np.isfinite(tuple(fit.interval("beta", "bootstrap-t", 0.8, size=99, rng=1))).all()


def test_a_family_that_needs_the_general_search_is_calibrated():
    design = lt.AcceleratedTest(lt.TypeII(5, 3), x=[0, 1])
    fit = lt.fit(design.simulate(lt.Exponential(1), rng=1), lt.Exponential, terms={"x": "linear"})
    exact = fit.estimate("x") + np.log(stats.f(6, 6).ppf([0.1, 0.9]))
    assert tuple(fit.interval("x", "auto", 0.8, size=3999)) == pytest.approx(exact, abs=0.06)


def test_a_pooled_fit_repeats_each_plan_on_one_distribution():
    design = lt.AcceleratedTest([lt.TypeII(9, 3), lt.TypeII(5, 4)], celsius=[80, 120])
    fit = lt.fit(design.simulate(MODEL, rng=1), lt.Exponential, terms={})
    exact = fit.params["alpha"] * stats.gamma(7).ppf([0.1, 0.9]) / 7
    found = fit.interval("alpha", "auto", 0.8, size=4999)
    assert tuple(found) == pytest.approx(exact, rel=0.03)
    assert 0 < lt.goodness_of_fit(fit, size=19, rng=1).p_value["ks"] <= 1


def test_a_study_knows_the_truth(tmp_path):
    terms = TERMS | {"vendor": "factor"}
    model = lt.LifeStress(
        MODEL.reference, {"celsius": 40, "vendor": "B"}, terms, {"celsius": 0.6, "vendor=A": 0.3}
    )
    design = lt.AcceleratedTest(lt.Complete(30), celsius=[80, 120, 80], vendor=["A", "A", "B"])
    factor = lt.AccelerationFactor({"celsius": 50, "vendor": "B"}, model.conditions)

    def mle(batch, model, rng):
        fit = lt.fit(batch, lt.Weibull, terms=model.terms)
        for target in ("celsius", "vendor=B", "beta", factor):
            yield lt.Estimate("MLE", target, fit.estimate(target))
        yield lt.Estimate("MLE", B10, fit.at(**model.conditions).estimate(B10))

    table = lt.Study(design, model, mle, replicates=300).run(checkpoint=tmp_path)
    assert table["truth"].tolist()[:3] == [0.6, -0.3, 2]
    assert table["median"].to_numpy() == pytest.approx(table["truth"], rel=0.08)
    found = lt.planning.forecast(design, model, size=10)
    errors = [found.standard_error(x) for x in ("celsius", "vendor=B")]
    assert errors == pytest.approx(table["rmse"][:2].tolist(), rel=0.12)


@pytest.mark.slow
def test_the_coverage_study_holds_each_tail():
    table = accelerated.parts(600, 19)[1].run()
    holds = table.loc[table["method"] == "auto, 90% bounds", ["lower_holds", "upper_holds"]]
    assert holds.to_numpy().mean(axis=0) == pytest.approx([0.9, 0.9], abs=0.055)


def test_a_forecast_of_complete_lognormal_tests_is_least_squares():
    model = lt.LifeStress(lt.Lognormal(mu=9, sigma=0.5), {"x": 0}, {"x": "linear"}, {"x": -1})
    found = lt.planning.forecast(lt.AcceleratedTest(lt.Complete(10), x=[1, 3]), model, size=10)
    assert found.standard_error("x") == pytest.approx(0.5 / np.sqrt(20))
    assert found.standard_error("mu") == pytest.approx(0.5 * np.sqrt(1 / 20 + 4 / 20))
    assert found.at(x=2).standard_error("mu") == pytest.approx(0.5 / np.sqrt(20))
    alone = lt.planning.forecast(lt.AcceleratedTest(lt.Complete(10), x=[1]), model, size=10)
    assert (alone.standard_error("mu"), alone.no_mle) == (np.inf, 1)


@pytest.mark.parametrize("known", [(), "beta"])
def test_a_forecast_agrees_with_simulation(known):
    plans = [lt.TypeI(200, 4000), lt.Inspections(100, [1000, 2000, 3000]), lt.TypeII(60, 40)]
    design = lt.AcceleratedTest(plans, celsius=[80, 100, 120])
    found = lt.planning.forecast(design, MODEL, known=known, size=50, rng=1)
    batch = design.simulate(MODEL, size=1500, rng=2)
    fit = lt.fit(batch, lt.Weibull, terms=TERMS, fixed={"beta": 2} if known else {})
    counts = [failures_at(batch, "celsius", x).mean() for x in (80, 100, 120)]
    assert [x.failures for x in found.levels] == pytest.approx(counts, rel=0.01)
    assert (found.duration, found.no_mle) == (4000, 0)
    spread = [fit.estimate("celsius").std(), np.log(fit.estimate(FACTOR)).std() * FACTOR(MODEL)]
    spread.append(fit.at(celsius=40).estimate(B10).std())
    errors = [found.standard_error(x) for x in ("celsius", FACTOR, B10)]
    assert errors == pytest.approx(spread, rel=0.06)


def test_the_chance_of_no_mle_is_that_of_no_failure_at_the_low_stress():
    design = lt.AcceleratedTest(lt.TypeI(20, 1600), celsius=[80, 120])
    found = lt.planning.forecast(design, MODEL, size=2000, rng=1)
    assert found.no_mle == pytest.approx(MODEL.at(celsius=80).survival(1600) ** 20, abs=0.035)


@pytest.mark.slow
@pytest.mark.parametrize("levels", [2, 3])
def test_the_best_levels_beat_a_grid(levels):
    plan = lt.planning.best_levels(MODEL, B10, units=20, end=3000, highest=120, levels=levels)

    def error(low, n):
        celsius = 1 / np.linspace(1 / (low + 273.15), 1 / 393.15, levels) - 273.15
        units = [n, 20 - n] if levels == 2 else [n, 4, 16 - n]
        design = lt.AcceleratedTest([lt.TypeI(k, 3000) for k in units], celsius=celsius)
        return lt.planning.forecast(design, MODEL, size=10, rng=1).standard_error(B10)

    best = min(error(low, n) for low in range(75, 96, 4) for n in range(10, 16))
    assert 0.99 * best < plan.value <= best
    assert plan.value == pytest.approx(
        error(plan.design.levels["celsius"][0], plan.design.plans[0].n)
    )
