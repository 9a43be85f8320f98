"""A graph in memory, as compressed sparse rows over the vertices 0 to n - 1."""

from dataclasses import dataclass

import numpy as np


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
    src, dst = src[proper].astype(np.int64), dst[proper].astype(np.int64)
    keys = np.concatenate([dst << 32 | src, (src + vertices * directed) << 32 | dst])
    keys, inverse = np.unique(keys, return_inverse=True)
    if weights is not None:
        sums = np.zeros(len(keys), np.int64)
        np.add.at(sums, inverse, np.tile(weights[proper], 2))
        weights = sums
    offsets = np.searchsorted(keys, np.arange(vertices * (1 + directed) + 1) << 32)
    return Graph(vertices, offsets, keys.astype(np.int32), weights, directed)
