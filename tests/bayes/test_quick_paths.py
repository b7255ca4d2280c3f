"""Each short cut gives what the plain method gives."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import lifetest as lt
from lifetest._numerics import maximise
from lifetest.bayes.marginals import Mixture, OfGammaAlpha, marginal
from lifetest.bayes.weighted import order_of, quantiles
from lifetest.quantities import Alpha
from lifetest.results.posterior import exact_of

NORMAL = np.random.default_rng(1).normal(size=4000)
DRAWS = {
    "signed": NORMAL,
    "tied": NORMAL.round(),
    "alike in single precision": 1 + 1e-12 * NORMAL,
    "infinite": np.where(NORMAL > 1, np.inf, NORMAL),
    "missing": NORMAL * np.nan,
    "misleading": np.where(np.arange(4000) % 31, NORMAL, 100 * NORMAL),
}


@pytest.mark.parametrize("name", DRAWS)
def test_order_and_quantiles_of_many_draws(name):
    values = DRAWS[name]
    ordered = np.sort(values)
    np.testing.assert_array_equal(values[order_of(values)], ordered)
    for p, ranks in (
        ([0.025, 0.975], [99, 3899]),
        ([0, 1], [0, -1]),
        ([0.5, 0.10001], [1999, 400]),
    ):
        np.testing.assert_array_equal(quantiles(values, None, p), ordered[ranks])


def test_looking_ahead_takes_the_same_steps():
    def f(x):
        return np.where(x > 0.9, np.nan, -np.abs(x - 0.7321))

    nodes = np.array([[-3.0], [0.0], [2.0]])
    assert maximise(f, nodes, 22, cheap=True) == maximise(f, nodes, 22)


@pytest.fixture(params=[lt.Chen(0.1, 0.5), lt.Lomax(2, 3), lt.Weibull(1e-9, 3)], ids=repr)
def grid(request):
    batch = lt.TypeII(20, 4).simulate(request.param, size=5, rng=1)
    prior = lt.GammaPrior(alpha=(0.01, 0.01), beta=(1, 0.1))
    with np.errstate(all="ignore"):
        yield exact_of(lt.posterior(batch, type(request.param), prior)).grids[0]


@pytest.mark.filterwarnings("ignore::lifetest.LifetestWarning")
def test_distribution_functions(grid):
    spline = CubicSpline(np.linspace(0, 1, len(grid.u)), grid.weight).antiderivative()
    below = spline(np.linspace(0, 1, 301)) / spline(1.0)
    np.testing.assert_allclose(grid.table(300)[1], below, atol=1e-10)

    law, p = marginal(grid, Alpha()), np.array([2e-6, 0.025, 0.5, 0.975, 0.9999])
    assert isinstance(law, OfGammaAlpha)
    np.testing.assert_allclose(law.quantile(p), Mixture(grid, Alpha()).quantile(p), atol=1e-8)
