"""One graph of a series, with what the study knows of each of its vertices."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from eep_spark.graph.layer_names import layer_measure

if TYPE_CHECKING:
    from eep_spark.graph.protocols import Network

EQUITABLE = "epsilon=0"
DEGREE_PARTITION = "degree"
DEGREE_BANDS = "degree-bands"  # only in the forecast


def partition_name(epsilon: float, relative: float = 0) -> str:
    """What the tables call a partition. As text, it shares a column with ``degree``."""
    return f"epsilon={epsilon}" + f",relative={relative}" * bool(relative)


def measure(network: Network, simple: Network, decimals: int) -> dict[str, np.ndarray]:
    """All centralities except betweenness. `decimals` are those of the weights."""
    found, kind = simple.neighbourhood_centralities(), network.kind
    ties = {"degree": found.pop("degree")}

    def add_layers(name: str, values: np.ndarray) -> None:
        # A lone layer has the name of the whole, which is there already.
        for layer, own in enumerate(values):
            ties.setdefault(layer_measure(kind, layer, name), own)

    add_layers("degree", network.layer_degrees)
    if kind.weighted:
        ties["strength"] = network.strengths.sum(axis=0) / 10.0**decimals
        add_layers("strength", network.strengths / 10.0**decimals)
    return ties | found


@dataclass
class Snapshot:
    name: str
    network: Network  # without directions, relations or weights
    edges: int  # with them, where they count
    centralities: dict[str, np.ndarray]
    cells: dict[str, np.ndarray]  # for each partition's name, every vertex's position
    bands: np.ndarray
    _latest: tuple[np.ndarray, np.ndarray] | None = field(default=None, init=False)

    def centrality(self, name: str) -> np.ndarray:
        """It is 0 in a relation that this snapshot lacks."""
        return self.centralities.get(name, np.broadcast_to(np.int64(0), self.vertices))

    @property
    def vertices(self) -> int:
        return len(self.network.vertices)

    def betweenness(self, sources: np.ndarray) -> np.ndarray:
        """Betweenness, scaled up from the sources as if every vertex were one."""
        # A snapshot's comparisons follow one another, and often have the same sources.
        if self._latest is None or not np.array_equal(self._latest[0], sources):
            scale = self.vertices / (2 * len(sources))
            self._latest = sources, self.network.betweenness(sources) * scale
        return self._latest[1]

    def mean_degrees(self, partition: str) -> np.ndarray:
        cells = self.cells[partition]
        return np.bincount(cells, self.centralities["degree"]) / np.bincount(cells)

    def partition_sizes(self) -> list[dict[str, Any]]:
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
