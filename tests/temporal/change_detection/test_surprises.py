"""The table `surprises`, in one run and night after night."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.changes_series import (
    FIRST_DAY,
    QUIET_WEEKENDS,
    payments,
    planted_boosts,
    with_mules,
)
from eep_spark import roles
from eep_spark.temporal.change_detection import snapshot_activity

DIRECTED = {"directed": True}
WEIGHTED = {"directed": True, "weight": "weight"}


def daily(edges, k=1, **keywords):
    return roles(
        edges if "weight" in keywords else edges.drop(columns="weight"), k, window="1d", **keywords
    )


def test_thirty_mules_among_6000_accounts_lead_the_surprises_of_a_resumed_night(tmp_path):
    edges, mules = with_mules(payments([*QUIET_WEEKENDS, 1, 1]))
    tonight = edges["time"] == edges["time"].max()
    daily(edges[~tonight], 4, **WEIGHTED).write(tmp_path / "earlier")
    surprises = roles(edges[tonight], resume=tmp_path / "earlier", **WEIGHTED).surprises
    assert list(surprises) == [
        *("id", "snapshot", "date", "direction", "expected", "observed", "new_neighbours"),
        *("score", "measure", "by_chance"),
    ]
    assert surprises["score"].is_monotonic_decreasing
    first = surprises.head(40).query("direction == 'in'")
    first = first[first["id"].isin(mules)]
    assert first["id"].nunique() >= 27
    assert (first["new_neighbours"] >= 13).all()


@pytest.mark.parametrize(
    ("noise", "keywords"),
    [
        ({}, DIRECTED),
        ({"burst": 0.5, "persistence": 0.5}, {}),
        ({"tail": 1.1, "habit": 0.8}, WEIGHTED),
    ],
)
def test_with_nothing_planted_scores_are_about_as_common_as_they_claim(noise, keywords):
    found = daily(payments(QUIET_WEEKENDS * 3, 2000, **noise), **keywords)
    tests = 20 * 2000 * (1 + bool(keywords))
    for score, factor in (2, 1.3), (3, 1.8):
        assert 1 / factor < (found.surprises["score"] >= score).sum() / tests * 10**score < factor
    assert (found.surprises["by_chance"] < 0.001).sum() <= 1


def test_each_measure_is_told_apart():
    edges = payments([1] * 15, 500, ties=10, habit=1)
    # The sort is stable, because versions of pandas order equal counts differently.
    busiest = edges.groupby("src").size().sort_values(ascending=False, kind="stable").index
    silent, lavish, restless = busiest[[0, 20, 5]]
    # The account that falls silent needs many payees, as five could be missing by chance.
    own = edges["src"] == silent
    edges.loc[own, "dst"] = np.arange(own.sum()) % 40
    tonight = edges["time"] == FIRST_DAY + 14
    edges.loc[tonight & (edges["src"] == lavish), "weight"] *= 50
    own = tonight & (edges["src"] == restless)
    edges.loc[own, "dst"] += 1000
    edges = edges[~(tonight & (edges["src"] == silent))]
    rows = daily(edges, **WEIGHTED).surprises.query("snapshot == 'G15' and direction == 'out'")
    told = rows.head(3).set_index("id")
    assert told["measure"].to_dict() == {
        silent: "ties",
        lavish: "weight",
        restless: "new_neighbours",
    }
    assert told.at[silent, "observed"] == 0
    assert told.at[lavish, "observed"] == pytest.approx(
        edges["weight"][tonight & (edges["src"] == lavish)].sum()
    )
    assert told.at[restless, "observed"] == edges["dst"][own].nunique()


def test_a_vertex_with_a_short_past_is_expected_to_be_like_its_role():
    """Two newcomers have the same one tie, but to different sides of a two-mode graph."""
    random = np.random.default_rng(0)
    days = [
        pd.DataFrame(
            {
                "src": random.integers(40, size=600),
                "dst": 100 + random.integers(600, size=600),
                "time": FIRST_DAY + day,
            }
        )
        for day in range(6)
    ]
    first = [(90, 100, FIRST_DAY + 4), (0, 900, FIRST_DAY + 4)]
    second = [(90, 101 + at, FIRST_DAY + 5) for at in range(60)] + [
        (at, 900, FIRST_DAY + 5) for at in range(40)
    ]
    edges = pd.concat([*days, pd.DataFrame(first + second, columns=["src", "dst", "time"])])
    surprises = roles(edges, 2, window="1d", bipartite=True).surprises
    expected = surprises.query("snapshot == 'G6' and measure == 'ties'").set_index("id")["expected"]
    assert expected[90] > 3 * expected[900]


@pytest.fixture(scope="module")
def small():
    boosts = planted_boosts(9, 300, 10, 20, seed=0)
    edges = payments([1, 1, 0.3] * 3, 300, ties=6, boosts=boosts, burst=0.1, habit=0.5)
    return edges.assign(kind=np.where(edges["weight"] > 20, "large", "small"))


def test_later_snapshots_change_no_earlier_surprise(small):
    small = small.drop(columns="kind")
    whole, start = (daily(small, until=day, **WEIGHTED).surprises for day in (None, "2024-01-06"))
    assert len(start) > 10
    pd.testing.assert_frame_equal(start, whole[whole["snapshot"] <= "G6"].reset_index(drop=True))


@pytest.mark.parametrize("cut", ["window", "every"])
def test_resumed_nights_give_the_surprises_and_steps_of_one_run(small, cut, tmp_path):
    keywords = {**WEIGHTED, "relation": "kind"}
    whole = roles(small, 1, **{cut: "1d"}, **keywords)
    runs = [roles(small, 1, until="2024-01-07", **{cut: "1d"}, **keywords)]
    for day in range(7, 9):
        runs[-1].write(tmp_path / str(day))
        tonight = (
            small["time"] == FIRST_DAY + day
            if cut == "window"
            else small["time"] <= FIRST_DAY + day
        )
        runs.append(roles(small[tonight], resume=tmp_path / str(day), **keywords))
    for name, keys in (
        ("surprises", ["snapshot", "id", "direction", "relation"]),
        ("steps", ["later"]),
    ):
        nightly = pd.concat([getattr(run, name) for run in runs])
        pd.testing.assert_frame_equal(
            *(
                table.sort_values(keys, ignore_index=True)
                for table in (nightly, getattr(whole, name))
            )
        )


def test_the_tables_depend_on_neither_ids_nor_row_order(small):
    names = np.array([f"v{number}" for number in np.random.default_rng(0).permutation(300)])
    small = small.drop(columns="kind")
    renamed = small.assign(src=names[small["src"]], dst=names[small["dst"]])[::-1]
    one, other = (daily(edges, **WEIGHTED) for edges in (small, renamed))
    for name in "surprises", "shifts":
        tables = getattr(one, name), getattr(other, name)
        tables = [t.drop(columns=["renamed_from", "renamed_to"], errors="ignore") for t in tables]
        tables[0]["id"] = names[tables[0]["id"]]
        assert len(tables[0])
        assert sorted(map(str, tables[0].values.tolist())) == sorted(
            map(str, tables[1].values.tolist())
        )


def test_past_the_limit_on_ties_new_neighbours_are_unknown_and_the_rest_works(monkeypatch):
    monkeypatch.setattr(snapshot_activity, "MAX_TIES_PER_VERTEX", 1)
    monkeypatch.setattr(snapshot_activity, "MAX_TIES_OF_SMALL_GRAPH", 0)
    edges, mules = with_mules(payments([1] * 6, 2000))
    found = daily(edges, **DIRECTED)
    assert found.surprises["new_neighbours"].isna().all()
    assert found.steps["turnover"].isna().all()
    assert found.surprises.query("snapshot == 'G6'").head(40)["id"].isin(mules).sum() >= 27


def test_spark_gives_the_same_tables(small, spark):
    keywords = {**WEIGHTED, "relation": "kind", "since": "2024-01-03", "until": "2024-01-08"}
    local, remote = (
        daily(small, **keywords, **on) for on in ({}, {"spark": spark, "partitions": 3})
    )
    for name in "surprises", "shifts", "steps":
        assert len(getattr(local, name))
        pd.testing.assert_frame_equal(getattr(local, name), getattr(remote, name), check_exact=True)
