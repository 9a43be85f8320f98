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
    """Set `groups.sums` of each vertex of ``chosen[first:last]`` to its neighbours' total hash."""
    offsets, neighbours, amounts = rows
    hashes = groups.hashes
    vertices, final = len(hashes), len(neighbours) - 1
    # Choose how to prefetch. If most vertices are chosen, their neighbour lists are adjacent in
    # memory, so prefetching runs on from one list into the next. Otherwise the lists are mostly
    # short, and only the hash of the first neighbour in each is prefetched.
    read_on = vertices > MAX_CACHED_VERTICES and 4 * len(chosen) > 3 * vertices
    skip_ahead = vertices > MAX_CACHED_VERTICES and not read_on and final >= 0
    for place in range(first, last):
        if skip_ahead and place + 2 * PREFETCH_DISTANCE < last:
            ahead = offsets[index(chosen[index(place + 2 * PREFETCH_DISTANCE)])]
            prefetch(hashes, neighbours[index(ahead if ahead < final else final)])
        row = vertex = integer(chosen[index(place)])
        total = 0
        while row < len(offsets) - 1:
            # Within a layer, add up each tie's weight times the hash of the neighbour's cell. Only
            # a vertex's total weight to a cell may affect the result, and not how that weight is
            # divided among the cell's members.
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
    """Add the new hash of each vertex that changed its group to `groups.sums` of its neighbours.

    Ties to all other vertices are skipped, because the last round found them to be alike for all
    members of a group.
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
    """The work of one pass over the `chosen` vertices: their number plus that of their arcs."""
    total = len(chosen)
    for first_row in range(0, len(offsets) - 1, vertices):
        for place in range(len(chosen)):
            row = index(first_row + chosen[place])
            total += offsets[row + index(1)] - offsets[row]
    return total
