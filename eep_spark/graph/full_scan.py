"""Scans that meet every vertex once, with or without ties. Spark's executors run this module."""

from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any, TypeVar

import numpy as np

from eep_spark.graph.blocks import Block
from eep_spark.graph.protocols import Adjacency

Result = TypeVar("Result")

# `parts` cuts a block so that each part needs at most this many counts of ties (one for each
# member, layer and class), which fit in the processor's cache.
_MAX_COUNTS_PER_PART = 1 << 18


def lone_vertices(adjacency: Adjacency) -> Block:
    """Return a block of the vertices without ties, which an engine's own blocks may leave out."""
    members = np.flatnonzero(adjacency.degrees == 0).astype(np.int32)
    offsets = np.zeros((adjacency.kind.layers, len(members) + 1), np.int64)
    weights = np.empty(0, np.int64) if adjacency.kind.weighted else None
    return Block(members, offsets, np.empty(0, np.int32), weights)


def tied_vertices(block: Block) -> Block:
    """Return the block without its members that have no ties."""
    tied = np.flatnonzero(block.degrees.any(axis=0))
    if len(tied) == len(block.members):
        return block
    bounds = np.append(tied, len(block.members))
    return block._replace(members=block.members[tied], offsets=block.offsets[:, bounds])


def scan_all(
    adjacency: Adjacency, stage: str, lone: Block, task: Callable[..., Result], *shared: Any
) -> Iterator[Result]:
    """Scan the graph so that the task meets every vertex once.

    `lone` is the block of the vertices without ties.
    """
    return chain(adjacency.scan(stage, _on_tied, task, *shared), [task(lone, *shared)])


def _on_tied(block: Block, task: Callable[..., Result], *shared: Any) -> Result:
    return task(tied_vertices(block), *shared)


def parts(block: Block, classes: int) -> Iterator[Block]:
    """Cut a block into parts that are small enough for a count per member, layer and class."""
    size = _MAX_COUNTS_PER_PART // (1 + len(block.offsets) * (1 + classes))
    for piece in block.slices():
        for first in range(0, len(piece.members), size):
            yield piece._replace(
                members=piece.members[first : first + size],
                offsets=piece.offsets[:, first : first + size + 1],
            )
