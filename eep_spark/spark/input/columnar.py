"""Parquet, ORC and Avro files as a DataFrame, with the types that the local reader would see."""

from collections.abc import Sequence

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import types as T
from pyspark.sql.pandas.types import from_arrow_type

from eep_spark.io.files.table_folders import folder_columns
from eep_spark.spark import storage

FORMATS = {".parquet": "parquet", ".orc": "orc", ".avro": "avro"}
_NARROW = T.ByteType | T.ShortType | T.IntegerType


def columnar_frame(
    spark: SparkSession, form: str, root: str | None, parts: Sequence[str]
) -> DataFrame:
    """The folders below `root`, named like day=2020-01-01, hold further columns."""
    try:
        fields = storage.reader(spark).format(form).load(storage.literal(parts[0])).schema.fields
    except storage.SPARK_ERRORS as error:
        if not storage.is_type_mismatch(error):
            raise
        # Spark minds such a type, as pandas' nanoseconds, only in a column that it must read.
        fields = [T.StructField(f.name, _spark_type(f.type)) for f in _footer(spark, parts[0])]
    if form == "parquet" and not spark.version.startswith("3."):  # later parts may be wider
        fields = [
            T.StructField(f.name, T.LongType()) if isinstance(f.dataType, _NARROW) else f
            for f in fields
        ]
    # As text, since Spark would take a time in a folder's name for one in the session's zone.
    named = folder_columns(parts[0][len(root) + 1 :]) if root else {}
    schema = [f for f in fields if f.name not in named]
    schema += [T.StructField(name, T.StringType()) for name in named]
    reader = storage.reader(spark).format(form).schema(T.StructType(schema))
    if named:
        reader = reader.option("basePath", root)
    else:
        reader = reader.option("recursiveFileLookup", True)
    return reader.load([storage.literal(part) for part in parts])


def _footer(spark: SparkSession, part: str) -> pa.Schema:
    from pyarrow import parquet

    size = int.from_bytes(storage.read_end(spark, part, 8)[:4], "little")
    return parquet.read_schema(pa.BufferReader(b"PAR1" + storage.read_end(spark, part, size + 8)))


def _spark_type(kind: pa.DataType) -> T.DataType:
    try:
        return from_arrow_type(kind)
    except TypeError:
        return T.BinaryType()
