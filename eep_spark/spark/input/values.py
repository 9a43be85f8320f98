"""Ids, times and weights as Spark expressions that no session setting can change.

The twin of `eep_spark.io.values`. Every cast is guarded, so ANSI mode has nothing to object to.
"""

from __future__ import annotations

from pyspark.sql import Column
from pyspark.sql import functions as F

from eep_spark.io.rows import times
from eep_spark.io.rows.weights import EXACT_DIGITS


def matches(text: Column, pattern: str) -> Column:
    """Whether the text matches from end to end."""
    return text.rlike(rf"(?s)^(?:{for_java(pattern)})\z")


def for_java(pattern: str) -> str:
    """Java recurses on each repeat of a group unless it is possessive, and long rows overflow."""
    return pattern.replace(")*", ")*+")


def trim(text: Column) -> Column:
    return F.btrim(text, F.lit(" \t"))


def is_integer(text: Column) -> Column:
    """Whether an id is written exactly as its int64 would be."""
    limit = F.when(text.startswith("-"), str(-(2**63))).otherwise(str(2**63 - 1))
    fits = (F.length(text) < F.length(limit)) | (text <= limit)
    return matches(text, "0|-?[1-9][0-9]{0,18}") & fits


def parse_number(text: Column) -> Column:
    """A finite number, else null."""
    number = text.cast("double")
    return F.when(matches(text, times.NUMBER), F.when(F.abs(number) < float("inf"), number))


def decimals_needed(weight: Column) -> Column:
    needed = F.lit(EXACT_DIGITS + 1)
    for decimals in reversed(range(EXACT_DIGITS + 1)):
        exact = F.rint(weight * 10.0**decimals) / 10.0**decimals == weight
        needed = F.when(exact, decimals).otherwise(needed)
    return needed


def parse_date(text: Column, time_format: str | None) -> Column:
    """Unix seconds, or null where the text is not such a date."""
    pattern = times.date_pattern(time_format)
    groups = "|".join(f"${number}" for number in range(1, len(pattern.parts) + 1))
    parts = F.split(F.regexp_replace(text, rf"^{pattern.regex}\z", groups), r"\|")
    # A lambda's argument is computed once, however often the optimiser copies what uses it.
    seconds = F.transform(F.array(parts), lambda found: _to_seconds(found, pattern.parts))[0]
    return F.when(matches(text, pattern.regex), seconds)


def _to_seconds(found: Column, names: tuple[str, ...]) -> Column:
    parts = {name: found[index] for index, name in enumerate(names)}

    def number(part: str, default: int = 0) -> Column:
        if part not in parts:
            return F.lit(default)
        return (F.rpad if part == "fraction" else F.lpad)(parts[part], 6, "0").cast("int")

    year, month, day, hour = number("year"), number("month", 1), number("day", 1), number("hour")
    if "short_year" in parts:
        year = 1969 + (number("short_year") + 31) % 100
    if "month_name" in parts:
        month = F.find_in_set(F.lower(parts["month_name"]), F.lit(",".join(times.MONTHS)))
    if "half_day" in parts:
        hour = number("clock_hour") % 12 + 12 * parts["half_day"].isin("P", "p").cast("int")
    minute, second = number("minute"), number("second")
    zone = 60 * number("zone_hour") + number("zone_minute")
    if "sign" in parts:
        zone = zone * F.when(parts["sign"] == "-", -1).otherwise(1)

    first = F.make_date(year, F.greatest(F.lit(1), F.least(month, F.lit(12))), F.lit(1))
    valid = month.between(1, 12) & day.between(1, F.dayofmonth(F.last_day(first)))
    valid &= (hour < 24) & (minute < 60) & (second <= 60)
    days = F.unix_date(first).cast("long") + day - 1
    whole = ((days * 24 + hour) * 60 + minute - zone) * 60 + second
    return F.when(valid, (whole * 10**6 + number("fraction")) / 1e6)
