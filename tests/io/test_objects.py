"""Lists, arrays, streams and graph objects, and positions as dicts of their vertices."""

import duckdb
import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars
import pyarrow as pa
import pytest
from scipy import sparse

from eep_spark import partition, similarity, verify
from eep_spark._utils.errors import EepError
from eep_spark.io.objects.pairs import is_pairs
from tests.io.forms import PATH
from tests.io.reading import graph_of, read, warnings_in

KITE = nx.krackhardt_kite_graph()


@pytest.mark.parametrize(
    "make",
    [
        lambda: PATH,
        lambda: [[1, 2, "x"], (2, 3)],
        lambda: zip([1, 2], np.array([2, 3]), strict=True),
        lambda: nx.Graph(PATH).edges,
        lambda: np.array(PATH, float),
        lambda: np.array([(2, 1), (3, 2)], [("to", int), ("from", int)]),
        lambda: polars.DataFrame({"to": [2, 3], "from": [1, 2], "note": ["a", "b"]}),
        lambda: duckdb.sql("SELECT range AS src, range + 1 AS dst FROM range(1, 3)"),
        lambda: pa.RecordBatch.from_pydict({"src": [1, 2], "dst": [2, 3]}),
    ],
)
def test_kinds_of_edge_list(make, caplog):
    assert read(make()) == PATH
    assert not warnings_in(caplog)


def test_a_stream_loses_nothing_to_the_look_at_its_first_rows():
    table = pa.table({"x": np.arange(3000) % 70, "y": np.arange(3000) % 71, "z": [0.5] * 3000})
    stream = pa.RecordBatchReader.from_batches(table.schema, table.to_batches(300))
    assert read(stream) == read(table.to_pandas()) == [(n % 70, n % 71) for n in range(3000)]


def test_polars_text():
    frame = polars.DataFrame({"src": ["a"], "dst": polars.Series(["b"], dtype=polars.Categorical)})
    assert read(frame) == [("a", "b")]


def test_triples():
    triples = [("a", "b", 5), ("b", "c", 6)]
    assert read(triples, weight="weight") == read(triples, needs_time=True) == triples
    graph = nx.Graph([("a", "b", {"kind": "x", "calls": 5}), ("b", "c", {"calls": 6})])
    assert read(graph.edges(data=True), weight="calls") == triples
    assert read([], weight=3) == []


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ([(1, 2), 3], "item 2, 3, is not a pair"),
        (["a.csv", "b.csv"], "item 1, 'a.csv', is not a pair"),
        ([(1, 2), (None, 3)], "row 2.*empty id"),
        ([(1, 2), ("1", 3)], "written alike"),
        ({1: [2]}, "cannot read a dict"),
        (np.arange(4), r"shape \(4,\)"),
        (np.arange(20).reshape(2, 10) / 3, r"array\.T"),
        (np.eye(4, 6), "--bipartite"),
        (sparse.coo_matrix((2 * 10**9, 2 * 10**9)), "over the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(source, message):
    with pytest.raises(EepError, match=message):
        read(source)


def test_pairs_are_told_from_graphs():
    for pairs in (PATH, [["a", "b", 1]], [((0, 0), (0, 1))], list(np.array(PATH))):
        assert is_pairs(pairs)
    for graphs in ([PATH, PATH], [np.array(PATH)] * 2, [KITE, KITE], ["ab", "cd"], [], "ab"):
        assert not is_pairs(graphs)


@pytest.mark.parametrize(
    "convert",
    [
        nx.to_numpy_array,
        lambda graph: nx.to_numpy_array(graph, dtype=bool),
        lambda graph: nx.to_numpy_array(graph).tolist(),
        lambda graph: polars.DataFrame(nx.to_pandas_adjacency(graph).rename(columns=str)),
        nx.to_pandas_adjacency,
        lambda graph: nx.to_pandas_adjacency(graph).iloc[::-1, ::-1].iloc[::-1],
        igraph.Graph.from_networkx,
    ],
)
def test_the_same_graph_in_any_form(convert, caplog):
    assert graph_of(convert(KITE)) == (list(KITE), sorted(KITE.edges))
    assert not warnings_in(caplog)


def test_labelled_frames():
    frame = nx.to_pandas_adjacency(nx.Graph([("1", "2", {"weight": 2}), ("2", "x")]))
    expected = ["1", "2", "x"], [("1", "2", 2), ("2", "x", 1)]
    assert graph_of(frame, weight="weight") == expected
    assert graph_of(frame.reset_index(), weight="weight") == expected
    counts = pd.crosstab(pd.Series(["a", "a", "b"], name="who"), pd.Series([*"xyz"], name="what"))
    assert graph_of(counts) == (["a", "b"], [*"xyz"], [("a", "x"), ("a", "y"), ("b", "z")])


def test_two_modes_on_request():
    graph = igraph.Graph.Bipartite([1, 0, 0, 1], [(0, 1), (0, 2)])
    graph.vs["name"], graph.es["weight"] = ["x", "a", "b", "y"], [1, 2]
    expected = ["a", "b"], ["x", "y"], [("a", "x", 1), ("b", "x", 2)]
    assert graph_of(graph, bipartite=True, weight="weight") == expected
    assert len(graph_of(graph)) == 2
    for matrix in (sparse.eye(2, 3), np.eye(2, 3)):
        both = {"bipartite": True, "input_format": "matrix"}
        assert graph_of(matrix, **both) == ([0, 1], [0, 1, 2], [(0, 0), (1, 1)])
    graph.add_edge("a", "b")
    with pytest.raises(EepError, match="'a' and 'b' are tied within one side"):
        read(graph, bipartite=True)
    with pytest.raises(EepError, match="does not say which side"):
        read(nx.path_graph(3), bipartite=True)


@pytest.mark.parametrize(
    ("sides", "message"), [([0], "vertex 1 has no bipartite"), ([0, 1, 2], "has 3 values")]
)
def test_each_vertex_needs_one_of_two_sides(sides, message):
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, dict(enumerate(sides)), "bipartite")
    with pytest.raises(EepError, match=message):
        read(graph, bipartite=True)


def test_a_vertex_without_a_side_is_not_left_out_quietly(caplog):
    graph = nx.DiGraph({1: [2], 3: [2], 9: []})
    assert graph_of(graph, bipartite=True) == ([(1, 2), (3, 2)],)
    assert "left out 1 vertices" in warnings_in(caplog)


@pytest.mark.parametrize(
    "vertices",
    [
        [3, 1, 2, 0],
        [0.5, 1.0, 2, -1.5],
        [(0, 1), (0, 2), (1, 1), (1, 2)],
        ["a", 1, frozenset("b"), (1, "x")],
        [2**70, 1, 2, 3],
        ["007", "7", "=1+1", "NA"],
    ],
)
@pytest.mark.parametrize("as_pairs", [False, True])
def test_to_dict_has_the_graphs_own_vertices(vertices, as_pairs):
    graph = nx.path_graph(vertices)
    source = list(graph.edges) if as_pairs else graph
    positions = partition(source, 0).to_dict()
    assert positions == dict(zip(vertices, [0, 1, 1, 0], strict=True))
    assert verify(source, positions, 0)
    assert not verify(source, {**positions, vertices[0]: 1}, 0)
    assert partition(source, 5, initial=positions).to_dict() == positions


def test_to_dict_names_the_side_only_where_ids_clash():
    apart, clashing = [("a", 1), ("b", 1)], [(1, 1), (2, 1)]
    assert partition(apart, 0, bipartite=True).to_dict() == {"a": 0, "b": 0, 1: 1}
    result = partition(clashing, 0, bipartite=True)
    assert result.to_dict() == {(1, 1): 0, (2, 1): 0, (1, 2): 1}
    assert similarity(result, result.to_dict()).similarity == 1
    for pairs in (apart, clashing):
        positions = partition(pairs, 0, bipartite=True).to_dict()
        assert verify(pairs, positions, 0, bipartite=True)
        assert partition(pairs, 1, initial=positions, bipartite=True).to_dict() == positions
