import logging
from contextlib import closing
from dataclasses import replace
from datetime import UTC, date, datetime
from decimal import Decimal

import networkx as nx
import pytest
from chispa import assert_df_equality
from hypothesis import given, settings

from eep_spark._utils.errors import EepError
from eep_spark.engines.spark.engine import SparkEngine
from eep_spark.graph.kind import Kind
from eep_spark.io.read_options import ReadOptions
from tests.io import dialects
from tests.io.conftest import until
from tests.io.forms import FORMS, PATH, REAL_GRAPHS, at, check_form, rows_of
from tests.io.test_brought_forms import ON_BOTH_ENGINES
from tests.io.test_rows import MEANINGS
from tests.io.test_times import mutual_pairs

ON_THE_DRIVER = {"utf-16", "line break in quotes"}


@pytest.fixture
def engine(spark):
    with closing(SparkEngine(spark)) as engine:
        yield engine


def collect(edges):
    return rows_of(edges.to_driver().rows)


@pytest.fixture
def read(engine):
    return lambda source, options=None: collect(engine.read_edges(source, options or ReadOptions()))


@pytest.mark.parametrize("name", FORMS)
def test_form(name, read, configure, tmp_path, caplog):
    configure("spark.sql.ansi.enabled", "true")
    configure("spark.sql.session.timeZone", "America/Los_Angeles")
    configure("spark.sql.caseSensitive", "true")
    configure("spark.sql.files.ignoreCorruptFiles", "true")
    caplog.set_level(logging.INFO, "eep_spark")
    check_form(FORMS[name], read, tmp_path, caplog)
    assert ("on the driver" in caplog.text) == (name in ON_THE_DRIVER)


@pytest.mark.parametrize("name", MEANINGS | ON_BOTH_ENGINES)
def test_meaning(name, read, tmp_path, caplog):
    caplog.set_level(logging.INFO, "eep_spark")
    check_form((MEANINGS | ON_BOTH_ENGINES)[name], read, tmp_path, caplog)
    assert "on the driver" not in caplog.text


@pytest.mark.connect
def test_a_frame_with_nulls_date_parts_and_a_dropped_id(spark, read):
    rows = [(1, 2, 2020, 11, 5.0), (2, 3, 2020, 12, None), (3, -1, 2021, 1, 1.0)]
    frame = spark.createDataFrame(rows, "src int, dst int, year int, month int, fee double")
    options = ReadOptions(weight="fee", drop=(-1,), needs_time=True, needs_dates=True)
    with pytest.raises(EepError, match="no number for its weight; --skip-bad-rows"):
        read(frame, options)
    assert read(frame, replace(options, skip_bad_rows=True)) == [(1, 2, at(2020, 11, 1), 5)]
    assert read(frame.limit(0), replace(options, may_be_empty=True)) == []


def test_only_some_relations(engine, tmp_path):
    (tmp_path / "e").write_text("src,dst,r\n1,2,a\n2,3,b\n3,4,c\n")
    edges = engine.read_edges(tmp_path / "e", ReadOptions(relation="r")).only_relations({"c", "a"})
    assert (edges.relations, collect(edges)) == (("a", "c"), [(1, 2, 0), (3, 4, 1)])


@pytest.mark.connect
def test_a_frame_with_relations_lists_and_zeros(spark, engine):
    rows = [(1, [2], "a", 1.0, 7), (2, [1, 3], "a", -2.0, 7), (2, [1], "a", 3.0, 7)]
    rows += [(4, [5], "b", 0.0, 7), (6, [7], "c", 1.0, 8)]
    frame = spark.createDataFrame(rows, "src long, dst array<long>, r string, w double, y int")
    options = ReadOptions(relation="r", sign="w", weight="w", split=",", where="y=7")
    edges = engine.read_edges(frame, options)
    assert edges.relations == ("a (negative)", "a (positive)")
    assert collect(edges) == [(1, 2, 1, 1), (2, 1, 2, 0), (2, 3, 2, 0), (2, 1, 3, 1)]
    assert sorted(edges.whole.declared[0].to_pylist()) == [4, 5]
    assert collect(edges.reciprocal()) == [(1, 2, 4, 1)]


@pytest.mark.parametrize("name", REAL_GRAPHS)
def test_real_graph_needs_no_options(engine, name, data):
    with closing(engine.load(engine.read_edges(data / name, ReadOptions()), Kind())) as network:
        assert (len(network.vertices), network.edges) == REAL_GRAPHS[name]


@settings(max_examples=10)
@given(dialects.edge_files())
def test_random_dialects_give_the_same_graph(read, tmp_path_factory, written):
    data, pairs = written
    assert read(dialects.write(tmp_path_factory.mktemp("dialect"), data)) == pairs


def test_text_id_a_million_rows_down(engine, tmp_path):
    (tmp_path / "e").write_bytes(b"7 8\n" * 1_000_000 + "Zoë 7\n".encode("cp1252"))
    rows = engine.read_edges(tmp_path / "e", ReadOptions()).to_driver().rows
    assert rows_of(rows.slice(999_999)) == [("7", "8"), ("Zoë", "7")]


def test_a_bad_row_is_traced_to_its_part(read, tmp_path):
    (tmp_path / "a.csv").write_text("src,dst\n1,2\n")
    (tmp_path / "b.csv").write_text("src,dst\n2,3\n4\n")
    with pytest.raises(EepError, match=r"b\.csv: the row '4' has too few"):
        read(tmp_path)


@pytest.mark.parametrize("name", ["a [1] {b} 5%.csv", "_edges.csv"])
def test_names_that_spark_takes_for_patterns_or_markers(read, tmp_path, name):
    (tmp_path / name).write_text("1,2\n2,3\n")
    assert read(tmp_path / name) == PATH


def test_remote_files(read, remote, tmp_path):
    (tmp_path / "my parts").mkdir()
    (tmp_path / "my parts" / "a.csv").write_text("to,from\n2,1\n")
    (tmp_path / "my parts" / "b.csv").write_text("to,from\n3,2\n")
    (tmp_path / "wide.csv").write_text("1,2\r\n2,3\r\n", encoding="utf-16")
    assert sorted(read(f"{remote}/my parts")) == read(f"{remote}/wide.*") == PATH
    with pytest.raises(EepError, match="no such file or table"):
        read(f"{remote}/absent.csv")


@pytest.mark.connect
def test_parquet_and_catalog_tables(spark, read, tmp_path):
    frame = spark.createDataFrame([(1, 2, 2001)], "`a.b` int, `c d` long, year int")
    frame.write.partitionBy("year").parquet(str(tmp_path / "parts"))
    assert read(tmp_path / "parts", ReadOptions(needs_time=True)) == [(1, 2, 2001)]
    frame.createOrReplaceTempView("`my-links`")
    assert read("my-links", ReadOptions(src="c d", dst="a.b")) == [(2, 1)]
    for absent in ("absent.csv.gz", "x; DROP VIEW `my-links`"):
        with pytest.raises(EepError, match="no such file or table"):
            read(absent)
    assert spark.catalog.dropTempView("my-links")


@pytest.mark.connect
def test_typed_columns(spark, read, configure):
    configure("spark.sql.session.timeZone", "Asia/Kolkata")
    frame = spark.createDataFrame(
        [
            (
                1.0,
                Decimal(2),
                datetime(2020, 1, 2, 3, tzinfo=UTC),
                datetime(2020, 1, 2, 3),
                date(2020, 1, 2),
                0.1,
            )
        ],
        "src double, dst decimal(20, 0), zoned timestamp, bare timestamp_ntz, day date, w float",
    )
    for column, hour in (("zoned", 3), ("bare", 3), ("day", 0)):
        options = ReadOptions(needs_time=True, time=column, weight="w")
        assert read(frame, options) == [(1, 2, at(2020, 1, 2, hour), 1)]


def test_bad_ids_in_a_frame(spark, read):
    frame = spark.sql("SELECT * FROM VALUES (1, 'a', 1.5D), (NULL, 'b', 2D) AS t(src, dst, x)")
    assert read(frame, ReadOptions(skip_bad_rows=True)) == [("1", "a")]
    with pytest.raises(EepError, match="'None, b' has an empty id"):
        read(frame)
    with pytest.raises(EepError, match="not a whole number"):
        read(frame, ReadOptions(src="x"))


@pytest.mark.connect
def test_snapshots(engine, tmp_path):
    arcs = [
        (1, 2, 5, 1),
        (2, 1, 7, 2),
        (2, 1, 3, 4),
        (1, 3, 1, 1),
        (3, 1, None, 1),
        (3, 4, 0, 1),
        (4, 4, 0, 1),
    ]
    (tmp_path / "e").write_text(
        "src,dst,t,w\n" + "".join(",".join(map(str, a)) + "\n" for a in arcs)
    )
    edges = engine.read_edges(tmp_path / "e", ReadOptions(needs_time=True, weight="w"))
    assert edges.time_range() == (0, 7)
    assert sorted(collect(edges.reciprocal())) == mutual_pairs(arcs)
    snapshot = until(edges, 1)
    assert (len(collect(snapshot)), snapshot.undated_rows) == (3, 1)
    with pytest.raises(EepError, match="plain numbers"):
        until(edges, "2020-01-01")


def test_local_objects(engine):
    graph = nx.empty_graph(3)
    graph.add_edge(0, 1)
    edges = engine.read_edges(graph, ReadOptions())
    assert (collect(edges), edges.whole.declared[0].to_pylist()) == ([(0, 1)], [0, 1, 2])


@pytest.mark.connect
def test_positions(spark, engine, tmp_path):
    (tmp_path / "classes").write_text("department,id\nR&D,1\n'=x,2\n")
    expected = spark.createDataFrame([(1, "R&D"), (2, "=x")], "id long, position string")
    frame = engine._positions_frame(tmp_path / "classes", engine._held)
    assert_df_equality(frame, expected, ignore_nullable=True)
    assert rows_of(engine.read_positions(expected)) == [(1, "R&D"), (2, "=x")]
    with pytest.raises(EepError, match="duplicate id"):
        engine.read_positions(expected.union(expected))
