"""The snapshots of a series: from one timestamped edge list, or from one graph for each."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import pyarrow as pa

from eep_spark._utils.argument_checks import is_several
from eep_spark._utils.errors import EepError
from eep_spark._utils.log import log
from eep_spark.graph.loaded_network import LoadedNetwork
from eep_spark.graph.protocols import Engine
from eep_spark.io.objects.pairs import is_pairs
from eep_spark.io.rows.odd_ids import review_ids
from eep_spark.temporal.checkpoint import FIRST_MARK, Mark, go_on_from
from eep_spark.temporal.graph_loading import GraphOptions, build_network, load_source
from eep_spark.temporal.moments import parse_interval, understood
from eep_spark.temporal.schedule import Cut, Origin, Schedule, cut_edges, in_words, limits, listed
from eep_spark.temporal.windows import Span


@dataclass(frozen=True)
class Series:
    """What the arguments ask for. One source without moments is a single graph."""

    sources: list[Any]
    schedule: Schedule
    onward: Mark | None = None  # of the series that this one continues

    @property
    def timed(self) -> bool:
        return self.schedule.at is not None or self.schedule.every is not None

    @property
    def single(self) -> bool:
        return len(self.sources) == 1 and not self.timed and self.onward is None


@dataclass(frozen=True)
class Member:
    """One snapshot of a series. Whoever takes it closes ``loaded``."""

    name: str  # G1, G2 and so on
    origin: Origin
    loaded: LoadedNetwork
    bounds: Span | None  # None for a source of its own
    covered: float  # the share of its period that lies between the first and the last row
    mark: Mark  # for a later series that is to go on after this snapshot
    skipped: int = 0  # the empty periods that were left out just before it

    @property
    def cumulative(self) -> bool:
        """Whether it holds the snapshot before it, so that nobody can leave."""
        return self.bounds is not None and self.bounds[0] == float("-inf")


def plan_series(
    edges: Any, at: Any, every: Any, window: Any, *, single: bool = False, onward: Any = None
) -> Series:
    """Refuse what can be refused before anything is read.

    `single` allows a lone graph. `onward` is the mark of an earlier series' last member.
    """
    sources = list(edges) if isinstance(edges, list | tuple) and not is_pairs(edges) else [edges]
    if onward is not None:
        every, window = go_on_from(onward, at, every, window)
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
        if len(at) < (1 if onward else 2):
            raise EepError("a series needs two snapshots or more, so give at least two moments")
        for moment in at:
            understood(moment)
    length = None if window is None else parse_interval(window, "window")
    step = None if every is None else parse_interval(every, "every")
    return Series(sources, Schedule(at, step if ways else length, length), onward)


def load_series(engine: Engine, series: Series, options: GraphOptions) -> Iterator[Member]:
    """Load each snapshot when its turn comes. Periods without a row are left out."""
    before = (series.onward or FIRST_MARK)["snapshots"]
    count, two_mode, text_ids = before, None, _TextIds()
    empty, skipped = [], 0
    for cut, loaded in _load_cuts(engine, series, options):
        name, when, network = f"G{count + 1}", in_words(cut.origin), loaded.network
        if two_mode not in (None, network.kind.two_mode):
            loaded.close()
            raise EepError(
                f"only one of G{before + 1} and {name} ({when}) is a two-mode graph: "
                "give --bipartite or --no-bipartite"
            )
        if not len(network.vertices):
            loaded.close()
            if series.single:
                raise EepError(f"the graph ({when}) is empty{limits(options)}")
            if series.schedule.every is None and series.schedule.window is None:
                raise EepError(f"the snapshot {name} ({when}) is empty")
            empty.append(cut.origin)
            skipped += 1
            continue
        log.info("%s (%s): %s vertices", name, when, f"{len(network.vertices):,}")
        count, two_mode = count + 1, network.kind.two_mode
        text_ids.add(network.vertices.ids)
        mark: Mark = {**cut.mark, "snapshots": count}
        yield Member(name, cut.origin, loaded, cut.bounds, cut.covered, mark, skipped)
        skipped = 0
    if empty and count < max(before + 1, 2):
        needed = "a new snapshot" if before else "two snapshots"
        raise EepError(f"a series needs {needed}, but these are empty: {listed(empty)}")
    if empty:
        log.warning("periods without an edge are left out: %s", listed(empty))
    if text_ids.parts:
        review_ids(text_ids.distinct(), options.split)


def _load_cuts(
    engine: Engine, series: Series, options: GraphOptions
) -> Iterator[tuple[Cut, LoadedNetwork]]:
    if series.timed:
        cuts = cut_edges(engine, series.sources[0], series.schedule, series.onward, options)
        for cut, edges in cuts:
            yield cut, build_network(engine, edges, options)
        return
    options = replace(options, in_series=not series.single)
    for source in series.sources:
        yield Cut({"source": name_of(source)}, FIRST_MARK), load_source(engine, source, options)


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
    if isinstance(source, str | os.PathLike):
        return os.fsencode(source).decode(errors="replace")
    return type(source).__name__
