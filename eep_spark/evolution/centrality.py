"""The centralities that depend only on a vertex's neighbourhood, for a graph in memory.

Sums of fractions are kept as fixed-point integers. The order of such a sum does not matter, so any
number of threads or Spark tasks gives the same bits.
"""

import numpy as np

from eep_spark._utils.jit import bare_kernel, index, integer
from eep_spark.graph.csr import Graph


def neighbourhood_centralities(graph: Graph) -> dict[str, np.ndarray]:
    """Each vertex's ``degree``, ``triangles`` and ``shapley``.

    The Shapley value is that of the first game in Michalak et al., "Efficient Computation of the
    Shapley Value for Game-Theoretic Network Centrality": the sum of 1 / (1 + degree) over a
    vertex and its neighbours.
    """
    degrees = graph.degrees
    unit = fixed_point_unit(int(degrees.max(initial=0)) + 1)
    shares = unit // (1 + degrees)
    # Each vertex's sum over its neighbours is a difference of two entries of a cumulative sum. The
    # cumulative sum may overflow int64, which leaves those differences exact.
    running = np.zeros(len(graph.neighbours) + 1, np.int64)
    np.cumsum(shares.take(graph.neighbours, out=running[1:], mode="clip"), out=running[1:])
    shapley = (shares + np.diff(running[graph.offsets])) / unit
    del running
    triangles, marked_by = np.zeros(graph.vertices, np.int64), np.full(graph.vertices, -1, np.int32)
    _count_triangles(*_arcs_to_higher_degree(graph), marked_by, triangles)
    return {"degree": degrees, "triangles": triangles, "shapley": shapley}


def fixed_point_unit(terms: int) -> int:
    """The integer that stands for 1, where up to `terms` fractions must add up within 64 bits."""
    return 1 << (62 - terms.bit_length())


def _arcs_to_higher_degree(graph: Graph) -> tuple[np.ndarray, np.ndarray]:
    """Sparse rows that list each edge at its end of lower degree, so that hubs have short rows."""
    degrees = graph.degrees
    rank = np.argsort(np.argsort(degrees, kind="stable")).astype(np.int32)
    kept = np.flatnonzero(np.repeat(rank, degrees) < rank[graph.neighbours])
    return np.searchsorted(kept, graph.offsets), graph.neighbours[kept]


@bare_kernel
def _count_triangles(
    offsets: np.ndarray, higher: np.ndarray, marked_by: np.ndarray, triangles: np.ndarray
) -> None:
    """Find each triangle once, from its corner of lowest degree, and count it at all three."""
    for first in range(len(triangles)):
        start, end = index(offsets[first]), index(offsets[first + 1])
        for arc in range(start, end):
            marked_by[index(higher[arc])] = first
        for arc in range(start, end):
            second = integer(higher[arc])
            for onward in range(index(offsets[index(second)]), index(offsets[index(second + 1)])):
                third = index(higher[onward])
                if marked_by[third] == first:
                    triangles[first] += 1
                    triangles[index(second)] += 1
                    triangles[third] += 1
