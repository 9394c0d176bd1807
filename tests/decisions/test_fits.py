"""Fits that are cut, capped or predictive, against EN 1990, theory and SciPy."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

import fera
from tests.support import METHODS, SHARED

CORES = np.array([31.5, 28.0, 35.2, 33.1, 29.9, 37.4, 32.2, 25.8])
U = np.linspace(-5, 5, 11)
FAMILIES = {
    "normal": stats.norm(30, 4),
    "lognormal": stats.lognorm(0.2, scale=30),
    "gumbel": stats.gumbel_r(30, 4),
    "frechet": stats.invweibull(8, scale=30),
    "gev": stats.genextreme(0.15, 30, 4),
    "weibull": stats.weibull_min(9, scale=30),
    "gamma": stats.gamma(20, scale=1.5),
    "exponential": stats.expon(scale=30),
}


def ranks(count, low=0.0, high=1.0):
    return low + (high - low) * (np.arange(count) + 0.5) / count


def student(values):
    return stats.t(len(values) - 1, np.mean(values), np.std(values, ddof=1) * np.sqrt(1 + 1 / len(values)))


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("low", "high"), [(0.3, 1), (0, 0.8), (0.1, 0.9)])
def test_a_fit_between_bounds_finds_the_distribution_that_was_cut(family, low, high):
    theirs = FAMILIES[family]
    bounds = {key: theirs.ppf(share) for key, share in (("lower", low), ("upper", high)) if 0 < share < 1}
    variable = fera.Variable(family, data=theirs.ppf(ranks(2000, low, high)), **bounds)
    expected = theirs.ppf(low + (high - low) * stats.norm.cdf(U[3:-3]))
    assert variable.marginal.from_normal(U[3:-3]) == pytest.approx(expected, rel=0.002)
    assert not list(variable.doubts("x"))


def test_a_cut_normal_is_the_likeliest():
    x = stats.norm(30, 5).ppf(ranks(30, 0.35))

    def surprise(p):
        return -stats.truncnorm.logpdf(x, (28 - p[0]) / p[1], np.inf, *p).sum()

    expected = optimize.minimize(surprise, [30, 5]).x
    assert list(fera.Variable("normal", data=x, lower=28).fit.parameters.values()) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("lower", [0, 15, 18])
def test_a_far_bound_leaves_the_unbiased_variance(lower):
    assert fera.Variable("normal", data=CORES, lower=lower).fit.parameters["sigma"] == pytest.approx(CORES.std(ddof=1))


def test_a_measurement_on_its_bound_is_no_misfit():
    assert not fera.Variable("normal", data=[28, *stats.norm(30, 5).ppf(ranks(40, 0.35))], lower=28).fit.is_poor


@pytest.mark.parametrize("shape", [0.7, -0.6])
def test_a_shape_that_is_held_is_told(shape):
    x = stats.genextreme(-shape, 30, 4).ppf(ranks(200))
    likeliest = -stats.genextreme.fit(x, -shape, loc=30, scale=4)[0]
    assert f"likeliest shape of x is {likeliest:.2f}" in "".join(fera.Variable("gev", data=x).doubts("x"))


@pytest.mark.skipif(not SHARED.exists(), reason="needs shared/")
def test_the_shared_fits():
    cut, heavy = (fera.Study.load(SHARED / f"cases/measurements/{name}.toml") for name in ("truncated", "heavy_tail"))
    assert cut.variables["X"].fit.parameters == pytest.approx({"mu": 30.21, "sigma": 4.85}, abs=0.005)
    assert "0.62" in "".join(heavy.doubts)


# Table D1, for an unknown coefficient of variation. It rounds some entries by a little more than 0.005.
@pytest.mark.parametrize(
    ("n", "kn"), [(3, 3.37), (4, 2.63), (5, 2.33), (6, 2.18), (8, 2.0), (10, 1.92), (20, 1.76), (30, 1.73)]
)
def test_the_characteristic_value_is_that_of_en_1990(n, kn):
    x = FAMILIES["lognormal"].ppf(ranks(n))
    for family, scale in (("normal", np.array), ("lognormal", np.log)):
        value = fera.Variable(family, data=x, predictive=True, fractile=0.05).characteristic_value
        assert (scale(x).mean() - scale(value)) / scale(x).std(ddof=1) == pytest.approx(kn, abs=0.015)


@given(st.integers(0, 2**32), st.integers(3, 300), st.floats(1e-6, 1e9))
def test_a_predictive_normal_is_students(seed, n, unit):
    x = np.random.default_rng(seed).normal(5, 1, n) * unit
    marginal = fera.Variable("normal", data=x, predictive=True).marginal
    assert stats.norm.ppf(student(x).cdf(marginal.from_normal(U[:6]))) == pytest.approx(U[:6], abs=1e-7)
    assert marginal.to_normal(marginal.from_normal(U)) == pytest.approx(U, abs=1e-7)


@pytest.mark.parametrize("value", [18, 30, 70])
def test_a_predictive_gumbel_is_the_average_over_its_parameters(value):
    location, log_scale = np.meshgrid(np.linspace(-120, 180, 3001), np.linspace(-1, 5, 121))
    with np.errstate(over="ignore"):
        weights = np.prod([stats.gumbel_r.pdf(x, location, np.exp(log_scale)) for x in CORES], axis=0)
        expected = np.average(stats.gumbel_r.cdf(value, location, np.exp(log_scale)), weights=weights)
    u = fera.Variable("gumbel", data=CORES, predictive=True).marginal.to_normal(value)
    assert u == pytest.approx(stats.norm.ppf(expected), abs=1e-4)


@pytest.mark.parametrize("family", ["frechet", "weibull", "gamma", "exponential"])
def test_a_next_measurement_passes_a_predictive_fractile_as_often_as_it_says(family):
    theirs = FAMILIES[family]
    samples = theirs.rvs((100, 12), random_state=np.random.default_rng(0))
    ends = [fera.Variable(family, data=x, predictive=True).marginal.from_normal([-2, 2]) for x in samples]
    shares = theirs.cdf(ends)
    assert np.all(np.abs(shares.mean(axis=0) - stats.norm.cdf([-2, 2])) < 4 * stats.sem(shares))


@settings(max_examples=20)
@given(st.sampled_from(sorted(FAMILIES.keys() - {"gev"})), st.integers(3, 60))
def test_a_predictive_variable_keeps_its_mean_point_and_stays_finite(family, n):
    x = FAMILIES[family].ppf(ranks(n))
    plain, wide = (fera.Variable(family, data=x, predictive=own).marginal for own in (False, True))
    assert (wide.mean, wide.std) == (plain.mean, plain.std)
    values = pickle.loads(pickle.dumps(wide)).from_normal(np.linspace(-40, 40, 801))
    assert np.isfinite(values**4).all() and np.all(np.diff(values) >= 0)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_takes_a_log_student(method):
    study = fera.Study(
        variables={"R": fera.Variable("lognormal", data=CORES, predictive=True), "S": stats.lognorm(0.15, scale=18)},
        limit_states={"g": fera.LimitState("R - S", fails_below=0)},
    )
    exact = integrate.quad(lambda s: student(np.log(CORES)).cdf(s) * stats.norm.pdf(s, np.log(18), 0.15), 1, 5)[0]
    samples = {"samples": 100_000} if method in ("mc", "lhs") else {}
    state = fera.run(study, method=method, progress=False, **samples).limit_states["g"]
    if state.status == "converged":
        assert state.pf == pytest.approx(exact, rel=4 * state.cov)
    else:
        assert state.status == ("unresolved" if method == "mdrm" else "approximate")
        # M-DRM's own figure also has the error of its maximum-entropy density.
        pf = state.estimates.get("mdrm_exact", state.pf)
        assert stats.norm.isf(pf) == pytest.approx(stats.norm.isf(exact), rel=0.1)


def test_a_far_bound_cuts_the_predictive_distribution():
    marginal, theirs = fera.Variable("normal", data=CORES[:4], predictive=True, lower=0).marginal, student(CORES[:4])
    assert stats.norm.cdf(marginal.to_normal(10)) == pytest.approx((theirs.cdf(10) - theirs.cdf(0)) / theirs.sf(0))
    assert (marginal.mean, marginal.std) == pytest.approx((CORES[:4].mean(), CORES[:4].std(ddof=1)))


def test_a_correlation_is_of_the_fitted_distribution():
    wide = fera.Variable("lognormal", data=CORES[:4], predictive=True)
    study = fera.Study(
        variables={"a": wide, "b": wide}, correlations=[{"between": ["a", "b"], "rho": 0.6}], responses={"y": "a"}
    )
    variance, (block,) = np.log(CORES[:4]).var(ddof=1), study.space.blocks
    assert (block.root @ block.root)[0, 1] == pytest.approx(np.log1p(0.6 * np.expm1(variance)) / variance)


def test_the_warning_of_few_measurements_says_what_predictive_would_move():
    before, after = stats.norm(CORES.mean(), CORES.std(ddof=1)).ppf(0.05), student(CORES).ppf(0.05)
    (said,) = fera.Variable("normal", data=CORES).doubts("fc")
    assert f"5% value from {before:.4g} to {after:.4g} ({after / before - 1:+.1%})" in said
    assert not list(fera.Variable("normal", data=CORES, predictive=True).doubts("fc"))
    assert "mean little" in "".join(fera.Variable("lognormal", data=CORES[:4], predictive=True).doubts("fc"))


@pytest.mark.parametrize(
    ("family", "keys", "words"),
    [
        ("normal", {"data": CORES, "lower": 27}, "27 rules out 25.8"),
        ("normal", {"data": CORES, "lower": 40, "upper": 20}, "less than upper"),
        ("normal", {"data": 28 + stats.lomax(3).ppf(ranks(40)), "lower": 28}, "no peak"),
        ("normal", {"data": CORES, "lower": 25, "predictive": True}, "cut off"),
        ("normal", {"data": CORES, "count": 3, "predictive": True}, "share the fit's error"),
        ("normal", {"data": CORES, "predictive": "yes"}, "true or false"),
        ("normal", {"mean": 1, "std": 1, "predictive": True}, "add data"),
        ("gev", {"data": CORES, "predictive": True}, "choose gumbel"),
        (stats.norm(), {"data": CORES}, "not fitted"),
    ],
)
def test_a_fit_that_cannot_be_made_is_refused(family, keys, words):
    with pytest.raises(fera.StudyError, match=words):
        fera.Variable(family, **keys)
