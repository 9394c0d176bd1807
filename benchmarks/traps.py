"""Failure near the middle, away from the main mode: pockets, slots, ridges and resonances. All are model-written.

Each pf is of 6 to 10 million plain samples, which `python -m benchmarks.truths` repeats.
"""

import math

from benchmarks.problem_sets import STANDARD, case_of

ANGLE = ("uniform", 0, math.pi / math.sqrt(3))

# `auto` was developed on these.
TRAPS = (
    case_of("ridge-sum", [ANGLE] * 4, "7.2 - (4*sin(1.5*x1)**2 + 0.05*x2**4*cos(x3) + 0.1*x4)", 0.00462),
    case_of(
        "pocket-5",
        [STANDARD] * 5,
        "min(3.4 - x2, 1.5*(((x1 - 1.2)**2 + (x2 + 0.8)**2 + (x3 - 1.3)**2 + (x4 + 1.1)**2 + (x5 - 0.6)**2) - 1.2))",
        0.00617,
    ),
    case_of(
        "pocket-3", [STANDARD] * 3, "min(3.2 - x3, 3*(((x1 + 1.6)**2 + (x2 - 1.4)**2 + (x3 + 0.9)**2) - 0.35))", 0.00481
    ),
    case_of(
        "pocket-8",
        [STANDARD] * 8,
        "min(3.5 - (x1 + x2)/sqrt(2), ((x1 + 0.7)**2 + (x2 - 0.5)**2 + (x3 - 0.9)**2 + (x4 + 0.6)**2 + (x5 - "
        "0.8)**2 + (x6 + 0.4)**2 + (x7 - 0.7)**2 + (x8 - 0.6)**2) - 2.6)",
        0.0113,
    ),
    case_of(
        "pocket-4-of-10",
        [STANDARD] * 10,
        "min(3.5 - (x1 + x2 + x3 + x4 + x5 + x6 + x7 + x8 + x9 + x10)/sqrt(10), 2*(((x3 - 1.1)**2 + (x4 + "
        "1.3)**2 + (x5 - 0.9)**2 + (x6 + 1.2)**2) - 0.7))",
        0.00513,
    ),
    case_of(
        "far-pocket-4",
        [STANDARD] * 4,
        "min(3.7 - x1, 1.5*(((x1 + 1.5)**2 + (x2 - 1.7)**2 + (x3 + 1.6)**2 + (x4 - 1.4)**2) - 1))",
        0.0016,
    ),
    case_of(
        "dent-6",
        [STANDARD] * 6,
        "3.5 - x1 - 6*exp(-((x1 + 0.5)**2 + (x2 - 1.1)**2 + (x3 + 1)**2 + (x4 - 0.9)**2 + (x5 + 0.8)**2 + (x6"
        " - 1)**2)/4)",
        0.0128,
    ),
    case_of(
        "dent-3",
        [STANDARD] * 3,
        "3.4 - (x1 + x2)/sqrt(2) - 5*exp(-((x1 - 1.2)**2 + (x2 + 1.3)**2 + (x3 - 1.4)**2)/0.9)",
        0.00497,
    ),
    case_of("slot-4", [STANDARD] * 4, "min(3.3 - x1, 12*(abs((x2 + x3 - x4)/sqrt(3) - 1.4) - 0.015))", 0.00497),
    case_of(
        "slot-9",
        [STANDARD] * 9,
        "min(3.4 + x9, 8*max(abs((x1 + x2 + x3 + x4)/2 - 0.9) - 0.04, 0.25*(1 - x5)))",
        0.00373,
    ),
    case_of(
        "ridge-6", [STANDARD] * 6, "4.2 - 0.8*x1 - 0.6*x2 - 3*exp(-((x3 - x4 + x5)/sqrt(3) - 1.3)**2/0.08)", 0.00438
    ),
    case_of("waves-5", [STANDARD] * 5, "4.6 - x1 - 0.3*x5 - 2.2*sin(2*x2 + x3)*cos(1.5*x4)", 0.000609),
    case_of(
        "resonance-5",
        [
            ("lognormal", 1, 0.1),
            ("lognormal", 1, 0.12),
            ("normal", 0.74, 0.06),
            ("lognormal", 0.02, 0.005),
            ("gumbel", 1, 0.15),
        ],
        "14 - x5/x2/sqrt((1 - x3**2*x1/x2)**2 + 4*x4**2*x3**2*x1/x2)",
        0.00728,
    ),
    case_of(
        "resonance-7",
        [STANDARD] * 7,
        "min(3.5 - (x1 + x2 + x3)/sqrt(3), 6 - (1 + 0.1*x7)/sqrt(((x4 + x5 - x6)/sqrt(3) - 1.9)**2*4 + 0.025))",
        0.00346,
    ),
    case_of(
        "ring-4", [STANDARD] * 4, "min(3.5 - x4, 4*((sqrt(x1**2 + x2**2) - 1.8)**2 + (x3 - 1.2)**2 - 0.03))", 0.00678
    ),
    case_of(
        "failed-ball-3", [STANDARD] * 3, "where(((x1 - 1)**2 + (x2 + 1)**2 + (x3 - 1)**2) < 0.6, -1, 3 - x1)", 0.0287
    ),
    case_of(
        "pocket-10",
        [STANDARD] * 10,
        "min(3.6 - x10, 0.8*(((x1 - 0.6)**2 + (x2 + 0.5)**2 + (x3 - 0.7)**2 + (x4 + 0.6)**2 + (x5 - 0.5)**2 +"
        " (x6 - 0.7)**2 + (x7 + 0.4)**2 + (x8 - 0.6)**2 + (x9 + 0.7)**2 + (x10 + 0.3)**2) - 3.2))",
        0.00699,
    ),
    case_of(
        "steep-pocket-6",
        [STANDARD] * 6,
        "min(3.3 - (x1 - x2)/sqrt(2), 2.5*(((x1 - 0.3)**2 + (x2 - 0.9)**2 + (x3 + 1)**2 + (x4 - 0.8)**2 + (x5"
        " + 0.7)**2 + (x6 - 1.1)**2) - 1.3))",
        0.00522,
    ),
    case_of(
        "two-pockets-4",
        [STANDARD] * 4,
        "min(3.5 - x3, 2*(((x1 - 1.3)**2 + (x2 + 1.2)**2 + (x3 - 0)**2 + (x4 - 1)**2) - 0.5), 2*(((x1 + "
        "1.4)**2 + (x2 - 0.9)**2 + (x3 + 1)**2 + (x4 + 0.8)**2) - 0.5))",
        0.00769,
    ),
    case_of(
        "only-dent-5",
        [STANDARD] * 5,
        "1 + 0.05*x1 - 1.6*exp(-((x1 - 0.9)**2 + (x2 + 1)**2 + (x3 - 0.8)**2 + (x4 - 1.1)**2 + (x5 + 0.7)**2)/2.5)",
        0.00758,
    ),
    case_of(
        "ellipse-7",
        [STANDARD] * 7,
        "min(3.4 - x7, 3*(x1 + x2 - 2)**2 + 0.7*(x3 - x4 + 1.5)**2 + 0.3*(x5 - 1)**2 - 0.25)",
        0.003,
    ),
    case_of("curved-slot-3", [STANDARD] * 3, "min(3.2 - x3, 10*abs(x1 - 0.3*x2**2 - 1.1) - 0.12)", 0.00456),
    case_of(
        "slot-10",
        [STANDARD] * 10,
        "min(3.7 - (x6 + x7 + x8 + x9 + x10)/sqrt(5), 40*((x1 - x2 + x3 - x4)/2 + 1.9)**2 - 0.02)",
        0.00304,
    ),
    case_of(
        "two-ridges-8",
        [STANDARD] * 8,
        "4.3 - x1 - 2.6*exp(-(x2 + x3 - 1.5)**2/0.15) - 2.8*exp(-(x4 - x5 + x6 + 2)**2/0.3) + 0.1*x7*x8",
        0.0126,
    ),
    case_of(
        "two-modes-6",
        [
            ("lognormal", 1, 0.08),
            ("lognormal", 1, 0.1),
            ("normal", 1.5, 0.15),
            ("lognormal", 0.03, 0.008),
            ("gumbel", 1, 0.2),
            ("lognormal", 2.1, 0.126),
        ],
        "17 - x5*(1/sqrt((1 - x3**2*x1/x2)**2 + 4*x4**2*x3**2) + 0.8/sqrt((1 - (x3/x6)**2)**2 + 4*x4**2))",
        0.000737,
    ),
    case_of("comb-3", [STANDARD] * 3, "3.6 - x1 - 1.8*cos(3*x2 + x3)**8", 0.00539),
    case_of("checker-6", [ANGLE] * 6, "5.6 - 3*sin(x1)*sin(2*x2) - 2*cos(x3 + x4)**2 - 0.3*x5 - 0.05*x6", 0.000539),
    case_of(
        "failed-ball-5",
        [STANDARD] * 5,
        "where(((x1 - 0.8)**2 + (x2 + 0.8)**2 + (x3 - 0.8)**2 + (x4 + 0.8)**2 + (x5 - 0.8)**2) < 1.6, -1, 2.9 - x2)",
        0.0297,
    ),
    case_of(
        "beat-9",
        [("lognormal", 1, 0.05)] * 8 + [("gumbel", 1, 0.15)],
        "min(2.1 - x9, 9 - x9/sqrt((1 - 0.86*sqrt(x1*x2*x3*x4/(x5*x6*x7*x8)))**2 + 0.017))",
        0.013,
    ),
    case_of(
        "shell-5",
        [STANDARD] * 5,
        "min(3.4 + x1, 6*abs(sqrt(((x2 - 1)**2 + (x3 - 1)**2 + (x4 + 1)**2 + (x5 - 1)**2)) - 1.2) - 0.06)",
        0.00253,
    ),
)

# Written after that, and never used to tune it.
HELD_OUT = (
    case_of(
        "tilted-pocket-3",
        [STANDARD] * 3,
        "min(3.3 - (x1 + x3)/sqrt(2), 5*(x1 + x2 + 2)**2 + 2*(x1 - x2 + 0.6)**2 + 1.5*(x3 - 1.1)**2 - 0.7)",
        0.00419,
    ),
    case_of(
        "box-5",
        [STANDARD] * 5,
        "min(3.5 - x4, 4*max(abs(x1 - 1), abs(x2 + 0.7), abs(x3 - 0.9), abs(x5 + 1.2)) - 1.8)",
        0.00275,
    ),
    case_of(
        "skewed-pocket-7",
        [("lognormal", 1, 0.25)] * 4 + [("gumbel", 1, 0.2)] * 3,
        "min(2.2 - x7, 6*((x1 - 1.25)**2 + (x2 - 0.8)**2 + (x3 - 1.2)**2 + (x4 - 0.85)**2"
        " + (x5 - 1.2)**2 + (x6 - 0.85)**2) - 0.3)",
        0.00203,
    ),
    case_of(
        "well-9",
        [STANDARD] * 9,
        "3.4 - (x1 + x5 + x9)/sqrt(3) - 5.5/(1 + ((x2 - 1)**2 + (x3 + 1)**2 + (x4 - 0.8)**2 + (x6"
        " + 1.1)**2 + (x7 - 0.5)**2)/1.2)",
        0.0156,
    ),
    case_of(
        "diagonal-slot-6",
        [STANDARD] * 6,
        "min(3.2 - (x1 - x6)/sqrt(2), 7*abs((x1 + x2 + x3 + x4 + x5 + x6)/sqrt(6) + 1.7) - 0.15)",
        0.00476,
    ),
    case_of(
        "twin-slots-4",
        [("uniform", 5, 1)] * 2 + [STANDARD] * 2,
        "min(3.4 - x3, 9*abs(abs(x1 - x2) - 2.3) + 0.1*x4**2 - 0.2)",
        0.00576,
    ),
    case_of(
        "ratio-slot-8",
        [("lognormal", 2, 0.2)] * 8,
        "min(19.2 - x1 - x2 - x3 - x4 - x5 - x6 - x7 - x8, 60*abs(x1*x2/(x3*x4) - 1.35) - 0.3)",
        0.00476,
    ),
    case_of(
        "bent-ridge-5", [STANDARD] * 5, "3.9 - 0.7*x1 - 0.7*x5 - 2.7*exp(-(x2 - 0.4*x3*x4 - 1.2)**2/0.12)", 0.00643
    ),
    case_of(
        "long-ridge-10",
        [STANDARD] * 10,
        "4.1 - (x1 + x2 + x3 + x4)/2 - 3.2/(1 + 30*((x5 + x6 - x7 + x8 - x9 + x10)/sqrt(6) + 1.5)**2)",
        0.00383,
    ),
    case_of(
        "ripples-3",
        [("gamma", 4, 1), ("weibull", 3, 0.7), ("normal", 0, 1)],
        "9.6 - x1 - 0.5*x3 - 1.9*sin(4*x2)*exp(-x3**2/8)",
        0.000284,
    ),
    case_of(
        "footbridge-6",
        [
            ("lognormal", 2.45, 0.12),
            ("normal", 1.9, 0.17),
            ("lognormal", 0.012, 0.004),
            ("lognormal", 1, 0.1),
            ("gumbel", 1, 0.2),
            ("normal", 1, 0.05),
        ],
        "22 - x5/x4/sqrt((1 - (x2*x6/x1)**2)**2 + (2*x3*x2*x6/x1)**2)",
        0.00921,
    ),
    case_of(
        "lock-in-8",
        [("lognormal", 1, 0.06)] * 5 + [("gumbel", 0.62, 0.1), ("lognormal", 1, 0.3), ("normal", 1, 0.1)],
        "1.75 - x8*x6**2 - 1.6/x7*exp(-((x6*x1*sqrt(x2*x3)/(x4*sqrt(x5)) - 0.85)/0.03)**2)",
        0.0176,
    ),
)
