"""What the page's search box knows."""

import json

import numpy as np

from eep_spark.analysis.roles.finding import Findings
from eep_spark.core.arrow import from_numpy

# The page holds so many vertices, and fewer where that would pass so many vertices × snapshots.
MOST_VERTICES, MOST_ENTRIES = 100_000, 1_000_000


class Directory:
    """The vertices in the page: all, or those that it names and then those with the most ties."""

    def __init__(self, found: Findings, named_rows: np.ndarray) -> None:
        self._found, population = found, found.population
        self.total = len(population.everyone)
        named = np.unique(population.who[named_rows])
        most = max(min(MOST_VERTICES, MOST_ENTRIES // population.snapshots), len(named))
        self._vertices = np.arange(self.total)
        if self.total > most:
            notable = np.bincount(population.who, found.degrees, self.total)
            notable[named] = np.inf
            self._vertices = np.sort(np.argsort(-notable, kind="stable")[:most])
        # JavaScript's numbers would round a long integer.
        chosen = population.everyone.ids.take(from_numpy(self._vertices))
        self.ids: list[str] = chosen.cast("large_string").to_pylist()
        sides = population.everyone.sides
        self.sides = None if sides is None else sides[self._vertices].tolist()

    def place_of(self, row: int) -> int:
        return int(np.searchsorted(self._vertices, self._found.population.who[row]))

    def to_json(self, **more: object) -> str:
        """Safe inside a script element. `role` is -1 where a vertex is absent."""
        found, population = self._found, self._found.population
        places = np.full(self.total, -1)
        places[self._vertices] = np.arange(len(self._vertices))
        rows = np.flatnonzero(places[population.who] >= 0)
        grid = np.full((3, population.snapshots, len(self.ids)), -1)
        at = population.snapshots_of(rows), places[population.who[rows]]
        for layer, values in zip(grid, (found.labels, found.degrees, found.misfits), strict=True):
            layer[at] = values[rows]
        layers = dict(zip(("role", "degree", "misfit"), grid.tolist(), strict=True))
        content = {"ids": self.ids, "sides": self.sides, "total": self.total, **layers, **more}
        return json.dumps(content, separators=(",", ":")).replace("<", "\\u003c")
