"""The decisions that need the whole input, such as the type of its ids and its unit of time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark._utils.arrow import from_numpy, texts, to_mask, to_numpy
from eep_spark._utils.errors import EepError
from eep_spark._utils.log import log
from eep_spark.io.output import formulas
from eep_spark.io.rows.batches import Batch
from eep_spark.io.rows.columns import EDGES
from eep_spark.io.rows.numbers import check_marks
from eep_spark.io.rows.odd_ids import warn_of_spelling_variants
from eep_spark.io.rows.plan import BACKWARD, SKIP_ADVICE, ReadPlan, are_few
from eep_spark.io.rows.relations import check_relations, number_relations
from eep_spark.io.rows.tally import INT64, Tally
from eep_spark.io.rows.weights import weight_decimals
from eep_spark.io.times.clock import Clock, time_scale
from eep_spark.io.times.dates import choose_order
from eep_spark.io.times.gephi_intervals import left_out
from eep_spark.io.times.spells import in_order

_ENDS = ("src", "dst")
_ID_TYPES = (pa.int32(), pa.int64(), pa.string())
_OTHER_TYPES = {
    "time": pa.float64(),
    "end": pa.float64(),
    "weight": pa.int64(),
    "relation": pa.int8(),
    "side": pa.int64(),
}


@dataclass(frozen=True)
class RowConverter:
    """The decisions about a whole input, by which all its batches get the same schema."""

    schema: pa.Schema
    rows: int
    skipped_rows: int
    undated_rows: int
    two_mode: bool
    clock: Clock
    weight_decimals: int
    # This is the index in `dates.ORDERS` of the order of day and month that fits all dates.
    date_order: int
    # If this is true, the apostrophe is removed that eep writes before an id that a spreadsheet
    # would take for a formula.
    escaped: bool
    relations: tuple[str, ...]
    untied: bool  # Some rows have a weight or sign of 0. `EdgeTable.ties_only` leaves them out.
    backward: bool  # Some rows end before they start, and are to be skipped.

    def apply(self, batch: Batch) -> pa.RecordBatch:
        """Convert a batch to the final schema, without copying columns that need no conversion."""
        types = self.schema.types
        made = {end: self.final_ids(batch[end], types[i]) for i, end in enumerate(_ENDS)}
        for purpose in self.schema.names[2:]:
            # A batch without a column `end` uses `time` for it, so its ties end when they start.
            # That happens if a column of Gephi's intervals has only plain times in this batch.
            titles = (
                t for name in (purpose, "time") for t in (name, in_order(name, self.date_order))
            )
            column = batch[next(title for title in titles if title in batch.schema.names)]
            if purpose in ("time", "end"):
                column = self._bounds(column, purpose, batch)
            elif purpose == "weight":
                scaled = to_numpy(column, np.float64) * 10.0**self.weight_decimals
                tied = to_mask(column.is_valid()) if column.null_count else None
                column = from_numpy(np.rint(scaled).astype(np.int64), tied)
            elif purpose == "relation":
                column = number_relations(column, self.relations)
            made[purpose] = column
        rows = pa.RecordBatch.from_arrays(list(made.values()), schema=self.schema)
        # An open interval such as (3, 3) holds no moment at all, so its row is dropped too.
        if self.backward or {left_out("time"), left_out("end")} & set(batch.schema.names):
            return rows.filter(from_numpy(~to_mask(pc.less(made["end"], made["time"]))))
        return rows

    def _bounds(self, column: pa.Array, purpose: str, batch: Batch) -> pa.Array:
        last = purpose == "end"
        if left_out(purpose) not in batch.schema.names:
            return self.clock.seconds(column, last)
        outside = to_numpy(self.clock.seconds(column, not last), np.float64)
        inside = from_numpy(
            self.clock.beside(outside, -1 if last else 1), to_mask(column.is_valid())
        )
        return pc.if_else(batch[left_out(purpose)], inside, self.clock.seconds(column, last))

    def final_ids(self, ids: pa.Array, final: pa.DataType) -> pa.Array:
        if self.escaped and ids.type == pa.string():
            return formulas.restore(ids)
        return ids.cast(final)


def finish_reading(tally: Tally, plan: ReadPlan, files: int = 1) -> RowConverter:
    """Check the sum of an input's tallies, give each warning once, and make its converter."""
    if tally.failure:
        raise tally.failure
    name = plan.name
    plan.report(tally, files)
    check_relations(tally.relations, plan)
    warn_of_spelling_variants(texts(sorted(tally.relations)), "relations")
    order = choose_order(tally, name)
    if (backward := tally.backward_in_order[order]) and not plan.options.skip_bad_rows:
        advice = SKIP_ADVICE if are_few(backward, tally.rows) else "check --time and --end"
        raise EepError(f"{name}: a tie {BACKWARD} in {backward:,} of the rows; {advice}")
    tally += Tally(rows=-backward, skipped=backward)
    _report_rows(tally, plan)
    check_marks(tally, plan.layout.separator == ";", name)
    timed = "time" in plan.columns
    return RowConverter(
        _schema(tally, plan),
        tally.rows,
        tally.skipped,
        tally.undated,
        plan.two_mode,
        time_scale(tally, plan.options, name) if timed else Clock(),
        weight_decimals(tally, name) if "weight" in plan.columns else 0,
        order,
        bool(plan.layout.separator) and plan.kind is not EDGES,
        tuple(sorted(tally.relations)),
        bool(tally.untied),
        bool(backward),
    )


def _report_rows(tally: Tally, plan: ReadPlan) -> None:
    """Say which rows were left out, and what may be wrong with those that were read."""
    name, total = plan.name, tally.rows + tally.skipped
    if tally.skipped and not tally.rows:
        raise EepError(f"{name}: all {tally.skipped:,} rows are bad; {plan.advice}")
    if tally.near_miss:
        log.warning("%s: --where left out %r, which is spelt differently", name, tally.near_miss)
    if plan.options.where and tally.filtered and not (tally.rows or plan.options.may_be_empty):
        asked = (f"{c}={' or '.join(values)}" for c, values in plan.options.conditions.items())
        raise EepError(
            f"{name}: none of {tally.filtered:,} rows has {' and '.join(asked)} (--where)"
        )
    if plan.options.needs_time and not (tally.rows or plan.options.may_be_empty):
        raise EepError(f"{name} is empty: it holds no edges")
    if tally.filtered:
        flags = ["--where"] * bool(plan.options.where) + ["--drop"] * bool(plan.options.drop)
        which = f"rows by {' and '.join(flags)}" if flags else "rows of vertices"
        log.info("%s: left out %s %s", name, f"{tally.filtered:,}", which)
    absent = [vertex for vertex in plan.options.dropped_ids if vertex not in tally.dropped_ids]
    if absent and not plan.options.in_series:  # One snapshot of several may well lack the vertex.
        log.warning("%s: no row has the id %r, which --drop names", name, absent[0])
    if tally.partial_dates:
        log.warning(
            "%s: %s rows lack a part of their date, such as the month; they count from the start "
            "of the period that they do name",
            *(name, f"{tally.partial_dates:,}"),
        )
    if tally.untied:
        log.info("%s: rows whose weight or sign is 0 are no ties", name)
    if tally.skipped:
        advice = "" if plan.is_sound(tally.rows) else f"; {plan.advice}"
        many = "" if are_few(tally.skipped, total) else f" of {total:,}{advice}"
        log.warning("%s: skipped %s bad rows%s", name, f"{tally.skipped:,}", many)
    if plan.kind is EDGES and tally.rows and not (tally.ends_differ or plan.two_mode):
        log.warning("%s gives no edge, as every row ties an id to itself; %s", name, plan.advice)
    if tally.rows and "sign" in plan.columns and not tally.relations:
        raise EepError(f"{name} gives no edge, as every sign is 0; check --sign")
    if tally.rows and "weight" in plan.columns and not tally.total_weight:
        log.warning("%s gives no edge, as every weight is 0; check --weight", name)
    for warning in plan.warnings:
        if warning.holds(tally):
            log.warning("%s: %s", name, warning.message)


def _schema(tally: Tally, plan: ReadPlan) -> pa.Schema:
    ends = tally.src_type, tally.dst_type
    types = [_ID_TYPES[max(ends) if plan.kind is EDGES else max(end, INT64)] for end in ends]
    purposes = {*plan.columns, *["end"] * tally.lasting, *["relation"] * bool(tally.relations)}
    others = [(purpose, kind) for purpose, kind in _OTHER_TYPES.items() if purpose in purposes]
    return pa.schema([*zip(plan.kind.titles, types, strict=True), *others])
