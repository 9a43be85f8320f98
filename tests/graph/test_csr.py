from contextlib import contextmanager, nullcontext
from unittest.mock import patch

import numpy as np
import pyarrow as pa
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

from eep_spark._utils.threads import capped
from eep_spark.engines.local import LocalEngine
from eep_spark.graph import row_bands
from eep_spark.graph.csr import build_graph
from eep_spark.graph.ids import encode, find
from eep_spark.graph.kind import Kind
from eep_spark.io.edge_table import EdgeTable

rows = st.lists(
    st.tuples(st.integers(0, 5), st.integers(0, 5), st.integers(0, 9), st.integers(0, 2))
)


@contextmanager
def in_small_bands(threads):
    """Build as if the graph were large."""
    sizes = {"EDGES_AT_A_TIME": 5, "ARCS_PER_BAND": 8, "ARCS_PER_TASK": 7}
    never_at_once = patch("eep_spark.graph.csr.MAX_EDGES_FOR_NUMPY", 0)
    never_by_arrow = patch("eep_spark.graph.ids.MAX_FOR_ARROW", 0)
    with patch.multiple(row_bands, **sizes), never_at_once, never_by_arrow, capped(threads):
        yield


@given(rows, st.booleans(), st.booleans(), st.booleans(), st.sampled_from([None, 1, 3]))
def test_loops_are_dropped_and_repeats_add_up(rows, directed, weighted, named, threads):
    kind = Kind(directed, relations=("a", "b", "c") * named)
    expected = np.zeros((3 if named else 1, 2 if directed else 1, 6, 6), int)
    for src, dst, weight, relation in rows:
        if src != dst:
            expected[relation * named, 0, src, dst] += weight + 1
            expected[relation * named, -1, dst, src] += weight + 1
    expected = expected.reshape(-1, 6)
    src, dst, weights, relations = np.array(rows, np.int64).reshape(-1, 4).T
    columns = weights + 1 if weighted else None, relations if named else None
    with in_small_bands(threads) if threads else nullcontext():
        graph = build_graph(6, src, dst, *columns, kind)
    assert np.diff(graph.offsets).tolist() == np.count_nonzero(expected, axis=1).tolist()
    assert graph.neighbours.tolist() == expected.nonzero()[1].tolist()
    assert graph.self_loops == sum(src == dst)
    if weighted:
        assert graph.weights.tolist() == expected[expected > 0].tolist()
    else:
        assert graph.weights is None


@pytest.mark.parametrize("vertices", [46_000, 65_535, 65_536, 65_537, 1 << 20])
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("most_at_once", [0, 10**6])
def test_keys_that_fill_32_bits(vertices, directed, most_at_once):
    ends = np.random.default_rng(1).choice([0, 1, vertices // 2, vertices - 1], (2, 40))
    with patch("eep_spark.graph.csr.MAX_EDGES_FOR_NUMPY", most_at_once):
        graph = build_graph(vertices, *ends, kind=Kind(directed))
    pairs = [(src, dst) for src, dst in ends.T.tolist() if src != dst]
    arcs = {arc for src, dst in pairs for arc in [(src, dst), (dst + vertices * directed, src)]}
    found = np.repeat(np.arange(len(graph.offsets) - 1), np.diff(graph.offsets)), graph.neighbours
    assert list(zip(*found, strict=True)) == sorted(arcs)


@pytest.mark.parametrize(("vertices", "edges"), [(30, 9000), (3000, 9000), (3_000_000, 300_000)])
def test_bands_of_every_size(vertices, edges):
    src, dst, weights = np.random.default_rng(3).integers(0, vertices, (3, edges))
    expected = scipy.sparse.coo_matrix(
        (np.tile((weights + 1) * (src != dst), 2), (np.r_[src, dst], np.r_[dst, src])),
        (vertices, vertices),
    ).tocsr()
    expected.eliminate_zeros()
    with patch("eep_spark.graph.csr.MAX_EDGES_FOR_NUMPY", 0):
        graph = build_graph(vertices, src, dst, weights + 1)
    assert np.array_equal(graph.offsets, expected.indptr)
    assert np.array_equal(graph.neighbours, expected.indices)
    assert np.array_equal(graph.weights, expected.data)


@pytest.mark.parametrize(
    "name", [lambda v: v, lambda v: 2 * v - 9, lambda v: v * 10**15, "v{:02}".format]
)
@pytest.mark.parametrize("two_mode", [False, True])
def test_loading_is_the_same_for_any_ids_and_chunks(name, two_mode):
    ends = np.random.default_rng(2).integers(0, 20, (2, 300))
    src, dst = (pa.array([name(v) for v in end.tolist()]) for end in ends)
    columns = {"src": pa.chunked_array([src[:7], src[7:7], src[7:]]), "dst": dst}
    edges = EdgeTable(pa.table({**columns, "weight": np.arange(300)}), two_mode=two_mode)
    expected = build_graph(20 + 20 * two_mode, ends[0], ends[1] + 20 * two_mode, np.arange(300))
    with in_small_bands(2):
        for _ in range(2):  # The second turn shows that the first left the rows as they were.
            network = LocalEngine().load(edges, Kind(weighted=True, two_mode=two_mode))
            assert network.vertices.ids.to_pylist() == [*map(name, range(20))] * (1 + two_mode)
            for array in ("offsets", "neighbours", "weights"):
                assert np.array_equal(getattr(network.graph, array), getattr(expected, array))


KINDS = [
    (pa.int32(), st.integers(-4, 9)),
    (pa.int32(), st.integers(-(2**31), 2**31 - 1)),
    (pa.int64(), st.integers(-4, 9)),
    (pa.int64(), st.integers(-(2**63), -(2**63) + 5)),
    (pa.int64(), st.integers(-(2**63), 2**63 - 1)),
    (pa.string(), st.text(max_size=3)),
]


@given(st.data(), st.sampled_from(KINDS), st.sampled_from([0, 1000]))
def test_numbers_are_the_ranks_of_the_ids(data, kind, most_for_arrow):
    chunks = data.draw(st.lists(st.lists(st.lists(kind[1]), max_size=3), min_size=1, max_size=3))
    columns = [pa.chunked_array(column, kind[0]) for column in chunks]
    with patch.multiple("eep_spark.graph.ids", MAX_FOR_ARROW=most_for_arrow, IDS_PER_SLICE=3):
        ids, numbers = encode(columns)
    assert ids.type == (pa.large_string() if kind[0] == pa.string() else pa.int64())
    assert ids.to_pylist() == sorted({id for column in columns for id in column.to_pylist()})
    assert [ids.take(n).to_pylist() for n in numbers] == [c.to_pylist() for c in columns]


@pytest.mark.parametrize("other", ["b", "ab"])
def test_text_ids_that_share_a_fingerprint_stay_apart(other, monkeypatch):
    monkeypatch.setattr("eep_spark.graph.ids.MAX_FOR_ARROW", 0)
    monkeypatch.setattr("eep_spark.graph.id_fingerprints.fingerprint", lambda _, keys: keys.fill(7))
    ids, (numbers,) = encode([pa.chunked_array([[other, "a", other]])])
    assert (ids.to_pylist(), numbers.tolist()) == (["a", other], [1, 0, 1])


def test_an_integer_id_matches_only_its_own_text():
    assert find(pa.array([7, 8]), pa.array(["007", "7", "8.0"])).tolist() == [1, -1]
