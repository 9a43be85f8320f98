"""Which snapshots the arguments of a call ask for, checked before anything is read."""

from dataclasses import dataclass, replace
from typing import Any

from eep_spark._utils.argument_checks import is_several
from eep_spark._utils.errors import EepError
from eep_spark.io.objects.table_pairs import is_one_graph
from eep_spark.temporal.checkpoint import Continuation, resumed_intervals
from eep_spark.temporal.moments import parse_interval, understood
from eep_spark.temporal.schedule import Schedule


@dataclass(frozen=True)
class Series:
    """The snapshots that the arguments ask for. One source without a schedule is a single graph."""

    sources: list[Any]
    schedule: Schedule
    # Where the earlier run stopped, if this series resumes one.
    earlier: Continuation | None = None

    @property
    def timed(self) -> bool:
        return self.schedule.at is not None or self.schedule.every is not None

    @property
    def single(self) -> bool:
        return len(self.sources) == 1 and not self.timed and self.earlier is None

    def with_edges(self, edges: Any) -> "Series":
        """Return a series with this schedule and these edges as its sources."""
        return replace(self, sources=_sources_of(edges))


def plan_series(
    edges: Any,
    at: Any,
    every: Any,
    window: Any,
    *,
    single: bool = False,
    earlier: Continuation | None = None,
) -> Series:
    """Check the arguments that describe a series, before anything is read.

    With `single`, one source without --at, --every or --window is allowed too, as a single graph.
    """
    sources = _sources_of(edges)
    if earlier is not None:
        every, window = resumed_intervals(earlier.checkpoint, at, every, window)
    if window is not None and len(sources) > 1:
        raise EepError("a window (--window) cuts one timestamped edge list, but there are several")
    ways = (len(sources) > 1) + (at is not None) + (every is not None)
    if ways > 1 or not sources or not (ways or single or window is not None):
        raise EepError(
            "give the snapshots in one way: a timestamped edge list with at (--at) or with "
            "every (--every), or one edge list for each snapshot"
        )
    if at is not None:
        at = list(at) if is_several(at) else [at]
        if len(at) < (1 if earlier else 2):
            raise EepError("a series needs two snapshots or more, so give at least two moments")
        for moment in at:
            understood(moment)
    length = None if window is None else parse_interval(window, "window")
    step = None if every is None else parse_interval(every, "every")
    return Series(sources, Schedule(at, step if ways else length, length), earlier)


def _sources_of(edges: Any) -> list[Any]:
    return list(edges) if isinstance(edges, list | tuple) and not is_one_graph(edges) else [edges]
