"""A share of the adjacency: what a task sees, on an executor or on a thread of this process."""

from collections.abc import Iterable, Iterator
from functools import reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from eep_spark._utils.sorted_runs import ranges, sum_by_key
from eep_spark.graph.csr import Graph
from eep_spark.graph.kind import Kind

# Small enough for a slice's temporary arrays to stay in the processor's cache.
ARCS_PER_SLICE = 1 << 18


class Block(NamedTuple):
    """All the ties of some vertices. A vertex is in one block, or without ties perhaps in none.

    ``members[i]`` has a row of neighbours in each layer. That row is the slice of `neighbours` and
    `weights` from ``offsets[layer, i]`` to ``offsets[layer, i + 1]``.
    """

    members: np.ndarray  # int32, ascending
    offsets: np.ndarray  # int64; layers × (members + 1)
    neighbours: np.ndarray  # int32, ascending within a row
    weights: np.ndarray | None  # int64

    @property
    def degrees(self) -> np.ndarray:
        """Layers × members."""
        return np.diff(self.offsets)

    @property
    def strengths(self) -> np.ndarray:
        """The sums of weights, as layers × members; without weights, the degrees."""
        if self.weights is None:
            return self.degrees
        sums = (np.cumsum(self.weights[self.span(at)]) for at in range(len(self.offsets)))
        bounds = self.offsets - self.offsets[:, :1]
        return np.diff([np.append(0, total)[at] for total, at in zip(sums, bounds, strict=True)])

    def span(self, layer: int) -> slice:
        """Where one layer's rows lie in `neighbours` and `weights`."""
        return slice(self.offsets[layer, 0], self.offsets[layer, -1])

    def slices(self, arcs: int = ARCS_PER_SLICE) -> Iterator["Block"]:
        """The same vertices, as blocks of about so many arcs that share this one's memory."""
        before = reduce(np.add, self.offsets)  # `sum` would copy a single layer
        cuts = np.searchsorted(before, np.arange(before[0] + arcs, before[-1], arcs))
        bounds = [0, *np.unique(cuts[cuts < len(self.members)]), len(self.members)]
        for first, last in pairwise(bounds):
            yield self._replace(
                members=self.members[first:last], offsets=self.offsets[:, first : last + 1]
            )


def whole_block(graph: Graph) -> Block:
    """A graph as one block, without a copy of its edges."""
    members = np.arange(graph.vertices, dtype=np.int32)
    return Block(members, graph.layer_offsets, graph.neighbours, graph.weights)


def merge_layers(block: Block) -> Block:
    """The same vertices with one layer: each neighbour once, and no weights."""
    keys = np.concatenate(
        [
            np.repeat(np.arange(len(degrees)) << 31, degrees) | block.neighbours[block.span(layer)]
            for layer, degrees in enumerate(block.degrees)
        ]
    )
    keys = sum_by_key(keys, None)[0]
    offsets = np.searchsorted(keys, np.arange(len(block.members) + 1) << 31)
    return Block(block.members, offsets[None], (keys & 0x7FFFFFFF).astype(np.int32), None)


def simple_graph(graph: Graph) -> Graph:
    """The same vertices and neighbours, without directions, relations or weights."""
    kind = Kind(two_mode=graph.kind.two_mode)
    if graph.kind.layers == 1:
        return Graph(graph.vertices, graph.offsets, graph.neighbours, None, kind)
    parts = [merge_layers(part) for part in whole_block(graph).slices()]
    offsets = np.cumsum(np.concatenate([[0], *(part.degrees[0] for part in parts)]))
    return Graph(graph.vertices, offsets, np.concatenate([p.neighbours for p in parts]), None, kind)


def graph_of(blocks: Iterable[Block], layer_degrees: np.ndarray, kind: Kind) -> Graph:
    """The graph of all these blocks, given its degrees as layers × vertices."""
    offsets = np.append(0, np.cumsum(layer_degrees))
    starts = offsets[:-1].reshape(layer_degrees.shape)
    neighbours = np.empty(offsets[-1], np.int32)
    weights = np.empty(offsets[-1], np.int64) if kind.weighted else None
    for block in blocks:
        for layer, sizes in enumerate(block.degrees):
            places = ranges(starts[layer, block.members], sizes)
            neighbours[places] = block.neighbours[block.span(layer)]
            if weights is not None and block.weights is not None:
                weights[places] = block.weights[block.span(layer)]
    return Graph(layer_degrees.shape[1], offsets, neighbours, weights, kind)
