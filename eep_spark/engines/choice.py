"""The one place where the engine is chosen, and where an input becomes a loaded graph."""

import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import fields, replace
from typing import Any

import pyarrow as pa

from eep_spark._utils.errors import EepError, require
from eep_spark._utils.log import log, warning_once
from eep_spark._utils.threads import capped
from eep_spark.api.argument_checks import ENGINES, check_choice, check_positive
from eep_spark.api.keywords import Tuning
from eep_spark.api.loaded_graph import Loaded, LoadedGraph
from eep_spark.engines.local import LocalEngine
from eep_spark.graph.kind import Kind
from eep_spark.graph.protocols import Edges, Engine, check_collected, is_spark_frame
from eep_spark.io.edge_table import EdgeTable
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows.odd_ids import review_ids
from eep_spark.temporal.moments import names_a_date, period_between


@contextmanager
def open_engine(sources: Sequence[Any], options: Mapping[str, Any]) -> Iterator[Engine]:
    """The engine for one call. What it read is released however the block ends."""
    check_positive("threads", options.get("threads"))
    with capped(options.get("threads")), closing(choose_engine(sources, options)) as engine:
        yield engine


def choose_engine(sources: Sequence[Any], options: Mapping[str, Any]) -> Engine:
    """Spark where it is asked for, or a session or a Spark DataFrame is given; else local."""
    tuning = {name: options.get(name) for name in Tuning.__annotations__}
    for name, value in tuning.items():
        check_positive(name, value)
    frames = [source for source in sources if is_spark_frame(source)]
    name = options.get("engine") or (
        "spark" if frames or options.get("spark") is not None else "local"
    )
    check_choice("engine", name, ENGINES)
    if name == "local":
        if unused := [option for option, value in tuning.items() if value is not None]:
            log.warning("%s applies to the Spark engine only, and this run is local", unused[0])
        if not frames:
            return LocalEngine()
    require("pyspark", extra="spark", purpose="the Spark engine")
    from eep_spark.engines.spark.engine import SparkEngine

    spark = SparkEngine(session_for(sources, options), options.get("scratch"), **tuning)
    return spark if name == "spark" else CollectingEngine(spark)


def session_for(sources: Sequence[Any], options: Mapping[str, Any]) -> Any:
    """That of the first Spark DataFrame, or else the given one, or else the current one."""
    from eep_spark.engines.spark.session import current_session

    sessions = (source.sparkSession for source in sources if is_spark_frame(source))
    return next(sessions, options.get("spark")) or current_session()


class CollectingEngine(LocalEngine):
    """The local engine, for which Spark reads its own DataFrames and hands over their rows."""

    def __init__(self, spark: Any) -> None:
        self._spark = spark

    def read_edges(self, source: Any, options: ReadOptions) -> EdgeTable:
        if not is_spark_frame(source):
            return super().read_edges(source, options)
        with closing(self._spark):
            edges = self._spark.read_edges(source, options)
            check_collected(edges.most_rows, 'engine="local" collects a Spark DataFrame')
            return edges.to_driver()

    def read_positions(self, source: Any) -> pa.Table:
        if not is_spark_frame(source):
            return super().read_positions(source)
        return self._spark.read_positions(source)

    def read_vertices(self, source: Any) -> pa.Table:
        if not is_spark_frame(source):
            return super().read_vertices(source)
        return self._spark.read_vertices(source)


def read_options(options: Mapping[str, Any], *, needs_time: bool) -> ReadOptions:
    given = {
        field.name: options[field.name] for field in fields(ReadOptions) if field.name in options
    }
    return ReadOptions(**given, needs_time=needs_time)


def check_kind(options: Mapping[str, Any]) -> None:
    if options.get("reciprocal") and (options.get("directed") or options.get("weight")):
        raise EepError("reciprocal pairs make an undirected graph without weights")
    if options.get("reciprocal") and options.get("bipartite"):
        raise EepError("the ties of a two-mode graph have one direction, so none is reciprocal")


def read_snapshot(engine: Engine, source: Any, options: Mapping[str, Any]) -> Edges:
    since, until = options.get("since"), options.get("until")
    timed = since is not None or until is not None
    dated = names_a_date(since, until)  # a bad date should not wait for the reading
    check_kind(options)
    edges = engine.read_edges(
        source, read_options({**options, "needs_dates": dated}, needs_time=timed)
    )
    if not timed and (options.get("time"), options.get("end")) != (None, None):
        log.warning("without --since or --until, the times are not read and all edges count")
    first, last = period_between(since, until, edges.clock)
    # Both directions of a reciprocal pair must lie in the period. If that has no start and ties
    # never end, cutting afterwards is the same, and counts the undated pairs, not their rows.
    cut_first = timed and (since is not None or edges.lasting)
    if cut_first:
        edges = edges.within(first, last)
    if options.get("reciprocal"):
        edges = edges.reciprocal()
    return edges.within(first, last) if timed and not cut_first else edges


def build(engine: Engine, edges: Edges, options: Mapping[str, Any]) -> Loaded:
    """The graph of these rows. The caller closes it."""
    started, weighted = time.perf_counter(), options.get("weight") is not None
    kind = Kind(bool(options.get("directed")), weighted, edges.two_mode, edges.relations)
    network = engine.load(edges, kind)
    facts = edges.weight_decimals, edges.skipped_rows, edges.undated_rows
    return Loaded(network, *facts, time.perf_counter() - started, edges.attributes)


def load_source(engine: Engine, source: Any, options: Mapping[str, Any]) -> Loaded:
    """Read and build a graph, or borrow one that the user has loaded. The caller closes it."""
    if isinstance(source, LoadedGraph):
        return source._lend()
    started = time.perf_counter()
    loaded = build(engine, read_snapshot(engine, source, options), options)
    engine.release_rows()  # they take more memory than the graph
    return replace(loaded, seconds=time.perf_counter() - started)


@contextmanager
def load(engine: Engine, source: Any, options: Mapping[str, Any]) -> Iterator[Loaded]:
    """One graph, which is released however the block ends."""
    with ExitStack() as stack:
        with warning_once():  # under --reciprocal, the reader has looked at some ids already
            loaded = stack.enter_context(closing(load_source(engine, source, options)))
            if len(loaded.network.vertices) == 0:
                log.warning("the graph is empty")
            if not loaded.lent:
                review_ids(loaded.network.vertices.ids, options.get("split"))
        yield loaded
