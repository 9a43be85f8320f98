"""Checks that refuse, before any work, an output that would harm other files or be lost."""

import os
from collections.abc import Sequence
from typing import Any
from urllib.parse import unquote, urlparse

from pyspark.sql import SparkSession

from eep_spark._utils.errors import EepError
from eep_spark._utils.log import log
from eep_spark.engines.spark import file_system
from eep_spark.engines.spark.hadoop import FileSystem
from eep_spark.engines.spark.session import is_connect, setting
from eep_spark.io.files.input_files import local_path
from eep_spark.io.output import destinations
from eep_spark.io.output.destinations import PathLike
from eep_spark.io.output.writers import table_format

# On Databricks, files under these paths outlive the driver's machine, so writing there needs no
# warning.
_PERSISTENT = ("/Volumes/", "/dbfs/", "/Workspace/")


def check_output(
    spark: SparkSession,
    path: PathLike,
    *,
    inputs: Sequence[Any],
    overwrite: bool,
    folder: bool = False,
) -> None:
    if not folder:
        table_format(path)
    name = os.fspath(path).rstrip("/")
    sources = [part for source in inputs for part in _files_behind(source)]
    if local_path(name) is not None:
        _check_persistent(spark, name)
        destinations.check_output(path, inputs=sources, overwrite=overwrite, folder=folder)
        return
    try:
        there = file_system.exists(spark, file_system.literal(name))
        _check_apart(spark, name, there, [s for s in sources if local_path(s) is None])
        if not there:
            return
        if is_connect(spark):
            raise EepError(
                f"{name} already exists, and Spark Connect cannot replace it safely, even with "
                "--overwrite; choose a new name"
            )
        files = FileSystem(spark, name)
        entries = files.entries(name)
    except file_system.SPARK_ERRORS as error:
        raise EepError(f"Spark cannot reach {name}: {file_system.cause_of(error)}") from error
    if folder and entries is None:
        raise EepError(f"{name} is a file, and the output is a folder")
    if not overwrite and entries != []:
        raise destinations.already_exists(name)
    if not folder:
        check_replaceable(name, entries)


def check_replaceable(name: str, entries: list[str] | None) -> None:
    """Refuse to let a table replace anything but a file or a folder of Spark's part files."""
    if others := [entry for entry in entries or () if not destinations.is_spark_part(entry)]:
        raise EepError(
            f"{name} is a folder with other files in it, such as {others[0]}, and will not be "
            "replaced"
        )


def _check_persistent(spark: SparkSession, name: str) -> None:
    """Refuse or warn of an output on the driver's disk, which cluster deploy mode deletes."""
    if is_connect(spark) or setting(spark, "spark.submit.deployMode", "client") != "cluster":
        return
    path = local_path(name)
    advice = "give a URI such as hdfs:///… or s3a://…"
    if path is not None and not path.is_absolute():
        raise EepError(
            f"in cluster deploy mode {name} would be written in the driver's working folder, "
            f"which is deleted when the job ends; {advice}"
        )
    if not str(path).startswith(_PERSISTENT):
        log.warning(
            "in cluster deploy mode %s is on whichever machine runs the driver, and is lost with "
            "its container unless it is a shared mount; to be safe, %s",
            *(name, advice),
        )


def _check_apart(spark: SparkSession, name: str, there: bool, sources: list[str]) -> None:
    existing = (
        set(file_system.list_parts(spark, file_system.literal(name)))
        if there and sources
        else set()
    )
    for source in sources:
        inside = _comparable(name).startswith(f"{_comparable(source)}/")
        if inside or (existing and existing & set(file_system.list_parts(spark, source))):
            raise EepError(f"the output {name} is, contains or lies inside the input {source}")


def _files_behind(source: Any) -> list[str]:
    if isinstance(source, str | os.PathLike):
        return [os.fspath(source)]
    if hasattr(type(source), "inputFiles"):
        return [part if local_path(part) else unquote(part) for part in source.inputFiles()]
    return []


def _comparable(uri: str) -> str:
    parts = urlparse(uri)
    return f"{parts.scheme}:{parts.netloc}{os.path.normpath(parts.path)}"
