"""Random graphs of any size, drawn on the executors with the same edges as the local engine's."""

import numpy as np
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from eep_spark.engines.spark.shards.item_frames import packed, unpacked
from eep_spark.engines.spark.tasks.random_candidates import draw, schema_of
from eep_spark.graph.power_law import CHUNK, PowerLaw

CHUNKS_PER_TASK = 4


def random_edges(spark: SparkSession, model: PowerLaw) -> DataFrame:
    """Draw a frame with ``src``, ``dst`` and, if the model has timestamps, ``time``."""
    drawn = model.pairs
    edges = _distinct_candidates(spark, model, drawn)
    while model.edges is not None:
        chunk = F.floor(F.col("turn") / CHUNK).alias("chunk")
        sizes = edges.groupBy(chunk).count().collect()
        totals = np.cumsum([row["count"] for row in sorted(sizes)])
        if totals[-1] >= model.edges:
            # Keep only the `model.edges` edges that were drawn first. To find the number of the
            # draw (`turn`) that gave the last of them, the driver fetches the draw numbers of just
            # one run of CHUNK consecutive draws.
            last = int(np.searchsorted(totals, model.edges))
            ending = edges.where(chunk == sorted(sizes)[last].chunk)
            cutoff = np.sort(ending.agg(F.collect_list("turn")).collect()[0][0])[
                model.edges - totals[last] - 1
            ]
            edges = edges.where(F.col("turn") <= int(cutoff))
            break
        drawn = model.more_candidates(drawn, int(totals[-1]))
        edges = _distinct_candidates(spark, model, drawn)
    return edges.drop("turn")


def _distinct_candidates(spark: SparkSession, model: PowerLaw, drawn: int) -> DataFrame:
    """Draw the first `drawn` random vertex pairs, and drop the repeats.

    The column ``turn`` is the number of the draw in which each pair first occurred.
    """
    firsts, schema = (
        spark.range(0, drawn, CHUNK, drawn // (CHUNK * CHUNKS_PER_TASK) + 2),
        schema_of(model),
    )
    candidates = unpacked(packed(firsts, draw, model, drawn), schema)
    return candidates.groupBy(*schema.names[:-1]).agg(F.min("turn").alias("turn"))
