"""The relative tolerance, the sides of a two-mode graph, and the summary's hint."""

import json
from fractions import Fraction

import networkx as nx
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eep_spark import EepError, partition, verify
from eep_spark.cli.program import run
from tests.graphs import enriched, graphs, seeds
from tests.oracles import algorithm_1, cells_of, within_tolerance

HUBS = nx.barabasi_albert_graph(200, 4, seed=1)


@settings(max_examples=30)
@given(graphs().filter(nx.number_of_edges), seeds, st.booleans(), st.sampled_from([1, 10, 1000]))
def test_the_unit_of_the_weights_does_not_matter(graph, seed, directed, unit):
    graph = enriched(graph, seed, directed=directed, weighted=True)
    graph.remove_nodes_from(list(nx.isolates(graph)))
    edges = nx.to_pandas_edgelist(graph).assign(weight=lambda rows: rows["weight"] / unit)
    options = {"weight": "weight", "directed": directed, "relative": "30%"}
    result = partition(edges, **options)
    expected = algorithm_1(graph, 0, weight="weight", relative=Fraction(3, 10))[0]
    assert cells_of(result.to_dict()) == expected
    assert verify(edges, result, 0, **options)


@settings(max_examples=30)
@given(graphs(), st.integers(0, 3))
def test_a_share_of_0_is_the_papers_algorithm(graph, epsilon):
    result = partition(graph, epsilon, relative=0)
    assert cells_of(result.to_dict()) == algorithm_1(graph, epsilon)[0]


def test_the_search_and_several_epsilons_keep_the_share():
    found = partition(HUBS, max_positions=8, relative=0.25, order="lowest")
    results = partition(HUBS, [found.epsilon - 1, found.epsilon], relative=0.25, order="lowest")
    assert results[found.epsilon].to_arrow() == found.to_arrow()
    assert results[found.epsilon - 1].positions > 8 >= found.positions


def test_the_command_takes_a_share_alone(tmp_path, capsys):
    nx.write_edgelist(HUBS, tmp_path / "edges.txt", data=False)
    assert run(["partition", str(tmp_path / "edges.txt"), "--relative", "50%", "--json"]) == 0
    summary = json.loads(capsys.readouterr().out)
    expected = len(algorithm_1(HUBS, 1, relative=Fraction(1, 2))[0])
    assert (summary["epsilon"], summary["relative"], summary["positions"]) == (1, 0.5, expected)


def test_other_methods_refuse_a_share():
    with pytest.raises(EepError, match="coarse does not support a relative tolerance"):
        partition(HUBS, 1, relative=0.5, method="coarse")


@pytest.mark.parametrize(
    ("options", "hint"),
    [
        ({"epsilon": 1}, "--relative 0.5 gives hubs peers"),
        ({"epsilon": 0, "relative": 0.01}, "a larger --relative gives"),
        ({"epsilon": 25}, "eep roles finds"),
        ({"epsilon": 1, "relative": 1}, None),
        ({"method": "degree"}, None),
    ],
)
def test_the_hint(options, hint):
    text = str(partition(HUBS, **options))
    assert hint in text if hint else "Hint" not in text


@settings(max_examples=40)
@given(
    st.lists(st.tuples(st.integers(0, 7), st.integers(0, 5)), min_size=1, max_size=25),
    st.integers(0, 3),
    st.sampled_from(["fast", "relative", "classes", "coarse", "kate-ravindran", "degree"]),
)
def test_sides_never_share_a_position(pairs, epsilon, how):
    graph = nx.Graph([((u, 1), (v, 2)) for u, v in pairs])
    classes = pd.DataFrame([(v, v % 2, side) for v, side in graph], columns=["id", "class", "side"])
    options = {
        "relative": {"epsilon": epsilon, "relative": 0.5},
        "classes": {"epsilon": epsilon, "initial": classes},
        "degree": {"method": "degree"},
    }.get(how, {"epsilon": epsilon, "method": how})
    edges = pd.DataFrame(pairs, columns=["src", "dst"])
    table = partition(edges, bipartite=True, **options).to_pandas()
    position = {(vertex, side): number for vertex, number, side in table.to_numpy().tolist()}
    for cell in cells_of(position):
        assert len({(side, how == "classes" and vertex % 2) for vertex, side in cell}) == 1
    assert how == "degree" or within_tolerance(graph, position, epsilon, options.get("relative", 0))
    assert sorted(set(position.values())) == list(range(len(cells_of(position))))


def test_both_sides_are_banded_by_degree_whichever_comes_first():
    edges = pd.DataFrame(list(HUBS.edges), columns=["a", "b"])
    results = [
        partition(edges, relative=0.5, bipartite=True, src=src, dst=dst).to_pandas()
        for src, dst in ("ab", "ba")
    ]
    results[1]["side"] = 3 - results[1]["side"]
    first, second = (cells_of(r.set_index(["id", "side"])["position"].to_dict()) for r in results)
    assert first == second
    counts = {1: edges["a"].value_counts(), 2: edges["b"].value_counts()}
    for cell in first:
        degrees = [counts[side][vertex] for vertex, side in cell]
        assert max(degrees) - min(degrees) <= max(1, min(degrees) // 2)
    with pytest.raises(EepError, match="2 sides cannot fit in 1 position"):
        partition(edges, max_positions=1, bipartite=True, src="a", dst="b")


def test_facebook(facebook):
    results = [partition(facebook, 1, relative=share) for share in (0.25, 0.5, 1)]
    assert [result.positions for result in results] == [1486, 235, 40]
    assert verify(facebook, results[1], 1, relative=0.5)
    assert not verify(facebook, results[1], 1, relative=0.25)
    assert "singletons hold 56% of the ends" in str(partition(facebook, 1))
