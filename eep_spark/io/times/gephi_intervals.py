"""Gephi's sets of intervals, and of timestamps, in a cell."""

from __future__ import annotations

import re

import pyarrow as pa
import pyarrow.compute as pc

from eep_spark._utils.arrow import extract, from_numpy, matches, to_mask
from eep_spark.io.rows.column_evidence import Sample
from eep_spark.io.rows.row_selection import ChosenColumns

# One of the intervals in `<[2001, 2003); [2005, Infinity]>`.
_INTERVAL = r'<?[\[\(]\s*"?([^",\]]+)"?,\s*"?([^",\])]+)"?[\])]>?\z'
_NO_PAIR = re.compile(r"<\[[^,;\])]+(\]>|,[^,;\])]+,[^;]*)")


def are_timestamps(sample: Sample, column: int) -> bool:
    """Two timestamps are written just like an interval, so only a set of more or fewer can tell."""
    return any(_NO_PAIR.fullmatch(row[column]) for row in sample if len(row) > column)


def left_out(purpose: str) -> str:
    """A batch's column that tells where this bound has a round bracket, and so does not count."""
    return f"{purpose} left out"


def split_times(cells: ChosenColumns) -> None:
    """Make a row for each timestamp, or one with an `end` for each interval."""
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
