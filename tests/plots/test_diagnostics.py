import numpy as np
import pytest
from matplotlib.figure import Figure

import lifetest as lt
from lifetest.plots.diagnostics import histogram, pp, qq

FIT = lt.fit(lt.Sample([1, 2, 3, 4], event=[1, 0, 1, 0]), lt.Exponential)  # alpha = 1 / 5
MIDDLES = np.array([1 / 8, 7 / 16])  # Kaplan-Meier falls to 3 / 4 and then to 3 / 8


@pytest.fixture
def ax():
    return Figure().subplots()


def test_qq_uses_the_middle_of_each_step(ax):
    assert qq(FIT, ax=ax, log=True) is ax
    np.testing.assert_allclose(ax.lines[-1].get_data(), [-5 * np.log1p(-MIDDLES), [1, 3]])
    assert ax.get_xscale() == "log"


def test_pp_uses_the_middle_of_each_step(ax):
    assert pp(FIT, ax=ax) is ax
    np.testing.assert_allclose(ax.lines[-1].get_data(), [-np.expm1([-0.2, -0.6]), MIDDLES])


def test_histogram_estimates_the_density_despite_censoring(ax):
    rng = np.random.default_rng(1)
    life, end = rng.exponential(1, 40_000), rng.exponential(1, 40_000)
    fit, edges = (
        lt.fit(lt.Sample(np.minimum(life, end), life <= end), lt.Exponential),
        [0, 0.5, 1, 2],
    )
    histogram(fit, ax=ax, bins=edges)
    expected = -np.diff(np.exp(-np.array(edges))) / np.diff(edges)
    assert [bar.get_height() for bar in ax.patches] == pytest.approx(expected, rel=0.04)


@pytest.mark.parametrize("plot", [qq, histogram])
def test_a_unit_stays_text(plot, ax):
    plot(FIT, ax=ax, unit=r"$\nonsense$").figure.draw_without_rendering()
    assert "nonsense" in ax.get_xlabel()


@pytest.mark.parametrize("plot", [qq, pp, histogram])
def test_a_sample_is_refused(plot, ax):
    with pytest.raises(ValueError, match="needs the result of"):
        plot(FIT.sample, ax=ax)


@pytest.mark.parametrize("bins", [0, 2.5, [3, 1], [-1, 1], 10**9])
def test_bad_bins_are_refused(bins, ax):
    with pytest.raises(ValueError, match="bins"):
        histogram(FIT, ax=ax, bins=bins)
