"""Workers that read the splits of a file themselves get each row once."""

from contextlib import ExitStack

import networkx as nx
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyarrow import parquet

from eep_spark import EepError, partition
from eep_spark.engines.spark import file_splits
from eep_spark.engines.spark.file_splits import ParquetSplits, TextSplits
from eep_spark.engines.spark.shards.collection import Cluster
from eep_spark.engines.spark.shards.message_limits import Limits
from eep_spark.engines.spark.tasks import split_readers
from tests.engines.spark.in_process import ListStore

EDGES = nx.to_pandas_edgelist(nx.karate_club_graph(), "src", "dst")


@pytest.fixture(autouse=True)
def small_splits(monkeypatch):
    monkeypatch.setattr(file_splits, "MIN_BYTES", 0)
    monkeypatch.setattr(file_splits, "MAX_BYTES_PER_TASK", 300)


def cluster():
    return Cluster(ListStore(), Limits(1 << 30, 1 << 20))


@given(
    st.lists(st.text("ab\r\n", min_size=1, max_size=40), min_size=1, max_size=3),
    *[st.integers(1, 9)] * 3,
)
def test_each_line_is_read_once_wherever_the_cuts_fall(
    tmp_path, monkeypatch, contents, task, block, search
):
    monkeypatch.setattr(file_splits, "MAX_BYTES_PER_TASK", task)
    monkeypatch.setattr(split_readers, "BYTES_PER_TEXT_BLOCK", block)
    monkeypatch.setattr(split_readers, "_BYTES_PER_SEARCH", search)
    paths = [tmp_path / f"{number}.txt" for number in range(len(contents))]
    for path, text in zip(paths, contents, strict=True):
        path.write_bytes(text.encode())
    blocks = TextSplits.of(paths, "edges").blocks(cluster(), ExitStack()).collect("a test")
    found = [line for _, lines in blocks for line in lines.splitlines()]
    assert found == [line for text in contents for line in text.encode().splitlines()]


@given(st.lists(st.integers(0, 60), min_size=1, max_size=3).filter(any), st.integers(1, 30))
def test_each_row_group_is_read_once(tmp_path, sizes, group):
    paths = [tmp_path / f"{number}.parquet" for number in range(len(sizes))]
    for path, size in zip(paths, sizes, strict=True):
        names = pa.array([f"v{row}" for row in range(size)], pa.string()).dictionary_encode()
        table = pa.table({"a": pa.array(range(size), pa.int64()), "b": names})
        parquet.write_table(table, path, row_group_size=group)
    batches = ParquetSplits.of(paths, "edges").batches(cluster(), [1, 0, 1], ExitStack())
    found = [tuple(row.values()) for batch in batches.collect("") for row in batch.to_pylist()]
    assert found == [(f"v{row}", row, f"v{row}") for size in sizes for row in range(size)]


def test_files_that_need_conversion_are_left_to_spark_sql(tmp_path):
    (tmp_path / "day=1").mkdir()
    paths = [tmp_path / name for name in ("a.parquet", "b.parquet", "day=1/c.parquet", "d.csv.gz")]
    for path, kind in zip(paths, ("int64", "int32", "int64"), strict=False):
        EDGES.astype(kind).to_parquet(path)
    EDGES.to_csv(paths[3])
    assert ParquetSplits.of(paths[:1], "edges") is not None
    assert ParquetSplits.of(paths[:2], "edges") is None
    assert ParquetSplits.of(paths[2:3], "edges") is None
    assert TextSplits.of(paths[3:], "edges") is None


def test_a_file_that_differs_on_an_executor_is_not_read(tmp_path):
    (path := tmp_path / "edges.txt").write_text("1 2\n")
    blocks = TextSplits.of([path], "edges").blocks(cluster(), ExitStack())
    path.write_text("1 2\n2 3\n")
    with pytest.raises(split_readers.UnreachableFile, match="4 bytes on the driver, but 8"):
        list(blocks.collect("a test"))


@pytest.mark.connect
@pytest.mark.parametrize("reachable", [True, False])
@pytest.mark.parametrize("name", ["edges.csv", "edges.parquet"])
def test_splits_give_the_local_table_and_spark_sql_reads_what_workers_cannot(
    spark, tmp_path, monkeypatch, name, reachable
):
    path, used, read = tmp_path / name, [], Cluster.read
    if name.endswith(".csv"):
        EDGES.to_csv(path, index=False, lineterminator="\r\n")
    else:
        EDGES.astype(str).add("x").to_parquet(path, row_group_size=20)
    if not reachable:
        monkeypatch.setattr(
            file_splits,
            "SharedFile",
            lambda *file: split_readers.SharedFile(*file[:2], 1 + file[2]),
        )
    monkeypatch.setattr(Cluster, "read", lambda *arguments: used.append("SQL") or read(*arguments))
    assert partition(path, 4, spark=spark).to_arrow() == partition(path, 4).to_arrow()
    assert used == ([] if reachable else ["SQL"])


def test_a_bad_row_in_a_split_is_named(spark, tmp_path):
    (path := tmp_path / "edges.csv").write_text(EDGES[["src", "dst"]].to_csv(index=False) + "7,\n")
    with pytest.raises(EepError, match=r"edges\.csv.*'7,'"):
        partition(path, 4, spark=spark)
