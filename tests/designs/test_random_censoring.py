"""Random censoring, against the plain way of simulating it unit by unit."""

import numpy as np
import pytest
from scipy import stats

import lifetest as lt
from lifetest.designs.observed import RandomCensoring


def test_few_units_use_the_stream_of_generator_choice():
    ends, chances = np.append(np.linspace(0, 2, 60), np.inf), np.arange(61) % 4 / 90
    model, rng = lt.Weibull(1, 2), np.random.default_rng(1)
    life = model.time_at(rng.standard_exponential((100, 50))).T
    end = rng.choice(ends, size=(100, 50), p=chances).T
    order = np.argsort(np.minimum(life, end))
    batch = RandomCensoring(100, ends, chances).simulate(model, size=50, rng=1)
    assert np.array_equal(batch.time, np.sort(np.minimum(life, end)))
    assert np.array_equal(batch.failed, np.take_along_axis(life <= end, order, 1))


def test_many_units_cost_few_rows_and_follow_the_closed_form():
    n, ends, chances = 10**6, np.array([0.5, 0.8, 1.1]), np.array([0.25, 0.25, 0.5])
    model = lt.Weibull(1e-5, 2)
    batch = RandomCensoring(n, ends, chances).simulate(model, size=4000, rng=1)

    def seen_by(t):
        return model.cdf(np.minimum(np.reshape(t, (-1, 1)), ends)) @ chances

    assert batch.time.shape[1] < 40
    count = stats.binom(n, seen_by(2).item())
    assert batch.failures.mean() == pytest.approx(count.mean(), rel=0.02)
    assert batch.failures.var() == pytest.approx(count.var(), rel=0.08)
    assert (
        stats.kstest(batch.time[batch.failed > 0], lambda t: seen_by(t) / seen_by(2)).pvalue > 0.01
    )
