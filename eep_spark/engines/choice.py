"""The one place where the engine is chosen."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from eep_spark._utils.argument_checks import ENGINES, check_choice, check_positive
from eep_spark._utils.errors import require
from eep_spark._utils.log import log
from eep_spark._utils.options import KeywordOptions
from eep_spark._utils.threads import capped
from eep_spark.engines.local import LocalEngine
from eep_spark.graph.protocols import Engine, check_collected, is_spark_frame
from eep_spark.io.edge_table import EdgeTable
from eep_spark.io.objects.table_pairs import tables_in
from eep_spark.io.read_options import ReadOptions


@dataclass(frozen=True)
class EngineOptions(KeywordOptions):
    """Which engine does the work, and how it divides it. None of these changes a result."""

    engine: str | None = None
    spark: Any = None
    threads: int | None = None
    scratch: str | None = None
    partitions: int | None = None
    budget: int | None = None
    cells_per_job: int | None = None

    def __post_init__(self) -> None:
        for name in ("threads", *_SPARK_TUNING):
            check_positive(name, getattr(self, name))


_SPARK_TUNING = ("partitions", "budget", "cells_per_job")


@contextmanager
def open_engine(sources: Sequence[Any], options: EngineOptions) -> Iterator[Engine]:
    """Yield the engine for one call. The rows that it has read are released afterwards."""
    with capped(options.threads), closing(choose_engine(sources, options)) as engine:
        yield engine


def choose_engine(sources: Sequence[Any], options: EngineOptions) -> Engine:
    """Choose Spark if it is asked for, or if a session or a Spark DataFrame is given."""
    tuning = {name: getattr(options, name) for name in _SPARK_TUNING}
    frames = _spark_frames(sources)
    name = options.engine or ("spark" if frames or options.spark is not None else "local")
    check_choice("engine", name, ENGINES)
    if name == "local":
        if unused := [option for option, value in tuning.items() if value is not None]:
            log.warning("%s applies to the Spark engine only, and this run is local", unused[0])
        if not frames:
            return LocalEngine()
    require("pyspark", extra="spark", purpose="the Spark engine")
    from eep_spark.engines.spark.engine import SparkEngine

    spark = SparkEngine(session_for(sources, options), options.scratch, **tuning)
    return spark if name == "spark" else CollectingEngine(spark)


def session_for(sources: Sequence[Any], options: EngineOptions) -> Any:
    """The session of the first Spark DataFrame, or else the given or the current session."""
    from eep_spark.engines.spark.session import current_session

    sessions = (frame.sparkSession for frame in _spark_frames(sources))
    return next(sessions, options.spark) or current_session()


def _spark_frames(sources: Sequence[Any]) -> list[Any]:
    """The Spark DataFrames among the sources. A source may be a pair of vertices and edges."""
    return [table for source in sources for table in tables_in(source) if is_spark_frame(table)]


class CollectingEngine(LocalEngine):
    """The local engine for a Spark DataFrame, whose rows it first collects through Spark."""

    def __init__(self, spark: Any) -> None:
        self._spark = spark

    def read_edges(self, source: Any, options: ReadOptions) -> EdgeTable:
        if not _spark_frames([source]):
            return super().read_edges(source, options)
        with closing(self._spark):
            edges = self._spark.read_edges(source, options)
            check_collected(edges.most_rows, 'engine="local" collects a Spark DataFrame')
            return edges.to_driver()

    def read_positions(self, source: Any) -> pa.Table:
        if not is_spark_frame(source):
            return super().read_positions(source)
        return self._spark.read_positions(source)

    def read_vertices(self, source: Any, id_column: str | int | None = None) -> pa.Table:
        if not is_spark_frame(source):
            return super().read_vertices(source, id_column)
        return self._spark.read_vertices(source, id_column)
