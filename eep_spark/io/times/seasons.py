"""Seasons and school years, such as 2018/19, which are read as the year in which they start."""

from __future__ import annotations

import re
from collections.abc import Collection

import pyarrow as pa
import pyarrow.compute as pc

from eep_spark.io.times.dates import ANY_DATE

SEASON = "season"  # This is the name of the format for --time-format.
_TWO_YEARS = "((?:1[5-9]|20)[0-9]{2}) ?[-/–_] ?([0-9]{4}|[0-9]{2})"


def are_seasons(values: Collection[str], is_named: bool) -> bool:
    """Tell whether all values are seasons. `is_named` says that the column is called season.

    2011-12 may also mean December 2011. So in a column with another name, there must be at least
    three values, or a value that cannot be a month, such as 2012-13.
    """
    found = [re.fullmatch(_TWO_YEARS, value) for value in values]
    if not found or not all(each and str(int(each[1]) + 1).endswith(each[2]) for each in found):
        return False
    return is_named or len(found) > 2 or not all(map(ANY_DATE.fullmatch, values))


def first_years(values: pa.Array) -> pa.Array:
    """Replace each season by the year in which it starts. Other values stay as they are."""
    if values.type != pa.string():
        return values
    return pc.replace_substring_regex(values, f"^{_TWO_YEARS}$", r"\1")
