import numpy as np
import pytest
from scipy import stats

import lifetest as lt
from lifetest import datasets
from lifetest.bayes.proposals import Student, log_bound
from lifetest.bayes.samplers import run_chain
from lifetest.bayes.table import Tabulated, each_density
from lifetest.results.posterior import exact_of
from oracles import case

VAGUE = lt.GammaPrior((0.001, 0.001), (0.001, 0.001))
PRIOR = lt.GammaPrior((2, 3), (3, 2))
METHODS = ["conditional", "rejection", "independence", "random-walk", "importance"]


def wu():
    return lt.posterior(datasets.load("wu_progressive"), lt.Chen, VAGUE)


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("fixed", [None, {"alpha": 0.02}, {"beta": 0.5}])
def test_each_sampler_agrees_with_quadrature(method, fixed):
    post = lt.posterior(datasets.load("wu_progressive"), lt.Chen, VAGUE, fixed=fixed)
    draws = post.draw(8000, method, rng=1)
    for target in [name for name in ("alpha", "beta") if name not in post.fixed] + [lt.Survival(9)]:
        size = draws.effective_size(target)
        assert size > 500
        error = np.sqrt(post.risk(target) / size)
        assert draws.estimate(target) == pytest.approx(post.estimate(target), abs=4 * error)
        for p in (0.025, 0.975):
            below = draws.weights @ (draws.values(target) <= post.quantile(target, p))
            assert below == pytest.approx(p, abs=4.5 * np.sqrt(p * (1 - p) / size))
    if draws.chains:
        assert draws.rhat() < 1.02
        assert 0.2 < draws.acceptance_rate < 0.95


@pytest.mark.parametrize("method", METHODS)
def test_each_replicate_of_a_batch_gets_its_own_posterior(method):
    batch = lt.TypeI(15, 1.5).simulate(lt.Weibull([0.2, 1, 3], [4, 1, 0.5]), rng=2)
    post = lt.posterior(batch, lt.Weibull, PRIOR)
    draws = post.draw(2400, method, rng=3)
    error = np.sqrt(post.risk("beta") / draws.effective_size("beta"))
    assert draws.params["beta"].shape == (3, 2400)
    assert (np.abs(draws.estimate("beta") - post.estimate("beta")) < 4 * error).all()


@pytest.mark.parametrize(
    "post",
    [
        wu(),
        lt.posterior(case("lomax_two_peaks"), lt.Lomax, lt.GammaPrior((0.01, 0.01), (0.01, 1e-6))),
        lt.posterior(case("no_failures"), lt.Weibull, VAGUE),
        lt.posterior(case("only_last_fails"), lt.Weibull, PRIOR),
    ],
    ids=["wu", "two peaks", "no failures", "no MLE"],
)
def test_the_envelope_bounds_the_posterior_everywhere(post):
    (grid,) = exact_of(post).grids
    with np.errstate(all="ignore"):
        proposal = Student.under(grid)
        u = (grid.chart[0] + np.sinh(np.linspace(-14, 14, 200_001)))[:, None]
        ratio = grid.density.at(u)[0] - proposal.log_density(u) - log_bound(grid, proposal)
    assert -0.02 < ratio.max() < 0


def test_the_tabulated_density_is_the_density():
    (grid,) = exact_of(wu()).grids
    u = np.linspace(-9, 3, 5001)
    with np.errstate(all="ignore"):
        (table,) = each_density(grid, 10_000)
        assert isinstance(table, Tabulated)
        np.testing.assert_allclose(table.at(u), grid.density.at(u), rtol=0, atol=2e-6)


def test_the_chain_is_the_one_that_a_plain_loop_gives():
    rng = np.random.default_rng(4)
    log_ratio = rng.normal(size=3000)
    bar = np.append(np.inf, (log_ratio + rng.exponential(size=3000))[1:])
    expected = [0]
    for step in range(1, 3000):
        expected.append(step if bar[step] > log_ratio[expected[-1]] else expected[-1])
    assert run_chain(log_ratio, bar).tolist() == expected


def test_collapsed_weights_and_unmixed_chains_warn():
    with pytest.warns(lt.LifetestWarning, match="collapsed"):
        wu().draw(2000, "importance", proposal="gamma", rng=1)
    with pytest.warns(lt.LifetestWarning, match="not mixed"):
        wu().draw(40, "random-walk", warmup=0, rng=1)


def test_weighted_draws_of_ones_own():
    """Exponential draws weighted by x^2 stand for a Gamma(3, 1) law."""
    x = np.random.default_rng(5).exponential(size=400_000)
    draws, law = lt.Draws(lt.Exponential(x), 2 * np.log(x) - 1000), stats.gamma(3)
    assert draws.estimate("alpha", lt.Linex(1)) == pytest.approx(3 * np.log(2), 0.01)
    assert draws.estimate("alpha", lt.GeneralEntropy(1)) == pytest.approx(2, 0.01)
    assert draws.effective_size() / x.size == pytest.approx(1 / 6, 0.1)
    ends = draws.interval("alpha", "hpd", 0.8)
    assert np.diff(law.cdf(tuple(ends))) == pytest.approx(0.8, abs=0.01)
    assert law.pdf(ends.lower) == pytest.approx(law.pdf(ends.upper), 0.1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: wu().draw(10, "gibbs"), "choose one of"),
        (lambda: wu().draw(10, "independence"), "cannot share equally"),
        (lambda: wu().draw(10, "rejection", chains=2), "no option 'chains'"),
        (lambda: wu().draw(10**9), "over the limit"),
        (lambda: wu().draw(10).rhat(), "at least two"),
        (lambda: lt.Draws(lt.Exponential([1, 2]), [0]), "log_weights has shape"),
        (lambda: lt.Draws(lt.Exponential([1, 2]), [0, np.nan]), "log weight"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
