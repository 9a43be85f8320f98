import random

import networkx as nx
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eep_spark import EepError, partition, verify
from tests.graphs import enriched, graphs, seeds
from tests.oracles import algorithm_1, cells_of, largest_spread

KARATE = nx.karate_club_graph()


def positions_of(result):
    return dict(result.to_pandas().itertuples(index=False))


@given(graphs(), st.integers(0, 3), st.sampled_from(["fast", "coarse", "kate-ravindran"]))
def test_every_method_meets_the_definition_and_numbers_by_degree_then_id(graph, epsilon, method):
    result = partition(graph, epsilon, method=method)
    position = positions_of(result)
    assert largest_spread(graph, position) <= epsilon
    cells = sorted(cells_of(position), key=lambda c: (min(graph.degree[v] for v in c), min(c)))
    assert [position[min(cell)] for cell in cells] == list(range(result.positions))
    assert result.singletons == sum(len(cell) == 1 for cell in cells)
    assert (result.vertices, result.edges) == (len(graph), graph.number_of_edges())


@given(graphs(), st.integers(0, 3), seeds)
def test_text_ids_row_order_and_repeats_change_nothing(graph, epsilon, seed):
    draw = random.Random(seed)
    name = {vertex: f"{draw.random()}é{vertex}" for vertex in graph}
    rows = [(name[u], name[v]) for u, v in [*graph.edges, *graph.to_directed().edges]]
    rows += [(text, text) for text in name.values()]
    draw.shuffle(rows)
    result = partition(pd.DataFrame(rows, columns=["src", "dst"]), epsilon)
    expected = algorithm_1(nx.relabel_nodes(graph, name), epsilon)[0]
    assert cells_of(positions_of(result)) == expected
    assert result.summary()["self_loops"] == len(graph)
    assert result.summary()["merged_rows"] == 2 * graph.number_of_edges()


@settings(max_examples=50)
@given(graphs().filter(nx.number_of_edges), seeds, st.booleans(), st.integers(0, 45))
def test_decimal_weights_are_summed_exactly(graph, seed, directed, hundredths):
    graph = enriched(graph, seed, directed=directed, weighted=True)
    graph.remove_nodes_from(list(nx.isolates(graph)))
    edges = nx.to_pandas_edgelist(graph).assign(weight=lambda rows: rows["weight"] / 10)
    options = {"weight": "weight", "directed": directed}
    result = partition(edges, hundredths / 100, **options)
    expected = algorithm_1(graph, hundredths // 10, weight="weight")[0]
    assert cells_of(positions_of(result)) == expected
    assert result.epsilon == hundredths / 100
    assert verify(edges, result, hundredths / 100, **options)


def test_initial_classes_never_mix_and_may_list_other_vertices():
    clubs = dict(KARATE.nodes(data="club"))
    table = pd.DataFrame([*clubs.items(), (99, "none")], columns=["id", "club"])
    # They are of one size, and the officer's has fewer ties.
    classes = [[v for v in KARATE if clubs[v] == club] for club in ("Officer", "Mr. Hi")]
    result = partition(KARATE, 3, initial=table)
    assert cells_of(positions_of(result)) == algorithm_1(KARATE, 3, initial=classes)[0]
    with pytest.raises(EepError, match="no class to 1 of the graph's 34 vertices, such as 0"):
        partition(KARATE, 3, initial=table[1:])
    with pytest.raises(EepError, match="2 initial classes cannot fit in 1 position"):
        partition(KARATE, max_positions=1, initial=table)


@given(seeds, st.integers(1, 3))
def test_the_names_of_classes_change_nothing(seed, epsilon):
    graph = nx.barabasi_albert_graph(70, 3, seed=seed)
    sized = {vertex: (vertex % 7).bit_length() for vertex in graph}  # four sizes
    sized[0] = 1
    renamed = {vertex: "dcba"[number] for vertex, number in sized.items()}
    first, second = (partition(graph, epsilon, initial=classes) for classes in (sized, renamed))
    assert first.to_arrow() == second.to_arrow()


def test_dicts_serve_as_classes_and_positions():
    grid = nx.grid_2d_graph(3, 3)
    corner = {vertex: "corner" if vertex == (0, 0) else "other" for vertex in grid}
    assert partition(grid, 0, initial=corner).positions == 6
    assert verify(grid, corner, 2).spread == 2
    with pytest.raises(EepError, match="several ε: pick one"):
        verify(grid, partition(grid, [0, 1]), 1)


@pytest.mark.parametrize(
    ("graph", "options", "warning"),
    [
        (nx.DiGraph([(0, 1)]), {}, "without --directed its directions are ignored"),
        (KARATE, {"budget": 5}, "budget applies to the Spark engine only"),
        (KARATE, {"time": "weight"}, "times are not read"),
    ],
)
def test_what_is_ignored_gets_a_warning(graph, options, warning, caplog):
    partition(graph, 1, **options)
    assert warning in caplog.text


def test_the_degree_partition():
    position = positions_of(partition(KARATE, method="degree"))
    degrees = sorted(set(dict(KARATE.degree).values()))
    assert position == {vertex: degrees.index(degree) for vertex, degree in KARATE.degree}


def test_several_epsilons():
    results = partition(KARATE, range(5))
    assert {e: r.positions for e, r in results.items()} == {0: 27, 1: 13, 2: 6, 3: 4, 4: 4}


@settings(max_examples=40)
@given(graphs(), st.integers(1, 20), st.sampled_from(["fast", "coarse"]))
def test_the_search_ends_where_one_less_gives_too_many(graph, most, method):
    result = partition(graph, max_positions=most, method=method)
    assert result.positions <= most
    assert result.to_arrow() == partition(graph, result.epsilon, method=method).to_arrow()
    if result.epsilon > 0:
        assert partition(graph, result.epsilon - 1, method=method).positions > most


@pytest.mark.parametrize("method", ["fast", "coarse", "kate-ravindran"])
@pytest.mark.parametrize(("vertices", "positions"), [(0, 0), (1, 1), (4, 1)])
def test_graphs_without_edges(vertices, positions, method):
    graph = nx.empty_graph(vertices)
    result = partition(graph, 1, method=method)
    assert (result.vertices, result.edges, result.positions) == (vertices, 0, positions)
    assert verify(graph, result, 0)


def test_the_notebook_display():
    assert "34 vertices, 78 edges" in partition(KARATE, 2)._repr_html_()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"epsilon": -1}, "must not be negative"),
        ({"epsilon": "two"}, "must be a number, not 'two'"),
        ({"epsilon": float("nan")}, "must be a number"),
        ({"epsilon": True}, "must be a number"),
        ({"epsilon": 1.5}, "without weights it is a whole number"),
        ({"epsilon": []}, "list of epsilons is empty"),
        ({}, "give either epsilon"),
        ({"epsilon": 1, "max_positions": 3}, "give either epsilon"),
        ({"max_positions": 0}, "max_positions must be a whole number above 0"),
        ({"epsilon": 1, "method": "degree"}, "takes neither"),
        ({"epsilon": 1, "method": "best"}, "method must be one of fast, coarse"),
        ({"epsilon": 1, "order": "any"}, "order must be one of queue, lowest"),
        ({"epsilon": 1, "engine": "gpu"}, "engine must be one of local, spark"),
        ({"epsilon": 1, "budget": 0}, "budget must be a whole number above 0"),
        ({"epsilon": 1, "method": "coarse", "directed": True}, "does not support directed"),
        ({"method": "degree", "weight": "weight"}, "does not support weights"),
        ({"epsilon": 1, "method": "kate-ravindran", "initial": "x"}, "not support initial"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(EepError, match=message):
        partition(KARATE, **arguments)


def test_a_misspelt_option_is_not_ignored():
    with pytest.raises(TypeError, match="'diretced'"):
        partition(KARATE, 1, diretced=True)


@pytest.mark.parametrize(
    ("until", "order", "expected"),
    [
        ("2007-06-30", "queue", [14781, 2755, 1205, 653, 419, 276, 190, 135, 108, 106]),
        ("2008-03-31", "queue", [29044, 5754, 2737, 1614, 1036, 717, 497, 402, 300, 166]),
        ("2008-12-31", "queue", [59056, 13207, 6725, 4152, 2760, 1958, 1481, 1077, 871, 298]),
        ("2008-12-31", "lowest", [59056, 13226, 6895, 4245, 2818, 1981, 1492, 1082, 874, 298]),
    ],
)
def test_facebook_for_epsilon_0_to_8_and_by_degree(facebook, until, order, expected):
    results = partition(facebook, range(9), order=order, until=until)
    by_degree = partition(facebook, method="degree", until=until)
    assert [result.positions for result in [*results.values(), by_degree]] == expected
    assert verify(facebook, results[1], 1, until=until).spread == 1
