import networkx as nx
import numpy as np
import pyarrow as pa
import pytest
from chispa import assert_df_equality

from eep_spark import similarity
from eep_spark._utils.errors import EepError
from eep_spark.engines.choice import EngineOptions, open_engine
from eep_spark.engines.spark import distributed_centrality
from eep_spark.engines.spark.shards.collection import Cluster
from eep_spark.engines.spark.shards.upload import to_frame
from eep_spark.engines.spark.similarity_join import compare_frames
from eep_spark.evolution import centrality as local
from eep_spark.evolution.betweenness import betweenness
from eep_spark.evolution.partition_similarity import compare_tables
from eep_spark.temporal.graph_loading import GraphOptions, open_graph
from tests.evolution.test_centrality import layers
from tests.graphs import as_graph

pytestmark = pytest.mark.connect

AWKWARD = nx.disjoint_union_all(
    [nx.karate_club_graph(), nx.empty_graph(2), nx.complete_graph(5), nx.grid_2d_graph(4, 5)]
)


def frame(spark, **columns):
    return to_frame(spark, pa.table(columns))


def test_similarity_equals_the_local_engines_chance_included(spark):
    draw = np.random.default_rng(0)
    first = pa.table({"id": np.arange(200), "position": draw.integers(0, 30, 200)})
    text_ids = ["007", *map(str, range(50, 249))]
    second = pa.table({"id": text_ids, "position": draw.choice(list("abcdefg"), 200)})
    result = compare_frames(to_frame(spark, first), to_frame(spark, second), seed=3)
    assert result == compare_tables(first, second, seed=3)
    assert result.vertices == 150


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"id": [1, 2, 2], "position": [0, 0, 0]}, "duplicate id 2"),
        ({"id": [None, 2], "position": [0, None]}, "empty"),
        ({"id": [8], "position": [0]}, "share no vertex"),
        ({"id": [1], "x": [0], "y": [0]}, "'id', 'x', 'y'"),
    ],
)
def test_bad_frames_are_refused(spark, columns, message):
    with pytest.raises(EepError, match=message):
        similarity(frame(spark, **columns), frame(spark, id=[1], position=[0]))


def test_triangles_equal_networkx(spark):
    upward = [sorted(edge, key=lambda v: (AWKWARD.degree[v], v)) for edge in AWKWARD.edges]
    counts = [(v, count) for v, count in nx.triangles(AWKWARD).items() if count]
    assert_df_equality(
        distributed_centrality.count_triangles(
            spark.createDataFrame(upward, "vertex int, neighbour int")
        ),
        spark.createDataFrame(counts, "vertex int, triangles long"),
        ignore_row_order=True,
        ignore_nullable=True,
    )


@pytest.mark.parametrize("graph", [AWKWARD, nx.empty_graph(2)], ids=["awkward", "no edges"])
def test_centralities_equal_the_local_engines_to_the_bit(spark, graph):
    here, sources = as_graph(graph), np.arange(0, len(graph), 2)
    with (
        open_engine([], EngineOptions(spark=spark)) as engine,
        open_graph(engine, graph, GraphOptions()) as loaded,
    ):
        there = loaded.network.neighbourhood_centralities(), loaded.network.betweenness(sources)
    np.testing.assert_equal(
        there, (local.neighbourhood_centralities(here), betweenness(here, sources))
    )


def test_betweenness_refuses_too_many_shortest_paths(spark):
    with pytest.raises(EepError, match="more than 1e308 shortest paths"):
        distributed_centrality.betweenness(
            Cluster.of(spark), as_graph(layers(700, 3)), np.array([0])
        )


def test_betweenness_refuses_a_graph_past_its_limit(spark, monkeypatch):
    monkeypatch.setattr(distributed_centrality, "MAX_VERTICES_AND_EDGES", 100)
    with pytest.raises(EepError, match=r"up to 100 vertices and edges .* has 112"):
        distributed_centrality.betweenness(
            Cluster.of(spark), as_graph(nx.karate_club_graph()), np.array([0])
        )
