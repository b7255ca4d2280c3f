import numpy as np
import pytest
from scipy.special import gammainc, gammaincc

from lifetest.families.incomplete_gamma import log_upper_gamma


@pytest.mark.parametrize("layout", ["shared shapes", "a shape each", "a few at a time"])
def test_it_agrees_with_scipy_in_both_tails_for_every_shape(layout):
    z = np.r_[-np.inf, np.linspace(-690, -7, 30), np.log(np.linspace(0.01, 2.3, 130)), 4]
    shapes = np.geomspace(1e-12, 30, 200)
    a, z = np.meshgrid(shapes, z)
    with np.errstate(all="ignore"):
        if layout == "a few at a time":
            found = np.hstack([log_upper_gamma(a[::6, [i]], z[::6, [i]]) for i in range(200)])
            a, z = a[::6], z[::6]
        else:
            found = log_upper_gamma(shapes if layout == "shared shapes" else a, z)
    np.testing.assert_allclose(np.exp(found), gammaincc(a, np.exp(z)), rtol=5e-13)
    np.testing.assert_allclose(-np.expm1(found), gammainc(a, np.exp(z)), rtol=5e-13, atol=1e-300)
