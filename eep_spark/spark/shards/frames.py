"""Between ordinary DataFrames and those of packed items."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql.pandas.types import from_arrow_schema

from eep_spark.spark.shards import shipping
from eep_spark.spark.shards.uploading import SCHEMA
from eep_spark.spark.tasks.packing import Program, pack, squeeze


def running(frame: DataFrame, program: bytes | None, raw: bool = False) -> DataFrame:
    return frame.mapInArrow(partial(shipping.on_batches, shipping.sources(), program, raw), SCHEMA)


def packed(frame: DataFrame, step: Callable[..., Iterable[Any]], *shared: Any) -> DataFrame:
    """The items that ``step(batches, *shared)`` gives. What is shared must be small."""
    return running(frame, squeeze(pack(Program(((step, shared),), raw=True))), raw=True)


def unpacked(frame: DataFrame, schema: pa.Schema) -> DataFrame:
    """The rows of items that are Arrow tables."""
    task = partial(shipping.to_batches, shipping.sources())
    return frame.mapInArrow(task, from_arrow_schema(schema))
