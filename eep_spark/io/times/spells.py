"""When each tie holds: at a time, from a time to an end, or in Gephi's intervals."""

from __future__ import annotations

import functools
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark._utils.arrow import from_numpy, matches, to_mask
from eep_spark.io.rows.cells import Cells, refuse_first
from eep_spark.io.rows.plan import BACKWARD
from eep_spark.io.rows.tally import Tally
from eep_spark.io.times.dates import ORDERS
from eep_spark.io.times.gephi_intervals import left_out, split_times
from eep_spark.io.times.time_columns import bad_time, parse_times

_OPEN = {"time": "-(?i:inf|infinity)", "end": r"(?i:\+?inf|\+?infinity|present|current|ongoing)"}


def in_order(role: str, order: int) -> str:
    """Until the order of day and month is settled, a batch keeps a column for each reading."""
    return f"{role} {order}"


def parse_spells(cells: Cells) -> Tally:
    """Turn the column `time`, and any `end`, into numbers."""
    split_times(cells)
    lasting = "end" in cells.columns
    starts, tally = _parse(cells, "time", lasting)
    columns = {"time": starts}
    undated = functools.reduce(np.logical_and, map(np.isnan, starts))
    tally += Tally(undated=int(np.count_nonzero(undated)), lasting=lasting)
    if lasting:
        ends, found = _parse(cells, "end", lasting)
        columns["end"] = ends = [np.where(np.isnan(end), np.inf, end) for end in ends]
        tally += found
    possible = [order for order, against in enumerate(tally.against_order) if not against]
    for role, readings in columns.items():
        del cells.columns[role]
        for order in possible if len(readings) > 1 else [0]:
            # An order that is still possible reads every date.
            known = ~undated if tally.undated and role == "time" else None
            title = in_order(role, order) if len(readings) > 1 else role
            cells.columns[title] = from_numpy(readings[order], known)
    if not (lasting and possible):
        return tally
    backward = np.broadcast_to(np.less(ends, starts), (len(ORDERS), len(starts[0])))
    surely = np.logical_and.reduce(backward[possible])
    cells.drop_bad({BACKWARD: surely})
    return replace(tally, backward_in_order=tuple(map(int, (backward & ~surely).sum(axis=1))))


def _parse(cells: Cells, role: str, lasting: bool) -> tuple[list[np.ndarray], Tally]:
    """A tie that lasts may have open bounds, which are written as infinities."""
    values, options = cells.columns[role], cells.plan.options
    is_open = np.zeros(len(values), bool)
    if lasting and values.type == pa.string():
        is_open = matches(values, _OPEN[role])
    elif lasting and pa.types.is_floating(values.type):
        is_open = to_mask(pc.is_inf(values))
    if is_open.any():
        values = pc.if_else(from_numpy(is_open), pa.nulls(len(values), values.type), values)
    readings, unread, tally = parse_times(values, options, last=role == "end")
    refuse_first(unread, values, role, bad_time(options.time_format))
    if left_out(role) in cells.columns:
        # What follows a day begins at that day's end, and what precedes it ends at its start.
        rows = to_mask(cells.columns[left_out(role)])
        pairs = zip(readings, parse_times(values, options, last=role != "end")[0], strict=True)
        readings = [np.where(rows & ~np.isnan(own), other, own) for own, other in pairs]
    if role == "time" and is_open.any():
        readings = [np.where(is_open, -np.inf, reading) for reading in readings]
    return readings, tally
