"""Small inputs, and a comparison of whole studies."""

import networkx as nx
import pandas as pd

TABLES = (
    "snapshots",
    "partitions",
    "comparisons",
    "forecast",
    "similarity",
    "centralities",
    "coevolution",
    "flows",
    "churn",
    "movers",
    "shifts",
)
DATES = ["2020-01-31", "2020-03-15", "2020-12-31"]


def growing_edges():
    """Preferential attachment, an edge a day from 2020-01-01 to 2020-04-25."""
    graph = nx.barabasi_albert_graph(60, 2, seed=1)
    edges = pd.DataFrame(sorted(graph.edges, key=max), columns=["src", "dst"])
    return edges.assign(time=pd.date_range("2020-01-01", periods=len(edges)))


def graph_until(date):
    return nx.from_pandas_edgelist(growing_edges().query("time <= @date"), "src", "dst")


def rows(table, **wanted):
    return table[(table[list(wanted)] == pd.Series(wanted)).all(axis="columns")]


def assert_same_study(one, other):
    for name in TABLES:
        pd.testing.assert_frame_equal(getattr(one, name), getattr(other, name), check_exact=True)
    for key in one.partitions[["snapshot", "partition"]].itertuples(index=False):
        pd.testing.assert_frame_equal(one.positions(*key), other.positions(*key))
