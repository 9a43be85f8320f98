"""Groups of vertices whose hashes have been equal so far, and their splitting by new hashes."""

from typing import NamedTuple

import numpy as np

from eep_spark._utils.jit import bare_kernel, index, integer, prefetch, step
from eep_spark.positions.refinement.neighbour_counts import PREFETCH_DISTANCE, SparseRows

# The running sum of a vertex's neighbours' hashes is multiplied by this between layers, so that the
# same neighbour contributes differently in each layer.
NEXT_LAYER = 0x2545F4914F6CDD1D
LOW_31_BITS, LOW_32_BITS = (1 << 31) - 1, (1 << 32) - 1


class HashGroups(NamedTuple):
    """A partition in which each group is named by its *leader*, the member with the lowest number.

    Every array has an element for each vertex. A vertex whose neighbourhood hash (in `sums`)
    differs from its leader's is a *mover*: it moves to a new group, and gets that group's hash.
    """

    leader: np.ndarray
    # A group is a set of vertices with equal hashes, and its leader is the one that represents it.
    # This is True for a leader whose group has other members.
    has_followers: np.ndarray
    hashes: np.ndarray  # The 32-bit hash of the vertex's group.
    sums: np.ndarray  # The 64-bit hash of the vertex's neighbourhood.
    classes: np.ndarray  # The initial classes. The array is empty if none were given.


def new_groups(vertices: int, classes: np.ndarray | None) -> tuple[HashGroups, int]:
    """Return the starting groups and their number: one for each initial class, or else just one."""
    if classes is None:
        classes, leader, count = np.zeros(0, np.int32), np.zeros(vertices, np.int32), 1
    else:
        classes = np.require(classes, np.int32, ["C", "W"])
        lowest = np.full(classes.max() + 1, vertices, np.int32)
        np.minimum.at(lowest, classes, np.arange(vertices, dtype=np.int32))
        leader, count = lowest[classes], int((lowest < vertices).sum())
    others = (np.empty(vertices, kind) for kind in (np.bool_, np.uint32, np.int64))
    has_followers, hashes, sums = others
    return HashGroups(leader, has_followers, hashes, sums, classes), count


@step
def mix(state: int, amount: int) -> int:
    """A 64-bit hash of two integers."""
    state = (state * 0x2545F4914F6CDD1D + amount) * 0x5851F42D4C957F2D
    state = (state ^ state >> 32 & LOW_32_BITS) * 0x14057B7EF767814F
    return state ^ state >> 32 & LOW_32_BITS


@bare_kernel
def hash_degrees(rows: SparseRows, groups: HashGroups) -> int:
    """Hash each vertex's class and degrees, and return the sum of the squared degrees.

    With weights the degrees are left out, because the members of a cell may then differ in them.
    """
    offsets, vertices, squares = rows.offsets, len(groups.hashes), integer(0)
    for vertex in range(vertices):
        mixed = mix(1, groups.classes[vertex] if len(groups.classes) else 0)
        row, degree = vertex, integer(0)
        while len(rows.amounts) == 0 and row < len(offsets) - 1:
            length = offsets[index(row + 1)] - offsets[index(row)]
            mixed, degree, row = mix(mixed, length), degree + length, row + vertices
        groups.hashes[vertex] = mixed >> 32
        squares += degree * degree
    return squares


@bare_kernel
def find_movers(groups: HashGroups, chosen: np.ndarray, movers: np.ndarray) -> int:
    """List in `movers` the `chosen` vertices that must leave their group, and return how many.

    A vertex must leave if its neighbourhood hash differs from that of its group's leader.
    """
    found = 0
    for place in range(len(chosen)):  # The vertices ascend, so a leader precedes its followers.
        vertex = chosen[place]
        leader = groups.leader[index(vertex)]
        stays = groups.sums[index(vertex)] == groups.sums[index(leader)]
        # These lines use arithmetic in place of branches, which the processor could not predict.
        groups.has_followers[index(vertex + stays * (leader - vertex))] = stays & (leader != vertex)
        movers[index(found)] = vertex
        found += not stays
    return found


@bare_kernel
def regroup(groups: HashGroups, movers: np.ndarray, table: np.ndarray) -> int:
    """Put the vertices that left their groups into new groups, and return how many were made.

    Two vertices share a new group if they had the same old group and the same neighbourhood hash.

    `table` is a hash table with linear probing. An entry packs 32 bits of the hash of those two
    values with the leader (lowest vertex) of the new group.
    """
    slots, classes, found = len(table), groups.classes, 0
    for slot in range(slots):
        table[slot] = -1
    for place in range(len(movers)):
        mover = index(movers[place])
        groups.sums[mover] = mix(groups.leader[mover], groups.sums[mover])
    for place in range(len(movers)):
        if place + 2 * PREFETCH_DISTANCE < len(movers):
            ahead = groups.sums[index(movers[index(place + 2 * PREFETCH_DISTANCE)])]
            prefetch(table, (ahead & LOW_32_BITS) * slots >> 32)
        vertex = integer(movers[place])
        key = groups.sums[index(vertex)]
        code, slot = key >> 32 & LOW_32_BITS, (key & LOW_32_BITS) * slots >> 32
        entry = table[index(slot)]
        while entry >= 0:
            same = entry >> 31 == code
            if same and (len(classes) == 0 or classes[entry & LOW_31_BITS] == classes[vertex]):
                break
            slot = slot + 1 if slot + 1 < slots else 0
            entry = table[index(slot)]
        entry = code << 31 | vertex if entry < 0 else entry
        leader = entry & LOW_31_BITS
        table[index(slot)] = entry
        groups.hashes[index(vertex)], groups.leader[index(vertex)] = code ^ leader, leader
        groups.has_followers[index(leader)] = leader != vertex
        found += leader == vertex
    return found


@bare_kernel
def drop_singletons(groups: HashGroups, chosen: np.ndarray) -> int:
    """Move the vertices that are not alone in their group to the front of `chosen`.

    Return how many they are.

    The neighbourhood hashes of all `chosen` vertices are set to 0 for the next round.
    """
    kept = 0
    for place in range(len(chosen)):
        vertex = chosen[place]
        chosen[index(kept)], groups.sums[index(vertex)] = vertex, 0
        kept += (groups.leader[index(vertex)] != vertex) | groups.has_followers[index(vertex)]
    return kept


@bare_kernel
def number_groups(leader: np.ndarray, labels: np.ndarray) -> None:
    """Label each vertex with the number of its group, counted from 0 in the order of leaders."""
    count = 0
    for vertex in range(len(leader)):
        labels[vertex] = count
        labels[vertex] = labels[index(leader[vertex])]
        count += leader[vertex] == vertex
