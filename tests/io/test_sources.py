"""Tables with types, graph objects, graph files, and tables of positions."""

from decimal import Decimal

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from eep_spark._utils.errors import EepError
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.readers import read_edges, read_positions
from tests.io.forms import PATH, at, rows_of
from tests.io.reading import read


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"Target": [2, 3], "junk": [{}, 1], "Source": [1.0, 2.0]}, PATH),
        ({0: [1, 2], 1: np.array([2, 3], np.uint8)}, PATH),
        ({"a": ["1"], "b": ["2"]}, [("1", "2")]),
        ({"a": [1], "b": pd.Categorical(["x"])}, [("1", "x")]),
        ({"a": [1, "x"], "b": [2**70, 1]}, [("1", str(2**70)), ("x", "1")]),
        ({"a": np.array([2**63], np.uint64), "b": [1]}, [(str(2**63), "1")]),
        ({"a": [], "b": []}, []),
    ],
)
def test_pandas_ids_keep_their_kind(columns, expected):
    assert read(pd.DataFrame(columns)) == expected


@pytest.mark.parametrize(
    ("ids", "message"),
    [
        ([1, None], "row 2.*empty id"),
        (["a", ""], "row 2.*empty id"),
        ([1, 1.5], "row 2: the id 1.5"),
        ([1, 2.0**53], "not a whole number below"),
        (pd.to_datetime(["2020-01-01"] * 2), "integers or text"),
    ],
)
def test_bad_ids(ids, message):
    with pytest.raises(EepError, match=message):
        read(pd.DataFrame({"src": ids, "dst": [1, 2]}))


def test_skipped_rows_are_counted():
    frame = pd.DataFrame({"src": [1, None, 2], "dst": [2, 5, 3]})
    edges = read_edges(frame, ReadOptions(skip_bad_rows=True))
    assert (rows_of(edges.rows), edges.skipped_rows) == (PATH, 1)


def test_zoned_timestamps():
    seen = pd.to_datetime(["2020-01-01 05:30", None]).tz_localize("Asia/Kolkata")
    frame = pd.DataFrame({"src": [1, 2], "dst": [2, 3], "seen": seen})
    assert read(frame, needs_time=True) == [(1, 2, at(2020, 1, 1)), (2, 3, None)]


@settings(max_examples=50)
@given(
    st.lists(st.decimals(0, 10**7, places=7), min_size=1), st.sampled_from([str, float, Decimal])
)
def test_weights_are_exact(weights, kind):
    ids = [1] * len(weights)
    table = pa.table({"src": ids, "dst": ids, "w": list(map(kind, weights))})
    edges = read_edges(table, ReadOptions(weight="w"))
    scaled = [weight.scaleb(edges.weight_decimals) for weight in weights if weight]
    assert edges.rows["weight"].to_pylist() == scaled


def test_float32_weights_mean_their_shortest_decimal():
    assert read(pd.DataFrame({"a": [1], "b": [2], "w": np.float32([0.1])}), weight="w") == [
        (1, 2, 1)
    ]


@pytest.mark.parametrize("write", [None, nx.write_graphml, nx.write_gml, nx.write_pajek])
def test_graphs_keep_isolated_vertices_and_parallel_edges(write, tmp_path):
    source = nx.MultiGraph([("é a", "b", {"weight": 1.5}), ("é a", "b", {"weight": 2.0})])
    source.add_node("alone")
    if write:
        write(source, tmp_path / "graph")
        source = tmp_path / "graph"
    edges = read_edges(source, ReadOptions(weight="weight"))
    assert edges.declared[0].to_pylist() == ["é a", "b", "alone"]
    assert (
        rows_of(edges.rows)
        == rows_of(edges.reciprocal().rows)
        == [("é a", "b", 15), ("é a", "b", 20)]
    )
    assert sorted(read(source, directed=True)) == [("b", "é a")] * 2 + [("é a", "b")] * 2


def test_networkx_ids():
    assert read(nx.DiGraph([(np.int64(2), 1)]), directed=True) == [(2, 1)]
    assert read(nx.grid_2d_graph(1, 2)) == [("(0, 0)", "(0, 1)")]
    assert read(nx.Graph([("1", "2")])) == [("1", "2")]
    assert read(nx.Graph(), weight="weight") == []
    with pytest.raises(EepError, match="written alike"):
        read(nx.Graph([(1, "1")]))


def test_matrices():
    symmetric = sparse.csr_matrix([[1, 2, 0], [2, 0, 0], [0, 0, 0]])
    assert read(symmetric, weight="weight") == [(0, 0, 1), (0, 1, 2)]
    assert read(symmetric, directed=True) == [(0, 0), (0, 1), (1, 0)]
    assert read_edges(symmetric, ReadOptions()).declared[0].to_pylist() == [0, 1, 2]
    assert read(sparse.coo_array(([1, 0], ([1, 0], [0, 1])))) == [(1, 0)]
    with pytest.raises(EepError, match="square"):
        read(sparse.csr_matrix((2, 3)))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("node label\n1 0\n", [(1, 0)]),
        ("id,department\n1,R&D\n", [(1, "R&D")]),
        ("Position;degree;ID\n0;5;007\n", [("007", 0)]),
        ("a 0\nb 1\n", [("a", 0), ("b", 1)]),
        ("name,team\nid,x\n", [("id", "x")]),
        ("id,position\n1,0\n1,1\n", "duplicate id 1"),
        ("id,position\n,0\n", "line 2.*empty"),
        ("id,label,x\n1,a,b\n", "name the columns id and position"),
    ],
)
def test_positions(text, expected, tmp_path):
    (tmp_path / "table").write_text(text)
    if isinstance(expected, str):
        with pytest.raises(EepError, match=expected):
            read_positions(tmp_path / "table")
    else:
        table = read_positions(tmp_path / "table")
        assert (table.column_names, rows_of(table)) == (["id", "position"], expected)


def test_positions_from_pandas():
    series = pd.Series({"a": 1, "b": 0})
    indexed = series.rename_axis("id").to_frame("class").assign(degree=[5, 6])
    swapped = pd.DataFrame({"position": [1, 0], "who": ["a", "b"]})
    for source in (series, series.reset_index(), indexed, swapped):
        assert rows_of(read_positions(source)) == [("a", 1), ("b", 0)]
