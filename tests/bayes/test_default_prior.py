import numpy as np
import pytest
from scipy import special, stats

import lifetest as lt

pytestmark = pytest.mark.filterwarnings("error")

SAMPLE = lt.TypeII(30, 20).simulate(lt.Weibull(500.0**-5, 5), rng=1)
SAMPLERS = ["conditional", "rejection", "independence", "random-walk", "importance"]
NO_FAILURES, AT_END = lt.Sample([2, 3], [0, 0]), lt.Sample([2, 3, 3], [0, 1, 1])
ONE_EARLY, SPREAD = lt.Sample([0.5, 3], [1, 0]), lt.Sample([0.2, 0.7, 3, 9])


def undeclared(family):
    """The same formulas as a user would give them, with nothing said about their limits."""
    formulas = {
        name: staticmethod(getattr(family, name)) for name in ("log_G", "log_g", "log_time")
    }
    traits = {"formula": family.formula, "beta_is_rate": family.beta_is_rate}
    return type("Own", (lt.Family,), formulas | traits)


def plainly(G, g):
    """A user's family whose formulas overflow and cancel."""
    formulas = {"log_G": lambda t, b: np.log(G(t, b)), "log_g": lambda t, b: np.log(g(t, b))}
    formulas = {name: staticmethod(f) for name, f in formulas.items()}
    return type("Plain", (undeclared(lt.Weibull),), formulas)


@pytest.mark.parametrize("sample", [SAMPLE, ONE_EARLY, SPREAD])
def test_weibull_against_a_dense_grid(sample):
    u = np.linspace(-30, 5, 40_001)
    beta, d, log_t = np.exp(u), sample.failures, np.log(sample.time)
    log_K = special.logsumexp(np.outer(beta, log_t), b=sample.failed + sample.withdrawn, axis=1)
    weight = special.softmax(d * u + beta * (sample.failed @ log_t) - d * log_K)
    post, t = lt.posterior(sample, lt.Weibull), sample.time[-1] * 0.8
    assert post.estimate("beta") == pytest.approx(weight @ beta, 1e-8)
    assert weight[beta < post.quantile("beta", 0.9)].sum() == pytest.approx(0.9, abs=1e-3)

    def survival(t):
        return weight @ np.exp(-d * np.logaddexp(0, beta * np.log(t) - log_K))

    assert post.estimate(lt.Survival(t)) == pytest.approx(survival(t), 1e-8)
    assert [*map(survival, lt.predict(post, level=0.5))] == pytest.approx([0.75, 0.25], 1e-4)


def test_a_long_tail_of_beta_in_a_small_unit_of_time_settles():
    times = np.array([0.999, 0.9995, 1])
    plain, scaled = (lt.posterior(lt.Sample(times * k), lt.Weibull) for k in (1, 1e6))
    life = lt.Quantile(0.1)
    assert 1e6 - np.array(scaled.interval(life)) == pytest.approx(
        1e6 * (1 - np.array(plain.interval(life))), 1e-5
    )


def test_a_known_beta_gives_the_gamma_law_and_the_prior_is_named():
    post = lt.posterior(lt.Sample([1, 2, 3]), lt.Weibull, fixed={"beta": 2})
    assert tuple(post.interval("alpha")) == pytest.approx(stats.gamma(3, 0, 1 / 14).interval(0.95))
    assert "Default prior: flat in log alpha\n" in repr(post)
    again = lt.posterior(SAMPLE, lt.Weibull, post.prior)
    assert "flat in log alpha and log beta" in repr(again)


@pytest.mark.slow
@pytest.mark.parametrize("unit", [1e-12, 1 / 8766, 1e9])
@pytest.mark.parametrize(("family", "fixed"), [(lt.Weibull, None), (lt.Lomax, {"alpha": 2})])
def test_results_only_rescale_with_the_unit_of_time(unit, family, fixed):
    def results(unit):
        post = lt.posterior(lt.Sample.type2(SAMPLE.time * unit, 30), family, fixed=fixed)
        life = lt.Quantile(0.1)
        times = [*post.interval(life, "hpd"), *lt.predict(post, "next")]
        times += [post.draw(2000, method, rng=1).median(life) for method in SAMPLERS]
        rate = post.estimate(lt.Hazard(400 * unit)) * unit
        return [*np.divide(times, unit), rate, post.risk(lt.Survival(400 * unit))]

    assert results(unit) == pytest.approx(results(1), 1e-4)


@pytest.mark.parametrize("method", SAMPLERS)
def test_each_sampler_agrees_with_quadrature(method):
    post = lt.posterior(SAMPLE, lt.Weibull)
    draws = post.draw(8000, method, rng=1)
    for target in ("alpha", "beta", lt.Survival(450)):
        inside = post.interval(target, level=0.6).contains(draws.values(target))
        assert draws.weights @ inside == pytest.approx(0.6, abs=0.04)


def test_the_gamma_proposal_needs_a_gamma_prior():
    with pytest.raises(ValueError, match='use proposal="student"'):
        lt.posterior(SAMPLE, lt.Weibull).draw(10, "importance", proposal="gamma")


ALPHA = {"alpha": 0.4}
CASES = [  # family, fixed, sample, and why it is improper
    (lt.Weibull, None, NO_FAILURES, "no failures"),
    (lt.Weibull, {"beta": 2}, NO_FAILURES, "no failures"),
    (lt.Lomax, ALPHA, NO_FAILURES, "no failures"),
    (lt.Weibull, {"beta": 2}, AT_END, None),
    (lt.Weibull, {"beta": 1}, lt.Sample([0]), "unbounded"),
    (lt.Weibull, None, lt.Sample([1, 1 + 1e-9]), None),
    *[
        case
        for family in (lt.Weibull, lt.Chen, lt.BurrXII)
        for case in (
            (family, None, lt.Sample([0.2, 0.3, 0.3], [0, 1, 1]), "largest time"),
            (family, None, ONE_EARLY, None),
            (family, None, lt.Sample([0.5, 0.5, 0.6], [1, 1, 0]), None),
            (family, ALPHA, AT_END, None),
            (family, ALPHA, lt.Sample([0.5]), None),
            (family, ALPHA, lt.Sample([0.5, 1], [0, 1]), "as beta grows"),
            (family, ALPHA, lt.Sample([1, 1.01], [1, 0]), None),
        )
    ],
    (lt.Chen, None, SAMPLE, None),
    (lt.BurrXII, None, lt.Sample([1.5, 2, 9]), "Pareto"),
    (lt.BurrXII, None, lt.Sample([1, 2, 9]), "Pareto"),
    (lt.BurrXII, None, lt.Sample([0.999, 2, 9]), None),
    (lt.Lomax, None, lt.Complete(500).simulate(lt.Lomax(0.5, 1), rng=1), "Exponential"),
    (lt.Gompertz, None, SAMPLE, "Exponential"),
    (lt.Gompertz, ALPHA, lt.Sample([0, 2]), None),
    (lt.Gompertz, ALPHA, lt.Sample([0]), "unbounded"),
    (lt.Lomax, {"alpha": 1e-3}, AT_END, None),
    (lt.Lomax, {"alpha": 0.5}, lt.Sample([0, 1, 2]), "as beta grows"),
    (lt.Lomax, {"alpha": 0.51}, lt.Sample([0, 1, 2]), None),
]


@pytest.mark.parametrize(("family", "fixed", "sample", "why"), CASES)
def test_exactly_the_improper_posteriors_are_refused(family, fixed, sample, why):
    for each, reason in ((family, why), (undeclared(family), "")):
        if why is None:
            post = lt.posterior(sample, each, fixed=fixed)
            assert 0 < post.estimate(lt.Survival(sample.time[-1])) < 1
        else:
            with pytest.raises(ValueError, match=f"improper.*{reason}.*GammaPrior"):
                lt.posterior(sample, each, fixed=fixed)


def test_formulas_that_overflow_or_cancel_are_judged_rightly():
    chen = plainly(lambda t, b: np.exp(t**b) - 1, lambda t, b: b * t ** (b - 1) * np.exp(t**b))
    expected = lt.posterior(SPREAD, lt.Chen).estimate("beta")
    assert lt.posterior(SPREAD, chen).estimate("beta") == pytest.approx(expected)
    burr = plainly(lambda t, b: np.log(1 + t**b), lambda t, b: b * t ** (b - 1) / (1 + t**b))
    gompertz = plainly(lambda t, b: np.exp(b * t) - 1, lambda t, b: b * np.exp(b * t))
    for family in (burr, gompertz):
        with pytest.raises(ValueError, match="does not die away"):
            lt.posterior(lt.Sample([1.5, 2, 9]), family)


def test_a_tail_that_outlasts_floating_point_is_integrated():
    # One Lomax failure at t = 1 gives beta the density a (1 + beta)^(-a - 1).
    slow = lt.posterior(lt.Sample([1]), lt.Lomax, fixed={"alpha": 0.004})
    assert np.log(slow.median("beta")) == pytest.approx(np.log(2) / 0.004, 1e-4)
    post = lt.posterior(lt.Sample([1]), lt.Lomax, fixed={"alpha": 1.004})
    assert post.estimate("beta") == pytest.approx(1 / 0.004, 1e-5)


@pytest.mark.parametrize(
    ("target", "finite", "infinite"),
    [  # Beta's density is ~ beta^(3 - 1) near 0, and falls as exp(-beta log 8) far out.
        ("beta", lt.Linex(-2.07), lt.Linex(-2.09)),
        ("beta", lt.GeneralEntropy(2.9), lt.GeneralEntropy(3)),
        ("alpha", lt.GeneralEntropy(-0.9), lt.GeneralEntropy(-1.1)),  # alpha ~ 8^beta
        (lt.Hazard(0.9), lt.SquaredError(), lt.GeneralEntropy(-1.1)),  # hazard ~ 7.2^beta
        (lt.Quantile(0.5), lt.Linex(1), lt.SquaredError()),
        (lt.Quantile(1 - 1e-15), lt.Linex(1), lt.GeneralEntropy(1)),
    ],
)
def test_an_infinite_expectation_gives_no_number(target, finite, infinite):
    post = lt.posterior(lt.Sample([1 / 32, 1 / 16, 1 / 8]), lt.Weibull)
    for source in (post, post.draw(500, rng=1)):
        assert np.isfinite(source.estimate(target, finite))
        with pytest.warns(lt.LifetestWarning, match="infinite"):
            assert np.isnan(source.estimate(target, infinite))


def test_the_entropy_risk_of_survival_ends_where_its_mean_hazard_does():
    post, loss = lt.posterior(lt.Sample([1, 2, 4]), lt.Weibull), lt.GeneralEntropy(-1)
    for source in (post, post.draw(500, rng=1)):
        assert np.isfinite(source.risk(lt.Survival(31), loss))
        with pytest.warns(lt.LifetestWarning, match="infinite"):
            assert np.isnan(source.risk(lt.Survival(33), loss))


def summaries(post):
    found = [post.estimate("beta"), post.risk("beta", lt.Linex(1e-9)), post.density("beta", 1.0)]
    found += [*post.interval(lt.Survival(1), "hpd"), *post.interval("alpha"), *lt.predict(post)]
    return np.array(found)


@pytest.mark.parametrize("time", [0.5, 1e-9])
def test_an_improper_replicate_gives_nan_and_one_warning(time):
    batch = lt.TypeI(5, time).simulate(lt.Weibull(1, 2), size=6, rng=3)
    empty = batch.failures == 0
    with pytest.warns(
        lt.LifetestWarning, match=f"NaN in {empty.sum()} of 6.*no failures"
    ) as caught:
        post = lt.posterior(batch, lt.Weibull)
    assert len(caught) == 1
    assert f"No posterior in {empty.sum()} of 6" in repr(post)
    found = summaries(post)
    assert np.isnan(found[:, empty]).all()
    for i in np.flatnonzero(~empty)[-2:]:
        assert found[:, i] == pytest.approx(summaries(lt.posterior(batch[i], lt.Weibull)), 1e-3)
    for method in SAMPLERS:
        draws = post.draw(200, method, rng=1)
        hpd = draws.interval("beta", "hpd").upper
        for values in (draws.risk("beta"), draws.median("alpha"), hpd, draws.effective_size()):
            np.testing.assert_array_equal(np.isnan(values), empty)


def test_a_failure_at_time_zero_does_not_stop_a_batch():
    batch, prior = lt.Sample([[0, 1, 2], [1, 2, 3]]), lt.GammaPrior((1, 1), (1, 1))
    with pytest.warns(lt.LifetestWarning, match="NaN in 1 of 2.*time 0"):
        found = lt.posterior(batch, lt.Weibull, prior).estimate("beta")
    expected = [np.nan, lt.posterior(batch[1], lt.Weibull, prior).estimate("beta")]
    assert found == pytest.approx(expected, nan_ok=True)


def test_a_joint_sample():
    joint = lt.JointSample([1, 2, 4], ["X", "Y", "X"], sizes={"X": 2, "Y": 3})
    ratio = lt.posterior(joint, lt.Exponential).median(lt.QuantileRatio(), rng=1)
    assert ratio == pytest.approx((5 / 2) / (10 / 1) * stats.f(2, 4).median(), 0.03)
    with pytest.raises(ValueError, match="no failures.*Group Y"):
        lt.posterior(joint.censor(1), lt.Exponential)
    models = {"X": lt.Exponential(1), "Y": lt.Exponential(1)}
    batch = lt.JointTypeII({"X": 3, "Y": 3}, 2).simulate(models, size=20, rng=1)
    with pytest.warns(lt.LifetestWarning, match="Group X.*\n.*Group Y") as caught:
        post = lt.posterior(batch, lt.Exponential)
    assert len(caught) == 1
    upper = post.interval(lt.QuantileRatio(), size=200, rng=1).upper
    np.testing.assert_array_equal(np.isfinite(upper), batch.groups["X"].failures == 1)
