"""Made-up files in the layouts of public data sets and of common tools."""

import random

import pytest

from tests.io.reading import read, warnings_in, write


def pairs(vertices, edges, seed=0):
    rng = random.Random(seed)
    return sorted({tuple(rng.sample(range(1, vertices + 1), 2)) for _ in range(edges)})


def as_file(folder, rows):
    return write(folder, "".join(" ".join(map(str, row)) + "\n" for row in rows))


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("1::19::4::978304357\n2::7::5::978304358\n", {}, [(1, 19), (2, 7)]),
        ("1::19::4::978304357\n", {"weight": 3}, [(1, 19, 4)]),
        ("1::The Fly::4\n", {"sep": "::"}, [("1", "The Fly")]),
        ("std::map std::pair\n", {"header": False}, [("std::map", "std::pair")]),
        (",0,1\n0,5,6\n1,6,9\n2,9,7\n", {}, [(5, 6), (6, 9), (9, 7)]),
        (",0,1,2\n0,5,6,4\n1,6,9,8\n", {"src": "2", "dst": "3"}, [(5, 6), (6, 9)]),
        ('"","V1","V2"\n"1","a","b"\n"2","b","c"\n', {}, [("a", "b"), ("b", "c")]),
        ('"from" "to" "weight"\n"3" 5 6 2\n"8" 6 9 2\n', {}, [(5, 6), (6, 9)]),
    ],
)
def test_exports_are_read_quietly(text, options, expected, tmp_path, caplog):
    assert read(write(tmp_path, text), **options) == expected
    assert not warnings_in(caplog)


def trade(layers):
    """Many countries sell to a few, and to themselves."""
    rng = random.Random(1)
    return [
        (layer, u, v, rng.randrange(9000))
        for layer in range(1, layers)
        for u in sorted(rng.sample(range(1, 80), 25))
        for v in sorted(rng.sample([1, 2, 3, 48, 49, 66, 77], 3))
    ]


LAYERED = [(u, layer, v, layer, 1) for layer in range(1, 40) for u, v in pairs(40, 20, layer)]
COUPLED = [(u, a, u, b, 1) for u in range(1, 41) for a, b in ((1, 2), (2, 3))]
SMALL = [(u, layer, v, layer, 1) for layer in (1, 2, 3) for u, v in pairs(4, 4, layer)]
DENSE = [(1, u, v, 9) for u in range(1, 11) for v in range(1, 150) if u != v]


@pytest.mark.parametrize(
    ("rows", "advice"),
    [
        (trade(150), "--src 2 --dst 3"),
        ([*DENSE, (149, 149, 1, 9)], "--src 2 --dst 3"),
        (LAYERED, "--src 1 --dst 3"),
        (COUPLED + LAYERED[:60], "--src 1 --dst 3 --relation 2"),
        ([*COUPLED[:8], *SMALL], "--src 1 --dst 3 --relation 2"),
        ([(f"{u}:", (u + 1) % 9, (u + 3) % 9, (u + 4) % 9) for u in range(9)], "adjlist"),
    ],
    ids=["trade", "dense layer", "many layers", "coupled layers", "small", "neighbours"],
)
def test_other_layouts_get_a_warning(rows, advice, tmp_path, caplog):
    read(as_file(tmp_path, rows))
    assert advice in warnings_in(caplog)


def test_daily_counts_with_self_loops_are_no_multiplex(tmp_path, caplog):
    rng = random.Random(1)
    ties = sorted([*pairs(60, 400), *((u, u) for u in range(1, 60, 3))])
    rows = [(*tie, day, 1) for tie in ties for day in sorted(rng.sample(range(1, 31), 4))]
    assert read(as_file(tmp_path, rows)) == [row[:2] for row in rows]
    assert not warnings_in(caplog)


@pytest.mark.parametrize("blank", ["\xa0", "\f", "\u3000"])
def test_a_matrix_that_was_pasted_from_a_page(blank, tmp_path):
    rows = "0 1 1 0", "1 0 1 0", "1 1 0 1", "0 0 1 0"
    path = write(tmp_path, "".join(f"{row}{blank}\n" for row in rows))
    assert read(path) == [(1, 2), (1, 3), (2, 3), (3, 4)]


def test_a_narrow_table_with_many_zeros_stays_an_edge_list(tmp_path, caplog):
    rows = [(f"u{i}", i % 5, 0, i % 2) for i in range(12)]
    path = as_file(tmp_path, [("name", "team", "late", "absent"), *rows])
    assert read(path) == [(name, str(team)) for name, team, *_ in rows]
    assert "--input-format matrix" in warnings_in(caplog)
