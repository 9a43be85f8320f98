"""Sending the driver's data to Spark as a DataFrame, in pieces that fit the limits on messages."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import reduce
from typing import Any

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql.pandas.types import from_arrow_schema

from eep_spark.engines.spark.session import is_connect
from eep_spark.engines.spark.shards import shipped_source
from eep_spark.engines.spark.shards.message_limits import limits_of
from eep_spark.engines.spark.tasks.programs import compact

# The schema of a DataFrame of Python objects: a partition's number or shuffle key, and one object
# as bytes.
SCHEMA = "part int, item binary"
# On Connect, items of up to this total size are sent as literals in the query plan, which spares
# creating a temporary view for each.
MAX_LITERAL_BYTES = 64 << 10


def to_frame(spark: SparkSession, table: pa.Table) -> DataFrame:
    """Convert an Arrow table to a DataFrame.

    On Connect, a large table stays in temporary views until the session ends.
    """
    return _as_frame(spark, table, ExitStack())


@contextmanager
def frame_of(spark: SparkSession, table: pa.Table) -> Iterator[DataFrame]:
    """Yield a table as a DataFrame, and afterwards drop any temporary views that it needed."""
    with ExitStack() as held:
        yield _as_frame(spark, table, held)


def _as_frame(spark: SparkSession, table: pa.Table, held: ExitStack) -> DataFrame:
    plain = {pa.large_string(): pa.string()}
    schema = pa.schema((f.name, plain.get(f.type, f.type)) for f in table.schema)
    streams = [_stream(piece.cast(schema)) for piece in pieces_of(table, limits_of(spark).piece)]
    return upload(spark, streams, held).mapInArrow(
        shipped_source.from_streams, from_arrow_schema(schema)
    )


def pieces_of(table: pa.Table, size: int) -> Iterator[pa.Table]:
    """Cut a table into consecutive pieces of at most `size` bytes, each copied to its own memory.

    A piece of a single row may be larger.
    """
    if table.nbytes <= 0.9 * size or len(table) <= 1:
        yield compact(table)
    else:
        yield from pieces_of(table.slice(0, len(table) // 2), size)
        yield from pieces_of(table.slice(len(table) // 2), size)


def _stream(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table)
    return sink.getvalue().to_pybytes()


def upload(spark: SparkSession, items: Sequence[bytes], held: ExitStack) -> DataFrame:
    """Make a DataFrame with the columns ``part`` and ``item``, and one partition for each item."""
    rows: Any = list(enumerate(items))
    if not is_connect(spark):
        return spark.createDataFrame(spark.sparkContext.parallelize(rows, len(rows)), SCHEMA)
    if len(items) > 1 and sum(map(len, items)) <= MAX_LITERAL_BYTES:
        item = F.array(*map(F.lit, items))[F.col("id")].alias("item")
        return spark.range(0, len(items), 1, len(items)).select(
            F.col("id").cast("int").alias("part"), item
        )
    frames = [spark.createDataFrame([row], SCHEMA) for row in rows]
    if len(frames) > 1:
        frames = [on_server(frame, held) for frame in frames]
    return reduce(lambda first, second: first.union(second), frames)


def on_server(frame: DataFrame, held: ExitStack) -> DataFrame:
    """Replace a frame by a temporary view, since Connect would resend its data in each request."""
    spark, name = frame.sparkSession, temporary_name()
    frame.createTempView(name)
    held.callback(spark.catalog.dropTempView, name)
    return spark.table(name)


def temporary_name() -> str:
    return f"eep_{os.urandom(8).hex()}"
