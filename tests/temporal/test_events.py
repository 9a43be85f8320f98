"""Unusual steps, and the dates in a series' tables."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.planted import random_edges
from eep_spark import roles
from eep_spark.examples import planted_roles


def series(shares, traded=(), vertices=300):
    """A snapshot with each share of the usual rows. In the traded ones, the ids are shuffled."""
    edges = random_edges(vertices, 3000 * len(shares), seed=5, tail=1.5)
    edges["time"] = np.arange(len(edges)) // 3000 + 1
    edges = edges[np.arange(len(edges)) % 3000 < 3000 * np.repeat(shares, 3000)].copy()
    other, inside = np.random.default_rng(0).permutation(vertices), edges["time"].isin(traded)
    edges.loc[inside, ["src", "dst"]] = other[edges.loc[inside, ["src", "dst"]]]
    return edges


def events(edges, **cuts):
    found = roles(edges, 4, **(cuts or {"window": 1}))
    told = [(e["later"], e["cause"], e["lasting"]) for e in found.summary()["unusual_steps"]]
    return told, found.steps.query("unusual")["later"].tolist()


@pytest.mark.parametrize(
    ("shares", "traded", "expected", "unusual"),
    [
        ([1] * 10, [], [], []),
        ([1] * 10, range(6, 11), [("G6", "roles", True)], ["G6"]),
        ([1] * 10, [5, 6], [("G5", "roles", False)], ["G5", "G7"]),
        ([1] * 10, [10], [("G10", "roles", None)], ["G10"]),
        ([1] * 5 + [0.3] * 5, [], [("G6", "fell", True)], ["G6"]),
        ([1] * 4 + [0.3] + [1] * 5, [], [("G5", "fell", False)], ["G5", "G6"]),
        ([0.3] * 9 + [1], [], [("G10", "jumped", None)], ["G10"]),
        (
            [0.4] * 8 + [1] + [0.03] * 8,
            [],
            [("G9", "jumped", False), ("G10", "fell", True)],
            ["G9", "G10"],
        ),
        ([1] * 5 + [0] * 3 + [1] * 5, [], [("G6", "paused", False)], ["G6"]),
        ([1, 1, 1, 1, 1, 0, 0] * 3 + [1], [], [], []),
        ([1, 1, 1, 1, 1, 0.2, 0.2] * 4, [], [], []),  # weekends are a habit
        (np.geomspace(0.02, 1, 8), [], [], []),  # and so is steady growth
    ],
)
def test_events(shares, traded, expected, unusual):
    assert events(series(shares, traded)) == (expected, unusual)


def test_ids_that_change_their_form_overnight_are_an_event():
    edges = series([1] * 10)
    edges.loc[edges["time"] > 5, ["src", "dst"]] += 1000
    assert events(edges) == ([("G6", "replaced", None)], ["G6"])
    assert "Check that the ids are still written in the same way" in str(roles(edges, 2, window=1))


def test_the_changes_of_a_gap_are_not_those_of_one_step():
    edges = planted_roles(1500, months=12).edges
    found = roles(edges[~edges["time"].dt.month.isin([7, 8, 9])], 4, window="1mo")
    assert [event["cause"] for event in found.summary()["unusual_steps"]] == ["paused"]
    assert "Activity stopped before the snapshot up to 2024-10-31 (G7). 3 periods have" in str(
        found
    )


def test_a_cumulative_series_is_judged_by_its_new_edges():
    assert events(series([1] * 10, vertices=5000), every=1) == ([], [])
    slowing = series([1] * 6 + [0.2] * 4, vertices=5000)
    assert [cause for _, cause, _ in events(slowing, every=1)[0]] == ["fell"]
    assert events(series([1] * 10, vertices=5000), at=[1, 2, 3, 4, 8, 9, 10]) == ([], [])


def test_a_window_that_the_data_cover_only_in_part_is_no_fall():
    edges = planted_roles(500, months=8).edges
    assert events(edges, window="1mo", until="2024-08-03") == ([], [])


def test_the_tables_of_a_series_have_its_dates():
    found = roles(planted_roles(300, months=3).edges, 4, window="1mo")
    dates = found.snapshots.set_index("snapshot")["until"]
    assert dates.tolist() == ["2024-01-31", "2024-02-29", "2024-03-31"]
    for table in found.to_pandas(), found.misfits, found.typical, found.sizes:
        assert table["date"].tolist() == dates[table["snapshot"]].tolist()
    for table in found.transitions, found.changes, found.steps:
        assert len(table)
        for end in ("earlier", "later"):
            assert table[f"{end}_date"].tolist() == dates[table[end]].tolist()
    assert pd.DataFrame(found.summary()["steps"]).equals(found.steps)


def test_one_graph_has_no_steps():
    found = roles(planted_roles(100).edges, 2)
    assert found.steps.empty
    assert found.summary()["unusual_steps"] == []
