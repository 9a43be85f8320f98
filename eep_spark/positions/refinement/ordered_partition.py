"""The ordered partition: cells as ranges of one permutation, and the active cells in line."""

from typing import NamedTuple

import numpy as np

from eep_spark._utils.jit import bare_kernel, integer, step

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
        # The sum of its sizes at each counting. The largest fragment inherits it; see `tracking`.
        ("counted", "i8"),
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


def initial_cells(classes: np.ndarray, active: np.ndarray | None = None) -> Cells:
    """One cell for each class, numbered from 0 without gaps. All are active, or those marked."""
    vertices = len(classes)
    if active is None:
        active = np.ones(classes.max(initial=-1) + 1, np.bool_)
    members, line = np.empty(vertices, np.int32), np.empty(vertices, np.int64)
    cells = Cells(
        members, np.empty(vertices, VERTEX), np.zeros(vertices, CELL), line, np.zeros(1, TOTALS)
    )
    arrange(cells, np.require(classes, np.int32, ["C", "W"]), active)
    return cells


@bare_kernel
def arrange(cells: Cells, classes: np.ndarray, active: np.ndarray) -> None:
    """A counting sort of the vertices by class."""
    for number in classes:
        cells.cell[number]["end"] += 1
    cells.totals[0]["cells"], filled = len(active), integer(0)
    for number in range(len(active)):
        cell = cells.cell[number]
        size = cell["end"]
        cell["start"], cell["end"], cell["ticket"], cell["fetched"] = filled, filled, IDLE, -1
        if active[number]:
            cell["ticket"] = 0
            activate(cells, cell["start"], integer(0))
        filled += size
    for vertex in range(len(classes)):
        cell = cells.cell[classes[vertex]]
        cells.members[cell["end"]] = vertex
        cells.vertex[vertex]["cell"], cells.vertex[vertex]["place"] = classes[vertex], cell["end"]
        cell["end"] += 1


@step
def size_of(cells: Cells, number: int) -> int:
    return cells.cell[number]["end"] - cells.cell[number]["start"]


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
