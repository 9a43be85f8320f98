"""One snapshot of a study, with the centralities and the positions of its vertices."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from eep_spark.graph.layer_names import layer_measure

if TYPE_CHECKING:
    from eep_spark.graph.protocols import Network

EQUITABLE = "epsilon=0"
DEGREE_PARTITION = "degree"
# The name of the baseline partition that bins vertices by log degree. Only the forecast uses it.
DEGREE_BANDS = "degree-bands"


def partition_name(epsilon: float, relative: float = 0) -> str:
    """Return a partition's name in the tables. It is text, because the baselines have no ε."""
    return f"epsilon={epsilon}" + f",relative={relative}" * bool(relative)


def measure_centralities(network: Network, simple: Network, decimals: int) -> dict[str, np.ndarray]:
    """Return all centralities except betweenness, by name.

    `simple` is the network without directions, relations and weights. The network's weights are
    the user's times 10 to the power `decimals`.
    """
    found, kind = simple.neighbourhood_centralities(), network.kind
    ties = {"degree": found.pop("degree")}

    def add_layers(name: str, values: np.ndarray) -> None:
        # Add the measure of each layer, such as "in_degree". If the only layer's name is plain
        # "degree" or "strength", the total that already has that name is kept.
        for layer, own in enumerate(values):
            ties.setdefault(layer_measure(kind, layer, name), own)

    add_layers("degree", network.layer_degrees)
    if kind.weighted:
        ties["strength"] = network.strengths.sum(axis=0) / 10.0**decimals
        add_layers("strength", network.strengths / 10.0**decimals)
    return ties | found


@dataclass
class MeasuredSnapshot:
    name: str
    network: Network  # This is the graph without directions, relations or weights.
    # The number of edges, where each direction and relation between two vertices is a separate
    # edge.
    edges: int
    centralities: dict[str, np.ndarray]
    cells: dict[str, np.ndarray]  # Every vertex's position, for each partition by name.
    # Each vertex's bin of log degree, which the forecast uses as a baseline partition.
    bands: np.ndarray
    # The last betweenness that was computed is kept here, with its sources.
    _latest: tuple[np.ndarray, np.ndarray] | None = field(default=None, init=False)

    def centrality(self, name: str) -> np.ndarray:
        """Return a centrality of every vertex. It is 0 in a relation that the snapshot lacks."""
        return self.centralities.get(name, np.broadcast_to(np.int64(0), self.vertices))

    @property
    def vertices(self) -> int:
        return len(self.network.vertices)

    def betweenness(self, sources: np.ndarray) -> np.ndarray:
        """Return the betweenness from these sources, scaled up to that from all vertices."""
        # The result is kept, because a snapshot's next comparison often has the same sources.
        if self._latest is None or not np.array_equal(self._latest[0], sources):
            scale = self.vertices / (2 * len(sources))
            self._latest = sources, self.network.betweenness(sources) * scale
        return self._latest[1]

    def mean_degrees(self, partition: str) -> np.ndarray:
        """Return the mean degree of the members of each position."""
        cells = self.cells[partition]
        return np.bincount(cells, self.centralities["degree"]) / np.bincount(cells)

    def partition_sizes(self) -> list[dict[str, Any]]:
        """Return this snapshot's rows of the table `partitions`."""
        sizes = {name: np.bincount(cells) for name, cells in self.cells.items()}
        return [
            {
                "snapshot": self.name,
                "partition": name,
                "positions": len(members),
                "singletons": np.count_nonzero(members == 1),
                "largest": members.max(),
            }
            for name, members in sizes.items()
        ]
