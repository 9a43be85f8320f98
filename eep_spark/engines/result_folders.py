"""Writing a folder of results, on this machine or, through Spark, at any URI."""

import os
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from eep_spark._utils.errors import EepError
from eep_spark.io.files.input_files import local_path
from eep_spark.io.output import formulas
from eep_spark.io.output.writers import PathLike, check_output, replacing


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
def writing_folder(folder: PathLike, *, spark: Any = None) -> Iterator[Path]:
    """Yield an empty local folder, whose files go to `folder` if the block succeeds."""
    with formulas.warning_once(folder):
        if local_path(folder) is not None:
            with replacing(folder, folder=True) as new:
                yield new
            return
        from eep_spark.engines.spark.output.folder_upload import upload_folder

        session = _session(folder, spark)
        with tempfile.TemporaryDirectory() as temporary:
            yield Path(temporary)
            upload_folder(session, Path(temporary), os.fspath(folder).rstrip("/"))


def _session(folder: PathLike, spark: Any) -> Any:
    if spark is None and sys.modules.get("pyspark"):
        from eep_spark.engines.spark.session import running_session

        spark = running_session()
    if spark is None and local_path(folder) is None:
        raise EepError(f"{folder} is not on this machine; only the Spark engine writes there")
    return spark
