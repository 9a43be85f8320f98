"""Hashing in breadth-first order, which carries information across a whole graph in one pass.

A round of colour refinement carries information over one edge, so a lattice, a road network or a
tree needs hundreds of rounds. A *sweep* orders the vertices by their distance from those with the
rarest hash. It then rehashes them level by level, first inwards and then outwards, and each level
reads the new hashes of the level before it.

A sweep never separates two vertices of one equitable cell. They have the same hash to begin with,
and the same distance from any union of cells, so they are always rehashed together and alike.
"""

from typing import NamedTuple

import numpy as np

from eep_spark._utils.jit import bare_kernel, index, integer, prefetch, step
from eep_spark._utils.threads import run_all, thread_count
from eep_spark.positions.refinement.hash_groups import NEXT_LAYER, HashGroups, mix
from eep_spark.positions.refinement.neighbour_counts import PREFETCH_DISTANCE, SparseRows

# To find the rarest hashes, vertices are counted by hash in this many buckets. A collision does no
# harm beyond making a hash look less rare.
BUCKETS = 1 << 12
# A component that one breadth-first search misses is reached by the next, whose roots may have
# hashes that are this many times as common. That keeps the number of searches small.
RARITY_FACTOR = 4
# In a breadth-first level of at most this many vertices, the level's number is mixed into each
# hash. That distinguishes edges within a level from edges between levels, and so a lattice's side
# of even length from one of odd length. On larger levels it costs more time than it saves.
MAX_NUMBERED_LEVEL = 1 << 12
# A breadth-first level with fewer vertices than this is hashed on one thread, because that takes
# less time than starting threads.
MIN_LEVEL_FOR_THREADS = 1 << 15


class Levels(NamedTuple):
    """Vertices in breadth-first order. Level i is ``order[bounds[i]:bounds[i + 1]]``."""

    order: np.ndarray
    bounds: np.ndarray


def sweep(rows: SparseRows, groups: HashGroups, vertices: np.ndarray, scratch: np.ndarray) -> None:
    """Compute new hashes of `vertices` in `groups.sums`, level by level in breadth-first order.

    `scratch` has room for an int64 for each of those vertices.
    """
    levels = Levels(np.empty(len(vertices) + 1, np.int32), np.empty(len(vertices) + 1, np.int32))
    unreached, tally = np.zeros(len(groups.hashes), np.bool_), np.empty(BUCKETS, np.int32)
    waiting = scratch.view(np.int32)[: len(vertices)]
    waiting[:] = vertices
    groups.sums[:] = groups.hashes
    count = order_by_distance(rows, groups, waiting, unreached, tally, levels)
    rehash_in_and_out(rows, levels, count, groups.sums, scratch)


@bare_kernel
def order_by_distance(
    rows: SparseRows,
    groups: HashGroups,
    waiting: np.ndarray,
    unreached: np.ndarray,
    tally: np.ndarray,
    levels: Levels,
) -> int:
    """Sort the `waiting` vertices into breadth-first levels, and return the number of levels.

    The search follows only edges between those vertices. If they are not the whole graph, it starts
    from those with a neighbour outside the set. It then restarts from the unreached vertices with
    the rarest hashes. In a small level, the level's number is mixed into each vertex's
    `groups.sums`.
    """
    (order, bounds), hashes, sums = levels, groups.hashes, groups.sums
    left, reached, count, max_tally = len(waiting), integer(0), integer(0), integer(0)
    bounds[0] = 0
    from_border = left < len(unreached)
    while left:
        if from_border:
            reached, from_border = find_border(rows, waiting, unreached, order), False
        else:
            rarest = count_hashes(hashes, waiting, left, tally)
            max_tally = rarest if rarest > RARITY_FACTOR * max_tally else RARITY_FACTOR * max_tally
            for place in range(index(left)):
                vertex = index(waiting[place])
                is_root = tally[hashes[vertex] & (BUCKETS - 1)] <= max_tally
                order[index(reached)], unreached[vertex] = vertex, not is_root
                reached += is_root
        while reached > bounds[index(count)]:
            count += 1
            bounds[index(count)] = reached
            start = bounds[index(count - 1)]
            if reached - start <= MAX_NUMBERED_LEVEL:
                for place in range(index(start), index(reached)):
                    sums[index(order[place])] = mix(sums[index(order[place])], count)
            reached = add_next_level(rows, order, start, reached, unreached)
        listed, left = (left if reached < len(waiting) else 0), 0
        for place in range(index(listed)):
            waiting[index(left)] = waiting[place]
            left += unreached[index(waiting[place])]
    return count


@step
def find_border(
    rows: SparseRows, vertices: np.ndarray, unreached: np.ndarray, border: np.ndarray
) -> int:
    """List in `border` the `vertices` that have a neighbour outside that set. Return how many.

    The rest of `vertices` are marked in `unreached`.
    """
    offsets, neighbours, amounts = rows
    found = integer(0)
    for place in range(len(vertices)):
        unreached[index(vertices[place])] = True
    for place in range(len(vertices)):
        row, outside = integer(vertices[place]), False
        while row < len(offsets) - 1:
            for entry in range(index(offsets[index(row)]), index(offsets[index(row + 1)])):
                if len(amounts) == 0 or amounts[entry]:
                    outside |= not unreached[index(neighbours[entry])]
            row += len(unreached)
        border[index(found)] = vertices[place]
        found += outside
    for place in range(index(found)):
        unreached[index(border[place])] = False
    return found


@step
def count_hashes(hashes: np.ndarray, vertices: np.ndarray, listed: int, tally: np.ndarray) -> int:
    """Count the hashes of ``vertices[:listed]`` by bucket, and return the least count above 0."""
    for bucket in range(BUCKETS):
        tally[bucket] = 0
    for place in range(index(listed)):
        tally[hashes[index(vertices[place])] & (BUCKETS - 1)] += 1
    rarest = listed
    for bucket in range(BUCKETS):
        rarest = tally[bucket] if 0 < tally[bucket] < rarest else rarest
    return rarest


@step
def add_next_level(
    rows: SparseRows, order: np.ndarray, start: int, end: int, unreached: np.ndarray
) -> int:
    """Append the unreached neighbours of ``order[start:end]``, and return the new length."""
    offsets, neighbours, amounts = rows
    reached = end
    for place in range(start, end):
        prefetch_rows(rows, order, place, end)
        row = integer(order[index(place)])
        while row < len(offsets) - 1:
            for entry in range(index(offsets[index(row)]), index(offsets[index(row + 1)])):
                # An edge of weight 0 is no tie, so it must not shorten any distance.
                if len(amounts) == 0 or amounts[entry]:
                    neighbour = index(neighbours[entry])
                    order[index(reached)] = neighbour
                    reached += unreached[neighbour]
                    unreached[neighbour] = False
            row += len(unreached)
    return reached


def rehash_in_and_out(
    rows: SparseRows, levels: Levels, count: int, hashes: np.ndarray, new_hashes: np.ndarray
) -> None:
    """Rehash the levels inwards and then outwards. Threads share the work of each large level.

    The variable `turn` runs from negative to positive and rehashes level ``abs(turn)``, so negative
    turns move towards the roots of the search. They skip the outermost level, whose neighbours have
    no new hashes yet, and which holds most of the vertices of a bushy tree.
    """
    (order, bounds), threads, done = levels, thread_count(), min(2 - count, 0)
    large = np.flatnonzero(np.diff(bounds[: count + 1]) >= MIN_LEVEL_FOR_THREADS)
    for turn in np.union1d(-large, large).tolist() if threads > 1 else []:
        if turn >= done:
            rehash_levels(rows, levels, done, turn, hashes, new_hashes)
            level = order[bounds[abs(turn)] : bounds[abs(turn) + 1]]
            new = new_hashes[: len(level)]
            parts = zip(np.array_split(level, threads), np.array_split(new, threads), strict=True)
            run_all(lambda part: hash_vertices(rows, hashes, *part), list(parts))
            hashes[level], done = new, turn + 1
    rehash_levels(rows, levels, done, count, hashes, new_hashes)


@bare_kernel
def rehash_levels(
    rows: SparseRows,
    levels: Levels,
    first_turn: int,
    last_turn: int,
    hashes: np.ndarray,
    new_hashes: np.ndarray,
) -> None:
    """On one thread, rehash level |t| for each t from `first_turn` up to `last_turn`."""
    order, bounds = levels
    for turn in range(first_turn, last_turn):
        start, end = integer(bounds[index(abs(turn))]), integer(bounds[index(abs(turn) + 1)])
        mix_with_neighbours(rows, hashes, order, start, end, new_hashes)
        # A level's hashes change all at once, so that the order within it does not matter.
        for place in range(start, end):
            hashes[index(order[index(place)])] = new_hashes[index(place - start)]


@bare_kernel
def hash_vertices(
    rows: SparseRows, hashes: np.ndarray, vertices: np.ndarray, new_hashes: np.ndarray
) -> None:
    mix_with_neighbours(rows, hashes, vertices, 0, len(vertices), new_hashes)


@step
def mix_with_neighbours(
    rows: SparseRows,
    hashes: np.ndarray,
    order: np.ndarray,
    start: int,
    end: int,
    new_hashes: np.ndarray,
) -> None:
    """Give each of ``order[start:end]`` a new hash, from its own and the sum of its neighbours'."""
    for place in range(start, end):
        prefetch_rows(rows, order, place, end)
        prefetch_hashes(rows, hashes, order, place, end)
        vertex = integer(order[index(place)])
        total, row = sum_over_row(rows, vertex, hashes), vertex + len(hashes)
        while row < len(rows.offsets) - 1:
            total, row = total * NEXT_LAYER + sum_over_row(rows, row, hashes), row + len(hashes)
        new_hashes[index(place - start)] = mix(hashes[index(vertex)], total)


@step
def sum_over_row(rows: SparseRows, row: int, hashes: np.ndarray) -> int:
    offsets, neighbours, amounts = rows
    total = integer(0)
    for entry in range(index(offsets[index(row)]), index(offsets[index(row + 1)])):
        total += (amounts[entry] if len(amounts) else 1) * hashes[index(neighbours[entry])]
    return total


@step
def prefetch_rows(rows: SparseRows, order: np.ndarray, place: int, end: int) -> None:
    """Prefetch the neighbour lists of vertices that come a little after ``order[place]``."""
    if place + 3 * PREFETCH_DISTANCE < end:
        prefetch(rows.offsets, order[index(place + 3 * PREFETCH_DISTANCE)])
        ahead = order[index(place + 2 * PREFETCH_DISTANCE)]
        prefetch(rows.vertices, rows.offsets[index(ahead)])


@step
def prefetch_hashes(
    rows: SparseRows, hashes: np.ndarray, order: np.ndarray, place: int, end: int
) -> None:
    """Start loading the hashes of a later vertex, and of its first and its last neighbour."""
    if place + PREFETCH_DISTANCE < end:
        ahead = integer(order[index(place + PREFETCH_DISTANCE)])
        first, last = rows.offsets[index(ahead)], rows.offsets[index(ahead + 1)] - 1
        prefetch(hashes, ahead)
        if first <= last:
            prefetch(hashes, rows.vertices[index(first)])
            prefetch(hashes, rows.vertices[index(last)])
