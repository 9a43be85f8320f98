"""The four centralities on Spark. They equal the local engine's in every bit."""

from contextlib import ExitStack
from functools import partial

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from eep_spark._utils.errors import EepError
from eep_spark.engines.spark.session import is_connect
from eep_spark.engines.spark.shards.collection import Cluster, Shards
from eep_spark.engines.spark.shards.upload import on_server
from eep_spark.engines.spark.tasks import brandes, neighbourhoods
from eep_spark.evolution.betweenness import betweenness as shared_betweenness
from eep_spark.evolution.betweenness import too_many_paths
from eep_spark.evolution.betweenness_core import TwoCore
from eep_spark.evolution.centrality import fixed_point_unit
from eep_spark.graph.csr import Graph

# Betweenness is refused for a graph with more vertices plus edges than this, because each task
# holds the whole graph and several arrays over its arcs.
MAX_VERTICES_AND_EDGES = 15_000_000
# Betweenness gets one more task for each this many arcs to visit (sources times arcs).
ARCS_PER_TASK = 30_000_000
MAX_TASKS = 32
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
        if is_connect(upward.sparkSession):
            # The joins use this frame several times, and each use would put another copy of our
            # shipped source into the query's plan. A view is sent to the server only once.
            upward = on_server(upward, held)
        found = blocks.cluster.read(count_triangles(upward), neighbourhoods.as_arrays)
        for vertex, count in found.keep("triangles", held).collect("counting triangles"):
            triangles[vertex] = count
    return {"degree": degrees, "triangles": triangles, "shapley": shares / unit}


def count_triangles(upward: DataFrame) -> DataFrame:
    """A frame of ``vertex`` and ``triangles``, for the vertices that are in any triangle.

    `upward` has each edge once, from its end of lower degree. A triangle is then found only at its
    corner of lowest degree, and a hub adds few rows to the join.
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
    """Return each vertex's Brandes dependency, summed over the given source vertices.

    The shortest-path searches from the sources are divided among the executors.
    """
    if graph.vertices + graph.edges > MAX_VERTICES_AND_EDGES:
        raise EepError(
            f"betweenness on Spark takes up to {MAX_VERTICES_AND_EDGES:,} vertices and edges "
            f"together, and this graph has {graph.vertices + graph.edges:,}; set betweenness "
            "to 'none' to leave it out, or use the local engine"
        )
    return shared_betweenness(graph, sources, partial(_search_on_executors, cluster))


def _search_on_executors(cluster: Cluster, core: TwoCore, unit: int) -> np.ndarray:
    sources = np.column_stack([core.sources, core.source_weights])
    tasks = min(MAX_TASKS, 2 + len(sources) * len(core.neighbours) // ARCS_PER_TASK)
    totals = np.zeros((len(core.vertices), 2), np.int64)
    with ExitStack() as held:
        shared = cluster.spread((sources[task::tasks].copy() for task in range(tasks)), held)
        graph = core.offsets, core.neighbours, core.weights
        parts = shared.map(brandes.sum_over_sources, *graph, unit)
        for part in parts.collect("finding shortest paths"):
            if part is None:
                raise too_many_paths()
            totals += part
    return totals
