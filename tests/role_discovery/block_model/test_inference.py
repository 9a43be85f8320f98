"""What the block model finds, and what its results must not depend on."""

import json
import warnings
from dataclasses import replace
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_mutual_info_score as agreement

from benchmarks.planted import five_roles, random_cliques, random_edges
from benchmarks.teams import teams
from eep_spark import roles
from eep_spark.examples import planted_roles
from eep_spark.graph.blocks import whole_block
from eep_spark.role_discovery.block_model import groups, inference, observations, pooling, search
from eep_spark.role_discovery.block_model.inference import assign, fit, refit
from eep_spark.role_discovery.block_model.model import BlockModel
from tests.role_discovery.block_model.observed import observe


def months(edges):
    return [rows for _, rows in edges.groupby(edges["time"].dt.to_period("M"))]


def through_json(model, data):
    return BlockModel.from_dict(json.loads(json.dumps(model.to_dict())), data.adjacency.kind)


def test_roles_are_jobs_and_groups_are_teams():
    edges, people = teams(8)
    data, ids = observe(edges)
    found, people = fit(data, "auto")[1], people.loc[ids]
    assert agreement(people["job"], found.labels) > 0.95
    assert agreement(people["team"], found.groups) > 0.99
    assert found.evidence == ("ties", people["job"].nunique())
    without = fit(data, 5, groups="none")[1]
    assert without.groups is None
    assert agreement(people["team"], without.labels) > 0.5
    given = fit(data, 5, groups=people["team"].to_numpy())[1]
    assert agreement(people["job"], given.labels) > 0.95


def test_jobs_that_differ_only_in_their_ties_to_each_other_mean_the_same_in_every_team():
    edges, people = teams(11)
    data, ids = observe(edges)
    assert agreement(people["job"][ids], fit(data, 3)[1].labels) > 0.9


@pytest.mark.parametrize("seed", [6, 11])
def test_a_stored_model_finds_its_jobs_in_other_teams(seed):
    edges, people = teams(seed)
    early = people["team"].to_numpy()[edges] < 3
    (old, old_ids), (new, new_ids) = (observe(edges[x.all(axis=1)]) for x in (early, ~early))
    model, fitted = fit(old, "auto")
    meaning = pd.crosstab(fitted.labels, people["job"][old_ids].to_numpy()).idxmax(axis=1)
    twice = observe([edges[~early.any(axis=1)]] * 2)[0]
    for data in new, twice:
        placed = assign(data, through_json(model, data)).state.roles
        assert np.mean(meaning[placed].to_numpy() == people["job"][new_ids]) > 0.97


def test_teams_that_arrive_in_a_resumed_night_get_the_right_jobs():
    edges, people = teams(2)
    early = people["team"].to_numpy()[edges] < 3
    model, first = fit(observe(edges[early.all(axis=1)], ids=people.index)[0], 6)
    found = assign(observe(edges, ids=people.index)[0], model, past=first.state)
    late = people["team"] >= 3
    assert agreement(people["job"][late], found.state.roles[late]) > 0.8


@pytest.mark.parametrize("snapshots", [1, 5])
def test_random_cliques_are_no_evidence_and_move_nobody(snapshots):
    edges = random_cliques(400, 120, snapshots)
    data, _ = observe([rows for _, rows in edges.groupby("time")])
    found = fit(data, 8)[1]
    assert found.evidence.level != "ties"
    earlier = data.previous_rows()
    assert np.mean((earlier >= 0) & (found.labels != found.labels[earlier])) < 0.01


def test_a_vertex_with_the_same_ties_keeps_its_role_although_its_neighbour_does_not():
    first = planted_roles(400).edges[["src", "dst"]]
    quiet = np.flatnonzero(np.bincount(first.to_numpy().ravel()) <= 4)
    kept = first[first.isin(quiet).any(axis=1)]
    others = np.setdiff1d(first, quiet)
    trades = dict(zip(others, np.random.default_rng(0).permutation(others), strict=True))
    second = pd.concat([kept, first.drop(kept.index).apply(lambda ids: ids.map(trades))])
    data, ids = observe([first, second])
    model, start = fit(observe(first, ids=ids)[0], 4)
    resumed = assign(observe(second, ids=ids)[0], model, past=start.state)
    whole = assign(data, model)
    for before, after in (start.labels, resumed.labels), np.split(whole.labels, 2):
        assert not (before != after)[ids.isin(quiet)].any()
        assert np.mean((before != after)[~ids.isin(quiet)]) > 0.2
    assert min(whole.clarity.min(), resumed.clarity.min()) == 0 < whole.clarity.max()


def test_probabilities_are_calibrated():
    planted = five_roles(3000, ties=5, sigma=0)
    data, ids = observe(planted.edges)
    found, truth = fit(data, 5)[1], planted.roles[0, ids]
    right = pd.crosstab(found.labels, truth).idxmax(axis=1)[found.labels].to_numpy() == truth
    doubtful = found.probabilities < 0.9
    assert doubtful.sum() > 100
    for rows in doubtful, ~doubtful:
        assert right[rows].mean() == pytest.approx(found.probabilities[rows].mean(), abs=0.1)


def scanned(data):
    """Return the same data as an engine without a graph in this process would give them."""
    local = data.adjacency

    def scan(stage, task, *shared):
        return reversed([task(part, *shared) for part in whole_block(local.graph).slices(5000)])

    names = "kind", "degrees", "layer_degrees", "strengths"
    remote = SimpleNamespace(graph=None, scan=scan, **{n: getattr(local, n) for n in names})
    return replace(data, adjacency=remote)


@pytest.mark.parametrize("kind", ["teams", "weighted directed series"])
def test_a_large_graph_gets_the_same_roles_by_scans_and_under_other_ids(monkeypatch, kind):
    for module in groups, inference, observations, search:
        monkeypatch.setattr(module, "MAX_COLLECTED_ARCS", 1000)
    monkeypatch.setattr(search, "MAX_SEARCH_ARCS", 1000)
    monkeypatch.setattr(pooling, "MAX_SAMPLE", 400)
    monkeypatch.setattr(observations, "ROWS_PER_TASK", 300)
    tables, directed = [teams(8)[0]], kind != "teams"
    if directed:
        edges = planted_roles(900, months=3).edges
        tables = months(edges.assign(weight=edges.index % 7 + 1))
    data, ids = observe(tables, directed=directed)
    model, found = fit(data, 6)
    assert model.roles == 6 or directed  # In a series, a role that nobody keeps is dropped.
    assert model.uses_groups or directed
    assert fit(scanned(data), 6)[0].to_dict() == model.to_dict()
    assert np.array_equal(assign(scanned(data), through_json(model, data)).labels, found.labels)
    shuffled = np.random.default_rng(0).permutation(ids)
    renamed = observe(tables, directed=directed, ids=shuffled)[0]
    again, placed = fit(renamed, 6)
    assert again.to_dict() == model.to_dict()
    assert np.array_equal(placed.state.roles, found.state.roles[ids.get_indexer(shuffled)])


def test_a_refit_keeps_the_numbers_and_a_role_without_members():
    planted = planted_roles(1500, months=2)
    first, second = months(planted.edges)
    model = fit(observe(first)[0], 4)[0]
    researchers = np.flatnonzero(planted.roles[1] == 3)
    data = observe(second[~second[["src", "dst"]].isin(researchers).any(axis=1)])[0]
    before = assign(data, model).labels
    gone = np.bincount(before, minlength=4).argmin()
    before[before == gone] = 0
    new, found = refit(data, before, model.sides, previous=model)
    assert np.mean(found.labels == before) > 0.95
    assert new.parameters.means[gone] == model.parameters.means[model.numbers == gone][0]


@pytest.mark.parametrize(
    ("part", "key", "value"),
    [
        ("parameters", "means", [1.0]),
        ("parameters", "dispersion", float("nan")),
        ("dynamics", "rate", 0),
        ("exemplars", "roles", [9] * 3),
    ],
)
def test_a_damaged_model_is_refused(part, key, value):
    data = observe(pd.DataFrame(nx.path_graph(5).edges, columns=["src", "dst"]))[0]
    content = fit(data, 3)[0].to_dict()
    content[part][key] = value
    with pytest.raises(ValueError, match=f"'{key}' has the wrong size, or a value"):
        BlockModel.from_dict(content, data.adjacency.kind)


def test_many_relations_with_a_few_random_ties_each_are_no_evidence():
    edges = random_edges(60, 240, seed=1).assign(relation=lambda table: table.index % 64)
    assert fit(observe(edges)[0], "auto")[1].evidence == ("none", 1)


def test_a_series_of_stars_with_one_role():
    stars = [nx.star_graph(size) for size in (3, 9, 5, 30)]
    found = roles(stars, 1)
    assert found.k == roles(stars, model=json.loads(json.dumps(found.model))).k == 1


def test_tiny_weights_give_the_roles_of_ordinary_ones():
    edges = random_edges(80, 400, seed=1, tail=1.5).assign(w=lambda table: table.index % 9 + 1)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        tiny = roles(edges.assign(w=edges["w"] * 1e-300), 3, weight="w")
    assert tiny.to_dict() == roles(edges, 3, weight="w").to_dict()


def test_light_ties_keep_their_direction_beside_heavy_ones():
    rows = [(f"sender{n}", f"receiver{m}", 1) for n in range(6) for m in range(8)]
    rows += [(f"giant{n}", f"giant{m}", 10**9) for n in range(7) for m in range(7) if n != m]
    found = roles(pd.DataFrame(rows, columns=["src", "dst", "w"]), 3, directed=True, weight="w")
    assert len({found.to_dict()[name] for name in ("sender0", "receiver0", "giant0")}) == 3
