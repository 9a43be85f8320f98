"""Write tables from a Spark job so that a failed run leaves the earlier result whole."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import types as T

from eep_spark._utils.arrow import single
from eep_spark._utils.errors import EepError
from eep_spark.engines.spark import file_system
from eep_spark.engines.spark.hadoop import FileSystem
from eep_spark.engines.spark.output.output_checks import check_replaceable
from eep_spark.engines.spark.session import is_connect
from eep_spark.engines.spark.shards.upload import frame_of
from eep_spark.engines.spark.stages import described
from eep_spark.io.files.input_files import local_path
from eep_spark.io.output import formulas
from eep_spark.io.output import writers as local
from eep_spark.io.output.writers import PathLike, TableFormat


def write_table(spark: SparkSession, table: pa.Table, path: PathLike) -> None:
    """On this machine, one file; at a URI, a folder of parts."""
    if local_path(path) is not None:
        local.write_table(table, path)
        return
    with frame_of(spark, safe_for(table, path)) as frame:
        write_frame(frame, path)


def write_frame(frame: DataFrame, path: PathLike) -> None:
    """A folder of parts. Any text is written as it is."""
    form, name = local.table_format(path), os.fspath(path).rstrip("/")
    with writing(frame.sparkSession, name):
        (_write_remote if local_path(name) is None else _write_here)(frame, name, form)


@contextmanager
def writing(spark: SparkSession, name: str) -> Iterator[None]:
    try:
        with described(spark, f"writing {name}"):
            yield
    except file_system.SPARK_ERRORS as error:
        raise EepError(f"Spark could not write {name}: {file_system.cause_of(error)}") from error


def _write_here(frame: DataFrame, name: str, form: TableFormat) -> None:
    with local.replacing(name) as temporary:
        _save(frame, file_system.spark_name(temporary), form)
        if not any(temporary.glob("part-*")):
            raise EepError(
                f"{name} is not shared with the executors; give a URI that all can reach"
            )


def _write_remote(frame: DataFrame, name: str, form: TableFormat) -> None:
    if is_connect(frame.sparkSession):  # it cannot rename, but Spark's own commit does
        _save(frame, name, form)
        return
    files = FileSystem(frame.sparkSession, name)
    with files.temporary(name) as new:
        _save(frame, new, form)
        if files.exists(name):  # it may have been filled while we worked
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
        # Unquoted, an id that starts with % is a comment, and its outer spaces are padding.
        quoteAll=any(isinstance(field.dataType, T.StringType) for field in frame.schema),
        ignoreLeadingWhiteSpace=False,
        ignoreTrailingWhiteSpace=False,
        compression="gzip" if form.gzipped else "none",
    )


def safe_for(table: pa.Table, path: PathLike) -> pa.Table:
    """Where the path is delimited text, with nothing that a spreadsheet would run as a formula."""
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
