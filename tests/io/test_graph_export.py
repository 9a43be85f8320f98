"""Exported graphs are read back by networkx and by our own readers."""

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import eep_spark
from eep_spark.io.output import graph_export

AWKWARD = [
    "a&b",
    "<c>",
    'say "hi"',
    "it's",
    "tab\tbed",
    "two\nlines",
    "cr\rlf",
    " é 北 😀 ",
    "&amp;",
]


@pytest.fixture(params=["gexf", "graphml"])
def path(request, tmp_path):
    return tmp_path / f"graph.{request.param}"


def export(path, edges, columns=None, names=None, **options):
    """Write the edges with their positions, and return those."""
    with eep_spark.load(edges, **options) as graph:
        positions, loaded = eep_spark.partition(graph, 0), graph._lend()
        graph_export.write_graph(
            path,
            loaded.network.to_graph("the export"),
            loaded.network.vertices,
            {"position": positions.to_arrow()["position"], **(columns or {})},
            weight_decimals=loaded.weight_decimals,
            names=names,
        )
    return positions


def read_back(path):
    return nx.read_gexf(path) if path.suffix == ".gexf" else nx.read_graphml(path)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("related", [False, True])
def test_every_edge_is_written_once(path, monkeypatch, directed, weighted, related):
    monkeypatch.setattr(graph_export, "_BATCH_ROWS", 7)
    random = np.random.default_rng(0)
    rows = pd.DataFrame(random.integers(0, 20, (150, 2)), columns=["src", "dst"])
    rows = rows.assign(w=random.integers(1, 400, 150) / 100, r=random.choice(["x", "y&z"], 150))
    options = {"directed": directed, "weight": "w" if weighted else None}
    positions = export(path, rows, relation="r" if related else None, **options)

    def key(src, dst, relation):
        ends = int(src), int(dst)
        return *(ends if directed else sorted(ends)), relation if related else ""

    expected = {}
    for src, dst, weight, relation in rows.query("src != dst").itertuples(index=False):
        before = expected.get(key(src, dst, relation), 0)
        expected[key(src, dst, relation)] = round(before + weight, 2) if weighted else None
    graph = read_back(path)
    edges = [(key(a, b, d.get("relation")), d.get("weight")) for a, b, d in graph.edges(data=True)]
    assert sorted(edges) == sorted(expected.items())
    assert graph.is_directed() == directed
    assert {int(v): p for v, p in graph.nodes(data="position")} == positions.to_dict()
    options |= {
        "weight": "weight" if weighted else None,
        "relation": "relation" if related else None,
    }
    assert eep_spark.partition(path, 0, **options).to_dict() == positions.to_dict()


def test_awkward_ids_and_attributes_survive(path):
    ids = sorted(AWKWARD)
    columns = {'a "title"': pa.array([None, *ids[1:]]), "score": pa.array([*[0.5] * 8, None])}
    names = pa.array([f"name {text}" for text in ids])
    positions = export(path, nx.path_graph(AWKWARD), columns, names)
    graph = read_back(path)
    assert nx.utils.edges_equal(graph.edges, nx.path_graph(AWKWARD).edges)
    assert [graph.nodes[v].get('a "title"') for v in ids] == [None, *ids[1:]]
    assert [graph.nodes[v].get("score") for v in ids] == [*[0.5] * 8, None]
    assert [graph.nodes[v]["label"] for v in ids] == names.to_pylist()
    assert eep_spark.partition(path, 0).to_dict() == positions.to_dict()


def test_a_vertex_without_ties_is_kept(path):
    export(path, nx.empty_graph(3))
    assert sorted(read_back(path)) == ["0", "1", "2"]


def test_a_two_mode_graph_keeps_its_sides(path):
    positions = export(path, [("p", "x"), ("p", "y"), ("q", "y")], bipartite=True)
    assert dict(read_back(path).nodes(data="side")) == {"p": 1, "q": 1, "x": 2, "y": 2}
    assert eep_spark.partition(path, 0, bipartite=True).to_arrow() == positions.to_arrow()


def test_an_id_on_both_sides_gives_two_nodes(path, caplog):
    export(path, [(1, 1), (1, 2), (2, 2)], bipartite=True)
    graph = read_back(path)
    named = {v: (data["original_id"], data["side"]) for v, data in graph.nodes(data=True)}
    pairs = [(("1", 1), ("1", 2)), (("1", 1), ("2", 2)), (("2", 1), ("2", 2))]
    assert nx.utils.edges_equal(nx.relabel_nodes(graph, named).edges, pairs)
    assert "on both sides" in caplog.text


def test_ids_that_differ_in_a_control_character_stay_apart(path, caplog):
    export(path, nx.path_graph(["a\x01", "b", "a\x02"]))
    assert sorted(degree for _, degree in read_back(path).degree) == [1, 1, 2]
    assert "control characters" in caplog.text


def test_another_extension_is_refused(tmp_path):
    with pytest.raises(eep_spark.EepError, match=r"must end in \.gexf or \.graphml"):
        export(tmp_path / "graph.gml", [(1, 2)])
    assert not list(tmp_path.iterdir())
