"""Finding or starting a session. One that already runs is never stopped or reconfigured."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from py4j.protocol import Py4JError
from pyspark import SparkConf, SparkContext
from pyspark.errors import PySparkException
from pyspark.java_gateway import launch_gateway
from pyspark.sql import SparkSession

from eep_spark.errors import EepError

# Each applies only where spark-submit and spark-defaults.conf say nothing.
DEFAULTS = {
    "spark.app.name": "eep",
    "spark.log.level": "ERROR",
}


def is_connect(spark: SparkSession) -> bool:
    """Whether this is a Spark Connect session, which has no RDDs."""
    return any(".connect." in kind.__module__ for kind in type(spark).__mro__)


def current_session() -> SparkSession:
    """The running session, or else a new one."""
    return _running() or _start()


@contextmanager
def job_session() -> Iterator[SparkSession]:
    """A session for one command, stopped afterwards if it was started for that."""
    if running := _running():
        yield running
        return
    spark = _start()
    try:
        yield spark
    finally:
        spark.stop()


def _running() -> SparkSession | None:
    if SparkContext._active_spark_context is not None:
        return SparkSession.builder.getOrCreate()
    try:
        return SparkSession.active()
    except PySparkException:
        return None


def _start() -> SparkSession:
    if "SPARK_REMOTE" in os.environ:
        return SparkSession.builder.getOrCreate()
    os.environ.setdefault("PYSPARK_PYTHON", sys.executable)
    # These two count only where Python starts the JVM itself, which Spark takes for a shell.
    os.environ.setdefault("SPARK_DRIVER_MEMORY", "4g")
    quiet_shell = "--conf spark.ui.showConsoleProgress=false pyspark-shell"
    os.environ.setdefault("PYSPARK_SUBMIT_ARGS", quiet_shell)
    try:
        SparkContext._ensure_initialized()  # only a running JVM knows what spark-submit was told
    except RuntimeError as error:
        raise EepError(
            f"Spark could not start, and needs Java 17 or newer: {error} "
            "On Debian or Ubuntu: sudo apt-get install openjdk-17-jre-headless"
        ) from error
    conf = SparkConf()
    for key, value in DEFAULTS.items():
        conf.setIfMissing(key, value)
    # spark.log.level only takes hold after the first lines of the start-up.
    with suppress(Py4JError):
        jvm: Any = SparkContext._jvm
        utilities = getattr(getattr(jvm.org.apache.spark.util, "Utils$"), "MODULE$")
        utilities.initializeForcefully(False, True)
        utilities.setLogLevelIfNeeded(conf.get("spark.log.level"))
    return SparkSession.builder.config(conf=conf).getOrCreate()


class SubmitterStderr:
    """spark-submit's own stderr. It merges Python's into stdout, which would spoil --json."""

    def __init__(self) -> None:
        self._system: Any = launch_gateway().jvm.System

    def write(self, text: str) -> None:
        data = bytearray(text.encode())
        try:
            self._system.err.write(data, 0, len(data))
        except Exception:  # Ctrl-C ends the JVM first
            sys.stderr.write(text)

    def flush(self) -> None:
        """System.err flushes itself."""

    def isatty(self) -> bool:
        return self._system.console() is not None
