"""A graph in memory, as compressed sparse rows over the vertices 0 to n - 1."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eep_spark.core.runs import sum_by_key


@dataclass(frozen=True)
class Graph:
    """A simple graph: no self-loops and no repeated edges.

    Row v is ``neighbours[offsets[v]:offsets[v + 1]]``, ascending. A directed graph has 2n rows:
    row v holds the sources of v's incoming edges, and row n + v the targets of its outgoing ones.
    """

    vertices: int
    offsets: np.ndarray  # int64
    neighbours: np.ndarray  # int32
    weights: np.ndarray | None = None  # int64, beside `neighbours`
    directed: bool = False

    @property
    def edges(self) -> int:
        return len(self.neighbours) // 2

    @property
    def degrees(self) -> np.ndarray:
        """Each vertex's number of edges, incoming and outgoing together."""
        return np.diff(self.offsets).reshape(1 + self.directed, self.vertices).sum(axis=0)


def build_graph(
    vertices: int,
    src: np.ndarray,
    dst: np.ndarray,
    weights: np.ndarray | None = None,
    *,
    directed: bool = False,
) -> Graph:
    """Drop self-loops and merge repeated edges, whose weights add up."""
    proper = src != dst
    if not proper.all():
        src, dst = src[proper], dst[proper]
        weights = None if weights is None else weights[proper]
    # Each end of an edge becomes one integer, (row, neighbour), so that one sort orders them.
    keys = np.empty((2, len(src)), np.int64)
    keys[0], keys[1] = dst, src
    keys[1] += vertices * directed
    keys <<= 32
    keys[0] |= src
    keys[1] |= dst
    merged, weights = sum_by_key(keys.ravel(), None if weights is None else np.tile(weights, 2))
    offsets = np.searchsorted(merged, np.arange(vertices * (1 + directed) + 1) << 32)
    return Graph(vertices, offsets, merged.astype(np.int32), weights, directed)


def disjoint_union(graphs: Sequence[Graph]) -> Graph:
    """Graphs of one kind as one, each one's vertices after those of the one before."""
    if len(graphs) == 1:
        return graphs[0]
    firsts, directed = np.cumsum([0, *(graph.vertices for graph in graphs)]), graphs[0].directed
    sizes, neighbours, weights = [], [], []
    for half in range(1 + directed):
        for graph, first in zip(graphs, firsts, strict=False):
            offsets = graph.offsets[half * graph.vertices : (half + 1) * graph.vertices + 1]
            sizes.append(np.diff(offsets))
            neighbours.append(graph.neighbours[offsets[0] : offsets[-1]] + np.int32(first))
            if graph.weights is not None:
                weights.append(graph.weights[offsets[0] : offsets[-1]])
    offsets = np.append(0, np.cumsum(np.concatenate(sizes)))
    joined = np.concatenate(weights) if weights else None
    return Graph(int(firsts[-1]), offsets, np.concatenate(neighbours), joined, directed)
