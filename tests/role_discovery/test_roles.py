"""Roles of one graph: what they depend on, what they find, and what the tables say."""

from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import eep_spark
from eep_spark import EepError, roles
from eep_spark.examples import planted_roles
from tests.graphs import enriched, graphs, seeds, without_zeros
from tests.role_discovery.samples import by_vertex, cases, majority, planted_labels, relabelled

few = settings(max_examples=15)


@few
@given(cases(), seeds)
def test_ids_and_row_order_do_not_matter(case, seed):
    edges, options = case
    renamed, new = relabelled(edges, seed)
    first, second = roles(edges, 5, **options), roles(renamed, 5, **options, threads=1)
    before = by_vertex(first.misfits, "role", "misfit")
    expected = {(new[vertex], side): values for (vertex, side), values in before.items()}
    assert by_vertex(second.misfits, "role", "misfit") == expected
    assert second.model == first.model


@few
@given(cases())
def test_two_disjoint_copies_get_the_same_roles_as_each_other(case):
    edges, options = case
    copy = edges.assign(src=edges["src"] + 1000, dst=edges["dst"] + 1000)
    both = by_vertex(roles(pd.concat([edges, copy]), 5, **options).to_pandas(), "role")
    one = {(vertex, side): role for (vertex, side), role in both.items() if vertex < 1000}
    assert both == one | {(vertex + 1000, side): role for (vertex, side), role in one.items()}


@few
@given(graphs().filter(len), st.integers(1, 12))
def test_there_are_k_roles_unless_the_equitable_partition_has_fewer(graph, k):
    found, cells = roles(graph, k), eep_spark.partition(graph, 0).to_dict()
    assert found.k == min(k, len(set(cells.values())))
    assert set(found.to_dict().values()) == set(range(found.k))
    assert len({(cells[v], role) for v, role in found.to_dict().items()}) == max(cells.values()) + 1
    assert found.overview["mean_degree"].is_monotonic_increasing


def test_fewer_roles_are_announced(caplog):
    found = roles(nx.path_graph(5))
    assert "fill only 3 of the 8 roles" in caplog.text
    assert found.overview["misfit"].tolist() == [0, 0, 0]


def test_many_roles_on_a_small_tree_are_all_filled():
    tree = nx.barabasi_albert_graph(30, 1, seed=0)
    found = roles(tree, 12)
    assert (found.overview["vertices"] > 0).sum() == 12
    assert roles(tree, model=found.model).to_arrow() == found.to_arrow()


def test_sixty_four_roles():
    found = roles(planted_roles(300).edges, 64)
    assert found.to_pandas()["role"].nunique() == 64
    assert roles(planted_roles(300).edges, model=found.model).to_arrow() == found.to_arrow()


@pytest.mark.parametrize(("sigma", "least"), [(0, 0.99), (0.5, 0.98), (1, 0.93)])
def test_planted_roles_are_found_however_activity_varies(sigma, least):
    planted = planted_roles(sigma=sigma, seed=1)
    found = roles(planted.edges, 4)
    truth, labels = planted_labels(found, planted)
    assert majority(truth, labels).tolist() == [2, 3, 1, 0]
    assert np.mean(majority(truth, labels)[labels] == truth) >= least
    assert ["close-knit" in name for name in found.overview["name"]] == [0, 1, 0, 0]


def test_the_fit_levels_off_at_the_planted_number():
    curve = roles(planted_roles().edges, 7).fit.set_index("roles")["with_whom"]
    assert curve[4] - curve[3] > 0.03 > curve[7] - curve[4]


def test_sides_of_equal_degree_are_found_without_being_declared():
    table = roles(nx.bipartite.gnmk_random_graph(500, 500, 5000, seed=1), 8).to_pandas()
    assert pd.crosstab(table["role"], table["id"] < 500).max(axis=1).sum() >= 0.97 * len(table)


def test_two_like_communities_share_their_roles():
    graph = nx.disjoint_union_all(nx.barabasi_albert_graph(500, 3, seed=s) for s in (1, 2))
    graph.add_edges_from((vertex, vertex + 500) for vertex in range(0, 500, 20))
    table = roles(graph, 4).to_pandas()
    assert (table["id"] < 500).groupby(table["role"]).mean().between(0.3, 0.7).all()


@few
@given(graphs().filter(nx.number_of_edges), seeds)
def test_the_tables_follow_their_definitions(plain, seed):
    graph = enriched(plain, seed, directed=True, weighted=True)
    found = roles(graph, 4, directed=True, weight="weight")
    graph = without_zeros(graph)
    role, ties, weights = found.to_dict(), Counter(), {vertex: Counter() for vertex in graph}
    for u, v, weight in graph.edges(data="weight"):
        for own, way, other in (u, "out", v), (v, "in", u):
            ties[role[own], way, role[other]] += 1
            weights[own][way, role[other]] += weight
    members = [[v for v in graph if role[v] == r] for r in range(found.k)]
    totals = [sum((weights[v] for v in each), Counter()) for each in members]
    assert {(r.role, r.direction, r.other_role) for r in found.ties.itertuples()} == set(ties)
    for r in found.ties.itertuples():
        size, key = len(members[r.role]), (r.direction, r.other_role)
        assert r.mean_ties == ties[r.role, *key] / size
        assert r.mean_weight == totals[r.role][key] / size
    for r in found.misfits.itertuples():
        usual = Counter({key: sum_ / len(members[r.role]) for key, sum_ in totals[r.role].items()})
        apart = (weights[r.id] - usual).total() + (usual - weights[r.id]).total()
        both = weights[r.id].total() + usual.total()
        assert r.misfit == pytest.approx(both and apart / both, abs=0.01)
        assert r.degree == graph.degree(r.id)
    for r in found.overview.itertuples():
        inside, total = totals[r.role]["out", r.role], totals[r.role].total()
        assert r.within == pytest.approx(total and 2 * inside / total, abs=1e-4)
        degrees = [graph.degree(v) for v in members[r.role]]
        usual = np.quantile(degrees, [0.1, 0.9], method="inverted_cdf").tolist()
        assert [r.vertices, r.low_degree, r.high_degree] == [len(degrees), *usual]
        closest = found.misfits.query("role == @r.role")["misfit"].nsmallest(5).tolist()
        assert found.typical.query("role == @r.role")["misfit"].tolist() == closest


def test_the_unit_of_the_weights_does_not_matter():
    edges = planted_roles(300).edges.drop_duplicates(["src", "dst"]).query("src < dst")
    weights = np.random.default_rng(0).integers(1, 9, len(edges))
    whole, small = (roles(edges.assign(w=w), weight="w") for w in (weights, weights / 1000))
    assert small.to_arrow() == whole.to_arrow() != roles(edges).to_arrow()
    assert roles(edges.assign(w=2.5), weight="w").to_arrow() == roles(edges).to_arrow()


def test_the_sides_never_share_a_role():
    ring = pd.DataFrame({"src": [0, 0, 1, 1, 2, 2], "dst": [0, 1, 1, 2, 2, 0]})
    assert roles(ring, bipartite=True).overview["side"].tolist() == [1, 2]
    found = roles(planted_roles(300).edges, 7, bipartite=True)
    sides = found.to_pandas().groupby("role")["side"].unique()
    assert [list(side) for side in sides] == [[side] for side in found.overview["side"]]


def test_the_words():
    arcs = nx.DiGraph([(fan, "star") for fan in "abc"])
    assert roles(arcs, 2, directed=True).overview[["name", "description"]].values.tolist() == [
        [
            "Quiet senders",
            "75% of vertices, about 1 tie out, all to role 1; no ties in",
        ],
        [
            "Busy receivers",
            "25% of vertices, no ties out; about 3 ties in, all from role 0",
        ],
    ]
    found = roles(nx.disjoint_union(nx.complete_graph(5), nx.star_graph(4)), 3).overview
    clique = found.set_index("description").loc[
        "50% of vertices, about 4 ties, all to their own role"
    ]
    assert (clique["within"], clique["within_by_chance"]) == (1, round(20 / 28, 4))


def test_whatever_takes_positions_takes_roles():
    graph = nx.karate_club_graph()
    found = roles(graph, 3)
    role = found.to_dict()
    inside = eep_spark.partition(graph, 30, initial=found).to_dict()
    assert len({(inside[v], role[v]) for v in graph}) == len(set(inside.values())) == 3
    assert not eep_spark.verify(graph, found, 0)
    assert eep_spark.similarity(found, role).similarity == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"k": 0}, "k must be a whole number above 0"),
        ({"k": 2.5}, "k must be a whole number"),
        ({"k": 65}, "up to 64"),
        ({"k": 1, "bipartite": True}, "k of 2 or more"),
        ({"k": 3, "model": {}}, "either k"),
        ({"model": 3}, "model must be"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(EepError, match=message):
        roles(pd.DataFrame({"src": [1, 2], "dst": [2, 3]}), **arguments)


def test_the_example_allows_a_role_without_members():
    edges, planted = planted_roles(60, seed=6, months=2)
    assert min(len(set(month)) for month in planted) == 3
    assert set(edges["time"].dt.month) == {1, 2}


def test_an_empty_graph_is_refused():
    with pytest.raises(EepError, match=r"the graph \(Graph\) is empty$"):
        roles(nx.Graph())
    with pytest.raises(EepError, match=r"is empty since 7 until 9$"):
        roles(pd.DataFrame({"src": [1], "dst": [2], "time": [5]}), since=7, until=9)


def test_the_roles_of_friends_are_neither_communities_nor_mostly_one_role(facebook):
    table = roles(facebook, 6, until="2007-03-31").overview
    ends = table["vertices"] * table["mean_degree"]
    assert np.average(table["within"] - table["within_by_chance"], weights=ends) < 0.25
    assert table["share"].max() < 0.6


@pytest.mark.xfail(reason="the block model puts a large part of a sparse fringe into one role")
def test_no_role_holds_a_third_of_a_real_network(data, facebook):
    for edges in (data / "static" / "email-Enron.txt.gz", facebook):
        assert roles(edges, 12).overview["share"].max() <= 1 / 3
