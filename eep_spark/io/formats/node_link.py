"""Reading JSON documents: the node-link graphs of networkx, D3, Cytoscape, graphology and JGF.

A document that is no such graph is read as a table of records.
"""

from __future__ import annotations

import json
import re
from dataclasses import replace
from typing import Any

import numpy as np

from eep_spark._utils.errors import EepError
from eep_spark._utils.log import log
from eep_spark.io.files.compression import File
from eep_spark.io.files.size_limits import MAX_DEPTH, too_deep
from eep_spark.io.formats.registry import JSON, Format
from eep_spark.io.graphs.declared_graph import DeclaredGraph
from eep_spark.io.graphs.graph_builder import GraphBuilder, usable_labels
from eep_spark.io.graphs.tokens import read_text
from eep_spark.io.objects.values import label_ids
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows.column_names import edge_pair
from eep_spark.io.rows.typed_tables import TypedTable
from eep_spark.io.text.json_records import records_table

Record = dict[str, Any]

_IDS, _LABELS = ("id", "key"), ("name", "label")
_ENDS = (("source", "target"), ("from", "to"), ("src", "dst"))


def _depth(text: str) -> int:
    outside = re.sub(r'"(?:[^"\\]++|\\.)*+"?|[^"\[\]{}]+', "", text, flags=re.S)
    opening = np.isin(np.frombuffer(outside.encode(), np.uint8), list(b"[{"))
    return int(np.cumsum(np.where(opening, 1, -1)).max(initial=0))


def _find_links(document: Any) -> tuple[Record, list[Any]] | None:
    """Find the object that holds the list of links, and that list."""
    levels = [document]
    for level in levels:
        if isinstance(level, dict):
            for key in ("links", "edges"):
                if isinstance(level.get(key), list):
                    return level, level[key]
            levels += [level[key] for key in ("graph", "elements", "data") if key in level]
        elif isinstance(level, list) and level and all(map(_is_element, level)):
            links = [element for element in level if "source" in element["data"]]
            if links:
                nodes = [element for element in level if "source" not in element["data"]]
                return {"nodes": nodes}, links
    return None


def _is_element(item: Any) -> bool:
    """Tell whether an item is a node or an edge of Cytoscape, with its fields under ``data``."""
    return isinstance(item, dict) and isinstance(item.get("data"), dict)


def _find_records(document: Any, file: File) -> list[Any]:
    """Find the rows of a table, in any of the layouts that pandas and web services write."""
    if isinstance(document, list):
        return document
    values = list(document.values()) if isinstance(document, dict) else [[], []]
    if all(isinstance(value, list) for value in values) and {"columns", "data"} <= {*document}:
        return [dict(zip(document["columns"], row, strict=True)) for row in document["data"]]
    tables = [v for v in values if isinstance(v, list) and v and isinstance(v[0], dict | list)]
    if len(tables) == 1:
        return tables[0]
    if not tables and not any(isinstance(value, dict | list) for value in values):
        return [document]
    # The document may be a table stored by column: {"src": [1, 2], ...}, or with row labels,
    # {"src": {"0": 1, "1": 2}, ...}.
    columns = [dict(enumerate(value)) if isinstance(value, list) else value for value in values]
    if not tables and all(isinstance(each, dict) and each for each in columns):
        rows = list(columns[0])
        if edge_pair(list(document)) and all(list(each) == rows for each in columns):
            return [dict(zip(document, (c[row] for c in columns), strict=True)) for row in rows]
    raise EepError(
        f"{file} is JSON without a list of links, edges or records; save the ties as CSV or Parquet"
    )


def _flat(record: Any) -> Record:
    # A link may be written as [source, target] or [source, target, weight].
    if isinstance(record, list):
        return dict(zip(("source", "target", "weight"), record, strict=False))
    if not isinstance(record, dict):
        return {"id": record}
    inner = (record.get(key) for key in ("data", "attributes", "metadata"))
    return {k: v for part in (*inner, record) if isinstance(part, dict) for k, v in part.items()}


def _text(vertex: Any) -> str:
    if isinstance(vertex, dict):  # D3 replaces the id at a link's end by the whole node.
        vertex = _first(vertex, (*_IDS, *_LABELS))
    if vertex is None:
        raise ValueError("a node or a link's end has no id")
    return str(tuple(vertex) if isinstance(vertex, list) else vertex)


def _first(record: Record, keys: tuple[str, ...]) -> Any:
    return next((record[key] for key in keys if key in record), None)


def _take_ends(link: Record) -> list[Any]:
    for keys in _ENDS:
        if all(key in link for key in keys):
            return [link.pop(key) for key in keys]
    raise ValueError("a link has no source and target")


def read(file: File, options: ReadOptions) -> DeclaredGraph | TypedTable:
    text = read_text(file, options)
    if _depth(text) > MAX_DEPTH:
        raise too_deep(file)
    document = json.loads(text)
    if not (found := _find_links(document)):
        return records_table(_find_records(document, file), str(file))
    holder, links = found
    if isinstance(document, list):
        document = {}
    first = _flat(links[0]) if links else dict.fromkeys(_ENDS[0])
    if not any(first.keys() >= set(keys) for keys in _ENDS) and "nodes" not in holder:
        # The links have no usual keys for their ends, such as source and target. Read them as a
        # table, so that its columns are detected.
        return records_table(links, str(file))
    listed: Any = holder.get("nodes", holder.get("vertices", []))
    if isinstance(listed, dict):
        listed = [{**_flat(node), "id": key} for key, node in listed.items()]
    nodes, links = list(map(_flat, listed)), list(map(_flat, links))
    ends = list(map(_take_ends, links))
    labels = [_first(node, (*_IDS, *_LABELS)) for node in nodes]
    graph, ids = GraphBuilder(file), None
    if _are_indexes([end for pair in ends for end in pair], nodes, labels, file):
        graph.vertices = dict(enumerate(nodes))
        labels = [label if label is None else _text(label) for label in labels]
        ids = label_ids(labels) if usable_labels(labels, len(labels), file) else None
    else:
        graph.vertices = dict(zip(map(_text, labels), nodes, strict=True))
        ends = [list(map(_text, pair)) for pair in ends]
    directed = holder.get("directed", document.get("directed"))
    if directed is None and isinstance(holder.get("options"), dict):
        directed = {"undirected": False}.get(holder["options"].get("type", ""))
    for (src, dst), link in zip(ends, links, strict=True):
        graph.add_edge(src, dst, not directed, link)
    count = len(graph.vertices)
    graph.add_ends()
    if nodes and (unlisted := len(graph.vertices) - count):
        log.warning("%s: links name %d vertices that are not among the nodes", file, unlisted)
    built = graph.build(ids)
    return replace(built, mutual=None) if directed is None else built


def _are_indexes(ends: list[Any], nodes: list[Record], labels: list[Any], file: File) -> bool:
    """Return whether links name their ends by index in the node list, as in D3 and networkx 1."""
    if not all(type(end) is int and 0 <= end < len(nodes) for end in ends):
        return False
    if any(_first(node, _IDS) is None for node in nodes):
        return True
    known = set(map(str, labels))
    if all(str(end) in known for end in ends):
        return False
    if any(type(label) is int for label in labels):
        log.warning("%s: the links' ends are not all ids, so they count the nodes from 0", file)
    return True


# The signature excludes JSON Lines, whose first line is a whole object with another after it.
_SIGNATURE = rb'\s*+(?!\{[^\n]*\}[ \t]*\n\s*\{)(\{\s*"[^"]*"\s*:|\[\s*[\[{])'
FORMAT = Format(JSON, "JSON", _SIGNATURE, read=read)
