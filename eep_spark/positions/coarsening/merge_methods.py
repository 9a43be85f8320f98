"""The methods ``coarse`` and ``kate-ravindran``, which merge the cells of a finer partition."""

import numpy as np

from eep_spark.graph.csr import Graph
from eep_spark.positions.coarsening.cell_order import count_cells, largest_first, structural_order
from eep_spark.positions.coarsening.greedy_splits import split_greedily
from eep_spark.positions.coarsening.merge_pass import merge_pass

# A pass over the cells may visit SEARCH_WORK edges, plus SEARCH_WORK_PER_EDGE for each edge of the
# graph, in its search for cells to merge. The limit is not a time, so results are deterministic.
SEARCH_WORK = 1 << 28
SEARCH_WORK_PER_EDGE = 200
MAX_PASSES = 4


def coarsen(graph: Graph, epsilon: int, fast: np.ndarray) -> np.ndarray:
    """The labels of an ε-equitable partition with few cells, and never more than `fast` has.

    `fast` holds the labels of the paper's method at the same ε.
    """
    if epsilon == 0 or count_cells(fast) <= 1:
        return fast
    split = split_greedily(graph, epsilon)
    if split is not None:
        labels = merge_greedily(graph, epsilon, split)
        if count_cells(labels) < count_cells(fast):
            return labels
    return merge_greedily(graph, epsilon, structural_order(graph, fast))


def kate_ravindran(graph: Graph, epsilon: int, equitable: np.ndarray) -> np.ndarray:
    """Merge consecutive cells of the equitable partition, in order of degree, until none can be."""
    if epsilon == 0 or count_cells(equitable) <= 1:
        return equitable
    # Cap ε to fit a kernel's 64-bit integers. No vertex has more neighbours than this cap.
    epsilon = min(epsilon, graph.vertices)
    labels = structural_order(graph, equitable)
    while True:
        merged = merge_pass(graph, epsilon, labels, max_futile_work=1)
        if merged.max() == labels.max():
            return merged
        labels = merged


def merge_greedily(graph: Graph, epsilon: int, labels: np.ndarray) -> np.ndarray:
    """Let each cell, from the largest down, absorb all later cells that it can within ε."""
    work = SEARCH_WORK + SEARCH_WORK_PER_EDGE * graph.edges
    for _ in range(MAX_PASSES):
        cells = count_cells(labels)
        labels = merge_pass(graph, epsilon, largest_first(labels), max_futile_work=work // cells)
        if count_cells(labels) == cells:
            break
    return labels
