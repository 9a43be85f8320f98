"""Finding or starting a Spark session. One that already runs is never stopped or reconfigured."""

import importlib
import logging
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import pyspark
from py4j.protocol import Py4JError
from pyspark import SparkConf, SparkContext
from pyspark.errors import PySparkException
from pyspark.java_gateway import launch_gateway
from pyspark.sql import SparkSession

from eep_spark._utils.errors import EepError, RunFailure
from eep_spark._utils.log import log
from eep_spark.engines.spark.file_system import SPARK_ERRORS, cause_of

# A session that eep starts gets these settings, unless spark-submit or spark-defaults.conf set
# them.
DEFAULTS = {
    "spark.app.name": "eep",
    "spark.log.level": "ERROR",
}
# In local mode, a session that eep starts also gets these settings.
LOCAL_DEFAULTS = {
    # Shuffles are not compressed: they cross no network, and vertex numbers hardly compress.
    "spark.shuffle.compress": "false",
    # The next three settings make glibc keep freed memory, for numpy and Arrow to reuse. Otherwise
    # a worker would return each block's memory to the system, and fault it in again for the next.
    "spark.executorEnv.MALLOC_MMAP_MAX_": "0",
    "spark.executorEnv.MALLOC_TRIM_THRESHOLD_": str(1 << 30),
    "spark.executorEnv.ARROW_DEFAULT_MEMORY_POOL": "system",
    # Blocks cross between the JVM and Python through a buffer of this size.
    "spark.buffer.size": str(1 << 20),
}
# These modules are imported while the JVM starts. None of them imports PySpark, whose circular
# imports are not safe in two threads at once.
_SLOW_IMPORTS = (
    "eep_spark.positions.refinement.lookahead",
    "eep_spark.io.readers",
    "pyarrow.parquet",
)

_settings: WeakKeyDictionary[SparkSession, dict[str, str | None]] = WeakKeyDictionary()


def is_connect(spark: SparkSession) -> bool:
    """Tell whether this is a Spark Connect session, which has no RDDs."""
    return any(".connect." in kind.__module__ for kind in type(spark).__mro__)


def setting(spark: SparkSession, key: str, default: str) -> str:
    """Look up a setting that is fixed for the life of the session.

    Each key is asked for once, as a managed server may log an error whenever it refuses one.
    """
    known = _settings.setdefault(spark, {})
    if key not in known:
        try:
            # A classic session is asked through its SparkContext, because `spark.conf` would first
            # start Spark SQL, which takes a second.
            classic = isinstance(spark, SparkSession) and not is_connect(spark)
            known[key] = (spark.sparkContext.getConf() if classic else spark.conf).get(key, None)
        except PySparkException:
            known[key] = None
    return known[key] or default


def check_libraries() -> None:
    """Refuse a pandas or pyarrow that is too old for this PySpark, which pip does not prevent."""
    from pyspark.sql.pandas import utils

    try:
        utils.require_minimum_pandas_version()
        utils.require_minimum_pyarrow_version()
    except ImportError as error:
        raise EepError(
            f"PySpark {pyspark.__version__} does not work with the installed libraries: "
            f"{str(error).rpartition('] ')[2]} Upgrade that library, or keep it and install "
            'an older PySpark: pip install "pyspark<4"'
        ) from error


def check_java(spark: SparkSession) -> None:
    """Warn of Spark 3 on Java 21, which lacks a constructor that Spark 3's Arrow calls."""
    if is_connect(spark) or not spark.version.startswith("3."):
        return
    jvm: Any = spark._jvm
    java = int(jvm.System.getProperty("java.specification.version").partition(".")[0])
    if java >= 21:
        log.warning(
            "Spark %s's Arrow fails on Java %d; set JAVA_HOME to Java 17, or use Spark 4",
            *(spark.version, java),
        )


def current_session() -> SparkSession:
    """Return the running session, or else start a new one."""
    check_libraries()
    return running_session() or _start()


@contextmanager
def job_session() -> Iterator[SparkSession]:
    """Yield a session for one command, and stop it afterwards if it was started here."""
    check_libraries()
    try:
        if running := running_session():
            yield running
        else:
            # Python is idle while the JVM starts, so it imports what the command will need.
            with ThreadPoolExecutor(1) as pool:
                pool.map(importlib.import_module, _SLOW_IMPORTS)
                spark = _start()
            with _interruptible(spark), spark:
                yield spark
    except SPARK_ERRORS as error:
        raise RunFailure(f"Spark failed: {cause_of(error)}") from error


@contextmanager
def _interruptible(spark: SparkSession) -> Iterator[None]:
    """Let Ctrl-C end the command quietly, although it breaks whatever Spark was doing."""
    if is_connect(spark) or threading.current_thread() is not threading.main_thread():
        yield
        return
    interrupted = threading.Event()

    def silence_spark() -> None:
        # Under spark-submit, Ctrl-C has reached the JVM too, and this call may fail.
        with suppress(Exception):
            spark.sparkContext.setLogLevel("OFF")

    def interrupt(*_: object) -> None:
        interrupted.set()
        # Give the root logger a handler that discards messages, or py4j would print through it that
        # its connection broke.
        logging.getLogger().addHandler(logging.NullHandler())
        warnings.simplefilter("ignore")
        # Another thread turns off Spark's log, because Ctrl-C may have interrupted this thread in
        # the middle of a call to the JVM.
        silencer = threading.Thread(target=silence_spark, daemon=True)
        silencer.start()
        silencer.join(2)
        raise KeyboardInterrupt

    previous = signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    except Exception:
        if interrupted.is_set():
            raise KeyboardInterrupt from None
        raise
    finally:
        signal.signal(signal.SIGINT, previous)


def running_session() -> SparkSession | None:
    if SparkContext._active_spark_context is not None:
        return SparkSession.builder.getOrCreate()
    try:
        return SparkSession.active()
    except PySparkException:
        return None


def _start() -> SparkSession:
    if "SPARK_REMOTE" in os.environ:
        return SparkSession.builder.getOrCreate()
    # Ask for a larger heap and no progress bar. These variables matter only if Python starts the
    # JVM itself, when Spark assumes an interactive shell with a small heap and a progress bar.
    os.environ.setdefault("SPARK_DRIVER_MEMORY", "4g")
    quiet_shell = "--conf spark.ui.showConsoleProgress=false pyspark-shell"
    os.environ.setdefault("PYSPARK_SUBMIT_ARGS", quiet_shell)
    try:
        # Only a running JVM knows the settings that spark-submit was given.
        SparkContext._ensure_initialized()
    except RuntimeError as error:
        raise EepError(
            f"Spark could not start, and needs Java 17 (Spark 4 also takes 21): {error} "
            "On Debian or Ubuntu: sudo apt-get install openjdk-17-jre-headless"
        ) from error
    conf = SparkConf()
    is_local = conf.get("spark.master", "local").startswith("local")
    for key, value in (DEFAULTS | LOCAL_DEFAULTS if is_local else DEFAULTS).items():
        conf.setIfMissing(key, value)
    # Workers get this interpreter only in local mode, as other machines may lack its path.
    if is_local:
        os.environ.setdefault("PYSPARK_PYTHON", sys.executable)
    # Spark applies spark.log.level only after its first messages, so the level is set here.
    with suppress(Py4JError):
        jvm: Any = SparkContext._jvm
        utilities = getattr(getattr(jvm.org.apache.spark.util, "Utils$"), "MODULE$")
        utilities.initializeForcefully(False, True)
        level = jvm.org.apache.logging.log4j.Level.toLevel(conf.get("spark.log.level"))
        utilities.setLogLevel(level)
    return SparkSession.builder.config(conf=conf).getOrCreate()


class SubmitterStderr:
    """A stream that writes to the stderr of the spark-submit process, through its JVM.

    spark-submit merges Python's own stderr into stdout, where it would spoil the output of --json.
    """

    def __init__(self) -> None:
        self._system: Any = launch_gateway().jvm.System

    def write(self, text: str) -> None:
        data = bytearray(text.encode())
        try:
            self._system.err.write(data, 0, len(data))
        except Exception:  # After Ctrl-C, the JVM is gone before Python prints its last message.
            sys.stderr.write(text)

    def flush(self) -> None:
        """Do nothing, because Java's System.err flushes itself."""

    def isatty(self) -> bool:
        stderr = Path(f"/proc/{os.getppid()}/fd/2")
        if stderr.exists():
            return str(stderr.resolve()).startswith(("/dev/pts", "/dev/tty"))
        # Without /proc, Java can only tell whether stdin and stdout are terminals.
        return self._system.console() is not None
