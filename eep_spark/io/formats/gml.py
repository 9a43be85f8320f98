"""Reading GML.

The parser of networkx is not used, because it reads the weight 1e-05 as 1, and refuses NaN and
repeated pairs.
"""

from __future__ import annotations

import html
import re
from typing import Any

from eep_spark._utils.log import log
from eep_spark.io.files.compression import File
from eep_spark.io.files.size_limits import MAX_DEPTH, too_deep
from eep_spark.io.formats.registry import Format
from eep_spark.io.graphs.declared_graph import DeclaredGraph
from eep_spark.io.graphs.graph_builder import GraphBuilder, usable_labels
from eep_spark.io.graphs.tokens import read_text
from eep_spark.io.objects.values import label_ids
from eep_spark.io.read_options import ReadOptions

Pairs = list[tuple[str, Any]]  # Each value is text, or another such list of pairs.

_TOKEN = re.compile(r'#[^\n]*|"[^"]*"?|[\[\]]|[^\s\[\]"]+')
_ENTITY = re.compile(r"&#?\w{1,10};")
_LINE_BREAK = re.compile(r"(?<![ \t])[ \t]*+\n[ \t]*")
_KEY = re.compile(r"[^\W\d]\S*")


def _parse(text: str, name: object) -> Pairs:
    open_lists: list[Pairs] = [[]]
    key = None
    for found in _TOKEN.finditer(text):
        token = found[0]
        if token[0] == "#" and key is None:
            continue
        if key is None and token == "]" and len(open_lists) > 1:
            open_lists.pop()
        elif key is None and _KEY.fullmatch(token):
            key = token
        elif key is None or token == "]":
            line = text.count("\n", 0, found.start()) + 1
            raise ValueError(f"line {line}: {token[:40]!r} is out of place")
        elif token == "[":
            open_lists.append([])
            open_lists[-2].append((key, open_lists[-1]))
            if len(open_lists) > MAX_DEPTH:
                raise too_deep(name)
            key = None
        else:
            value = _LINE_BREAK.sub(" ", token.strip('"'))
            value = _ENTITY.sub(lambda entity: html.unescape(entity[0]), value)
            open_lists[-1].append((key, value))
            key = None
    if len(open_lists) > 1 or key is not None:
        raise ValueError("it ends too early")
    return open_lists[0]


def _records(graph: Pairs, kind: str, *needed: str) -> list[dict[str, str]]:
    lists = (pairs for key, pairs in graph if key == kind and isinstance(pairs, list))
    records = [{key: value for key, value in pairs if isinstance(value, str)} for pairs in lists]
    for key in needed:
        if not all(key in record for record in records):
            raise ValueError(f"some {kind} has no {key}")
    return records


def read(file: File, options: ReadOptions) -> DeclaredGraph:
    top = _parse(read_text(file, options), file)
    graphs = [pairs for key, pairs in top if key == "graph" and isinstance(pairs, list)]
    if len(graphs) != 1:
        raise ValueError(f"it holds {len(graphs)} graphs, not one")
    graph, mutual = GraphBuilder(file), ("directed", "1") not in graphs[0]
    nodes = _records(graphs[0], "node", "id")
    graph.vertices = {node["id"]: node for node in nodes}
    if repeats := len(nodes) - len(graph.vertices):
        log.warning("%s: %d nodes repeat an earlier id, and are that vertex", file, repeats)
    for edge in _records(graphs[0], "edge", "source", "target"):
        graph.add_edge(edge.pop("source"), edge.pop("target"), mutual, edge)
    labels = [node.get("label") for node in graph.vertices.values()]
    return graph.build(label_ids(labels) if usable_labels(labels, len(labels), file) else None)


_BEFORE = rb'\s|#[^\n]*|(?!graph\b)[A-Za-z]\w*[ \t]+("[^"]*"|[0-9.]+)'
FORMAT = Format("gml", "GML", rb"(%b)*+graph\s*\[" % _BEFORE, read=read)
