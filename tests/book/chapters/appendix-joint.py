import numpy as np
from pytest import approx

CHANGES = {"another seed, and few replicates": "SEED, REPLICATES, RUNS = 2, 40, 2"}


def check(nb):
    absent, fails = (
        np.array([[row[column, g] for g in "XY"] for row in nb.failing.values()])
        for column in ("no finite MLE", "Newton fails")
    )
    assert fails.mean() > 0.5
    assert (absent > fails / 2).all()

    with_infinity, with_zero = np.mean(nb.covered, axis=0)
    assert with_zero < with_infinity < 0.92
    for group in "XY":
        *_, tabulated, bootstrap = nb.table3[group, "MLE"]
        assert 0.05 < float(bootstrap) < tabulated / 2

    # The collapsed sampler.
    inside = [runs.min() < nb.means[key] < runs.max() for key, runs in nb.sampled.items()]
    assert sum(inside) >= 15
    for key, (group, name) in nb.PARAMETERS.items():
        exact = nb.posteriors[10][group].estimate(name)
        assert np.median(nb.sampled[10, key]) == approx(exact, rel=0.1)
    for r in (30, 40):
        for key, group in [("beta1", "X"), ("beta2", "Y")]:
            assert np.mean(nb.sampled[r, key] > nb.posteriors[r][group].estimate("beta")) > 0.95
    for row in nb.printed[5].query("method == 'BAYES'").itertuples():
        group, name = nb.PARAMETERS[row.parameter]
        ends = np.quantile(nb.runs[row.r][group].params[name], [0.025, 0.975])
        assert ends == approx([row.lower, row.upper], rel=0.07)

    # The bootstrap of early EM.
    misses = {"patients": {}, "pairs": {}}
    for row in nb.printed[5].query("method == 'Boots.p'").itertuples():
        for how, miss in misses.items():
            ends = np.quantile(nb.resampled[row.r, how][row.parameter], [0.025, 0.975])
            miss[row.r, row.parameter] = np.abs(ends / [row.lower, row.upper] - 1).max()
            if how == "pairs" and row.parameter == "alpha2":
                assert np.ptp(ends) < row.upper - row.lower
    assert max(misses["patients"], key=misses["patients"].get) == (40, "alpha1")
    assert sum(misses["patients"].values()) < sum(misses["pairs"].values()) / 2
    assert np.mean(nb.steps == 100) > 0.4

    for symbol in ("α₁", "α₂"):
        printed, plus, minus = (
            np.array([row[symbol, column] for row in nb.scores.values()])
            for column in ("printed", "c = 0.5", "c = -0.5")
        )
        assert np.abs(plus - printed).sum() < np.abs(minus - printed).sum() / 2
    assert all(
        row["width", "our median"] > row["width", "printed mean"] for row in nb.recipe.values()
    )
