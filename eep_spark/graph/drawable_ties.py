"""The ties of a graph that is small enough to draw. Executors run this module."""

from typing import NamedTuple

import numpy as np

from eep_spark.graph.blocks import Block
from eep_spark.graph.protocols import Adjacency

MAX_DRAWN = 300


class Arcs(NamedTuple):
    """The arcs of a small graph, sorted. An undirected tie has an arc in each direction."""

    layer: np.ndarray
    vertex: np.ndarray
    neighbour: np.ndarray

    def matrix(self, vertices: int, layers: list[int]) -> np.ndarray:
        """Return the boolean adjacency matrix of the ties in any of these layers."""
        tied, chosen = np.zeros((vertices, vertices), bool), np.isin(self.layer, layers)
        tied[self.vertex[chosen], self.neighbour[chosen]] = True
        return tied


def collect_arcs(adjacency: Adjacency, span: slice) -> Arcs | None:
    """Collect the ties of a range of vertices, renumbered from 0.

    Return None if the range has too many vertices to draw.
    """
    first, last = int(span.start), int(span.stop)
    if last - first > MAX_DRAWN:
        return None
    pieces = adjacency.scan("collecting the ties to draw", _arcs, first, last)
    arcs = np.hstack([np.empty((3, 0), np.int32), *pieces])
    return Arcs(*arcs[:, np.lexsort(arcs[::-1])])


def _arcs(block: Block, first: int, last: int) -> np.ndarray:
    start, stop = np.searchsorted(block.members, [first, last])
    part = block._replace(
        members=block.members[start:stop], offsets=block.offsets[:, start : stop + 1]
    )
    pieces = []
    for layer, degrees in enumerate(part.degrees):
        ends = np.repeat(part.members, degrees) - first, part.neighbours[part.span(layer)] - first
        pieces.append([np.full(degrees.sum(), layer), *ends])
    return np.hstack(pieces).astype(np.int32)
