"""Roles with memory: real changes are reported, and chance is not."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from sklearn.metrics import adjusted_mutual_info_score

from benchmarks import roles_change
from benchmarks.planted import five_roles, four_sparse_roles, moves_found, random_edges
from benchmarks.roles_change import share_changed, with_random_times
from eep_spark import roles
from eep_spark.examples import planted_roles
from tests.graphs import seeds
from tests.role_discovery.samples import cases, relabelled


@pytest.mark.parametrize(("draw", "k"), [(four_sparse_roles, 4), (five_roles, 5)])
def test_sparse_planted_moves_are_found_and_true(draw, k):
    planted = draw(months=8, seed=7)
    _, found, true = moves_found(roles(planted.edges, k, window="1mo").changes, planted)
    assert found >= 0.88
    assert true >= 0.92


@pytest.mark.parametrize(
    "cuts", [{"window": 100}, {"window": 400, "every": 40}, {"every": 100}, {"window": 5}]
)
def test_nothing_changes_where_times_are_random(cuts):
    edges = random_edges(300, 20_000, seed=1, tail=1.5)
    found = roles(edges, 6, **cuts)
    assert share_changed(found) <= 0.01
    assert 2 * share_changed(found) < share_changed(roles(edges, 6, **cuts, memory=False))
    assert not found.steps["unusual"].any()


@pytest.mark.parametrize("spread", [1, 2])
def test_nothing_changes_by_chance_where_weights_are_skewed(spread):
    edges = random_edges(300, 12_000, seed=1, tail=1.5)
    edges["w"] = np.random.default_rng(0).lognormal(0, spread, len(edges)).round(2)
    assert share_changed(roles(edges, weight="w", window=125)) <= 0.01


def test_moves_that_lie_in_the_weights_alone_are_found():
    (src, dst), draw, graphs = np.triu_indices(60, 1), np.random.default_rng(0), []
    for heavy in [15] * 3 + [20] * 3:
        weights = draw.lognormal(0, 1, len(src)) * 8 ** ((src < heavy) + 1 * (dst < heavy))
        graphs.append(pd.DataFrame({"src": src, "dst": dst, "w": weights.round(2)}))
    changes = roles(graphs, 2, weight="w").changes
    assert sorted(changes[["id", "later"]].values.tolist()) == [[v, "G4"] for v in range(15, 20)]


def test_overlapping_windows_report_a_move_once():
    planted = planted_roles(1500, months=6, seed=2)
    changes = roles(planted.edges, 4, window="8w", every="1w").changes
    moves = (planted.roles[1:] != planted.roles[:-1]).sum(axis=0)
    reported = np.bincount(changes["id"], minlength=len(moves))
    assert np.mean(reported[moves == 0] > 0) < 0.03
    assert np.mean(reported[moves == 1] == 1) > 0.75


def test_a_vertex_that_takes_off_changes_role_in_a_cumulative_series():
    edges = random_edges(400, 8000, seed=1, tail=1.5)
    star = pd.DataFrame({"src": 999, "dst": [0, *range(1, 300)], "time": [0, *[750] * 299]})
    found = roles(pd.concat([edges, star]), 4, every=100)
    changes = found.changes.query("id == 999")
    assert changes[["later", "to_role"]].values.tolist() == [["G8", found.k - 1]]


def test_nobody_drops_a_role_because_the_whole_network_goes_quiet():
    edges = random_edges(400, 40_000, seed=3, tail=1.5)
    edges = edges[(edges["time"] < 500) | (edges.index % 5 == 0)]
    assert roles(edges, 4, window=100).steps["changed"].max() <= 8
    assert roles(edges, 4, window=100, memory=False).steps["changed"].max() > 32


@settings(max_examples=12)
@given(cases(), seeds)
def test_ids_row_order_threads_and_a_saved_model_change_nothing(case, seed):
    edges, options = case
    edges = pd.concat(edges.sample(frac=0.8, random_state=t).assign(time=t) for t in (1, 2, 3))
    renamed, new = relabelled(edges, seed)
    first = roles(edges, 4, window=1, **options)
    second = roles(renamed, 4, window=1, **options, threads=3)
    assert second.model == first.model
    expected = first.misfits.assign(id=first.misfits["id"].map(new))
    assert sorted(second.misfits.values.tolist()) == sorted(expected.values.tolist())
    again = roles(edges, model=json.loads(json.dumps(first.model)), window=1, **options)
    for table in ("misfits", "overview", "changes", "steps"):
        assert getattr(again, table).equals(getattr(first, table))
    assert first.overview["mean_degree"].is_monotonic_increasing
    assert first.overview["vertices"].all()


def test_the_sides_keep_their_own_roles_and_levels():
    edges = random_edges(300, 12_000, seed=1, tail=1.5)
    # From half-way on, side 2's ties go to a third as many vertices.
    edges = edges[(edges["time"] < 500) | (edges["dst"] < 100)]
    found = roles(edges, 6, window=125, bipartite=True)
    sides = found.to_pandas().groupby("role")["side"].unique()
    assert [list(side) for side in sides] == [[side] for side in found.overview["side"]]
    assert share_changed(found) <= 0.02


def test_the_model_of_one_graph_remembers_in_a_series():
    planted = four_sparse_roles(months=4, seed=1)
    model = roles(planted.edges, 4, until="2024-01-31")
    with_it, without = (
        moves_found(roles(planted.edges, model=model, window="1mo", memory=on).changes, planted)
        for on in (True, False)
    )
    assert with_it[2] > 0.85 > 0.5 > without[2]


def test_a_model_with_memory_serves_one_graph_and_a_series_without():
    planted = planted_roles(2000, months=3)
    found = roles(planted.edges, 4, window="1mo")
    in_series = pd.Series(found.to_dict("G3"))
    alone = roles(planted.edges, model=found, since="2024-03-01")
    afresh = roles(planted.edges, model=found, window="1mo", memory=False)
    for other in alone, afresh:
        assert (pd.Series(other.to_dict()) == in_series).mean() > 0.97
        assert other.overview["name"].equals(found.overview["name"])
    assert len(afresh.changes) > len(found.changes)


def test_a_role_that_nobody_keeps_is_dropped_with_a_warning(caplog):
    found = roles([nx.gnm_random_graph(200, 400, seed=seed) for seed in range(6)], 8)
    assert f"fill only {found.k} of the 8 roles asked for" in caplog.text
    assert found.overview["vertices"].all()


@pytest.mark.parametrize("k", [4, 8])
@pytest.mark.parametrize("name", roles_change.NETWORKS)
def test_real_networks_with_random_times_change_only_where_identities_are_shuffled(data, name, k):
    edges, window = roles_change.network(name)
    edges = with_random_times(edges, seed=11)
    steps = roles(edges, k, window=window).steps
    assert (steps["changed"] / steps["shared"]).max() <= 0.03
    assert not steps["unusual"].any()
    ids = np.unique(edges[["src", "dst"]])
    trades = dict(zip(ids, np.random.default_rng(11).permutation(ids), strict=True))
    mixed, step = roles_change.with_traded_ids(edges, window, trades)
    assert np.flatnonzero(roles(mixed, k, window=window).steps["unusual"]).tolist() == [step]


def test_people_who_trade_ids_are_found(data):
    found, others = roles_change.traded_ids(memory=True, seed=11)
    assert found >= 0.75
    assert others <= 0.12


def test_the_hospitals_roles_by_day_follow_status(data):
    status = pd.read_csv(data / "labelled" / "hospital_people.csv", index_col=0)["status"]
    table = roles(data / "labelled" / "hospital_lyon_contacts.dat.gz", window=86_400).to_pandas()
    assert adjusted_mutual_info_score(status[table["id"]], table["role"]) >= 0.3
