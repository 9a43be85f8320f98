"""How the periods of a series are written in tables and messages."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from eep_spark.temporal import moments
from eep_spark.temporal.windows import Period

_MAX_LISTED = 5

# Where a snapshot comes from, as text by column name for the result table ``snapshots``. A separate
# file has `source`. A period has its end in `until`. A window also has its start: in `since` as its
# first day, or in `after` as the moment just before it.
Origin = dict[str, str]


def origins_of(periods: Sequence[Period], *, windows: bool) -> list[Origin]:
    columns: dict[str, list[Any]] = {}
    starts: list[Any] = [period.after for period in periods]
    if windows and all(map(moments.is_day, starts)):
        columns["since"] = [day + moments.DAY for day in starts]
    elif windows:
        columns["after"] = ["the beginning" if start is None else start for start in starts]
    columns["until"] = [period.until for period in periods]
    return [
        {name: _as_text(column[row]) for name, column in columns.items()}
        for row in range(len(periods))
    ]


def with_round_times(origin: Origin) -> Origin:
    """Round times such as 12:59:59.999999 up to 13:00:00 in the period of a stored snapshot."""
    return {
        name: _as_text(moments.from_text(text)) if name != "source" and ".999999" in text else text
        for name, text in origin.items()
    }


def _as_text(moment: Any) -> str:
    # A period that stops just short of 13:00 is written as ending at 13:00.
    if isinstance(moment, datetime) and moment.microsecond == 999_999:
        moment = moments.next_microsecond(moment)
    return str(moment).removesuffix(".0")


def in_words(origin: Origin) -> str:
    if "since" in origin:
        return f"{origin['since']} to {origin['until']}"
    if "after" in origin:
        return f"after {origin['after']} until {origin['until']}"
    return ", ".join(origin.values())


def listed(origins: Sequence[Origin]) -> str:
    """Name the first few of these periods, and say how many more there are."""
    more = f" and {len(origins) - _MAX_LISTED} more" * (len(origins) > _MAX_LISTED)
    return "; ".join(map(in_words, origins[:_MAX_LISTED])) + more
