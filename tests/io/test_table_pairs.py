"""One graph as a table of vertices and a table of edges, and the key of a table of attributes."""

from contextlib import closing

import pandas as pd
import polars
import pyarrow as pa
import pytest

from eep_spark import EepError
from eep_spark.engines.spark.distributed_edges import SparkEdges
from eep_spark.io.objects.table_pairs import is_one_graph
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.readers import read_edges, read_vertices
from tests.io.forms import PATH, rows_of
from tests.io.reading import graph_of, warnings_in, write

VERTICES = pd.DataFrame({"id": [1, 2, 3, 4], "login": [*"abcd"], "age": [30, 30, 41, 52]})
EDGES = pd.DataFrame(PATH, columns=["src", "dst"])


class GraphFrame:
    vertices, edges = VERTICES, EDGES


@pytest.mark.parametrize(
    "source",
    [
        (VERTICES, EDGES),
        [EDGES, VERTICES],
        (VERTICES.set_index("id"), EDGES.set_index(["src", "dst"])),
        (pa.table(VERTICES), polars.from_pandas(EDGES)),
        (VERTICES[["id"]].astype(str), EDGES),
        GraphFrame(),
        (VERTICES, EDGES.set_axis(["x", "y"], axis=1)),
    ],
    ids=[
        "in order",
        "reversed",
        "indexes",
        "Arrow and polars",
        "only ids, as text",
        "GraphFrame",
        "other names",
    ],
)
def test_a_pair_is_one_graph_with_its_isolated_vertices(source, caplog):
    assert is_one_graph(source)
    assert graph_of(source) == ([1, 2, 3, 4], PATH)
    assert not warnings_in(caplog)


def test_two_tables_of_edges_stay_two_snapshots():
    ratings = pd.DataFrame({"user": [1], "item": [2]})
    for tables in ([EDGES, EDGES.assign(id=[7, 8])], [ratings, ratings], [VERTICES, EDGES, EDGES]):
        assert not is_one_graph(tables)


def test_a_pair_brings_its_attributes_and_obeys_drop():
    edges = read_edges((VERTICES, EDGES), ReadOptions(needs_attributes=True))
    assert edges.attributes["age"].to_pylist() == [30, 30, 41, 52]
    assert graph_of((VERTICES, EDGES), drop=(1,)) == ([2, 3, 4], [(2, 3)])


def test_the_edges_may_refer_to_another_column(caplog):
    edges = pd.DataFrame({"src": [*"ab"], "dst": [*"bz"]})
    assert graph_of((VERTICES, edges)) == ([*"abcd"], [("a", "b"), ("b", "z")])
    assert "such as 'z'" in warnings_in(caplog)
    with pytest.raises(EepError, match="table of vertices lacks"):
        graph_of((VERTICES, EDGES + 10))


def test_the_key_and_failed_formulas_in_every_form(tmp_path):
    frame = VERTICES.assign(age=[30, "#DIV/0!", 41.5, 52])
    frame.astype({"age": str}).to_parquet(tmp_path / "t.parquet")
    frame.to_excel(tmp_path / "t.xlsx", index=False)
    write(tmp_path, frame.to_csv(index=False), "t.csv")
    write(tmp_path, frame.to_json(orient="records"), "t.json")
    for source in (frame, frame.set_index("login"), *tmp_path.iterdir()):
        found = read_vertices(source, "login").to_pydict()
        assert found == {"id": [*"abcd"], "age": [30, None, 41.5, 52]}
        with pytest.raises(EepError, match=r"no column 'mail' for --attributes-id.*'age'"):
            read_vertices(source, "mail")


@pytest.mark.connect
def test_a_pair_of_spark_frames(spark):
    from eep_spark.engines.spark.engine import SparkEngine

    vertices = spark.createDataFrame([("1", 30), ("2", 41), ("3", 5), ("x", 7)], "id string, n int")
    edges = spark.createDataFrame(PATH, "src int, dst int")
    with closing(SparkEngine(spark)) as engine:
        read = engine.read_edges((vertices, edges), ReadOptions(needs_attributes=True))
        assert isinstance(read, SparkEdges)
        assert sorted(rows_of(read.to_driver().rows)) == [("1", "2"), ("2", "3")]
        assert sorted(read.whole.declared[0].to_pylist()) == ["1", "2", "3", "x"]
        assert engine.read_vertices(vertices, "n")["id"].to_pylist() == [30, 41, 5, 7]
