from contextlib import chdir
from unittest import mock

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eep_spark import blockmodel, embed, partition, profile, roles
from eep_spark.cli.program import run
from tests.graphs import enriched, graphs, seeds, without_zeros


@settings(max_examples=60)
@given(graphs().filter(nx.number_of_edges), seeds, st.booleans(), st.booleans(), st.integers(0, 4))
def test_everything_follows_from_the_adjacency_matrix(graph, seed, directed, weighted, epsilon):
    graph = without_zeros(enriched(graph, seed, directed=directed, weighted=weighted))
    options = {"directed": directed, "weight": "weight" if weighted else None}
    result = partition(graph, epsilon, **options)
    member = np.eye(result.positions, dtype=bool)[result.to_pandas()["position"]]
    weights, ties = (nx.to_numpy_array(graph, weight=name) for name in ("weight", None))
    sides = (
        {"out": (weights, ties), "in": (weights.T, ties.T)} if directed else {"": (weights, ties)}
    )

    vectors = np.hstack([matrix @ member for matrix, _ in sides.values()])
    assert np.array_equal(embed(graph, result, **options).to_scipy().toarray(), vectors)

    expected = []
    for direction, (matrix, present) in sides.items():
        for cell, target in zip(*np.nonzero(member.T @ present @ member), strict=True):
            counts = (matrix @ member)[member[:, cell], target]
            edges = present[member[:, cell]][:, member[:, target]].sum()
            edges /= 2 if cell == target and not directed else 1
            summary = [edges, counts.min(), pytest.approx(counts.mean()), counts.max()]
            expected.append([cell, target, *[direction] * directed, *summary])
    with mock.patch("eep_spark.graph.tie_counts.ARCS_PER_SLICE", 5 + seed % 2 * 1000):
        table = blockmodel(graph, result, **options).to_pandas()
    assert table.to_numpy(object).tolist() == expected

    for row in profile(graph, result, **options).itertuples():
        members = sorted(np.flatnonzero(member[:, row.position]), key=lambda v: -graph.degree[v])
        degrees = [graph.degree[vertex] for vertex in members]
        assert (row.size, row.least_degree, row.greatest_degree) == (
            len(members),
            degrees[-1],
            degrees[0],
        )
        assert row.mean_degree == pytest.approx(np.mean(degrees))
        assert row.examples == ", ".join(map(str, members[:3]))


def test_sums_that_outgrow_the_narrow_columns_of_their_parts():
    star = nx.star_graph(300)
    nx.set_edge_attributes(star, 100, "weight")
    with mock.patch("eep_spark.graph.tie_counts.ARCS_PER_SLICE", 1):
        table = blockmodel(star, partition(star, 0), weight="weight").to_pandas()
    assert table[["edges", "least", "mean"]].values.tolist() == [
        [300, 100, 100],
        [300, 30_000, 30_000],
    ]
    assert table["edges"].dtype == table["least"].dtype == np.int64


def test_the_blockmodel_as_a_graph_keeps_isolated_positions_and_the_diagonal():
    graph = nx.disjoint_union(nx.complete_graph(4), nx.empty_graph(2))
    model = blockmodel(graph, partition(graph, 0)).to_networkx()
    assert dict(model.nodes(data="size")) == {0: 2, 1: 4}
    assert list(model.edges(data=True)) == [
        (1, 1, {"edges": 6, "least": 3, "mean": 3, "greatest": 3})
    ]


def test_the_plot_shows_the_largest_positions():
    graph = nx.disjoint_union(nx.star_graph(5), nx.complete_graph(3))
    axes = blockmodel(graph, partition(graph, 0)).plot(largest=2).axes[0]
    assert [label.get_text() for label in axes.get_yticklabels()] == ["0 (5)", "1 (3)"]
    assert axes.images[0].get_array().filled(0).tolist() == [[0, 0], [0, 2]]


def test_decimal_weights_come_back_as_given():
    edges = pd.DataFrame({"src": ["a", "a"], "dst": ["b", "c"], "w": [0.1, 0.2]})
    positions = pd.DataFrame({"id": ["a", "b", "c"], "position": [1, 0, 0]})
    rows = embed(edges, positions, weight="w").to_pandas()
    assert rows.to_numpy().tolist() == [["a", 0, 0.3], ["b", 1, 0.1], ["c", 1, 0.2]]


@pytest.mark.parametrize("vertices", [0, 3])
def test_graphs_without_edges(vertices):
    graph = nx.empty_graph(vertices)
    result = partition(graph, 0)
    assert profile(graph, result)["size"].sum() == vertices
    assert blockmodel(graph, result).to_pandas().empty
    assert blockmodel(graph, result).plot()._repr_png_().startswith(b"\x89PNG")
    assert embed(graph, result).to_scipy().shape == (vertices, result.positions)


def test_attributes_describe_the_positions(tmp_path, capsys):
    edges = pd.DataFrame({"src": [v % 10 for v in range(10, 50)], "dst": range(10, 50)})
    people = pd.DataFrame({"id": range(50), "name": [f"Person {v}" for v in range(50)]})
    people["status"] = ["boss"] * 8 + ["staff"] * 42
    people["age"] = 70 - people["id"]
    result = partition(edges, 0)
    found = profile(edges, result, attributes=people)
    assert found.iloc[:, :6].equals(profile(edges, result))
    assert found.iloc[:, 6:].to_dict("list") == {
        "example_names": ["Person 10, Person 11, Person 12", "Person 0, Person 1, Person 2"],
        "commonest_status": ["staff", "boss"],
        "commonest_status_share": [1, 0.8],
        "median_age": [40.5, 65.5],
    }
    crossed = pd.DataFrame(found.attrs["attributes"])
    assert crossed.query("value == 'staff'")["vertices"].tolist() == [40, 2]
    pd.concat([found, found]).to_parquet(tmp_path / "profile.parquet")

    with chdir(tmp_path):
        for name, table in {"e": edges, "p": result.to_pandas(), "people": people}.items():
            table.to_csv(f"{name}.csv", index=False)
        command = ["profile", "e.csv", "p.csv", "--attributes", "people.csv", "--overwrite", "-o"]
        assert run([*command, "out.csv"]) == 0
        assert "status goes with position" in capsys.readouterr().out
        assert pd.read_csv("out-attributes.csv")["vertices"].equals(crossed["vertices"])
        assert run([*command, "people.csv"]) == 2


def test_the_roles_table_of_attributes_holds_words_and_fractions():
    people = pd.DataFrame({"id": range(50), "status": ["boss"] * 10 + ["staff"] * 40})
    people["age"] = 70.25 - people["id"]
    edges = pd.DataFrame({"src": [v % 10 for v in range(10, 50)], "dst": range(10, 50)})
    found = roles(edges, 2, attributes=people).attributes
    assert found.query("value == 'boss'")["vertices"].tolist() == [0, 10]
    assert found.query("attribute == 'age'")["median"].tolist() == [40.75, 65.75]
