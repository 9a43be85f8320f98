"""Algorithm 2's MAP: the size of each row's intersection with each active cell."""

from typing import NamedTuple

import numpy as np

from eep_spark.core.blocks import Block
from eep_spark.core.runs import opens_run, stable_order


class Batch(NamedTuple):
    """The active cells as a bitset, with a group number for each set bit."""

    active: np.ndarray
    groups: np.ndarray
    wanted: np.ndarray  # a bitset of the vertices whose counts still matter


def batch_of(members: np.ndarray, groups: np.ndarray, wanted: np.ndarray) -> Batch:
    active = np.zeros(len(wanted), np.bool_)
    group_of = np.empty(len(wanted), np.min_scalar_type(groups.max()))
    active[members], group_of[members] = True, groups
    return Batch(np.packbits(active), group_of[active], np.packbits(wanted))


def count(block: Block, batch: Batch) -> tuple[np.ndarray, ...]:
    """The non-zero counts, as the fields of `lookahead.Entries`."""
    active, wanted = _flags(batch.active), _flags(batch.wanted)
    group_of = np.empty(len(active), batch.groups.dtype)
    group_of[np.flatnonzero(active)] = batch.groups
    found, directions = [], len(block.offsets)
    for part in block.slices():
        for direction in range(directions):
            hits, per_row = _hits(part, direction, active, wanted)
            rows = (
                group_of.take(part.neighbours.take(hits)).astype(np.int32) * directions + direction
            )
            weights = [] if part.weights is None else [part.weights.take(hits)]
            found.append([rows, np.repeat(part.members, per_row), *weights])
    rows, vertices, *weights = map(np.concatenate, zip(*found, strict=True))
    # A vertex's hits in one direction stand together, so a stable sort brings equal pairs together.
    order = stable_order(rows)
    rows, vertices = rows.take(order), vertices.take(order)
    starts = np.flatnonzero(opens_run(rows) | opens_run(vertices))
    amounts = (
        np.add.reduceat(weights[0].take(order), starts)
        if weights
        else np.diff(starts, append=len(rows))
    )
    rows, narrow = rows.take(starts), np.min_scalar_type(amounts.max(initial=0))
    firsts = np.flatnonzero(opens_run(rows))
    sizes = np.diff(firsts, append=len(rows)).astype(np.int32)
    return rows[firsts], sizes, vertices.take(starts), amounts.astype(narrow)


def prune(block: Block, wanted: np.ndarray, needed: np.ndarray) -> Block:
    """Only the ties from wanted vertices to needed ones; both are bitsets."""
    wanted, needed = _flags(wanted), _flags(needed)
    found = [
        _hits(part, direction, needed, wanted)
        for direction in range(len(block.offsets))
        for part in block.slices()
    ]
    hits, per_row = map(np.concatenate, zip(*found, strict=True))
    kept = wanted[block.members]
    degrees = per_row.reshape(len(block.offsets), -1)[:, kept]
    offsets = np.cumsum(np.pad(degrees, ((0, 0), (1, 0)))).reshape(len(degrees), -1)
    weights = None if block.weights is None else block.weights[hits]
    return Block(block.members[kept], offsets, block.neighbours[hits], weights)


def _hits(
    part: Block, direction: int, targets: np.ndarray, wanted: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Where the ties of wanted members to the targets lie, and how many each member has."""
    span = part.span(direction)
    hits = np.flatnonzero(targets.take(part.neighbours[span])) + span.start
    per_row, asked = np.diff(np.searchsorted(hits, part.offsets[direction])), wanted[part.members]
    if asked.all():
        return hits, per_row
    return hits.compress(np.repeat(asked, per_row)), per_row * asked


def _flags(bitset: np.ndarray) -> np.ndarray:
    return np.unpackbits(bitset).view(np.bool_)
