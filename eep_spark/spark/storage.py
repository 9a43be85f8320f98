"""The files of an input as Spark sees them, on this machine or on any other file system."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import unquote

from py4j.protocol import Py4JJavaError
from pyspark.errors import AnalysisException, PySparkException
from pyspark.sql import DataFrameReader, SparkSession
from pyspark.sql import functions as F

from eep_spark.io.files.opening import HEAD_BYTES

SPARK_ERRORS = (PySparkException, Py4JJavaError)

_HEAD_LINES = 1000


def reader(spark: SparkSession) -> DataFrameReader:
    """A reader that loses no file silently, whatever the session allows."""
    return spark.read.options(ignoreCorruptFiles=False, ignoreMissingFiles=False)


def spark_name(path: Path) -> str:
    """A path of this machine, as Spark must be given it."""
    name = str(path.absolute())
    # Databricks shows its volumes to Python and to Spark under the same name.
    return name if name.startswith("/Volumes/") else f"file:{name}"


def literal(name: str) -> str:
    """Spark takes every path for a glob."""
    return re.sub(r"([\\*?\[\]{}])", r"\\\1", name)


def list_parts(spark: SparkSession, pattern: str) -> list[str]:
    """The files at a path or glob, by way of a reader, since Connect has no file system API."""
    files = reader(spark).format("binaryFile").option("recursiveFileLookup", True)
    try:
        return sorted(map(unquote, files.load(pattern).inputFiles()))
    except AnalysisException as error:
        if "PATH_NOT_FOUND" not in str(error):
            raise
    return []


def read_start(spark: SparkSession, part: str) -> bytes:
    """The first lines of a file, unpacked but not decoded."""
    line = F.substring(F.col("value").cast("binary"), 1, HEAD_BYTES)
    rows = reader(spark).text(literal(part)).select(line).limit(_HEAD_LINES).collect()
    return b"".join(bytes(row[0]) + b"\n" for row in rows)


def download(spark: SparkSession, parts: Sequence[str], folder: Path) -> list[Path]:
    copies = [folder / f"part-{number:05}" for number in range(len(parts))]
    for part, copy in zip(parts, copies, strict=True):
        rows = reader(spark).format("binaryFile").load(literal(part)).select("content").collect()
        copy.write_bytes(rows[0][0] if rows else b"")
    return copies


def cause_of(error: Exception) -> str:
    """The innermost cause in a Java or Python stack trace, in one line."""
    text = str(error)
    in_python = re.findall(r"(?m)^[\w.]+Error: .+$", text) if "Traceback (" in text else []
    causes = in_python or re.findall(r"(?m)^(?:Caused by)?: (.+)$", text)
    return (causes[-1] if causes else text.strip().partition("\n")[0])[:300]
