"""Writing tables from a Spark job, so that a failed run leaves the earlier result whole."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import types as T

from eep_spark._utils.arrow import single
from eep_spark._utils.errors import EepError
from eep_spark.engines.spark import file_system
from eep_spark.engines.spark.file_system import check_shared
from eep_spark.engines.spark.hadoop import FileSystem
from eep_spark.engines.spark.output.output_checks import check_replaceable
from eep_spark.engines.spark.session import is_connect
from eep_spark.engines.spark.shards.upload import frame_of
from eep_spark.engines.spark.stages import described
from eep_spark.io.files.input_files import local_path
from eep_spark.io.output import formulas
from eep_spark.io.output import writers as local
from eep_spark.io.output.atomic_files import replacing
from eep_spark.io.output.destinations import PathLike
from eep_spark.io.output.writers import TableFormat


def write_table(spark: SparkSession, table: pa.Table, path: PathLike) -> None:
    """Write a table as one file on this machine, or as a folder of part files at a URI."""
    if local_path(path) is not None:
        local.write_table(table, path)
        return
    with frame_of(spark, safe_for(table, path)) as frame:
        write_frame(frame, path, len(table))


def write_frame(frame: DataFrame, path: PathLike, rows: int | None = None) -> None:
    """Write a frame as a folder of part files, and check that all its rows can be read back.

    Giving the number of `rows` spares a job that counts them. Text that a spreadsheet would run as
    a formula is not escaped here: see `safe_for`.
    """
    form, name = local.table_format(path), os.fspath(path).rstrip("/")

    def save(folder: str) -> None:
        _save(frame, folder, form)
        check_shared(name, expected, _count_saved(frame, folder, form))

    with writing(frame.sparkSession, name):
        expected = frame.count() if rows is None else rows
        if local_path(name) is None:
            _write_remote(frame.sparkSession, name, save)
        else:
            _write_here(name, expected, save)


@contextmanager
def writing(spark: SparkSession, name: str) -> Iterator[None]:
    try:
        with described(spark, f"writing {name}"):
            yield
    except file_system.SPARK_ERRORS as error:
        raise EepError(f"Spark could not write {name}: {file_system.cause_of(error)}") from error


def _write_here(name: str, rows: int, save: Callable[[str], None]) -> None:
    with replacing(name) as temporary:
        save(file_system.spark_name(temporary))
        # Fail if no part file has arrived on this machine. A Connect server on another machine
        # passes the count of rows in `save`, but has written them to its own disk.
        if not any(temporary.glob("part-*")):
            check_shared(name, rows, 0)


def _write_remote(spark: SparkSession, name: str, save: Callable[[str], None]) -> None:
    # On Connect, write straight to the final name. The client cannot rename a temporary folder, but
    # Spark's own commit protocol writes temporary files and renames them.
    if is_connect(spark):
        save(name)
        return
    files = FileSystem(spark, name)
    with files.temporary(name) as new:
        save(new)
        if files.exists(name):  # Someone may have put other files there while the job ran.
            check_replaceable(name, files.entries(name))
        files.replace(new, name)


def _save(frame: DataFrame, name: str, form: TableFormat) -> None:
    writer = frame.write.mode("error")
    if form.separator is None:
        writer.parquet(name)
        return
    writer.option("timeZone", "UTC").csv(
        name,
        sep=form.separator,
        header=True,
        escape='"',
        # Without quotes, a reader would take an id that starts with % for a comment, and would
        # strip the spaces around an id.
        quoteAll=any(isinstance(field.dataType, T.StringType) for field in frame.schema),
        ignoreLeadingWhiteSpace=False,
        ignoreTrailingWhiteSpace=False,
        compression="gzip" if form.gzipped else "none",
    )


def _count_saved(frame: DataFrame, name: str, form: TableFormat) -> int:
    """Count the rows that a reader finds in the folder to which a frame was just saved."""
    reader, folder = file_system.reader(frame.sparkSession), file_system.literal(name)
    if form.separator is None:
        return reader.schema(frame.schema).parquet(folder).count()
    as_text = T.StructType([T.StructField(title, T.StringType()) for title in frame.columns])
    has_text = any(isinstance(field.dataType, T.StringType) for field in frame.schema)
    # Allow line breaks inside values only if there is a text column, because `multiLine` makes a
    # single task read each whole file.
    return reader.csv(
        folder, as_text, sep=form.separator, header=True, escape='"', multiLine=has_text
    ).count()


def safe_for(table: pa.Table, path: PathLike) -> pa.Table:
    """Escape the values that a spreadsheet would run as formulas, unless the path is Parquet."""
    if local.table_format(path).separator is None:
        return table
    found = 0
    for index, field in enumerate(table.schema):
        if field.type in (pa.string(), pa.large_string()):
            text, count = formulas.protect(single(table.column(index)))
            table, found = table.set_column(index, field.name, text), found + count
    if found:
        formulas.warn_of_formulas(path)
    return table
