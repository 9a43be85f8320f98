"""Several relations, and signs, in the functions for positions."""

import json
from contextlib import ExitStack
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eep_spark import EepError, blockmodel, embed, evolve, load, partition, profile, verify
from eep_spark.cli.program import run
from eep_spark.graph.csr import disjoint_union
from eep_spark.graph.kind import Kind
from tests.graphs import enriched, graphs, seeds, without_zeros
from tests.oracles import cells_of, largest_spread, within_tolerance

CLASSIC = ["krackhardt", "lazega", "sampson", "world_trade", "bank_wiring", "knoke"]
# Two hubs that only the relation, or the sign, tells apart.
HUBS = pd.DataFrame(
    {
        "src": [*"abcdef"],
        "dst": ["liked"] * 3 + ["hated"] * 3,
        "kind": ["trust"] * 3 + ["distrust"] * 3,
        "rating": [2, 2, 2, -2, -2, -1],
    }
)


@st.composite
def multigraphs(draw):
    """A multigraph whose keys are its relations, and the keywords to read it with."""
    directed, weighted = draw(st.booleans()), draw(st.booleans())
    kind = {"directed": directed, "weighted": weighted, "relations": draw(st.integers(1, 3))}
    graph = without_zeros(enriched(draw(graphs()), draw(seeds), **kind))
    graph.add_edge(len(graph), len(graph) + 1, "advice", weight=1)
    for *_, key, data in graph.edges(keys=True, data=True):
        data["kind"] = key
    return graph, {
        "relation": "kind",
        "directed": directed,
        "weight": "weight" if weighted else None,
    }


def colour_refinement(graph, weight):
    """The coarsest equitable partition, by recolouring until nothing splits."""
    colours, inward = dict.fromkeys(graph, 0), "in" if graph.is_directed() else "out"
    while True:
        sums = {vertex: {"own": colours[vertex]} for vertex in graph}
        for u, v, relation, amount in graph.edges(keys=True, data=weight or "", default=1):
            for end, key in (u, (relation, "out", colours[v])), (v, (relation, inward, colours[u])):
                sums[end][key] = sums[end].get(key, 0) + amount
        numbers = {}
        new = {v: numbers.setdefault(frozenset(sums[v].items()), len(numbers)) for v in graph}
        if len(numbers) == len(set(colours.values())):
            return cells_of(colours)
        colours = new


@settings(max_examples=60)
@given(multigraphs(), st.integers(0, 3), st.sampled_from([0, 0.5]), st.booleans())
def test_positions_meet_the_definition_in_every_layer(drawn, epsilon, relative, with_classes):
    graph, options = drawn
    initial = {vertex: vertex % 2 for vertex in graph} if with_classes else None
    result = partition(graph, epsilon, relative=relative, initial=initial, **options)
    positions = result.to_dict()
    assert within_tolerance(graph, positions, epsilon, Fraction(relative), options["weight"])
    assert verify(graph, result, epsilon, relative=relative, **options)
    if with_classes:
        assert all(len({initial[v] for v in cell}) == 1 for cell in cells_of(positions))
    exact = partition(graph, 0, **options).to_dict()
    assert cells_of(exact) == colour_refinement(graph, options["weight"])


@settings(max_examples=40)
@given(multigraphs(), st.integers(1, 4))
def test_the_tables_and_the_witness_follow_from_each_relations_matrix(drawn, classes):
    graph, options = drawn
    positions = {vertex: vertex % classes for vertex in graph}
    member = np.eye(min(classes, len(graph)))[[positions[vertex] for vertex in sorted(graph)]]
    counts, edges = {}, {}
    for relation in sorted({key for *_, key in graph.edges}):
        part = nx.restricted_view(graph, [], [e for e in graph.edges if e[2] != relation])
        matrix = nx.to_numpy_array(part, sorted(graph), weight=options["weight"])
        ways = {"out": matrix, "in": matrix.T} if graph.is_directed() else {None: matrix}
        for direction, ties in ways.items():
            counts[relation, direction] = ties @ member
            edges[relation, direction] = member.T @ (ties > 0) @ member

    embedding = embed(graph, positions, **options)
    assert np.array_equal(embedding.to_scipy().toarray(), np.hstack(list(counts.values())))
    for row in embedding.to_arrow().to_pylist():
        assert (
            counts[row["relation"], row.get("direction")][row["id"], row["target"]] == row["count"]
        )

    rows = blockmodel(graph, positions, **options).to_arrow().to_pylist()
    assert len(rows) == sum(map(np.count_nonzero, edges.values()))
    for row in rows:
        layer, cell, target = (
            (row["relation"], row.get("direction")),
            row["position"],
            row["target"],
        )
        own, twice = counts[layer][member[:, cell] > 0, target], cell == target and not layer[1]
        assert (row["least"], row["greatest"]) == (own.min(), own.max())
        assert row["mean"] == pytest.approx(own.mean())
        assert row["edges"] * (1 + twice) == edges[layer][cell, target]

    described = profile(graph, positions, **options)
    for (relation, direction), between in edges.items():
        column = f"mean_{direction}_degree" if direction else "mean_degree"
        means = between.sum(axis=1) / member.sum(axis=0)
        assert described[f"{column}:{relation}"].tolist() == pytest.approx(means.tolist())

    found = verify(graph, positions, 0, **options)
    assert found.spread == largest_spread(graph, positions, options["weight"])
    if witness := found.witness:
        own = counts[witness["relation"], witness["direction"]][witness["ids"], witness["target"]]
        assert own.tolist() == witness["counts"]
        assert own[1] - own[0] == found.spread


@settings(max_examples=25)
@given(graphs().filter(nx.number_of_edges), seeds, st.booleans(), st.integers(0, 2))
def test_one_relation_gives_the_table_of_none(graph, seed, directed, epsilon):
    edges = nx.to_pandas_edgelist(enriched(graph, seed, directed=directed))
    plain = partition(edges, epsilon, directed=directed)
    named = partition(edges.assign(kind="x"), epsilon, directed=directed, relation="kind")
    assert named.to_arrow() == plain.to_arrow()
    assert (named.relations, plain.relations) == (("x",), ())


def test_the_commands_tell_the_trusted_hub_from_the_distrusted_one(tmp_path, capsys):
    edges, merged = str(tmp_path / "edges.csv"), str(tmp_path / "merged.csv")
    HUBS.to_csv(edges, index=False)

    def eep(*arguments, status=0):
        assert run([*arguments, "--json"]) == status
        return json.loads(capsys.readouterr().out)

    assert eep("partition", edges, "-e", "0", "-o", merged)["positions"] == 2
    by_kind = eep("partition", edges, "-e", "0", "--relation", "kind")
    assert (by_kind["positions"], by_kind["relations"]) == (4, ["distrust", "trust"])
    assert eep("partition", edges, "-e", "0", "--sign", "rating")["positions"] == 4
    magnitudes = ["--sign", "rating", "--weight", "rating"]
    assert eep("partition", edges, "-e", "0", *magnitudes)["positions"] == 5
    witness = eep("verify", edges, merged, "-e", "0", *magnitudes, status=1)["witness"]
    assert (witness["ids"], witness["counts"]) == (["hated", "liked"], [0, 6])
    assert witness["relation"] == "positive"


def test_two_modes_keep_their_sides_and_their_relations():
    edges = pd.DataFrame({"src": [1, 2, 3], "dst": [1, 2, 3], "kind": ["buy", "buy", "review"]})
    found = partition(edges, 0, bipartite=True, relation="kind").to_dict()
    expected = [{(1, 1), (2, 1)}, {(1, 2), (2, 2)}, {(3, 1)}, {(3, 2)}]
    assert cells_of(found) == set(map(frozenset, expected))


def test_the_blockmodel_as_a_multigraph_and_as_a_plot_of_one_relation():
    model = blockmodel(HUBS, partition(HUBS, 0), relation="kind")
    graph = model.to_networkx()
    assert {key: edge["greatest"] for key, edge in graph[1][0].items()} == {
        "distrust": 3,
        "trust": 3,
    }
    for relation, means in (None, [[0, 1], [3, 0]]), ("trust", [[0, 0.5], [1.5, 0]]):
        drawn = model.plot(relation=relation).axes[0].images[0].get_array()
        assert drawn.filled(0).tolist() == means
    with pytest.raises(EepError, match="one of distrust, trust"):
        model.plot(relation="love")


def test_64_directed_relations_and_no_more():
    edges = pd.DataFrame({"src": range(65), "dst": range(100, 165), "kind": range(65)})
    options = {"relation": "kind", "directed": True}
    result = partition(edges[:64], 0, **options)
    assert result.positions == 128
    rows = blockmodel(edges[:64], result, **options).to_pandas()
    assert len(rows.groupby(["relation", "direction"])) == 128
    with pytest.raises(EepError, match="64"):
        partition(edges, 0, **options)
    with pytest.raises(EepError, match="128 layers are too many"):
        Kind(True, relations=result.relations).check_size(1 << 25)


@pytest.mark.parametrize("method", ["coarse", "kate-ravindran"])
def test_methods_for_plain_graphs_refuse_relations(method):
    with pytest.raises(EepError, match="does not support signs"):
        partition(HUBS, 1, method=method, sign="rating")


def test_a_relation_may_be_missing_from_a_snapshot(tmp_path, monkeypatch):
    monkeypatch.setattr("eep_spark.report.study.plots.to_png", lambda figure, dpi: b"")
    early, late = HUBS.assign(kind="trust"), HUBS.replace("distrust", "<i>$_{")
    timed = pd.concat([early.assign(time=1), early.assign(time=2), late.assign(time=3)])
    options = {"relation": "kind", "directed": True}
    for study in evolve([early, early, late], 0, **options), evolve(timed, 0, window=1, **options):
        assert study.positions("G3", 0).equals(partition(late, 0, **options).to_pandas())
        assert study.partitions.query("partition == 'epsilon=0'")["positions"].tolist() == [2, 2, 4]
        hub = study.centralities.query("id == 'hated' and earlier != 'G2'")
        assert hub["in_degree:<i>$_{_later"].tolist() == [0, 3]
        assert hub["in_degree:trust_later"].tolist() == [3, 0]
        assert hub["degree_later"].tolist() == [3, 3]
    page = study.write(tmp_path).read_text("utf-8")
    assert "In-degree: &lt;i&gt;$_{" in page
    assert "<i>" not in page
    assert json.loads((tmp_path / "settings.json").read_text())["relation"] == "kind"
    study.plot_coevolution("G2", "G3").draw_without_rendering()


def test_graphs_side_by_side_align_their_relations_by_name():
    options = {"relation": "kind", "directed": True, "weight": "rating"}
    parts = [HUBS[:3], HUBS[3:].assign(rating=5)]
    kind = Kind(True, True, False, ("advice", "distrust", "trust"))
    union = disjoint_union([load(p, **options)._lend().network.graph for p in parts], kind)
    none, senders, receiver = [0] * 4, [1, 1, 1, 0], [0, 0, 0, 3]
    expected = [
        none * 2,
        none * 2,
        none + senders,
        none + receiver,
        senders + none,
        receiver + none,
    ]
    assert union.layer_degrees.tolist() == expected
    assert union.neighbours.tolist() == [7, 7, 7, 4, 5, 6, 3, 3, 3, 0, 1, 2]
    assert union.weights.tolist() == [5] * 6 + [2] * 6


@pytest.mark.parametrize("name", CLASSIC)
def test_both_engines_agree_on_the_classic_networks(spark, data, name):
    edges = data / "classic" / name / "edges.csv"
    columns = pd.read_csv(edges, nrows=0).columns
    options = {key: key for key in ("relation", "weight") if key in columns} | {"directed": True}
    if name == "sampson":
        options["sign"] = "weight"
    with ExitStack() as held:
        graphs = [held.enter_context(load(edges, **options, spark=s)) for s in (None, spark)]
        assert [graph.engine for graph in graphs] == ["local", "spark"]
        here, there = (partition(graph, [0, 3]) for graph in graphs)
        assert all(here[epsilon].to_arrow() == there[epsilon].to_arrow() for epsilon in here)
        assert verify(graphs[0], here[3], 1) == verify(graphs[1], here[3], 1)
        assert (
            blockmodel(graphs[0], here[3]).to_arrow() == blockmodel(graphs[1], here[3]).to_arrow()
        )
