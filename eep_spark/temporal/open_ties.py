"""Ties with an end (``--end``) that still hold when a run stops, and their return in the next run.

A resumed run may be given only the rows that are new. The state therefore keeps the open ties, so
that they do not all seem to have ended overnight.
"""

import math
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark._utils.arrow import from_numpy, single, texts, to_numpy
from eep_spark.graph.protocols import Edges
from eep_spark.io.edge_table import EdgeTable
from eep_spark.io.rows.tally import Grain
from eep_spark.io.rows.weights import EXACT_DIGITS

# Open ties pass through the driver, so a state keeps them only up to this number of rows.
MAX_OPEN_TIES = 5_000_000


def ties_open_after(edges: Edges, begun_by: float, held_from: float) -> pa.Table | None:
    """Return the ties that start by `begun_by` and end no earlier than `held_from`.

    The result is None if there are more than `MAX_OPEN_TIES` of them.

    The table stands on its own: it has the relations' names, and the weights' number of decimals.
    """
    still_open = edges.within(held_from, math.inf).within(-math.inf, begun_by)
    if still_open.count() > MAX_OPEN_TIES:
        return None
    rows = _self_contained(still_open.to_driver())
    return rows.sort_by([(name, "ascending") for name in rows.column_names])


def with_open_ties(edges: EdgeTable, open_ties: pa.Table) -> EdgeTable | None:
    """Add the earlier run's open ties to these edges. Return None if the edges need none.

    A given row replaces the open tie that has its two vertices, its relation and its start, which
    is how a tie gets its end. Edges that repeat most open ties unchanged are taken to be the whole
    table, so an open tie that they lack has been deleted.
    """
    given = _self_contained(edges) if edges.count() else open_ties[:0]
    given, open_ties = _with_common_types(given, open_ties)
    key = [name for name in ("src", "dst", "time", "relation") if name in given.column_names]
    missing = open_ties.join(given.select(key), key, join_type="left anti")
    repeated = open_ties.join(given.select([*key, "end"]), [*key, "end"], join_type="left semi")
    if len(missing) <= len(repeated):
        return None
    rows = pa.concat_tables([given, missing.select(given.column_names)])
    if not edges.count() and not edges.clock.calendar:
        # Whether the times are whole numbers, such as years, decides where a window starts. An
        # input without rows cannot show that, so it is taken from the open ties.
        times = np.concatenate([to_numpy(single(rows[c]), np.float64) for c in ("time", "end")])
        grain = Grain.WHOLE if (times == np.floor(times)).all() else Grain.FINE
        edges = replace(edges, clock=edges.clock._replace(grain=grain))
    if "relation" in rows.column_names:
        names = tuple(sorted({*edges.relations, *rows["relation"].unique().to_pylist()}))
        numbers = pc.index_in(rows["relation"], value_set=texts(names)).cast(pa.int8())
        rows, edges = _with_column(rows, "relation", numbers), replace(edges, relations=names)
    if "weight" in rows.column_names:
        weights, decimals = (to_numpy(single(rows[c]), np.int64) for c in ("weight", "decimals"))
        values = weights / 10.0**decimals
        # All weights are rescaled to the largest number of decimals that any row has, but to no
        # more digits than a float holds exactly.
        common = min(int(decimals.max()), EXACT_DIGITS - len(str(int(values.max()))))
        weights = np.rint(values * 10.0**common).astype(np.int64)
        rows = _with_column(rows, "weight", from_numpy(weights))
        rows, edges = rows.drop_columns(["decimals"]), replace(edges, weight_decimals=common)
    return replace(edges, rows=rows)


def _self_contained(edges: EdgeTable) -> pa.Table:
    rows = edges.rows
    if "relation" in rows.column_names:
        rows = _with_column(rows, "relation", texts(edges.relations).take(rows["relation"]))
    if "weight" in rows.column_names:
        decimals = np.full(len(rows), edges.weight_decimals, np.int64)
        rows = rows.append_column("decimals", from_numpy(decimals))
    return rows


def _with_common_types(*tables: pa.Table) -> list[pa.Table]:
    """Cast the vertex ids of all tables to integers, or to text if any table has text ids."""
    integers = all(pa.types.is_integer(table["src"].type) for table in tables if len(table))
    ids = pa.int64() if integers else pa.string()
    schema = pa.schema(
        (field.name, ids if field.name in ("src", "dst") else field.type)
        for field in tables[0].schema
    )
    return [table.select(schema.names).cast(schema) for table in tables]


def _with_column(table: pa.Table, name: str, column: pa.Array | pa.ChunkedArray) -> pa.Table:
    return table.set_column(table.column_names.index(name), name, column)
