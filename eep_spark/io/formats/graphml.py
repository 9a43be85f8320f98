"""Reading GraphML.

A node that holds a nested graph (a group) is an ordinary vertex, and the nested nodes and edges are
read too.
"""

from __future__ import annotations

from typing import Any

from eep_spark._utils.errors import EepError
from eep_spark._utils.log import log
from eep_spark.io.files.compression import File, read_whole
from eep_spark.io.formats.registry import Format
from eep_spark.io.graphs.declared_graph import DeclaredGraph
from eep_spark.io.graphs.graph_builder import GraphBuilder
from eep_spark.io.graphs.xml_walker import walk
from eep_spark.io.read_options import ReadOptions


class _GraphmlReader:
    def __init__(self, file: File) -> None:
        self.graph = GraphBuilder(file)
        # This maps the id of each <key> to the name of the attribute that it declares.
        self.titles: dict[str, str] = {}
        self.key: dict[str, str] = {}  # These are the XML attributes of the open <key> or <data>.
        # This has the <data> values, by name, of each <node> and <edge> that is not yet closed.
        self.owners: list[dict[str, Any]] = []
        # For each <graph> that is not yet closed, this says whether its edges default to directed.
        self.directed: list[bool] = []
        # The number of <graph> elements so far that are not nested in another.
        self.graphs = 0

    def opened(self, path: list[str], given: dict[str, str]) -> None:
        tag = path[-1]
        if "data" in path[:-1]:
            return
        if tag == "key":
            self.titles[given["id"]] = given.get("attr.name", given["id"])
        if tag in ("key", "data"):
            self.key = given
        elif tag == "graph":
            inherited = "directed" if self.directed[-1:] == [True] else ""
            self.directed.append(given.get("edgedefault", inherited) == "directed")
            self.graphs += len(self.directed) == 1
        elif tag == "node":
            self.owners.append({})
            self.graph.vertices[given["id"]] = self.owners[-1]
        elif tag == "edge":
            self.owners.append({"weight": given["weight"]} if "weight" in given else {})
            own = given.get("directed")
            directed = self.directed[-1] if own is None else own.lower() in ("true", "1")
            self.graph.add_edge(given["source"], given["target"], not directed, self.owners[-1])
        elif tag == "hyperedge":
            raise EepError(
                f"{self.graph.name} has hyperedges; list each one's members as a two-mode graph"
            )

    def closed(self, path: list[str], text: str) -> None:
        if "data" in path[:-1]:
            return
        if path[-1] == "graph":
            self.directed.pop()
        elif path[-1] in ("node", "edge"):
            self.owners.pop()
        elif path[-2:] in (["node", "data"], ["edge", "data"]):
            self.owners[-1][self.titles.get(self.key["key"], self.key["key"])] = text
        elif path[-2:] == ["key", "default"]:
            title, scope = self.titles[self.key["id"]], self.key.get("for", "all")
            if scope in ("edge", "all"):
                self.graph.edge_defaults[title] = text
            if scope in ("node", "all"):
                self.graph.vertex_defaults[title] = text


def read(file: File, options: ReadOptions) -> DeclaredGraph:
    reader = _GraphmlReader(file)
    walk([read_whole(file)], file, reader.opened, reader.closed, options.encoding)
    if not reader.graphs:
        raise ValueError("it has no <graph>")
    if reader.graphs > 1:
        log.warning("%s holds %d graphs, which were read as one", file, reader.graphs)
    reader.graph.add_ends()
    return reader.graph.build()


FORMAT = Format("graphml", "GraphML", rb"(?s)\s*(?=<).*<(\w+:)?graphml[\s>]", read=read)
