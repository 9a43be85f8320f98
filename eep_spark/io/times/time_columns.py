"""Parsing one batch of a column of times. A `Clock` later gives the unit of any numbers in it."""

from __future__ import annotations

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark._utils.arrow import from_numpy, matches, to_mask, to_numpy
from eep_spark._utils.errors import EepError
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows.numbers import MISSING, parse_numbers
from eep_spark.io.rows.tally import Grain, Tally
from eep_spark.io.times import dates
from eep_spark.io.times.seasons import SEASON, first_years
from eep_spark.io.times.zones import DAY_SECONDS, find_zone, to_unix

UNIX_UNITS = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}
PLAIN, EXCEL, EXCEL_1904 = "number", "excel", "excel1904"
_NUMBER_FORMATS = (*UNIX_UNITS, EXCEL, EXCEL_1904, SEASON, PLAIN)
# An end after this Unix time means "never". Databases write the year 2999 or 9999 for a tie that
# still holds, and pandas writes 2262-04-11.
_NEVER = 9.22e9
# As an end time, these numbers also mean "never". They are the end of the year 9999 as a date in
# digits, in Excel's days, and in Unix seconds and milliseconds.
_NEVER_AS_NUMBERS = [9999, 999912, 99991231, 2958465, 253402214400, 253402300799]
_NEVER_AS_NUMBERS += [253402214400000, 253402300799000, 253402300799999]
# A check of a whole column, such as whether all numbers are whole, first tries this many values. A
# check that fails usually fails on these, which saves checking the rest.
_QUICK_CHECK_VALUES = 16


def check_times(options: ReadOptions) -> None:
    """Refuse a bad --time-format or --timezone before any row is read."""
    date_pattern(options.time_format)
    find_zone(options.timezone)


def date_pattern(time_format: str | None) -> dates.DatePattern | None:
    """Compile --time-format if it is a date format, such as %Y%m%d, and else return None.

    With a date format, a value such as 20200304 is read as a date and not as a number.
    """
    if time_format is None or time_format in _NUMBER_FORMATS:
        return None
    if pattern := dates.format_pattern(time_format):
        return pattern
    raise EepError(
        f"--time-format {time_format!r} is not understood: give {', '.join(_NUMBER_FORMATS)}, a "
        f"format with a year, such as %d/%m/%Y, or a time of day, made of "
        f"{' '.join(dates.DIRECTIVES)}"
    )


def bad_time(time_format: str | None) -> str:
    """Say why a time was refused, in words that follow the value in a message."""
    if date_pattern(time_format):
        return f"is not a date of the form {time_format}"
    return (
        "is neither a number nor a date in a known form; say how dates are written with "
        "--time-format, such as %d/%m/%Y, %m/%d/%Y, %H:%M:%S or season, or pick another "
        "column with --time"
    )


def parse_times(
    values: pa.Array, options: ReadOptions, last: bool = False
) -> tuple[list[np.ndarray], np.ndarray, Tally]:
    """Parse a column of times.

    Return the times (one array, or one for each order of day and month), a mask of the rows that
    are neither readable nor missing, and a tally. With `last`, which is for the end times of ties,
    a date stands for its last moment.
    """
    # A pandas Period is converted to text, because it is stored as a count of units since 1970,
    # which would be mistaken for one of Excel's serial dates.
    if options.needs_dates and "pandas.period" in str(values.type):
        values = pa.array(values.to_pandas().astype(str), pa.string())
    if options.time_format == SEASON:
        values = first_years(values)
    typed = pa.types.is_timestamp(values.type) or pa.types.is_date(values.type)
    readings, unread, tally = (_parse_typed if typed else _parse_written)(values, options, last)
    if last and tally.dates:
        readings = [np.where(seconds > _NEVER, np.nan, seconds) for seconds in readings]
    return readings, unread, tally


def _parse_typed(
    values: pa.Array, options: ReadOptions, last: bool
) -> tuple[list[np.ndarray], np.ndarray, Tally]:
    micros = to_numpy(values.cast(pa.timestamp("us"), safe=False), np.int64)
    seconds = micros / 1e6
    if values.null_count:
        seconds[to_mask(values.is_null())] = np.nan
    if last and pa.types.is_date(values.type):
        seconds += DAY_SECONDS - dates.MICROSECOND
    if not getattr(values.type, "tz", None):
        seconds = to_unix(seconds, options.timezone)
    finest = Grain.WHOLE if pa.types.is_date(values.type) else Grain.FINE
    tally = Tally(
        dates=len(values) - values.null_count, grain=_grain(seconds, options.timezone, finest)
    )
    return [seconds], np.zeros(len(values), bool), tally


def _parse_written(
    values: pa.Array, options: ReadOptions, last: bool
) -> tuple[list[np.ndarray], np.ndarray, Tally]:
    pattern = date_pattern(options.time_format)
    seconds, tally = (np.full(len(values), np.nan), Tally()) if pattern else parse_numbers(values)
    others = np.isnan(seconds)
    if last and options.needs_dates:
        seconds = np.where(np.isin(seconds, _NEVER_AS_NUMBERS), np.nan, seconds)
    tally += _tally_numbers(seconds[~np.isnan(seconds)] if last or others.any() else seconds)
    if not others.any():
        return [seconds], others, tally
    text = pc.ascii_trim_whitespace(values.cast(pa.string()))
    dated = others & to_mask(text.is_valid()) & ~matches(text, MISSING)
    # Each distinct date is parsed only once, since dates repeat and parsing is slow.
    coded = pc.dictionary_encode(text.filter(from_numpy(dated)))
    distinct = dates.parse_dates(coded.dictionary, pattern, options.timezone, last)
    readings = [seconds.copy() for _ in distinct]
    for reading, found in zip(readings, distinct, strict=True):
        reading[dated] = found[to_numpy(coded.indices, np.int32)]
    grain = max(_grain(found, options.timezone) for found in distinct)
    tally += Tally(dates=int(dated.sum()), grain=grain)
    tally += dates.tally_readings(coded.dictionary, distinct)
    return readings, dated & np.isnan(readings).all(axis=0), tally


def _tally_numbers(numbers: np.ndarray) -> Tally:
    if not len(numbers):
        return Tally()
    least, greatest = float(numbers.min()), float(numbers.max())
    samples = numbers[:_QUICK_CHECK_VALUES], numbers
    whole = all((np.rint(some) == some).all() for some in samples)
    form = digit_format(least, greatest) if whole else None
    fitting = form == "%Y" or (
        form and not any(np.isnan(digits_to_seconds(some, form)).any() for some in samples)
    )
    return Tally(
        numbers=len(numbers),
        min_time=least if least > 0 else float(numbers.min(initial=np.inf, where=numbers > 0)),
        max_time=greatest,
        from_zero=least <= 0,
        unlike_dates=not fitting,
        grain=Grain.WHOLE if whole else Grain.FINE,
    )


def digit_format(least: float, greatest: float) -> str | None:
    """Find the format of dates in digits, such as 202101, that this range of numbers fits."""
    for fields, years in enumerate([(1000, 2200), (1600, 2100), (1600, 2100), *[(1900, 2100)] * 3]):
        if years[0] <= least / 100**fields <= greatest / 100**fields < years[1]:
            return "%Y%m%d%H%M%S"[: 2 + 2 * fields]
    return None


def digits_to_seconds(
    numbers: np.ndarray, form: str, zone: str | None = None, last: bool = False
) -> np.ndarray:
    """Convert dates in digits to Unix seconds, with NaN where a number is no such date."""
    coded = pc.dictionary_encode(from_numpy(numbers.astype(np.int64)))
    text = coded.dictionary.cast(pa.string())
    (seconds,) = dates.parse_dates(text, dates.format_pattern(form), zone, last)
    return seconds[to_numpy(coded.indices, np.int32)]


def _grain(seconds: np.ndarray, zone: str | None, finest: Grain = Grain.FINE) -> Grain:
    """Find whether all these times are the start of a year, else of a month, else of a day."""
    grain = Grain.YEAR
    for some in (seconds[:_QUICK_CHECK_VALUES], seconds):
        known = to_numpy(from_numpy(some).unique(), np.float64)
        known = known[~np.isnan(known)]
        # `wall` estimates the local time, and can be off by an hour near a change to summer time.
        # Half a day is added before taking its date, so that midnight cannot slip into the day
        # before.
        wall = known + (known - to_unix(known, zone))
        nearby = np.floor(wall + DAY_SECONDS / 2).astype("datetime64[s]")
        while grain < finest:
            starts = nearby.astype(f"datetime64[{'YMD'[grain]}]").astype("datetime64[s]")
            if np.array_equal(to_unix(starts.astype(np.float64), zone), known):
                break
            grain = Grain(grain + 1)
        if grain == finest:
            break
    return grain
