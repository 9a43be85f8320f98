"""The CPU time of betweenness from a sample of sources, beside igraph's implementation in C."""

import sys
import time
from collections.abc import Iterator

import igraph
import numpy as np

from benchmarks.common import power_law_graph, print_table, real_graph
from benchmarks.shapes import roads
from eep_spark._utils.threads import capped
from eep_spark.evolution.betweenness import betweenness
from eep_spark.graph.csr import Graph

SOURCES = 256
MAX_ERROR = 1e-9


def compare(name: str, graph: Graph) -> list[str]:
    """Time both, and fail unless they give the same values."""
    sources = np.random.default_rng(1).permutation(graph.vertices)[:SOURCES]
    arcs = np.column_stack([np.repeat(np.arange(graph.vertices), graph.degrees), graph.neighbours])
    peer = igraph.Graph(graph.vertices, arcs[arcs[:, 0] < arcs[:, 1]].tolist())
    started = time.process_time()
    # igraph halves the sums in an undirected graph.
    expected = 2 * np.array(peer.betweenness(sources=sources.tolist()))
    theirs = time.process_time() - started
    if not np.allclose(betweenness(graph, sources), expected, rtol=MAX_ERROR, atol=MAX_ERROR):
        sys.exit(f"{name}: the values differ from igraph's")
    started = time.process_time()
    betweenness(graph, sources)
    ours = time.process_time() - started
    return [name, f"{theirs:.2f} s", f"{ours:.2f} s", f"{theirs / ours:.1f}"]


def rows() -> Iterator[list[str]]:
    yield compare("Enron", real_graph("enron"))
    yield compare("Facebook", real_graph("facebook-g3"))
    yield compare("Power law, 200,000 vertices", power_law_graph(200_000))
    yield compare("Roads, 300 × 300", roads(300))


def main() -> None:
    with capped(1):
        header = ["Graph", "igraph", "eep", "Times as fast"]
        print_table(f"Betweenness from {SOURCES} sources, in CPU time", header, rows())


if __name__ == "__main__":
    main()
