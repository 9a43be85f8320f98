"""The small files in tests/inputs, each of which stands for a kind that is easily misread."""

import json
import re
from pathlib import Path

import pytest

from eep_spark import EepError, evolve, partition, roles
from eep_spark.cli.program import run
from tests.io.forms import at, rows_of
from tests.io.reading import read, warnings_in

INPUTS = Path(__file__).parent.parent / "inputs"

# A command line, the vertices and the edges, and what a warning must say, if there is one.
SIZES = [
    ("time-first.tsv", 4, 4, None),
    ("time-first.tsv --time 1", 4, 4, "times are not read"),
    ("time-first.tsv --time 1 --until 2030-01-01", 4, 4, None),
    ("matrix-plain.csv", 4, 4, None),
    ("matrix-labelled.csv", 4, 4, None),
    ("out.bip", 5, 4, None),
    ("two-mode.net", 5, 4, None),
    ("two-mode.csv --bipartite", 5, 4, None),
    ("jodie.csv --bipartite", 4, 3, None),
    ("vw.csv", 3, 2, None),
    ("txn-id.csv", 4, 5, None),
    ("neo4j-admin.csv", 3, 2, None),
    ("german-excel.csv --weight Gewicht --until 2021-05-31", 3, 2, None),
    ("nested.graphml", 5, 3, None),
    ("netlogo.graphml", 3, 2, None),
    ("key-no-name.graphml", 3, 2, None),
    ("mixed.graphml", 3, 2, "without --directed"),
    ("pair.gexf", 2, 1, None),
    ("dl-edgelist.dl", 4, 3, None),
    ("project.paj", 3, 2, None),
    ("multi-prefix.net", 3, 2, "without --directed"),
    ("arcs-and-edges.net --reciprocal", 4, 3, None),
    ("comment-first.gml", 2, 1, None),
    ("nan.gml", 2, 1, None),
    ("comment-header.tsv", 3, 3, None),
    ("ids-later.csv", 3, 3, None),
    ("nxdata-names.txt", 3, 3, None),
    ("two-graphs.graphml", 5, 3, "2 graphs"),
    ("path.sif", 4, 3, "--relation relation"),
    ("path.dimacs", 4, 3, None),
    ("regular.adjlist", 5, 10, None),
    ("ring.metis", 5, 5, None),
    ("near-twin-names.csv", 5, 3, "'B[oO]'|'Zo"),
    ("head-tail.csv", 3, 2, None),
    ("onset-terminus.csv", 5, 6, None),
    ("start-end-first.csv", 5, 4, None),
    ("apoc.csv", 4, 3, "--relation _type"),
    ("layer-names.txt --relation 1 --no-header", 62, 66, None),
    ("zero-rows.csv --weight value", 3, 2, None),
    ("zone.gexf --until 2021-03-01T23:00:00Z", 2, 1, None),
    ("yyyymmddhh.csv --since 2021-03-01", 3, 2, None),
    ("nominations.csv --input-format adjlist --header", 5, 7, None),
    ("nominations-full.csv --input-format adjlist --header", 4, 4, None),
    ("case-across-windows.csv", 4, 3, "'Ana' and 'ana'"),
    ("names-and-codes.csv", 6, 15, None),
    ("records.json", 4, 4, None),
    ("matrix-totals.csv", 4, 4, "without --directed"),
    ("mixed-direction.csv --directed", 4, 6, None),
    ("default-weight.gexf --weight weight --until 2021-03-02", 3, 2, None),
    ("goals.csv", 4, 6, None),
    ("loose-commas.csv --src customer --dst clerk --bipartite", 7, 12, "after the columns in use"),
    ("missing-weights.csv --weight fee --skip-bad-rows", 3, 3, "skipped 3 bad rows of 6$"),
    ("observations.tsv --skip-bad-rows", 5, 7, "skipped 12 bad rows of 30$"),
]
# A file that leaves doubt, the way out that its warning names, and the size that this gives.
DOUBTS = [
    ("two-mode.csv", "--bipartite", "--bipartite", 5, 4),
    ("jodie.csv", "--bipartite", "--bipartite", 4, 3),
    ("time-first-relative.tsv", "--src", "--src 2 --dst 3", 4, 4),
    ("hash-first.txt", "--no-comments", "--no-comments", 6, 4),
    ("count-line.txt", "--header", "--header", 5, 4),
    ("recipients.csv", "--split ',;'", "--split ,;", 3, 3),
    ("layer-names.txt", "--src 2 --dst 3 --relation 1", "--src 2 --dst 3 --relation 1", 62, 66),
    ("typed-ids.csv", "--bipartite", "--bipartite", 7, 4),
    ("world-rows.csv", "'World' looks like the sum of the other rows", "--drop World", 5, 10),
    ("no-partner.txt", "'-1' looks like a placeholder", "--drop=-1", 12, 12),
]
# A file, how to cut it, the keyword that it needs, and each snapshot's edges without and with it.
SERIES = [
    ("spells-date.csv", "1y", {"end": "end_date"}, [2, 1, 2], [2, 2, 4]),
    ("zero-rows.csv", 1, {"weight": "value"}, [3, 3], [1, 1]),
]
# How a file is cut, and each snapshot's edges.
WINDOWS = {
    "spells.gexf --window 1y": [2, 2, 3],
    "timeset.csv --window 1 --time timeset": [1, 2, 2, 2, 2],
    "zone.csv --window 1d --timezone America/Los_Angeles": [2, 2],
    "years.csv --window 1y": [2, 1, 2, 1],
    "year-month.csv --window 1mo": [1, 1, 1, 1],
    "yyyymmdd.csv --window 7d": [4, 4],
    "clock.csv --window 1h --time-format %H:%M:%S.%f": [1, 1, 1, 1],
    "seconds.txt --window 86400 --since 0": [3, 2, 1],
    "seconds.txt --window 1d --time-format s": [3, 2, 1],
}
# The same for `eep roles`.
ROLE_WINDOWS = {
    "year-and-month.csv --window 1mo": [2, 1, 3],
    "year-and-month.csv --window 1mo --time year,month": [2, 1, 3],
    "seasons.csv --window 1y --time season": [2, 1, 3],
    "seasons.csv --window 1y": [2, 1, 3],
    "years-as-columns.csv --window 1y": [3, 2, 2],
    "years-as-columns.csv --window 1y --weight weight": [3, 2, 2],
}
# A command line that is refused, and the advice that it gets.
REFUSALS = {
    "evolve seconds.txt --window 1d": "--time-format s",
    "partition nominations.csv": "--input-format adjlist --header",
    "partition nominations-full.csv": "--input-format adjlist --header",
}


@pytest.fixture
def eep(monkeypatch, capsys):
    def summarise(arguments):
        assert run(["partition", *arguments.split(), "-e", "0", "--json"]) == 0
        out, err = capsys.readouterr()
        return json.loads(out), "\n".join(re.findall(r"(?im)^.*warning.*", err))

    monkeypatch.chdir(INPUTS)
    return summarise


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(("arguments", "vertices", "edges", "warning"), SIZES)
def test_size(eep, arguments, vertices, edges, warning):
    summary, warned = eep(arguments)
    assert (summary["vertices"], summary["edges"]) == (vertices, edges)
    assert re.search(warning, warned) if warning else not warned


@pytest.mark.parametrize(("name", "named", "flags", "vertices", "edges"), DOUBTS)
def test_a_doubt_names_the_way_out(eep, name, named, flags, vertices, edges):
    assert named in eep(name)[1]
    summary, _ = eep(f"{name} {flags}")
    assert (summary["vertices"], summary["edges"]) == (vertices, edges)


def snapshot_sizes(name, **options):
    snapshots = evolve(INPUTS / name, 0, **options).snapshots
    return list(snapshots["vertices"]), list(snapshots["edges"])


@pytest.mark.parametrize(("name", "window", "keyword", "without", "right"), SERIES)
def test_a_series_names_the_flag_that_it_needs(name, window, keyword, without, right, caplog):
    [flag] = (f"--{key} {column}" for key, column in keyword.items())
    assert snapshot_sizes(name, window=window, **keyword)[1] == right
    assert flag not in warnings_in(caplog)
    assert snapshot_sizes(name, window=window)[1] == without
    assert flag in warnings_in(caplog)


def test_a_vertex_with_only_zeros_in_a_year_is_absent_then():
    assert snapshot_sizes("zero-rows.csv", window=1, weight="value")[0] == [2, 2]


@pytest.fixture
def study(monkeypatch, capsys, tmp_path):
    def edges_and_messages(arguments):
        assert run([*arguments.split(), "--json", "-o", str(tmp_path)]) == 0
        out, err = capsys.readouterr()
        return [snapshot["edges"] for snapshot in json.loads(out)["snapshots"]], err

    monkeypatch.chdir(INPUTS)
    return edges_and_messages


@pytest.mark.parametrize("arguments", WINDOWS)
def test_windows(study, arguments):
    assert study(f"evolve {arguments} -e 0")[0] == WINDOWS[arguments]


@pytest.mark.parametrize("arguments", ROLE_WINDOWS)
def test_windows_of_roles(study, arguments):
    assert study(f"roles {arguments}")[0] == ROLE_WINDOWS[arguments]


def test_the_margins_of_a_matrix_get_a_note(caplog):
    caplog.set_level("INFO", "eep_spark")
    assert len(read(INPUTS / "matrix-totals.csv", weight="weight")) == 8
    assert "the row 'Total' and the column 'Total'" in caplog.text


def test_a_gexf_slice_has_the_time_of_its_graph():
    rows = read(INPUTS / "default-weight.gexf", weight="weight", needs_time=True)
    assert rows == [("a", "b", at(2021, 3, 1), 3), ("b", "c", at(2021, 3, 1), 1)]


def test_the_key_of_the_attributes_is_named_and_can_be_chosen():
    edges, people = INPUTS / "people-edges.csv", INPUTS / "people.csv"
    with pytest.raises(EepError, match=r"'login' match the graph's ids.*--attributes-id login$"):
        roles(edges, 1, attributes=people)
    found = roles(edges, 1, attributes=people, attributes_id="login").attributes
    # The median of the seven scores that are known is 4.5.
    assert found[["attribute", "vertices", "median"]].to_numpy().tolist() == [["score", 7, 4.5]]


def test_roles_of_months_that_are_all_alike(study, tmp_path):
    assert study("roles months-15.csv --window 1mo")[0] == [2] * 15
    assert list(tmp_path.glob("*.html"))


@pytest.mark.parametrize("command", ["roles", "evolve -e 0"])
def test_near_twins_in_different_windows(study, command):
    assert "'Ana' and 'ana'" in study(f"{command} case-across-windows.csv --window 1mo")[1]


@pytest.mark.parametrize("arguments", REFUSALS)
def test_a_refusal_gives_safe_advice(arguments, monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(INPUTS)
    output = tmp_path / ("study" if "evolve" in arguments else "positions.csv")
    assert run([*arguments.split(), "-e", "0", "-o", str(output)]) == 2
    error = capsys.readouterr().err
    assert REFUSALS[arguments] in error
    assert "--skip-bad-rows" not in error


@pytest.mark.parametrize(
    ("name", "key", "column"),
    [("signed.csv", "sign", "weight"), ("relations.csv", *["relation"] * 2)],
)
def test_hubs_that_differ_only_by_relation(name, key, column, caplog):
    def hubs_apart(**options):
        positions = dict(rows_of(partition(INPUTS / name, 0, **options).to_arrow()))
        return positions["hub1"] != positions["hub2"]

    assert (hubs_apart(**{key: column}), warnings_in(caplog)) == (True, "")
    assert not hubs_apart()
    assert f"--{key} {column}" in warnings_in(caplog)


def test_an_exponent_belongs_to_its_weight():
    assert partition(INPUTS / "exp.gml", 0, weight="weight").positions == 3


def test_the_ring_is_that_ring():
    assert sorted(read(INPUTS / "ring.metis")) == [(1, 2), (1, 5), (2, 3), (3, 4), (4, 5)]


def test_every_file_is_tried():
    tried = {case[0].split()[0] for case in SIZES + DOUBTS + SERIES}
    tried |= {arguments.split()[0] for arguments in WINDOWS | ROLE_WINDOWS} | {
        "people.csv",
        "people-edges.csv",
    }
    tried |= {"exp.gml", "months-15.csv", "signed.csv", "relations.csv"}
    assert tried == {path.name for path in INPUTS.iterdir()}
