"""Refinement of a graph that is in memory."""

from fractions import Fraction

import numpy as np

from eep_spark.graph.blocks import whole_block
from eep_spark.graph.csr import Graph
from eep_spark.positions.canonical_labels import Refinement
from eep_spark.positions.refinement.hashed_partition import partition_by_hashing
from eep_spark.positions.refinement.neighbour_counts import SparseRows
from eep_spark.positions.refinement.workspace import RefinementState


def refine(
    graph: Graph,
    epsilon: int,
    order: str = "queue",
    classes: np.ndarray | None = None,
    relative: Fraction = Fraction(0),
) -> Refinement:
    """The ε-equitable partition that Algorithm 1 reaches from one cell, or from given classes."""
    amounts = np.zeros(0, np.int32) if graph.weights is None else graph.weights
    rows, active = SparseRows(graph.offsets, graph.neighbours, amounts), None
    if epsilon == 0 and not relative and graph.vertices:
        classes, active = partition_by_hashing(rows, graph.vertices, classes)
        if not active.any():
            return Refinement(classes)
    elif classes is None:
        classes = np.zeros(graph.vertices, np.int32)
    strengths = None
    if relative:
        strengths = np.hstack([block.strengths for block in whole_block(graph).slices()])
    state = RefinementState(
        classes, epsilon, order, graph.kind, active=active, relative=relative, strengths=strengths
    )
    state.give_graph(rows)
    if active is None:
        state.give_degrees(map(np.diff, graph.layer_offsets))
    state.advance()
    return state.result()
