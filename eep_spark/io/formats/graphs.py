"""Sources that declare their vertices: networkx, scipy, GraphML, GML, Matrix Market and Pajek."""

from __future__ import annotations

import io
import re
from numbers import Real
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple
from xml.etree.ElementTree import ParseError

import numpy as np
import pyarrow as pa

from eep_spark.errors import EepError, require
from eep_spark.io.files.opening import open_bytes
from eep_spark.io.formats.frames import from_arrow, to_arrow
from eep_spark.io.formats.pajek import parse_pajek
from eep_spark.io.rows.batches import as_integers
from eep_spark.io.rows.columns import Layout
from eep_spark.io.rows.typed import Source, in_one_piece
from eep_spark.io.text.decoding import choose_encoding, to_utf8
from eep_spark.log import log


class Declared(NamedTuple):
    """A table whose first two columns are `src` and `dst`, and all of the vertices."""

    edges: Source
    vertices: pa.Array
    symmetric: bool  # each row stands for both directions


def from_networkx(graph: Any, name: str = "the graph", ids: pa.Array | None = None) -> Declared:
    ids = _node_ids(list(graph), name) if ids is None else ids
    number = {node: index for index, node in enumerate(graph)}
    edges = list(graph.edges(data=True))
    defaults = graph.graph.get("edge_default", {})
    keys = list(dict.fromkeys([*(key for *_, data in edges for key in data), *defaults]))
    keys = keys if edges else ["weight"]

    def column(index: int) -> pa.Array:
        if index < 2:
            return ids.take(pa.array([number[edge[index]] for edge in edges], pa.int64()))
        key = keys[index - 2]
        return to_arrow([data.get(key, defaults.get(key)) for *_, data in edges])

    layout = Layout(["src", "dst", *map(str, keys)], 2 + len(keys))
    source = Source(name, layout, lambda wanted: in_one_piece(map(column, wanted)))
    return Declared(source, ids, not graph.is_directed())


def _node_ids(nodes: list[Any], name: str) -> pa.Array:
    text = pa.array([str(node) for node in nodes], pa.string())
    if len(text.unique()) < len(text):
        raise EepError(f"{name}: two vertices are written alike, such as 1 and '1'; relabel them")
    if not all(isinstance(node, Real) and node % 1 == 0 for node in nodes):
        return text
    return _text_ids([int(node) for node in nodes])


def _text_ids(labels: list[Any]) -> pa.Array:
    text = pa.array([str(label) for label in labels], pa.string())
    numbers = as_integers(text)
    return text if numbers is None else numbers


def _labels_or(numbers: list[Any], labels: list[Any], name: str) -> pa.Array:
    """The labels as ids, unless some are missing or shared."""
    usable = {str(label) for label in labels if label not in (None, "")}
    if 0 < len(usable) < len(numbers):
        log.warning("%s: some labels are missing or repeated, so vertices go by number", name)
    return _text_ids(labels if len(usable) == len(numbers) else numbers)


def from_matrix(matrix: Any, name: str = "the matrix", first_id: int = 0) -> Declared:
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise EepError(f"{name}: an adjacency matrix is square, not of shape {matrix.shape}")
    matrix = matrix.tocsr(copy=True)
    matrix.sum_duplicates()
    if zeros := int((matrix.data == 0).sum()):
        log.warning("%s: %d stored zeros are not edges", name, zeros)
        matrix.eliminate_zeros()
    symmetric = (matrix != matrix.T).nnz == 0
    entries = matrix.tocoo()
    kept = entries.row <= entries.col if symmetric else slice(None)
    src, dst = (end[kept].astype(np.int64) + first_id for end in (entries.row, entries.col))
    columns = {"src": src, "dst": dst}
    if entries.dtype.kind != "c":
        columns["weight"] = entries.data[kept].astype(
            np.uint8 if entries.dtype == bool else entries.dtype
        )
    vertices = pa.array(np.arange(matrix.shape[0], dtype=np.int64) + first_id)
    return Declared(from_arrow(pa.table(columns), name), vertices, symmetric)


def read_graph_file(path: Path, form: str, encoding: str | None, directed: bool) -> Declared:
    name = str(path)
    with open_bytes(path) as file:
        data = file.read()
    log.info("%s: %s format", name, form)
    try:
        if form == "graphml":
            return _read_graphml(data, name)
        encoding = choose_encoding(data[:1024], encoding)
        text = (data.decode(encoding) if encoding else to_utf8(data).decode()).lstrip("\ufeff")
        text = re.sub("\r\n?", "\n", text)
        if form == "pajek":
            return _read_pajek(text, name, directed)
        return _read_gml(text, name) if form == "gml" else _read_matrix_market(text, name)
    except EepError:
        raise
    except (ValueError, LookupError, OverflowError, TypeError, ParseError) as error:
        raise EepError(f"{name} is not valid {form}: {error}") from error


def _networkx(purpose: str) -> ModuleType:
    return require("networkx", extra="graphs", purpose=purpose)


def _read_graphml(data: bytes, name: str) -> Declared:
    networkx = _networkx("Reading GraphML")
    try:
        # Fresh keys keep parallel edges apart even where their ids are alike.
        graph = networkx.read_graphml(
            io.BytesIO(data), force_multigraph=True, edge_key_type=lambda _: object()
        )
    except networkx.NetworkXException as error:
        raise ValueError(error) from error
    return from_networkx(graph, name, _text_ids(list(graph)))


def _read_gml(text: str, name: str) -> Declared:
    networkx = _networkx("Reading GML")
    if not re.search(r"\bmultigraph\s+1", text):  # else networkx refuses a repeated pair
        text = re.sub(r"(?m)^\s*graph\s*\[", "graph [ multigraph 1 ", text, count=1)
    try:
        graph = networkx.parse_gml(text, label=None)
    except networkx.NetworkXException as error:
        raise ValueError(error) from error
    labels = [label for _, label in graph.nodes(data="label")]
    return from_networkx(graph, name, _labels_or(list(graph), labels, name))


def _read_matrix_market(text: str, name: str) -> Declared:
    purpose = "Reading Matrix Market"
    scipy_io = require("scipy.io", extra="graphs", purpose=purpose)
    sparse = require("scipy.sparse", extra="graphs", purpose=purpose)
    # Network Repository's files start with a single %.
    data = f"%%{text.lstrip('%').rstrip()}\n".encode()
    return from_matrix(sparse.coo_matrix(scipy_io.mmread(io.BytesIO(data))), name, first_id=1)


def _read_pajek(text: str, name: str, directed: bool) -> Declared:
    labels, edges, arcs = parse_pajek(text)
    ids = _labels_or(list(range(1, len(labels) + 1)), labels, name)
    rows = arcs + edges
    if directed and arcs:
        rows += [(dst, src, weight) for src, dst, weight in edges if src != dst]
    src, dst = (ids.take(pa.array([row[end] for row in rows], pa.int64())) for end in (0, 1))
    weights = pa.array([row[2] for row in rows], pa.string())
    table = pa.table({"src": src, "dst": dst, "weight": weights})
    return Declared(from_arrow(table, name), ids, symmetric=not arcs)
