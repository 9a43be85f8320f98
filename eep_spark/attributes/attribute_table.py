"""Choosing the table that describes the vertices of a graph, and checking that it suits them."""

import shlex
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from eep_spark._utils.arrow import from_numpy, single, to_numpy
from eep_spark._utils.errors import EepError
from eep_spark._utils.log import log
from eep_spark.attributes.vertex_attributes import Attributes, key_columns, match
from eep_spark.graph.vertices import Vertices
from eep_spark.io.vertex_table import best_id_column, typed_text


def attributes_for(
    vertices: Vertices, table: pa.Table | None, own: Sequence[pa.Table | None] = ()
) -> Attributes | None:
    """Match the given table of attributes to the vertices.

    Without a table, use the attributes that the graphs brought along, which `own` lists from the
    earliest snapshot to the latest.
    """
    if table is None:
        tables = [_with_numbers(each) for each in own if each is not None and len(each)]
        found = match(vertices, _latest_rows(tables, vertices)) if tables else None
        return found if found and (found.columns or found.names is not None) else None
    advice = "name the column of ids with --attributes-id"
    if (better := best_id_column(table, vertices.ids[:: len(vertices) // 1000 + 1])) != "id":
        advice = (
            f"the values of the column {better!r} match the graph's ids, so give "
            f"--attributes-id {shlex.quote(better)}"
        )
    try:
        found = match(vertices, table)
    except EepError as error:
        raise error if better == "id" else EepError(f"{error}; {advice}") from None
    if found.unknown == len(table):
        raise EepError(
            f"the attributes match no vertex: the table has {_some(table['id'])}, "
            f"and the graph has {_some(vertices.ids)}; {advice}"
        )
    if better != "id":
        log.warning("the attributes match few vertices; %s", advice)
    if found.unlisted or found.unknown:
        log.warning(
            "the attributes lack %s of the graph's %s vertices, and %s of their %s ids are not in "
            "the graph",
            *(f"{n:,}" for n in (found.unlisted, len(vertices), found.unknown, len(table))),
        )
    for title, reason in found.left_out.items():
        log.info("the attribute %r is left out: it %s", title, reason)
    return found


def _with_numbers(table: pa.Table) -> pa.Table:
    """Convert the numeric columns of a graph file, which gives all its values as text."""
    ids, *others = map(single, table.columns)
    typed = [typed_text(column) if column.type == pa.string() else column for column in others]
    return pa.table([ids, *typed], table.column_names)


def _latest_rows(tables: list[pa.Table], vertices: Vertices) -> pa.Table:
    """Merge tables, so that each vertex has its row from the last table that lists it."""
    try:
        table = pa.concat_tables(tables, promote_options="permissive")
    except pa.ArrowException:  # Some column holds numbers in one table and text in another.
        as_text = [t.cast(pa.schema((n, pa.string()) for n in t.column_names)) for t in tables]
        table = pa.concat_tables(as_text, promote_options="default")
    keys = key_columns(table, vertices)
    numbered = table.select(keys).append_column("row", from_numpy(np.arange(len(table))))
    latest = numbered.group_by(keys).aggregate([("row", "max")])["row_max"]
    return table.take(from_numpy(np.sort(to_numpy(single(latest), np.int64))))


def _some(ids: pa.Array | pa.ChunkedArray) -> str:
    return f"ids such as {', '.join(map(repr, ids[:3].to_pylist()))}" if len(ids) else "none"
