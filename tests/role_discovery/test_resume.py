"""A series that goes on night after night."""

import json
import shutil
from pathlib import Path
from unittest import mock

import pandas as pd
import pytest

from benchmarks.planted import five_roles, four_sparse_roles, moves_found, nightly, random_edges
from eep_spark import EepError, roles
from eep_spark.cli.program import run
from eep_spark.examples import planted_roles
from tests.role_discovery.samples import series
from tests.role_discovery.test_command import files


@pytest.fixture
def months(tmp_path, monkeypatch):
    """`first.csv` has three months, whose result is in `3`. `4.csv` and `5.csv` have one each."""
    monkeypatch.chdir(tmp_path)
    edges = planted_roles(400, months=5).edges
    edges["src"], edges["dst"] = ("00" + edges[end].astype(str) for end in ("src", "dst"))
    month = edges["time"].dt.month
    for name, rows in {"first": month <= 3, "4": month == 4, "5": month == 5}.items():
        edges[rows].to_csv(f"{name}.csv", index=False)
    assert eep("roles first.csv --window 1mo -k 4 -o 3") == 0


def eep(line):
    return run(line.split())


@pytest.mark.parametrize(("draw", "k"), [(four_sparse_roles, 4), (five_roles, 5)])
def test_sparse_planted_moves_are_found_month_by_month(draw, k):
    planted = draw(months=8, seed=7)
    changes = pd.concat(night.changes for night in nightly(planted, k, first=3)[1:])
    _, found, true = moves_found(changes, planted, first=2)
    assert found >= 0.82
    assert true >= 0.75


def test_nights_are_numbered_and_dated_onward_and_follow_from_their_tables(months, capsys):
    before = files("3")
    assert eep("roles 4.csv --resume 3 -o 4") == 0
    capsys.readouterr()
    assert eep("roles 5.csv --resume 4 -o 5 --json") == 0
    summary = json.loads(capsys.readouterr().out)
    assert (summary["unusual_steps"], summary["poor_fit"], summary["warnings"]) == ([], False, [])
    assert 0 < summary["drift"] < 0.1
    old, new, changes, [step] = (
        *(
            pd.read_csv(name, dtype={"id": str})
            for name in ("4/roles.csv", "5/roles.csv", "5/changes.csv")
        ),
        summary["steps"],
    )
    assert {*zip(new["snapshot"], new["date"], strict=True)} == {("G5", "2024-05-31")}
    both = old.merge(new, on="id")
    moved = both.query("role_x != role_y")[["id", "role_x", "role_y"]].values.tolist()
    assert sorted(changes[["id", "from_role", "to_role"]].values.tolist()) == moved != []
    assert step == {
        "earlier": "G4",
        "later": "G5",
        "shared": len(both),
        "changed": len(moved),
        "joined": len(new) - len(both),
        "left": len(old) - len(both),
        "unusual": False,
        "earlier_date": "2024-04-30",
        "later_date": "2024-05-31",
        "turnover": step["turnover"],
    }
    assert files("3") == before
    assert files("5")["model.json"] == before["model.json"]
    assert "could not be drawn" not in Path("5/report.html").read_text()


def test_a_repeated_night_gives_the_same_files_and_an_earlier_one_is_never_rewritten(
    months, capsys
):
    assert eep("roles 4.csv --resume 3 -o 4") == eep("roles 4.csv --resume 3 -o again") == 0
    assert files("4") == files("again")
    assert eep("roles 5.csv --resume 4 -o 4 --overwrite") == 2
    assert eep("roles 4.csv --resume 4 -o 5") == 0
    assert "there is no edge after 2024-04-30" in capsys.readouterr().err
    assert pd.read_csv("5/roles.csv").empty
    assert files("4") == files("again")


def test_a_killed_night_loses_nothing(months):
    before = files("3")
    killed = mock.patch("eep_spark.temporal.state_files.write_table", side_effect=KeyboardInterrupt)
    with killed, pytest.raises(KeyboardInterrupt):
        roles("4.csv", resume="3").write("4")
    assert not Path("4").exists()
    assert files("3") == before
    assert eep("roles 4.csv --resume 3 -o 4") == 0


@pytest.mark.parametrize(
    "options", [{}, {"bipartite": True, "directed": True, "weight": "w"}, {"memory": False}]
)
def test_a_folder_resumes_as_its_result_does(tmp_path, options):
    edges = series([1] * 6, traded=[5, 6]).assign(w=lambda table: table.index % 7 / 4)
    found = roles(edges.query("time == 1"), 4, **options)
    for night in range(2, 7):
        found.write(tmp_path / str(night))
        tonight = edges.query("time == @night")
        stored = roles(tonight, resume=tmp_path / str(night), **options)
        found = roles(tonight, resume=found, **options)
        for table in ("misfits", "changes", "steps", "transitions"):
            assert getattr(stored, table).equals(getattr(found, table))
        assert found.steps[["later", "unusual"]].values.tolist() == [[f"G{night}", night == 5]]


def test_without_memory_a_resumed_series_equals_the_whole(tmp_path):
    edges = planted_roles(300, months=4).edges
    first = roles(edges, 4, window="1mo", until="2024-02-29", memory=False)
    whole = roles(edges, model=first, window="1mo", memory=False)
    rest = roles(edges, resume=first, memory=False)
    columns = ["id", "later", "from_role", "to_role", "earlier_degree"]
    expected = whole.changes.query("later != 'G2'")[columns].values.tolist()
    assert sorted(rest.changes[columns].values.tolist()) == sorted(expected)
    assert rest.to_dict("G3") == whole.to_dict("G3")


def test_chance_does_not_swing_roles_from_night_to_night_but_a_fall_is_told():
    edges = series([1] * 19 + [0.3])
    found, changed = roles(edges.query("time <= 4"), 6, window=1), 0
    for night in range(5, 21):
        found = roles(edges[edges["time"] == night], resume=found)
        changed += found.steps["changed"].sum()
        assert [e["cause"] for e in found.summary()["unusual_steps"]] == ["fell"] * (night == 20)
    assert changed <= 0.02 * 16 * 300


def test_the_state_stays_bounded_and_recalls_the_absent(tmp_path):
    edges = random_edges(60, 400, seed=1, tail=1.5)
    found, sizes = roles(edges, 3), []
    with mock.patch("eep_spark.temporal.panel.MAX_ABSENT", 3):
        for night in range(1, 9):  # every night has new ids
            found = roles(edges[["src", "dst"]] + 100 * night, resume=found)
            found.write(tmp_path / "out", overwrite=True)
            sizes.append(pd.read_parquet(tmp_path / "out" / "state.parquet")["absent"])
    assert sizes[-1].value_counts().to_dict() == dict.fromkeys(range(4), len(found.to_dict()))


def test_a_vertex_that_was_absent_comes_back_in_its_role():
    edges = series([1] * 6)
    hub = edges["src"].mode()[0]
    others = edges[(edges["src"] != hub) & (edges["dst"] != hub)]
    first = roles(edges.query("time <= 4"), 2, window=1)
    away = roles(others.query("time == 5"), resume=first)
    few = edges[(edges["src"] == hub) & (edges["time"] == 6)].drop_duplicates("dst")
    low, high = first.overview["mean_degree"]
    tonight = pd.concat([others.query("time == 6"), few.head(int((low * high) ** 0.5))])
    assert roles(tonight, resume=away).to_dict()[hub] == 1
    assert roles(tonight, resume=away, memory=False).to_dict()[hub] == 0


def test_a_quiet_night_is_an_event_and_no_poor_fit():
    edges = series([1] * 6 + [0.3])
    summary = roles(edges, resume=roles(edges.query("time <= 6"), 4, window=1)).summary()
    assert ([e["cause"] for e in summary["unusual_steps"]], summary["poor_fit"]) == (
        ["fell"],
        False,
    )


def test_nights_without_an_edge_are_told_on_the_next():
    edges = series([1] * 6 + [0, 0, 1])
    found = roles(edges.query("time > 6"), resume=roles(edges.query("time <= 6"), 4, window=1))
    assert [(e["cause"], e["size"]) for e in found.summary()["unusual_steps"]] == [("paused", 2)]


def test_warnings_of_what_the_earlier_run_was(months, caplog):
    roles("first.csv", resume=roles("first.csv", 4, window="1mo", until="2024-02-10"))
    assert (
        "last window (2024-02-01 to 2024-02-29) was closed when its rows covered 34%" in caplog.text
    )
    roles("4.csv", resume="3", memory=False)
    assert "the earlier run used memory" in caplog.text


def test_one_file_of_settings_serves_the_first_night_and_the_later_ones(months):
    Path("job.toml").write_text('[roles]\nk = 4\nwindow = "1mo"\n')
    assert eep("roles first.csv --config job.toml -o start") == 0
    assert eep("roles 4.csv --config job.toml --resume start") == 0


def test_a_cumulative_series_needs_its_earlier_edges():
    edges = series([0.2] * 4)
    first = roles(edges.query("time <= 3"), 3, every=1)
    assert roles(edges, resume=first).snapshots["snapshot"].tolist() == ["G3"]  # G1 has two times
    with pytest.raises(EepError, match=r"cumulative.* give the earlier edges too"):
        roles(edges.query("time == 4"), resume=first)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda: Path("4/state.json").unlink(), "can start a series, by --model"),
        (lambda: Path("4/state.json").write_text("{"), "state in 4 is damaged"),
        (lambda: Path("4/state.parquet").write_text("PAR1"), "state in 4 is damaged"),
        (lambda: shutil.copy("3/state.parquet", "4"), "not from one run"),
        (
            lambda: roles("4.csv", 4).write("other") and shutil.copy("other/model.json", "4"),
            "not from one run",
        ),
        (
            lambda: Path("4/state.json").write_text(
                '{"format": "eep-spark roles state", "version": 3}'
            ),
            "format version 3, .* upgrade",
        ),
    ],
)
def test_a_damaged_state(months, damage, message):
    roles("4.csv", resume="3").write("4")
    damage()
    with pytest.raises(EepError, match=message):
        roles("5.csv", resume="4")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"k": 3}, "neither k nor a model"),
        ({"model": "3"}, "neither k nor a model"),
        ({"directed": True}, "leave out --directed"),
        ({"window": "1w"}, "1mo"),
    ],
)
def test_arguments_that_contradict_the_earlier_run(months, arguments, message):
    with pytest.raises(EepError, match=message):
        roles("4.csv", resume="3", **arguments)
