import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eep_spark.temporal.change_detection.rhythm import DAY, HOUR, learn_rhythm, medians_of_others
from eep_spark.temporal.population import Snapshot


@given(st.lists(st.integers(0, 9) | st.none(), max_size=9))
def test_medians_of_others_follow_the_definition(values):
    def median_without(place):
        others = [value for at, value in enumerate(values) if at != place and value is not None]
        return np.median(others) if others and values[place] is not None else np.nan

    expected = [median_without(place) for place in range(len(values))]
    np.testing.assert_array_equal(medians_of_others(np.array(values, float)), expected)


@pytest.mark.parametrize(
    ("seconds", "cycle", "period"),
    [
        (DAY, [1] * 5 + [0.2] * 2, 7),
        (30.4 * DAY, [1] * 7 + [0.3] + [1] * 4, 12),
        (7 * DAY, [1] * 50 + [0.1] * 2, 52),
        (6 * HOUR, [0.1, 1, 1, 0.5], 4),
        (1, [1] * 5 + [0.2] * 2, 7),
        (DAY, [1] * 7, None),
    ],
)
def test_the_period_is_learnt_from_three_cycles(seconds, cycle, period):
    noise = np.random.default_rng(0).normal(0, 0.02, 3 * len(cycle))
    snapshots = [Snapshot({}, 1, 1, at * seconds, (at + 1) * seconds) for at in range(len(noise))]
    assert learn_rhythm(np.log(cycle * 3) + noise, snapshots).period == period
