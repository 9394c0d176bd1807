"""Three sets of reliability problems, each problem with its true pf."""

from benchmarks.problems import Case

STANDARD = ("normal", 0, 1)


def case_of(name: str, marginals: list[tuple[str, float, float]], g: str, pf: float) -> Case:
    """`marginals` are the distribution, mean and standard deviation of x1, x2..."""
    keys = ("distribution", "mean", "std")
    return Case(name, {f"x{i}": dict(zip(keys, m, strict=True)) for i, m in enumerate(marginals, 1)}, g, pf)


def _sum(first: int, last: int, term: str = "x{}") -> str:
    return f"({' + '.join(term.format(i) for i in range(first, last + 1))})"


# From the TNO black-box reliability challenge, as listed in otbenchmark 0.2.1.
# Each pf was recomputed, exactly or with 3e7 weighted samples (CoV under 0.8%).
PUBLISHED = (
    case_of(
        "RP8",
        [("lognormal", 120, 12)] * 4 + [("lognormal", 50, 10), ("lognormal", 40, 8)],
        "x1 + 2*x2 + 2*x3 + x4 - 5*x5 - 5*x6",
        0.0007907,
    ),
    case_of("RP22", [STANDARD] * 2, "2.5 - (x1 + x2)/sqrt(2) + 0.1*(x1 - x2)**2", 0.00421),
    case_of("RP25", [STANDARD] * 2, "maximum(x1**2 - 8*x2 + 16, -16*x1 + x2 + 32)", 4.141e-05),
    case_of("RP28", [("normal", 78064, 11710), ("normal", 0.0104, 0.00156)], "x1*x2 - 146.14", 1.453e-07),
    case_of("RP33", [STANDARD] * 3, "minimum(3*sqrt(3) - x1 - x2 - x3, 3 - x3)", 0.002574),
    case_of(
        "RP38",
        [
            ("normal", 350, 35),
            ("normal", 50.8, 5.08),
            ("normal", 3.81, 0.381),
            ("normal", 173, 17.3),
            ("normal", 9.38, 0.938),
            ("normal", 33.1, 3.31),
            ("normal", 0.036, 0.0036),
        ],
        "15.59e4 - x1*x2**3/(2*x3**3)*(x4**2 - 4*x5*x6*x7**2 + x4*(x6 + 4*x5 + 2*x6*x7))/(x4*x5*(x4 + x6 + 2*x6*x7))",
        0.00803,
    ),
    case_of("RP53", [("normal", 1.5, 1), ("normal", 2.5, 1)], "sin(2.5*x1) + 2 - (x1**2 + 4)*(x2 - 1)/20", 0.03133),
    case_of("RP54", [("exponential", 1, 1)] * 20, f"{_sum(1, 20)} - 8.951", 0.0009906),
    case_of(
        "RP57",
        [STANDARD] * 2,
        "minimum(maximum(3 - x1**2 + x2**3, 2 - x1 - 8*x2), (x1 + 3)**2 + (x2 + 3)**2 - 4)",
        0.0282,
    ),
    case_of("RP63", [STANDARD] * 100, f"0.1*{_sum(2, 100, 'x{}**2')} - 4.5 - x1", 0.0003769),
    case_of("RP75", [STANDARD] * 2, "3 - x1*x2", 0.009822),
    case_of(
        "RP110",
        [STANDARD] * 2,
        "minimum(where(x1 <= 3.5, 0.85 - 0.1*x1, 4 - x1), where(x2 <= 2, 2.3 - x2, 0.5 - 0.1*x2))",
        3.191e-05,
    ),
    case_of(
        "four-branch",
        [STANDARD] * 2,
        "min(3 + 0.1*(x1 - x2)**2 - abs(x1 + x2)/sqrt(2), 7/sqrt(2) - abs(x1 - x2))",
        0.002223,
    ),
    case_of("R-S", [("normal", 4, 1), ("normal", 2, 1)], "x1 - x2", 0.07865),
)

# Chosen to mislead a surrogate: hidden failure regions, kinks, jumps, noise.
# Each pf is by sampling, to a CoV of 1 to 2%.
HARD = (
    case_of(
        "oscillator",
        [
            ("normal", 1, 0.05),
            ("normal", 1, 0.1),
            ("normal", 0.1, 0.01),
            ("normal", 0.5, 0.05),
            ("normal", 0.6, 0.1),
            ("normal", 1, 0.2),
        ],
        "3*x4-abs(2*x5/(x2+x3)*sin(sqrt((x2+x3)/x1)*x6/2))",
        8.99e-06,
    ),
    case_of("rastrigin", [STANDARD] * 2, "10-(x1**2-5*sin(2*pi*x1+pi/2))-(x2**2-5*sin(2*pi*x2+pi/2))", 0.073),
    case_of("two-sided-10", [STANDARD] * 10, f"3.5 - abs{_sum(1, 10)}/sqrt(10)", 0.000474),
    case_of("hidden-6", [STANDARD] * 6, "minimum(0.2*(3.3-x1),2*(3.3+(x2+x3+x4+x5+x6)/sqrt(5)))", 0.000972),
    case_of("hidden-20", [STANDARD] * 20, f"minimum(0.3*(3.3 - x1), 3.3 + {_sum(2, 20)}/sqrt(19))", 0.000973),
    case_of("series-8", [STANDARD] * 8, "3.5 - max(x1, x2, x3, x4, x5, x6, x7, x8)", 0.00185),
    case_of(
        "parallel-5",
        [STANDARD] * 5,
        "maximum(maximum(2.677-x1-x2,2.5-x2-x3),maximum(2.323-x3-x4,2.25-x4-x5))",
        0.000215,
    ),
    case_of("island", [STANDARD] * 2, "minimum(3.3-x1,3*((x1+1.8)**2+(x2-1.8)**2-0.16))", 0.00393),
    case_of("jump-4", [STANDARD] * 4, "where(x2+x3<-4.4,-1,3.2-x1+0.1*x4**2)", 0.00144),
    case_of("bilinear-12", [STANDARD] * 12, "9-(x1*x2+x3*x4+x5*x6+x7*x8+x9*x10+x11*x12)", 0.00103),
    case_of("lognorm-40", [("lognormal", 1, 0.2)] * 40, f"40 + 0.6*sqrt(40) - {_sum(1, 40)}", 0.002),
    case_of("quad-rot-30", [STANDARD] * 30, f"3 - {_sum(1, 30)}/sqrt(30) + 0.5*(x1 - x2)**2", 0.00049),
    case_of(
        "noisy-6",
        [("lognormal", 120, 12)] * 4 + [("lognormal", 50, 15), ("lognormal", 40, 12)],
        "x1+2*x2+2*x3+x4-5*x5-5*x6+5*(sin(100*x1)+sin(100*x2)+sin(100*x5))",
        0.0123,
    ),
    case_of("product-3", [STANDARD] * 3, "6-x1*x2*x3", 0.00154),
)

# Pass/fail responses, rarer failures and more variables. The source of each pf is above it.
FURTHER = (
    # 1 - prod Phi(beta_i), as the planes are orthogonal
    case_of(
        "three-planes-7",
        [STANDARD] * 7,
        "min(4 - (x1 + x2)/sqrt(2), 10*(4.1 + (x3 - x4 + x5)/sqrt(3)), 0.1*(4.2 - 0.6*x6 + 0.8*x7))",
        6.567e-05,
    ),
    # 1 - Phi(5.2) Phi(5.3)
    case_of("two-planes-100", [STANDARD] * 100, f"min(5.2 - {_sum(1, 64)}/8, 5.3 + {_sum(65, 100)}/6)", 1.575e-07),
    # Phi(-3.6) plus a noncentral chi-squared, as the regions are apart
    case_of(
        "ball-and-plane-3",
        [STANDARD] * 3,
        "min(3.6 - x1, (x1 + 2)**2 + (x2 - 2)**2 + (x3 + 2.5)**2 - 1)",
        6.715e-04,
    ),
    # Chi-squared with 9 degrees of freedom
    case_of("sphere-9", [STANDARD] * 9, f"40 - {_sum(1, 9, 'x{}**2')}", 7.599e-06),
    # exp(-10), as the determinant has Laplace's distribution
    case_of("determinant-4", [STANDARD] * 4, "10 - abs(x1*x4 - x2*x3)", 4.540e-05),
    # 2 Phi(-3.8): a gap that must close before anything is felt
    case_of("gap-4", [STANDARD] * 4, "1.3 - max(0, abs(x1 + x2 - x3 + x4)/2 - 2.5)", 1.447e-04),
    # Phi(-3.1)
    case_of("pass-fail-5", [STANDARD] * 5, f"where({_sum(1, 5)}/sqrt(5) > 3.1, -1, 1)", 9.676e-04),
    # exp(-3) exp(-4)
    case_of(
        "pass-fail-corner-3",
        [("exponential", 1, 1)] * 3,
        "where(min(x1 - 3, x2 - 4) > 0, -1, 1) + 0*x3",
        9.119e-04,
    ),
    # Gamma with shape 200 and scale 1/4
    case_of("gamma-sum-50", [("gamma", 1, 0.5)] * 50, f"66 - {_sum(1, 50)}", 1.739e-05),
    # 0.6^6/6!, the volume of a simplex
    case_of("uniform-corner-6", [("uniform", 0.5, 12**-0.5)] * 6, f"{_sum(1, 6)} - 0.6", 6.480e-05),
    # A chain of 15 links; quadrature over the load
    case_of(
        "chain-16",
        [("weibull", 100, 8)] * 15 + [("gumbel", 30, 4)],
        f"min{_sum(1, 15).replace(' +', ',')} - x16",
        1.858e-06,
    ),
    # Euler buckling; the ratio of capacity to load is lognormal
    case_of(
        "column-4",
        [
            ("lognormal", 200e9, 10e9),
            ("lognormal", 8e-6, 0.64e-6),
            ("lognormal", 4, 0.08),
            ("lognormal", 330e3, 66e3),
        ],
        "pi**2*x1*x2/x3**2 - x4",
        3.112e-07,
    ),
    # An oscillator near resonance, 3% damping; quadrature over the frequency ratio
    case_of(
        "resonance-2",
        [("normal", 0.62, 0.09), ("lognormal", 1, 0.2)],
        "7 - x2/sqrt((1 - x1**2)**2 + (0.06*x1)**2)",
        3.349e-04,
    ),
    # A portal's three plastic mechanisms; 4e6 weighted samples, exact in the sway load, CoV 0.1%
    case_of(
        "mechanisms-7",
        [("lognormal", 150, 15)] * 5 + [("gumbel", 40, 10), ("gumbel", 45, 7)],
        "min(x1 + x2 + x4 + x5 - 5*x6, x2 + 2*x3 + x4 - 5*x7, x1 + 2*x3 + 2*x4 + x5 - 5*x6 - 5*x7)",
        3.201e-05,
    ),
)
