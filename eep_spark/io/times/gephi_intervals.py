"""Cells that hold a set of intervals or of timestamps, as Gephi writes them."""

from __future__ import annotations

import re

import pyarrow as pa
import pyarrow.compute as pc

from eep_spark._utils.arrow import extract, from_numpy, matches, to_mask
from eep_spark.io.rows.column_evidence import Sample
from eep_spark.io.rows.row_selection import ChosenColumns

# This matches one of the intervals in `<[2001, 2003); [2005, Infinity]>`.
_INTERVAL = r'<?[\[\(]\s*"?([^",\]]+)"?,\s*"?([^",\])]+)"?[\])]>?\z'
_NO_PAIR = re.compile(r"<\[[^,;\])]+(\]>|,[^,;\])]+,[^;]*)")


def are_timestamps(sample: Sample, column: int) -> bool:
    """Tell whether a column holds sets of timestamps, and not of intervals.

    A set of two timestamps is written just like an interval. So the answer is true only if some
    cell has one timestamp, or more than two.
    """
    return any(_NO_PAIR.fullmatch(row[column]) for row in sample if len(row) > column)


def left_out(purpose: str) -> str:
    """Name the batch's column that marks the rows whose `time` or `end` is an open bound."""
    return f"{purpose} left out"


def split_times(cells: ChosenColumns) -> None:
    """Split Gephi's sets in the column `time`, making a row for each timestamp or interval.

    An interval's start goes into `time`, and its end into a new column `end`.
    """
    text = cells.columns["time"]
    if "timestamps" in cells.columns:
        del cells.columns["timestamps"]
        cells.columns["time"] = pc.replace_substring_regex(text, r"^<\[([^;\]]+)\]>$", r"\1")
        cells.split("time", ",")
    elif "end" not in cells.columns and _has_brackets(text):
        cells.split("time", ";")
        text = cells.columns["time"]
        is_interval = matches(text, _INTERVAL)
        bounds = zip(("time", "end"), extract(text, _INTERVAL), (r"<?\(.*", r".*\)>?"), strict=True)
        for purpose, bound, round_bracket in bounds:
            cells.columns[purpose] = pc.if_else(from_numpy(is_interval), bound, text)
            if (is_round := is_interval & matches(text, round_bracket)).any():
                cells.columns[left_out(purpose)] = from_numpy(is_round)


def _has_brackets(column: pa.Array) -> bool:
    starts = (pc.starts_with(column, start) for start in ("<[", "[", "<(", "("))
    return column.type == pa.string() and any(to_mask(found).any() for found in starts)
