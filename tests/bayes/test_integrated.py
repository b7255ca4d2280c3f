"""The posterior where alpha is not conjugate, against closed forms and brute-force grids."""

from functools import cache

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import cumulative_simpson, quad
from scipy.special import betaln, log_expit, softmax

import lifetest as lt

INF = np.inf
TIMES = np.array([0.42, 0.61, 0.77, 0.9, 1.05, 1.31, 1.6, 2.2])
#: lower, upper, count and entry.
ROWS = {
    "censored": ([*TIMES, 2.5], [*TIMES, INF], [1] * 8 + [4], None),
    "inspected": ([0, 0.5, 1, 2, 2], [0.5, 1, 2, 3, INF], [2, 4, 5, 1, 3], None),
    "late": ([*TIMES, 2.5], [*TIMES, INF], [1] * 8 + [3], [0, 0, 0.5, 0, 0.2, 1, 0, 2, 0]),
    "mixed": (
        [0, 0.7, 0.9, 1, 1.4, 2],
        [0.6, 0.7, 1.2, 2, 1.4, INF],
        [2, 2, 3, 3, 2, 4],
        [0, 0, 0.4, 0, 1, 0.5],
    ),
    "once": ([0, 0, 0, 0.5, 1, 2], [0.5, 1, 2, INF, INF, INF], [1, 4, 7, 7, 4, 2], None),
}
TWINS = {
    lt.Weibull: lambda a, b: stats.weibull_min(b, scale=np.exp(-a / b)),
    lt.Lognormal: lambda a, b: stats.lognorm(1 / b, scale=np.exp(-a / b)),
    lt.LogLogistic: lambda a, b: stats.fisk(b, scale=np.exp(-a / b)),
    lt.Gamma: lambda a, b: stats.gamma(b, scale=np.exp(-a)),
}
PRIOR = lt.GammaPrior(alpha=(2, 2), beta=(3, 2))
CASES = [
    (lt.Weibull, "inspected", None),
    (lt.Weibull, "late", None),
    (lt.Weibull, "once", PRIOR),
    (lt.Lognormal, "mixed", None),
    (lt.Lognormal, "censored", PRIOR),
    (lt.LogLogistic, "late", None),
    (lt.LogLogistic, "inspected", PRIOR),
    (lt.Gamma, "censored", None),
    (lt.Gamma, "inspected", PRIOR),
]


def sample_of(name, unit=1.0):
    lower, upper, count, entry = ROWS[name]
    entry = entry and np.multiply(entry, unit)
    return lt.Sample.intervals(*np.multiply([lower, upper], unit), count, entry=entry)


@cache
def posterior_of(family, name, prior):
    return lt.posterior(sample_of(name), family, prior)


def likelihood(model, name):
    lower, upper, count, entry = ROWS[name]
    total = 1.0
    for low, high, k, age in zip(lower, upper, count, entry or [0] * len(count), strict=True):
        chance = model.pdf(low) if low == high else model.sf(low) - model.sf(high)
        total = total * (chance / model.sf(age)) ** k
    return np.nan_to_num(total, posinf=0)


@cache
def brute(family, name, prior):
    """Log alpha down the rows, log beta along them, SciPy's models, and the weights."""
    x, y = np.linspace(-3.8, 2, 233)[:, None], np.linspace(-2.8, 1.8, 93)
    a, u = np.sinh(x), np.sinh(y)
    with np.errstate(all="ignore"):
        model = TWINS[family](a, np.exp(u))
        weight = likelihood(model, name) * np.cosh(x) * np.cosh(y)
    if prior:
        for (shape, rate), z in ((prior.alpha, a), (prior.beta, u)):
            weight = weight * np.exp(shape * z - rate * np.exp(z))
    return a, u, model, weight / weight.sum()


def chance_below(values, weight, x):
    """P(value <= x) for values that are monotone down each column."""
    total = 0.0
    for v, w in zip(values.T, weight.T, strict=True):
        below, good = cumulative_simpson(w, initial=0), np.isfinite(v)
        if w.sum() > 1e-7:
            rises = v[w.argmax() + 1] > v[w.argmax()]
            part = np.interp(x if rises else -x, v[good] if rises else -v[good], below[good])
            total += part if rises else below[-1] - part
    return total


@pytest.mark.slow
@pytest.mark.parametrize(("family", "name", "prior"), CASES)
def test_summaries_agree_with_a_brute_force_grid(family, name, prior):
    post, (a, u, model, weight) = posterior_of(family, name, prior), brute(family, name, prior)

    def mean(x):
        return np.sum(weight * x, where=weight > 1e-30)

    with np.errstate(all="ignore"):
        targets = {
            "alpha": np.exp(a) + 0 * u,
            lt.Survival(1.2): model.sf(1.2),
            lt.Survival(1.5, age=1): model.sf(1.5) / model.sf(1),
            lt.Hazard(1.0): model.pdf(1) / model.sf(1),
        }
        for target, x in {**targets, "beta": np.exp(u)}.items():
            assert post.estimate(target) == pytest.approx(mean(x), 1e-4)
            assert post.risk(target) == pytest.approx(mean((x - mean(x)) ** 2), 1e-3)
            linex = -np.log(mean(np.exp(-2 * x))) / 2
            assert post.estimate(target, lt.Linex(2)) == pytest.approx(linex, 1e-4)
            entropy = np.log(mean(x**0.5)) - mean(np.log(x)) / 2
            assert post.risk(target, lt.GeneralEntropy(-0.5)) == pytest.approx(entropy, 1e-3)
        targets[lt.Quantile(0.3)] = model.ppf(0.3)
        for target, x in targets.items():
            chances = [chance_below(np.log(x), weight, np.log(e)) for e in post.interval(target)]
            assert chances == pytest.approx([0.025, 0.975], abs=3e-4)


@pytest.mark.slow
@pytest.mark.parametrize(("family", "name", "prior"), CASES)
def test_predictions_agree_with_a_brute_force_grid(family, name, prior):
    post, (_, _, model, weight) = posterior_of(family, name, prior), brute(family, name, prior)
    for age, units, rank in ((0, 1, 1), (0.8, 6, 2), (0.5, 100, 30)):
        ends = lt.predict(post, "withdrawn", age=age, units=units, rank=rank, level=0.9)
        with np.errstate(all="ignore"):
            shares = [1 - model.sf(t) / model.sf(age) for t in ends]
        chances = [np.nansum(weight * stats.binom.sf(rank - 1, units, p)) for p in shares]
        assert chances == pytest.approx([0.05, 0.95], abs=1e-4)


def test_a_complete_lognormal_sample_has_student_and_chi_square_laws():
    times = 1000 * TIMES
    post, y, n = lt.posterior(lt.Sample(times), lt.Lognormal), np.log(times), TIMES.size
    mu, squares = stats.t(n, y.mean(), y.std() / n**0.5), n * y.var()
    assert post.estimate("mu") == pytest.approx(mu.mean(), 1e-8)
    assert post.risk("mu") == pytest.approx(mu.var(), 1e-6)
    for kind in ("equal-tailed", "hpd"):
        assert tuple(post.interval("mu", kind)) == pytest.approx(mu.interval(0.95), abs=1e-4)
    assert post.density("mu", [6.5, 7, 7.4]) == pytest.approx(mu.pdf([6.5, 7, 7.4]), 2e-4)
    assert post.median("sigma") == pytest.approx((squares / stats.chi2.median(n)) ** 0.5, 1e-6)
    new = stats.t(n, y.mean(), y.std() * (1 + 1 / n) ** 0.5)
    assert tuple(lt.predict(post)) == pytest.approx(np.exp(new.interval(0.95)), 1e-5)
    # Student's law has no moment generating function, so no life has a posterior mean.
    for target, loss in (("mu", lt.Linex(1)), (lt.Quantile(0.5), None), (lt.Mean(), None)):
        with pytest.warns(lt.LifetestWarning, match="infinite"):
            assert np.isnan(post.estimate(target, loss))
    with pytest.raises(ValueError, match="can be negative"):
        post.estimate("mu", lt.GeneralEntropy(1))


def test_the_moments_of_mu_exist_as_far_as_those_of_students_law():
    post = lt.posterior(lt.Sample([0.01, 0.03]), lt.Lognormal)  # two degrees of freedom
    assert post.estimate("mu") == pytest.approx(np.log(3e-4) / 2, 1e-6)
    for source in (post, post.draw(100, rng=1)):
        with pytest.warns(lt.LifetestWarning, match="infinite"):
            assert np.isnan(source.risk("mu"))


def test_with_sigma_known_mu_is_normal():
    post = lt.posterior(lt.Sample(TIMES / 50), lt.Lognormal, fixed={"sigma": 0.5})
    m, v = np.log(TIMES / 50).mean(), 0.25 / TIMES.size
    for c in (1e-6, 3, -200):
        assert post.estimate("mu", lt.Linex(c)) == pytest.approx(m - c * v / 2, 1e-6)
        assert post.risk("mu", lt.Linex(c)) == pytest.approx(c * c * v / 2, 1e-5)
    assert post.estimate(lt.Mean()) == pytest.approx(np.exp(m + v / 2 + 0.125), 1e-6)
    assert post.draw(20_000, rng=1).estimate("mu") == pytest.approx(m, abs=0.005)
    law = stats.norm(m, (v + 0.25 * np.pi / 2 / 100_001) ** 0.5)  # the median of very many
    ends = lt.predict(post, units=100_001, rank=50_001)
    assert tuple(ends) == pytest.approx(np.exp(law.interval(0.95)), 1e-4)


def test_with_the_gamma_shape_known_alpha_is_gamma_and_its_tails_are_followed():
    post = lt.posterior(lt.Sample(TIMES), lt.Gamma, fixed={"shape": 0.25})
    law, rate = stats.gamma(2, scale=1 / TIMES.sum()), TIMES.sum()
    assert tuple(post.interval("alpha")) == pytest.approx(law.interval(0.95), 2e-4)
    c = -0.99 * rate
    assert post.estimate("alpha", lt.Linex(c)) == pytest.approx(2 * np.log1p(c / rate) / c, 1e-5)
    assert post.estimate("scale") == pytest.approx(rate, 1e-5)
    for loss in (lt.Linex(-1.01 * rate), lt.GeneralEntropy(2), lt.GeneralEntropy(2.1)):
        with pytest.warns(lt.LifetestWarning, match="infinite"):
            assert np.isnan(post.estimate("alpha", loss))


@pytest.mark.parametrize("family", TWINS)
def test_with_alpha_known_only_beta_is_integrated(family):
    post = lt.posterior(sample_of("mixed"), family, fixed={"alpha": 0.7})
    u = np.linspace(-5, 3, 801)
    model = TWINS[family](np.log(0.7), np.exp(u))
    with np.errstate(all="ignore"):
        weight = likelihood(model, "mixed")
    weight /= weight.sum()
    assert post.estimate(lt.Survival(2)) == pytest.approx(weight @ model.sf(2), 1e-6)
    assert [weight @ model.cdf(t) for t in lt.predict(post)] == pytest.approx([0.025, 0.975], 1e-4)
    for method in ("conditional", "independence"):
        draws = post.draw(4000, method, rng=1)
        assert draws.estimate("beta") == pytest.approx(weight @ np.exp(u), 0.03)
        assert draws.params["alpha"] == pytest.approx(0.7)


@pytest.mark.slow
def test_a_hazard_that_hardly_depends_on_alpha_keeps_its_digits():
    post, t = posterior_of(lt.LogLogistic, "censored", None), 1e12  # there it is beta / t
    assert t * post.quantile(lt.Hazard(t), 0.1) == pytest.approx(post.quantile("beta", 0.1), 5e-4)
    assert post.density(lt.Hazard(t), 2 / t) / t == pytest.approx(post.density("beta", 2), 5e-3)


@pytest.mark.filterwarnings("ignore:The prior conflicts")
def test_a_prior_cuts_off_the_log_logistic_plateau_of_late_entry():
    time, entry = np.array([[11, 13, 14, 17, 21, 25], [5, 9, 10, 8, 12, 15]]) * 100.0
    prior = lt.GammaPrior((0.05, 0.01), (2, 0.5))
    post = lt.posterior(lt.Sample(time, entry=entry), lt.LogLogistic, prior)
    a, u = np.arange(-240, 10, 0.25)[:, None], np.arange(-5, 3.6, 0.04)
    beta = np.exp(u)
    height = 0.05 * a - 0.01 * np.exp(a) + 2 * u - 0.5 * beta
    for x, y in np.log([time, entry]).T:
        height += u + a + beta * x + 2 * log_expit(-a - beta * x) - log_expit(-a - beta * y)
    weight = softmax(height)
    assert post.estimate("beta") == pytest.approx((weight * beta).sum(), 1e-4)
    assert post.estimate("alpha") == pytest.approx((weight * np.exp(a)).sum(), 1e-3)


def test_with_no_failures_a_vague_prior_is_only_cut_off():
    post = lt.posterior(
        lt.Sample([2.0], [0], [5]), lt.LogLogistic, lt.GammaPrior((0.01, 0.01)), fixed={"beta": 1}
    )

    def integral(power):
        def smooth(x):
            return np.exp(-0.01 * x) / (1 + 2 * x) ** 5

        near = quad(smooth, 0, 1, weight="alg", wvar=(power - 0.99, 0))[0]
        return near + quad(lambda x: smooth(x) * x ** (power - 0.99), 1, INF)[0]

    assert post.estimate("alpha") == pytest.approx(integral(1) / integral(0), 1e-4)


@pytest.mark.parametrize("method", ["conditional", "independence", "random-walk"])
@pytest.mark.parametrize("case", [CASES[0], CASES[4], CASES[7]])
def test_draws_follow_the_posterior(case, method):
    post = posterior_of(*case)
    draws = post.draw(8000, method, rng=1, **({"chains": 8} if method == "random-walk" else {}))
    for target in ("alpha", "beta", lt.Quantile(0.1)):
        error = 4 * np.sqrt(0.09 / draws.effective_size(target))
        shares = [np.mean(draws.values(target) < x) for x in post.interval(target, level=0.8)]
        assert shares == pytest.approx([0.1, 0.9], abs=error)


@pytest.mark.parametrize("method", ["rejection", "importance"])
def test_samplers_that_need_conjugacy_name_one_that_does_not(method):
    with pytest.raises(ValueError, match='method="conditional"'):
        posterior_of(*CASES[0]).draw(100, method)
    late = posterior_of(*CASES[1])
    assert late.draw(4000, method, rng=1).estimate("beta") == pytest.approx(
        late.estimate("beta"), 0.03
    )


@pytest.mark.slow
@pytest.mark.parametrize("family", TWINS)
def test_a_change_of_unit_only_rescales(family):
    def summaries(unit):
        post = lt.posterior(sample_of("mixed", unit), family)
        times = [*post.interval(lt.Quantile(0.1)), post.median(lt.Mean()), *lt.predict(post)]
        drawn = post.draw(50, rng=1).values(lt.Survival(unit))
        return [*np.divide(times, unit), *post.estimate(lt.Survival([unit, 2 * unit])), *drawn]

    assert summaries(1e9) == pytest.approx(summaries(1.0), 2e-4)


@pytest.mark.parametrize(
    ("family", "prior"),
    [(lt.Weibull, None), (lt.BurrXII, None), (lt.Lomax, PRIOR), (lt.Exponential, None)],
)
@pytest.mark.filterwarnings("ignore:The posterior expectation")
def test_tiny_intervals_give_the_conjugate_results_infinite_ones_included(family, prior):
    lower, upper, count, _ = ROWS["censored"]

    def summaries(lower):
        post = lt.posterior(lt.Sample.intervals(lower, upper, count), family, prior)
        losses = None, lt.Linex(-1), lt.GeneralEntropy(1)
        targets = lt.Survival(4, age=3), lt.Hazard(2), lt.Quantile(0.1)
        estimates = [post.estimate(target, loss) for target in targets for loss in losses]
        return [*estimates, *post.interval("alpha"), *lt.predict(post, "next", rank=2)]

    widened = np.array(lower) * ([1 - 1e-9] * 8 + [1])
    assert summaries(widened) == pytest.approx(summaries(lower), 1e-4, nan_ok=True)


@pytest.mark.slow
def test_a_batch_gives_each_sample_its_own_posterior():
    lower, upper = (np.tile(x, (20, 1)) for x in ROWS["inspected"][:2])
    count = np.random.default_rng(1).integers(1, 6, (20, 5))
    count[3] = [4, 0, 0, 0, 3]
    batch = lt.Sample.intervals(lower, upper, count)
    with pytest.warns(lt.LifetestWarning, match="NaN in 1 of 20"):
        post = lt.posterior(batch, lt.Lognormal)

    def summaries(p):
        return np.array([p.estimate("mu"), *p.interval(lt.Survival(1)), *lt.predict(p)])

    together = summaries(post)
    assert np.isnan(together[:, 3]).all()
    for i in (4, 19):
        assert together[:, i] == pytest.approx(
            summaries(lt.posterior(batch[i], lt.Lognormal)), 1e-4
        )
    medians = post.draw(2000, rng=1).median("mu")
    assert medians == pytest.approx(post.median("mu"), abs=0.04, nan_ok=True)


def test_a_prior_in_the_wrong_unit_is_reported():
    with pytest.warns(lt.LifetestWarning, match="prior for alpha"):
        lt.posterior(sample_of("inspected", 1e4), lt.Lognormal, PRIOR)


def test_the_groups_of_a_joint_sample_may_be_lognormal():
    joint = lt.JointSample(TIMES, ["X", "Y"] * 4, sizes={"X": 4, "Y": 4})
    post = lt.posterior(joint, lt.Lognormal, fixed={"sigma": 0.5})
    law = stats.norm(np.log(TIMES[::2] / TIMES[1::2]).mean(), 0.5 * 0.5**0.5)
    ends = post.interval(lt.QuantileRatio(), rng=1)
    assert np.log(tuple(ends)) == pytest.approx(law.interval(0.95), abs=0.03)


def test_lindley_refuses_where_there_is_no_closed_form():
    with pytest.raises(ValueError, match=r"lifetest\.posterior"):
        lt.lindley(lt.fit(sample_of("inspected"), lt.Weibull), PRIOR)


ALL_LATE = lt.Sample(TIMES, entry=TIMES / 2)
TOUCHING = lt.Sample.intervals([0, 1, 1], [1, 2, INF], [3, 2, 4])
#: A sample, words of the reason, and the families for which holding beta gives a posterior.
IMPROPER = [
    (lt.Sample.intervals([0, 0], [1, 2]), "every unit had failed", []),
    (sample_of("once"), "come before some time", TWINS),
    (lt.Sample.intervals([0, 1], [1, INF], [3, 4]), "come before some time", TWINS),
    (lt.Sample.intervals([1, 2], [3, 4]), "within the range of every", TWINS),
    (lt.Sample.intervals([1, 2], [3, 2]), "within the range of every", TWINS),
    (lt.Sample([1, 2], [0, 1]), "at the largest time", TWINS),
    (lt.Sample([1, 2], [0, 0]), "no failures", []),
    (ALL_LATE, "entered late", [lt.Weibull, lt.Lognormal, lt.Gamma]),
]


@pytest.mark.slow
@pytest.mark.parametrize("family", TWINS)
@pytest.mark.parametrize(("sample", "words", "mended"), IMPROPER)
def test_an_improper_posterior_is_refused_with_its_reason(sample, words, mended, family):
    with pytest.raises(ValueError, match=words) as refusal:
        lt.posterior(sample, family)
    assert ("hold beta" in str(refusal.value)) == (family in mended)
    if family in mended:
        assert 0 < lt.posterior(sample, family, fixed={"beta": 2}).median("alpha") < INF
    else:
        with pytest.raises(ValueError, match=words):
            lt.posterior(sample, family, fixed={"beta": 2})


def test_the_gamma_differs_at_both_ends_of_beta():
    one_failure = lt.Sample([1, 3], [1, 0])
    assert lt.posterior(one_failure, lt.Lognormal).median("beta") > 0
    with pytest.raises(ValueError, match="as beta tends to 0"):
        lt.posterior(one_failure, lt.Gamma)
    assert 0.5 < lt.posterior(TOUCHING, lt.Gamma).estimate(lt.Survival(1)) < 2 / 3  # 6 of 9 lived
    with pytest.raises(ValueError, match="within the range of every"):
        lt.posterior(TOUCHING, lt.Lognormal)


def test_a_complete_gamma_sample_of_two_has_its_long_tail():
    """Alpha integrates out in closed form, and the density of log beta falls only as beta."""
    post = lt.posterior(lt.Sample([1, 3]), lt.Gamma)

    def density(u):  # Gamma(2 beta) / Gamma(beta)^2 (1 x 3 / 4^2)^beta
        return np.exp(-betaln(np.exp(u), np.exp(u)) + np.exp(u) * np.log(3 / 16))

    total = quad(density, -30, 6, points=[0])[0]
    chances = [quad(density, -30, np.log(x))[0] / total for x in post.interval("beta")]
    assert chances == pytest.approx([0.025, 0.975], abs=1e-5)
    x = post.quantile("alpha", 0.1)
    below = quad(lambda u: density(u) * stats.gamma.cdf(4 * x, 2 * np.exp(u)), -30, 6, points=[0])
    assert below[0] / total == pytest.approx(0.1, abs=1e-4)


@pytest.mark.parametrize("family", [lt.Lognormal, lt.LogLogistic, lt.Gamma])
def test_a_failure_at_time_zero_leaves_no_posterior(family):
    with pytest.raises(ValueError, match="time 0"):
        lt.posterior(lt.Sample([0, 1, 2]), family, PRIOR)


def test_a_likelihood_too_small_to_compute_is_refused():
    with pytest.raises(ValueError, match="too small to compute"):
        lt.posterior(lt.Sample(TIMES), lt.Lognormal, PRIOR, fixed={"sigma": 1e-9})
