"""Competing failure modes, against closed forms, a general optimiser and quadrature."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import lifetest as lt
from lifetest.intervals.resampling import repeat_test
from lifetest.results.fit import mle_of

TRUTH = {
    "surge": lt.Weibull(shape=0.7, scale=400),
    "wear": lt.Weibull(shape=4, scale=200),
    "rust": lt.Weibull(shape=1.5, scale=450),
}


def simulated(n=60, late=False, **extras):
    rng = np.random.default_rng(3)
    lives = np.array([model.sample(n, rng) for model in TRUTH.values()])
    time, mode = np.minimum(lives.min(0), 180), np.array(list(TRUTH))[lives.argmin(0)]
    entry = time * rng.random(n) * (rng.random(n) < 0.5) if late else None
    return lt.Sample(time, time < 180, mode=mode, entry=entry, **extras)


@pytest.mark.parametrize(
    ("family", "loglik"),
    [
        (lt.Weibull, -567.180356495),
        (lt.Lognormal, -563.927561288),
        (lt.LogLogistic, -565.833838118),
    ],
)
def test_melanoma_agrees_with_survreg(family, loglik):
    modes = lt.fit_modes(lt.datasets.load("melanoma"), family)
    assert modes["melanoma"].loglik == pytest.approx(loglik, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("target", "late"),
    [
        (lt.Survival(150), False),
        (lt.Survival(170, age=100), True),
        (lt.Hazard(100), True),
        (lt.Quantile(0.3), False),
    ],
)
def test_profile_ends_agree_with_a_constrained_optimiser(target, late):
    sample = simulated(late=late)
    modes, entry = lt.fit_modes(sample, lt.Weibull), sample.entry if late else 0 * sample.time

    def H(x, t):
        return (np.reshape(t, (-1, 1)) / np.exp(x[:3])) ** np.exp(x[3:])

    def loglik(x):
        own = np.array([sample.mode == k for k in TRUTH]).T * sample.failed[:, None]
        hazard = H(x, sample.time) * np.exp(x[3:]) / sample.time[:, None]
        spent = (H(x, sample.time) - H(x, entry)).sum(axis=1)
        return (own * np.log(hazard)).sum() - (sample.failed + sample.withdrawn) @ spent

    def value(x):
        if isinstance(target, lt.Quantile):
            return optimize.brentq(lambda t: H(x, t).sum() + np.log(0.7), 1e-12, 1e5, xtol=1e-13)
        if isinstance(target, lt.Hazard):
            return (H(x, 100) * np.exp(x[3:]) / 100).sum()
        return np.exp(H(x, target.age).sum() - H(x, target.t).sum())

    top = np.log([modes[k].estimate(name) for name in ("scale", "shape") for k in TRUTH])
    assert (modes.loglik, modes.estimate(target)) == pytest.approx((loglik(top), value(top)))
    inside = {
        "type": "ineq",
        "fun": lambda x: loglik(x) - modes.loglik + stats.chi2.isf(0.1, 1) / 2,
    }
    options = {"constraints": inside, "bounds": top[:, None] + [-1.5, 1.5], "tol": 1e-10}
    ends = [
        optimize.minimize(lambda x, s=s: s * np.log(value(x)), top, **options).x for s in (1, -1)
    ]
    assert tuple(modes.interval(target, level=0.9)) == pytest.approx([*map(value, ends)], rel=1e-4)
    assert modes.interval(target, side="upper").upper == pytest.approx(value(ends[1]), rel=1e-4)


@pytest.mark.parametrize("method", ["profile", "wald", "wald-log"])
@pytest.mark.parametrize("target", [lt.Survival([50, 150]), lt.Hazard(9), lt.Quantile(0.1)])
def test_exponential_modes_make_the_exponential_of_all_causes(method, target):
    sample = simulated()
    modes, whole = lt.fit_modes(sample, lt.Exponential), lt.fit(sample, lt.Exponential)
    assert np.allclose(modes.interval(target, method), whole.interval(target, method), 1e-4, 0)
    assert modes.standard_error(target) == pytest.approx(whole.standard_error(target), rel=1e-5)


def test_a_system_of_one_mode_is_that_mode():
    families = {"surge": lt.Gamma, "wear": lt.Weibull, "rust": lt.Exponential}
    modes = lt.fit_modes(simulated(), families)
    alone, target = modes.without("surge", "rust"), lt.Quantile(0.1)
    for method in ("profile", "wald"):
        assert np.allclose(alone.interval(target, method), modes["wear"].interval(target, method))


def test_a_regression_for_one_mode_and_none_for_the_others():
    sample = simulated(covariates={"volts": np.tile([10.0, 20.0], 30)})
    terms = {"surge": {"volts": "power"}, "wear": {}, "rust": {}}
    modes, target = lt.fit_modes(sample, lt.Weibull, terms=terms), lt.Survival(100)
    surge, use = modes["surge"].at(volts=5), modes.at(volts=5)
    parts = [fit.estimate(target) for fit in (surge, modes["wear"], modes["rust"])]
    assert use.estimate(target) == pytest.approx(np.prod(parts))
    assert np.allclose(use.without("wear", "rust").interval(target), surge.interval(target))
    with pytest.raises(ValueError, match=r"modes.at\(volts"):
        modes.estimate(target)
    with pytest.warns(lt.LifetestWarning, match="pooled"):
        lt.fit_modes(sample, lt.Weibull)


@pytest.mark.parametrize("age", [0, 80])
def test_incidence_agrees_with_quadrature(age):
    modes = lt.fit_modes(simulated(), {"surge": lt.Weibull, "wear": lt.Lognormal, "rust": lt.Gamma})
    models, table = [modes[k].model for k in modes], modes.incidence([age, 150, np.inf], age=age)

    def density(t, own):
        return own.hazard(t) * np.prod([m.survival(t) / m.survival(age) for m in models])

    expected = [integrate.quad(density, age, 150, (own,))[0] for own in models]
    assert table.loc[150].tolist() == pytest.approx(expected, abs=2e-6)
    assert table.sum(axis=1).iloc[[0, 2]].tolist() == pytest.approx([0, 1])


def test_aalen_johansen_without_censoring_is_a_proportion():
    rng = np.random.default_rng(0)
    time, mode = rng.integers(1, 9, 50), rng.choice(["a", "b"], 50)
    table = lt.aalen_johansen(lt.Sample(time, mode=mode)).loc["a"]
    share = np.array([np.mean((time <= t) & (mode == "a")) for t in table.index])
    assert np.allclose(table["incidence"], share)
    assert np.allclose(table["std_error"], np.sqrt(share * (1 - share) / 50))


def test_aalen_johansen_with_late_entry():
    modes = ["a", "b", "a", None, "b"]
    sample = lt.Sample([2, 3, 4, 5, 6], [1, 1, 1, 0, 1], entry=[0, 0, 2, 1, 3.5], mode=modes)
    table = lt.aalen_johansen(sample)
    assert table.loc["a", "at_risk"].tolist() == [3, 3, 3, 1]
    assert np.allclose(table["incidence"] * 27, [9, 9, 13, 13, 0, 6, 6, 14])
    assert np.allclose(lt.aalen_johansen(sample, start=3).loc["a", "incidence"], 1 / 3)
    with pytest.warns(lt.LifetestWarning, match="start="):
        lt.aalen_johansen(lt.Sample([1, 3], entry=[0, 2], mode=["a", "b"]))


def test_repeats_of_one_mode_are_censored_by_the_others():
    fit = lt.fit_modes(simulated(400, design=lt.TypeI(400, 180)), lt.Weibull)["wear"]
    failures = repeat_test(mle_of(fit), lambda batch, _: batch.failures, 200, 1)
    assert failures.mean() == pytest.approx(fit.sample.failures, rel=0.05)
    assert 400 * fit.model.cdf(180) > 1.5 * fit.sample.failures  # what the design alone would give


def test_a_mode_with_no_estimate_stops_the_system():
    with pytest.warns(lt.LifetestWarning, match="Mode b"):
        modes = lt.fit_modes(lt.Sample([1, 2, 3, 4], mode=list("aaab")), lt.Weibull)
    for ask in (
        lambda: modes.estimate(lt.Survival(1)),
        lambda: modes.interval(lt.Survival(1)),
        lambda: modes.incidence(1),
        lambda: lt.predict_failures(modes, 1, at_risk=[1]),
    ):
        with pytest.raises(ValueError, match="'b' has no estimate"):
            ask()
    assert modes.without("b").estimate(lt.Survival(1)) == pytest.approx(
        modes["a"].model.survival(1)
    )
    assert "Mode b" in repr(modes)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda _: lt.fit_modes(lt.Sample([1, 2]), lt.Weibull), "causes"),
        (lambda _: lt.fit_modes(lt.Sample.intervals([0], [1], mode=["a"]), lt.Weibull), "unknown"),
        (lambda _: lt.aalen_johansen(lt.Sample.intervals([0], [1], mode=["a"])), "intervals"),
        (lambda m: lt.fit_modes(m.sample, {"wear": lt.Weibull}), "is given for"),
        (lambda m: m.without("waer"), "no mode 'waer'"),
        (lambda m: m.without(*m), "every mode"),
        (lambda m: m.estimate("beta"), "pick one mode"),
        (lambda m: m.at(volts=1), "terms are for nothing"),
        (lambda m: m.incidence(1, age=2), "from the age 2"),
    ],
)
def test_refusals(ask, message):
    with pytest.raises(ValueError, match=message):
        ask(lt.fit_modes(simulated(), lt.Weibull))


def test_the_plot_shows_steps_only_for_the_system_that_was_seen():
    modes = lt.fit_modes(simulated(late=True), lt.Weibull)
    axes = [lt.plots.incidence(x) for x in (modes, modes.sample, modes.without("wear"))]
    assert [len(ax.lines) for ax in axes] == [6, 3, 2]
    curve, steps = (line.get_ydata()[-1] for line in axes[0].lines[:2])
    assert curve == pytest.approx(steps, abs=0.05)
