"""Refinement on one machine, warm: beside Traces at ε = 0, and in sparse mat-vecs above it."""

from collections.abc import Iterator
from functools import partial
from statistics import geometric_mean

import numpy as np
import scipy.sparse

from benchmarks.common import (
    FLICKR,
    best_seconds,
    grid_edges,
    power_law_graph,
    print_table,
    real_graph,
)
from benchmarks.traces import refine_with_traces
from eep_spark.core.graph import Graph, build_graph
from eep_spark.core.refinement import refine
from eep_spark.core.verification import largest_spread
from eep_spark.local import LocalAdjacency

EPSILONS = (1, 2, 5)


def mat_vec_seconds(graph: Graph) -> float:
    ones = np.ones(len(graph.neighbours))
    matrix = scipy.sparse.csr_matrix((ones, graph.neighbours, graph.offsets))
    return best_seconds(partial(matrix.dot, np.ones(matrix.shape[1])), 9)


def timed(graph: Graph, epsilon: int) -> tuple[int, float]:
    """The cells and the seconds, of a result that the definition accepts."""
    labels = refine(graph, epsilon).labels
    if largest_spread(LocalAdjacency(graph), labels, epsilon)[0] > epsilon:
        raise SystemExit(f"a result is not {epsilon}-equitable")
    return labels.max() + 1, best_seconds(partial(refine, graph, epsilon), 5)


def beside_traces(graphs: dict[str, Graph]) -> Iterator[list[str]]:
    ratios = []
    for name, graph in graphs.items():
        cells, seconds = timed(graph, 0)
        peer_cells, peer_seconds = min(refine_with_traces(graph) for _ in range(3))
        if cells != peer_cells:
            raise SystemExit(f"{name}: {cells} cells, but Traces finds {peer_cells}")
        ratios.append(peer_seconds / seconds)
        yield [name, f"{cells:,}", f"{peer_seconds:.3f} s", f"{seconds:.3f} s", f"{ratios[-1]:.1f}"]
    yield ["geometric mean", "", "", "", f"{geometric_mean(ratios):.1f}"]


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


def main() -> None:
    graphs = {
        "Facebook G3": real_graph("facebook-g3"),
        "1M vertices, γ = 2.1": power_law_graph(1_000_000, 2.1),
        "Flickr's size": power_law_graph(FLICKR["vertices"], 2.1, FLICKR["edges"]),
    }
    print_table("Graphs", ["Graph", "Edges"], ([n, f"{g.edges:,}"] for n, g in graphs.items()))
    header = ["Graph", "Cells", "Traces", "eep", "Times as fast"]
    print_table("ε = 0", header, beside_traces(graphs))
    header = ["Graph", "One mat-vec", *(f"ε = {epsilon}" for epsilon in EPSILONS)]
    print_table("ε > 0 (in mat-vecs)", header, in_mat_vecs(graphs))
    title = "1M vertices (as a multiple of the time for 250,000; quadratic would be 16)"
    print_table(title, ["Shape", "ε = 0", "ε = 1", "ε = 2"], awkward_shapes())


if __name__ == "__main__":
    main()
