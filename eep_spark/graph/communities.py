"""Communities by Louvain's method, in a form that does not depend on the vertices' numbers.

See Blondel, Guillaume, Lambiotte and Lefebvre, "Fast unfolding of communities in large networks".
"""

from typing import NamedTuple

import numpy as np

from eep_spark._utils.jit import bare_kernel
from eep_spark.graph.csr import Graph, build_graph

Array = np.ndarray
# Vertices that move at once can swap their communities for ever, so Louvain's sweeps over the
# vertices are limited to this many on each level.
MAX_LOUVAIN_SWEEPS = 20
# Modularity tends to split communities where there are only a few, so merging goes on at lower
# resolutions. If there are at most MAX_FEW_COMMUNITIES, a coarser partition replaces the best so
# far when it has under a third as much edge weight between communities, and saves over half as much
# description length.
RESOLUTIONS, MAX_FEW_COMMUNITIES = (1, 0.5, 0.25), 16


class Communities(NamedTuple):
    """A community for each vertex, and how well these describe the edges."""

    labels: Array
    # The nats by which a planted partition into these communities shortens the description of the
    # graph. For a random graph it is negative.
    saved: float
    inside: float  # The fraction of the total edge weight that lies within communities.


def find_communities(graph: Graph, hashes: Array) -> Communities:
    """Return the communities of a weighted graph.

    `hashes` has a number below 2^24 for each vertex, which sets the order in which vertices move.
    Modularity tends to join small communities in a large graph, so of the levels of Louvain's
    method this returns the one with the shortest description.
    """
    assert graph.weights is not None
    volumes = np.diff(np.append(0, np.cumsum(graph.weights))[graph.offsets])
    masses, total, edges = np.column_stack([volumes, hashes]), int(volumes.sum()), graph.edges
    groups, resolutions = np.arange(graph.vertices), list(RESOLUTIONS)
    levels: list[Communities] = []
    coarser: list[Communities] = []
    while graph.edges and resolutions:
        joined, merged = _local_moves(graph, masses, round(total / resolutions[0]))
        if len(merged) == graph.vertices:
            del resolutions[0]
            continue
        groups, masses, graph = joined[groups], merged, _contracted(graph, joined, len(merged))
        assert graph.weights is not None
        inside = 1 - graph.weights.sum() / total
        saved = _saving(edges, inside, masses[:, 0] / total, groups[volumes > 0])
        if resolutions[0] == 1:
            levels.append(Communities(groups, saved, inside))
        # Skip a partition in which one community has 3/4 or more of the summed weighted degrees.
        elif 4 * masses[:, 0].max() < 3 * total:
            coarser.append(Communities(groups, saved, inside))
    best = max(levels, key=lambda level: level.saved, default=Communities(0 * groups, 0.0, 1.0))
    for level in coarser if best.labels.max() < MAX_FEW_COMMUNITIES else ():
        if 3 * (1 - level.inside) < 1 - best.inside and 2 * level.saved > best.saved > 0:
            best = level
    return best


def _saving(edges: int, inside: float, volume_shares: Array, groups: Array) -> float:
    """Return the nats by which a planted partition shortens the description of the graph.

    That is the saving on the edges, less the cost of stating each vertex's community.
    """
    shares = np.clip([inside, (np.sort(volume_shares) ** 2).sum()], 1e-9, 1 - 1e-9)
    found, chance = np.column_stack([shares, 1 - shares])
    sizes = np.sort(np.unique(groups, return_counts=True)[1])
    listing = -(sizes * np.log(sizes / len(groups))).sum()
    return float(edges * (found * np.log(found / chance)).sum() - listing)


def _local_moves(graph: Graph, masses: Array, total: int) -> tuple[Array, Array]:
    """Move vertices between communities until few move.

    Returns each vertex's community, numbered from 0, and for each community the sums of its
    members' weighted degrees and of their hashes.
    """
    size, arrays = graph.vertices, (graph.offsets, graph.neighbours, graph.weights)
    groups, group_masses, order = np.arange(size), masses.copy(), np.argsort(masses[:, 1])
    scratch = tuple(np.zeros(size, np.int64) for _ in range(3))
    for _ in range(MAX_LOUVAIN_SWEEPS):
        if _sweep(arrays, order, masses, groups, group_masses, scratch, total) <= size // 1000:
            break
    kept, groups = np.unique(groups, return_inverse=True)
    return groups, group_masses[kept]


def _contracted(graph: Graph, groups: Array, count: int) -> Graph:
    """Return the graph with a vertex for each community, and the summed weights between them."""
    assert graph.weights is not None
    groups = groups.astype(np.int32)
    first, second = np.repeat(groups, graph.degrees), groups[graph.neighbours]
    once = first < second
    return build_graph(count, first[once], second[once], graph.weights[once])


@bare_kernel
def _sweep(
    graph: tuple,
    order: Array,
    masses: Array,
    groups: Array,
    group_masses: Array,
    scratch: tuple[Array, ...],
    total: int,
) -> int:
    """Make one sweep of Louvain's local moves, and return the number of vertices that moved.

    `masses` has each vertex's weighted degree and the hash that sets its turn to move, and
    `group_masses` their sums in each community. Vertices with the same hash have no order, so they
    move at once. If two communities offer the same gain and have the same hash, a vertex joins
    neither.
    """
    (offsets, neighbours, amounts), (ties, touched, wanted) = graph, scratch
    moved = first = 0
    for place, vertex in enumerate(order):
        found, own, share = 0, groups[vertex], masses[vertex, 0] / total
        for arc in range(offsets[vertex], offsets[vertex + 1]):
            group = groups[neighbours[arc]]
            if ties[group] == 0 and group != own:
                touched[found], found = group, found + 1
            ties[group] += amounts[arc]
        staying = ties[own] - share * (group_masses[own, 0] - masses[vertex, 0]) + 1e-5
        ceiling, rivals = np.inf, 2
        while rivals > 1:
            best, rivals, wanted[vertex] = staying, 0, own
            for group in touched[:found]:
                gain = ties[group] - share * group_masses[group, 0]
                gain += (group_masses[group, 1] & 0xFFFFF) * 1e-12
                if best < gain < ceiling:
                    best, rivals, wanted[vertex] = gain, 1, group
                elif gain == best:
                    rivals += 1
            ceiling = best
        ties[own] = 0
        for group in touched[:found]:
            ties[group] = 0
        if place + 1 == len(order) or masses[order[place + 1], 1] != masses[vertex, 1]:
            for mover in order[first : place + 1]:
                for column in range(2):
                    group_masses[groups[mover], column] -= masses[mover, column]
                    group_masses[wanted[mover], column] += masses[mover, column]
                moved += groups[mover] != wanted[mover]
                groups[mover] = wanted[mover]
            first = place + 1
    return moved
