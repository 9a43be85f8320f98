"""Random and awkward networkx graphs on the vertices 0 to n - 1."""

import random

import networkx as nx
import numpy as np
from hypothesis import strategies as st

from eep_spark.graph.csr import build_graph
from eep_spark.graph.kind import Kind

seeds = st.integers(0, 10_000)
sizes = st.integers(1, 30)

_connected = st.one_of(
    st.builds(nx.gnp_random_graph, sizes, st.sampled_from([0.05, 0.15, 0.4, 0.8]), seed=seeds),
    st.builds(nx.barabasi_albert_graph, st.integers(5, 60), st.integers(1, 4), seed=seeds),
    st.builds(nx.random_regular_graph, st.integers(1, 5), st.sampled_from([6, 12]), seed=seeds),
    st.builds(nx.star_graph, sizes),
    st.builds(nx.path_graph, sizes),
    st.builds(nx.complete_graph, st.integers(0, 8)),
    st.builds(nx.lollipop_graph, st.integers(2, 6), sizes),
    st.builds(nx.grid_2d_graph, st.integers(1, 8), st.integers(1, 8)),
)


def graphs():
    return st.lists(_connected, min_size=1, max_size=3).map(nx.disjoint_union_all)


RELATIONS = ("advice", "friends", "reports")
relation_counts = st.sampled_from([0, 0, 2, 3])


def enriched(graph, seed, *, directed=False, weighted=False, relations=0):
    """The graph with random directions (some mutual) and weights (some zero).

    With relations it is a multigraph, whose keys name them.
    """
    draw = random.Random(seed)
    forms = (nx.MultiGraph, nx.MultiDiGraph) if relations else (nx.Graph, nx.DiGraph)
    result = forms[directed]()
    result.add_nodes_from(graph)
    for u, v in graph.edges:
        for pair in draw.choice([[(u, v)], [(v, u)], [(u, v), (v, u)]]):
            key = [draw.choice(RELATIONS[:relations])] if relations else []
            result.add_edge(*pair, *key, **({"weight": draw.randrange(5)} if weighted else {}))
    return result


def without_zeros(graph):
    """The graph that a reader makes of this one: a weight of 0 is no tie."""
    keys = {"keys": True} if graph.is_multigraph() else {}
    graph = graph.copy()
    graph.remove_edges_from([e[:-1] for e in graph.edges(data="weight", **keys) if e[-1] == 0])
    return graph


def as_graph(graph, weight=None):
    rows = np.array(list(graph.edges(data=weight or "weight", default=1)), np.int64).reshape(-1, 3)
    kind, relations = Kind(graph.is_directed()), None
    if graph.is_multigraph():
        kind = kind._replace(relations=RELATIONS)
        relations = np.array([RELATIONS.index(key) for *_, key in graph.edges], np.int8)
    weights = rows[:, 2] if weight else None
    return build_graph(len(graph), rows[:, 0], rows[:, 1], weights, relations, kind)
