"""A quick part of the benchmark, and what `auto` promises beyond accuracy."""

import math

import numpy as np
import pytest
from scipy import stats

import fera
from benchmarks.auto import black_box
from benchmarks.auto_frame import curve_error
from benchmarks.problem_sets import FURTHER, HARD, PUBLISHED
from benchmarks.traps import TRAPS
from tests.support import MODELS, STANDARD, run_json

tail = stats.norm.sf
SMALL = [case for case in (*PUBLISHED, *HARD, *FURTHER) if case.study.space.size <= 6]


def test_black_boxes_get_honest_answers():
    runs = [black_box(case, seed=0) for case in SMALL]
    assert not [run.case.name for run in runs if run.falsely_converged]
    assert sum(run.holds_truth for run in runs) >= 0.9 * len(runs)
    assert sum(run.converged for run in runs) >= 0.9 * len(runs)


@pytest.mark.parametrize("case", [*PUBLISHED, *HARD], ids=lambda case: case.name)
def test_formulas_go_on_to_one_percent(case):
    state = fera.run(case.study, progress=False).limit_states["failure"]
    assert (state.status, state.cov <= 0.01) == ("converged", True)
    assert state.pf == pytest.approx(case.pf, rel=0.06)  # the references have a CoV of up to 2%


def run(model, limits, variables="ab", **settings):
    study = fera.Study(variables=dict.fromkeys(variables, STANDARD), model=model, limit_states=limits)
    return fera.run(study, progress=False, **settings)


def above(response, threshold):
    return {"response": response, "fails_above": threshold}


def holds(state, truth):
    return state.interval[0] <= truth <= state.interval[1]


def test_the_frame_is_corrected(tmp_path):
    result = run_json(MODELS / "steel_frame/pushover.toml", "--out", tmp_path)
    roof = result["limit_states"]["roof"]
    assert (result["method"], roof["status"]) == ("auto", "converged")
    assert roof["pf"] == pytest.approx(8.9e-5, rel=0.3)
    assert roof["estimates"]["mdrm"] == pytest.approx(1.6e-5, rel=0.1)
    assert roof["estimates"]["mdrm_exact"] == pytest.approx(1.8e-5, rel=0.1)
    assert roof["group_importance"]["fy"] > 0.8
    sway = result["responses"]["u13"]
    assert sway["status"] == "converged" and curve_error(sway["exceedance"]) < 1.5
    assert (sway["mean"], sway["std"]) == (pytest.approx(0.2376, abs=0.002), pytest.approx(0.0226, rel=0.1))
    assert sway["estimates"]["mdrm"] == pytest.approx({"mean": 0.23845, "std": 0.02164}, rel=0.005)


def test_limit_states_share_trials_and_systems_are_judged_trial_by_trial():
    limits = {
        "first": above("p", 3),
        "second": above("q", 2.5),
        "either": {"any_of": ["first", "second"]},
        "both": {"all_of": ["first", "second"]},
    }
    result = run(lambda a, b: {"p": a, "q": b}, limits)
    truths = {"first": tail(3), "second": tail(2.5), "both": tail(3) * tail(2.5)}
    truths["either"] = tail(3) + tail(2.5) - truths["both"]
    assert all(holds(result.limit_states[name], truth) for name, truth in truths.items())
    assert result.resolved
    assert result.trials.total < 4 * run(lambda a, b: {"p": a}, {"first": limits["first"]}).trials.total


def test_limit_states_share_their_probes():
    def trials(*thresholds):
        return run(lambda a, b: a + b, {str(at): above("response", at) for at in thresholds}).trials.total

    assert trials(20, 21, 22) < 2 * trials(20)


def test_the_answer_depends_on_the_seed_and_not_on_the_jobs():
    def answer(**settings):
        return run(lambda a, b: a * b, {"high": above("response", 4)}, **settings).limit_states["high"]

    assert answer(jobs=1) == answer(jobs=2) != answer(seed=1)


@pytest.mark.parametrize("budget", [5, 9, 20, 45, 70])
def test_a_spent_budget_is_unresolved_and_never_exceeded(budget):
    result = run(lambda a, b: a + b, {"high": above("response", 5)}, max_trials=budget)
    assert result.trials.total <= budget
    assert result.limit_states["high"].status == "unresolved"
    assert holds(result.limit_states["high"], tail(5 / math.sqrt(2)))


@pytest.mark.parametrize("model", [lambda a, b: a + b, None])
def test_a_minute_pf_is_reported_as_below_the_floor(model):
    result = run(model, {"high": above("response" if model else "a + b", 15)})
    state = result.limit_states["high"]
    assert (state.status, state.interval) == ("converged", (0, 1e-12))
    assert not model or result.trials.total < 100 + 48  # with the sample


def test_a_pf_just_above_the_floor_is_found():
    assert holds(run(lambda a, b: a + b, {"high": above("response", 9.3)}).limit_states["high"], tail(9.3 / 2**0.5))


def test_a_response_that_never_varies_proves_nothing():
    assert run(lambda a, b: 1, {"high": above("response", 2)}).limit_states["high"].status == "unresolved"


def diverging_beyond(reach):
    def model(a, b):
        if b > reach:
            raise fera.NotConverged
        return {"y": a}

    return model


def test_trials_without_an_answer_matter_as_much_as_they_are_likely():
    limits = {"high": above("y", 3)}
    rare = run(diverging_beyond(4.3), limits).limit_states["high"]
    assert rare.status == "converged" and holds(rare, tail(3))
    common = run(diverging_beyond(2.5), limits).limit_states["high"]
    assert common.status == "unresolved" and holds(common, tail(3)) and holds(common, tail(3) + tail(2.5))
    collapse = run(fera.Model(diverging_beyond(2.5), on_not_converged="fail"), limits).limit_states["high"]
    assert collapse.status == "converged" and holds(collapse, tail(3) + tail(2.5))


def test_trials_that_die_at_random_are_not_counted_as_safe():
    def flaky(a, b):
        return {"y": math.nan if a and b and abs(b) * 1e6 % 1 < 0.05 else a}

    state = run(flaky, {"high": above("y", 3)}).limit_states["high"]
    assert state.status == "unresolved" and holds(state, tail(3)) and holds(state, 0.05)


def test_a_limit_that_is_out_of_all_reach():
    assert run(lambda a, b: a, {"high": above("response", 1e4)}).limit_states["high"].interval == (0, 1e-12)


@pytest.mark.parametrize("method", ["auto", "mc", "form"])
def test_the_drivers_of_a_plane_are_its_squared_direction_cosines(method):
    study = fera.Study(
        variables={"x": STANDARD | {"count": 2}, "y": STANDARD, "idle": STANDARD},
        limit_states={"high": above("x[1] + 2 * x[2] - 2 * y", 7.5)},
    )
    state = fera.run(study, method=method, samples=10**6, progress=False).limit_states["high"]
    assert list(state.importance.values()) == pytest.approx(np.array([1, 4, 4, 0]) / 9, abs=0.02)
    assert state.group_importance["x"] == pytest.approx(5 / 9, abs=0.02)


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("case", TRAPS[:3], ids=lambda case: case.name)
def test_failure_near_the_middle_is_found(case, seed):
    found = black_box(case, seed)
    assert found.converged and not found.falsely_converged


@pytest.mark.parametrize("name", ["slot-4", "hidden-20", "two-planes-100"])
def test_a_second_way_to_fail_is_found(name):
    found = black_box(next(case for case in (*HARD, *FURTHER, *TRAPS) if case.name == name), seed=0)
    assert found.converged and found.error < 0.25


def test_any_of_many_limit_states_says_which_fail():
    thresholds = np.linspace(3, 3.5, 8)
    limits = {f"m{i}": above(f"y{i}", at) for i, at in enumerate(thresholds.tolist())}
    study = fera.Study(
        variables={"x": STANDARD | {"count": 8}},
        model=lambda x: {f"y{i}": value for i, value in enumerate(x)},
        limit_states=limits | {"any": {"any_of": list(limits)}},
    )
    result, own = fera.run(study, progress=False), tail(thresholds)
    assert result.resolved and result.trials.total < 700
    assert [state.pf for state in result.limit_states.values()] == pytest.approx([*own, own.sum()], rel=0.2)
    assert list(result.limit_states["any"].members.values()) == pytest.approx(own / own.sum(), abs=0.02)


def test_random_deaths_are_counted_without_spending_the_budget_and_never_push_pf_past_1():
    def flaky(a, b):
        return {"y": math.nan if a and b and abs(b) * 1e6 % 1 < 0.03 else a}

    result = run(flaky, {"high": above("y", 3), "sure": above("y", -4)})
    high, sure = result.limit_states.values()
    assert high.status == "unresolved" and holds(high, tail(3)) and holds(high, 0.03)
    assert 0 <= sure.interval[0] <= sure.pf <= sure.interval[1] <= 1 and holds(sure, tail(-4))
    assert result.trials.total < 700
