"""Collecting and writing a table of features, on the engine that holds its graph."""

from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from eep_spark.engines.result_folders import to_spark_frame
from eep_spark.graph.protocols import Engine
from eep_spark.vertex_features.feature_table import FeatureTable, as_tables


class FeatureOutput:
    """The features of each row, after the columns that say which vertex and snapshot it is."""

    def __init__(self, table: FeatureTable, engine: Engine) -> None:
        self._table, self._engine, self.keys = table, engine, table.population.table()
        self._on_spark = table.adjacency.graph is None

    def to_arrow(self) -> pa.Table:
        rows = pa.concat_tables(self._pieces())
        return self._with_keys(
            rows.take(pc.sort_indices(rows["vertex"])) if self._on_spark else rows
        )

    def to_spark(self, spark: Any, keys: pa.Table, held: ExitStack) -> Any:
        """Return a DataFrame with these key columns. `held` gets what it needs on the executors."""
        if not self._on_spark:
            features = self.to_arrow().columns[keys.num_columns :]
            names = [*keys.column_names, *self._table.names]
            return to_spark_frame(pa.table([*keys.columns, *features], names), spark)
        from eep_spark.engines.spark.feature_frame import feature_frame

        return feature_frame(self._table, keys, held)

    def write(self, path: str) -> None:
        if self._on_spark:
            from eep_spark.engines.spark.feature_frame import write_features

            write_features(self._table, self.keys, path)
            return
        schema = pa.schema([*self.keys.schema, *((n, pa.float64()) for n in self._table.names)])
        batches = (batch for rows in self._pieces() for batch in self._with_keys(rows).to_batches())
        self._engine.write_table(pa.RecordBatchReader.from_batches(schema, batches), path)

    def _pieces(self) -> Iterator[pa.Table]:
        for tables in self._table.scan("computing the features", as_tables, self._table.names):
            yield from tables

    def _with_keys(self, rows: pa.Table) -> pa.Table:
        keys = self.keys.take(rows["vertex"])
        names = [*keys.column_names, *self._table.names]
        return pa.table([*keys.columns, *rows.columns[1:]], names)
