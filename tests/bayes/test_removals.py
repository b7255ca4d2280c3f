import numpy as np
import pytest
from scipy import optimize, stats

import lifetest as lt

REMOVED = [3, 0, 2, 1, 4]
PRIOR = lt.BetaPrior(2, 3)
LAW = stats.beta(8, 26)


def test_density_is_prior_times_likelihood():
    p = np.linspace(0.05, 0.9, 9)
    product = stats.beta.pdf(p, 2, 3) * [
        lt.BinomialRemovals(15, 5, x).probability(REMOVED) for x in p
    ]
    post = lt.removal_posterior(REMOVED, PRIOR)
    ratio = post.density("p", p) / product
    np.testing.assert_allclose(ratio, ratio[0])
    assert post.density("p", [-1, 0.3, 2]) == pytest.approx([0, LAW.pdf(0.3), 0])
    assert "Beta(8, 26)" in repr(post)


@pytest.mark.parametrize(
    "loss",
    [lt.SquaredError(), lt.Linex(3), lt.Linex(-5), lt.GeneralEntropy(1), lt.GeneralEntropy(-2.5)],
)
def test_estimate_minimises_the_expected_loss(loss):
    best = optimize.minimize_scalar(
        lambda x: LAW.expect(lambda p: loss(x, p)), bounds=(0.1, 0.4), options={"xatol": 1e-7}
    )
    post = lt.removal_posterior(REMOVED, PRIOR)
    assert post.estimate("p", loss) == pytest.approx(best.x, rel=1e-5)
    assert post.risk("p", loss) == pytest.approx(best.fun, rel=1e-6)


@pytest.mark.parametrize("c", [-3000, -499, 499, 3000])
def test_a_huge_linex_constant_does_not_overflow(c):
    p = np.linspace(0, 1, 400_001)[1:-1]
    expected = -(np.logaddexp.reduce(LAW.logpdf(p) - c * p) - np.log(400_000)) / c
    assert lt.removal_posterior(REMOVED, PRIOR).estimate("p", lt.Linex(c)) == pytest.approx(
        expected
    )


def test_an_infinite_expectation_gives_no_number():
    post = lt.removal_posterior([0, 0, 4], lt.BetaPrior(1, 1))
    with pytest.warns(lt.LifetestWarning, match="infinite"):
        assert np.isnan(post.estimate("p", lt.GeneralEntropy(1.5)))


def test_intervals():
    post = lt.removal_posterior(REMOVED, PRIOR)
    assert tuple(post.interval("p", level=0.9)) == pytest.approx(LAW.interval(0.9))
    lower, upper = post.interval("p", "hpd")
    assert LAW.cdf(upper) - LAW.cdf(lower) == pytest.approx(0.95)
    assert LAW.pdf(lower) == pytest.approx(LAW.pdf(upper), rel=1e-5)


def test_hpd_reaches_the_edge_when_the_mode_is_there():
    lower, upper = lt.removal_posterior([[0, 0, 4], [4, 0, 0]], lt.BetaPrior(1, 1)).interval(
        "p", "hpd"
    )
    assert lower == pytest.approx([0, 0.05 ** (1 / 5)], abs=1e-9)
    assert upper == pytest.approx([1 - 0.05 ** (1 / 9), 1])


@pytest.mark.parametrize("removed", [[0, 0, 0], [7]])
def test_without_trials_the_posterior_is_the_prior(removed):
    post = lt.removal_posterior(removed, PRIOR)
    assert (post.a, post.b) == (2, 3)


def test_bad_priors_are_refused():
    with pytest.raises(ValueError, match="prior's b is 0"):
        lt.BetaPrior(1, 0)
    with pytest.raises(ValueError, match="give BetaPrior"):
        lt.removal_posterior(REMOVED, (2, 2))
