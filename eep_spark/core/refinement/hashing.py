"""A head start at ε = 0, where the result is unique and any schedule is allowed.

Vertices of one equitable cell hash alike, so splitting by hash is never wrong. It may split too
little, so an exact comparison finds the cells that the split loop must still take.
"""

import numpy as np

from eep_spark.core.jit import bare_kernel, index, integer, prefetch, step
from eep_spark.core.refinement.counting import LOOKAHEAD, Rows
from eep_spark.core.runs import opens_run

# The degrees, and then three hops, tell most vertices of a small world apart.
ROUNDS = 4


def head_start(rows: Rows, vertices: int) -> tuple[np.ndarray, np.ndarray]:
    """Each vertex's cell, and for each cell whether some cell's members differ in ties to it."""
    hashes, updated = np.full(vertices, 0x9E3779B1, np.uint32), np.empty(vertices, np.uint32)
    for _ in range(ROUNDS):
        hash_neighbourhoods(rows, hashes, updated)
        hashes, updated = updated, hashes
    keys = hashes.astype(np.int64) << 31 | np.arange(vertices)
    keys.sort()
    members, opens = (keys & (1 << 31) - 1).astype(np.int32), opens_run(keys >> 31)
    labels = np.empty(vertices, np.int32)
    labels[members] = np.cumsum(opens, dtype=np.int32) - 1
    cells = np.count_nonzero(opens)
    uneven, followers = np.zeros(cells, np.bool_), np.flatnonzero(~opens)
    pairs = members[followers - 1], members[followers]
    compare_pairs(rows, *pairs, labels, np.zeros(cells, rows.amounts.dtype), uneven)
    return labels, uneven


@bare_kernel
def hash_neighbourhoods(rows: Rows, hashes: np.ndarray, updated: np.ndarray) -> None:
    vertices, weighted = len(hashes), len(rows.amounts) > 0
    for vertex in range(vertices):
        mixed = np.int64(hashes[vertex])
        for row in range(vertex, len(rows.offsets) - 1, vertices):
            # A plain sum, as it must not matter which members of a cell the weight goes to.
            total = 0
            for entry in range(index(rows.offsets[row]), index(rows.offsets[row + 1])):
                total += (rows.amounts[entry] if weighted else 1) * hashes[
                    index(rows.vertices[entry])
                ]
            mixed = (mixed * 0x2545F491 + total) * 0x5851F42D4C957F2D
            mixed = (mixed ^ mixed >> 29) * 0x14057B7EF767814F >> 32
        updated[vertex] = mixed


@bare_kernel
def compare_pairs(
    rows: Rows,
    firsts: np.ndarray,
    seconds: np.ndarray,
    labels: np.ndarray,
    balance: np.ndarray,
    uneven: np.ndarray,
) -> None:
    """Mark each cell to which the two vertices of some pair have different counts."""
    for pair in range(len(firsts)):
        if pair + 2 * LOOKAHEAD < len(firsts):
            prefetch(rows.offsets, seconds[pair + 2 * LOOKAHEAD])
            prefetch(rows.vertices, rows.offsets[seconds[pair + LOOKAHEAD]])
        for first_row in range(0, len(rows.offsets) - 1, len(labels)):
            first, second = first_row + firsts[pair], first_row + seconds[pair]
            weigh(rows, first, labels, balance, integer(1))
            weigh(rows, second, labels, balance, integer(-1))
            for row in (first, second):
                for entry in range(index(rows.offsets[row]), index(rows.offsets[row + 1])):
                    cell = index(labels[index(rows.vertices[entry])])
                    if balance[cell]:
                        uneven[cell], balance[cell] = True, 0


@step
def weigh(rows: Rows, row: int, labels: np.ndarray, balance: np.ndarray, sign: int) -> None:
    for entry in range(index(rows.offsets[row]), index(rows.offsets[row + 1])):
        amount = rows.amounts[entry] if len(rows.amounts) else 1
        balance[index(labels[index(rows.vertices[entry])])] += sign * amount
