"""The merge test: does the partition stay ε-equitable if a *host* cell absorbs a *guest*?

A merge can break the definition in two ways. Members of the merged cell may differ by more than ε
in their ties to some cell (`row_fits`), or members of some cell may differ so in their ties to the
merged cell (`column_fits`). Both tests walk only the guest's edges, however large the host is.
"""

from typing import NamedTuple

import numpy as np

from eep_spark._utils.jit import step
from eep_spark.positions.coarsening.cell_profiles import (
    END,
    CellProfile,
    LinkedCells,
    clear,
    join,
    least_count,
    measure,
    new_profile,
    widen,
)


class MergeTest(NamedTuple):
    """The state of a test of whether one cell (the host) can absorb another (the guest).

    `host` and `guest` summarise the ties of those two cells to every cell.
    """

    epsilon: int
    host: CellProfile
    guest: CellProfile
    counts: np.ndarray  # Each vertex's number of neighbours in the host.
    heavy: np.ndarray  # The number of other cells to which a member of the host has over ε ties.


def new_merge_test(vertices: int, cells: int, epsilon: int) -> MergeTest:
    counts, heavy = np.zeros(vertices, np.int32), np.zeros(1, np.int64)
    return MergeTest(int(epsilon), new_profile(cells), new_profile(cells), counts, heavy)


@step
def open_host(cells: LinkedCells, union: MergeTest, host: int) -> int:
    """Count the ties of the cell that will try to absorb others. Return the edges visited."""
    work = measure(cells, host, union.host)
    add_counts(cells, union.counts, host, union.host, 1)
    union.heavy[0] = 0
    for item in range(union.host.length[0]):
        other = union.host.touched[item]
        union.heavy[0] += other != host and union.host.tie[other]["high"] > union.epsilon
    return work


@step
def close_host(cells: LinkedCells, union: MergeTest, host: int) -> None:
    add_counts(cells, union.counts, host, union.host, -1)
    clear(union.host)
    # Reset the most neighbours that a host member has within the host. `clear` misses this value if
    # all the host's inner edges were recorded under the cells that it absorbed.
    union.host.tie[host]["peak"] = 0


@step
def try_to_absorb(cells: LinkedCells, union: MergeTest, host: int, guest: int) -> int:
    """Merge the two cells if they pass the test. Return the number of edges visited."""
    work = measure(cells, guest, union.guest)
    if row_fits(cells, union, host, guest):
        add_counts(cells, union.counts, guest, union.guest, 1)
        if column_fits(cells, union, host, guest):
            absorb(cells, union, host, guest)
        else:
            add_counts(cells, union.counts, guest, union.guest, -1)
    clear(union.guest)
    return work


@step
def row_fits(cells: LinkedCells, union: MergeTest, host: int, guest: int) -> bool:
    """Whether the merged cell's members would differ by at most ε in ties to each other cell."""
    # The guest must have a tie to every cell to which a member of the host has over ε ties.
    unmatched = union.heavy[0] - (union.host.tie[guest]["high"] > union.epsilon)
    for item in range(union.guest.length[0]):
        other = union.guest.touched[item]
        if other != host and other != guest:
            high = max(union.host.tie[other]["high"], union.guest.tie[other]["high"])
            low = min(
                least_count(union.host, other, cells.size[host]),
                least_count(union.guest, other, cells.size[guest]),
            )
            if high - low > union.epsilon:
                return False
            unmatched -= union.host.tie[other]["high"] > union.epsilon
    return unmatched == 0


@step
def column_fits(cells: LinkedCells, union: MergeTest, host: int, guest: int) -> bool:
    """Whether each cell's members would differ by at most ε in their ties to the merged cell."""
    own_peak = peak_within(union, host, guest)
    if not all_reach(cells, union.counts, guest, own_peak - union.epsilon):
        return False
    for item in range(-1, union.guest.length[0]):
        other = host if item < 0 else union.guest.touched[item]
        peak = own_peak if item < 0 else union.guest.tie[other]["peak"]
        # A merge only adds ties to the host, so check a cell only if the most ties that one of its
        # members has to the host has risen.
        risen = peak > union.host.tie[other]["peak"]
        if risen and not all_reach(cells, union.counts, other, peak - union.epsilon):
            return False
    return True


@step
def peak_within(union: MergeTest, host: int, guest: int) -> int:
    """The greatest number of neighbours that a member of the merged cell has within that cell."""
    before = max(union.host.tie[host]["peak"], union.host.tie[guest]["peak"])
    return max(before, max(union.guest.tie[host]["peak"], union.guest.tie[guest]["peak"]))


@step
def all_reach(cells: LinkedCells, counts: np.ndarray, cell: int, least: int) -> bool:
    """Whether ``counts[vertex]`` is at least `least` for every member of the cell."""
    vertex = cells.first[cell] if least > 0 else END
    while vertex != END and counts[vertex] >= least:
        vertex = cells.following[vertex]
    return vertex == END


@step
def absorb(cells: LinkedCells, union: MergeTest, host: int, guest: int) -> None:
    """Merge the cell `guest` into the cell `host`, and combine the summaries of their ties."""
    own_peak = peak_within(union, host, guest)
    union.heavy[0] = 0
    for item in range(union.guest.length[0]):
        other = union.guest.touched[item]
        added, tie = union.guest.tie[other], union.host.tie[other]
        widen(union.host, other, added["members"], added["low"], added["high"])
        tie["peak"] = max(tie["peak"], added["peak"])
        # Recount the cells to which a host member has over ε ties. This loop meets them all,
        # because the guest could pass the merge test only by having a tie to each.
        union.heavy[0] += other != host and other != guest and tie["high"] > union.epsilon
    union.host.tie[host]["peak"] = own_peak
    join(cells, host, guest)


@step
def add_counts(
    cells: LinkedCells, counts: np.ndarray, cell: int, profile: CellProfile, sign: int
) -> None:
    """Add `sign` (1 or -1) to ``counts[v]`` for every neighbour that a vertex v has in `cell`.

    For each cell, its `peak` in `profile` is raised to the greatest new count among its members.
    """
    vertex = cells.first[cell]
    while vertex != END:
        for edge in range(cells.offsets[vertex], cells.offsets[vertex + 1]):
            neighbour = cells.neighbours[edge]
            counts[neighbour] += sign
            tie = profile.tie[cells.cell_of[neighbour]]
            tie["peak"] = max(tie["peak"], counts[neighbour])
        vertex = cells.following[vertex]
