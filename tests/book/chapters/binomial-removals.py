import numpy as np
from pytest import approx

QUICK = "TESTS, RESAMPLES, REPLICATES = 30, 99, 10\n"
CHANGES = {
    "complete, tied and not Lomax": QUICK + "DATA = datasets.load('aarset')",
    "a larger test, in seconds": QUICK
    + "DATA = lt.BinomialRemovals(200, 80, 0.1).simulate(lt.Lomax(0.5, 3e-5), rng=1)\n"
    + "UNIT = 'seconds'",
    "another truth, design and prior": QUICK
    + "TRUTH, DESIGN = lt.Lomax(2, 40), lt.BinomialRemovals(12, 6, 0.2)\n"
    + "PRIOR, P_PRIOR = lt.GammaPrior(alpha=(3, 1), beta=(2, 0.05)), lt.BetaPrior(1, 1)",
}


def check(nb):
    # The values that the worked example quotes.
    assert (nb.r_plus, nb.s_plus, nb.start, nb.true, nb.age) == (15, 46, 0.05, 0.1, 10)
    assert nb.path[1] == approx(0.0543, abs=5e-5)
    assert nb.top + nb.mu == approx([0.755, 0.0852], rel=1e-3)
    assert nb.em_both(nb.t, nb.r, 1, 0.1, 1000) == approx(nb.top, rel=1e-6)

    assert nb.spreads["simulated sd"].to_numpy() == approx(nb.spreads["formula"], rel=0.12)
    assert nb.spreads["simulated sd"][1000, 985] > 0.93 * nb.spreads["simulated sd"][30, 15]
    slopes = np.polyfit(np.log(nb.sizes[-3:]), np.log(nb.errors.iloc[-3:]), 1)[0]
    assert slopes == approx([-1, -2, -2, -2], abs=0.15)
    assert nb.errors.loc[20].iloc[1] < nb.errors.loc[20].iloc[0] / 10

    # The tests of fit.
    assert 0.3 < nb.p_value < 0.7
    for label, level in [("α known", 0.05), ("α estimated", 0.032)]:
        tabulated, *bootstrap = nb.rejected[label].values()
        assert tabulated < 0.01
        assert bootstrap == approx([level, level], rel=0.5)
    for name, row in nb.rivals.items():
        for p_value in (row["KS p"], row["AD p"]):
            assert p_value == approx(0.044, abs=0.011) if name == "Exponential" else p_value > 0.1
    assert min(nb.replay.p_value.values()) > 0.1

    # The study.
    rmse = nb.figures(nb.small, "p", "rmse")
    spare = np.array([n - m for n, m in rmse.index])
    assert rmse["MLE"].groupby(spare).mean().is_monotonic_decreasing
    assert (rmse["Lindley, squared error"] < 1.01 * rmse["MLE"]).all()
    mean, rmse = (nb.figures(nb.small, "beta", column) for column in ("mean", "rmse"))
    assert np.corrcoef(rmse["EM"], rmse.index.get_level_values("m") ** -0.5)[0, 1] > 0.9
    assert mean["EM"].mean() > 0.105
    gap = mean["Lindley, squared error"] - mean["EM"]
    assert (abs(mean["Lindley, entropy"] - mean["EM"]) < gap / 2).all()
    mle, flat, gamma = (values.mean() for values in nb.averaged.values())
    assert 0.1 < mle < gamma < flat

    # The exercises.
    none, _, some, every = nb.extremes.values()
    assert all(none[key] < some[key] < every[key] for key in none)
    for rates in nb.power.values():
        assert rates["KS"] < rates["AD"] < 0.8
        assert rates["at the limit"] > 0.95
    assert nb.power[0] == approx(nb.power[0.4], abs=0.15)
