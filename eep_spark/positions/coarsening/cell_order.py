"""Ways to number cells. A greedy method's result depends on their order, so ids must not set it."""

import numpy as np

from eep_spark.graph.csr import Graph
from eep_spark.graph.kind import PLAIN
from eep_spark.positions.refinement.neighbour_counts import SparseRows
from eep_spark.positions.refinement.workspace import RefinementState


def count_cells(labels: np.ndarray) -> int:
    return len(np.unique(labels))


def without_gaps(labels: np.ndarray) -> np.ndarray:
    """Renumber the cells from 0 without gaps, keeping their order."""
    return np.unique(labels, return_inverse=True)[1].astype(np.int32)


def largest_first(labels: np.ndarray) -> np.ndarray:
    """Renumber the cells by descending size. Cells of one size keep their order."""
    order = np.argsort(-np.bincount(labels), kind="stable")
    return np.argsort(order).astype(np.int32)[labels]


def structural_order(graph: Graph, labels: np.ndarray) -> np.ndarray:
    """Renumber cells by where they first appear in the ordered equitable partition.

    Refinement at ε = 0 sorts the vertices by degree and then by their numbers of neighbours in
    other cells, so the order of its cells does not depend on ids. Each cell of `labels` must be a
    union of equitable cells, as the cells of any refinement are.
    """
    state = RefinementState(np.zeros(graph.vertices, np.int32), 0, "queue", PLAIN)
    state.give_rows(SparseRows(graph.offsets, graph.neighbours, np.zeros(0)))
    state.advance()
    labels = without_gaps(labels)
    first_places = np.unique(labels[state.cells.members], return_index=True)[1]
    return without_gaps(first_places)[labels]
