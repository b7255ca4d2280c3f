import numpy as np
from pytest import approx

QUICK = "DRAWS, REPEATS, REPLICATES = 4000, 40, 5\n"
CHANGES = {
    "a rising hazard": QUICK + "DATA = lt.TypeII(40, 30).simulate(lt.Chen(0.02, 1.2), rng=1)",
    "prior constants of 2": QUICK + "PRIOR = lt.GammaPrior(alpha=(2, 2), beta=(2, 2))",
    "random censoring, in hours": QUICK + "DATA = datasets.load('generator_fans')",
}


def check(nb):
    assert (nb.age, nb.late) == (10, 30)

    covered = [region.contains(0.02, 0.5).mean() for region in nb.regions.values()]
    assert covered[0] == approx(0.95, abs=3 * 0.0035)
    assert 0.90 < covered[1] < 0.945
    assert 0.80 < covered[2] < 0.848

    sizes = {method: draws.effective_size() for method, draws in nb.draws.items()}
    assert sizes["independence"] > 2 * sizes["random-walk"]
    assert np.sqrt(sizes["conditional"] / sizes["random-walk"]) == approx(3, abs=0.5)
    for method, draws in nb.draws.items():
        error = 0.064 / np.sqrt(sizes[method])
        assert draws.estimate("beta") == approx(nb.post.estimate("beta"), abs=3.5 * error)

    # The chain without the Hastings ratio.
    exact, faulty = nb.ng_post.interval("beta"), np.quantile(nb.without[1], [0.025, 0.975])
    assert not nb.passed
    assert exact.contains(nb.without[1]).mean() > 0.99
    assert np.ptp(faulty) / (exact.upper - exact.lower) == approx(2 / 3, abs=0.05)
    assert faulty == approx([0.2774, 0.3444], abs=0.002)

    # The small study.
    assert nb.lines(nb.inline, "MLE", "alpha")["mean"].to_numpy() == approx(0.1, abs=0.015)
    for table, low, high in [(nb.inline, 3, 10), (nb.full, 5, 7)]:
        mse = nb.lines(table, "MLE", "beta")["mse"]
        assert low < mse["n=50, m=25"] / mse["n=50, m=50"] < high
    means = [nb.lines(nb.inline, name, "alpha")["mean"].to_numpy() for name in nb.estimators[1:]]
    assert np.ptp(means, axis=0).max() < 0.001

    # The exercises.
    assert nb.coverage[0.02] == approx([0.93, 0.95], abs=0.025)
    assert nb.coverage[0.5] == approx([0.63, 0.95], abs=0.04)
    lower, upper = nb.repaired.interval("beta")
    assert upper - lower > 1.2 * np.ptp(faulty)
    assert nb.repaired.effective_size() < nb.repaired.size / 2
