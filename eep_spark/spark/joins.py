"""Counts from a join with the batch of active cells, for Spark Connect, which has no RDDs."""

from contextlib import ExitStack

import numpy as np
import pyarrow as pa
from pyspark.sql import functions as F

from eep_spark.core.refinement.lookahead import Entries
from eep_spark.spark.encoding import Encoded
from eep_spark.spark.transfer import cached, to_lookup, to_table


class JoinCounter:
    # Large results are streamed, a partition at a time.
    capacity = 1 << 40
    drops_unwanted = False

    def __init__(self, graph: Encoded, partitions: int | None) -> None:
        self.weighted, self.jobs = graph.weighted, 1
        directions, vertices = 1 + graph.directed, len(graph.ids)
        # A cached frame keeps all of the shuffle's partitions, and each would be a task per step.
        arcs = graph.arcs().repartition(partitions or max(2, graph.rows // 1_000_000))
        with ExitStack() as stack:
            self._arcs = stack.enter_context(cached(arcs))
            sizes = self._arcs.groupBy("direction", "vertex").agg(
                F.count("*").alias("size"), F.sum("rows").alias("rows")
            )
            table = to_table(sizes, rows=directions * vertices)
            direction, vertex, size, rows = (column.to_numpy() for column in table.columns)
            graph.check_unchanged(rows.sum() == graph.mentions.sum())
            self.degrees = np.zeros((directions, vertices), np.int64)
            self.degrees[direction, vertex] = size
            self._held = stack.pop_all()

    def count(
        self, members: np.ndarray, groups: np.ndarray, wanted: np.ndarray, bound: int
    ) -> Entries:
        batch = pa.table({"neighbour": members.astype(np.int32), "group": groups})
        row = F.col("group") * len(self.degrees) + F.col("direction")
        counts = (
            self._arcs.join(to_lookup(self._arcs.sparkSession, batch), "neighbour", "inner")
            .groupBy(row.alias("row"), "vertex")
            .agg(F.sum("amount").alias("amount"))
        )
        self.jobs += 1
        entries = Entries(*(column.to_numpy() for column in to_table(counts, rows=bound).columns))
        return Entries(*(column[wanted[entries.vertex]] for column in entries))

    def close(self) -> None:
        self._held.close()
