"""Sorting vertices by their numbers of neighbours in the active cell, without allocating."""

from typing import NamedTuple

import numpy as np

from eep_spark._utils.jit import index, step

# The radix sort takes this many bits at a time, or fewer when it sorts few vertices.
DIGIT_BITS = 11
MAX_INSERTION_SORT = 24


class MarkedVertices(NamedTuple):
    """Scratch space for the vertices that may leave their cell in the current iteration.

    `vertices` lists them cell by cell, `values` holds their numbers of neighbours in the active
    cell, and `cells` lists each of their cells once. The other arrays serve the radix sort.
    """

    vertices: np.ndarray
    values: np.ndarray
    cells: np.ndarray
    spare_vertices: np.ndarray
    spare_values: np.ndarray
    buckets: np.ndarray


def new_marked(vertices: int, dtype: type) -> MarkedVertices:
    def space(kind: type) -> np.ndarray:
        return np.empty(vertices, kind)

    buckets = np.empty((1 << DIGIT_BITS) + 1, np.int64)
    return MarkedVertices(
        space(np.int32), space(dtype), space(np.int32), space(np.int32), space(dtype), buckets
    )


@step
def sort_marked(marked: MarkedVertices, first: int, last: int) -> None:
    """Sort ``marked.vertices[first:last]`` by their neighbour counts in `marked.values`.

    The sort is stable, so that a cell's members stay in ascending order and are quick to visit.
    """
    values, vertices = marked.values, marked.vertices
    if last - first <= MAX_INSERTION_SORT:
        for unsorted in range(first + 1, last):
            value, vertex, hole = values[unsorted], vertices[unsorted], unsorted
            while hole > first and values[hole - 1] > value:
                values[hole], vertices[hole] = values[hole - 1], vertices[hole - 1]
                hole -= 1
            values[hole], vertices[hole] = value, vertex
        return
    lowest = highest = values[first]
    for item in range(index(first), index(last)):
        lowest = values[item] if values[item] < lowest else lowest
        highest = values[item] if values[item] > highest else highest
    bits = DIGIT_BITS if last - first > 512 else 6
    shift = 0
    while shift < 63 and (highest - lowest) >> shift:
        digits = ((highest - lowest) >> shift) + 1
        mask = (1 << bits) - 1
        buckets = marked.buckets
        used = digits if digits <= mask else mask + 1
        for digit in range(used + 1):
            buckets[digit] = 0
        for item in range(index(first), index(last)):
            buckets[index(((values[item] - lowest) >> shift & mask) + 1)] += 1
        for digit in range(used):
            buckets[digit + 1] += buckets[digit]
        for item in range(index(first), index(last)):
            bucket = index((values[item] - lowest) >> shift & mask)
            target = index(first + buckets[bucket])
            buckets[bucket] += 1
            marked.spare_values[target] = values[item]
            marked.spare_vertices[target] = vertices[item]
        for item in range(index(first), index(last)):
            values[item], vertices[item] = marked.spare_values[item], marked.spare_vertices[item]
        shift += bits
