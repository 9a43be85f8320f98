import logging
import random

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.coarse import TABLE, is_equitable
from benchmarks.common import grid_edges, real_graph
from eep_spark.graph.csr import build_graph
from eep_spark.positions.coarsening import coarsen, greedy_splits, kate_ravindran
from eep_spark.positions.coarsening.cell_order import structural_order
from eep_spark.positions.coarsening.merge_pass import merge_pass
from eep_spark.positions.refinement import refine
from tests.graphs import as_graph, graphs, seeds
from tests.oracles import cells_of, largest_spread

epsilons = st.integers(0, 4)
# Each method is listed with the ε of the refinement that it starts from.
methods = pytest.mark.parametrize(
    ("method", "start"),
    [(coarsen, lambda epsilon: epsilon), (kate_ravindran, lambda epsilon: 0)],
    ids=["coarse", "kate-ravindran"],
)


def cells(labels):
    return cells_of(dict(enumerate(labels.tolist())))


def in_order(labels):
    return [set(np.flatnonzero(labels == label).tolist()) for label in np.unique(labels)]


def can_merge(network, partition, host, guest, epsilon):
    position = {v: host if i == guest else i for i, cell in enumerate(partition) for v in cell}
    return largest_spread(network, position) <= epsilon


def naive_pass(network, partition, epsilon, *, consecutive):
    """Each cell absorbs later ones, by the definition; if consecutive, until one does not fit."""
    partition, host = list(partition), 0
    while host < len(partition):
        guest = host + 1
        while guest < len(partition):
            if can_merge(network, partition, host, guest, epsilon):
                partition[host] = partition[host] | partition.pop(guest)
            elif consecutive:
                break
            else:
                guest += 1
        host += 1
    return partition


def naive_kate_ravindran(network, partition, epsilon):
    while (merged := naive_pass(network, partition, epsilon, consecutive=True)) != partition:
        partition = merged
    return partition


@methods
@given(graphs(), epsilons)
def test_result_is_epsilon_equitable_and_no_finer_than_its_start(method, start, network, epsilon):
    graph = as_graph(network)
    before = refine(graph, start(epsilon)).labels
    untouched = before.copy()
    labels = method(graph, epsilon, before)
    assert largest_spread(network, dict(enumerate(labels))) <= epsilon
    assert len(cells(labels)) <= len(cells(before))
    assert np.array_equal(before, untouched)


@methods
@given(graphs(), epsilons, seeds)
def test_result_depends_on_the_graph_alone(method, start, network, epsilon, seed):
    graph, draw = as_graph(network), np.random.default_rng(seed)
    expected = method(graph, epsilon, refine(graph, start(epsilon)).labels)
    new_id = draw.permutation(len(network))
    renamed = as_graph(nx.relabel_nodes(network, dict(enumerate(new_id.tolist()))))
    renumbered = draw.permutation(3 * len(network))[refine(renamed, start(epsilon)).labels]
    assert cells(method(renamed, epsilon, renumbered)[new_id]) == cells(expected)


@given(graphs(), epsilons)
def test_kate_ravindran_equals_the_naive_algorithm(network, epsilon):
    graph = as_graph(network)
    equitable = refine(graph, 0).labels
    ordered = in_order(structural_order(graph, equitable))
    degrees = [network.degree[min(cell)] for cell in ordered]
    assert degrees == sorted(degrees)
    expected = naive_kate_ravindran(network, ordered, epsilon)
    assert cells(kate_ravindran(graph, epsilon, equitable)) == set(map(frozenset, expected))


@given(st.integers(2, 24), st.sampled_from([0.1, 0.3, 0.6, 0.9]), st.integers(1, 3), seeds)
def test_a_pass_merges_exactly_what_the_definition_allows(size, density, epsilon, seed):
    network = nx.gnp_random_graph(size, density, seed=seed)
    graph = as_graph(network)
    start = refine(graph, random.Random(seed).randint(0, epsilon)).labels
    labels = np.random.default_rng(seed).permutation(start.max() + 1)[start]
    expected = naive_pass(network, in_order(labels), epsilon, consecutive=False)
    assert in_order(merge_pass(graph, epsilon, labels, max_futile_work=10**9)) == expected


@given(graphs(), st.integers(1, 20))
def test_peeling_alone_is_epsilon_equitable(network, epsilon):
    labels = greedy_splits.split_greedily(as_graph(network), epsilon)
    assert largest_spread(network, dict(enumerate(labels))) <= epsilon


@methods
@pytest.mark.parametrize(("vertices", "expected"), [(0, 0), (1, 1), (9, 1)])
def test_a_huge_epsilon_leaves_at_most_one_cell(method, start, vertices, expected):
    graph, epsilon = as_graph(nx.path_graph(vertices)), 10**30
    assert len(cells(method(graph, epsilon, refine(graph, start(epsilon)).labels))) == expected


@methods
@pytest.mark.parametrize(("shape", "expected"), [("star", 2), ("path", 1)])
def test_large_stars_and_paths(method, start, shape, expected):
    ends = np.arange(1, 100_001)
    graph = build_graph(100_001, ends, ends - 1 if shape == "path" else 0 * ends)
    assert len(cells(method(graph, 1, refine(graph, start(1)).labels))) == expected


def test_a_lattice_that_peels_too_slowly_is_merged_from_the_fast_partition(monkeypatch):
    graph = build_graph(400 * 400, *grid_edges(400, 400))
    monkeypatch.setattr(greedy_splits, "MAX_PASSES", 1)
    assert greedy_splits.split_greedily(graph, 1) is None
    fast = refine(graph, 1).labels
    labels = coarsen(graph, 1, fast)
    assert is_equitable(graph, labels, 1)
    assert len(cells(labels)) < len(cells(fast))


def test_long_work_reports_progress_and_resumes_where_it_paused(caplog):
    graph = as_graph(nx.fast_gnp_random_graph(10_000, 0.003, seed=1))
    fast = refine(graph, 1).labels
    with caplog.at_level(logging.INFO, logger="eep_spark"):
        labels = coarsen(graph, 1, fast)
    assert any(message.startswith("merging") for message in caplog.messages)
    assert is_equitable(graph, labels, 1)


@pytest.mark.usefixtures("data")
@pytest.mark.parametrize("row", TABLE, ids=lambda row: f"{row.graph}-{row.epsilon}")
def test_real_graphs_need_no_more_cells_than_the_references(row):
    graph = real_graph(row.graph)
    labels = coarsen(graph, row.epsilon, refine(graph, row.epsilon).labels)
    assert is_equitable(graph, labels, row.epsilon)
    assert len(cells(labels)) <= row.midpoint_merged
