"""Louvain's method, on graphs whose communities are known and beside networkx."""

import networkx as nx
import numpy as np

from eep_spark.graph.communities import find_communities
from eep_spark.graph.csr import build_graph


def communities(graph, hashes=None):
    """Return the communities as sets of vertices, and the nats that they save."""
    size, ends = len(graph), np.array(graph.edges)
    hashes = np.random.default_rng(0).integers(1 << 24, size=size) if hashes is None else hashes
    built = build_graph(size, *ends.T, np.ones(len(ends), np.int64))
    labels, saved, _ = find_communities(built, hashes)
    return {frozenset(np.flatnonzero(labels == label).tolist()) for label in set(labels)}, saved


def test_planted_communities_are_found_and_save_nats():
    graph = nx.planted_partition_graph(6, 40, 0.4, 0.01, seed=1)
    found, saved = communities(graph)
    assert found == set(map(frozenset, graph.graph["partition"]))
    assert saved > 0


def test_a_random_graph_saves_nothing_although_its_modularity_is_that_of_networkx():
    graph = nx.gnm_random_graph(400, 2400, seed=1)
    found, saved = communities(graph)
    theirs = nx.community.louvain_communities(graph, seed=1)
    assert nx.community.modularity(graph, found) > 0.9 * nx.community.modularity(graph, theirs)
    assert saved < 0


def test_two_communities_with_close_knit_halves_stay_whole():
    chances = np.kron(np.eye(2), [[0.5, 0.12], [0.12, 0.5]]) + 0.002
    found, _ = communities(nx.stochastic_block_model([40] * 4, chances.tolist(), seed=1))
    assert found == {frozenset(range(80)), frozenset(range(80, 160))}


def test_small_cliques_in_a_long_ring_stay_apart():
    found, _ = communities(nx.ring_of_cliques(120, 6))
    assert found == {frozenset(range(first, first + 6)) for first in range(0, 720, 6)}


def test_the_numbers_of_the_vertices_do_not_matter_even_where_hashes_are_equal():
    graph = nx.relaxed_caveman_graph(8, 8, 0.2, seed=2)
    degrees = np.array([graph.degree(vertex) for vertex in range(64)])
    new = np.random.default_rng(1).permutation(64)
    renamed = communities(nx.relabel_nodes(graph, dict(enumerate(new))), degrees[np.argsort(new)])
    expected = {frozenset(new[list(members)]) for members in communities(graph, degrees)[0]}
    assert renamed[0] == expected
