"""Events of the network, and the dates in a series' tables."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.changes_series import FIRST_DAY, QUIET_WEEKENDS, payments
from eep_spark import roles
from eep_spark.examples import planted_roles
from tests.role_discovery.samples import series


def events(edges, **cuts):
    found = roles(edges, 4, **(cuts or {"window": 1}))
    told = [(e["later"], e["cause"], e["lasting"]) for e in found.summary()["unusual_steps"]]
    # Shuffled ids are events of several causes. The tests further down are about those.
    told = [event for event in told if event[1] not in ("reshuffled", "turnover")]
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
    assert "Activity stopped before October 2024 (G7). 3 periods have" in str(found)


def test_a_cumulative_series_is_judged_by_its_new_edges():
    assert events(series([1] * 10, vertices=2000), every=1) == ([], [])
    slowing = series([1] * 6 + [0.2] * 4, vertices=2000)
    assert [cause for _, cause, _ in events(slowing, every=1)[0]] == ["fell"]
    assert events(series([1] * 10, vertices=2000), at=[1, 2, 3, 4, 8, 9, 10]) == ([], [])


def test_a_window_that_the_data_cover_only_in_part_is_no_fall():
    edges = planted_roles(500, months=8).edges
    assert events(edges, window="1mo", until="2024-08-03") == ([], [])


def daily_events(edges, k=1, **keywords):
    if "weight" not in keywords:
        edges = edges.drop(columns="weight")
    return events_of(roles(edges, k, window="1d", **keywords))


def events_of(found):
    return [(e["later"], e["cause"], e["relation"]) for e in found.summary()["unusual_steps"]]


@pytest.mark.parametrize(("k", "day"), [(2, 28), (4, 30), (8, 32), ("auto", 45)])
def test_quiet_weekends_are_no_event_and_hide_no_fall_on_a_weekday(k, day):
    activity = list(QUIET_WEEKENDS * 8)
    activity[day] = 0.4
    edges = payments(activity, 600, ties=2, habit=0.5, seed=day)
    assert daily_events(edges, k) == [(f"G{day + 1}", "fell", None)]


def test_erratic_weekends_are_no_event_and_hide_no_fall_on_a_monday():
    activity = np.array(QUIET_WEEKENDS * 8)
    weekends = activity < 1
    activity[weekends] = np.random.default_rng(0).choice([0, 0.01, 0.05, 0.3], weekends.sum())
    activity[28] = 0.4
    found = roles(payments(activity, 600).drop(columns="weight"), 1, window="1d")
    told = [(event["later_date"], event["cause"]) for event in found.summary()["unusual_steps"]]
    assert told == [("2024-01-29", "fell")]


def test_a_flood_on_a_sunday_is_an_event():
    activity = list(QUIET_WEEKENDS * 6)
    activity[27] = 1
    assert daily_events(payments(activity, 600)) == [("G28", "jumped", None)]


def test_the_rhythm_is_kept_across_resumed_nights_and_a_gap():
    activity = [*QUIET_WEEKENDS * 4, *[0] * 19, *(QUIET_WEEKENDS * 3)[5:]]
    activity[58] = 0.4
    edges = payments(activity, 600).drop(columns="weight")
    run, told = roles(edges, 1, window="1d", until="2024-01-28"), []
    for _, night in edges[edges["time"] >= FIRST_DAY + 28].groupby("time"):
        run = roles(night, resume=run)
        told += events_of(run)
    assert told == [("G29", "paused", None), ("G40", "fell", None)]


def test_a_quiet_august_is_a_yearly_rhythm():
    levels = [0.3 if month % 12 == 7 or month == 40 else 1 for month in range(48)]
    edges = payments(levels, 300).drop(columns="weight")
    months = np.datetime64("2020-01") + (edges["time"] - FIRST_DAY).dt.days.to_numpy()
    days = np.random.default_rng(0).integers(28, size=len(edges))
    found = roles(edges.assign(time=months.astype("datetime64[D]") + days), 1, window="1mo")
    assert events_of(found) == [("G41", "fell", None)]


def test_a_relation_that_vanishes_or_appears_is_an_event_of_its_own():
    edges = payments([1] * 12, 600)
    day = (edges["time"] - FIRST_DAY).dt.days
    edges["kind"] = np.select(
        [edges.index % 20 == 0, edges.index % 20 == 1], ["fax", "app"], "card"
    )
    edges = edges[~((edges["kind"] == "fax") & (day >= 8) | (edges["kind"] == "app") & (day < 4))]
    assert daily_events(edges, relation="kind") == [
        ("G5", "appeared", "app"),
        ("G9", "fell", "fax"),
    ]


def test_new_partners_at_the_same_degrees_are_an_event_of_turnover():
    edges = payments([1] * 10, 600, ties=10, habit=0.95).drop(columns="weight")
    pairs = edges.drop_duplicates(["src", "dst"])
    rewired = pairs.assign(other=np.random.default_rng(0).permutation(pairs["dst"]))
    edges = edges.merge(rewired[["src", "dst", "other"]])
    edges["dst"] = edges["dst"].mask(edges["time"] >= FIRST_DAY + 5, edges.pop("other"))
    found = roles(edges, 1, window="1d", directed=True)
    assert events_of(found) == [("G6", "turnover", None)]
    rows = edges.query("src != dst").groupby("time")
    first, second, *_ = (set(zip(day["src"], day["dst"], strict=True)) for _, day in rows)
    turnover = 1 - len(first & second) / min(len(first), len(second))
    assert found.steps["turnover"][0] == pytest.approx(turnover, abs=1e-4)


def test_heavy_tailed_weights_hide_no_reshuffle_and_only_role_events_depend_on_k():
    edges = payments([1] * 10, 600, tail=0.8)
    later, other = edges["time"] >= FIRST_DAY + 5, np.random.default_rng(0).permutation(600)
    edges.loc[later, ["src", "dst"]] = other[edges.loc[later, ["src", "dst"]]]
    for k in 1, 3, 8:
        told = daily_events(edges, k, weight="weight", directed=True)
        assert [event for event in told if event[1] != "roles"] == [("G6", "reshuffled", None)]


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
