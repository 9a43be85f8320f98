"""The time of refinement with compiled kernels.

At ε = 0 it stands beside two peers. Above that it is given in sparse matrix-vector products.
"""

import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import scipy.sparse

from benchmarks.common import (
    FLICKR,
    best_seconds,
    power_law_graph,
    print_table,
    real_graph,
)
from benchmarks.dejavu import dejavu, refine_with_dejavu
from benchmarks.shapes import binary_tree, lattice, random_tree, roads, star
from benchmarks.traces import refine_with_traces
from eep_spark.engines.local import LocalAdjacency
from eep_spark.graph.csr import Graph
from eep_spark.positions.refinement import refine
from eep_spark.positions.verification import largest_spread

EPSILONS = (1, 2, 5)
Refiner = Callable[[Graph], tuple[int, float, float]]


def mat_vec_seconds(graph: Graph) -> float:
    ones = np.ones(len(graph.neighbours))
    matrix = scipy.sparse.csr_matrix((ones, graph.neighbours, graph.offsets))
    return best_seconds(partial(matrix.dot, np.ones(matrix.shape[1])), 9)


def timed(graph: Graph, epsilon: int, repeats: int = 3) -> tuple[int, float]:
    """Return the number of cells and the best time. Fail if the result is not ε-equitable."""
    labels = refine(graph, epsilon).labels
    if largest_spread(LocalAdjacency(graph), labels, epsilon)[0] > epsilon:
        raise SystemExit(f"a result is not {epsilon}-equitable")
    return labels.max() + 1, best_seconds(partial(refine, graph, epsilon), repeats)


def clocked(graph: Graph) -> tuple[int, float, float]:
    """Return the number of cells at ε = 0, and the wall and CPU seconds."""
    wall, cpu = time.perf_counter(), time.process_time()
    labels = refine(graph, 0).labels
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    return labels.max() + 1, wall, cpu


def beside(peer: Refiner, graphs: dict[str, Graph]) -> Iterator[list[str]]:
    """Time the peer and eep in turns, so that a busy spell of the machine slows both."""
    for name, graph in graphs.items():
        cells, _ = timed(graph, 0, repeats=1)
        turns = range(3 if graph.vertices > 500_000 else 9)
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


def growth_rows() -> Iterator[list[str]]:
    """Time the shapes on which a careless refinement is quadratic, at two sizes."""
    shapes: dict[str, Callable[[int], Graph]] = {
        "path": lattice,
        "strip, 4 wide": lambda n: lattice(4, n // 4),
        "square grid": lambda n: lattice(round(n**0.5), round(n**0.5)),
        "star": star,
    }
    for name, shape in shapes.items():
        small, large = shape(250_000), shape(1_000_000)
        times = [(timed(small, epsilon)[1], timed(large, epsilon)[1]) for epsilon in (0, 1, 2)]
        yield [name, *(f"{after:.3f} s ({after / before:.1f})" for before, after in times)]


def main() -> None:
    networks = {
        "Enron": real_graph("enron"),
        "Facebook": real_graph("facebook-g3"),
        "cnr-2000": real_graph("cnr-2000"),
        "1M": power_law_graph(1_000_000, 2.1),
        "Flickr's size": power_law_graph(FLICKR["vertices"], 2.1, FLICKR["edges"]),
    }
    shapes = {
        "Grid, 500 × 500": lattice(500, 500),
        "Grid, 100 × 100 × 100": lattice(100, 100, 100),
        "Roads, 1000 × 1000": roads(1000),
        "The same with shuffled ids": roads(1000, shuffled=True),
        "Random tree": random_tree(1_000_000),
        "Balanced binary tree": binary_tree(1_000_000),
        "Path": lattice(1_000_000),
        "Power law, γ = 3.5": power_law_graph(1_000_000, 3.5),
        "Star": star(1_000_000),
    }
    graphs = networks | shapes
    print_table("Graphs", ["Graph", "Edges"], ([n, f"{g.edges:,}"] for n, g in graphs.items()))
    peers: dict[str, Refiner] = {"Traces": refine_with_traces}
    if library := dejavu():
        peers = {"dejavu": partial(refine_with_dejavu, library), **peers}
    for name, peer in peers.items():
        header = ["Graph", "Cells", name, "eep", "eep's CPU time", "Times as fast", "In CPU time"]
        print_table(f"ε = 0, beside {name}", header, beside(peer, graphs))
    header = ["Graph", "One mat-vec", *(f"ε = {epsilon}" for epsilon in EPSILONS)]
    print_table("ε > 0 (in mat-vecs)", header, in_mat_vecs(networks))
    title = "1M vertices (as a multiple of the time for 250,000; quadratic would be 16)"
    print_table(title, ["Shape", "ε = 0", "ε = 1", "ε = 2"], growth_rows())


if __name__ == "__main__":
    main()
