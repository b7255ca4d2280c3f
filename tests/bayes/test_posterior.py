import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special, stats

import lifetest as lt
import oracles
from lifetest import datasets
from oracles import MODELS, TWO_PARAMETER, case, name_of

pytestmark = pytest.mark.filterwarnings("error")

REFERENCE = pd.read_csv(oracles.DATA / "reference_posterior.csv").query("family == 'Chen'")
VAGUE = lt.GammaPrior((0.001, 0.001), (0.001, 0.001))
PRIOR = lt.GammaPrior((2, 3), (3, 2))
LOSSES = [
    lt.SquaredError(),
    lt.Linex(0.7),
    lt.Linex(-0.4),
    lt.GeneralEntropy(0.5),
    lt.GeneralEntropy(-2),
]


@pytest.mark.parametrize(
    "row", list(REFERENCE.itertuples()), ids=lambda r: f"{r.sample}-{r.parameter}"
)
def test_reference_values_from_dense_grids(row):
    post = lt.posterior(datasets.load(row.sample), lt.Chen, VAGUE)
    found = post.estimate(row.parameter), *post.interval(row.parameter)
    assert found == pytest.approx((row.mean, row.q025, row.q975), rel=2e-4)


@pytest.mark.parametrize("model", TWO_PARAMETER, ids=name_of)
def test_estimates_risks_and_quantiles_equal_a_two_dimensional_grid(model):
    sample, t = lt.Progressive([1, 0] * 6).simulate(model, rng=1), model.quantile(0.3)
    post = lt.posterior(sample, type(model), PRIOR)
    axes = np.linspace(-11, 3, 500), np.linspace(-7, 3.3, 500)
    grid, weight = oracles.posterior_grid(sample, name_of(model), PRIOR, *axes)
    used = weight > 1e-18
    for target in ("alpha", "beta", lt.Survival(t), lt.Hazard(t), lt.Quantile(0.2)):
        values = (grid.params[target] if isinstance(target, str) else target(grid))[used]
        median = post.median(target)
        assert weight[used][values <= median].sum() == pytest.approx(0.5, abs=0.035)
        if isinstance(target, lt.Quantile):
            expected = -np.log(weight[used] @ np.exp(-0.7 * values)) / 0.7
            assert post.estimate(target, lt.Linex(0.7)) == pytest.approx(expected, 1e-6)
            continue
        for loss in LOSSES:
            estimate = post.estimate(target, loss)
            nearby = [weight[used] @ loss(estimate * k, values) for k in (0.9999, 1, 1.0001)]
            assert nearby[1] == min(nearby), (target, loss)
            assert post.risk(target, loss) == pytest.approx(nearby[1], 1e-4), (target, loss)


@pytest.mark.slow
@pytest.mark.parametrize("fixed", [None, {"alpha": 0.8}, {"beta": 3}])
@pytest.mark.parametrize(
    "target", ["free", lt.Survival(0.3), lt.Hazard(0.3), lt.Quantile(0.3)], ids=str
)
def test_intervals_hold_their_probability_under_the_density(fixed, target):
    sample = lt.TypeII(20, 12).simulate(lt.Lomax(0.8, 3), rng=2)
    post = lt.posterior(sample, lt.Lomax, PRIOR, fixed=fixed)
    if target == "free":
        target = "alpha" if fixed == {"beta": 3} else "beta"
    equal, shortest = post.interval(target, level=0.9), post.interval(target, "hpd", 0.9)
    assert shortest.width < equal.width
    for ends in (equal, shortest):
        x = np.linspace(*ends, 401)
        density = post.density(target, x)
        assert integrate.simpson(density, x=x) == pytest.approx(0.9, abs=3e-4)
    assert density[0] == pytest.approx(density[-1], rel=0.02)


def test_intervals_cover_when_the_truth_is_drawn_from_the_prior():
    rng = np.random.default_rng(3)
    truth = lt.Weibull(rng.gamma(2, 1 / 3, 1000), rng.gamma(3, 1 / 2, 1000))
    post = lt.posterior(lt.TypeI(6, 1.2).simulate(truth, rng=rng), lt.Weibull, PRIOR)
    for target in ("alpha", "beta", lt.Quantile(0.3)):
        true = truth.params[target] if isinstance(target, str) else target(truth)
        assert post.interval(target, level=0.8).contains(true).mean() == pytest.approx(
            0.8, abs=0.04
        )


def test_the_exponential_posterior_is_the_conjugate_gamma():
    post = lt.posterior(lt.Sample.type2([1, 2, 4], 5), lt.Exponential, lt.GammaPrior(alpha=(2, 1)))
    law = stats.gamma(5, scale=1 / 16)
    assert tuple(post.interval("alpha")) == pytest.approx(law.interval(0.95), 1e-9)
    assert post.density("alpha", [-1, 0.2]) == pytest.approx(law.pdf([-1, 0.2]))
    assert post.estimate("alpha", lt.Linex(2)) == pytest.approx(2.5 * np.log1p(2 / 16))
    assert post.estimate(lt.Quantile(0.5)) == pytest.approx(np.log(2) * 16 / 4, 1e-8)


@pytest.mark.parametrize("model", MODELS, ids=name_of)
@pytest.mark.parametrize("prior", [PRIOR, VAGUE])
def test_a_posterior_exists_without_failures(model, prior):
    post = lt.posterior(case("no_failures"), type(model), prior)
    assert 0 < post.estimate("alpha") < prior.alpha[0] / prior.alpha[1]
    assert 0.5 < post.estimate(lt.Survival(100)) <= 1 + 1e-12


def test_data_that_say_nothing_return_the_prior():
    post = lt.posterior(lt.Sample([0], [0]), lt.Lomax, lt.GammaPrior((2, 3), (0.05, 2)))
    law = stats.gamma(0.05, scale=0.5)
    assert tuple(post.interval("beta")) == pytest.approx(law.interval(0.95), 1e-3)
    assert post.interval("beta", "hpd").lower == 0
    assert post.estimate("beta", lt.Linex(-1.99)) == pytest.approx(
        -0.05 * np.log(0.005) / 1.99, 1e-6
    )
    power = special.gamma(0.01) / special.gamma(0.05) * 2**0.04
    assert post.estimate("beta", lt.GeneralEntropy(0.04)) == pytest.approx(power**-25, 1e-4, 0)


def test_the_unit_of_time_only_rescales_the_lomax_posterior():
    sample = lt.TypeII(20, 12).simulate(lt.Lomax(0.8, 3), rng=2)
    plain = lt.posterior(sample, lt.Lomax, PRIOR)
    for unit in (1e-9, 1e9):
        prior = lt.GammaPrior((2, 3), (3, 2 * unit))
        post = lt.posterior(lt.Sample.type2(sample.time * unit, 20), lt.Lomax, prior)
        assert np.array(post.interval("beta")) * unit == pytest.approx(plain.interval("beta"), 1e-5)


@pytest.mark.parametrize(
    ("target", "finite", "infinite"),
    [  # With 3 failures, alpha given beta has shape 5 and rate above 3; beta's density is ~ beta^5.
        ("alpha", lt.Linex(-2.9), lt.Linex(-3.1)),
        ("alpha", lt.GeneralEntropy(4.9), lt.GeneralEntropy(5)),
        ("beta", lt.Linex(-1.9), lt.Linex(-2.1)),
        ("beta", lt.GeneralEntropy(5.9), lt.GeneralEntropy(6)),
        (lt.Survival(4), lt.GeneralEntropy(4), lt.GeneralEntropy(6)),
        (lt.Quantile(0.5), lt.Linex(1), lt.SquaredError()),
    ],
)
def test_an_infinite_expectation_gives_no_number(target, finite, infinite):
    post = lt.posterior(lt.Sample.type2([1, 2, 4], 5), lt.Lomax, PRIOR)
    for source in (post, post.draw(500, rng=1)):
        assert np.isfinite(source.estimate(target, finite))
        with pytest.warns(lt.LifetestWarning, match="infinite"):
            assert np.isnan(source.estimate(target, infinite))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lt.GammaPrior(alpha=(0, 1)), "shape of the prior for alpha is 0"),
        (lambda: lt.GammaPrior(beta=2), r"\(shape, rate\)"),
        (lambda: lt.Linex(0), "non-zero"),
        (lambda: lt.posterior(lt.Sample([1]), lt.Chen, lt.GammaPrior((1, 1))), "nothing of beta"),
        (lambda: lt.posterior(case("zero_time"), lt.Weibull, PRIOR), "time 0"),
        (lambda: lt.posterior(lt.Sample([1]), lt.Chen, PRIOR).estimate("beta", "linex"), "loss is"),
        (lambda: lt.posterior(lt.Sample([1]), lt.Chen, PRIOR).interval("beta", "x"), "kind is"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
