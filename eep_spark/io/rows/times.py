"""Times out of a column, what scale they are on, and where a cutoff falls on it."""

from __future__ import annotations

import math
import re
from datetime import UTC, date, datetime, timedelta
from numbers import Real

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark.core.arrow import from_numpy, matches, to_mask, to_numpy
from eep_spark.errors import EepError
from eep_spark.io.rows import dates
from eep_spark.io.rows.numbers import MISSING, NUMBER, parse_numbers
from eep_spark.io.rows.tally import Tally
from eep_spark.log import log

Moment = str | date | datetime | int | float

_UNITS = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}
_PLAIN = "number"
# 1979 to 2128. The range is narrower than a factor of 1000, so at most one unit fits a number.
_UNIX_SECONDS = (3e8, 5e9)
# Times that begin this close to 0 count from the start of a recording, not from 1970.
_NEAR_ZERO = 1e7


def date_pattern(time_format: str | None) -> dates.Pattern | None:
    """The pattern, if the user said that times are dates. Then 20200304 is not a number."""
    if time_format is None or time_format in (_PLAIN, *_UNITS):
        return None
    if pattern := dates.format_pattern(time_format):
        return pattern
    raise EepError(
        f"--time-format {time_format!r} is not understood: give {', '.join(_UNITS)}, {_PLAIN}, "
        f"or a format with a year, such as %d/%m/%Y, made of {' '.join(dates.DIRECTIVES)}"
    )


def bad_time(time_format: str | None) -> str:
    """Why a time was refused, to follow the value in a message."""
    if date_pattern(time_format):
        return f"is not a date of the form {time_format}"
    return (
        "is neither a number nor a date in a known form; say how dates are written with "
        "--time-format, such as %d/%m/%Y or %m/%d/%Y, or pick another column with --time"
    )


def parse_times(
    values: pa.Array, time_format: str | None
) -> tuple[list[np.ndarray], np.ndarray, Tally]:
    """The readings, as `parse_dates` gives them; which rows have none, though not missing."""
    unread = np.zeros(len(values), bool)
    if pa.types.is_timestamp(values.type) or pa.types.is_date(values.type):
        micros = to_numpy(values.cast(pa.timestamp("us"), safe=False), np.int64)
        dated = to_mask(values.is_valid())
        return [np.where(dated, micros / 1e6, np.nan)], unread, Tally(dates=int(dated.sum()))
    pattern = date_pattern(time_format)
    seconds, tally = (np.full(len(values), np.nan), Tally()) if pattern else parse_numbers(values)
    others = np.isnan(seconds)
    numbers = seconds[~others]
    tally += Tally(
        numbers=len(numbers),
        least_time=float(numbers.min(initial=np.inf, where=numbers > 0)),
        greatest_time=float(numbers.max(initial=-np.inf)),
    )
    if not others.any():
        return [seconds], unread, tally
    text = pc.ascii_trim_whitespace(values.cast(pa.string()))
    dated = others & to_mask(text.is_valid()) & ~matches(text, MISSING)
    coded = pc.dictionary_encode(text.filter(from_numpy(dated)))  # days repeat, and parse slowly
    distinct = dates.parse_dates(coded.dictionary, pattern)
    readings = [seconds.copy() for _ in distinct]
    for reading, found in zip(readings, distinct, strict=True):
        reading[dated] = found[to_numpy(coded.indices, np.int32)]
    tally += Tally(dates=int(dated.sum())) + dates.tally_readings(coded.dictionary, distinct)
    return readings, dated & np.isnan(readings).all(axis=0), tally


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
