import numpy as np
from pytest import approx

QUICK = "RESAMPLES, DRAWS, REPLICATES = 79, 1000, 4\n"
CHANGES = {
    "a short test in hours": QUICK
    + "DATA = lt.JointTypeII({'old': 15, 'new': 25}, 18).simulate(lt.Lomax(0.7, 1e-3), rng=1)\n"
    + "UNIT = 'hours'",
    "no finite MLE at any stop": QUICK
    + "DATA = lt.JointTypeII({'A': 200, 'B': 100}, 150)"
    + ".simulate(lt.Weibull(shape=3, scale=0.02), rng=1)\n"
    + "STOP, TRUTH = 60, {'X': lt.Lomax(1, 1), 'Y': lt.Lomax(1, 3)}",
}


def check(nb):
    assert (nb.chosen, nb.trial.failures, nb.age, nb.stops) == ("X", 20, 2, [10, 20, 30, 40])

    # The bootstrap.
    assert nb.RESAMPLES == 999
    assert 0.3 < np.isinf(nb.alpha_star).mean() < 0.5
    assert np.nanmax(nb.zeta) < 1
    profile = nb.regular.interval("alpha")
    _, high = nb.central(np.where(np.isinf(nb.alpha_star), 0, nb.zeta))
    assert np.exp(nb.psi - high * nb.se) > profile.lower
    open_ended = nb.side_by_side["α"].str.endswith("inf")
    assert list(open_ended) == [True, False, True, False, True]
    survival = np.array([cell.split(" to ") for cell in nb.side_by_side["S(2)"]], dtype=float)
    assert np.ptp(survival, axis=0).max() < 0.05

    # Importance sampling.
    assert 100 < nb.worth < 500
    assert nb.gamma.estimate("beta") > 1.5 * nb.post.estimate("beta")
    for (r, _, proposal), draws in nb.draws.items():
        if proposal == "student":
            assert draws.effective_size() > 9000
        elif r == 40:
            assert draws.effective_size() < 15
    spread = nb.by_loss.loc["largest less smallest"]
    assert spread[["exact", "Student"]].to_numpy() == approx(0.54, abs=0.04)
    assert spread["gamma, collapsed"] < 0.54 / 3

    # The comparison of the groups.
    assert 3.84 < np.quantile(nb.test.resampled, 0.95) < 5.99
    assert nb.test.p_value > 0.2
    for (label, _), row in nb.differences.items():
        for kind in ("profile", "posterior"):
            lower, upper = map(float, row[kind].split(" to "))
            assert lower < ("median" in label) < upper

    # The study.
    if nb.SEED == 1:  # the rows that the text reads out
        assert nb.results.loc[0].to_numpy() == approx([4, np.inf, 1.97, 2.12], abs=0.005)
        assert nb.results.loc[2, "early EM"] == approx(1.29, abs=0.005)
    stored = nb.stored.set_index("method")["mse"]
    assert [stored["exact posterior"], stored["importance, squared error"]] == approx(
        [0.116, 0.128], abs=5e-4
    )
    bayes = nb.of_x.query("method == 'importance, squared error'")
    assert (bayes["mse_se"] / bayes["mse"]).between(0.06, 0.2).all()
    exact = nb.of_x.query("method == 'exact posterior'")
    assert bayes["mse"].sum() > exact["mse"].sum()
    assert bayes["mse"].iloc[-1] > bayes["mse"].iloc[0] / 2
    assert nb.coverage.loc["MLE"].min() > 0.95 - 2 * 0.015
    assert nb.coverage.loc["early EM"].max() < 0.92
    assert nb.coverage.loc[["pairs, percentile", "importance, HPD"]].min(axis=None) > 0.85

    # The exercises.
    assert nb.exists == approx(0.28, abs=0.03)
    for r in (10, 20, 40):
        assert nb.power["same", r]["bootstrap"] == approx(0.05, abs=0.03)
        assert nb.power["same", r]["chi-square"] < 0.05
    assert nb.power["different", 10]["chi-square"] < nb.power["different", 10]["bootstrap"]
    assert nb.power["different", 40]["bootstrap"] == approx(2 / 3, abs=0.08)
    optimism = {
        r: float(row["share in our run"]) / float(row["limiting share"])
        for r, row in nb.collapse.items()
    }
    assert 0.5 < optimism[10] < 2
    assert min(optimism[30], optimism[40]) > 100
