from unittest import mock

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eep_spark._utils.threads import capped
from eep_spark.graph.csr import build_graph
from eep_spark.positions.refinement import hash_sweeps, hashed_partition, refine
from eep_spark.positions.refinement.neighbour_counts import MAX_CACHED_VERTICES, SparseRows
from eep_spark.positions.refinement.workspace import RefinementState
from tests.graphs import as_graph, enriched, graphs, relation_counts, seeds
from tests.oracles import algorithm_1, cells_of

ONLY_ROUNDS = {"MAX_DEGREE_FOR_SWEEPS": -1, "MAX_SHARE_LEFT": 2, "MAX_SWEEPS": 0}
SWEEPS = {"MAX_DEGREE_FOR_SWEEPS": 10**9, "MAX_SHARE_LEFT": -1, "MAX_SHARE_IN_ONE_GROUP": 0}


@pytest.mark.parametrize("bits", [0, 1, 3])
@given(
    st.sampled_from([ONLY_ROUNDS, SWEEPS]),
    graphs(),
    seeds,
    st.booleans(),
    st.booleans(),
    st.integers(1, 3),
)
def test_colliding_hashes_change_nothing(bits, way, graph, seed, directed, weighted, kinds):
    graph = enriched(graph, seed, directed=directed, weighted=weighted)
    weight = "weight" if weighted else None
    drawn = np.random.default_rng(seed).integers(kinds, size=len(graph))
    classes = np.unique(drawn, return_inverse=True)[1]
    find_movers, regroup = hashed_partition.find_movers, hashed_partition.regroup

    def with_few_bits(groups, live, moved):
        groups.sums[:] &= (1 << bits) - 1
        return find_movers(groups, live, moved)

    def whatever_their_leader(groups, movers, table):
        groups.leader[movers] = 0
        return regroup(groups, movers, table)

    with mock.patch.multiple(
        hashed_partition, find_movers=with_few_bits, regroup=whatever_their_leader, **way
    ):
        labels = refine(as_graph(graph, weight), 0, classes=classes).labels
    initial = [np.flatnonzero(classes == kind).tolist() for kind in range(kinds)]
    assert cells_of(dict(enumerate(labels))) == algorithm_1(graph, 0, "queue", weight, initial)[0]


@pytest.mark.parametrize("push_cost", [0.001, 2, 10**9])
@settings(max_examples=40)
@given(graphs(), seeds, st.booleans(), st.sampled_from([None, "weight"]), relation_counts)
def test_enough_rounds_leave_nothing_for_the_loop(
    push_cost, graph, seed, directed, weight, relations
):
    graph = enriched(graph, seed, directed=directed, weighted=bool(weight), relations=relations)
    limits = {"MAX_PASSES": float("inf"), "MAX_ROUNDS": 200, "PUSH_COST": push_cost}
    with mock.patch.multiple(hashed_partition, **limits, **ONLY_ROUNDS):
        result = refine(as_graph(graph, weight), 0)
    assert result.iterations == 0
    assert cells_of(dict(enumerate(result.labels))) == algorithm_1(graph, 0, "queue", weight)[0]


@settings(max_examples=150)
@given(graphs(), seeds, st.booleans(), st.sampled_from([None, "weight"]), relation_counts)
def test_enough_sweeps_leave_nothing_for_the_loop(graph, seed, directed, weight, relations):
    graph = enriched(graph, seed, directed=directed, weighted=bool(weight), relations=relations)
    limits = {"SPLITTER_COST": 10**9, "MAX_SWEEPS": 200}
    with mock.patch.multiple(hashed_partition, **limits, **SWEEPS):
        result = refine(as_graph(graph, weight), 0)
    assert result.iterations == 0
    assert cells_of(dict(enumerate(result.labels))) == algorithm_1(graph, 0, "queue", weight)[0]


def test_an_edge_of_weight_zero_is_no_shortcut_for_a_sweep():
    graph = nx.path_graph(21)
    nx.set_edge_attributes(graph, 1, "weight")
    graph.add_edge(0, 7, weight=0)
    labels = refine(as_graph(graph, "weight"), 0).labels
    assert labels.tolist() == labels[::-1].tolist()


def without_some_edges(graph, share):
    kept = np.random.default_rng(1).random(graph.number_of_edges()) > share
    return nx.Graph([edge for edge, keep in zip(graph.edges, kept, strict=True) if keep])


@pytest.mark.parametrize(
    "graph",
    [
        nx.grid_2d_graph(30, 41),
        nx.grid_graph([9, 10, 10]),
        nx.strong_product(nx.path_graph(25), nx.path_graph(30)),
        without_some_edges(nx.grid_2d_graph(40, 40), 0.3),
        nx.from_prufer_sequence(np.random.default_rng(1).integers(1000, size=998).tolist()),
        nx.full_rary_tree(2, 1000),
        nx.disjoint_union_all([nx.path_graph(300), nx.empty_graph(3), nx.ladder_graph(200)]),
    ],
    ids=["grid", "box", "king's moves", "roads", "random tree", "heap", "several parts"],
)
def test_sweeps_finish_graphs_of_long_paths_without_the_loop(graph):
    graph = as_graph(nx.convert_node_labels_to_integers(graph))
    loop = RefinementState(np.zeros(graph.vertices, np.int32), 0, "queue", graph.kind)
    loop.give_rows(SparseRows(graph.offsets, graph.neighbours, np.zeros(0)))
    loop.advance()
    result = refine(graph, 0)
    assert result.iterations == 0
    expected = cells_of(dict(enumerate(loop.result().labels)))
    assert cells_of(dict(enumerate(result.labels))) == expected


def test_with_weights_peers_may_differ_in_degree():
    graph = build_graph(5, np.array([0, 2, 3, 4]), np.array([1, 3, 4, 2]), np.array([2, 1, 1, 1]))
    assert refine(graph, 0).labels.tolist() == [0] * 5


def test_any_number_of_threads_gives_the_same_result(monkeypatch):
    monkeypatch.setattr(hashed_partition, "MIN_WORK_PER_TASK", 50)
    graph = nx.barabasi_albert_graph(600, 1, seed=1)
    monkeypatch.setattr(hashed_partition, "MAX_SWEEPS", 0)
    for tail in range(5):  # These chains are too long for the rounds of hashing.
        nx.add_path(graph, [tail, *range(len(graph), len(graph) + 30 + 7 * tail)])
    found = []
    for threads in (1, 2, 5):
        with capped(threads):
            result = refine(as_graph(graph), 0)
        found.append((result.labels.tolist(), result.iterations))
    assert found[0] == found[1] == found[2]
    assert found[0][1] > 0


@settings(max_examples=30)
@given(graphs(), seeds, st.booleans())
def test_threads_may_share_the_levels_of_a_sweep(graph, seed, directed):
    graph = as_graph(enriched(graph, seed, directed=directed))
    with mock.patch.multiple(hashed_partition, **SWEEPS), capped(3):
        alone = refine(graph, 0)
        with mock.patch.object(hash_sweeps, "MIN_LEVEL_FOR_THREADS", 4):
            shared = refine(graph, 0)
    assert (shared.labels.tolist(), shared.iterations) == (alone.labels.tolist(), alone.iterations)


def test_a_graph_past_the_cache_has_the_cells_of_its_parts():
    part = as_graph(nx.barabasi_albert_graph(100, 1, seed=2))
    copies = MAX_CACHED_VERTICES // 100 + 1
    shift = 100 * np.arange(copies)[:, None]
    ends = np.repeat(np.arange(100), part.degrees) + shift, part.neighbours + shift
    labels = refine(build_graph(100 * copies + 1, *map(np.ravel, ends)), 0).labels
    assert (labels[:-1].reshape(copies, 100) == labels[:100]).all()
    assert cells_of(dict(enumerate(labels[:100]))) == cells_of(
        dict(enumerate(refine(part, 0).labels))
    )
