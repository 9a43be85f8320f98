"""The files of an input as Spark sees them, on this machine or on any other file system."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import pyarrow as pa
from py4j.protocol import Py4JJavaError
from pyspark.errors import AnalysisException, PySparkException
from pyspark.sql import Column, DataFrame, DataFrameReader, SparkSession
from pyspark.sql import functions as F

from eep_spark._utils.errors import EepError
from eep_spark.io.files.compression import HEAD_BYTES

SPARK_ERRORS = (PySparkException, Py4JJavaError)

_HEAD_LINES = 2000
_NAME_PART = r"`(?:[^`]|``)+`|[\w-]+"


def reader(spark: SparkSession) -> DataFrameReader:
    """Make a reader that never skips a corrupt or missing file, whatever the session allows."""
    return spark.read.options(ignoreCorruptFiles=False, ignoreMissingFiles=False)


def spark_name(path: Path) -> str:
    """Spell a path of this machine in the way that Spark must be given it."""
    name = path.absolute().as_posix()
    # Databricks shows its volumes to Python and to Spark under the same name.
    return name if name.startswith("/Volumes/") else f"file:/{name.removeprefix('/')}"


def literal(name: str) -> str:
    """Escape the wildcards in a name, because Spark takes every path for a glob pattern."""
    return re.sub(r"([\\*?\[\]{}])", r"\\\1", name)


def list_parts(spark: SparkSession, pattern: str) -> list[str]:
    """List the files at a path or glob. This uses a reader, as Connect has no file system API."""
    return _listed(spark, pattern) or []


def exists(spark: SparkSession, pattern: str) -> bool:
    """Tell whether a path exists, even if it holds only hidden files that Spark does not list."""
    return _listed(spark, pattern) is not None


def _listed(spark: SparkSession, pattern: str) -> list[str] | None:
    files = reader(spark).format("binaryFile").option("recursiveFileLookup", True)
    try:
        return sorted(map(unquote, files.load(pattern).inputFiles()))
    except AnalysisException as error:
        if "PATH_NOT_FOUND" not in str(error):
            raise
    return None


def read_start(spark: SparkSession, part: str) -> bytes:
    """Read the first lines of a file, decompressed but not decoded."""
    line = F.substring(F.col("value").cast("binary"), 1, HEAD_BYTES)
    rows = reader(spark).text(literal(part)).select(line).limit(_HEAD_LINES).collect()
    return b"".join(bytes(row[0]) + b"\n" for row in rows)


def read_end(spark: SparkSession, part: str, size: int) -> bytes:
    return _content(spark, part, F.substring("content", -size, size))


def footers(spark: SparkSession, parts: Sequence[str]) -> Iterator[Any]:
    """Yield the metadata of Parquet files. Executors read each file whole, and send its footer."""
    from pyarrow import parquet

    # A Parquet file ends with its footer, the footer's length in four bytes, and "PAR1".
    digits = ", ".join(f"hex(substring(content, {at}, 1))" for at in (-5, -6, -7, -8))
    size = f"(cast(conv(concat({digits}), 16, 10) AS int) + 8)"
    files = reader(spark).format("binaryFile").option("recursiveFileLookup", True)
    ends = files.load(list(map(literal, parts))).selectExpr("path", f"substring(content, -{size})")
    for _, end in sorted(ends.collect()):
        yield parquet.read_metadata(pa.BufferReader(b"PAR1" + bytes(end)))


def download(spark: SparkSession, part: str, copy: Path) -> None:
    copy.parent.mkdir(parents=True, exist_ok=True)
    copy.write_bytes(_content(spark, part, F.col("content")))


def _content(spark: SparkSession, part: str, wanted: Column) -> bytes:
    rows = reader(spark).format("binaryFile").load(literal(part)).select(wanted).collect()
    return bytes(rows[0][0]) if rows else b""


def check_shared(place: str, written: int, found: int) -> None:
    """Fail if rows that the executors wrote cannot be read back.

    Spark reports success even if an executor has left its part on a disk that only it can see.
    """
    if found != written:
        raise EepError(
            f"{place} is not shared with all the executors: they wrote {written:,} rows, and "
            f"{found:,} were found there; give a URI that all can reach, such as hdfs:///… or "
            "s3a://…"
        )


def cause_of(error: Exception) -> str:
    """Extract the innermost cause from a Java or Python stack trace, as one line."""
    text = str(error)
    in_python = re.findall(r"(?m)^[\w.]+Error: .+$", text) if "Traceback (" in text else []
    causes = in_python or re.findall(r"(?m)^(?:Caused by)?: (.+)$", text)
    return (causes[-1] if causes else text.strip().partition("\n")[0])[:300]


def is_type_mismatch(error: Exception) -> bool:
    """Return whether the error is about an unsupported Parquet type, or files of unequal types."""
    signs = "Illegal Parquet type|SchemaColumnConvertNotSupported|CANNOT_MERGE|Failed (to )?merg"
    return bool(re.search(signs, str(error)))


def table_name(name: str) -> str | None:
    """Quote a name for SQL, or return None if it cannot be that of a table or a schema."""
    if not re.fullmatch(rf"(?:{_NAME_PART})(?:\.(?:{_NAME_PART})){{0,2}}", name):
        return None
    parts = re.findall(_NAME_PART, name)
    return ".".join(part if part.startswith("`") else f"`{part}`" for part in parts)


def find_table(spark: SparkSession, name: str) -> DataFrame | None:
    try:
        quoted = table_name(name)
        return spark.table(quoted) if quoted and spark.catalog.tableExists(quoted) else None
    except AnalysisException:
        # Report that there is no such table. Spark raises this for a file name such as
        # edges.csv.gz, which it takes for a table in a catalog that does not exist.
        return None


def is_schema(spark: SparkSession, quoted: str) -> bool:
    try:
        return spark.catalog.databaseExists(quoted)
    except AnalysisException:
        return False
