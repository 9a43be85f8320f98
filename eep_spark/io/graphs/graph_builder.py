"""Collecting a graph from a file or an object, one vertex and one edge at a time."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from eep_spark._utils.errors import EepError
from eep_spark._utils.log import log
from eep_spark.io.graphs.declared_graph import DeclaredGraph
from eep_spark.io.graphs.graph_attributes import Record, columns_of
from eep_spark.io.objects.values import label_ids
from eep_spark.io.read_options import ReadOptions

_NONE: Record = {}


class GraphBuilder:
    """The vertices and edges of a graph that is being read.

    The attribute dicts are not read before `build`, so a reader may add a vertex or an edge first
    and fill its dict later.
    """

    def __init__(self, name: object) -> None:
        self.name = str(name)
        self.vertices: dict[Hashable, Record] = {}
        self.edges: list[tuple[Hashable, Hashable, Record]] = []
        # For each edge, whether it is undirected.
        self.mutual: list[bool] = []
        self.vertex_defaults: dict[Any, Any] = {}
        self.edge_defaults: dict[Any, Any] = {}

    def add_edge(self, src: Hashable, dst: Hashable, mutual: bool, attributes: Record) -> None:
        self.edges.append((src, dst, attributes))
        self.mutual.append(mutual)

    def add_ends(self) -> None:
        """Add the vertices that edges name but the source does not list, as some formats allow."""
        for src, dst, _ in self.edges:
            self.vertices.setdefault(src, _NONE)
            self.vertices.setdefault(dst, _NONE)

    def build(self, ids: pa.Array | None = None) -> DeclaredGraph:
        """Make the graph.

        Without `ids`, the keys of `self.vertices` become the ids: integers if all are written as
        integers, and otherwise text.
        """
        number = {vertex: index for index, vertex in enumerate(self.vertices)}
        try:
            src, dst = (np.array([number[e[end]] for e in self.edges], np.int64) for end in (0, 1))
        except KeyError as error:
            raise ValueError(f"an edge names the vertex {error}, which is not listed") from None
        records = [edge[2] for edge in self.edges]
        return DeclaredGraph(
            self.name,
            label_ids(number) if ids is None else ids,
            src,
            dst,
            np.array(self.mutual, bool),
            columns_of(records, self.edge_defaults if records else {"weight": None}),
            vertex_attributes=columns_of(list(self.vertices.values()), self.vertex_defaults),
        )


def usable_labels(labels: Sequence[Any], vertices: int, name: object) -> bool:
    """Tell whether labels can serve as ids, which they cannot if any is missing or repeated."""
    distinct = {str(label) for label in labels if label not in (None, "")}
    if 0 < len(distinct) < vertices:
        log.warning("%s: some labels are missing or repeated, so vertices go by number", name)
    return len(distinct) == vertices


def choose_part(
    titles: Sequence[str], what: str, name: object, options: ReadOptions, more: str = ""
) -> int:
    """Return the index in `titles` of the sheet, network or relation to read from a file.

    It is the one that --sheet names, or else the first, with a warning if there are several. `what`
    is the noun for messages, such as "sheet", and `more` is appended to the warning.
    """
    listing = ", ".join(map(repr, titles[:20])) + ", …" * (len(titles) > 20)
    if options.sheet is None:
        if len(titles) > 1:
            log.warning(
                "%s has the %ss %s; the first was read, and --sheet chooses another%s",
                *(name, what, listing, more),
            )
        return 0
    given = str(options.sheet)
    if found := [at for at, title in enumerate(titles) if title.casefold() == given.casefold()]:
        return found[0]
    if given.isdecimal() and 1 <= int(given) <= len(titles):
        return int(given) - 1
    raise EepError(f"{name} has no {what} {given!r} (--sheet); it has {listing}")
