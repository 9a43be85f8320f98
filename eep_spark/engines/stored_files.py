"""Reading the files of an earlier result, on this machine or, through Spark, at any URI."""

import os
import sys
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from eep_spark._utils.errors import EepError
from eep_spark.engines.choice import EngineOptions, choose_engine
from eep_spark.io.files.input_files import local_path
from eep_spark.io.output.destinations import PathLike

_MAX_BYTES = 1 << 27


@dataclass(frozen=True)
class ResultFiles:
    """The `StoredFiles` protocol. Spark is used only for a file that is not on this machine.

    Spark Connect writes a folder of parts where a file was asked for, so such folders are read too.
    """

    placement: EngineOptions

    def read_bytes(self, path: PathLike, what: str) -> bytes:
        if (local := local_path(path)) is not None:
            try:
                with next(local.glob("part-*"), local).open("rb") as file:
                    return file.read(_MAX_BYTES)
            except OSError as error:
                raise EepError(f"cannot read {what} {path}: {error.strerror}") from error
        spark, uri = self._session(path, what), os.fspath(path)
        from eep_spark.engines.spark import file_system

        if not file_system.list_parts(spark, file_system.literal(uri)):
            raise EepError(f"cannot read {what} {uri}: there is no such file")
        return file_system.read_end(spark, uri, _MAX_BYTES)

    def read_table(self, path: PathLike, what: str) -> pa.Table:
        if (local := local_path(path)) is not None:
            from pyarrow import parquet

            parts = sorted(local.glob("part-*")) if local.is_dir() else [local]
            return pa.concat_tables(parquet.ParquetFile(part).read() for part in parts)
        with closing(choose_engine([], EngineOptions(spark=self._session(path, what)))) as engine:
            return engine.read_vertices(path)

    def _session(self, uri: PathLike, what: str) -> Any:
        spark, wanted = self.placement.spark, self.placement.engine == "spark"
        if spark is None and (wanted or sys.modules.get("pyspark")):
            from eep_spark.engines.spark.session import current_session, running_session

            spark = current_session() if wanted else running_session()
        if spark is None:
            raise EepError(
                f"{what} {uri} is not on this machine; only the Spark engine reads there"
            )
        return spark
