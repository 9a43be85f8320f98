"""The split rule: where a cell is cut, given its members' counts of neighbours in the active cell.

This is the procedure SPLIT of the paper's Algorithm 1. The members are sorted by their counts. A
new fragment begins at the first count that exceeds the *lowest* count of the current fragment by
more than the tolerance. `split_cell` applies that rule.

Only the vertices that leave their cell are sorted and moved, so a split does not cost the size of
the cell.
"""

import numpy as np

from eep_spark._utils.jit import index, integer, step
from eep_spark.positions.refinement.count_sort import MarkedVertices, sort_marked
from eep_spark.positions.refinement.neighbour_counts import NeighbourCounts
from eep_spark.positions.refinement.ordered_partition import (
    IDLE,
    OrderedPartition,
    activate,
    move,
    size_of,
)
from eep_spark.positions.refinement.tolerance import (
    DegreeRanking,
    SplitRules,
    cell_tolerance,
    relative_tolerance,
)


@step
def group_by_cell(
    cells: OrderedPartition, vertices: np.ndarray, listed: int, marked: MarkedVertices
) -> int:
    """Copy ``vertices[:listed]`` to `marked`, cell by cell, and return the number of cells."""
    touched = 0
    for item in range(index(listed)):
        number = cells.vertex[index(vertices[item])]["cell"]
        marked.spare_vertices[item] = number
        cell = cells.cell[index(number)]
        marked.cells[index(touched)] = number
        touched += cell["marked"] == 0
        cell["marked"] += 1
    filled = 0
    for item in range(index(touched)):
        cell = cells.cell[index(marked.cells[item])]
        cell["marked_end"] = filled
        filled += cell["marked"]
    for item in range(index(listed)):
        cell = cells.cell[index(marked.spare_vertices[item])]
        marked.vertices[index(cell["marked_end"])] = vertices[item]
        cell["marked_end"] += 1
    return touched


@step
def drop_tolerated(
    cells: OrderedPartition, counts: NeighbourCounts, listed: int, allowed: np.ndarray, highest: int
) -> tuple[int, int]:
    """Drop from ``counts.heavy[:listed]`` the vertices within their cell's tolerance.

    That list holds the vertices with over ε ties to the active cell. Return how many remain, and
    the most ties that a listed vertex had (at least `highest`).
    """
    floor, kept = counts.floor[0], integer(0)
    for item in range(index(listed)):
        vertex = counts.heavy[item]
        value = counts.level[index(vertex)] - floor
        highest = max(highest, value)
        counts.heavy[index(kept)] = vertex
        kept += value > allowed[index(cells.vertex[index(vertex)]["cell"])]
    return kept, highest


@step
def split_by_counts(
    cells: OrderedPartition,
    counts: NeighbourCounts,
    listed: int,
    marked: MarkedVertices,
    ranking: DegreeRanking | None,
    layer: int,
    rules: SplitRules,
) -> tuple[int, int]:
    """Split the cells that have a member with over ε ties to the active cell.

    ``counts.heavy[:listed]`` lists the members with so many ties.
    Return how many of those vertices exceed their cell's tolerance, and the most ties that any has.
    """
    floor, highest = counts.floor[0], rules.epsilon
    if ranking is not None:
        listed, highest = drop_tolerated(cells, counts, listed, ranking.allowed[layer], highest)
    for item in range(group_by_cell(cells, counts.heavy, listed, marked)):
        number = marked.cells[item]
        cell, tolerance = cells.cell[number], rules.epsilon
        if ranking is not None:
            tolerance = cell_tolerance(cells, number, ranking, layer, rules)
        first, last = cell["marked_end"] - cell["marked"], cell["marked_end"]
        cell["marked"] = 0
        # Find the fewest ties that a member has to the active cell. The search stops at the first
        # member with none, so it costs no more than counting the ties did.
        lowest = counts.ceiling
        for place in range(index(cell["start"]), index(cell["end"])):
            value = counts.level[index(cells.members[place])] - floor
            if value <= 0:
                lowest = 0
                break
            lowest = value if value < lowest else lowest
        leaving = first
        for entry in range(index(first), index(last)):
            vertex = marked.vertices[entry]
            value = counts.level[index(vertex)] - floor
            highest = value if value > highest else highest
            marked.vertices[index(leaving)], marked.values[index(leaving)] = vertex, value
            leaving += value > lowest + tolerance
        if leaving > first:
            split_cell(cells, number, marked, first, leaving, lowest, tolerance, counts, rules)
    return listed, highest


@step
def split_cell(
    cells: OrderedPartition,
    number: int,
    marked: MarkedVertices,
    first: int,
    last: int,
    rest: int,
    tolerance: int,
    counts: NeighbourCounts,
    rules: SplitRules,
) -> None:
    """Cut a cell into fragments whose members' ties to the active cell differ within `tolerance`.

    The tie counts of ``marked.vertices[first:last]`` are in `marked.values`. All other members are
    taken to have the count `rest`. Their fragment keeps the cell's number, so they are never
    visited.
    """
    sort_marked(marked, first, last)
    parent = cells.cell[number]
    start, end, ticket = parent["start"], parent["end"], parent["ticket"]
    rest_start, rest_size = start, end - start - (last - first)
    for item in range(first, last):
        below = marked.values[item] < rest
        rest_start += below
        move(cells, marked.vertices[item], start + item - first + (0 if below else rest_size))
    first_new = cells.totals[0]["cells"]
    opened = place = start
    item = first
    lowest = rest if rest_start == start else marked.values[first]
    while place < end:
        value = rest if place == rest_start else marked.values[item]
        if value - lowest > tolerance:
            close_fragment(cells, number, opened, place, rest_start, counts)
            opened, lowest = place, value
            # Raise a relative tolerance to ρ × the new fragment's lowest tie count, which is safe
            # because no member's degree is below its count.
            tolerance = relative_tolerance(tolerance, lowest, rules)
        item += place != rest_start
        place += rest_size if place == rest_start else 1
    if opened > start:
        close_fragment(cells, number, opened, end, rest_start, counts)
        activate_fragments(cells, number, first_new, start, ticket, rules)


@step
def close_fragment(
    cells: OrderedPartition,
    parent: int,
    start: int,
    end: int,
    rest_start: int,
    counts: NeighbourCounts,
) -> None:
    """Make ``members[start:end]`` a cell. It keeps the parent's number if it spans `rest_start`.

    `rest_start` is the index in `members` of the vertices that the split leaves unvisited.
    """
    number = parent
    if not start <= rest_start < end:
        number = cells.totals[0]["cells"]
        cells.totals[0]["cells"] += 1
        for place in range(index(start), index(end)):
            cells.vertex[index(cells.members[place])]["cell"] = number
    cell = cells.cell[number]
    cell["start"], cell["end"], cell["ticket"], cell["fetched"] = start, end, IDLE, -1
    if end - start == 1:
        counts.level[cells.members[start]] = counts.ceiling


@step
def activate_fragments(
    cells: OrderedPartition, parent: int, first_new: int, start: int, ticket: int, rules: SplitRules
) -> None:
    """Put the fragments of a cell into the queue, as line 7 of Algorithm 1 does.

    The fragments are the cell `parent` and the cells numbered from `first_new` on.
    """
    total, waiting, largest = cells.totals[0]["cells"], ticket != IDLE, integer(parent)
    for number in range(first_new, total):
        if size_of(cells, number) > size_of(cells, largest):
            largest = number
    counted, cells.cell[parent]["counted"] = cells.cell[parent]["counted"], 0
    cells.cell[largest]["counted"] = counted
    spared = largest if rules.hopcroft and not waiting else -1
    if not waiting:
        ticket = cells.totals[0]["iterations"] if rules.queue else 0
    for fragment in range(first_new, total + 1):
        number = fragment if fragment < total else parent
        if number != spared:
            cell = cells.cell[number]
            cell["ticket"] = ticket
            # If the parent was in the queue, its entry now stands for its first fragment.
            if not (waiting and cell["start"] == start):
                activate(cells, cell["start"], ticket)
