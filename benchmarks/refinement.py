"""Refinement on one machine, warm: beside two peers at ε = 0, and in sparse mat-vecs above it."""

import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import scipy.sparse

from benchmarks.common import (
    FLICKR,
    best_seconds,
    data_file,
    grid_edges,
    power_law_graph,
    print_table,
    real_graph,
)
from benchmarks.dejavu import dejavu, refine_with_dejavu
from benchmarks.traces import refine_with_traces
from eep_spark.engines.local import LocalAdjacency, LocalEngine
from eep_spark.graph.csr import Graph, build_graph
from eep_spark.positions.refinement import refine
from eep_spark.positions.verification import largest_spread
from eep_spark.temporal.graph_loading import GraphOptions, open_graph

EPSILONS = (1, 2, 5)
Refiner = Callable[[Graph], tuple[int, float, float]]


def mat_vec_seconds(graph: Graph) -> float:
    ones = np.ones(len(graph.neighbours))
    matrix = scipy.sparse.csr_matrix((ones, graph.neighbours, graph.offsets))
    return best_seconds(partial(matrix.dot, np.ones(matrix.shape[1])), 9)


def timed(graph: Graph, epsilon: int, repeats: int = 5) -> tuple[int, float]:
    """The cells and the seconds, of a result that the definition accepts."""
    labels = refine(graph, epsilon).labels
    if largest_spread(LocalAdjacency(graph), labels, epsilon)[0] > epsilon:
        raise SystemExit(f"a result is not {epsilon}-equitable")
    return labels.max() + 1, best_seconds(partial(refine, graph, epsilon), repeats)


def clocked(graph: Graph) -> tuple[int, float, float]:
    """The cells at ε = 0, and the wall and CPU seconds."""
    wall, cpu = time.perf_counter(), time.process_time()
    labels = refine(graph, 0).labels
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    return labels.max() + 1, wall, cpu


def beside(peer: Refiner, graphs: dict[str, Graph]) -> Iterator[list[str]]:
    """The two take turns, so that a busy spell of the machine slows both."""
    for name, graph in graphs.items():
        cells, _ = timed(graph, 0, repeats=1)
        turns = range(5 if graph.vertices > 500_000 else 15)
        runs = np.array([(peer(graph), clocked(graph)) for _ in turns])
        if (runs[:, :, 0] != cells).any():
            raise SystemExit(f"{name}: {cells} cells, but the peer finds {runs[0, 0, 0]:.0f}")
        theirs, ours = runs.min(axis=0)[:, 1:]
        times = [f"{seconds:.4f} s" for seconds in (theirs[0], *ours)]
        yield [name, f"{cells:,}", *times, *(f"{ratio:.2f}" for ratio in theirs / ours)]


def in_mat_vecs(graphs: dict[str, Graph]) -> Iterator[list[str]]:
    for name, graph in graphs.items():
        unit = mat_vec_seconds(graph)
        times = [timed(graph, epsilon)[1] for epsilon in EPSILONS]
        yield [name, f"{unit:.4f} s", *(f"{t:.3f} s ({t / unit:.1f})" for t in times)]


def awkward_shapes() -> Iterator[list[str]]:
    shapes = {
        "path": lambda n: grid_edges(1, n),
        "strip, 4 wide": lambda n: grid_edges(4, n // 4),
        "square grid": lambda n: grid_edges(round(n**0.5), round(n**0.5)),
        "star": lambda n: (np.zeros(n - 1, np.int64), np.arange(1, n)),
    }
    for name, edges in shapes.items():
        small, large = (build_graph(n, *edges(n)) for n in (250_000, 1_000_000))
        times = [(timed(small, epsilon)[1], timed(large, epsilon)[1]) for epsilon in (0, 1, 2)]
        yield [name, *(f"{after:.3f} s ({after / before:.1f})" for before, after in times)]


def web_graph() -> Graph:
    with open_graph(LocalEngine(), data_file("static/cnr-2000.parquet"), GraphOptions()) as loaded:
        return loaded.network.to_graph("a benchmark")


def main() -> None:
    graphs = {
        "Facebook G3": real_graph("facebook-g3"),
        "1M vertices, γ = 2.1": power_law_graph(1_000_000, 2.1),
        "Flickr's size": power_law_graph(FLICKR["vertices"], 2.1, FLICKR["edges"]),
        "cnr-2000": web_graph(),
    }
    print_table("Graphs", ["Graph", "Edges"], ([n, f"{g.edges:,}"] for n, g in graphs.items()))
    peers: dict[str, Refiner] = {"Traces": refine_with_traces}
    if library := dejavu():
        peers = {"dejavu": partial(refine_with_dejavu, library), **peers}
    # A small graph, and one of long chains, on which hashing gains nothing.
    others = {
        "Enron": real_graph("enron"),
        "500 × 500 grid": build_graph(250_000, *grid_edges(500, 500)),
    }
    for name, peer in peers.items():
        header = ["Graph", "Cells", name, "eep", "eep's CPU time", "Times as fast", "In CPU time"]
        print_table(f"ε = 0, beside {name}", header, beside(peer, graphs | others))
    header = ["Graph", "One mat-vec", *(f"ε = {epsilon}" for epsilon in EPSILONS)]
    print_table("ε > 0 (in mat-vecs)", header, in_mat_vecs(graphs))
    title = "1M vertices (as a multiple of the time for 250,000; quadratic would be 16)"
    print_table(title, ["Shape", "ε = 0", "ε = 1", "ε = 2"], awkward_shapes())


if __name__ == "__main__":
    main()
