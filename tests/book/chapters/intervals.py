"""Intervals that cover."""

import numpy as np

CHANGES = {
    "other models and data": """
TRUTH, DESIGN = lt.Chen(0.1, 0.5), lt.Progressive([3, 0, 0, 2, 5])
DATA = lt.Complete(31).simulate(lt.Weibull(shape=3, scale=20_000), rng=1)
PROGRESSIVE = lt.TypeII(30, 12).simulate(lt.Chen(0.05, 1.2), rng=1)
FIELD = datasets.load("ball_bearings")
TESTS, B, REPLICATES = 200, 499, 2
"""
}


def holds(interval, truth):
    return np.mean([interval.lower <= truth, interval.upper >= truth], axis=1)


def check(nb):
    truth = nb.B1(nb.TRUTH)
    wald, profile = (
        1 - nb.fits.interval(nb.B1, x).contains(truth).mean() for x in ("wald", "profile")
    )
    assert 0.12 < wald < 0.16 and 0.08 < profile < 0.12
    assert abs(nb.widened - 0.86) < 0.02
    assert abs(holds(nb.found["profile, widened"], truth)[0] - 0.83) < 0.02
    assert np.allclose(holds(nb.found["exact"], truth), 0.9, atol=0.02)

    assert nb.early_fit.status == "limit" and nb.timed.failures == 6
    assert 1.4 < nb.critical < 1.53 and 0.17 < 1 - nb.bound(nb.critical) / nb.start < 0.29
    auto, plain = ([*nb.fans.interval(nb.B10, method)] for method in ("auto", "profile"))
    assert np.allclose(auto, plain, rtol=0.1)
    assert abs(nb.fans.interval(nb.B10, "auto", 0.9, side="lower").lower - 1900) < 75
    assert nb.lopsided["exact"][1] < 0.88
    assert np.allclose(nb.lopsided["calibrated"], 0.9, atol=0.02)
    assert nb.credible_holds < 0.86

    coverage = nb.predicted.set_index(["method", "test"]).coverage.sort_index()
    assert coverage["plug-in"].max() < 93 and coverage["plug-in"].mean() < 85
    assert coverage["pivot"].between(92, 98).all()
    assert coverage["simulation", "Chen, Type-II"].min() > 91
    assert coverage["simulation", "Lomax, Type-II"].mean() < 88
    assert nb.agree.mean() > 0.9
    recommended = nb.tails.query("method == 'auto, 90% bounds'")
    assert (recommended.meets.sum(), len(recommended)) == (161, 176)  # the README quotes these
    assert recommended[nb.sides].min(axis=None) >= 88
    assert nb.misses.model.value_counts().tolist() == [13, 1, 1]
    assert nb.root_points[0.1][0] < -1.6 and -0.85 < nb.root_points[2][0] < -0.6

    assert nb.own < nb.shape_bound(1.2816)
    low, high = nb.beyond["too low (%)"], nb.beyond["too high (%)"]
    lean = (low - high)["Q(0.25)"]
    assert min(lean["exact"], lean["profile"]) > 0.7 and abs(lean["calibrated"]) < lean["exact"]
    assert max(low["Q(0.99)", "profile"], low["Q(0.99)", "calibrated"]) < 0.7
    assert abs((low - high)["Q(0.99)", "exact"]) < 1.2
