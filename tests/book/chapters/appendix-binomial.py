import numpy as np
from pytest import approx

CHANGES = {"another seed, and few replicates": "SEED, REPLICATES = 2, 50"}


def check(nb):
    assert np.mean((nb.level - nb.n * nb.alpha) / nb.slope) == approx(0.0952, abs=0.002)
    assert np.mean((nb.level + nb.n * nb.alpha) / nb.slope) > 0.8
    assert nb.posteriors.estimate("p").mean() == approx(0.424, abs=0.003)

    printed = nb.table4["beta", "ML"]
    assert (printed / nb.sigma2).between(0.8, 1.2).all()
    assert (nb.formula_43 / printed).between(2.5, 4.5).all()
    assert nb.test.p_value["ks"] > 0.2
