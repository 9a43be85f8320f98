"""What some rows have shown of the whole input. Tallies add up in any order."""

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
INT32, INT64, TEXT = range(3)  # each holds the ids of those before it


class Grain(IntEnum):
    """How exactly times are given."""

    YEAR = 0
    MONTH = 1
    WHOLE = 2  # whole days, or whole numbers
    FINE = 3


class NotLineByLine(Exception):
    """The input must be read from its start, by one reader. The message says why."""


def _merged(rule: Callable[[Any, Any], Any], default: Any) -> Any:
    return field(default=default, metadata={"merge": rule})


def _prior_failure(first: Exception | None, second: Exception | None) -> Exception | None:
    """A block that starts inside a quoted field finds faults that are none."""
    found = [failure for failure in (first, second) if failure]
    return min(found, key=lambda error: (isinstance(error, EepError), str(error)), default=None)


def _example(first: str, second: str) -> str:
    return min(first, second) if first and second else first or second


def _each(rule: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    return lambda first, second: tuple(map(rule, first, second))


def _cover(first: Range, second: Range) -> Range:
    return min(first[0], second[0]), max(first[1], second[1])


@dataclass(frozen=True)
class Tally:
    rows: int = 0
    skipped: int = 0
    filtered: int = 0  # rows that fail --where, and APOC's rows of vertices
    near_miss: str = _merged(_example, "")  # a cell that fails --where only by its spelling
    dropped_ids: frozenset[str] = _merged(operator.or_, frozenset())  # Those of --drop that occur.
    untied: int = 0  # weights and signs of 0
    ends_differ: bool = _merged(operator.or_, False)  # whether some row is no self-loop
    relations: frozenset[str] = _merged(operator.or_, frozenset())
    watched: frozenset[Any] = _merged(operator.or_, frozenset())  # see `review.py`
    # For a worker that hands back what it caught; `finish_reading` raises it.
    failure: Exception | None = field(default=None, metadata={"merge": _prior_failure})

    # Lines that were read by a rule that the user may not expect.
    comments: int = 0
    preamble: int = 0
    wide: int = 0
    recoded: int = 0

    src_type: int = _merged(max, INT32)
    dst_type: int = _merged(max, INT32)
    src_range: tuple[float, float] = _merged(_cover, NO_RANGE)  # of the ids that are integers
    dst_range: tuple[float, float] = _merged(_cover, NO_RANGE)

    undated: int = 0
    partial_dates: int = 0  # Rows that have a year, but lack the month or another part.
    lasting: bool = _merged(operator.or_, False)  # whether some rows have an end
    # The rows that end before they start in one of `dates.ORDERS`, though not in all.
    backward_in_order: tuple[int, ...] = _merged(_each(operator.add), (0, 0, 0))
    dates: int = 0
    numbers: int = 0  # times that are not dates
    min_time: float = _merged(min, math.inf)  # above 0, which often means "from the start"
    max_time: float = _merged(max, -math.inf)
    from_zero: bool = _merged(operator.or_, False)  # whether some number is 0 or less
    unlike_dates: bool = _merged(operator.or_, False)  # whether some is no date like 20210125
    grain: Grain = field(default=Grain.YEAR, metadata={"merge": max})
    # A date that rules out each of `dates.ORDERS`, and one on which each two of them disagree.
    rules_out_order: tuple[str, ...] = _merged(_each(_example), ("", "", ""))
    orders_differ: tuple[str, ...] = _merged(_each(_example), ("", "", ""))

    # A number with each decimal mark, and whether some mark cannot stand for thousands.
    with_comma: str = _merged(_example, "")
    with_point: str = _merged(_example, "")
    surely_decimal: bool = _merged(operator.or_, False)

    decimals: int = _merged(max, 0)  # the most that a weight needs
    max_weight: float = _merged(max, 0.0)
    total_weight: float = 0.0

    def __add__(self, other: Tally) -> Tally:
        pairs = zip(_MERGES, vars(self).values(), vars(other).values(), strict=True)
        return Tally(*(merge(mine, theirs) for merge, mine, theirs in pairs))


_MERGES = [entry.metadata.get("merge", operator.add) for entry in fields(Tally)]
