"""How times are written, what scale they are on, and where a cutoff falls on it."""

from __future__ import annotations

import math
import re
from datetime import UTC, date, datetime, timedelta
from numbers import Real
from typing import NamedTuple

from eep_spark.errors import EepError
from eep_spark.io.rows.tally import Tally
from eep_spark.log import log

Moment = str | date | datetime | int | float

NUMBER = r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
MISSING = r"(?i:|\\N|NA|N/A|NaN|NaT|null|None)"
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")

_UNITS = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}
_PLAIN = "number"
# 1979 to 2128. The range is narrower than a factor of 1000, so at most one unit fits a number.
_UNIX_SECONDS = (3e8, 5e9)
# Times that begin this close to 0 count from the start of a recording, not from 1970.
_NEAR_ZERO = 1e7


class DatePattern(NamedTuple):
    """A regular expression for Python, RE2 and Java, and the part of a date in each group."""

    regex: str
    parts: tuple[str, ...]


_ZONE = DatePattern(
    r"(?:Z|UTC|GMT)?(?:([+-])([01][0-9]):?([0-5][0-9])?)?", ("sign", "zone_hour", "zone_minute")
)
ISO = DatePattern(
    r"([0-9]{4})[-/]([0-9]{1,2})[-/]([0-9]{1,2})"
    r"(?:[T ]([0-9]{1,2}):([0-9]{2})(?::([0-9]{2})(?:[.,]([0-9]{1,6})[0-9]*)?)? ?"
    rf"{_ZONE.regex})?",
    ("year", "month", "day", "hour", "minute", "second", "fraction", *_ZONE.parts),
)
_DIRECTIVES = {
    "%Y": DatePattern("([0-9]{4})", ("year",)),
    "%y": DatePattern("([0-9]{2})", ("short_year",)),
    "%m": DatePattern("(1[0-2]|0?[1-9])", ("month",)),
    "%b": DatePattern("([A-Za-z]{3})", ("month_name",)),
    "%B": DatePattern("([A-Za-z]{3})[A-Za-z]*", ("month_name",)),
    "%d": DatePattern("([0-9]{1,2})", ("day",)),
    "%a": DatePattern("[A-Za-z]{3}", ()),
    "%H": DatePattern("([0-9]{1,2})", ("hour",)),
    "%I": DatePattern("(1[0-2]|0?[1-9])", ("clock_hour",)),
    "%p": DatePattern("([AaPp])[Mm]", ("half_day",)),
    "%M": DatePattern("([0-9]{1,2})", ("minute",)),
    "%S": DatePattern("([0-9]{1,2})", ("second",)),
    "%f": DatePattern("([0-9]{1,6})[0-9]*", ("fraction",)),
    "%z": _ZONE,
}


def is_date_format(time_format: str | None) -> bool:
    """Whether the user said that times are dates, so that 20200304 is not a number."""
    return time_format not in (None, _PLAIN, *_UNITS)


def date_pattern(time_format: str | None) -> DatePattern:
    """Translate a strptime format, so that both engines accept exactly the same dates."""
    if time_format is None or not is_date_format(time_format):
        return ISO
    pieces = [
        _DIRECTIVES.get(token, DatePattern(re.escape(token), ()))
        for token in re.findall("%.|.", time_format)
    ]
    parts = tuple(part for piece in pieces for part in piece.parts)
    if (
        not set(re.findall("%.", time_format)) <= _DIRECTIVES.keys()
        or not {"year", "short_year"} & set(parts)
        or len(set(parts)) < len(parts)
        or ("clock_hour" in parts) != ("half_day" in parts)
    ):
        raise EepError(
            f"--time-format {time_format!r} is not understood: give {', '.join(_UNITS)}, "
            f"{_PLAIN}, or a format with a year, such as %d/%m/%Y, made of {' '.join(_DIRECTIVES)}"
        )
    return DatePattern("".join(piece.regex for piece in pieces), parts)


def bad_time(time_format: str | None) -> str:
    """Why a time was refused, to follow the value in a message."""
    if is_date_format(time_format):
        return f"is not a date of the form {time_format}"
    return (
        "is neither a number nor an ISO date; say how dates are written with --time-format, "
        "such as %d/%m/%Y or %m/%d/%Y, or pick another column with --time"
    )


def time_scale(found: Tally, time_format: str | None, name: str) -> tuple[float, bool]:
    """What to divide the column by, and whether the result is a calendar time."""
    if not found.numbers:
        return 1.0, True
    if found.dates:
        raise EepError(f"{name}: the time column mixes dates and numbers")
    unit = time_format or _unix_unit(found.greatest_time) or _PLAIN
    if not time_format and found.least_time < _NEAR_ZERO * _UNITS.get(unit, 0):
        unit = _PLAIN
    log.info(
        "%s: times are %s", name, "plain numbers" if unit == _PLAIN else f"Unix time in {unit}"
    )
    return _UNITS.get(unit, 1.0), unit != _PLAIN


def _unix_unit(number: float) -> str | None:
    low, high = _UNIX_SECONDS
    return next((unit for unit, size in _UNITS.items() if low <= number / size < high), None)


def parse_moment(moment: Moment, *, calendar: bool | None = None, start: bool = False) -> float:
    """An inclusive cutoff. A date without a time includes that whole day, in UTC.

    With `start` it is the first moment of a period, and else the last.
    With `calendar`, that of the edges to be cut, the cutoff is put on their scale or refused.
    """
    value = _from_text(moment.strip()) if isinstance(moment, str) else moment
    if isinstance(value, date) and value == value:  # pandas' NaT is a date, and unequal to itself
        if calendar is False:
            raise EepError(
                f"cannot cut at the date {moment}: the times are plain numbers. Give a number, "
                "or say what they are with --time-format (s, ms, us, ns, or such as %Y%m%d)"
            )
        return _instant(value, start)
    if isinstance(value, bool) or not isinstance(value, Real) or math.isnan(value):
        raise EepError(f"{moment!r} is not a date such as 2008-12-31, a date and time, or a number")
    number = float(value)
    unit = _unix_unit(number) if calendar else None
    # A float may come from `time_range`; a typed 2008 or 20081231 is surely not meant as seconds.
    if calendar and unit is None and not isinstance(moment, float):
        raise EepError(f"cannot cut at {moment}: the times are dates, so give one, like 2008-12-31")
    return number / _UNITS[unit or "s"]


def _from_text(text: str) -> Moment:
    if re.fullmatch(NUMBER, text):
        return float(text)
    for kind in (date, datetime):
        try:
            return kind.fromisoformat(text.replace("/", "-").replace(" UTC", "Z"))
        except ValueError:
            continue
    return text


def _instant(day: date, start: bool) -> float:
    if isinstance(day, datetime):
        return (day if day.tzinfo else day.replace(tzinfo=UTC)).timestamp()
    midnight = datetime(day.year, day.month, day.day, tzinfo=UTC).timestamp()
    if start:
        return midnight
    return math.nextafter(midnight + timedelta(days=1).total_seconds(), -math.inf)
