"""A graph whose source lists its vertices, and how it becomes edge rows."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa

from eep_spark.core.arrow import from_numpy
from eep_spark.errors import EepError
from eep_spark.io.edge_table import EdgeTable
from eep_spark.io.objects.values import to_arrow
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows.collecting import edge_table
from eep_spark.io.rows.columns import EDGES, Layout
from eep_spark.io.rows.typed import Source, table_rows
from eep_spark.log import log

SIDE_ATTRIBUTES = ("bipartite", "type")  # networkx's, and igraph's
_PIECE_ROWS = 2**20

# An array or a list, or a function that makes one when it is needed.
Values: TypeAlias = pa.Array | Sequence[Any] | np.ndarray | Callable[[], Sequence[Any]]


@dataclass(frozen=True)
class DeclaredGraph:
    name: str
    ids: pa.Array
    src: np.ndarray  # where in `ids` each edge's ends are
    dst: np.ndarray
    # Which edges are undirected: all, none or some. None where the format does not say.
    mutual: bool | np.ndarray | None
    attributes: Mapping[str, Values] = field(default_factory=dict)
    # Which vertices are on side 2, where the source says that it is two-mode.
    second_side: np.ndarray | None = None
    # Those of SIDE_ATTRIBUTES that the vertices have. They count only with `bipartite`.
    kinds: Mapping[str, Values] = field(default_factory=dict)


def graph_edges(graph: DeclaredGraph, options: ReadOptions) -> EdgeTable:
    src, dst = graph.src, graph.dst
    mutual = np.broadcast_to(bool(graph.mutual) if graph.mutual is None else graph.mutual, len(src))
    symmetric = bool(mutual.all() if isinstance(graph.mutual, np.ndarray) else graph.mutual)
    second, declared, repeated = _sides(graph, mutual, options), [graph.ids], None
    if second is not None:
        src, dst = np.where(second[src], dst, src), np.where(second[src], src, dst)
        declared = [graph.ids.filter(from_numpy(side)) for side in (~second, second)]
    elif not symmetric and (options.directed or options.reciprocal):
        if len(both_ways := np.flatnonzero(mutual & (src != dst))):
            src, dst = np.append(src, dst[both_ways]), np.append(dst, src[both_ways])
            repeated = from_numpy(np.append(np.arange(len(graph.src)), both_ways))
    elif not symmetric and graph.mutual is not None and len(src) and not options.bipartite:
        log.warning("%s is directed; without --directed its directions are ignored", graph.name)
    values = list(graph.attributes.values())

    def pieces(wanted: list[int]) -> Iterator[pa.Table]:
        columns = {index: to_arrow(_made(values[index - 2])) for index in wanted if index > 1}
        if repeated is not None:
            columns = {index: column.take(repeated) for index, column in columns.items()}
        for start in range(0, max(len(src), 1), _PIECE_ROWS):
            rows = slice(start, start + _PIECE_ROWS)
            piece = [
                columns[i][rows] if i > 1 else graph.ids.take(from_numpy((src, dst)[i][rows]))
                for i in wanted
            ]
            yield pa.Table.from_arrays(piece, list(map(str, wanted)))

    source = Source(graph.name, Layout(["src", "dst", *graph.attributes], 2 + len(values)), pieces)
    rows = table_rows(source, replace(options, src=1, dst=2), EDGES)
    return edge_table(rows, declared, symmetric, second is not None)


def _made(values: Values) -> Any:
    return values() if callable(values) else values


def _sides(graph: DeclaredGraph, mutual: np.ndarray, options: ReadOptions) -> np.ndarray | None:
    """Which vertices are on side 2, if the graph is to be read as two-mode and tells them."""
    second = graph.second_side
    if second is None and options.bipartite:
        second = _sides_by_attribute(graph)
    if second is None or options.bipartite is False:
        return None
    within = second[graph.src] == second[graph.dst]
    forward = second[graph.dst] & ~mutual
    backward = second[graph.src] & ~mutual
    if within.any():
        ends = [graph.ids[int(end[within.argmax()])].as_py() for end in (graph.src, graph.dst)]
        cause = f"{ends[0]!r} and {ends[1]!r} are tied within one side"
    elif (options.directed or options.reciprocal) and forward.any() and backward.any():
        cause = "its arcs run both ways between the sides, and two-mode ties have one direction"
    else:
        return ~second if options.directed and backward.any() else second  # arcs leave side 1
    if options.bipartite or len(graph.ids.unique()) < len(graph.ids):
        raise EepError(f"{graph.name} cannot be two-mode, as {cause}; try --no-bipartite")
    log.warning("%s has two modes, but was read as one, as %s", graph.name, cause)
    return None


def _sides_by_attribute(graph: DeclaredGraph) -> np.ndarray | None:
    for attribute in SIDE_ATTRIBUTES:
        if attribute not in graph.kinds:
            continue
        kinds = list(_made(graph.kinds[attribute]))
        if None in kinds:
            without = graph.ids[kinds.index(None)].as_py()
            raise EepError(f"{graph.name}: the vertex {without!r} has no {attribute} for its side")
        spelt = (str(kind).lower().removesuffix(".0") for kind in kinds)
        text = [{"false": "0", "true": "1"}.get(kind, kind) for kind in spelt]
        if len(found := sorted(set(text))) > 2:
            raise EepError(
                f"{graph.name}: the vertices' {attribute} has {len(found)} values, not one for "
                "each of two sides"
            )
        return np.array([kind != found[0] for kind in text], bool)
    return None
