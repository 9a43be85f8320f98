"""A head start at ε = 0, where the result is unique and any schedule is allowed.

Vertices of one equitable cell hash alike, so splitting by hash is never wrong. It may split too
little, so an exact comparison finds the cells that the split loop must still take.

In the first rounds every vertex fetches its neighbours' hashes. Once few vertices move to a new
group, only those send theirs.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from eep_spark._utils.jit import bare_kernel, index, integer, prefetch
from eep_spark._utils.threads import run_all, thread_count
from eep_spark.positions.refinement.equitability_check import CACHED_VERTICES, compare_with_leaders
from eep_spark.positions.refinement.hash_groups import (
    Groups,
    find_movers,
    keep_live,
    mix,
    new_groups,
    number_cells,
    regroup,
)
from eep_spark.positions.refinement.neighbour_counts import LOOKAHEAD, Rows

# A few hops tell most vertices of a small world apart. Longer chains are for the split loop,
# so hashing ends once it has cost more than so many passes over the graph.
MAX_PASSES, MAX_ROUNDS = 2.5, 8
# Sending to a neighbour, and looking at a live vertex, in multiples of fetching from a neighbour.
SENDING_COST, LOOKING_COST = 2, 3
# Less work than this, in arcs and vertices, is not worth another thread.
WORK_PER_TASK = 1 << 18
TASKS_PER_THREAD = 8  # as rows differ widely in length
# A factor from each layer to the next, so that ties in different layers hash differently.
NEXT_LAYER = 0x2545F4914F6CDD1D


def head_start(
    rows: Rows, vertices: int, classes: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """Each vertex's cell, and for each cell whether some cell's members differ in ties to it."""
    groups, live, cells, work = _group_by_hash(rows, vertices, classes)
    labels, uneven = np.empty(vertices, np.int32), np.zeros(cells, np.bool_)
    number_cells(groups.leader, labels)

    def compare(first: int, last: int) -> None:
        balance = np.zeros(cells, rows.amounts.dtype)
        compare_with_leaders(rows, live[first:last], groups.leader, labels, balance, uneven)

    _share(compare, len(live), work)
    return labels, uneven


def _group_by_hash(
    rows: Rows, vertices: int, classes: np.ndarray | None
) -> tuple[Groups, np.ndarray, int, int]:
    """The groups, the live vertices (those with a peer), how many groups, and their rows' work."""
    groups, cells = new_groups(vertices, classes)
    live, moved = np.arange(vertices, dtype=np.int32), np.empty(vertices, np.int32)
    table = np.empty(3 * vertices // 2 + 1, np.int64)
    first_hashes(rows, groups)
    work = whole = vertices + len(rows.vertices)
    spent = movers = sending = 0
    for _ in range(MAX_ROUNDS):
        if sends := movers and SENDING_COST * sending < work:
            send_hashes(rows, groups, moved[:movers])
            spent += SENDING_COST * sending + LOOKING_COST * len(live)
        else:
            _share(partial(fetch_hashes, rows, groups, live), len(live), work)
            spent += work
        movers = find_movers(groups, live, moved)
        cells += regroup(groups, moved[:movers], table[: 3 * movers // 2 + 1])
        live = live[: keep_live(groups, live)]
        sending = volume(rows, vertices, moved[:movers])
        if not sends:  # else it has hardly changed
            work = volume(rows, vertices, live)
        if not movers or spent > MAX_PASSES * whole:
            break
    return groups, live, cells, work


def _share(task: Callable[[int, int], None], items: int, work: int) -> None:
    tasks = min(max(work // WORK_PER_TASK, 1), TASKS_PER_THREAD * thread_count())
    run_all(lambda part: task(part * items // tasks, (part + 1) * items // tasks), range(tasks))


@bare_kernel
def first_hashes(rows: Rows, groups: Groups) -> None:
    """Hash each vertex's class and, without weights, its degrees, which peers then share."""
    vertices, counted = len(groups.hashes), len(rows.amounts) == 0
    for vertex in range(vertices):
        mixed = mix(integer(1), integer(groups.classes[vertex] if len(groups.classes) else 0))
        row = vertex
        while counted and row < len(rows.offsets) - 1:
            mixed = mix(mixed, rows.offsets[index(row + 1)] - rows.offsets[index(row)])
            row += vertices
        groups.hashes[vertex] = mixed >> 32


@bare_kernel
def fetch_hashes(rows: Rows, groups: Groups, live: np.ndarray, first: int, last: int) -> None:
    """Give each of ``live[first:last]`` the sum of its neighbours' hashes."""
    offsets, neighbours, amounts = rows
    hashes = groups.hashes
    vertices, final = len(hashes), len(neighbours) - 1
    # The rows that come next either follow this one in memory, or are mostly short.
    read_on = vertices > CACHED_VERTICES and 4 * len(live) > 3 * vertices
    skip_ahead = vertices > CACHED_VERTICES and not read_on and final >= 0
    for place in range(first, last):
        if skip_ahead and place + 2 * LOOKAHEAD < last:
            ahead = offsets[index(live[index(place + 2 * LOOKAHEAD)])]
            prefetch(hashes, neighbours[index(ahead if ahead < final else final)])
        row = vertex = integer(live[index(place)])
        total = 0
        while row < len(offsets) - 1:
            # A plain sum, as it must not matter which members of a cell the weight goes to.
            total *= NEXT_LAYER
            for entry in range(index(offsets[index(row)]), index(offsets[index(row + 1)])):
                if read_on:
                    ahead = integer(entry) + 4 * LOOKAHEAD
                    prefetch(hashes, neighbours[index(ahead if ahead < final else final)])
                total += (amounts[entry] if len(amounts) else 1) * hashes[index(neighbours[entry])]
            row += vertices
        groups.sums[index(vertex)] = total


@bare_kernel
def send_hashes(rows: Rows, groups: Groups, movers: np.ndarray) -> None:
    """Add the movers' hashes to their neighbours' sums. Peers agreed on all other ties before."""
    offsets, neighbours, amounts = rows
    for vertex in movers:
        row, sent = integer(vertex), integer(groups.hashes[index(vertex)])
        while row < len(offsets) - 1:
            for entry in range(index(offsets[index(row)]), index(offsets[index(row + 1)])):
                amount = amounts[entry] if len(amounts) else 1
                groups.sums[index(neighbours[entry])] += amount * sent
            row, sent = row + len(groups.hashes), sent * NEXT_LAYER


@bare_kernel
def volume(rows: Rows, vertices: int, chosen: np.ndarray) -> int:
    """The work of visiting some vertices and their rows."""
    total = len(chosen)
    for first_row in range(0, len(rows.offsets) - 1, vertices):
        for vertex in chosen:
            row = index(first_row + vertex)
            total += rows.offsets[row + index(1)] - rows.offsets[row]
    return total
