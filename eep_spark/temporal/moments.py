"""The moments and intervals that users give, and where they fall among the times of the edges."""

import math
import re
from calendar import monthrange
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from eep_spark._utils.errors import EepError
from eep_spark.io.rows.numbers import NUMBER
from eep_spark.io.times.clock import Clock, unix_unit
from eep_spark.io.times.time_columns import EXCEL, UNIX_UNITS, digit_format
from eep_spark.io.times.zones import find_zone

Moment = str | date | datetime | int | float

DAY, MICROSECOND = timedelta(days=1), timedelta(microseconds=1)
# Each unit of an interval is given as (hours, days, months). Hours and days are kept apart because
# a day is not 24 hours long when the clocks change.
_UNITS = {"h": (1, 0, 0), "d": (0, 1, 0), "w": (0, 7, 0), "mo": (0, 0, 1), "y": (0, 0, 12)}
_NAME_THE_NUMBERS = (
    "say what they are, as with --time-format s for seconds (or ms, us, ns, excel, %Y%m%d)"
)


class Interval(NamedTuple):
    name: str  # The option that gave this interval, "every" or "window".
    # The number of units, such as the 7 of 7d.
    amount: Decimal
    unit: str  # A unit such as "d" or "mo", or "" if the times are plain numbers.

    def __str__(self) -> str:
        return f"{self.name} {self.text}"

    @property
    def text(self) -> str:
        return f"{self.amount}{self.unit}"

    @property
    def in_days(self) -> bool:
        return self.unit not in ("", "h")

    def check_scale(self, clock: Clock) -> None:
        if clock.calendar and not self.unit:
            raise EepError(
                f"the times are dates, so {self.name} needs a unit, such as {self.amount}d"
            )
        if self.unit and not clock.calendar:
            raise EepError(
                f"the times are plain numbers, so {self.name} must be a number without a unit; "
                f"or {_NAME_THE_NUMBERS}"
            )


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


def names_a_date(*moments: Moment | None) -> bool:
    """Return whether any moment is a date. Raise an error if one is neither date nor number."""
    values = [understood(moment) for moment in moments if moment is not None]
    return any(not isinstance(value, float) for value in values)


def period_between(since: Moment | None, until: Moment | None, clock: Clock) -> tuple[float, float]:
    """Convert `since` and `until` to a first and a last time, both included. None is infinite."""
    first = -math.inf if since is None else parse_moment(since, clock, start=True)
    last = math.inf if until is None else parse_moment(until, clock)
    if first > last:
        raise EepError(f"since ({since}) is later than until ({until})")
    return first, last


def parse_moment(moment: Moment, clock: Clock, *, start: bool = False) -> float:
    """Convert a moment that the user gave to a number that compares with the edges' times.

    A whole day or month is converted to its last instant, or with `start` to its first.
    """
    value, zone = understood(moment), find_zone(clock.zone)
    if isinstance(value, float):
        return _number_as_time(value, moment, clock, start) if clock.calendar else value
    if not clock.calendar:
        raise EepError(
            f"cannot cut at the date {moment}: the times are plain numbers. Give a number, or "
            f"{_NAME_THE_NUMBERS}"
        )
    if isinstance(value, datetime):
        return (value if value.tzinfo else value.replace(tzinfo=zone)).timestamp()
    first_day, last_day = value
    if start:
        return _midnight(first_day, zone).timestamp()
    if last_day == date.max:
        return math.inf
    return math.nextafter(_midnight(last_day + DAY, zone).timestamp(), -math.inf)


def understood(moment: Moment) -> float | datetime | tuple[date, date]:
    """Parse a moment into a number, an instant, or the first and the last day that it names.

    For example, 2024-02 names the days from 1 to 29 February, and a date names a single day.
    """
    value = from_text(moment.strip()) if isinstance(moment, str) else moment
    if isinstance(value, str) and re.fullmatch("[1-9][0-9]{3}[-/](0[1-9]|1[0-2])", value):
        year, month = int(value[:4]), int(value[5:])
        return date(year, month, 1), date(year, month, monthrange(year, month)[1])
    if isinstance(value, date) and value == value:  # pandas' NaT is a date unequal to itself.
        return value if isinstance(value, datetime) else (value, value)
    if isinstance(value, bool) or not isinstance(value, Real) or math.isnan(value):
        raise EepError(f"{moment!r} is not a date such as 2008-12-31, a date and time, or a number")
    return float(value)


def from_text(text: str) -> Moment:
    if re.fullmatch(NUMBER, text):
        return float(text)
    if re.match("[0-9]{2}:[0-9]{2}", text):  # A time of day alone is read as on 1970-01-01.
        text = f"1970-01-01 {text}"
    for kind in (date, datetime):
        try:
            return kind.fromisoformat(text.replace("/", "-").replace(" UTC", "Z"))
        except ValueError:
            continue
    return text


def _number_as_time(number: float, moment: Moment, clock: Clock, start: bool) -> float:
    """Convert a number that the user gave as a date to seconds since 1970.

    The number is read in the format of the time column, such as 20081231 or an Excel day number, or
    else as a Unix time.
    """
    unit = unix_unit(number)
    like_the_column = clock.unit == digit_format(number, number) or (
        clock.unit == EXCEL and not unit
    )
    if like_the_column:
        if not math.isnan(seconds := float(clock.decode(np.array([number]), not start)[0])):
            return seconds
    elif unit or isinstance(moment, float) or number == 0:
        # The number is read as Unix time only if it is large enough to be a Unix time, was given as
        # a float, or is 0. An integer such as 2008 or 20081231 is surely not meant as seconds, and
        # is refused below.
        return number / UNIX_UNITS[unit or "s"]
    raise EepError(f"cannot cut at {moment}: the times are dates, so give one, like 2008-12-31")


def is_day(moment: Any) -> bool:
    return isinstance(moment, date) and not isinstance(moment, datetime)


def as_moment(seconds: float, clock: Clock, *, whole_day: bool) -> Any:
    """Convert a time of the edges to a number, to the day that holds it, or to an instant."""
    if not clock.calendar:
        return seconds
    zone = find_zone(clock.zone)
    try:
        if whole_day:
            return datetime.fromtimestamp(math.floor(seconds), zone).date()
        moment = datetime.fromtimestamp(seconds, UTC)
    except (ValueError, OverflowError, OSError):
        raise EepError(
            f"the time {seconds:g} s lies past the calendar; see --time-format"
        ) from None
    # The time is rounded up to a microsecond, so that a snapshot which ends at the returned instant
    # still holds the edge that has this time.
    return (moment + MICROSECOND * (moment.timestamp() < seconds)).astimezone(zone)


def end_of(moment: Moment, clock: Clock) -> Any:
    """Convert a moment in any form to a number, an instant, or the last day that it names."""
    last = parse_moment(moment, clock)
    return as_moment(last, clock, whole_day=parse_moment(moment, clock, start=True) < last)


def shifted(moment: Any, clock: Clock, *moves: tuple[Interval, int]) -> Any:
    """Move a moment by the sum of `moves`, each an interval and a multiple of it.

    For example, (1mo, 3) and (7d, -1) move it three months on and seven days back. The result is
    None if it lies outside the dates that Python supports.
    """
    if not isinstance(moment, date):
        # The sum is taken in decimal arithmetic, so that three intervals of 0.1 make exactly 0.3.
        return float(Decimal(str(moment)) + sum(by.amount * count for by, count in moves))
    sizes = [[size * int(by.amount) * count for size in _UNITS[by.unit]] for by, count in moves]
    hours, days, months = map(sum, zip(*sizes, strict=True))
    zone = find_zone(clock.zone)
    try:
        # A day is shifted by way of the midnight that ends it, so that the last day of one month
        # moves to the last day of another.
        instant = moment if isinstance(moment, datetime) else _midnight(moment + DAY, zone)
        instant = instant.astimezone(zone)
        if days or months:
            # All months are added at once. Added one at a time, they would take 31 January to 28
            # February, and then to the 28th of every later month.
            year, month = divmod(12 * instant.year + instant.month - 1 + months, 12)
            day = min(instant.day, monthrange(year, month + 1)[1])
            instant = instant.replace(year, month + 1, day) + days * DAY
        if hours:
            instant = (instant.astimezone(UTC) + timedelta(hours=hours)).astimezone(zone)
        if not is_day(moment):
            return instant
        if instant.time() == time():
            return instant.date() - DAY
        return (instant.astimezone(UTC) - MICROSECOND).astimezone(zone)
    except (OverflowError, ValueError):
        return None


def next_microsecond(instant: datetime) -> datetime:
    """Return the instant one microsecond later, also across a change of the clocks."""
    if instant.tzinfo is None:
        return instant + MICROSECOND
    return (instant.astimezone(UTC) + MICROSECOND).astimezone(instant.tzinfo)


def _midnight(day: date, zone: tzinfo) -> datetime:
    return datetime.combine(day, time(), zone)
