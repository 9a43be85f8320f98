"""Whether roles hold more than chance, how many there are, and roles by relation."""

from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_mutual_info_score

from benchmarks.planted import five_roles, random_edges, roles_by_relation
from eep_spark import EepError, roles
from eep_spark.examples import planted_roles
from tests.role_discovery.samples import planted_labels

SEEDS = range(10, 15)


@pytest.mark.parametrize("seed", SEEDS)
def test_auto_tells_chance_from_degree_and_from_ties(seed):
    def chosen(edges):
        found = roles(edges, "auto")
        return found.k, found.evidence

    assert chosen(random_edges(1500, 9000, seed)) == (1, "none")
    assert chosen(random_edges(1500, 9000, seed, tail=1.3))[1] == "degree"
    assert chosen(planted_roles(1500, sigma=seed % 2 / 2, seed=seed).edges) == (4, "ties")
    assert chosen(five_roles(1500, ties=12, seed=seed).edges) == (5, "ties")


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"directed": True},
        {"weight": "w"},
        {"bipartite": True},
        {"relation": "r"},
        {"window": 250},
        {"every": 200},
        {"window": 500, "every": 100, "weight": "w", "directed": True},
    ],
)
def test_a_random_graph_of_any_kind_gives_no_evidence(options):
    edges, draw = random_edges(800, 8000, seed=1), np.random.default_rng(1)
    edges["w"], edges["r"] = draw.lognormal(0, 1.5, 8000).round(2), draw.choice([*"abc"], 8000)
    summary = roles(edges, **options).summary()
    assert (summary["evidence"], summary["supported_k"]) == ("none", 1 + ("bipartite" in options))


@pytest.mark.parametrize("seed", range(3))
def test_auto_keeps_hubs_apart_from_a_fringe_with_the_same_partners(seed):
    found = roles(planted_roles(240, months=12, seed=seed).edges, "auto", window="1mo")
    assert found.k == 4
    assert found.overview["name"].iloc[-1].startswith("Hubs")
    assert found.overview["share"].iloc[-1] < 0.1


def test_layers_that_repeat_one_another_add_no_evidence():
    edges = random_edges(1000, 3000, seed=1)
    alike = pd.concat(edges.sample(frac=0.8, random_state=r).assign(r=r) for r in range(4))
    returned = pd.concat([edges, edges.rename(columns={"src": "dst", "dst": "src"})])
    assert roles(alike, relation="r").evidence == roles(returned, directed=True).evidence == "none"


def test_auto_never_advises_another_number(data):
    found = roles(data / "airports" / "europe-airports.edgelist", "auto")
    assert found.summary()["supported_k"] == found.k
    assert "-k auto" not in str(found)


def test_repeating_a_snapshot_adds_no_evidence():
    assert roles([nx.gnm_random_graph(300, 1500, seed=1)] * 30).evidence == "none"


def test_structure_that_lies_in_the_weights_alone_is_evidence():
    src, dst = np.triu_indices(60, 1)
    weights = np.random.default_rng(0).poisson(np.where(src // 15 + dst // 15 == 0, 50, 5)) + 1
    edges = pd.DataFrame({"src": src, "dst": dst, "w": weights})
    assert (roles(edges, "auto", weight="w").k, roles(edges, "auto").k) == (2, 1)


def test_an_automatic_model_replays_and_the_default_says_how_many_are_supported():
    planted = five_roles(ties=6)
    found = roles(planted.edges, "auto")
    assert adjusted_mutual_info_score(*planted_labels(found, planted)) > 0.8
    again = roles(planted.edges, model=found.model)
    assert again.overview.equals(found.overview)
    assert found.fit["roles"].tolist() == [1, 2, 3, 4, 5]
    assert [roles(planted.edges).summary()[key] for key in ("k", "supported_k")] == [8, 5]


def test_roles_that_differ_only_by_relation():
    planted = roles_by_relation(seed=10)
    merged, apart = (roles(planted.edges, 4, relation=column) for column in (None, "relation"))
    assert adjusted_mutual_info_score(*planted_labels(merged, planted)) < 0.05
    assert adjusted_mutual_info_score(*planted_labels(apart, planted)) >= 0.8


def test_relations_reveal_the_levels_of_krackhardts_managers(data):
    folder = data / "classic" / "krackhardt"
    levels, scores = pd.read_csv(folder / "vertices.csv", index_col=0)["level"], []
    for relation in None, "relation":
        found = roles(folder / "edges.csv", 3, directed=True, relation=relation).to_pandas()
        scores.append(adjusted_mutual_info_score(levels[found["id"]], found["role"]))
    assert scores[0] < 0.2 < 0.4 < scores[1]


@pytest.mark.xfail(reason="the block model reaches only 0.41 on these 21 managers")
def test_the_levels_of_krackhardts_managers(data):
    folder = data / "classic" / "krackhardt"
    found = roles(folder / "edges.csv", 3, directed=True, relation="relation").to_pandas()
    levels = pd.read_csv(folder / "vertices.csv", index_col=0)["level"]
    assert adjusted_mutual_info_score(levels[found["id"]], found["role"]) >= 0.5


def test_the_table_of_ties_counts_each_layer():
    edges = roles_by_relation(100).edges.query("src != dst").drop_duplicates()
    found = roles(edges, 3, directed=True, relation="relation")
    role, members, expected = found.to_dict(), found.overview["vertices"], Counter()
    for src, dst, relation in edges.values:
        expected[role[src], "out", role[dst], relation] += 1
        expected[role[dst], "in", role[src], relation] += 1
    keys = map(tuple, found.ties[["role", "direction", "other_role", "relation"]].values)
    counts = found.ties["mean_ties"] * members[found.ties["role"]].values
    assert dict(zip(keys, counts.round(), strict=True)) == expected
    assert found.overview["mean_out_degree"] @ members == pytest.approx(len(edges), abs=0.1)


def test_one_relation_gives_the_roles_without_any():
    edges = planted_roles(300, months=2).edges.assign(r="knows")
    named = roles(edges, 4, relation="r", window="1mo")
    assert named.to_arrow() == roles(edges, 4, window="1mo").to_arrow()


def test_a_relation_may_be_missing_but_not_unknown():
    edges = roles_by_relation(600).edges
    fewer = edges.query("relation != 'friends'")
    series = roles([edges, fewer, edges], 4, relation="relation")
    assert series.model["relations"] == ["advice", "friends", "reports"]
    assert series.steps["changed"].max() <= 12
    assert set(roles(fewer, model=series, relation="relation").ties["relation"]) == {
        "advice",
        "reports",
    }
    with pytest.raises(EepError, match="does not know the relation 'feuds', but only 'advice', "):
        roles(edges.replace("friends", "feuds"), model=series, relation="relation")
    with pytest.raises(EepError, match="give --relation or --sign"):
        roles(edges, model=series)
    with pytest.raises(EepError, match="leave out --relation or --sign"):
        roles(edges, model=roles(edges, 2), relation="relation")


def test_sixty_four_relations():
    edges = random_edges(100, 2000, seed=1).assign(r=lambda table: table.index % 64)
    assert roles(edges, 3, directed=True, relation="r").ties["relation"].nunique() == 64
    with pytest.raises(EepError, match="have 128 relations between them"):
        roles([edges, edges.assign(r=edges["r"] + 64)], relation="r")
