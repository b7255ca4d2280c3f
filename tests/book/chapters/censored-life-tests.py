import numpy as np
from pytest import approx

import lifetest as lt

QUICK = "BATCH, REPLICATES = 500, 50\n"
CHANGES = {
    "tight lives in years": QUICK
    + "DATA = lt.TypeI(200, 0.06).simulate(lt.Weibull(shape=25, scale=0.057), rng=1)\n"
    + "UNIT = 'years'",
    "another truth and scheme": QUICK
    + "TRUTH, SCHEME = lt.Weibull(shape=0.7, scale=3000), [5, 0, 0, 1]",
}


def check(nb):
    assert nb.grid.size == 26

    assert nb.pivot.mean() == approx(12, abs=3 * 0.05)
    assert nb.pivot.var() == approx(24, abs=3 * 0.4)
    assert nb.estimates.mean() > np.median(nb.estimates) > 1.5
    assert np.mean(lt.fit(nb.heavy_tailed, lt.Lomax).status == "limit") == approx(0.5, abs=0.03)

    five, forty = nb.table.loc["m = 5"], nb.table.loc["m = 40"]
    assert five.bias == approx(1, abs=0.15)
    assert 1 - five.coverage == approx(2 * 0.05, abs=0.025)
    assert forty.bias < forty.rmse / 3
    assert forty.coverage == approx(0.95, abs=0.02)
    assert (nb.table.no_estimate == 0).all()

    # The exercises.
    assert nb.share == approx(nb.TRUTH.survival(20) ** 12, abs=3 * 0.005)
    assert nb.runs.duration.mean() == approx(np.sum(100 / nb.at_risk), rel=0.01)
    assert nb.known["mean"].item() == approx(2.5, abs=3 * nb.known["mean_se"].item())
    median = nb.TRUTH.quantile(0.5)
    assert nb.misled.model.quantile(0.5) == approx(1.5 * median, rel=0.1)
    assert nb.misled.interval(lt.Quantile(0.5)).lower > 1.3 * median
    interior = lt.fit(nb.tiny, lt.Lomax).status == "interior"
    assert interior[nb.slope == "uphill"].all()
    assert 0 < interior[nb.slope == "downhill"].mean() < 0.01
