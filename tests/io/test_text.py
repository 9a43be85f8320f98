import logging
import os
import subprocess
import sys
import threading

import pytest
from hypothesis import given, settings

from eep_spark.errors import EepError
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.reading import read_edges
from eep_spark.io.text.decoding import read_blocks
from tests.io import dialects
from tests.io.forms import FORMS, MORE_FORMS, PATH, REAL_GRAPHS, check_form, graph_size, rows_of

ALL_FORMS = FORMS | MORE_FORMS


def read(source, options=None):
    return rows_of(read_edges(source, options or ReadOptions()).rows)


@pytest.mark.parametrize("form", ALL_FORMS.values(), ids=ALL_FORMS)
def test_form(form, tmp_path, caplog):
    check_form(form, read, tmp_path, caplog)


@pytest.mark.parametrize("name", REAL_GRAPHS)
def test_real_graph_needs_no_options(name, data):
    edges = read_edges(data / name, ReadOptions())
    declared = [v for side in edges.declared for v in side.to_pylist()]
    assert graph_size(rows_of(edges.rows), declared) == REAL_GRAPHS[name]


@settings(max_examples=150)
@given(dialects.edge_files())
def test_random_dialects_give_the_same_graph(tmp_path, written):
    data, pairs = written
    assert read(dialects.write(tmp_path, data)) == pairs


@settings(max_examples=50)
@given(dialects.edge_files())
def test_block_boundaries_change_nothing(tmp_path, monkeypatch, written):
    def one_line_each(path, encoding):
        return b"".join(read_blocks(path, encoding)).splitlines(keepends=True)

    monkeypatch.setattr("eep_spark.io.text.parts.read_blocks", one_line_each)
    data, pairs = written
    assert read(dialects.write(tmp_path, data)) == pairs


@pytest.mark.parametrize("late", ["alice", "007", "Zoë"])
def test_text_id_a_million_rows_down(tmp_path, late):
    (tmp_path / "e").write_bytes(b"7 8\n" * 1_000_000 + f"{late} 7\n".encode("cp1252"))
    rows = read_edges(tmp_path / "e", ReadOptions()).rows
    assert len(rows) == 1_000_001
    assert rows_of(rows.slice(999_999)) == [("7", "8"), (late, "7")]


def test_folder_and_glob_of_parts(tmp_path):
    for name, text in {"a.csv": "", "b.csv": "to,from\n2,1\n", "c.csv": "to,from\n3,2\n"}.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "_SUCCESS").write_text("done")
    assert read(tmp_path) == read(f"{tmp_path}/*.csv") == PATH
    (tmp_path / "d.csv").write_text("from,to\n3,4\n")
    with pytest.raises(EepError, match=r"d\.csv starts with 'from,to', unlike the first"):
        read(tmp_path)


def test_pipe(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    threading.Thread(
        target=(tmp_path / "pipe").write_text, args=["1 2\n2 3\n"], daemon=True
    ).start()
    assert read(tmp_path / "pipe") == PATH


@pytest.mark.parametrize(
    ("source", "message"),
    [("absent.csv", "no such file"), ("", "empty"), ("hdfs:///e", "engine spark"), (7, "a path")],
)
def test_unreadable_source(source, message):
    with pytest.raises(EepError, match=message):
        read(source)


def test_detection_is_reported_in_one_line(tmp_path, caplog):
    (tmp_path / "e").write_text("to;from\n1;2\n")
    with caplog.at_level(logging.INFO, "eep_spark"):
        read(tmp_path / "e")
    assert caplog.messages == [
        f"{tmp_path / 'e'}: separated by semicolons, a header, src = 'from', dst = 'to'"
    ]


def test_text_in_and_out_imports_nothing_heavy(tmp_path):
    script = """
import sys
from eep_spark.io import read_options as options, reading
from eep_spark.io.output import writing
edges = reading.read_edges("e", options.ReadOptions(needs_time=True, weight="w"))
pairs = edges.within(0, 1609459200).rows.select([0, 1])
writing.write_table(pairs.rename_columns(["id", "position"]), "out.csv")
reading.read_positions("out.csv")
heavy = {"pandas", "pyarrow.dataset", "networkx", "scipy", "numba", "pyspark"}
print(sorted(heavy & sys.modules.keys()))
"""
    (tmp_path / "e").write_text('id1,id2,time,w\n"a",=b,2020-01-01,0.5\n')
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.stdout == "[]\n", done.stderr
