"""Blocks: the parts of the adjacency that tasks work on, on an executor or on a local thread."""

from collections.abc import Iterable, Iterator
from functools import reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from eep_spark._utils.sorted_runs import ranges, sum_by_key
from eep_spark.graph.csr import Graph
from eep_spark.graph.kind import Kind

# A block is processed in slices of about this many arcs, whose temporary arrays fit the processor's
# cache.
ARCS_PER_SLICE = 1 << 18


class Block(NamedTuple):
    """All the ties of some vertices. Each vertex that has ties is in exactly one block.

    ``members[i]`` has a row of neighbours in each layer. That row is the slice of `neighbours` and
    `weights` from ``offsets[layer, i]`` to ``offsets[layer, i + 1]``.
    """

    members: np.ndarray  # The numbers of the block's vertices, as ascending int32.
    # Where each member's neighbours start, as int64 of the shape layers × (members + 1).
    offsets: np.ndarray
    # The vertex at the far end of each arc, as int32. They ascend for each member and layer.
    neighbours: np.ndarray
    weights: np.ndarray | None  # Each arc's weight as int64, or None in an unweighted graph.

    @property
    def degrees(self) -> np.ndarray:
        """The number of ties of each member, as an array of layers × members."""
        return np.diff(self.offsets)

    @property
    def strengths(self) -> np.ndarray:
        """The members' sums of weights, as layers × members. Without weights they are degrees."""
        if self.weights is None:
            return self.degrees
        sums = (np.cumsum(self.weights[self.span(at)]) for at in range(len(self.offsets)))
        bounds = self.offsets - self.offsets[:, :1]
        return np.diff([np.append(0, total)[at] for total, at in zip(sums, bounds, strict=True)])

    def span(self, layer: int) -> slice:
        """Return the slice that holds one layer's rows in `neighbours` and `weights`."""
        return slice(self.offsets[layer, 0], self.offsets[layer, -1])

    def slices(self, arcs: int = ARCS_PER_SLICE) -> Iterator["Block"]:
        """Cut this block into blocks of about this many arcs, without copying its arrays."""
        before = reduce(np.add, self.offsets)  # Unlike `sum`, this does not copy a single layer.
        cuts = np.searchsorted(before, np.arange(before[0] + arcs, before[-1], arcs))
        bounds = [0, *np.unique(cuts[cuts < len(self.members)]), len(self.members)]
        for first, last in pairwise(bounds):
            yield self._replace(
                members=self.members[first:last], offsets=self.offsets[:, first : last + 1]
            )


def whole_block(graph: Graph) -> Block:
    """View a graph as one block, without copying its edges."""
    members = np.arange(graph.vertices, dtype=np.int32)
    return Block(members, graph.layer_offsets, graph.neighbours, graph.weights)


def merge_layers(block: Block) -> Block:
    """Merge the layers of a block into one, which has each neighbour once and no weights."""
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
    """Drop the directions, relations and weights of a graph, and keep its neighbours."""
    kind = Kind(two_mode=graph.kind.two_mode)
    if graph.kind.layers == 1:
        return Graph(graph.vertices, graph.offsets, graph.neighbours, None, kind)
    parts = [merge_layers(part) for part in whole_block(graph).slices()]
    offsets = np.cumsum(np.concatenate([[0], *(part.degrees[0] for part in parts)]))
    return Graph(graph.vertices, offsets, np.concatenate([p.neighbours for p in parts]), None, kind)


def graph_of(blocks: Iterable[Block], layer_degrees: np.ndarray, kind: Kind) -> Graph:
    """Assemble a graph from all its blocks, given its degrees as layers × vertices."""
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
