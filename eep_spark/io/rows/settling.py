"""What only a whole input can settle: the type of its ids, and its scales."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark.core.arrow import from_numpy, to_numpy
from eep_spark.io.rows.batches import Batch
from eep_spark.io.rows.times import TimeSummary, time_scale
from eep_spark.io.rows.weights import EXACT_DIGITS, WeightSummary, weight_decimals


class Rows(NamedTuple):
    name: str
    batches: list[Batch]
    skipped: int = 0
    vertices: pa.Array | None = None
    symmetric: bool = False
    delimited: bool = False


def join_ids(read: Rows, roles: tuple[str, ...]) -> dict[str, pa.ChunkedArray]:
    """Columns of one type: integers only if every batch has integers in all of them."""
    types = {batch.columns[role].type for batch in read.batches for role in roles}
    common = pa.string() if pa.string() in types else pa.int64()
    return {
        role: pa.chunked_array([batch.columns[role].cast(common) for batch in read.batches], common)
        for role in roles
    }


def scale_times(read: Rows, time_format: str | None) -> tuple[pa.ChunkedArray, bool]:
    time = pa.chunked_array([batch.columns["time"] for batch in read.batches], pa.float64())
    found = TimeSummary(any(batch.has_dates for batch in read.batches), None, None)
    if any(batch.has_numbers for batch in read.batches):
        zero = from_numpy(np.zeros(1))[0]
        least = pc.min(time.filter(pc.greater(time, zero))).as_py()
        found = TimeSummary(found.has_dates, least, pc.max(time).as_py())
    divisor, calendar = time_scale(found, time_format, read.name)
    return time if divisor == 1 else pc.divide(time, from_numpy(np.array([divisor]))[0]), calendar


def scale_weights(read: Rows) -> tuple[pa.ChunkedArray, int]:
    chunks = [to_numpy(batch.columns["weight"], np.float64) for batch in read.batches]
    with np.errstate(over="ignore"):
        found = WeightSummary(
            max(map(_decimals_needed, chunks), default=0),
            max((float(chunk.max(initial=0)) for chunk in chunks), default=0),
            sum(float(chunk.sum()) for chunk in chunks),
        )
    decimals = weight_decimals(found, read.name)
    scaled = [from_numpy(np.rint(chunk * 10.0**decimals).astype(np.int64)) for chunk in chunks]
    return pa.chunked_array(scaled, pa.int64()), decimals


def _decimals_needed(weights: np.ndarray) -> int:
    for decimals in range(EXACT_DIGITS + 1):
        weights = weights[np.rint(weights * 10.0**decimals) / 10.0**decimals != weights]
        if not len(weights):
            return decimals
    return EXACT_DIGITS + 1
