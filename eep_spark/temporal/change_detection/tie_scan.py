"""The one pass over the ties that change detection needs. Spark runs it on the executors."""

from typing import NamedTuple

import numpy as np

from eep_spark.graph.blocks import Block


class TieRows(NamedTuple):
    """The ties of some vertices in one snapshot and one relation, each tie listed once.

    Vertices are numbered within their snapshot.
    """

    snapshot: int
    relation: int
    sources: np.ndarray
    # ``counts[i]`` is the number of consecutive `targets` that belong to ``sources[i]``.
    counts: np.ndarray
    targets: np.ndarray


class ScannedBlock(NamedTuple):
    members: np.ndarray
    # These are the sums of each vertex's squared tie weights, or None without weights. There is a
    # row for each layer, and a column for each vertex in `members`.
    squared_weights: np.ndarray | None
    ties: list[TieRows]


def scan_block(
    block: Block, bounds: np.ndarray, is_wanted: np.ndarray, directed: bool
) -> ScannedBlock:
    """Sum each vertex's squared weights, and list the ties of the snapshots set in `is_wanted`.

    `bounds` holds each snapshot's first vertex, and then the number of vertices.
    """
    cuts = np.searchsorted(block.members, bounds)
    ties = []
    for snapshot in np.flatnonzero((cuts[1:] > cuts[:-1]) & is_wanted).tolist():
        first, last, start = cuts[snapshot], cuts[snapshot + 1], np.int32(bounds[snapshot])
        sources = block.members[first:last]
        for relation, layer in enumerate(block.offsets[:: 1 + directed]):
            offsets = layer[first : last + 1]
            counts, targets = np.diff(offsets), block.neighbours[offsets[0] : offsets[-1]]
            if not len(targets):
                continue
            if not directed:
                # An undirected tie is stored at both ends, so it is kept only at the lower vertex
                # number.
                upward = np.flatnonzero(targets > np.repeat(sources, counts))
                counts = np.diff(np.searchsorted(upward, offsets - offsets[0]))
                targets = targets.take(upward)
            listed = sources - start, counts.astype(np.int32), targets - start
            ties.append(TieRows(snapshot, relation, *listed))
    return ScannedBlock(block.members, _squared_weights(block), ties)


def _squared_weights(block: Block) -> np.ndarray | None:
    if block.weights is None:
        return None
    sums = np.zeros((len(block.offsets), len(block.members)))
    for layer, offsets in enumerate(block.offsets):
        tied = np.flatnonzero(np.diff(offsets))
        squares = np.square(block.weights[block.span(layer)], dtype=float)
        sums[layer, tied] = np.add.reduceat(squares, offsets[tied] - offsets[0])
    return sums
