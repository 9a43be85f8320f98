import random
from unittest import mock

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eep_spark.graph.csr import disjoint_union
from eep_spark.graph.kind import Kind
from eep_spark.positions.refinement import hashed_partition, refine
from eep_spark.positions.refinement.neighbour_counts import SparseRows
from eep_spark.positions.refinement.workspace import RefinementState
from tests.graphs import as_graph, enriched, graphs, relation_counts, seeds
from tests.oracles import algorithm_1, cells_of, largest_spread

epsilons = st.integers(0, 4)
orders = st.sampled_from(["queue", "lowest"])


def cells(refinement):
    return cells_of(dict(enumerate(refinement.labels)))


def state_of(graph, epsilon, order):
    weighted = graph.weights is not None
    classes = np.zeros(graph.vertices, np.int32)
    state = RefinementState(classes, epsilon, order, graph.kind)
    state.give_rows(
        SparseRows(graph.offsets, graph.neighbours, graph.weights if weighted else classes[:0])
    )
    return state


@settings(max_examples=300)
@given(graphs(), epsilons, orders)
def test_equals_the_pseudocode_and_meets_the_definition(graph, epsilon, order):
    result = refine(as_graph(graph), epsilon, order)
    expected, iterations = algorithm_1(graph, epsilon, order)
    assert cells(result) == expected
    assert largest_spread(graph, result.labels) <= epsilon
    if epsilon > 0:
        assert result.iterations == iterations


@settings(max_examples=200)
@given(
    graphs(),
    epsilons,
    orders,
    seeds,
    st.booleans(),
    st.booleans(),
    relation_counts,
    st.integers(1, 3),
)
def test_layers_weights_and_classes(
    graph, epsilon, order, seed, directed, weighted, relations, kinds
):
    graph = enriched(graph, seed, directed=directed, weighted=weighted, relations=relations)
    weight = "weight" if weighted else None
    drawn = np.random.default_rng(seed).integers(kinds, size=len(graph))
    classes = np.unique(drawn, return_inverse=True)[1]
    initial = [np.flatnonzero(classes == kind).tolist() for kind in range(kinds)]
    result = refine(as_graph(graph, weight), epsilon, order, classes)
    assert cells(result) == algorithm_1(graph, epsilon, order, weight, initial)[0]
    assert largest_spread(graph, result.labels, weight) <= epsilon


@given(graphs(), epsilons, orders, seeds)
def test_relabelling_changes_nothing(graph, epsilon, order, seed):
    names = random.Random(seed).sample(range(len(graph)), len(graph))
    renamed = refine(as_graph(nx.relabel_nodes(graph, dict(enumerate(names)))), epsilon, order)
    original = refine(as_graph(graph), epsilon, order)
    assert cells_of(dict(enumerate(renamed.labels[names]))) == cells(original)


def test_karate_club():
    graph = as_graph(nx.karate_club_graph())
    assert [len(cells(refine(graph, epsilon))) for epsilon in range(5)] == [27, 13, 6, 4, 4]


@pytest.mark.parametrize("order", ["queue", "lowest"])
@pytest.mark.parametrize("kind", ["plain", "directed", "weighted"])
@pytest.mark.parametrize(
    "lattice",
    [
        nx.grid_2d_graph(24, 30),
        nx.grid_2d_graph(4, 120),
        nx.disjoint_union(nx.grid_2d_graph(20, 22), nx.triangular_lattice_graph(20, 40)),
        nx.grid_graph([9, 9, 10]),
    ],
    ids=["grid", "strip", "two lattices", "cube"],
)
def test_lattices_that_peel_rim_by_rim(lattice, kind, order):
    graph = nx.convert_node_labels_to_integers(lattice)
    graph = graph.to_directed() if kind == "directed" else graph
    weight, epsilon = ("weight", 3) if kind == "weighted" else (None, 1)
    nx.set_edge_attributes(graph, 3, "weight")
    result = refine(as_graph(graph, weight), epsilon, order)
    assert cells(result) == algorithm_1(graph, epsilon, order, weight)[0]


@pytest.mark.parametrize(
    "lattices",
    [
        lambda: [nx.power(nx.path_graph(10_000), 3)],
        lambda: [nx.grid_2d_graph(150, 150)],
        lambda: [nx.grid_2d_graph(120, 120), nx.triangular_lattice_graph(120, 240)],
    ],
    ids=["band", "grid", "two lattices"],
)
def test_a_peeling_lattice_is_not_counted_afresh_for_each_rim(lattices):
    graph = disjoint_union(
        [as_graph(nx.convert_node_labels_to_integers(g)) for g in lattices()], Kind()
    )
    state = state_of(graph, 1, "queue")
    state.advance()
    assert state.result().iterations > 200
    assert state.cells.totals["work"] < 15 * len(graph.neighbours)


@settings(max_examples=200)
@given(graphs(), st.integers(1, 3), orders, seeds, st.booleans(), st.booleans(), relation_counts)
def test_tracking_every_cell_changes_nothing(
    graph, epsilon, order, seed, directed, weighted, relations
):
    graph = enriched(graph, seed, directed=directed, weighted=weighted, relations=relations)
    weight = "weight" if weighted else None
    state = state_of(as_graph(graph, weight), epsilon, order)
    state.cells.cell["counted"] = 1 << 40
    state.advance()
    assert cells(state.result()) == algorithm_1(graph, epsilon, order, weight)[0]


@pytest.mark.parametrize("rounds", [1, 2])
@given(graphs(), seeds, st.booleans(), st.booleans())
def test_the_result_is_exact_however_little_the_hashes_tell(
    rounds, graph, seed, directed, weighted
):
    graph = enriched(graph, seed, directed=directed, weighted=weighted)
    weight = "weight" if weighted else None
    with mock.patch.multiple(hashed_partition, MAX_ROUNDS=rounds, MAX_SWEEPS=0):
        result = refine(as_graph(graph, weight), 0)
    assert cells(result) == algorithm_1(graph, 0, weight=weight)[0]


def test_huge_weights_outlast_the_range_of_the_counters():
    graph = nx.star_graph(1)
    graph.edges[0, 1]["weight"] = 1 << 57
    nx.add_path(graph, range(1, 80), weight=1 << 52)
    graph.add_edges_from([(0, vertex) for vertex in range(2, 80, 7)], weight=(1 << 55) + 1)
    for epsilon in (0, (1 << 52) - 1, 1 << 55):
        result = refine(as_graph(graph, "weight"), epsilon)
        assert cells(result) == algorithm_1(graph, epsilon, weight="weight")[0]


def test_an_epsilon_past_every_count_gives_one_cell():
    assert len(cells(refine(as_graph(nx.star_graph(9)), 10**30))) == 1
