"""Groups of vertices, split by a sum that each one has. Only those that move need a table."""

from typing import NamedTuple

import numpy as np

from eep_spark._utils.jit import bare_kernel, index, integer, prefetch, step
from eep_spark.positions.refinement.neighbour_counts import LOOKAHEAD

VERTEX_BITS, CODE_BITS = (1 << 31) - 1, (1 << 32) - 1


class Groups(NamedTuple):
    """A vertex is *live* while it has a peer. One that is alone stays so."""

    leader: np.ndarray  # each vertex's lowest peer, or itself
    followed: np.ndarray  # whether a leader has a peer
    hashes: np.ndarray  # uint32; renewed when a vertex moves to a new group
    sums: np.ndarray  # int64; those whose sum is not their leader's move
    classes: np.ndarray  # each vertex's initial class; empty without classes


def new_groups(vertices: int, classes: np.ndarray | None) -> tuple[Groups, int]:
    """One group, or one for each class, and how many that is."""
    if classes is None:
        classes, leader, count = np.zeros(0, np.int32), np.zeros(vertices, np.int32), 1
    else:
        classes = np.require(classes, np.int32, ["C", "W"])
        lowest = np.full(classes.max() + 1, vertices, np.int32)
        np.minimum.at(lowest, classes, np.arange(vertices, dtype=np.int32))
        leader, count = lowest[classes], int((lowest < vertices).sum())
    followed, hashes, sums = (np.empty(vertices, kind) for kind in (np.bool_, np.uint32, np.int64))
    return Groups(leader, followed, hashes, sums, classes), count


@step
def mix(state: int, amount: int) -> int:
    state = (state * 0x2545F4914F6CDD1D + amount) * 0x5851F42D4C957F2D
    state = (state ^ state >> 32 & CODE_BITS) * 0x14057B7EF767814F
    return state ^ state >> 32 & CODE_BITS


@bare_kernel
def find_movers(groups: Groups, live: np.ndarray, moved: np.ndarray) -> int:
    """List those whose sum is not their leader's in `moved`, and return how many they are."""
    movers = 0
    for vertex in live:  # ascending, so a leader comes before its peers
        leader = groups.leader[index(vertex)]
        stays = groups.sums[index(vertex)] == groups.sums[index(leader)]
        # No branches, which the processor could not predict.
        groups.followed[index(vertex + stays * (leader - vertex))] = stays & (leader != vertex)
        moved[index(movers)] = vertex
        movers += not stays
    return movers


@bare_kernel
def regroup(groups: Groups, movers: np.ndarray, table: np.ndarray) -> int:
    """Group the movers by old leader and sum, and return the number of new groups."""
    slots, classes, found = len(table), groups.classes, 0
    for slot in range(slots):
        table[slot] = -1
    for vertex in movers:
        old = integer(groups.leader[index(vertex)])
        groups.sums[index(vertex)] = mix(old, groups.sums[index(vertex)])
    for place in range(len(movers)):
        if place + 2 * LOOKAHEAD < len(movers):
            ahead = groups.sums[index(movers[index(place + 2 * LOOKAHEAD)])]
            prefetch(table, (ahead & CODE_BITS) * slots >> 32)
        vertex = integer(movers[place])
        key = groups.sums[index(vertex)]
        code, slot = key >> 32 & CODE_BITS, (key & CODE_BITS) * slots >> 32
        entry = table[index(slot)]
        while entry >= 0:
            same = entry >> 31 == code
            if same and (len(classes) == 0 or classes[entry & VERTEX_BITS] == classes[vertex]):
                break
            slot = slot + 1 if slot + 1 < slots else 0
            entry = table[index(slot)]
        entry = code << 31 | vertex if entry < 0 else entry
        leader = entry & VERTEX_BITS
        table[index(slot)] = entry
        groups.hashes[index(vertex)], groups.leader[index(vertex)] = code ^ leader, leader
        groups.followed[index(leader)] = leader != vertex
        found += leader == vertex
    return found


@bare_kernel
def keep_live(groups: Groups, live: np.ndarray) -> int:
    """Move those with a peer to the front, clear their sums, and return how many they are."""
    kept = 0
    for vertex in live:
        live[index(kept)], groups.sums[index(vertex)] = vertex, 0
        kept += (groups.leader[index(vertex)] != vertex) | groups.followed[index(vertex)]
    return kept


@bare_kernel
def number_cells(leader: np.ndarray, labels: np.ndarray) -> None:
    cells = 0
    for vertex in range(len(leader)):
        labels[vertex] = cells
        labels[vertex] = labels[index(leader[vertex])]
        cells += leader[vertex] == vertex
