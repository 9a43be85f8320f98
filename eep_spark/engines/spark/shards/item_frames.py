"""Conversions between ordinary DataFrames and DataFrames of packed items."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql.pandas.types import from_arrow_schema

from eep_spark.engines.spark.shards import shipped_source
from eep_spark.engines.spark.shards.upload import SCHEMA
from eep_spark.engines.spark.tasks.programs import Program, compress, pack


def running(frame: DataFrame, program: bytes | None, raw: bool = False) -> DataFrame:
    return frame.mapInArrow(
        partial(shipped_source.on_batches, shipped_source.sources(), program, raw), SCHEMA
    )


def packed(frame: DataFrame, step: Callable[..., Iterable[Any]], *shared: Any) -> DataFrame:
    """Make a DataFrame of the pickled objects that ``step(batches, *shared)`` yields.

    `batches` are the record batches of one partition of `frame`. The `shared` arguments must be
    small, as they travel in the query plan.
    """
    return running(frame, compress(pack(Program(((step, shared),), raw=True))), raw=True)


def unpacked(frame: DataFrame, schema: pa.Schema) -> DataFrame:
    """Make a DataFrame of the rows of packed items, which must be Arrow tables."""
    task = partial(shipped_source.to_batches, shipped_source.sources())
    return frame.mapInArrow(task, from_arrow_schema(schema))
