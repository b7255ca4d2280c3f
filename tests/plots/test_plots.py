"""Each plot draws the numbers that it should, copes with limits and refuses what it cannot show."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import lifetest as lt
from lifetest import plots

pytestmark = pytest.mark.filterwarnings("error")

SAMPLE = lt.datasets.load("wu_progressive")
FIT = lt.fit(SAMPLE, lt.Chen)
PRIOR = lt.GammaPrior(alpha=(1, 1), beta=(1, 1))
POST = lt.posterior(SAMPLE, lt.Chen, PRIOR)
BATCH = lt.Complete(5).simulate(lt.Weibull(1, 1), size=2, rng=1)


@pytest.fixture
def ax():
    return Figure().subplots()


def line(ax, label):
    (found,) = (x for x in ax.lines if x.get_label().startswith(label))
    return found.get_xydata().T


def warned_fit(sample, family):
    with pytest.warns(lt.LifetestWarning):
        return lt.fit(sample, family)


def test_design_draws_every_unit(ax):
    assert plots.design(SAMPLE, ax=ax) is ax
    np.testing.assert_array_equal(line(ax, "failed")[0], SAMPLE.time)
    np.testing.assert_array_equal(
        line(ax, "withdrawn")[0], SAMPLE.time.repeat(SAMPLE.withdrawn.tolist())
    )


def test_design_does_not_expand_huge_counts(ax):
    plots.design(lt.Sample([1, 2], [1, 0], [10, 10**12]), ax=ax)
    assert line(ax, "withdrawn").tolist() == [[2], [10 + 5e11]]


def test_ttt_draws_the_diagonal_once(ax):
    plots.ttt(lt.Sample.type2([1, 3], n=3), label="one", ax=ax)
    plots.ttt(SAMPLE, ax=ax)
    np.testing.assert_allclose(line(ax, "one"), [[0, 0.5, 1], [0, 3 / 7, 1]])
    assert line(ax, "constant").tolist() == [[0, 1], [0, 1]]


def test_survival_and_hazard_draw_the_model_inside_its_band():
    for plot, exact in ((plots.survival, FIT.model.survival), (plots.hazard, FIT.model.hazard)):
        ax = plot(FIT, level=0.9, until=20, ax=Figure().subplots())
        t, values = line(ax, "Chen")
        np.testing.assert_allclose(values, exact(t))
        assert t[-1] == 20
        assert ax.collections[0].get_paths()[0].contains_point((10, exact(10)))


def test_each_sample_gets_its_own_steps(ax):
    plots.survival({"a": FIT, "b": lt.fit(lt.Sample([1, 2]), lt.Exponential)}, ax=ax)
    assert line(ax, "b, Kaplan").tolist() == [[0, 1, 2], [1, 0.5, 0]]


def test_a_joint_fit_is_drawn_group_by_group(ax):
    fit = lt.fit(lt.datasets.load("bladder"), lt.Weibull)
    t, values = line(plots.hazard(fit, ax=ax), "Y")
    np.testing.assert_allclose(values, fit["Y"].model.hazard(t))


def test_a_users_text_stays_text(ax):
    plots.survival({r"$\bad$": FIT, "_hidden": FIT}, unit="$^$", ax=ax)
    ax.figure.draw_without_rendering()
    texts = [text.get_text().strip() for text in ax.get_legend().get_texts()]
    assert texts == [r"\$\bad\$", "_hidden", "Kaplan-Meier"]


def test_the_profile_crosses_its_cut_at_the_interval(ax):
    beta, height = line(plots.profile(FIT, level=0.9, ax=ax), "Chen")
    inside = beta[height >= line(ax, "90% cut")[1, 0]]
    np.testing.assert_allclose(inside[[0, -1]], [*FIT.interval("beta", level=0.9)], rtol=0.01)


def test_contours_lie_at_their_heights(ax):
    plots.contours(FIT, draws=POST.draw(4000, rng=1), region=FIT.region("wu"), ax=ax)
    for label, share in (("50%", 0.5), ("1%", 0.01)):
        points = line(ax, label)
        beta, alpha = points[:, ~np.isnan(points).any(axis=0)]
        heights = lt.loglik(SAMPLE, lt.Chen(alpha, beta)) - FIT.loglik
        np.testing.assert_allclose(heights, np.log(share), atol=1e-5)
    assert line(ax, "draws").shape == (2, 1500)
    reach = ax.collections[0].get_paths()[0].vertices[:, 0]
    np.testing.assert_allclose([reach.min(), reach.max()], [*FIT.region("wu").beta])


def test_scattered_draws_respect_their_weights(ax):
    draws = lt.Draws(lt.Chen([0.02, 0.03], [0.4, 0.5]), log_weights=[-np.inf, 0])
    np.testing.assert_allclose(line(plots.contours(FIT, draws=draws, ax=ax), "draws")[0], 0.5)


@pytest.mark.parametrize("plot", [plots.survival, plots.hazard, plots.profile, plots.contours])
def test_a_limit_fit_is_drawn_and_no_peak_is_marked(plot, ax):
    plot(warned_fit(lt.Sample([1, 2, 3, 4, 5]), lt.Lomax), ax=ax)
    ax.figure.draw_without_rendering()
    assert np.isfinite(ax.lines[0].get_ydata()).sum() > 100
    assert all(len(x.get_xdata()) > 1 for x in ax.lines)
    assert plot is plots.contours or "Exponential limit" in ax.lines[0].get_label()


def test_an_open_profile_reaches_its_limit_beyond_a_dip(ax):
    sample = lt.Sample.type2([0.0001, 0.0794, 0.1403], n=8)
    fit = lt.fit(sample, lt.Lomax)
    _, height = line(plots.profile(fit, ax=ax), "Lomax")
    assert height[0] + fit.loglik == pytest.approx(lt.fit(sample, lt.Exponential).loglik, abs=0.01)


def test_marginal_draws_a_known_density_and_a_histogram_that_matches(ax):
    post = lt.posterior(lt.Sample([1, 2, 3]), lt.Exponential, lt.GammaPrior(alpha=(2, 4)))
    plots.marginal(post, "alpha", draws=post.draw(100_000, rng=1), kind="hpd", ax=ax)
    law, (x, density) = stats.gamma(5, scale=0.1), line(ax, "exact")
    np.testing.assert_allclose(density, law.pdf(x), rtol=1e-5)
    heights, edges, _ = ax.patches[0].get_data()
    np.testing.assert_allclose(heights * np.diff(edges), np.diff(law.cdf(edges)), atol=0.004)


def test_a_wide_marginal_keeps_its_area_on_a_log_axis(ax):
    post = lt.posterior(lt.datasets.load("generator_fans"), lt.Weibull, PRIOR)
    x, density = line(plots.marginal(post, "alpha", ax=ax), "exact")
    assert ax.get_xscale() == "log"
    assert np.trapezoid(density, np.log(x)) == pytest.approx(0.998, abs=1e-3)


def test_trace_separates_the_chains(ax):
    draws = lt.Draws(lt.Chen(0.1, [1, 2, 3, 4]), chains=2)
    plots.trace(draws, "beta", ax=ax)
    np.testing.assert_allclose([x.get_ydata() for x in ax.lines], [[1, 2], [3, 4]])


def test_without_axes_a_new_figure_is_made():
    first, second = plots.ttt(SAMPLE), plots.ttt(SAMPLE)
    assert first.figure is not second.figure
    plt.close("all")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: plots.design(BATCH), "not a batch"),
        (lambda: plots.ttt(SAMPLE, ax=Figure()), "one Matplotlib Axes"),
        (lambda: plots.survival(SAMPLE), "lifetest.fit"),
        (lambda: plots.survival([]), "at least one fit"),
        (lambda: plots.survival(FIT, level=95), "between 0 and 1"),
        (lambda: plots.hazard(lt.fit(BATCH, lt.Weibull)), "not a batch"),
        (lambda: plots.hazard(warned_fit(lt.Sample([1], [0]), lt.Chen)), "no failures"),
        (lambda: plots.profile(lt.fit(SAMPLE, lt.Exponential)), "no free beta"),
        (lambda: plots.profile(FIT, beta=(2, 1)), "low, high"),
        (lambda: plots.contours(lt.fit(SAMPLE, lt.Chen, fixed={"beta": 1})), "two free"),
        (lambda: plots.contours(FIT, region="wu"), "fit.region"),
        (lambda: plots.contours(FIT, draws=lt.Draws(lt.Lomax([1], [1]))), "same family"),
        (lambda: plots.contours(lt.fit(lt.Sample([1000, 1001, 1002]), lt.Weibull)), "near 1"),
        (lambda: plots.marginal(FIT, "beta"), "lifetest.posterior"),
        (lambda: plots.trace(POST, "beta"), "posterior.draw"),
        (lambda: plots.trace(POST.draw(100, "importance", rng=1), "beta"), "weighted"),
    ],
)
def test_what_cannot_be_drawn_is_explained_and_leaves_no_figure(call, message):
    before = plt.get_fignums()
    with pytest.raises(ValueError, match=message):
        call()
    assert plt.get_fignums() == before


def test_a_group_without_failures_leaves_the_others_to_be_plotted():
    joint = lt.JointSample([1, 2, 3], ["A", "B", "A"], {"A": 4, "B": 4, "C": 4})
    with pytest.warns(lt.LifetestWarning):
        fit = lt.fit(joint, lt.Exponential)
    with pytest.warns(lt.LifetestWarning, match=r"Group C .* left out"):
        ax = lt.plots.hazard(fit)
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["A", "B"]
