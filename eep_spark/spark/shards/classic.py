"""Shards on classic Spark: an RDD of (partition, packed item), and broadcast programs."""

from collections.abc import Sequence
from contextlib import ExitStack
from functools import partial
from typing import Any

from pyspark import RDD, StorageLevel
from pyspark.sql import DataFrame, SparkSession

from eep_spark.spark.shards import shipping
from eep_spark.spark.shards.uploading import SCHEMA
from eep_spark.spark.stages import Stage, described
from eep_spark.spark.tasks.packing import Program, Question, pack

# Python's usual levels serialise and compress the bytes again, and undo that for every job.
AS_THEY_ARE = StorageLevel(useDisk=True, useMemory=True, useOffHeap=False, deserialized=True)


class ClassicStore:
    def __init__(self, spark: SparkSession) -> None:
        self._spark, self._context = spark, spark.sparkContext
        self.cores = self._context.defaultParallelism

    def upload(self, items: Sequence[bytes], held: ExitStack) -> RDD:
        return self._context.parallelize(list(enumerate(items)), len(items))

    def adopt(self, frame: DataFrame) -> RDD:
        return frame.rdd

    def as_frame(self, rows: RDD) -> DataFrame:
        return self._spark.createDataFrame(rows, SCHEMA, verifySchema=False)

    def partitions(self, rows: RDD) -> list[int] | None:
        return list(range(rows.getNumPartitions()))

    def apply(self, rows: RDD, program: Program, held: ExitStack) -> RDD:
        return rows.mapPartitions(self._task(program, held), preservesPartitioning=True)

    def keys(self, partitions: int) -> list[int]:
        return list(range(partitions))

    def exchange(self, rows: RDD, partitions: int) -> RDD:
        # A new RDD, or Spark would take the partitioner of the one before for still true.
        return rows.map(tuple).partitionBy(partitions, int)

    def union(self, several: Sequence[RDD]) -> RDD:
        return self._context.union(list(several))

    def keep(self, rows: RDD, name: str, held: ExitStack) -> RDD:
        held.callback(rows.setName(f"eep {name}").persist(AS_THEY_ARE).unpersist)
        return rows

    def ask(
        self, rows: RDD, question: Question, partitions: list[int] | None, stage: Stage
    ) -> list[Any]:
        with ExitStack() as held, described(self._spark, *stage):
            task = self._task(question, held)
            return [item for _, item in self._context.runJob(rows, task, partitions)]

    def _task(self, program: Program | Question, held: ExitStack) -> Any:
        message = self._context.broadcast(pack(program))
        held.callback(message.destroy)
        return partial(shipping.on_rdd, shipping.sources(), message)
