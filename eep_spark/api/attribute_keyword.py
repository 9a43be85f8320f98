"""The keyword ``attributes``: reading the table, and matching it to a graph."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from eep_spark._utils.arrow import from_numpy, single, to_numpy
from eep_spark._utils.errors import EepError
from eep_spark._utils.log import log
from eep_spark.attributes.vertex_attributes import Attributes, key_columns, match
from eep_spark.graph.protocols import Engine
from eep_spark.graph.vertices import Vertices
from eep_spark.io.graphs.graph_attributes import columns_of
from eep_spark.io.objects.values import ids_of, to_arrow
from eep_spark.io.vertex_table import has_id_title, typed_text


def read_attributes(engine: Engine, source: Any) -> pa.Table | None:
    if source is None:
        return None
    if hasattr(type(source), "iloc"):
        source = _with_ids(source)
    elif isinstance(source, Mapping):
        source = _from_dict(source)
    return engine.read_vertices(source)


def attributes_for(
    vertices: Vertices, table: pa.Table | None, own: Sequence[pa.Table | None] = ()
) -> Attributes | None:
    """From the given table, or else from those that the graphs brought along, earliest first."""
    if table is None:
        tables = [_with_numbers(each) for each in own if each is not None and len(each)]
        found = match(vertices, _latest_rows(tables, vertices)) if tables else None
        return found if found and (found.columns or found.names is not None) else None
    found = match(vertices, table)
    if found.unknown == len(table):
        raise EepError(
            f"the attributes match no vertex: the table has {_some(table['id'])}, "
            f"and the graph {_some(vertices.ids)}. Call the column of ids id"
        )
    if found.unlisted or found.unknown:
        log.warning(
            "the attributes lack %s of the graph's %s vertices, and %s of their %s ids are not in "
            "the graph",
            *(f"{n:,}" for n in (found.unlisted, len(vertices), found.unknown, len(table))),
        )
    for title, reason in found.left_out.items():
        log.info("the attribute %r is left out: it %s", title, reason)
    return found


def _with_ids(frame: Any) -> Any:
    """The index holds the ids if no column does, unless it merely numbers the rows."""
    import pandas as pd

    frame = frame.to_frame(frame.name or "attribute") if frame.ndim == 1 else frame
    index, titles = frame.index, list(map(str, frame.columns))
    if has_id_title(titles):
        return frame
    if any(index.names):
        return frame.reset_index(allow_duplicates=True)
    first = frame.iloc[:, 0] if len(titles) > 1 and frame.iloc[:, 0].is_unique else None
    if first is not None and isinstance(index, pd.RangeIndex):
        return frame
    if first is not None and index.dtype.kind == first.dtype.kind == "i":
        raise EepError(
            f"the ids of the attributes may be the index or the column {titles[0]!r}: "
            "call the right one id"
        )
    return frame.set_axis(index.to_flat_index().rename("id")).reset_index()


def _from_dict(values: Mapping[Any, Any]) -> pa.Table:
    """By vertex, one value or a dict of them."""
    rows = [row if isinstance(row, Mapping) else {"attribute": row} for row in values.values()]
    columns = {title: to_arrow(column[:]) for title, column in columns_of(rows, {}).items()}
    return pa.table({**columns, "id": ids_of(list(values), "the attributes")})


def _with_numbers(table: pa.Table) -> pa.Table:
    """Graph files give all their values as text."""
    ids, *others = map(single, table.columns)
    typed = [typed_text(column) if column.type == pa.string() else column for column in others]
    return pa.table([ids, *typed], table.column_names)


def _latest_rows(tables: list[pa.Table], vertices: Vertices) -> pa.Table:
    """One table, in which each vertex has its row from the last table that lists it."""
    try:
        table = pa.concat_tables(tables, promote_options="permissive")
    except pa.ArrowException:  # a column is a number here and text there
        as_text = [t.cast(pa.schema((n, pa.string()) for n in t.column_names)) for t in tables]
        table = pa.concat_tables(as_text, promote_options="default")
    keys = key_columns(table, vertices)
    numbered = table.select(keys).append_column("row", from_numpy(np.arange(len(table))))
    latest = numbered.group_by(keys).aggregate([("row", "max")])["row_max"]
    return table.take(from_numpy(np.sort(to_numpy(single(latest), np.int64))))


def _some(ids: pa.Array | pa.ChunkedArray) -> str:
    return f"ids such as {', '.join(map(repr, ids[:3].to_pylist()))}" if len(ids) else "none"
