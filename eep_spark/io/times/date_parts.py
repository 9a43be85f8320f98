"""Times that stand in several columns: a year, a month and so on, or a date and a time of day."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark._utils.arrow import from_numpy, matches, text_scalar, texts
from eep_spark.io.rows.numbers import MISSING, is_placeholder, parse_numbers
from eep_spark.io.rows.row_selection import ChosenColumns, refuse_first
from eep_spark.io.times.dates import full_years, month_numbers

# This names a column with a whole time of day, such as 14:30, beside a column of dates.
CLOCK = "clock"

_SECONDS = {"hour": 3600, "minute": 60, "second": 1}


class DateUnit(NamedTuple):
    """The valid range of one part of a date, such as the month.

    A value below `lowest`, such as -9, means that the part is unknown.
    """

    lowest: int
    highest: int

    def fits(self, values: Sequence[str]) -> bool:
        """Tell whether a column holds this part of a date, though a few cells may be mistyped."""
        numbers = _numbers(texts(values), self)
        return 4 * int(np.count_nonzero(numbers <= self.highest)) > 3 * len(numbers)


UNITS = {
    "year": DateUnit(0, 9999),
    "quarter": DateUnit(1, 4),
    "month": DateUnit(1, 12),
    "week": DateUnit(1, 53),
    "day": DateUnit(1, 31),
    "hour": DateUnit(0, 24),
    "minute": DateUnit(0, 59),
    "second": DateUnit(0, 60),
}


def part_purpose(purpose: str, unit: str) -> str:
    """Name the column that holds one part of `time` or `end`, such as `time_month`.

    The year's column is called just `time` or `end`.
    """
    return purpose if unit == "year" else f"{purpose}_{unit}"


def join_date_parts(cells: ChosenColumns, purpose: str) -> int:
    """Replace the parts of `time` or `end` by one column, and count the rows that lack a part."""
    if (clock := cells.columns.pop(part_purpose(purpose, CLOCK), None)) is not None:
        cells.columns[purpose] = _with_time_of_day(cells.columns[purpose], clock)
        return 0
    units = [unit for unit in UNITS if part_purpose(purpose, unit) in cells.columns]
    if len(units) < 2:
        return 0
    columns = {unit: cells.columns.pop(part_purpose(purpose, unit)) for unit in units}
    parts = {unit: _checked_numbers(column, unit) for unit, column in columns.items()}
    dated = ~np.isnan(parts["year"])
    first, following = _days(parts)
    if "day" in parts:
        overflows = first.astype("datetime64[M]") != (first - _known(parts["day"], 1) + 1).astype(
            "datetime64[M]"
        )
        refuse_first(dated & overflows, columns["day"], "day", "is not in its month")
    if "hour" in parts:
        seconds = sum(np.nan_to_num(parts.get(unit, 0)) * size for unit, size in _SECONDS.items())
        micros = first.astype("datetime64[us]").astype(np.int64) + np.rint(seconds * 1e6).astype(
            int
        )
        cells.columns[purpose] = from_numpy(micros, dated).view(pa.timestamp("us"))
    else:
        days = following - 1 if purpose == "end" else first
        cells.columns[purpose] = from_numpy(days.astype(np.int32), dated).view(pa.date32())
    return int(np.count_nonzero(dated & np.isnan(list(parts.values())).any(axis=0)))


def _known(numbers: np.ndarray, default: int) -> np.ndarray:
    return np.where(np.isnan(numbers), default, numbers).astype(np.int64)


def _days(parts: dict[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Compute the first day of the time span that each row names, and the day after its last.

    The span is a year, a quarter, a month, a week or a day.
    """
    january = (12 * (full_years(_known(parts["year"], 1970)) - 1970)).astype("datetime64[M]")
    if "week" in parts:  # By ISO 8601, the first week is the one with 4 January in it.
        fourth = january.astype("datetime64[D]") + 3
        monday = fourth - (fourth.astype(np.int64) + 3) % 7
        return monday + 7 * (_known(parts["week"], 1) - 1), monday + 7 * _known(parts["week"], 52)
    unit, months = ("quarter", 3) if "quarter" in parts else ("month", 1)
    first = (january + months * (_known(parts[unit], 1) - 1)).astype("datetime64[D]")
    following = (january + months * _known(parts[unit], 12 // months)).astype("datetime64[D]")
    if "day" not in parts:
        return first, following
    first = first + (_known(parts["day"], 1) - 1)
    return first, np.where(np.isnan(parts["day"] + parts[unit]), following, first + 1)


def _numbers(values: pa.Array, unit: DateUnit) -> np.ndarray:
    """Read one part of a date. Months may be named, and quarters and weeks written Q1 and W05."""
    numbers, _ = parse_numbers(values)
    if values.type == pa.string() and np.isnan(numbers).any():
        numbers, _ = parse_numbers(pc.utf8_ltrim(values, "QqWwMT"))
        if unit == UNITS["month"]:
            numbers = np.where((named := month_numbers(values)) > 0, named, numbers)
    return numbers


def _checked_numbers(values: pa.Array, name: str) -> np.ndarray:
    """Read one part of a date, with NaN where it is unknown. Refuse a value such as month 13."""
    unit = UNITS[name]
    numbers = _numbers(values, unit)
    bad = (numbers > unit.highest) | ((numbers % 1 > 0) & (name != "second"))
    if np.isnan(numbers).any():
        bad |= np.isnan(numbers) & ~is_placeholder(values)
    refuse_first(bad, values, name, f"is not a whole number up to {unit.highest}; check --time")
    return np.where(numbers >= unit.lowest, numbers, np.nan)


def _with_time_of_day(dates: pa.Array, clock: pa.Array) -> pa.Array:
    """Join dates and times of day as text. A bare number is an hour."""
    days, times = (pc.coalesce(each.cast(pa.string()), text_scalar("")) for each in (dates, clock))
    days = pc.replace_substring_regex(days, r"[T ]00:00:00(\.0+)?$", "")
    times = pc.replace_substring_regex(times, "^([0-9]{1,2})$", r"\1:00")
    joined = pc.binary_join_element_wise(days, times, text_scalar(" "))
    return pc.if_else(from_numpy(matches(days, MISSING) | matches(times, MISSING)), days, joined)
