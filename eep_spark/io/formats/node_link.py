"""JSON with a list of nodes and one of links: networkx, D3, Cytoscape, graphology and JGF."""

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
from eep_spark.io.formats.registry import Format
from eep_spark.io.graphs.builder import GraphBuilder, usable_labels
from eep_spark.io.graphs.declared import DeclaredGraph
from eep_spark.io.graphs.tokens import read_text
from eep_spark.io.objects.values import label_ids
from eep_spark.io.read_options import ReadOptions

Record = dict[str, Any]

_IDS, _LABELS = ("id", "key"), ("name", "label")
_ENDS = (("source", "target"), ("from", "to"), ("src", "dst"))


def _depth(text: str) -> int:
    outside = re.sub(r'"(?:[^"\\]++|\\.)*+"?|[^"\[\]{}]+', "", text, flags=re.S)
    opening = np.isin(np.frombuffer(outside.encode(), np.uint8), list(b"[{"))
    return int(np.cumsum(np.where(opening, 1, -1)).max(initial=0))


def _unwrap(document: Any, file: File) -> tuple[Record, Any]:
    """The object that holds the links, and those."""
    levels = [document]
    for level in levels:
        if isinstance(level, dict):
            for key in ("links", "edges"):
                if isinstance(level.get(key), list):
                    return level, level[key]
            levels += [level[key] for key in ("graph", "elements", "data") if key in level]
    raise EepError(
        f"{file} is JSON without a list of links or edges; save the ties as CSV or Parquet"
    )


def _flat(record: Any) -> Record:
    if isinstance(record, list):  # a link as a pair or a triple
        return dict(zip(("source", "target", "weight"), record, strict=False))
    if not isinstance(record, dict):
        return {"id": record}
    inner = (record.get(key) for key in ("data", "attributes", "metadata"))
    return {k: v for part in (*inner, record) if isinstance(part, dict) for k, v in part.items()}


def _text(vertex: Any) -> str:
    if isinstance(vertex, dict):  # D3 puts the node itself in place of its id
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


def read(file: File, options: ReadOptions) -> DeclaredGraph:
    text = read_text(file, options)
    if _depth(text) > MAX_DEPTH:
        raise too_deep(file)
    document = json.loads(text)
    holder, links = _unwrap(document, file)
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
    """D3, and networkx before version 2, give a link's ends as places in the list of nodes."""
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


# A first line that is a whole object with more after it is JSON Lines.
_SIGNATURE = rb'\s*+(?!\{[^\n]*\}[ \t]*\n\s*\{)\{\s*"[^"]*"\s*:'
FORMAT = Format("json", "node-link JSON", _SIGNATURE, read=read)
