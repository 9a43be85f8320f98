"""A refinement that splits as little as it can, worst spread first.

The paper's SPLIT cuts a cell into strips of width ε at once, by counts to a cell that is about to
fall apart itself. Here a cell only loses the members with its highest counts. Taking those out
lowers their neighbours' counts too, so most of the other cuts are never needed.

A cell's ticket in the line is minus the worst spread last seen in the counts to it.
"""

from typing import NamedTuple

import numpy as np

from eep_spark._utils.jit import kernel, step
from eep_spark._utils.log import progress
from eep_spark.graph.csr import Graph
from eep_spark.positions.coarsening.cell_order import without_gaps
from eep_spark.positions.refinement.count_sort import Marked, new_marked
from eep_spark.positions.refinement.neighbour_counts import (
    Counts,
    Rows,
    clear_counts,
    count_neighbours,
    new_counts,
)
from eep_spark.positions.refinement.ordered_partition import (
    IDLE,
    Cells,
    activate,
    initial_cells,
    leave_line,
    next_active,
)
from eep_spark.positions.refinement.split_loop import WORK_PER_CALL
from eep_spark.positions.refinement.split_rule import group_by_cell, split_cell
from eep_spark.positions.refinement.tolerance import Rules

# A cut takes the top eighth of a spread. Thinner ones take longer and gain almost nothing.
SLICES = 8
# Spreads this close to the worst are cut together, which saves most of the counting.
NEARLY = 0.75
# A lattice sheds one rim after another, at quadratic cost. Networks need far fewer passes.
MAX_PASSES = 400


class Spreads(NamedTuple):
    """The least and greatest count in each of the cells that `Marked.cells` lists."""

    low: np.ndarray
    high: np.ndarray


def peel(graph: Graph, epsilon: int) -> np.ndarray | None:
    """Labels of an ε-equitable partition in a structural order, or None if it takes too long."""
    vertices = graph.vertices
    rows = Rows(
        np.require(graph.offsets, np.int64, ["C", "W"]),
        np.require(graph.neighbours, np.int32, ["C", "W"]),
        np.zeros(0, np.int32),
    )
    cells = initial_cells(np.zeros(vertices, np.int32))
    counts, marked = new_counts(vertices, np.int32), new_marked(vertices, np.int32)
    spreads = Spreads(np.empty(vertices, np.int64), np.empty(vertices, np.int64))
    rules = Rules(
        int(epsilon), queue=False, layers=1, flip=0, harmless=int(epsilon), hopcroft=False
    )
    totals = cells.totals[0]
    while not peel_loop(cells, rows, counts, marked, spreads, rules):
        if totals["work"] > MAX_PASSES * (vertices + len(graph.neighbours)):
            return None
        settled = 1 - totals["active"] / totals["cells"]
        progress("splitting", settled, f"({totals['cells']:,} positions so far)")
    return without_gaps(cells.cell["start"][cells.vertex["cell"]])


@kernel
def peel_loop(
    cells: Cells, rows: Rows, counts: Counts, marked: Marked, spreads: Spreads, rules: Rules
) -> bool:
    """Peel until it is time to let Python see Ctrl-C. True once no spread exceeds ε."""
    totals, epsilon = cells.totals[0], rules.epsilon
    pause = totals["work"] + WORK_PER_CALL
    while totals["active"] > 0 and totals["work"] <= pause:
        active = cells.cell[next_active(cells)]
        leave_line(cells)
        active["ticket"] = IDLE
        start, end = active["start"], active["end"]
        if end - start <= rules.harmless:
            continue
        heavy = count_neighbours(rows, 0, cells, start, end, counts, epsilon)
        touched = group_by_cell(cells, counts.heavy, heavy, marked)
        worst = measure_spreads(cells, counts, marked, touched, spreads)
        if worst > epsilon:
            active["ticket"] = -worst
            activate(cells, start, -worst)
            if worst >= NEARLY * -cells.cell[next_active(cells)]["ticket"]:
                for item in range(touched):
                    spread = spreads.high[item] - spreads.low[item]
                    if spread > epsilon and spread >= NEARLY * worst:
                        cut_top(cells, item, counts, marked, spreads, rules)
        highest = epsilon
        for item in range(touched):
            cells.cell[marked.cells[item]]["marked"] = 0
            highest = max(highest, spreads.high[item])
        clear_counts(counts, highest)
    return totals["active"] == 0


@step
def measure_spreads(
    cells: Cells, counts: Counts, marked: Marked, touched: int, spreads: Spreads
) -> int:
    """Find the spread of each cell that has a count above ε, and return the worst."""
    floor, worst = counts.floor[0], 0
    for item in range(touched):
        cell = cells.cell[marked.cells[item]]
        high = 0
        for entry in range(cell["marked_end"] - cell["marked"], cell["marked_end"]):
            high = max(high, counts.level[marked.vertices[entry]] - floor)
        low, place = high, cell["start"]
        while low > 0 and place < cell["end"]:
            low = min(low, max(counts.level[cells.members[place]] - floor, 0))
            place += 1
        spreads.low[item], spreads.high[item] = low, high
        worst = max(worst, high - low)
    return worst


@step
def cut_top(
    cells: Cells, item: int, counts: Counts, marked: Marked, spreads: Spreads, rules: Rules
) -> None:
    """Give the members with the highest counts a cell of their own."""
    number, low, high = marked.cells[item], spreads.low[item], spreads.high[item]
    cut = max(high - 1 - (high - low) // SLICES, low + rules.epsilon)
    cell = cells.cell[number]
    first = leaving = cell["marked_end"] - cell["marked"]
    for entry in range(first, cell["marked_end"]):
        vertex = marked.vertices[entry]
        if counts.level[vertex] - counts.floor[0] > cut:
            # One value for all of them keeps them in one fragment.
            marked.vertices[leaving], marked.values[leaving] = vertex, high
            leaving += 1
    split_cell(cells, number, marked, first, leaving, low, rules.epsilon, counts, rules)
