import itertools
from collections import Counter
from datetime import timedelta

import networkx as nx
import pandas as pd
import pytest

import eep_spark
from eep_spark import EepError, evolve
from eep_spark.engines.local import LocalNetwork
from eep_spark.evolution import snapshot_pair
from tests.evolution.studies import DATES, assert_same_study, graph_until, growing_edges, rows


@pytest.fixture(scope="module")
def study():
    return evolve(growing_edges(), [2, 1], at=DATES)


def positions(study, snapshot, partition):
    return study.positions(snapshot, partition).set_index("id")["position"]


def test_snapshots_are_cumulative_and_include_their_last_day(study):
    graphs = [graph_until(date) for date in DATES]
    assert study.snapshots["until"].tolist() == DATES
    assert study.snapshots["vertices"].tolist() == [len(graph) for graph in graphs]
    assert study.snapshots["edges"].tolist() == [len(graph.edges) for graph in graphs]


def test_the_order_of_moments_and_of_rows_does_not_matter(study):
    assert_same_study(evolve(growing_edges()[::-1], [1, 2], at=DATES[::-1]), study)


@pytest.mark.parametrize(("method", "order"), [("fast", "lowest"), ("coarse", "queue")])
def test_positions_and_scores_are_those_of_partition_and_similarity(method, order):
    study = evolve(growing_edges(), 1, at=DATES[1:], method=method, order=order)
    recipes = {
        "epsilon=0": {"epsilon": 0},
        "epsilon=1": {"epsilon": 1, "method": method, "order": order},
        "degree": {"method": "degree"},
    }
    assert study.similarity["partition"].tolist() == list(recipes)
    for row, (name, recipe) in zip(study.similarity.itertuples(), recipes.items(), strict=True):
        first, second = (eep_spark.partition(graph_until(date), **recipe) for date in DATES[1:])
        pd.testing.assert_frame_equal(study.positions("G2", name), second.to_pandas())
        sizes = rows(study.partitions, snapshot="G2", partition=name).iloc[0]
        assert (sizes["positions"], sizes["singletons"]) == (second.positions, second.singletons)
        alone = eep_spark.similarity(first, second)
        assert (row.similarity, row.chance) == (alone.similarity, alone.chance)


@pytest.mark.parametrize(
    ("centrality", "oracle"),
    [
        ("degree", nx.degree),
        ("triangles", nx.triangles),
        ("shapley", lambda g: {v: sum(1 / (1 + g.degree[u]) for u in (v, *g[v])) for v in g}),
        ("betweenness", lambda g: nx.betweenness_centrality(g, normalized=False)),
    ],
)
def test_centralities_histograms_and_movers_equal_a_brute_force(study, centrality, oracle):
    before, after = (dict(oracle(graph_until(date))) for date in DATES[1:])
    pair = {"earlier": "G2", "later": "G3"}
    scores = rows(study.centralities, **pair).set_index("id")
    assert scores[f"{centrality}_earlier"].to_dict() == pytest.approx(before)
    assert scores[f"{centrality}_later"].to_dict() == pytest.approx({v: after[v] for v in before})

    position = positions(study, "G2", 1)
    bins = rows(study.coevolution, **pair, partition="epsilon=1", centrality=centrality)
    differences = [
        round(abs((before[a] - before[b]) - (after[a] - after[b])), 9)
        for a, b in itertools.combinations(before, 2)
        if position[a] == position[b]
    ]
    assert bins["pairs"].sum() == len(differences)
    assert bins["pairs"].cumsum().tolist() == [
        sum(difference <= bound for difference in differences) for bound in bins["up_to"]
    ]

    changes = pd.Series({v: after[v] - before[v] for v in before})
    peers = changes.groupby(position)
    departures = (changes - peers.transform("median"))[peers.transform("size") >= 3]
    top = rows(study.movers, **pair, partition="epsilon=1", centrality=centrality, rank=1)
    extremes = {"above": departures.max(), "below": departures.min()}
    assert top.set_index("direction")["departure"].to_dict() == pytest.approx(
        {direction: departure for direction, departure in extremes.items() if departure}
    )
    assert top["departure"].tolist() == pytest.approx(departures[top["id"]].tolist())
    assert top["to_position"].tolist() == positions(study, "G3", 1)[top["id"]].tolist()


def test_all_partitions_have_the_same_bins(study):
    bins = study.coevolution.groupby(["earlier", "later", "centrality", "partition"])["up_to"]
    assert (bins.apply(tuple).groupby(level=[0, 1, 2]).nunique() == 1).all()


def test_vertices_may_leave_and_ids_may_turn_to_text():
    earlier = nx.path_graph(8)
    later = nx.relabel_nodes(nx.star_graph([5, 3, 4, 6, 7, "new"]), str)
    study = evolve([earlier, later, earlier], 1)
    assert study.comparisons[["shared", "left", "joined"]].to_numpy().tolist() == [
        [5, 3, 1],
        [8, 0, 0],
        [5, 1, 3],
    ]
    before, after = positions(study, "G1", "degree").rename(str), positions(study, "G2", "degree")
    moves = Counter((before.get(v, -1), after.get(v, -1)) for v in {*before.index, *after.index})
    flows = rows(study.flows, later="G2", partition="degree").fillna(-1)
    assert flows.set_index(["from_position", "to_position"])["vertices"].to_dict() == moves
    assert set(flows["to_degree"]) == {-1, 1, 5}
    assert set(map(type, study.centralities["id"])) == {str}


def test_a_reciprocal_pair_is_dated_by_its_later_direction():
    arcs = [(1, 2, 1), (2, 1, 2), (2, 3, 1), (3, 2, 9), (3, 4, 1), (1, 2, 20)]
    edges = pd.DataFrame(arcs, columns=["src", "dst", "time"])
    study = evolve(edges, 0, at=[2, 8, 9], reciprocal=True)
    assert study.snapshots["edges"].tolist() == [1, 1, 2]


@pytest.mark.parametrize(
    ("every", "ends"),
    [
        ("58d", ["2020-02-27", "2020-04-25"]),
        (timedelta(weeks=8), ["2020-02-25", "2020-04-21", "2020-04-25"]),
        ("1mo", ["2020-01-31", "2020-02-29", "2020-03-31", "2020-04-25"]),
        ("1500h", ["2020-03-03 12:00:00+00:00", "2020-04-25 00:00:00+00:00"]),
    ],
)
def test_every_counts_from_the_first_edge_and_ends_with_the_last(every, ends):
    study = evolve(growing_edges(), 0, every=every, betweenness="none")
    assert study.snapshots["until"].tolist() == ends
    assert study.snapshots["edges"].iloc[-1] == len(growing_edges())


def test_each_snapshot_is_compared_with_the_first_and_the_one_before():
    edges = pd.DataFrame({"src": range(5), "dst": range(1, 6), "time": [0, 0.1, 0.2, 0.3, 0.4]})
    study = evolve(edges, 0, every=0.1, betweenness="none")
    assert study.snapshots["edges"].tolist() == [2, 3, 4, 5]
    pairs = study.comparisons["earlier"] + study.comparisons["later"]
    assert pairs.tolist() == ["G1G2", "G1G3", "G2G3", "G1G4", "G3G4"]
    assert "betweenness" not in set(study.coevolution["centrality"])


def test_large_graphs_sample_the_same_seeded_sources_in_both_snapshots(monkeypatch):
    used, original = [], LocalNetwork.betweenness

    def recording(network, sources):
        used.append(network.vertices.ids.take(sources).to_pylist())
        return original(network, sources)

    monkeypatch.setattr(LocalNetwork, "betweenness", recording)
    monkeypatch.setattr(snapshot_pair, "MAX_EXACT_VERTICES", 30)
    monkeypatch.setattr(snapshot_pair, "SAMPLED_SOURCES", 7)
    later = nx.karate_club_graph()
    earlier = later.subgraph(range(5, 34))
    study, _, _ = (evolve([earlier, later], 0, seed=seed) for seed in (1, 1, 2))
    assert used[0] == used[1] == used[2] != used[4]
    assert study.comparisons.loc[0, ["betweenness", "sampled_sources"]].tolist() == ["sampled", 7]
    paths = nx.betweenness_centrality_subset(later, used[0], list(later))
    assert study.centralities["betweenness_later"].tolist() == pytest.approx(
        [paths[v] * 34 / 7 for v in range(5, 34)]
    )
    exact = evolve([earlier, later], 0, betweenness="exact")
    assert exact.comparisons["betweenness"].tolist() == ["exact"]


def test_every_snapshot_is_released_when_a_comparison_fails(monkeypatch):
    closed = []
    monkeypatch.setattr(
        LocalNetwork, "close", lambda network: closed.append(len(network.vertices.ids))
    )
    graphs = [*map(nx.path_graph, (3, 4, 5)), nx.path_graph("abcdef")]
    with pytest.raises(EepError, match="G1 and G4 share no vertex"):
        evolve(graphs, 1)
    assert sorted(closed) == [3, 3, 4, 4, 5, 5, 6, 6]  # each with its simple graph


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "give the snapshots in one way"),
        ({"at": DATES, "every": "1d"}, "give the snapshots in one way"),
        ({"at": DATES[0]}, "two snapshots or more"),
        ({"at": ["2020-02-01", "2020/02/01"]}, "moments are the same"),
        ({"at": ["2020-02-01", "soon"]}, "'soon' is not a date"),
        ({"at": ["2019-01-01", "2020-02-01"]}, r"G1 \(2019-01-01\) is empty"),
        ({"every": "3m"}, "such as 12h, 290d"),
        ({"every": "0d"}, "above 0"),
        ({"every": 30}, "needs a unit, such as 30d"),
        ({"every": "1h"}, "over 200 snapshots"),
        ({"every": "99999y"}, "only one snapshot"),
        ({"at": DATES, "directed": True, "method": "coarse"}, "does not support directed graphs"),
        ({"at": DATES, "relative": [0, 1], "method": "coarse"}, "not support a relative tolerance"),
        ({"at": DATES, "relative": "half"}, "relative must be a share"),
        ({"at": DATES, "directed": True, "reciprocal": True}, "reciprocal pairs make an"),
        ({"at": DATES, "method": "degree"}, "method must be one of fast, coarse"),
        ({"at": DATES, "betweenness": 0}, "betweenness must be auto, exact, none or a number"),
        ({"at": DATES, "seed": -1}, "seed must be"),
        ({"at": DATES, "movers": 0}, "movers must be"),
    ],
)
def test_bad_arguments_are_refused_in_words(arguments, message):
    with pytest.raises(EepError, match=message):
        evolve(growing_edges(), 1, **arguments)
