"""A graph with its vertices' classes, written as GEXF or GraphML so that Gephi can draw it.

Arrow joins the XML of many elements at once, so no Python code runs for each vertex or edge.
"""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from typing import BinaryIO, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark._utils.arrow import from_numpy, matches, single, text_bytes, text_scalar, texts
from eep_spark._utils.errors import EepError
from eep_spark._utils.log import log
from eep_spark.graph.csr import Graph
from eep_spark.graph.vertices import Vertices
from eep_spark.io.output.atomic_files import replacing
from eep_spark.io.output.destinations import PathLike

GRAPH_EXTENSIONS = (".gexf", ".graphml")
_BATCH_ROWS = 2**16
# XML 1.0 cannot hold these characters, not even as references.
_FORBIDDEN = r"[\x00-\x08\x0b\x0c\x0e-\x1f\x{fffe}\x{ffff}]"
# A parser would turn a literal tab or line break in an XML attribute into a space.
_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"}
_ESCAPES |= {"\t": "&#9;", "\n": "&#10;", "\r": "&#13;"}
_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'


class _Nodes(NamedTuple):
    """The vertices as both formats need them. All text is escaped already."""

    ids: pa.Array
    labels: pa.Array
    columns: list[tuple[str, str, pa.Array]]  # The title, the XML type and the values of each.


class _EdgeBatch(NamedTuple):
    """Some edges, as escaped text. A graph without weights or relations has None for those."""

    numbers: pa.Array
    sources: pa.Array
    targets: pa.Array
    weights: pa.Array | None
    relations: pa.Array | None


def is_graph_file(path: PathLike) -> bool:
    """Tell whether the name of an output asks for a graph file, and not for a table."""
    return os.fspath(path).lower().endswith(GRAPH_EXTENSIONS)


def check_graph_file(path: PathLike) -> None:
    """Refuse a name that picks neither format. Call this before the work, to fail early."""
    if not is_graph_file(path):
        raise EepError(f"{path}: the name of a graph file must end in .gexf or .graphml")


def write_graph(
    path: PathLike,
    graph: Graph,
    vertices: Vertices,
    columns: Mapping[str, pa.Array | pa.ChunkedArray],
    *,
    weight_decimals: int = 0,
    names: pa.Array | None = None,
) -> None:
    """Write a graph in the format that the extension of `path` names.

    Parameters
    ----------
    path
        A local file that ends in ``.gexf`` or ``.graphml``. It is replaced only on success.
    graph, vertices
        The ties, and the ids of the vertices that they number.
    columns
        The attributes to give each vertex, such as ``position``, in the order of `vertices`.
    weight_decimals
        The graph's integer weights are the given weights times 10 to this power.
    names
        The label that Gephi shows for each vertex. By default it is the id.
    """
    check_graph_file(path)
    nodes = _prepare_nodes(path, vertices, columns, names)
    edges = _edge_batches(graph, nodes.ids, weight_decimals)
    write = _write_gexf if os.fspath(path).lower().endswith(".gexf") else _write_graphml
    with replacing(path) as temporary, temporary.open("wb") as file:
        write(file, graph, nodes, edges)


def _prepare_nodes(
    path: PathLike,
    vertices: Vertices,
    columns: Mapping[str, pa.Array | pa.ChunkedArray],
    names: pa.Array | None,
) -> _Nodes:
    ids = node_ids = vertices.ids.cast(pa.string())
    values = {title: single(column) for title, column in columns.items()}
    if (sides := vertices.sides) is not None:
        # networkx and our own readers tell the sides by an attribute "bipartite" of 0 or 1.
        values |= {"side": from_numpy(sides), "bipartite": from_numpy(sides - 1)}
    if cause := _why_ids_cannot_name_nodes(ids, two_mode=sides is not None):
        log.warning(
            "%s: the nodes are numbered from 0, because %s. The attribute original_id has the ids",
            *(path, cause),
        )
        node_ids, values["original_id"] = from_numpy(np.arange(len(ids))), ids
    titles = _escaped(texts(list(values))).to_pylist()
    typed = [
        (title, _xml_type(column.type), _escaped(column))
        for title, column in zip(titles, values.values(), strict=True)
    ]
    return _Nodes(_escaped(node_ids), _escaped(ids if names is None else names), typed)


def _why_ids_cannot_name_nodes(ids: pa.Array, *, two_mode: bool) -> str | None:
    if two_mode and len(ids.unique()) < len(ids):
        return "some ids occur on both sides of this two-mode graph"
    if matches(ids, f"|.*{_FORBIDDEN}.*").any():
        return "some ids are empty, or have control characters that XML cannot hold"
    return None


def _xml_type(kind: pa.DataType) -> str:
    if pa.types.is_integer(kind):
        return "long"
    return "double" if pa.types.is_floating(kind) else "string"


def _escaped(values: pa.Array) -> pa.Array:
    """Return the values as text that is safe both in an XML attribute and between tags."""
    text = values.cast(pa.string())
    if pa.types.is_primitive(values.type):
        return text
    for character, reference in _ESCAPES.items():
        text = pc.replace_substring(text, character, reference)
    return pc.replace_substring_regex(text, _FORBIDDEN, "\ufffd")


def _edge_batches(graph: Graph, node_ids: pa.Array, weight_decimals: int) -> Iterator[_EdgeBatch]:
    """Yield each edge once, although the adjacency lists it at both of its ends."""
    kind, written = graph.kind, 0
    relation_names = _escaped(texts(kind.relations)) if kind.relations else None
    for layer in range(0, kind.layers, kind.directions):
        offsets = graph.layer_offsets[layer]
        for first in range(offsets[0], offsets[-1], _BATCH_ROWS):
            arcs = np.arange(first, min(first + _BATCH_ROWS, offsets[-1]))
            sources = np.searchsorted(offsets, arcs, side="right") - 1
            if not kind.directed:
                from_lower_end = sources < graph.neighbours[arcs]
                arcs, sources = arcs[from_lower_end], sources[from_lower_end]
            relation = from_numpy(np.full(len(arcs), layer // kind.directions))
            yield _EdgeBatch(
                from_numpy(np.arange(written, written + len(arcs))).cast(pa.string()),
                node_ids.take(from_numpy(sources)),
                node_ids.take(from_numpy(graph.neighbours[arcs])),
                None if graph.weights is None else _decimal(graph.weights[arcs], weight_decimals),
                None if relation_names is None else relation_names.take(relation),
            )
            written += len(arcs)


def _decimal(weights: np.ndarray, decimals: int) -> pa.Array:
    return from_numpy(weights / 10.0**decimals if decimals else weights).cast(pa.string())


def _joined(*parts: str | pa.Array | None) -> pa.Array | None:
    """Join constant text and columns, row by row. A missing value makes its whole row missing."""
    if any(part is None for part in parts):
        return None
    pieces = (text_scalar(part) if isinstance(part, str) else part for part in parts)
    return pc.binary_join_element_wise(*pieces, text_scalar(""))


def _write_rows(file: BinaryIO, *parts: str | pa.Array | None) -> None:
    """Write the parts of each row in turn, leaving out the parts that are missing."""
    pieces = [text_scalar(p) if isinstance(p, str) else p for p in parts if p is not None]
    rows = pc.binary_join_element_wise(*pieces, text_scalar(""), null_handling="replace")
    if len(rows):
        data, bounds = text_bytes(rows)
        file.write(data[bounds[0] : bounds[-1]].data)


def _node_batches(nodes: _Nodes) -> Iterator[tuple[pa.Array, pa.Array, list[pa.Array]]]:
    for first in range(0, len(nodes.ids), _BATCH_ROWS):
        rows = slice(first, first + _BATCH_ROWS)
        yield nodes.ids[rows], nodes.labels[rows], [values[rows] for *_, values in nodes.columns]


def _write_gexf(file: BinaryIO, graph: Graph, nodes: _Nodes, edges: Iterator[_EdgeBatch]) -> None:
    head = [
        _DECLARATION + '<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">',
        f'<graph mode="static" defaultedgetype="{"" if graph.kind.directed else "un"}directed">',
        '<attributes class="node">',
        *(
            f'<attribute id="{number}" title="{title}" type="{kind}"/>'
            for number, (title, kind, _) in enumerate(nodes.columns)
        ),
        "</attributes>",
    ]
    if graph.kind.relations:
        head.append('<attributes class="edge">')
        head.append('<attribute id="relation" title="relation" type="string"/>\n</attributes>')
    file.write("\n".join([*head, "<nodes>\n"]).encode())
    for ids, labels, columns in _node_batches(nodes):
        values = (
            _joined(f'<attvalue for="{number}" value="', column, '"/>')
            for number, column in enumerate(columns)
        )
        opening = '<node id="', ids, '" label="', labels, '"><attvalues>'
        _write_rows(file, *opening, *values, "</attvalues></node>\n")
    file.write(b"</nodes>\n<edges>\n")
    for batch in edges:
        _write_rows(
            file,
            *('<edge id="', batch.numbers, '" source="', batch.sources),
            *('" target="', batch.targets, '"'),
            _joined(' weight="', batch.weights, '"'),
            # Gephi merges the edges between two nodes unless they differ in their kind.
            _joined(' kind="', batch.relations, '"'),
            ">",
            _joined(
                '<attvalues><attvalue for="relation" value="', batch.relations, '"/></attvalues>'
            ),
            "</edge>\n",
        )
    file.write(b"</edges>\n</graph>\n</gexf>\n")


def _write_graphml(
    file: BinaryIO, graph: Graph, nodes: _Nodes, edges: Iterator[_EdgeBatch]
) -> None:
    keys = [("label", "node", "label", "string")]
    keys += [(f"a{n}", "node", title, kind) for n, (title, kind, _) in enumerate(nodes.columns)]
    if graph.weights is not None:
        keys.append(("weight", "edge", "weight", "double"))
    if graph.kind.relations:
        keys.append(("relation", "edge", "relation", "string"))
    head = [
        _DECLARATION + '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
        *('<key id="{}" for="{}" attr.name="{}" attr.type="{}"/>'.format(*key) for key in keys),
        f'<graph edgedefault="{"" if graph.kind.directed else "un"}directed">\n',
    ]
    file.write("\n".join(head).encode())
    for ids, labels, columns in _node_batches(nodes):
        values = (
            _joined(f'<data key="a{number}">', column, "</data>")
            for number, column in enumerate(columns)
        )
        opening = '<node id="', ids, '"><data key="label">', labels, "</data>"
        _write_rows(file, *opening, *values, "</node>\n")
    for batch in edges:
        _write_rows(
            file,
            *('<edge source="', batch.sources, '" target="', batch.targets, '"'),
            # In GraphML, Gephi takes an edge's kind from its XML attribute "label".
            _joined(' label="', batch.relations, '"'),
            ">",
            _joined('<data key="weight">', batch.weights, "</data>"),
            _joined('<data key="relation">', batch.relations, "</data>"),
            "</edge>\n",
        )
    file.write(b"</graph>\n</graphml>\n")
