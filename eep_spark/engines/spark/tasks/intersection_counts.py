"""The map step of the paper's Algorithm 2: counting each vertex's neighbours in each active cell.

A row of a block holds the arcs of one of the block's vertices in one layer of the graph.
A block stores its rows one after another, layer after layer. So `offsets.ravel()` lists them
all, with an empty row between two layers, and no function here loops over the layers.
"""

from typing import NamedTuple

import numpy as np

from eep_spark._utils.sorted_runs import opens_run, stable_order
from eep_spark.engines.spark.tasks.bitsets import Bitset, RankedSet
from eep_spark.graph.blocks import Block


class Batch(NamedTuple):
    """The active cells to which one job counts every vertex's ties."""

    # The vertices of all those cells.
    active: RankedSet
    # For each of those vertices in ascending order, the number of its cell within this job.
    groups: np.ndarray
    # The vertices that can still be split from their cells. Only their counts are returned.
    wanted: Bitset


def batch_of(members: np.ndarray, groups: np.ndarray, wanted: np.ndarray) -> Batch:
    active = np.zeros(len(wanted), np.bool_)
    active[members] = True
    ranked, by_rank = RankedSet.of(active), np.empty(len(groups), np.min_scalar_type(groups.max()))
    by_rank[ranked.ranks(members)] = groups
    return Batch(ranked, by_rank, Bitset.of(wanted))


def count(block: Block, batch: Batch) -> tuple[np.ndarray, ...]:
    """Count the ties from the block's vertices to each active cell, or sum their weights.

    Return the fields of `lookahead.Entries`: each combination of cell and layer that has ties, as
    cell * layers + layer; the number of vertices with ties for each combination; those vertices;
    and their counts.
    """
    hits = np.flatnonzero(batch.active.bits.holds(block.neighbours))
    places, width = _rows_of(hits, block.offsets.ravel()), np.int32(len(block.members) + 1)
    layer = places // width  # numpy's divmod is several times slower than these two steps.
    vertices = block.members.take(places - layer * width)
    if not (asked := batch.wanted.holds(vertices)).all():
        hits, layer, vertices = hits[asked], layer[asked], vertices[asked]
    groups = batch.groups.take(batch.active.ranks(block.neighbours.take(hits)))
    rows = groups.astype(np.int32) * len(block.offsets) + layer
    # `hits` are the arcs that lead into an active cell, and `rows` packs each one's cell and layer
    # into an integer. The hits of one vertex in one layer are adjacent, so a stable sort by `rows`
    # brings together the arcs from one vertex to one cell in one layer.
    order = stable_order(rows)
    rows, vertices = rows.take(order), vertices.take(order)
    starts = np.flatnonzero(opens_run(rows) | opens_run(vertices))
    amounts = (
        np.diff(starts, append=len(rows))
        if block.weights is None
        else np.add.reduceat(block.weights.take(hits).take(order), starts)
    )
    rows, amounts = rows.take(starts), amounts.astype(np.min_scalar_type(amounts.max(initial=0)))
    firsts = np.flatnonzero(opens_run(rows))
    sizes = np.diff(firsts, append=len(rows)).astype(np.int32)
    return rows[firsts], sizes, vertices.take(starts), amounts


def prune(block: Block, wanted: Bitset, needed: Bitset) -> Block:
    """Keep only the arcs from a vertex in `wanted` to a neighbour in `needed`.

    Vertices that are left without arcs are dropped from the block. The result may only be passed to
    `count` and `prune`, since its offsets have 32 bits to save space.
    """
    members = wanted.holds(block.members)
    ties = needed.holds(block.neighbours)
    ties &= np.repeat(np.tile(members, len(block.offsets)), block.degrees.ravel())
    kept = np.flatnonzero(ties)
    offsets = np.searchsorted(kept, block.offsets).astype(np.int32)
    members = np.diff(offsets).sum(axis=0) > 0
    offsets = offsets[:, np.append(members, True)]
    weights = None if block.weights is None else block.weights.take(kept)
    return Block(block.members[members], offsets, block.neighbours.take(kept), weights)


def _rows_of(arcs: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """Find the adjacency row of each arc. `arcs` are ascending indices into a block's arcs.

    This searches for the arcs among the rows' offsets or the reverse, whichever takes fewer
    searches.
    """
    arcs = arcs.astype(offsets.dtype, copy=False)
    if len(arcs) < len(offsets):
        return (np.searchsorted(offsets, arcs, "right") - 1).astype(np.int32)
    sizes = np.diff(np.searchsorted(arcs, offsets))
    return np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
