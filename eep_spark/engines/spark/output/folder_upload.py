"""Copying a finished folder of results from this machine to a URI."""

from pathlib import Path

import pyarrow as pa
from pyspark.sql import SparkSession

from eep_spark._utils.log import log
from eep_spark.engines.spark.hadoop import FileSystem
from eep_spark.engines.spark.output.table_output import write_table, writing
from eep_spark.engines.spark.session import is_connect
from eep_spark.engines.spark.shards.upload import frame_of
from eep_spark.io.output.atomic_folders import add_manifest, arrival_order, replace_in_place
from eep_spark.io.output.destinations import written_meanwhile


def upload_folder(spark: SparkSession, folder: Path, name: str, *, overwrite: bool = True) -> None:
    """Copy `folder` to the URI `name`. It replaces an earlier result, but no file of the user's."""
    with writing(spark, name):
        if is_connect(spark):
            _write_as_parts(spark, folder, name)
        else:
            _copy(spark, folder, name, overwrite)


def _copy(spark: SparkSession, folder: Path, name: str, overwrite: bool) -> None:
    files, written = FileSystem(spark, name), add_manifest(folder)
    with files.temporary(name) as new:
        files.upload(folder, new)
        if not files.exists(name):
            files.replace(new, name)
        elif overwrite or not files.entries(name):
            replace_in_place(files, new, name, written)
        else:
            raise written_meanwhile(name)


def _write_as_parts(spark: SparkSession, folder: Path, name: str) -> None:
    """Write each file as a folder with one part file, as Spark Connect cannot name files."""
    from pyarrow import parquet

    files = sorted(path for path in folder.rglob("*") if path.is_file())
    for file in sorted(files, key=lambda path: arrival_order(path.name)):
        target = f"{name}/{file.relative_to(folder).as_posix()}"
        if file.suffix == ".parquet":
            write_table(spark, parquet.read_table(file), target)
            continue
        lines = file.read_bytes().decode().removesuffix("\n").split("\n")
        with frame_of(spark, pa.table({"value": lines})) as frame:
            frame.coalesce(1).write.text(target)
    log.warning(
        "Spark Connect cannot name files, so each in %s is a folder with a part in it", name
    )
