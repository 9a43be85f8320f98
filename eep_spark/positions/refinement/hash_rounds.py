"""Rounds of colour refinement, in which a vertex's new colour is a hash of its neighbours'.

While many vertices change their group, every vertex pulls the hashes of its neighbours. Once few
change, only those push their hashes to their neighbours.
"""

import numpy as np

from eep_spark._utils.jit import bare_kernel, index, integer, prefetch
from eep_spark.positions.refinement.hash_groups import NEXT_LAYER, HashGroups
from eep_spark.positions.refinement.neighbour_counts import (
    MAX_CACHED_VERTICES,
    PREFETCH_DISTANCE,
    SparseRows,
)


@bare_kernel
def pull_hashes(
    rows: SparseRows, groups: HashGroups, chosen: np.ndarray, first: int, last: int
) -> None:
    """Give each vertex of ``chosen[first:last]`` the sum of its neighbours' hashes."""
    offsets, neighbours, amounts = rows
    hashes = groups.hashes
    vertices, final = len(hashes), len(neighbours) - 1
    # If most vertices are chosen, their rows follow each other in memory, and prefetching reads
    # on past the end of a row. Otherwise the rows are mostly short, and it takes the start of each.
    read_on = vertices > MAX_CACHED_VERTICES and 4 * len(chosen) > 3 * vertices
    skip_ahead = vertices > MAX_CACHED_VERTICES and not read_on and final >= 0
    for place in range(first, last):
        if skip_ahead and place + 2 * PREFETCH_DISTANCE < last:
            ahead = offsets[index(chosen[index(place + 2 * PREFETCH_DISTANCE)])]
            prefetch(hashes, neighbours[index(ahead if ahead < final else final)])
        row = vertex = integer(chosen[index(place)])
        total = 0
        while row < len(offsets) - 1:
            # Within a layer the sum is linear in the weights, because it must not matter how a
            # weight is divided among the members of a cell.
            total *= NEXT_LAYER
            for entry in range(index(offsets[index(row)]), index(offsets[index(row + 1)])):
                if read_on:
                    ahead = integer(entry) + 4 * PREFETCH_DISTANCE
                    prefetch(hashes, neighbours[index(ahead if ahead < final else final)])
                total += (amounts[entry] if len(amounts) else 1) * hashes[index(neighbours[entry])]
            row += vertices
        groups.sums[index(vertex)] = total


@bare_kernel
def push_hashes(rows: SparseRows, groups: HashGroups, movers: np.ndarray) -> None:
    """Add the hashes of the vertices that changed their group to their neighbours' sums.

    Other ties need no counting, because the members of a group agreed on them in the last round.
    """
    offsets, neighbours, amounts = rows
    for place in range(len(movers)):
        row = integer(movers[place])
        pushed = integer(groups.hashes[index(row)])
        while row < len(offsets) - 1:
            for entry in range(index(offsets[index(row)]), index(offsets[index(row + 1)])):
                amount = amounts[entry] if len(amounts) else 1
                groups.sums[index(neighbours[entry])] += amount * pushed
            row, pushed = row + len(groups.hashes), pushed * NEXT_LAYER


@bare_kernel
def volume(offsets: np.ndarray, vertices: int, chosen: np.ndarray) -> int:
    """The number of chosen vertices plus the lengths of their rows, which is the work of a pass."""
    total = len(chosen)
    for first_row in range(0, len(offsets) - 1, vertices):
        for place in range(len(chosen)):
            row = index(first_row + chosen[place])
            total += offsets[row + index(1)] - offsets[row]
    return total
