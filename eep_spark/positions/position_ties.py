"""The passes over a graph that count the ties of positions, for a blockmodel or an embedding."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from eep_spark.graph import tie_counts
from eep_spark.graph.drawable_ties import Arcs, collect_arcs
from eep_spark.graph.protocols import MAX_COLLECTED, Network, check_collected


class DrawableGraph(NamedTuple):
    """The vertices and ties of a graph that is small enough to draw."""

    ids: pa.Array
    labels: np.ndarray
    arcs: Arcs


def drawable_graph(network: Network, labels: np.ndarray) -> DrawableGraph | None:
    arcs = collect_arcs(network, slice(0, len(labels)))
    return None if arcs is None else DrawableGraph(network.vertices.ids, labels, arcs)


def count_cell_ties(network: Network, labels: np.ndarray, positions: int) -> tie_counts.CellTies:
    """Count the ties between each pair of positions."""
    if positions**2 > MAX_COLLECTED:
        _check_size(network, "a blockmodel of so many positions")
    return tie_counts.merge(network.scan("counting ties", tie_counts.all_cell_ties, labels))


def count_degree_vectors(network: Network, labels: np.ndarray) -> tie_counts.DegreeVectors:
    """Count each vertex's ties to each position. The entries are ordered by layer and vertex."""
    _check_size(network, "the embedding")
    everyone = np.ones(len(labels), np.bool_)
    parts = network.scan("counting ties", tie_counts.degree_vectors, labels, everyone)
    vectors = tie_counts.join(parts)
    return tie_counts.take(vectors, np.lexsort((vectors.vertex, vectors.layer)))


def _check_size(network: Network, result: str) -> None:
    """On Spark, refuse to collect `result` if the graph has too many edges for the driver.

    The result may be as large as the edge list. `result` is its name in the error message.
    """
    if network.graph is None:
        check_collected(network.rows, f"{result} is collected")
