"""Ids to vertex numbers. The driver holds the ids, and the edges stay on the executors."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from eep_spark.errors import EepError
from eep_spark.spark.edges import EdgeFrame
from eep_spark.spark.transfer import to_lookup, to_table


@dataclass(frozen=True)
class Encoded:
    ids: pa.Array
    mentions: np.ndarray  # how often the rows of `frame` name each vertex
    self_loops: int
    frame: DataFrame  # src, dst and any weight, without self-loops; rows may repeat
    directed: bool
    weighted: bool

    @property
    def rows(self) -> int:
        return int(self.mentions.sum()) // 2 + self.self_loops

    def edges(self) -> DataFrame:
        """Each edge once: ``src``, ``dst``, its ``amount``, and the ``rows`` merged into it."""
        src, dst = F.col("src"), F.col("dst")
        if not self.directed:
            src, dst = F.least(src, dst), F.greatest(src, dst)
        merged = self.frame.groupBy(src.alias("src"), dst.alias("dst"))
        amount = F.sum("weight") if self.weighted else F.lit(1).cast("long")
        return merged.agg(F.count("*").alias("rows"), amount.alias("amount"))

    def arcs(self) -> DataFrame:
        """Each edge from both ends: ``direction``, ``vertex``, ``neighbour``, and as above."""
        ends = [
            F.struct(
                F.lit(direction).alias("direction"),
                F.col(vertex).alias("vertex"),
                F.col(neighbour).alias("neighbour"),
            )
            for direction, vertex, neighbour in [
                (0, "src", "dst"),
                (int(self.directed), "dst", "src"),
            ]
        ]
        return self.edges().select(F.inline(F.array(*ends)), "amount", "rows")

    @staticmethod
    def check_unchanged(same_rows: bool) -> None:
        if not same_rows:
            raise EepError(
                "the edges changed between two passes over them; if they are sampled or still "
                "being written, save or cache them first"
            )


def encode(edges: EdgeFrame, directed: bool) -> Encoded:
    rows = edges.rows
    loop = F.col("src") == F.col("dst")
    ends = rows.select(
        F.explode(F.array("src", "dst")).alias("id"),
        (~loop).cast("int").alias("mentions"),
        loop.cast("int").alias("loops"),
    )
    if edges.vertices is not None:
        ends = ends.union(edges.vertices.select("id", F.lit(0), F.lit(0)))
    totals = [F.sum(name).alias(name) for name in ("mentions", "loops")]
    table = to_table(ends.groupBy("id").agg(*totals))
    kind = pa.int64() if pa.types.is_integer(table["id"].type) else pa.large_string()
    table = table.set_column(0, "id", table["id"].cast(kind)).sort_by("id")
    ids = table["id"].combine_chunks()
    numbers = pa.table({"id": ids, "number": np.arange(len(ids), dtype=np.int32)})
    lookup, frame = to_lookup(rows.sparkSession, numbers), rows.where(~loop)
    for end in ("src", "dst"):
        frame = frame.join(lookup.toDF(end, f"{end}_number"), end, "inner")
    weight = ["weight"] if "weight" in rows.columns else []
    frame = frame.select(
        F.col("src_number").alias("src"), F.col("dst_number").alias("dst"), *weight
    )
    self_loops = pc.sum(table["loops"], min_count=0).as_py() // 2
    return Encoded(ids, table["mentions"].to_numpy(), self_loops, frame, directed, bool(weight))
