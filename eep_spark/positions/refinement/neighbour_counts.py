"""Counting each vertex's neighbours in the active cell. The paper calls this count f."""

from typing import NamedTuple

import numpy as np

from eep_spark._utils.jit import index, prefetch, step
from eep_spark.positions.refinement.ordered_partition import OrderedPartition

# Loops start loading the memory that they will need this many vertices later.
PREFETCH_DISTANCE = 8
# Arrays for up to this many vertices fit the processor's cache, where prefetching only costs time.
MAX_CACHED_VERTICES = 1 << 19
ENTRIES_PER_CACHE_LINE = 16


class SparseRows(NamedTuple):
    """Compressed sparse rows, which hold an adjacency or counts that Spark has made.

    Row r has the entries i from ``offsets[r]`` up to ``offsets[r + 1]``. An entry adds
    ``amounts[i]`` to the count of ``vertices[i]``, or adds 1 if `amounts` is empty.
    """

    offsets: np.ndarray
    vertices: np.ndarray
    amounts: np.ndarray


class NeighbourCounts(NamedTuple):
    """Each vertex's count of neighbours in the active cell, stored as ``max(level[v] - floor, 0)``.

    Raising the floor therefore clears all counts at once. A vertex is *heavy* if its count is above
    ε. Only heavy vertices can leave their cell, and `heavy` lists them. The level of a vertex that
    is alone in its cell is set to the `ceiling`, which keeps it from being listed again.
    """

    level: np.ndarray
    heavy: np.ndarray
    floor: np.ndarray
    ceiling: int


def new_counts(vertices: int, dtype: type) -> NeighbourCounts:
    ceiling = int(np.iinfo(dtype).max) - 1 if dtype is np.int32 else 1 << 62
    heavy = np.empty(vertices + 1, np.int32)
    return NeighbourCounts(np.zeros(vertices, dtype), heavy, np.zeros(1, np.int64), ceiling)


@step
def count_row(
    rows: SparseRows, row: int, counts: NeighbourCounts, listed: int, epsilon: int
) -> int:
    """Add the entries of one sparse row to the vertices' counts of neighbours in the active cell.

    A vertex whose count passes ε is appended to `counts.heavy`, which has `listed` entries so far.
    Return the new number of entries.
    """
    level, floor = counts.level, counts.floor[0]
    room, weighted = counts.ceiling - floor, len(rows.amounts) > 0
    for entry in range(index(rows.offsets[row]), index(rows.offsets[row + 1])):
        vertex = index(rows.vertices[entry])
        # The mask computes max(before, 0) without a branch, which the processor would mispredict.
        before = level[vertex] - floor
        before &= ~(before >> 63)
        after = before + (rows.amounts[entry] if weighted else 1)
        level[vertex] = floor + min(after, room)
        counts.heavy[index(listed)] = vertex
        listed += (before <= epsilon) & (after > epsilon)
    return listed


@step
def count_neighbours(
    rows: SparseRows,
    first_row: int,
    cells: OrderedPartition,
    start: int,
    end: int,
    counts: NeighbourCounts,
    epsilon: int,
) -> int:
    """Count each vertex's ties to ``members[start:end]``. Return how many counts exceed ε."""
    members, last = cells.members, len(cells.members) - 1
    listed = work = 0
    for place in range(start, end):
        # Prefetching runs on past this cell, because the next active cell often follows it.
        far, near = place + 2 * PREFETCH_DISTANCE, place + PREFETCH_DISTANCE
        if far <= last:
            prefetch(rows.offsets, first_row + members[index(far)])
            ahead = rows.offsets[index(first_row + members[index(near)])]
            prefetch(rows.vertices, ahead)
            prefetch(rows.vertices, ahead + ENTRIES_PER_CACHE_LINE)
        row = first_row + members[index(place)]
        work += 1 + rows.offsets[row + 1] - rows.offsets[row]
        listed = count_row(rows, row, counts, listed, epsilon)
    cells.totals[0]["work"] += work
    return listed


@step
def clear_counts(counts: NeighbourCounts, highest: int) -> None:
    """Reset every vertex's count of neighbours in the active cell to zero.

    `highest` is the highest current count among the vertices that are not alone in their cell.
    """
    counts.floor[0] += highest
    if counts.floor[0] > counts.ceiling >> 1:
        counts.floor[0] = 0
        for vertex in range(len(counts.level)):
            if counts.level[vertex] != counts.ceiling:
                counts.level[vertex] = 0
