"""Time zones.

The rules come from Python's zoneinfo, because Arrow's have no summer time after 2037.
"""

from __future__ import annotations

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np

from eep_spark._utils.errors import EepError

DAY_SECONDS = 86_400
_EPOCH = datetime(1970, 1, 1)
# Times are clipped to this range of Unix seconds before their offset is looked up, because Python's
# dates cover only the years 1 to 9999.
_YEARS_2_TO_9998 = (-6.21e10, 2.5337e11)


def find_zone(name: str | None) -> tzinfo:
    if name is None or str(name).upper() in ("UTC", "GMT", "Z"):
        return UTC
    if fixed := re.fullmatch("(?:UTC|GMT)?([+-])([01]?[0-9])(?::?([0-5][0-9]))?", str(name)):
        offset = timedelta(hours=int(fixed[2]), minutes=int(fixed[3] or 0))
        return timezone(-offset if fixed[1] == "-" else offset)
    try:
        return ZoneInfo(str(name))
    except (LookupError, ValueError, OSError):
        raise EepError(
            f"the time zone {name!r} is not known; give one like Europe/Berlin or +05:30 "
            "(names need the system's zone data, or the package tzdata)"
        ) from None


def to_unix(wall: np.ndarray, name: str | None) -> np.ndarray:
    """Convert local times, given as the seconds since 1970 on the zone's clocks, to Unix seconds.

    A time that a change of the clock repeats or skips gets the offset from before the change.
    """
    if (zone := find_zone(name)) is UTC:
        return wall

    def offsets(seconds: np.ndarray, step: int) -> np.ndarray:
        """Look up the zone's offset once for each distinct day or minute, at its start."""
        steps, index = np.unique(seconds // step * step, return_inverse=True)
        found = (zone.utcoffset(_EPOCH + timedelta(seconds=each)) for each in steps.tolist())
        return np.array([offset.total_seconds() if offset else 0.0 for offset in found])[index]

    known = np.clip(np.nan_to_num(wall), *_YEARS_2_TO_9998)
    shift = offsets(known, DAY_SECONDS)
    on_day_of_change = shift != offsets(known + DAY_SECONDS, DAY_SECONDS)
    shift[on_day_of_change] = offsets(known[on_day_of_change], 60)
    return wall - shift
