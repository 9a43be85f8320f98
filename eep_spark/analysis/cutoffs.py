"""The periods into which a timestamped edge list is cut."""

import itertools
import math
import re
from calendar import monthrange
from collections.abc import Iterable, Sequence
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from eep_spark.errors import EepError
from eep_spark.io.rows.times import Moment, parse_moment

# More than this is likelier a slip of the unit than a wish.
MOST_SNAPSHOTS = 200

DAY = timedelta(days=1)
# Each unit as hours or as months, which have no fixed length.
_UNITS = {"h": (1, 0), "d": (24, 0), "w": (168, 0), "mo": (0, 1), "y": (0, 12)}


class Interval(NamedTuple):
    name: str  # of the option
    amount: Decimal
    unit: str  # empty where times are plain numbers

    def __str__(self) -> str:
        return f"{self.name} {self.amount}{self.unit}"

    def check_scale(self, calendar: bool) -> None:
        if calendar and not self.unit:
            raise EepError(
                f"the times are dates, so {self.name} needs a unit, such as {self.amount}d"
            )
        if self.unit and not calendar:
            raise EepError(
                f"the times are plain numbers, so {self.name} must be a number without a unit"
            )


class Period(NamedTuple):
    """The times after one moment, up to and including another. A date stands for its end."""

    after: Moment | None  # None: from the beginning
    until: Moment

    def bounds(self, calendar: bool) -> tuple[float, float]:
        """The first and the last time, both included."""
        last = parse_moment(self.until, calendar=calendar)
        if self.after is None:
            return -math.inf, last
        return math.nextafter(parse_moment(self.after, calendar=calendar), math.inf), last


def parse_interval(value: Any, name: str) -> Interval:
    if isinstance(value, timedelta) and not value % timedelta(hours=1):
        value = f"{value // timedelta(hours=1)}h" if value.seconds else f"{value.days}d"
    found = re.fullmatch(rf"(\d+) ?({'|'.join(_UNITS)})|(\d*\.?\d+)", str(value).strip())
    if not found or not Decimal(found[1] or found[3]):
        raise EepError(
            f"{name} must be an interval above 0 such as 12h, 290d, 2w, 6mo or 1y, or a number "
            f"where the times are plain numbers, not {value!r}"
        )
    return Interval(name, Decimal(found[1] or found[3]), found[2] or "")


def given_periods(
    moments: Sequence[Moment], window: Interval | None, *, calendar: bool
) -> list[Period]:
    """A period that ends at each of the moments, in order of time."""
    by_time = {parse_moment(moment, calendar=calendar): moment for moment in moments}
    if len(by_time) < len(moments):
        raise EepError(
            f"two of the snapshots' moments are the same: {', '.join(map(str, moments))}"
        )
    periods = []
    for time, moment in sorted(by_time.items()):
        first = parse_moment(moment, calendar=calendar, start=True)
        end = _as_moment(first, calendar, whole_day=first < time)
        periods.append(Period(window and _shifted(end, (window, -1)), moment))
    return periods


def regular_periods(
    every: Interval, window: Interval | None, span: tuple[float, float], *, calendar: bool
) -> list[Period]:
    """A period that ends with each interval of the span.

    Windows keep to one grid, so that those as long as the interval hold every time just once.
    """
    days = every.unit not in ("", "h")
    start, end = (_as_moment(time, calendar, whole_day=days) for time in span)
    anchor = start - DAY if days else start
    steps: Iterable[int] = itertools.count(1)
    if window and not days:  # counted from the first time, no window would hold that time
        anchor, steps = end, itertools.count(0, -1)
    periods: list[Period] = []
    for step in itertools.islice(steps, MOST_SNAPSHOTS + 1):
        until = _shifted(anchor, (every, step))
        if step <= 0 and (until is None or until < start):
            break
        is_last = step > 0 and (until is None or until >= end)
        after = None
        if window and {window.unit, every.unit} <= {"mo", "y"}:
            after = _shifted(anchor, (every, step), (window, -1))
        elif window and until is not None:
            after = _shifted(until, (window, -1))
        periods.append(Period(after, end if until is None or (is_last and not window) else until))
        if is_last:
            break
    if not 2 <= len(periods) <= MOST_SNAPSHOTS:
        raise EepError(
            f"the edges run from {start} to {end}, so {every} gives "
            + ("only one snapshot" if len(periods) < 2 else f"over {MOST_SNAPSHOTS} snapshots")
        )
    return sorted(periods, key=lambda period: period.until)


def is_day(moment: Any) -> bool:
    return isinstance(moment, date) and not isinstance(moment, datetime)


def _as_moment(time: float, calendar: bool, *, whole_day: bool) -> Any:
    if not calendar:
        return time
    if whole_day:
        return datetime.fromtimestamp(math.floor(time), UTC).date()
    moment = datetime.fromtimestamp(time, UTC)
    # A float can be finer than a microsecond, and the last edge must not fall after its moment.
    return moment + timedelta(microseconds=moment.timestamp() < time)


def _shifted(moment: Any, *moves: tuple[Interval, int]) -> Any:
    """The moment so many of each interval later, or None past the ends of the calendar."""
    if not isinstance(moment, date):
        # In decimals, so that three steps of 0.1 end at 0.3.
        return float(Decimal(str(moment)) + sum(by.amount * count for by, count in moves))
    sizes = [[size * int(by.amount) * count for size in _UNITS[by.unit]] for by, count in moves]
    hours, months = map(sum, zip(*sizes, strict=True))
    try:
        # A day ends where the next begins, which keeps the ends of months together.
        if isinstance(moment, datetime):
            instant = moment
        else:
            instant = datetime.combine(moment + DAY, datetime.min.time(), UTC)
        # Months are added in one go: 31 January and two months is not 28 February and one.
        year, month = divmod(12 * instant.year + instant.month - 1 + months, 12)
        instant = instant.replace(year, month + 1, min(instant.day, monthrange(year, month + 1)[1]))
        instant += timedelta(hours=hours)
        if is_day(moment):
            return instant - timedelta(microseconds=1) if hours % 24 else instant.date() - DAY
    except (OverflowError, ValueError):
        return None
    return instant
