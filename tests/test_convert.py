"""Conversions, against what SciPy and ArviZ make of them."""

import numpy as np
import pytest
from scipy import stats

import lifetest as lt
from lifetest import convert, datasets

FANS = datasets.load("generator_fans")
PRIOR = lt.GammaPrior(alpha=(1, 1), beta=(2, 1))
SMALL = lt.Sample.type2([1, 2, 3, 4, 5], n=10)


def test_scipy_fits_the_converted_sample_as_we_do():
    data = convert.to_censored_data(FANS)
    shape, _, scale = stats.weibull_min.fit(data, 1, floc=0, scale=2e4)
    ours = lt.fit(FANS, lt.Weibull).model.conventional()
    assert ours == pytest.approx({"shape": shape, "scale": scale}, rel=1e-4)
    assert convert.from_censored_data(data).to_frame().equals(FANS.to_frame())


def test_left_and_interval_censoring_go_both_ways():
    sample = lt.Sample.intervals([0, 1, 2.5, 2, 4], [1, 3, 2.5, np.inf, 6], [2, 3, 1, 4, 2])
    data = convert.to_censored_data(sample)
    sigma, _, median = stats.lognorm.fit(data, floc=0)
    ours = lt.fit(sample, lt.Lognormal).model.conventional()
    assert ours == pytest.approx({"mu": np.log(median), "sigma": sigma}, rel=1e-3)
    assert convert.from_censored_data(data).to_frame().equals(sample.to_frame())
    with pytest.raises(ValueError, match="left-censored at 0"):
        convert.from_censored_data(stats.CensoredData(uncensored=[3], left=[0]))


@pytest.mark.parametrize(
    "extra", [{"entry": [0, 1]}, {"mode": ["a", "b"]}, {"covariates": {"kV": [1, 2]}}]
)
def test_what_scipy_cannot_hold_is_refused(extra):
    with pytest.raises(ValueError, match="CensoredData has no"):
        convert.to_censored_data(lt.Sample([2, 3], **extra))


@pytest.mark.parametrize("family", [lt.Lognormal, lt.LogLogistic, lt.Gamma])
def test_families_with_other_standard_laws(family):
    model, t = family(0.3, 1.7), np.array([0.1, 1, 25])
    np.testing.assert_allclose(convert.to_scipy(model).sf(t), model.survival(t))
    np.testing.assert_allclose(convert.to_scipy(model).pdf(t), model.density(t))


@pytest.mark.parametrize("family", [lt.Weibull, lt.Lognormal, lt.LogLogistic])
def test_the_pareto_limit_of_late_entry(family):
    time = np.array([2.01, 2.02, 2.05, 2.1, 2.3, 40])
    with pytest.warns(lt.LifetestWarning):
        fit = lt.fit(lt.Sample(time, entry=[2] * 6), family)
    frozen = convert.to_scipy(fit)
    assert frozen.dist.name == "pareto"
    assert (frozen.logpdf(time) - frozen.logsf(2)).sum() == pytest.approx(fit.loglik)


@pytest.mark.parametrize(
    "model",
    [lt.Exponential(0.3), *(f(0.3, 1.7) for f in (lt.Weibull, lt.Lomax, lt.Gompertz, lt.BurrXII))],
    ids=repr,
)
def test_distributions(model):
    t = np.array([0.1, 1, 2.5])
    np.testing.assert_allclose(convert.to_scipy(model).sf(t), model.survival(t))
    np.testing.assert_allclose(convert.to_scipy(model).pdf(t), model.density(t))


@pytest.mark.parametrize(("family", "name"), [(lt.Lomax, "expon"), (lt.BurrXII, "pareto")])
def test_a_fit_at_a_limit_gives_the_limit(family, name):
    with pytest.warns(lt.LifetestWarning):
        fit = lt.fit(lt.Sample([2, 3, 4]), family)
    frozen = convert.to_scipy(fit)
    assert frozen.dist.name == name
    assert frozen.logpdf([2, 3, 4]).sum() == pytest.approx(fit.loglik)


def test_a_weibull_whose_alpha_underflows_and_a_batch():
    fit = lt.fit(lt.Sample([1000, 1001, 1002, 1004]), lt.Weibull)
    assert fit.params["alpha"] == 0
    assert convert.to_scipy(fit).median() == pytest.approx(fit.estimate(lt.Quantile(0.5)))
    fits = lt.fit(lt.Complete(10).simulate(lt.Lomax(2, 1), size=20, rng=1), lt.Lomax)
    np.testing.assert_allclose(convert.to_scipy(fits).sf(1), fits.estimate(lt.Survival(1)))


def test_chains_stay_apart_and_fixed_parameters_are_constants():
    pytest.importorskip("arviz_base")
    draws = lt.posterior(SMALL, lt.Weibull, PRIOR).draw(4000, "random-walk", rng=1)
    beta = convert.to_arviz(draws)["posterior"]["beta"]
    assert dict(beta.sizes) == {"chain": 4, "draw": 1000}
    np.testing.assert_array_equal(beta[1], draws.params["beta"][1000:2000])
    known = lt.posterior(SMALL, lt.Weibull, PRIOR, fixed={"beta": 2}).draw(50, rng=1)
    tree = convert.to_arviz(known)
    assert list(tree["posterior"].data_vars) == ["alpha"]
    assert tree["constant_data"]["beta"].item() == 2


def test_the_extra_gives_a_working_summary():
    pytest.importorskip("arviz_base")
    from arviz_stats import summary

    post = lt.posterior(SMALL, lt.Weibull, PRIOR)
    table = summary(convert.to_arviz(post.draw(4000, "random-walk", rng=1)), round_to="none")
    assert table.loc["beta", "mean"] == pytest.approx(post.estimate("beta"), rel=0.05)
    assert table["r_hat"].max() < 1.05


def test_weights_are_used_or_refused():
    pytest.importorskip("arviz_base")
    draws = lt.Draws(lt.Exponential([1.0, 2.0]), np.log([0.1, 0.9]))
    with pytest.raises(ValueError, match="weights.*resample=1"):
        convert.to_arviz(draws)
    posterior = convert.to_arviz(draws, resample=4000, rng=1)["posterior"]
    assert posterior["alpha"].mean().item() == pytest.approx(1.9, abs=0.02)
    assert posterior.attrs["effective_size"] == pytest.approx(1 / 0.82)


@pytest.mark.parametrize(
    ("function", "argument", "message"),
    [
        (convert.to_scipy, lt.Chen(1, 1), "no counterpart"),
        (convert.to_scipy, lt.Weibull, "a model"),
        (convert.to_censored_data, lt.Sample([1], count=[10**11]), "no counts"),
        (convert.to_censored_data, lt.Sample([[1], [2]]), "batch"),
        (convert.from_censored_data, [1, 2], "CensoredData"),
        (convert.to_arviz, lt.Draws(lt.Exponential([[1.0], [2.0]])), "one sample"),
    ],
)
def test_refusals(function, argument, message):
    with pytest.raises(ValueError, match=message):
        function(argument)
