"""Brandes's algorithm from several sources at once.

Each source has one lane of a SIMD vector and one bit of a mask. The searches advance level by level
together, so a vertex's list of neighbours is read once for all the sources that reach it at the
same distance. The idea is that of Then et al., "The More the Merrier: Efficient Multi-Source Graph
Traversal".

Every sum runs over a vertex's neighbours in ascending order, as in the executors' version in
engines/spark/tasks/brandes.py. That is why both engines give the same bits.
"""

from typing import NamedTuple

import numpy as np

from eep_spark._utils import simd
from eep_spark._utils.jit import bare_kernel, index, integer, step

SOURCES_AT_ONCE = 16
# Which sources' breadth-first searches have reached a vertex, with a bit for each source: before
# the current level (`before`), by the end of the current level (`now`), or by the end of the next
# level (`soon`).
REACHED = np.dtype([("before", "u4"), ("now", "u4"), ("soon", "u4")])
# A visit is a vertex, and the mask of the sources that reach it at one level.
VISIT = np.dtype([("vertex", "i4"), ("sources", "u4")])
# A breadth-first level that holds over 1/16 of all vertices is put in the order of vertex numbers,
# which reduces cache misses.
DENSE_LEVEL_DIVISOR = 16


class BatchSpace(NamedTuple):
    """The scratch arrays for one thread's breadth-first searches.

    ``visits[bounds[i]:bounds[i + 1]]`` lists the vertices at distance i from some source, each with
    a bit mask of those sources.
    """

    # In Brandes's forward pass, this holds the number of shortest paths from each source to each
    # vertex. The backward pass replaces it by (the number of vertices that the vertex stands for in
    # the 2-core + its dependency) / that number of paths.
    paths: np.ndarray
    # For each vertex, bit masks of the sources whose searches have reached it.
    reached: np.ndarray
    visits: np.ndarray
    bounds: np.ndarray
    # The factor for each source's dependencies: the number of sources in the whole graph that it
    # stands for. It is one SIMD vector.
    source_weights: np.ndarray
    # Each vertex's dependencies summed over the sources so far, in two columns: the whole parts,
    # and the fractional parts in fixed point.
    totals: np.ndarray


def new_space(vertices: int) -> BatchSpace:
    return BatchSpace(
        simd.vector_array(vertices, SOURCES_AT_ONCE),
        np.zeros(vertices, REACHED),
        np.empty(vertices * SOURCES_AT_ONCE + 1, VISIT),
        np.zeros(vertices + 2, np.int64),
        simd.vector_array(1, SOURCES_AT_ONCE),
        np.zeros((vertices, 2), np.int64),
    )


@bare_kernel
def add_dependencies(
    offsets: np.ndarray,
    neighbours: np.ndarray,
    weights: np.ndarray,
    sources: np.ndarray,
    source_weights: np.ndarray,
    unit: float,
    space: BatchSpace,
) -> bool:
    """Add each vertex's dependencies on these distinct sources to `space.totals`.

    A vertex of the 2-core stands for the tree that hangs from it, so paths to it are multiplied by
    its entry in `weights`, and paths from it by its entry in `source_weights`. Fractional parts are
    added as multiples of 1 / `unit`. Return False if a number of shortest paths was too large for a
    float, after which the space cannot be used again.
    """
    for lane in range(len(sources)):
        space.visits[lane]["vertex"] = sources[lane]
        space.reached[sources[lane]]["soon"] = 1 << lane
        weight = simd.add(simd.load(space.source_weights, 0, 0), source_weights[lane])
        simd.store(space.source_weights, 0, 1 << lane, weight)
    levels, end = integer(0), len(sources)
    while end > space.bounds[levels]:
        start = space.bounds[levels]
        levels += 1
        space.bounds[levels] = end
        open_level(space, start, end)
        end = count_paths(offsets, neighbours, space, start, end)
        if end < 0:
            return False
    for level in range(levels - 1, -1, -1):
        start, end = space.bounds[level], space.bounds[level + 1]
        if level:  # Level 0 is skipped, as a source has no dependency on itself.
            accumulate(offsets, neighbours, weights, unit, space, start, end)
        for place in range(index(start), index(end)):
            reached = space.reached[index(space.visits[place]["vertex"])]
            reached["before"] ^= space.visits[place]["sources"]
            reached["now"] = reached["soon"] = 0
    return True


@step
def open_level(space: BatchSpace, start: int, end: int) -> None:
    """Make the vertices in ``visits[start:end]`` the current breadth-first level.

    Record for each vertex which sources first reach it at this distance.
    """
    if (end - start) * DENSE_LEVEL_DIVISOR > len(space.reached):
        listed = start
        for vertex in range(len(space.reached)):
            space.visits[index(listed)]["vertex"] = vertex
            listed += space.reached[vertex]["soon"] != space.reached[vertex]["now"]
    for place in range(index(start), index(end)):
        reached = space.reached[index(space.visits[place]["vertex"])]
        space.visits[place]["sources"] = reached["soon"] ^ reached["now"]
        reached["now"] = reached["soon"]


@step
def count_paths(
    offsets: np.ndarray, neighbours: np.ndarray, space: BatchSpace, start: int, end: int
) -> int:
    """Count the shortest paths to the current level, and list the vertices of the next one.

    Return where that list ends, or -1 if a count was too large for a float.
    """
    paths, visits, listed = space.paths, space.visits, end
    initial = simd.add(simd.load(paths, 0, 0), 1.0 if start == 0 else 0.0)
    for place in range(index(start), index(end)):
        vertex, sources = integer(visits[place]["vertex"]), integer(visits[place]["sources"])
        total = initial
        for arc in range(index(offsets[index(vertex)]), index(offsets[index(vertex + 1)])):
            neighbour = integer(neighbours[arc])
            reached = space.reached[index(neighbour)]
            nearer, soon = sources & integer(reached["before"]), integer(reached["soon"])
            # Add the neighbour's path counts for the sources to which it is nearer. To avoid a
            # branch that the processor would mispredict, the load happens even if there is no such
            # source. It then goes to vertex 0, which is in the cache anyway, and adds nothing.
            total = simd.add(total, simd.load(paths, neighbour * (nearer != 0), nearer))
            visits[index(listed)]["vertex"] = neighbour
            listed += (soon == integer(reached["now"])) & (sources & ~soon != 0)
            reached["soon"] = soon | sources
        if simd.has_infinity(total):
            return -1
        simd.store(paths, vertex, sources, total)
    for place in range(index(start), index(end)):
        space.reached[index(visits[place]["vertex"])]["before"] |= visits[place]["sources"]
    return listed


@step
def accumulate(
    offsets: np.ndarray,
    neighbours: np.ndarray,
    weights: np.ndarray,
    unit: float,
    space: BatchSpace,
    start: int,
    end: int,
) -> None:
    """Compute the dependencies of one breadth-first level from those of the next level out."""
    paths, visits = space.paths, space.visits
    for place in range(index(start), index(end)):
        vertex, sources = integer(visits[place]["vertex"]), integer(visits[place]["sources"])
        beyond = simd.load(paths, 0, 0)
        for arc in range(index(offsets[index(vertex)]), index(offsets[index(vertex + 1)])):
            neighbour = integer(neighbours[arc])
            # `further` has the sources from which the neighbour is one hop further away than this
            # vertex. The backward pass has already cleared their bits from the neighbour's
            # `before`.
            further = sources & ~integer(space.reached[index(neighbour)]["before"])
            beyond = simd.add(beyond, simd.load(paths, neighbour * (further != 0), further))
        own = simd.load(paths, vertex, sources)
        dependency = simd.multiply(own, beyond)
        share = simd.divide(simd.add(dependency, weights[index(vertex)]), own)
        simd.store(paths, vertex, sources, share)
        counted = simd.multiply(dependency, simd.load(space.source_weights, 0, sources))
        fractions = simd.multiply(simd.fractional_parts(counted), unit)
        space.totals[index(vertex), 0] += simd.sum_whole_parts(counted)
        space.totals[index(vertex), 1] += simd.sum_whole_parts(fractions)
