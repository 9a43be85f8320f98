"""Cutting one timestamped edge list into the periods of a series."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from eep_spark._utils.errors import EepError
from eep_spark._utils.log import log
from eep_spark.graph.protocols import Edges, Engine
from eep_spark.io.times.clock import Clock
from eep_spark.temporal import moments
from eep_spark.temporal import windows as cutoffs
from eep_spark.temporal.checkpoint import FIRST_MARK, Mark
from eep_spark.temporal.graph_loading import GraphOptions
from eep_spark.temporal.moments import Interval, Moment
from eep_spark.temporal.windows import Grid, Period, Span

# A window of which the rows span less than this looks quieter than the others.
MIN_COVERED = 0.9
_MAX_NAMED = 5

# Columns of the table of snapshots: `source`; or `until`, after `since` or `after` for a window.
Origin = dict[str, str]


class Schedule(NamedTuple):
    at: list[Moment] | None
    every: Interval | None
    window: Interval | None


class Cut(NamedTuple):
    """Where a snapshot lies in its series. `Member` explains the fields."""

    origin: Origin
    mark: Mark
    bounds: Span | None = None
    covered: float = 1.0


def cut_edges(
    engine: Engine, source: Any, schedule: Schedule, onward: Mark | None, options: GraphOptions
) -> Iterator[tuple[Cut, Edges]]:
    """The input is read once, for all periods."""
    if options.until is not None and schedule.at is not None:
        log.warning("until (--until) is ignored, as at (--at) gives the last moment")
        options = replace(options, until=None)
    edges = _read(engine, source, schedule, onward, options)
    clock, lasting, window = edges.clock, edges.lasting, schedule.window
    wanted = moments.period_between(options.since, options.until, clock)
    if wanted != (-math.inf, math.inf):
        edges = edges.within(*wanted)
    # Where all earlier rows count, one search for mutual pairs serves every snapshot.
    mutual, cumulative = bool(options.reciprocal), not (window or lasting)
    if mutual and cumulative:
        edges = edges.reciprocal()
    span = _span(edges, wanted) if schedule.every or window or onward else wanted
    if span is None:
        raise EepError(
            f"no edge has a time{limits(options)}, so there is nothing to cut into snapshots"
        )
    if onward and schedule.every and span[1] <= (onward["last"] or 0.0):
        advice = "; for ties that last, --until says how far to go" * lasting
        raise EepError(
            f"no row is later than {onward['until']}, where the earlier series ends{advice}"
        )
    periods, grid = _periods(schedule, span, wanted[0], clock, onward)
    bounds = [
        (period.bounds_for_lasting if lasting else period.bounds)(clock) for period in periods
    ]
    if onward and not lasting:
        _warn_of_old_rows(edges, span, onward, bounds[0][0])
        # The time since the earlier series was watched, and a daily job gets its whole day.
        daily = schedule.every is not None and schedule.every.text == "1d"
        span = min(span[0], onward["last"] or 0.0), bounds[-1][1] if daily else span[1]
    origins = _origins(periods, windows=bool(window))
    shares = [1.0] * len(periods) if lasting else cutoffs.covered(periods, span, grid, clock)
    partial = [o for o, share in zip(origins, shares, strict=True) if 0 <= share < MIN_COVERED]
    if window and partial:
        log.warning(
            "these windows reach beyond the first or last row, so they may look quiet: %s",
            listed(partial),
        )
    for period, origin, (first, last), share in zip(periods, origins, bounds, shares, strict=True):
        rows = edges.within(first, last)
        if period is periods[0] and rows.undated_rows:
            log.warning("rows without a time are in no snapshot: %s", f"{rows.undated_rows:,}")
        rows = rows.reciprocal() if mutual and not cumulative else rows
        mark: Mark = {
            **FIRST_MARK,
            "every": grid.every.text if grid else None,
            "window": window.text if window else None,
            "anchor": str(grid.anchor if grid else moments.end_of(period.until, clock)),
            "last": last,
            "until": origin["until"],
            "calendar": clock.calendar,
            "zone": clock.zone,
        }
        yield Cut(origin, mark, (first, last), max(share, 0.0)), rows


def _read(
    engine: Engine, source: Any, schedule: Schedule, onward: Mark | None, options: GraphOptions
) -> Edges:
    """The rows, once their times are known to suit the schedule."""
    intervals = [interval for interval in (schedule.window, schedule.every) if interval]
    dated = moments.names_a_date(options.since, options.until, *schedule.at or ())
    dated |= any(interval.in_days for interval in intervals) or bool(onward and onward["calendar"])
    reading = options.for_reading(needs_time=True, needs_dates=dated)
    if onward and reading.timezone not in (None, onward["zone"] or "UTC"):
        raise EepError(
            f"the earlier series had the time zone {onward['zone'] or 'UTC'}, "
            f"so it cannot go on with {reading.timezone}"
        )
    edges = engine.read_edges(
        source, replace(reading, timezone=onward["zone"]) if onward else reading
    )
    clock = edges.clock
    if onward and onward["calendar"] != clock.calendar:
        scales = ("plain numbers", "dates")
        raise EepError(
            f"the earlier series' times are {scales[onward['calendar']]}, and these are "
            f"{scales[clock.calendar]}; say what they are with --time-format"
        )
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


def _span(edges: Edges, wanted: Span) -> Span | None:
    """The times to cover. Ties that last may begin before the wanted period, and end after it."""
    span = edges.time_range()
    if not edges.lasting:
        return span
    if span is None:  # every tie always holds
        return wanted if all(map(math.isfinite, wanted)) else None
    # A bound that is itself left out lies a hair beside the round number that the file gives.
    first, last = span if edges.clock.calendar else (float(f"{time:.15g}") for time in span)
    if edges.clock.counts:
        first, last = float(math.ceil(span[0])), float(math.floor(span[1]))
    first = min(max(first, wanted[0]), wanted[1])
    return first, wanted[1] if math.isfinite(wanted[1]) else max(last, first)


def _periods(
    schedule: Schedule, span: Span, since: float, clock: Clock, onward: Mark | None
) -> tuple[list[Period], Grid | None]:
    at, every, window = schedule
    done = onward["last"] if onward else None
    if every is None:
        periods = cutoffs.given_periods(at or [], window, clock)
        if onward and done is not None and periods[0].bounds(clock)[1] <= done:
            raise EepError(f"the earlier series reaches {onward['until']}, so give later moments")
        return periods, None
    if onward is None or done is None:
        chosen = math.isfinite(since)
        span = since if chosen else span[0], span[1]
        grid = Grid.over(span, every, window, clock, since=chosen)
        return grid.periods(span), grid
    grid = Grid(moments.from_text(str(onward["anchor"])), every, window, clock)
    return grid.periods(span, max(done, math.nextafter(since, -math.inf))), grid


def _warn_of_old_rows(edges: Edges, span: Span, onward: Mark, first: float) -> None:
    """Rows of the earlier series' time are needed only from `first`, the new periods' start."""
    unneeded = min(math.nextafter(first, -math.inf), onward["last"] or 0.0)
    if span[0] <= unneeded and (count := edges.within(-math.inf, unneeded).count()):
        log.warning(
            "rows up to %s belong to the earlier series, and are left out: %s",
            *(onward["until"], f"{count:,}"),
        )


def _origins(periods: Sequence[Period], *, windows: bool) -> list[Origin]:
    columns: dict[str, list[Any]] = {}
    starts: list[Any] = [period.after for period in periods]
    if windows and all(map(moments.is_day, starts)):
        columns["since"] = [day + moments.DAY for day in starts]
    elif windows:
        columns["after"] = ["the beginning" if start is None else start for start in starts]
    columns["until"] = [period.until for period in periods]
    return [
        {name: str(column[row]).removesuffix(".0") for name, column in columns.items()}
        for row in range(len(periods))
    ]


def limits(options: GraphOptions) -> str:
    """Any `since` and `until`, to follow other words in a message."""
    bounds = {"since": options.since, "until": options.until}
    return "".join(f" {name} {bound}" for name, bound in bounds.items() if bound is not None)


def in_words(origin: Origin) -> str:
    if "since" in origin:
        return f"{origin['since']} to {origin['until']}"
    if "after" in origin:
        return f"after {origin['after']} until {origin['until']}"
    return ", ".join(origin.values())


def listed(origins: Sequence[Origin]) -> str:
    more = f" and {len(origins) - _MAX_NAMED} more" * (len(origins) > _MAX_NAMED)
    return "; ".join(map(in_words, origins[:_MAX_NAMED])) + more
