"""One graph of a series, with what the study knows of each of its vertices."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from eep_spark.engine import Network

DEGREE_PARTITION = "degree"


def partition_name(epsilon: int) -> str:
    """What the tables call a partition. As text, it shares a column with ``degree``."""
    return f"epsilon={epsilon}"


@dataclass
class Snapshot:
    name: str
    network: Network
    centralities: dict[str, np.ndarray]
    cells: dict[str, np.ndarray]  # for each partition's name, every vertex's position
    _latest: tuple[np.ndarray, np.ndarray] | None = field(default=None, init=False)

    @property
    def vertices(self) -> int:
        return len(self.network.vertices.ids)

    def betweenness(self, sources: np.ndarray) -> np.ndarray:
        """Betweenness, scaled up from the sources as if every vertex were one."""
        # A snapshot's comparisons follow one another, and often have the same sources.
        if self._latest is None or not np.array_equal(self._latest[0], sources):
            scale = self.vertices / (2 * len(sources))
            self._latest = sources, self.network.betweenness(sources) * scale
        return self._latest[1]

    def size(self) -> dict[str, Any]:
        return {"snapshot": self.name, "vertices": self.vertices, "edges": self.network.edges}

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
