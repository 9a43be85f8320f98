"""Hadoop's own file system API, which sees hidden files and can rename. Connect lacks it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pyspark.sql import SparkSession

from eep_spark._utils.errors import EepError
from eep_spark.engines.spark.file_system import spark_name


class FileSystem:
    def __init__(self, spark: SparkSession, name: str) -> None:
        jvm: Any = spark._jvm
        self._jvm, self._path = jvm, jvm.org.apache.hadoop.fs.Path
        settings = spark._jsparkSession.sessionState().newHadoopConf()
        self._system = self._path(name).getFileSystem(settings)

    def exists(self, name: str) -> bool:
        return self._system.exists(self._path(name))

    def entries(self, name: str) -> list[str] | None:
        """List the names in a folder, or return None if the name is that of a file."""
        if not self._system.getFileStatus(self._path(name)).isDirectory():
            return None
        return [entry.getPath().getName() for entry in self._system.listStatus(self._path(name))]

    def names(self, folder: str) -> list[str]:
        """List the relative names of all files in a folder and its subfolders."""
        found = []
        for entry in self._system.listStatus(self._path(folder)):
            name = entry.getPath().getName()
            below = self.names(f"{folder}/{name}") if entry.isDirectory() else None
            found += [name] if below is None else [f"{name}/{inner}" for inner in below]
        return found

    def read(self, name: str) -> bytes:
        stream = self._system.open(self._path(name))
        try:
            return bytes(self._jvm.org.apache.commons.io.IOUtils.toByteArray(stream))
        finally:
            stream.close()

    def upload(self, folder: Path, name: str) -> None:
        self._system.copyFromLocalFile(self._path(spark_name(folder)), self._path(name))

    def delete(self, name: str) -> None:
        self._system.delete(self._path(name), True)

    @contextmanager
    def temporary(self, beside: str) -> Iterator[str]:
        """Yield an unused hidden path in the same folder as `beside`, and delete it afterwards."""
        name = _hidden_beside(beside)
        try:
            yield name
        finally:
            self.delete(name)

    def replace(self, new: str, name: str) -> None:
        """Rename `new` to `name`. If that fails, put back what was at `name` before."""
        target, old = self._path(name), self._path(_hidden_beside(name))
        replacing = self.exists(name)
        if replacing and not self._system.rename(target, old):
            raise EepError(f"cannot replace {name}")
        try:
            self._system.mkdirs(target.getParent())
            if not self._system.rename(self._path(new), target):
                raise EepError(f"cannot rename the result to {name}")
        except BaseException:
            if replacing:
                self._system.rename(old, target)
            raise
        self._system.delete(old, True)


def _hidden_beside(name: str) -> str:
    folder, _, base = name.rpartition("/")
    return f"{folder}/.tmp-{os.urandom(4).hex()}-{base}"
