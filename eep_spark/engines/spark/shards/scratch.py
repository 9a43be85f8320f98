"""Temporary tables in a place that the user names, for a server that does not cache."""

import shutil
from contextlib import ExitStack

from pyspark.sql import DataFrame

from eep_spark._utils.errors import EepError
from eep_spark._utils.log import log
from eep_spark.engines.spark import file_system
from eep_spark.engines.spark.shards.upload import SCHEMA, temporary_name
from eep_spark.io.files.input_files import local_path


def saved(rows: DataFrame, place: str, held: ExitStack) -> DataFrame:
    """A copy under a new name: in a folder, in a schema, or else beside a table name."""
    spark = rows.sparkSession
    if "/" in place:
        path = local_path(place)
        name = f"{place.rstrip('/') if path is None else file_system.spark_name(path)}/"
        name += temporary_name()
        held.callback(_empty_folder, rows, name)
        rows.write.parquet(name)
        return file_system.reader(spark).schema(SCHEMA).parquet(file_system.literal(name))
    if (quoted := file_system.table_name(place)) is None:
        raise EepError(f"scratch must name a folder, a schema or a table, not {place!r}")
    if file_system.is_schema(spark, quoted):
        table = f"{quoted}.{temporary_name()}"
    else:
        table = f"{quoted[:-1]}_{temporary_name()}`"
    held.callback(spark.sql, f"DROP TABLE IF EXISTS {table}")
    rows.write.saveAsTable(table)
    return spark.table(table)


def _empty_folder(rows: DataFrame, name: str) -> None:
    if (path := local_path(name)) is not None and path.exists():
        shutil.rmtree(path)
    elif file_system.exists(rows.sparkSession, file_system.literal(name)):
        rows.sparkSession.createDataFrame([], SCHEMA).write.parquet(name, mode="overwrite")
        log.info("%s was emptied; Spark Connect cannot remove the folder itself", name)
