"""What only a whole input can settle: the type of its ids, and its scales."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark.core.arrow import from_numpy, to_numpy
from eep_spark.errors import EepError
from eep_spark.io.output import formulas
from eep_spark.io.rows.batches import Batch, time_in_order
from eep_spark.io.rows.columns import EDGES
from eep_spark.io.rows.dates import choose_order
from eep_spark.io.rows.numbers import check_marks
from eep_spark.io.rows.plan import Plan
from eep_spark.io.rows.tally import INT64, Tally
from eep_spark.io.rows.times import time_scale
from eep_spark.io.rows.weights import weight_decimals
from eep_spark.log import log

_ID_TYPES = (pa.int32(), pa.int64(), pa.string())
_OTHER_TYPES = {"time": pa.float64(), "weight": pa.int64(), "side": pa.int64()}


@dataclass(frozen=True)
class Scales:
    """Turns every batch of an input into rows of one schema."""

    schema: pa.Schema
    rows: int
    skipped_rows: int
    undated_rows: int
    two_mode: bool
    calendar: bool
    weight_decimals: int
    time_divisor: float
    date_order: int
    escaped: bool

    def apply(self, batch: Batch) -> pa.RecordBatch:
        """Columns that are final already are shared with the batch, not copied."""
        columns = [self._ids(batch.column(end), self.schema.types[end]) for end in (0, 1)]
        for role in self.schema.names[2:]:
            column = batch.column(
                role if role in batch.schema.names else time_in_order(self.date_order)
            )
            if role == "time" and self.time_divisor != 1:
                column = pc.divide(column, from_numpy(np.array([self.time_divisor]))[0])
            elif role == "weight":
                scaled = to_numpy(column, np.float64) * 10.0**self.weight_decimals
                column = from_numpy(np.rint(scaled).astype(np.int64))
            columns.append(column)
        return pa.RecordBatch.from_arrays(columns, schema=self.schema)

    def _ids(self, ids: pa.Array, final: pa.DataType) -> pa.Array:
        if self.escaped and ids.type == pa.string():
            return formulas.restore(ids)
        return ids.cast(final)


def settle(tally: Tally, plan: Plan, files: int = 1) -> Scales:
    """Warn or raise, once, for the sum of the tallies of an input."""
    if tally.failure:
        raise tally.failure
    name = plan.name
    plan.report(tally, files)
    if tally.skipped and not tally.rows:
        raise EepError(
            f"{name}: all {tally.skipped:,} rows are bad; check the separator and the columns"
        )
    if tally.skipped:
        log.warning("%s: skipped %s bad rows", name, f"{tally.skipped:,}")
    for doubt in plan.doubts:
        if doubt.holds(tally):
            log.warning("%s: %s", name, doubt.message)
    check_marks(tally, plan.expects_decimal_commas, name)
    timed = "time" in plan.columns
    divisor, calendar = time_scale(tally, plan.options.time_format, name) if timed else (1, False)
    return Scales(
        _schema(tally, plan),
        tally.rows,
        tally.skipped,
        tally.rows - tally.dates - tally.numbers if timed else 0,
        plan.two_mode,
        calendar,
        weight_decimals(tally, name) if "weight" in plan.columns else 0,
        divisor,
        choose_order(tally, name),
        plan.escapes_formulas,
    )


def _schema(tally: Tally, plan: Plan) -> pa.Schema:
    ends = tally.src_type, tally.dst_type
    types = [_ID_TYPES[max(ends) if plan.kind is EDGES else max(end, INT64)] for end in ends]
    others = [(role, kind) for role, kind in _OTHER_TYPES.items() if role in plan.columns]
    return pa.schema([*zip(plan.kind.titles, types, strict=True), *others])
