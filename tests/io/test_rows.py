"""What a row means: its relation, its sign, its end, and whether it is a tie at all."""

import logging
from math import inf

import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet

from eep_spark._utils.errors import EepError
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.readers import read_edges
from tests.io.forms import SKIP, TIME, Form, check_form, rows_of
from tests.io.reading import graph_of, read, write

RELATION, SPELLS = {"relation": "r"}, {**TIME, "end": "end"}
MANY = "src,dst,r\n" + "".join(f"1,2,r{number:02}\n" for number in range(64))
DAY_FIRST = "src,dst,time,end\n1,2,24/03/2021,\n2,3,01/05/2021,02/04/2021\n"

# These run on both engines.
MEANINGS = {
    "relations": Form("src,dst,r\n1,2,sues\n2,3,advises\n", [(1, 2, 1), (2, 3, 0)], RELATION),
    "multiplex": Form(
        "2 1 2 5\n1 2 3 7\n", [(1, 2, 5, 1), (2, 3, 7, 0)], {"relation": 1, "weight": 4}
    ),
    "magnitudes": Form(
        "1,2,-1.5\n2,3,2\n3,4,0\n", [(1, 2, 15, 0), (2, 3, 20, 1)], {"sign": 3, "weight": 3}
    ),
    "too many relations": Form(f"{MANY}1,2,r64\n", "'r' gives more than 64 relations", RELATION),
    "lists in both cells": Form(
        'from,to,w\n"1, 2",3;4;,5\n',
        [(u, v, 5) for u in (1, 2) for v in (3, 4)],
        {"split": ",;", "weight": "w"},
    ),
    "gephi's intervals": Form(
        'Source,Target,timeset\n1,2,"<[-Infinity, 3.0]; [5.0, Infinity]>"\n2,3,4\n3,4,<empty>\n',
        [(1, 2, -inf, 3), (1, 2, 5, inf), (2, 3, 4, 4), (3, 4, None, inf)],
        TIME,
    ),
    "gephi's timestamps": Form(
        'Source,Target,timeset\n1,2,"<[1.0, 3.0]>"\n2,3,<[2.0]>\n3,4,<empty>\n4,5,4\n',
        [(1, 2, 1), (1, 2, 3), (2, 3, 2), (3, 4, None), (4, 5, 4)],
        TIME,
    ),
    "a second relation far down": Form(
        "src,dst,layer\n" + "1,2,a\n" * 1500 + "1,2,b\n",
        [(1, 2)] * 1501,
        warning="--relation layer",
    ),
}
MORE_MEANINGS = {
    "64 relations": Form(MANY, [(1, 2, number) for number in range(64)], RELATION),
    "only pairs are intervals": Form('src,dst,timeset\n1,2,"<[1, 3]>"\n', [(1, 2, 1, 3)], TIME),
    "three timestamps": Form(
        'src,dst,timeset\n1,2,"<[1, 3, 4]>"\n', [(1, 2, 1), (1, 2, 3), (1, 2, 4)], TIME
    ),
    "a lone timestamp far down": Form(
        "src,dst,timeset\n" + '1,2,"<[1, 3]>"\n' * 1500 + "2,3,<[2]>\n", "line 1502: the time", TIME
    ),
    "intervals among timestamps": Form(
        'src,dst,timeset\n1,2,<[1]>\n2,3,"<[1, 2]; [4, 5]>"\n', "line 3: the time", TIME
    ),
    "a date goes before a time interval": Form(
        "src,dst,time_interval,sent\n1,2,5,1970-01-02\n", [(1, 2, 86400)], TIME
    ),
    "one relation throughout": Form("src,dst,layer\n" + "1,2,a\n" * 1500, [(1, 2)] * 1500),
    "empty relation": Form("src,dst,r\n1,2,a\n2,3,\n", "line 3.*empty relation; --skip", RELATION),
    "the same, skipped": Form("src,dst,r\n1,2,a\n2,3,\n", [(1, 2, 0)], RELATION | SKIP, "1 bad"),
    "signs as words": Form(
        "1,2,+\n2,3,-\n3,4,Negative\n", [(1, 2, 1), (2, 3, 0), (3, 4, 0)], {"sign": 3}
    ),
    "other words": Form("1,2,1\n2,3,foe\n", "line 2: the sign 'foe'.*--relation", {"sign": 3}),
    "no sign but 0": Form("1,2,0\n", "no edge, as every sign is 0", {"sign": 3}),
    "no weight but 0": Form("1,2,0\n", [], {"weight": 3}, "no edge, as every weight is 0"),
    "only loops": Form("1,1\n2,2\n", [(1, 1), (2, 2)], warning="gives no edge"),
    "negative weights": Form("1,2,-1\n", "negative.*--sign", {"weight": 3}),
    "a weight that rounds to 0": Form(
        "1,2,1e-20\n2,3,1\n", [(1, 2, 0), (2, 3, 10**8)], {"weight": 3}, "rounded"
    ),
    "filters": Form(
        "src,dst,k,y\n1,2,a,1\n2,3,b,1\n3,4,c,1\n4,5,a,2\n",
        [(1, 2), (2, 3)],
        {"where": ["k=a", "y=1", "k=b"]},
    ),
    "a filter's near miss": Form("src,dst,k\n1,2,a\n2,3,A\n", [(1, 2)], {"where": "k=a"}, "'A'"),
    "relations in two spellings": Form(
        "src,dst,r\n1,2,a\n2,3,A\n", [(1, 2, 1), (2, 3, 0)], RELATION, "relations differ"
    ),
    "a no-break space in a list": Form("from,to\n1,2;\xa03\n", [(1, 2), (1, 3)], {"split": ";"}),
    "a filter on an id": Form("1,2\n2,3\n", [(2, 3)], {"where": "1=2"}),
    "a filter's column is no id": Form("7 1 2\n8 2 3\n", [(2, 3)], {"where": {1: 8}}),
    "a filter for empty cells": Form("src,dst,k\n1,2,\n2,3,a\n", [(1, 2)], {"where": "k="}),
    "unwanted rows need not be good": Form(
        "src,dst,k,w\nx,,note,soon\n1,2,tie,5\n", [(1, 2, 5)], {"where": "k=tie", "weight": "w"}
    ),
    "but must be well formed": Form("src,dst,k\n1,2,a\n2,3,4,a\n", "more fields", {"where": "k=a"}),
    "a filter that nothing passes": Form(
        "src,dst,k\n1,2,a\n", "none of 1 rows has k=A", {"where": "k=A"}
    ),
    "a filter without a value": Form("1,2\n", "COLUMN=VALUE", {"where": "k"}),
    "a filter that negates": Form("src,dst,k\n1,2,a\n", "COLUMN=VALUE", {"where": "k!=a"}),
    "a filter that compares": Form("src,dst,k\n1,2,3\n", "COLUMN=VALUE", {"where": "k>=3"}),
    "a filter for None": Form("src,dst,k\n1,2,\n2,3,a\n", [(1, 2)], {"where": {"k": None}}),
    "a filter beside 1.0": Form("src,dst,k\n1,2,1\n2,3,1.0\n", [(1, 2)], {"where": "k=1"}, "'1.0'"),
    "lists as Python and JSON write them": Form(
        """from\tto\na\t['b', "O'c"]\nb\t["a","d"]\nd\t[7]\n7\t[x] y\n""",
        [("a", "b"), ("a", "O'c"), ("b", "a"), ("b", "d"), ("d", "7"), ("7", "[x] y")],
        {"split": ","},
    ),
    "a quoted name in a list": Form(
        'from\tto\na\tb, "Snow, Jon" <j@x>,c\n',
        [("a", "b"), ("a", '"Snow, Jon" <j@x>'), ("a", "c")],
        {"split": ","},
    ),
    "many early ends": Form(
        "src,dst,time,end\n1,2,5,1\n2,3,5,1\n", "check --time and --end", SPELLS
    ),
    "a column that numbers the rows": Form(
        "id,payer,payee\n1,10,11\n2,11,12\n3,12,10\n4,10,13\n5,13,11\n",
        [(10, 11), (11, 12), (12, 10), (10, 13), (13, 11)],
        {"header": True},
    ),
    "nominations": Form(
        "id,friend1,friend2\n1,2,3\n2,3,1\n", [(1, 2), (2, 3)], {"header": True}, "adjlist --header"
    ),
    "a word for a mark": Form("from,to\nx,y and z\n", "each character", {"split": " and "}),
    "an end that says so in a word": Form(
        "src,dst,time,end\n1,2,5,Present\n", [(1, 2, 5, inf)], SPELLS
    ),
    "a filter without a column": Form("a,b\n1,2\n", "no column 'k' for --where", {"where": "k=1"}),
    "an empty list": Form("from,to\n1,2;3\n2,;\n", "line 3.*empty id", {"split": ";"}),
    "a bad value after a list": Form(
        "from,to,w\n1,2;3;4,1\n2,3,5x\n", "line 3: the weight '5x'", {"split": ";", "weight": "w"}
    ),
    "an open end": Form(
        "src,dst,time,end\n1,2,1,\n2,3,2,2\n", [(1, 2, 1, inf), (2, 3, 2, 2)], SPELLS
    ),
    "an end that is not read": Form("src,dst,time,end\n1,2,5,x\n", [(1, 2)], {"end": "end"}),
    "an early end": Form(
        "src,dst,time,end\n1,2,1,2\n2,3,2,1\n", "line 3.*ends before it starts", SPELLS
    ),
    "an early end, skipped": Form(
        "src,dst,time,end\n1,2,1,2\n2,3,2,1\n", [(1, 2, 1, 2)], SPELLS | SKIP, "skipped 1"
    ),
    "an early end, by the order of dates": Form(DAY_FIRST, "ends before it starts", SPELLS),
    "#N/A as a target": Form("src,dst\na,b\nb,#N/A\n", "line 3.*#N/A, for an id; --skip"),
    "#N/A as a source": Form("src,dst\n1,2\n#N/A,3\n#REF!,3\n", [(1, 2)], SKIP, "skipped 2"),
    "#N/A as a time": Form("src,dst,time\n1,2,#N/A\n2,3,5\n", [(1, 2, None), (2, 3, 5)], TIME),
    "an empty file, for snapshots": Form("", "edges.txt is empty", TIME),
    "only a header, for snapshots": Form("src,dst,time\n", "edges.txt is empty", TIME),
    "many bad rows": Form("src,dst\n1,2\n3,\n4,\n", r"2 of 3 rows there are bad(?!.*--skip)"),
    "many, skipped": Form("src,dst\n1,2\n3,\n4,\n", [(1, 2)], SKIP, "2 bad rows of 3; check"),
}
ALL = MEANINGS | MORE_MEANINGS


@pytest.mark.parametrize("name", ALL)
def test_meaning(name, tmp_path, caplog):
    check_form(ALL[name], lambda *given: rows_of(read_edges(*given).rows), tmp_path, caplog)


def test_only_the_whole_file_shows_that_a_tie_ends_early(tmp_path):
    """The first block fits both orders of day and month, and its first row only one."""
    rows = "2,3,01/05/2021,02/04/2021\n" + "1,2,01/01/2021,\n" * 20_000 + "1,2,24/03/2021,\n"
    path = write(tmp_path, f"src,dst,time,end\n{rows}")
    with pytest.raises(EepError, match="ends before it starts in 1 of the rows; --skip"):
        read(path, **SPELLS)
    edges = read_edges(path, ReadOptions(**SPELLS, **SKIP))
    assert (edges.skipped_rows, edges.rows["src"].to_pylist()) == (1, [1] * 20_001)


@pytest.mark.parametrize(
    ("start", "never"),
    [
        (pd.Timestamp("2020-01-01"), pd.Timestamp.max),
        ("2020-01-01", "2999-12-31"),
        (43831, 2958465),
        (1577836800000, 253402300799000),
    ],
)
def test_an_end_that_stands_for_never(start, never):
    frame = pd.DataFrame({"src": [1], "dst": [2], "time": [start], "end": [never]})
    assert read(frame, **SPELLS, needs_dates=True) == [(1, 2, 1577836800, inf)]


def test_far_dates_and_large_cells_do_not_upset_the_check_or_a_message(tmp_path):
    far = pa.array([253402300799 * 10**6, 2**63 - 1], pa.timestamp("us", "Asia/Tokyo"))
    table = pa.table({"src": [1, None], "dst": [2, 3], "time": far[:1].take([0, 0]), "far": far})
    table = table.append_column("body", pa.array(["9" * 10**6, "é" * 10**6]))
    parquet.write_table(table.append_column("image", pa.array([b"\xff"] * 2)), tmp_path / "t")
    for source in (table, tmp_path / "t"):
        assert read(source, **SKIP) == [(1, 2)]
        with pytest.raises(EepError, match=r"row 2: .* has an empty id"):
            read(source, **TIME, time="time")


def test_a_frame_is_not_quietly_read_as_edges_when_told_to_be_an_adjacency_list():
    with pytest.raises(EepError, match="save it as CSV"):
        read(pd.DataFrame({"id": [1], "friend1": [2], "friend2": [3]}), input_format="adjlist")


def test_pandas_periods_are_not_taken_for_excels_days():
    days = pd.PeriodIndex(["2025-01-01", None], freq="D")
    frame = pd.DataFrame({"src": [1, 2], "dst": [2, 3], "time": days})
    assert read(frame, **TIME, needs_dates=True) == [(1, 2, 1735689600), (2, 3, None)]


def test_a_relation_rules_out_a_matrix(tmp_path):
    path = write(tmp_path, "0 1 1 0\n1 0 0 1\n1 0 0 1\n0 1 1 0\n")
    assert read(path, relation=4) == [(0, 1, 0), (1, 0, 1), (1, 0, 1), (0, 1, 0)]


def test_relations_are_those_of_the_whole_source():
    names = [f"r{number}" for number in range(9, -1, -1) for _ in range(300)]
    frame = pd.DataFrame({"src": 1, "dst": 2, "time": range(3000), "r": pd.Categorical(names)})
    early = read_edges(frame, ReadOptions(**RELATION, **TIME)).within(0, 300)
    assert early.relations == tuple(sorted(set(names)))
    assert early.rows["relation"].to_pylist() == [9] * 300 + [8]
    with pytest.raises(EepError, match="more than 64"):
        read(frame.assign(r=frame["time"] // 40), **RELATION)


def test_signs_divide_the_relations_in_which_they_occur():
    table = pa.table(
        {"src": [1, 1, 1, 1], "dst": [2, 3, 4, 5], "r": list("aabc"), "s": [1, -1, 2, 0]}
    )
    edges = read_edges(table, ReadOptions(relation="r", sign="s"))
    assert edges.relations == ("a (negative)", "a (positive)", "b (positive)")
    assert rows_of(edges.rows) == [(1, 2, 1), (1, 3, 0), (1, 4, 2)]


def test_a_pair_is_reciprocal_within_one_relation():
    arcs = [(1, 2, "a"), (2, 1, "b"), (2, 3, "b"), (3, 2, "b"), (3, 2, "a")]
    edges = read_edges(pd.DataFrame(arcs, columns=["src", "dst", "r"]), ReadOptions(**RELATION))
    assert rows_of(edges.reciprocal().rows) == [(2, 3, 1)]


def test_a_vertex_with_only_zeros_is_isolated_in_a_graph_and_absent_from_a_snapshot():
    table = pa.table({"src": [1, 3], "dst": [2, 4], "w": [5, 0]})
    assert graph_of(table, weight="w") == ([3, 4], [(1, 2, 5)])
    assert graph_of(table, weight="w", bipartite=True) == ([3], [4], [(1, 2, 5)])
    assert graph_of(table, weight="w", in_series=True) == ([(1, 2, 5)],)


def test_typed_cells_are_filtered_by_value_and_may_be_lists():
    table = pa.table(
        {"src": [1, 2], "dst": [[2, 3], [4]], "y": [2018.0, 2019.0], "on": [True, True]}
    )
    assert read(table, split=",", where={"y": 2018, "on": True}) == [(1, 2), (1, 3)]
    with pytest.raises(EepError, match="--split"):
        read(table)


def test_a_parquet_column_may_play_several_roles(tmp_path):
    pd.DataFrame({"src": [1, 2], "dst": [2, 3], "w": [-4, 5]}).to_parquet(tmp_path / "e.parquet")
    assert read(tmp_path / "e.parquet", sign="w", weight="w", where="src=1") == [(1, 2, 4, 0)]


def test_the_line_names_the_unused_columns(tmp_path, caplog):
    caplog.set_level(logging.INFO, "eep_spark")
    read(write(tmp_path, "src,note,dst,w,date\n1,x,2,3,2020-01-01\n"), weight="w")
    read(pa.table({"src": [1], "dst": [2], "note": ["x"]}))
    assert "weight = 'w'; not used: 'note', 'date'\n" in caplog.text
    assert "dst = 'dst'; not used: 'note'\n" in caplog.text
