"""The four centralities on Spark, equal to the bit to those of analysis/centrality.py."""

from functools import partial

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from eep_spark.analysis.centrality import fixed_point_unit, reject_overflow
from eep_spark.core.graph import Graph
from eep_spark.errors import EepError
from eep_spark.spark import betweenness_worker
from eep_spark.spark.transfer import by_value, to_lookup, to_table

by_value(betweenness_worker)

# Every task needs the whole graph, at 8 bytes a vertex or edge, and Spark's messages hold 128 MB.
MOST_VERTICES_AND_EDGES = 15_000_000
_BYTES_PER_ROW = 1 << 20
_ARCS_PER_TASK = 30_000_000
_MOST_TASKS = 32


def neighbourhood_centralities(arcs: DataFrame, vertices: int) -> dict[str, np.ndarray]:
    """Each vertex's ``degree``, ``triangles`` and ``shapley``, from joins over the arcs."""
    counted = arcs.groupBy("vertex").agg(F.count("*").alias("degree"))
    degrees = _per_vertex(to_table(counted, rows=vertices), "degree", vertices)
    unit = fixed_point_unit(int(degrees.max(initial=0)) + 1)
    known = pa.table({"vertex": np.arange(vertices, dtype=np.int32), "degree": degrees})
    lookup = to_lookup(arcs.sparkSession, known)
    # Not cached: that would fix the number of shuffle partitions, which Spark otherwise fits to
    # the data.
    arcs = arcs.join(lookup.toDF("neighbour", "far"), "neighbour", "inner")
    received = arcs.groupBy("vertex").agg(F.sum(F.expr(f"{unit}L div (1 + far)")).alias("shares"))
    shares = _per_vertex(to_table(received, rows=vertices), "shares", vertices)
    triangles = to_table(count_triangles(arcs.join(lookup, "vertex", "inner")), rows=vertices)
    return {
        "degree": degrees,
        "triangles": _per_vertex(triangles, "triangles", vertices),
        "shapley": (unit // (1 + degrees) + shares) / unit,
    }


def count_triangles(arcs: DataFrame) -> DataFrame:
    """``vertex, triangles``, from arcs that carry the ``degree`` of `vertex` and its ``far`` end.

    A triangle is found once, at its corner of lowest degree, so hubs open few wedges.
    """
    lower = F.col("degree") < F.col("far")
    tied = (F.col("degree") == F.col("far")) & (F.col("vertex") < F.col("neighbour"))
    upward = arcs.where(lower | tied).select("vertex", "neighbour")
    wedges = upward.toDF("u", "v").join(upward.toDF("u", "w"), "u", "inner").where("v < w")
    edges = upward.select(
        F.least("vertex", "neighbour").alias("v"), F.greatest("vertex", "neighbour").alias("w")
    )
    corners = wedges.join(edges, ["v", "w"], "left_semi").select(
        F.explode(F.array("u", "v", "w")).alias("vertex")
    )
    return corners.groupBy("vertex").agg(F.count("*").alias("triangles"))


def betweenness(spark: SparkSession, graph: Graph, sources: np.ndarray) -> np.ndarray:
    """Each vertex's dependencies, summed over the sources, which the executors share out."""
    if graph.vertices + graph.edges > MOST_VERTICES_AND_EDGES:
        raise EepError(
            f"betweenness on Spark takes up to {MOST_VERTICES_AND_EDGES:,} vertices and edges "
            f"together, and this graph has {graph.vertices + graph.edges:,}; set betweenness "
            "to 'none' to leave it out, or use the local engine"
        )
    tasks = min(_MOST_TASKS, 2 + len(sources) * len(graph.neighbours) // _ARCS_PER_TASK)
    unit = fixed_point_unit(len(sources))
    # The graph travels as rows, because Spark Connect has no broadcast variables.
    copies = _as_rows(spark, graph, sources).withColumn(
        "task", F.explode(F.sequence(F.lit(0), F.lit(tasks - 1)))
    )
    parts = copies.repartitionByRange(tasks, "task").mapInArrow(
        partial(betweenness_worker.sum_dependencies, tasks=tasks, unit=unit),
        betweenness_worker.SCHEMA,
    )
    sums = parts.groupBy("vertex").agg(*(F.sum(part).alias(part) for part in ("whole", "fraction")))
    totals = to_table(sums, rows=graph.vertices)
    reject_overflow(betweenness_worker.OVERFLOW in totals["vertex"].to_numpy())
    whole = _per_vertex(totals, "whole", graph.vertices)
    return whole + _per_vertex(totals, "fraction", graph.vertices) / unit


def _as_rows(spark: SparkSession, graph: Graph, sources: np.ndarray) -> DataFrame:
    arrays = {"offsets": graph.offsets, "neighbours": graph.neighbours, "sources": sources}
    rows = []
    for name, kind in betweenness_worker.ARRAYS.items():
        whole = np.asarray(arrays[name], kind).tobytes()
        starts = range(0, len(whole), _BYTES_PER_ROW)
        rows += [(name, start, whole[start : start + _BYTES_PER_ROW]) for start in starts]
    return spark.createDataFrame(rows, "name string, start long, bytes binary")


def _per_vertex(table: pa.Table, column: str, vertices: int) -> np.ndarray:
    values = np.zeros(vertices, np.int64)
    values[table["vertex"].to_numpy()] = table[column].to_numpy()
    return values
