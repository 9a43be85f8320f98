"""The four centralities on Spark, equal to the bit to those of analysis/centrality.py."""

from contextlib import ExitStack

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from eep_spark._utils.errors import EepError
from eep_spark.engines.spark.shards.collection import Cluster, Shards
from eep_spark.engines.spark.tasks import brandes as brandes
from eep_spark.engines.spark.tasks import neighbourhoods
from eep_spark.evolution.centrality import fixed_point_unit, reject_overflow
from eep_spark.graph.csr import Graph

# Every task holds the whole graph, and arrays of all its arcs for each search.
MAX_VERTICES_AND_EDGES = 15_000_000
_ARCS_PER_TASK = 30_000_000
_MAX_TASKS = 32
_ARCS = pa.schema([("vertex", pa.int32()), ("neighbour", pa.int32())])


def neighbourhood_centralities(blocks: Shards, degrees: np.ndarray) -> dict[str, np.ndarray]:
    """Each vertex's ``degree``, ``triangles`` and ``shapley``."""
    unit = fixed_point_unit(int(degrees.max(initial=0)) + 1)
    shares, triangles = unit // (1 + degrees), np.zeros(len(degrees), np.int64)
    narrow = degrees.astype(np.min_scalar_type(degrees.max(initial=0)))
    for members, sums in blocks.map(neighbourhoods.shares, narrow, unit).collect(
        "adding up shares"
    ):
        shares[members] += sums
    with ExitStack() as held:
        upward = blocks.map(neighbourhoods.upward_arcs, narrow).to_frame(_ARCS, held)
        found = blocks.cluster.read(count_triangles(upward), neighbourhoods.as_arrays)
        for vertex, count in found.keep("triangles", held).collect("counting triangles"):
            triangles[vertex] = count
    return {"degree": degrees, "triangles": triangles, "shapley": shares / unit}


def count_triangles(upward: DataFrame) -> DataFrame:
    """``vertex, triangles``, from each edge once, leading to its end of higher degree.

    A triangle is found once, at its corner of lowest degree, so hubs open few wedges.
    """
    wedges = upward.toDF("u", "v").join(upward.toDF("u", "w"), "u", "inner").where("v < w")
    edges = upward.select(
        F.least("vertex", "neighbour").alias("v"), F.greatest("vertex", "neighbour").alias("w")
    )
    corners = wedges.join(edges, ["v", "w"], "left_semi").select(
        F.explode(F.array("u", "v", "w")).alias("vertex")
    )
    return corners.groupBy("vertex").agg(F.count("*").alias("triangles"))


def betweenness(cluster: Cluster, graph: Graph, sources: np.ndarray) -> np.ndarray:
    """Each vertex's dependencies, summed over the sources, which the executors share out."""
    if graph.vertices + graph.edges > MAX_VERTICES_AND_EDGES:
        raise EepError(
            f"betweenness on Spark takes up to {MAX_VERTICES_AND_EDGES:,} vertices and edges "
            f"together, and this graph has {graph.vertices + graph.edges:,}; set betweenness "
            "to 'none' to leave it out, or use the local engine"
        )
    tasks = min(_MAX_TASKS, 2 + len(sources) * len(graph.neighbours) // _ARCS_PER_TASK)
    unit, totals = fixed_point_unit(len(sources)), np.zeros((2, graph.vertices), np.int64)
    with ExitStack() as held:
        shared = cluster.spread((sources[task::tasks].copy() for task in range(tasks)), held)
        parts = shared.map(brandes.sum_over_sources, graph.offsets, graph.neighbours, unit)
        for part in parts.collect("finding shortest paths"):
            reject_overflow(part is None)
            totals += part
    return totals[0] + totals[1] / unit
