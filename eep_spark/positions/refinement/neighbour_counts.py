"""The paper's f: each vertex's number of neighbours in the active cell."""

from typing import NamedTuple

import numpy as np

from eep_spark._utils.jit import index, prefetch, step
from eep_spark.positions.refinement.ordered_partition import Cells

LOOKAHEAD = 8
ENTRIES_PER_LINE = 16  # of the cache


class Rows(NamedTuple):
    """Row r adds ``amounts[i]``, or 1 without amounts, to f of ``vertices[i]``."""

    offsets: np.ndarray
    vertices: np.ndarray
    amounts: np.ndarray


class Counts(NamedTuple):
    """f(v) is ``max(level[v] - floor, 0)``, so raising the floor clears all counts at once.

    Only a vertex with f above ε can leave its cell, and `heavy` lists those. A vertex that is
    alone in its cell rests at the `ceiling`, and so is never listed again.
    """

    level: np.ndarray
    heavy: np.ndarray
    floor: np.ndarray
    ceiling: int


def new_counts(vertices: int, dtype: type) -> Counts:
    ceiling = int(np.iinfo(dtype).max) - 1 if dtype is np.int32 else 1 << 62
    heavy = np.empty(vertices + 1, np.int32)
    return Counts(np.zeros(vertices, dtype), heavy, np.zeros(1, np.int64), ceiling)


@step
def count_row(rows: Rows, row: int, counts: Counts, listed: int, epsilon: int) -> int:
    """Add a row to f, and return how many vertices are heavy now."""
    level, floor = counts.level, counts.floor[0]
    room, weighted = counts.ceiling - floor, len(rows.amounts) > 0
    for entry in range(index(rows.offsets[row]), index(rows.offsets[row + 1])):
        vertex = index(rows.vertices[entry])
        # No branch here, which the processor could not predict; max() would compile to one.
        before = level[vertex] - floor
        before &= ~(before >> 63)
        after = before + (rows.amounts[entry] if weighted else 1)
        level[vertex] = floor + min(after, room)
        counts.heavy[index(listed)] = vertex
        listed += (before <= epsilon) & (after > epsilon)
    return listed


@step
def count_neighbours(
    rows: Rows, first_row: int, cells: Cells, start: int, end: int, counts: Counts, epsilon: int
) -> int:
    """Add the rows of ``members[start:end]`` to f, and return how many vertices are heavy."""
    members, last = cells.members, len(cells.members) - 1
    listed = work = 0
    for place in range(start, end):
        # Rows lie anywhere in memory, and the next active cell is often the next range.
        far, near = place + 2 * LOOKAHEAD, place + LOOKAHEAD
        if far <= last:
            prefetch(rows.offsets, first_row + members[index(far)])
            ahead = rows.offsets[index(first_row + members[index(near)])]
            prefetch(rows.vertices, ahead)
            prefetch(rows.vertices, ahead + ENTRIES_PER_LINE)
        row = first_row + members[index(place)]
        work += 1 + rows.offsets[row + 1] - rows.offsets[row]
        listed = count_row(rows, row, counts, listed, epsilon)
    cells.totals[0]["work"] += work
    return listed


@step
def clear_counts(counts: Counts, highest: int) -> None:
    """Make f zero everywhere, given that no vertex in a larger cell has f above `highest`."""
    counts.floor[0] += highest
    if counts.floor[0] > counts.ceiling >> 1:
        counts.floor[0] = 0
        for vertex in range(len(counts.level)):
            if counts.level[vertex] != counts.ceiling:
                counts.level[vertex] = 0
