"""Writing a result, on this machine or, through Spark, at any URI."""

import os
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa

from eep_spark._utils.errors import EepError
from eep_spark.io.files.input_files import local_path
from eep_spark.io.output import formulas, writers
from eep_spark.io.output.atomic_folders import replacing_folder
from eep_spark.io.output.destinations import PathLike, check_output


def check_folder(
    folder: PathLike, *, inputs: Sequence[Any], overwrite: bool, spark: Any = None
) -> None:
    """Refuse whatever would stop the folder from being written, or would harm other files."""
    if (session := _session(folder, spark)) is None:
        check_output(folder, inputs=inputs, overwrite=overwrite, folder=True)
        return
    from eep_spark.engines.spark.output import output_checks

    output_checks.check_output(session, folder, inputs=inputs, overwrite=overwrite, folder=True)


@contextmanager
def writing_folder(folder: PathLike, *, overwrite: bool = True) -> Iterator[Path]:
    """Yield an empty local folder, whose files go to `folder` if the ``with`` block succeeds."""
    with formulas.warning_once(folder):
        if local_path(folder) is not None:
            with replacing_folder(folder, overwrite=overwrite) as new:
                yield new
            return
        from eep_spark.engines.spark.output.folder_upload import upload_folder

        session, uri = _session(folder), os.fspath(folder).rstrip("/")
        with tempfile.TemporaryDirectory() as temporary:
            yield Path(temporary)
            upload_folder(session, Path(temporary), uri, overwrite=overwrite)


def write_result_table(
    table: pa.Table, path: PathLike, *, inputs: Sequence[Any] = (), overwrite: bool
) -> None:
    """Write a table that this process holds: one file here, or a folder of parts at a URI."""
    writers.table_format(path)
    if local_path(path) is not None:
        check_output(path, inputs=inputs, overwrite=overwrite)
        writers.write_table(table, path, overwrite=overwrite)
        return
    session = _session(path)
    from eep_spark.engines.spark.output import output_checks, table_output

    output_checks.check_output(session, path, inputs=inputs, overwrite=overwrite)
    table_output.write_table(session, table, path)


def to_spark_frame(table: pa.Table, spark: Any = None) -> Any:
    """A table as a DataFrame of the given Spark session, or else of the current one."""
    from eep_spark.engines.spark.session import current_session
    from eep_spark.engines.spark.shards.upload import to_frame

    return to_frame(spark or current_session(), table)


def _session(path: PathLike, spark: Any = None) -> Any:
    if spark is None and sys.modules.get("pyspark"):
        from eep_spark.engines.spark.session import running_session

        spark = running_session()
    if spark is None and local_path(path) is None:
        raise EepError(f"{path} is not on this machine; only the Spark engine writes there")
    return spark
