"""Reading GEXF, the format of Gephi."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

from eep_spark.io.files.compression import File, read_whole
from eep_spark.io.formats.registry import Format
from eep_spark.io.graphs.declared_graph import DeclaredGraph
from eep_spark.io.graphs.graph_builder import GraphBuilder
from eep_spark.io.graphs.lifetimes import Lifetimes, Spell
from eep_spark.io.graphs.xml_walker import walk
from eep_spark.io.read_options import ReadOptions

_TIMES = frozenset(("start", "end", "startopen", "endopen", "intervals", "timestamp", "timestamps"))
_KEPT = {"node": ("label",), "edge": ("weight", "label", "kind")}
_INTERVAL = re.compile(r"([\[(])([^,\])]*),([^,\])]*)([\])])")


class _GexfReader:
    def __init__(self, file: File, timed: bool) -> None:
        self.graph, self.lifetimes, self.timed = GraphBuilder(file), Lifetimes(), timed
        self.graph.edge_defaults["weight"] = "1"
        self.direction: str | None = None
        # This maps the class and the id of each declared attribute to its title.
        self.titles: dict[tuple[str, str], str] = {}
        # The class ("node" or "edge") and the title of the <attribute> that is being declared.
        self.scope = self.title = ""
        # For each <node> or <edge> that is not yet closed, this has the XML attributes of its tag,
        # its data (such as label and weight), and its spells, the intervals in which it exists.
        self.open: list[tuple[dict[str, str], dict[str, Any], list[Spell]]] = []
        self.lives: dict[str, list[Spell]] = {}  # This maps each node's id to its spells.
        # The spells on the <graph> tag, which say when the whole graph exists.
        self.whole: list[Spell] = []
        # The kinds of element ("node", "edge", "graph") for which a time was given as an interval,
        # rather than as a timestamp.
        self.with_intervals: set[str] = set()

    def opened(self, path: list[str], given: dict[str, str]) -> None:
        tag = path[-1]
        if tag in ("node", "edge"):
            self.open.append((given, {key: given[key] for key in _KEPT[tag] if key in given}, []))
            if tag == "node":
                self.graph.vertices[given["id"]] = self.open[-1][1]
        elif tag in ("attvalue", "spell", "slice") and self.open:
            scope = "edge" if "edge" in path else "node"
            _, attributes, spells = self.open[-1]
            if tag != "attvalue":
                spells += self._spells(given, scope) or [Spell("", "")]
                return
            key = given["for"] if "for" in given else given["id"]
            title, value = self.titles.get((scope, key), key), given.get("value")
            # A later value replaces an earlier one. If times are read, the loop below also keeps
            # each value of an edge with its spell.
            attributes[title] = value
            for spell in self._spells(given, scope) if self.timed and scope == "edge" else ():
                changes = self.lifetimes.values.setdefault(title, {})
                changes.setdefault(len(self.graph.edges), []).append((spell, value))
        elif tag == "graph":
            self.direction = given.get("defaultedgetype", "undirected")
            self.lifetimes.zone = given.get("timezone") or None
            self.whole = self._spells(given, tag) if self.timed else []
        elif tag == "attributes":
            self.scope = given.get("class", "node")
        elif tag == "attribute":
            title = given.get("title", given["id"])
            self.title = "weight" if title.lower() == "weight" else title
            self.titles[self.scope, given["id"]] = self.title

    def closed(self, path: list[str], text: str) -> None:
        tag, graph = path[-1], self.graph
        if tag == "edge":
            given, attributes, spells = self.open.pop()
            if self.timed and (spells := spells or self._spells(given, tag) or self._weighed()):
                self.lifetimes.edges[len(graph.edges)] = spells
            mutual = given.get("type", self.direction or "").lower() != "directed"
            graph.add_edge(given["source"], given["target"], mutual, attributes)
        elif tag == "node":
            given, _, spells = self.open.pop()
            if self.timed and (spells := spells or self._spells(given, tag)):
                self.lives[given["id"]] = spells
        elif tag == "default" and path[-2:-1] == ["attribute"]:
            defaults = graph.edge_defaults if self.scope == "edge" else graph.vertex_defaults
            defaults[self.title] = text

    def _weighed(self) -> list[Spell]:
        """List the spells in which the edge that is being read has a weight.

        An edge that has no spells of its own is taken to exist during these.
        """
        weights = self.lifetimes.values.get("weight", {}).get(len(self.graph.edges), ())
        return [spell for spell, _ in weights]

    def _spells(self, given: dict[str, str], scope: str) -> list[Spell]:
        if _TIMES.isdisjoint(given):
            return []
        if (stamps := given.get("timestamps", given.get("timestamp"))) is not None:
            return [
                Spell(stamp, stamp) for stamp in map(str.strip, stamps.strip("<[]>").split(","))
            ]
        self.with_intervals.add(scope)
        if "intervals" in given:
            found = _INTERVAL.findall(given["intervals"])
            return [
                Spell(start, end, left == "(", right == ")") for left, start, end, right in found
            ]
        # startopen and endopen normally hold the time of an open bound. Old versions of Gephi wrote
        # end="5" endopen="true" instead, so both forms are accepted.
        start, end = (given.get(key, given.get(f"{key}open", "")) for key in ("start", "end"))
        flags = (given.get(key, "false") != "false" for key in ("startopen", "endopen"))
        return [Spell(start, end, *flags)]


def read(file: File, options: ReadOptions) -> DeclaredGraph:
    reader = _GexfReader(file, options.needs_time)
    walk([read_whole(file)], file, reader.opened, reader.closed, options.encoding)
    if reader.direction is None:
        raise ValueError("it has no <graph>")
    graph, lifetimes, lives = reader.graph, reader.lifetimes, reader.lives
    graph.add_ends()
    lifetimes.vertices = {
        at: lives[node] for at, node in enumerate(graph.vertices) if node in lives
    }
    scope = "edge" if lifetimes.edges else "node" if lives else "graph"
    lifetimes.lasting = scope in reader.with_intervals
    # Ignore an interval on the <graph> tag if the edges are dated by timestamps, since it cannot
    # supply the timestamp that an edge lacks.
    if lifetimes.lasting or "graph" not in reader.with_intervals:
        lifetimes.graph = reader.whole
    is_dynamic = lifetimes.edges or lives or reader.whole
    return replace(graph.build(), lifetimes=lifetimes if is_dynamic else None)


FORMAT = Format("gexf", "GEXF", rb"(?s)\s*(?=<).*<(\w+:)?gexf[\s>]", read=read)
