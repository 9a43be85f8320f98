"""Studies of directed, weighted and two-mode graphs, and with initial classes."""

import networkx as nx
import pandas as pd
import pytest

from eep_spark import EepError, evolve, partition, similarity
from tests.evolution.studies import rows
from tests.graphs import enriched, without_zeros


def test_a_directed_weighted_study_with_classes():
    graphs = [
        enriched(nx.barabasi_albert_graph(30, 3, seed=seed), seed, directed=True, weighted=True)
        for seed in (1, 2)
    ]
    for *_, edge in graphs[1].edges(data=True):
        edge["weight"] /= 4  # so that the snapshots differ in their decimals
    classes = {vertex: vertex < 10 for vertex in range(30)}
    options = {"directed": True, "weight": "weight", "relative": 0.5, "initial": classes}
    study = evolve(graphs, 1.5, **options)
    scores = study.centralities.set_index("id")
    for name, end, graph in zip(("G1", "G2"), ("earlier", "later"), graphs, strict=True):
        alone, graph = partition(graph, 1.5, **options), without_zeros(graph)
        pd.testing.assert_frame_equal(study.positions(name, 1.5), alone.to_pandas())
        assert rows(study.snapshots, snapshot=name)["edges"].item() == len(graph.edges)
        plain = nx.Graph(graph)
        expected = {
            "degree": plain.degree,
            "out_degree": graph.out_degree,
            "in_degree": graph.in_degree,
            "strength": graph.degree(weight="weight"),
            "out_strength": graph.out_degree(weight="weight"),
            "in_strength": graph.in_degree(weight="weight"),
            "triangles": nx.triangles(plain),
            "betweenness": nx.betweenness_centrality(plain, normalized=False),
        }
        for centrality, values in expected.items():
            assert scores[f"{centrality}_{end}"].to_dict() == pytest.approx(dict(values))
    assert set(study.movers["centrality"]) == {*expected, "shapley"}
    assert (
        study.coevolution.groupby(["partition", "centrality"])["pairs"]
        .sum()
        .unstack()
        .nunique(axis=1)
        == 1
    ).all()


def test_two_mode_vertices_are_matched_by_id_and_side():
    earlier = pd.DataFrame({"src": [1, 2, 3, 4], "dst": [1, 1, 1, 2]})
    later = pd.DataFrame({"src": [1, 2, 3, 3, 3], "dst": [1, 1, 1, 3, 4]})
    study = evolve([earlier, later], 5, bipartite=True)
    assert study.comparisons.loc[0, ["shared", "left", "joined"]].tolist() == [4, 2, 2]
    scores = study.centralities[["id", "side", "degree_earlier", "degree_later"]]
    assert scores.to_numpy().tolist() == [[1, 1, 1, 1], [2, 1, 1, 1], [3, 1, 1, 3], [1, 2, 3, 3]]
    mover = rows(study.movers, partition="epsilon=5", centrality="degree")
    assert mover[["id", "side"]].to_numpy().tolist() == [[3, 1]]
    assert "Vertex 3 (side 1) rose" in str(study)
    for name in ("epsilon=0", "epsilon=5", "degree"):
        first, second = (study.positions(snapshot, name) for snapshot in ("G1", "G2"))
        assert (first.groupby("position")["side"].nunique() == 1).all()
        assert similarity(first, second[::-1]).vertices == 4
    with pytest.raises(EepError, match="the other needs a column side too"):
        similarity(first, {1: 0, 2: 0})


def test_windows_that_share_nobody_do_not_end_a_study():
    edges = pd.DataFrame({"src": [1, 2, 3], "dst": [2, 3, 4], "time": [1, 2, 3]})
    study = evolve(edges, 1, window=1)
    assert study.comparisons["shared"].tolist() == [1, 0, 1]
    assert set(study.similarity["earlier"] + study.similarity["later"]) == {"G1G2", "G2G3"}
    assert set(rows(study.churn, earlier="G1", later="G3")["share"]) == {1}
    with pytest.raises(EepError, match="no window shares a vertex"):
        evolve(edges, 1, at=[1, 3], window=1)
