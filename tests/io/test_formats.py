"""Graph files: against what networkx, igraph and pandas write, by hand, and damaged."""

import gzip
import json
import random
import re

import igraph
import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eep_spark._utils.errors import EepError
from eep_spark.io.formats.registry import detect_format, known_formats
from eep_spark.io.read_options import ReadOptions
from tests.io.graph_files import CASES, GRAPHML, MTX
from tests.io.reading import damaged, graph_of, read, warnings_in, write


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_case(case, tmp_path, caplog):
    assert graph_of(write(tmp_path, case.text, case.name), **case.options) == case.graph
    warned = warnings_in(caplog)
    assert re.search(case.warning, warned) if case.warning else not warned


def as_json(convert):
    return lambda graph, path: path.write_text(json.dumps(convert(graph)))


def by_igraph(form):
    def save(graph, path):
        copy = igraph.Graph.from_networkx(graph, vertex_attr_hashable="label")
        copy.save(str(path), format=form)

    return save


WRITERS = {
    "graphml": nx.write_graphml,
    "gexf": nx.write_gexf,
    "gml": nx.write_gml,
    "igraph's gml": by_igraph("gml"),
    "pajek": nx.write_pajek,
    "node-link": as_json(nx.node_link_data),
    "cytoscape": as_json(nx.cytoscape_data),
    "matrix": lambda graph, path: nx.to_pandas_adjacency(graph).to_csv(path),
}


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("writer", WRITERS)
def test_what_libraries_write(writer, directed, tmp_path):
    graph = nx.gnm_random_graph(14, 12, seed=1, directed=directed)
    graph = nx.relabel_nodes(graph, lambda number: f"v {number}")
    nx.set_edge_attributes(graph, {e: i + 0.5 for i, e in enumerate(graph.edges)}, "weight")
    WRITERS[writer](graph, tmp_path / "graph")
    arcs = graph.to_directed().edges(data="weight")
    expected = list(graph), sorted((u, v, 10 * weight) for u, v, weight in arcs)
    assert graph_of(tmp_path / "graph", directed=True, weight="weight") == expected
    packed = write(tmp_path, gzip.compress((tmp_path / "graph").read_bytes()), "packed")
    assert graph_of(packed, directed=True, weight="weight") == expected


def test_networkx_adjacency_lists(tmp_path):
    graph = nx.gnm_random_graph(9, 12, seed=2, directed=True)
    nx.write_adjlist(graph, tmp_path / "graph")
    vertices, arcs = graph_of(tmp_path / "graph", directed=True)
    assert (sorted(vertices), arcs) == (list(graph), sorted(graph.edges))
    nx.write_multiline_adjlist(graph, tmp_path / "graph")
    with pytest.raises(EepError, match="multiline adjacency list"):
        read(tmp_path / "graph")


@pytest.mark.parametrize("labels", ["none", "names", "numbers", "header"])
def test_a_matrix_longer_than_the_head(labels, tmp_path):
    graph = nx.gnm_random_graph(260, 900, seed=3, directed=True)
    graph = nx.relabel_nodes(graph, "v{}".format if labels == "names" else lambda v: v + 1)
    frame = nx.to_pandas_adjacency(graph, dtype=int)
    frame.to_csv(tmp_path / "m", header=labels != "none", index=labels in ("names", "numbers"))
    assert graph_of(tmp_path / "m", directed=True) == (list(graph), sorted(graph.edges))


@settings(max_examples=150)
@given(
    st.integers(2, 3).flatmap(
        lambda width: st.lists(st.lists(st.sampled_from("012"), min_size=width, max_size=width))
    ),
    st.sampled_from(", \t"),
    st.booleans(),
)
def test_a_narrow_edge_list_is_never_a_matrix(rows, separator, indexed):
    if indexed and rows:  # as pandas writes it
        rows = [["", *"012"[: len(rows[0])]], *([str(at), *row] for at, row in enumerate(rows))]
    text = "".join(separator.join(row) + "\n" for row in rows)
    assert detect_format("e", text.encode(), ReadOptions()) != "matrix"


def test_sides_by_attribute(tmp_path):
    graph = nx.davis_southern_women_graph()
    women, events = graph.graph.pop("top"), graph.graph.pop("bottom")
    nx.write_graphml(graph, tmp_path / "graph")
    assert len(graph_of(tmp_path / "graph")[0]) == 32
    assert graph_of(tmp_path / "graph", bipartite=True) == (women, events, sorted(graph.edges))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (MTX + "general\n3 3 2\n2 1\n", "not valid Matrix Market"),
        ("*Vertices 2\n*Edges\n1 3\n", "not valid Pajek: line 3"),
        ("graph [ node [ id 1 ", "not valid GML"),
        ("graph [ node [ id 1 ] edge [ source 1 target 2 ] ]", "vertex '2', which is not listed"),
        ("<graphml><graph>", "not valid GraphML"),
        ("<gexf><graph><node/></graph></gexf>", "line 1: <node> has no 'id'"),
        ("<graphml><graph><hyperedge/></graph></graphml>", "hyperedges"),
        ("dl n=3\ndata:\n0 1 0\n", "3 items, not 9"),
        ("dl n=3 format=blockmatrix\ndata:\n", "blockmatrix"),
        ("1 0 0 0\n0 1 0 0\n0 0 1 1\n", r"shape \(3, 4\).*--bipartite"),
        (",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n" + "c,0,0,0\n", "label 'c' is repeated"),
        ('{"a": 1}\n{"a": 2}\n', "two columns are needed"),
        ('{"a": {"b": 1}, "c": [2]}', "JSON without a list of links"),
        ("// made by dot\ndigraph g\n{ a -> b }", "Graphviz"),
        ("# a note\ndigraph g {\n 1 -> 2;\n}", "Graphviz"),
        ("*Vertices 3\n1\n1\n2\n", "Pajek partition"),
        ("nodedef>name VARCHAR\n1\n", "GDF"),
        ("*Node data\nID\n", "VNA"),
        ("LEDA.GRAPH\nstring\n", "LEDA"),
        ("p cnf 3 2\n1 -3 0\n", "formula"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", r"\.xls\)"),
        (b"\x93NUMPY\x01\x00", "NumPy"),
        (b"ARROW1\x00\x00", "Feather"),
        (b"\x28\xb5\x2f\xfd\x00", "Zstandard"),
        (b"\x80\x04\x95\x00", "pickle"),
    ],
)
def test_refusals_name_the_format(content, message, tmp_path):
    with pytest.raises(EepError, match=message) as refusal:
        read(write(tmp_path, content))
    assert "--skip-bad-rows" not in str(refusal.value)


def test_an_unknown_format_lists_the_known_ones():
    with pytest.raises(EepError, match=", ".join(sorted(known_formats()))):
        read("absent", input_format="dot")


def test_named_columns_outweigh_an_extension(tmp_path):
    assert read(write(tmp_path, "1 pp 2\n", "g.sif"), src=2, dst=3) == [("pp", "2")]


LAUGHS = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MTX + "general\n2000000000 2000000000 1\n1 2\n", "2,000,000,000 vertices.*limit"),
        (MTX + "general\n3 3 2000000000\n1 2\n", "too short"),
        ("%%MatrixMarket matrix array real general\n900000 900000\n1\n", "too short"),
        ("*Vertices 2000000000\n*Edges\n1 2\n", "vertices.*limit"),
        ("dl n=2000000000 format=edgelist1\ndata:\n1 2\n", "vertices.*limit"),
        ("dl n=900000 nm=2000000000\ndata:\n1 2\n", "2 items"),
        ("p edge 2000000000 1\ne 1 2\n", "vertices.*limit"),
        (GRAPHML + "<graph><node id='a'>" * 10**4, "limit of 100 levels"),
        ("<gexf>" + "<a>" * 10**4, "limit of 100 levels"),
        ('{"nodes": ' + "[" * 10**5, "limit of 100 levels"),
        ("graph [ " + "a [ " * 10**4, "limit of 100 levels"),
        (f'<!DOCTYPE g [<!ENTITY e0 "x">{LAUGHS}]><graphml>&e9;</graphml>', "XML entities"),
    ],
    ids=lambda value: value[:30],
)
def test_limits(text, message, tmp_path):
    with pytest.raises(EepError, match=message):
        read(write(tmp_path, text))


def test_brackets_in_json_text_are_not_nesting(tmp_path):
    name = '\\"' + "[" * 200
    text = json.dumps({"links": [{"source": name, "target": "b"}]})
    assert read(write(tmp_path, text)) == [(name, "b")]


@pytest.mark.parametrize("title", CASES)
def test_a_damaged_copy_gives_a_graph_or_an_error(title, tmp_path):
    case, chance = CASES[title], random.Random(title)
    for _ in range(12):
        path = write(tmp_path, damaged(case.text.encode(), chance), case.name)
        try:
            *sides, rows = graph_of(path, **case.options)
        except EepError:
            continue
        ends = {end for row in rows for end in row[:2]}
        assert not sides or ends <= {vertex for side in sides for vertex in side}
