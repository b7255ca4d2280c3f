import numpy as np

import lifetest as lt
from lifetest import datasets
from lifetest.studies import joint


def test_the_priors_are_those_of_the_papers_table():
    printed = datasets.printed("joint_table1")
    expected = {(t.m, t.r): {"X": (t.c1, t.d1), "Y": (t.c2, t.d2)} for t in printed.itertuples()}
    assert expected == joint.BETA_PRIORS


def test_a_small_run_agrees_with_the_printed_bayes_estimates():
    full = joint.study(draws=4000, resamples=39)
    design = full.designs["20 + 20, r = 10"]
    table = lt.Study(design, full.models, full.estimators, replicates=150, seed=1).run()
    ours = table[table["method"] == "importance, squared error"]
    printed = datasets.printed("joint_table7").query("m == 20 and r == 10")
    for figure in ("mean", "mse"):
        error = ours[figure].to_numpy() - printed[figure].to_numpy()
        assert (np.abs(error) < 4 * ours[f"{figure}_se"]).all()
