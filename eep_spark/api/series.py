"""The snapshots of a series: from one timestamped edge list, or from one graph for each."""

import logging
import math
import os
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from eep_spark.analysis import cutoffs
from eep_spark.analysis.cutoffs import Interval, Period
from eep_spark.api.engines import Loaded, check_kind, read_options, read_snapshot
from eep_spark.api.options import is_several
from eep_spark.engine import Edges, Engine
from eep_spark.errors import EepError
from eep_spark.io.objects.pairs import is_pairs
from eep_spark.io.rows.times import Moment, parse_moment
from eep_spark.log import log

# A window of which the rows span less than this looks quieter than the others.
_LEAST_COVERED = 0.9
_MOST_NAMED = 5

Origin = dict[str, str]  # columns of the table of snapshots


@dataclass(frozen=True)
class Series:
    """What the arguments ask for. One source without moments is a single graph."""

    sources: list[Any]
    at: list[Moment] | None
    every: Interval | None
    window: Interval | None

    @property
    def timed(self) -> bool:
        return self.at is not None or self.every is not None

    @property
    def single(self) -> bool:
        return len(self.sources) == 1 and not self.timed

    @property
    def cumulative(self) -> bool:
        """Whether each snapshot holds the one before it, so that nobody can leave."""
        return self.timed and self.window is None


@dataclass(frozen=True)
class Member:
    """One snapshot of a series. Whoever takes it closes ``loaded.network``."""

    name: str  # G1, G2 and so on
    origin: Origin  # ``source``; or ``until``, with ``since`` or ``after`` before it for a window
    edges: Edges
    loaded: Loaded


def plan_series(edges: Any, at: Any, every: Any, window: Any, *, single: bool = False) -> Series:
    """Refuse what can be refused before anything is read. `single` allows a lone graph."""
    sources = list(edges) if isinstance(edges, list | tuple) and not is_pairs(edges) else [edges]
    if window is not None and len(sources) > 1:
        raise EepError("a window (--window) cuts one timestamped edge list, but there are several")
    ways = (len(sources) > 1) + (at is not None) + (every is not None)
    if ways > 1 or not sources or not (ways or single or window is not None):
        raise EepError(
            "give the snapshots in one way: a timestamped edge list with at (--at) or with "
            "every (--every), or one edge list for each snapshot"
        )
    if at is not None:
        if not is_several(at) or len(at := list(at)) < 2:
            raise EepError("a series needs two snapshots or more, so give at least two moments")
        for moment in at:
            parse_moment(moment)
    length = None if window is None else cutoffs.parse_interval(window, "window")
    step = None if every is None else cutoffs.parse_interval(every, "every")
    return Series(sources, at, step if ways else length, length)


def load_series(engine: Engine, series: Series, options: Mapping[str, Any]) -> Iterator[Member]:
    """Load each snapshot when its turn comes. Periods without a row are left out."""
    if series.timed:
        cuts = _cut(engine, series, options)
    else:
        cuts = (({"source": name_of(s)}, read_snapshot(engine, s, options)) for s in series.sources)
    kinds: list[bool] = []
    empty = []
    for origin, edges in cuts:
        name, started = f"G{len(kinds) + 1}", time.perf_counter()
        if kinds and edges.two_mode != kinds[0]:
            raise EepError(
                f"only one of G1 and {name} ({in_words(origin)}) is a two-mode graph: "
                "give --bipartite or --no-bipartite"
            )
        network = engine.load(edges, directed=bool(options.get("directed")))
        if not len(network.vertices):
            network.close()
            if series.single:
                raise EepError(f"the graph ({in_words(origin)}) is empty{_bounded(options)}")
            if series.every is None and series.window is None:
                raise EepError(f"the snapshot {name} ({in_words(origin)}) is empty")
            empty.append(origin)
            continue
        log.info("%s (%s): %s vertices", name, in_words(origin), f"{len(network.vertices):,}")
        kinds.append(edges.two_mode)
        facts = edges.weight_decimals, edges.skipped_rows, edges.undated_rows
        yield Member(name, origin, edges, Loaded(network, *facts, time.perf_counter() - started))
    if empty and len(kinds) < 2:
        raise EepError(f"a series needs two snapshots, but these are empty: {_listed(empty)}")
    if empty:
        log.warning("periods without an edge are left out: %s", _listed(empty))


def _cut(
    engine: Engine, series: Series, options: Mapping[str, Any]
) -> Iterator[tuple[Origin, Edges]]:
    since, until = options.get("since"), options.get("until")
    if until is not None and series.at is not None:
        log.warning("until (--until) is ignored, as at (--at) gives the last moment")
        until = None
    for moment in (since, until):  # a bad date should not wait for the reading
        if moment is not None:
            parse_moment(moment)
    check_kind(options)
    edges = engine.read_edges(series.sources[0], read_options(options, needs_time=True))
    calendar, mutual = edges.calendar, bool(options.get("reciprocal"))
    for interval in filter(None, (series.window, series.every)):
        interval.check_scale(calendar)
    first = -math.inf if since is None else parse_moment(since, calendar=calendar, start=True)
    last = math.inf if until is None else parse_moment(until, calendar=calendar)
    if since is not None or until is not None:
        edges = edges.within(first, last)
    if mutual and series.cumulative:
        edges = edges.reciprocal()
    span = edges.time_range() if series.every or series.window else (first, last)
    if span is None:
        raise EepError(
            f"no edge has a time{_bounded(options)}, so there is nothing to cut into snapshots"
        )
    if series.every:
        grid = (span[0] if since is None else first), span[1]
        periods = cutoffs.regular_periods(series.every, series.window, grid, calendar=calendar)
    else:
        periods = cutoffs.given_periods(series.at or [], series.window, calendar=calendar)
    origins = _origins(periods, windows=not series.cumulative)
    if series.window:
        _warn_of_partial_windows(periods, origins, span, calendar)
    for period, origin in zip(periods, origins, strict=True):
        rows = edges.within(*period.bounds(calendar))
        if period is periods[0] and rows.undated_rows:
            log.warning("rows without a time are in no snapshot: %s", f"{rows.undated_rows:,}")
        yield origin, rows.reciprocal() if mutual and series.window else rows


def _bounded(options: Mapping[str, Any]) -> str:
    given = [f"{end} {options[end]}" for end in ("since", "until") if options.get(end) is not None]
    return "".join(f" {bound}" for bound in given)


def _origins(periods: Sequence[Period], *, windows: bool) -> list[Origin]:
    columns: dict[str, list[Any]] = {}
    starts: list[Any] = [period.after for period in periods]
    if windows and all(map(cutoffs.is_day, starts)):
        columns["since"] = [day + cutoffs.DAY for day in starts]
    elif windows:
        columns["after"] = ["the beginning" if start is None else start for start in starts]
    columns["until"] = [period.until for period in periods]
    return [
        {name: str(moments[row]).removesuffix(".0") for name, moments in columns.items()}
        for row in range(len(periods))
    ]


def _warn_of_partial_windows(
    periods: Sequence[Period], origins: Sequence[Origin], span: tuple[float, float], calendar: bool
) -> None:
    # A date, or a whole number, may stand for all the time up to the next.
    grain = cutoffs.DAY.total_seconds() * all(time % 86_400 == 0 for time in span)
    start, end = (span[0], span[1] + grain) if calendar else (span[0] - (span[0] % 1 == 0), span[1])
    partial = []
    for period, origin in zip(periods, origins, strict=True):
        first, last = period.bounds(calendar)
        if 0 <= min(last, end) - max(first, start) < _LEAST_COVERED * (last - first):
            partial.append(origin)
    if partial:
        log.warning(
            "these windows reach beyond the first or last row, so they may look quiet: %s",
            _listed(partial),
        )


def in_words(origin: Origin) -> str:
    if "since" in origin:
        return f"{origin['since']} to {origin['until']}"
    if "after" in origin:
        return f"after {origin['after']} until {origin['until']}"
    return ", ".join(origin.values())


def _listed(origins: Sequence[Origin]) -> str:
    more = f" and {len(origins) - _MOST_NAMED} more" * (len(origins) > _MOST_NAMED)
    return "; ".join(map(in_words, origins[:_MOST_NAMED])) + more


def name_of(source: Any) -> str:
    if isinstance(source, str | os.PathLike):
        return os.fsencode(source).decode(errors="replace")
    return type(source).__name__


@contextmanager
def warning_once() -> Iterator[list[str]]:
    """Say each warning once, however many snapshots give cause. Yields those said so far."""
    said: list[str] = []

    def is_new(record: logging.LogRecord) -> bool:
        if record.levelno != logging.WARNING:
            return True
        if new := (message := record.getMessage()) not in said:
            said.append(message)
        return new

    log.addFilter(is_new)
    try:
        yield said
    finally:
        log.removeFilter(is_new)
