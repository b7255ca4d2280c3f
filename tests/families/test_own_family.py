"""A user's family whose formulas underflow: right answers where they hold, and the cause if not."""

import numpy as np
import pytest

import lifetest as lt
import released

pytestmark = pytest.mark.filterwarnings("ignore::lifetest.LifetestWarning")


class Kumaraswamy(lt.Family):
    formula = "-log(1 - t^beta)"

    @staticmethod
    def log_G(t, beta):
        return np.log(-np.log1p(-(t**beta)))

    @staticmethod
    def log_g(t, beta):
        return np.log(beta) + (beta - 1) * np.log(t) - np.log1p(-(t**beta))

    @staticmethod
    def log_time(log_G, beta):
        return np.log(-np.expm1(-np.exp(log_G))) / beta


class Careful(Kumaraswamy):
    @staticmethod
    def log_G(t, beta):
        x = beta * np.log(np.minimum(t, 1))
        rest = np.where(x < -1, np.log1p(-np.exp(x)), np.log(-np.expm1(x)))
        return np.where(x < -37, x, np.log(-rest))


MODEL = Kumaraswamy(2, 3)
TIMES = np.sort(MODEL.sample(20, rng=1))
CLOSE = [0.1, 0.1001, 0.10015, 0.1002]


@pytest.mark.parametrize("entry", [None, TIMES / 2], ids=["from new", "late"])
def test_an_underflow_far_from_the_maximum_changes_nothing(entry):
    plain, careful = (lt.fit(lt.Sample(TIMES, entry=entry), f) for f in (Kumaraswamy, Careful))
    assert plain.params == pytest.approx(careful.params)
    for method in ["profile", "exact"] if entry is None else ["profile"]:
        ends = [*plain.interval("beta", method)]
        assert np.isfinite(ends).all()
        assert ends == pytest.approx([*careful.interval("beta", method)])


@pytest.mark.parametrize("family", [Kumaraswamy, Careful])  # both overflow in g as beta tends to 0
def test_nor_does_it_make_the_default_posterior_improper(family):
    beta = np.geomspace(0.05, 30, 2000)[:, None]  # flat in log beta, with alpha integrated out
    K = -np.log1p(-(TIMES**beta)).sum(axis=1)
    weight = np.exp(Kumaraswamy.log_g(TIMES, beta).sum(axis=1)) / K ** len(TIMES)
    mean = lt.posterior(lt.Sample(TIMES), family).estimate("beta")
    assert mean == pytest.approx(weight @ beta[:, 0] / weight.sum(), rel=1e-4)


@pytest.mark.parametrize(
    ("sample", "fixed"),
    [
        (lt.Sample(CLOSE), None),
        (lt.Sample(CLOSE, entry=[0.05] * 4), None),
        (lt.Sample.intervals(CLOSE[:3], CLOSE[1:]), None),
        (lt.Sample(CLOSE), {"beta": 1500}),
    ],
)
def test_an_underflow_before_the_maximum_is_a_numerical_failure(sample, fixed):
    fit = lt.fit(sample, Kumaraswamy, fixed=fixed)
    assert (fit.status, "numerical failure" in fit.reason) == ("none", True)
    careful, weibull = (lt.fit(sample, f, fixed=fixed) for f in (Careful, lt.Weibull))
    assert careful.loglik == pytest.approx(weibull.loglik)  # G is t^beta where that is so small


def test_a_numerical_failure_ranks_last():
    ranking = lt.compare(lt.Sample(CLOSE), [Kumaraswamy, lt.Exponential], size=0)
    assert ranking.best.family is lt.Exponential
    assert any("numerical failure" in note for note in ranking.notes)


def test_the_best_scheme_has_the_information_that_simulation_finds():
    plan = lt.planning.best_scheme(15, 5, MODEL)
    tests = plan.design.simulate(MODEL, size=40_000, rng=1)
    t = tests.time  # the scores are the slopes of the log hazard in alpha = 2 and beta = 3
    scores = np.array([0 * t + 1 / 2, 1 / 3 + np.log(t) / (1 - t**3)])
    information = np.einsum("ibk,jbk->ij", scores * tests.failed, scores) / tests.size
    assert plan.value == pytest.approx(np.linalg.det(information), rel=0.03)
    assert plan.design.removed == (0, 10, 0, 0, 0)


@pytest.mark.parametrize(
    "plan",
    [
        lambda: lt.planning.best_scheme(15, 5, Kumaraswamy(0.1, 2)),  # 2.5% of lives round to 1
        lambda: lt.planning.best_scheme(15, 5, MODEL, lt.Survival(1.5)),
        lambda: lt.planning.best_levels(
            lt.LifeStress(MODEL, {"x": 0}, {"x": "linear"}, {"x": -1.0}),
            lt.Survival(1.5),
            units=10,
            end=0.5,
            highest=2,
        ),
    ],
)
def test_a_criterion_that_cannot_be_computed_chooses_no_plan(plan):
    with pytest.raises(ValueError, match="numerical failure"):
        plan()


@pytest.mark.parametrize("names", [("alpha", "beta", "gamma"), ("a", "b"), ("beta",)])
def test_other_parameters_are_refused(names):
    with pytest.raises(ValueError, match="third parameter cannot be estimated"):
        type("Wider", (Kumaraswamy,), {"parameters": names})


@pytest.mark.slow
def test_a_profile_that_levels_off_has_no_peak_but_still_gives_bounds():
    # As beta grows, the linear hazard becomes the Weibull's of shape 2.
    model = released.LinearHazard(0.1, 8)
    batch = lt.TypeII(40, 30).simulate(model, size=300, rng=3)
    fit, limit = lt.fit(batch, type(model)), lt.fit(batch, lt.Weibull, fixed={"beta": 2})
    # Its slope there, in 1 / beta, says whether the profile comes down to that limit.
    t, units = batch.time, batch.failed + batch.withdrawn
    slope = (1 / t).sum(axis=1) - 60 * (units * t).sum(axis=1) / (units * t**2).sum(axis=1)
    assert 0.2 < np.mean(slope < 0) < 0.5
    assert (fit.status == np.where(slope > 0, "interior", "none")).all()
    assert (fit.loglik > limit.loglik)[slope > 0].all()
    target = lt.Survival(1.0)
    found = fit.interval(target, "calibrated", 0.8, size=19, rng=1)
    assert "left out" not in found.note
    assert found.contains(target(model)).mean() == pytest.approx(0.8, abs=0.06)
