"""From rows of ids to blocks of the adjacency."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from eep_spark.core.arrow import single, to_numpy
from eep_spark.core.blocks import Block
from eep_spark.core.runs import opens_run, sum_by_key
from eep_spark.errors import EepError
from eep_spark.io.edge_table import EdgeTable
from eep_spark.spark.tasks.numbering import Numbering, Sides, bucket_of, gathered, grouped, mix
from eep_spark.spark.tasks.packing import CHANGED

# Few, large pieces make a cheap shuffle; small stretches of rows stay in the processor's cache.
ROWS_PER_ROUTING, ROWS_PER_PIECE, ROWS_PER_STRETCH = 1_000_000, 4_000, 1 << 16
VERTEX_BITS = 0x7FFFFFFF


class Piece(NamedTuple):
    """Arcs on their way to one block."""

    keys: np.ndarray  # direction << 62 | vertex << 31 | neighbour
    weights: np.ndarray | None
    rows: int  # of the input that this piece accounts for
    self_loops: int


class Built(NamedTuple):
    block: Block
    rows: int = 0
    self_loops: int = 0


def route(
    tables: Iterable[EdgeTable], sides: Sides, directed: bool, blocks: int
) -> Iterator[tuple[int, Piece]]:
    """Send each edge to the blocks of both its ends."""
    first = Numbering(sides[0], 0)
    second = Numbering(sides[1], len(sides[0])) if len(sides) > 1 else first
    at_once = max(
        ROWS_PER_ROUTING, ROWS_PER_PIECE * blocks, first.rows_at_once, second.rows_at_once
    )
    for rows in gathered(tables, at_once):
        if first is second:
            both = pa.chunked_array(rows["src"].chunks + rows["dst"].chunks)
            src, dst = np.split(first(both), 2)
        else:
            src, dst = first(rows["src"]), second(rows["dst"])
        if min(src.min(), dst.min()) < 0:
            raise EepError(CHANGED)
        weighted = "weight" in rows.column_names
        weights = to_numpy(single(rows["weight"]), np.int64) if weighted else None
        stretches = [
            _arcs(src, dst, weights, slice(start, start + ROWS_PER_STRETCH), directed, blocks)
            for start in range(0, len(src), ROWS_PER_STRETCH)
        ]
        counts = len(src), int(np.count_nonzero(src == dst))
        for block, parts in enumerate(zip(*stretches, strict=True)):
            keys, *amounts = np.concatenate(parts, axis=1)
            yield (
                block,
                Piece(keys, amounts[0] if amounts else None, *((0, 0) if block else counts)),
            )


def _arcs(
    src: np.ndarray,
    dst: np.ndarray,
    weights: np.ndarray | None,
    stretch: slice,
    directed: bool,
    blocks: int,
) -> list[np.ndarray]:
    """For each block, a row of keys and any row of weights."""
    proper = src[stretch] != dst[stretch]
    src, dst = src[stretch][proper], dst[stretch][proper]
    vertex = np.concatenate([src, dst], dtype=np.int64)
    arcs = np.empty((1 + (weights is not None), len(vertex)), np.int64)
    arcs[0] = vertex << 31 | np.concatenate([dst, src])
    arcs[0, len(src) :] |= directed << 62
    if weights is not None:
        arcs[1] = np.tile(weights[stretch][proper], 2)
    block = bucket_of(mix(vertex), blocks)
    return [arcs.take(rows, axis=1) for rows in grouped(block, blocks)]


def build(pieces: Iterable[Piece], directed: bool) -> Iterator[Built]:
    """Merge repeated edges, whose weights add up."""
    if not (found := list(pieces)):
        return
    rows, self_loops = sum(p.rows for p in found), sum(p.self_loops for p in found)
    amounts = [piece.weights for piece in found if piece.weights is not None]
    keys, weights = (
        np.concatenate([p.keys for p in found]),
        np.concatenate(amounts) if amounts else None,
    )
    del found, amounts
    keys, weights = sum_by_key(keys, weights)
    owners = (keys >> 31).astype(np.uint32)
    members = owners[opens_run(owners)] & np.uint32(VERTEX_BITS)
    if directed:
        members = np.unique(members)
    bounds = np.append(members, np.uint32(VERTEX_BITS))
    offsets = [
        np.searchsorted(owners, bounds | np.uint32(way << 31)) for way in range(1 + directed)
    ]
    neighbours = keys.astype(np.int32)
    neighbours &= VERTEX_BITS
    block = Block(members.astype(np.int32), np.stack(offsets), neighbours, weights)
    yield Built(block, rows, self_loops)


def block_of(built: Built) -> Block:
    return built.block


def measure(built: Built) -> tuple[np.ndarray, np.ndarray, np.ndarray | None, int, int]:
    """The members, their degrees and any sums of weights, and the rows accounted for."""
    block = built.block
    strengths = None if block.weights is None else block.strengths
    return block.members, block.degrees.astype(np.int32), strengths, built.rows, built.self_loops


def empty_block(directed: bool, weighted: bool) -> Block:
    nothing, offsets = np.zeros(0, np.int32), np.zeros((1 + directed, 1), np.int64)
    return Block(nothing, offsets, nothing, np.zeros(0, np.int64) if weighted else None)


def shifted(block: Block, first: int) -> Block:
    """The block with `first` added to every vertex."""
    return block._replace(members=block.members + first, neighbours=block.neighbours + first)


def reroute(blocks: Iterable[Block], parts: int) -> Iterator[tuple[int, Piece]]:
    """The arcs again, on their way to so many new blocks."""
    for block in blocks:
        for direction, degrees in enumerate(block.degrees):
            span, vertex = block.span(direction), np.repeat(block.members, degrees).astype(np.int64)
            keys = direction << 62 | vertex << 31 | block.neighbours[span]
            for part, rows in enumerate(grouped(bucket_of(mix(vertex), parts), parts)):
                weights = None if block.weights is None else block.weights[span][rows]
                yield part, Piece(keys[rows], weights, 0, 0)
