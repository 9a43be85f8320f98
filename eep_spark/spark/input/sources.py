"""Edges and tables of positions as DataFrames, from anything that Spark or the driver can read."""

from __future__ import annotations

import functools
import os
import re
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
from pyspark.errors import AnalysisException
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql import types as T

from eep_spark.errors import EepError
from eep_spark.io import reading as local
from eep_spark.io.edge_table import EdgeTable
from eep_spark.io.files.listing import list_files, local_path
from eep_spark.io.files.opening import check_bz2_end, compression, read_start
from eep_spark.io.output import formulas
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.reading import repeated_id, shared_format
from eep_spark.io.rows.columns import EDGES, POSITIONS, Kind
from eep_spark.io.rows.times import date_pattern
from eep_spark.io.text.decoding import choose_encoding, read_head, to_utf8
from eep_spark.io.text.parts import shared_dialect
from eep_spark.log import log
from eep_spark.spark import storage
from eep_spark.spark.edges import EdgeFrame
from eep_spark.spark.input.frames import read_frame
from eep_spark.spark.input.lines import NeedsDriver, read_text, single_byte_characters
from eep_spark.spark.input.values import matches
from eep_spark.spark.transfer import to_frame

_NAME_PART = r"`(?:[^`]|``)+`|[\w-]+"
_SPARK_FORMATS = {".parquet": "parquet", ".orc": "orc", ".avro": "avro"}
# Each look at a remote part is a Spark job.
_REMOTE_PARTS_CHECKED = 8


class _Input(NamedTuple):
    """Files that exist, under the names that Spark knows them by."""

    name: str
    root: str
    parts: list[str]
    checked: list[str]
    start_of: Callable[[str], bytes]
    head_of: Callable[[str], str]


def read_edges(spark: SparkSession, source: Any, options: ReadOptions) -> EdgeFrame:
    """Read a DataFrame, a catalog table, any path, or whatever the local reader takes."""
    date_pattern(options.time_format)  # refuses a bad format before the work
    read = _read(spark, source, options, EDGES, lambda given: local.read_edges(given, options))
    if not isinstance(read, EdgeTable):
        return read
    return EdgeFrame(
        to_frame(spark, read.rows),
        to_frame(spark, pa.table({"id": read.declared[0]})) if read.declared else None,
        skipped_rows=read.skipped_rows,
        weight_decimals=read.weight_decimals,
        calendar=read.calendar,
        symmetric=read.symmetric,
        fully_dated=options.needs_time and not read.rows["time"].null_count,
    )


def read_positions(spark: SparkSession, source: Any) -> DataFrame:
    """Read a table of `id` and `position`. A position is any label, integer or text."""
    read = _read(spark, source, ReadOptions(), POSITIONS, local.read_positions)
    if isinstance(read, pa.Table):
        return to_frame(spark, read)
    positions = read.rows.toDF(*POSITIONS.titles)
    if repeated := positions.groupBy("id").count().where(F.col("count") > 1).take(1):
        name = source if isinstance(source, str | os.PathLike) else "the DataFrame"
        raise repeated_id(repeated[0][0], str(name))
    return positions


def _read(
    spark: SparkSession, source: Any, options: ReadOptions, kind: Kind, on_driver: Callable
) -> Any:
    """An `EdgeFrame` where Spark does the reading, else what `on_driver` gives."""
    if hasattr(type(source), "sparkSession") or hasattr(type(source), "isStreaming"):
        return read_frame(source, options, kind, "the DataFrame")
    if not isinstance(source, str | os.PathLike):
        return on_driver(source)
    name, path = os.fspath(source), local_path(source)
    if path is not None and (path / "_delta_log").is_dir():
        return _read_delta(spark, storage.spark_name(path), options, kind)
    if path is not None and (parts := list_files(path)):
        try:
            return _read_files(spark, _local_input(path, parts, options), options, kind)
        except NeedsDriver as error:
            reason = str(error)
        except storage.SPARK_ERRORS as error:  # such as a file that only the driver has
            reason = f"Spark could not ({storage.cause_of(error)})"
        read = on_driver(path)
        log.info("%s was read on the driver: %s", name, reason)
        return read
    if isinstance(source, str) and (table := _find_table(spark, source)) is not None:
        return read_frame(table, options, kind, f"table {source}")
    return _read_remote(spark, name, options, kind, on_driver)


def _find_table(spark: SparkSession, name: str) -> DataFrame | None:
    if not re.fullmatch(rf"(?:{_NAME_PART})(?:\.(?:{_NAME_PART})){{0,2}}", name):
        return None
    parts = re.findall(_NAME_PART, name)
    quoted = ".".join(part if part.startswith("`") else f"`{part}`" for part in parts)
    try:
        return spark.table(quoted) if spark.catalog.tableExists(quoted) else None
    except AnalysisException:  # such as edges.csv.gz, whose catalog does not exist
        return None


def _local_input(path: Path, parts: list[Path], options: ReadOptions) -> _Input:
    for part in parts:
        if not part.is_file() or part.name.startswith(("_", ".")) or ":" in str(part.absolute()):
            raise NeedsDriver("Spark passes over a file of this name or kind")
        # Spark goes by the extension.
        packed = compression(part)
        if packed != (part.suffix if part.suffix in (".gz", ".bz2") else None):
            raise NeedsDriver("Spark does not unpack it under this name")
        if packed == ".bz2":
            check_bz2_end(part)  # at once, not after Spark has unpacked all the rest
    paths = {storage.spark_name(part): part for part in parts}
    return _Input(
        str(path),
        storage.literal(storage.spark_name(path)) if path.exists() else "",
        list(paths),
        list(paths),
        lambda part: read_start(paths[part]),
        lambda part: read_head(paths[part], options.encoding),
    )


def _read_remote(
    spark: SparkSession, name: str, options: ReadOptions, kind: Kind, on_driver: Callable
) -> Any:
    start_of = functools.cache(lambda part: storage.read_start(spark, part))

    def head_of(part: str) -> str:
        start = start_of(part)
        return (
            start.decode(options.encoding, "replace")
            if options.encoding
            else to_utf8(start).decode()
        )

    try:
        parts = storage.list_parts(spark, name)
        if not parts:
            raise EepError(f"{name}: no such file or table")
        if _is_delta(spark, name, parts):
            return _read_delta(spark, name, options, kind)
        found = _Input(name, name, parts, parts[:_REMOTE_PARTS_CHECKED], start_of, head_of)
        try:
            return _read_files(spark, found, options, kind)
        except NeedsDriver as reason:
            log.info("%s is read on the driver: %s", name, reason)
        with tempfile.TemporaryDirectory() as folder:
            storage.download(spark, parts, Path(folder))
            try:
                return on_driver(folder)
            except EepError as error:
                raise EepError(f"in a copy of {name}, {error}") from None
    except storage.SPARK_ERRORS as error:
        raise EepError(f"Spark cannot read {name}: {storage.cause_of(error)}") from error


def _is_delta(spark: SparkSession, name: str, parts: list[str]) -> bool:
    in_folder = parts[0].endswith(".parquet") and parts[0].rpartition("/")[2].startswith("part-")
    return in_folder and bool(storage.list_parts(spark, f"{name.rstrip('/')}/_delta_log/*.json"))


def _read_delta(spark: SparkSession, name: str, options: ReadOptions, kind: Kind) -> EdgeFrame:
    """Read as plain Parquet, a Delta table would bring back its deleted rows."""
    try:
        return read_frame(spark.read.format("delta").load(name), options, kind, name)
    except storage.SPARK_ERRORS as error:
        raise EepError(f"cannot read the Delta table {name}: {storage.cause_of(error)}") from error


def _read_files(spark: SparkSession, found: _Input, options: ReadOptions, kind: Kind) -> EdgeFrame:
    parts = [storage.literal(part) for part in found.parts]
    extensions = {os.path.splitext(part)[1] for part in parts}
    form = _SPARK_FORMATS.get(extensions.pop()) if len(extensions) == 1 else None
    form = form or shared_format(found.checked, found.start_of, found.name)
    if form in _SPARK_FORMATS.values():
        # Given the folder, Spark also finds the columns that are in the names of subfolders.
        frame = storage.reader(spark).format(form).load(found.root or parts)
        if len(frame.inputFiles()) < len(parts):
            frame = storage.reader(spark).format(form).load(parts)
        return read_frame(frame, options, kind, found.name)
    if form != "text":
        raise NeedsDriver(f"Spark has no reader for {form}")
    for part in found.checked:
        encoding = choose_encoding(found.start_of(part), options.encoding)
        if encoding not in (None, "utf-8") and not single_byte_characters(str(encoding)):
            raise NeedsDriver(f"Spark cannot split {encoding} into lines")
    if options.encoding and encoding == "utf-8":
        options = replace(options, encoding=encoding)
    dialect = shared_dialect(found.checked, found.head_of, options, kind, found.name)
    if dialect is None:
        raise NeedsDriver("it starts with no rows")
    lines = storage.reader(spark).text(parts)
    read = read_text(lines, len(parts), dialect, options, kind, found.name)
    return replace(read, rows=_restore_formulas(read.rows)) if kind is POSITIONS else read


def _restore_formulas(rows: DataFrame) -> DataFrame:
    for field in rows.schema:
        if isinstance(field.dataType, T.StringType):
            text = F.col(field.name)
            marked = matches(text, f"'{formulas.RISKY}") & ~matches(text, formulas.HARMLESS)
            restored = F.when(marked, F.regexp_replace(text, "^'", "")).otherwise(text)
            rows = rows.withColumn(field.name, restored)
    return rows
