"""GEXF, Gephi's format."""

from __future__ import annotations

from typing import Any

from eep_spark.io.files.opening import File, read_whole
from eep_spark.io.formats.registry import Format
from eep_spark.io.graphs.building import GraphBuilder
from eep_spark.io.graphs.declared import DeclaredGraph
from eep_spark.io.graphs.markup import walk
from eep_spark.io.read_options import ReadOptions


class _Reader:
    def __init__(self, file: File, timed: bool) -> None:
        self.graph, self.timed = GraphBuilder(file), timed
        self.graph.edge_defaults["weight"] = "1"
        self.direction: str | None = None
        self.titles: dict[tuple[str, str], str] = {}
        self.scope = self.title = ""  # of the attribute that is being declared
        self.owners: list[dict[str, Any]] = []  # the attributes of the open nodes and edges
        self.edge: dict[str, str] = {}
        self.starts: list[str | None] = []

    def opened(self, path: list[str], given: dict[str, str]) -> None:
        tag = path[-1]
        if tag == "graph":
            self.direction = given.get("defaultedgetype", "undirected")
        elif tag == "attributes":
            self.scope = given.get("class", "node")
        elif tag == "attribute":
            title = given.get("title", given["id"])
            self.title = "weight" if title.lower() == "weight" else title
            self.titles[self.scope, given["id"]] = self.title
        elif tag == "node":
            self.owners.append({})
            self.graph.vertices[given["id"]] = self.owners[-1]
        elif tag == "edge":
            self.owners.append({"weight": given["weight"]} if "weight" in given else {})
            self.edge, self.starts = given, []
        elif tag == "attvalue" and self.owners:
            key = given["for"] if "for" in given else given["id"]
            scope = "edge" if "edge" in path else "node"
            self.owners[-1][self.titles.get((scope, key), key)] = given.get("value")
        elif tag in ("spell", "slice") and "edge" in path:
            self.starts += _starts(given) or [None]

    def closed(self, path: list[str], text: str) -> None:
        if path[-1] == "node":
            self.owners.pop()
        elif path[-1] == "edge":
            self._add_edge(self.owners.pop())
        elif path[-2:] == ["attribute", "default"]:
            graph = self.graph
            defaults = graph.edge_defaults if self.scope == "edge" else graph.vertex_defaults
            defaults[self.title] = text

    def _add_edge(self, attributes: dict[str, Any]) -> None:
        """An edge with several spells is a row for each, where times matter."""
        edge = self.edge
        mutual = edge.get("type", self.direction or "").lower() != "directed"
        starts = (self.starts or _starts(edge)) if self.timed else []
        for row in [{"time": start, **attributes} for start in starts] or [attributes]:
            self.graph.add_edge(edge["source"], edge["target"], mutual, row)


def _starts(given: dict[str, str]) -> list[str | None]:
    if "timestamps" in given:
        return [moment.strip() for moment in given["timestamps"].strip("<[]>").split(",")]
    return [given[key] for key in ("start", "startopen", "timestamp") if key in given]


def read(file: File, options: ReadOptions) -> DeclaredGraph:
    reader = _Reader(file, options.needs_time)
    walk([read_whole(file)], file, reader.opened, reader.closed, options.encoding)
    if reader.direction is None:
        raise ValueError("it has no <graph>")
    reader.graph.add_ends()
    return reader.graph.build()


FORMAT = Format("gexf", "GEXF", rb"(?s)\s*(?=<).*<(\w+:)?gexf[\s>]", read=read)
