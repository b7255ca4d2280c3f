from pytest import approx

CHANGES = {
    "other data and another guess": """
USE, IN_USE, ENERGY, TOUGHER = 60, lt.Weibull(shape=2, scale=30_000), 0.6, 0.7
truth = lt.LifeStress(IN_USE, {"celsius": USE}, {"celsius": "arrhenius"}, {"celsius": ENERGY})
ovens = lt.AcceleratedTest(lt.TypeI(15, 4000), celsius=[80, 100, 125, 150])
MOTORETTES = ovens.simulate(truth, rng=1)
truth = lt.LifeStress(lt.Weibull(1, 1.5), *({"kilovolts": x} for x in (9, "power", 6)))
FLUID = lt.AcceleratedTest(lt.TypeII(8, 8), kilovolts=[5, 7, 9]).simulate(truth, rng=1)
LOW_VOLTAGES, REPLICATES = [4, 2], 200
"""
}


def check(nb):
    assert min(nb.three_bounds, key=lambda method: nb.three_bounds[method].lower) == "auto"
    assert min(nb.tests.p_value.values()) > 0.2
    assert nb.motor_tests.p_value["shape"] < 0.07 < nb.motor_tests.p_value["relation"]
    assert nb.dropped["shape p"].iloc[1] > 0.2
    assert (nb.top_only.status, nb.middle_only.status) == ("none", "interior")

    # The stored study, whose second design is the hard one.
    held = {name: column.to_numpy() for name, column in nb.held.items()}
    for side in ("lower", "upper"):
        assert held[f"{side}, auto"][[0, 2, 3]] == approx(90, abs=1.5)
        assert held[f"{side}, profile"][[0, 2, 3]] == approx(90, abs=2)
    hard = [held[name][1] for name in ("no MLE", "lower, profile", "lower, auto")]
    assert [*hard, held["upper, Wald"][3]] == approx([28, 83, 99, 86], abs=0.5)

    guessed, tougher = nb.table.loc["as guessed"], nb.table.loc["1 eV"]
    assert [*guessed["simulated sd"]] == approx([*guessed["forecast sd"]], rel=0.07)
    spread, missing = tougher["simulated sd"], tougher["no MLE (%)"]
    assert spread["best 2 levels"] > max(spread["all to the end"], spread["best 3 levels"])
    assert missing["best 2 levels"] == approx(2, abs=1) and missing["best 3 levels"] < 0.2
    assert spread["as run"] > 1.1 * tougher["forecast sd"]["as run"]

    one, two = (nb.ours[nb.event.sum(axis=1) == k] for k in (1, 2))
    assert one.any() and not two.all()
    right, wrong = nb.wrong_relation.to_numpy()
    assert max(right[:2]) < 0.9 and wrong[0] > right[0] - 0.01
    assert wrong[1] == approx(0.76, abs=0.035) and 0.3 < wrong[2] < 0.4 and wrong[3] < 0.03
    assert [right[4], wrong[4]] == approx([0.08, 0.13], abs=0.025)
