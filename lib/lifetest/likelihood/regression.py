"""The maximum of a regression's likelihood, or the reason that there is none."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .._numerics import Array, quiet
from ..families.base import Family, unchecked_model
from ..families.laws import ExtremeValue
from ..families.life_stress import LifeStress, life_gain, unchecked_life_stress
from ..families.traits import traits_of
from ..samples.life_table import life_table
from ..samples.row_kinds import Spans
from ..samples.sample import Sample
from .basis import Basis
from .concave import NARROW
from .covariates import WithCovariates
from .existence import last_entry, screen
from .mle import MLE
from .planes import WithBeta, climb, cross_products, least_squares, linear
from .profile import ProfileLikelihood
from .search import Maximum, chunks, global_maximum, maximum_at
from .separation import on_one_line, runs_away, singular
from .verdicts import Verdict

#: Where z differs by this much between the units, a scan has run out of digits, and a peak that it
#: finds is made of rounding error.
STEEPEST = 1e5


@dataclass(frozen=True, eq=False)
class RegressionMLE(MLE):
    """Its log alpha is the focus of the inner problem.

    Where a coefficient runs away, the maximum holds the supremum, and a point that all but attains
    it. There are then no estimates, but there are likelihood-ratio bounds.
    """

    basis: Basis
    #: The coefficients of the working columns, as (replicates, coefficients).
    theta: Array

    @property
    def inner(self) -> WithCovariates:
        assert isinstance(self.likelihood.inner, WithCovariates)
        return self.likelihood.inner

    @property
    def reasons(self) -> Array:
        none_failed = "There are no failures, so nothing shows how life depends on the conditions."
        return np.where(self.maximum.verdict == Verdict.NO_FAILURES, none_failed, super().reasons)

    def take(self, rows: Array) -> RegressionMLE:
        return replace(super().take(rows), theta=self.theta[rows])

    def focused(self, focus: Array) -> RegressionMLE:
        """The same fit, with another combination of the coefficients as its log alpha."""
        return replace(
            self,
            likelihood=ProfileLikelihood(replace(self.inner, focus=focus)),
            maximum=self.maximum._replace(log_alpha=self.theta @ focus),
        )

    def refit(self, sample: Sample, family: type[Family] | None = None) -> RegressionMLE:
        fixed = self.fixed if family is None else {}
        again = regression_likelihood(sample, family or self.family, fixed, self.basis)
        return again.focused(self.inner.focus)

    def life_stress(self, models: Family | None = None) -> LifeStress:
        """The fitted models, or the likeliest that have the focus and the beta of ``models``."""
        family, basis, relations = self.family, self.basis, self.basis.relations
        if models is None:
            beta = self.models.beta
            theta = np.where(np.isnan(beta)[:, None], np.nan, self.theta)
        else:
            beta, theta = models.beta, np.full(self.theta.shape, np.nan)
            if (rows := np.flatnonzero(np.isfinite(models.log_alpha + beta))).size:
                inner = self.inner.take(rows)
                theta[rows] = inner.coefficients(np.log(beta[rows]), models.log_alpha[rows])[0]
        conditions = {
            name: relations.levels[name][0] if name in relations.levels else float(values.min())
            for name, values in self.sample.covariates.items()
            if name in relations.kinds
        }
        reference = unchecked_model(family, theta @ basis.working(relations.row(conditions)), beta)
        slopes = life_gain(family).log((theta[:, 1:] @ basis.rotation).T, beta)
        coefficients = dict(zip(relations.owners, slopes, strict=True))
        return unchecked_life_stress(reference, conditions, relations.kinds, coefficients)


@quiet
def regression_likelihood(
    sample: Sample, family: type[Family], fixed: dict[str, float], basis: Basis
) -> RegressionMLE:
    """Maximise over the coefficients, and over beta unless it is fixed."""
    x = basis.working(basis.relations.columns(sample.covariates))
    data = life_table(sample).with_columns(
        np.ascontiguousarray(x.reshape(len(x), -1, x.shape[-1]).transpose(0, 2, 1))
    )
    inner = WithCovariates.of(family, data)
    likelihood = ProfileLikelihood(inner)
    known = fixed.get("beta", None if "beta" in family.parameters else 1.0)
    verdict = screen(likelihood) if known is None else np.zeros(data.size, dtype=int)
    flat = singular(cross_products(np.asarray(data.x), data.units > 0))
    verdict[flat & (data.d > 0)] = Verdict.NOT_IDENTIFIED
    verdict[data.d == 0] = Verdict.NO_FAILURES
    found, theta = np.full((2, data.size), np.nan), np.full((data.size, len(x)), np.nan)
    direct, traits = _suits_newton(inner) & (known is None), traits_of(family)
    if known is None and (traits.log_location_scale or traits.alpha_is_rate):
        scanned = np.flatnonzero((verdict == Verdict.INTERIOR.value) & ~direct)
        verdict[on_one_line(data, scanned, touching=False)] = Verdict.LINE
    wanted = verdict == Verdict.INTERIOR.value
    for rows in chunks(likelihood, np.flatnonzero(wanted & direct)):
        verdict[rows], found[:, rows], theta[rows] = _by_newton(inner.take(rows))
    for rows in chunks(likelihood, np.flatnonzero(wanted & ~direct)):
        verdict[rows], found[:, rows], theta[rows] = _by_scan(inner.take(rows), known)
    blank = (verdict > Verdict.LIMIT) & (verdict != Verdict.RUNAWAY)
    found[:, blank], theta[blank] = np.nan, np.nan
    maximum = Maximum(verdict, theta[:, 0], *found)
    return RegressionMLE(sample, fixed, likelihood, maximum, basis, theta)


def _by_scan(inner: WithCovariates, beta: float | None) -> tuple[Array, Array, Array]:
    """The verdict, u with the log-likelihood, and the coefficients."""
    likelihood = ProfileLikelihood(inner)
    top = global_maximum(likelihood) if beta is None else maximum_at(likelihood, beta)
    verdict, theta = top.verdict, np.full((inner.data.size, len(inner.focus)), np.nan)
    if (rows := np.flatnonzero(verdict <= Verdict.LIMIT)).size:
        theta[rows], finite = inner.take(rows).coefficients(top.log_beta[rows])
        verdict[rows[~finite | runs_away(inner.data)[rows]]] = Verdict.RUNAWAY
        verdict[np.abs(theta[:, 1:]).max(axis=1) > STEEPEST] = Verdict.STILL_RISING
    return verdict, np.array([top.log_beta, top.loglik]), theta


def _suits_newton(inner: WithCovariates) -> Array:
    """Whether each log-likelihood is concave, with no interval too narrow for the formulas."""
    suits = (last_entry(inner.data) == 0) & traits_of(inner.kernel.family).log_location_scale
    if k := inner.data.kinds.interval:
        suits &= ~(np.log(k.end / np.asarray(k.start)) < NARROW).any(axis=0)
    return suits


def _by_newton(inner: WithCovariates) -> tuple[Array, Array, Array]:
    """The same for a concave log-likelihood.

    Time is measured as the residual of log t from a first line, in units of the residuals' spread.
    The answer is then near (0, ..., 0, 1), whatever the units and however steep the line.
    """
    data, law = inner.data, inner.kernel.family.standard_law
    logs = {
        name: Spans(k.units, np.log(k.end), None if k.start is None else np.log(k.start), k.x)
        for name, k in data.kinds._asdict().items()
        if k is not None and k.units.any()
    }
    line, squares = least_squares([(k, k.end) for k in logs.values()])
    centres = {name: linear(k, line) for name, k in logs.items()}
    ends = {name: (k.end - centres[name]) * (k.units > 0) for name, k in logs.items()}
    spread = np.sqrt(sum((end * end).sum(axis=0) for end in ends.values()) / squares[:, 0, 0])
    collapsed, spread = spread < 1e-10, np.maximum(spread, 1e-10)
    kinds = {}
    for name, k in logs.items():
        end, used = ends[name] / spread, k.units > 0
        start = k.start
        if start is not None:
            start = np.where(used, (start - centres[name]) / spread, -np.inf)
        x = np.concatenate([np.asarray(k.x), (end * (start is None))[None]])
        if np.count_nonzero(used) < used.size:
            x *= used
        kinds[name] = Spans(k.units, end, start, x)
    timed, log_times = np.zeros((2, data.size))
    if exact := logs.get("density"):
        timed, log_times = timed + exact.units.sum(axis=0), exact.total(exact.end)

    top = climb(WithBeta(law, kinds, timed), _start(inner, kinds))
    steepness, beta = top.point[:, -1], top.point[:, -1] / spread
    settled = np.abs(top.step).max(axis=1) < 1e-3 * np.maximum(steepness, 1)
    verdict = np.where(settled, Verdict.INTERIOR, Verdict.NUMERICAL)
    verdict[runs_away(data)] = Verdict.RUNAWAY
    verdict[steepness <= 1e-9] = Verdict.NO_AGEING
    doubtful = np.flatnonzero((verdict != Verdict.INTERIOR.value) | (steepness > 10))
    verdict[on_one_line(data, doubtful, touching=True)] = Verdict.LINE
    verdict[collapsed] = np.where(timed > 0, Verdict.LINE, Verdict.CONFOUNDED)[collapsed]
    height = top.height - timed * np.log(spread) - log_times
    return verdict, np.array([np.log(beta), height]), top.point[:, :-1] - beta[:, None] * line


def _start(inner: WithCovariates, kinds: dict[str, Spans]) -> Array:
    """No slopes, beta of 1, and an intercept that suits the share of the units that failed."""
    data, law = inner.data, inner.kernel.family.standard_law
    point = np.zeros((data.size, len(inner.focus) + 1))
    point[:, -1] = 1.0
    if isinstance(law, ExtremeValue):
        point[:, 0] = np.log(data.d / sum(k.total(np.exp(k.end)) for k in kinds.values()))
    else:
        share = data.d / data.n / 2
        point[:, 0] = law.z_at(np.log(-np.log1p(-share)), np.ones(()))
    return point
