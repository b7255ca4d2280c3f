from pytest import approx

# test_template.py tries inspections, late entry, stresses and modes.
CHANGES = {"two groups": 'PATH, UNIT, REPEATS = datasets.path("bladder.csv"), "months", 99'}


def check(nb):
    table = nb.ranking.to_frame()
    assert [*table.index[table[["ks_p", "ad_p"]].min(axis=1) <= 0.05]] == ["BurrXII"]
    assert nb.fit.family.__name__ == "Weibull" and "Chen" in nb.rivals

    b10, median = nb.intervals.loc["B10 life"].iloc[1], nb.intervals.loc["median life"]
    assert b10["lower"] == approx(1400, abs=120) and b10["upper"] == approx(5600, abs=350)
    assert nb.fit.interval(nb.b10, "auto", 0.9, side="lower").lower == approx(1900, abs=100)
    assert median["upper"].iloc[1] > median["upper"].iloc[0]

    assert nb.p_value > 0.3
    assert 0.945 < nb.plug_in[7] < 0.95 and nb.averaged[8] == approx(0.95, abs=0.005)
    assert nb.fooled.mean() == approx(0.4, abs=0.04)
    assert nb.coverage[0] == approx(2 / 3, abs=0.06) and nb.coverage[1] > 0.94
