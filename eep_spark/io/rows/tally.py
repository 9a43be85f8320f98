"""Counts and other facts about some rows of an input.

Tallies can be added in any order, so threads and executors can each parse their own rows.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from enum import IntEnum
from typing import Any

from eep_spark._utils.errors import EepError

Range = tuple[float, float]
NO_RANGE = (math.inf, -math.inf)
INT32, INT64, TEXT = range(3)  # Each of these types of id can hold the ids of the types before it.


class Grain(IntEnum):
    """How precise the times of an input are."""

    YEAR = 0
    MONTH = 1
    WHOLE = 2  # The times are whole days, or whole numbers.
    FINE = 3


class NotLineByLine(Exception):
    """Spark cannot split this input into lines, so the driver has to read it.

    The message gives the reason.
    """


def _merged(rule: Callable[[Any, Any], Any], default: Any) -> Any:
    """Declare a field of `Tally` whose values are combined by `rule`, and not by addition."""
    return field(default=default, metadata={"merge": rule})


def _prior_failure(first: Exception | None, second: Exception | None) -> Exception | None:
    """Choose which of two failures to raise, whatever their order.

    `NotLineByLine` is preferred, because the other failure may be spurious: a block of text that
    starts inside a quoted field is parsed wrongly.
    """
    found = [failure for failure in (first, second) if failure]
    return min(found, key=lambda error: (isinstance(error, EepError), str(error)), default=None)


def _example(first: str, second: str) -> str:
    """Choose one of two examples, whatever their order. An empty string is no example."""
    return min(first, second) if first and second else first or second


def _each(rule: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    return lambda first, second: tuple(map(rule, first, second))


def _cover(first: Range, second: Range) -> Range:
    return min(first[0], second[0]), max(first[1], second[1])


@dataclass(frozen=True)
class Tally:
    """What the parser found in some rows. Adding two tallies gives that of all their rows."""

    rows: int = 0
    skipped: int = 0
    # This counts the rows left out by --where or --drop, and APOC's rows of vertices.
    filtered: int = 0
    # This is a cell that --where rejected, but that differs from a wanted value only in spelling,
    # such as letter case.
    near_miss: str = _merged(_example, "")
    # These ids of --drop occur in the rows.
    dropped_ids: frozenset[str] = _merged(operator.or_, frozenset())
    untied: int = 0  # This counts the rows that are no ties, as their weight or sign is 0.
    ends_differ: bool = _merged(operator.or_, False)  # This is true if some row is no self-loop.
    relations: frozenset[str] = _merged(operator.or_, frozenset())
    # These are a few values of an unused column that is named like a relation or a sign, but is
    # constant in the first rows. If it varies later, a warning from `unused_columns.review` is
    # given.
    watched: frozenset[Any] = _merged(operator.or_, frozenset())
    # An executor hands back the error that it caught here, and `finish_reading` raises it.
    failure: Exception | None = field(default=None, metadata={"merge": _prior_failure})

    # `comments` counts the comment lines, `preamble` the title and header lines, `wide` the rows
    # with extra fields, and `recoded` the blocks of text that were not UTF-8.
    comments: int = 0
    preamble: int = 0
    wide: int = 0
    recoded: int = 0

    src_type: int = _merged(max, INT32)
    dst_type: int = _merged(max, INT32)
    # The two ranges cover only the ids that are integers.
    src_range: tuple[float, float] = _merged(_cover, NO_RANGE)
    dst_range: tuple[float, float] = _merged(_cover, NO_RANGE)

    # This counts the rows whose time is missing.
    undated: int = 0
    # This counts the rows that have a year, but lack the month or another part.
    partial_dates: int = 0
    lasting: bool = _merged(operator.or_, False)  # This is true if some rows have an end time.
    # For each order of day and month in `dates.ORDERS`, this counts the rows that end before they
    # start when read in that order, but not in every order.
    backward_in_order: tuple[int, ...] = _merged(_each(operator.add), (0, 0, 0))
    # This counts the times that are written as dates.
    dates: int = 0
    numbers: int = 0  # This counts the times that are written as numbers, not as dates.
    # This is the least time above 0, because 0 often stands for "from the start".
    min_time: float = _merged(min, math.inf)
    max_time: float = _merged(max, -math.inf)
    # This is true if some time is a number of 0 or less.
    from_zero: bool = _merged(operator.or_, False)
    # This is true if some numeric time cannot be read as a date in the way that 20210125 can.
    unlike_dates: bool = _merged(operator.or_, False)
    grain: Grain = field(default=Grain.YEAR, metadata={"merge": max})
    # `rules_out_order` has, for each order of day and month in `dates.ORDERS`, a date that cannot
    # be read in that order. `orders_differ` has, for each two orders, a date that they read
    # differently. An empty string means that there is no such date.
    rules_out_order: tuple[str, ...] = _merged(_each(_example), ("", "", ""))
    orders_differ: tuple[str, ...] = _merged(_each(_example), ("", "", ""))

    # `with_comma` and `with_point` each hold an example of a number with that mark.
    # `surely_decimal` is true if the mark in some number cannot be a thousands separator, as in
    # 0.5.
    with_comma: str = _merged(_example, "")
    with_point: str = _merged(_example, "")
    surely_decimal: bool = _merged(operator.or_, False)

    # This is the greatest number of decimals that any weight needs.
    decimals: int = _merged(max, 0)
    max_weight: float = _merged(max, 0.0)
    total_weight: float = 0.0

    def __add__(self, other: Tally) -> Tally:
        pairs = zip(_MERGES, vars(self).values(), vars(other).values(), strict=True)
        return Tally(*(merge(mine, theirs) for merge, mine, theirs in pairs))


_MERGES = [entry.metadata.get("merge", operator.add) for entry in fields(Tally)]
