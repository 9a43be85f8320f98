"""The snapshots of a series: from one timestamped edge list, or from one graph for each."""

import math
import os
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import pyarrow as pa

from eep_spark._utils.argument_checks import is_several
from eep_spark._utils.errors import EepError
from eep_spark._utils.log import log
from eep_spark.graph.loaded_network import GraphOwner, LoadedNetwork
from eep_spark.graph.protocols import Edges, Engine
from eep_spark.io.objects.table_pairs import is_one_graph
from eep_spark.io.rows.odd_ids import review_ids
from eep_spark.temporal.checkpoint import START, Checkpoint, Continuation, resumed_intervals
from eep_spark.temporal.graph_loading import GraphOptions, build_network, load_source, read_period
from eep_spark.temporal.moments import parse_interval, understood
from eep_spark.temporal.open_ties import MAX_OPEN_TIES, ties_open_after, with_open_ties
from eep_spark.temporal.period_labels import Origin, in_words, listed
from eep_spark.temporal.schedule import Cut, Schedule, Timetable, limits, read_timed_edges
from eep_spark.temporal.windows import Span


@dataclass(frozen=True)
class Series:
    """The snapshots that the arguments ask for. One source without a schedule is a single graph."""

    sources: list[Any]
    schedule: Schedule
    earlier: Continuation | None = None  # This is given where an earlier series is resumed.

    @property
    def timed(self) -> bool:
        return self.schedule.at is not None or self.schedule.every is not None

    @property
    def single(self) -> bool:
        return len(self.sources) == 1 and not self.timed and self.earlier is None

    def with_edges(self, edges: Any) -> "Series":
        """Return the same series of other edges, or of the same ones given again."""
        return replace(self, sources=_sources_of(edges))


@dataclass(frozen=True)
class Member:
    """One snapshot of a series. Whoever receives it must close ``loaded``."""

    name: str  # The snapshots are called G1, G2 and so on.
    origin: Origin
    loaded: LoadedNetwork
    bounds: Span | None  # The first and the last time of its period, or None for a separate source.
    covered: float  # The share of its period that lies between the first and the last row.
    checkpoint: Checkpoint  # What a later run needs in order to go on after this snapshot.
    skipped: int = 0  # The number of empty periods that were left out just before it.

    @property
    def cumulative(self) -> bool:
        """Whether it holds all the edges of the snapshot before it, so that no vertex can leave."""
        return self.bounds is not None and self.bounds[0] == -math.inf


@dataclass
class LeftOut:
    """What the loading of a series reported and passed over."""

    empty_periods: int = 0
    late_rows: int = 0  # The rows whose time belongs to the earlier series.
    new_relations: list[str] = field(default_factory=list)  # The model does not know these.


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

    With `single`, one graph without a schedule is allowed too.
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


def load_series(engine: Engine, series: Series, options: GraphOptions) -> Iterator[Member]:
    """Load each snapshot when its turn comes. Periods without an edge are left out."""
    return SeriesLoader(engine, series, options).members()


class SeriesLoader:
    """Loads the snapshots of a series, and records in `left_out` what it passes over."""

    def __init__(self, engine: Engine, series: Series, options: GraphOptions) -> None:
        self._engine, self._series = engine, series
        self._options = replace(options, may_be_empty=series.earlier is not None)
        self._checkpoint = series.earlier.checkpoint if series.earlier else None
        self._timed_edges: Edges | None = None
        self.left_out = LeftOut()

    def members(self) -> Iterator[Member]:
        """Yield the snapshots. A resumed series may have none."""
        series, before = self._series, (self._checkpoint or START)["snapshots"]
        count, two_mode, text_ids = before, None, _TextIds()
        empty, skipped = [], 0
        for cut, loaded in self._load_periods() if series.timed else self._load_sources():
            name, when = f"G{count + 1}", in_words(cut.origin)
            if loaded is None or not len(loaded.network.vertices):
                self._pass_over_empty(loaded, name, when)
                empty.append(cut.origin)
                skipped += 1
                continue
            network = loaded.network
            if two_mode not in (None, network.kind.two_mode):
                loaded.close()
                raise EepError(
                    f"only one of G{before + 1} and {name} ({when}) is a two-mode graph: "
                    "give --bipartite or --no-bipartite"
                )
            log.info("%s (%s): %s vertices", name, when, f"{len(network.vertices):,}")
            count, two_mode = count + 1, network.kind.two_mode
            text_ids.add(network.vertices.ids)
            checkpoint: Checkpoint = {**cut.checkpoint, "snapshots": count}
            yield Member(name, cut.origin, loaded, cut.bounds, cut.covered, checkpoint, skipped)
            skipped = 0
        self.left_out.empty_periods = len(empty)
        if empty and not before and count < 2:
            raise EepError(f"a series needs two snapshots, but these are empty: {listed(empty)}")
        if empty:
            log.warning("periods without an edge are left out: %s", listed(empty))
        if self._checkpoint and count == before:
            self._warn_of_no_snapshot(self._checkpoint)
        if text_ids.parts:
            review_ids(text_ids.distinct(), self._options.split)

    @property
    def lasting(self) -> bool:
        """Whether the snapshots were cut from ties that have an end."""
        return self._timed_edges is not None and self._timed_edges.lasting

    def open_ties(self, last: Member) -> pa.Table | None:
        """Return the ties with an end that the snapshots after this one will need, if any."""
        edges, (_, every, window) = self._timed_edges, self._series.schedule
        if edges is None or not edges.lasting or last.bounds is None:
            return None
        overlapping = window is not None and (every is None or every.text != window.text)
        first, end = last.bounds
        return ties_open_after(edges, end, first if overlapping else math.nextafter(end, math.inf))

    def _pass_over_empty(self, loaded: LoadedNetwork | None, name: str, when: str) -> None:
        """Close an empty snapshot, and refuse it if the user named it in a new series."""
        series = self._series
        if loaded is not None:
            loaded.close()
        if series.single:
            raise EepError(f"the graph ({when}) is empty{limits(self._options)}")
        if not (series.earlier or series.schedule.every or series.schedule.window):
            raise EepError(f"the snapshot {name} ({when}) is empty")

    def _warn_of_no_snapshot(self, checkpoint: Checkpoint) -> None:
        end = checkpoint["until"] or f"G{checkpoint['snapshots']}"
        log.warning(
            "there is no edge after %s, where the earlier series ends, so this run adds no "
            "snapshot%s",
            *(end, "; for ties that last, --until says how far to go" * self.lasting),
        )

    def _load_periods(self) -> Iterator[tuple[Cut, LoadedNetwork | None]]:
        engine, options, schedule = self._engine, self._options, self._series.schedule
        source = self._series.sources[0]
        given = read_timed_edges(engine, source, schedule, self._checkpoint, options)
        given = self._of_known_relations(given)
        completed, is_whole = self._with_open_ties(given)
        if completed and not given.count():  # An input without rows may lack ends and a clock.
            given = completed.within(math.inf, -math.inf)
        # The periods follow the given rows, as an open tie may have an end in the far future.
        timetable = Timetable(given, schedule, self._checkpoint, options)
        self._timed_edges, self.left_out.late_rows = completed or given, timetable.late_rows
        for cut, edges in timetable.cut(completed):
            # A share of 0 keeps the missing ties from being reported as a fall in activity.
            cut = cut if is_whole else cut._replace(covered=0.0)
            yield cut, None if edges is None else build_network(engine, edges, options)

    def _load_sources(self) -> Iterator[tuple[Cut, LoadedNetwork]]:
        engine, options = self._engine, replace(self._options, in_series=not self._series.single)
        for source in self._series.sources:
            if self._series.earlier is None or isinstance(source, GraphOwner):
                loaded = load_source(engine, source, options)
            else:
                edges = self._of_known_relations(read_period(engine, source, options))
                loaded = build_network(engine, edges, options)
                engine.release_rows()
            yield Cut({"source": name_of(source)}, START), loaded

    def _of_known_relations(self, edges: Edges) -> Edges:
        known = self._series.earlier.relations if self._series.earlier else None
        if not known or not (new := [name for name in edges.relations if name not in known]):
            return edges
        kept = edges.only_relations(known)
        self.left_out.new_relations = sorted({*self.left_out.new_relations, *new})
        log.warning(
            "the model does not know the relation %s, so its rows are left out: %s. To take it "
            "in, resume with --refit",
            *(" or ".join(map(repr, new)), f"{edges.count() - kept.count():,}"),
        )
        return kept

    def _with_open_ties(self, edges: Edges) -> tuple[Edges | None, bool]:
        """Return the edges with any open ties that they lack, and whether no tie is missing."""
        earlier = self._series.earlier
        if earlier is None or not (edges.lasting or (earlier.open_ties and not edges.count())):
            return None, True
        if earlier.open_ties is not None and edges.count() <= MAX_OPEN_TIES:
            completed = with_open_ties(edges.to_driver(), earlier.open_ties)
            reading = self._options.for_reading(needs_time=True, needs_dates=False)
            return completed and self._engine.read_edges(completed, reading), True
        if edges.within(-math.inf, earlier.checkpoint["last"] or 0.0).count():
            return None, True
        log.warning(
            "no row began by %s, and the ties that still held then cannot be taken from the "
            "earlier run, so they are missing here: give their rows too",
            earlier.checkpoint["until"],
        )
        return None, False


class _TextIds:
    """The text ids of all snapshots. Repeats are dropped whenever the ids have doubled."""

    def __init__(self) -> None:
        self.parts: list[pa.Array] = []

    def add(self, ids: pa.Array) -> None:
        if not pa.types.is_integer(ids.type):
            self.parts.append(ids)
            if sum(map(len, self.parts)) > 2 * len(self.parts[0]):
                self.parts = [self.distinct()]

    def distinct(self) -> pa.Array:
        if len(self.parts) == 1:
            return self.parts[0]
        return pa.chunked_array([ids.cast(pa.large_string()) for ids in self.parts]).unique()


def name_of(source: Any) -> str:
    """Return a source's path, or for an object the name of its type."""
    if isinstance(source, str | os.PathLike):
        return os.fsencode(source).decode(errors="replace")
    return type(source).__name__
