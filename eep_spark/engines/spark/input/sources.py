"""The choice of who reads each kind of source on Spark: the executors or the driver."""

from __future__ import annotations

import functools
import os
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path, PurePath
from typing import Any, NamedTuple, TypeVar

from eep_spark._utils.errors import EepError
from eep_spark._utils.log import log
from eep_spark.engines.spark import file_system
from eep_spark.engines.spark.input import columnar_files
from eep_spark.engines.spark.input.remote_listing import Listing, list_input
from eep_spark.engines.spark.input.spark_reader import DistributedRows, SparkReader
from eep_spark.graph.protocols import is_spark_frame
from eep_spark.io.files.compression import check_bz2_end, compression, read_start
from eep_spark.io.files.input_files import DeltaTable, list_files, local_path, root_folder
from eep_spark.io.files.table_folders import is_hidden
from eep_spark.io.formats.registry import EDGE_LIST, JSON_LINES, PARQUET, shared_format
from eep_spark.io.rows.tally import NotLineByLine
from eep_spark.io.text.encodings import line_encoding, read_head, to_utf8, wide_encoding
from eep_spark.io.text.text_files import shared_dialect

Local = TypeVar("Local")

# Of a remote input, only the first this many files are examined for their format and header, since
# reading the start of each is a Spark job.
_REMOTE_PARTS_CHECKED = 8
# Local inputs of up to this many bytes are read on the driver, which takes a fraction of the ten
# seconds that Spark SQL needs to start.
MAX_FOR_DRIVER = 16 << 20


class _InputFiles(NamedTuple):
    """The files of an input, under the names that Spark knows them by.

    `parts` lists all files, and `checked` the files that are examined to detect the format.
    `start_of` returns the first bytes of a file, and `head_of` its first lines as text.
    """

    name: str
    root: str
    parts: list[str]
    checked: list[str]
    start_of: Callable[[str], bytes]
    head_of: Callable[[str], str]
    paths: Sequence[Path] = ()  # If the files are local, these are their paths.


def is_on_driver(source: Any) -> bool:
    """Tell whether the source is an object of this process, or files that it can open."""
    if not isinstance(source, str | os.PathLike):
        return not is_spark_frame(source)
    try:
        return source == "-" or bool((path := local_path(source)) and list_files(path))
    except DeltaTable:
        return False


def read(
    reader: SparkReader, source: Any, on_driver: Callable[[Any], Local]
) -> DistributedRows | Local:
    """Read a source on the executors if Spark can give it as lines or columns.

    Any other source is read by calling `on_driver`.
    """
    if is_spark_frame(source):
        return reader.columns(source, "the DataFrame")
    if not isinstance(source, str | os.PathLike) or source == "-":
        return on_driver(source)
    name, path, spark = os.fspath(source), local_path(source), reader.spark
    try:
        if path is not None and (parts := _local_parts(path)) is not None:
            if isinstance(parts, Path):
                return _read_delta(reader, file_system.spark_name(parts), name)
            return _read_files(reader, _local_input(path, parts, reader.options.encoding))
    except NotLineByLine as error:
        reason = str(error)
    # If Spark fails on a local path, as when the executors lack the file, the driver reads it.
    except file_system.SPARK_ERRORS as error:
        reason = f"Spark could not ({file_system.cause_of(error)})"
    else:
        if isinstance(source, str) and (table := file_system.find_table(spark, source)) is not None:
            return reader.columns(table, f"table {source}")
        try:
            return _read_remote(reader, name, on_driver)
        except file_system.SPARK_ERRORS as error:
            raise EepError(f"Spark cannot read {name}: {file_system.cause_of(error)}") from error
    found = on_driver(path)
    log.info("%s was read on the driver: %s", name, reason)
    return found


def _local_parts(path: Path) -> list[Path] | Path | None:
    """List a local input's files, or return a Delta table's folder, or None if nothing is there."""
    try:
        return list_files(path) or None
    except DeltaTable as table:
        return Path(table.path)


def has_colon(path: PurePath) -> bool:
    """Return whether the path has a colon, which Hadoop refuses, other than in a drive like C:."""
    return ":" in str(path).removeprefix(path.drive)


def _local_input(path: Path, parts: list[Path], encoding: str | None) -> _InputFiles:
    for part in parts:
        if not part.is_file() or is_hidden(part.name) or has_colon(part.absolute()):
            raise NotLineByLine("Spark passes over a file of this name or kind")
        # Leave a file to the driver unless its extension matches its actual compression. Spark
        # detects compression from the extension, whereas eep detects it from the content.
        packed = compression(part)
        if packed != (part.suffix if part.suffix in (".gz", ".bz2") else None):
            raise NotLineByLine("Spark does not unpack it under this name")
        if packed == ".bz2":
            # This refuses a truncated file before Spark has unpacked all the rest of it.
            check_bz2_end(part)
    known = all(part.suffix not in (".orc", ".avro") for part in parts)
    if known and sum(part.stat().st_size for part in parts) <= MAX_FOR_DRIVER:
        raise NotLineByLine("the driver reads so small a file more quickly")
    paths = {file_system.spark_name(part): part for part in parts}
    return _InputFiles(
        str(path),
        file_system.spark_name(root_folder(path)),
        list(paths),
        list(paths),
        lambda part: read_start(paths[part]),
        lambda part: read_head(paths[part], encoding),
        parts,
    )


def _read_remote(
    reader: SparkReader, name: str, on_driver: Callable[[Any], Local]
) -> DistributedRows | Local:
    spark, encoding = reader.spark, reader.options.encoding
    start_of = functools.cache(lambda part: file_system.read_start(spark, part))

    def head_of(part: str) -> str:
        start = start_of(part)
        return start.decode(encoding, "replace") if encoding else to_utf8(start).decode()

    try:
        root, parts = listing = list_input(spark, name)
    except DeltaTable as table:
        return _read_delta(reader, table.path, name)
    if not parts:
        raise EepError(f"{name}: no such file or table")
    checked = parts[:_REMOTE_PARTS_CHECKED]
    try:
        return _read_files(reader, _InputFiles(name, root, parts, checked, start_of, head_of))
    except NotLineByLine as reason:
        log.info("%s is read on the driver: %s", name, reason)
    except file_system.SPARK_ERRORS as error:
        if not file_system.is_type_mismatch(error):
            raise
        log.warning("%s is read on the driver: %s", name, file_system.cause_of(error))
    return _read_copy(reader, listing, name, on_driver)


def _read_copy(
    reader: SparkReader, listing: Listing, name: str, on_driver: Callable[[Any], Local]
) -> Local:
    with tempfile.TemporaryDirectory() as folder:
        copies = [Path(folder, part[len(listing.root) :].lstrip("/")) for part in listing.parts]
        for part, copy in zip(listing.parts, copies, strict=True):
            file_system.download(reader.spark, part, copy)
        try:
            return on_driver(folder)
        except EepError as error:
            raise EepError(str(error).replace(folder, listing.root)) from None


def _read_delta(reader: SparkReader, folder: str, name: str) -> DistributedRows:
    """Read a Delta table through Delta Lake, since its Parquet files may hold deleted rows."""
    try:
        frame = reader.spark.read.format("delta").load(folder)
        frame.schema  # noqa: B018 - Spark Connect looks for the format only at this call.
    except file_system.SPARK_ERRORS as error:
        if local_path(folder) is not None:
            raise NotLineByLine("this Spark has no Delta Lake") from error
        raise EepError(
            f"{name} is a Delta table (it has a _delta_log), which this Spark cannot read: "
            f"{file_system.cause_of(error)}"
        ) from error
    return reader.columns(frame, name)


def _read_files(reader: SparkReader, found: _InputFiles) -> DistributedRows:
    options, extensions = reader.options, {os.path.splitext(part)[1] for part in found.parts}
    by_name = len(extensions) == 1 and not options.input_format
    form = columnar_files.FORMATS.get(extensions.pop()) if by_name else None
    form = form or shared_format(found.checked, found.start_of, options, found.name)
    if form == PARQUET and (read := reader.parquet_splits(found.paths, found.name)):
        return read
    if form in columnar_files.FORMATS.values():
        frame = columnar_files.columnar_frame(
            reader.spark, form, found.root, found.parts, found.name
        )
        return reader.columns(frame, found.name)
    if form == JSON_LINES and not any(map(wide_encoding, map(found.start_of, found.checked))):
        head = next((text for part in found.checked if (text := found.head_of(part)).strip()), "")
        if not options.encoding:
            return reader.json_lines(found.parts, head.encode(), found.name)
    if form != EDGE_LIST:
        raise NotLineByLine(f"Spark has no reader for the format {form}")
    encodings = {line_encoding(found.start_of(part), options.encoding) for part in found.checked}
    if len(encodings) > 1:
        raise NotLineByLine("its parts have different encodings")
    dialect = shared_dialect(found.checked, found.head_of, options, reader.kind, found.name)
    if dialect is None:
        raise NotLineByLine("it starts with no rows")
    encoding = encodings.pop()
    read = reader.text_splits(found.paths, dialect, encoding)
    return read or reader.lines(found.parts, dialect, encoding)
