"""The Spark engine gives what the local one gives, on classic Spark and on Connect."""

import logging
from pathlib import Path
from urllib.parse import urlparse

import networkx as nx
import pandas as pd
import pyarrow as pa
import pytest
from chispa import assert_df_equality
from pyspark.errors import PySparkException

from eep_spark import EepError, blockmodel, embed, generate, partition, profile, similarity, verify
from eep_spark.engines.spark.session import is_connect
from eep_spark.engines.spark.shards.upload import to_frame
from tests.engines.spark.in_process import numbering_by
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


def test_relations_and_ids_that_are_numbered_by_a_shuffle(spark):
    graph = enriched(nx.karate_club_graph(), 2, directed=True, weighted=True, relations=3)
    rows = [(f"v{u}", f"v{v}", *more) for u, v, *more in graph.edges(keys=True, data="weight")]
    rows.append(("declared", "only", "advice", 0))
    edges = spark.createDataFrame(rows, "src string, dst string, kind string, weight long")
    options = {"directed": True, "weight": "weight", "relation": "kind"}
    with numbering_by("joined"):
        result = partition(edges, 6, **options)
    assert result.to_arrow() == partition(edges.toPandas(), 6, **options).to_arrow()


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
    monkeypatch.setattr("eep_spark.graph.protocols.MAX_COLLECTED", 100)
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


@pytest.fixture
def no_cache(spark, monkeypatch):
    if not is_connect(spark):
        pytest.skip("classic Spark always caches")

    def refuse(*_):
        raise PySparkException("[NOT_SUPPORTED_WITH_SERVERLESS] PERSIST TABLE is not supported")

    for name in ("persist", "cache", "unpersist"):
        monkeypatch.setattr(type(spark.range(1)), name, refuse)


def counting_reads(frame, folder):
    """Wrap a frame so that it leaves a new file in the folder each time that it is computed."""

    def note(batches):
        (folder / str(len(list(folder.iterdir())))).touch()
        yield from batches

    folder.mkdir()
    return frame.coalesce(1).mapInArrow(note, frame.schema)


def test_the_input_is_read_once(spark, tmp_path):
    edges = counting_reads(frame_of(spark, AWKWARD).drop("weight"), tmp_path / "reads")
    assert partition(edges, 3).to_arrow() == partition(AWKWARD, 3).to_arrow()
    assert len(list((tmp_path / "reads").iterdir())) == 1


def test_a_server_that_refuses_to_cache(spark, no_cache, caplog):
    assert partition(frame_of(spark, AWKWARD), 3).to_arrow() == partition(AWKWARD, 3).to_arrow()
    assert caplog.text.count("--scratch") == 1


@pytest.mark.parametrize("place", ["{}/scratch", "default"])
def test_scratch_space_stands_in_for_the_cache(spark, no_cache, tmp_path, place):
    edges, tables = (
        counting_reads(frame_of(spark, AWKWARD).drop("weight"), tmp_path / "reads"),
        spark.catalog.listTables(),
    )
    result = partition(edges, 3, scratch=place.format(tmp_path))
    assert result.to_arrow() == partition(AWKWARD, 3).to_arrow()
    assert len(list((tmp_path / "reads").iterdir())) == 1
    assert (spark.catalog.listTables(), list(tmp_path.glob("scratch/*"))) == (tables, [])


@pytest.mark.parametrize(("place", "writer"), [("{}/lost", "parquet"), ("default", "saveAsTable")])
def test_scratch_space_that_an_executor_does_not_share_is_refused(
    spark, no_cache, tmp_path, monkeypatch, place, writer
):
    kind = type(spark.range(1).write)
    write = getattr(kind, writer)

    def write_and_lose_a_part(self, name):
        write(self, name)
        saved = spark.read.parquet(name) if writer == "parquet" else spark.table(name)
        Path(urlparse(max(saved.inputFiles())).path).unlink()
        if writer != "parquet":
            spark.catalog.refreshTable(name)

    monkeypatch.setattr(kind, writer, write_and_lose_a_part)
    with pytest.raises(EepError, match="not shared with all the executors: they wrote 2 rows"):
        partition(frame_of(spark, AWKWARD).repartition(2), 3, scratch=place.format(tmp_path))


def test_edges_that_change_between_passes_are_refused(spark, no_cache, tmp_path):
    def fewer_each_time(batches):
        for batch in batches:
            yield batch.slice(len(list((tmp_path / "reads").iterdir())))

    edges = counting_reads(frame_of(spark, nx.complete_graph(6)).drop("weight"), tmp_path / "reads")
    with pytest.raises(EepError, match="changed between two passes"):
        partition(edges.mapInArrow(fewer_each_time, edges.schema), 0)


def test_a_table_travels_in_pieces(spark, monkeypatch):
    monkeypatch.setattr("eep_spark.engines.spark.shards.message_limits.MAX_PIECE", 1200)
    ids = pa.chunked_array([[f"v{n}" for n in range(90)], ["é"] * 10], pa.large_string())
    table = pa.table({"id": ids, "position": range(100)})
    expected = spark.createDataFrame(table.to_pylist(), "id string, position long")
    assert_df_equality(to_frame(spark, table), expected, ignore_row_order=True)


def test_the_local_engine_collects_a_dataframe(spark, monkeypatch, caplog):
    caplog.set_level(logging.INFO, "eep_spark")
    edges = frame_of(spark, AWKWARD)
    result = partition(edges, 1, engine="local")
    assert (result.to_arrow(), result.spark_jobs) == (partition(AWKWARD, 1).to_arrow(), 0)
    assert verify(edges, result.to_spark(spark), 1, engine="local")
    assert "fit one machine" not in caplog.text
    partition(edges, [8, 9])
    assert caplog.text.count("128 rows fit one machine") == 1
    monkeypatch.setattr("eep_spark.graph.protocols.MAX_COLLECTED", 100)
    with pytest.raises(EepError, match=r"collects a Spark DataFrame .* 100 rows; this one has 128"):
        partition(edges, 1, engine="local")


def test_two_mode_graphs_and_relative_tolerances(spark):
    edges, options = frame_of(spark, RICH), {"bipartite": True, "relative": 0.5}
    result, local = partition(edges, 0, **options), edges.toPandas()
    assert result.to_arrow() == partition(local, 0, **options).to_arrow()
    assert verify(edges, result.to_spark(spark), 0, **options)
    other = partition(local, 2, bipartite=True)
    assert similarity(result.to_spark(spark), other) == similarity(result, other)


@pytest.mark.parametrize("options", [{"edges": 3000, "timestamps": True}, {}])
def test_generate_draws_the_local_graph(spark, options):
    expected = generate(400, gamma=1.9, seed=5, **options)
    drawn = generate(400, gamma=1.9, seed=5, spark=spark, **options).toPandas()
    assert drawn.sort_values(["src", "dst"], ignore_index=True).equals(expected)
