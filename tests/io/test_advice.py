"""Following the advice of each message of the readers leads to the right graph."""

import ast
import contextlib
import io
import json
import re
import shlex
import zipfile
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pytest

import eep_spark.io
from eep_spark.cli.program import run

INPUTS = Path(__file__).parent.parent / "inputs"


class Case(NamedTuple):
    content: str | bytes | Path
    advice: str  # The message must have these flags, and following it adds them to the command.
    size: tuple[int, int]  # The right numbers of vertices and edges.
    flags: str = ""
    # Some messages can name only a flag, and the user fills in the value that fits the data.
    filled_in: str | None = None
    name: str = "edges.txt"


def zipped(**files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, text in files.items():
            archive.writestr(f"{name}.csv", text)
    return buffer.getvalue()


PATH, TRIANGLE = "src,dst\n1,2\n2,3\n", "src,dst\n1,2\n2,3\n3,1\n"
UNTIL = "--until 2021-03-31"
SURVEY = "src,dst,knows\n" + "".join(
    f"{u},{v},{int(v == u + 1)}\n" for u in range(6) for v in range(6) if u != v
)
TWO_LAYERS = "dl n=3 nm=2\ndata:\n0 1 0\n1 0 0\n0 0 0\n0 0 0\n0 0 1\n0 1 0\n"
GRAPHML = '<graphml><graph edgedefault="directed">{}</graph></graphml>'
MANY = "src,dst,kind,r\n" + "".join(f"1,{n + 2},k{n % 2},r{n}\n" for n in range(70))
ARRAY = pd.DataFrame({"src": [1], "dst": [[2, 3]]}).to_parquet()
CASES = {
    "a total": Case(INPUTS / "world-rows.csv", "--drop World", (5, 10)),
    "a placeholder": Case(INPUTS / "no-partner.txt", "--drop=-1", (12, 12)),
    "NULL": Case(PATH + "3,NULL\n", "--drop NULL", (3, 2)),
    "rows without a partner": Case(INPUTS / "observations.tsv", "--skip-bad-rows", (5, 7)),
    "missing weights": Case(
        INPUTS / "missing-weights.csv", "--skip-bad-rows", (3, 3), "--weight fee"
    ),
    "a word for a time": Case(
        "1,2,2021-01-01\n2,3,?\n", "--skip-bad-rows", (2, 1), f"{UNTIL} --time 3"
    ),
    "a column of words for weights": Case(
        "src,dst,w,n\n1,2,a,1\n", "check --weight", (2, 1), "--weight w", "--weight n"
    ),
    "weights of 0": Case("1,2,0,5\n", "check --weight", (2, 1), "--weight 3", "--weight 4"),
    "signs of 0": Case("1,2,0,5\n", "check --sign", (2, 1), "--sign 3", "--sign 4"),
    "a survey": Case(SURVEY, "--weight knows", (6, 5)),
    "signs": Case("src,dst,rating\n1,2,5\n2,1,-3\n", "--sign rating", (2, 2)),
    "signs with draws": Case("src,dst,sign\n1,2,1\n2,3,0\n3,1,-1\n", "--relation sign", (3, 3)),
    "negative weights": Case("1,2,-5\n2,3,4\n", "--sign", (3, 2), "--weight 3", "--sign 3"),
    "words for signs": Case("1,2,foe\n2,3,pal\n", "--relation", (3, 2), "--sign 3", "--relation 3"),
    "too many relations": Case(MANY, "--where", (36, 35), "--relation r", "--where kind=k0"),
    "ends": Case(INPUTS / "spells-date.csv", "--end end_date", (6, 5), "--since 1900-01-01"),
    "ends and starts swapped": Case(
        "src,dst,a,b\n1,2,5,1\n2,3,6,2\n",
        "check --time and --end",
        (3, 2),
        "--time a --end b --until 3",
        "--time b --end a",
    ),
    "lists": Case(INPUTS / "recipients.csv", "--split ',;'", (3, 3)),
    "an array of ids": Case(ARRAY, "--split ,", (3, 2)),
    "two modes": Case(INPUTS / "two-mode.csv", "--bipartite", (5, 4)),
    "a matrix of two modes": Case("1 0 0 0\n0 1 0 0\n0 0 1 1\n", "--bipartite", (7, 4)),
    "labels on one axis": Case(
        ",a,b,c,x\na,0,1,0,0\nb,1,0,1,0\nc,0,0,0,1\n", "--bipartite", (7, 4)
    ),
    "other labels": Case(",x,y,z\na,0,1,1\nb,0,0,1\nc,0,0,0\n", "--no-bipartite", (3, 3)),
    "a tie within a side": Case(
        "*Vertices 3 2\n*Edges\n1 2\n2 3\n", "--no-bipartite", (3, 2), "--bipartite"
    ),
    "arcs": Case(
        GRAPHML.format('<edge source="a" target="b"/><edge source="b" target="a"/>'),
        "--directed",
        (2, 2),
    ),
    "a small matrix": Case("0 1 1\n1 0 0\n1 0 0\n", "--input-format matrix", (3, 2)),
    "two rows": Case("0 1 1 2 3\n1 2 3 3 4\n", "--input-format edge-index", (5, 5)),
    "nominations": Case(INPUTS / "nominations.csv", "--input-format adjlist --header", (5, 7)),
    "not SIF": Case("1 2\n2 3\n", "--input-format edges", (3, 2), name="e.sif"),
    "not TGF": Case("1 2\n2 3\n", "--input-format edges", (3, 2), name="e.tgf"),
    "layers": Case(INPUTS / "layer-names.txt", "--src 2 --dst 3 --relation 1", (62, 66)),
    "a time first": Case(INPUTS / "time-first-relative.tsv", "--src 2 --dst 3", (4, 4)),
    "dates for ids": Case(
        "from,to,who\n2020-01-01,1,2\n", "--src and --dst", (2, 1), filled_in="--src to --dst who"
    ),
    "the wrong separator": Case("1:2\n2:3\n", "--sep", (3, 2), filled_in="--sep :"),
    "two columns of one name": Case(
        "a,a,b\n1,2,2\n", "give --src a number", (2, 1), "--src a --dst b", "--src 1"
    ),
    "DL's relations": Case(TWO_LAYERS, "--relation relation", (3, 2)),
    "another of them": Case(TWO_LAYERS, "--sheet", (3, 1), filled_in="--sheet 2"),
    "several files": Case(zipped(a=PATH, b=TRIANGLE), "--sheet", (3, 3), filled_in="--sheet b.csv"),
    "the other file": Case(
        zipped(edges=PATH, b=TRIANGLE), "--sheet", (3, 3), filled_in="--sheet b.csv"
    ),
    "a header of names": Case("who,whom\na,b\n", "--header", (2, 1)),
    "no header": Case("C1,C2,x\nC3,C4,1\n", "--no-header", (4, 2)),
    "a header among rows": Case("a b\nsource target\nc d\n", "--no-header", (6, 3)),
    "counts like a row": Case(INPUTS / "count-line.txt", "--header", (5, 4)),
    "a row like counts": Case("4 3\n1 2 5\n2 3 5\n1 3 5\n", "--no-header", (4, 4)),
    "hashtags first": Case(INPUTS / "hash-first.txt", "--no-comments", (6, 4)),
    "hashtags later": Case("1,2\n#tag,2\n", "--no-comments", (3, 2)),
    "only hashtags": Case("#a 1\n", "--no-comments", (2, 1)),
    "Cyrillic": Case(
        "from,to\nя,ж\n".encode("cp1251"), "--encoding", (2, 1), filled_in="--encoding cp1251"
    ),
    "the wrong encoding": Case(
        "from,to\né,b\n".encode("cp1252"),
        "--encoding",
        (2, 1),
        "--encoding utf8",
        "--encoding cp1252",
    ),
    "day or month first": Case(
        "1,2,04/03/2021\n2,3,03/04/2021\n", "--time-format '%d/%m/%Y'", (2, 1), UNTIL
    ),
    "an unknown format": Case(
        "src,dst,t\n1,2,2021_03_04\n", "--time-format", (2, 1), UNTIL, "--time-format %Y_%m_%d"
    ),
    "an unclear time": Case("1 2 5 7\n2 3 1 9\n", "--time", (2, 1), "--until 8", "--time 4"),
    "a guessed time": Case("1 2 5\n2 3 9\n", "--time", (2, 1), "--until 8", "--time 3"),
    "day and month swapped": Case(
        "1,2,2021,24,3\n", "check --time", (2, 1), f"{UNTIL} --time 3,4,5", "--time 3,5,4"
    ),
    "two sets of years": Case(
        "src,dst,a2020,a2022,b2020,b2022\n1,2,0,1,1,0\n2,3,0,1,0,1\n",
        "--time b2020,b2022",
        (2, 1),
        UNTIL,
    ),
}
# These messages name a flag only as the cause of a fault, or advise what has its own test.
NOT_FOLLOWED_HERE = (
    "--input-format $|--encoding $|--time-format $|--sep takes|--where takes|--split cuts at"
    r"| for --| \(--(sheet|where)\)|--sheet has no effect|--where left out|--drop names"
    "|--engine spark|snapshots need one|for --bipartite, give an edge list|holds a NUL byte"
)


def partition(path, flags):
    """Run the command, and return the size of its graph, if it gives one, and its messages."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = run(["partition", str(path), *shlex.split(flags), "-e", "0", "--json"])
    summary = json.loads(out.getvalue()) if status == 0 else {}
    return (summary.get("vertices"), summary.get("edges")), err.getvalue()


@pytest.fixture(scope="module")
def first_tries(tmp_path_factory):
    tries = {}
    for name, case in CASES.items():
        path = case.content
        if not isinstance(path, Path):
            path = tmp_path_factory.mktemp("advice") / case.name
            data = case.content
            path.write_bytes(data.encode() if isinstance(data, str) else data)
        tries[name] = path, partition(path, case.flags)[1]
    return tries


@pytest.mark.parametrize("name", CASES)
def test_the_advice_leads_to_the_right_graph(name, first_tries):
    case, (path, message) = CASES[name], first_tries[name]
    assert case.advice in message
    flags = "" if name == "words for signs" else case.flags  # That advice replaces the flag.
    size, later = partition(path, f"{flags} {case.filled_in or case.advice}")
    assert size == case.size, later
    advised = {line for line in message.splitlines() if case.advice in line}
    assert advised.isdisjoint(later.splitlines())


def test_every_message_that_names_a_flag_has_a_case(first_tries):
    said = "\n".join(message for _, message in first_tries.values())
    untried = []
    for path in Path(eep_spark.io.__file__).parent.rglob("*.py"):
        nodes = [] if "output" in path.parts else list(ast.walk(ast.parse(path.read_text())))
        docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
        texts = [n.value for n in nodes if isinstance(n, ast.Constant) and id(n) not in docstrings]
        for text in (text for text in texts if re.search("(^| )--[a-z]", str(text))):
            pieces = re.split("%[srd]|{}", str(text).replace("%%", "%"))
            pieces = [text] if "--time-format, such" in text else pieces
            if not all(piece in said for piece in pieces) and not re.search(
                NOT_FOLLOWED_HERE, text
            ):
                untried.append(text)
    assert untried == []


def test_no_weight_is_advised_that_would_drop_events(tmp_path):
    goals = pd.read_csv(INPUTS / "goals.csv")
    tables = [goals, goals.drop(columns="Date"), goals.drop(columns="AwayGoals")]
    for table in [*tables, tables[2].rename(columns={"HomeGoals": "score"})]:
        table.to_csv(tmp_path / "e.csv", index=False)
        size, messages = partition(tmp_path / "e.csv", "")
        assert (size, "--weight" in messages) == ((4, 6), False)
