"""From numbered edges to blocks of the adjacency."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from eep_spark._utils.sorted_runs import opens_run, sum_by_key
from eep_spark.engines.spark.tasks.broadcast_join import Numbered
from eep_spark.engines.spark.tasks.buckets import STRETCH, bucket_of, grouped, mix
from eep_spark.graph.blocks import Block
from eep_spark.graph.kind import Kind


class BlockLayout(NamedTuple):
    """A graph's kind and size, and the number of blocks that share it out."""

    kind: Kind
    vertices: int
    blocks: int

    @property
    def bits(self) -> int:
        """Of a vertex's number."""
        return self.vertices.bit_length()

    def keys(
        self, layer: np.ndarray | int, vertex: np.ndarray, neighbour: np.ndarray
    ) -> np.ndarray:
        """One integer for each arc, by which a block's arcs sort into their rows."""
        row = np.asarray(layer, np.int64) << self.bits | vertex.astype(np.int64)
        return row << self.bits | neighbour

    def by_block(self, vertex: np.ndarray) -> list[np.ndarray]:
        """For each block, where its members stand among these vertices."""
        return grouped(bucket_of(mix(vertex), self.blocks), self.blocks)


class Piece(NamedTuple):
    """Arcs on their way to one block."""

    keys: np.ndarray
    weights: np.ndarray | None
    rows: int = 0  # of the input that this piece accounts for
    self_loops: int = 0


class Built(NamedTuple):
    block: Block
    rows: int = 0
    self_loops: int = 0


def route(numbered: Iterable[Numbered], layout: BlockLayout) -> Iterator[tuple[int, Piece]]:
    """Send each edge to the blocks of both its ends."""
    for edges in numbered:
        stretches = [
            _arcs(edges, slice(start, start + STRETCH), layout)
            for start in range(0, len(edges.src), STRETCH)
        ]
        counts = len(edges.src), int(np.count_nonzero(edges.src == edges.dst))
        for block, pieces in enumerate(zip(*stretches, strict=True)):
            yield block, Piece(*_concatenated(list(pieces)), *(() if block else counts))


def _arcs(edges: Numbered, stretch: slice, layout: BlockLayout) -> list[Piece]:
    """A piece for each block."""
    proper = edges.src[stretch] != edges.dst[stretch]
    src, dst = edges.src[stretch][proper], edges.dst[stretch][proper]
    details = {name: column[stretch][proper] for name, column in edges.details.items()}
    kind = layout.kind
    layer = details["relation"] * kind.directions if kind.relations else 0
    keys = np.append(layout.keys(layer, src, dst), layout.keys(layer + kind.directed, dst, src))
    weights = np.tile(details["weight"], 2) if kind.weighted else None
    return [
        Piece(keys.take(arcs), None if weights is None else weights.take(arcs))
        for arcs in layout.by_block(np.append(src, dst))
    ]


def _concatenated(pieces: list[Piece]) -> tuple[np.ndarray, np.ndarray | None]:
    """Empties the list, so that its memory is free for the sort."""
    keys = [piece.keys for piece in pieces]
    weights = [piece.weights for piece in pieces if piece.weights is not None]
    pieces.clear()
    return np.concatenate(keys), np.concatenate(weights) if weights else None


def build(pieces: Iterable[Piece], layout: BlockLayout) -> Iterator[Built]:
    if found := list(pieces):
        rows, self_loops = sum(p.rows for p in found), sum(p.self_loops for p in found)
        yield Built(_block(found, layout), rows, self_loops)


def _block(pieces: list[Piece], layout: BlockLayout) -> Block:
    """Merges repeated edges, whose weights add up."""
    keys, weights = _concatenated(pieces)
    keys, weights = sum_by_key(keys, None if weights is None else weights.astype(np.int64))
    vertex_bits = (1 << layout.bits) - 1
    neighbours = keys.astype(np.int32)
    neighbours &= vertex_bits
    keys >>= layout.bits  # now each is its arc's layer and vertex
    members = keys[opens_run(keys)] & vertex_bits
    if layout.kind.layers > 1:
        members.sort()
        members = members[opens_run(members)]
    bounds = np.append(members, 1 << layout.bits)
    offsets = np.empty((layout.kind.layers, len(bounds)), np.int64)
    for layer, row in enumerate(offsets):
        row[:] = np.searchsorted(keys, bounds + (layer << layout.bits))
    return Block(members.astype(np.int32), offsets, neighbours, weights)


def block_of(built: Built) -> Block:
    return built.block


def measure(built: Built) -> tuple[np.ndarray, np.ndarray, np.ndarray | None, int, int]:
    """The members, their degrees and any sums of weights, and the rows accounted for."""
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
) -> Iterator[tuple[int, Piece]]:
    """Send the arcs to a larger graph, in which vertex 0 is `first` and layer i is `layers[i]`."""
    for block in blocks:
        degrees = block.degrees
        vertex = np.repeat(np.tile(block.members + first, len(layers)), degrees.ravel())
        for part, arcs in enumerate(layout.by_block(vertex)):
            layer = layers[np.searchsorted(block.offsets[1:, 0], arcs, "right")]
            keys = layout.keys(layer, vertex.take(arcs), block.neighbours.take(arcs) + first)
            yield part, Piece(keys, None if block.weights is None else block.weights.take(arcs))
