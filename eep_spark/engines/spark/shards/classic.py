"""Shards on classic Spark: an RDD of packed items, to which broadcast programs are applied."""

import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from typing import Any

from py4j.protocol import Py4JError
from pyspark import RDD, StorageLevel
from pyspark.sql import DataFrame, SparkSession

from eep_spark._utils.log import log
from eep_spark.engines.spark.shards import shipped_source
from eep_spark.engines.spark.shards.upload import SCHEMA
from eep_spark.engines.spark.stages import Stage, described
from eep_spark.engines.spark.tasks.programs import Program, Query, pack

# Items are cached as they are, because PySpark's usual storage levels would serialise and compress
# their bytes again, and undo that in each job.
UNSERIALISED = StorageLevel(useDisk=True, useMemory=True, useOffHeap=False, deserialized=True)
# These are the ways in which a call fails if PySpark no longer has one of its private parts.
_MISSING_PART = (AttributeError, ImportError, TypeError, Py4JError)


class ClassicStore:
    """A store that uses only PySpark's public interface, which pickles every item."""

    def __init__(self, spark: SparkSession) -> None:
        self._spark, self._context = spark, spark.sparkContext

    @property
    def cores(self) -> int:
        """The number of cores, which grows as executors join."""
        return self._context.defaultParallelism

    def upload(self, items: Sequence[bytes], held: ExitStack) -> RDD:
        return self._context.parallelize(items, len(items))

    def adopt(self, frame: DataFrame) -> RDD:
        return frame.select("item").rdd.map(lambda row: bytes(row[0]))

    def as_frame(self, rows: RDD) -> DataFrame:
        return self._spark.createDataFrame(rows.keyBy(lambda _: 0), SCHEMA, verifySchema=False)

    def partitions(self, rows: RDD) -> list[int] | None:
        return list(range(rows.getNumPartitions()))

    def apply(self, rows: RDD, program: Program, held: ExitStack) -> RDD:
        return self._mapped(rows, program, held, pairs=True)

    def keys(self, partitions: int) -> list[int]:
        return list(range(partitions))

    def exchange(self, rows: RDD, partitions: int) -> RDD:
        shuffled = rows.partitionBy(partitions, int)
        return shuffled.map(lambda pair: pair[1], preservesPartitioning=True)

    def union(self, several: Sequence[RDD]) -> RDD:
        return self._context.union(list(several))

    def coalesce(self, rows: RDD, tasks: int) -> RDD:
        return rows.coalesce(tasks) if rows.getNumPartitions() > tasks else rows

    def keep(self, rows: RDD, name: str, held: ExitStack) -> RDD:
        held.callback(self._release, rows.setName(f"eep {name}").persist(UNSERIALISED).unpersist)
        return rows

    def ask(self, rows: RDD, query: Query, partitions: list[int] | None, stage: Stage) -> list[Any]:
        with ExitStack() as held, described(self._spark, *stage):
            return self._context.runJob(rows, self._task(query, held, pairs=False), partitions)

    def _mapped(self, rows: RDD, program: Program, held: ExitStack, pairs: bool) -> RDD:
        # Items that are bound for a shuffle lose their partitioner here. If they kept it, Spark
        # would assume that they are in place already, and skip the shuffle.
        task = self._task(program, held, pairs)
        return rows.mapPartitions(task, preservesPartitioning=not program.routed)

    def _task(self, program: Program | Query, held: ExitStack, pairs: bool) -> Any:
        # The package's source goes in the broadcast and not in the task's function, because py4j is
        # slow to pass a large function to the JVM.
        message = self._context.broadcast((shipped_source.sources(), pack(program)))
        held.callback(self._release, message.destroy)
        return partial(shipped_source.on_rdd, message, pairs)

    def _release(self, release: Callable[[], object]) -> None:
        """Release a resource, unless its session has stopped or Python is exiting."""
        if getattr(self._context, "_jsc", True) is not None and not sys.is_finalizing():
            release()


class RawBytesStore(ClassicStore):
    """A store whose items cross between the JVM and Python as the bytes that they already are.

    Pickling would copy each item several times. Avoiding it takes private parts of PySpark.
    """

    def __init__(self, spark: SparkSession) -> None:
        """Plan a shuffle without running it, which fails if one of the private parts is missing."""
        super().__init__(spark)
        self._jvm: Any = self._context._jvm
        self.exchange(self._unpickled(self._context.emptyRDD().mapPartitions(iter)), 1)

    def adopt(self, frame: DataFrame) -> RDD:
        with suppress(*_MISSING_PART):
            as_type = getattr(frame.select("item")._jdf, "as")
            items = as_type(self._jvm.org.apache.spark.sql.Encoders.BINARY())
            return self._of_bytes(items.javaRDD())
        return super().adopt(frame)

    def apply(self, rows: RDD, program: Program, held: ExitStack) -> RDD:
        return self._unpickled(self._mapped(rows, program, held, pairs=False))

    def exchange(self, rows: RDD, partitions: int) -> RDD:
        """Do what `RDD.partitionBy` does, without holding the items back to batch them."""
        from pyspark.rdd import Partitioner  # type: ignore[import-not-found]

        pairs = self._jvm.PairwiseRDD(rows._jrdd.rdd()).asJavaPairRDD()
        shuffled = pairs.partitionBy(self._jvm.PythonPartitioner(partitions, id(int)))
        items = self._jvm.PythonRDD.valueOfPair(shuffled)
        return self._of_bytes(items, Partitioner(partitions, int))

    def _unpickled(self, mapped: Any) -> RDD:
        """Tell the result of `mapPartitions` to send its bytes to the JVM without pickling them."""
        if not hasattr(mapped, "_bypass_serializer"):
            raise AttributeError("an RDD has no _bypass_serializer")
        mapped._bypass_serializer = True
        return self._of_bytes(mapped._jrdd, mapped.partitioner)

    def _of_bytes(self, java_rdd: Any, partitioner: Any = None) -> RDD:
        from pyspark.serializers import NoOpSerializer

        rdd: RDD = RDD(java_rdd, self._context, NoOpSerializer())
        rdd.partitioner = partitioner
        return rdd


def classic_store(spark: SparkSession) -> ClassicStore:
    """Choose the faster store if this version of PySpark has the private parts that it needs."""
    try:
        return RawBytesStore(spark)
    except _MISSING_PART as error:
        log.info(
            "this PySpark lacks a private part that eep uses for speed (%s), so the run uses "
            "only public ones and is slower",
            str(error).partition("\n")[0],
        )
        return ClassicStore(spark)
