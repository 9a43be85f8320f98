"""The Spark engine gives what the local one gives, on classic Spark and on Connect."""

import networkx as nx
import pandas as pd
import pyarrow as pa
import pytest
from chispa import assert_df_equality
from pyspark.errors import PySparkException
from pyspark.sql import functions as F

from eep_spark import EepError, blockmodel, embed, generate, partition, profile, verify
from eep_spark.spark.encoding import encode
from eep_spark.spark.transfer import to_frame, to_table
from tests.graphs import enriched
from tests.oracles import algorithm_1, cells_of

pytestmark = pytest.mark.connect

AWKWARD = nx.disjoint_union_all(
    [nx.karate_club_graph(), nx.star_graph(40), nx.path_graph(5), nx.complete_graph(4)]
)
RICH = enriched(nx.barabasi_albert_graph(40, 2, seed=1), 1, directed=True, weighted=True)


def frame_of(spark, graph, name=int):
    rows = [(name(u), name(v), w / 4) for u, v, w in graph.edges(data="weight", default=4)]
    kind = "long" if name is int else "string"
    return spark.createDataFrame(rows, f"src {kind}, dst {kind}, weight double")


def without_timing(result):
    return {k: v for k, v in result.summary().items() if k not in ("seconds", "spark_jobs")}


@pytest.mark.parametrize(
    ("epsilon", "options"),
    [
        (0, {}),
        (1, {"partitions": 1}),
        (1, {"partitions": 5, "order": "lowest"}),
        (2, {"partitions": 2, "budget": 25}),
        (2, {"cells_per_job": 1}),
    ],
)
def test_equals_the_pseudocode_and_the_local_table(spark, epsilon, options):
    result = partition(frame_of(spark, AWKWARD), epsilon, **options)
    expected = algorithm_1(AWKWARD, epsilon, options.get("order", "queue"))[0]
    assert cells_of(dict(result.to_pandas().to_numpy())) == expected
    assert result.to_arrow() == partition(AWKWARD, epsilon, **options).to_arrow()
    assert result.spark_jobs > 1


def test_text_ids_loops_and_repeats(spark):
    rows = [("é", "z"), ("z", "é"), ("007", "7"), ("7", "😀"), ("\uffff", "\uffff"), ("7", "007")]
    edges = spark.createDataFrame(rows, "src string, dst string")
    result, local = partition(edges, 1), partition(pd.DataFrame(rows, columns=["src", "dst"]), 1)
    assert without_timing(result) == without_timing(local)
    expected = spark.createDataFrame(
        list(local.to_pandas().itertuples(index=False, name=None)), "id string, position long"
    )
    assert_df_equality(
        result.to_spark(spark), expected, ignore_row_order=True, ignore_nullable=True
    )


@pytest.mark.parametrize("options", [{"directed": True, "weight": "weight"}, {"weight": "weight"}])
def test_richer_graphs_are_partitioned_and_verified_alike(spark, options):
    edges = frame_of(spark, RICH, name="v{}".format)
    local = edges.toPandas()
    classes = pd.DataFrame({"id": [f"v{v}" for v in RICH], "class": [v % 2 for v in RICH]})
    result = partition(edges, 1.6, initial=classes, **options)
    assert result.to_arrow() == partition(local, 1.6, initial=classes, **options).to_arrow()
    assert verify(edges, result.to_spark(spark), 1.6, **options)
    refused = verify(edges, result, 0.2, **options)
    assert refused.witness is not None
    assert refused == verify(local, result, 0.2, **options)


@pytest.mark.parametrize("options", [{}, {"directed": True, "weight": "weight"}])
def test_descriptions_equal_the_local_ones(spark, options):
    edges = frame_of(spark, RICH)
    local = edges.toPandas()
    result = partition(local, 2, **options)
    for describe in (blockmodel, embed):
        here, there = (describe(source, result, **options) for source in (local, edges))
        assert there.to_arrow() == here.to_arrow()
    assert profile(edges, result, **options).equals(profile(local, result, **options))


def test_a_method_that_runs_on_the_driver_states_its_limit(spark, monkeypatch):
    edges = frame_of(spark, AWKWARD)
    expected = partition(AWKWARD, 1, method="coarse").to_arrow()
    assert partition(edges, 1, method="coarse").to_arrow() == expected
    monkeypatch.setattr("eep_spark.spark.engine.MOST_ROWS_ON_DRIVER", 100)
    with pytest.raises(
        EepError, match=r"coarse needs the whole graph .* 100 rows; this one has 128"
    ):
        partition(edges, 1, method="coarse")


@pytest.mark.parametrize("vertices", [0, 3])
def test_graphs_without_edges(spark, vertices):
    graph = nx.empty_graph(vertices)
    result = partition(graph, 0, spark=spark)
    assert result.to_pandas().to_numpy().tolist() == [[vertex, 0] for vertex in graph]
    assert verify(graph, result, 0, spark=spark)
    assert result.to_spark(spark).count() == vertices


def test_a_server_that_refuses_to_cache(spark, monkeypatch):
    def refuse(*_):
        raise PySparkException("[NOT_SUPPORTED_WITH_SERVERLESS] PERSIST TABLE is not supported")

    edges = frame_of(spark, AWKWARD)
    for name in ("persist", "cache", "unpersist"):
        monkeypatch.setattr(type(edges), name, refuse)
    assert partition(edges, 3).to_arrow() == partition(AWKWARD, 3).to_arrow()


@pytest.mark.parametrize("use", [partition, verify, blockmodel])
def test_edges_that_change_between_passes_are_refused(spark, tmp_path, monkeypatch, use):
    emptied = tmp_path / "emptied"

    def encode_then_change(*arguments):
        graph = encode(*arguments)
        emptied.touch()
        return graph

    monkeypatch.setattr("eep_spark.spark.engine.encode", encode_then_change)
    present = F.udf(lambda: not emptied.exists(), "boolean").asNondeterministic()
    edges = frame_of(spark, nx.star_graph(3)).where(present())
    together = dict.fromkeys(range(4), 0)
    arguments = {partition: [0], verify: [together, 0], blockmodel: [together]}[use]
    with pytest.raises(EepError, match="changed between two passes"):
        use(edges, *arguments)


def test_a_table_travels_in_pieces(spark, monkeypatch):
    monkeypatch.setattr("eep_spark.spark.transfer.BYTES_PER_STREAM", 700)
    ids = pa.chunked_array([[f"v{n}" for n in range(90)], ["é"] * 10], pa.large_string())
    table = pa.table({"id": ids, "position": range(100)})
    assert sorted(to_table(to_frame(spark, table)).to_pylist(), key=str) == sorted(
        table.to_pylist(), key=str
    )


@pytest.mark.parametrize("options", [{"edges": 3000, "timestamps": True}, {}])
def test_generate_draws_the_local_graph(spark, options):
    expected = generate(400, gamma=1.9, seed=5, **options)
    drawn = generate(400, gamma=1.9, seed=5, spark=spark, **options).toPandas()
    assert drawn.sort_values(["src", "dst"], ignore_index=True).equals(expected)
