import numpy as np
from scipy.special import gammaincc

from lifetest.families.incomplete_gamma import upper_gamma


def test_it_agrees_with_scipy_for_every_shape():
    x = np.r_[0, np.geomspace(1e-300, 1e-3, 30), np.linspace(0.01, 1.3, 130), 50]
    a, x = np.meshgrid(np.geomspace(1e-12, 30, 200), x)
    np.testing.assert_allclose(upper_gamma(a, x), gammaincc(a, x), rtol=2e-13)
