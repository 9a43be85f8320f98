"""The ordered partition: cells as ranges of one permutation, and the queue of active cells."""

from typing import NamedTuple

import numpy as np

from eep_spark._utils.jit import bare_kernel, integer, step

# A vertex's cell, and its index in `OrderedPartition.members`. Fields that are read together are
# stored in one record, so that they share a cache line.
VERTEX = np.dtype([("cell", "i4"), ("place", "i4")])
CELL = np.dtype(
    [
        ("start", "i4"),
        ("end", "i4"),
        ("ticket", "i4"),  # The cell's priority in the queue, lowest first, or IDLE if inactive.
        ("marked", "i4"),  # The number of the cell's members that are in `MarkedVertices`.
        ("marked_end", "i4"),  # The index in `MarkedVertices` at which those members end.
        ("fetched", "i4"),  # The cell's number in the batch of counts from Spark, or -1.
        # The work spent on counting ties to this cell: its size is added each time, and its largest
        # fragment inherits the total. With a large total, `incremental_counts` stores the counts.
        ("counted", "i8"),
    ]
)
TOTALS = np.dtype([("cells", "i8"), ("active", "i8"), ("iterations", "i8"), ("work", "i8")])
IDLE = -1
# An entry of the queue packs a cell's priority and its first index in `members` as ``ticket << 32 |
# start``. This mask extracts the start.
START_BITS = 0xFFFFFFFF


class OrderedPartition(NamedTuple):
    """Cell c is ``members[cell[c].start:cell[c].end]``, and cells stand in partition order.

    `heap` is the priority queue of the active cells, ordered by ticket (a priority, lowest first)
    and then by start. If a cell splits while it is active, its fragments inherit its ticket and so
    take its place in the queue. The ticket of any other fragment is the number of the iteration
    (order ``queue``) or 0 (order ``lowest``).
    """

    members: np.ndarray
    vertex: np.ndarray
    cell: np.ndarray
    heap: np.ndarray
    # One record: the numbers of cells, active cells, iterations and edges visited.
    totals: np.ndarray


def initial_cells(classes: np.ndarray, active: np.ndarray | None = None) -> OrderedPartition:
    """A partition with one cell for each class. The classes are numbered from 0 without gaps.

    `active` says which cells start in the queue. By default all do.
    """
    vertices = len(classes)
    if active is None:
        active = np.ones(classes.max(initial=-1) + 1, np.bool_)
    members, heap = np.empty(vertices, np.int32), np.empty(vertices, np.int64)
    cells = OrderedPartition(
        members, np.empty(vertices, VERTEX), np.zeros(vertices, CELL), heap, np.zeros(1, TOTALS)
    )
    sort_into_cells(cells, np.require(classes, np.int32, ["C", "W"]), active)
    return cells


@bare_kernel
def sort_into_cells(cells: OrderedPartition, classes: np.ndarray, active: np.ndarray) -> None:
    """Fill in an empty partition, by a counting sort of the vertices by class."""
    for vertex in range(len(classes)):
        cells.cell[classes[vertex]]["end"] += 1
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
def size_of(cells: OrderedPartition, number: int) -> int:
    return cells.cell[number]["end"] - cells.cell[number]["start"]


@step
def move(cells: OrderedPartition, vertex: int, place: int) -> None:
    """Swap `vertex` with ``members[place]``."""
    other, origin = cells.members[place], cells.vertex[vertex]["place"]
    cells.members[origin] = other
    cells.vertex[other]["place"] = origin
    cells.members[place] = vertex
    cells.vertex[vertex]["place"] = place


@step
def activate(cells: OrderedPartition, start: int, ticket: int) -> None:
    """Put the cell that begins at `start` into the queue."""
    heap, key = cells.heap, ticket << 32 | start
    hole = cells.totals[0]["active"]
    cells.totals[0]["active"] = hole + 1
    while hole > 0 and heap[(hole - 1) >> 1] > key:
        heap[hole] = heap[(hole - 1) >> 1]
        hole = (hole - 1) >> 1
    heap[hole] = key


@step
def next_active(cells: OrderedPartition) -> int:
    """The number of the first cell in the queue."""
    return cells.vertex[cells.members[cells.heap[0] & START_BITS]]["cell"]


@step
def pop_active(cells: OrderedPartition) -> None:
    """Remove the first cell from the queue."""
    heap, length = cells.heap, cells.totals[0]["active"] - 1
    cells.totals[0]["active"] = length
    key, hole = heap[length], 0
    while 2 * hole + 1 < length:
        child = 2 * hole + 1
        # Reading one past the heap's end is safe, because that element still holds `key`.
        child += heap[child + 1] < heap[child]
        if heap[child] >= key:
            break
        heap[hole] = heap[child]
        hole = child
    heap[hole] = key
