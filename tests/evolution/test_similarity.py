import itertools
import statistics

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import adjusted_rand_score

from eep_spark import similarity
from eep_spark._utils.errors import EepError
from eep_spark.evolution.partition_similarity import compare_tables

labellings = st.dictionaries(st.integers(0, 25), st.integers(0, 5), min_size=1)


def table(positions):
    return pa.table({"id": list(positions), "position": list(positions.values())})


def of_cells(*cells):
    return {vertex: number for number, cell in enumerate(cells) for vertex in cell}


def compare(first, second, seed=0):
    return compare_tables(table(first), table(second), seed=seed)


def cells_of(positions, shared):
    return {frozenset(v for v in shared if positions[v] == positions[u]) for u in shared}


def by_the_paper(first, second):
    """The appendix's form: the cross product of cells, and a harmonic mean."""
    shared = first.keys() & second.keys()
    one, other = cells_of(first, shared), cells_of(second, shared)
    if one == other:
        return 1
    meet = [a & b for a in one for b in other if a & b]
    both, *each = (1 - len(cells) / len(shared) for cells in (meet, one, other))
    return both and both / statistics.harmonic_mean(each)


def test_appendix_equal_partitions():
    first = of_cells([1, 2, 3, 4], [5, 6], [7], [8, 9, 10])
    second = of_cells([6, 5], [3, 2, 4, 1], [9, 8, 10], [7])
    result = compare(first, second)
    assert (result.similarity, result.adjusted_rand, result.intersection) == (1, 1, 4)


def test_appendix_intersection():
    first = of_cells([1, 2, 3], [4, 5], [6, 7, 8])
    second = of_cells([1, 2], [3, 4, 5], [6, 7], [8])
    result = compare(first, second)
    assert result.intersection == 5
    assert result.similarity == pytest.approx((3 / 5 + 3 / 4) / 2)


def test_appendix_dissimilar_partitions():
    result = compare(of_cells([1, 2, 3], [4, 5]), of_cells([1, 4], [3, 5], [2]))
    assert (result.similarity, result.intersection) == (0, 5)


@given(labellings, labellings)
def test_scores_equal_the_paper_and_scikit_learn_on_the_shared_vertices(first, second):
    first, second = {99: 0, **first}, {**second, 99: 1}
    shared = sorted(first.keys() & second.keys())
    result = compare(first, second)
    assert result.similarity == pytest.approx(by_the_paper(first, second))
    assert result.adjusted_rand == pytest.approx(
        adjusted_rand_score([first[v] for v in shared], [second[v] for v in shared])
    )
    assert result.vertices == len(shared)
    assert result.only_first == len(first.keys() - second.keys())
    assert result.only_second == len(second.keys() - first.keys())


@pytest.mark.parametrize(
    ("first", "second", "score"),
    [("abc", "xyz", 1), ("abc", "xxy", 0), ("aab", "xyz", 0), ("a", "x", 1), ("aaa", "xxx", 1)],
)
def test_a_zero_denominator_gives_1_for_equal_partitions_and_else_0(first, second, score):
    result = compare(dict(enumerate(first)), dict(enumerate(second)))
    assert (result.similarity, result.chance, result.adjusted_rand) == (score, score, score)


def test_chance_is_the_mean_over_all_shuffles():
    first = dict(enumerate("aaabbc"))
    shuffled = (dict(enumerate(labels)) for labels in itertools.permutations("xxxxyz"))
    mean = statistics.mean(by_the_paper(first, second) for second in shuffled)
    assert compare(first, dict(enumerate("xxxxyz"))).chance == pytest.approx(mean, abs=0.01)


def test_chance_follows_the_seed_and_not_the_row_order():
    first, second = {v: v % 7 for v in range(60)}, {v: v * v % 23 for v in range(60)}
    backwards = dict(reversed(second.items()))
    assert compare(first, second, seed=1) == compare(first, backwards, seed=1)
    assert compare(first, second, seed=1).chance != compare(first, second, seed=2).chance


def test_adjusted_rand_does_not_overflow():
    ids = np.arange(300_000)
    first, second = ids % 2, ids % 4 // 3
    tables = [pa.table({"id": ids, "position": cells}) for cells in (first, second)]
    result = compare_tables(*tables, seed=0)
    assert result.adjusted_rand == pytest.approx(adjusted_rand_score(first, second))


def test_an_integer_id_equals_its_decimal_text_only():
    result = compare({1: "a", 2: "a", 7: "b"}, {"1": 0, "2": 0, "007": 1})
    assert (result.vertices, result.only_first, result.only_second) == (2, 1, 1)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"id": [1, 2, 2], "position": [0, 0, 0]}, "duplicate id 2"),
        ({"id": [1, None], "position": [0, 0]}, "row 2.* empty"),
        ({"id": [1, 2], "position": [0, None]}, "row 2.* empty"),
        ({"id": [8, 9], "position": [0, 0]}, "share no vertex"),
        ({"id": [1], "x": [0], "y": [0]}, "'id', 'x', 'y'"),
    ],
)
def test_bad_tables_are_refused(columns, message):
    with pytest.raises(EepError, match=message):
        similarity(table({1: 0, 2: 0}), pa.table(columns))


def test_the_notebook_display_sets_chance_beside_the_score():
    result = compare(dict(enumerate("aabb")), dict(enumerate("xxyy")))
    assert "100.00%" in result._repr_html_()
    assert f"{result.chance:.2%}" in result._repr_html_()
