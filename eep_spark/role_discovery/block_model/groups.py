"""Groups, such as teams or offices, across which the same roles recur."""

import numpy as np

from eep_spark.graph.communities import Communities, find_communities
from eep_spark.graph.csr import build_graph
from eep_spark.role_discovery.block_model.observations import MAX_COLLECTED_ARCS, TieReader

# Before its communities are found, a large graph is thinned to about this many ties for each row,
# which bounds the driver's memory.
MIN_KEPT_TIES = 4


def find_groups(reader: TieReader) -> Communities:
    """Return the communities of all snapshots added together, with the largest numbered 0."""
    data = reader.data
    kept = max(MAX_COLLECTED_ARCS / len(data.who), MIN_KEPT_TIES)
    chances = kept / np.maximum(data.adjacency.degrees, 1)
    rows, others, amounts, _ = reader.select(chances, reader.hashes[data.who])
    graph = build_graph(len(data.sides), data.who[rows], data.who[others], amounts.astype(np.int64))
    del rows, others, amounts
    found = find_communities(graph, (reader.hashes >> np.uint64(40)).astype(np.int64))
    labels = np.where(graph.degrees > 0, found.labels, -1)
    return found._replace(labels=by_size(labels, reader.hashes))


def by_size(groups: np.ndarray, hashes: np.ndarray) -> np.ndarray:
    """Renumber the vertices' groups from 0, the largest first. A vertex without one gets -1."""
    numbered, known = np.full(len(groups), -1, np.int32), groups >= 0
    _, places, sizes = np.unique(groups[known], return_inverse=True, return_counts=True)
    keys = np.bincount(places, (hashes[known] >> np.uint64(40)).astype(float))
    numbered[known] = np.argsort(np.lexsort((keys, -sizes)))[places]
    return numbered
