"""One-sided bounds, the recommended method, and the Monte Carlo error of simulated intervals."""

import numpy as np
import pytest
from scipy import stats

import lifetest as lt

pytestmark = pytest.mark.filterwarnings("ignore::lifetest.LifetestWarning")

MODEL = lt.Weibull(shape=2, scale=1000)
SAMPLE = lt.TypeII(20, 10).simulate(MODEL, rng=1)
FIT, B10 = lt.fit(SAMPLE, lt.Weibull), lt.Quantile(0.1)
FANS = lt.fit(lt.datasets.load("generator_fans"), lt.Weibull)
POST = lt.posterior(SAMPLE, lt.Weibull, lt.GammaPrior((0.01, 0.01), (1, 0.5)))
JOINT = lt.JointTypeII({"X": 15, "Y": 15}, 20).simulate(MODEL, rng=2)
JOINT_FIT, RATIO = lt.fit(JOINT, lt.Weibull), lt.QuantileRatio()
JOINT_POST = lt.posterior(JOINT, lt.Weibull, POST.prior)
LOMAX = lt.fit(lt.Sample(lt.Lomax(1, 1).sample(60, rng=3)), lt.Lomax)
DRAWS, REMOVED = POST.draw(4000, rng=1), [2, 5, 2, 0, 1, 0]
PATH = lt.fit(SAMPLE, lt.Weibull, method="newton").history
SEEDED = {"size": 199, "rng": 1}


def method(name, target=B10, fit=FIT, **options):
    return lambda **how: fit.interval(target, name, **how, **options)


#: Every way to get an interval, with the range of its target.
WAYS = {
    **{name: (method(name), (0, np.inf)) for name in ("profile", "wald", "wald-log", "exact")},
    **{name: (method(name, **SEEDED), (0, np.inf)) for name in ("bootstrap", "bootstrap-t")},
    "survival": (method("auto", lt.Survival(400)), (0, 1)),
    "exact shape": (method("exact", "shape"), (0, np.inf)),
    "a falling power of beta": (method("exact", "scale", LOMAX), (0, np.inf)),
    "beta known": (
        method("exact", B10, lt.fit(SAMPLE, lt.Weibull, fixed={"shape": 2})),
        (0, np.inf),
    ),
    "wu": (method("wu", "beta"), (0, np.inf)),
    "plug-in": (method("plug-in", "alpha"), (0, np.inf)),
    "path": (lambda **how: PATH.interval("beta", **how), (0, np.inf)),
    "ratio": (method("profile", RATIO, JOINT_FIT), (0, np.inf)),
    "difference": (method("wald", lt.SurvivalDifference(500), JOINT_FIT), (-1, 1)),
    "ratio, bootstrap": (method("bootstrap", RATIO, JOINT_FIT, **SEEDED), (0, np.inf)),
    "posterior": (lambda **how: POST.interval(B10, **how), (0, np.inf)),
    "draws": (lambda **how: DRAWS.interval(B10, **how), (0, np.inf)),
    "joint posterior": (lambda **how: JOINT_POST.interval(RATIO, **how, **SEEDED), (0, np.inf)),
    "p": (method("profile", "p", lt.fit_removals(REMOVED)), (0, 1)),
    "p, wald": (method("wald", "p", lt.fit_removals(REMOVED)), (0, 1)),
    "p, posterior": (
        lambda **how: lt.removal_posterior(REMOVED, lt.BetaPrior(1, 1)).interval("p", **how),
        (0, 1),
    ),
    "prediction": (lambda **how: lt.predict(FIT, "next", **how), (SAMPLE.duration, np.inf)),
    "predictive": (lambda **how: lt.predict(POST, **how), (0, np.inf)),
    "simulated prediction": (
        lambda **how: lt.predict(FIT, method="simulation", **how, **SEEDED),
        (0, np.inf),
    ),
    "Kaplan-Meier": (lambda **how: lt.kaplan_meier(SAMPLE).interval(500, **how), (0, 1)),
    "forecast": (
        lambda **how: lt.planning.forecast(lt.TypeII(20, 10), MODEL).interval(B10, **how),
        (0, np.inf),
    ),
}


@pytest.mark.parametrize(("ask", "limits"), WAYS.values(), ids=WAYS)
def test_a_bound_is_an_end_of_the_interval_with_twice_its_tail(ask, limits):
    both = ask(level=0.8)
    lower, upper = (ask(level=0.9, side=side) for side in ("lower", "upper"))
    assert [*lower] == pytest.approx([both.lower, limits[1]], rel=1e-4)
    assert [*upper] == pytest.approx([limits[0], both.upper], rel=1e-4)
    assert ask(level=0.1, side="lower").lower == pytest.approx(both.upper, rel=1e-4)
    assert (lower.side, lower.level) == ("lower", 0.9)
    assert "lower bound" in repr(lower)
    with pytest.raises(ValueError, match="side is 'left'"):
        ask(side="left")


def test_a_bound_at_one_half_is_the_estimate():
    assert FIT.interval(B10, level=0.5, side="lower").lower == pytest.approx(
        FIT.estimate(B10), 1e-4
    )


@pytest.mark.parametrize("level", [0.3, 0.5, 0.9])
def test_the_calibrated_bound_is_exact_for_the_exponential(level):
    fit = lt.fit(lt.Sample.type2([1, 3], n=4), lt.Exponential)
    found = fit.interval("mean", "calibrated", level, side="lower", size=100_000, rng=1)
    assert found.lower == pytest.approx(10 / stats.gamma.ppf(level, 2), rel=0.015)


@pytest.mark.slow
@pytest.mark.parametrize("design", [lt.TypeII(20, 6), lt.TypeI(20, MODEL.quantile(0.3))], ids=repr)
def test_calibration_mends_each_tail(design):
    fit, b1 = lt.fit(design.simulate(MODEL, size=3000, rng=4), lt.Weibull), lt.Quantile(0.01)
    lower, upper = fit.interval(b1, "calibrated", 0.8, size=19, rng=5)
    assert np.mean(lower <= b1(MODEL)) == pytest.approx(0.9, abs=0.02)
    assert np.mean(upper >= b1(MODEL)) == pytest.approx(0.9, abs=0.02)
    assert np.mean(fit.interval(b1, level=0.9, side="lower").lower <= b1(MODEL)) < 0.87


def test_too_few_repeats_for_each_tail_are_noted():
    assert "together" in FIT.interval(B10, "calibrated", size=19, rng=1).note
    assert "together" not in FIT.interval(B10, "calibrated", size=39, rng=1).note


def test_an_empty_interval_still_leaves_one_bound():
    fit = lt.fit(lt.Sample(lt.Weibull(0.001, 3).sample(15, rng=1)), lt.Lomax)
    assert [*fit.interval("beta", "exact", side="lower")] == [0, np.inf]
    assert "Empty" in fit.interval("beta", "exact", side="upper").note


def test_with_no_failures_the_reason_points_to_the_bound_that_exists():
    fit = lt.fit(lt.Sample([1000], [0], [22]), lt.Weibull)
    assert 'interval(Survival(t), "auto", side="lower")' in fit.interval(lt.Survival(1000)).note
    bound = fit.interval(lt.Survival(1000), "auto", 0.9, side="lower")
    assert [*bound] == pytest.approx([0.1 ** (1 / 22), 1], rel=1e-5)
    assert [*fit.interval(lt.Survival(1000), "auto", 0.9, side="upper")] == [0, 1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fit", "target", "chosen"),
    [
        (FIT, B10, "exact"),
        (FANS, B10, "calibrated"),
        (LOMAX, "beta", "exact"),
        (LOMAX, B10, "calibrated"),
        (JOINT_FIT["X"], "beta", "calibrated"),
        (lt.fit(lt.TypeI(3000, 1000).simulate(MODEL, rng=1), lt.Weibull), B10, "profile"),
    ],
)
def test_auto_names_its_method_and_needs_no_seed(fit, target, chosen):
    one, other = fit.interval(target, "auto"), fit.interval(target, "auto")
    assert (one.method, [*one]) == (chosen, [*other])
    assert [*one] == [*fit.interval(target, chosen, **{"rng": 0} if chosen == "calibrated" else {})]


def test_the_profile_interval_says_when_failures_are_too_few():
    assert 'only 12 failures the level is rough; method="auto"' in FANS.interval(B10).note
    assert LOMAX.interval(B10).note == ""
    assert "rough" in LOMAX.interval(B10, side="lower").note


@pytest.mark.slow
@pytest.mark.parametrize(
    "ask",
    [
        lambda rng: FANS.interval(B10, "calibrated", 0.8, size=199, rng=rng),
        lambda rng: FANS.interval(B10, "bootstrap", 0.8, size=199, rng=rng),
        lambda rng: FANS.interval(B10, "bootstrap-t", 0.8, size=199, rng=rng),
        lambda rng: lt.predict(FANS, level=0.8, method="simulation", size=199, rng=rng),
        lambda rng: POST.draw(2000, "importance", rng=rng).interval(B10, level=0.8),
        lambda rng: JOINT_POST.interval(RATIO, level=0.8, size=2000, rng=rng),
    ],
    ids=["calibrated", "bootstrap", "bootstrap-t", "prediction", "draws", "joint draws"],
)
def test_the_stated_monte_carlo_error_is_the_scatter_over_seeds(ask):
    found = [ask(seed) for seed in range(40)]
    stated = np.mean([one.monte_carlo_error for one in found], axis=0)
    assert stated == pytest.approx(np.std([[*one] for one in found], axis=0), rel=0.4)
    assert "Monte Carlo error" in repr(found[0])


def test_an_exact_interval_has_no_monte_carlo_error():
    assert FIT.interval(B10, "exact").monte_carlo_error is None


def test_requests_that_have_no_one_sided_form_are_refused():
    with pytest.raises(ValueError, match="two sides"):
        POST.interval(B10, "hpd", side="lower")
    with pytest.raises(ValueError, match="two-sided"):
        FIT.interval(B10, relative=0.1, side="lower")
