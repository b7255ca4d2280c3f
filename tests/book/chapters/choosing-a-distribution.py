import numpy as np
from pytest import approx

CHANGES = {
    "the fluid": """
BEARINGS, BEARING_UNIT = datasets.load("insulating_fluid_34kv"), "minutes"
REPLICATES = 1000
""",
    "the two samples exchanged": """
BEARINGS, FANS, BEARING_UNIT, FAN_UNIT = FANS, BEARINGS, FAN_UNIT, BEARING_UNIT
REPLICATES = 1000
""",
}


def check(nb):
    assert nb.multiple == approx(3, abs=0.15)
    p = nb.ranking.to_frame()[["ks_p", "ad_p"]]
    assert p.loc["Exponential"].max() <= 0.05 < p.drop("Exponential").min().min()
    assert nb.table[["ks_p", "ad_p"]].min().min() > 0.2
    power = {name: np.mean(p <= 0.05) for name, p in nb.caught.p_value.items()}
    assert max(power.values()) == approx(0.25, abs=0.07)

    own, library = np.transpose(nb.both_bounds)
    assert own == approx(library, rel=0.1) and own == approx([3.5, 11.4], abs=0.3)

    table = nb.percentages(nb.results)
    weibull, lognormal = table.loc["Weibull"], table.loc["Lognormal"]
    assert [*table["Right"]] == approx([95] * 8, abs=1.1)
    for truth in (weibull, lognormal):
        assert [*truth["Picked"].iloc[:2]] == approx([80, 90], abs=3)
        assert truth["Picked"]["12 of 70"] < 66
    assert 44 < weibull["Wrong"]["23 of 23"] < 50
    assert weibull["Wrong"]["100 of 100"] == approx(10, abs=2)
    assert lognormal["Wrong"].min() > 97
    assert weibull["Winner"]["23 of 23"] == approx(80, abs=2)
    assert table["Cautious"].min() > 93.8
    ratios = nb.results["Lognormal", "23 of 23"][1]
    assert [np.median(ratios[x]) for x in ("Cautious", "Right")] == approx([0.22, 0.64], abs=0.02)

    bounds = {name: [row[name] for row in nb.report.values()] for name in ("B10 bound", "B1 bound")}
    assert 16.5 < min(bounds["B10 bound"]) < 18.5
    assert bounds["B1 bound"][0] == min(bounds["B1 bound"]) == approx(4, abs=0.5)
    assert max(bounds["B1 bound"]) == approx(11.4, abs=0.4)

    censored = nb.percentages(nb.for_b10).xs("12 of 70", level="Failures").drop(columns="Picked")
    assert (censored - 95).abs().max().max() < 2.6
    assert nb.covered.mean() == approx(0.52, abs=0.04) and nb.clean.mean() == approx(0.63, abs=0.02)
