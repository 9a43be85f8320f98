"""A finished folder of results, from this machine to a URI."""

from pathlib import Path

import pyarrow as pa
from pyspark.sql import SparkSession

from eep_spark._utils.log import log
from eep_spark.engines.spark.hadoop import FileSystem
from eep_spark.engines.spark.output.table_output import write_table, writing
from eep_spark.engines.spark.session import is_connect
from eep_spark.engines.spark.shards.upload import frame_of
from eep_spark.io.output.writers import MANIFEST, add_manifest, stale_files


def upload_folder(spark: SparkSession, folder: Path, name: str) -> None:
    """Of the files already there, only those of the same name or of an earlier run go."""
    with writing(spark, name):
        (_write_as_parts if is_connect(spark) else _copy)(spark, folder, name)


def _vouches(file: Path | str) -> bool:
    """A JSON file, such as the state to resume from, may stand only beside all of its tables."""
    return str(file).endswith(".json")


def _copy(spark: SparkSession, folder: Path, name: str) -> None:
    files, written = FileSystem(spark, name), add_manifest(folder)
    with files.temporary(name) as new:
        files.upload(folder, new)
        if not files.exists(name):
            files.replace(new, name)
            return
        present = files.names(name)
        earlier = files.read(f"{name}/{MANIFEST}") if MANIFEST in present else b"[]"
        for file in filter(_vouches, set(written).intersection(present)):
            files.delete(f"{name}/{file}")
        for file in (*sorted(written, key=_vouches), MANIFEST):
            files.replace(f"{new}/{file}", f"{name}/{file}")
        for file in stale_files(earlier, present, written):
            files.delete(f"{name}/{file}")


def _write_as_parts(spark: SparkSession, folder: Path, name: str) -> None:
    """A Connect client can write only through Spark's writers, which name the files themselves."""
    from pyarrow import parquet

    files = sorted(path for path in folder.rglob("*") if path.is_file())
    for file in sorted(files, key=_vouches):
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
