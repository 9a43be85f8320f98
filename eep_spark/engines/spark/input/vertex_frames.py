"""Reading a table of vertices through Spark into the driver, which also holds the graph's ids."""

from contextlib import ExitStack
from functools import partial
from typing import Any

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql import types as T

from eep_spark._utils.arrow import single
from eep_spark._utils.errors import EepError
from eep_spark.engines.spark.input import sources
from eep_spark.engines.spark.input.spark_reader import SparkReader
from eep_spark.engines.spark.shards.collection import Cluster
from eep_spark.io import readers as local
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows.columns import VERTICES
from eep_spark.io.rows.tally import NotLineByLine
from eep_spark.io.vertex_table import vertex_table


class _VertexCollector(SparkReader):
    """A reader that collects all columns of a table to the driver, as any may be an attribute."""

    def columns(self, frame: DataFrame, name: str) -> Any:
        if frame.isStreaming:
            raise EepError(f"{name} is a stream; give a DataFrame of fixed rows")
        types = [field.dataType for field in frame.schema]
        plain = frame.toDF(*(f"c{at}" for at in range(len(types)))).select(
            *(
                F.col(f"c{at}") if isinstance(kind, T.AtomicType) else F.lit("").alias(f"c{at}")
                for at, kind in enumerate(types)
            )
        )
        with ExitStack() as held:
            kept = self.cluster.read(plain, iter).keep("attributes", held)
            batches = list(kept.collect("collecting the attributes"))
        if not batches:
            raise EepError(f"{name} has no rows")
        columns = pa.Table.from_batches(batches).columns
        return vertex_table(list(map(single, columns)), frame.columns, name, self.options.src)

    def lines(self, *_: Any, **__: Any) -> Any:
        raise NotLineByLine("the attributes are matched to the vertices there")

    json_lines = text_splits = lines

    def parquet_splits(self, *_: Any, **__: Any) -> None:
        """Leave Parquet files to Spark's own reader, which hands all columns to `columns`."""


def read_vertices(
    spark: SparkSession, cluster: Cluster, source: Any, id_column: str | int | None = None
) -> pa.Table:
    """Read a table of vertices into the driver. `id_column` names the column of the ids."""
    on_driver = partial(local.read_vertices, id_column=id_column)
    if sources.is_on_driver(source):
        return on_driver(source)
    reader = _VertexCollector(spark, cluster, ReadOptions(src=id_column), VERTICES, ExitStack())
    return sources.read(reader, source, on_driver)
