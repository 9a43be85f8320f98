"""Counting ties from their other end, which saves work under a relative tolerance.

With such a tolerance, few vertices have more ties to the active cell than the tolerance of their
own cell. Later fragments of the active cell can split only the cells of those few vertices, so
those cells are recorded in a *watch list*. Ties to a fragment are then counted from the neighbour
lists of the watched cells' members, if those lists are shorter in total than the fragment's own.
"""

from typing import NamedTuple

import numpy as np

from eep_spark._utils.jit import index, integer, step
from eep_spark.positions.refinement.neighbour_counts import NeighbourCounts, SparseRows
from eep_spark.positions.refinement.ordered_partition import OrderedPartition
from eep_spark.positions.refinement.tolerance import (
    DegreeRanking,
    SplitRules,
    cell_tolerance,
    rows_towards,
)

# A watch list names the cells that fragments of an earlier active cell could still split. It is
# stored as consecutive SPAN records, each a cell's range of `members`. A header record comes first:
# its `start` is the number of cells, and its `end` the number of their vertices and arcs.
SPAN = np.dtype([("start", "i8"), ("end", "i8")])
NO_WATCH = 0


class WatchLists(NamedTuple):
    """For each former active cell, the list of cells that its fragments could still split."""

    # All the lists, as SPAN records. ``spans[0]["end"]`` is the number of records in use.
    spans: np.ndarray
    # For each layer and index of `members`, this is where in `spans` the watch list begins that was
    # left by the last active cell to contain that index.
    head_at: np.ndarray


def new_watches(vertices: int, layers: int) -> WatchLists:
    room = min(2 * vertices, np.iinfo(np.int32).max)
    return WatchLists(np.zeros(room, SPAN), np.zeros((layers, vertices), np.int32))


@step
def volume_of(
    rows: SparseRows, first_row: int, cells: OrderedPartition, start: int, end: int, most: int
) -> int:
    """The number of vertices in ``members[start:end]`` plus their arcs in one layer.

    The sum stops growing once it exceeds `most`.
    """
    volume = integer(0)
    for place in range(index(start), index(end)):
        if volume > most:
            break
        row = index(first_row + cells.members[place])
        volume += 1 + rows.offsets[row + 1] - rows.offsets[row]
    return volume


@step
def leave_watch_list(
    watches: WatchLists,
    rows: SparseRows,
    cells: OrderedPartition,
    start: int,
    end: int,
    volume: int,
    counts: NeighbourCounts,
    listed: int,
    ranking: DegreeRanking,
    layer: int,
    rules: SplitRules,
) -> None:
    """List the cells that fragments of the active cell could still split.

    `volume` is the number of the active cell's members plus their arcs. The list is dropped if the
    listed cells have over half as many members and arcs, because it would then save little work.
    """
    spans, floor = watches.spans, counts.floor[0]
    head = last = spans[0]["end"] + 1
    if head + listed >= len(spans):
        return
    first_row, watched = layer * len(cells.members), integer(0)
    for item in range(index(listed)):
        vertex = counts.heavy[item]
        number = cells.vertex[vertex]["cell"]
        cell = cells.cell[number]
        if cell["marked"] or counts.level[vertex] == counts.ceiling or 2 * watched > volume:
            continue
        if counts.level[vertex] - floor > cell_tolerance(cells, number, ranking, layer, rules):
            cell["marked"], last = 1, last + 1
            spans[last]["start"], spans[last]["end"] = cell["start"], cell["end"]
            watched += volume_of(
                rows, first_row, cells, spans[last]["start"], spans[last]["end"], volume
            )
    for span in range(head + 1, last + 1):
        cells.cell[cells.vertex[cells.members[spans[span]["start"]]]["cell"]]["marked"] = 0
    if 2 * watched <= volume:
        spans[head]["start"], spans[head]["end"], spans[0]["end"] = last - head, watched, last
        for place in range(index(start), index(end)):
            watches.head_at[layer, place] = head


@step
def count_watched(
    watches: WatchLists,
    rows: SparseRows,
    cells: OrderedPartition,
    start: int,
    end: int,
    counts: NeighbourCounts,
    layer: int,
    rules: SplitRules,
) -> int:
    """Count ties to the active cell only for the members of the cells that it could still split.

    Return how many of those vertices have over ε ties. Return -1, and count nothing, if there is no
    list of such cells, or if reading the active cell's own neighbour lists is cheaper.
    """
    spans, vertices, head = watches.spans, len(cells.members), watches.head_at[layer, start]
    watched, weighted, listed = spans[head]["end"], len(rows.amounts) > 0, integer(0)
    own_rows = rows_towards(layer, vertices, rules)
    if head == NO_WATCH or volume_of(rows, own_rows, cells, start, end, watched) <= watched:
        return -1
    cells.totals[0]["work"] += watched
    first_row = layer * vertices
    for span in range(head + 1, head + 1 + spans[head]["start"]):
        for place in range(index(spans[span]["start"]), index(spans[span]["end"])):
            vertex, f = cells.members[place], integer(0)
            if counts.level[vertex] == counts.ceiling:
                continue
            row = index(first_row + vertex)
            for entry in range(index(rows.offsets[row]), index(rows.offsets[row + 1])):
                offset = cells.vertex[index(rows.vertices[entry])]["place"] - start
                # As an unsigned number, a negative offset is too large to be inside the cell.
                inside = index(offset) < index(end - start)
                f += inside * (rows.amounts[entry] if weighted else 1)
            counts.level[vertex], counts.heavy[listed] = counts.floor[0] + f, vertex
            listed += f > rules.epsilon
    return listed
