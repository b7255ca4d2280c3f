import numpy as np
import pytest

import lifetest as lt

PRIOR = lt.GammaPrior(alpha=(2, 1), beta=(3, 2))
LOSSES = [lt.SquaredError(), lt.Linex(0.7), lt.GeneralEntropy(1.5)]
FAMILIES = [lt.Weibull, lt.Lomax, lt.Chen, lt.Gompertz, lt.BurrXII]
TARGETS = [lt.Survival(0.6), lt.Hazard(1.2)]


def copies(family, k):
    """The same censored sample k times over, so that the MLE stays put as d grows."""
    model = family(1.0) if family is lt.Exponential else family(0.8, 1.3)
    time = model.quantile((np.arange(12) + 0.5) / 12)
    return lt.Sample(time, event=np.arange(12) % 4 != 2, count=np.full(12, k))


def errors(family, fixed, k, what):
    sample = copies(family, k)
    near = lt.lindley(lt.fit(sample, family, fixed=fixed), PRIOR)
    exact = lt.posterior(sample, family, PRIOR, fixed=fixed)
    names = [name for name in family.parameters if name not in fixed]
    cases = [(target, loss) for target in [*names, *TARGETS] for loss in LOSSES]
    return np.array([getattr(near, what)(*c) - getattr(exact, what)(*c) for c in cases])


@pytest.mark.parametrize(
    ("family", "fixed"),
    [(family, {}) for family in [lt.Exponential, *FAMILIES]]
    + [(lt.Lomax, {"alpha": 0.5}), (lt.Chen, {"alpha": 0.8}), (lt.Weibull, {"beta": 2})],
)
@pytest.mark.parametrize("what", ["estimate", "risk"])
def test_error_falls_as_the_square_of_the_failures(family, fixed, what):
    coarse, fine = (np.abs(errors(family, fixed, k, what)) for k in (200, 800))
    # Four times the failures: a term of order 1 / d left in any error would fall only fourfold.
    assert (fine < coarse / 8 + 1e-9).all()
    assert np.median(coarse / fine) == pytest.approx(16, rel=0.1)


@pytest.mark.parametrize("family", FAMILIES)
def test_quantiles_against_a_grid_around_the_mle(family):
    # The far tails make the exact mean infinite, so the yardstick is the mean over the bulk.
    fit, target = lt.fit(copies(family, 800), family), lt.Quantile(0.3)
    centre = np.array(list(fit.params.values()))
    root = np.linalg.cholesky(fit.covariance() / np.outer(centre, centre))
    z = np.array(np.meshgrid(*[np.linspace(-8, 8, 161)] * 2)).reshape(2, -1)
    alpha, beta = centre[:, None] * np.exp(root @ z)
    models = family(alpha, beta)
    log_weight = lt.loglik(fit.sample, models) + np.log(alpha**2 * beta**3) - alpha - 2 * beta
    mean = np.average(target(models), weights=np.exp(log_weight - log_weight.max()))
    error = lt.lindley(fit, PRIOR).estimate(target) - mean
    assert abs(error) < 0.02 * abs(fit.estimate(target) - mean)


@pytest.mark.parametrize("loss", LOSSES)
def test_error_for_p_falls_at_the_same_rate(loss):
    def error(k):
        removed, prior = k * np.array([3, 0, 2, 1, 4]), lt.BetaPrior(2, 5)
        near, exact = (
            lt.lindley(lt.fit_removals(removed), prior),
            lt.removal_posterior(removed, prior),
        )
        return near.estimate("p", loss) - exact.estimate("p", loss)

    assert error(50) / error(200) == pytest.approx(16, rel=0.03)


def test_closed_forms_for_the_lomax_with_alpha_known():
    t, r = np.array([1.5, 4, 6.5, 30, 41, 90]), np.array([2, 0, 1, 0, 0, 1])
    fit = lt.fit(lt.Sample.progressive(t, r), lt.Lomax, fixed={"alpha": 0.5})
    beta, w = fit.params["beta"], (r + 1) * 0.5 + 1
    variance = 1 / (6 / beta**2 - w @ (t / (1 + beta * t)) ** 2)
    third = 12 / beta**3 - 2 * w @ (t / (1 + beta * t)) ** 3
    shift = -2 * variance + third * variance**2 / 2
    near = lt.lindley(fit, lt.GammaPrior(beta=(1, 2)))
    assert [near.estimate("beta", loss) for loss in (None, lt.Linex(1), lt.GeneralEntropy(1))] == (
        pytest.approx(
            [
                beta + shift,
                beta - np.log(1 + variance / 2 - shift),
                beta / (1 + variance / beta**2 - shift / beta),
            ]
        )
    )
    assert near.risk("beta") == pytest.approx(variance - shift**2)


@pytest.mark.parametrize("family", [lt.Lomax, lt.Gompertz])
@pytest.mark.parametrize("unit", [1e-100, 1e100])
def test_a_change_of_unit_changes_nothing(family, unit):
    def results(k):
        base = copies(family, 50)
        sample = lt.Sample(base.time * k, base.failed > 0, base.failed + base.withdrawn)
        near = lt.lindley(lt.fit(sample, family), lt.GammaPrior(alpha=(2, 1), beta=(3, 2 * k)))
        return [
            near.estimate("beta", lt.Linex(k)) * k,
            near.risk("beta") * k**2,
            near.estimate(lt.Survival(k)),
            near.estimate(lt.Quantile(0.5), lt.GeneralEntropy(4)) / k,
        ]

    assert results(unit) == pytest.approx(results(1), rel=1e-4)


def test_weibull_survival_in_an_extreme_unit():
    base, prior = copies(lt.Weibull, 4000), lt.GammaPrior(alpha=(1, 1), beta=(1, 1))
    sample = lt.Sample(base.time * 1e40, base.failed > 0, base.failed + base.withdrawn)
    fit, target = lt.fit(sample, lt.Weibull), lt.Survival(1e40)
    exact = lt.posterior(sample, lt.Weibull, prior).estimate(target)
    error = lt.lindley(fit, prior).estimate(target) - exact
    assert abs(error) < 0.02 * abs(fit.estimate(target) - exact)


def test_a_tiny_linex_risk_is_not_lost_to_rounding():
    fit = lt.fit(lt.Sample(np.arange(1, 21) * 1e18), lt.Exponential)
    near = lt.lindley(fit, lt.GammaPrior(alpha=(1, 1)))
    assert near.risk("alpha", lt.Linex(2)) / near.risk("alpha") == pytest.approx(2)


def test_a_batch_equals_its_samples():
    batch = lt.TypeII(60, 40).simulate(lt.Chen(0.8, 1.3), size=3, rng=1)
    together = lt.lindley(lt.fit(batch, lt.Chen), PRIOR)
    apart = [lt.lindley(lt.fit(one, lt.Chen), PRIOR).estimate(TARGETS[0]) for one in batch]
    assert together.estimate(TARGETS[0]) == pytest.approx(apart)
    assert "3 samples" in repr(together)


@pytest.mark.parametrize(
    ("prior", "target", "what", "message"),
    [
        ((1, 20), "alpha", "estimate", "not a positive number"),
        ((1, 8), "alpha", "risk", "negative"),
        ((1, 40), lt.Survival(0.1), "estimate", "outside the target's range"),
    ],
)
def test_breakdowns_give_no_number(prior, target, what, message):
    near = lt.lindley(lt.fit(lt.Sample([1, 2, 3, 4]), lt.Exponential), lt.GammaPrior(alpha=prior))
    with pytest.warns(lt.LifetestWarning, match=message):
        assert np.isnan(getattr(near, what)(target))


def test_a_large_correction_is_flagged():
    near = lt.lindley(lt.fit(lt.Sample([1, 2, 3, 4]), lt.Exponential), lt.GammaPrior(alpha=(1, 8)))
    with pytest.warns(lt.LifetestWarning, match="unreliable"):
        assert near.estimate("alpha") == pytest.approx(0.4 * (1 + (1 - 3.2) / 4))
    assert "negative" in repr(near)


def test_no_interior_mle_gives_no_number():
    fit = lt.fit(lt.Sample([[1, 2, 3], [1, 2, 4]]), lt.Lomax)
    with pytest.warns(lt.LifetestWarning, match="in 2 of 2 samples: there is no interior MLE"):
        assert np.isnan(lt.lindley(fit, PRIOR).estimate(lt.Survival(1))).all()
    near = lt.lindley(lt.fit_removals([[4, 0, 0], [0, 0, 4], [2, 1, 1]]), lt.BetaPrior(1, 1))
    with pytest.warns(lt.LifetestWarning, match="in 2 of 3 samples"):
        assert np.isnan(near.estimate("p")).tolist() == [True, True, False]


def test_bad_input_is_refused():
    sample = copies(lt.Weibull, 1)
    with pytest.raises(ValueError, match="Expected a fit"):
        lt.lindley(sample, PRIOR)
    with pytest.raises(ValueError, match="says nothing of beta"):
        lt.lindley(lt.fit(sample, lt.Weibull), lt.GammaPrior(alpha=(1, 1)))
    with pytest.raises(ValueError, match="give BetaPrior"):
        lt.lindley(lt.fit_removals([2, 1, 1]), PRIOR)
    with pytest.raises(ValueError, match="beta is fixed"):
        lt.lindley(lt.fit(sample, lt.Weibull, fixed={"beta": 1}), PRIOR).estimate("beta")
