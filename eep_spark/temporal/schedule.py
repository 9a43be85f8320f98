"""Cutting one timestamped edge list into the periods of a series."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from eep_spark._utils.errors import EepError
from eep_spark._utils.log import log
from eep_spark.graph.protocols import Edges, Engine
from eep_spark.io.times.time_columns import PLAIN
from eep_spark.temporal import moments, windows
from eep_spark.temporal.checkpoint import START, Checkpoint
from eep_spark.temporal.graph_loading import GraphOptions
from eep_spark.temporal.moments import Interval, Moment
from eep_spark.temporal.period_labels import Origin, listed, origins_of
from eep_spark.temporal.windows import MAX_SNAPSHOTS, Grid, Period, Span

# A window gets a warning if less than this fraction of it lies between the input's earliest and
# latest time, because it then has misleadingly few edges.
MIN_COVERED = 0.9
# A resumed run with more periods than this first looks up which periods have no rows, because that
# is cheaper than building an empty graph for each.
_MAX_UNCHECKED_PERIODS = 7


class Schedule(NamedTuple):
    """The arguments ``at``, ``every`` and ``window``, parsed."""

    at: list[Moment] | None
    every: Interval | None
    window: Interval | None


class Cut(NamedTuple):
    """The place of a snapshot in its series, known before its graph is built."""

    # The snapshot's period or file, as users see it.
    origin: Origin
    # What a later run needs in order to go on after this snapshot.
    checkpoint: Checkpoint
    # The first and the last time of the period. It is None if the user gave each snapshot as a
    # separate input, so that nothing was cut by time.
    bounds: Span | None = None
    # The fraction of the period that lies between the input's earliest and latest time.
    covered: float = 1.0


def read_timed_edges(
    engine: Engine,
    source: Any,
    schedule: Schedule,
    earlier: Checkpoint | None,
    options: GraphOptions,
) -> Edges:
    """Read the timestamped edges, and check their times against the schedule and earlier series."""
    intervals = [interval for interval in (schedule.window, schedule.every) if interval]
    dated = moments.names_a_date(options.since, options.until, *schedule.at or ())
    dated |= any(each.in_days for each in intervals) or bool(earlier and earlier["calendar"])
    reading = options.for_reading(needs_time=True, needs_dates=dated)
    if earlier:
        if reading.timezone not in (None, earlier["zone"] or "UTC"):
            raise EepError(
                f"the earlier series had the time zone {earlier['zone'] or 'UTC'}, "
                f"so it cannot go on with {reading.timezone}"
            )
        reading = replace(reading, timezone=earlier["zone"])
    edges = engine.read_edges(source, reading)
    clock = edges.clock
    if earlier and earlier["calendar"] != clock.calendar:
        if edges.count():
            scales = ("plain numbers", "dates")
            raise EepError(
                f"the earlier series' times are {scales[earlier['calendar']]}, and these are "
                f"{scales[clock.calendar]}; say what they are with --time-format"
            )
        # An input without rows cannot show whether its times are dates or plain numbers, so it is
        # given the kind of times that the earlier series had.
        clock = clock._replace(unit="s" if earlier["calendar"] else PLAIN)
        edges = engine.read_edges(replace(edges.to_driver(), clock=clock), reading)
    for interval in intervals:
        interval.check_scale(clock)
    if intervals and clock.lookalike not in (None, "%Y"):
        log.warning(
            "the times look like dates of the form %s, but %s counts plain numbers; give it a "
            "unit, such as 7d or 1mo, or say --time-format number",
            *(clock.lookalike, intervals[0]),
        )
    if clock.zone and not clock.calendar:
        log.warning("the times are plain numbers, so --timezone has no effect")
    return edges


class Timetable:
    """The periods that a schedule gives for some edges. A resumed series may have no new period.

    Attributes
    ----------
    late_rows
        The number of rows that are left out because their time belongs to the earlier series.
    """

    def __init__(
        self, edges: Edges, schedule: Schedule, earlier: Checkpoint | None, options: GraphOptions
    ) -> None:
        if options.until is not None and schedule.at is not None:
            log.warning("until (--until) is ignored, as at (--at) gives the last moment")
            options = replace(options, until=None)
        self._schedule, self._earlier, self._clock = schedule, earlier, edges.clock
        self._lasting, self._reciprocal = edges.lasting, bool(options.reciprocal)
        self._cumulative = not (schedule.window or edges.lasting)
        self._done = (earlier["last"] or 0.0) if earlier else -math.inf
        self._wanted = moments.period_between(options.since, options.until, edges.clock)
        edges = self._wanted_rows(edges)
        span = self._span(edges) if schedule.every or schedule.window or earlier else self._wanted
        if span is None and not earlier:
            raise EepError(
                f"no edge has a time{limits(options)}, so there is nothing to cut into snapshots"
            )
        self._periods, self._grid = self._plan(span) if span else ([], None)
        self._bounds = [
            (period.bounds_for_lasting if edges.lasting else period.bounds)(edges.clock)
            for period in self._periods
        ]
        self._origins = origins_of(self._periods, windows=bool(schedule.window))
        self._covered = self._coverage(span) if span and self._periods else []
        self._given, self.late_rows = edges, self._count_late_rows(edges, span)
        undated = edges.undated_rows
        if span or edges.count():  # An input without rows may have no column of times.
            undated = edges.within(-math.inf, math.inf).undated_rows
        if undated:
            log.warning("rows without a time are in no snapshot: %s", f"{undated:,}")

    def __len__(self) -> int:
        return len(self._periods)

    def cut(self, edges: Edges | None = None) -> Iterator[tuple[Cut, Edges | None]]:
        """Yield each period with its edges, or with None if it is known to have no edges.

        The edges are selected from `edges` if that is given, and otherwise from those with which
        this timetable was made.
        """
        edges = self._given if edges is None else self._wanted_rows(edges)
        window, grid, clock = self._schedule.window, self._grid, self._clock
        for number, is_empty in enumerate(self._known_gaps(edges)):
            (first, last), origin = self._bounds[number], self._origins[number]
            end = grid.anchor if grid else moments.end_of(self._periods[number].until, clock)
            checkpoint: Checkpoint = {
                **START,
                "every": grid.every.text if grid else None,
                "window": window.text if window else None,
                "anchor": str(end),
                "last": last,
                "until": origin["until"],
                "calendar": clock.calendar,
                "zone": clock.zone,
            }
            rows = edges.within(first, last)
            if self._reciprocal and not self._cumulative and not is_empty:
                rows = rows.reciprocal()
            cut = Cut(origin, checkpoint, (first, last), max(self._covered[number], 0.0))
            yield cut, None if is_empty else rows

    def _wanted_rows(self, edges: Edges) -> Edges:
        if self._wanted != (-math.inf, math.inf):
            edges = edges.within(*self._wanted)
        # In a cumulative series, the pairs that are tied in both directions are found here, once
        # for all snapshots. Otherwise the method `cut` finds them in each period separately.
        return edges.reciprocal() if self._reciprocal and self._cumulative else edges

    def _span(self, edges: Edges) -> Span | None:
        """Return the first and the last time that the periods must cover."""
        span, (since, until) = edges.time_range(), self._wanted
        if not edges.lasting:
            return span
        # Ties with an end may reach beyond --since and --until, so the rest of this method clips
        # their range of times to --since and --until.
        if span is None:
            since = max(since, self._done)
            return (since, until) if math.isfinite(since) and math.isfinite(until) else None
        # An open bound, such as the 2003 of the interval [2001, 2003), is stored as the float next
        # to that number. Rounding to 15 digits restores the number.
        first, last = span if edges.clock.calendar else (float(f"{time:.15g}") for time in span)
        if edges.clock.counts:
            first, last = float(math.ceil(span[0])), float(math.floor(span[1]))
        first = min(max(first, since), until)
        return first, until if math.isfinite(until) else max(last, first)

    def _plan(self, span: Span) -> tuple[list[Period], Grid | None]:
        (at, every, window), clock, since = self._schedule, self._clock, self._wanted[0]
        if every is None:
            periods = windows.given_periods(at or [], window, clock)
            if self._earlier and periods[0].bounds(clock)[1] <= self._done:
                reached = self._earlier["until"]
                raise EepError(f"the earlier series reaches {reached}, so give later moments")
            return periods, None
        if self._earlier is None:
            chosen = math.isfinite(since)
            span = since if chosen else span[0], span[1]
            grid = Grid.over(span, every, window, clock, since=chosen)
            return grid.periods(span), grid
        grid = Grid(moments.from_text(str(self._earlier["anchor"])), every, window, clock)
        if span[1] <= self._done:
            return [], grid
        return grid.periods(span, max(self._done, math.nextafter(since, -math.inf))), grid

    def _coverage(self, span: Span) -> list[float]:
        """Compute the fraction of each period between the input's earliest and latest time.

        A warning names the windows that the input spans only in part.
        """
        if self._lasting:
            return [1.0] * len(self._periods)
        if self._earlier:
            # The input of a resumed run is taken to span all the time since the earlier run, and
            # with --every 1d also its whole last day. Hours without edges at either end are then
            # treated as hours in which nothing happened, and not as missing data.
            daily = self._schedule.every is not None and self._schedule.every.text == "1d"
            span = min(span[0], self._done), self._bounds[-1][1] if daily else span[1]
        shares = windows.covered(self._periods, span, self._grid, self._clock)
        partial = [o for o, s in zip(self._origins, shares, strict=True) if 0 <= s < MIN_COVERED]
        if self._schedule.window and partial:
            log.warning(
                "these windows reach beyond the first or last row, so they may look quiet: %s",
                listed(partial),
            )
        return shares

    def _count_late_rows(self, edges: Edges, span: Span | None) -> int:
        if self._earlier is None or span is None or self._lasting or self._cumulative:
            return 0
        # Input rows are left out as too old only if they precede the first new window. Windows may
        # overlap, so a row that the earlier series had may belong to a new window too.
        needed_from = self._bounds[0][0] if self._bounds else math.inf
        too_old = min(math.nextafter(needed_from, -math.inf), self._done)
        count = edges.within(-math.inf, too_old).count() if span[0] <= too_old else 0
        if count:
            log.warning(
                "rows up to %s belong to the earlier series, and are left out: %s",
                *(self._earlier["until"], f"{count:,}"),
            )
        return count

    def _known_gaps(self, edges: Edges) -> Iterator[bool]:
        """Yield for each period whether it is known to have no edges, and so need not be loaded.

        Only a resumed series with many periods is searched for empty periods. Any other series
        yields False throughout.
        """
        # In a cumulative series, a period without new rows repeats the snapshot before it. Such
        # repeats are left out only where there would otherwise be too many snapshots.
        limit = MAX_SNAPSHOTS if self._cumulative else _MAX_UNCHECKED_PERIODS
        searches = self._earlier is not None and not self._lasting and len(self._bounds) > limit
        previous, next_row = self._done, -math.inf
        for first, last in self._bounds:
            start = math.nextafter(previous, math.inf) if self._cumulative else first
            if searches and next_row < start:
                next_row = (edges.within(start, math.inf).time_range() or (math.inf,))[0]
            yield next_row > last
            previous = last


def limits(options: GraphOptions) -> str:
    """Return words such as " since 2020 until 2021" for an error message, or else ""."""
    bounds = {"since": options.since, "until": options.until}
    return "".join(f" {name} {bound}" for name, bound in bounds.items() if bound is not None)
