"""The adjacency blocks, as executors build and use them. Shipped by value: numpy and Arrow only.

A block is a dict of arrays, in compressed sparse rows. Row ``direction * n + v`` lists v's
neighbours. Classes of ours would not do, as executors cannot import them to load a cached block.
"""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from eep_spark.core.runs import opens_run, sum_by_key

Block = dict[str, Any]
EDGES_PER_ROUTING = 500_000


def route(
    batches: Iterable[pa.RecordBatch], second_row: int, hubs: np.ndarray, blocks: int
) -> Iterator[pa.RecordBatch]:
    """Turn edges into a few large pieces, each for one block, so that the shuffle has few rows."""
    for edges in _gather(batches):
        src, dst = (edges[name].to_numpy().astype(np.int64) for name in ("src", "dst"))
        vertex, neighbour = np.concatenate([src, dst]), np.concatenate([dst, src])
        # A hub's row is spread over all blocks; the driver adds up its partial counts.
        hashed = np.where(np.isin(vertex, hubs), vertex + neighbour, vertex)
        block = (hashed * 0x9E3779B1 & 0xFFFFFFFF) * blocks >> 32
        order = np.argsort(block.astype(np.min_scalar_type(blocks)), kind="stable")
        vertex[len(src) :] += second_row
        columns = [vertex << 32 | neighbour]
        if "weight" in edges.column_names:
            columns.append(np.tile(edges["weight"].to_numpy(), 2))
        arcs, block = np.stack([column[order] for column in columns], axis=1), block[order]
        starts = np.flatnonzero(opens_run(block))
        pieces = [piece.tobytes() for piece in np.split(arcs, starts[1:])]
        yield pa.RecordBatch.from_pydict({"block": block[starts], "piece": pieces})


def _gather(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.Table]:
    held, rows = [], 0
    for batch in batches:
        held.append(batch)
        rows += len(batch)
        if rows >= EDGES_PER_ROUTING:
            yield pa.Table.from_batches(held)
            held, rows = [], 0
    if rows:
        yield pa.Table.from_batches(held)


def build(pieces: Iterable[tuple[int, bytes]], weighted: bool) -> Iterator[Block]:
    joined = bytearray().join(piece for _, piece in pieces)
    arcs = np.frombuffer(joined, np.int64).reshape(-1, 1 + weighted)
    keys, weights = sum_by_key(arcs[:, 0], arcs[:, 1] if weighted else None)
    rows = (keys >> 32).astype(np.int32)
    starts = np.flatnonzero(opens_run(rows))
    yield {
        "rows": rows[starts],
        "sizes": np.diff(starts, append=len(keys)).astype(np.int32),
        "neighbours": keys.astype(np.int32),
        "weights": weights,
        "arcs_given": len(arcs),
    }


def describe(block: Block) -> tuple[np.ndarray, np.ndarray, int]:
    return block["rows"], block["sizes"], block["arcs_given"]


def batch_message(members: np.ndarray, groups: np.ndarray, wanted: np.ndarray) -> dict[str, Any]:
    """The active cells as a bitset, with a group number for each set bit."""
    active = np.zeros(len(wanted), np.bool_)
    active[members] = True
    numbers = groups[np.argsort(members)].astype(np.min_scalar_type(groups.max()))
    return {"active": np.packbits(active), "groups": numbers, "wanted": np.packbits(wanted)}


def count(
    block: Block, message: dict[str, Any], vertices: int, directions: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Algorithm 2's MAP: the size of each row's intersection with each active cell, unless 0."""
    active = np.unpackbits(message["active"], count=vertices).view(np.bool_)
    wanted = np.unpackbits(message["wanted"], count=vertices).view(np.bool_)
    group_of = np.empty(vertices, message["groups"].dtype)
    group_of[active] = message["groups"]
    hits = np.flatnonzero(active.take(block["neighbours"]))
    hits_per_row = np.diff(np.searchsorted(hits, np.cumsum(block["sizes"])), prepend=0)
    direction, vertex = np.divmod(np.repeat(block["rows"], hits_per_row), vertices)
    kept = wanted[vertex]
    hits, direction, vertex = hits[kept], direction[kept], vertex[kept]
    group = group_of[block["neighbours"][hits]].astype(np.int64)
    keys = (group * directions + direction) << 32 | vertex
    amounts: Any
    if block["weights"] is None:
        keys, amounts = np.unique(keys, return_counts=True)
        amounts = amounts.astype(np.int32)
    else:
        keys, amounts = sum_by_key(keys, block["weights"][hits])
    return (keys >> 32).astype(np.int32), keys.astype(np.int32), amounts
