"""A head start at ε = 0, where the result is unique and any schedule is allowed.

Vertices of one equitable cell hash alike, so splitting by hash is never wrong. It may split too
little, so an exact comparison finds the cells that the split loop must still take.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from eep_spark.core.jit import bare_kernel, index, integer, prefetch, step
from eep_spark.core.refinement.comparing import CACHED_VERTICES, compare_with_leaders
from eep_spark.core.refinement.counting import LOOKAHEAD, Rows
from eep_spark.core.threads import run_all, thread_count

# A few hops tell most vertices of a small world apart. Longer chains are for the split loop,
# so hashing ends once it has cost more than so many passes over the graph.
MOST_PASSES, MOST_ROUNDS = 2.5, 8
# Less work than this, in arcs and vertices, is not worth another thread.
WORK_PER_TASK = 1 << 18
VERTEX_BITS = (1 << 31) - 1


class Groups(NamedTuple):
    """The vertices by hash. One that is alone stays so, and its hash is never renewed."""

    hashes: np.ndarray  # uint32
    leader: np.ndarray  # each vertex's lowest peer, or itself
    followed: np.ndarray  # whether a leader has a peer
    classes: np.ndarray  # those that must stay apart; empty without any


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

    _share(compare, len(live), work, tasks_per_thread=2)
    return labels, uneven


def _group_by_hash(
    rows: Rows, vertices: int, classes: np.ndarray | None
) -> tuple[Groups, np.ndarray, int, int]:
    """The groups, the live vertices (those with a peer), how many groups, and a round's work."""
    given = np.require(np.zeros(0) if classes is None else classes, np.int32, ["C", "W"])
    live, fresh = np.arange(vertices, dtype=np.int32), np.empty(vertices, np.uint32)
    groups = Groups(np.empty_like(fresh), np.empty_like(live), np.empty(vertices, np.bool_), given)
    table = np.empty(3 * vertices // 2 + 1, np.int64)
    first_hashes(rows, groups)
    work = whole = vertices + len(rows.vertices)
    spent = cells = 0
    for _ in range(MOST_ROUNDS):
        _share(partial(hash_rows, rows, live, groups.hashes, fresh), len(live), work)
        spent, before = spent + work, cells
        found, kept, work = regroup(rows, groups, live, fresh, table[: 3 * len(live) // 2 + 1])
        cells, live = vertices - len(live) + found, live[:kept]
        if cells <= before or spent > MOST_PASSES * whole:
            break
    return groups, live, cells, work


def _share(
    task: Callable[[int, int], None], items: int, work: int, tasks_per_thread: int = 8
) -> None:
    tasks = min(work // WORK_PER_TASK + 1, tasks_per_thread * thread_count())
    run_all(lambda part: task(part * items // tasks, (part + 1) * items // tasks), range(tasks))


@step
def mix(state: int, amount: int) -> int:
    state = (state * 0x2545F491 + amount) * 0x5851F42D4C957F2D
    return (state ^ state >> 29) * 0x14057B7EF767814F >> 32


@bare_kernel
def first_hashes(rows: Rows, groups: Groups) -> None:
    """Of the class and the degrees. With weights, the members of a cell may differ in degree."""
    vertices, counted = len(groups.hashes), len(rows.amounts) == 0
    for vertex in range(vertices):
        mixed = mix(integer(1), integer(groups.classes[vertex] if len(groups.classes) else 0))
        row = vertex
        while counted and row < len(rows.offsets) - 1:
            mixed = mix(mixed, rows.offsets[index(row + 1)] - rows.offsets[index(row)])
            row += vertices
        groups.hashes[vertex] = mixed


@bare_kernel
def hash_rows(
    rows: Rows, live: np.ndarray, hashes: np.ndarray, fresh: np.ndarray, first: int, last: int
) -> None:
    """For ``live[first:last]``, hash each one's hash with those of its neighbours."""
    offsets, neighbours, amounts = rows
    vertices, final = len(hashes), len(neighbours) - 1
    # The rows that come next either follow this one in memory, or are mostly short.
    read_on = vertices > CACHED_VERTICES and 4 * len(live) > 3 * vertices
    skip_ahead = vertices > CACHED_VERTICES and not read_on and final >= 0
    for place in range(first, last):
        if skip_ahead and place + 2 * LOOKAHEAD < last:
            ahead = offsets[index(live[index(place + 2 * LOOKAHEAD)])]
            prefetch(hashes, neighbours[index(ahead if ahead < final else final)])
        row = integer(live[index(place)])
        mixed = integer(hashes[index(row)])
        while row < len(offsets) - 1:
            # A plain sum, as it must not matter which members of a cell the weight goes to.
            total = 0
            for entry in range(index(offsets[index(row)]), index(offsets[index(row + 1)])):
                if read_on:
                    ahead = integer(entry) + 4 * LOOKAHEAD
                    prefetch(hashes, neighbours[index(ahead if ahead < final else final)])
                total += (amounts[entry] if len(amounts) else 1) * hashes[index(neighbours[entry])]
            mixed = mix(mixed, total)
            row += vertices
        fresh[index(place)] = mixed


@bare_kernel
def regroup(
    rows: Rows, groups: Groups, live: np.ndarray, fresh: np.ndarray, table: np.ndarray
) -> tuple[int, int, int]:
    """Group the live vertices by their fresh hashes, and move those with a peer to the front.

    Returns the number of groups, the number of those vertices, and the work of hashing them.
    """
    slots, classes, found = len(table), groups.classes, 0
    for slot in range(slots):
        table[slot] = -1
    for place in range(len(live)):
        if place + 2 * LOOKAHEAD < len(live):
            prefetch(table, integer(fresh[index(place + 2 * LOOKAHEAD)]) * slots >> 32)
        vertex, code = integer(live[place]), integer(fresh[place])
        slot = code * slots >> 32
        entry = table[index(slot)]
        while entry >= 0:
            same = entry >> 31 == code
            if same and (len(classes) == 0 or classes[entry & VERTEX_BITS] == classes[vertex]):
                break
            slot = slot + 1 if slot + 1 < slots else 0
            entry = table[index(slot)]
        new = entry < 0
        entry = code << 31 | vertex if new else entry
        leader = entry & VERTEX_BITS
        table[index(slot)] = entry
        groups.hashes[index(vertex)], groups.leader[index(vertex)] = code, leader
        groups.followed[index(leader)] = not new
        found += new
    kept = work = 0
    for place in range(len(live)):
        vertex = integer(live[place])
        stays = (groups.leader[index(vertex)] != vertex) | groups.followed[index(vertex)]
        live[index(kept)] = vertex
        kept += stays
        while vertex < len(rows.offsets) - 1:
            work += stays * (rows.offsets[index(vertex + 1)] - rows.offsets[index(vertex)])
            vertex += len(groups.hashes)
    return found, kept, work + kept


@bare_kernel
def number_cells(leader: np.ndarray, labels: np.ndarray) -> None:
    cells = 0
    for vertex in range(len(leader)):
        labels[vertex] = cells
        labels[vertex] = labels[index(leader[vertex])]
        cells += leader[vertex] == vertex
