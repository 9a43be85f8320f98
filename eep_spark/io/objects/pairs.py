"""Reading Python lists of edges, such as (source, target) or (source, target, weight)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from eep_spark._utils.errors import EepError
from eep_spark.io.objects.values import ids_of, to_arrow
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows.columns import TableLayout
from eep_spark.io.rows.typed_tables import TypedTable, in_one_piece

_NAME = "the list"
_ROWS = (tuple, list, np.ndarray)


def is_pairs(source: Any) -> bool:
    """Return whether a list's items are edges (pairs or triples), rather than whole graphs."""
    return isinstance(source, list | tuple) and bool(source) and all(map(_is_row, source[:100]))


def _is_row(item: Any) -> bool:
    if not isinstance(item, _ROWS) or getattr(item, "ndim", 1) != 1 or len(item) < 2:
        return False
    if not any(isinstance(end, _ROWS) for end in item[:2]):
        return True
    # Vertices may be tuples, as in a grid, and so ((0, 0), (0, 1)) is one pair.
    hashable = isinstance(item, tuple) and not any(
        isinstance(e, list | np.ndarray) for e in item[:2]
    )
    return hashable and (len(item) == 2 or not isinstance(item[2], _ROWS))


def odd_vertices(rows: Sequence[Any]) -> list[Any] | None:
    """List the distinct vertices of these edges, if they must be converted to ids, as tuples must.

    Return None if the vertices are all int64 or all text, and so are ids already.
    """
    ends = dict.fromkeys(row[end] for row in rows for end in (0, 1))
    # Leave out None and NaN, which are no vertices. `end == end` is false only for NaN.
    known = [end for end in ends if end is not None and end == end]
    integers = all(isinstance(end, int | np.integer) and -(2**63) <= end < 2**63 for end in known)
    plain = all(isinstance(end, str) for end in known) or (
        integers and bool not in map(type, known)
    )
    return None if plain else known


def column_names(width: int, options: ReadOptions) -> list[str]:
    """Name the columns of edge rows that have no header.

    The third of three columns is "time" if times are needed and no weight column is given, and
    otherwise "weight". With more than three columns, the result is empty.
    """
    third = "time" if options.needs_time and options.weight is None else "weight"
    return ["src", "dst", third][:width] if width <= 3 else []


def from_pairs(rows: Sequence[Any], options: ReadOptions) -> TypedTable:
    odd = next((at for at, row in enumerate(rows) if not _is_row(row)), None)
    if odd is not None:
        raise EepError(f"{_NAME}: item {odd + 1}, {rows[odd]!r:.80}, is not a pair or a triple")
    try:
        vertices = odd_vertices(rows)
    except TypeError as error:
        raise EepError(f"{_NAME}: a pair's end cannot be a vertex ({error})") from None
    width = max(map(len, rows), default=3)
    keys: list[Any] = list(range(2, width))
    names = column_names(width, options)
    rest = [dict(enumerate(row)) if len(row) < width else row for row in rows]
    # If the rows end in a dict of attributes, as from networkx's edges(data=True), each key of
    # those dicts becomes a column.
    if rows and isinstance(rows[0][-1], Mapping):
        rest = [row[-1] if isinstance(row[-1], Mapping) else {} for row in rows]
        keys = list(dict.fromkeys(key for data in rest for key in data))
        names = ["src", "dst", *map(str, keys)]

    def column(index: int) -> pa.Array:
        if index > 1:
            key = keys[index - 2]
            return to_arrow([r.get(key) if isinstance(r, Mapping) else r[key] for r in rest])
        if vertices is None:
            return to_arrow([row[index] for row in rows])
        number = {vertex: at for at, vertex in enumerate(vertices)}
        places = pa.array([number.get(row[index]) for row in rows], pa.int64())
        return ids_of(vertices, _NAME).take(places)

    layout = TableLayout(names, 2 + len(keys))
    return TypedTable(_NAME, layout, lambda wanted: in_one_piece(map(column, wanted)))
