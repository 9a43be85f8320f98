import itertools
import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eep_spark._utils.errors import EepError
from eep_spark.engines.spark.tasks.brandes import sum_over_sources
from eep_spark.evolution import centrality
from eep_spark.evolution.centrality import betweenness, fixed_point_unit, neighbourhood_centralities
from tests.graphs import as_graph, graphs, seeds


def in_order(values):
    return [values[v] for v in range(len(values))]


def layers(count, width):
    """Complete links between consecutive layers: width ** distance shortest paths."""
    pairs = itertools.product(range(count - 1), range(width), range(width))
    edges = [(i * width + a, (i + 1) * width + b) for i, a, b in pairs]
    return nx.Graph(edges)


def on_an_executor(graph, sources):
    unit = fixed_point_unit(len(sources))
    whole, fraction = sum_over_sources(sources, graph.offsets, graph.neighbours, unit)
    return whole + fraction / unit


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


def test_some_sources_give_the_paths_that_start_there():
    graph, sources = nx.karate_club_graph(), [0, 9, 16]
    expected = in_order(nx.betweenness_centrality_subset(graph, sources, list(graph)))
    assert betweenness(as_graph(graph), np.array(sources)) / 2 == pytest.approx(expected)


@settings(max_examples=50)
@given(graphs(), st.integers(1, 3))
def test_the_executors_algorithm_gives_the_same_bits(graph, stride):
    graph, sources = as_graph(graph), np.arange(0, len(graph), stride)
    assert on_an_executor(graph, sources).tolist() == betweenness(graph, sources).tolist()


def test_the_bits_agree_where_path_counts_are_rounded_and_threads_share_the_work(monkeypatch):
    monkeypatch.setattr(centrality, "_ARCS_PER_TASK", 100_000)
    graph = as_graph(nx.convert_node_labels_to_integers(nx.triangular_lattice_graph(90, 90)))
    sources = np.arange(0, graph.vertices, 97)
    assert on_an_executor(graph, sources).tolist() == betweenness(graph, sources).tolist()


def test_too_many_shortest_paths_are_refused():
    with pytest.raises(EepError, match="more than 1e308 shortest paths"):
        betweenness(as_graph(layers(700, 3)), np.array([0]))
