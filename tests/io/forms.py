"""Small inputs and what they mean, for the tests of both engines."""

import bz2
import gzip
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

from eep_spark._utils.errors import EepError
from eep_spark.io.read_options import ReadOptions


class Form(NamedTuple):
    content: str | bytes
    expected: list | str  # the rows, or a pattern for the error
    options: dict = {}  # noqa: RUF012
    warning: str | None = None
    name: str = "edges.txt"

    def write(self, folder):
        data = self.content.encode() if isinstance(self.content, str) else self.content
        (folder / self.name).write_bytes(data)
        return folder / self.name, ReadOptions(**self.options)


def at(*parts):
    return datetime(*parts, tzinfo=UTC).timestamp()


def rows_of(table):
    return list(zip(*(column.to_pylist() for column in table.columns), strict=True))


TIME, SKIP = {"needs_time": True}, {"skip_bad_rows": True}
PATH = [(1, 2), (2, 3)]
NAMES = "from,to\nZoë,José\nŒuvre €,Zoë\n"
ACCENTS = [("Zoë", "José"), ("Œuvre €", "Zoë")]
GUESS = "first row"
LONG = "".join(f"{number} {number + 1}\n" for number in range(20_000))

# One for each form that the manual names. These run on both engines.
FORMS = {
    "runs of blanks": Form("  1 \t 2  \r\n\r\n \r\n2\t\t3", PATH),
    "semicolons, title, bare CR": Form("My export;\r;\rfrom;to\r1;2\r;\r2; 3;\r", PATH),
    "quotes": Form(
        '"from","to"\n"Snow, Jon" ,"a ""b"""\n"#c", d e\n', [("Snow, Jon", 'a "b"'), ("#c", "d e")]
    ),
    "line break in quotes": Form('from,to,note\n1,2,"a\n7,8\n"\n2,3,\n', PATH),
    "byte-order mark": Form(NAMES.encode("utf-8-sig"), ACCENTS),
    "utf-16": Form(NAMES.encode("utf-16"), ACCENTS),
    "windows-1252": Form(NAMES.encode("cp1252"), ACCENTS, warning="Windows-1252"),
    "given encoding": Form("from,to\nя,ж\n".encode("cp1251"), [("я", "ж")], {"encoding": "cp1251"}),
    "comments, gzip": Form(gzip.compress(b"# a b\n% c d\n1 2\n2 3\n"), PATH, name="e.gz"),
    "header in any order, bz2": Form(
        bz2.compress(b"Type,TARGET,Weight,source\nx,2,5,1\nx,3,5,2\n"), PATH, name="e.bz2"
    ),
    "repeated header": Form("from,to\n1,2\n\ufefffrom,to\n2,3\n", PATH, warning="repeats"),
    "comment mark in an id": Form("a#1 b\nb c#2\n", [("a#1", "b"), ("b", "c#2")], warning=GUESS),
    "leading zeros": Form("007 7\n", [("007", "7")]),
    "null words": Form("NA null\nnan NA\n", [("NA", "null"), ("nan", "NA")], warning=GUESS),
    "large and far-apart ids": Form(
        f"3 400000000\n{2**53 + 1} {2**53}\n{2**63 - 1} {-(2**63)}\n",
        [(3, 400000000), (2**53 + 1, 2**53), (2**63 - 1, -(2**63))],
    ),
    "ids past int64": Form(f"1 {2**63}\n", [("1", str(2**63))]),
    "repeats and loops": Form("3 4\n4 3\n3 4\n5 5\n", [(3, 4), (4, 3), (3, 4), (5, 5)]),
    "snap times, some missing": Form(
        "1\t2\t1200000000.25\n2\t3\t\\N\n3\t4\t\n",
        [(1, 2, 1200000000.25), (2, 3, None), (3, 4, None)],
        TIME,
    ),
    "konect, milliseconds": Form("% sym\n1 2 1 1200000000250\n", [(1, 2, 1200000000.25)], TIME),
    "plain times": Form("1 2 0\n2 3 7\n", [(1, 2, 0), (2, 3, 7)], TIME, "column 3 as the time"),
    "iso dates": Form(
        "src,dst,date\n1,2,2020-02-29\n2,3,2020-03-01T05:30:01.5+05:30\n"
        "3,4,1969-12-31 19:00-0500\n",
        [(1, 2, at(2020, 2, 29)), (2, 3, at(2020, 3, 1, 0, 0, 1, 500000)), (3, 4, 0)],
        TIME,
    ),
    "given date format": Form(
        "1,2,3 APR 20 12:05 am\n2,3,04 mar 99 1:00 PM\n",
        [(1, 2, at(2020, 4, 3, 0, 5)), (2, 3, at(1999, 3, 4, 13))],
        {**TIME, "time": 3, "time_format": "%d %b %y %I:%M %p"},
    ),
    "day first, known from one date; decimal commas": Form(
        "Von;Nach;Gewicht;Datum\n1;2;1,5;04.05.2021\n2;3;2;24.03.2021 10:00\n",
        [(1, 2, at(2021, 5, 4), 15), (2, 3, at(2021, 3, 24, 10), 20)],
        {**TIME, "weight": "Gewicht"},
    ),
    "time first": Form(
        "1600000020 11 12\n1600000040 12 13\n1600000090 13 14\n",
        [(11, 12, 1600000020), (12, 13, 1600000040), (13, 14, 1600000090)],
        TIME,
    ),
    "networkx's dicts": Form(
        "a b {'kind': 'x, y', 'weight': 3}\nb c {'weight': np.float64(0.5)}\n",
        [("a", "b", 30), ("b", "c", 5)],
        {"weight": "weight"},
    ),
    "hashtags": Form("# tags\n#a #b 1\n#b #c 2\n", [("#a", "#b"), ("#b", "#c")]),
    "counts like a row": Form("9 3\n1 2\n2 3\n1 3\n", [(9, 3), *PATH, (1, 3)], warning="counts"),
    "weights": Form(
        "1 2 0.1\n2 3 1e2\n3 4 +2.25\n", [(1, 2, 10), (2, 3, 10000), (3, 4, 225)], {"weight": 3}
    ),
    "skipped rows": Form('1,2\n9\n,4\n"5"x,6\n2,3\n', PATH, SKIP, "skipped 3 bad rows"),
    "ambiguous dates": Form("1,2,03/04/2020\n", "'03/04/2020'.*--time-format", TIME),
    "impossible date": Form("1,2,2021-02-29\n", "'2021-02-29'", TIME),
    "unclear time column": Form("1 2 5 7\n", "--time", TIME),
    "one field": Form("1 2\n3\n4 5\n", "edges.txt.*'3' has too few fields"),
    "empty id": Form("1,2\n3,\n", "edges.txt.*'3,' has an empty id"),
    "unquoted separator": Form("from,to\nSnow, Jon,Arya\n", "more fields than the header"),
    "negative weight": Form("1 2 1\n2 3 -1\n", "weight '-1'", {"weight": "3"}),
    "truncated gzip": Form(gzip.compress(LONG.encode())[:-500], "truncated", name="e.gz"),
    "truncated bz2": Form(bz2.compress(LONG.encode(), 1)[:-500], "truncated", name="e.bz2"),
    "binary": Form(bytes(range(256)), "binary file"),
    "long line": Form(f"{LONG}1 {'2' * 2**20}\n", "limit of 1 MB"),
}

# Detection is shared by the engines, so these run locally only.
MORE_FORMS = {
    "empty": Form("", []),
    "only comments": Form("# nothing\n", []),
    "only a header": Form("source,target\n", []),
    "a line break in the header": Form('from,to,"a\r\nnote"\r\n1,2,x\r\n2,3,y\r\n', PATH),
    "an id like Parquet's mark": Form("PAR1\tb\n".encode("utf-16"), [("PAR1", "b")], warning=GUESS),
    "node_1, node_2": Form("NODE_2,node_1\nb,a\n", [("a", "b")]),
    "numbered names are data": Form(
        "node1 node2\nnode3 node4\n", [("node1", "node2"), ("node3", "node4")], warning=GUESS
    ),
    "unknown header": Form("left right\n1 2\n2 3\n", PATH),
    "unknown header over names": Form("who,whom,n\na,b,1\n", [("a", "b")], warning="the ids"),
    "a header like the ids below": Form("C1,C2,x\nC3,C4,1\n", [("C3", "C4")], warning="a header"),
    "forced header, repeated as data": Form("0,1\n0,1\n", [(0, 1)], {"header": True}),
    "forced data": Form("from,to\na,b\n", [("from", "to"), ("a", "b")], {"header": False}),
    "header in a comment": Form("# dst src\n2 1\n3 2\n", PATH),
    "pandas index": Form(",a,b\n0,1,2\n1,2,3\n", PATH),
    "R row names": Form('"from" "to"\n"1" 7 8\n"2" 8 9\n', [(7, 8), (8, 9)]),
    "columns by name": Form("x,who,whom\n,a,b\n", [("b", "a")], {"src": "Whom", "dst": "who"}),
    "columns by number": Form("9 2 1\n9 3 2\n", PATH, {"src": 3, "dst": "2"}),
    "excel's sep line": Form("sep=;\n1;2\n2;3\n", PATH),
    "given separator": Form("1:2\n2:3\n", PATH, {"sep": ":"}),
    "header words in a note": Form("1,2,from Ann to Bob\n2,3,x\n", PATH),
    "header words in a title": Form("Links from Ann to Bob\nsrc dst\n1 2\n2 3\n", PATH),
    "indented by a tab": Form("\t1\t2\n\t2\t3\n", PATH),
    "floats beside integers": Form("1,2.0\n2,3\n", [("1", "2.0"), ("2", "3")]),
    "start and end are not ids": Form("a,b,start,end\n1,2,5,6\n2,3,5,6\n", PATH, warning="the ids"),
    "two pairs of id names": Form("id1,id2,from,to\n5,6,1,2\n5,6,2,3\n", PATH, warning="the ids"),
    "letters as a header": Form("v,w\na,b\n", [("a", "b")]),
    "letters as ids": Form("u v\nw x\n", [("u", "v"), ("w", "x")], warning=GUESS),
    "header words as ids": Form(
        "ego alter\nalter id\n", [("ego", "alter"), ("alter", "id")], warning=GUESS
    ),
    "header words further down": Form("a b\ni j\n", [("a", "b"), ("i", "j")], warning=GUESS),
    "w is a weight": Form("x,v,w\n1,2,5\n2,3,5\n", PATH),
    "French": Form("poids;Cible;Émetteur\n5;b;a\n", [("a", "b")]),
    "Polish": Form("cel,źródło\nb,a\n", [("a", "b")]),
    "neo4j": Form("w:int,:END_ID(P),p:START_ID(P)\n5,2,1\n", [(1, 2, 5)], {"weight": "w"}),
    "a list under the last name": Form(
        "user,item,features\n1,a,0,0.1\n1,b,0,0.2\n", [("1", "a"), ("1", "b")]
    ),
    "decimal commas between commas": Form(
        "src,dst,w\n1,2,0,5\n1,3,1,5\n", "more fields", {"weight": "w"}
    ),
    "R row names of a subset": Form("src dst w\n4 1 2 5\n9 2 3 5\n", "more fields"),
    "counts of another width": Form(
        "3 3\n1 2 5\n2 3 5\n1 3 5\n", [*PATH, (1, 3)], warning="as counts"
    ),
    "counts above a long list": Form(
        "9 300\n" + "1 2 5\n" * 300, [(9, 300)] + [(1, 2)] * 300, warning="--header"
    ),
    "the same, left out": Form("9 300\n" + "1 2 5\n" * 300, [(1, 2)] * 300, {"header": True}),
    "two sides after row numbers": Form(
        "no,x,user,movie\n1,5,7,20\n2,6,8,21\n3,5,7,22\n",
        [(7, 20), (8, 21), (7, 22)],
        warning="took 'user' and 'movie'",
    ),
    "rows that a stray quote swallowed are not skipped": Form(
        'src,dst\n1,2\n"3,4\n5,6\n7"x,8\n9,10\n', "(?s)3,4.*misplaced quote", SKIP
    ),
    "letters to split at": Form("src,dst\n1,2\n", "punctuation marks, not 'and'", {"split": "and"}),
    "broken header": Form('"a,', "the header.*misplaced quote", {"header": True}),
    "one count": Form("3\n1 2\n2 3\n1 3\n", [*PATH, (1, 3)], warning="as counts"),
    "a falling path has no counts": Form("4 3\n3 2\n2 1\n1 0\n", [(4, 3), (3, 2), (2, 1), (1, 0)]),
    "comment like a row": Form("#red 1\nblue 1\n", [("blue", "1")], warning="--no-comments"),
    "no comments": Form("#red 1\n%b 1\n", [("#red", "1"), ("%b", "1")], {"comments": False}),
    "a time that is not read is no id": Form("5 1 2\n4 2 3\n", PATH, {"time": 1}),
    "names, spaces and decimal commas": Form(
        "a b 0,5\nb c 1\n", [("a", "b", 5), ("b", "c", 10)], {"weight": 3}
    ),
    "comma of thousands or decimals": Form(
        "1\t2\t1,500\n2\t3\t7\n", "decimals or thousands", {"weight": 3}
    ),
    "the same beside semicolons": Form("1;2;1,500\n", [(1, 2, 15)], {"weight": 3}, "as a decimal"),
    "both decimal marks": Form("1;2;1.500\n2;3;0,5\n", "different decimal marks", {"weight": 3}),
    "blanks inside quotes": Form('1," 2"\n', [("1", " 2")]),
    "pipes": Form("1|2\n2|3\n", PATH),
    "tabs and spaced names": Form("from\tto\nJon Snow\tA, B\n", [("Jon Snow", "A, B")]),
    "runs of tabs": Form("a b\t\tc\nd\te f\n", [("a b", "c"), ("d", "e f")], warning=GUESS),
    "spaces with decimal commas": Form("1 2 0,5\n2 3 1,5\n", PATH),
    "date and time between spaces": Form(
        "1 2 2020-01-02 03:04:05\n", [(1, 2, at(2020, 1, 2, 3, 4, 5))], TIME
    ),
    "compact dates": Form(
        "1 2 20200304\n", [(1, 2, at(2020, 3, 4))], {**TIME, "time": 3, "time_format": "%Y%m%d"}
    ),
    "bad times that are not needed": Form("src,dst,time\n1,2,soon\n2,3,x\n", PATH),
    "ids that only look like integers": Form("1 0x1F\n-0 2\n", [("1", "0x1F"), ("-0", "2")]),
    "utf-16 without a mark": Form(NAMES.encode("utf-16-be"), ACCENTS),
    "gzip under another name": Form(gzip.compress(b"1 2\n2 3\n"), PATH),
    "uneven rows": Form("1 2\n2 3 4\n5 6\n", [*PATH, (5, 6)], warning="more than the usual 2"),
    "late comment": Form("1,2\n#tag,2\n2,3\n", PATH, warning="taken as comments"),
    "full-precision weights": Form(f"1 2 {1 / 3}\n", [(1, 2, 333333333)], {"weight": 3}, "rounded"),
    "empty id between tabs": Form("1\t2\t9\n3\t\t9\n", "line 2.*empty id"),
    "line numbers far down": Form(f"# c\n{LONG}\n7\n", "line 20003: the row '7'"),
    "bad time far down": Form(
        LONG.replace("\n", " 5\n") + "1 2 5x\n", "line 20001: the time", TIME
    ),
    "unclosed quote": Form('1,2\n3,"4\n5,6\n', "line 2: a quote is opened", SKIP),
    "header among rows": Form("a b\nsource target\nc d\n", "--header or --no-header"),
    "dates and numbers": Form("1,2,2020-01-01\n2,3,5\n", "mixes dates and numbers", TIME),
    "konect without times": Form("% sym posweighted\n1 2 5\n", "no time column", TIME),
    "missing column": Form("a,b\n1,2\n", "no column 'c' for --src.*'a', 'b'", {"src": "c"}),
    "missing weight": Form(
        "1 2 1\n2 3\n", "line 2.*no number for its weight; --skip", {"weight": 3}
    ),
    "weights too heavy": Form("1 2 900000000000000\n" * 2000, r"2\^60", {"weight": 3}),
    "all rows bad": Form("1\n2\n", "all 2 rows are bad", SKIP),
    "wrong encoding": Form(NAMES.encode("cp1252"), "not utf-8", {"encoding": "utf8"}),
    "unknown encoding": Form("1 2\n", "not a known encoding", {"encoding": "klingon"}),
    "unknown date format": Form("1 2 3\n", "not understood", {**TIME, "time_format": "dd/MM/yyyy"}),
    "json": Form('{"src": 1, "dst": 2}\n', [(1, 2)]),
    "a broken zip": Form(b"PK\x03\x04....", "not valid zip"),
}

REAL_GRAPHS = {
    "temporal/facebook-links-monthly.tsv.gz": (60_730, 606_175),
    "temporal/CollegeMsg.txt.gz": (1_899, 13_838),
    "temporal/out.opsahl-ucsocial": (1_899, 13_838),
    "temporal/soc-sign-bitcoinotc.csv.gz": (5_881, 21_492),
    "static/email-Enron.txt.gz": (36_692, 183_831),
    "static/ca-GrQc.txt": (5_242, 14_484),
    "airports/brazil-airports.edgelist": (131, 1_003),
    "airports/europe-airports.edgelist": (399, 5_993),
    "airports/usa-airports.edgelist": (1_190, 13_599),
    "temporal/manufacturing-email.csv.gz": (167, 3_250),
    "labelled/hospital_lyon_contacts.dat.gz": (75, 1_139),
    "labelled/film.edge.gz": (27_312, 122_514),
    "labelled/actor.edge.gz": (7_758, 26_646),
    "static/cnr-2000.parquet": (325_557, 2_738_969),
    "formats/power-US-Grid.mtx": (4_941, 6_594),
    "formats/USAir97.net": (332, 2_126),
    "formats/airlines.graphml": (235, 1_297),
    "formats/netscience.gml": (1_589, 2_742),
    "formats/asoiaf-book1-edges.csv": (187, 684),
    "formats/asoiaf-book2-edges.csv": (259, 775),
}


def graph_size(rows, declared=()):
    """Vertices, and distinct undirected pairs without loops, of a table with `src` and `dst`."""
    columns = [rows["src"], rows["dst"], *declared]
    ids = np.concatenate([column.to_numpy(zero_copy_only=False) for column in columns])
    numbers, vertices = pd.factorize(ids)
    low, high = np.sort(numbers[: 2 * len(rows)].reshape(2, -1), axis=0)
    return len(vertices), np.count_nonzero(
        np.diff(np.sort((low * len(vertices) + high)[low != high]), prepend=-1)
    )


def warnings_in(caplog):
    ours = (record for record in caplog.records if record.name == "eep_spark")
    return [record.getMessage() for record in ours if record.levelname == "WARNING"]


def check_form(form, read, folder, caplog):
    """`read` takes a path and options, and gives the rows as tuples."""
    if isinstance(form.expected, str):
        with pytest.raises(EepError, match=form.expected):
            read(*form.write(folder))
        return
    assert read(*form.write(folder)) == form.expected
    warnings = warnings_in(caplog)
    assert any(form.warning in text for text in warnings) if form.warning else not warnings
