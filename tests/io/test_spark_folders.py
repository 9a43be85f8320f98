"""Folders that are tables, as paths of this machine and through a URI."""

import json
from contextlib import closing
from datetime import datetime

import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet

from eep_spark import EepError, partition
from eep_spark.engines.spark.engine import SparkEngine
from eep_spark.engines.spark.session import is_connect
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.readers import read_edges
from tests.io.forms import at, rows_of

pytestmark = pytest.mark.connect


@pytest.fixture(params=["path", "URI"])
def folder(request, remote, tmp_path):
    """How Spark is told of `tmp_path`."""
    return str(tmp_path) if request.param == "path" else remote


def read(spark, source, **options):
    with closing(SparkEngine(spark)) as engine:
        return sorted(rows_of(engine.read_edges(source, ReadOptions(**options)).to_driver().rows))


def write(path, src, dst, kind="int64"):
    path.parent.mkdir(parents=True, exist_ok=True)
    parquet.write_table(pa.table({"src": pa.array(src, kind), "dst": pa.array(dst, kind)}), path)


@pytest.mark.parametrize("inside", ["", "/table"])
def test_a_delta_table_is_never_read_as_plain_parquet(spark, folder, tmp_path, inside):
    deltalake = pytest.importorskip("deltalake")
    for src in (1, 3):
        rows = pa.table({"src": [src], "dst": [src + 1]})
        deltalake.write_deltalake(f"{tmp_path}{inside}", rows, mode="overwrite")
    if folder == str(tmp_path):
        assert read(spark, folder) == [(3, 4)]
        return
    for number, part in enumerate(tmp_path.rglob("part-*")):  # as other writers name them
        part.rename(part.with_name(f"2020-{number}.parquet"))
    (tmp_path / f".{inside}" / "deletion_vector_1.bin").write_bytes(b"\1\0\0")
    with pytest.raises(EepError, match="_delta_log"):  # this Spark has no Delta Lake
        read(spark, folder)


def test_one_partition_of_a_delta_table_is_refused(spark, folder, tmp_path):
    deltalake = pytest.importorskip("deltalake")
    rows = pa.table({"src": [1, 2], "dst": [2, 3], "year": [1, 1], "day": [5, 5]})
    deltalake.write_deltalake(tmp_path, rows, partition_by=["year", "day"])
    deltalake.DeltaTable(tmp_path).delete("src = 1")
    for inside in ("year=1", "year=1/day=5/", "*/*/*.parquet"):
        with pytest.raises(EepError, match=r"reaches into a table.*is a Delta table"):
            read(spark, f"{folder}/{inside}")


def test_a_hudi_table_is_refused(spark, folder, tmp_path):
    write(tmp_path / "2021" / "a.parquet", [1], [2])
    (tmp_path / "2021" / ".hoodie_partition_metadata").touch()
    (tmp_path / ".hoodie").mkdir()
    for source in (folder, f"{folder}/2021"):
        with pytest.raises(EepError, match="Hudi table"):
            read(spark, source)


def test_hidden_files_are_those_that_spark_hides(spark, folder, tmp_path):
    write(tmp_path / "_g=1" / "a.parquet", [1], [2])
    write(tmp_path / "_g=2" / "b.parquet", [2], [3])
    write(tmp_path / "_g=2" / "c.parquet._COPYING_", [3], [4])
    write(tmp_path / "_temporary" / "d.parquet", [4], [5])
    expected = [(1, 2, 1), (2, 3, 2)]
    for source in (folder, f"{folder}/*=*/*"):
        assert read(spark, source, weight="_g") == expected
    assert rows_of(read_edges(tmp_path, ReadOptions(weight="_g")).rows) == expected


@pytest.mark.parametrize("kind", ["int64", "int32"])
def test_a_column_that_later_parts_add(spark, folder, tmp_path, kind):
    write(tmp_path / "a.parquet", [1], [2], kind)
    parquet.write_table(pa.table({"src": [2], "dst": [3], "time": [7]}), tmp_path / "b.parquet")
    assert read(spark, folder, needs_time=True, time="time") == [(1, 2, None), (2, 3, 7)]


def test_a_zone_applies_to_timestamps_without_one(spark, folder, tmp_path, configure):
    configure("spark.sql.session.timeZone", "Asia/Tokyo")
    noon = datetime(2021, 3, 1, 12)
    kinds = {"wall": pa.timestamp("us"), "instant": pa.timestamp("us", "UTC")}
    times = {title: pa.array([noon], kind) for title, kind in kinds.items()}
    table = pa.table({"src": [1], "dst": [2], **times, "never": [datetime(9999, 12, 31, 23)]})
    parquet.write_table(table, tmp_path / "e.parquet")
    for time, hour in (("wall", 11), ("instant", 12)):
        found = read(spark, folder, needs_time=True, time=time, timezone="Europe/Berlin")
        assert found == [(1, 2, at(2021, 3, 1, hour))]


@pytest.mark.parametrize("marker", ["_spark_metadata", "_committed_"])
def test_only_committed_files_count(spark, folder, tmp_path, marker):
    write(tmp_path / "part-0-tid-1-a.parquet", [1], [2])
    write(tmp_path / "part-0-tid-2-b.parquet", [3, 4], [4, 5])
    if marker == "_committed_":
        (tmp_path / "_committed_1").write_text(
            '{"added": ["part-0-tid-1-a.parquet"], "removed": []}'
        )
        (tmp_path / "_started_2").touch()
    else:
        part = tmp_path / "part-0-tid-1-a.parquet"
        entry = {"path": f"{folder}/{part.name}", "size": part.stat().st_size, "action": "add"}
        entry |= {"isDir": False, "modificationTime": 0, "blockReplication": 1, "blockSize": 1}
        (tmp_path / marker).mkdir()
        (tmp_path / marker / "0").write_text(f"v1\n{json.dumps(entry)}")
    for source in (folder, f"{folder}/*.parquet"):
        spark_knows = (marker, source) == ("_spark_metadata", folder)
        if is_connect(spark) and folder != str(tmp_path) and not spark_knows:
            with pytest.raises(EepError, match=marker):
                read(spark, source)
        else:
            assert read(spark, source) == [(1, 2)]


def test_times_in_the_names_of_folders_are_in_utc(spark, folder, tmp_path, configure):
    configure("spark.sql.session.timeZone", "America/Los_Angeles")
    write(tmp_path / "time=2020-01-01 20%3A00%3A00" / "part-0.parquet", [1], [2])
    write(tmp_path / "time=2020-01-02 01%3A00%3A00" / "part-0.parquet", [2], [3])
    result = partition(folder, 0, until="2020-01-01", spark=spark)
    assert result.edges == partition(tmp_path, 0, until="2020-01-01").edges == 1


def test_parts_that_mix_int32_and_int64(spark, folder, tmp_path):
    write(tmp_path / "a.parquet", [1], [2], "int32")
    write(tmp_path / "b.parquet", [2], [2**40])
    assert read(spark, folder) == [(1, 2), (2, 2**40)]


def test_pandas_nanoseconds(spark, folder, tmp_path, caplog):
    caplog.set_level("INFO", "eep_spark")
    when = pd.to_datetime(["1970-01-02 00:00:00.000000001"])
    rows = pa.Table.from_pandas(pd.DataFrame({"src": [1], "dst": [2], "time": when}))
    parquet.write_table(rows, tmp_path / "e.parquet", version="2.6")
    assert read(spark, f"{folder}/e.parquet") == [(1, 2)]
    assert "on the driver" not in caplog.text
    assert read(spark, f"{folder}/e.parquet", needs_time=True) == [(1, 2, 86400)]
