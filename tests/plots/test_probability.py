"""Probability paper, and the other plots on intervals and late entry."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import lifetest as lt
from lifetest import datasets, plots

pytestmark = pytest.mark.filterwarnings("error")
CRACKS, FANS = datasets.load("cracks"), datasets.load("generator_fans")
LATE = lt.Sample([5.5, 6, 8, 11], entry=[5] * 4)
SHARES = (np.arange(4) + 0.5) / 4


@pytest.fixture
def ax():
    return Figure().subplots()


def line(ax, label):
    (found,) = (x for x in ax.lines if x.get_label().startswith(label))
    return found.get_xydata().T


@pytest.mark.slow
@pytest.mark.parametrize("family", [lt.Weibull, lt.Lognormal, lt.LogLogistic, lt.Exponential])
def test_a_family_is_straight_on_its_own_paper(family, ax):
    fit = lt.fit(FANS, family)
    plots.probability(fit, level=0.9, ax=ax).figure.draw_without_rendering()
    x, y = ax.transData.transform(line(ax, family.__name__).T).T
    np.testing.assert_allclose(y, np.interp(x, x[[0, -1]], y[[0, -1]]), atol=1e-6)
    assert "10" in [label.get_text() for label in ax.get_yticklabels()]
    t, corners = line(ax, family.__name__)[0][110], ax.collections[0].get_paths()[0].vertices
    ends = 100 * (1 - np.array([*fit.interval(lt.Survival(t), level=0.9)]))
    np.testing.assert_allclose(np.sort(corners[corners[:, 0] == t, 1]), ends[::-1], rtol=0.01)


def test_bare_samples_get_their_own_points(ax):
    plots.probability(
        {"a": lt.Sample.type2([1, 2, 4], 5), "b": CRACKS}, paper="log-logistic", ax=ax
    )
    np.testing.assert_allclose(line(ax, "a, Kaplan"), [[1, 2, 4], [10, 30, 50]])
    rows = datasets.table("cracks")[:-1]
    np.testing.assert_allclose(line(ax, "b, Turn"), [rows["upper"], rows["count"].cumsum() / 1.67])


def test_fits_of_one_sample_share_its_points(ax):
    plots.probability([lt.fit(FANS, f) for f in (lt.Gamma, lt.Lognormal)], level=None, ax=ax)
    assert [x.get_label() for x in ax.lines] == ["Gamma", "Lognormal", "Kaplan-Meier"]
    assert "Lognormal" in ax.get_ylabel()


def test_late_entry_is_adjusted_by_the_fit(ax):
    fit = lt.fit(LATE, lt.Weibull)
    plots.probability(fit, level=None, ax=ax)
    expected = 100 * (1 - fit.model.survival(5) * (1 - SHARES))
    np.testing.assert_allclose(line(ax, "Kaplan-Meier adjusted at 5")[1], expected)


def test_other_plots_are_conditional_on_entry():
    fit = lt.fit(LATE, lt.Exponential)
    law = stats.expon(5, 1 / fit.params["alpha"])

    def drawn(plot):
        return line(plot(fit, ax=Figure().subplots()), "Exponential")

    np.testing.assert_allclose(drawn(plots.qq), [law.ppf(SHARES), LATE.time])
    np.testing.assert_allclose(drawn(plots.pp), [law.cdf(LATE.time), SHARES])
    for plot, exact in ((plots.survival, law.sf), (plots.histogram, law.pdf)):
        t, values = drawn(plot)
        np.testing.assert_allclose(values, exact(t))


def test_a_pareto_limit_has_survival_from_entry_but_no_paper(ax):
    with pytest.warns(lt.LifetestWarning, match="Pareto"):
        fit = lt.fit(lt.Sample([1.01, 1.02, 1.1, 1.5, 900], entry=[1] * 5), lt.Weibull)
    with pytest.raises(ValueError, match="plots.survival"):
        plots.probability(fit)
    t, values = line(plots.survival(fit, ax=ax), "Weibull")
    np.testing.assert_allclose(values, t ** (-5 / np.log(fit.sample.time).sum()))


def test_undetermined_stretches_are_boxes(ax):
    plots.survival(lt.fit(CRACKS, lt.Weibull), ax=ax)
    heights = [box.get_height() for box in ax.patches]
    np.testing.assert_allclose(heights, datasets.table("cracks")["count"][:-1] / 167)


def test_design_shows_entry_and_intervals(ax):
    plots.design(lt.Sample.intervals([2, 4], [3, np.inf], entry=[1, 2]), ax=ax)
    watched, within = (np.array(x.get_segments())[..., 0].tolist() for x in ax.collections)
    assert (watched, within[0]) == ([[1, 2], [2, 4]], [2, 3])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: plots.probability(FANS, paper=lt.Gamma), "choose from weibull"),
        (lambda: plots.probability([]), "empty"),
        (lambda: plots.probability(lt.Sample([1, 2], [0, 0])), "no point"),
        (lambda: plots.probability(lt.Sample([[1, 2], [3, 4]])), "not a batch"),
        (lambda: plots.histogram(lt.fit(CRACKS, lt.Weibull)), "intervals.*plots.probability"),
        (lambda: plots.ttt(CRACKS), "intervals"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()
