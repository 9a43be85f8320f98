"""Structural equivalence, against scipy on the plain matrix and on two classic networks."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.cluster import hierarchy
from sklearn.metrics import adjusted_mutual_info_score, rand_score

from eep_spark import EepError, partition


def structural(edges, most, **options):
    return pd.Series(partition(edges, method="structural", max_positions=most, **options).to_dict())


@pytest.mark.parametrize(("size", "density"), [(40, 0.3), (400, 0.02)])
def test_it_is_wards_clustering_of_the_rows_of_all_layers(size, density):
    random = np.random.default_rng(size)
    weights = random.integers(1, 10**6, (2, size, size)) * (
        random.random((2, size, size)) < density
    )
    weights *= 1 - np.eye(size, dtype=int)
    edges = pd.DataFrame(np.argwhere(weights), columns=["kind", "src", "dst"])
    edges["w"] = weights[weights > 0]
    rows = np.hstack([*weights, *weights.transpose(0, 2, 1)]).astype(float)
    expected = hierarchy.fcluster(hierarchy.ward(rows), 6, "maxclust")
    found = structural(edges, 6, directed=True, weight="w", relation="kind")
    assert rand_score(found, expected) == 1


@pytest.mark.parametrize("seed", range(5))
def test_ids_and_row_order_do_not_settle_ties(seed):
    graph = nx.gnp_random_graph(40, 0.15, seed=seed)
    assert partition(graph, 0).positions == 40
    graph.add_edges_from((vertex, vertex) for vertex in graph)  # Loops put all in the edge list.
    new = np.random.default_rng(seed).permutation(40)
    edges = nx.to_pandas_edgelist(nx.relabel_nodes(graph, dict(enumerate(new)))).sample(frac=1)
    assert rand_score(structural(graph, 7), structural(edges, 7)[new]) == 1


def test_equal_rows_stay_together_and_sides_apart():
    assert structural(nx.star_graph(6), 5).nunique() == 2
    assert structural(nx.path_graph(3), 1).nunique() == 1
    women = nx.davis_southern_women_graph()
    edges = nx.to_pandas_edgelist(women, nodelist=women.graph["top"])
    for most in (2, 5):
        found = partition(edges, method="structural", max_positions=most, bipartite=True)
        assert found.positions == most
        assert found.to_pandas().groupby("position")["side"].nunique().max() == 1


def test_a_large_graph_is_refused():
    with pytest.raises(EepError, match="up to 5,000 vertices, and this graph has 5,001"):
        structural(nx.path_graph(5001), 2)


def test_sampsons_factions(data):
    folder = data / "classic" / "sampson"
    known = pd.read_csv(folder / "vertices.csv", index_col="id")["faction"].dropna()
    options = {"directed": True, "relation": "relation", "since": 4, "until": 4}
    found = structural(folder / "edges.csv", known.nunique(), **options)
    assert adjusted_mutual_info_score(known, found[known.index]) >= 0.55


def test_lazegas_status_office_and_practice(data):
    folder = data / "classic" / "lazega"
    people = pd.read_csv(folder / "vertices.csv", index_col="id")
    known = people["status"] + people["office"] + people["practice"]
    found = structural(folder / "edges.csv", 8, directed=True, relation="relation")
    assert adjusted_mutual_info_score(known, found[known.index]) >= 0.70
