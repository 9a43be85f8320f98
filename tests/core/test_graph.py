import numpy as np
import pyarrow as pa
from hypothesis import given
from hypothesis import strategies as st

from eep_spark.core.graph import build_graph
from eep_spark.core.ids import encode, find

rows = st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5), st.integers(0, 9)))


@given(rows, st.booleans())
def test_loops_are_dropped_and_repeats_add_up(rows, directed):
    expected = np.zeros((12 if directed else 6, 6), int)
    for src, dst, weight in rows:
        if src != dst:
            expected[dst, src] += weight + 1
            expected[src + 6 * directed, dst] += weight + 1
    src, dst, weights = np.array(rows, np.int64).reshape(-1, 3).T
    graph = build_graph(6, src, dst, weights + 1, directed=directed)
    assert np.diff(graph.offsets).tolist() == np.count_nonzero(expected, axis=1).tolist()
    assert graph.neighbours.tolist() == expected.nonzero()[1].tolist()
    assert graph.weights.tolist() == expected[expected > 0].tolist()


@given(
    st.data(), st.sampled_from([st.integers(-4, 9), st.integers(-(2**63), 2**63 - 1), st.text()])
)
def test_numbers_are_the_ranks_of_the_ids(data, values):
    chunks = data.draw(st.lists(st.lists(st.lists(values), min_size=1), min_size=1, max_size=3))
    kind = pa.string() if isinstance(data.draw(values), str) else pa.int64()
    columns = [pa.chunked_array(column, kind) for column in chunks]
    ids, numbers = encode(columns)
    assert ids.to_pylist() == sorted({id for column in columns for id in column.to_pylist()})
    assert [ids.take(n).to_pylist() for n in numbers] == [c.to_pylist() for c in columns]


def test_an_integer_id_matches_only_its_own_text():
    assert find(pa.array([7, 8]), pa.array(["007", "7", "8.0"])).tolist() == [1, -1]
