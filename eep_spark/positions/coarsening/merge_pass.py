"""One pass of merging: each cell in turn (the *host*) tries to absorb later cells (*guests*)."""

from typing import NamedTuple

import numpy as np

from eep_spark._utils.jit import bare_kernel, step
from eep_spark._utils.log import progress
from eep_spark.graph.csr import Graph
from eep_spark.positions.coarsening.cell_order import without_gaps
from eep_spark.positions.coarsening.cell_profiles import (
    LinkedCells,
    clear,
    least_count,
    link_cells,
    measure,
)
from eep_spark.positions.coarsening.merge_test import (
    MergeTest,
    close_host,
    new_merge_test,
    open_host,
    try_to_absorb,
)

# The loop pauses after this much work, so that Python can see Ctrl-C. The number is lower than the
# split loop's, because a merge test visits each edge up to four times.
WORK_PER_CALL = 10_000_000


class HighCounts(NamedTuple):
    """Each cell's tie counts above ε, which rule out most merges without reading an edge.

    Some member of cell c has at least ``least[i]`` neighbours in the cell that contains
    ``vertex[i]``, for i from ``offsets[c]`` up to ``offsets[c + 1]``. Merging cells only raises a
    vertex's number of neighbours in a cell, so these lower bounds stay valid.
    """

    offsets: np.ndarray
    vertex: np.ndarray
    least: np.ndarray


def merge_pass(graph: Graph, epsilon: int, labels: np.ndarray, max_futile_work: int) -> np.ndarray:
    """Merge cells of an ε-equitable partition, whose labels give their order from 0 on.

    A cell stops looking for cells to absorb once its failed attempts since its last merge have cost
    `max_futile_work` units of work (cells and edges visited). Each attempt costs at least one unit.
    The cells that remain keep their order.
    """
    cells = link_cells(graph, labels)
    total = len(cells.size)
    union = new_merge_test(graph.vertices, total, epsilon)
    room = len(graph.neighbours) // (epsilon + 1)
    high_counts = HighCounts(
        np.zeros(total + 1, np.int64), np.empty(room, np.int32), np.empty(room, np.int32)
    )
    host = 0
    while (host := merge_loop(cells, union, high_counts, host, max_futile_work)) < total:
        progress("merging", host / total, f"({np.count_nonzero(cells.size):,} positions so far)")
    return without_gaps(cells.cell_of)


@bare_kernel
def merge_loop(
    cells: LinkedCells,
    union: MergeTest,
    high_counts: HighCounts,
    first_host: int,
    max_futile_work: int,
) -> int:
    """Merge cells until a pause for Ctrl-C is due. Return the cell at which to continue."""
    if first_host == 0:
        list_high_counts(cells, union, high_counts)
    host, work = first_host, 0
    while host < len(cells.size) and work < WORK_PER_CALL:
        if cells.size[host] > 0:
            work += open_host(cells, union, host)
            work += absorb_guests(cells, union, high_counts, host, max_futile_work)
            close_host(cells, union, host)
        host += 1
    return host


@step
def absorb_guests(
    cells: LinkedCells, union: MergeTest, high_counts: HighCounts, host: int, max_futile_work: int
) -> int:
    """Try to merge each later cell into the cell `host`. Return the cells and edges visited."""
    work, give_up = 0, max_futile_work
    for guest in range(host + 1, len(cells.size)):
        work += 1
        if cells.size[guest] > 0 and may_merge(cells, union, high_counts, host, guest):
            work += try_to_absorb(cells, union, host, guest)
            if cells.size[guest] == 0:
                give_up = work + max_futile_work
        if work >= give_up:
            break
    return work


@step
def list_high_counts(cells: LinkedCells, union: MergeTest, high_counts: HighCounts) -> None:
    profile, listed = union.guest, 0
    for cell in range(len(cells.size)):
        measure(cells, cell, profile)
        for item in range(profile.length[0]):
            other = profile.touched[item]
            if profile.tie[other]["high"] > union.epsilon:
                high_counts.vertex[listed] = cells.first[other]
                high_counts.least[listed] = profile.tie[other]["high"]
                listed += 1
        high_counts.offsets[cell + 1] = listed
        clear(profile)


@step
def may_merge(
    cells: LinkedCells, union: MergeTest, high_counts: HighCounts, host: int, guest: int
) -> bool:
    """A quick test that returns False if merging the two cells must fail.

    The merge must fail if a member of `guest` has more ties to some third cell than a member of
    `host` has, by more than ε.
    """
    for item in range(high_counts.offsets[guest], high_counts.offsets[guest + 1]):
        other = cells.cell_of[high_counts.vertex[item]]
        shortfall = high_counts.least[item] - least_count(union.host, other, cells.size[host])
        if shortfall > union.epsilon and other != host and other != guest:
            return False
    return True
