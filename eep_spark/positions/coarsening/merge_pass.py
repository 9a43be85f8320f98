"""One pass over the cells in order, in which each tries to absorb those after it."""

from typing import NamedTuple

import numpy as np

from eep_spark._utils.jit import kernel, step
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
    Union,
    close_host,
    new_union,
    open_host,
    try_to_absorb,
)

# Python can only see Ctrl-C between calls, and a trial walks each edge up to four times.
WORK_PER_CALL = 10_000_000


class Demands(NamedTuple):
    """Each cell's counts above ε, which rule out most hosts without a look at any edge.

    A member of cell c has ``least[i]`` neighbours in the cell of ``vertex[i]``, for i from
    ``offsets[c]`` to ``offsets[c + 1]``. Merges only raise such counts, so they stay lower bounds.
    """

    offsets: np.ndarray
    vertex: np.ndarray
    least: np.ndarray


def merge_pass(graph: Graph, epsilon: int, labels: np.ndarray, patience: int) -> np.ndarray:
    """Merge cells of an ε-equitable partition, whose labels give their order from 0 on.

    A host stops looking once the guests that it refused in a row have cost `patience` units of
    work, and each costs at least one. The cells that remain keep their order.
    """
    cells = link_cells(graph, labels)
    total = len(cells.size)
    union = new_union(graph.vertices, total, epsilon)
    room = len(graph.neighbours) // (epsilon + 1)
    demands = Demands(
        np.zeros(total + 1, np.int64), np.empty(room, np.int32), np.empty(room, np.int32)
    )
    host = 0
    while (host := merge_loop(cells, union, demands, host, patience)) < total:
        progress("merging", host / total, f"({np.count_nonzero(cells.size):,} positions so far)")
    return without_gaps(cells.cell_of)


@kernel
def merge_loop(
    cells: LinkedCells, union: Union, demands: Demands, first_host: int, patience: int
) -> int:
    """Merge until it is time to let Python see Ctrl-C, and return the next host."""
    if first_host == 0:
        list_demands(cells, union, demands)
    host, work = first_host, 0
    while host < len(cells.size) and work < WORK_PER_CALL:
        if cells.size[host] > 0:
            work += open_host(cells, union, host)
            work += absorb_guests(cells, union, demands, host, patience)
            close_host(cells, union, host)
        host += 1
    return host


@step
def absorb_guests(
    cells: LinkedCells, union: Union, demands: Demands, host: int, patience: int
) -> int:
    """Offer the later cells to the host, and return the work that this took."""
    work, give_up = 0, patience
    for guest in range(host + 1, len(cells.size)):
        work += 1
        if cells.size[guest] > 0 and meets_demands(cells, union, demands, host, guest):
            work += try_to_absorb(cells, union, host, guest)
            if cells.size[guest] == 0:
                give_up = work + patience
        if work >= give_up:
            break
    return work


@step
def list_demands(cells: LinkedCells, union: Union, demands: Demands) -> None:
    profile, listed = union.guest, 0
    for cell in range(len(cells.size)):
        measure(cells, cell, profile)
        for item in range(profile.length[0]):
            other = profile.touched[item]
            if profile.tie[other]["high"] > union.epsilon:
                demands.vertex[listed] = cells.first[other]
                demands.least[listed] = profile.tie[other]["high"]
                listed += 1
        demands.offsets[cell + 1] = listed
        clear(profile)


@step
def meets_demands(
    cells: LinkedCells, union: Union, demands: Demands, host: int, guest: int
) -> bool:
    for item in range(demands.offsets[guest], demands.offsets[guest + 1]):
        other = cells.cell_of[demands.vertex[item]]
        shortfall = demands.least[item] - least_count(union.host, other, cells.size[host])
        if shortfall > union.epsilon and other != host and other != guest:
            return False
    return True
