"""Roles over time, mostly without memory, which test_memory.py is about."""

from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from eep_spark import EepError, roles
from eep_spark.examples import planted_roles


def test_planted_moves_are_found_and_flicker_comes_last():
    planted = planted_roles(months=4, seed=1)
    changes = roles(planted.edges, 4, window="1mo", memory=False).changes
    moved = planted.roles[1:] != planted.roles[:-1]
    true = moved[changes["earlier"].str[1:].astype(int) - 1, changes["id"]]
    assert true.sum() >= 0.95 * moved.sum()
    assert true.mean() >= 0.6
    assert changes["clarity"].is_monotonic_decreasing
    assert true[: len(true) // 2].mean() > 0.98
    assert true[-len(true) // 5 :].mean() < 0.25


@pytest.mark.parametrize("memory", [False, True])
def test_snapshots_that_differ_in_density_do_not_get_roles_of_their_own(memory):
    graphs = [nx.barabasi_albert_graph(200, ties, seed=ties) for ties in (9, 10, 11, 12)]
    sizes = roles(graphs, 4, memory=memory).sizes.pivot(
        index="snapshot", columns="role", values="vertices"
    )
    assert (sizes.loc[:, sizes.sum() > 4] > 0).all(axis=None)  # A role may be a few odd vertices.


def test_a_snapshot_gets_the_same_roles_alone_as_in_its_series():
    edges = planted_roles(300, months=3).edges
    found = roles(edges, 6, window="1mo", memory=False)
    assert roles(edges, model=found, since="2024-03-01").to_dict() == found.to_dict("G3")


@pytest.mark.parametrize("memory", [False, True])
def test_transitions_changes_and_steps_follow_from_the_table_of_roles(memory):
    graphs = [nx.barabasi_albert_graph(200, 8, seed=seed) for seed in range(3)]
    graphs[1] = nx.relabel_nodes(graphs[1], lambda vertex: 219 - vertex)
    found, expected, changed = roles(graphs, 4, memory=memory), Counter(), set()
    for step in (1, 2):
        before, after = found.to_dict(f"G{step}"), found.to_dict(f"G{step + 1}")
        assert before.keys() == set(graphs[step - 1])
        for vertex in before | after:
            old, new = before.get(vertex, -1), after.get(vertex, -1)
            kind = "joined" if old < 0 else "left" if new < 0 else "changed"
            expected[f"G{step}", f"G{step + 1}", old, new, "stayed" if old == new else kind] += 1
            if old != new and kind == "changed":
                degrees = (graph.degree(vertex) for graph in graphs[step - 1 : step + 1])
                changed.add((vertex, f"G{step}", f"G{step + 1}", old, new, *degrees))
    assert {tuple(row[:-1]): row[-1] for row in found.transitions.fillna(-1).values} == expected
    assert {tuple(row[:-1]) for row in found.changes.values} == changed
    assert changed
    for step in found.steps.itertuples():
        kinds = Counter()
        for (earlier, *_, kind), count in expected.items():
            kinds[kind] += count * (earlier == step.earlier)
        assert step.shared == kinds["stayed"] + kinds["changed"]
        assert (step.changed, step.joined, step.left) == (
            kinds["changed"],
            kinds["joined"],
            kinds["left"],
        )
    sizes = found.to_pandas().value_counts(["snapshot", "role"]).to_dict()
    assert {(s, role): count for s, role, count in found.sizes.values if count} == sizes


def test_a_role_means_the_same_in_every_snapshot():
    found = roles([nx.star_graph(["a", "b", "c"]), nx.star_graph(["b", "a", "c"])], 2, memory=False)
    assert found.to_dict("G1") == {"a": 1, "b": 0, "c": 0}
    assert found.to_dict() == {"a": 0, "b": 1, "c": 0}
    with pytest.raises(EepError, match="one of G1, G2"):
        found.to_dict("G3")


def test_files_may_differ_in_decimals_and_in_the_type_of_their_ids(tmp_path):
    rows = "1,2,4\n2,3,1\n3,10,2\n10,1,9\n10,2,1\n"
    (tmp_path / "a.csv").write_text(f"src,dst,w\n{rows}")
    (tmp_path / "b.csv").write_text(f"src,dst,w\n{rows}x,y,0.125\n")
    found = roles([tmp_path / "a.csv", tmp_path / "b.csv"], 5, weight="w", memory=False)
    assert found.to_dict("G2") == found.to_dict("G1") | {"x": 0, "y": 0}
    assert found.changes.empty
    assert sorted(found.overview["mean_strength"])[-3:] == [6, 12, 13]
    assert found.overview["mean_strength"] @ found.overview["vertices"] == 2 * (17 + 17.125)
    alone = roles(tmp_path / "a.csv", model=found, weight="w").to_dict()
    assert {str(vertex): role for vertex, role in alone.items()} == found.to_dict("G1")


def test_an_id_on_both_sides_is_followed_as_two_vertices():
    first = pd.DataFrame({"src": [1, 1, 1, 2], "dst": [1, 2, 3, 3]})
    second = first.assign(src=[2, 2, 2, 1])
    changes = roles([first, second], 4, bipartite=True, memory=False).changes
    assert sorted(changes[["id", "side"]].values.tolist()) == [[1, 1], [2, 1]]
    assert np.array_equal(changes["from_role"], changes["to_role"][::-1])
