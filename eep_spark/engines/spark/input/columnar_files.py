"""Opening Parquet, ORC and Avro files as a DataFrame, with the local engine's columns."""

from collections.abc import Sequence

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import types as T
from pyspark.sql.pandas.types import from_arrow_type

from eep_spark.engines.spark import file_system
from eep_spark.io.formats.parquet import partition_columns, shared_schema

FORMATS = {".parquet": "parquet", ".orc": "orc", ".avro": "avro"}
# This key in a field's metadata marks a column that Spark would fail on if it had to read it.
UNREADABLE = "eep_spark.unreadable"


def columnar_frame(
    spark: SparkSession, form: str, root: str, parts: Sequence[str], name: str
) -> DataFrame:
    """Open the files as one DataFrame. Folders below `root` named like day=1 add columns."""
    paths = [file_system.literal(part) for part in parts]
    try:
        fields = file_system.reader(spark).format(form).load(paths, mergeSchema=True).schema.fields
    except file_system.SPARK_ERRORS as error:
        if form != "parquet" or not file_system.is_type_mismatch(error):
            raise
        # Spark cannot merge int32 with int64, nor read nanoseconds, so Arrow merges the schemas.
        fields = list(map(_spark_field, shared_schema(file_system.footers(spark, parts), name)))
    named = partition_columns([part[len(root) + 1 :] for part in parts], [f.name for f in fields])
    # Give explicit types to the columns that come from folder names, such as day=1. Otherwise Spark
    # would parse a timestamp in a folder's name in the session's time zone.
    fields = [*fields, *(_spark_field(pa.field(title, named[title].type)) for title in named)]
    reader = file_system.reader(spark).format(form).schema(T.StructType(fields))
    if named:
        return reader.option("basePath", root).load(paths)
    return reader.option("recursiveFileLookup", True).load(paths)


def _spark_field(field: pa.Field) -> T.StructField:
    try:
        kind = from_arrow_type(field.type, prefer_timestamp_ntz=True)
    except TypeError:
        return T.StructField(field.name, T.BinaryType(), metadata={UNREADABLE: True})
    too_fine = pa.types.is_timestamp(field.type) and field.type.unit == "ns"
    return T.StructField(field.name, kind, metadata={UNREADABLE: True} if too_fine else None)
