from pytest import approx

CHANGES = {
    "another guess": "SHAPE, SCALE, REPLICATES = 1.5, 1200, 400",
    "a life too long for the rig": "SHAPE, SCALE, RATIO, REPLICATES = 3, 5000, 2.5, 400",
}


def check(nb):
    assert [run.failures for run in nb.runs] == [3, 6, 3, 6]
    excess = nb.growing["SD of the estimates"] / nb.growing["forecast SE of β"]
    assert excess.iloc[0] > 1.2 and excess.iloc[-1] == approx(1, abs=0.05)
    late, early = nb.no_mle.values()
    assert min(late[:4]) > 0.4 and early[2] < late[2] / 2

    assert all(heuristic == exact for _, heuristic, exact in nb.searches)
    assert [ours == exact for ours, _, exact in nb.searches] == [True, True, False, False]
    assert all(nb.score(ours) > 0.95 * nb.score(exact) for ours, _, exact in nb.searches)

    assert (nb.first.design.m, nb.by_formula.design.m) == (12, 28)
    first = nb.rehearsed.iloc[0]
    assert first["coverage"] == approx(0.95, abs=0.012) and first["precise"] < 0.05
    spread = nb.unsteady.max() - nb.unsteady.min()
    assert spread["precise"] > 0.15 and spread["coverage"] < 0.01 and spread["median ratio"] < 0.05
    assert nb.assured(nb.near).chance == approx(0.39, abs=0.03)

    assert [(plan.design.m, len(plan.undecided)) for plan in nb.sized.values()] == [
        (17, 0),
        (30, 0),
    ]
    shares = nb.shares["best progressive scheme"]
    assert shares[15] == approx(0.79, abs=0.02) and shares[16] == approx(0.88, abs=0.02)
    assert nb.removals == [0, 0, 0, 0, 39] + [0] * 11 + [4]
    assert nb.cuts == approx((0.082, 0.22), rel=0.01) and nb.assured(nb.tidy).lower > 0.9

    precise, overrun = nb.if_wrong["precise"], nb.if_wrong["overrun"]
    assert [*nb.if_wrong["coverage"]] == approx([0.95] * 16, abs=0.015)
    assert overrun["life × 1.5", "progressive"] == approx(1 / 6, abs=0.025)
    assert overrun["life × 2", "progressive"] > 0.5 and overrun["life × 2", "adaptive"] > 0
    assert precise["life × 1.5", "with deadline"] == approx(0.87, abs=0.02)
    assert precise["life × 2", "with deadline"] == approx(0.22, abs=0.025)
    assert nb.if_wrong["median ratio"]["life × 2", "with deadline"] == approx(2.1, abs=0.05)
    assert precise["life × 1.5", "adaptive"] < 0.5 and precise["life × 2", "customary"] > 0.9

    assert nb.table["centre (hours)"]["Type-II of 32"] == approx(505, abs=15)
    assert 0.8 < nb.power < 0.9
