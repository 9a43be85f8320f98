"""Reducing a graph to its 2-core, which is all that betweenness needs to search.

The 2-core is what remains when leaves are removed until none is left. Each removed vertex belongs
to a tree that hangs from one vertex of the core. Paths within a tree are unique, so their
contribution to betweenness follows from the sizes of subtrees. The reduction is that of Baglioni et
al., "Fast Exact Computation of Betweenness Centrality in Social Networks", extended here to a
sample of sources.
"""

from typing import NamedTuple

import numpy as np

from eep_spark._utils.jit import bare_kernel, frozen, index, integer
from eep_spark.graph.csr import Graph


class TwoCore(NamedTuple):
    """The 2-core as a graph of its own, with the sources from which to search it.

    Its vertices are numbered by descending degree and then in breadth-first order, so that those
    which are read often, or together, lie together in memory.
    """

    vertices: np.ndarray  # The number that each vertex has in the whole graph.
    offsets: np.ndarray
    neighbours: np.ndarray
    # The number of vertices that each core vertex stands for: itself, and the removed tree that
    # hangs from it.
    weights: np.ndarray
    # The core vertices to search from, in breadth-first order: those that are a source, or have one
    # in the tree that hangs from them.
    sources: np.ndarray
    # For each core vertex to search from, the number of sources in its tree, itself included.
    source_weights: np.ndarray
    mean_depth: float  # The mean distance from the first vertex of a component to the others.


def reduce_to_core(graph: Graph, sources: np.ndarray) -> tuple[TwoCore, np.ndarray]:
    """The 2-core, and each vertex's dependencies from paths that start or end in its own tree."""
    count = graph.vertices
    rows = frozen(graph.offsets, np.int64), frozen(graph.neighbours, np.int32)
    degrees, parent = graph.degrees, np.full(count, -1, np.int32)
    size, own_sources = np.ones(count, np.int64), np.bincount(sources, minlength=count)
    _remove_leaves(*rows, degrees, parent, size, own_sources)
    order, component, depth = np.full((3, count), -1, np.int32)
    _search_components(*rows, order, component, depth)

    # A path runs through a vertex if its ends lie in different branches at that vertex. The
    # branches are the subtree of each child, and the rest of the component.
    all_sources = np.bincount(component[sources], minlength=count)[component]
    from_rest = (all_sources - own_sources) * (size - 1)
    to_others = own_sources * (np.bincount(component)[component] - 1 - size)
    removed = parent >= 0
    in_trees = from_rest + np.bincount(parent[removed], to_others[removed], count)

    order = order[degrees[order] > 0]
    vertices = order[np.argsort(-degrees[order], kind="stable")]
    number = np.full(count, -1, np.int32)
    number[vertices] = np.arange(len(vertices))
    offsets = np.append(0, np.cumsum(degrees[vertices]))
    neighbours = np.empty(offsets[-1], np.int32)
    _renumber_rows(*rows, vertices, number, offsets[:-1].copy(), neighbours)
    roots = order[own_sources[order] > 0]
    mean_depth = depth[order].sum() / max(len(order), 1)
    core = TwoCore(
        vertices, offsets, neighbours, size[vertices], number[roots], own_sources[roots], mean_depth
    )
    return core, in_trees.astype(np.float64)


@bare_kernel
def _remove_leaves(
    offsets: np.ndarray,
    neighbours: np.ndarray,
    degrees: np.ndarray,
    parent: np.ndarray,
    size: np.ndarray,
    sources: np.ndarray,
) -> None:
    """Remove leaves until none is left.

    A removed leaf adds its subtree's numbers of vertices (`size`) and of sources (`sources`) to
    those of its parent.
    """
    for first in range(len(degrees)):
        leaf = first
        while degrees[index(leaf)] == 1:
            arc = offsets[index(leaf)]
            while degrees[index(neighbours[index(arc)])] == 0:
                arc += 1
            above = integer(neighbours[index(arc)])
            parent[index(leaf)], degrees[index(leaf)] = above, 0
            degrees[index(above)] -= 1
            size[index(above)] += size[index(leaf)]
            sources[index(above)] += sources[index(leaf)]
            leaf = above


@bare_kernel
def _search_components(
    offsets: np.ndarray,
    neighbours: np.ndarray,
    order: np.ndarray,
    component: np.ndarray,
    depth: np.ndarray,
) -> None:
    """Search each component breadth first from its lowest vertex, whose number labels the
    component.
    """
    done = reached = integer(0)
    for first in range(len(order)):
        if component[first] < 0:
            order[index(reached)], component[first], depth[first] = first, first, 0
            reached += 1
        while done < reached:
            vertex = integer(order[index(done)])
            for arc in range(index(offsets[index(vertex)]), index(offsets[index(vertex + 1)])):
                neighbour = index(neighbours[arc])
                if component[neighbour] < 0:
                    order[index(reached)], component[neighbour] = neighbour, first
                    depth[neighbour] = depth[index(vertex)] + 1
                    reached += 1
            done += 1


@bare_kernel
def _renumber_rows(
    offsets: np.ndarray,
    neighbours: np.ndarray,
    vertices: np.ndarray,
    number: np.ndarray,
    cursors: np.ndarray,
    renumbered: np.ndarray,
) -> None:
    """Write the 2-core's lists of neighbours, in its own numbering of the vertices.

    Each vertex in turn is appended to its neighbours' lists, so the lists come out sorted.
    """
    for new in range(len(vertices)):
        old = integer(vertices[new])
        for arc in range(index(offsets[index(old)]), index(offsets[index(old + 1)])):
            row = number[index(neighbours[arc])]
            if row >= 0:
                renumbered[index(cursors[index(row)])] = new
                cursors[index(row)] += 1
