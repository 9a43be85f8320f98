"""Counts from a persisted, hash-partitioned RDD of numpy blocks: the paper's Algorithm 2."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from pyspark import StorageLevel

from eep_spark.core import runs
from eep_spark.core.refinement.lookahead import Entries
from eep_spark.errors import EepError
from eep_spark.log import log
from eep_spark.spark import block_worker
from eep_spark.spark.encoding import Encoded
from eep_spark.spark.transfer import by_value

by_value(block_worker)
by_value(runs)

ARCS_PER_BLOCK = 4_000_000
# A vertex is a hub once its row would fill this share of a block.
HUB_SHARE, SMALLEST_HUB = 1 / 8, 16
# An entry takes 12 or 16 bytes, and the JVM holds a result twice while it hands it over.
BYTES_PER_ENTRY = 32


class BlockCounter:
    drops_unwanted = True

    def __init__(self, graph: Encoded, partitions: int | None) -> None:
        self._context = graph.frame.sparkSession.sparkContext
        self._graph, self.weighted, self.jobs = graph, graph.weighted, 0
        self._announced = False
        self.capacity = self._result_limit() // BYTES_PER_ENTRY
        arcs, cores = int(graph.mentions.sum()), self._context.defaultParallelism
        per_block = min(ARCS_PER_BLOCK, self.capacity // 2)
        blocks = partitions or cores * max(1, -(-arcs // (per_block * cores)))
        hubs = np.flatnonzero(graph.mentions > max(HUB_SHARE * arcs / blocks, SMALLEST_HUB))
        second_row = len(graph.ids) * graph.directed
        route = partial(block_worker.route, second_row=second_row, hubs=hubs, blocks=blocks)
        self._blocks = (
            graph.frame.mapInArrow(route, "block long, piece binary")
            .rdd.map(tuple)
            .partitionBy(blocks, int)
            .mapPartitions(partial(block_worker.build, weighted=self.weighted), True)
            .setName("eep adjacency")
            .persist(StorageLevel.MEMORY_AND_DISK)
        )
        try:
            self._count_degrees(arcs, blocks, len(hubs))
        except BaseException:
            self.close()
            raise

    def _count_degrees(self, arcs: int, blocks: int, hubs: int) -> None:
        vertices, directions = len(self._graph.ids), 1 + self._graph.directed
        degrees, given, shapes = np.zeros(directions * vertices, np.int64), 0, []
        expected_rows = np.full(blocks, directions * (vertices // blocks + hubs))
        for rows, sizes, arcs_given in self._collect(block_worker.describe, expected_rows):
            degrees[rows] += sizes
            given += arcs_given
            shapes.append((len(rows), sizes.sum()))
        self._graph.check_unchanged(given == arcs)
        self.degrees = degrees.reshape(directions, vertices)
        self.block_rows, self.block_arcs = np.array(shapes, np.int64).T

    def count(
        self, members: np.ndarray, groups: np.ndarray, wanted: np.ndarray, bound: int
    ) -> Entries:
        directions, vertices = self.degrees.shape
        sizes = np.minimum(self.block_arcs, self.block_rows * (int(groups.max()) + 1))
        if bound <= self.capacity:
            sizes[:] = 0
        elif not self._announced:
            self._announced = True
            log.warning("some counts could pass spark.driver.maxResultSize, so they take more jobs")
        message = self._context.broadcast(block_worker.batch_message(members, groups, wanted))
        try:
            count = block_worker.count
            parts = list(
                self._collect(
                    lambda block: count(block, message.value, vertices, directions), sizes
                )
            )
        finally:
            message.destroy()
        return Entries(*map(np.concatenate, zip(*parts, strict=True)))

    def _collect(self, task: Callable[[Any], Any], sizes: np.ndarray) -> Iterator[Any]:
        """Each block's result, in as few jobs as the results' sizes allow."""
        if sizes.max() > self.capacity:
            raise EepError(
                f"one block's result of up to {sizes.max():,} entries could pass "
                "spark.driver.maxResultSize: raise that, or the number of partitions"
            )
        first, ends = 0, np.cumsum(sizes)
        while first < len(sizes):
            last = int(np.searchsorted(ends, ends[first] - sizes[first] + self.capacity, "right"))
            self.jobs += 1
            yield from self._context.runJob(
                self._blocks, lambda blocks: list(map(task, blocks)), list(range(first, last))
            )
            first = last

    def _result_limit(self) -> int:
        conf: Any = self._context._jsc.sc().conf()
        return int(conf.getSizeAsBytes("spark.driver.maxResultSize", "1g")) or 1 << 40  # 0: none

    def close(self) -> None:
        self._blocks.unpersist()
