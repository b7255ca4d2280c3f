"""Standard errors are right for steep distributions, and the same in every unit of time."""

import numpy as np
import pytest

import lifetest as lt
from audit import Rows, likelihood
from oracles import name_of

#: Their lives are near 1, where plain differences of the log-likelihood keep their digits.
STEEP = [
    lt.Weibull(1, 200),
    lt.Lognormal(1, 200),
    lt.LogLogistic(1, 200),
    lt.Gamma(200, 200),
    lt.Gompertz(1e-9, 20),
    lt.Lomax(1.5, 1),
]
UNSCALED = [lt.Chen(0.5, 200), lt.BurrXII(1, 200)]
KINDS = ["censored", "late", "inspected", "late and inspected"]


def drawn(model, kind, *, covariate=False):
    rng, n = np.random.default_rng(1), 60
    share = rng.uniform(0, 0.4, n) * ("late" in kind)
    life, entry = model.quantile(rng.uniform(share, 1)), model.quantile(share)
    end = model.quantile(0.85)
    before, after = rng.random((2, n)) * (end - model.quantile(0.6)) * (np.arange(n) % 2)
    if "inspected" not in kind:
        before = after = 0
    lower = np.where(life > end, end, np.maximum(life - before, entry))
    upper = np.where(life > end, np.inf, life + after)
    rows = Rows(lower, upper, np.ones(n, dtype=int), entry)
    if not covariate:
        return rows
    x = np.arange(n) % 3 - 1.0
    return in_unit(rows, np.exp(x * (type(model) in (lt.Weibull, lt.Lognormal))))._replace(x=x)


def in_unit(rows, unit):
    return rows._replace(lower=rows.lower * unit, upper=rows.upper * unit, entry=rows.entry * unit)


def errors(model, rows, unit):
    """Standard errors and Wald bounds, converted back from this unit."""
    whole = in_unit(rows, unit).fit(type(model))
    fit = whole if rows.x is None else whole.at(x=0)
    age, t = unit * model.quantile([0.2, 0.5])
    return [
        whole.standard_error("beta") * unit**model.beta_is_rate,
        fit.standard_error(lt.Survival(t)),
        fit.standard_error(lt.Survival(t, age=age)),
        fit.standard_error(lt.Hazard(t)) * unit,
        fit.standard_error(lt.Quantile(0.1)) / unit,
        *fit.interval(lt.Survival(t), "wald-log"),
    ]


@pytest.mark.slow
@pytest.mark.parametrize("covariate", [False, True], ids=["plain", "regression"])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("model", STEEP, ids=name_of)
def test_standard_errors_do_not_depend_on_the_unit(model, kind, covariate):
    rows = drawn(model, kind, covariate=covariate)
    assert errors(model, rows, 1e9) == pytest.approx(errors(model, rows, 1), rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("covariate", [False, True], ids=["plain", "regression"])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("model", STEEP + UNSCALED, ids=name_of)
def test_they_are_those_of_an_independent_likelihood(model, kind, covariate):
    rows = drawn(model, kind, covariate=covariate)
    fit = rows.fit(type(model))
    middle, high = (fit.at(x=x).model for x in (0, 1)) if covariate else [fit.model] * 2
    x, slope = rows.x if covariate else 0 * rows.lower, high.log_alpha - middle.log_alpha

    def height(step):  # log alpha, log beta, and the slope, which grows with beta as lives stay put
        beta = middle.beta * np.exp(step[1:2, None])
        log_alpha = middle.log_alpha + step[0] + (slope * np.exp(step[1]) + step[2:].sum()) * x
        return likelihood(name_of(model), rows, beta)(log_alpha)[0]

    def bend(h, k):
        return height(h + k) - height(h - k) - height(k - h) + height(-h - k)

    steps = 5e-4 * np.eye(2 + covariate)
    with np.errstate(all="ignore"):  # Richardson's extrapolation from steps of two lengths
        hessian = [[(16 * bend(h, k) - bend(2 * h, 2 * k)) / 12e-6 for k in steps] for h in steps]
    expected = middle.beta * np.sqrt(np.linalg.inv(-np.array(hessian))[1, 1])
    assert fit.standard_error("beta") == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("unit", [1e-30, 1e-3, 1, 1e3, 1e30])
@pytest.mark.parametrize("data", ["steep", "channing"])
def test_the_weibulls_under_late_entry_have_their_formula(data, unit):
    one = drawn(STEEP[0], "late").sample() if data == "steep" else lt.datasets.load("channing")
    rows = one.to_frame()
    sample = lt.Sample(rows.time * unit, rows.event, rows["count"], entry=rows.entry * unit)
    fit = lt.fit(sample, lt.Weibull, terms={})
    beta, rows = fit.params["beta"], rows[rows.time > rows.entry]
    x, y = (np.log(np.maximum(t, 1e-300) / rows.time.max()) for t in (rows.time, rows.entry))
    K, K1, K2 = (
        rows["count"] @ (x**k * np.exp(beta * x) - y**k * np.exp(beta * y)) for k in range(3)
    )
    information = one.failures * (1 / beta**2 + K2 / K - (K1 / K) ** 2)
    assert fit.standard_error("beta") == pytest.approx(information**-0.5, rel=2e-6)


@pytest.mark.parametrize("kind", ["observed", "louis", "expected-complete"])
def test_every_kind_of_covariance_is_free_of_the_unit(kind):
    rows = drawn(STEEP[0], "censored")
    one, other = (in_unit(rows, unit).fit(lt.Weibull).covariance(kind) for unit in (1, 1e30))
    assert np.asarray(other)[1, 1] == pytest.approx(np.asarray(one)[1, 1], rel=1e-6)
