import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from fera.probability.cuts import Cuts
from fera.probability.maxent import FitError
from fera.probability.quadrature import gauss_hermite


def cuts_of(distribution, points=11, scale=1.0):
    values = distribution.ppf(stats.norm.cdf(gauss_hermite(points)[0]))
    return Cuts(scale * distribution.mean(), scale * values[None])


@pytest.mark.parametrize("order", [2, 3, 4])
@pytest.mark.parametrize("points", [3, 5, 11])
@pytest.mark.parametrize("exact", [stats.lognorm(0.001), stats.lognorm(0.83), stats.norm(1, 2)])
def test_normal_and_lognormal_tails_hold_far_out(exact, points, order):
    fit = cuts_of(exact, points).maxent(order)
    assert fit.entropy == pytest.approx(exact.entropy(), abs=1e-6)
    assert (fit.cdf(exact.ppf(1e-12)) / 1e-12, fit.sf(exact.isf(1e-12)) / 1e-12) == pytest.approx((1, 1), 0.05)


@pytest.mark.parametrize(
    "exact",
    [
        stats.gamma(4),
        stats.weibull_min(3),
        stats.expon(),
        stats.norm(10),
        stats.gumbel_r(10),
        stats.gumbel_r(),
    ],
)
def test_other_known_tails_are_within_a_tenth(exact):
    fit = cuts_of(exact).maxent()
    assert fit.entropy == pytest.approx(exact.entropy(), abs=1e-4)
    assert (fit.cdf(exact.ppf(1e-4)), fit.sf(exact.isf(1e-4))) == pytest.approx((1e-4, 1e-4), rel=0.1)


@given(st.floats(-12, 12), st.sampled_from([1, -1]), st.sampled_from([stats.gamma(9), stats.gumbel_r()]))
def test_the_answer_does_not_depend_on_units(decades, sign, exact):
    scale, y = sign * 10**decades, exact.isf(1e-6)
    plain, scaled = cuts_of(exact, 5, sign).maxent(), cuts_of(exact, 5, scale).maxent()
    assert scaled.entropy == pytest.approx(plain.entropy + np.log(abs(scale)), abs=1e-8)
    assert scaled.sf(scale * y) == pytest.approx(plain.sf(sign * y), rel=1e-5)
    assert scaled.cdf(scale * y) == pytest.approx(plain.cdf(sign * y), rel=1e-5)


@pytest.mark.parametrize("scale", [1e-12, -1.0, 1e12])
@pytest.mark.parametrize("exact", [stats.gamma(9), stats.gumbel_r(), stats.gumbel_r(1000)])
def test_the_papers_form_the_density_and_the_quantiles_agree(exact, scale):
    fit = cuts_of(exact, 5, scale).maxent()
    p = np.array([1e-30, 1e-6, 0.3, 0.5, 0.99])
    y = fit.ppf(p)
    assert fit.cdf(y) / p == pytest.approx(1, rel=1e-8)
    assert fit.cdf(y) + fit.sf(y) == pytest.approx(1, rel=1e-12)
    assert integrate.quad(fit.pdf, y[2], y[4])[0] == pytest.approx(0.69)
    z = eval(fit.variable, {"y": y, "exp": np.exp})
    assert np.exp(-(z[:, None] ** (0, *fit.exponents)) @ fit.multipliers) / fit.pdf(y) == pytest.approx(1)
    assert list(fit.cdf([-np.inf, np.inf])) == [0, 1]


def test_one_moment_fits_an_exponential_and_refuses_a_peak():
    assert cuts_of(stats.expon()).maxent(1).exponents == pytest.approx([1], abs=0.01)
    with pytest.raises(FitError, match="one moment"):
        cuts_of(stats.lognorm(0.1)).maxent(1)


def test_a_beams_moment_capacity_is_close_to_sampling():
    def capacity(u):
        fy, fc, h, b = ([350e6, 16.7e6, 0.4, 0.2] * (1 + [0.05, 0.15, 0.1, 0.1] * u)).T
        return 763.4e-6 * fy * (h - 0.035 - 763.4e-6 * fy / (2 * fc * b))

    values = [capacity(np.outer(gauss_hermite(5)[0], axis)) for axis in np.eye(4)]
    fit = Cuts(capacity(np.zeros(4)), np.array(values)).maxent()
    sampled = np.mean(capacity(np.random.default_rng(0).standard_normal((500_000, 4))) < 64.8e3)
    assert fit.cdf(64.8e3) == pytest.approx(sampled, rel=0.1)
