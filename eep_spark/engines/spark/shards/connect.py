"""Shards on Spark Connect, which has no RDDs or broadcasts, as a DataFrame of packed items."""

from collections.abc import Sequence
from contextlib import ExitStack
from functools import reduce
from typing import Any

import numpy as np
from pyspark.errors import PySparkException
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from eep_spark._utils.log import log
from eep_spark.engines.spark.session import setting
from eep_spark.engines.spark.shards import scratch
from eep_spark.engines.spark.shards.item_frames import running
from eep_spark.engines.spark.shards.upload import on_server, upload
from eep_spark.engines.spark.stages import Stage, described
from eep_spark.engines.spark.tasks.programs import Program, Query, compress, pack


class ConnectStore:
    def __init__(self, spark: SparkSession, piece: int, scratch: str | None) -> None:
        self._spark, self._piece, self._scratch = spark, piece, scratch
        self._warned = False
        # A Connect client cannot ask for the number of cores, so it goes by the server's default
        # parallelism.
        self.cores = int(setting(spark, "spark.default.parallelism", "2"))

    def upload(self, items: Sequence[bytes], held: ExitStack) -> DataFrame:
        return upload(self._spark, items, held)

    def adopt(self, frame: DataFrame) -> DataFrame:
        return frame

    def as_frame(self, rows: DataFrame) -> DataFrame:
        return rows

    def partitions(self, rows: DataFrame) -> list[int] | None:
        return None

    def apply(self, rows: DataFrame, program: Program | Query, held: ExitStack) -> DataFrame:
        packed = compress(pack(program))
        if len(packed) <= self._piece:
            return running(rows, packed)
        # The program is too large to go in the plan. So its pieces are broadcast as DataFrames, and
        # joined to the first row of each task.
        # The low 33 bits of this id number the rows within a partition.
        first = F.monotonically_increasing_id() % (1 << 33) == 0
        rows, names = rows.withColumn("first", first), []
        for start in range(0, len(packed), self._piece):
            names.append(f"from{start}")
            piece = [(packed[start : start + self._piece],)]
            frame = self._spark.createDataFrame(piece, f"{names[-1]} binary")
            rows = rows.crossJoin(F.broadcast(on_server(frame, held)))
        pieces = (F.when(F.col("first"), F.col(name)).alias(name) for name in names)
        return running(rows.select("part", "item", *pieces), None)

    def keys(self, partitions: int) -> list[int]:
        """Find, for each partition, an integer key that Spark's hash sends there.

        If a server hashes differently, the tasks are only less evenly loaded.
        """
        tried = np.arange(40 * partitions, dtype=np.uint32)
        return np.unique(_murmur3(tried) % partitions, return_index=True)[1].tolist()

    def exchange(self, rows: DataFrame, partitions: int) -> DataFrame:
        return rows.repartition(partitions, "part")

    def union(self, several: Sequence[DataFrame]) -> DataFrame:
        return reduce(lambda first, second: first.union(second), several)

    def coalesce(self, rows: DataFrame, tasks: int) -> DataFrame:
        # Leave the partitions unmerged. A Connect client does not know the number of cores, and the
        # user may have chosen the number of partitions to match it.
        return rows

    def keep(self, rows: DataFrame, name: str, held: ExitStack) -> DataFrame:
        rows = on_server(rows, held)
        try:
            held.callback(rows.persist().unpersist)
        except PySparkException:
            if self._scratch:
                return scratch.saved(rows, self._scratch, held)
            if not self._warned:
                log.warning(
                    "this Spark server does not cache, so each step reads the input again; "
                    "name a schema or folder for temporary data with scratch (--scratch)"
                )
            self._warned = True
        return rows

    def ask(
        self, rows: DataFrame, query: Query, partitions: list[int] | None, stage: Stage
    ) -> list[Any]:
        if partitions is not None:
            rows = rows.where(F.spark_partition_id().isin(partitions))
        with ExitStack() as held, described(self._spark, *stage):
            return [row.item for row in self.apply(rows, query, held).collect()]


def _murmur3(values: np.ndarray) -> np.ndarray:
    """Compute Spark's `hash` of 32-bit integers, which is MurmurHash3 with the seed 42."""

    def rotated(words: np.ndarray, bits: int) -> np.ndarray:
        return words << np.uint32(bits) | words >> np.uint32(32 - bits)

    word = np.uint32
    mixed = rotated(values * word(0xCC9E2D51), 15) * word(0x1B873593) ^ word(42)
    mixed = rotated(mixed, 13) * word(5) + word(0xE6546B64) ^ word(4)
    for shift, factor in ((16, 0x85EBCA6B), (13, 0xC2B2AE35), (16, 1)):
        mixed = (mixed ^ mixed >> word(shift)) * word(factor)
    return mixed.view(np.int32)
