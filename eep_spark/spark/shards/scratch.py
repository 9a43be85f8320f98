"""Temporary tables in a place that the user names, for a server that does not cache."""

import shutil
from contextlib import ExitStack

from pyspark.sql import DataFrame

from eep_spark.errors import EepError
from eep_spark.io.files.listing import local_path
from eep_spark.log import log
from eep_spark.spark import storage
from eep_spark.spark.shards.uploading import SCHEMA, temporary_name


def saved(rows: DataFrame, place: str, held: ExitStack) -> DataFrame:
    """A copy under a new name: in a folder, in a schema, or else beside a table name."""
    spark = rows.sparkSession
    if "/" in place:
        path = local_path(place)
        name = f"{place.rstrip('/') if path is None else storage.spark_name(path)}/"
        name += temporary_name()
        held.callback(_empty_folder, rows, name)
        rows.write.parquet(name)
        return storage.reader(spark).schema(SCHEMA).parquet(storage.literal(name))
    if (quoted := storage.table_name(place)) is None:
        raise EepError(f"scratch must name a folder, a schema or a table, not {place!r}")
    if storage.is_schema(spark, quoted):
        table = f"{quoted}.{temporary_name()}"
    else:
        table = f"{quoted[:-1]}_{temporary_name()}`"
    held.callback(spark.sql, f"DROP TABLE IF EXISTS {table}")
    rows.write.saveAsTable(table)
    return spark.table(table)


def _empty_folder(rows: DataFrame, name: str) -> None:
    if (path := local_path(name)) is not None and path.exists():
        shutil.rmtree(path)
    elif storage.exists(rows.sparkSession, storage.literal(name)):
        rows.sparkSession.createDataFrame([], SCHEMA).write.parquet(name, mode="overwrite")
        log.info("%s was emptied; Spark Connect cannot remove the folder itself", name)
