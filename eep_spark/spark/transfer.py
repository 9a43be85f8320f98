"""Moving tables and code between the driver and the executors.

Tables travel as Arrow streams in a binary column. That works alike on Spark 3.5, 4 and Connect,
whatever the session's Arrow settings, and makes no Python object per row.
"""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from types import ModuleType
from typing import Any

import pyarrow as pa
from pyspark import cloudpickle
from pyspark.errors import PySparkException
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql.pandas.types import from_arrow_schema, to_arrow_schema

from eep_spark.log import log
from eep_spark.spark import worker
from eep_spark.spark.session import is_connect

BYTES_PER_STREAM = 16 << 20
ROWS_PER_COLLECT = 4_000_000
BROADCAST_BYTES = 64 << 20


def by_value(module: ModuleType) -> None:
    """Ship a module's functions inside each task, so that executors need not import it."""
    cloudpickle.register_pickle_by_value(module)


by_value(worker)


def to_frame(spark: SparkSession, table: pa.Table) -> DataFrame:
    """The table as a DataFrame."""
    plain = {pa.large_string(): pa.string()}
    schema = pa.schema((f.name, plain.get(f.type, f.type)) for f in table.schema)
    rows = max(1, len(table) * BYTES_PER_STREAM // max(table.nbytes, 1))
    pieces = (table.slice(start, rows) for start in range(0, len(table), rows))
    streams: Any = [(worker.pack(_as_batch(piece, schema)),) for piece in pieces]
    if not is_connect(spark):  # a task carries its data, and may not pass spark.rpc.message.maxSize
        streams = spark.sparkContext.parallelize(streams, max(1, len(streams)))
    frame = spark.createDataFrame(streams, "stream binary")
    return frame.mapInArrow(worker.unpack_batches, from_arrow_schema(schema))


def _as_batch(piece: pa.Table, schema: pa.Schema) -> pa.RecordBatch:
    # Copying first brings the offsets of a slice of text below 2 GB.
    columns = (pa.concat_arrays(piece[f.name].chunks).cast(f.type) for f in schema)
    return pa.record_batch(list(columns), schema=schema)


def to_lookup(spark: SparkSession, table: pa.Table) -> DataFrame:
    """The table as the small side of a join: broadcast where it is small enough."""
    frame = to_frame(spark, table)
    return F.broadcast(frame) if table.nbytes <= BROADCAST_BYTES else frame


def to_table(frame: DataFrame, *, rows: int = 0) -> pa.Table:
    """The DataFrame on the driver. Where `rows` announces many, a partition at a time."""
    streams = frame.mapInArrow(worker.pack_batches, "stream binary")
    fetched: Iterable = streams.toLocalIterator(True) if rows > ROWS_PER_COLLECT else _all(streams)
    batches = [worker.unpack(row.stream) for row in fetched]
    return pa.Table.from_batches(batches, None if batches else to_arrow_schema(frame.schema))


def _all(streams: DataFrame) -> Iterable:
    try:
        return streams.collect()
    except Exception as error:  # classic Spark and Connect raise unrelated types
        if "spark.driver.maxResultSize" not in str(error):
            raise
    log.warning("a result passes spark.driver.maxResultSize; fetching it a partition at a time")
    return streams.toLocalIterator()


@contextmanager
def cached(frame: DataFrame) -> Iterator[DataFrame]:
    """Persist a DataFrame for a while. Where the server refuses, it is computed at each use."""
    with ExitStack() as stack:
        try:
            if not frame.is_cached:
                stack.callback(frame.persist().unpersist)
        except PySparkException:
            log.info("this Spark server does not cache, so each step reads its input again")
        yield frame
