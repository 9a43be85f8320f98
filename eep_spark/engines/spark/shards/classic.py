"""Shards on classic Spark: an RDD of packed items, and broadcast programs.

The items are bytes already, and cross between the JVM and Python as they are. PySpark's public
calls would pickle them, which copies each several times, so this module uses private ones.
"""

import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial
from typing import Any

from pyspark import RDD, StorageLevel
from pyspark.rdd import Partitioner  # type: ignore[import-not-found]  # an alias in Spark 4
from pyspark.serializers import NoOpSerializer
from pyspark.sql import DataFrame, SparkSession

from eep_spark.engines.spark.shards import shipped_source
from eep_spark.engines.spark.shards.upload import SCHEMA
from eep_spark.engines.spark.stages import Stage, described
from eep_spark.engines.spark.tasks.programs import Program, Question, pack

# Python's usual levels serialise and compress the bytes again, and undo that for every job.
AS_THEY_ARE = StorageLevel(useDisk=True, useMemory=True, useOffHeap=False, deserialized=True)


class ClassicStore:
    def __init__(self, spark: SparkSession) -> None:
        self._spark, self._context = spark, spark.sparkContext
        self._jvm: Any = self._context._jvm

    @property
    def cores(self) -> int:
        """It grows as executors join."""
        return self._context.defaultParallelism

    def upload(self, items: Sequence[bytes], held: ExitStack) -> RDD:
        return self._context.parallelize(items, len(items))

    def adopt(self, frame: DataFrame) -> RDD:
        as_type = getattr(frame.select("item")._jdf, "as")
        return self._of_bytes(as_type(self._jvm.org.apache.spark.sql.Encoders.BINARY()).javaRDD())

    def as_frame(self, rows: RDD) -> DataFrame:
        return self._spark.createDataFrame(rows.keyBy(lambda _: 0), SCHEMA, verifySchema=False)

    def partitions(self, rows: RDD) -> list[int] | None:
        return list(range(rows.getNumPartitions()))

    def apply(self, rows: RDD, program: Program, held: ExitStack) -> RDD:
        # Spark would skip the shuffle of routed items that claimed to be partitioned still.
        task = self._task(program, held)
        applied: Any = rows.mapPartitions(task, preservesPartitioning=not program.routed)
        applied._bypass_serializer = True
        return self._of_bytes(applied._jrdd, applied.partitioner)

    def keys(self, partitions: int) -> list[int]:
        return list(range(partitions))

    def exchange(self, rows: RDD, partitions: int) -> RDD:
        """What `RDD.partitionBy` does, without holding the items back to batch them."""
        pairs = self._jvm.PairwiseRDD(rows._jrdd.rdd()).asJavaPairRDD()
        shuffled = pairs.partitionBy(self._jvm.PythonPartitioner(partitions, id(int)))
        items = self._jvm.PythonRDD.valueOfPair(shuffled)
        return self._of_bytes(items, Partitioner(partitions, int))

    def union(self, several: Sequence[RDD]) -> RDD:
        return self._context.union(list(several))

    def coalesce(self, rows: RDD, tasks: int) -> RDD:
        return rows.coalesce(tasks) if rows.getNumPartitions() > tasks else rows

    def keep(self, rows: RDD, name: str, held: ExitStack) -> RDD:
        held.callback(self._release, rows.setName(f"eep {name}").persist(AS_THEY_ARE).unpersist)
        return rows

    def ask(
        self, rows: RDD, question: Question, partitions: list[int] | None, stage: Stage
    ) -> list[Any]:
        with ExitStack() as held, described(self._spark, *stage):
            task = self._task(question, held)
            return self._context.runJob(rows, task, partitions)

    def _release(self, release: Callable[[], object]) -> None:
        """A loaded graph may be closed after its session, or only when Python exits."""
        if self._context._jsc is not None and not sys.is_finalizing():
            release()

    def _of_bytes(self, java_rdd: Any, partitioner: Any = None) -> RDD:
        rdd: RDD = RDD(java_rdd, self._context, NoOpSerializer())
        rdd.partitioner = partitioner
        return rdd

    def _task(self, program: Program | Question, held: ExitStack) -> Any:
        message = self._context.broadcast(pack(program))
        held.callback(self._release, message.destroy)
        return partial(shipped_source.on_rdd, shipped_source.sources(), message)
