import logging
import os
import pickle
import random
import subprocess
import sys
import threading
from collections import Counter
from contextlib import nullcontext
from itertools import product, takewhile
from unittest import mock

import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eep_spark._utils.errors import EepError
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.readers import read_edges
from eep_spark.io.rows.columns import EDGES
from eep_spark.io.rows.row_conversion import finish_reading
from eep_spark.io.rows.tally import NotLineByLine, Tally
from eep_spark.io.text import encodings
from eep_spark.io.text.arrow_csv import parse_regular
from eep_spark.io.text.block_parser import BlockStart, parse_block, parse_lines
from eep_spark.io.text.dialect import detect_dialect
from eep_spark.io.text.encodings import read_blocks, read_head
from tests.io import dialects
from tests.io.forms import (
    FORMS,
    MORE_FORMS,
    PATH,
    REAL_GRAPHS,
    check_form,
    graph_size,
    rows_of,
    warnings_in,
)

ALL_FORMS = FORMS | MORE_FORMS


def read(source, options=None):
    return rows_of(read_edges(source, options or ReadOptions()).rows)


@pytest.mark.parametrize("form", ALL_FORMS.values(), ids=ALL_FORMS)
def test_form(form, tmp_path, caplog):
    check_form(form, read, tmp_path, caplog)


@pytest.mark.parametrize("form", ALL_FORMS.values(), ids=ALL_FORMS)
def test_form_by_the_grammar_alone(form, tmp_path, caplog, monkeypatch):
    monkeypatch.setattr("eep_spark.io.text.block_parser.parse_regular", lambda *_: None)
    check_form(form, read, tmp_path, caplog)


@pytest.mark.parametrize(("mark", "ending"), [(",", "\n"), (" ", "\r\n")])
def test_only_irregular_text_has_a_limit_on_columns(mark, ending, tmp_path):
    header = ["source", "target", *(f"word{number}x" for number in range(1500))]
    lines = [mark.join(map(str, row)) for row in (header, *([*pair, *[7] * 1500] for pair in PATH))]
    path = tmp_path / "wide.txt"
    path.write_bytes(ending.join(lines).encode())
    assert read(path) == PATH
    path.write_bytes(ending.join([*lines, "# the end"]).encode())
    with pytest.raises(EepError, match=r"1,502 columns, over the limit .* with comments"):
        read(path)


@pytest.mark.parametrize("name", REAL_GRAPHS)
def test_real_graph_needs_no_options(name, data, caplog):
    edges = read_edges(data / name, ReadOptions())
    assert graph_size(edges.rows, edges.declared) == REAL_GRAPHS[name]
    others = [warning for warning in warnings_in(caplog) if "--directed" not in warning]
    assert ["--sign 3" in warning for warning in others] == [True] * ("soc-sign" in name)


@settings(max_examples=100)
@given(dialects.edge_files())
def test_random_dialects_give_the_same_graph(tmp_path, written):
    data, pairs = written
    assert read(dialects.write(tmp_path, data)) == pairs


@settings(max_examples=30)
@given(dialects.edge_files())
def test_block_boundaries_change_nothing(tmp_path, monkeypatch, written):
    def one_line_each(path, encoding):
        return b"".join(read_blocks(path, encoding)).splitlines(keepends=True)

    monkeypatch.setattr("eep_spark.io.text.text_files.read_blocks", one_line_each)
    data, pairs = written
    assert read(dialects.write(tmp_path, data)) == pairs


@settings(max_examples=40)
@given(dialects.edge_files(), st.integers(1, 4))
def test_blocks_parsed_apart_give_the_same_rows_or_say_that_they_cannot(tmp_path, written, step):
    data, pairs = written
    path = dialects.write(tmp_path, data)
    plan = detect_dialect(read_head(path, None), ReadOptions(), EDGES, "e")
    plan = pickle.loads(pickle.dumps(plan))
    lines = b"".join(read_blocks(path, None)).splitlines()
    batches, total = [], Tally()
    for start in range(0, len(lines), step):
        try:
            batch, tally = parse_block(b"\n".join(lines[start : start + step]), plan, "e")
            batches.append(batch)
        except (EepError, NotLineByLine) as error:
            tally = Tally(failure=error)
        total = pickle.loads(pickle.dumps(tally)) + total
    if any("\n" in str(end) for pair in pairs for end in pair):
        with pytest.raises(NotLineByLine):
            finish_reading(total, plan)
    else:
        scales = finish_reading(total, plan)
        assert [row for batch in batches for row in rows_of(scales.apply(batch))] == pairs


def test_arrows_parser_and_the_grammar_agree(monkeypatch):
    fields = [
        "1",
        "20",
        "0",
        "07",
        "-0",
        "-3",
        "+4",
        "0x1",
        " 5",
        "6 ",
        "",
        "a b",
        'a"b',
        "3e9",
        "9" * 10,
    ]
    fields += [
        '"1"',
        '"07"',
        '" 8"',
        '"a,b"',
        '"a""b"',
        '"a\nb"',
        '"a" ',
        ' "a"',
        '"a"b',
        '""',
        '"',
        "#",
    ]
    rng, cases = random.Random(1), []
    for mark, titles in product(",;\t ", [[], ["from", "to"], ["from", "to", '"a\nb"']]):
        top = [mark.join(titles)] * bool(titles)
        plan = detect_dialect("\n".join([*top, f"1{mark}2"]), ReadOptions(sep=mark), EDGES, "e")
        for _ in range(150):
            width, ending = len(titles) or 2, rng.choice(["\n", "\r\n", "\r"])
            rows = [mark.join(rng.choices(fields + ["9"] * 30, k=width)) for _ in range(2)]
            if parse_regular(ending.join([*rows, ""]).encode(), plan):
                block = ending.join([*top, *rows, ""]).encode()
                cases.append((block, plan, parse_lines(block, plan, BlockStart("e"))))
    assert len(cases) > 450
    monkeypatch.setattr("eep_spark.io.text.block_parser.parse_regular", lambda *_: None)
    for block, plan, quick in cases:
        assert parse_lines(block, plan, BlockStart("e")) == quick, block


def test_damaged_files_give_a_graph_or_an_error(tmp_path):
    rng, outcomes = random.Random(1), Counter()
    scraps = [
        b'"',
        b",",
        b";",
        b"\t",
        b" ",
        b"\n",
        b"\r",
        b"#",
        b"\0",
        b"\xff",
        b"-",
        b".",
        b"e999",
    ]
    scraps += [b"9" * 30, b"{", "\ufeff".encode(), "²".encode(), b""]
    for form in [form for form in ALL_FORMS.values() if 0 < len(form.content) < 500] * 3:
        path, options = form.write(tmp_path)
        data = bytearray(path.read_bytes())
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data) + 1)
            data[at : at + rng.choice([0, 0, 1, 5, 99])] = rng.choice(scraps)
        path.write_bytes(data)
        try:
            read_edges(path, options).rows.validate(full=True)
            outcomes["read"] += 1
        except EepError:
            outcomes["refused"] += 1
    assert min(outcomes["read"], outcomes["refused"]) > 50


@pytest.mark.parametrize(
    ("text", "kind"), [("1 2", pa.int32()), (f"1 {2**31}", pa.int64()), ("1 a", pa.string())]
)
def test_ids_get_the_narrowest_type_that_holds_them_all(tmp_path, text, kind):
    (tmp_path / "e").write_text("7 8\n" * 10_000 + text)
    assert read_edges(tmp_path / "e", ReadOptions()).rows.schema.types == [kind, kind]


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
from eep_spark.io import read_options as options, readers as reading
from eep_spark.io.output import writers as writing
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


@settings(max_examples=300)
@given(
    st.lists(st.text("aé", max_size=8), max_size=20),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["utf-8", "utf-16"]),
)
def test_blocks_of_any_size_hold_the_lines_up_to_a_long_one(tmp_path, lines, newline, encoding):
    text = newline.join(["first", *lines])
    (tmp_path / "t").write_bytes(text.encode(encoding))
    expected = text.encode().splitlines(keepends=True)
    fitting = list(takewhile(lambda line: len(line.rstrip()) <= 12, expected))
    sizes = {"HEAD_BYTES": 4, "_SMALL_BLOCK": 1, "_LARGE_BLOCK": 40, "MAX_LINE_BYTES": 12}
    found = []
    outcome = nullcontext() if fitting == expected else pytest.raises(encodings.LongLine)
    with mock.patch.multiple(encodings, **sizes), outcome:
        for block in read_blocks(tmp_path / "t", None):
            found += block.splitlines(keepends=True)
    assert found == fitting
