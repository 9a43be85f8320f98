"""Results write what their commands write."""

import json
from pathlib import Path

import networkx as nx
import pytest

import eep_spark
from eep_spark import EepError
from eep_spark.cli.program import run

EDGES = "a,b,w,day\nx,y,2.5,1\ny,z,1,2\nz,q,4,9\n"


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("e.csv").write_text(EDGES)


@pytest.mark.parametrize("name", ["partition", "blockmodel", "embed"])
def test_a_table_is_the_commands(name):
    eep_spark.partition("e.csv", 0).write("p.csv")
    given, flags = (0, "-e0") if name == "partition" else ("p.csv", "p.csv")
    result = getattr(eep_spark, name)("e.csv", given)
    result.write("python.csv")
    assert run([name, "e.csv", flags, "-o", "command.csv"]) == 0
    assert Path("python.csv").read_bytes() == Path("command.csv").read_bytes()
    with pytest.raises(EepError, match="already exists"):
        result.write("python.csv")
    with pytest.raises(EepError, match="is or contains the input"):
        result.write("e.csv", overwrite=True)


def test_a_verdict_is_the_commands_json(capsys):
    eep_spark.partition("e.csv", 5).write("p.csv")
    eep_spark.verify("e.csv", "p.csv", 0).write("verdict.json")
    assert run(["verify", "e.csv", "p.csv", "-e0", "--json"]) == 1
    assert json.loads(Path("verdict.json").read_text()) == json.loads(capsys.readouterr().out)


@pytest.mark.parametrize("extension", ["gexf", "graphml"])
def test_a_graph_file_has_the_positions_and_the_edges_that_were_partitioned(extension):
    flags = "partition e.csv -e 0 --directed --weight w --time day --until 2 -o command."
    assert run((flags + extension).split()) == 0
    result = eep_spark.partition("e.csv", 0, directed=True, weight="w", time="day", until=2)
    result.write_graph("e.csv", f"python.{extension}")
    assert Path(f"python.{extension}").read_bytes() == Path(f"command.{extension}").read_bytes()
    graph = getattr(nx, f"read_{extension}")(f"python.{extension}")
    assert dict(graph.nodes(data="position")) == result.to_dict()
    assert sorted(graph.edges(data="weight")) == [("x", "y", 2.5), ("y", "z", 1)]


def test_a_graph_file_of_other_edges_is_refused():
    with pytest.raises(EepError, match="gives no class to 1 of the graph's 2 vertices"):
        eep_spark.partition("e.csv", 0).write_graph([("x", "other")], "g.gexf")
    assert not Path("g.gexf").exists()
