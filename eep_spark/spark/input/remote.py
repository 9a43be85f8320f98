"""Which files at a URI count: those that the markers of a table or of a write allow."""

import os
import posixpath
from typing import NamedTuple
from urllib.parse import urlsplit

from pyspark.sql import SparkSession

from eep_spark.errors import EepError
from eep_spark.io.files.table_folders import DELTA_LOG, SINK_LOG, inspect_folder
from eep_spark.spark import storage
from eep_spark.spark.hadoop import FileSystem
from eep_spark.spark.session import is_connect, setting

_COMMITS = ("_committed_*", "_started_*")


class Listing(NamedTuple):
    root: str  # the folder that holds all the parts
    parts: list[str]
    delta: bool = False


def list_input(spark: SparkSession, name: str) -> Listing:
    parts = storage.list_parts(spark, name)
    root, whole = _root(name, parts)
    depths = range(max((part[len(root) :].count("/") for part in parts), default=1))

    def has(*markers: str) -> bool:
        patterns = ",".join(f"{'*/' * depth}{marker}" for depth in depths for marker in markers)
        return storage.exists(spark, f"{storage.literal(root)}/{{{patterns}}}")

    if not parts or not has(DELTA_LOG, SINK_LOG, *_COMMITS):
        return Listing(root, parts)
    if whole and storage.exists(spark, f"{storage.literal(root)}/{DELTA_LOG}"):
        return Listing(root, [], delta=True)
    if _on_databricks(spark) and not has(DELTA_LOG, SINK_LOG):
        return Listing(root, parts)  # its reader lists only committed files
    if is_connect(spark):
        if whole and storage.exists(spark, f"{storage.literal(root)}/{SINK_LOG}"):
            return Listing(root, parts)  # given a sink's own folder, Spark lists by its log
        marker = next(marker for marker in (DELTA_LOG, SINK_LOG, *_COMMITS) if has(marker))
        raise EepError(
            f"{name} has a marker {marker}, which says what files count, and a Spark Connect "
            "client cannot open it; read the table with spark.read and pass the DataFrame"
        )
    files = FileSystem(spark, root)
    found = inspect_folder(name, files.names(root), lambda marker: files.read(f"{root}/{marker}"))
    if found.delta is not None and not whole:
        raise EepError(f"{name} reaches into a Delta table (it has a {DELTA_LOG}): give its folder")
    if found.delta is not None:
        return Listing(f"{root}/{found.delta}", [], delta=True)
    committed = [f"{root}/{file}" for file in found.files]
    return Listing(root, committed if whole else sorted(set(committed) & set(parts)))


def _root(name: str, parts: list[str]) -> tuple[str, bool]:
    """The parts' folder as Spark spells it, and whether that is what the name stands for."""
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
