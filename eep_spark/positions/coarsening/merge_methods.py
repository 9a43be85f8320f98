"""The two methods. Each chooses the cells to start from, their order, and how far to search."""

import numpy as np

from eep_spark.graph.csr import Graph
from eep_spark.positions.coarsening.cell_order import count_cells, largest_first, structural_order
from eep_spark.positions.coarsening.greedy_splits import peel
from eep_spark.positions.coarsening.merge_pass import merge_pass

# What one pass may spend on looking for partners, about one unit for each edge that it walks.
SEARCH_WORK = 1 << 28
SEARCH_WORK_PER_EDGE = 200
MAX_PASSES = 4


def coarsen(graph: Graph, epsilon: int, fast: np.ndarray) -> np.ndarray:
    """Labels of an ε-equitable partition with few cells, and never more than `fast` has.

    `fast` holds the labels of the paper's method at the same ε.
    """
    if epsilon == 0 or count_cells(fast) <= 1:
        return fast
    peeled = peel(graph, epsilon)
    if peeled is not None:
        labels = merge_greedily(graph, epsilon, peeled)
        if count_cells(labels) < count_cells(fast):
            return labels
    return merge_greedily(graph, epsilon, structural_order(graph, fast))


def kate_ravindran(graph: Graph, epsilon: int, equitable: np.ndarray) -> np.ndarray:
    """Merge consecutive cells of the equitable partition, in order of degree, while any can."""
    if epsilon == 0 or count_cells(equitable) <= 1:
        return equitable
    epsilon = min(epsilon, graph.vertices)  # no count is larger, and kernels take 64 bits
    labels = structural_order(graph, equitable)
    while True:
        merged = merge_pass(graph, epsilon, labels, patience=1)
        if merged.max() == labels.max():
            return merged
        labels = merged


def merge_greedily(graph: Graph, epsilon: int, labels: np.ndarray) -> np.ndarray:
    """Let each cell in turn, from the largest down, absorb all the later ones that it can."""
    work = SEARCH_WORK + SEARCH_WORK_PER_EDGE * graph.edges
    for _ in range(MAX_PASSES):
        cells = count_cells(labels)
        labels = merge_pass(graph, epsilon, largest_first(labels), patience=work // cells)
        if count_cells(labels) == cells:
            break
    return labels
