"""Brandes's algorithm from one source at a time, which is the faster way in a deep graph.

It gives the same bits as `betweenness_batches`, and its kernel takes the same arguments.
"""

from typing import NamedTuple

import numpy as np

from eep_spark._utils.jit import bare_kernel, index, integer, step

SOURCES_AT_ONCE = 1


class SingleSpace(NamedTuple):
    """The scratch arrays for one thread's breadth-first searches."""

    order: np.ndarray  # The vertices that have been reached, nearest first.
    level: np.ndarray  # Each vertex's distance from the source plus 1, or 0 if not reached.
    # In Brandes's forward pass, this holds the number of shortest paths from the source to each
    # vertex. The backward pass replaces it by (the number of vertices that the vertex stands for in
    # the 2-core + its dependency) / that number of paths.
    paths: np.ndarray
    # Each vertex's dependencies summed over the sources so far, in two columns: the whole parts,
    # and the fractional parts in fixed point.
    totals: np.ndarray


def new_space(vertices: int) -> SingleSpace:
    order, level = np.zeros((2, vertices), np.int32)
    return SingleSpace(order, level, np.empty(vertices), np.zeros((vertices, 2), np.int64))


@bare_kernel
def add_dependencies(
    offsets: np.ndarray,
    neighbours: np.ndarray,
    weights: np.ndarray,
    sources: np.ndarray,
    source_weights: np.ndarray,
    unit: float,
    space: SingleSpace,
) -> bool:
    """Add each vertex's dependency on the one source to `space.totals`.

    Return False if a number of shortest paths was too large for a float.
    """
    order, level, paths, totals = space
    reached = count_paths(offsets, neighbours, sources[0], space)
    for place in range(reached - 1, 0, -1):
        vertex = integer(order[index(place)])
        own, own_level, beyond = paths[index(vertex)], level[index(vertex)], 0.0
        if own == np.inf:
            return False
        for arc in range(index(offsets[index(vertex)]), index(offsets[index(vertex + 1)])):
            if level[index(neighbours[arc])] > own_level:
                beyond += paths[index(neighbours[arc])]
        dependency = own * beyond
        paths[index(vertex)] = (dependency + weights[index(vertex)]) / own
        counted = dependency * source_weights[0]
        totals[index(vertex), 0] += integer(counted)
        totals[index(vertex), 1] += integer((counted - integer(counted)) * unit)
    for place in range(reached):
        level[index(order[place])] = 0
    return True


@step
def count_paths(
    offsets: np.ndarray, neighbours: np.ndarray, source: int, space: SingleSpace
) -> int:
    """Search breadth first, count the shortest paths, and return the number of vertices reached."""
    order, level, paths, _ = space
    order[0], level[source] = source, 1
    done, reached = integer(0), integer(1)
    while done < reached:
        vertex = integer(order[index(done)])
        own_level, total = level[index(vertex)], 0.0 if done else 1.0
        for arc in range(index(offsets[index(vertex)]), index(offsets[index(vertex + 1)])):
            neighbour = index(neighbours[arc])
            if level[neighbour] == 0:
                order[index(reached)], level[neighbour] = neighbour, own_level + 1
                reached += 1
            elif level[neighbour] < own_level:
                total += paths[neighbour]
        paths[index(vertex)] = total
        done += 1
    return reached
