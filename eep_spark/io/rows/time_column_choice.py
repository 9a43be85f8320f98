"""The choice of the columns that say when each tie held."""

from __future__ import annotations

import shlex
from dataclasses import replace
from typing import Any

from eep_spark._utils.errors import EepError
from eep_spark._utils.log import log
from eep_spark.io.rows import column_names as words
from eep_spark.io.rows.column_choice import ColumnChoice
from eep_spark.io.rows.column_names import named
from eep_spark.io.rows.columns import listed_columns
from eep_spark.io.times.date_parts import CLOCK, UNITS, part_purpose
from eep_spark.io.times.dates import TIME_OF_DAY
from eep_spark.io.times.gephi_intervals import are_timestamps
from eep_spark.io.times.period_columns import PERIOD, period_groups, period_of
from eep_spark.io.times.seasons import SEASON, are_seasons

_DEFAULT_ORDER = ("year", "month", "day", "hour", "minute", "second")


def take_given_time(choice: ColumnChoice, purpose: str, given: Any) -> None:
    """Take the column of --time or --end, or the several columns that it lists."""
    is_one = not isinstance(given, list | tuple) and choice.matches(given)
    parts = [given] if is_one else listed_columns(given)
    if not choice.options.needs_time:
        # The times are not needed, so a missing column is no error. The columns that do exist are
        # set aside, so that they are not taken for ids.
        found = [each[0] for each in map(choice.matches, parts) if len(each) == 1]
        if choice.layout.width - len(found) >= 2:
            choice.columns |= {f"{purpose}{number}": at for number, at in enumerate(found)}
        return
    columns = [choice.find(part, purpose) for part in parts or [""]]
    names = [choice.layout.names[index] if choice.layout.names else "" for index in columns]
    if len(columns) == 1:
        choice.columns[purpose] = columns[0]
    elif purpose == "time" and all(map(period_of, names)):
        _take_periods(choice, columns, "time")
    elif len(columns) == 2 and _holds_dates(choice, columns[0]):
        choice.columns |= {purpose: columns[0], part_purpose(purpose, CLOCK): columns[1]}
    else:
        _take_parts(choice, purpose, columns, names)


def _take_parts(choice: ColumnChoice, purpose: str, columns: list[int], names: list[str]) -> None:
    """Decide which of these columns is the year, which the month and so on.

    Their names decide. If a name is unknown, the columns are taken as year, month, day, hour,
    minute and second, in that order.
    """
    units = [next((u for u in UNITS if named([n], words.DATE_UNITS[u])), None) for n in names]
    if None in units:
        by_position = list(_DEFAULT_ORDER[: len(units)])
        agree = all(unit in (None, at) for unit, at in zip(units, by_position, strict=False))
        units = [*by_position] if agree else []
    allowed = ({*_DEFAULT_ORDER[: len(columns)]}, {"year", "quarter"}, {"year", "week"})
    if len(units) != len(columns) or len(set(units)) < len(units) or set(units) not in allowed:
        raise choice.error(
            f"--{purpose} takes one column, a date and a time of day, year,quarter, year,week, or "
            "year,month and then any of day,hour,minute,second in that order"
        )
    for unit, index in zip(units, columns, strict=True):
        choice.columns[part_purpose(purpose, str(unit))] = index


def add_times(choice: ColumnChoice) -> None:
    """Find the time column if the user gave none, and detect special forms of its values.

    The forms are seasons, such as 2018/19, and Gephi's sets of timestamps.
    """
    columns, layout = choice.columns, choice.layout
    if "time" not in columns:
        _detect_time(choice)
    time = columns["time"]
    in_one_column = not any(purpose.startswith((PERIOD, "time_")) for purpose in columns)
    if not in_one_column or time in (*layout.dated, *layout.numeric):
        return
    if "end" not in columns and are_timestamps(choice.sample(), time):
        columns["timestamps"] = time
    is_named = time in named(layout.names, words.SEASON)
    if not choice.options.time_format and are_seasons(choice.values(time).distinct, is_named):
        log.info("%s: times are seasons, which count in the year that they start", choice.name)
        choice.options = replace(choice.options, time_format=SEASON)


def add_periods(choice: ColumnChoice, purpose: str) -> bool:
    """Use the columns that are named after years or dates, and return whether there are any.

    For the purpose `time`, their names are the times. For `weight`, their cells are the weights.
    """
    taken = [index for key, index in choice.columns.items() if key.startswith(PERIOD)]
    groups = [taken] if taken else period_groups(choice.layout.names)
    if len(groups) > 1:
        lists = (",".join(choice.layout.names[index] for index in group) for group in groups[:4])
        flags = " or ".join(f"--time {shlex.quote(names)}" for names in lists)
        raise EepError(
            f"{choice.name}: several sets of columns are named after times; give {flags}"
        )
    if groups:
        _take_periods(choice, groups[0], purpose)
    return bool(groups)


def _take_periods(choice: ColumnChoice, columns: list[int], purpose: str) -> None:
    choice.columns |= {f"{PERIOD}{number}": index for number, index in enumerate(columns)}
    # The first column is only a stand-in: `unpivot` later builds the times or weights from all the
    # columns.
    choice.columns[purpose] = columns[0]


def _detect_time(choice: ColumnChoice) -> None:
    layout = choice.layout
    found = choice.free_named(words.TIME) or choice.free_named(words.OTHER_TIME)
    if not found and (choice.options.end or named(layout.names, words.END)):
        found = choice.free_named(words.START)
    periods = [index for group in period_groups(layout.names) for index in group]
    weights = {*named(layout.names, words.WEIGHT), *periods}
    free = [index for index in choice.free() if index not in weights]
    if layout.konect:
        free = found = [index for index in free if index == 3]
    if not (found or free or periods):
        raise choice.error("no time column was found, and --since, --until and snapshots need one")
    found = found or [index for index in free if index in layout.dated]
    samples = [] if found else [choice.values(index) for index in free]
    found = found or [each.index for each in samples if each.is_dated]
    found = found or [c.index for c in samples if c.is_time_like and c.index in choice.rejected]
    found = found or [each.index for each in samples if are_seasons(each.distinct, False)]
    if not found and add_periods(choice, "time"):
        return
    found = found or choice.free_named(words.SEASON)
    if not found:
        rising = [c for c in samples if c.is_rising and not c.is_counter and len(c.values) >= 20]
        found = free if len(free) == 1 and not layout.names else [c.index for c in rising]
        if len(found) == 1:
            message = (
                f"took {layout.title(found[0])} as the time; if that is wrong, choose with --time"
            )
            log.warning("%s: %s", choice.name, message)
    found = found or choice.free_named("timeinterval")  # Gephi calls its column so.
    if len(found) == 2 and _take_date_and_clock(choice, found):
        return
    if len(found) != 1:
        raise choice.error("say which column is the time with --time")
    choice.columns["time"] = found[0]
    # Months and days are added to a column of years only if dates are needed. With an option in
    # plain numbers, such as --window 1, the years must stay plain numbers.
    if choice.options.needs_dates and found[0] in named(layout.names, words.DATE_UNITS["year"]):
        _add_finer_parts(choice)


def _holds_dates(choice: ColumnChoice, index: int) -> bool:
    return index in choice.layout.dated or choice.values(index).is_dates


def _take_date_and_clock(choice: ColumnChoice, found: list[int]) -> bool:
    for date, clock in (found, found[::-1]):
        times = choice.values(clock).distinct
        if _holds_dates(choice, date) and times and all(map(TIME_OF_DAY.fullmatch, times)):
            choice.columns |= {"time": date, part_purpose("time", CLOCK): clock}
            return True
    return False


def _add_finer_parts(choice: ColumnChoice) -> None:
    """Beside a column of years, take those of the months, the days and so on that follow it."""
    for units in (_DEFAULT_ORDER[1:], ["quarter"], ["week"]):
        taken = 0
        for unit in units:
            found = choice.free_named(words.DATE_UNITS[unit])
            if len(found) != 1 or not UNITS[unit].fits(choice.values(found[0]).values):
                break
            choice.columns[part_purpose("time", unit)] = found[0]
            taken += 1
        if taken:
            return
