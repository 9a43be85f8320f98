"""Temporary tables in a place that the user names, for a server that does not cache."""

import shutil
from contextlib import ExitStack

from pyspark.errors import PySparkNotImplementedError
from pyspark.sql import DataFrame, Observation
from pyspark.sql import functions as F

from eep_spark._utils.errors import EepError
from eep_spark._utils.log import log
from eep_spark.engines.spark import file_system
from eep_spark.engines.spark.shards.upload import SCHEMA, temporary_name
from eep_spark.io.files.input_files import local_path


def saved(rows: DataFrame, place: str, held: ExitStack) -> DataFrame:
    """Write `rows` to temporary storage, and return a DataFrame that reads them from there.

    `place` names a folder or a schema to hold the copy. Any other name is used as the prefix of a
    new table's name. Closing `held` deletes the copy's data.
    """
    save, observation = _in_folder if "/" in place else _in_table, Observation()
    try:
        # Spark counts the rows as it writes them, which spares computing them a second time.
        observed = rows.observe(observation, F.count(F.lit(1)).alias("rows"))
    except PySparkNotImplementedError:
        # A Connect client before Spark 4 lacks `DataFrame.observe` with an `Observation`.
        copy, written = save(rows, place, held), None
    else:
        copy, written = save(observed, place, held), observation.get.get("rows")
    # Check that all written rows can be read back, except from a Delta table, which reports no
    # count of written rows. Its log lists its files, so reading it fails anyway if one is missing.
    if written is not None or save is _in_folder:
        written = rows.count() if written is None else written
        file_system.check_shared(f"the scratch space {place}", written, copy.count())
    return copy


def _in_folder(rows: DataFrame, place: str, held: ExitStack) -> DataFrame:
    path = local_path(place)
    folder = place.rstrip("/") if path is None else file_system.spark_name(path)
    name = f"{folder}/{temporary_name()}"
    held.callback(_empty_folder, rows, name)
    rows.write.parquet(name)
    return file_system.reader(rows.sparkSession).schema(SCHEMA).parquet(file_system.literal(name))


def _in_table(rows: DataFrame, place: str, held: ExitStack) -> DataFrame:
    spark = rows.sparkSession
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
