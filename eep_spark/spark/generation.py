"""Random graphs that no single machine could hold: the same edges as the local engine draws."""

from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from eep_spark.core import generation
from eep_spark.core.generation import CHUNK, PowerLaw
from eep_spark.spark.transfer import by_value, to_table

by_value(generation)

CHUNKS_PER_TASK = 4


def random_edges(spark: SparkSession, model: PowerLaw) -> DataFrame:
    """Columns ``src``, ``dst``, and ``time`` if the model has timestamps."""
    drawn = model.pairs
    edges = _distinct_candidates(spark, model, drawn)
    while model.edges is not None:
        chunk = F.floor(F.col("turn") / CHUNK).alias("chunk")
        sizes = edges.groupBy(chunk).count().collect()
        totals = np.cumsum([row["count"] for row in sorted(sizes)])
        if totals[-1] >= model.edges:
            # Keep the first so many: only the turns of the chunk where that ends are needed.
            last = int(np.searchsorted(totals, model.edges))
            turns = to_table(edges.where(chunk == sorted(sizes)[last].chunk).select("turn"))["turn"]
            cutoff = np.sort(turns.to_numpy())[model.edges - totals[last] - 1]
            edges = edges.where(F.col("turn") <= int(cutoff))
            break
        drawn = model.more_candidates(drawn, int(totals[-1]))
        edges = _distinct_candidates(spark, model, drawn)
    return edges.drop("turn")


def _distinct_candidates(spark: SparkSession, model: PowerLaw, drawn: int) -> DataFrame:
    """The distinct edges among the first candidates, each with the ``turn`` of its first draw."""
    names = ["src", "dst", "time"][: 2 + model.timestamps]

    def draw(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for first in (first for batch in batches for first in batch.column(0).to_pylist()):
            last = min(first + CHUNK, drawn)
            ends = model.candidates(first, last)
            times = [model.times(*ends)] if model.timestamps else []
            yield pa.record_batch([*ends, *times, np.arange(first, last)], [*names, "turn"])

    firsts = spark.range(0, drawn, CHUNK, drawn // (CHUNK * CHUNKS_PER_TASK) + 2)
    candidates = firsts.mapInArrow(draw, ", ".join(f"{name} long" for name in [*names, "turn"]))
    return candidates.groupBy(*names).agg(F.min("turn").alias("turn"))
