"""The remembered ties, against plain sets."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eep_spark.engines.local import LocalAdjacency
from eep_spark.graph.csr import build_graph
from eep_spark.graph.kind import Kind
from eep_spark.temporal.change_detection import snapshot_activity, tie_memory
from eep_spark.temporal.change_detection.snapshot_activity import measure_activity
from eep_spark.temporal.change_detection.tie_memory import TieMemory

VERTICES = 5
vertex = st.integers(0, VERTICES - 1)
ties = st.sets(st.tuples(vertex, vertex, st.integers(0, 1)).filter(lambda tie: tie[0] != tie[1]))


def activity_of(edges, kind, numbers):
    src, dst, relations = np.array(sorted(edges), np.int32).reshape(-1, 3).T
    graph = build_graph(VERTICES, src, dst, None, relations.astype(np.int8), kind)
    bounds = np.array([0, VERTICES])
    return measure_activity(LocalAdjacency(graph), np.array(numbers), bounds, [0], False)[0]


@settings(max_examples=60)
@given(
    series=st.lists(ties.filter(len), min_size=2, max_size=6),
    numbers=st.permutations(range(VERTICES)),
    directed=st.booleans(),
)
def test_new_neighbours_and_repeated_ties_are_those_of_the_last_snapshots(
    series, numbers, directed
):
    kind, memory, earlier = Kind(directed, relations=("a", "b")), TieMemory(directed), []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tie_memory, "MAX_TIE_AGE", 2)
        for edges in series:
            found = memory.remember(activity_of(edges, kind, numbers), kind, VERTICES, VERTICES)
            now = {(numbers[u], numbers[v], relation) for u, v, relation in edges}
            now = now if directed else {(min(u, v), max(u, v), r) for u, v, r in now}
            if earlier:
                expected = np.zeros((kind.layers, VERTICES), int)
                for u, v, relation in now.difference(*earlier[-2:]):
                    expected[relation * kind.directions, u] += 1
                    expected[relation * kind.directions + directed, v] += 1
                assert found.new_neighbours.tolist() == expected.tolist()
                assert Counter(found.repeated) == Counter("ab"[r] for *_, r in now & earlier[-1])
            else:
                assert found is None
            earlier.append(now)


def test_past_the_limit_the_oldest_snapshots_are_forgotten_whole(monkeypatch):
    monkeypatch.setattr(snapshot_activity, "MAX_TIES_PER_VERTEX", 1)
    monkeypatch.setattr(snapshot_activity, "MAX_TIES_OF_SMALL_GRAPH", 0)
    kind, memory = Kind(True, relations=("a", "b")), TieMemory(True)

    def remember(edges):
        return memory.remember(activity_of(edges, kind, range(VERTICES)), kind, VERTICES, VERTICES)

    for source in range(3):
        remember({(source, 3, 0), (source, 4, 0)})
    assert memory.relations["a"].ages.tolist() == [1, 1, 0, 0]
    assert remember({(u, v, 0) for u in range(3) for v in (3, 4)}) is None
    assert memory.relations == {}
