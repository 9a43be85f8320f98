"""The moments at which a timestamped edge list is cut into snapshots."""

import itertools
import re
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

import pandas as pd

from eep_spark.errors import EepError
from eep_spark.io.rows.times import Moment, parse_moment

# More than this is likelier a slip of the unit than a wish.
MOST_SNAPSHOTS = 200

_UNITS = {"h": "hours", "d": "days", "w": "weeks", "mo": "months", "y": "years"}


class Interval(NamedTuple):
    amount: Decimal
    unit: str  # empty where times are plain numbers


def parse_interval(every: Any) -> Interval:
    if isinstance(every, timedelta) and not every % timedelta(hours=1):
        every = f"{every // timedelta(hours=1)}h" if every.seconds else f"{every.days}d"
    found = re.fullmatch(rf"(\d+) ?({'|'.join(_UNITS)})|(\d*\.?\d+)", str(every).strip())
    if not found or not Decimal(found[1] or found[3]):
        raise EepError(
            f"every must be an interval above 0 such as 12h, 290d, 2w, 6mo or 1y, or a number "
            f"where the times are plain numbers, not {every!r}"
        )
    return Interval(Decimal(found[1] or found[3]), found[2] or "")


def given_cutoffs(moments: Sequence[Moment], *, calendar: bool) -> list[Moment]:
    """The moments in order of time."""
    by_time = {parse_moment(moment, calendar=calendar): moment for moment in moments}
    if len(by_time) < len(moments):
        raise EepError(
            f"two of the snapshots' moments are the same: {', '.join(map(str, moments))}"
        )
    return [by_time[time] for time in sorted(by_time)]


def regular_cutoffs(
    interval: Interval, span: tuple[float, float] | None, *, calendar: bool
) -> list[Moment]:
    """The end of each interval from the first edge on. The last snapshot has every edge."""
    if span is None:
        raise EepError("no edge has a time, so there is nothing to cut into snapshots")
    if calendar and not interval.unit:
        raise EepError(f"the times are dates, so every needs a unit, such as {interval.amount}d")
    if interval.unit and not calendar:
        raise EepError("the times are plain numbers, so every must be a number without a unit")
    start, end = (_as_moment(time, interval.unit) for time in span)
    ends = _calendar_ends(start, interval) if calendar else _plain_ends(start, interval)
    early = itertools.takewhile(lambda moment: moment < end, ends)
    cutoffs = [*itertools.islice(early, MOST_SNAPSHOTS), end]
    if not 2 <= len(cutoffs) <= MOST_SNAPSHOTS:
        raise EepError(
            f"the edges run from {start} to {end}, so every {interval.amount}{interval.unit} gives "
            + ("only one snapshot" if len(cutoffs) == 1 else f"over {MOST_SNAPSHOTS} snapshots")
        )
    return cutoffs


def _as_moment(time: float, unit: str) -> Any:
    if not unit:
        return time
    moment = datetime.fromtimestamp(time, UTC)
    if unit != "h":
        return moment.date()
    # A float can be finer than a microsecond, and the last edge must not fall after its moment.
    return moment + timedelta(microseconds=moment.timestamp() < time)


def _plain_ends(start: float, interval: Interval) -> Iterator[Any]:
    # In decimals, so that three steps of 0.1 end at 0.3.
    return (float(Decimal(str(start)) + k * interval.amount) for k in itertools.count(1))


def _calendar_ends(start: Any, interval: Interval) -> Iterator[Any]:
    for count in itertools.count(1):
        offset = pd.DateOffset(**{_UNITS[interval.unit]: count * int(interval.amount)})
        try:
            end = (pd.Timestamp(start) + offset).to_pydatetime()
        except (OverflowError, ValueError):  # past the calendar, and so past the last edge
            return
        yield end if interval.unit == "h" else end.date() - timedelta(days=1)
