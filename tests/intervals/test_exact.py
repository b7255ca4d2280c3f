"""Pivots and generalised pivots, against closed forms, direct simulation and known coverage."""

import numpy as np
import pytest
from scipy import optimize, stats

import lifetest as lt

pytestmark = pytest.mark.filterwarnings("ignore::lifetest.LifetestWarning")

REMOVED = [2, 0, 0, 3, 0, 1, 0, 4]
DESIGN = lt.Progressive(REMOVED)
MODELS = [
    lt.Weibull(0.01, 2),
    lt.Chen(0.1, 0.5),
    lt.Lomax(0.5, 0.1),
    lt.Gompertz(0.1, 0.3),
    lt.BurrXII(2, 1.5),
]


def totals(sample, family, beta):
    """S_1..S_m, from the normalised spacings as a textbook writes them; one row for each beta."""
    G = np.exp(family.log_G(sample.time, np.reshape(beta, (-1, 1))))
    at_risk = sample.n - np.cumsum(np.append(0, sample.withdrawn[:-1] + 1))
    return np.cumsum(at_risk * np.diff(G, prepend=0.0), axis=1)


def pivot(sample, family, beta):
    S = totals(sample, family, beta)
    return 2 * np.log(S[:, -1:] / S).sum(axis=1)


def within_error(hits, level):
    return abs(hits.mean() - level) < 3.5 * np.sqrt(level * (1 - level) / hits.size)


@pytest.mark.parametrize("model", MODELS[:2], ids=repr)
def test_ends_for_beta_solve_the_chi_square_equations(model):
    sample, family = DESIGN.simulate(model, rng=1), type(model)
    expected = [
        optimize.brentq(lambda b, w=w: pivot(sample, family, b)[0] - w, 0.01, 5.0 * model.beta)
        for w in stats.chi2.ppf([0.05, 0.95], 14)
    ]
    assert list(lt.fit(sample, family).interval("beta", "exact", 0.9)) == pytest.approx(expected)


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS, ids=repr)
@pytest.mark.parametrize(("method", "known"), [("exact", False), ("exact", True), ("wu", False)])
def test_beta_is_covered_exactly(model, method, known):
    batch = DESIGN.simulate(model, size=3000, rng=2)
    fit = lt.fit(batch, type(model), fixed={"alpha": model.alpha} if known else None)
    assert within_error(fit.interval("beta", method, 0.9).contains(model.beta), 0.9)


def test_random_removals_keep_the_pivot():
    batch = lt.BinomialRemovals(30, 10, 0.4).simulate(MODELS[2], size=4000, rng=3)
    assert within_error(lt.fit(batch, lt.Lomax).interval("beta", "exact").contains(0.1), 0.95)


def test_exponential_has_the_chi_square_interval():
    fit = lt.fit(lt.Sample.type2([1, 2, 3, 4, 5], n=10), lt.Exponential)
    rate = stats.chi2.ppf([0.025, 0.975], 10) / (2 * 40)
    assert list(fit.interval("alpha", "exact")) == pytest.approx(rate)
    assert list(fit.interval(lt.Survival(2), "exact")) == pytest.approx(np.exp(-2 * rate[::-1]))


def test_known_beta_is_an_exponential_in_g():
    times = np.array([1.0, 2.0, 3.0])
    known = lt.fit(lt.Sample.type2(times, n=7), lt.Weibull, fixed={"beta": 2})
    plain = lt.fit(lt.Sample.type2(times**2, n=7), lt.Exponential)
    assert list(known.interval("alpha", "exact")) == pytest.approx(
        list(plain.interval("alpha", "exact"))
    )


def test_known_alpha_maps_the_interval_for_beta():
    fit = lt.fit(DESIGN.simulate(MODELS[2], rng=4), lt.Lomax, fixed={"alpha": 0.5})
    beta = np.array(list(fit.interval("beta", "exact")))
    assert list(fit.interval(lt.Survival(3), "exact")) == pytest.approx(
        (1 + 3 * beta[::-1]) ** -0.5
    )


@pytest.mark.parametrize("model", [*MODELS[:4], lt.Weibull(1e-24, 2)], ids=repr)
def test_quadrature_agrees_with_drawing_the_generalised_pivot(model):
    sample, family, rng = DESIGN.simulate(model, rng=5), type(model), np.random.default_rng(6)
    grid = model.beta * (
        np.geomspace(1e-9, 1e9, 4000) if family.limit else np.linspace(0.02, 4, 4000)
    )
    if family is lt.Gompertz:
        grid = grid[grid < 20]
    table = pivot(sample, family, grid)
    order = np.argsort(table)
    beta = np.interp(rng.chisquare(14, 100_000), table[order], grid[order])
    draws = family(rng.gamma(8, size=beta.size) / totals(sample, family, beta)[:, -1], beta)
    fit, t = lt.fit(sample, family), model.quantile(0.3)
    for target in ("alpha", lt.Survival(t), lt.Hazard(t), lt.Quantile(0.1), lt.Quantile(0.9)):
        values = draws.alpha if target == "alpha" else target(draws)
        for end, p in zip(fit.interval(target, "exact"), (0.025, 0.975), strict=True):
            if np.isinf(end):
                assert np.mean(beta == grid[0]) > 0.025
            else:
                assert np.mean(values <= end) == pytest.approx(p, abs=0.002)


def test_generalised_pivot_covers_with_three_failures():
    model, target = MODELS[0], lt.Quantile(0.1)
    fit = lt.fit(lt.TypeII(10, 3).simulate(model, size=3000, rng=7), lt.Weibull)
    assert within_error(fit.interval(target, "exact", 0.8).contains(target(model)), 0.8)


def test_a_fit_at_the_limit_has_one_sided_sets():
    fit = lt.fit(lt.Sample([0.2, 0.5, 1.1, 1.5, 2.4, 4.0]), lt.Lomax)
    beta, alpha = fit.interval("beta", "exact"), fit.interval("alpha", "exact")
    assert fit.status == "limit"
    assert beta.lower == 0 < beta.upper < np.inf
    assert 0 < alpha.lower < alpha.upper == np.inf
    assert "One-sided" in beta.note
    assert "One-sided" in alpha.note


def test_a_misfit_gives_empty_sets_and_the_limit_for_survival():
    sample = lt.Sample(np.linspace(10, 11, 12))
    fit = lt.fit(sample, lt.Lomax)
    for name in ("alpha", "beta"):
        interval = fit.interval(name, "exact")
        assert np.isnan(list(interval)).all()
        assert "empty" in interval.note.lower()
    survival = fit.interval(lt.Survival(5), "exact")
    limit = lt.fit(sample, lt.Exponential).interval(lt.Survival(5), "exact")
    assert list(survival) == pytest.approx(list(limit), rel=1e-4)
    assert "doubt" in survival.note


def test_a_batch_equals_its_samples_and_survives_a_bad_one():
    times = np.array([[1.0, 2, 4, 7], [3, 3, 3, 3], [0, 1, 2, 3], [0.1, 0.5, 0.6, 9]])
    for target in ("beta", "alpha", lt.Survival(2)):
        found = lt.fit(lt.Sample.type2(times, n=6), lt.Weibull).interval(target, "exact")
        assert np.isnan(found.lower).tolist() == [False, True, True, False]
        assert "undefined" in found.note
        alone = lt.fit(lt.Sample.type2(times[3], n=6), lt.Weibull).interval(target, "exact")
        assert [found.lower[3], found.upper[3]] == pytest.approx(list(alone), rel=1e-5)


@pytest.mark.parametrize(
    "sample",
    [
        lt.Sample([1, 2, 3, 4], [1, 0, 1, 1]),
        lt.Sample([1, 2, 3], [1, 1, 0], [1, 1, 5]),
        lt.Sample([1, 2, 3], design=lt.TypeI(3, 10.0)),
        lt.JointSample([1, 2, 3, 4], list("XYXX"), sizes={"X": 5, "Y": 5})["X"],
    ],
)
def test_a_design_without_a_pivot_is_refused(sample):
    with pytest.raises(ValueError, match="calibrated"):
        lt.fit(sample, lt.Weibull).interval("beta", "exact")


def test_one_failure_is_refused():
    with pytest.raises(ValueError, match="at least two failures"):
        lt.fit(lt.Sample.type2([1], n=5), lt.Lomax).interval("alpha", "exact")


def test_ties_are_noted():
    tied, distinct = (lt.fit(lt.Sample([1, 2, t, 5]), lt.Weibull) for t in (2, 3))
    assert "tied" in tied.interval("beta", "exact").note
    assert distinct.interval("beta", "exact").note == ""
