"""Parsing dates from text, in a given format or in any common one."""

from __future__ import annotations

import re
from contextlib import suppress
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark._utils.arrow import extract, from_numpy, matches, to_numpy
from eep_spark._utils.errors import EepError
from eep_spark.io.rows.tally import Tally
from eep_spark.io.times.zones import DAY_SECONDS, to_unix

MICROSECOND = 1e-6

# These patterns match the start of each month's name in English, German, French, Spanish, Italian,
# Portuguese and Dutch.
_MONTHS = (
    "jan|jän|ene|gen",
    "feb|f[eé]v",
    "mar|mär|mrz|maa|mrt",
    "apr|avr|abr",
    "may|mai|mag|mei",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|ao[uû]|ago",
    "sep|set",
    "oct|okt|ott|out",
    "nov",
    "dec|déc|dez|dic",
)
# A date such as 03/04/05 can be read in each of these orders.
ORDERS = ("%d/%m/%Y", "%m/%d/%Y", "%y/%m/%d")


class DatePattern(NamedTuple):
    """A regular expression for dates, which means the same to Python and to Arrow's RE2.

    `parts` names the part of a date, such as "year", that each group captures.
    """

    regex: str
    parts: tuple[str, ...] = ()


_LETTER = "[A-Za-zäéûç]"
_ZONE = DatePattern(
    r"(Z|UTC|GMT)?(?:([+-])([01][0-9]):?([0-5][0-9])?)?",
    ("utc", "sign", "zone_hour", "zone_minute"),
)
DIRECTIVES = {
    "%Y": DatePattern("([0-9]{4})", ("year",)),
    "%y": DatePattern("([0-9]{2})", ("short_year",)),
    "%m": DatePattern("(1[0-2]|0?[1-9])", ("month",)),
    "%b": DatePattern(f"({_LETTER}{{3,4}})", ("month_name",)),
    "%B": DatePattern(f"({_LETTER}{{3,}})", ("month_name",)),
    "%d": DatePattern("([0-9]{1,2})", ("day",)),
    "%a": DatePattern("[A-Za-z]{3}"),
    "%H": DatePattern("([0-9]{1,2})", ("hour",)),
    "%I": DatePattern("(1[0-2]|0?[1-9])", ("hour",)),
    "%p": DatePattern("([AaPp])[Mm]", ("half_day",)),
    "%M": DatePattern("([0-9]{1,2})", ("minute",)),
    "%S": DatePattern("([0-9]{1,2})", ("second",)),
    "%f": DatePattern("([0-9]{1,6})[0-9]*", ("fraction",)),
    "%z": _ZONE,
}
# The built-in patterns have three more directives: %2 for a minute of exactly two digits, %L for a
# year of two or four digits, and %N for a month's name in any language of `_MONTHS`.
_PIECES = {
    **DIRECTIVES,
    "%2": DatePattern("([0-9]{2})", ("minute",)),
    "%L": DatePattern("([0-9]{4}|[0-9]{2})", ("any_year",)),
    "%N": DatePattern(rf"((?i:{'|'.join(_MONTHS)}){_LETTER}*)\.?", ("month_name",)),
}


def _pattern(template: str) -> DatePattern:
    """Expand the directives, such as %Y, in a regular expression."""
    parts = tuple(part for code in re.findall("%.", template) for part in _PIECES[code].parts)
    return DatePattern(re.sub("%.", lambda code: _PIECES[code[0]].regex, template), parts)


_CLOCK = "(?:(?:T|,? +)%H:%2(?::%S(?:[.,]%f)?)?(?: ?%p)? ?%z)?"
_WEEKDAY = "(?:(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)[a-z]*,? )?"
# In these forms of dates, the order of day and month is never in doubt.
_PLAIN = (
    _pattern(f"%Y[-/.]%m[-/.]%d{_CLOCK}"),
    _pattern(rf"{_WEEKDAY}%d(?:\.|st|nd|rd|th|er)?[- /](?:de )?%N,?[- /](?:de )?%L{_CLOCK}"),
    _pattern(f"{_WEEKDAY}%N %d(?:st|nd|rd|th)?,? %Y{_CLOCK}"),
    # Twitter and C's ctime write dates in this way.
    _pattern(f"{_WEEKDAY}%N +%d %H:%2:%S (?:%z )?%Y"),
    DatePattern("(1[89][0-9]{2}|20[0-9]{2})[-/M](0[1-9]|1[0-2])", ("year", "month")),
    _pattern("%N[- ]%Y"),
)
# These patterns read a date such as 03/04/05 in each order of `ORDERS`.
_ORDERED = (
    _pattern(rf"%d(?:[-/]|\. ?)%m(?:[-/]|\. ?)%L{_CLOCK}"),
    _pattern(f"%m[-/.]%d[-/.]%L{_CLOCK}"),
    _pattern(f"%y[-/]%m[-/]([0-9]{{2}}){_CLOCK}")._replace(
        parts=("short_year", "month", "day", *_pattern(_CLOCK).parts)
    ),
)
_STRICT_ISO = "[0-9]{4}-[0-9]{2}-[0-9]{2}(?:[T ][0-9]{2}:[0-9]{2}:[0-9]{2}(?:\\.[0-9]{1,6})?)?"
TIME_OF_DAY = re.compile(r"[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:[.,][0-9]+)?)?(?: ?[AaPp][Mm])?")
ANY_DATE = re.compile("|".join(pattern.regex for pattern in (*_PLAIN, *_ORDERED)))


def format_pattern(time_format: str) -> DatePattern | None:
    """Compile a strptime format. Return None if it gives neither a date nor a time of day."""
    codes = re.findall("%.", time_format)
    if not set(codes) <= DIRECTIVES.keys() or ("%I" in codes) != ("%p" in codes):
        return None
    tokens = re.findall("%.|.", time_format)
    pattern = _pattern(
        "".join(t if t in codes else re.escape(t).replace("%", r"\x25") for t in tokens)
    )
    parts = set(pattern.parts)
    is_clock = "hour" in parts and not parts & {"month", "month_name", "day"}
    complete = is_clock or parts & {"year", "short_year"}
    return pattern if complete and len(parts) == len(pattern.parts) else None


def parse_dates(
    text: pa.Array, given: DatePattern | None, zone: str | None, last: bool
) -> list[np.ndarray]:
    """Parse dates to Unix seconds, with NaN where the text is no date.

    The result has one array, or one for each of ORDERS if the order of day and month is not yet
    known. `given` is the pattern of --time-format, if any. `zone` is the time zone for dates that
    do not state their own. With `last`, a day, month or year stands for its last moment.
    """
    if not given and (quick := _cast_iso(text, zone, last)) is not None:
        return [quick]
    seconds = np.full(len(text), np.nan)

    def with_rest(pattern: DatePattern) -> np.ndarray:
        unread, found = np.isnan(seconds), seconds.copy()
        found[unread] = _parse(text.filter(from_numpy(unread)), pattern, zone, last)
        return found

    for pattern in [given] if given else _PLAIN:
        seconds = with_rest(pattern)
        if not np.isnan(seconds).any():
            return [seconds]
    return [seconds] if given else [with_rest(pattern) for pattern in _ORDERED]


def _cast_iso(text: pa.Array, zone: str | None, last: bool) -> np.ndarray | None:
    """Parse strict ISO 8601 with Arrow's own parser, which is many times as fast.

    Return None if any date is in another form.
    """
    for utc, mark in ((None, ""), ("UTC", "(?:Z|[+-][01][0-9]:[0-5][0-9])")):
        if matches(text[:1], _STRICT_ISO + mark).all() and matches(text, _STRICT_ISO + mark).all():
            with suppress(pa.ArrowInvalid):
                seconds = to_numpy(text.cast(pa.timestamp("us", utc)), np.int64) / 1e6
                if last:
                    seconds += (DAY_SECONDS - MICROSECOND) * matches(text, ".{10}")
                return seconds if utc else to_unix(seconds, zone)
    return None


def tally_readings(text: pa.Array, readings: list[np.ndarray]) -> Tally:
    """Record example dates that help to choose the order of day and month.

    `readings` has the parsed times for each of ORDERS. The examples are a date that each order
    cannot read, and a date that each two orders read differently.
    """
    if len(readings) == 1:
        return Tally()

    def example(rows: np.ndarray) -> str:
        return text[int(rows.argmax())].as_py() if rows.any() else ""

    return Tally(
        rules_out_order=tuple(example(np.isnan(seconds)) for seconds in readings),
        orders_differ=tuple(example(abs(a - b) > 0) for a, b in combinations(readings, 2)),
    )


def choose_order(found: Tally, name: str) -> int:
    """Return the index in ORDERS of the order that fits all dates, or refuse to guess."""
    possible = [order for order, against in enumerate(found.rules_out_order) if not against]
    if not possible:
        first, second = found.rules_out_order[:2]
        raise EepError(
            f"{name}: the dates {second!r} and {first!r} have day and month in different orders; "
            "write all alike, or as 2021-03-24"
        )
    for pair, example in zip(combinations(range(3), 2), found.orders_differ, strict=True):
        if example and set(pair) <= set(possible):
            formats = " or ".join(_format_of(example, ORDERS[order]) for order in possible)
            raise EepError(
                f"{name}: no date shows how {example!r} is to be read; give --time-format {formats}"
            )
    return possible[0]


def _format_of(example: str, order: str) -> str:
    """Write the --time-format that reads this example date in this order."""
    codes = [*order.split("/"), "%H", "%M", "%S", "%f"]
    date, zone = re.sub(r"(?<=:..)(.*?)(?:Z|UTC|GMT|[+-][0-9]).*", r"\1", example), "%z"
    numbers = re.findall("[0-9]+", date)
    written = re.sub("[0-9]+", lambda _: codes.pop(0), date) + zone * (date != example)
    if re.search("[AaPp][Mm]", date):
        written = re.sub("[AaPp][Mm]", "%p", written).replace("%H", "%I")
    return repr(written.replace("%Y", "%y") if len(numbers[2]) == 2 else written)


def _parse(text: pa.Array, pattern: DatePattern, zone: str | None, last: bool) -> np.ndarray:
    seconds = np.full(len(text), np.nan)
    fitting = matches(text, pattern.regex)
    if fitting.any():
        groups = extract(text.filter(from_numpy(fitting)), rf"{pattern.regex}\z")
        seconds[fitting] = _to_seconds(dict(zip(pattern.parts, groups, strict=True)), zone, last)
    return seconds


def full_years(years: np.ndarray) -> np.ndarray:
    """Read each year of two digits as one from 1969 to 2068, as POSIX does."""
    return np.where(years < 100, 1969 + (years + 31) % 100, years)


def month_numbers(names: pa.Array) -> np.ndarray:
    """Give each name of a month its number from 1, and any other text 0."""
    return np.select([matches(names, f"(?i:{name}).*") for name in _MONTHS], list(range(1, 13)))


def _to_seconds(parts: dict[str, pa.Array], zone: str | None, last: bool) -> np.ndarray:
    def has(part: str) -> np.ndarray:
        return matches(parts[part], ".+") if part in parts else np.array(False)

    def number(part: str, default: int = 0) -> np.ndarray:
        if part not in parts:
            return np.array(default)
        pad = pc.ascii_rpad if part == "fraction" else pc.ascii_lpad
        return to_numpy(pad(parts[part], width=6, padding="0").cast(pa.int64()), np.int64)

    year = number("year") + number("short_year") + number("any_year")
    if not parts.keys() & {"year", "short_year", "any_year"}:
        year = np.array(1970)  # A time of day without a date falls on 1 January 1970.
    elif "year" not in parts:
        year = full_years(year)
    month, day, hour = number("month", 1), number("day", 1), number("hour")
    if "month_name" in parts:
        month = month_numbers(parts["month_name"])
    if "half_day" in parts:
        am, pm = (matches(parts["half_day"], half) for half in ("[Aa]", "[Pp]"))
        hour = np.where((am | pm) & (hour <= 12), hour % 12 + 12 * pm, hour)
    minute, second = number("minute"), number("second")
    offset = 60 * number("zone_hour") + number("zone_minute")
    if "sign" in parts:
        offset = np.where(matches(parts["sign"], "-"), -offset, offset)

    months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    valid = days.astype("datetime64[M]") == months
    valid &= (month >= 1) & (hour < 24) & (minute < 60) & (second <= 60)
    micros = ((hour * 60 + minute - offset) * 60 + second) * 10**6 + number("fraction")
    if last:
        length = 1 if parts.keys() & {"month", "month_name"} else 12
        following = days + 1 if "day" in parts else (months + length).astype("datetime64[D]")
        days, micros = np.where(has("hour"), days, following), micros - ~has("hour")
    seconds = np.where(valid, (days.astype(np.int64) * DAY_SECONDS * 10**6 + micros) / 1e6, np.nan)
    return np.where(has("utc") | has("sign"), seconds, to_unix(seconds, zone)) if zone else seconds
