"""A graph whose source lists its vertices, and its conversion to the rows of an edge list."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
import pyarrow as pa

from eep_spark._utils.arrow import from_numpy
from eep_spark._utils.errors import EepError
from eep_spark._utils.log import log
from eep_spark.io.edge_table import EdgeTable
from eep_spark.io.graphs.graph_attributes import Values, attribute_table
from eep_spark.io.graphs.lifetimes import Lifetimes, Timeline
from eep_spark.io.objects.values import to_arrow
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows.column_evidence import SAMPLE_ROWS
from eep_spark.io.rows.columns import EDGES, TableLayout, given_columns
from eep_spark.io.rows.joined_batches import edge_table
from eep_spark.io.rows.typed_tables import TypedTable, table_rows
from eep_spark.io.times.time_columns import PLAIN

# networkx and igraph keep a vertex's side in these attributes.
_SIDE_ATTRIBUTES = ("bipartite", "type")
_PIECE_ROWS = 2**20


@dataclass(frozen=True)
class DeclaredGraph:
    """A graph as a file or an object gives it, with its isolated vertices and its attributes."""

    name: str
    ids: pa.Array
    src: np.ndarray  # `src` and `dst` hold the index in `ids` of each edge's ends.
    dst: np.ndarray
    # This says whether the edges are undirected: one bool for all edges, or an array with one for
    # each edge. It is None if the format does not say.
    mutual: bool | np.ndarray | None
    # This maps the name of each edge attribute to its values, one for each edge.
    attributes: Mapping[str, Values] = field(default_factory=dict)
    # If the source says that it is two-mode, this marks the vertices on side 2.
    second_side: np.ndarray | None = None
    vertex_attributes: Mapping[str, Values] = field(default_factory=dict)
    lifetimes: Lifetimes | None = None


def graph_edges(graph: DeclaredGraph, options: ReadOptions) -> EdgeTable:
    """Convert a graph to edge rows, by the same rules for weights and times as any table."""
    # Ignore the intervals that the file gives in `graph.lifetimes` if the times come from an edge
    # attribute: one called time, or the one that --time names.
    overruled = options.time not in (None, "time") or "time" in graph.attributes
    if graph.lifetimes and options.needs_time and not overruled:
        return _over_time(graph, graph.lifetimes, options)
    src, dst = graph.src, graph.dst
    mutual = np.broadcast_to(bool(graph.mutual) if graph.mutual is None else graph.mutual, len(src))
    symmetric = bool(mutual.all() if isinstance(graph.mutual, np.ndarray) else graph.mutual)
    second, declared, returns = _sides(graph, mutual, options), [graph.ids], False
    if second is not None:
        src, dst = np.where(second[src], dst, src), np.where(second[src], src, dst)
        declared = [graph.ids.filter(from_numpy(side)) for side in (~second, second)]
    elif not symmetric and (options.directed or options.reciprocal):
        # The graph may mix directed and undirected edges, so add a reversed row for each undirected
        # edge.
        returns = True
    elif not symmetric and graph.mutual is not None and len(src) and not options.bipartite:
        log.warning("%s is directed; without --directed its directions are ignored", graph.name)
    values = list(graph.attributes.values())

    def piece(wanted: list[int], rows: slice, ends: tuple[np.ndarray, np.ndarray]) -> pa.Table:
        columns = [
            to_arrow(values[i - 2][rows]) if i > 1 else graph.ids.take(from_numpy(ends[i][rows]))
            for i in wanted
        ]
        return pa.Table.from_arrays(columns, list(map(str, wanted)))

    def pieces(wanted: list[int]) -> Iterator[pa.Table]:
        """Yield the wanted columns in batches of rows.

        The first batch is small, so that detecting the columns converts only a sample to Arrow.
        """
        for start, stop in pairwise([0, *range(SAMPLE_ROWS, len(src), _PIECE_ROWS), len(src)]):
            rows = slice(start, stop)
            yield piece(wanted, rows, (src, dst))
            if returns and (back := mutual[rows] & (src[rows] != dst[rows])).any():
                yield piece(wanted, rows, (dst, src)).filter(from_numpy(back))

    source = TypedTable(
        graph.name,
        TableLayout(
            ["src", "dst", *graph.attributes], 2 + len(values), is_graph=graph.mutual is not None
        ),
        pieces,
    )
    rows = table_rows(source, replace(options, src=1, dst=2), EDGES)
    edges = edge_table(rows, declared, symmetric, second is not None)
    if options.needs_attributes:
        ids = graph.ids.cast(edges.rows["src"].type)
        edges = replace(edges, attributes=attribute_table(ids, second, graph.vertex_attributes))
    return edges


def _over_time(graph: DeclaredGraph, lifetimes: Lifetimes, options: ReadOptions) -> EdgeTable:
    """Convert a dynamic graph to edge rows, one for each interval in which an edge exists.

    An interval is split further where an attribute that the options name, such as the weight,
    changes its value.
    """
    timeline, titles = Timeline(lifetimes, options, graph.name), ["src", "dst", *graph.attributes]
    given = {str(column).casefold() for column in given_columns(options).values()}
    wanted = [t for t in lifetimes.values if given & {t.casefold(), str(titles.index(t) + 1)}]
    ends = zip(graph.src.tolist(), graph.dst.tolist(), strict=True)
    rows = [(at, *row) for at, pair in enumerate(ends) for row in timeline.rows(at, pair, wanted)]
    edge = np.array([row[0] for row in rows], np.int64)
    if never := len(graph.src) - len(np.unique(edge)):
        log.warning(
            "%s: %s edges are in no snapshot, as their two ends never exist at the same time",
            *(graph.name, f"{never:,}"),
        )
    starts, stops = np.array([row[1] for row in rows], np.float64).reshape(-1, 2).T
    attributes = {key: to_arrow(old[:]).take(edge) for key, old in graph.attributes.items()}
    for title in wanted:
        steady = attributes[title].to_pylist()
        attributes[title] = [row[2].get(title, old) for row, old in zip(rows, steady, strict=True)]
    attributes["time"] = from_numpy(starts, None if lifetimes.lasting else np.isfinite(starts))
    options = replace(options, time="time", time_format=PLAIN, needs_dates=False)
    if lifetimes.lasting and options.end in (None, "end"):
        attributes["end"], options = from_numpy(stops), replace(options, end="end")
    mutual = graph.mutual[edge] if isinstance(graph.mutual, np.ndarray) else graph.mutual
    unfolded = replace(graph, src=graph.src[edge], dst=graph.dst[edge], mutual=mutual)
    unfolded = replace(unfolded, attributes=attributes, lifetimes=None)
    return replace(graph_edges(unfolded, options), clock=timeline.clock)


def _sides(graph: DeclaredGraph, mutual: np.ndarray, options: ReadOptions) -> np.ndarray | None:
    """Mark the vertices on side 2.

    Return None if the graph is one-mode or does not give its sides.
    """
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
        # If all directed edges run from side 2 to side 1, swap the sides, since the source of a
        # two-mode tie must be on side 1.
        return ~second if options.directed and backward.any() else second
    if options.bipartite or len(graph.ids.unique()) < len(graph.ids):
        raise EepError(f"{graph.name} cannot be two-mode, as {cause}; try --no-bipartite")
    log.warning("%s has two modes, but was read as one, as %s", graph.name, cause)
    return None


def _sides_by_attribute(graph: DeclaredGraph) -> np.ndarray | None:
    for attribute in _SIDE_ATTRIBUTES:
        if attribute not in graph.vertex_attributes:
            continue
        kinds = list(graph.vertex_attributes[attribute][:])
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
