"""Fits and profile intervals on the field data sets, as SciPy and R's survreg found them."""

import numpy as np
import pandas as pd
import pytest

import lifetest as lt
from field import DATA
from lifetest.families import FAMILIES

FITS, INTERVALS = (
    pd.read_csv(DATA / "field" / f"reference_{name}.csv", keep_default_na=False)
    for name in ("fits", "intervals")
)
TERMS = {
    "1": {},
    "male": {"male": "linear"},
    "log(kilovolts)": {"kilovolts": "power"},
    "arrhenius(celsius)": {"celsius": "arrhenius"},
}
CASES = dict(list(FITS.groupby(["dataset", "subset", "family", "formula"])))


def fitted(dataset, subset, family, formula):
    sample = lt.datasets.load(dataset)
    if subset:
        return lt.fit_modes(sample, FAMILIES[family])[subset.removeprefix("mode=")]
    return lt.fit(sample, FAMILIES[family], terms=TERMS[formula])


@pytest.mark.slow
@pytest.mark.parametrize("key", CASES, ids="-".join)
def test_the_fit_is_the_references(key):
    fit, rows = fitted(*key), CASES[key]
    values = dict(zip(rows.parameter, rows.value, strict=True))
    assert fit.status == "interior"
    assert fit.loglik == pytest.approx(rows.loglik.iloc[0], abs=1e-6)
    if "sigma" in values:
        assert 1 / fit.params["beta"] == pytest.approx(values["sigma"], rel=1e-5)
    if key[3] in values:
        ((name, kind),) = fit.terms.items()
        sign = -1 if kind == "power" else 1
        assert sign * fit.params[name] == pytest.approx(values[key[3]], rel=1e-5)


@pytest.mark.parametrize("row", list(INTERVALS.itertuples()), ids=lambda r: r.dataset + r.quantity)
def test_the_profile_interval_is_the_references(row):
    fit = fitted(row.dataset, "", row.family, str(row.formula))
    if row.quantity == "sigma":
        ends = 1 / np.array(fit.interval("beta"))[::-1]
    else:
        ends = fit.interval(lt.Quantile(int(row.quantity[1:]) / 100))
    assert [*ends] == pytest.approx([row.lower, row.upper], rel=1e-6)
