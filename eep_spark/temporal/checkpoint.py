"""Where a series stands after a snapshot, in a form that can be stored as JSON and continued."""

from collections.abc import Mapping
from typing import Any, TypedDict

from eep_spark._utils.errors import EepError
from eep_spark.temporal.moments import parse_interval


class Mark(TypedDict):
    version: int
    snapshots: int  # so far
    every: str | None  # None after given moments
    window: str | None
    anchor: str | None  # the moment from which the intervals count
    last: float | None  # the last time in the last period; None after separate sources
    until: str | None  # that time, as the table of snapshots gives it
    calendar: bool
    zone: str | None


FIRST_MARK = Mark(
    version=1,
    snapshots=0,
    every=None,
    window=None,
    anchor=None,
    last=None,
    until=None,
    calendar=False,
    zone=None,
)


def go_on_from(mark: Any, at: Any, every: Any, window: Any) -> tuple[str | None, str | None]:
    """The interval and the window of a series that continues the marked one."""
    known = isinstance(mark, Mapping) and mark.keys() >= FIRST_MARK.keys()
    if not known or mark["version"] != FIRST_MARK["version"]:
        raise EepError("the earlier series was stored by a newer version of eep, or is damaged")
    if mark["last"] is None:
        if any(given is not None for given in (at, every, window)):
            raise EepError(
                "the earlier result was not cut by time, so each new edge list is one snapshot: "
                "leave out --at, --every and --window"
            )
        return None, None
    for name, given in (("every", every), ("window", window)):
        if given is not None and parse_interval(given, name).text != mark[name]:
            earlier = f"--{name} {mark[name]}" if mark[name] else f"no --{name}"
            raise EepError(f"the earlier series had {earlier}, so it cannot go on with {given}")
    if at is not None and mark["every"]:
        raise EepError(f"the earlier series goes on every {mark['every']}, so leave out --at")
    if at is None and not (mark["every"] or mark["window"]):
        raise EepError("the earlier series was cut at given moments, so give the next with --at")
    return mark["every"], mark["window"]
