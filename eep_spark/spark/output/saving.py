"""Write tables from a Spark job so that a failed run leaves the earlier result whole."""

from __future__ import annotations

import functools
import operator
import os
from collections.abc import Sequence
from typing import Any
from urllib.parse import unquote, urlparse

import pyarrow as pa
from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql import types as T

from eep_spark.errors import EepError
from eep_spark.io.files.listing import local_path
from eep_spark.io.output import formulas
from eep_spark.io.output import writing as local
from eep_spark.io.output.writing import PathLike, TableFormat
from eep_spark.spark import storage
from eep_spark.spark.input.values import matches
from eep_spark.spark.transfer import to_frame


def check_output(
    spark: SparkSession, path: PathLike, *, inputs: Sequence[Any], overwrite: bool
) -> None:
    """Refuse an output that would harm the input or an earlier result, or cannot be written."""
    local.table_format(path)
    name = os.fspath(path).rstrip("/")
    sources = [part for source in inputs for part in _files_behind(source)]
    if local_path(name) is not None:
        local.check_output(path, inputs=sources, overwrite=overwrite)
        return
    try:
        existing = storage.list_parts(spark, storage.literal(name))
        for source in (source for source in sources if local_path(source) is None):
            inside = _comparable(name).startswith(f"{_comparable(source)}/")
            if inside or (existing and set(existing) & set(storage.list_parts(spark, source))):
                raise EepError(f"the output {name} is, contains or lies inside the input {source}")
    except storage.SPARK_ERRORS as error:
        raise EepError(f"Spark cannot reach {name}: {storage.cause_of(error)}") from error
    if not existing:
        return
    if not overwrite:
        raise local.already_exists(name)
    others = {part.rpartition("/")[2] for part in existing} - {name.rpartition("/")[2]}
    if not all(map(local.is_spark_part, others)):
        raise EepError(f"{name} is a folder with other files in it, and will not be replaced")
    if _hadoop_path(spark, name) is None:
        raise EepError(f"Spark Connect cannot replace {name} safely; choose a new name")


def _files_behind(source: Any) -> list[str]:
    if isinstance(source, str | os.PathLike):
        return [os.fspath(source)]
    if hasattr(type(source), "inputFiles"):
        return [part if local_path(part) else unquote(part) for part in source.inputFiles()]
    return []


def _comparable(uri: str) -> str:
    parts = urlparse(uri)
    return f"{parts.scheme}:{parts.netloc}{os.path.normpath(parts.path)}"


def write_table(spark: SparkSession, data: pa.Table | DataFrame, path: PathLike) -> None:
    """Write an Arrow table on this machine as one file, and anything else as a folder of parts."""
    form, name = local.table_format(path), os.fspath(path).rstrip("/")
    here = local_path(name) is not None
    if isinstance(data, pa.Table) and here:
        local.write_table(data, path)
        return
    frame = to_frame(spark, data) if isinstance(data, pa.Table) else data
    if form.separator is not None:
        frame = _protect_formulas(frame, name)
    try:
        (_write_here if here else _write_remote)(frame, name, form)
    except storage.SPARK_ERRORS as error:
        raise EepError(f"Spark could not write {name}: {storage.cause_of(error)}") from error


def _write_here(frame: DataFrame, name: str, form: TableFormat) -> None:
    with local.replacing(name) as temporary:
        _save(frame, storage.spark_name(temporary), form)
        if not any(temporary.glob("part-*")):
            raise EepError(
                f"{name} is not shared with the executors; give a URI that all can reach"
            )


def _write_remote(frame: DataFrame, name: str, form: TableFormat) -> None:
    target = _hadoop_path(frame.sparkSession, name)
    if target is None:  # Connect cannot rename, but Spark's own commit does, part by part
        _save(frame, name, form)
        return
    system = target.getFileSystem(frame.sparkSession._jsparkSession.sessionState().newHadoopConf())
    folder, _, base = name.rpartition("/")
    temporary = f"{folder}/.tmp-{os.urandom(4).hex()}-{base}"
    new, old = (_hadoop_path(frame.sparkSession, f"{temporary}{end}") for end in ("", ".old"))
    try:
        _save(frame, temporary, form)
        replacing = system.exists(target)
        if replacing and not system.rename(target, old):
            raise EepError(f"cannot replace {name}")
        try:
            if not system.rename(new, target):
                raise EepError(f"cannot rename the result to {name}")
        except BaseException:
            if replacing:
                system.rename(old, target)
            raise
        system.delete(old, True)
    finally:
        system.delete(new, True)


def _hadoop_path(spark: SparkSession, name: str) -> Any:
    """None where the session has no JVM of its own."""
    try:
        jvm: Any = spark._jvm
    except (AttributeError, NotImplementedError):
        return None
    return jvm.org.apache.hadoop.fs.Path(name)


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
        quoteAll=bool(_text_columns(frame)),
        ignoreLeadingWhiteSpace=False,
        ignoreTrailingWhiteSpace=False,
        compression="gzip" if form.gzipped else "none",
    )


def _text_columns(frame: DataFrame) -> list[int]:
    return [i for i, field in enumerate(frame.schema) if isinstance(field.dataType, T.StringType)]


def _protect_formulas(frame: DataFrame, name: str) -> DataFrame:
    numbered = frame.toDF(*(f"c{index}" for index in range(len(frame.columns))))
    columns: list[Column] = [F.col(column) for column in numbered.columns]
    risky = {
        index: matches(columns[index], formulas.RISKY) & ~matches(columns[index], formulas.HARMLESS)
        for index in _text_columns(frame)
    }
    if not risky or numbered.where(functools.reduce(operator.or_, risky.values())).isEmpty():
        return frame
    formulas.warn_of_formulas(name)
    for index, formula in risky.items():
        text = columns[index]
        columns[index] = F.when(formula, F.concat(F.lit("'"), text)).otherwise(text)
    return numbered.select(*columns).toDF(*frame.columns)
