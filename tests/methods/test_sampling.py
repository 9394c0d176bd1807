import math

import numpy as np
import pytest
from scipy import stats

import fera
from tests.support import STANDARD

pytestmark = pytest.mark.parametrize("method", ["mc", "lhs"])


def sample(method, formula="a + b", above=2.0, **settings):
    study = fera.Study(
        variables={"a": STANDARD, "b": STANDARD},
        responses={"y": formula},
        limit_states={"limit": {"response": "y", "fails_above": above}},
    )
    return fera.run(study, method=method, progress=False, **settings)


def test_intervals_hold_the_truth_at_their_stated_rate(method):
    truth = stats.norm.sf(2 / math.sqrt(2))
    intervals = [sample(method, samples=400, seed=seed).limit_states["limit"].interval for seed in range(200)]
    assert sum(lower <= truth <= upper for lower, upper in intervals) >= stats.binom.ppf(0.001, 200, 0.95)


def test_moments_merge_over_many_blocks_without_losing_digits(method):
    y = sample(method, "1e9 + a + b", samples=400_000).responses["y"]
    assert y.mean - 1e9 == pytest.approx(0, abs=4 * math.sqrt(2 / 4e5))
    assert y.std == pytest.approx(math.sqrt(2), rel=4 / math.sqrt(8e5))


def test_no_failure_gives_a_bound_and_no_claim(method):
    limit = sample(method, above=20, samples=1000).limit_states["limit"]
    assert limit.interval == (0, pytest.approx(1 - 0.025 ** (1 / 1000)))
    assert (limit.status, limit.beta) == ("unresolved", None)


def test_the_seed_decides_the_answer(method):
    first, again, other = (sample(method, samples=500, seed=seed).to_dict() for seed in (1, 1, 2))
    assert first == again
    assert first["responses"] != other["responses"]


def test_without_a_sample_size_it_stops_at_the_target(method):
    result = sample(method, above=5, target_cov=0.05)
    limit = result.limit_states["limit"]
    assert limit.status == "converged"
    assert 0.04 < limit.cov <= 0.05
    assert limit.pf == pytest.approx(stats.norm.sf(5 / math.sqrt(2)), rel=0.2)


def test_samples_without_a_value_are_counted_both_ways(method):
    result = sample(method, "a + 0 * sqrt(b + 2)", samples=100_000)
    limit, lost = result.limit_states["limit"], stats.norm.cdf(-2)
    assert limit.status == "unresolved"
    assert limit.interval == pytest.approx((lost * (1 - lost), lost * (2 - lost)), rel=0.12)
    assert result.trials.invalid == pytest.approx(1e5 * lost, rel=0.1)


def test_only_the_hypercube_puts_one_point_in_every_slice(method):
    drawn = sample(method, samples=300).trial_table["a"][1:]
    slices = np.floor(300 * stats.norm.cdf(drawn))
    assert (len(set(slices)) == 300) == (method == "lhs")
