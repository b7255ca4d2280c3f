import numpy as np
from pytest import approx

CHANGES = {
    "other data": """
PATIENTS, YEARS = lt.read(PATIENTS.to_frame().iloc[::2]), 5
FANS, RUN = lt.TypeI(40, 600).simulate(lt.Weibull(shape=2, scale=1000), rng=1), 200
REPLICATES = 400
"""
}


def check(nb):
    *_, claimed, true = np.transpose([*nb.worlds.values()])
    assert claimed == approx(0.89, abs=0.006) and true == approx([0.89, 0.83, 0.68], abs=0.01)
    assert nb.modes.estimate(nb.ten_years) < min(true) < max(true) < 1 - nb.incidence[1]

    assert nb.p_star.sum(axis=0).var() == approx(2 * 6.3, rel=0.15)
    assert [*nb.ends(nb.plug_in)] == [4, 13] and nb.ends(nb.predictive)[1] == 16
    assert nb.ends(nb.bootstrap)[1] in (17, 18)
    assert nb.bootstrap[:18].sum() == approx(0.95, abs=0.008)
    assert [nb.bootstrap[14:].sum(), nb.predictive[14:].sum()] == approx([1 / 6, 1 / 8], abs=0.015)

    covered, below, above, _ = nb.results["plug-in"]
    assert covered == approx(76, abs=4) and min(below, above) > 7.5
    assert all(89.5 < nb.results[name][0] < 96 for name in ("calibrated", "posterior"))

    # The stored study.
    covers, holds, width = map(nb.by_fleet, ("coverage", "upper_holds", "width"))
    assert [*covers["plug-in"].iloc[[0, 2]]] == approx([0.86, 0.34], abs=0.005)
    assert [*covers["calibrated"]] == approx([0.94, 0.94, 0.91, 0.91], abs=0.01)
    assert holds["calibrated"].min() >= 0.95 and 0.94 < holds["posterior"].iloc[2] < 0.945
    assert 5 < width["calibrated"].iloc[2] / width["plug-in"].iloc[2] < 6.5

    assert (nb.todays.upper, nb.demand.ppf(0.95)) == (14, 16)
    exponential, weibull, lognormal = (year.upper for year, _ in nb.by_family)
    assert exponential == approx(14, abs=1) and weibull in (17, 18)
    assert exponential <= lognormal < weibull
    assert nb.level == approx(0.99, abs=0.009) and 15 <= nb.stock <= 18
