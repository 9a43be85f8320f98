"""Groups, such as teams: communities by Louvain's method, in a form that does not depend on ids.

See Blondel, Guillaume, Lambiotte and Lefebvre, "Fast unfolding of communities in large networks".
"""

import numpy as np

from eep_spark.graph.csr import Graph, build_graph
from eep_spark.role_discovery.block_model import loops
from eep_spark.role_discovery.block_model.observations import MAX_COLLECTED_ARCS, TieReader

# A large graph is thinned to about so many ties for each row, which bounds the driver's memory.
MIN_KEPT_TIES = 4
MAX_LOUVAIN_SWEEPS = 20


def find_groups(reader: TieReader) -> tuple[np.ndarray, float]:
    """Return each vertex's group, and the nats that the groups save.

    Modularity joins small groups in a large graph. So of Louvain's levels, this takes the one with
    the shortest description as a planted partition.
    """
    data, size = reader.data, len(reader.data.sides)
    kept = max(MAX_COLLECTED_ARCS / len(data.who), MIN_KEPT_TIES)
    chances = kept / np.maximum(data.adjacency.degrees, 1)
    rows, others, amounts = reader.select(chances, reader.hashes[data.who])
    graph = build_graph(size, data.who[rows], data.who[others], amounts.astype(np.int64))
    assert graph.weights is not None
    volumes = np.diff(np.append(0, np.cumsum(graph.weights))[graph.offsets])
    masses = np.column_stack([volumes, (reader.hashes >> np.uint64(40)).astype(np.int64)])
    groups, total, ties = np.arange(size), max(int(volumes.sum()), 1), graph.edges
    best = np.zeros(size, np.int64), 0.0
    while graph.edges:
        joined, masses = _local_moves(graph, masses, total)
        if len(masses) == graph.vertices:
            break
        groups, graph = joined[groups], _contracted(graph, joined, len(masses))
        assert graph.weights is not None
        inside = np.clip(
            [1 - graph.weights.sum() / total, (np.sort(masses[:, 0] / total) ** 2).sum()],
            1e-9,
            1 - 1e-9,
        )
        found, chance = np.column_stack([inside, 1 - inside])
        sizes = np.sort(np.bincount(groups[volumes > 0]))
        sizes = sizes[sizes > 0]
        saved = (
            ties * (found * np.log(found / chance)).sum()
            + (sizes * np.log(sizes / sizes.sum())).sum()
        )
        if saved > best[1] or not best[0].any():
            best = groups, float(saved)
    return by_size(np.where(volumes > 0, best[0], -1), reader.hashes), best[1]


def _local_moves(graph: Graph, masses: np.ndarray, total: int) -> tuple[np.ndarray, np.ndarray]:
    """Move vertices until few move. Return their groups, from 0, and the groups' masses."""
    size = graph.vertices
    groups, group_masses, order = np.arange(size), masses.copy(), np.argsort(masses[:, 1])
    arrays = graph.offsets, graph.neighbours, graph.weights
    scratch = tuple(np.zeros(size, np.int64) for _ in range(3))
    for _ in range(MAX_LOUVAIN_SWEEPS):
        moved = loops.move_vertices(
            arrays, order, masses, groups, group_masses, scratch, float(total)
        )
        if moved <= size // 1000:
            break
    kept, groups = np.unique(groups, return_inverse=True)
    return groups, group_masses[kept]


def _contracted(graph: Graph, groups: np.ndarray, count: int) -> Graph:
    """Return the graph of the ties between the groups."""
    assert graph.weights is not None
    groups = groups.astype(np.int32)
    first, second = np.repeat(groups, graph.degrees), groups[graph.neighbours]
    once = first < second
    return build_graph(count, first[once], second[once], graph.weights[once])


def by_size(groups: np.ndarray, hashes: np.ndarray) -> np.ndarray:
    """Number the groups from 0, the largest first. A negative number means none, and becomes -1."""
    numbered, known = np.full(len(groups), -1, np.int32), groups >= 0
    _, places, sizes = np.unique(groups[known], return_inverse=True, return_counts=True)
    keys = np.bincount(places, (hashes[known] >> np.uint64(40)).astype(float))
    numbered[known] = np.argsort(np.lexsort((keys, -sizes)))[places]
    return numbered
