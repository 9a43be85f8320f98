"""The definition of an ε-equitable partition, computed directly and apart from the split loop.

Direction 0 counts a vertex's edges, or in a directed graph its outgoing ones; 1 its incoming ones.
Labels number the cells from 0.
"""

from typing import NamedTuple

import numpy as np

from eep_spark.core.graph import Graph


class DegreeVectors(NamedTuple):
    """One entry for each vertex and each cell in which it has a neighbour."""

    direction: np.ndarray
    vertex: np.ndarray
    target: np.ndarray
    edges: np.ndarray
    amount: np.ndarray  # the sum of weights, or without weights the same as `edges`


class Blocks(NamedTuple):
    """The degree vectors of each cell's members, summarised for each cell that they reach."""

    direction: np.ndarray
    cell: np.ndarray
    target: np.ndarray
    edges: np.ndarray
    total: np.ndarray
    least: np.ndarray
    greatest: np.ndarray


class Witness(NamedTuple):
    """Two vertices of one cell, and their counts towards the target cell."""

    direction: int
    target: int
    low_vertex: int
    low: int
    high_vertex: int
    high: int


def degree_vectors(graph: Graph, labels: np.ndarray) -> DegreeVectors:
    """Ordered by direction, vertex and target."""
    rows = np.arange(len(graph.offsets) - 1)
    if graph.directed:
        rows = np.roll(rows, graph.vertices)  # a Graph stores the incoming edges first
    keys = np.repeat(rows << 32, np.diff(graph.offsets)) | labels[graph.neighbours]
    if graph.weights is None:
        keys, edges = np.unique(keys, return_counts=True)
        amount = edges
    else:
        keys, entry, edges = np.unique(keys, return_inverse=True, return_counts=True)
        amount = np.zeros(len(keys), np.int64)
        np.add.at(amount, entry, graph.weights)
    direction, vertex = np.divmod((keys >> 32).astype(np.int32), max(graph.vertices, 1))
    return DegreeVectors(direction, vertex, keys.astype(np.int32), edges, amount)


def blocks(vectors: DegreeVectors, labels: np.ndarray) -> Blocks:
    """Ordered by direction, cell and target."""
    sizes = np.bincount(labels)
    cell = labels[vectors.vertex].astype(np.int64)
    keys = (vectors.direction * len(sizes) + cell) << 32 | vectors.target
    order = np.argsort(keys)
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    first, amount = order[starts], vectors.amount[order]
    # A member with no neighbour in the target has no entry, and counts as 0.
    everyone = np.diff(starts, append=len(order)) == sizes[cell[first]]
    return Blocks(
        vectors.direction[first],
        cell[first],
        vectors.target[first],
        np.add.reduceat(vectors.edges[order], starts),
        np.add.reduceat(amount, starts),
        np.where(everyone, np.minimum.reduceat(amount, starts), 0),
        np.maximum.reduceat(amount, starts),
    )


def largest_spread(graph: Graph, labels: np.ndarray, epsilon: int) -> tuple[int, Witness | None]:
    """The least ε that holds and, if that is above the given one, two vertices to show it."""
    vectors = degree_vectors(graph, labels)
    table = blocks(vectors, labels)
    spreads = table.greatest - table.least
    spread = int(spreads.max(initial=0))
    if spread <= epsilon:
        return spread, None
    worst = spreads.argmax()
    direction, target = table.direction[worst], table.target[worst]
    towards = (vectors.direction == direction) & (vectors.target == target)
    entries = vectors.vertex[towards], vectors.amount[towards]
    return spread, extremes(labels == table.cell[worst], *entries, int(direction), int(target))


def extremes(
    in_cell: np.ndarray, vertex: np.ndarray, amount: np.ndarray, direction: int, target: int
) -> Witness:
    """A cell's first members with the least and the greatest count, given the non-zero counts."""
    counts = np.zeros(len(in_cell), np.int64)
    counts[vertex] = amount
    members = np.flatnonzero(in_cell)
    low, high = int(members[counts[members].argmin()]), int(members[counts[members].argmax()])
    return Witness(direction, target, low, int(counts[low]), high, int(counts[high]))
