"""What the times of a whole input are: dates, numbers that stand for dates, or plain numbers."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from eep_spark._utils.arrow import from_numpy, to_mask, to_numpy
from eep_spark._utils.errors import EepError
from eep_spark._utils.log import log
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows.tally import Grain, Tally
from eep_spark.io.times import time_columns
from eep_spark.io.times.dates import MICROSECOND
from eep_spark.io.times.seasons import SEASON
from eep_spark.io.times.time_columns import EXCEL, EXCEL_1904, PLAIN, UNIX_UNITS
from eep_spark.io.times.zones import DAY_SECONDS, to_unix

# These Unix times run from 1979 to 2128. The range spans less than a factor of 1000, so at most one
# of the units s, ms, us and ns fits any number.
_UNIX_SECONDS = (3e8, 5e9)
# If the least time is below this many seconds, the times are taken to count from the start of a
# recording, not from 1970.
_NEAR_ZERO = 1e7
_EXCEL_1954_TO_2064 = (20_000, 60_000)
# Excel's number for 1 January 1970. Workbooks from old Macs count their days from 1904.
_EXCEL_1970, _EXCEL_1970_FROM_1904 = 25_569, 24_107


class Clock(NamedTuple):
    """How the numbers in an input's time column relate to the calendar."""

    unit: str = PLAIN  # This is the unit of the column's numbers, as --time-format names it.
    zone: str | None = None  # Days begin at midnight in this time zone.
    # This is the precision of the times: years, months, whole days or numbers, or finer.
    grain: Grain = Grain.FINE
    # If the times are read as plain numbers but could all be dates, as 20210125 could, this is the
    # format of those dates.
    lookalike: str | None = None
    excel_1970: int = _EXCEL_1970  # This is Excel's serial number for 1 January 1970.

    @property
    def calendar(self) -> bool:
        """Tell whether the edges' times are Unix seconds, and not plain numbers."""
        return self.unit != PLAIN

    @property
    def counts(self) -> bool:
        """Tell whether the times are plain whole numbers."""
        return not self.calendar and self.grain == Grain.WHOLE

    def seconds(self, column: pa.Array, last: bool = False) -> pa.Array:
        """Convert a column's numbers to Unix seconds. Plain numbers are returned unchanged.

        With `last`, a date stands for the last moment of its day, and not for the first.
        """
        if self.unit in (PLAIN, "s"):
            return column
        numbers, valid = to_numpy(column, np.float64).copy(), to_mask(column.is_valid())
        finite = valid & np.isfinite(numbers)
        numbers[finite] = self.decode(numbers[finite], last)
        return from_numpy(numbers, valid if column.null_count else None)

    def beside(self, times: Any, way: int) -> Any:
        """Return the moments just after these times, or just before them if `way` is -1.

        The result turns an open bound of an interval into a closed bound.
        """
        if self.calendar:
            return np.round(times + way * MICROSECOND, 6)
        return np.where(np.isinf(times), times, np.nextafter(times, way * np.inf))

    def decode(self, numbers: np.ndarray, last: bool) -> np.ndarray:
        """Convert finite numbers in this clock's unit to Unix seconds."""
        if self.unit in UNIX_UNITS:
            return numbers / UNIX_UNITS[self.unit]
        if self.unit != EXCEL:
            return time_columns.digits_to_seconds(numbers, self.unit, self.zone, last)
        # Excel stores times to the millisecond, so anything finer is a rounding error.
        wall = np.round((numbers - self.excel_1970) * DAY_SECONDS, 3)
        return to_unix(wall + (DAY_SECONDS - MICROSECOND) * (last & (numbers % 1 == 0)), self.zone)


def time_scale(found: Tally, options: ReadOptions, name: str) -> Clock:
    """Decide from a whole input's `Tally` whether its times are dates, and in which unit."""
    zone = options.timezone
    if not found.numbers:
        return Clock("s", zone, found.grain)
    if found.dates:
        raise EepError(f"{name}: the time column mixes dates and numbers")
    digits = (
        None if found.unlike_dates else time_columns.digit_format(found.min_time, found.max_time)
    )
    given = None if options.time_format == SEASON else options.time_format
    unit = given or _guess_unit(found, digits, options.needs_dates)
    if not options.time_format:
        said = {PLAIN: "plain numbers", EXCEL: "Excel's serial dates"}.get(unit)
        form = "Unix time in" if unit in UNIX_UNITS else "dates of the form"
        log.info("%s: times are %s", name, said or f"{form} {unit}")
    if unit == PLAIN:
        return Clock(PLAIN, zone, found.grain, None if given else digits)
    if unit == EXCEL_1904 or (unit == EXCEL and options.has_1904_dates):
        return Clock(EXCEL, zone, found.grain, excel_1970=_EXCEL_1970_FROM_1904)
    grains = {"%Y": Grain.YEAR, "%Y%m": Grain.MONTH, "%Y%m%d": Grain.WHOLE, EXCEL: found.grain}
    return Clock(unit, zone, grains.get(unit, Grain.FINE))


def _guess_unit(found: Tally, digits: str | None, needs_dates: bool) -> str:
    """Guess what numbers in a time column stand for.

    Numbers such as 2021 or 202101 stay plain numbers, unless `needs_dates` says that the options
    select or group the edges by calendar dates. `digits` is the date format that all the numbers
    fit, such as %Y%m, if there is one.
    """
    unix = unix_unit(found.max_time)
    # A number that fits both is read as a date and not as Unix time. So 2021012509 is 25 January
    # 2021 at 9:00, and not a moment in 2034.
    if digits and (needs_dates or unix):
        return digits
    if unix and found.min_time >= _NEAR_ZERO * UNIX_UNITS[unix]:
        return unix
    low, high = _EXCEL_1954_TO_2064
    in_range = low <= found.min_time <= found.max_time < high
    return EXCEL if needs_dates and in_range and not found.from_zero else PLAIN


def unix_unit(number: float) -> str | None:
    low, high = _UNIX_SECONDS
    return next((unit for unit, size in UNIX_UNITS.items() if low <= number / size < high), None)
