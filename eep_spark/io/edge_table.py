"""Edge rows in this process."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark.core.arrow import from_numpy
from eep_spark.errors import EepError

NO_TIMES = "these edges were read without times, so they cannot be cut at a moment"


@dataclass(frozen=True)
class EdgeTable:
    """Rows as they were read, self-loops and repeats included.

    `src` and `dst` have one type: int32, int64 or string.
    """

    rows: pa.Table
    # Vertices that the source names, with ties or without: one array, or one for each side.
    declared: tuple[pa.Array, ...] = ()
    skipped_rows: int = 0
    undated_rows: int = 0
    weight_decimals: int = 0
    calendar: bool = False  # whether times are Unix seconds, not plain numbers
    symmetric: bool = False  # whether the source is undirected, so that every pair is mutual
    two_mode: bool = False  # whether `src` is on side 1 and `dst` on side 2

    def within(self, first: float, last: float) -> Self:
        if "time" not in self.rows.column_names:
            raise EepError(NO_TIMES)
        time, (low, high) = self.rows["time"], from_numpy(np.array([first, last], np.float64))
        return replace(
            self,
            rows=self.rows.filter(pc.and_(pc.greater_equal(time, low), pc.less_equal(time, high))),
            declared=(),
            undated_rows=self.undated_rows + time.null_count,
        )

    def reciprocal(self) -> Self:
        if self.two_mode:
            return replace(self, declared=())
        rows = self.rows.filter(pc.not_equal(self.rows["src"], self.rows["dst"]))
        if self.symmetric:
            return replace(self, rows=rows, declared=())
        arcs = _merge(rows, earliest=True)
        ascending = pc.less(arcs["src"], arcs["dst"])
        low = pc.if_else(ascending, arcs["src"], arcs["dst"])
        high = pc.if_else(ascending, arcs["dst"], arcs["src"])
        pairs = _merge(arcs.set_column(0, "src", low).set_column(1, "dst", high), earliest=False)
        mutual = pairs.filter(pc.equal(pairs["count"], 2)).select(rows.column_names)
        return replace(self, rows=mutual, declared=(), symmetric=True)

    def time_range(self) -> tuple[float, float] | None:
        if "time" not in self.rows.column_names:
            return None
        found = pc.min_max(self.rows["time"]).as_py()
        return None if found["min"] is None else (found["min"], found["max"])


def _merge(rows: pa.Table, *, earliest: bool) -> pa.Table:
    """One row for each (src, dst), with a count. The latest time is unknown if any time is."""
    time = ("time", "min" if earliest else "max", pc.ScalarAggregateOptions(skip_nulls=earliest))
    rules = [rule for rule in (time, ("weight", "sum")) if rule[0] in rows.column_names]
    merged = rows.group_by(["src", "dst"]).aggregate([*rules, ([], "count_all")])
    columns = {rule[0]: merged[f"{rule[0]}_{rule[1]}"] for rule in rules}
    ids = {"src": merged["src"], "dst": merged["dst"]}
    return pa.table({**ids, **columns, "count": merged["count_all"]})
