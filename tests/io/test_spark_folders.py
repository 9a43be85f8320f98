"""Folders that are tables, as paths of this machine and through a URI."""

import json
from contextlib import closing

import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet

from eep_spark import EepError, partition
from eep_spark.io.read_options import ReadOptions
from eep_spark.spark.engine import SparkEngine
from eep_spark.spark.session import is_connect
from tests.io.forms import rows_of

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
