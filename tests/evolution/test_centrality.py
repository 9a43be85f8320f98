import itertools
import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eep_spark._utils.errors import EepError
from eep_spark._utils.threads import capped
from eep_spark.engines.spark.tasks.brandes import sum_over_sources
from eep_spark.evolution.betweenness import betweenness
from eep_spark.evolution.centrality import neighbourhood_centralities
from tests.graphs import as_graph, graphs, seeds


def in_order(values):
    return [values[v] for v in range(len(values))]


def layers(count, width):
    """Complete links between consecutive layers: width ** distance shortest paths."""
    pairs = itertools.product(range(count - 1), range(width), range(width))
    edges = [(i * width + a, (i + 1) * width + b) for i, a, b in pairs]
    return nx.Graph(edges)


def on_an_executor(graph, sources):
    def search(core, unit):
        weighted = np.column_stack([core.sources, core.source_weights])
        return sum_over_sources(weighted, core.offsets, core.neighbours, core.weights, unit)

    return betweenness(graph, sources, search)


def with_trees(graph, seed, leaves):
    """The graph with more vertices, each of which hangs from a random earlier one."""
    draw, graph = np.random.default_rng(seed), graph.copy()
    for _ in range(leaves if len(graph) else 0):
        graph.add_edge(int(draw.integers(len(graph))), len(graph))
    return graph


@given(graphs())
def test_degrees_and_triangles_equal_networkx(graph):
    result = neighbourhood_centralities(as_graph(graph))
    assert result["degree"].tolist() == in_order(graph.degree)
    assert result["triangles"].tolist() == in_order(nx.triangles(graph))


@settings(max_examples=30)
@given(st.builds(nx.gnp_random_graph, st.integers(1, 6), st.just(0.4), seed=seeds))
def test_shapley_is_the_mean_marginal_reach_over_all_orders(graph):
    gains = np.zeros(len(graph))
    for order in itertools.permutations(graph):
        reached = set()
        for v in order:
            gains[v] += len({v, *graph[v]} - reached)
            reached |= {v, *graph[v]}
    shapley = neighbourhood_centralities(as_graph(graph))["shapley"]
    assert shapley == pytest.approx(gains / math.factorial(len(graph)), abs=1e-12)


@settings(max_examples=50)
@given(graphs())
def test_all_sources_give_twice_the_betweenness_of_networkx(graph):
    expected = in_order(nx.betweenness_centrality(graph, normalized=False))
    assert betweenness(as_graph(graph), np.arange(len(graph))) / 2 == pytest.approx(expected)


@settings(max_examples=100)
@given(st.builds(with_trees, graphs(), seeds, st.integers(0, 40)), seeds)
def test_some_sources_give_the_paths_that_start_there(graph, seed):
    sources = np.flatnonzero(np.random.default_rng(seed).random(len(graph)) < 0.4)
    expected = in_order(nx.betweenness_centrality_subset(graph, sources.tolist(), list(graph)))
    found = betweenness(as_graph(graph), sources) / 2
    assert found == pytest.approx(expected, rel=1e-12, abs=1e-12)


@settings(max_examples=50)
@given(st.builds(with_trees, graphs(), seeds, st.integers(0, 40)), st.integers(1, 3))
def test_the_executors_algorithm_gives_the_same_bits(graph, stride):
    graph, sources = as_graph(graph), np.arange(0, len(graph), stride)
    assert on_an_executor(graph, sources).tolist() == betweenness(graph, sources).tolist()


@pytest.mark.parametrize(
    ("max_depth", "threads", "room"), [(0, 1, None), (999, 3, None), (999, 3, 0)]
)
def test_the_bits_agree_where_path_counts_are_rounded(monkeypatch, max_depth, threads, room):
    monkeypatch.setattr("eep_spark.evolution.betweenness.MAX_DEPTH_FOR_BATCHES", max_depth)
    monkeypatch.setattr("eep_spark.evolution.betweenness.available", lambda: room)
    graph = as_graph(nx.convert_node_labels_to_integers(nx.triangular_lattice_graph(90, 90)))
    sources = np.arange(0, graph.vertices, 97)
    with capped(threads):
        assert on_an_executor(graph, sources).tolist() == betweenness(graph, sources).tolist()


@pytest.mark.parametrize("max_depth", [0, 999])
def test_too_many_shortest_paths_are_refused(monkeypatch, max_depth):
    monkeypatch.setattr("eep_spark.evolution.betweenness.MAX_DEPTH_FOR_BATCHES", max_depth)
    with pytest.raises(EepError, match="more than 1e308 shortest paths"):
        betweenness(as_graph(layers(700, 3)), np.arange(40))
