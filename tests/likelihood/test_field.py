"""Intervals, late entry and the families with no closed form: the maximum, or why there is none."""

from decimal import Decimal, localcontext

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

import lifetest as lt
from field import DATA, PEERS, brute_force, case, mixed_sample, peer_loglik
from lifetest.families import FAMILIES

pytestmark = pytest.mark.filterwarnings("ignore::lifetest.LifetestWarning")

MODELS = [
    lt.Weibull(0.5, 1.5),
    lt.Lognormal(0.8, 1.2),
    lt.LogLogistic(0.7, 2),
    lt.Gamma(1.5, 2),
    lt.Lomax(1.2, 1),
    lt.Gompertz(0.2, 1),
    lt.BurrXII(0.7, 2),
    lt.Chen(0.3, 0.6),
]
SCALED = MODELS[:6]
KINDS = {
    "right-censored": {"inspected": 0},
    "inspected": {"inspected": 1},
    "late": {"inspected": 0, "entry": 1},
    "mixed": {"entry": 0.5},
}
VERDICTS = pd.read_csv(DATA / "existence" / "verdicts.csv").query("formula == '1'")
REASONS = {
    "intervals_overlap": "One time lies within",
    "exact_inside_intervals": "One time lies within",
    "status_falling": "no commoner",
    "one_inspection": "every beta fits equally",
    "all_left_censored": "Every unit had failed",
}


def name(model):
    return type(model).__name__


def rescaled(sample, factor):
    rows = sample.to_frame()
    if "time" in rows:
        rows = rows.assign(lower=rows.time, upper=rows.time.where(rows.event == 1, np.inf))
    entry = None if sample.entry is None else rows.entry * factor
    return lt.Sample.intervals(rows.lower * factor, rows.upper * factor, rows["count"], entry=entry)


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("model", MODELS, ids=name)
def test_no_brute_force_search_beats_the_fit(model, kind):
    family, rng = type(model), np.random.default_rng(1)
    for n in (6, 25):
        sample = mixed_sample(rng, model, n, **KINDS[kind])
        assert lt.loglik(sample, model) == pytest.approx(
            peer_loglik(family, sample, *model.params.values())
        )
        fit = lt.fit(sample, family)
        assert fit.status != "none" or n < 10
        if fit.status != "none":
            assert fit.loglik > brute_force(family, sample) - 1e-6
            assert fit.loglik == pytest.approx(lt.loglik(sample, fit.model), abs=1e-8)


@pytest.mark.parametrize(
    "row", [*VERDICTS.itertuples()], ids=lambda row: f"{row.case}, {row.family}"
)
def test_each_doubtful_case_has_its_verdict(row):
    fit = lt.fit(case(row.case), FAMILIES[row.family])
    if row.case in REASONS:
        assert (fit.status, REASONS[row.case] in fit.reason) == ("none", True)
    else:
        assert fit.status == ("interior" if row.verdict == "exists" else "limit")
        assert fit.loglik == pytest.approx(row.supremum_loglik, abs=1e-6)


@pytest.mark.parametrize("family", [lt.Gamma, lt.Chen, lt.LogLogistic, lt.BurrXII])
@pytest.mark.parametrize(
    "which", [x for x in REASONS if x not in ("intervals_overlap", "exact_inside_intervals")]
)
def test_other_families_find_no_maximum_there_either(which, family):
    assert lt.fit(case(which), family).status == "none"


@pytest.mark.slow
@pytest.mark.parametrize("family", [lt.Weibull, lt.Lognormal, lt.Chen])
def test_the_pareto_limit_is_reported(family):
    sample = case("entry_pareto_limit")
    fit, index = lt.fit(sample, family), sample.n / np.log(sample.time).sum()
    assert (fit.status, fit.params) == ("limit", {"alpha": np.inf, "beta": 0})
    assert (type(fit.model).__name__, fit.model.alpha) == ("Pareto", pytest.approx(index))
    assert fit.estimate(lt.Survival(4, age=2)) == pytest.approx(2**-index, rel=1e-5)
    assert fit.estimate(lt.Hazard(2)) == pytest.approx(index / 2, rel=1e-5)
    assert fit.estimate(lt.Survival(2)) == 0
    assert fit.interval(lt.Survival(4, age=2)).contains(2**-index)
    assert fit.interval("beta").lower == 0
    assert "Limit: Pareto" in repr(fit)


def test_the_gammas_limit_under_late_entry_is_the_exponential_integral():
    t, entry = np.array([2.2, 2.4, 2.8, 4, 6, 40]), np.array([2, 2, 2, 2, 3, 3])
    best = optimize.minimize_scalar(
        lambda a: np.sum(a * t + np.log(t * special.exp1(a * entry))),
        bounds=(1e-4, 1),
        options={"xatol": 1e-10},
    )
    fit = lt.fit(lt.Sample(t, entry=entry), lt.Gamma)
    assert (fit.status, fit.loglik) == ("limit", pytest.approx(-best.fun, abs=1e-7))
    assert fit.params == {"alpha": pytest.approx(best.x, rel=1e-5), "beta": 0}
    tail = special.exp1(best.x * np.array([2, 4, 8]))
    assert fit.estimate(lt.Survival(8, age=4)) == pytest.approx(tail[2] / tail[1], rel=1e-5)
    assert fit.interval(lt.Survival(8, age=4)).contains(tail[2] / tail[1])
    np.testing.assert_allclose(fit.model.survival([1, 2, 4, 8]), [1, *tail / tail[0]], rtol=1e-5)
    assert fit.model.quantile(1 - tail[2] / tail[0]) == pytest.approx(8, rel=1e-5)
    assert fit.model.hazard(4) == pytest.approx(np.exp(-4 * best.x) / 4 / tail[1], rel=1e-5)
    assert "Limit: ExponentialIntegral" in repr(fit)


@pytest.mark.parametrize("family", [lt.LogLogistic, lt.Lomax])
def test_families_with_a_pareto_tail_reach_it_by_another_way(family):
    sample = lt.Sample([2.2, 2.4, 2.8, 4, 6, 400], entry=[2] * 6)
    fit = lt.fit(sample, family)
    assert fit.status == "limit"
    index = 6 / np.log(sample.time / 2).sum()
    assert fit.loglik == pytest.approx(stats.pareto.logpdf(sample.time, index, scale=2).sum())
    assert fit.estimate(lt.Survival(8, age=4)) == pytest.approx(2**-index, rel=1e-5)
    assert fit.estimate("shape") == pytest.approx(index)


@pytest.mark.slow
@pytest.mark.parametrize("model", SCALED, ids=name)
@pytest.mark.parametrize("kind", ["inspected", "mixed"])
def test_a_change_of_unit_only_rescales(model, kind):
    sample = mixed_sample(np.random.default_rng(5), model, 60, **KINDS[kind])
    one, other = (lt.fit(x, type(model)) for x in (sample, rescaled(sample, 1e9)))
    b10 = lt.Quantile(0.1)
    assert other.estimate(b10) == pytest.approx(1e9 * one.estimate(b10), rel=1e-6)
    for method in ("profile", "wald-log"):
        ends = 1e9 * np.array([*one.interval(b10, method)])
        assert [*other.interval(b10, method)] == pytest.approx(ends, rel=1e-5, nan_ok=True)


@pytest.mark.parametrize("model", MODELS, ids=name)
def test_tiny_intervals_give_the_fit_to_exact_times(model):
    times = np.sort(model.sample(30, rng=2))
    upper = times * (1 + 1e-13)
    exact, tiny = (
        lt.fit(x, type(model)) for x in (lt.Sample(times), lt.Sample.intervals(times, upper))
    )
    assert tiny.params == pytest.approx(exact.params, rel=1e-6)
    assert tiny.loglik - np.log(upper - times).sum() == pytest.approx(exact.loglik, abs=1e-8)


def test_far_tails_keep_their_digits():
    late, early = lt.Sample.intervals([1e4], [1e4 + 1e-4]), lt.Sample.intervals([1e-200], [2e-200])
    width = late.time[0] - 1e4
    assert lt.loglik(late, lt.Exponential(1)) + 1e4 == pytest.approx(
        np.log(-np.expm1(-width)), 1e-10
    )
    assert lt.loglik(early, lt.Weibull(1, 3)) == pytest.approx(np.log(7) - 600 * np.log(10), 1e-13)
    normal = lt.Lognormal(mu=0, sigma=0.1)
    assert lt.loglik(lt.Sample.intervals([0], [1e-3]), normal) == pytest.approx(
        special.log_ndtr(-69.07755278982137)
    )
    survivor = lt.Sample([1e4 + 1], [0], entry=[1e4])  # S is far below the smallest float at both
    assert lt.loglik(survivor, lt.Gamma(1, 2)) == pytest.approx(np.log1p(1 / (1e4 + 1)) - 1, 1e-10)
    with localcontext(prec=80):
        ratio = (1 + Decimal(10_000) ** 9) / (1 + Decimal(10_001) ** 9)
    assert lt.loglik(survivor, lt.LogLogistic(1, 9)) == pytest.approx(float(ratio.ln()), 1e-10)


@pytest.mark.parametrize("model", MODELS, ids=name)
def test_a_batch_is_its_samples_one_by_one(model):
    rng = np.random.default_rng(3)
    tables = [mixed_sample(rng, model, 12, entry=0.4).to_frame() for _ in range(4)]
    lower, upper, entry = (np.array([t[k] for t in tables]) for k in ("lower", "upper", "entry"))
    for ages in (None, entry):
        batch = lt.Sample.intervals(lower, upper, entry=ages)
        fits, each = lt.fit(batch, type(model)), [lt.fit(one, type(model)) for one in batch]
        assert fits.status.tolist() == [fit.status for fit in each]
        assert fits.loglik == pytest.approx([fit.loglik for fit in each], nan_ok=True)


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS, ids=name)
def test_information_and_profile_ends_agree_with_the_peers_likelihood(model):
    family = type(model)
    sample = mixed_sample(np.random.default_rng(8), model, 150, entry=0.3)
    fit = lt.fit(sample, family)
    theta = np.array([*fit.params.values()])
    steps = np.diag(3e-4 * theta)

    def f(x):
        return peer_loglik(family, sample, *x)

    hessian = [
        [
            (f(theta + h + k) - f(theta + h - k) - f(theta - h + k) + f(theta - h - k))
            / (4 * h.sum() * k.sum())
            for k in steps
        ]
        for h in steps
    ]
    np.testing.assert_allclose(fit.information(), -np.array(hessian), rtol=1e-4)
    t = model.quantile(0.3)
    for end in fit.interval(lt.Survival(t)):

        def height(beta, end=end):
            a = optimize.brentq(
                lambda a: PEERS[family](np.exp(a), beta).logsf(t) - np.log(end), -10, 9
            )
            return f([np.exp(a), beta])

        best = optimize.minimize_scalar(
            lambda b: -height(b),
            bounds=theta[1] * np.array([0.01, 8] if family.beta_is_rate else [0.4, 2.5]),
        )
        assert fit.loglik + best.fun == pytest.approx(1.920729, abs=1e-4)


@pytest.mark.parametrize("model", MODELS[1:4], ids=name)
def test_the_new_families_are_scipys(model):
    peer, t = lt.convert.to_scipy(model), np.geomspace(1e-4, 40, 9)
    assert model.density(t) == pytest.approx(peer.pdf(t), rel=1e-10)
    assert model.cdf(t) == pytest.approx(peer.cdf(t), rel=1e-10)
    assert model.hazard(t) == pytest.approx(peer.pdf(t) / peer.sf(t), rel=1e-8)
    assert model.quantile([0, 1e-200, 0.3, 1]) == pytest.approx(
        peer.ppf([0, 1e-200, 0.3, 1]), rel=1e-9
    )
    assert lt.Mean()(model) == pytest.approx(peer.mean())
    assert type(model)(**model.conventional()).params == pytest.approx(model.params)
    assert (model.survival(0), model.hazard(0), model.survival(np.inf)) == (1, 0, 0)


@pytest.mark.parametrize("shape", [1e-3, 0.5, 3, 1e4])
def test_the_gamma_law_is_inverted_in_both_far_tails(shape):
    law, log_H = lt.Gamma.standard_law, np.array([-2000, -700, -30, -1, 0.5, 4, 6.5, 12, 30])
    with np.errstate(all="ignore"):
        z = law.z_at(log_H, np.array(shape))
        assert law.log_H0(z, np.array(shape)) == pytest.approx(log_H, rel=1e-8)


def test_a_complete_lognormal_sample_has_its_closed_form():
    times = lt.Lognormal(mu=-3, sigma=2).sample(40, rng=1)
    fit = lt.fit(lt.Sample(times), lt.Lognormal)
    mu, sigma = np.log(times).mean(), np.log(times).std()
    assert fit.summary().estimate[["mu", "sigma"]].tolist() == pytest.approx([mu, sigma])
    half = sigma * np.sqrt(np.expm1(stats.chi2.ppf(0.95, 1) / 40))
    assert [*fit.interval("mu")] == pytest.approx([mu - half, mu + half])
    assert f"{mu:.4g}" in repr(fit)


def test_late_entry_keeps_the_exponentials_closed_form():
    sample = lt.Sample([5, 7, 12], [1, 0, 1], entry=[0, 4, 10])
    assert lt.fit(sample, lt.Exponential).params["alpha"] == pytest.approx(2 / (5 + 3 + 2))


def test_the_gompertz_limit_speaks_of_rising_hazards_only():
    fit = lt.fit(lt.Sample(lt.Weibull(1, 0.5).sample(40, rng=1)), lt.Gompertz)
    assert (fit.status, "rising hazards only" in fit.reason) == ("limit", True)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            lambda: lt.Sample.intervals([1, 5], [2, 4]),
            r"upper\[1\] \(row 2\) is 4, but that is before",
        ),
        (lambda: lt.Sample.intervals([1], [np.nan]), "give math.inf"),
        (lambda: lt.Sample.intervals([np.nan], [1]), "cannot be missing"),
        (lambda: lt.Sample.intervals([1, 2], [3]), "lengths differ"),
        (lambda: lt.Sample([5], entry=[6]), "must enter before it fails"),
        (lambda: lt.Sample([5], entry=[5]), "must enter before it fails"),
        (lambda: lt.Sample([5], [0], entry=[np.nan]), "cannot be missing"),
        (lambda: lt.Sample.intervals([2], [9], entry=[4]), "after the lower end"),
        (lambda: lt.Sample([5, 6], covariates={"kV": [1, np.nan]}), r"kV\[1\].*cannot be missing"),
        (lambda: lt.Sample([5, 6], covariates={"lot": ["a", None]}), "lot is missing in row 2"),
        (lambda: lt.Sample([5, 6], covariates=[1, 2]), "give a mapping"),
        (lambda: lt.Sample([5, 6], mode=["a", ""]), "mode is missing in row 2"),
    ],
)
def test_bad_records_are_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_only_entries_alike_in_everything_are_merged():
    sample = lt.Sample.intervals(
        [0, 3, 3, 3, 5, 5],
        [5, 5, 5, 5, 5, np.inf],
        entry=[2, 0, 0, 0, 0, 0],
        covariates={"lot": list("aaabaa")},
        mode=["x", "x", "x", "x", "y", None],
    )
    rows = sample.to_frame().sort_values(["lower", "upper", "lot"])
    assert rows[["lower", "upper", "count", "entry", "lot"]].to_numpy().tolist() == [
        [2, 5, 1, 2, "a"],
        [3, 5, 2, 0, "a"],
        [3, 5, 1, 0, "b"],
        [5, 5, 1, 0, "a"],
        [5, np.inf, 1, 0, "a"],
    ]
    plain = lt.Sample.intervals([1, 2], [1, np.inf], entry=[0, 0])
    assert (plain.lower, plain.entry) == (None, None)
