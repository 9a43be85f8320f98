"""The exact check of a partition that hashing proposed: which cells would still split others?"""

import numpy as np

from eep_spark._utils.jit import bare_kernel, index, integer, prefetch, step
from eep_spark.positions.refinement.neighbour_counts import (
    MAX_CACHED_VERTICES,
    PREFETCH_DISTANCE,
    SparseRows,
)


@bare_kernel
def compare_with_leaders(
    rows: SparseRows,
    members: np.ndarray,
    leader: np.ndarray,
    labels: np.ndarray,
    balance: np.ndarray,
    splitters: np.ndarray,
) -> None:
    """Mark in `splitters` each cell to which one of `members` and its leader have unequal ties.

    A vertex's leader is the lowest vertex of its own cell. `balance` is scratch space with a zero
    for each cell.
    """
    offsets, final = rows.offsets, len(rows.vertices) - 1
    prefetching = len(labels) > MAX_CACHED_VERTICES and final >= 0
    for place in range(len(members)):
        if prefetching and place + 3 * PREFETCH_DISTANCE < len(members):
            prefetch(offsets, leader[index(members[index(place + 3 * PREFETCH_DISTANCE)])])
            near = leader[index(members[index(place + 2 * PREFETCH_DISTANCE)])]
            prefetch(rows.vertices, offsets[index(near)])
            ahead = offsets[index(members[index(place + PREFETCH_DISTANCE)])]
            prefetch(labels, rows.vertices[index(ahead if ahead < final else final)])
        first, second = integer(members[place]), integer(leader[index(members[place])])
        while second < first < len(rows.offsets) - 1:
            compare_rows(rows, first, second, labels, balance, splitters)
            first, second = first + len(labels), second + len(labels)


@step
def compare_rows(
    rows: SparseRows,
    first: int,
    second: int,
    labels: np.ndarray,
    balance: np.ndarray,
    splitters: np.ndarray,
) -> None:
    """Mark in `splitters` each cell to which adjacency rows `first` and `second` have unequal ties.

    `balance` holds the difference in ties to each cell meanwhile, and is left at zero.
    """
    offsets, neighbours, amounts = rows
    start, end = offsets[index(first)], offsets[index(first + 1)]
    other, other_end = offsets[index(second)], offsets[index(second + 1)]
    # Skip the start of both neighbour lists while their cells match, as those ties cancel out.
    while start < end and other < other_end and len(amounts) == 0:
        if labels[index(neighbours[index(start)])] != labels[index(neighbours[index(other)])]:
            break
        start, other = start + 1, other + 1
    for entry in range(index(start), index(end)):
        balance[index(labels[index(neighbours[entry])])] += amounts[entry] if len(amounts) else 1
    signs = 0
    for entry in range(index(other), index(other_end)):
        cell = index(labels[index(neighbours[entry])])
        balance[cell] -= amounts[entry] if len(amounts) else 1
        signs |= balance[cell]
    if signs >= 0 and end - start == other_end - other and len(amounts) == 0:
        return  # The rows are equally long and no balance is negative, so all balances are zero.
    for low, high in ((start, end), (other, other_end)):
        for entry in range(index(low), index(high)):
            cell = index(labels[index(neighbours[entry])])
            if balance[cell]:
                splitters[cell], balance[cell] = True, 0
