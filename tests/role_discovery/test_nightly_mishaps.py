"""What goes wrong in a year of nights is reported and passed, and never blocks the next night."""

import json
import logging
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet

from eep_spark import EepError, roles
from eep_spark.api.results.roles_tables import TABLES
from eep_spark.cli.program import run
from tests.role_discovery.samples import lasting_ties, series

RELEASED = Path(__file__).parents[1] / "released"
EDGES = series([0.2] * 8, vertices=80)
EDGES = EDGES.assign(time=pd.Timestamp("2023-12-31") + pd.to_timedelta(EDGES["time"], unit="D"))
EDGES = EDGES.assign(r=np.where(EDGES.index % 3, "call", "mail"))[["src", "dst", "time", "r"]]


def on(*days):
    return EDGES[EDGES["time"].dt.day.isin(days)]


def later_by(edges, days):
    return edges.assign(time=edges["time"] + pd.Timedelta(days=days))


def causes(found):
    return [event["cause"] for event in found.summary()["unusual_steps"]]


@pytest.fixture(scope="module")
def first():
    return roles(on(1, 2, 3, 4, 5), 3, window="1d", relation="r")


@pytest.mark.parametrize(
    "content", ["", "src,dst,time,r\n", "src,dst,time,r\n1,2,2024-01-03,call\n"], ids=repr
)
def test_a_night_without_edges_leaves_a_folder_to_resume_from(first, tmp_path, capsys, content):
    first.write(tmp_path / "5")
    (night := tmp_path / "night.csv").write_text(content)
    command = f"roles {night} --relation r --resume {tmp_path}/5 -o {tmp_path}/6"
    assert run([*command.split(), "--json"]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert (summary["snapshots"], summary["vertices"], summary["poor_fit"]) == ([], 0, False)
    assert (summary["late_rows"], summary["model_id"]) == (content.count("call"), first.model_id)
    assert "there is no edge after 2024-01-05" in summary["warnings"][-1]
    assert "could not be drawn" not in (tmp_path / "6" / "report.html").read_text()
    after_it, without_it = (roles(on(7), resume=r, relation="r") for r in (tmp_path / "6", first))
    for table in TABLES:
        assert after_it.to_arrow(table) == without_it.to_arrow(table)
    assert after_it.summary()["empty_periods"] == 1


@pytest.mark.parametrize("options", [{"window": "1d"}, {"every": "1d"}, {"window": 1}])
def test_the_tables_of_an_empty_night_have_their_usual_columns(options):
    edges = EDGES.assign(time=EDGES["time"].dt.day) if options == {"window": 1} else EDGES
    earlier = roles(edges[: len(edges) // 2], 3, **options)
    empty, full = roles(edges[:0], resume=earlier), roles(edges, resume=earlier)
    for table in TABLES:
        assert empty.to_arrow(table).schema == full.to_arrow(table).schema, table
    assert empty.to_dict() == {}
    assert "no edge" in str(empty) + " ".join(empty.summary()["warnings"])


def test_an_empty_file_in_a_series_of_files_is_passed():
    pairs = on(1)[["src", "dst"]]
    found = roles([pairs[:0], pairs], resume=roles([pairs, pairs], 3))
    assert (found.snapshots["snapshot"].tolist(), found.summary()["empty_periods"]) == (["G3"], 1)


def test_a_new_relation_is_left_out_until_a_refit(first):
    visits = pd.DataFrame({"src": [1, 500], "dst": [2, 501], "time": on(6)["time"].max(), "r": "x"})
    night = pd.concat([on(6), visits])
    found, without = (roles(edges, resume=first, relation="r") for edges in (night, on(6)))
    assert found.misfits.equals(without.misfits)
    assert found.summary()["new_relations"] == ["x"]
    assert "the relation 'x', so its rows are left out: 2." in found.summary()["warnings"][0]
    assert roles(visits, resume=first, relation="r").snapshots.empty
    refitted = roles(night, resume=first, relation="r", refit=True)
    assert refitted.model["relations"] == ["call", "mail", "x"]
    assert {500, 501} <= refitted.to_dict().keys()
    after = roles(later_by(night, 1), resume=refitted, relation="r").summary()
    assert (after["new_relations"], after["snapshots"][0]["snapshot"]) == ([], "G7")


@pytest.mark.parametrize("gap", [200, 1000])
def test_a_long_gap_is_told_and_passed(first, gap):
    found = roles(pd.concat([on(6), later_by(on(7), gap)]), resume=first, relation="r")
    assert found.snapshots["snapshot"].tolist() == ["G6", "G7"]
    assert (found.summary()["empty_periods"], causes(found)) == (gap, ["paused"])


def test_a_long_gap_in_a_cumulative_series_repeats_no_snapshot():
    earlier = roles(on(1, 2, 3), 3, every="1d")
    found = roles(pd.concat([on(1, 2, 3), later_by(on(4), 200)]), resume=earlier)
    assert found.snapshots[["snapshot", "until"]].values.tolist() == [["G4", "2024-07-22"]]


def test_more_than_200_missed_nights_are_caught_up(first):
    nights = pd.concat(later_by(on(6)[:20], days) for days in range(210))
    assert len(roles(nights, resume=first, relation="r").snapshots) == 210


def test_late_rows_are_counted_whatever_the_level_of_the_logger(first, caplog):
    with caplog.at_level(logging.ERROR, "eep_spark"):
        found = roles(pd.concat([on(4)[:17], on(6)]), resume=first, relation="r")
    assert found.summary()["late_rows"] == 17
    assert found.summary()["warnings"][0].endswith("are left out: 17")
    assert found.misfits.equals(roles(on(6), resume=first, relation="r").misfits)


@pytest.mark.parametrize("cuts", [{"window": 1}, {"every": 1}, {"window": 3, "every": 1}])
def test_ties_that_last_need_only_their_new_rows(tmp_path, cuts):
    ties, graph = lasting_ties(), {"end": "end", "weight": "w", "relation": "r"}
    ties = ties.query("time != 8")
    whole = roles(ties, 2, until=5, **cuts, **graph)
    whole.write(tmp_path / "5")
    for day in range(6, 11):
        whole = roles(ties, resume=whole, until=day, **graph)
        new = ties.query("time == @day")
        found = roles(new, resume=tmp_path / str(day - 1), until=day, **graph)
        found.write(tmp_path / str(day))
        assert len(found.snapshots) == 1
        for table in ("snapshots", "misfits", "ties", "steps"):
            assert found.to_arrow(table) == whole.to_arrow(table)


def test_an_open_tie_is_closed_by_its_row_or_by_its_absence_from_the_whole_table():
    ties = pd.DataFrame({"src": range(6), "dst": 9, "time": [1, 1, 1, 1, 2, 2], "end": np.nan})
    earlier = roles(ties, 2, window=1, end="end")
    for rows in ties[:1].assign(end=2), ties[1:]:
        assert set(roles(rows, resume=earlier, end="end", until=3).to_dict()) == {1, 2, 3, 4, 5, 9}


def test_a_state_that_lacks_the_open_ties_gives_a_warning_and_no_false_fall(monkeypatch):
    monkeypatch.setattr("eep_spark.temporal.open_ties.MAX_OPEN_TIES", 10)
    ties = lasting_ties(20).assign(time=lambda rows: rows["time"] - 8, end=lambda r: r["end"] - 8)
    earlier = roles(ties, 2, window=1, since=1, until=10, end="end")
    found = roles(ties.query("time == 11"), resume=earlier, until=11, end="end")
    assert "give their rows too" in found.summary()["warnings"][0]
    assert "fell" not in causes(found)


@pytest.mark.parametrize("as_text", [False, True])
@pytest.mark.parametrize("name", ["state.parquet", "state_ties.parquet"])
def test_a_state_with_any_column_changed_is_refused(tmp_path, name, as_text):
    edges = EDGES.astype({"src": str, "dst": str}) if as_text else EDGES
    roles(edges[:1800], 3, window="1d").write(tmp_path / "out")
    table = parquet.read_table(path := tmp_path / "out" / name)
    for at, column in enumerate(table.column_names):
        values = table[column].to_pylist()
        values[-1] += "0" if isinstance(values[-1], str) else 1
        changed = pa.array(values, table[column].type)
        parquet.write_table(table.set_column(at, column, changed), path)
        with pytest.raises(EepError, match="is damaged"):
            roles(edges, resume=tmp_path / "out")
    parquet.write_table(table.take(np.arange(len(table))[::-1]), path)
    assert roles(edges, resume=tmp_path / "out").snapshots["snapshot"][0] == "G4"


def test_a_state_of_version_1_is_still_checked(tmp_path):
    stored = shutil.copytree(RELEASED / "v4" / "april", tmp_path / "april")
    shutil.copy(RELEASED / "v4" / "may" / "state.parquet", stored)
    with pytest.raises(EepError, match="not from one run"):
        roles(RELEASED / "v4" / "calls.csv", resume=stored)


def test_no_period_ends_a_microsecond_before_the_hour():
    edges = EDGES.assign(
        time=pd.Timestamp("2024-01-01 12:00") + (EDGES["time"] - on(1)["time"].min()) / 24
    )
    first = roles(edges[:2400], 2, window="1h", since="2024-01-01 12:00")
    found = roles(edges[2400:], resume=first)
    assert first.snapshots.loc[0, ["after", "until"]].tolist() == [
        "2024-01-01 12:00:00+00:00",
        "2024-01-01 13:00:00+00:00",
    ]
    assert found.steps["earlier_date"][0] == "2024-01-01 16:00:00+00:00"
    assert "59.999999" not in json.dumps([first.summary(), found.summary()])


def test_a_night_that_forgets_the_ends_of_the_ties_is_warned_of():
    ties = lasting_ties()
    earlier = roles(ties, 2, window=1, until=5, end="end")
    found = roles(ties.query("time == 6")[["src", "dst", "time"]], resume=earlier)
    assert "give --end" in found.summary()["warnings"][0]


def test_a_night_whose_rows_have_no_time_says_so(first):
    found = roles(on(6).assign(time=pd.NaT), resume=first, relation="r")
    assert "rows without a time are in no snapshot: 600" in found.summary()["warnings"]
