"""The ordered partition: cells as ranges of one permutation, and the active cells in line."""

from typing import NamedTuple

import numpy as np

from eep_spark.core.jit import step

# Fields that are read together share a cache line.
VERTEX = np.dtype([("cell", "i4"), ("place", "i4")])
CELL = np.dtype(
    [
        ("start", "i4"),
        ("end", "i4"),
        ("ticket", "i4"),  # its turn while it is active, else IDLE
        ("marked", "i4"),  # how many of its members the current step has singled out
        ("marked_end", "i4"),  # where those end in the scratch space
        ("fetched", "i4"),  # its number in the batch of fetched counts, else -1
        ("counted", "i8"),  # its size, summed over the times that it was counted
    ]
)
TOTALS = np.dtype([("cells", "i8"), ("active", "i8"), ("iterations", "i8"), ("work", "i8")])
IDLE = -1
START_BITS = 0xFFFFFFFF


class Cells(NamedTuple):
    """Cell c is ``members[cell[c].start:cell[c].end]``, and cells stand in partition order.

    `line` is a heap of the active cells, by ticket and then by start. A fragment inherits the
    ticket of a waiting parent, which puts it in the parent's place. Otherwise it draws the
    iteration's number (order ``queue``) or 0 (order ``lowest``).
    """

    members: np.ndarray
    vertex: np.ndarray
    cell: np.ndarray
    line: np.ndarray
    totals: np.ndarray


def initial_cells(classes: np.ndarray) -> Cells:
    """One active cell for each class, numbered from 0 without gaps."""
    vertices = len(classes)
    sizes = np.bincount(classes)
    members = np.argsort(classes, kind="stable").astype(np.int32)
    vertex = np.empty(vertices, VERTEX)
    vertex["cell"] = classes
    vertex["place"][members] = np.arange(vertices, dtype=np.int32)
    cell = np.zeros(vertices, CELL)
    first = cell[: len(sizes)]
    first["end"] = np.cumsum(sizes)
    first["start"] = first["end"] - sizes
    first["fetched"] = -1
    line = np.empty(vertices, np.int64)
    line[: len(sizes)] = first["start"]
    totals = np.array([(len(sizes), len(sizes), 0, 0)], TOTALS)
    return Cells(members, vertex, cell, line, totals)


@step
def move(cells: Cells, vertex: int, place: int) -> None:
    """Swap a vertex with whoever stands at a place."""
    other, origin = cells.members[place], cells.vertex[vertex]["place"]
    cells.members[origin] = other
    cells.vertex[other]["place"] = origin
    cells.members[place] = vertex
    cells.vertex[vertex]["place"] = place


@step
def activate(cells: Cells, start: int, ticket: int) -> None:
    line, key = cells.line, ticket << 32 | start
    hole = cells.totals[0]["active"]
    cells.totals[0]["active"] = hole + 1
    while hole > 0 and line[(hole - 1) >> 1] > key:
        line[hole] = line[(hole - 1) >> 1]
        hole = (hole - 1) >> 1
    line[hole] = key


@step
def next_active(cells: Cells) -> int:
    return cells.vertex[cells.members[cells.line[0] & START_BITS]]["cell"]


@step
def leave_line(cells: Cells) -> None:
    """Remove the head of the line."""
    line, length = cells.line, cells.totals[0]["active"] - 1
    cells.totals[0]["active"] = length
    key, hole = line[length], 0
    while 2 * hole + 1 < length:
        child = 2 * hole + 1
        child += line[child + 1] < line[child]  # line[length] still holds `key`, so is safe to read
        if line[child] >= key:
            break
        line[hole] = line[child]
        hole = child
    line[hole] = key
