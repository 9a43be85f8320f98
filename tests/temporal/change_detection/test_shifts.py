"""The table `shifts`, as `roles` and `evolve` give it."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.changes_baselines import best_change_points
from benchmarks.changes_series import (
    FIRST_DAY,
    REAL_SERIES,
    payments,
    planted_boosts,
    real_series,
    shuffled_times,
)
from eep_spark import evolve, roles


def shifts_of(edges, **keywords):
    if "weight" not in keywords:
        edges = edges.drop(columns="weight")
    return roles(edges, 1, **{"window": "1d", **keywords}).shifts


@pytest.fixture(scope="module")
def story():
    """The account 0 is busy in the middle third, 1 leaves after 12 days, and 2 arrives then."""
    boosts = np.ones((24, 300))
    boosts[:, :3] = 10
    boosts[8:16, 0], boosts[12:, 1], boosts[:12, 2] = 60, 0, 0
    return payments([1] * 24, 300, ties=8, boosts=boosts)


def test_a_vertex_may_rise_and_fall_and_others_arrive_and_leave(story):
    shifts = shifts_of(story, directed=True)
    assert list(shifts) == [
        *("id", "earlier", "later", "earlier_date", "later_date", "kind", "direction"),
        *("share_before", "share_after", "score", "measure", "renamed_from", "renamed_to"),
        *("first_snapshot", "last_snapshot", "p_value"),
    ]
    told = shifts.query("direction == 'out' and id < 3")[
        ["id", "first_snapshot", "later", "last_snapshot", "kind"]
    ]
    assert sorted(told.itertuples(index=False, name=None)) == [
        (0, "G1", "G9", "G16", "rose"),
        (0, "G9", "G17", "G24", "fell"),
        (1, "G1", "G13", "G24", "left"),
        (2, "G1", "G13", "G24", "arrived"),
    ]
    assert shifts["score"].is_monotonic_decreasing


def test_the_shares_are_those_of_the_ties_on_each_side(story):
    [rise] = (
        shifts_of(story, directed=True)
        .query("id == 0 and kind == 'rose' and direction == 'in'")
        .itertuples()
    )
    ties = story.drop_duplicates(["src", "dst", "time"])
    shares = (ties["dst"] == 0).groupby((ties["time"] - FIRST_DAY).dt.days // 8).mean()
    assert (rise.share_before, rise.share_after) == pytest.approx((shares[0], shares[1]), rel=1e-4)
    assert (str(rise.earlier_date), str(rise.later_date)) == ("2024-01-08", "2024-01-09")


def test_evolve_gives_the_same_table(story):
    keywords = {"window": "4d", "directed": True, "weight": "weight"}
    study = evolve(story, 10_000, betweenness="none", **keywords)
    assert len(study.shifts)
    pd.testing.assert_frame_equal(study.shifts, shifts_of(story, **keywords))


def test_a_cumulative_series_is_judged_by_what_is_new(story):
    keywords = {"every": "3d", "window": None, "directed": True, "weight": "weight"}
    shifts = shifts_of(story, **keywords)
    told = shifts.query("direction == 'out' and measure == 'weight' and id in (1, 2)")
    assert sorted(zip(told["id"], told["later"], told["kind"], strict=True)) == [
        (1, "G5", "fell"),
        (2, "G5", "arrived"),
    ]
    pd.testing.assert_frame_equal(
        evolve(story, 10_000, betweenness="none", **keywords).shifts, shifts
    )


def test_overlapping_windows_are_thinned_to_disjoint_ones(story):
    overlapping, disjoint = shifts_of(story, window="3d", every="1d"), shifts_of(story, window="3d")
    columns = ["id", "earlier_date", "later_date", "kind", "share_before", "share_after"]
    assert len(disjoint)
    pd.testing.assert_frame_equal(overlapping[columns], disjoint[columns])


def test_each_relation_has_its_own_shares(story):
    calm = payments([1] * 20, 300, ties=8, seed=1)
    both = pd.concat([story.assign(kind="pay"), calm.assign(kind="call")])
    shifts = shifts_of(both, relation="kind").query("id < 3")
    assert set(shifts["relation"]) == {"pay"}
    # The account 2 made calls from the start, so its payments rose from nothing.
    assert shifts.query("id == 2")[["kind", "share_before"]].values.tolist() == [["rose", 0]]


def test_a_change_of_weight_alone_is_found():
    edges = payments([1] * 12, 300, ties=8)
    hub = edges["src"].mode()[0]
    edges.loc[(edges["src"] == hub) & (edges["time"] >= FIRST_DAY + 6), "weight"] *= 5
    first = shifts_of(edges, directed=True, weight="weight").iloc[0]
    assert first[["id", "later", "kind", "direction", "measure"]].tolist() == [
        *(hub, "G7", "rose", "out", "weight")
    ]


@pytest.mark.parametrize("directed", [False, True])
def test_an_id_that_is_replaced_by_one_with_its_neighbours_may_be_renamed(directed):
    edges = payments([1] * 10, 300, ties=12, habit=0.9)
    renamed, gone = edges["src"].value_counts().index[[10, 11]]
    later = edges["time"] >= FIRST_DAY + 5
    edges = edges[~(later & edges[["src", "dst"]].eq(gone).any(axis=1))].copy()
    edges.loc[later, ["src", "dst"]] = edges.loc[later, ["src", "dst"]].replace(renamed, 1000)
    shifts = shifts_of(edges, directed=directed)
    assert set(shifts.query("kind == 'left'")["id"]) == {renamed, gone}
    for column, pair in ("renamed_to", (renamed, 1000)), ("renamed_from", (1000, renamed)):
        assert set(shifts[["id", column]].dropna().itertuples(index=False, name=None)) == {pair}


def test_one_burst_however_large_is_no_shift():
    boosts = np.ones((12, 300))
    boosts[[0, 5, 10, 11], [0, 1, 2, 3]] = 100
    assert shifts_of(payments([1] * 12, 300, ties=8, boosts=boosts)).query("id < 4").empty


@pytest.mark.parametrize(
    ("noise", "keywords"),
    [
        ({}, {}),
        ({"burst": 0.7}, {}),
        ({"burst": 0.5, "persistence": 0.5}, {}),
        ({"tail": 1.1}, {"weight": "weight"}),
        ({"burst": 0.5}, {"window": "4d", "every": "1d"}),
    ],
)
def test_noise_gives_hardly_a_shift(noise, keywords):
    edges = payments([1, 1, 0.3, 2] * 4, 1000, **noise)
    assert len(shifts_of(edges, directed=True, **keywords)) <= 2


def test_most_planted_shifts_are_found_with_far_fewer_false_ones_than_the_baseline_gives():
    edges = payments([1] * 20, 1000, ties=5, boosts=planted_boosts(20, 1000, 50, 4, seed=0))
    ours, plain = shifts_of(edges, directed=True), best_change_points(edges.drop(columns="weight"))
    assert (ours["id"] < 50).sum() >= 70
    assert (ours["id"] >= 50).mean() <= 0.05 < 0.2 <= (plain["id"] >= 50).mean()


def test_three_snapshots_give_the_columns_and_no_rows(story):
    shifts = shifts_of(story, until="2024-01-03")
    assert shifts.empty
    assert list(shifts) == list(shifts_of(story))


def test_the_arms_trade_shows_ukraine_and_russia(data):
    found = roles(data / "history/arms/edges.csv.gz", 1, window=1, directed=True, weight="weight")
    first = found.shifts.head(10)
    told = set(
        zip(
            first["id"],
            first["kind"],
            first["direction"],
            first["later_date"].astype(str),
            strict=True,
        )
    )
    assert {("Ukraine", "rose", "in", "2022"), ("Russia", "fell", "out", "2021")} <= told
    assert found.surprises.iloc[0][["id", "direction"]].tolist() == ["Ukraine", "in"]


@pytest.mark.usefixtures("data")
@pytest.mark.parametrize("name", list(REAL_SERIES)[:4])
@pytest.mark.parametrize("evenly", [False, True])
def test_real_series_with_shuffled_times_give_at_most_five_shifts(name, evenly):
    edges, keywords = real_series(name)
    assert len(roles(shuffled_times(edges, 0, evenly=evenly), 1, **keywords).shifts) <= 5
