import random

import networkx as nx
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eep_spark import EepError, verify
from tests.graphs import enriched, graphs, seeds
from tests.oracles import largest_spread


def table(position):
    return pd.DataFrame(position.items(), columns=["id", "position"])


@given(graphs().filter(nx.number_of_edges), seeds, st.booleans(), st.booleans(), st.integers(1, 9))
def test_any_labels_get_the_spread_of_the_definition(graph, seed, directed, weighted, kinds):
    graph = enriched(graph, seed, directed=directed, weighted=weighted)
    draw, weight = random.Random(seed), "weight" if weighted else None
    position = {vertex: f"p{draw.randrange(kinds)}" for vertex in reversed(list(graph))}
    spread = largest_spread(graph, position, weight)
    options = {"directed": directed, "weight": weight}
    accepted = verify(graph, table(position), spread, **options)
    assert (bool(accepted), accepted.spread, accepted.witness) == (True, spread, None)
    if spread:
        refused = verify(graph, table(position), spread - 1, **options)
        witness = refused.witness
        ties = graph.pred if witness["direction"] == "in" else graph.adj
        counts = [
            sum(e.get("weight", 1) for v, e in ties[u].items() if position[v] == witness["target"])
            for u in witness["ids"]
        ]
        assert not refused
        assert counts == witness["counts"]
        assert counts[1] - counts[0] == spread
        assert {position[u] for u in witness["ids"]} == {witness["position"]}


def test_a_member_without_neighbours_in_the_target_counts_as_zero():
    graph = nx.Graph([(0, 2), (0, 3), (1, 4), (1, 5)])
    result = verify(graph, table({0: "a", 1: "a", 2: "b", 3: "b", 4: "c", 5: "c"}), 1)
    assert "Vertices 1 and 0 both hold position 'a', but have 0 and 2 ties to position 'b'" in str(
        result
    )


@pytest.mark.parametrize(
    ("position", "message"),
    [
        ({0: 0, 1: 0}, "no position to 1 of the graph's 3 vertices, such as 2"),
        ({0: 0, 1: 0, 2: 0, 7: 0}, "1 of the table's ids are not in the graph, such as 7"),
    ],
)
def test_the_table_must_list_exactly_the_vertices(position, message):
    with pytest.raises(EepError, match=message):
        verify(nx.path_graph(3), table(position), 5)
