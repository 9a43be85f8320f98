"""Matching a table of positions or classes to the vertices of a graph."""

import numpy as np
import pyarrow as pa

from eep_spark._utils.arrow import from_numpy
from eep_spark._utils.errors import EepError
from eep_spark.graph.ids import encode, find
from eep_spark.graph.vertices import Vertices


def labels_for(
    vertices: Vertices, table: pa.Table, *, what: str = "position", allow_others: bool = False
) -> tuple[pa.Array, np.ndarray]:
    """Return the sorted distinct position labels, and the index of each vertex's label."""
    table = _rejoin_keys(table, vertices)
    rows = rows_of_vertices(vertices, table, what, allow_others=allow_others)
    names, (labels,) = encode([table["position"].take(from_numpy(rows))])
    return names, labels


def rows_of_vertices(
    vertices: Vertices, table: pa.Table, what: str, *, allow_others: bool = False
) -> np.ndarray:
    """Find each vertex's row in a table of ids, and refuse a table that lacks a vertex.

    `what` is the noun for the table's values in error messages, such as "position" or "class".
    """
    ids, rows = vertices.ids, vertices.rows_in(table)
    if len(missing := np.flatnonzero(rows < 0)):
        raise EepError(
            f"the table gives no {what} to {len(missing):,} of the graph's {len(ids):,} vertices, "
            f"such as {ids[missing[0]].as_py()!r}"
        )
    if len(table) > len(ids) and not allow_others:
        other = np.setdiff1d(np.arange(len(table)), rows)[0]
        raise EepError(
            f"{len(table) - len(ids):,} of the table's ids are not in the graph, such as "
            f"{table['id'][other].as_py()!r}; was it made from another snapshot?"
        )
    return rows


def _rejoin_keys(table: pa.Table, vertices: Vertices) -> pa.Table:
    """Turn the columns ``id`` and ``side`` back into one id, if the graph's vertices are pairs.

    A dict with keys such as (7, 1) and (7, 2) is read as a two-mode table, with an id and a side.
    But those pairs may also be the vertex names of a narrow networkx grid.
    """
    if "side" not in table.column_names or vertices.first_side is not None:
        return table
    pairs = zip(table["id"].to_pylist(), table["side"].to_pylist(), strict=True)
    ids = pa.array(map(str, pairs), pa.string())
    whole = pa.table({"id": ids, "position": table["position"]})
    return whole if (find(vertices.ids, ids) >= 0).any() else table
