"""The tests and plots of a regression."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import stats

import lifetest as lt
from field import case

pytestmark = pytest.mark.filterwarnings("ignore::lifetest.LifetestWarning")

POWER, HEAT = {"kilovolts": "power"}, {"celsius": "arrhenius"}


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def fluid():
    return lt.fit(lt.datasets.load("insulating_fluid"), lt.Lognormal, terms=POWER)


@pytest.fixture(scope="module")
def motorettes():
    return lt.fit(lt.datasets.load("motorettes"), lt.Weibull, terms=HEAT)


def test_complete_lognormal_lives_give_the_analysis_of_variance(fluid):
    sample = fluid.sample
    y, volts = (
        np.repeat(x, sample.failed.tolist())
        for x in (np.log(sample.time), sample.covariates["kilovolts"])
    )
    groups, n = [y[volts == v] for v in np.unique(volts)], len(y)
    within = sum(len(g) * g.var() for g in groups)
    about_line = np.polyfit(np.log(volts), y, 1, full=True)[1][0]
    tests = lt.stress_tests(fluid, size=1999)
    assert tests.df == {"shape": 3, "relation": 2}
    shape = n * np.log(within / n) - sum(len(g) * np.log(g.var()) for g in groups)
    assert tests.statistic == pytest.approx(
        {"shape": shape, "relation": n * np.log(about_line / within)}, abs=1e-5
    )
    exact = stats.f.sf((about_line / within - 1) * (n - 4) / 2, 2, n - 4)
    assert tests.p_value["relation"] == pytest.approx(exact, abs=0.04)
    sizes = np.array([len(g) for g in groups])
    squares = np.random.default_rng(1).chisquare(sizes - 1, (20_000, 4))
    null = n * np.log(squares.sum(axis=1) / n) - np.log(squares / sizes) @ sizes
    assert tests.p_value["shape"] == pytest.approx(np.mean(null >= shape), abs=0.025)
    assert tests.chi_square_p_value["shape"] < tests.p_value["shape"]


def test_a_level_with_no_failures_counts_for_the_relation_only(motorettes):
    tests = lt.stress_tests(motorettes, size=0)
    free = lt.fit(motorettes.sample, lt.Weibull, terms={"celsius": "factor"})
    assert tests.df == {"shape": 2, "relation": 2} and "1 of the 4 levels" in repr(tests)
    assert tests.statistic["relation"] == pytest.approx(
        2 * (free.loglik - motorettes.loglik), abs=1e-5
    )


def test_there_may_be_nothing_to_test():
    sample = lt.Sample([1, 2, 3, 5, 7, 11], covariates={"x": [1, 1, 1, 2, 2, 2]})
    tests = lt.stress_tests(lt.fit(sample, lt.Exponential, terms={"x": "linear"}), size=19)
    assert np.isnan([*tests.p_value.values()]).all()
    assert "no beta" in tests.note and "cannot be tested" in tests.note


def test_each_level_has_its_own_points_and_line(motorettes):
    ax = lt.plots.by_level(motorettes, use={"celsius": 130})
    points, line, in_use = ax.lines[1], ax.lines[5], ax.lines[-1]
    assert points.get_label() == "celsius=170" and points.get_color() == line.get_color()
    assert points.get_ydata() == pytest.approx(np.arange(5, 70, 10))  # 7 failures of 10
    for drawn, celsius in ((line, 170), (in_use, 130)):
        model = motorettes.at(celsius=celsius).model
        assert drawn.get_ydata() == pytest.approx(100 * model.cdf(drawn.get_xdata()))
    runaway = lt.fit(case("alt_top_stress_only"), lt.Weibull, terms={"stress": "power"})
    assert len(lt.plots.by_level(runaway).lines) == 3


def test_residuals_are_the_fitted_cumulative_hazards(fluid):
    rows = zip(fluid.sample.time, fluid.sample.covariates["kilovolts"], strict=True)
    expected = sorted(fluid.model.at(kilovolts=v).cumulative_hazard(t) for t, v in rows)
    assert lt.plots.residuals(fluid).lines[0].get_xdata() == pytest.approx(expected)


def test_the_arrhenius_scale_makes_the_quantiles_straight(motorettes):
    ax = lt.plots.life_stress(motorettes, {"celsius": 130}, p=[0.1], level=0.9)
    x, y = ax.transScale.transform(ax.lines[0].get_xydata()).T
    assert np.corrcoef(x, y)[0, 1] == pytest.approx(-1, abs=1e-12)
    use = motorettes.at(celsius=130)
    assert ax.lines[0].get_ydata()[0] == pytest.approx(use.estimate(lt.Quantile(0.1)))
    top = ax.collections[0].get_paths()[0].vertices[:, 1].max()
    assert top == pytest.approx(use.interval(lt.Quantile(0.1), level=0.9).upper)


def test_what_cannot_be_checked_is_refused(motorettes):
    rng = np.random.default_rng(1)
    many = lt.Sample(rng.random(40), covariates={"x": rng.random(40), "lot": list("ab") * 20})
    runaway = lt.fit(case("alt_top_stress_only"), lt.Weibull, terms={"stress": "power"})
    factor = lt.fit(many, lt.Weibull, terms={"lot": "factor"})
    for ask, words in [
        (lambda: lt.stress_tests(lt.fit(many, lt.Weibull)), "a fit with terms"),
        (lambda: lt.stress_tests(lt.fit(many, lt.Weibull, terms={"x": "linear"})), "too many"),
        (lambda: lt.plots.residuals(runaway), "needs an estimate"),
        (lambda: lt.plots.life_stress(factor, {"lot": "a"}), "not a factor"),
        (lambda: lt.plots.life_stress(motorettes, {}), "one value for each"),
        (lambda: lt.plots.survival(motorettes), "plots.by_level"),
    ]:
        with pytest.raises(ValueError, match=words):
            ask()


def test_the_exponential_has_the_standard_error_of_a_ratio_of_rates():
    sample = lt.Sample(
        [1, 2, 4, 3, 5, 9, 9], [1, 1, 1, 1, 1, 0, 0], covariates={"x": [0] * 3 + [1] * 4}
    )
    fit = lt.fit(sample, lt.Exponential, terms={"x": "linear"})
    assert fit.standard_error("x") == pytest.approx((1 / 3 + 1 / 2) ** 0.5)
