"""Small graphs of every kind, as tables of edges, and a score against planted roles."""

import random

import numpy as np
import pandas as pd
from hypothesis import strategies as st

from benchmarks.planted import random_edges
from tests.graphs import enriched, graphs, seeds


@st.composite
def cases(draw):
    """Rows of `src`, `dst` and `w`, where a self-loop keeps each vertex in; and their options."""
    directed, weighted, two_mode = (draw(st.booleans()) for _ in range(3))
    graph = enriched(draw(graphs()), draw(seeds), directed=directed, weighted=weighted)
    rows = [*graph.edges(data="weight", default=1), *((v, v, 1) for v in [*graph, len(graph)])]
    options = {"directed": directed, "bipartite": two_mode, "weight": "w" if weighted else None}
    edges = pd.DataFrame(rows, columns=["src", "dst", "w"])
    if draw(st.booleans()):
        edges["r"] = np.random.default_rng(draw(seeds)).choice(["x", "y", "z"], len(edges))
        options["relation"] = "r"
    return edges, options


def relabelled(edges, seed):
    """The rows in another order and with other ids, and each old id's new one."""
    old = sorted({*edges["src"], *edges["dst"]})
    names = [f"v{number}" for number in range(len(old))]
    random.Random(seed).shuffle(names)
    new = dict(zip(old, names, strict=True))
    renamed = edges.assign(src=edges["src"].map(new), dst=edges["dst"].map(new))
    return renamed.sample(frac=1, random_state=seed), new


def by_vertex(table, *columns):
    """A table's columns by (id, side)."""
    keys = zip(table["id"], table.get("side", [0] * len(table)), strict=True)
    return dict(zip(keys, table[list(columns)].itertuples(index=False, name=None), strict=True))


def planted_labels(found, planted):
    table = found.to_pandas()
    return planted.roles[0][table["id"]], table["role"].to_numpy()


def majority(truth, labels):
    """The planted role that most of each role's members have."""
    return np.array([np.bincount(truth[labels == r]).argmax() for r in range(labels.max() + 1)])


def series(shares, traded=(), vertices=300):
    """Draw a snapshot for each share of the usual rows. The traded ones have shuffled ids."""
    edges = random_edges(vertices, 3000 * len(shares), seed=5, tail=1.5)
    edges["time"] = np.arange(len(edges)) // 3000 + 1
    edges = edges[np.arange(len(edges)) % 3000 < 3000 * np.repeat(shares, 3000)].copy()
    other, inside = np.random.default_rng(0).permutation(vertices), edges["time"].isin(traded)
    edges.loc[inside, ["src", "dst"]] = other[edges.loc[inside, ["src", "dst"]]]
    return edges


def lasting_ties(days=10):
    """Draw 40 ties a day that last for up to a week, or for ever. No pair is tied twice."""
    draw = np.random.default_rng(0)
    pairs = draw.permutation(np.transpose(np.triu_indices(60, 1)))[: 40 * days]
    ties = pd.DataFrame(pairs, columns=["src", "dst"]).assign(time=np.arange(40 * days) // 40 + 1)
    ends = (ties["time"] + draw.integers(0, 8, len(ties))).where(ties.index % 9 > 0)
    # The weights of even days have more decimals than those of odd days.
    weights = draw.integers(1, 9, len(ties)) / np.where(ties["time"] % 2, 1, 4)
    return ties.assign(end=ends, w=weights, r=draw.choice(["a", "b"], len(ties)))
