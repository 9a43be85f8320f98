"""The state that change detection stores between runs."""

import json

import numpy as np
import pandas as pd
import pytest

from benchmarks.changes_series import payments
from eep_spark import EepError, roles
from eep_spark.temporal.change_detection import detector, step_history, tie_memory
from eep_spark.temporal.change_detection.detector_state import DetectorState


@pytest.fixture(scope="module")
def state():
    return roles(payments([1] * 3, 50), 1, window="1d", weight="weight")._state.detector


def test_ties_may_come_back_in_any_order(state):
    ties = {name: column[::-1] for name, column in state.tie_columns.items()}
    summary = json.loads(json.dumps(state.summary, allow_nan=False))
    again = DetectorState.from_stored(state.vertex_columns, ties, summary)
    assert again.summary == summary
    np.testing.assert_equal(again.tie_columns, state.tie_columns)
    np.testing.assert_equal(again.vertex_columns, state.vertex_columns)


def test_a_damaged_or_newer_state_is_refused(state):
    columns, ties, summary = state.vertex_columns, state.tie_columns, state.summary
    with pytest.raises(ValueError, match="a target that is out of range"):
        DetectorState.from_stored(columns, ties | {"target": ties["target"] + 50}, summary)
    with pytest.raises(ValueError, match="incomplete: 'past_absent'"):
        DetectorState.from_stored({}, ties, summary)
    with pytest.raises(EepError, match="format version 2"):
        DetectorState.from_stored(columns, ties, summary | {"version": 2})


def test_the_state_stops_growing_when_every_night_brings_new_vertices(monkeypatch):
    monkeypatch.setattr(detector, "MAX_ABSENT", 4)
    monkeypatch.setattr(tie_memory, "MAX_TIE_AGE", 3)
    monkeypatch.setattr(step_history, "MAX_STEPS", 5)
    rows = [(10 * night, 10 * night + leaf, night) for night in range(20) for leaf in (1, 2, 3)]
    found = roles(pd.DataFrame(rows, columns=["src", "dst", "time"]), 1, window=1)
    state = found._state.detector
    assert len(state.tie_columns["age"]) == 3 * 3
    assert len(state.history.steps) == 5
    assert np.count_nonzero(state.vertex_columns["past_exposure_0"]) == 5 * 4
