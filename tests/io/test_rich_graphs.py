"""Graph files and objects with times, relations, signs and attributes of vertices."""

import igraph
import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eep_spark import EepError, partition
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.readers import read_edges
from tests.io.graph_files import RELATIONS
from tests.io.reading import graph_of, read, warnings_in, write
from tests.temporal.snapshots import members, sizes


def gexf(folder, *edges, settings="", nodes=""):
    """Each edge is its own attributes, or those and its content. It ties its number to -1."""
    parts = (edge if isinstance(edge, tuple) else (edge, "") for edge in edges)
    written = (f'<edge source="{n}" target="-1" {a}>{b}</edge>' for n, (a, b) in enumerate(parts))
    body = f"<nodes>{nodes}</nodes><edges>{''.join(written)}</edges>"
    return write(folder, f'<gexf><graph mode="dynamic" {settings}>{body}</graph></gexf>')


def strengths(file, **arguments):
    """For each snapshot, the weight of each vertex's ties, but for the hub's."""
    networks = (member.loaded.network for member in members(file, **arguments))
    found = (
        zip(n.vertices.ids.to_pylist(), n.strengths[0].tolist(), strict=True) for n in networks
    )
    return [{vertex: total for vertex, total in pairs if vertex != -1} for pairs in found]


def test_gexf_ties_last(tmp_path, caplog):
    days = [(2020, "2022-12-31"), (2020, "2020-06-30"), (2021, "2022-12-31")]
    edges = [f'start="{year}-01-01" end="{end}"' for year, end in days]
    file = gexf(tmp_path, *edges, 'start="2022-12-31" end="2022-12-31"')
    assert sizes(file, window="1y") == [2, 2, 3]
    assert sizes(file, at=["2020-06-30", "2020-07-01"]) == [2, 1]
    assert partition(file, 0).edges == 4
    # The only thing to warn of is the name that `gexf` gives to the hub.
    assert all(line.endswith("--drop=-1") for line in warnings_in(caplog).splitlines())


@pytest.mark.parametrize("year", ["{}", "{}.0"])
def test_gexf_bounds_may_be_missing_or_left_out(tmp_path, year):
    one, three = year.format(2001), year.format(2003)
    file = gexf(
        tmp_path,
        "",
        f'end="{one}"',
        f'start="{three}"',
        f'startopen="{one}" endopen="{three}"',
        f'intervals="&lt;[{one}, {one}]; [{three}, Infinity)&gt;"',
        f'start="{one}" end="{three}" endopen="true"',
    )
    expected = [[0, 1, 4, 5], [0, 3, 5], [0, 2, 4]]
    for arguments in ({"at": [2001, 2002, 2003]}, {"window": 1}, {"window": "1y"}):
        assert list(map(list, strengths(file, **arguments))) == expected
    assert list(strengths(file, at=[2001, 2002.5])[1]) == [0, 3, 5]


def test_an_edge_without_times_holds_while_both_its_ends_exist(tmp_path, caplog):
    lives = {-1: (2, 9), 0: (1, 3), 1: (3, 4), 2: (0, 1)}
    nodes = "".join(f'<node id="{n}" start="{a}" end="{b}"/>' for n, (a, b) in lives.items())
    file = gexf(tmp_path, "", "", "", nodes=nodes)
    assert list(map(list, strengths(file, window=1))) == [[0], [0, 1], [1]]
    assert "1 edges are in no snapshot" in warnings_in(caplog)


def test_a_gexf_edge_lasts_no_longer_than_its_ends(tmp_path):
    nodes = '<node id="0" start="2" end="3"/><node id="1"><spells><spell end="2"/></spells></node>'
    file = gexf(tmp_path, "", 'start="1"', "", nodes=nodes)
    assert list(map(list, strengths(file, at=[1, 2, 3, 4]))) == [[1, 2], [0, 1, 2], [0, 2], [2]]


@pytest.mark.parametrize(
    ("edge", "when"),
    [
        ('timestamps="&lt;[1, 2, 3]&gt;"', 'timestamp="{0}"'),
        ("", 'timestamp="{0}"'),
        ('start="1" end="3"', 'start="{0}" end="{0}"'),
        ('start="1" end="3"', 'start="{0}" end="{1}"'),
        ('start="1" end="3"', 'start="{0}" endopen="{1}"'),
        ("", 'start="{0}"'),
    ],
)
def test_gexf_weights_change(tmp_path, edge, when):
    values = "".join(
        f'<attvalue for="weight" value="{weight}" {when.format(time, time + 1)}/>'
        for time, weight in enumerate([1, 2, 50], 1)
    )
    file = gexf(tmp_path, (edge, f"<attvalues>{values}</attvalues>"))
    assert strengths(file, window=1, until=3, weight="weight") == [{0: 1}, {0: 2}, {0: 50}]
    if "start" in when:
        assert strengths(file, at=[2, 3], weight="weight") == [{0: 2}, {0: 50}]


def test_gexf_times_are_in_the_files_own_zone(tmp_path):
    edges = [f'timestamp="2021-03-01T{hour}:00:00"' for hour in ("09", "20")]
    file = gexf(tmp_path, *edges, settings='timezone="America/Los_Angeles"')
    assert partition(file, 0, until="2021-03-01T23:00:00Z").edges == 1
    assert partition(file, 0, until="2021-03-01").edges == 2
    assert sizes(file, window="1d", timezone="UTC") == [1, 1]


def test_a_bad_time_in_a_graph_file_is_named(tmp_path):
    with pytest.raises(EepError, match="the time 'soon' is neither"):
        sizes(gexf(tmp_path, 'start="soon"'), window=1)
    with pytest.raises(EepError, match="ends before it starts"):
        sizes(gexf(tmp_path, 'start="3" end="2"'), window=1)


SPELL = st.tuples(st.integers(1, 6), st.none() | st.integers(0, 3))


@settings(max_examples=25)
@given(st.lists(st.lists(SPELL, min_size=1, max_size=3), min_size=1, max_size=5))
def test_pajeks_time_marks_equal_their_definition(tmp_path_factory, edges):
    def mark(start, length):
        return {None: f"{start}-*", 0: f"{start}"}.get(length) or f"{start}-{start + length}"

    lines = (
        f'1 {vertex} 1 [ {", ".join(mark(*spell) for spell in spells)} ] l "[7]"'
        for vertex, spells in enumerate(edges, 3)
    )
    file = write(tmp_path_factory.mktemp("p"), "\n".join(["*Vertices 9\n*Edges\n1 2", *lines]))
    for time, found in enumerate(strengths(file, at=range(1, 10)), 1):
        alive = [
            vertex
            for vertex, spells in enumerate(edges, 3)
            if any(start <= time <= start + (99 if n is None else n) for start, n in spells)
        ]
        assert list(found) == [1, 2, *alive]


def relations_in(source, **options):
    edges = read_edges(source, ReadOptions(directed=True, **options))
    columns = (edges.rows[title].to_pylist() for title in ("src", "dst", "relation"))
    return sorted((u, v, edges.relations[code]) for u, v, code in zip(*columns, strict=True))


TIES = [("a", "b", "kin"), ("a", "c", "in debt"), ("b", "a", "kin"), ("b", "c", "kin")]
TIES += [("c", "b", "kin")]
LABELS = '*Vertices 3\n1 "a"\n2 "b"\n3 "c"\n'


def multigraph(as_keys):
    graph = nx.MultiDiGraph()
    graph.add_edges_from((u, v, r if as_keys else {"relation": r}) for u, v, r in TIES)
    return graph


@pytest.mark.parametrize(
    "source",
    [
        f'{LABELS}*Edges :1 "kin"\n1 2\n2 3\n*Arcslist :2 "in debt"\n1 3\n',
        f'{LABELS}*Arcs:7 "in debt"\n*Arcs:1 kin\n*Arcs\n7: 1 3\n*Matrix :1\n0 1 0 1 0 1 0 1 0',
        RELATIONS,
        "dl n=3 nm=2 format=el labels embedded\nlevel labels:\nkin\nin debt\ndata:\n"
        "a b\nb a\nb c\nc b\n!\na c\n",
        "a\tkin\tb\nb\tkin\ta\tc\nc\tkin\tb\na\tin debt\tc\nd\n",
        "\n".join(nx.generate_graphml(multigraph(False))),
        "\n".join(nx.generate_gexf(multigraph(False))),
        multigraph(False),
        multigraph(True),
        igraph.Graph.TupleList(TIES, directed=True, edge_attrs=["relation"]),
    ],
    ids=["pajek", "pajek 2", "dl", "dl list", "sif", "graphml", "gexf", "nx", "nx keys", "igraph"],
)
def test_the_relations_of_a_graph(source, tmp_path, caplog):
    source = write(tmp_path, source, "graph.sif") if isinstance(source, str) else source
    assert relations_in(source, relation="relation") == TIES
    assert read(source, directed=True, where="relation=in debt") == [("a", "c")]
    assert not warnings_in(caplog)
    read(source, directed=True)
    assert "--relation relation" in warnings_in(caplog)


def test_a_small_table_with_a_relation_is_no_matrix(tmp_path):
    file = write(tmp_path, "0 1 2 1\n1 0 1 1\n2 1 0 1\n1 1 1 0\n")
    assert len(relations_in(file, relation=1)) == 4


def test_a_multigraphs_keys_by_that_name(caplog):
    assert relations_in(multigraph(True), relation="key") == TIES
    assert len(read(nx.MultiGraph([(1, 2), (1, 2)]))) == 2
    assert not warnings_in(caplog)


@pytest.mark.parametrize(
    "text", ["*Vertices 3\n*Arcs\n1 2 -2\n2 3 1\n3 1 0\n", "dl n=3\ndata:\n0 -2 0\n0 0 1\n0 0 0"]
)
def test_the_signs_of_a_graph(text, tmp_path):
    assert relations_in(write(tmp_path, text), sign="weight") == [
        (1, 2, "negative"),
        (2, 3, "positive"),
    ]


def test_weights_of_0_and_ends_among_a_graphs_attributes():
    graph = nx.Graph()
    graph.add_edge(1, 2, weight=0, formed=1, ended=9)
    graph.add_edge(2, 3, weight=4, formed=1, ended=2)
    graph.add_edge(3, 4, weight=5, formed=2)
    assert graph_of(graph, weight="weight") == ([1, 2, 3, 4], [(2, 3, 4), (3, 4, 5)])
    arguments = {"time": "formed", "end": "ended", "weight": "weight"}
    assert strengths(graph, window=1, until=3, **arguments)[::2] == [{2: 4, 3: 4}, {3: 5, 4: 5}]


def attributes_of(source, **options):
    table = read_edges(source, ReadOptions(needs_attributes=True, **options)).attributes
    return table and {key: list(map(str, values)) for key, values in table.to_pydict().items()}


@pytest.mark.parametrize("form", [None, nx.generate_graphml, nx.generate_gexf, nx.generate_gml])
def test_the_attributes_of_vertices(form, tmp_path):
    graph = nx.Graph([("a", "b")])
    graph.add_node("a", age=30, x=0.5)
    graph.add_node("c", age=41, job="cook")
    source = write(tmp_path, "\n".join(form(graph))) if form else graph
    expected = {"id": ["a", "b", "c"], "age": ["30", "None", "41"], "job": ["None", "None", "cook"]}
    assert attributes_of(source) == expected
    assert read_edges(source, ReadOptions()).attributes is None


def test_labels_sides_and_partitions_are_attributes(tmp_path):
    project = '*Network n\n*Vertices 3 2\n1 "a"\n2 "a"\n3 "b"\n*Edges\n1 3\n'
    project += "*Partition class\n*Vertices 3\n7\n7\n8\n*Vector short\n*Vertices 1\n.5\n"
    assert attributes_of(write(tmp_path, project)) == {
        "id": ["1", "2", "3"],
        "side": ["1", "1", "2"],
        "label": ["a", "a", "b"],
        "class": ["7", "7", "8"],
    }
    assert attributes_of(igraph.Graph.TupleList(TIES)) is None


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("1,2,3,4\n2,1,3,\n3,4,,\n4,,,\n5,1,2,", (5, 7)),
        ("1,2,3\n2,1,3\n3,4,\n4,,", (4, 4)),
        ('"Al","Bo",NA\n"Bo","Al",NA\n"Cy",NA,NA', (3, 1)),
    ],
)
def test_a_table_of_nominations(rows, expected, tmp_path):
    file = write(tmp_path, f"id,friend1,friend2\n{rows}")
    found = partition(file, 0, input_format="adjlist", header=True)
    assert (found.vertices, found.edges) == expected
