"""Forms that people bring: split dates, wide tables, JSON, two rows of ids, loose commas."""

import datetime
import json
import random
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from eep_spark import EepError
from eep_spark.io.files.input_files import local_path
from eep_spark.io.readers import read_edges, read_positions
from tests.io.forms import PATH, SKIP, TIME, Form, at, check_form, rows_of
from tests.io.reading import graph_of, read, warnings_in, write

DATES = {**TIME, "needs_dates": True}
WIDE = "from,to,2019,2020\n1,2,4,\n2,3,0,2.5\n"
NOTES = "from,to,note\n1,2,fine\n"

ON_BOTH_ENGINES = {
    "year, month and day": Form(
        "src,dst,Day,Month,Year\n1,2,29,Feb,2020\n2,3,1,12,1999\n",
        [(1, 2, at(2020, 2, 29)), (2, 3, at(1999, 12, 1))],
        DATES,
    ),
    "seasons": Form(
        "src,dst,when\n1,2,2011-12\n2,3,2012-13\n",
        [(1, 2, at(2011, 1, 1)), (2, 3, at(2012, 1, 1))],
        DATES,
    ),
    "a column for each year": Form(
        WIDE, [(1, 2, 2019, 40), (2, 3, 2020, 25)], {**TIME, "weight": "weight"}
    ),
    "Gephi's Type": Form(
        "Source,Target,Type\n1,2,Undirected\n2,3,Directed\n3,3,Undirected\n",
        [(1, 2), (2, 3), (3, 3), (2, 1)],
        {"directed": True},
    ),
    "JSON Lines": Form(
        '{"to": 2, "from": 1, "w": 1}\n\n{"from": 2, "to": "x", "w": 0.5}\n',
        [("1", "2", 10), ("2", "x", 5)],
        {"weight": "w"},
    ),
    "commas in a note": Form(f"{NOTES}2,3,late, again\n", PATH, warning="after the columns"),
    "a dropped id in a list": Form(
        "from,to\n1,2;9\n9,1\n2,3\n", PATH, {"split": ";", "drop": (9,)}
    ),
    "missing weights and times": Form(
        "src,dst,time,w\n1,2,5,1\n2,3,unknown,1\n3,4,6,#DIV/0!\n4,5,,2\n",
        [(1, 2, 5, 1), (4, 5, None, 2)],
        {**TIME, **SKIP, "weight": "w"},
        "skipped 2 bad rows",
    ),
}
FORMS = ON_BOTH_ENGINES | {
    "parts by number": Form("1 2 2020 3\n", [(1, 2, at(2020, 3, 1))], {**TIME, "time": "3,4"}),
    "parts as a list": Form(
        "a,b,y,m\n1,2,2020,3\n", [(1, 2, at(2020, 3, 1))], {**TIME, "time": ["y", "m"]}
    ),
    "parts before the ids": Form("year,month,a,b\n2020,3,1,2\n", [(1, 2, at(2020, 3, 1))], DATES),
    "parts that are not read": Form("y,m,a,b\n2020,3,1,2\n", [(1, 2)], {"time": "y,m"}),
    "years that are cut as numbers": Form("src,dst,year,month\n1,2,2020,3\n", [(1, 2, 2020)], TIME),
    "quarters": Form("src,dst,year,quarter\n1,2,2020,Q3\n", [(1, 2, at(2020, 7, 1))], DATES),
    "hours, in a zone": Form(
        "src,dst,year,month,day,hour\n1,2,2020,7,1,9\n",
        [(1, 2, at(2020, 7, 1, 7))],
        {**DATES, "timezone": "Europe/Berlin"},
    ),
    "an end in parts": Form(
        "src,dst,y,m,y2,m2\n1,2,2020,1,2020,2\n2,3,2020,1,,\n",
        [
            (1, 2, at(2020, 1, 1), at(2020, 2, 29, 23, 59, 59, 999999)),
            (2, 3, at(2020, 1, 1), np.inf),
        ],
        {**DATES, "time": "y,m", "end": "y2,m2"},
    ),
    "a missing month": Form(
        "src,dst,year,month\n1,2,2020,-9\n2,3,,4\n",
        [(1, 2, at(2020, 1, 1)), (2, 3, None)],
        DATES,
        "1 rows lack a part",
    ),
    "a mistyped month": Form(
        "src,dst,year,month\n" + "1,2,2020,3\n" * 4 + "2,3,2020,3x\n", "the month '3x'", DATES
    ),
    "a mistyped Type": Form(
        "src,dst,Type\n1,2,Undirected\n2,3,Directed\n3,4,Directed.\n",
        [(1, 2), (2, 3), (3, 4), (2, 1)],
        {"directed": True},
    ),
    "a mistyped number below a header": Form(
        "giver,taker,n\n" + "a,b,1\nb,a,1\n" * 5 + "a,b,1?\n",
        [("a", "b"), ("b", "a")] * 5 + [("a", "b")],
    ),
    "empty rows in a matrix": Form(
        ",a,b,c\na,0,1,0\n,,,\nb,1,0,1\nc,0,1,0\n", [("a", "b"), ("b", "c")]
    ),
    "a matrix with remarks": Form(
        "who,a,b,c,note\na,0,1,0,x\nb,1,0,1,y\nc,0,1,0,z\n",
        [("a", "0"), ("b", "1"), ("c", "0")],
        warning="adjacency matrix",
    ),
    "30 February": Form("src,dst,year,month,day\n1,2,2021,2,30\n", "line 2: the day '30'", DATES),
    "month 13": Form("1,2,2021,13\n", "the month '13'", {**TIME, "time": "3,4"}),
    "a day without a month": Form(
        "src,dst,year,day\n1,2,2021,3\n", "--time takes", {**TIME, "time": "year,day"}
    ),
    "a date and a time of day": Form(
        "src,dst,Time,Date\n1,2,9:30,24/03/2021\n2,3,,25/03/2021\n",
        [(1, 2, at(2021, 3, 24, 9, 30)), (2, 3, at(2021, 3, 25))],
        TIME,
    ),
    "a comma in the name of a time": Form(
        'src,dst,"day, UTC"\n1,2,5\n', [(1, 2, 5)], {**TIME, "time": "day, UTC"}
    ),
    "months that look like seasons": Form(
        "src,dst,date\n1,2,2011-12\n", [(1, 2, at(2011, 12, 1))], TIME
    ),
    "a wide table, unweighted": Form(WIDE, [(1, 2, 2019), (2, 3, 2020)], TIME),
    "a wide table, summed": Form(WIDE, [(1, 2, 40), (2, 3, 25)], {"weight": "weight"}),
    "a wide table under unknown names": Form(
        "giver,taker,X2019,X2020\na,b,1,..\n", [("a", "b", 2019)], TIME
    ),
    "years as a header": Form("giver,taker,2019,2020\na,b,1,0\n", [("a", "b", 2019)], TIME),
    "years as data": Form("a,b,2019,2020\nb,c,2001,2003\n", [("a", "b"), ("b", "c")]),
    "a comma in an id": Form("from,to,note\na,b,x\nSnow, Jon,b,x\n", "line 3.*more fields"),
    "a comma in a weight": Form(
        "from,to,w,note\n1,2,3,x\n2,3,0,5,x\n", "line 3.*more fields", {"weight": "w"}
    ),
    "a weight in another format is not skipped": Form(
        "1;2;5\n2;3;1.234,5\n", "the weight '1.234,5'", {**SKIP, "weight": 3}
    ),
    "a header of words above words": Form(
        "Hero,Ally\n" + "a,b\nb,c\nc,a\n" * 12, [("a", "b"), ("b", "c"), ("c", "a")] * 12
    ),
    "a dropped id that is absent": Form("1,2\n2,3\n", PATH, {"drop": ("02",)}, "no row has the id"),
    "JSON pairs": Form("[[1, 2], [2, 3]]", PATH),
    "JSON under a key": Form('{"n": 1, "rows": [{"origin": 1, "dest": 2}]}', [(1, 2)]),
    "nested JSON": Form('{"from": {"id": 1}, "to": {"id": 2}}\n' * 2, [(1, 2)] * 2),
    "Cytoscape's elements": Form(
        '[{"data": {"id": 1}}, {"data": {"source": 1, "target": 1}}]', [(1, 1)], warning="no edge"
    ),
    "a broken JSON line": Form('{"src": 1, "dst": 2}\n{"src": 2,\n', "line 2.*not a JSON object"),
    "a JSON record without an end": Form('[{"src": 1, "dst": 2}, {"src": 2}]', "row 2.*empty id"),
}


@pytest.mark.parametrize("name", FORMS)
def test_form(name, tmp_path, caplog):
    check_form(FORMS[name], lambda *given: rows_of(read_edges(*given).rows), tmp_path, caplog)


@pytest.mark.parametrize("units", [["month"], ["month", "day", "hour", "minute"], ["week"]])
def test_date_parts_agree_with_pandas(units, tmp_path):
    times = pd.Series(
        pd.to_datetime(np.random.default_rng(0).integers(-(10**9), 10**9, 500), unit="s")
    )
    if units == ["week"]:
        parts = times.dt.isocalendar()[["year", "week"]].astype(int)
        expected = times.dt.to_period("W").dt.start_time
    else:
        parts = pd.DataFrame({unit: getattr(times.dt, unit) for unit in ["year", *units]})
        expected = pd.to_datetime(parts.assign(day=parts.get("day", 1)))
    frame = parts.assign(src=1, dst=2)
    for source in (frame, write(tmp_path, frame.to_csv(index=False))):
        assert [row[2] for row in read(source, **DATES)] == [t.timestamp() for t in expected]


def test_a_wide_table_agrees_with_melt(tmp_path):
    chance = np.random.default_rng(0)
    frame = pd.DataFrame(chance.integers(0, 3, (1500, 40)), columns=range(1980, 2020))
    frame = frame.assign(src=range(1500), dst=range(1, 1501)).astype({1990: float})
    long = frame.melt(["src", "dst"]).query("value > 0")
    for source in (frame, write(tmp_path, frame.to_csv(index=False))):
        assert sorted(read(source, **TIME, weight="weight")) == sorted(map(tuple, long.to_numpy()))


@pytest.mark.parametrize("orient", ["records", "columns", "split", "values", "table"])
def test_json_as_pandas_writes_it(orient, tmp_path):
    text = pd.DataFrame(PATH, columns=["source", "target"]).to_json(orient=orient)
    assert read(write(tmp_path, text)) == PATH


def test_json_lines_in_parts_whose_types_change_far_down(tmp_path):
    lines = [json.dumps({"src": number, "dst": number + 1}) for number in range(60_000)]
    write(tmp_path, "\n".join(lines), "part-0.json")
    write(tmp_path, '{"dst": 0, "src": "x"}\n', "part-1.json")
    assert read(tmp_path) == [*((str(n), str(n + 1)) for n in range(60_000)), ("x", "0")]


def test_positions_as_json(tmp_path):
    path = write(tmp_path, '[{"id": "a", "position": 1}, {"id": "b", "position": 0}]')
    assert rows_of(read_positions(path)) == [("a", 1), ("b", 0)]


class Tensor:
    """This stands in for a tensor of PyTorch, which is too large a dependency for one test."""

    def __init__(self, values):
        self.numpy = lambda: np.array(values)

    def detach(self):
        return self

    cpu = detach


ENDS = [[0, 1, 1, 2, 3], [1, 0, 2, 1, 4]]


@pytest.mark.parametrize(
    "convert", [np.array, Tensor, list, pd.DataFrame, lambda ends: tuple(map(np.array, ends))]
)
def test_two_rows_are_sources_and_targets(convert, caplog):
    assert read(convert(ENDS)) == list(zip(*ENDS, strict=True))
    assert not warnings_in(caplog)


def test_two_short_rows_may_be_either(caplog):
    ends = np.array(ENDS)[:, :4]
    assert len(read(ends, input_format="edge-index")) == 4
    assert len(read(ends, input_format="edges")) == len(read(ends.tolist())) == 2
    assert "edge-index" not in warnings_in(caplog)
    assert len(read(ends)) == 4
    assert "input_format='edges'" in warnings_in(caplog)


def test_a_geometric_graph_keeps_its_isolated_vertices_and_weights():
    data = SimpleNamespace(edge_index=Tensor([[0], [1]]), num_nodes=3, edge_weight=Tensor([7]))
    assert graph_of(data, weight="weight") == ([0, 1, 2], [(0, 1, 7)])


@pytest.mark.parametrize("cell", [datetime.date(2021, 3, 1), 42794], ids=["date", "serial"])
def test_a_workbook_that_counts_from_1904(cell, tmp_path):
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904
    for row in (["src", "dst", "date"], [1, 2, cell]):
        book.active.append(row)
    book.save(tmp_path / "e.xlsx")
    text = write(tmp_path, "src,dst,date\n1,2,42794\n")
    assert read(tmp_path / "e.xlsx", **DATES) == [(1, 2, at(2021, 3, 1))]
    assert read(text, **TIME, time_format="excel1904") == [(1, 2, at(2021, 3, 1))]


def test_the_interval_of_a_gexf_graph_bounds_its_edges(tmp_path):
    text = """<gexf><graph mode="dynamic" start="2" end="9"><edges>
    <edge source="1" target="2"/><edge source="2" target="3" start="4"/>
    <edge source="3" target="4" start="1" end="3"/></edges></graph></gexf>"""
    assert read(write(tmp_path, text), **TIME) == [(1, 2, 2, 9), (2, 3, 4, 9), (3, 4, 1, 3)]


@pytest.mark.parametrize(
    "empty", ["", "payer,payee,sent,w,r\n", pd.DataFrame(), pa.table({"a": []})]
)
def test_an_input_may_be_empty_where_that_is_allowed(empty, tmp_path):
    source = write(tmp_path, empty) if isinstance(empty, str) else empty
    assert read(source, **DATES, weight="w", relation="r", may_be_empty=True) == []


def test_a_cell_of_many_recipients_takes_memory_for_its_edges_only(tmp_path):
    recipients = [f"person{number}@example.org" for number in range(12_000)]
    cell = ";".join(recipients)
    before = pa.default_memory_pool().max_memory()

    rows = read(write(tmp_path, f"from,to\nboss,{cell}\n{cell},boss\n"), split=";")

    assert rows == [*(("boss", to) for to in recipients), *((to, "boss") for to in recipients)]
    # A copy of the cell for each recipient would take 3 GB.
    assert pa.default_memory_pool().max_memory() - before < 100e6
    with pytest.raises(EepError, match=r"line 2: 12,000 sources and 12,000 targets.*limit"):
        read(write(tmp_path, f"from,to\n{cell},{cell}\n"), split=";")


def test_lists_in_both_cells_agree_with_explode():
    chance = random.Random(0)
    lists = [[chance.sample(range(50), chance.randint(1, 4)) for _ in "ab"] for _ in range(200)]
    frame = pd.DataFrame(lists, columns=["src", "dst"]).assign(w=range(1, 201))
    expected = frame.explode("src").explode("dst")
    assert read(frame, split=",", weight="w") == list(map(tuple, expected.to_numpy()))


def test_a_windows_drive_is_no_scheme(tmp_path, monkeypatch):
    for name in (r"C:\data\edges.csv", "C:/data/edges.csv", r"\\server\share\edges.csv"):
        assert local_path(name) == Path(name)
    assert PureWindowsPath(str(local_path("file:///C:/my%20data/e.csv"))) == PureWindowsPath(
        r"C:\my data\e.csv"
    )
    assert local_path("s3://bucket/e.csv") is None
    monkeypatch.chdir(tmp_path)
    write(tmp_path, "1,2\n2,3\n", r"C:\data\edges.csv")
    assert read(r"C:\data\edges.csv") == PATH


def test_spark_reads_a_path_with_a_drive_but_no_other_colon():
    from eep_spark.engines.spark.input.sources import has_colon

    assert not has_colon(PureWindowsPath(r"C:\data\edges.csv"))
    assert has_colon(Path("/data/10:30/edges.csv"))
