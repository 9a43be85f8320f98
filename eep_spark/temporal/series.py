"""Loading the snapshots of a series: from one timestamped edge list, or from one graph for each."""

import math
import os
from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from typing import Any

import pyarrow as pa

from eep_spark._utils.errors import EepError
from eep_spark._utils.log import log, progress
from eep_spark.graph.loaded_network import GraphOwner, LoadedNetwork
from eep_spark.graph.protocols import Edges, Engine
from eep_spark.io.rows.odd_ids import review_ids
from eep_spark.temporal.checkpoint import START, Checkpoint
from eep_spark.temporal.graph_loading import GraphOptions, build_network, load_source, read_period
from eep_spark.temporal.open_ties import MAX_OPEN_TIES, ties_open_after, with_open_ties
from eep_spark.temporal.period_labels import Origin, in_words, listed
from eep_spark.temporal.schedule import Cut, Timetable, limits, read_timed_edges
from eep_spark.temporal.series_plan import Series
from eep_spark.temporal.windows import Span

# A series with more snapshots than this shows a progress bar, and does not log a line for each.
_MAX_LOGGED_SNAPSHOTS = 12


@dataclass(frozen=True)
class Member:
    """One snapshot of a series. Whoever receives it must close ``loaded``."""

    name: str  # The snapshots are called G1, G2 and so on.
    origin: Origin
    loaded: LoadedNetwork
    # The first and the last time of the snapshot's period, or None if it is a file of its own.
    bounds: Span | None
    # The fraction of the snapshot's period between the input's earliest and latest time.
    covered: float
    checkpoint: Checkpoint  # What a later run needs in order to go on after this snapshot.
    skipped: int = 0  # The number of empty periods that were left out just before this snapshot.

    @property
    def cumulative(self) -> bool:
        """Whether this snapshot has all the edges of the previous one, so no vertex can leave."""
        return self.bounds is not None and self.bounds[0] == -math.inf


@dataclass
class LeftOut:
    """The periods, rows and relations that the loading of a series left out with a warning."""

    empty_periods: int = 0
    # The number of input rows left out because their time lies in a snapshot of an earlier run.
    late_rows: int = 0
    # The names of the relations whose rows were left out because the stored model lacks them.
    new_relations: list[str] = field(default_factory=list)


def load_series(engine: Engine, series: Series, options: GraphOptions) -> Iterator[Member]:
    """Load the snapshots lazily, one at a time. Periods without an edge are left out."""
    return SeriesLoader(engine, series, options).members()


class SeriesLoader:
    """Loads the snapshots of a series, and records the periods, rows and relations left out."""

    def __init__(self, engine: Engine, series: Series, options: GraphOptions) -> None:
        self.engine, self._series = engine, series
        self._options = replace(options, may_be_empty=series.earlier is not None)
        self._checkpoint = series.earlier.checkpoint if series.earlier else None
        self._timed_edges: Edges | None = None
        self._total, self.left_out = len(series.sources), LeftOut()

    def members(self) -> Iterator[Member]:
        """Yield the snapshots. A resumed series may have none."""
        series, before = self._series, (self._checkpoint or START)["snapshots"]
        count, two_mode, text_ids = before, None, _TextIds()
        empty, skipped = [], 0
        cuts = self._load_periods() if series.timed else self._load_sources()
        for done, (cut, loaded) in enumerate(cuts, 1):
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
            self._tell_progress(f"{name} ({when}): {len(network.vertices):,} vertices", done)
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

    def held_members(self, held: ExitStack) -> list[Member]:
        """Load all the snapshots, which stay open until `held` closes."""
        members = []
        for member in self.members():
            held.enter_context(closing(member.loaded))
            members.append(member)
        return members

    @property
    def lasting(self) -> bool:
        """Whether the snapshots were cut from ties that have an end."""
        return self._timed_edges is not None and self._timed_edges.lasting

    def open_ties(self, last: Member) -> pa.Table | None:
        """Return the ties with an end (--end) that the state must keep for the next run, if any.

        These are the ties that still hold after the snapshot `last`, or with overlapping windows
        during it.
        """
        edges, (_, every, window) = self._timed_edges, self._series.schedule
        if edges is None or not edges.lasting or last.bounds is None:
            return None
        overlapping = window is not None and (every is None or every.text != window.text)
        first, end = last.bounds
        return ties_open_after(edges, end, first if overlapping else math.nextafter(end, math.inf))

    def _tell_progress(self, snapshot: str, done: int) -> None:
        if self._total <= _MAX_LOGGED_SNAPSHOTS:
            log.info("%s", snapshot)
        else:
            progress("loading the snapshots", done / self._total, snapshot)

    def _pass_over_empty(self, loaded: LoadedNetwork | None, name: str, when: str) -> None:
        """Close an empty snapshot, and raise an error unless it may be left out.

        It may be left out of a resumed series, and of one that is cut by --every or --window.
        """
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
        engine, options, schedule = self.engine, self._options, self._series.schedule
        source = self._series.sources[0]
        given = read_timed_edges(engine, source, schedule, self._checkpoint, options)
        given = self._of_known_relations(given)
        completed, is_whole = self._with_open_ties(given)
        # An input without rows may lack the column of end times, so it is replaced by an empty
        # selection of the earlier run's stored ties, which has all the columns.
        if completed and not given.count():
            given = completed.within(math.inf, -math.inf)
        # The periods are planned from this run's input alone. If the ties stored by the earlier run
        # were included, one that ends in the far future would add snapshots up to that time.
        timetable = Timetable(given, schedule, self._checkpoint, options)
        self._timed_edges, self.left_out.late_rows = completed or given, timetable.late_rows
        self._total = len(timetable)
        for cut, edges in timetable.cut(completed):
            # If ties that still held at the end of the earlier run are missing, the snapshot is
            # marked as not covered by the input, so that their absence is not reported as a fall in
            # the number of edges.
            cut = cut if is_whole else cut._replace(covered=0.0)
            yield cut, None if edges is None else build_network(engine, edges, options)

    def _load_sources(self) -> Iterator[tuple[Cut, LoadedNetwork]]:
        engine, options = self.engine, replace(self._options, in_series=not self._series.single)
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
        """Add the earlier run's ties that still hold (--end) to edges that have only the new rows.

        The first result is the completed edges, or None if nothing was added. The second is False
        if such ties are missing and could not be added.
        """
        earlier = self._series.earlier
        if earlier is None or not (edges.lasting or earlier.open_ties):
            return None, True
        if not edges.lasting and edges.count():
            log.warning(
                "the earlier series had ties that last, and these rows have no end, so the ties "
                "that still held are left out: give --end"
            )
            return None, False
        if earlier.open_ties is not None and edges.count() <= MAX_OPEN_TIES:
            completed = with_open_ties(edges.to_driver(), earlier.open_ties)
            reading = self._options.for_reading(needs_time=True, needs_dates=False)
            return completed and self.engine.read_edges(completed, reading), True
        if edges.within(-math.inf, earlier.checkpoint["last"] or 0.0).count():
            return None, True
        log.warning(
            "no row began by %s, and the ties that still held then cannot be taken from the "
            "earlier run, so they are missing here: give their rows too",
            earlier.checkpoint["until"],
        )
        return None, False


class _TextIds:
    """Collects the vertex ids of all snapshots whose ids are text.

    Duplicates are removed whenever the number of ids held has doubled since the last removal.
    """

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
