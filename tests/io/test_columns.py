"""The guess at the columns, checked against the data; two-mode lists; tables of positions."""

import logging
import random

import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eep_spark._utils.errors import EepError
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.readers import read_edges, read_positions
from eep_spark.io.rows.columns import EDGES, TableLayout
from eep_spark.io.rows.odd_ids import review_ids
from eep_spark.io.rows.typed_tables import TypedTable, plan_table
from tests.io.dialects import DECOYS, LABELS, as_text, decoyed_tables
from tests.io.forms import rows_of, warnings_in


def read_text(folder, text, **options):
    (folder / "e").write_text(text)
    return read_edges(folder / "e", ReadOptions(**options))


def pairs_of(first, second):
    return list(zip(first, second, strict=True))


@settings(max_examples=100)
@given(decoyed_tables(), st.sampled_from([",", ";", "\t", " ", None]))
def test_decoys_give_the_right_graph_or_a_warning(tmp_path, caplog, table, separator):
    columns, (first, second) = table
    caplog.clear()
    if separator:
        edges = read_text(tmp_path, as_text(columns, separator))
    else:
        edges = read_edges(pd.DataFrame(dict(enumerate(columns))), ReadOptions())
    if rows_of(edges.rows) != pairs_of(columns[first], columns[second]):
        assert any("--src" in warning for warning in warnings_in(caplog))


def random_pairs(rng, vertices, edges):
    return list({tuple(rng.sample(range(vertices), 2)) for _ in range(edges)})


SHAPES = {
    "small": lambda rng: random_pairs(rng, 8, 12),
    "sparse": lambda rng: random_pairs(rng, 5000, 1200),
    "sorted": lambda rng: sorted(random_pairs(rng, 300, 3000)),
    "repeated": lambda rng: sorted(rng.choices(random_pairs(rng, 30, 60), k=200)),
    "tree": lambda rng: [(child, rng.randrange(child)) for child in range(1, 60)],
    "star": lambda rng: [(0, leaf) for leaf in range(1, 12)],
    "path": lambda rng: [(vertex, vertex + 1) for vertex in range(30)],
    "two-mode": lambda rng: sorted({(rng.randrange(9, 50), rng.randrange(9)) for _ in range(90)}),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_ordinary_lists_are_read_as_they_stand_and_quietly(shape, tmp_path, caplog):
    rng = random.Random(shape)
    for index, extra in enumerate(DECOYS):
        label = list(LABELS.values())[(index + len(shape)) % len(LABELS)]
        pairs = [(label(u), label(v)) for u, v in SHAPES[shape](rng)]
        text = as_text([*zip(*pairs, strict=True), DECOYS[extra](rng, len(pairs))])
        assert rows_of(read_text(tmp_path, text, header=False).rows) == pairs, extra
        deserved = "--relation 3" if extra == "layer names" else None
        assert [text for text in warnings_in(caplog) if not deserved or deserved not in text] == []
        caplog.clear()


def test_the_head_of_a_sorted_list_is_not_taken_for_the_whole(tmp_path, caplog):
    rng = random.Random(1)
    pairs = sorted(rng.choices(random_pairs(rng, 200, 5000), k=9000))
    columns = [*zip(*pairs, strict=True), rng.choices(range(200), k=len(pairs))]
    assert rows_of(read_text(tmp_path, as_text(columns)).rows) == pairs
    assert not warnings_in(caplog)
    layers = sorted(rng.choices(range(20), k=len(pairs)))
    rng.shuffle(pairs)
    read_text(tmp_path, as_text([layers, *zip(*pairs, strict=True)]))
    assert "--src 2 --dst 3" in warnings_in(caplog)[0]


@pytest.mark.parametrize("decoy", ["unix time", "seconds", "dates", "weights", "row numbers"])
@pytest.mark.parametrize("vertices", [40, 10**6])
def test_clear_evidence_takes_the_ids_and_says_so(decoy, vertices, tmp_path, caplog):
    rng = random.Random(1)
    pairs = random_pairs(rng, vertices, 150)
    pairs = [(f"v{u}", f"v{v}") for u, v in pairs] if vertices > 40 else pairs
    text = as_text([DECOYS[decoy](rng, len(pairs)), *zip(*pairs, strict=True)])
    with caplog.at_level(logging.INFO, "eep_spark"):
        edges = read_text(tmp_path, text)
    if decoy == "row numbers" and vertices > 40:  # or a two-mode list with a label for each tie
        assert "--src 2 --dst 3" in warnings_in(caplog)[0]
    else:
        assert (rows_of(edges.rows), warnings_in(caplog)) == (pairs, [])
        assert "took column 2 and column 3 as the ids" in caplog.text


@pytest.mark.parametrize("first", ["day", "transaction", "amount"])
def test_a_log_with_repeats_and_loops_under_a_first_column(first, tmp_path, caplog):
    rng = random.Random(2)
    pairs = rng.choices([*random_pairs(rng, 80, 300), *((u, u) for u in range(9))], k=900)
    values = {"day": range(1, 31), "transaction": range(10**6, 10**7), "amount": range(1000)}
    column = rng.choices(values[first], k=len(pairs))
    read_text(tmp_path, as_text([*zip(*pairs, strict=True), column]))
    assert not warnings_in(caplog)
    read_text(tmp_path, as_text([column, *zip(*pairs, strict=True)]))
    assert "--src 2 --dst 3" in warnings_in(caplog)[0]


def test_row_numbers_are_no_children_of_a_forest_if_they_close_a_circle(tmp_path):
    pairs = [(1, 300), (0, 301), *((number, number + 1) for number in range(302, 340))]
    text = as_text([range(len(pairs)), *zip(*pairs, strict=True)])
    assert rows_of(read_text(tmp_path, text).rows) == pairs


def test_a_counted_id_stays_beside_two_scores_that_are_alike_by_chance(tmp_path):
    rng = random.Random(2)
    members, clubs = range(1, 151), [f"c{rng.randrange(9)}" for _ in range(150)]
    scores = (rng.choices(range(1, 13), k=150) for _ in range(2))
    edges = read_text(tmp_path, "id,club,math,reading\n" + as_text([members, clubs, *scores], ","))
    assert rows_of(edges.rows) == pairs_of(map(str, members), clubs)


@pytest.mark.parametrize("shape", ["sparse", "sorted", "two-mode"])
def test_a_start_and_an_end_are_no_rivals_of_the_ids(shape, tmp_path, caplog):
    rng = random.Random(2)
    pairs = SHAPES[shape](rng)
    starts = rng.choices(range(1990, 2015), k=len(pairs))
    ends = [start + rng.randint(1, 5) for start in starts]
    read_text(tmp_path, as_text([*zip(*pairs, strict=True), starts, ends]))
    assert not warnings_in(caplog)


def test_sorted_ids_that_only_begin_like_unix_times(tmp_path, caplog):
    rng = random.Random(2)
    ids = sorted(rng.sample(range(10**9, 3 * 10**9), 3000))
    read_text(tmp_path, as_text([ids, rng.choices(range(500), k=3000), [1] * 3000]))
    assert not warnings_in(caplog)


def test_unix_times_for_ids_in_a_two_mode_list(tmp_path, caplog):
    rng = random.Random(2)
    sides = rng.choices(range(300), k=80), rng.choices(range(5000, 5060), k=80)
    read_text(tmp_path, as_text([DECOYS["unix time"](rng, 80), *sides]), bipartite=True)
    assert "the ids in column 1 are times" in warnings_in(caplog)[0]


def test_layers_around_a_few_hubs(tmp_path, caplog):
    hubs = [(1, leaf) for leaf in range(2, 90)] + [(hub, hub + 1) for hub in range(5, 50, 5)]
    read_text(tmp_path, "".join(f"1 {u} {v} 1\n" for u, v in hubs))
    assert "--src 2 --dst 3" in warnings_in(caplog)[0]


def test_hospital_times(data):
    edges = read_edges(
        data / "labelled/hospital_lyon_contacts.dat.gz", ReadOptions(needs_time=True)
    )
    assert rows_of(edges.rows.slice(0, 1)) == [(1157, 1232, 140)]


@pytest.mark.parametrize(
    ("names", "options"),
    [(["dst", "src"], {}), (["a", "b"], {}), ([], {"src": 2, "dst": 3, "weight": 1})],
)
def test_no_rows_are_fetched_where_ids_are_numbers_and_no_column_is_left(names, options):
    layout = TableLayout(names, len(names) or 3, numeric=range(3))
    source = TypedTable("t", layout, lambda _: pytest.fail("fetched"))
    assert len(plan_table(source, ReadOptions(**options), EDGES).columns) == layout.width


@pytest.mark.parametrize(
    ("text", "bipartite", "two_mode", "warned"),
    [
        ("% bip\n1 1\n", None, True, False),
        ("% bip\n1 1\n1 2\n", False, False, False),
        ("% sym\n1 1\n1 2\n", None, False, False),
        ("1 1\n", True, True, False),
        (":START_ID(User),:END_ID(Film)\n1,1\n", None, True, False),
        ("userId,movieId\n1,2\n2,3\n", None, False, True),
        ("userId,movieId\n1,2\n2,3\n", False, False, False),
        ("userId,movieId\n1,2\n3,4\n", None, False, False),
        ("user,item\n" + as_text([range(0, 4000, 2), range(1, 4000, 2)], ","), None, False, False),
        ("user,item\n" + as_text([range(4000), range(4000, 0, -1)], ","), None, False, True),
    ],
    ids=lambda value: str(value)[:24],
)
def test_two_mode_lists(text, bipartite, two_mode, warned, tmp_path, caplog):
    assert read_text(tmp_path, text, bipartite=bipartite).two_mode is two_mode
    assert ["--bipartite" in warning for warning in warnings_in(caplog)] == [True] * warned


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("id,position,side\n1,0,1\n1,5,2\n", [(1, 0, 1), (1, 5, 2)]),
        ("side,id,role\n2,a,hub\n", [("a", "hub", 2)]),
        ("id,position,side\n1,0,left\n", [(1, 0)]),
        ("id,side\n1,2\n", [(1, 2)]),
        ("id,name,side\n1,ann,2\n", "name the columns id and position"),
        ("id,position,side\n1,0,2\n1,5,2\n", "duplicate id 1"),
        ("snapshot,id,role\n1,7,0\n2,7,1\n", "keep the rows of one snapshot"),
    ],
)
def test_positions_with_sides_and_roles(text, expected, tmp_path):
    (tmp_path / "t").write_text(text)
    for source in (tmp_path / "t", pd.read_csv(tmp_path / "t")):
        if isinstance(expected, str):
            with pytest.raises(EepError, match=expected):
                read_positions(source)
        else:
            assert rows_of(read_positions(source)) == expected


@pytest.mark.parametrize(
    ("ids", "shown"),
    [
        (["BO", "Bo", "Cy"], "'BO' and 'Bo'"),
        (["Zoe\u0308", "Zoë"], r"'Zoe\u0308' and 'Zo\xeb'"),
        (["ÉVA", "Éva"], "'ÉVA' and 'Éva'"),
        (["a", "a "], "'a' and 'a '"),
        (["Jose", "José", "Bo", "Bo"], None),
        ([1, 2], None),
    ],
)
def test_near_twins(ids, shown, caplog):
    review_ids(pa.array(ids), None)
    assert [shown in warning for warning in warnings_in(caplog)] == [True] * bool(shown)
