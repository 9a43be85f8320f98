"""The relative tolerance in the split loop."""

from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eep_spark.engines.local import LocalAdjacency
from eep_spark.positions.refinement import refine
from eep_spark.positions.refinement.neighbour_counts import SparseRows
from eep_spark.positions.refinement.workspace import RefinementState
from tests.graphs import as_graph, enriched, graphs, relation_counts, seeds
from tests.oracles import algorithm_1, cells_of, within_tolerance

shares = st.sampled_from(["0", "0.1", "0.25", "0.333333", "0.5", "1", "2.5"]).map(Fraction)
orders = st.sampled_from(["queue", "lowest"])
kinds = st.tuples(seeds, st.booleans(), st.sampled_from([None, "weight"]), relation_counts)


def cells(refinement):
    return cells_of(dict(enumerate(refinement.labels)))


@settings(max_examples=150)
@given(graphs(), st.integers(0, 2), shares, orders, kinds, st.integers(0, 3))
def test_equals_the_pseudocode_and_meets_the_definition(
    graph, epsilon, relative, order, kind, class_count
):
    seed, directed, weight, relations = kind
    graph = enriched(graph, seed, directed=directed, weighted=bool(weight), relations=relations)
    classes = initial = None
    if class_count:
        drawn = np.random.default_rng(seed).integers(class_count, size=len(graph))
        classes = np.unique(drawn, return_inverse=True)[1]
        initial = [np.flatnonzero(classes == number).tolist() for number in range(class_count)]
    result = refine(as_graph(graph, weight), epsilon, order, classes, relative)
    expected, iterations = algorithm_1(graph, epsilon, order, weight, initial, relative)
    assert cells(result) == expected
    assert within_tolerance(graph, result.labels, epsilon, relative, weight)
    if epsilon or relative:
        assert result.iterations == iterations


@settings(max_examples=60)
@given(graphs(), st.integers(0, 2), shares, orders, kinds)
def test_tracking_every_cell_changes_nothing(graph, epsilon, relative, order, kind):
    seed, directed, weight, relations = kind
    graph = enriched(graph, seed, directed=directed, weighted=bool(weight), relations=relations)
    local, classes = as_graph(graph, weight), np.zeros(len(graph), np.int32)
    tolerance = {"relative": relative, "strengths": LocalAdjacency(local).strengths}
    state = RefinementState(classes, epsilon, order, local.kind, **tolerance)
    state.give_graph(
        SparseRows(local.offsets, local.neighbours, local.weights if weight else classes[:0])
    )
    state.cells.cell["counted"] = 1 << 40
    state.advance()
    assert cells(state.result()) == algorithm_1(graph, epsilon, order, weight, None, relative)[0]


@pytest.mark.parametrize("relative", ["0.000001", "0.29", "0.999999", "7", "999.999999", "1000"])
@pytest.mark.parametrize("excess", [0, 1])
def test_a_share_of_huge_weights_is_exact(relative, excess):
    relative = Fraction(relative)
    light = int((1 << 58) / (1 + relative)) - 1
    graph = nx.Graph()
    graph.add_weighted_edges_from([(0, 1, light), (2, 3, light + int(relative * light) + excess)])
    assert len(cells(refine(as_graph(graph, "weight"), 0, relative=relative))) == 1 + excess


def test_a_share_past_64_bits_splits_nothing_more():
    graph = nx.Graph()
    graph.add_weighted_edges_from([(0, 1, 1), (2, 3, 1 << 55), (4, 5, 1 << 58)])
    result = refine(as_graph(graph, "weight"), 0, relative=Fraction(1000))
    assert cells(result) == {frozenset({0, 1}), frozenset({2, 3, 4, 5})}


@pytest.mark.parametrize("order", ["queue", "lowest"])
@pytest.mark.parametrize(("directed", "relations"), [(False, 0), (True, 0), (True, 2)])
@pytest.mark.parametrize("weight", [None, "weight"])
def test_counting_fragments_from_the_other_end_saves_work_and_changes_nothing(
    order, directed, relations, weight
):
    graph = nx.expected_degree_graph([2 + v % 40 for v in range(200)], seed=1, selfloops=False)
    graph = enriched(graph, 1, directed=directed, weighted=bool(weight), relations=relations)
    local, classes = as_graph(graph, weight), np.zeros(len(graph), np.int32)
    rows = SparseRows(local.offsets, local.neighbours, local.weights if weight else classes[:0])
    tolerance = {"relative": Fraction(1, 2), "strengths": LocalAdjacency(local).strengths}
    watching, plain = (
        RefinementState(classes, 1, order, local.kind, **tolerance) for _ in range(2)
    )
    watching.give_graph(rows)
    plain.give_rows(rows)
    assert watching.advance()
    assert plain.advance()
    assert watching.cells.totals["work"] < plain.cells.totals["work"]
    expected = algorithm_1(graph, 1, order, weight, None, Fraction(1, 2))[0]
    assert cells(watching.result()) == expected
