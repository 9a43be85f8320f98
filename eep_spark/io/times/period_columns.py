"""Wide tables, which have a column for each year or date, with the ties' weights in its cells."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from eep_spark._utils.arrow import from_numpy, matches, texts, to_mask
from eep_spark.io.rows.numbers import NO_TIE, parse_numbers
from eep_spark.io.rows.row_selection import ChosenColumns
from eep_spark.io.times.dates import ANY_DATE
from eep_spark.io.times.seasons import are_seasons

# `ReadPlan.columns` lists the columns that are named after times as period0, period1 and so on.
PERIOD = "period"
# This matches a column's name that holds a year. R writes X2019, the FAO Y2019, the World Bank
# "2019 [YR2019]", and others flow_2019.
_NAMED_YEAR = re.compile(
    r"([^\W\d]*(?:[ .][^\W\d]*)?)((?:1[5-9]|20)[0-9]{2}(?:[-/][0-9]{2}|[-/][0-9]{4})?)"
    r"(?:\.0| \[YR[0-9]{4}\])?"
)


def period_of(name: str) -> tuple[str, str] | None:
    """Split the name of a column into a prefix and a time, or return None if it names no time."""
    if ANY_DATE.fullmatch(name):
        return "", name
    found = _NAMED_YEAR.fullmatch(name)
    return (found[1], found[2]) if found else None


def period_groups(names: Sequence[str]) -> list[list[int]]:
    """Find each set of two or more columns whose names are times with the same prefix."""
    groups = defaultdict(list)
    for index, name in enumerate(names):
        if period := period_of(name):
            groups[period[0]].append(index)
    return [group for group in groups.values() if len(group) > 1]


def unpivot(cells: ChosenColumns) -> None:
    """Make a row for each cell that holds a tie, with its column's name as the time."""
    plan = cells.plan
    purposes = [purpose for purpose in plan.columns if purpose.startswith(PERIOD)]
    columns = [cells.columns.pop(purpose) for purpose in purposes]
    rows = [np.flatnonzero(_holds_tie(column, plan.options.is_snapshot)) for column in columns]
    cells.take(np.concatenate(rows))
    first = plan.columns[purposes[0]]
    if plan.columns.get("time") == first:
        periods = (period_of(plan.layout.names[plan.columns[purpose]]) for purpose in purposes)
        times = [period[1] for period in periods if period]
        times = [time[:4] for time in times] if are_seasons(times, False) else times
        cells.columns["time"] = texts(times, np.repeat(range(len(rows)), list(map(len, rows))))
    if plan.columns.get("weight") == first:
        weights = [column.take(from_numpy(at)) for column, at in zip(columns, rows, strict=True)]
        if len({column.type for column in weights}) > 1:
            weights = [column.cast(pa.string()) for column in weights]
        cells.columns["weight"] = pa.concat_arrays(weights)


def _holds_tie(column: pa.Array, is_snapshot: bool) -> np.ndarray:
    """Mark the cells that become rows. Empty cells never do.

    A cell with 0 is left out of a snapshot. For a single graph it becomes a row, so that its two
    vertices are in the graph even without a tie.
    """
    if pa.types.is_boolean(column.type):
        return to_mask(column)
    numbers, _ = parse_numbers(column)
    empty = np.isnan(numbers)
    if column.type == pa.string() and empty.any():
        empty &= matches(column, rf"{NO_TIE}|\.\.+|:") | to_mask(column.is_null())
    return ~(empty | ((numbers == 0) & is_snapshot))
