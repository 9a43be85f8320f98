"""Small graph files and what they mean."""

from math import inf
from typing import NamedTuple


class Case(NamedTuple):
    text: str
    graph: tuple  # as `graph_of` gives it
    options: dict = {}  # noqa: RUF012
    warning: str = ""
    name: str = "graph"


ARCS, WEIGHT = {"directed": True}, {"weight": "weight"}
NUMBERS, ABC = [1, 2, 3], ["a", "b", "c"]
AB_BC = [("a", "b"), ("b", "c")]
MTX = "%%MatrixMarket matrix coordinate pattern "
GRAPHML = '<?xml version="1.0"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
SPELLS = """<gexf xmlns:viz="v"><graph mode="dynamic" defaultedgetype="directed">
<attributes class="edge"><attribute id="0" title="calls"><default>7</default></attribute>
</attributes><nodes><node id="a" label="A"><viz:size value="2"/><nodes><node id="b"/></nodes></node>
<node id="c"/></nodes><edges>
<edge source="a" target="b" weight="2"><spells><spell start="1"/><spell start="5"/></spells></edge>
<edge source="b" target="c" type="mutual" start="3"><attvalues><attvalue for="0" value="4"/>
</attvalues></edge></edges></graph></gexf>"""
PROJECT = (
    "*Partition p\n*Vertices 2\n1\n2\n*net one\n*Vertices 2\n*Edges\n1 2\n"
    '*Network two\n*Vertices 3\n*Edges :1 "kin"\n1: 2 3 [1-4]\n*Vector v\n*Vertices 3\n.1\n.2\n.3\n'
)
RELATIONS = (
    "DL\nN=3 NM=2\nFORMAT = FULLMATRIX DIAGONAL PRESENT\nROW LABELS:\na\nb\nc\nCOLUMN LABELS:\na\nb"
    '\nc\nLEVEL LABELS:\nkin\n"in debt"\nDATA:\n0 1 0\n1 0\n 1\n0 1 0\n0 0 1 0 0 0 0 0 0\n'
)

CASES = {
    "mtx": Case(MTX + "symmetric\n3 3 1\n2 1\n", (NUMBERS, [(1, 2), (2, 1)]), ARCS),
    "mtx, rectangular": Case(MTX + "general\n3 2 1\n1 1\n", (NUMBERS, [1, 2], [(1, 1)])),
    "dl, vertices that are never named": Case(
        "DL n=5\nformat=edgelist1\nlabels embedded\ndata:\na b\nb c\n",
        (ABC, AB_BC),
        {},
        "left out 2",
    ),
    "json, bare ids and triples": Case(
        '{"nodes": ["a", "b", "c"], "links": [["a", "b", 2]]}', (ABC, [("a", "b", 2)]), WEIGHT
    ),
    "json, nodes in place of their ids": Case(
        '{"links": [{"source": {"id": "a"}, "target": {"id": "b"}}]}', (ABC[:2], AB_BC[:1])
    ),
    "pajek, arcs and edges": Case(
        "*Vertices 3\n*Arcs\n1 2\n*Edges\n2 3\n", (NUMBERS, [(1, 2), (2, 3), (3, 2)]), ARCS
    ),
    "pajek, shared labels": Case(
        '*Vertices 3\n1 "a"\n2 "a"\n3 "b"\n*Arcslist\n1 2 3\n',
        (NUMBERS, [(1, 2), (1, 3)]),
        ARCS,
        "go by number",
    ),
    "pajek, matrix": Case(
        "*Vertices 3\n*Matrix\n0 1\n0\n0 0 0\n1 0 0\n", (NUMBERS, [(1, 2), (3, 1)]), ARCS
    ),
    "pajek, a label on both sides": Case(
        '*Vertices 3 2\n1 "a"\n2 "b"\n3 "a"\n*Edges\n3 1\n2 3\n',
        (["a", "b"], ["a"], [("a", "a"), ("b", "a")]),
    ),
    "pajek, two modes as one": Case(
        '*Vertices 3 2\n1 "a"\n2 "b"\n3 "a"\n*Edges\n3 1\n',
        (NUMBERS, [(3, 1)]),
        {"bipartite": False},
        "go by number",
    ),
    "pajek, a tie within a side": Case(
        "*Vertices 3 2\n*Edges\n1 2\n", (NUMBERS, [(1, 2)]), {}, "within one side"
    ),
    "pajek, arcs both ways": Case(
        "*Vertices 3 2\n*Arcs\n1 3\n3 2\n", (NUMBERS, [(1, 3), (3, 2)]), ARCS, "both ways"
    ),
    "pajek, arcs from the second mode": Case(
        "*Vertices 3 2\n*Arcs\n3 1\n", ([3], [1, 2], [(3, 1)]), ARCS
    ),
    "pajek, first network": Case(PROJECT, ([1, 2], [(1, 2)]), {}, "'one', 'two'.*--sheet"),
    "pajek, chosen network": Case(PROJECT, (NUMBERS, [(2, 3, 1)]), {"sheet": "two", **WEIGHT}),
    "gml, repeated arcs": Case(
        "graph [ directed 1 node [id 1] node [id 2] node [id 3]"
        + " edge [source 1 target 2]" * 2
        + "]",
        (NUMBERS, [(1, 2), (1, 2)]),
        ARCS,
    ),
    "gml, as tools write it": Case(
        'Creator "x [y]"\nVersion 2.2\n# note\ngraph\n[ node [ id 0 label "Zo&#235;\n  #1" x -INF\n'
        'graphics [ id 9 ] ] node [ id 1 label "A&B" ] edge [ source 0 target 1 weight 2E-1 ] ]',
        (["Zoë #1", "A&B"], [("Zoë #1", "A&B", 2)]),
        WEIGHT,
    ),
    "graphml, defaults and mixed edges": Case(
        f'\n{GRAPHML}<key id="w" for="edge" attr.name="weight"><default>5</default></key>'
        '<graph edgedefault="directed"><edge source="a" target="b"><data key="w"> 2 </data></edge>'
        '<edge source="b" target="c" directed="false"/><node id="a"><data key="y"><y:node/></data>'
        "</node></graph></graphml>",
        (ABC, [("a", "b", 2), ("b", "c", 5), ("c", "b", 5)]),
        ARCS | WEIGHT,
    ),
    "gexf, default weight": Case(
        SPELLS, (ABC, [("a", "b", 2), ("b", "c", 1), ("c", "b", 1)]), ARCS | WEIGHT
    ),
    "gexf, an attribute": Case(
        SPELLS, (ABC, [("a", "b", 7), ("b", "c", 4)]), {"weight": "calls"}, "--directed"
    ),
    "gexf, spells": Case(
        SPELLS,
        (ABC, [("a", "b", 1, inf), ("b", "c", 3, inf)]),
        {"needs_time": True},
        "--directed",
    ),
    "json, d3": Case(
        '{"nodes": [{"name": "a"}, {"name": "b"}, {"name": "c"}],\n'
        '"links": [{"source": 2, "target": 0, "value": 3}]}',
        (ABC, [("c", "a", 3)]),
        {"weight": "value"},
    ),
    "json, old networkx": Case(
        '{"directed": true, "nodes": [{"id": 1}, {"id": 2}, {"id": 3}],'
        '"links": [{"source": 0, "target": 1}]}',
        (NUMBERS, [(1, 2)]),
        ARCS,
        "count the nodes from 0",
    ),
    "json, jgf": Case(
        '{"graph": {"nodes": {"a": {}, "b": {}}, "edges": [{"source": "b", "target": "c"}]}}',
        (ABC, [("b", "c")]),
        {},
        "not among the nodes",
    ),
    "dl, first relation": Case(RELATIONS, (ABC, AB_BC), {}, "'kin', 'in debt'.*--sheet"),
    "dl, chosen relation": Case(RELATIONS, (ABC, [("a", "c")]), {"sheet": 2, **ARCS}),
    "dl, embedded labels": Case(
        "dl n 3\nlabels embedded\ndata:\nc b a\na 0 2 0\nb 0 0 2\nc 0 0 0",
        (["c", "b", "a"], [("b", "a", 2)]),
        WEIGHT,
    ),
    "dl, lower half": Case(
        "dl n=3, format=lowerhalf diagonal=absent\nlabels:\na,b,c\ndata:\n1\n0 1\n",
        (ABC, [("a", "b"), ("b", "a"), ("b", "c"), ("c", "b")]),
        ARCS,
    ),
    "dl, upper half": Case("dl n=3 format=uh\ndata:\n0 0 1\n1 0\n0\n", (NUMBERS, [(1, 3), (2, 2)])),
    "dl, no diagonal": Case(
        "dl n=3 diagonal absent\ndata:\n1 0\n0 1\n0 0\n", (NUMBERS, [(1, 2), (2, 3)]), ARCS
    ),
    "dl, node list": Case(
        "dl n=3 format=nodelist1\nlabels embedded:\ndata:\na b c\nB c\n",
        (ABC, [("a", "b"), ("a", "c"), ("b", "c")]),
    ),
    "dl, edge list with a zero": Case(
        'dl n=3 format=edgelist1\nlabels:\nN 1 "c d"\ndata:\n1 2 0\n2 3 1.5\n',
        (["N", "1", "c d"], [("1", "c d", 15)]),
        WEIGHT,
    ),
    "dl, two-mode matrix": Case(
        "dl nr=3 nc=2\nrow labels:\na b c\ncol labels:\nx y\ndata:\n1 0\n0 0\n0 1\n",
        (ABC, ["x", "y"], [("a", "x"), ("c", "y")]),
    ),
    "dl, two-mode list": Case(
        "dl nr=3, nc=3 format=edgelist2\ndata:\n1 1\n", (NUMBERS, NUMBERS, [(1, 1)])
    ),
    "dl, labels with spaces": Case(
        "DL\nN=2\nROW LABELS:\n1 old\n2 young\nDATA:\n0 1\n1 0\n",
        (["1 old", "2 young"], [("1 old", "2 young")]),
    ),
    "sif": Case(
        "a\tpp\tb\tc d\nalone\n",
        (["a", "b", "c d", "alone"], [("a", "b"), ("a", "c d")]),
        name="g.sif",
    ),
    "adjlist, by name of format": Case(
        "1: 2 3\n2: 3\n", (NUMBERS, [(1, 2), (1, 3), (2, 3)]), {"input_format": "adjlist"}
    ),
    "dimacs, arcs": Case(
        "c roads\np sp 3 2\na 1 2 7\nc\na 2 1 8\n", (NUMBERS, [(1, 2, 7), (2, 1, 8)]), ARCS | WEIGHT
    ),
    "dimacs, cut short": Case("p tw 3 3\n1 2\n", (NUMBERS, [(1, 2)]), {}, "declares 3 edges"),
    "metis, weights and a lone vertex": Case(
        "% c\n3 1 011\n9 3 4\n8\n7 1 4\n", (NUMBERS, [(1, 3, 4)]), WEIGHT, name="g.graph"
    ),
    "metis, by its counts": Case("3 2\n2\n1 3\n2\n", (NUMBERS, [(1, 2), (2, 3)])),
}

MATRICES = {
    "blanks, savetxt": Case(
        "0.0e+00 2.5e+00 0.0e+00 0.0e+00\n2.5e+00 0.0e+00 0.0e+00 0.0e+00\n"
        + "0.0e+00 0.0e+00 0.0e+00 0.0e+00\n" * 2,
        ([1, 2, 3, 4], [(1, 2, 25)]),
        WEIGHT,
    ),
    "title, empty cells, decimal commas": Case(
        "Who asks whom;;;\n;a;b;c\na;-;0,5;\nb;;-;x\nc;;;-\n",
        (ABC, [("a", "b", 5), ("b", "c", 10)]),
        ARCS | WEIGHT,
    ),
    "columns in another order": Case(
        "id\tc\tb\ta\na\t0\t1\t0\nb\t1\t0\t1\nc\t0\t1\t0\n", (ABC, AB_BC)
    ),
    "R, no corner": Case('"a" "b" "c"\n"a" 0 1 0\n"b" 1 0 1\n"c" 0 1 0\n', (ABC, AB_BC)),
    "R, made-up names": Case(
        '"","V1","V2","V3","V4"\n"1",0,1,0,0\n"2",1,0,0,0\n"3",0,0,0,0\n"4",0,0,0,0\n',
        ([1, 2, 3, 4], [(1, 2)]),
    ),
    "only a header": Case("a,b,c,d\n0,1,0,0\n1,0,1,0\n0,1,0,0\n0,0,0,0\n", ([*ABC, "d"], AB_BC)),
    "numbers as labels": Case(
        "0,5,6,7,8\n5,0,1,0,0\n6,1,0,0,0\n7,0,0,0,0\n8,0,0,0,0\n", ([5, 6, 7, 8], [(5, 6)])
    ),
    "a separator at each end": Case(
        "0,1,0,0,\n" + "0,0,0,0,\n" * 3, ([1, 2, 3, 4], [(1, 2)]), ARCS
    ),
    "two-mode": Case(
        ",x,y\na,1,0\nb,0,0\nc,1,1\n", (ABC, ["x", "y"], [("a", "x"), ("c", "x"), ("c", "y")])
    ),
    "two-mode counts": Case(
        "who,x,y,z\na,0,3,0\nb,2,0,0\n",
        (["a", "b"], ["x", "y", "z"], [("a", "y", 3), ("b", "x", 2)]),
        WEIGHT,
    ),
    "two-mode and square": Case(
        ",x,y,z\na,1,0,0\nb,0,0,0\nc,0,0,0\n", (ABC, ["x", "y", "z"], [("a", "x")]), {}, "two modes"
    ),
    "two-mode without labels": Case(
        "1 0 0 0\n0 0 0 0\n0 0 0 1\n",
        (NUMBERS, [1, 2, 3, 4], [(1, 1), (3, 4)]),
        {"bipartite": True},
    ),
    "someone did not answer": Case(
        ",a,b,c\na,0,1,0\nb,0,0,1\n", (ABC, AB_BC), ARCS, "such as 'c', have only a row"
    ),
    "three by three, on request": Case(
        "0 1 0\n1 0 1\n0 1 0\n", (NUMBERS, [(1, 2), (2, 3)]), {"input_format": "matrix"}
    ),
    "three by three is in doubt": Case(
        "0 1 0\n1 0 1\n0 1 0\n", ([(0, 1), (0, 1), (1, 0)],), {}, "--input-format matrix"
    ),
    "edges, on request": Case(
        "0,1,1,0\n1,0,1,0\n1,1,0,1\n0,0,1,0\n",
        ([(0, 0), (0, 1), (1, 0), (1, 1)],),
        {"input_format": "edges"},
    ),
    "a square edge list": Case(
        "1 2 3 4\n2 3 4 5\n3 4 5 6\n4 5 6 7\n", ([(1, 2), (2, 3), (3, 4), (4, 5)],)
    ),
    "an edge list with a row number": Case(
        ",0,1\n0,0,1\n1,1,0\n", ([(0, 1), (1, 0)],), {"header": True}
    ),
    "an edge list with flags": Case(
        "from,to,a,b\n0,1,0,0\n1,0,0,1\n0,1,0,0\n1,0,0,0\n", ([(0, 1), (0, 1), (1, 0), (1, 0)],)
    ),
}
CASES |= {f"matrix, {title}": case for title, case in MATRICES.items()}
