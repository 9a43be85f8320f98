"""A refinement that splits as little as it can, and starts with the worst violation of ε.

A vertex's *count* is its number of neighbours in the active cell. The paper's SPLIT cuts a cell at
once into fragments whose counts span at most ε, although the active cell is about to split itself.
Here a cell only loses the members with the highest counts. Taking those members out lowers their
neighbours' counts too, so most of the other cuts are never needed.

A *spread* is the greatest minus the least count among a cell's members. A cell's priority in the
queue (its `ticket`, lowest first) is minus the largest spread found when it was last the active
cell, so the largest spread comes first.
"""

from typing import NamedTuple

import numpy as np

from eep_spark._utils.jit import bare_kernel, step
from eep_spark._utils.log import progress
from eep_spark.graph.csr import Graph
from eep_spark.positions.coarsening.cell_order import without_gaps
from eep_spark.positions.refinement.count_sort import MarkedVertices, new_marked
from eep_spark.positions.refinement.neighbour_counts import (
    NeighbourCounts,
    SparseRows,
    clear_counts,
    count_neighbours,
    new_counts,
)
from eep_spark.positions.refinement.ordered_partition import (
    IDLE,
    OrderedPartition,
    activate,
    initial_cells,
    next_active,
    pop_active,
)
from eep_spark.positions.refinement.split_loop import WORK_PER_CALL
from eep_spark.positions.refinement.split_rule import group_by_cell, split_cell
from eep_spark.positions.refinement.tolerance import SplitRules

# A split removes the members whose numbers of neighbours in the active cell lie in the top eighth
# of their cell's range. Removing fewer members takes longer, and saves almost no cells.
CUT_DIVISOR = 8
# A cell's spread is its members' greatest minus least number of neighbours in the active cell. All
# cells whose spread is at least this fraction of the largest spread are split in the same
# iteration, which saves most of the counting of neighbours.
MIN_SHARE_OF_WORST = 0.75
# Greedy splitting gives up after this many passes over the edges. A lattice would take quadratic
# time, because its boundary is peeled off one ring at a time. Social networks need far fewer.
MAX_PASSES = 400


class Spreads(NamedTuple):
    """The fewest and the most neighbours that a cell's members have in the active cell.

    Element i describes the cell ``MarkedVertices.cells[i]``.
    """

    low: np.ndarray
    high: np.ndarray


def split_greedily(graph: Graph, epsilon: int) -> np.ndarray | None:
    """Return the labels of an ε-equitable partition, numbered independently of the vertex ids.

    The result is None if the splitting needs more than MAX_PASSES passes.
    """
    vertices = graph.vertices
    rows = SparseRows(
        np.require(graph.offsets, np.int64, ["C", "W"]),
        np.require(graph.neighbours, np.int32, ["C", "W"]),
        np.zeros(0, np.int32),
    )
    cells = initial_cells(np.zeros(vertices, np.int32))
    counts, marked = new_counts(vertices, np.int32), new_marked(vertices, np.int32)
    spreads = Spreads(np.empty(vertices, np.int64), np.empty(vertices, np.int64))
    rules = SplitRules(
        int(epsilon), queue=False, layers=1, flip=0, harmless=int(epsilon), hopcroft=False
    )
    totals = cells.totals[0]
    while not greedy_split_loop(cells, rows, counts, marked, spreads, rules):
        if totals["work"] > MAX_PASSES * (vertices + len(graph.neighbours)):
            return None
        settled = 1 - totals["active"] / totals["cells"]
        progress("splitting", settled, f"({totals['cells']:,} positions so far)")
    return without_gaps(cells.cell["start"][cells.vertex["cell"]])


@bare_kernel
def greedy_split_loop(
    cells: OrderedPartition,
    rows: SparseRows,
    counts: NeighbourCounts,
    marked: MarkedVertices,
    spreads: Spreads,
    rules: SplitRules,
) -> bool:
    """Split cells until a pause for Ctrl-C is due. Return True if the partition is ε-equitable."""
    totals, epsilon = cells.totals[0], rules.epsilon
    pause = totals["work"] + WORK_PER_CALL
    while totals["active"] > 0 and totals["work"] <= pause:
        active = cells.cell[next_active(cells)]
        pop_active(cells)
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
            if worst >= MIN_SHARE_OF_WORST * -cells.cell[next_active(cells)]["ticket"]:
                for item in range(touched):
                    spread = spreads.high[item] - spreads.low[item]
                    if spread > epsilon and spread >= MIN_SHARE_OF_WORST * worst:
                        cut_top(cells, item, counts, marked, spreads, rules)
        highest = epsilon
        for item in range(touched):
            cells.cell[marked.cells[item]]["marked"] = 0
            highest = max(highest, spreads.high[item])
        clear_counts(counts, highest)
    return totals["active"] == 0


@step
def measure_spreads(
    cells: OrderedPartition,
    counts: NeighbourCounts,
    marked: MarkedVertices,
    touched: int,
    spreads: Spreads,
) -> int:
    """Fill `spreads` for the cells in which a member has over ε neighbours in the active cell.

    Return the largest difference between the neighbour counts of two members of one such cell.
    """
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
    cells: OrderedPartition,
    item: int,
    counts: NeighbourCounts,
    marked: MarkedVertices,
    spreads: Spreads,
    rules: SplitRules,
) -> None:
    """Split off the members of ``marked.cells[item]`` with most neighbours in the active cell."""
    number, low, high = marked.cells[item], spreads.low[item], spreads.high[item]
    cut = max(high - 1 - (high - low) // CUT_DIVISOR, low + rules.epsilon)
    cell = cells.cell[number]
    first = leaving = cell["marked_end"] - cell["marked"]
    for entry in range(first, cell["marked_end"]):
        vertex = marked.vertices[entry]
        if counts.level[vertex] - counts.floor[0] > cut:
            # The leaving vertices are all given the count `high`, so they form one fragment.
            marked.vertices[leaving], marked.values[leaving] = vertex, high
            leaving += 1
    split_cell(cells, number, marked, first, leaving, low, rules.epsilon, counts, rules)
