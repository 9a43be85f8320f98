"""One load for many questions."""

import networkx as nx
import pandas as pd
import pytest

from eep_spark import (
    EepError,
    blockmodel,
    embed,
    evolve,
    features,
    load,
    partition,
    profile,
    roles,
    similar,
    verify,
)
from eep_spark.engines.local import LocalNetwork
from tests.graphs import enriched

KIND = {"directed": True, "weight": "weight", "relation": "kind"}


@pytest.fixture(scope="module")
def edges():
    graph = enriched(nx.karate_club_graph(), 1, directed=True, relations=2)
    rows = nx.to_pandas_edgelist(graph, edge_key="kind")
    return rows.assign(weight=0.5 + rows.index % 3, time=rows.index % 4)


def answers(source, **options):
    result = partition(source, 1.5, **options)
    return [
        result.to_arrow(),
        verify(source, result, 0.5, **options),
        profile(source, result, **options).to_dict(),
        blockmodel(source, result, **options).to_arrow(),
        embed(source, result, **options).to_arrow(),
        roles(source, 3, **options).to_arrow(),
    ]


def test_every_function_gives_the_same_without_reading_again(edges, tmp_path, monkeypatch):
    edges.to_csv(path := tmp_path / "edges.csv", index=False)
    expected, closed = answers(path, **KIND, until=2), []
    monkeypatch.setattr(LocalNetwork, "close", lambda network: closed.append(network.kind.layers))
    with load(path, **KIND, until=2) as graph:
        path.unlink()
        assert answers(graph) == expected
        assert answers(graph, **KIND, until="2", engine="local", sep=None, threads=1) == expected
        assert 4 not in closed
    assert closed.count(4) == 1


def test_features_and_similar_take_it_too(edges):
    with load(edges, **KIND) as graph:
        assert features(graph, 3).to_arrow() == features(edges, 3, **KIND).to_arrow()
        assert similar(graph, to=[0]).equals(similar(edges, to=[0], **KIND))


def test_loaded_graphs_are_a_series(edges):
    with load(edges, **KIND, until=1) as early, load(edges, **KIND, until=3) as late:
        found = evolve([early, late], 1.5)
        with pytest.raises(EepError, match="one kind of graph"):
            evolve([early, load(edges)], 1)
        with pytest.raises(EepError, match="no times, so window cannot cut it"):
            evolve(late, 1, window=1)
    expected = evolve(edges, 1.5, at=[1, 3], **KIND)
    for table in ("similarity", "centralities", "flows"):
        pd.testing.assert_frame_equal(getattr(found, table), getattr(expected, table))
    assert [found.settings[key] for key in ("relation", "until")] == ["kind", None]


@pytest.mark.parametrize(
    "keyword",
    [
        {"directed": False},
        {"weight": None},
        {"relation": "time"},
        {"until": 2},
        {"bipartite": True},
        {"where": {"kind": "advice"}},
        {"src": "target"},
        {"engine": "spark"},
    ],
    ids=str,
)
def test_a_keyword_may_not_contradict_the_load(edges, keyword):
    [name] = keyword
    with load(edges, **KIND) as graph, pytest.raises(EepError, match=f"{name}=.* contradicts"):
        partition(edges=graph, epsilon=1, **keyword)


def test_it_shows_itself_and_refuses_use_after_closing():
    edges = pd.DataFrame({"src": [1, 2], "dst": [2, 3], "kind": ["<b>", "call"]})
    with load(edges, directed=True, relation="kind") as graph:
        assert repr(graph) == "<LoadedGraph: 3 vertices, 2 edges; directed; <b>, call; local>"
        assert "&lt;b&gt;, call" in graph._repr_html_()
        result = partition(graph, 0)
    graph.close()
    assert (result.positions, "closed" in str(graph)) == (3, True)
    for use in (lambda: partition(graph, 0), lambda: roles([graph, graph]), graph.__enter__):
        with pytest.raises(EepError, match="has been closed"):
            use()


def test_a_graph_objects_own_vertices_and_attributes_are_kept():
    grid = nx.grid_2d_graph(3, 3)
    nx.set_node_attributes(grid, {vertex: sum(vertex) for vertex in grid}, "height")
    with load(grid) as graph:
        result = partition(graph, 0)
        assert result.to_dict() == partition(grid, 0).to_dict()
        assert profile(graph, result).equals(profile(grid, result))
        assert any("height" in column for column in profile(graph, result))


@pytest.mark.connect
def test_on_spark_the_blocks_serve_every_call_until_closing(spark, edges, monkeypatch):
    expected, series = answers(edges, **KIND), evolve([edges, edges], 1, **KIND).centralities
    with load(spark.createDataFrame(edges), **KIND) as graph:
        monkeypatch.setattr("eep_spark.engines.spark.engine.SparkEngine.read_edges", None)
        assert graph.engine == "spark"
        assert answers(graph) == expected
        pd.testing.assert_frame_equal(evolve([graph, graph], 1).centralities, series)
        assert partition(graph, 1.5, spark=spark).to_arrow() == expected[0]
        with pytest.raises(EepError, match="engine='local' contradicts"):
            partition(graph, 1, engine="local")
