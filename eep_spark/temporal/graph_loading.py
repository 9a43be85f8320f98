"""Reading one graph: the edges of a source that lie in one period, built on an engine."""

import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, fields, replace
from typing import Any, Self

from eep_spark._utils.argument_checks import is_several
from eep_spark._utils.errors import EepError
from eep_spark._utils.log import log, warning_once
from eep_spark._utils.options import KeywordOptions
from eep_spark.graph.kind import Kind
from eep_spark.graph.loaded_network import GraphOwner, LoadedNetwork
from eep_spark.graph.protocols import Edges, Engine
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows.false_vertices import review_hubs
from eep_spark.io.rows.odd_ids import review_ids
from eep_spark.temporal.moments import names_a_date, period_between


@dataclass(frozen=True)
class GraphOptions(ReadOptions, KeywordOptions):
    """How to read a source, and the period whose edges make the graph."""

    since: Any = None
    until: Any = None

    @classmethod
    def from_keywords(cls, keywords: Mapping[str, Any]) -> Self:
        """Build the options from keywords, of which ``drop`` is one vertex id or a list."""
        drop = keywords.get("drop")
        ids = () if drop is None else tuple(drop) if is_several(drop) else (drop,)
        return super().from_keywords({**keywords, "drop": ids})

    @property
    def weighted(self) -> bool:
        return self.weight is not None

    @property
    def has_relations(self) -> bool:
        return self.relation is not None or self.sign is not None

    def for_reading(self, *, needs_time: bool, needs_dates: bool) -> ReadOptions:
        """Return the options that the readers of edges need.

        `since` and `until` are left out, because Spark's executors may be unable to import the
        types of their values.
        """
        if self.reciprocal and (self.directed or self.weighted):
            raise EepError("reciprocal pairs make an undirected graph without weights")
        if self.reciprocal and self.bipartite:
            raise EepError("the ties of a two-mode graph have one direction, so none is reciprocal")
        given = {field.name: getattr(self, field.name) for field in fields(ReadOptions)}
        return ReadOptions(**{**given, "needs_time": needs_time, "needs_dates": needs_dates})


def read_period(engine: Engine, source: Any, options: GraphOptions) -> Edges:
    """Read the edges from `options.since` to `options.until`, or all if neither is given."""
    since, until = options.since, options.until
    timed = since is not None or until is not None
    # This call refuses a malformed date now, before time is spent on reading the edges.
    dated = names_a_date(since, until)
    edges = engine.read_edges(source, options.for_reading(needs_time=timed, needs_dates=dated))
    if not timed and (options.time, options.end) != (None, None):
        log.warning("without --since or --until, the times are not read and all edges count")
    first, last = period_between(since, until, edges.clock)
    # The period is selected before the search for reciprocal pairs, since both directions of a pair
    # must lie in the period. If the period has no start and ties never end, either order gives the
    # same graph. The period is then selected after the search, so that the reported number of rows
    # without a time includes a pair once and not twice.
    cut_first = timed and (since is not None or edges.lasting)
    if cut_first:
        edges = edges.within(first, last)
    if options.reciprocal:
        edges = edges.reciprocal()
    return edges.within(first, last) if timed and not cut_first else edges


def build_network(engine: Engine, edges: Edges, options: GraphOptions) -> LoadedNetwork:
    """Build the graph of these edges. The caller closes it."""
    started = time.perf_counter()
    kind = Kind(bool(options.directed), options.weighted, edges.two_mode, edges.relations)
    network = engine.load(edges, kind)
    review_hubs(network)
    facts = edges.weight_decimals, edges.skipped_rows, edges.undated_rows
    return LoadedNetwork(network, *facts, time.perf_counter() - started, edges.attributes)


def load_source(engine: Engine, source: Any, options: GraphOptions) -> LoadedNetwork:
    """Read and build a graph, or borrow one that the user has loaded. The caller closes it."""
    if isinstance(source, GraphOwner):
        return source._lend()
    started = time.perf_counter()
    loaded = build_network(engine, read_period(engine, source, options), options)
    # The parsed input rows are freed, as they take more memory than the graph does.
    engine.release_rows()
    return replace(loaded, seconds=time.perf_counter() - started)


@contextmanager
def open_graph(engine: Engine, source: Any, options: GraphOptions) -> Iterator[LoadedNetwork]:
    """Load one graph and check its ids. The graph is released when the ``with`` block ends."""
    with ExitStack() as stack:
        # Repeated warnings are suppressed, because with --reciprocal the reader has already checked
        # some vertex ids, and may have warned of them.
        with warning_once():
            loaded = stack.enter_context(closing(load_source(engine, source, options)))
            if len(loaded.network.vertices) == 0:
                log.warning("the graph is empty")
            if not loaded.lent:
                review_ids(loaded.network.vertices.ids, options.split)
        yield loaded
