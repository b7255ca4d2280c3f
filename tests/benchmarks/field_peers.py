"""The peers on field data. Each takes a table of rows and returns its log-likelihood.

A row is ``count`` units that failed in (``lower``, ``upper``], perhaps with an ``entry`` age or a
``stress``. Each peer is given the form of the data that its documentation asks for.
"""

import lifelines
import numpy as np
import pandas as pd
import surpyval
from reliability import ALT_fitters, Fitters
from scipy import stats

QUIET = {"show_probability_plot": False, "print_results": False}


def units(rows):
    return {name: np.repeat(x, rows["count"]) for name, x in rows.items()}


def scipy_fit(law):
    def run(rows):
        each = units(rows)
        lower, upper = each["lower"], each["upper"]
        between = (lower < upper) & (upper < np.inf)
        data = stats.CensoredData(
            lower[lower == upper],
            right=lower[upper == np.inf],
            interval=np.column_stack([lower, upper])[between],
        )
        found = law.fit(data, floc=0)
        terms = np.where(lower == upper, law.logpdf(lower, *found), 0.0)
        chance = law.sf(lower, *found) - law.sf(upper, *found)
        return terms.sum() + np.log(chance[lower < upper]).sum()

    return run


def lifelines_fit(fitter):
    def run(rows):
        lower, upper, count = rows["lower"], rows["upper"], rows["count"]
        if ((lower < upper) & (upper < np.inf)).any():
            return fitter().fit_interval_censoring(lower, upper, weights=count).log_likelihood_
        fit = fitter().fit(lower, upper < np.inf, weights=count, entry=rows.get("entry"))
        return fit.log_likelihood_

    return run


def surpyval_fit(family):
    def run(rows):
        lower, upper, count = rows["lower"], rows["upper"], rows["count"]
        if ((lower < upper) & (upper < np.inf)).any():
            return -family.fit(xl=lower, xr=upper, n=count).neg_ll()
        return -family.fit(lower, (upper == np.inf) * 1, count, tl=rows.get("entry")).neg_ll()

    return run


def reliability_fit(fitter):
    def run(rows):
        each = units(rows)
        failed = each["upper"] < np.inf
        return fitter(each["lower"][failed], each["lower"][~failed], **QUIET).loglik

    return run


def lifelines_accelerated(rows):
    table = pd.DataFrame(
        {
            "time": rows["lower"],
            "event": rows["upper"] < np.inf,
            "count": rows["count"],
            "x": np.log(rows["stress"]),
        }
    )
    fit = lifelines.WeibullAFTFitter().fit(table, "time", "event", weights_col="count")
    return fit.log_likelihood_


def surpyval_accelerated(rows):
    x, censored = np.log(rows["stress"])[:, None], (rows["upper"] == np.inf) * 1
    return -surpyval.WeibullAFT.fit(rows["lower"], x, censored, rows["count"]).neg_ll()


def reliability_accelerated(rows):
    each = units(rows)
    failed = each["upper"] < np.inf
    data = (each[name][kept] for kept in (failed, ~failed) for name in ("lower", "stress"))
    return ALT_fitters.Fit_Weibull_Power(*data, show_life_stress_plot=False, **QUIET).loglik


#: A package is left out where it has no such fit.
PEERS = {
    "Lognormal": {
        "SciPy": scipy_fit(stats.lognorm),
        "lifelines": lifelines_fit(lifelines.LogNormalFitter),
        "surpyval": surpyval_fit(surpyval.LogNormal),
        "reliability": reliability_fit(Fitters.Fit_Lognormal_2P),
    },
    "Log-logistic": {
        "SciPy": scipy_fit(stats.fisk),
        "lifelines": lifelines_fit(lifelines.LogLogisticFitter),
        "surpyval": surpyval_fit(surpyval.LogLogistic),
        "reliability": reliability_fit(Fitters.Fit_Loglogistic_2P),
    },
    "Gamma": {
        "SciPy": scipy_fit(stats.gamma),
        "surpyval": surpyval_fit(surpyval.Gamma),
        "reliability": reliability_fit(Fitters.Fit_Gamma_2P),
    },
    "Weibull, inspected": {
        "SciPy": scipy_fit(stats.weibull_min),
        "lifelines": lifelines_fit(lifelines.WeibullFitter),
        "surpyval": surpyval_fit(surpyval.Weibull),
    },
    "Weibull, late entry": {
        "lifelines": lifelines_fit(lifelines.WeibullFitter),
        "surpyval": surpyval_fit(surpyval.Weibull),
    },
    "Weibull, accelerated": {
        "lifelines": lifelines_accelerated,
        "surpyval": surpyval_accelerated,
        "reliability": reliability_accelerated,
    },
    "Lognormal, late entry": {
        "lifelines": lifelines_fit(lifelines.LogNormalFitter),
        "surpyval": surpyval_fit(surpyval.LogNormal),
    },
    "Log-logistic, late entry": {
        "lifelines": lifelines_fit(lifelines.LogLogisticFitter),
        "surpyval": surpyval_fit(surpyval.LogLogistic),
    },
    "Gamma, late entry": {"surpyval": surpyval_fit(surpyval.Gamma)},
    "Gamma, inspected": {"SciPy": scipy_fit(stats.gamma), "surpyval": surpyval_fit(surpyval.Gamma)},
}
