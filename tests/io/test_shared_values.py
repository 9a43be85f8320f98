"""The two ends are the same kind of thing, and tables that only look otherwise are left alone."""

import random

import pandas as pd
import pytest

from tests.io.reading import read, warnings_in, write

CHANCE = random.Random(0)
ROWS = 400
PAIRS = [CHANCE.sample(range(40), 2) for _ in range(ROWS)]
U, V = ([pair[end] for pair in PAIRS] for end in (0, 1))


def spelt(form, numbers):
    return [form.format(number) for number in numbers]


def among(values):
    return CHANCE.choices(values, k=ROWS)


# Each case has its columns, the two that are the ids, and whether a warning is due.
TABLES = {
    "a name beside a code": (
        {"source": spelt("Land {}", U), "target": spelt("L{}", V), "label": spelt("Land {}", V)},
        ("source", "label"),
        False,
    ),
    "mirrored names": (
        {
            "league": among("AB"),
            "city": among("XYZ"),
            "HomeSide": spelt("t{}", U),
            "AwaySide": spelt("t{}", V),
        },
        ("HomeSide", "AwaySide"),
        False,
    ),
    "mirrored codes, sorted": (
        {
            "flow": among([1, 2]),
            "unit": among([1, 8]),
            "reporter_code": sorted(among([4, 8, 12])),
            "partner_code": V,
        },
        ("reporter_code", "partner_code"),
        False,
    ),
    "a transaction's number among the accounts' numbers": (
        {"TXN_ID": CHANCE.sample(range(ROWS), ROWS), "ACCOUNT_ID": U, "OTHER_ACCOUNT_NUM": V},
        ("ACCOUNT_ID", "OTHER_ACCOUNT_NUM"),
        False,
    ),
    "payments to a few of the accounts": (
        {"txn_no": range(5000, 5000 + ROWS), "acct": U, "other": among(range(32, 40))},
        ("acct", "other"),
        True,
    ),
    "the same under any name": (
        {"beleg": CHANCE.sample(range(10**6), ROWS), "konto": U, "gegenkonto": V},
        ("konto", "gegenkonto"),
        True,
    ),
    "a player between two clubs": (
        {
            "team": spelt("t{}", U),
            "player": spelt("p{}", among(range(300))),
            "other": spelt("t{}", V),
        },
        ("team", "other"),
        True,
    ),
    "a tree of replies": (
        {
            "message_id": range(2, ROWS + 2),
            "reply_to": [CHANCE.randrange(1, number) for number in range(2, ROWS + 2)],
            "likes": among(range(20)),
            "replies": among(range(20)),
        },
        ("message_id", "reply_to"),
        True,
    ),
    "one product in each order": (
        {
            "order_id": range(1000, 1000 + ROWS),
            "product": U,
            "quantity": among([1, 2, 3, 5]),
            "stars": among(range(1, 6)),
        },
        ("order_id", "product"),
        True,
    ),
    "two cities of an employee": (
        {
            "who": spelt("e{}", range(ROWS)),
            "boss": spelt("m{}", U),
            "lives": among("ABCDEFGHIJKL"),
            "works": among("ABCDEFGHIJKL"),
        },
        ("who", "boss"),
        True,
    ),
    "two grades of a member": (
        {
            "who": spelt("p{}", U),
            "where": spelt("c{}", V),
            "maths": among("ABCDE"),
            "art": among("ABCDE"),
        },
        ("who", "where"),
        True,
    ),
    "the years of a membership": (
        {
            "who": spelt("p{}", U),
            "where": spelt("c{}", V),
            "start": among(range(1990, 2010)),
            "end": among(range(1995, 2015)),
        },
        ("who", "where"),
        True,
    ),
    "the countries of two modes": (
        {
            "buyer": spelt("b{}", U),
            "shop": spelt("s{}", V),
            "from_country": spelt("c{}", [u % 12 for u in U]),
            "to_country": spelt("c{}", [v % 12 for v in V]),
        },
        ("buyer", "shop"),
        True,
    ),
    "the kinds of two modes": (
        {
            "source": spelt("b{}", U),
            "target": spelt("s{}", V),
            "a": spelt("k{}", among(range(20))),
            "b": spelt("k{}", among(range(20))),
        },
        ("source", "target"),
        False,
    ),
}


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.parametrize("as_text", [False, True])
def test_the_columns_of_the_ids(name, as_text, tmp_path, caplog):
    columns, (src, dst), warned = TABLES[name]
    table = pd.DataFrame(columns)
    source = write(tmp_path, table.to_csv(index=False)) if as_text else table
    assert read(source, header=True) == list(zip(columns[src], columns[dst], strict=True))
    assert ("--src" in warnings_in(caplog)) == warned


def test_the_sides_of_a_two_mode_graph_need_share_nothing():
    columns = TABLES["a player between two clubs"][0]
    expected = list(zip(columns["team"], columns["player"], strict=True))
    assert read(pd.DataFrame(columns), bipartite=True) == expected
