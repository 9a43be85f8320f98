"""Ties with an end (``--end``) that still hold when a run stops, and their return in the next run.

A resumed run may be given only the rows that are new. The stored state therefore keeps these *open
ties*, so that they do not all seem to have ended between the two runs.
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

# The ties that still hold when a run stops are stored for the next run only up to this number,
# because they are collected in the memory of Spark's driver.
MAX_OPEN_TIES = 5_000_000


def ties_open_after(edges: Edges, begun_by: float, held_from: float) -> pa.Table | None:
    """Return the ties that start by `begun_by` and end no earlier than `held_from`.

    The result is None if there are more than `MAX_OPEN_TIES` of them.

    A later run can read the table without `edges`: it gives each relation by name, and has a column
    with the number of decimals by which the integer weights were scaled.
    """
    still_open = edges.within(held_from, math.inf).within(-math.inf, begun_by)
    if still_open.count() > MAX_OPEN_TIES:
        return None
    rows = _self_contained(still_open.to_driver())
    return rows.sort_by([(name, "ascending") for name in rows.column_names])


def with_open_ties(edges: EdgeTable, open_ties: pa.Table) -> EdgeTable | None:
    """Add the ties that still held when the earlier run stopped to this run's edges.

    A row of `edges` replaces the open tie with the same two vertices, relation and start time,
    which is how a tie gets its end. If `edges` repeats at least as many open ties unchanged as it
    lacks, it is taken to list all ties, and those that it lacks to have been deleted. Nothing is
    then added, and the result is None.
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
        # An input without rows cannot show whether its times are whole numbers, such as years, so
        # the stored open ties are examined instead. The answer decides where a window starts.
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
