"""Counting a cell's fragments from the other end, under a relative tolerance.

Few vertices have more ties to one cell than their own cell tolerates, and no part of that cell
can split any cell but theirs. So a counted cell leaves a *watch*, a list of those cells, and its
fragments are counted from the rows of the watched vertices where those are shorter.
"""

from typing import NamedTuple

import numpy as np

from eep_spark._utils.jit import index, integer, step
from eep_spark.positions.refinement.neighbour_counts import Counts, Rows
from eep_spark.positions.refinement.ordered_partition import Cells
from eep_spark.positions.refinement.tolerance import Ranking, Rules, cell_tolerance, rows_towards

# A watch is a run of spans. The first is its head: `start` is the number of those that follow, and
# `end` their volume. Each of the others is a watched range of `members`.
SPAN = np.dtype([("start", "i8"), ("end", "i8")])
NO_WATCH = 0


class Watches(NamedTuple):
    spans: np.ndarray  # `spans[0].end` is the number of spans in use
    head_at: np.ndarray  # layers × places: the watch of the last cell counted there


def new_watches(vertices: int, layers: int) -> Watches:
    """Without vertices, watching is off."""
    room = min(2 * vertices, np.iinfo(np.int32).max)
    return Watches(np.zeros(room, SPAN), np.zeros((layers, vertices), np.int32))


@step
def volume_of(rows: Rows, first_row: int, cells: Cells, start: int, end: int, most: int) -> int:
    """The rows and entries of ``members[start:end]``, counted only until they pass `most`."""
    volume = integer(0)
    for place in range(index(start), index(end)):
        if volume > most:
            break
        row = index(first_row + cells.members[place])
        volume += 1 + rows.offsets[row + 1] - rows.offsets[row]
    return volume


@step
def leave_watch(
    watches: Watches,
    rows: Rows,
    cells: Cells,
    start: int,
    end: int,
    volume: int,
    counts: Counts,
    listed: int,
    ranking: Ranking,
    layer: int,
    rules: Rules,
) -> None:
    """List the cells that parts of the cell just counted could still split.

    No watch is left if their volume passes half of its own, as it would then save too little.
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
    watches: Watches,
    rows: Rows,
    cells: Cells,
    start: int,
    end: int,
    counts: Counts,
    layer: int,
    rules: Rules,
) -> int:
    """Set f for the watched vertices only, and return how many are heavy.

    Returns -1 where counting from the cell's own rows is cheaper.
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
                inside = index(cells.vertex[index(rows.vertices[entry])]["place"] - start) < index(
                    end - start
                )
                f += inside * (rows.amounts[entry] if weighted else 1)
            counts.level[vertex], counts.heavy[listed] = counts.floor[0] + f, vertex
            listed += f > rules.epsilon
    return listed
