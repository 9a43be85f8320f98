"""One graph that is given as two tables: one of its vertices, and one of its edges.

GraphFrames, OSMnx and Gephi all keep graphs in this way. The table of vertices adds the isolated
vertices and the attributes.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from eep_spark._utils.arrow import from_numpy, single, to_mask
from eep_spark._utils.errors import EepError
from eep_spark._utils.log import log
from eep_spark.io.edge_table import EdgeTable
from eep_spark.io.objects.pairs import is_pairs
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows.batches import text_ids
from eep_spark.io.rows.column_names import edge_pair, named
from eep_spark.io.rows.row_selection import is_dropped
from eep_spark.io.vertex_table import best_id_column, has_id_title


class TablePair(NamedTuple):
    vertices: Any
    edges: Any


def as_table_pair(source: Any) -> TablePair | None:
    """Return the vertex and edge tables of a GraphFrame, or of a list or tuple of two tables.

    The tables may come in either order. Return None for any other source, such as two snapshots.
    The column names decide: the vertex table has a column of ids, and the edge table either has
    columns such as src and dst, or has no column called id.
    """
    if hasattr(type(source), "vertices") and hasattr(type(source), "edges"):
        source = source.vertices, source.edges
    if not isinstance(source, list | tuple) or len(source) != 2:
        return None
    for vertices, edges in (source, source[::-1]):
        of_vertices, of_edges = _column_names(vertices), _column_names(edges)
        has_ids = has_id_title(of_vertices) or named(of_vertices, "name|label|key|osmid")
        only_id = named(of_vertices, "id") and len(of_edges) > 1 and not named(of_edges, "id")
        if has_ids and not edge_pair(of_vertices) and (edge_pair(of_edges) or only_id):
            return TablePair(vertices, edges)
    return None


def is_one_graph(source: Any) -> bool:
    """Tell whether a list or a tuple is one graph, and not a graph for each snapshot."""
    return is_pairs(source) or as_table_pair(source) is not None


def tables_in(source: Any) -> tuple[Any, ...]:
    """Return (vertex table, edge table) if the source is such a pair, and otherwise (source,)."""
    return as_table_pair(source) or (source,)


def _column_names(table: Any) -> list[str]:
    if hasattr(type(table), "iloc"):  # A pandas frame may keep its ids in a named index.
        names = [*filter(None, table.index.names), *getattr(table, "columns", ())]
    elif isinstance(table, pa.Table | pa.RecordBatch):
        names = table.schema.names
    else:
        names = getattr(table, "columns", [])
    return [str(name) for name in names]


def with_vertex_table(
    edges: EdgeTable,
    some_ends: pa.Array,
    read_vertices: Callable[[str | None], pa.Table],
    options: ReadOptions,
) -> EdgeTable:
    """Add the vertices and the attributes in a table of vertices to the graph's `EdgeTable`.

    `read_vertices(column)` reads the table of vertices with its ids from that column, or from a
    detected column if given None. `some_ends` is a sample of the ids in the edges, which is used to
    find the column that holds the same ids.
    """
    table = read_vertices(None)
    if (title := best_id_column(table, some_ends)) != "id":
        log.info("the edges refer to the column %r of the table of vertices", title)
        table = read_vertices(title)
    ids = single(table["id"])
    listed = to_mask(pc.is_in(some_ends.cast(pa.string()), ids.cast(pa.string())))
    if not listed.all():
        example = some_ends[int(listed.argmin())].as_py()
        message = f"the edges name ids that the table of vertices lacks, such as {example!r}"
        if not listed.any():
            raise EepError(f"{message}; give the edges alone, or the vertices that they refer to")
        log.warning("%s; those are vertices without attributes", message)
    if options.needs_attributes and table.num_columns > 1:
        edges = replace(edges, attributes=table)
    # Add no isolated vertices to a two-mode graph, as the table does not give their sides.
    if edges.two_mode:
        return edges
    ids = ids.filter(from_numpy(~is_dropped(ids, options)))
    if edges.rows["src"].type != pa.string():
        ids = text_ids(ids)
    id_type = pa.string() if pa.string() in (ids.type, edges.rows["src"].type) else pa.int64()
    return edges.with_id_type(id_type).declaring((ids.cast(id_type).unique(),))
