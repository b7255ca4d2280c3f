"""Prediction from a fit under the other standard laws, and from intervals and late entry."""

import numpy as np
import pytest
from scipy import stats

import lifetest as lt

TIMES = np.array([42, 61, 77, 90, 105, 131, 160, 220.0])
INSPECTED = lt.Sample.intervals([0, 50, 100, 200], [50, 100, 200, np.inf], [2, 4, 5, 3])
LATE = lt.Sample(TIMES, entry=[0, 0, 50, 0, 20, 100, 0, 200])


@pytest.mark.parametrize("sample", [lt.Sample.type2(TIMES, 12), INSPECTED, LATE])
@pytest.mark.parametrize("family", [lt.Weibull, lt.Lognormal, lt.LogLogistic, lt.Gamma])
def test_the_plug_in_interval_has_its_level_under_the_fitted_model(family, sample):
    fit = lt.fit(sample, family)
    ends = lt.predict(fit, "withdrawn", age=80, units=7, rank=3, method="plug-in")
    shares = 1 - fit.model.survival(tuple(ends)) / fit.model.survival(80)
    assert stats.binom.sf(2, 7, shares) == pytest.approx([0.025, 0.975])


def test_the_default_for_a_complete_lognormal_sample_is_students_interval():
    fit, y, n = lt.fit(lt.Sample(TIMES), lt.Lognormal), np.log(TIMES), TIMES.size
    ends = lt.predict(fit, size=19_999)
    exact = np.exp(stats.t.interval(0.95, n - 1, y.mean(), y.std(ddof=1) * (1 + 1 / n) ** 0.5))
    assert "simulation" in ends.method
    assert (np.abs(tuple(ends) - exact) < 3.5 * np.array(ends.monte_carlo_error)).all()
    assert tuple(lt.predict(fit)) == tuple(lt.predict(fit)) != tuple(lt.predict(fit, rng=1))


@pytest.mark.parametrize(
    ("sample", "family"),
    [(lt.Sample(TIMES), lt.Gamma), (INSPECTED, lt.Weibull), (LATE, lt.Weibull)],
)
def test_the_pivot_refuses_without_the_closed_form(sample, family):
    with pytest.raises(ValueError, match='method="simulation"'):
        lt.predict(lt.fit(sample, family), method="pivot")


def test_a_known_model_needs_no_simulation():
    fit = lt.fit(INSPECTED, lt.LogLogistic, fixed={"alpha": 1e-4, "beta": 2})
    assert tuple(lt.predict(fit, level=0.8)) == pytest.approx((100 / 3, 300))


@pytest.mark.parametrize("family", [lt.Weibull, lt.Lognormal, lt.LogLogistic])
def test_at_the_pareto_limit_only_units_that_have_entered_are_predicted(family):
    times = np.array([10.1, 10.2, 10.5, 11, 14, 30, 400])
    with pytest.warns(lt.LifetestWarning, match="Pareto"):
        fit = lt.fit(lt.Sample(times, entry=np.full(7, 10)), family)
    pareto = stats.pareto(7 / np.log(times / 10).sum(), scale=20)
    ends = lt.predict(fit, "withdrawn", age=20, method="plug-in")
    assert tuple(ends) == pytest.approx(pareto.interval(0.95))
    new = lt.predict(fit, method="plug-in")
    assert np.isnan(tuple(new)).all()
    assert "late-entry limit" in new.note
