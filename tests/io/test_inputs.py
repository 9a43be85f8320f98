"""The small files in tests/inputs, each of which stands for a kind that is easily misread."""

import json
import re
from pathlib import Path

import pytest

from eep_spark import partition
from eep_spark.cli.program import run
from tests.io.reading import read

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
    ("path.sif", 4, 3, None),
    ("path.dimacs", 4, 3, None),
    ("regular.adjlist", 5, 10, None),
    ("ring.metis", 5, 5, None),
    ("near-twin-names.csv", 5, 3, "'B[oO]'|'Zo"),
]
# A file that leaves doubt, the way out that its warning names, and the size that this gives.
DOUBTS = [
    ("two-mode.csv", "--bipartite", "--bipartite", 5, 4),
    ("jodie.csv", "--bipartite", "--bipartite", 4, 3),
    ("time-first-relative.tsv", "--src", "--src 2 --dst 3", 4, 4),
    ("hash-first.txt", "--no-comments", "--no-comments", 6, 4),
    ("count-line.txt", "--header", "--header", 5, 4),
]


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


def test_an_exponent_belongs_to_its_weight():
    assert partition(INPUTS / "exp.gml", 0, weight="weight").positions == 3


def test_the_ring_is_that_ring():
    assert sorted(read(INPUTS / "ring.metis")) == [(1, 2), (1, 5), (2, 3), (3, 4), (4, 5)]


def test_every_file_is_tried():
    tried = {case[0].split()[0] for case in SIZES + DOUBTS} | {"exp.gml"}
    assert tried == {path.name for path in INPUTS.iterdir()}
