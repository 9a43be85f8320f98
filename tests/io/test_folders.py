"""Parquet, and folders that are tables."""

import json
import struct
import sys
import time
import zlib
from urllib.parse import quote

import deltalake
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from eep_spark import partition
from eep_spark._utils.errors import EepError
from eep_spark.io.files.table_folders import inspect_folder
from eep_spark.io.formats import parquet
from eep_spark.io.read_options import ReadOptions
from tests.io.forms import PATH
from tests.io.reading import read

TRIANGLE = pa.table({"src": [1, 2, 3], "dst": [2, 3, 1]})


def write_part(path, **columns):
    path.parent.mkdir(parents=True, exist_ok=True)
    pq.write_table(pa.table(columns), path)


def test_parquet(tmp_path):
    table = pa.table({"dst": [2, 3], "src": [1, 2], "year": [2001, 2002]})
    pq.write_table(table, tmp_path / "no-extension")
    pq.write_to_dataset(table, tmp_path / "parts", partition_cols=["year"])
    assert read(tmp_path / "no-extension") == PATH
    for source in (tmp_path / "parts", f"{tmp_path}/parts/*/*.parquet"):
        assert read(source, needs_time=True) == [(1, 2, 2001), (2, 3, 2002)]
    (tmp_path / "cut").write_bytes((tmp_path / "no-extension").read_bytes()[:-20])
    with pytest.raises(EepError, match="as Parquet"):
        read(tmp_path / "cut")
    write_part(tmp_path / "parts" / "z.parquet", src=["007"], dst=[1])
    with pytest.raises(EepError, match="incompatible types"):
        read(tmp_path / "parts")


def test_parts_of_different_widths_and_orders(tmp_path):
    write_part(tmp_path / "a", src=np.int32([1]), dst=np.int32([2]))
    write_part(tmp_path / "b", dst=[2**40], src=[2], more=[0.5])
    assert read(tmp_path) == [(1, 2), (2, 2**40)]


def test_a_column_may_serve_twice(tmp_path):
    table = pa.table({"src": [1, 2], "dst": [2, 3], "rating": [-3, 4]})
    pq.write_table(table, tmp_path / "file")
    deltalake.write_deltalake(tmp_path / "delta", table)
    for name in ("file", "delta"):
        assert read(tmp_path / name, sign=3, weight=3, where="src=1") == [(1, 2, 3, 0)]


def test_row_groups_large_and_small_come_in_order(tmp_path, monkeypatch):
    monkeypatch.setattr(parquet, "_WHOLE_ROWS", 50)
    monkeypatch.setattr(parquet, "_BATCH_ROWS", 16)
    ends = np.arange(250)
    pq.write_table(pa.table({"src": ends, "dst": ends + 1}), tmp_path / "e", row_group_size=100)
    sizes = [
        len(piece)
        for piece in parquet.from_parquet([tmp_path / "e"], "e", ReadOptions()).pieces([0, 1])
    ]
    assert max(sizes) == 50
    assert read(tmp_path / "e") == [(end, end + 1) for end in range(250)]


def test_times_in_folder_names_are_utc(tmp_path, monkeypatch):
    write_part(tmp_path / "time=2020-01-01 20%3A00%3A00" / "p", src=[1], dst=[2])
    write_part(tmp_path / "time=2020-01-02 01%3A00%3A00" / "p", src=[2], dst=[3])
    write_part(tmp_path / "time=__HIVE_DEFAULT_PARTITION__" / "p", src=[3], dst=[4])
    with monkeypatch.context() as zone:
        zone.setenv("TZ", "America/Los_Angeles")
        time.tzset()
        summary = partition(tmp_path, 0, until="2020-01-01").summary()
    time.tzset()
    assert (summary["edges"], summary["undated_rows"]) == (1, 1)


def test_a_delta_table_is_read_by_its_log(tmp_path, monkeypatch):
    table = tmp_path / "lake" / "edges"
    named = pa.table({"From": ["a", "b", "c"], "To": ["b", "c", "a"], "year": [1, 1, 2]})
    deltalake.write_deltalake(table, named, partition_by=["year"])
    deltalake.DeltaTable(table).delete("\"From\" = 'b'")
    for source in (table, table.parent):
        assert sorted(read(source, needs_time=True)) == [("a", "b", 1), ("c", "a", 2)]
    for inside in (table / "year=1", f"{table}/*/*.parquet", f"{table.parent}/*"):
        with pytest.raises(EepError, match="edges is a Delta table"):
            read(inside)
    write_part(table.parent / "other.parquet", src=[1], dst=[2])
    with pytest.raises(EepError, match=r"Delta table edges .* among other files"):
        read(table.parent)
    monkeypatch.setitem(sys.modules, "deltalake", None)
    with pytest.raises(EepError, match="the 'delta' extra"):
        read(table)


def test_a_deletion_vector_in_files_of_any_name(tmp_path):
    pq.write_table(TRIANGLE, tmp_path / "2024_trino")
    pq.write_table(TRIANGLE, tmp_path / "2023_removed")
    # Delta's magic number, and a 64-bit roaring bitmap that holds row 2.
    bitmap = struct.pack("<IQIIIHHIH", 1681511377, 1, 0, 12346, 1, 0, 0, 16, 2)
    (tmp_path / "dv.bin").write_bytes(
        b"\1" + struct.pack(">I", len(bitmap)) + bitmap + struct.pack(">I", zlib.crc32(bitmap))
    )
    vector = {"storageType": "p", "pathOrInlineDv": (tmp_path / "dv.bin").as_uri(), "offset": 1}
    fields = [{"name": n, "type": "long", "nullable": True, "metadata": {}} for n in ("src", "dst")]
    features = dict.fromkeys(["readerFeatures", "writerFeatures"], ("deletionVectors",))
    actions = {
        "protocol": {"minReaderVersion": 3, "minWriterVersion": 7, **features},
        "metaData": {
            "id": "t",
            "format": {"provider": "parquet", "options": {}},
            "schemaString": json.dumps({"type": "struct", "fields": fields}),
            "partitionColumns": [],
            "configuration": {"delta.enableDeletionVectors": "true"},
        },
        "add": {
            "path": "2024_trino",
            "partitionValues": {},
            "size": (tmp_path / "2024_trino").stat().st_size,
            "modificationTime": 0,
            "dataChange": True,
            "stats": '{"numRecords": 3}',
            "deletionVector": {**vector, "sizeInBytes": len(bitmap), "cardinality": 1},
        },
    }
    (log := tmp_path / "_delta_log" / f"{0:020}.json").parent.mkdir()
    with pytest.raises(EepError, match="cannot read the Delta table"):
        read(tmp_path)
    log.write_text("\n".join(json.dumps({key: action}) for key, action in actions.items()))
    assert read(tmp_path) == PATH


def sink_entry(*names):
    added = ({"path": f"s3://b/moved/{quote(name)}", "action": "add"} for name in names)
    return "\n".join(["v1", *map(json.dumps, added)])


def commit(added, removed=()):
    return json.dumps({"added": added, "removed": removed})


def test_a_streaming_sink_gives_only_committed_parts(tmp_path):
    for number in (1, 2, 3):
        write_part(tmp_path / "k=a%3Ab" / f"part-{number}", src=[number], dst=[number + 1])
    (tmp_path / "_spark_metadata").mkdir()
    (tmp_path / "_spark_metadata" / "0").write_text(sink_entry("k=a%3Ab/part-1", "k=a%3Ab/part-2"))
    assert read(tmp_path) == read(tmp_path / "k=a%3Ab") == read(f"{tmp_path}/*/part-*") == PATH


@pytest.mark.parametrize(
    ("markers", "files", "expected"),
    [
        ({"_SUCCESS": "", "_temporary/0/a": "", ".a.crc": ""}, "a d/b", "a d/b"),
        (
            {
                "s/_spark_metadata/8": "cleaned away",
                "s/_spark_metadata/9.compact": sink_entry("a"),
                "s/_spark_metadata/10": sink_entry("b"),
                "s/_spark_metadata/.11.tmp": sink_entry("c"),
            },
            "other s/a s/b s/c",
            "other s/a s/b",
        ),
        (
            {
                "_committed_1": commit(["p-tid-1-a"]),
                "_committed_2": commit(["p-tid-2-a"], ["p-tid-1-a"]),
                "_started_2": "",
                "_started_3": "",
            },
            "p-tid-0-a p-tid-1-a p-tid-2-a p-tid-2-retry p-tid-3-a",
            "p-tid-0-a p-tid-2-a",
        ),
        ({"b._COPYING_": "", "_x/c": ""}, "_g=1/a a", "_g=1/a a"),
        ({".hoodie/1.commit": ""}, "a", EepError("Hudi table")),
        ({"_started_3": ""}, "a", EepError("a lies beside _started_3")),
        ({"_committed_3": "{"}, "a", EepError("_committed_3 is not understood")),
        ({"_spark_metadata/0": "v2"}, "a", EepError("_spark_metadata/0 is not understood")),
        ({"_spark_metadata/0": sink_entry("b")}, "a", EepError("b, which is not in the folder")),
        ({"_spark_metadata/0": "v1", "_spark_metadata/2": "v1"}, "a", EepError("1 is missing")),
    ],
)
def test_which_files_are_committed(markers, files, expected):
    def inspect():
        return inspect_folder("f", [*markers, *files.split()], lambda name: markers[name].encode())

    if isinstance(expected, EepError):
        with pytest.raises(EepError, match=str(expected)):
            inspect()
    else:
        assert inspect() == (None, expected.split())
