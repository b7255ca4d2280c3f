import numpy as np
from pytest import approx

CHANGES = {
    "other data": """
CRACKS = lt.Inspections(60, [20, 40, 70, 100, 150]).simulate(lt.Weibull(shape=2.5, scale=90), rng=1)
WHEELS = lt.Sample.intervals(
    [0, 0, 0, 0, 5, 10, 15, 20], [5, 10, 15, 20] + [np.inf] * 4, [2, 7, 6, 15, 18, 13, 14, 5]
)
HOME, YOUNGER, OLDER, REPLICATES = HOME.iloc[::2], 80 * 12, 85 * 12, 100
"""
}


def check(nb):
    parts, wheels = nb.p_values
    assert parts["ks"] == approx(0.002, abs=0.0012) and parts["ad"] == approx(0.04, abs=0.008)
    assert min(wheels.values()) > 0.2

    right, wrong = (nb.by_midpoints.xs(way, level=1) for way in ("intervals", "midpoints"))
    assert [*right["coverage"]] == approx([0.95] * 4, abs=0.025)
    assert wrong["coverage"].iloc[:2].min() > 0.925 and wrong["coverage"].iloc[2] < 0.7
    assert [*(wrong["mean"] - wrong["true beta"]).iloc[1:3]] == approx([0.08] * 2, abs=0.02)
    assert wrong["coverage"].iloc[3] == approx(0.6, abs=0.06)
    assert wrong["B10 / true"].iloc[3] == approx(0.87, abs=0.012)

    used, ignored = (nb.by_entry.xs(way, level=1) for way in ("entry used", "ignored"))
    assert [*used["median beta"]] == approx([nb.person.beta] * 2, rel=0.1)
    assert [*used["coverage"]] == approx([0.95] * 2, abs=0.035)
    assert [*ignored["median beta"] / nb.person.beta] == approx([5 / 3] * 2, abs=0.12)
    assert ignored["median 75 to 90"].min() > nb.chance and ignored["coverage"].iloc[1] == 0

    assert min(nb.fits_well["Men"].p_value.values()) > 0.2
    assert nb.fits_well["Women"].p_value["ks"] < 0.05
    assert np.mean(nb.status == "limit") == approx(1 / 12, abs=0.02)
    assert nb.no_mle["2 inspections"]["5 parts"] == approx(0.42, abs=0.03)
    assert nb.cuts[nb.start.argmin()] == nb.cuts[nb.D.argmax()] == 3000
