"""Each peer, called as its documentation advises, with its default starts and optimiser.

A peer takes one time and one event for each unit, and returns alpha and beta in the book's
parameterisation and whether the result itself flags a problem.
"""

import autograd.numpy as anp
import lifelines
import numpy as np
import surpyval
from lifelines.fitters import ParametricUnivariateFitter
from reliability.Fitters import Fit_Weibull_2P
from scipy import stats


def _censored(time, event):
    return stats.CensoredData.right_censored(time, event == 0)


def scipy_weibull(time, event):
    shape, _, scale = stats.weibull_min.fit(_censored(time, event), floc=0)
    return scale**-shape, shape, False


def scipy_lomax(time, event):
    shape, _, scale = stats.lomax.fit(_censored(time, event), floc=0)
    return shape, 1 / scale, False


def scipy_gompertz(time, event):
    alpha, _, scale = stats.gompertz.fit(_censored(time, event), floc=0)
    return alpha, 1 / scale, False


def scipy_burr(time, event):
    beta, alpha, _, _ = stats.burr12.fit(_censored(time, event), floc=0, fscale=1)
    return alpha, beta, False


SCIPY = {"Lomax": scipy_lomax, "Gompertz": scipy_gompertz, "BurrXII": scipy_burr}


class _ScipyChen(stats.rv_continuous):
    """A subclass with the log density and log survival written out, as SciPy recommends."""

    def _logsf(self, x, alpha, beta):
        return -alpha * np.expm1(x**beta)

    def _logpdf(self, x, alpha, beta):
        return np.log(alpha * beta) + (beta - 1) * np.log(x) + x**beta + self._logsf(x, alpha, beta)

    def _pdf(self, x, alpha, beta):
        return np.exp(self._logpdf(x, alpha, beta))

    def _cdf(self, x, alpha, beta):
        return -np.expm1(self._logsf(x, alpha, beta))

    def _fitstart(self, data, args=None):
        return 1.0, 1.0, 0.0, 1.0  # the default start, without its slow numerical moments


_scipy_chen = _ScipyChen(a=0)


def scipy_chen(time, event):
    alpha, beta, _, _ = _scipy_chen.fit(_censored(time, event), floc=0, fscale=1)
    return alpha, beta, False


def lifelines_weibull(time, event):
    fit = lifelines.WeibullFitter().fit(time, event)
    return fit.lambda_**-fit.rho_, fit.rho_, False


class _LifelinesLomax(ParametricUnivariateFitter):
    _fitted_parameter_names = ["a_", "b_"]  # noqa: RUF012

    def _cumulative_hazard(self, params, times):
        return params[0] * anp.log1p(params[1] * times)


class _LifelinesChen(ParametricUnivariateFitter):
    _fitted_parameter_names = ["a_", "b_"]  # noqa: RUF012

    def _cumulative_hazard(self, params, times):
        return params[0] * anp.expm1(times ** params[1])


def _lifelines(fitter):
    def run(time, event):
        fit = fitter().fit(time, event)
        return fit.a_, fit.b_, False

    return run


def surpyval_weibull(time, event):
    fit = surpyval.Weibull.fit(time, c=1 - event)
    return fit.alpha**-fit.beta, fit.beta, fit.maximum != "verified"


def _surpyval(name, cumulative_hazard):
    family = surpyval.CustomDistribution(
        name, cumulative_hazard, ["a", "b"], ((0, None), (0, None)), (0, np.inf)
    )

    def run(time, event):
        fit = family.fit(time, c=1 - event)
        return *fit.params, fit.maximum != "verified"

    return run


def reliability_weibull(time, event):
    fit = Fit_Weibull_2P(
        failures=time[event == 1],
        right_censored=time[event == 0],
        show_probability_plot=False,
        print_results=False,
    )
    return fit.alpha**-fit.beta, fit.beta, False


#: reliability has neither Lomax nor Chen, and no way to add a family.
PEERS = {
    "Weibull": {
        "SciPy": scipy_weibull,
        "lifelines": lifelines_weibull,
        "surpyval": surpyval_weibull,
        "reliability": reliability_weibull,
    },
    "Lomax": {
        "SciPy": scipy_lomax,
        "lifelines": _lifelines(_LifelinesLomax),
        "surpyval": _surpyval("BookLomax", lambda x, a, b: a * anp.log1p(b * x)),
    },
    "Chen": {
        "SciPy": scipy_chen,
        "lifelines": _lifelines(_LifelinesChen),
        "surpyval": _surpyval("BookChen", lambda x, a, b: a * anp.expm1(x**b)),
    },
}
