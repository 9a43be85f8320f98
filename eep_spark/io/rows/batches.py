"""Ids, times and weights out of Arrow arrays of any type."""

from __future__ import annotations

from typing import TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark.core.arrow import from_numpy, text_bytes, to_mask, to_numpy
from eep_spark.io.rows.numbers import parse_numbers
from eep_spark.io.rows.plan import Plan
from eep_spark.io.rows.tally import INT32, INT64, NO_RANGE, TEXT, Range, Tally
from eep_spark.io.rows.times import bad_time, parse_times
from eep_spark.io.rows.weights import BAD_WEIGHT, tally_weights

# Rows that wait for `Scales.apply`. Their columns and types differ from batch to batch.
Batch: TypeAlias = pa.RecordBatch

INEXACT_ID = "is a float but not a whole number below 2^53; give ids as integers or text"


class BadValue(Exception):
    """A value that cannot be read. The reader that catches this knows where the row is."""

    def __init__(self, row: int, cause: str) -> None:
        super().__init__(cause)
        self.row = row


def refuse_first(bad: np.ndarray, values: pa.Array, role: str, cause: str) -> None:
    if bad.any():
        row = int(bad.argmax())
        value = values[row].as_py()
        raise BadValue(row, f"the {role} {'' if value is None else value!r} {cause}")


def as_integers(ids: pa.Array) -> pa.Array | None:
    """Text ids as int64, if writing those back would give the same text."""
    try:
        numbers = ids.cast(pa.int64())
    except pa.ArrowInvalid:
        return None
    if len(ids) == 0:
        return numbers
    # Arrow also takes 007, -0 and 0x1F. All of them start with a zero or a sign.
    data, bounds = text_bytes(ids)
    doubtful = from_numpy(np.flatnonzero(data[bounds[:-1]] <= ord("0")))
    same = pc.equal(numbers.take(doubtful).cast(pa.string()), ids.take(doubtful))
    return numbers if to_mask(same).all() else None


def survey_ids(ids: pa.Array) -> tuple[int, Range]:
    """The narrowest type that holds them, and their range if they are integers."""
    if not pa.types.is_integer(ids.type):
        return TEXT, NO_RANGE
    if len(ids) == 0:
        return INT32, NO_RANGE
    values = to_numpy(ids, f"int{ids.type.bit_width}")
    low, high = int(values.min()), int(values.max())
    return INT32 if low >= -(2**31) and high < 2**31 else INT64, (low, high)


def make_batch(columns: dict[str, pa.Array], plan: Plan) -> tuple[Batch, Tally]:
    """Parse the other columns of rows whose ids are integers or strings already."""
    made = {role: columns[role] for role in ("src", "dst")}
    types, ranges = zip(*map(survey_ids, made.values()), strict=True)
    for role, kind in zip(("src", "dst"), types, strict=True):
        made[role] = made[role].cast(pa.int32(), safe=False) if kind == INT32 else made[role]
    tally = Tally(
        rows=len(made["src"]),
        src_type=types[0],
        dst_type=types[1],
        src_range=ranges[0],
        dst_range=ranges[1],
    )
    if "time" in columns:
        time_format = plan.options.time_format
        readings, unread, found = parse_times(columns["time"], time_format)
        refuse_first(unread, columns["time"], "time", bad_time(time_format))
        tally += found
        for order, seconds in enumerate(readings):
            if not found.against_order[order]:
                known = ~np.isnan(seconds)
                title = "time" if len(readings) == 1 else time_in_order(order)
                made[title] = from_numpy(seconds, None if known.all() else known)
    if "weight" in columns:
        weights, found = parse_numbers(columns["weight"])
        refuse_first(~(weights >= 0), columns["weight"], "weight", BAD_WEIGHT)
        made["weight"] = from_numpy(weights)
        tally += found + tally_weights(weights)
    if "side" in columns:
        sides, _ = parse_numbers(columns["side"])
        refuse_first((sides != 1) & (sides != 2), columns["side"], "side", "is neither 1 nor 2")
        made["side"] = from_numpy(sides.astype(np.int64))
    return pa.RecordBatch.from_arrays(list(made.values()), list(made)), tally


def time_in_order(order: int) -> str:
    """A batch whose dates have several readings keeps a column for each."""
    return f"time {order}"
