import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fera.probability.cuts import Cuts
from fera.probability.maxent import FitError
from fera.probability.quadrature import gauss_hermite

Z = gauss_hermite(11)[0]


@pytest.mark.parametrize("points", range(3, 12))
def test_the_rule_has_the_moments_of_a_standard_normal(points):
    z, w = gauss_hermite(points)
    assert [w @ z**k for k in range(6)] == pytest.approx([1, 0, 1, 0, 3, 0], abs=1e-13)
    assert np.all(np.diff(z) > 0) and np.array_equal(z, -z[::-1])


@given(st.lists(st.floats(0.001, 0.3), min_size=1, max_size=8), st.floats(-12, 12), st.floats(-2, 3))
def test_a_product_of_lognormals_is_exact(sigmas, decades, order):
    scale, variances = 10**decades, np.square(sigmas)
    cuts, total = Cuts(scale, scale * np.exp(np.outer(sigmas, Z))), variances.sum()
    assert cuts.moment(order) / scale**order == pytest.approx(np.exp(order**2 * total / 2), rel=1e-9)
    assert cuts.std / cuts.mean == pytest.approx(np.sqrt(np.expm1(total)), rel=1e-9)
    first, whole = cuts.shares()
    assert first == pytest.approx(np.expm1(variances) / np.expm1(total))
    assert whole == pytest.approx(1 - np.expm1(total - variances) / np.expm1(total))


def test_thousands_of_variables_do_not_overflow():
    cuts = Cuts(-1e12, -1e12 * np.exp(np.outer(np.full(4000, 0.005), Z)))
    assert (cuts.form, cuts.mean) == ("product", pytest.approx(-1e12 * np.exp(0.05)))
    assert cuts.maxent().cdf(-1e12 * np.exp(2 * np.sqrt(0.1))) == pytest.approx(0.02275, rel=1e-3)


def test_a_sum_of_normals_is_exact():
    cuts = Cuts(2.0, 2 + np.outer([3, -4, 0], Z))
    assert (cuts.form, cuts.mean, cuts.std) == ("additive", pytest.approx(2), pytest.approx(5))
    assert [cuts.moment(k) for k in range(5)] == pytest.approx([1, 2, 29, 158, 2491])
    assert np.array(cuts.shares()) == pytest.approx(np.array([[0.36, 0.64, 0]] * 2))
    with pytest.raises(ValueError, match="positive response"):
        cuts.moment(0.5)


@pytest.mark.parametrize("value", [0.0, -7.0])
@pytest.mark.parametrize("count", [0, 2])
def test_a_constant_has_no_density(value, count):
    cuts = Cuts(value, np.full((count, 5), value * (1 + 2e-16)))
    assert (cuts.form, cuts.mean, cuts.std, cuts.moment(2)) == ("constant", value, 0, pytest.approx(value**2))
    with pytest.raises(FitError, match="constant"):
        cuts.maxent()


def test_a_missing_value_is_refused():
    with pytest.raises(ValueError, match="finite"):
        Cuts(1.0, np.array([[1, np.nan, 2]]))
