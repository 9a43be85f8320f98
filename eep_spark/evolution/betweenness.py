"""Betweenness centrality, after Brandes, "A Faster Algorithm for Betweenness Centrality".

A vertex's *dependency* on a source is the fraction of the shortest paths from that source to a
target that pass through the vertex, summed over all targets. Both engines reduce the graph to its
2-core, and differ only in whether threads or Spark tasks search it.
"""

from collections.abc import Callable
from queue import LifoQueue
from typing import Any

import numpy as np

from eep_spark._utils.errors import EepError
from eep_spark._utils.memory_limits import available
from eep_spark._utils.threads import run_all, thread_count
from eep_spark.evolution import betweenness_batches, betweenness_single
from eep_spark.evolution.betweenness_core import TwoCore, reduce_to_core
from eep_spark.evolution.centrality import fixed_point_unit
from eep_spark.graph.csr import Graph

# Sources are searched in batches only if the mean breadth-first depth is at most this. In a deeper
# graph, such as a road network, two sources are seldom equally far from a vertex, so one search at
# a time is faster.
MAX_DEPTH_FOR_BATCHES = 25

# A search takes the 2-core and `unit`, the integer that stands for 1 in fixed-point sums. For each
# vertex of the core, it returns the Brandes dependencies summed over the sources, as two integers:
# the whole parts, and the fractional parts in multiples of 1 / unit.
CoreSearch = Callable[[TwoCore, int], np.ndarray]


def search_on_threads(core: TwoCore, unit: int) -> np.ndarray:
    """Search the core in this process, on as many threads as have room for their scratch space."""
    shallow = core.mean_depth <= MAX_DEPTH_FOR_BATCHES
    method: Any = betweenness_batches if shallow else betweenness_single
    firsts = range(0, len(core.sources), method.SOURCES_AT_ONCE)
    spaces = [method.new_space(len(core.vertices))]
    threads = min(thread_count(), len(firsts))
    if (room := available()) is not None:
        threads = min(threads, room // sum(array.nbytes for array in spaces[0]))
    spaces += [method.new_space(len(core.vertices)) for _ in range(threads - 1)]
    idle: LifoQueue[Any] = LifoQueue()
    for space in spaces:
        idle.put(space)

    def search(first: int) -> None:
        batch, space = slice(first, first + method.SOURCES_AT_ONCE), idle.get()
        graph = core.offsets, core.neighbours, core.weights
        sources = core.sources[batch], core.source_weights[batch]
        try:
            if not method.add_dependencies(*graph, *sources, float(unit), space):
                # Replace the scratch space, which the overflow has spoilt, because another thread
                # may take it for a search before it sees this error.
                space = method.new_space(len(core.vertices))
                raise too_many_paths()
        finally:
            idle.put(space)

    run_all(search, firsts)
    return np.sum([space.totals for space in spaces], axis=0)


def betweenness(
    graph: Graph, sources: np.ndarray, search: CoreSearch = search_on_threads
) -> np.ndarray:
    """Each vertex's Brandes dependencies, summed over the sources.

    With every vertex as a source, this is twice the betweenness, as a path is found from both ends.
    """
    core, dependencies = reduce_to_core(graph, np.asarray(sources, np.int64))
    if len(core.sources):
        unit = fixed_point_unit(len(sources))
        whole, fraction = search(core, unit).T
        dependencies[core.vertices] = (dependencies[core.vertices] + whole) + fraction / unit
    return dependencies


def too_many_paths() -> EepError:
    return EepError(
        "two vertices have more than 1e308 shortest paths between them, too many to compute "
        "betweenness; set betweenness to 'none' to leave it out"
    )
