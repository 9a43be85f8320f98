"""Reading when each tie holds: at a time, from a time to an end, or in Gephi's intervals."""

from __future__ import annotations

import functools
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark._utils.arrow import from_numpy, matches, to_mask
from eep_spark.io.rows.numbers import is_placeholder
from eep_spark.io.rows.plan import BACKWARD, NO_VALUE
from eep_spark.io.rows.row_selection import ChosenColumns, refuse_first
from eep_spark.io.rows.tally import Tally
from eep_spark.io.times.date_parts import join_date_parts
from eep_spark.io.times.dates import ORDERS
from eep_spark.io.times.gephi_intervals import left_out, split_times
from eep_spark.io.times.time_columns import bad_time, parse_times

# These words mean that a tie has held since always, or that it has not ended.
_OPEN = {"time": "-(?i:inf|infinity)", "end": r"(?i:\+?inf|\+?infinity|present|current|ongoing)"}


def in_order(purpose: str, order: int) -> str:
    """Name the batch's column that has `time` or `end` as read in one order of day and month.

    `order` is an index in `dates.ORDERS`. A batch keeps a column for each possible order, until the
    whole input shows which order is right.
    """
    return f"{purpose} {order}"


def parse_spells(cells: ChosenColumns) -> Tally:
    """Turn the column `time`, and any `end`, into numbers."""
    partial = sum(join_date_parts(cells, purpose) for purpose in ("time", "end"))
    split_times(cells)
    lasting = "end" in cells.columns
    columns, tally = _parse_bounds(cells, lasting)
    starts = columns["time"]
    undated = functools.reduce(np.logical_and, map(np.isnan, starts))
    tally += Tally(undated=int(np.count_nonzero(undated)), lasting=lasting, partial_dates=partial)
    if lasting:
        columns["end"] = ends = [np.where(np.isnan(end), np.inf, end) for end in columns["end"]]
    possible = [order for order, against in enumerate(tally.rules_out_order) if not against]
    for purpose, readings in columns.items():
        del cells.columns[purpose]
        for order in possible if len(readings) > 1 else [0]:
            # Only the rows without a time become null, since an order of day and month that has not
            # been ruled out can read every date.
            known = ~undated if tally.undated and purpose == "time" else None
            title = in_order(purpose, order) if len(readings) > 1 else purpose
            cells.columns[title] = from_numpy(readings[order], known)
    if not (lasting and possible):
        return tally
    backward = np.broadcast_to(np.less(ends, starts), (len(ORDERS), len(starts[0])))
    surely = np.logical_and.reduce(backward[possible])
    cells.drop_bad({BACKWARD: surely})
    return replace(tally, backward_in_order=tuple(map(int, (backward & ~surely).sum(axis=1))))


def _parse_bounds(cells: ChosenColumns, lasting: bool) -> tuple[dict[str, list[np.ndarray]], Tally]:
    """Read `time` and any `end`. A word such as "unknown" in either one makes its row bad."""
    columns, tally = {}, Tally()
    for purpose in ("time", "end")[: 1 + lasting]:
        columns[purpose], unread, found = _parse(cells, purpose, lasting)
        if unread.any():
            values, cause = cells.columns[purpose], bad_time(cells.plan.options.time_format)
            refuse_first(unread & ~is_placeholder(values), values, purpose, cause)
            cells.drop_bad({NO_VALUE[purpose]: unread})
            return _parse_bounds(cells, lasting)
        tally += found
    return columns, tally


def _parse(
    cells: ChosenColumns, purpose: str, lasting: bool
) -> tuple[list[np.ndarray], np.ndarray, Tally]:
    """Parse the column `time` or `end`. If ties have both (`lasting`), either may be infinite.

    Return the times (one array, or one for each order of day and month), a mask of the rows that
    cannot be read, and a tally.
    """
    values, options = cells.columns[purpose], cells.plan.options
    is_open = np.zeros(len(values), bool)
    if lasting and values.type == pa.string():
        is_open = matches(values, _OPEN[purpose])
    elif lasting and pa.types.is_floating(values.type):
        is_open = to_mask(pc.is_inf(values))
    if is_open.any():
        values = pc.if_else(from_numpy(is_open), pa.nulls(len(values), values.type), values)
    readings, unread, tally = parse_times(values, options, last=purpose == "end")

    if left_out(purpose) in cells.columns:
        # An interval that excludes its first day begins at that day's end, and one that excludes
        # its last day ends at that day's start.
        rows = to_mask(cells.columns[left_out(purpose)])
        pairs = zip(readings, parse_times(values, options, last=purpose != "end")[0], strict=True)
        readings = [np.where(rows & ~np.isnan(own), other, own) for own, other in pairs]
    if purpose == "time" and is_open.any():
        readings = [np.where(is_open, -np.inf, reading) for reading in readings]
    return readings, unread, tally
