"""What the page's search box knows."""

import json
from collections.abc import Sequence
from html import escape

import numpy as np
import pyarrow as pa

from eep_spark._utils.arrow import from_numpy
from eep_spark.role_discovery.finding import Findings
from eep_spark.role_discovery.words import counted

# The page holds so many vertices, and fewer where that would pass so many vertices × snapshots.
MAX_VERTICES, MAX_ENTRIES = 100_000, 1_000_000


class Directory:
    """The vertices in the page: all, or those that it names and then those with the most ties."""

    def __init__(
        self, found: Findings, named_rows: np.ndarray, changers: np.ndarray, names: pa.Array | None
    ) -> None:
        """`changers` are rows of ``found.over_time``. `names` has one for each vertex."""
        self._found, population = found, found.population
        # A resumed series has the rows of an earlier run's last snapshot before our own.
        self.earlier_rows = len(found.over_time.labels) - len(found.labels)
        self._total = len(population.everyone)
        named = np.unique(population.who[np.append(named_rows, changers - self.earlier_rows)])
        most = max(min(MAX_VERTICES, MAX_ENTRIES // population.snapshots), len(named))
        self._vertices = np.arange(self._total)
        if self._total > most:
            notable = np.bincount(population.who, found.degrees, self._total)
            notable[named] = np.inf
            self._vertices = np.sort(np.argsort(-notable, kind="stable")[:most])
        self.ids = self._texts(population.everyone.ids)
        self.names = self.ids if names is None else self._texts(names)

    def places_of(self, rows: np.ndarray) -> np.ndarray:
        return np.searchsorted(self._vertices, self._found.population.who[rows])

    def link(self, row: int) -> str:
        """A button with the vertex's name, which looks it up."""
        place = self.places_of(np.array(row))
        name = f"<bdi>{escape(self.names[place])}</bdi>"
        return f'<button class="vertex" data-vertex="{place}">{name}</button>'

    def coverage(self) -> str:
        if len(self.ids) == self._total:
            return f"This page holds all {counted(self._total, 'vertex', 'vertices')}."
        changers = "the clearest changers, " * (self._found.over_time.population.snapshots > 1)
        return (
            f"This page holds the {len(self.ids):,} most notable of {self._total:,} vertices: "
            f"the most typical, {changers}and those with the most ties. "
            "The table of roles has everyone."
        )

    def to_json(self, labels: Sequence[str], peers: np.ndarray | None) -> str:
        """Safe inside a script element. `role` is -1 where a vertex is absent."""
        found, population = self._found, self._found.population
        places = np.full(self._total, -1)
        places[self._vertices] = np.arange(len(self._vertices))
        rows = np.flatnonzero(places[population.who] >= 0)
        grid = np.full((3, population.snapshots, len(self.ids)), -1)
        at = population.snapshots_of(rows), places[population.who[rows]]
        for plane, values in zip(grid, (found.labels, found.degrees, found.misfits), strict=True):
            plane[at] = values[rows]
        if peers is not None:
            peers = np.where(peers < 0, -1, places[peers])[self._vertices]
        sides, own_labels = population.everyone.sides, labels[-population.snapshots :]
        content = {
            "ids": self.ids,
            "names": None if self.names is self.ids else self.names,
            "sides": None if sides is None else sides[self._vertices].tolist(),
            "peers": None if peers is None else peers.tolist(),
            "total": self._total,
            "roles": found.model.names,
            "snapshots": list(zip(population.names, own_labels, strict=True)),
            **dict(zip(("role", "degree", "misfit"), grid.tolist(), strict=True)),
        }
        return json.dumps(content, separators=(",", ":")).replace("<", "\\u003c")

    def _texts(self, values: pa.Array) -> list[str]:
        """Ids are text too, as JavaScript's numbers would round a long integer."""
        return values.take(from_numpy(self._vertices)).cast("large_string").to_pylist()
