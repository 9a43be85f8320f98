"""Totals and placeholders are found, and graphs that have none get no warning."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from eep_spark import load
from tests.io.forms import warnings_in
from tests.io.reading import graph_of, read, write


def trade(countries, seed=0):
    chance = np.random.default_rng(seed)
    pairs = pd.DataFrame(chance.integers(1, countries, (countries * 8, 2)), columns=["src", "dst"])
    pairs = pairs.query("src != dst").drop_duplicates()
    return pairs.assign(value=chance.integers(1, 10**5, len(pairs)))


def flags_for(edges, caplog, **options):
    """Load a graph, and list the ids that its warnings advise to drop."""
    load(edges, **options).close()
    return [text.partition("--drop")[2][1:] for text in warnings_in(caplog) if "--drop" in text]


@pytest.mark.parametrize("end", ["src", "dst"])
@pytest.mark.parametrize("countries", [20, 300])
def test_a_total_is_found_by_its_sums_whatever_it_is_called(end, countries, caplog):
    flows = trade(countries)
    totals = flows.groupby(end, as_index=False)["value"].sum().assign(x=0)
    totals = totals.rename(columns={"x": "src" if end == "dst" else "dst"})
    table = pd.concat([flows, totals])
    assert flags_for(table.sort_values(end), caplog) == ["0"]
    caplog.clear()
    # With the totals last, the first rows of the larger table show none, but its weights do.
    assert flags_for(table, caplog, weight="value") == ["0"]
    caplog.clear()
    assert flags_for(table, caplog, weight="value", drop=0) == []
    assert read(table, weight="value", drop=(0,)) == read(flows, weight="value")


@pytest.mark.parametrize(
    ("hub", "warned"),
    [(-1, 1), (-999, 1), (9999, 1), (99, 0), ("Unknown", 1), ("n/a", 1), ("TOTAL", 1), ("Ann", 0)],
)
def test_a_hub_with_a_telling_name(hub, warned, caplog):
    graph = nx.gnm_random_graph(60, 150, seed=1)
    graph.add_edges_from((vertex, hub) for vertex in range(0, 60, 2))
    assert flags_for(graph, caplog) == [str(hub)] * warned
    assert graph_of(graph, drop=(hub,))[1] == sorted(
        pair if isinstance(hub, int) else tuple(map(str, pair))
        for pair in graph.edges
        if hub not in pair
    )


def test_such_a_name_may_be_an_ordinary_id(caplog):
    assert flags_for([(-1, leaf) for leaf in range(-20, 20)], caplog) == []
    assert flags_for([(999, leaf) for leaf in range(0, 2000, 50)], caplog) == []
    words = [("the", f"w{n}") for n in range(60)] + [("all", f"w{n}") for n in range(20)]
    assert flags_for(words, caplog) == []


def test_random_weights_give_no_totals(caplog):
    chance = np.random.default_rng(0)
    for seed in range(150):
        graph = nx.barabasi_albert_graph(int(chance.integers(6, 40)), 2 + seed % 2, seed=seed)
        weights = chance.geometric([0.9, 0.5, 0.05][seed % 3], len(graph.edges))
        table = pd.DataFrame(graph.edges, columns=["src", "dst"]).assign(weight=weights)
        assert flags_for(table, caplog, weight="weight") == []
    wheel = pd.DataFrame(nx.wheel_graph(30).edges, columns=["src", "dst"]).assign(weight=1)
    assert flags_for(wheel, caplog, weight="weight") == []


MARGINS = {
    "pandas": lambda t: t.assign(All=t.sum(axis=1)).pipe(lambda t: t.T.assign(All=t.sum()).T),
    "a column": lambda t: t.assign(Total=t.sum(axis=1)),
    "a row": lambda t: t.T.assign(Sum=t.sum()).T,
    "first, without a corner": lambda t: pd.concat([t.sum().rename("Z").to_frame().T, t]).pipe(
        lambda u: pd.concat([t.sum(axis=1).rename("Z").reindex(u.index), u], axis=1)
    ),
    "suppressed cells": lambda t: t.assign(Total=t.sum(axis=1) + 3),
}


@pytest.mark.parametrize("margins", MARGINS)
@pytest.mark.parametrize("columns", ["abcdef", "klmnopq"], ids=["one mode", "two modes"])
def test_margins_are_left_out(margins, columns, tmp_path, caplog):
    cells = np.random.default_rng(1).integers(-6, 9, (6, len(columns))).clip(0)
    table = pd.DataFrame(cells, index=[*"abcdef"], columns=[*columns])
    options = {"weight": "weight", "directed": True}
    expected, with_margins = graph_of(table, **options), MARGINS[margins](table)
    assert graph_of(with_margins, **options) == expected
    assert graph_of(write(tmp_path, with_margins.to_csv()), **options) == expected
    assert not warnings_in(caplog)


@pytest.mark.parametrize("others", [[(0, 1)], [(0, 1), (2, 3), (4, 5)], [(0, 1), (1, 2), (3, 4)]])
def test_a_hub_that_is_only_called_like_a_margin_stays(others):
    graph = nx.Graph([*others, *(("World", vertex) for vertex in range(6))])
    vertices, edges = graph_of(nx.to_pandas_adjacency(nx.relabel_nodes(graph, str)))
    assert (len(vertices), len(edges)) == (7, len(graph.edges))


def test_random_matrices_lose_no_vertex():
    chance = np.random.default_rng(0)
    for size in [3, 4, 5, 8] * 50:
        matrix = chance.integers(0, 3, (size, size))
        assert len(graph_of(matrix, input_format="matrix")[0]) == size


def test_the_real_graphs_have_only_the_placeholder_that_is_one(data, caplog):
    folders = [
        folder for kind in ("classic", "known", "history") for folder in (data / kind).iterdir()
    ]
    for file in (file for folder in folders for file in folder.glob("edges.*")):
        expected = ["'unknown supplier(s)'"] if file.parent.name == "arms" else []
        caplog.clear()
        assert flags_for(file, caplog) == expected, file
        if file.parent.parent.name != "classic":
            assert len(warnings_in(caplog)) == len(expected), file
