"""Where a series stands in time after a snapshot, in a form that is stored as JSON."""

from collections.abc import Mapping
from typing import Any, NamedTuple, TypedDict

import pyarrow as pa

from eep_spark._utils.errors import EepError
from eep_spark.temporal.moments import parse_interval


class Checkpoint(TypedDict):
    """The schedule of a series and the time that it has reached.

    It is stored in ``state.json``, under the JSON key ``mark``.
    """

    version: int
    snapshots: int  # The number of snapshots so far.
    # The interval between snapshots, such as "1d", or None if --at gave their moments.
    every: str | None
    # The length of each window, such as "7d", or None if the series has no windows.
    window: str | None
    # A moment, as text. Every period ends a whole number of `every` intervals after it.
    anchor: str | None
    # The latest time that the last period includes, as a number that compares with the edges'
    # times. It is None for a series of separate files.
    last: float | None
    until: str | None  # The end of the last period as users see it, such as "2024-01-31".
    calendar: bool  # Whether the times are dates, and not plain numbers.
    # The name of the time zone in which dates are read, if there is one.
    zone: str | None


START = Checkpoint(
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


class Continuation(NamedTuple):
    """What the loading of a resumed series must know of the earlier run."""

    checkpoint: Checkpoint
    # The names of the relations that the stored role model knows. Input rows of any other relation
    # are left out. None keeps all rows.
    relations: tuple[str, ...] | None = None
    # The ties with an end (--end) that still held when the earlier run stopped, if it stored them.
    open_ties: pa.Table | None = None


def resumed_intervals(
    checkpoint: Any, at: Any, every: Any, window: Any
) -> tuple[str | None, str | None]:
    """Return the interval between the earlier series' snapshots, and the length of its windows.

    An error is raised if this run's --at, --every or --window contradicts the earlier schedule.
    """
    known = isinstance(checkpoint, Mapping) and checkpoint.keys() >= START.keys()
    if not known or checkpoint["version"] != START["version"]:
        raise EepError("the earlier series was stored by a newer version of eep, or is damaged")
    if checkpoint["last"] is None:
        if any(given is not None for given in (at, every, window)):
            raise EepError(
                "the earlier result was not cut by time, so each new edge list is one snapshot: "
                "leave out --at, --every and --window"
            )
        return None, None
    for name, given in (("every", every), ("window", window)):
        if given is not None and parse_interval(given, name).text != checkpoint[name]:
            earlier = f"--{name} {checkpoint[name]}" if checkpoint[name] else f"no --{name}"
            raise EepError(f"the earlier series had {earlier}, so it cannot go on with {given}")
    if at is not None and checkpoint["every"]:
        raise EepError(f"the earlier series goes on every {checkpoint['every']}, so leave out --at")
    if at is None and not (checkpoint["every"] or checkpoint["window"]):
        raise EepError("the earlier series was cut at given moments, so give the next with --at")
    return checkpoint["every"], checkpoint["window"]
