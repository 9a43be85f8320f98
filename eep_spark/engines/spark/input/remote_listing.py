"""Listing the files at a URI through Spark, by the rules of `eep_spark.io.files`."""

import os
import posixpath
from collections.abc import Collection
from typing import NamedTuple
from urllib.parse import urlsplit

from pyspark.sql import SparkSession

from eep_spark._utils.errors import EepError
from eep_spark.engines.spark import file_system
from eep_spark.engines.spark.hadoop import FileSystem
from eep_spark.engines.spark.session import is_connect, setting
from eep_spark.io.files.input_files import committed
from eep_spark.io.files.table_folders import DELTA_LOG, HUDI_LOG, MARKERS, SINK_LOG

_MAX_NAMES_IN_A_GLOB = 50


class Listing(NamedTuple):
    root: str  # The folder in or below which all the files in `parts` lie.
    parts: list[str]


def list_input(spark: SparkSession, name: str) -> Listing:
    """List the committed files at a URI. Raise `DeltaTable` if it is a Delta table."""
    parts = file_system.list_parts(spark, name)
    root, whole = _root(name, parts)
    store = _RemoteFolders(spark, name, root if whole else None, parts)
    return Listing(root, committed(name, {root: parts}, whole, store) if parts else [])


class _RemoteFolders(NamedTuple):
    """A `FolderReader` for URIs.

    It looks for marker files, such as `_delta_log`, with globs, as Spark Connect has no file API.
    """

    spark: SparkSession
    name: str
    folder: str | None  # This is the folder that `name` stands for, or None for a glob.
    parts: list[str]  # These are the files as Spark's own reader lists them.

    def has_markers(self, folders: Collection[str], markers: Collection[str] = MARKERS) -> bool:
        paths = [folder.split("/") for folder in folders]
        for depth in set(map(len, paths)):
            levels = zip(*(path for path in paths if len(path) == depth), strict=True)
            steps = [*map(_any_of, map(set, levels)), f"{{{','.join(markers)}}}"]
            if file_system.exists(self.spark, "/".join(steps)):
                return True
        return False

    def names(self, folder: str) -> list[str]:
        # Return a Delta or Hudi marker alone, without listing the other files. Such a table is
        # never read file by file.
        for marker in (DELTA_LOG, HUDI_LOG):
            if self.has_markers([folder], [marker]):
                return [marker]
        listed = [part[len(folder) + 1 :] for part in self.parts if part.startswith(f"{folder}/")]
        depths = range(max((name.count("/") for name in listed), default=0) + 1)

        def has(marker: str) -> bool:
            below = (f"{file_system.literal(folder)}/{'*/' * depth}{marker}" for depth in depths)
            return any(file_system.exists(self.spark, pattern) for pattern in below)

        if _on_databricks(self.spark) and not any(map(has, (DELTA_LOG, HUDI_LOG, SINK_LOG))):
            return listed  # The reader of Databricks lists only committed files.
        if not is_connect(self.spark):
            return FileSystem(self.spark, folder).names(folder)
        if folder == self.folder and self.has_markers([folder], [SINK_LOG]):
            # This is a Structured Streaming output folder, given directly. Spark lists its files
            # from its log, so `listed` has only committed files.
            return listed
        if found := next(filter(has, MARKERS), None):
            raise EepError(
                f"{self.name} has a marker {found}, which says what files count, and a Spark "
                "Connect client cannot open it; read the table with spark.read and pass the "
                "DataFrame"
            )
        return listed

    def read(self, file: str) -> bytes:
        return FileSystem(self.spark, file).read(file)


def _any_of(names: set[str]) -> str:
    """Write a glob for one path component that matches these names, and perhaps others too."""
    if len(names) == 1:
        return file_system.literal(*names)
    if len(names) > _MAX_NAMES_IN_A_GLOB or any(set(name) & set(",:") for name in names):
        return "*"
    return f"{{{','.join(map(file_system.literal, names))}}}"


def _root(name: str, parts: list[str]) -> tuple[str, bool]:
    """Return the folder that holds all the files, and whether the input `name` is that folder.

    The folder is written as in the paths that Spark lists, which may differ from the user's URI.
    """
    folder = posixpath.normpath(urlsplit(name).path)
    if not parts:
        return name.rstrip("/"), True
    first = parts[0]
    start = len(first) - len(urlsplit(first, allow_fragments=False).path)
    if (at := first.find(f"/{folder.lstrip('/')}/", start)) >= 0:
        return first[: at + len(folder.lstrip("/")) + 1], True
    root = first.rpartition("/")[0]
    while "=" in root.rpartition("/")[2] or not all(part.startswith(f"{root}/") for part in parts):
        root = root.rpartition("/")[0]
    return root, False


def _on_databricks(spark: SparkSession) -> bool:
    cluster = setting(spark, "spark.databricks.clusterUsageTags.clusterId", "")
    return bool(cluster or os.environ.get("DATABRICKS_RUNTIME_VERSION"))
