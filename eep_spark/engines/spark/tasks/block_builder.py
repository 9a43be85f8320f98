"""Building the blocks of the adjacency from edges between vertex numbers."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from eep_spark._utils.sorted_runs import opens_run, sum_by_key
from eep_spark.engines.spark.tasks.broadcast_join import Numbered
from eep_spark.engines.spark.tasks.buckets import STRETCH, bucket_of, grouped, mix
from eep_spark.graph.blocks import Block
from eep_spark.graph.kind import Kind


class BlockLayout(NamedTuple):
    """A graph's kind and number of vertices, and the number of blocks into which it is divided."""

    kind: Kind
    vertices: int
    blocks: int

    @property
    def bits(self) -> int:
        """The number of bits that a vertex's number needs."""
        return self.vertices.bit_length()

    def keys(
        self, layer: np.ndarray | int, vertex: np.ndarray, neighbour: np.ndarray
    ) -> np.ndarray:
        """Encode each arc as one integer, so that arcs sort by layer, vertex and neighbour."""
        row = np.asarray(layer, np.int64) << self.bits | vertex.astype(np.int64)
        return row << self.bits | neighbour

    def by_block(self, vertex: np.ndarray) -> list[np.ndarray]:
        """Return, for each block, the indices of the entries of `vertex` that belong in it."""
        return grouped(bucket_of(mix(vertex), self.blocks), self.blocks)


class ArcPiece(NamedTuple):
    """Arcs on their way to one block, with their weights if the graph is weighted."""

    # Each arc's layer, vertex and neighbour, packed into one integer by `BlockLayout.keys`.
    keys: np.ndarray
    weights: np.ndarray | None
    # These two count the input rows and self-loops of a batch of edges. Only the batch's piece for
    # block 0 carries them, so that each is counted once.
    rows: int = 0
    self_loops: int = 0


class BuiltBlock(NamedTuple):
    """A block, with counts of input rows and self-loops that sum over all blocks to the totals."""

    block: Block
    rows: int = 0
    self_loops: int = 0


def route(numbered: Iterable[Numbered], layout: BlockLayout) -> Iterator[tuple[int, ArcPiece]]:
    """Send each edge to the blocks of both its ends."""
    for edges in numbered:
        stretches = [
            _arcs(edges, slice(start, start + STRETCH), layout)
            for start in range(0, len(edges.src), STRETCH)
        ]
        counts = len(edges.src), int(np.count_nonzero(edges.src == edges.dst))
        for block, pieces in enumerate(zip(*stretches, strict=True)):
            yield block, ArcPiece(*_concatenated(list(pieces)), *(() if block else counts))


def _arcs(edges: Numbered, stretch: slice, layout: BlockLayout) -> list[ArcPiece]:
    """Turn a slice of the edges into arcs in both directions, grouped by the block they go to."""
    proper = edges.src[stretch] != edges.dst[stretch]
    src, dst = edges.src[stretch][proper], edges.dst[stretch][proper]
    details = {name: column[stretch][proper] for name, column in edges.details.items()}
    kind = layout.kind
    layer = details["relation"] * kind.directions if kind.relations else 0
    keys = np.append(layout.keys(layer, src, dst), layout.keys(layer + kind.directed, dst, src))
    weights = np.tile(details["weight"], 2) if kind.weighted else None
    return [
        ArcPiece(keys.take(arcs), None if weights is None else weights.take(arcs))
        for arcs in layout.by_block(np.append(src, dst))
    ]


def _concatenated(pieces: list[ArcPiece]) -> tuple[np.ndarray, np.ndarray | None]:
    """Concatenate the packed arcs, and their weights. Empty `pieces` to free memory for sorting."""
    keys = [piece.keys for piece in pieces]
    weights = [piece.weights for piece in pieces if piece.weights is not None]
    pieces.clear()
    return np.concatenate(keys), np.concatenate(weights) if weights else None


def build(pieces: Iterable[ArcPiece], layout: BlockLayout) -> Iterator[BuiltBlock]:
    if found := list(pieces):
        rows, self_loops = sum(p.rows for p in found), sum(p.self_loops for p in found)
        yield BuiltBlock(_block(found, layout), rows, self_loops)


def _block(pieces: list[ArcPiece], layout: BlockLayout) -> Block:
    """Sort the arcs into a block. Repeated edges are merged, and their weights are added."""
    keys, weights = _concatenated(pieces)
    keys, weights = sum_by_key(keys, None if weights is None else weights.astype(np.int64))
    vertex_bits = (1 << layout.bits) - 1
    neighbours = keys.astype(np.int32)
    neighbours &= vertex_bits
    keys >>= layout.bits  # Each key now holds only its arc's layer and vertex.
    members = keys[opens_run(keys)] & vertex_bits
    if layout.kind.layers > 1:
        members.sort()
        members = members[opens_run(members)]
    bounds = np.append(members, 1 << layout.bits)
    offsets = np.empty((layout.kind.layers, len(bounds)), np.int64)
    for layer, row in enumerate(offsets):
        row[:] = np.searchsorted(keys, bounds + (layer << layout.bits))
    return Block(members.astype(np.int32), offsets, neighbours, weights)


def block_of(built: BuiltBlock) -> Block:
    return built.block


def measure(built: BuiltBlock) -> tuple[np.ndarray, np.ndarray, np.ndarray | None, int, int]:
    """Return a block's members, degrees and sums of weights, and its counts of rows and loops."""
    block, degrees = built.block, built.block.degrees
    strengths = None if block.weights is None else block.strengths
    degrees = degrees.astype(np.min_scalar_type(degrees.max(initial=0)))
    return block.members, degrees, strengths, built.rows, built.self_loops


def without_weights(block: Block) -> Block:
    return block._replace(weights=None)


def empty_block(kind: Kind) -> Block:
    nothing, offsets = np.zeros(0, np.int32), np.zeros((kind.layers, 1), np.int64)
    return Block(nothing, offsets, nothing, np.zeros(0, np.int64) if kind.weighted else None)


def reroute(
    blocks: Iterable[Block], layout: BlockLayout, first: int, layers: np.ndarray
) -> Iterator[tuple[int, ArcPiece]]:
    """Send a graph's arcs to the blocks of a larger graph that contains it.

    Vertex v becomes vertex `first` + v there, and layer i becomes layer `layers[i]`.
    """
    for block in blocks:
        degrees = block.degrees
        vertex = np.repeat(np.tile(block.members + first, len(layers)), degrees.ravel())
        for part, arcs in enumerate(layout.by_block(vertex)):
            layer = layers[np.searchsorted(block.offsets[1:, 0], arcs, "right")]
            keys = layout.keys(layer, vertex.take(arcs), block.neighbours.take(arcs) + first)
            yield part, ArcPiece(keys, None if block.weights is None else block.weights.take(arcs))
