"""The check of what was read: each warning beside tables that look alike and deserve none."""

import itertools
import random
import re

import pandas as pd
import pytest

from tests.io.forms import TIME
from tests.io.reading import read, warnings_in, write

RANDOM = random.Random(0)
EVERY_PAIR = pd.DataFrame(itertools.permutations(range(12), 2), columns=["src", "dst"])
SPARSE = pd.DataFrame([RANDOM.sample(range(60), 2) for _ in range(132)], columns=["src", "dst"])
DAYS = pd.date_range("2020-01-01", periods=132)


def among(*values):
    return RANDOM.choices(values, k=132)


# A table, the options that it is read with, and the flags that its warnings give.
TABLES = {
    "an end by name": (SPARSE.assign(year=2001, until=among(2003, 2004)), TIME, ["--end until"]),
    "an end by its values": (SPARSE.assign(date=DAYS, left=DAYS[-1]), TIME, ["--end left"]),
    "an end, without snapshots": (SPARSE.assign(date=DAYS, end_date=DAYS[-1]), {}, []),
    "an earlier date": (SPARSE.assign(date=DAYS, born=DAYS[0]), TIME, []),
    "a date of upkeep": (SPARSE.assign(date=DAYS, updated_at=DAYS[-1]), TIME, []),
    "a survey": (EVERY_PAIR.assign(**{"is friend": among(0, 1)}), {}, ["--weight 'is friend'"]),
    "empty flows": (SPARSE.assign(value=among(0, 3, 8)), {}, ["--weight value"]),
    "a flag on ties": (SPARSE.assign(flagged=among(0, 1)), {}, []),
    "a class of an end": (EVERY_PAIR.assign(male=EVERY_PAIR["src"] % 2), {}, []),
    "ratings": (SPARSE.assign(rating=among(-5, 2, 7)), {}, ["--sign rating"]),
    "signs as words": (SPARSE.assign(type=among("+", "-")), {}, ["--sign type"]),
    "coordinates": (SPARSE.assign(longitude=among(-5.5, 2.1, 7.3)), {}, []),
    "kinds of tie": (SPARSE.assign(Type=among("call", "text")), {}, ["--relation Type"]),
    "Gephi's type": (SPARSE.assign(Type=among("Directed", "Undirected")), {}, []),
    "a word that tells rows apart": (
        pd.concat([SPARSE.assign(how="call"), SPARSE[:40].assign(how="text")]),
        {},
        ["--relation how"],
    ),
    "a word on dated rows": (EVERY_PAIR.assign(date=DAYS, city=among("Oslo", "Rome")), {}, []),
    "signs that the relations give": (
        SPARSE.assign(relation=["like", "hate"] * 66, weight=[1, -1] * 66),
        {"relation": "relation"},
        [],
    ),
    "relations that the signs give": (
        SPARSE.assign(relation=["like", "hate"] * 66, weight=[1, -1] * 66),
        {"sign": "weight"},
        [],
    ),
    "zeros in unwanted rows": (
        SPARSE.assign(k=["a", "b"] * 66, value=[0, 1] * 66),
        {"where": "k=b"},
        [],
    ),
    "zeros under a typed filter": (
        SPARSE.assign(seen=True, value=among(0, 3, 8)),
        {"where": {"seen": True}},
        ["--weight value"],
    ),
    "dates for ids": (pd.DataFrame({"from": DAYS.astype(str), "to": 1}), {}, ["--src and --dst"]),
}


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.parametrize("as_text", [False, True])
def test_warnings_and_their_flags(name, as_text, tmp_path, caplog):
    table, options, flags = TABLES[name]
    read(write(tmp_path, table.to_csv(index=False)) if as_text else table, **options)
    assert [re.search("--.*", line)[0] for line in warnings_in(caplog).splitlines()] == flags


def test_the_real_graphs_get_only_the_warnings_that_they_deserve(data, caplog):
    deserved = {"sampson": ["--sign weight", "--relation relation"], "world_trade": []}
    for folder in (data / "classic").iterdir():
        caplog.clear()
        read(folder / "edges.csv")
        flags = re.findall("--.*", warnings_in(caplog))
        assert flags == deserved.get(folder.name, ["--relation relation"]), folder.name
    caplog.clear()
    for file in [*(data / "temporal").iterdir(), data / "labelled/hospital_lyon_contacts.dat.gz"]:
        read(file, **TIME)
    assert re.findall("--.*", warnings_in(caplog)) == ["--sign 3"]
