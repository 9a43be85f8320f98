"""The public `features`, and its result."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, closing
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Self, Unpack

import pyarrow as pa
import pyarrow.compute as pc

from eep_spark._utils.display import Labelled, counted
from eep_spark._utils.errors import EepError
from eep_spark._utils.log import warning_once
from eep_spark._utils.threads import capped
from eep_spark.api.input_types import Graphs, When
from eep_spark.api.keywords import PartitionKeywords, with_shared_keywords
from eep_spark.api.loaded_graph import LoadedGraph
from eep_spark.api.results.roles_result import Roles
from eep_spark.engines.choice import EngineOptions, choose_engine
from eep_spark.engines.stored_files import ResultFiles
from eep_spark.graph.protocols import Engine
from eep_spark.role_discovery.pipeline import open_roles, wanted_roles
from eep_spark.temporal.graph_loading import GraphOptions
from eep_spark.temporal.series import plan_series
from eep_spark.vertex_features.feature_table import FeatureTable, as_tables

if TYPE_CHECKING:
    import pandas as pd
    from pyspark.sql import DataFrame, SparkSession


class OpenFeatures(NamedTuple):
    table: FeatureTable
    engine: Engine
    inputs: list[Any]  # the paths and loaded graphs that it was made from
    warnings: list[str]


class Features(Labelled):
    """A row of numbers for each vertex, and in a series for each snapshot that it is in.

    The rows are computed when they are asked for, where the graph is. So on Spark the graph stays
    cached until `close`, or the end of a ``with`` block.

    Attributes
    ----------
    columns : list of str
        The names of the features. Before them come ``id``, and any ``snapshot``, ``side`` and
        ``date``.
    k : int
        How many roles the columns refer to.
    model : dict
        Those roles. Given as ``model``, they give another graph the same columns.
    """

    def __init__(self, opened: OpenFeatures, threads: int | None, held: ExitStack) -> None:
        """Takes over the resources in `held`, and releases them on `close`."""
        table, self._engine, self._inputs, self._notes = opened
        self.columns, self.k = list(table.names), table.found.model.roles
        self.model = table.found.model.to_dict()
        self._table: FeatureTable | None = table
        self._keys, self._threads, self._held = table.population.table(), threads, held.pop_all()

    def __len__(self) -> int:
        return len(self._keys)

    def to_arrow(self) -> pa.Table:
        """The whole table in this process, ordered by snapshot, side and id."""
        with capped(self._threads):
            rows = pa.concat_tables(self._pieces())
            if self._open().adjacency.graph is None:
                rows = rows.take(pc.sort_indices(rows["vertex"]))
            return self._with_keys(rows)

    def to_pandas(self) -> pd.DataFrame:
        """The table of `to_arrow`."""
        return self.to_arrow().to_pandas()

    def to_spark(self, spark: SparkSession | None = None) -> DataFrame:
        """The table in any order. A result of Spark needs no session, and no row on the driver."""
        if self._open().adjacency.graph is None:
            from eep_spark.engines.spark.feature_frame import feature_frame

            return feature_frame(self._open(), self._keys, self._held)
        from eep_spark.engines.spark.session import current_session
        from eep_spark.engines.spark.shards.upload import to_frame

        return to_frame(spark or current_session(), self.to_arrow())

    def write(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write CSV or Parquet, by the extension. Spark's executors write a folder of parts."""
        table, name = self._open(), os.fspath(path)
        self._engine.check_output(name, inputs=self._inputs, overwrite=overwrite)
        if table.adjacency.graph is None:
            from eep_spark.engines.spark.feature_frame import write_features

            write_features(table, self._keys, name)
            return
        schema = pa.schema([*self._keys.schema, *((each, pa.float64()) for each in self.columns)])
        batches = (b for rows in self._pieces() for b in self._with_keys(rows).to_batches())
        with capped(self._threads):
            self._engine.write_table(pa.RecordBatchReader.from_batches(schema, batches), name)

    def close(self) -> None:
        """Release the graph. A DataFrame of `to_spark` cannot be computed afterwards."""
        self._table = None
        self._held.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return str(self)

    def _lines(self) -> list[tuple[str, str]]:
        rows = "vertex in each snapshot" if "snapshot" in self._keys.column_names else "vertex"
        return [
            ("Rows", f"{len(self):,}, one for each {rows}"),
            ("Features", f"{len(self.columns)}, with {counted(self.k, 'role')}"),
        ]

    def _open(self) -> FeatureTable:
        if self._table is None:
            raise EepError("these features are closed; take their table before closing them")
        for source in self._inputs if self._engine.name == "spark" else ():
            if isinstance(source, LoadedGraph):
                source._lend()  # refuses one that the user has closed since
        return self._table

    def _pieces(self) -> Iterator[pa.Table]:
        for tables in self._open().scan("computing the features", as_tables, self._open().names):
            yield from tables

    def _with_keys(self, rows: pa.Table) -> pa.Table:
        keys = self._keys.take(rows["vertex"])
        return pa.table([*keys.columns, *rows.columns[1:]], [*keys.column_names, *self.columns])


@with_shared_keywords
def features(
    edges: Graphs,
    k: int | Literal["auto"] | None = None,
    *,
    model: Roles | Mapping[str, Any] | str | os.PathLike[str] | None = None,
    memory: bool = True,
    at: Iterable[When] | None = None,
    every: str | float | None = None,
    window: str | float | None = None,
    **keywords: Unpack[PartitionKeywords],
) -> Features:
    """Describe each vertex by a few dozen named numbers, for scikit-learn or MLlib.

    They give its size, its neighbourhood up to two steps away, and its ties to each role. The
    arguments are those of `roles`. With a `model`, the columns mean the same on any graph.

    Examples
    --------
    >>> import networkx as nx
    >>> table = features(nx.star_graph(3), k=2).to_pandas()
    >>> table[["id", "log_degree", "log_reach", "is_role_1"]].head(2)
       id  log_degree  log_reach  is_role_1
    0   0       1.386      1.386        1.0
    1   1       0.693      1.386        0.0
    """
    options, placement = GraphOptions.from_keywords(keywords), EngineOptions.from_keywords(keywords)
    with ExitStack() as held:
        opened = open_features(
            edges, k, model, memory, (at, every, window), options, placement, held
        )
        return Features(opened, placement.threads, held)


def open_features(
    edges: Any,
    k: Any,
    model: Any,
    memory: bool,
    cuts: tuple[Any, Any, Any],
    options: GraphOptions,
    placement: EngineOptions,
    held: ExitStack,
) -> OpenFeatures:
    """`cuts` is `at`, `every` and `window`. `held` gets the engine and the graph."""
    series = plan_series(edges, *cuts, single=True)
    wanted = wanted_roles(k, model, options, ResultFiles(placement))
    with warning_once() as notes, capped(placement.threads):
        engine = held.enter_context(closing(choose_engine(series.sources, placement)))
        opened = open_roles(engine, series, wanted, options, held, memory=memory)
        table = FeatureTable(opened.adjacency, opened.found)
    kept = str | os.PathLike | LoadedGraph
    inputs = [source for source in (*series.sources, model) if isinstance(source, kept)]
    return OpenFeatures(table, engine, inputs, notes)
