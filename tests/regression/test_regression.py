"""Regression on log alpha: the maximum or its absence, the coefficients and their intervals."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import lifetest as lt
from field import DATA, case
from lifetest.families import FAMILIES
from regressions import peer_height, simplex, stressed_sample

pytestmark = pytest.mark.filterwarnings("ignore::lifetest.LifetestWarning")

MODELS = [
    lt.Weibull(0.5, 1.5),
    lt.Lognormal(0.8, 1.2),
    lt.LogLogistic(0.7, 2),
    lt.Gamma(1.5, 2),
    lt.Lomax(0.6, 2),
    lt.Gompertz(0.2, 1),
    lt.BurrXII(0.7, 2),
    lt.Chen(0.3, 0.6),
]
LINEAR = {"x": "linear"}
VERDICTS = pd.read_csv(DATA / "existence" / "verdicts.csv").query("formula != '1'")
REASONS = {
    "alt_top_stress_only": "runs to infinity",
    "alt_one_stress": "one value only",
    "alt_exact_line": "One life-stress line",
}


def name(model):
    return type(model).__name__


def start(model):
    return [model.log_alpha, 0.7, np.log(model.beta)]


@pytest.mark.slow
@pytest.mark.parametrize("kind", [{"inspected": 0.5}, {"entry": 0.5}], ids=["inspected", "late"])
@pytest.mark.parametrize("model", MODELS, ids=name)
def test_the_maximum_is_that_of_a_general_optimiser(model, kind):
    sample = stressed_sample(np.random.default_rng(2), model, 25, **kind)
    fit = lt.fit(sample, type(model), terms=LINEAR)
    best = simplex(lambda *p: peer_height(type(model), sample, *p), [start(model)])
    assert fit.status == "interior"
    assert fit.loglik == pytest.approx(best, abs=1e-6)
    low, middle = (fit.at(x=x).model for x in (-1, 0))
    found = middle.log_alpha, middle.log_alpha - low.log_alpha, np.log(middle.beta)
    assert peer_height(type(model), sample, *found) == pytest.approx(fit.loglik, abs=1e-8)
    assert fit.model.at(x=-1).params == pytest.approx(low.params)


@pytest.mark.slow
@pytest.mark.parametrize("model", [MODELS[0], MODELS[3], MODELS[7]], ids=name)
def test_intervals_and_errors_agree_with_the_peers_likelihood(model):
    family, sample = type(model), stressed_sample(np.random.default_rng(3), model, 20)
    fit = lt.fit(sample, family, terms=LINEAR)
    use, scaled = fit.at(x=-2), family is lt.Weibull

    def slope(b, u):
        return -b * (np.exp(u) if scaled else 1)

    for b in fit.interval("x"):
        top = simplex(lambda a, u, b=b: peer_height(family, sample, a, slope(b, u), u), [[0, 0]])
        assert fit.loglik - top == pytest.approx(1.920729, abs=1e-5)
    for end in use.interval("alpha"):

        def held(s, u, end=end):
            return peer_height(family, sample, np.log(end) + 2 * s, s, u)

        assert fit.loglik - simplex(held, [[0.7, 0]]) == pytest.approx(1.920729, abs=1e-5)

    def f(p):  # log alpha at x = -2, the coefficient, and u
        return peer_height(family, sample, p[0] + 2 * slope(*p[1:]), slope(*p[1:]), p[2])

    top, steps = [use.model.log_alpha, fit.params["x"], np.log(use.model.beta)], 1e-3 * np.eye(3)
    hessian = [
        [(f(top + h + k) - f(top + h - k) - f(top - h + k) + f(top - h - k)) / 4e-6 for k in steps]
        for h in steps
    ]
    errors = [
        use.standard_error("alpha") / use.model.alpha,
        fit.standard_error("x"),
        fit.standard_error("beta") / use.model.beta,
    ]
    assert errors == pytest.approx(np.sqrt(np.diag(np.linalg.inv(-np.array(hessian)))), rel=1e-4)


def test_complete_lognormal_lives_give_least_squares_with_several_terms():
    rng = np.random.default_rng(1)
    celsius, volts = rng.choice([60, 90, 120], 80), rng.uniform(5, 20, 80)
    vendor, load = rng.choice(["C", "A", "B"], 80), rng.normal(size=80)
    inverse = 1 / (8.617333262e-5 * (celsius + 273.15))
    X = np.column_stack([np.ones(80), inverse, -np.log(volts), vendor == "B", vendor == "C", load])
    y = X @ [-8, 0.6, 2, 0.5, -0.3, 0.1] + 0.4 * rng.normal(size=80)
    covariates = {"celsius": celsius, "volts": volts, "vendor": vendor, "load": load}
    terms = dict(zip(covariates, ["arrhenius", "power", "factor", "linear"], strict=True))
    fit = lt.fit(lt.Sample(np.exp(y), covariates=covariates), lt.Lognormal, terms=terms)
    b, (squares,) = np.linalg.lstsq(X, y)[:2]
    names = ["celsius", "volts", "vendor=B", "vendor=C", "load", "beta"]
    assert fit.params == pytest.approx(
        dict(zip(names, [*b[1:], (80 / squares) ** 0.5], strict=True))
    )
    assert fit.aic == pytest.approx(14 - 2 * fit.loglik)
    # The profile is -n/2 log(1 + t^2 / (n - p)), in the usual t statistic.
    unscaled = np.linalg.inv(X.T @ X)
    reach = np.sqrt(squares * np.expm1(stats.chi2.ppf(0.95, 1) / 80))
    test, use = (
        {"celsius": c, "volts": 10, "vendor": v, "load": 0} for c, v in ((120, "C"), (40, "B"))
    )
    change = np.array([0, (1 / 313.15 - 1 / 393.15) / 8.617333262e-5, 0, 1, -1, 0])
    factor = lt.AccelerationFactor(test, use)
    for ends, c in (
        (fit.interval("vendor=C"), np.eye(6)[4]),
        (np.log(fit.interval(factor)), change),
    ):
        assert [*ends] == pytest.approx(
            c @ b + np.array([-1, 1]) * reach * (c @ unscaled @ c) ** 0.5
        )
    median = lt.Quantile(0.5)
    assert fit.estimate(factor) == pytest.approx(factor(fit.model))
    assert factor(fit.model) == pytest.approx(
        fit.at(**use).estimate(median) / fit.at(**test).estimate(median)
    )


@pytest.mark.parametrize("row", list(VERDICTS.itertuples()), ids=lambda r: f"{r.case}-{r.family}")
def test_the_existence_cases_have_their_verdicts(row):
    fit = lt.fit(case(row.case), FAMILIES[row.family], terms={"stress": "power"})
    assert fit.status == ("interior" if row.verdict == "exists" else "none")
    assert REASONS.get(row.case, "") in fit.reason
    assert np.isnan(fit.params["stress"]) == (fit.status == "none")
    if row.case not in ("alt_one_stress", "alt_exact_line"):
        assert fit.loglik == pytest.approx(row.supremum_loglik, abs=1e-6)


@pytest.mark.parametrize("family", [lt.Gamma, lt.Gompertz, lt.Chen])
def test_an_unbounded_likelihood_is_no_estimate_for_a_scanned_family(family):
    assert lt.fit(case("alt_exact_line"), family, terms={"stress": "power"}).status == "none"


def test_failures_at_the_top_stress_only_still_bound_life_in_use():
    sample = case("alt_top_stress_only")
    fit = lt.fit(sample, lt.Weibull, terms={"stress": "power"})
    use, x = fit.at(stress=5), np.log(sample.covariates["stress"] / 5)
    lower, upper = use.interval(lt.Quantile(0.1), level=0.9, side="lower")
    assert np.isnan(use.estimate(lt.Quantile(0.1))) and upper == np.inf
    assert use.interval(lt.Quantile(0.1)).upper == fit.interval("stress").upper == np.inf

    def held(b, u):
        law = stats.weibull_min(
            np.exp(u), scale=lower * (-np.log(0.9)) ** -np.exp(-u) * np.exp(-b * x)
        )
        return sample.failed @ law.logpdf(sample.time) + sample.withdrawn @ law.logsf(sample.time)

    assert 2 * (fit.loglik - simplex(held, [[1, 0]])) == pytest.approx(1.2815516**2, abs=1e-5)


def has_free_direction(lower, upper, x):
    """Whether some change in (intercept, slope, beta >= 0) harms no unit: a linear programme."""

    def rows(t):
        return np.column_stack([np.ones(t.size), x, np.log(np.where((t > 0) & (t < np.inf), t, 1))])

    harms = np.vstack([rows(lower)[lower > 0], -rows(upper)[upper < np.inf]])
    if np.linalg.matrix_rank(np.vstack([harms, [0, 0, 1]])) < 3:
        return True
    aim = harms.sum(axis=0) - [0, 0, 1]
    return (
        optimize.linprog(aim, harms, np.zeros(len(harms)), bounds=[(-1, 1)] * 2 + [(0, 1)]).fun
        < -1e-9
    )


@pytest.mark.parametrize("family", [lt.Weibull, lt.Lognormal, lt.LogLogistic])
def test_a_maximum_exists_just_when_the_linear_programme_says(family):
    rng, x = np.random.default_rng(4), np.repeat([0.0, 1.0, 2.0], 2)
    life, end = rng.exponential(np.exp(1 - x), (150, 6)), rng.uniform(0.2, 1.5, (150, 6))
    wide = rng.random(life.shape) < 0.4
    lower = np.where(life > end, end, np.where(wide, life * rng.choice([0, 0.6], life.shape), life))
    upper = np.where(life > end, np.inf, np.where(wide, end, life))
    fit = lt.fit(lt.Sample.intervals(lower, upper, covariates={"x": x}), family, terms=LINEAR)
    free = np.array([has_free_direction(*ends, x) for ends in zip(lower, upper, strict=True)])
    no_ageing = np.array(["no commoner" in reason for reason in fit.reason])
    assert 20 < free.sum() < 120
    assert ((fit.status == "none") == (free | no_ageing)).all()
    assert ((lower == 0) | (upper == np.inf))[no_ageing].all()


@pytest.mark.slow
@pytest.mark.parametrize("family", [lt.Weibull, lt.Gamma, lt.Lomax, lt.Exponential])
def test_a_batch_gives_what_its_samples_give(family):
    rng, x = np.random.default_rng(5), np.repeat([1.0, 2.0, 4.0], 6)
    life = rng.exponential(2 / x, (12, 18))
    batch = lt.Sample(np.minimum(life, 1), life < 1, covariates={"x": x})
    fit = lt.fit(batch, family, terms={"x": "power"})
    ends = fit.at(x=0.5).interval(lt.Quantile(0.1))
    for i in (0, 5, 11):
        one = lt.fit(batch[i], family, terms={"x": "power"})
        assert one.status == fit.status[i]
        assert one.params["x"] == pytest.approx(fit.params["x"][i], rel=1e-6)
        assert [*one.at(x=0.5).interval(lt.Quantile(0.1))] == pytest.approx(np.array(ends)[:, i])
    assert len(fit.summary().loc[3]) == len(one.summary())


def test_at_the_limit_the_fit_is_the_exponential_regression():
    sample, terms = case("control_alt_middle_only"), {"stress": "power"}
    lomax, limit = (lt.fit(sample, family, terms=terms) for family in (lt.Lomax, lt.Exponential))
    assert lomax.status == "limit" and lomax.loglik == pytest.approx(limit.loglik)
    assert lomax.at(stress=5).model.params == pytest.approx(limit.at(stress=5).model.params)
    assert lomax.params["stress"] == pytest.approx(limit.params["stress"])
    known = lt.fit(sample, lt.Weibull, terms=terms, fixed={"beta": 1})
    assert [*known.interval("stress")] == pytest.approx([*limit.interval("stress")])


def test_the_unit_of_time_only_rescales_life():
    sample = stressed_sample(np.random.default_rng(6), MODELS[0], 10, inspected=0)
    frame, medians = sample.to_frame(), []
    for unit in (1e-30, 1, 1e30):
        scaled = lt.Sample(frame.time * unit, frame.event, frame["count"], covariates=frame[["x"]])
        use = lt.fit(scaled, lt.Weibull, terms=LINEAR).at(x=-3)
        medians.append(np.array(use.interval(lt.Quantile(0.5))) / unit)
    np.testing.assert_allclose(medians, [medians[1]] * 3, rtol=1e-7)


def test_a_fit_says_what_its_model_is_and_how_far_it_reaches():
    sample, terms = case("control_alt_middle_only"), {"stress": "power"}
    effects = [lt.fit(sample, f, terms=terms).effect for f in (lt.Weibull, lt.Gamma, lt.Chen)]
    assert effects == [
        "accelerated time and proportional hazards",
        "accelerated time",
        "proportional hazards",
    ]
    fit = lt.fit(sample, lt.Weibull, terms=terms)
    assert fit.at(stress=2.5).extrapolation == {"stress": pytest.approx(1)}
    assert fit.at(stress=15).extrapolation == {"stress": 0}
    assert "Extrapolated" in fit.at(stress=2.5).interval(lt.Mean(), "wald-log").note
    assert "stress: inverse power" in repr(fit)


def test_pooling_warns_unless_it_is_meant():
    sample = case("control_alt_middle_only")
    with pytest.warns(lt.LifetestWarning, match="differ in stress, but are pooled"):
        pooled = lt.fit(sample, lt.Weibull)
    with np.testing.assert_no_warnings():
        assert lt.fit(sample, lt.Weibull, terms={}).loglik == pooled.loglik
        lt.fit(case("alt_one_stress"), lt.Weibull)


@pytest.mark.parametrize(
    ("covariates", "terms", "words"),
    [
        ({"c": [-300, 20, 40, 60]}, {"c": "arrhenius"}, "absolute zero"),
        ({"kelvin": [0, 320, 340, 360]}, {"kelvin": "arrhenius"}, "zero on the kelvin scale"),
        ({"v": [0, 1, 2, 3]}, {"v": "power"}, "positive stress"),
        ({"v": [1, np.nan, 2, 3]}, {"v": "power"}, "missing"),
        ({"v": list("abab")}, {"v": "linear"}, "factor"),
        ({"v": list("aaaa")}, {"v": "factor"}, "one level"),
        ({"v": [1, 2, 3, 4]}, {"w": "linear"}, "the covariates are 'v'"),
        ({"v": [1, 2, 3, 4]}, {"v": "eyring"}, "arrhenius"),
        ({"v": [1, 2, 3, 4]}, ["v"], "a relation for each"),
        ({"shape": [1, 2, 3, 4]}, {"shape": "linear"}, "another name"),
        (
            {"c": [20, 20, 80, 80], "v": [1, 1, 5, 5], "w": [1, 2, 1, 2]},
            {"c": "arrhenius", "v": "power", "w": "linear"},
            "for c and v are collinear",
        ),
    ],
)
def test_bad_terms_are_refused(covariates, terms, words):
    with pytest.raises(ValueError, match=words):
        lt.fit(lt.Sample([1, 2, 3, 4], covariates=covariates), lt.Weibull, terms=terms)


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda fit: fit.estimate(lt.Quantile(0.1)), r"fit.at\(stress=...\)"),
        (lambda fit: fit.at(), "one value for each of stress"),
        (lambda fit: fit.at(stress=[1, 2]), "one value at a time"),
        (lambda fit: fit.at(stress=-1), "positive stress"),
        (lambda fit: fit.interval("beta", "exact"), "With covariates"),
        (lambda fit: lt.fit(fit.sample, lt.Weibull, terms=fit.terms, method="em"), "global"),
        (
            lambda fit: lt.fit(fit.sample, lt.Weibull, terms=fit.terms, fixed={"alpha": 1}),
            "set alpha",
        ),
        (lambda fit: lt.LifeStress(lt.Weibull(1, 1), {"stress": 1}, fit.terms, {}), "need stress"),
    ],
)
def test_bad_requests_are_refused(ask, words):
    fit = lt.fit(case("control_alt_middle_only"), lt.Weibull, terms={"stress": "power"})
    with pytest.raises(ValueError, match=words):
        ask(fit)
