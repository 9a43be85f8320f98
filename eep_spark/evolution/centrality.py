"""The paper's four centralities, on a graph in memory.

Sums of fractions are kept in integers, whose order does not matter, so that any number of
threads or Spark tasks gives the same bits.
"""

from typing import NamedTuple

import numpy as np

from eep_spark._utils.errors import EepError
from eep_spark._utils.jit import kernel, step
from eep_spark._utils.threads import parallel_map
from eep_spark.graph.csr import Graph

_ARCS_PER_TASK = 20_000_000  # a fraction of a second, so that Ctrl-C is answered


def neighbourhood_centralities(graph: Graph) -> dict[str, np.ndarray]:
    """Each vertex's ``degree``, ``triangles`` and ``shapley``.

    The Shapley value is that of the first game in Michalak et al., "Efficient Computation of the
    Shapley Value for Game-Theoretic Network Centrality": the sum of 1 / (1 + degree) over a
    vertex and its neighbours.
    """
    degrees = graph.degrees
    unit = fixed_point_unit(int(degrees.max(initial=0)) + 1)
    shares = unit // (1 + degrees)
    return {
        "degree": degrees,
        "triangles": _count_triangles(*_arcs_to_higher_degree(graph)),
        "shapley": (shares + _sum_over_neighbours(graph.offsets, graph.neighbours, shares)) / unit,
    }


def betweenness(graph: Graph, sources: np.ndarray) -> np.ndarray:
    """Each vertex's dependencies, summed over the sources (Brandes's algorithm).

    With every vertex as a source this is twice the betweenness: a path is met from both ends.
    """
    unit = fixed_point_unit(len(sources))
    tasks = min(len(sources), len(sources) * len(graph.neighbours) // _ARCS_PER_TASK) + 1
    totals = np.zeros((2, graph.vertices), np.int64)
    for part, overflowed in parallel_map(
        lambda some: _sum_dependencies(graph.offsets, graph.neighbours, some, unit),
        np.array_split(np.asarray(sources, np.int64), tasks),
    ):
        reject_overflow(overflowed)
        totals += part
    return totals[0] + totals[1] / unit


def fixed_point_unit(terms: int) -> int:
    """The integer that stands for 1, where up to `terms` fractions must add up within 64 bits."""
    return 1 << (62 - terms.bit_length())


def reject_overflow(overflowed: bool) -> None:
    if overflowed:
        raise EepError(
            "two vertices have more than 1e308 shortest paths between them, too many to compute "
            "betweenness; set betweenness to 'none' to leave it out"
        )


def _arcs_to_higher_degree(graph: Graph) -> tuple[np.ndarray, np.ndarray]:
    """Each edge once, from its end of lower degree, which keeps the rows of hubs short."""
    degrees = graph.degrees
    rank = np.argsort(np.argsort(degrees, kind="stable")).astype(np.int32)
    kept = np.flatnonzero(np.repeat(rank, degrees) < rank[graph.neighbours])
    return np.searchsorted(kept, graph.offsets), graph.neighbours[kept]


@kernel
def _count_triangles(offsets: np.ndarray, higher: np.ndarray) -> np.ndarray:
    triangles = np.zeros(len(offsets) - 1, np.int64)
    marked_by = np.full(len(triangles), -1, np.int32)
    for u in range(len(triangles)):
        for v in higher[offsets[u] : offsets[u + 1]]:
            marked_by[v] = u
        for v in higher[offsets[u] : offsets[u + 1]]:
            for w in higher[offsets[v] : offsets[v + 1]]:
                if marked_by[w] == u:
                    triangles[u] += 1
                    triangles[v] += 1
                    triangles[w] += 1
    return triangles


@kernel
def _sum_over_neighbours(
    offsets: np.ndarray, neighbours: np.ndarray, values: np.ndarray
) -> np.ndarray:
    sums = np.zeros(len(values), np.int64)
    for v in range(len(values)):
        for u in neighbours[offsets[v] : offsets[v + 1]]:
            sums[v] += values[u]
    return sums


class _Search(NamedTuple):
    """Scratch space of a breadth-first search."""

    order: np.ndarray  # the vertices reached, nearest first
    distance: np.ndarray  # -1 where not reached
    paths: np.ndarray  # shortest paths from the source
    credit: np.ndarray  # (1 + dependency) / paths


@kernel
def _sum_dependencies(
    offsets: np.ndarray, neighbours: np.ndarray, sources: np.ndarray, unit: int
) -> tuple[np.ndarray, bool]:
    """The sums' whole parts and their fractions, and whether a count of paths overflowed."""
    n = len(offsets) - 1
    totals = np.zeros((2, n), np.int64)
    search = _Search(np.empty(n, np.int32), np.full(n, -1, np.int32), np.empty(n), np.empty(n))
    for source in sources:
        reached = _count_paths(offsets, neighbours, source, search)
        for index in range(reached - 1, 0, -1):
            v = search.order[index]
            if search.paths[v] == np.inf:
                return totals, True
            dependency = _dependency(offsets, neighbours, v, search)
            totals[0, v] += int(dependency)
            totals[1, v] += int((dependency - int(dependency)) * unit)
        for index in range(reached):
            search.distance[search.order[index]] = -1
    return totals, False


# Both steps add in ascending order of neighbour, as spark/tasks/betweenness.py does.
@step
def _count_paths(offsets: np.ndarray, neighbours: np.ndarray, source: int, search: _Search) -> int:
    order, distance, paths, _ = search
    order[0], distance[source] = source, 0
    done, reached = 0, 1
    while done < reached:
        v = order[done]
        level, through = distance[v], 0.0
        for arc in range(offsets[v], offsets[v + 1]):
            u = neighbours[arc]
            if distance[u] < 0:
                order[reached], distance[u] = u, level + 1
                reached += 1
            elif distance[u] < level:
                through += paths[u]
        paths[v] = through if level else 1.0
        done += 1
    return reached


@step
def _dependency(offsets: np.ndarray, neighbours: np.ndarray, v: int, search: _Search) -> float:
    _, distance, paths, credit = search
    level, beyond = distance[v], 0.0
    for arc in range(offsets[v], offsets[v + 1]):
        if distance[neighbours[arc]] > level:
            beyond += credit[neighbours[arc]]
    dependency: float = paths[v] * beyond
    credit[v] = (1 + dependency) / paths[v]
    return dependency
