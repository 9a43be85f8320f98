"""The vertices of a series. A vertex has one *row* for each snapshot that it is in."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np
import pyarrow as pa

from eep_spark._utils.arrow import from_numpy, texts
from eep_spark.graph.ids import encode
from eep_spark.graph.vertices import Vertices


class Snapshot(NamedTuple):
    """The size and the period of one snapshot."""

    # The snapshot's period or file as users see it, such as {"until": "2024-01-31"}.
    origin: dict[str, str]
    vertices: int
    edges: int
    # The first and the last time of the snapshot's period. `first` is None in a cumulative series,
    # and both are None for a snapshot that is a file of its own.
    first: float | None = None
    last: float | None = None
    # The fraction of the snapshot's period that lies between the earliest and the latest time in
    # the input.
    covered: float = 1.0
    # The number of periods without an edge that were left out just before this snapshot.
    skipped: int = 0

    @property
    def cumulative(self) -> bool:
        return self.first is None and self.last is not None

    def fresh_after(self, before: "Snapshot") -> float:
        """Return the fraction of this snapshot's period that `before` does not overlap."""
        if self.last is None or before.last is None:
            return 1.0
        if self.first is None:
            return 0.0
        return min((self.last - before.last) / max(self.last - self.first, 1e-300), 1.0)


@dataclass(frozen=True, eq=False)
class Population:
    """The rows of all snapshots, one snapshot after the other, and the vertex of each row."""

    # The distinct vertices of all the snapshots.
    everyone: Vertices
    who: np.ndarray  # The vertex of each row, as its number in `everyone`.
    # The index of each snapshot's first row, followed by the total number of rows.
    bounds: np.ndarray
    dates: list[str] | None = None  # The end of each snapshot, if the series was cut by time.
    skipped: int = 0  # The number of snapshots that come before these, as in a resumed series.

    @classmethod
    def of(
        cls, snapshots: Sequence[Vertices], dates: list[str] | None = None, skipped: int = 0
    ) -> Self:
        bounds = np.cumsum([0, *map(len, snapshots)])
        if len(snapshots) == 1:
            return cls(snapshots[0], np.arange(bounds[1], dtype=np.int32), bounds, dates, skipped)
        split = zip(*map(_by_side, snapshots), strict=True)
        sides = [encode([pa.chunked_array([ids]) for ids in side]) for side in split]
        firsts = 0, len(sides[0][0])
        who = [
            numbers[snapshot] + np.int32(first)
            for snapshot in range(len(snapshots))
            for (_, numbers), first in zip(sides, firsts, strict=False)
        ]
        everyone = Vertices.of_sides([ids for ids, _ in sides])
        return cls(everyone, np.concatenate(who), bounds, dates, skipped)

    def from_snapshot(self, first: int) -> "Population":
        """Return the population of snapshots from index `first` on, with only their vertices."""
        if not first:
            return self
        who, present = self.who[self.bounds[first] :], np.zeros(len(self.everyone), bool)
        present[who] = True
        numbers = np.cumsum(present, dtype=np.int32) - np.int32(1)
        everyone, bounds = subset(self.everyone, np.flatnonzero(present)), self.bounds[first:]
        dates = self.dates and self.dates[first:]
        return Population(everyone, numbers[who], bounds - bounds[0], dates, self.skipped + first)

    @property
    def snapshots(self) -> int:
        return len(self.bounds) - 1

    @property
    def names(self) -> list[str]:
        return [f"G{self.skipped + number + 1}" for number in range(self.snapshots)]

    @property
    def spans(self) -> list[slice]:
        return [slice(*bounds) for bounds in pairwise(self.bounds)]

    @property
    def sides(self) -> np.ndarray:
        """The side of each row in a two-mode graph, as 0 or 1. In other graphs, 0."""
        first_side = self.everyone.first_side
        return (self.who >= (len(self.everyone) if first_side is None else first_side)).view(
            np.uint8
        )

    def dated(self, table: pa.Table, **snapshots: np.ndarray) -> pa.Table:
        """Append columns with the end dates of snapshots, if the series was cut by time.

        Each keyword names a new column, and its value has a snapshot's index for each row of
        `table`.
        """
        for column, chosen in snapshots.items() if self.dates is not None else ():
            table = table.append_column(column, texts(self.dates or [], chosen))
        return table

    def latest_rows(self) -> np.ndarray:
        """Return each vertex's row in the last snapshot that it is in."""
        rows = np.empty(len(self.everyone), np.int64)
        for span in self.spans:
            rows[self.who[span]] = np.arange(span.start, span.stop)
        return rows

    def snapshots_of(self, rows: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.bounds, rows, side="right") - 1

    @cached_property
    def links(self) -> tuple[np.ndarray, np.ndarray]:
        """Pairs of rows that are the same vertex in two consecutive snapshots.

        The first array has the earlier row of each pair, and the second has the later row.
        """
        latest = np.full(len(self.everyone), -1)
        earlier, later = [np.empty(0, np.int64)], [np.empty(0, np.int64)]
        for before, span in pairwise(self.spans):
            latest[self.who[before]] = np.arange(before.start, before.stop)
            rows = latest[self.who[span]]
            stayed = np.flatnonzero(rows >= before.start)
            earlier.append(rows[stayed])
            later.append(stayed + span.start)
        return np.concatenate(earlier), np.concatenate(later)

    def table(self, rows: np.ndarray | None = None, /, **columns: Any) -> pa.Table:
        """Build a table of these rows, or of all, with the vertex ``id`` and the given columns.

        A two-mode graph adds ``side``, a series adds ``snapshot``, and one cut by time adds
        ``date``.
        """
        if self.snapshots == 1 and not self.skipped:
            return self.everyone.table(rows, **columns)
        rows = np.arange(len(self.who)) if rows is None else rows
        snapshots = self.snapshots_of(rows)
        table = self.everyone.table(
            self.who[rows], **columns, snapshot=texts(self.names, snapshots)
        )
        return self.dated(table, date=snapshots)


def subset(vertices: Vertices, chosen: np.ndarray) -> Vertices:
    """Return the vertices with the chosen numbers, which must be ascending."""
    cut = None if vertices.first_side is None else int(np.searchsorted(chosen, vertices.first_side))
    return Vertices(vertices.ids.take(from_numpy(chosen)), cut)


def _by_side(vertices: Vertices) -> list[pa.Array]:
    cut = vertices.first_side
    return [vertices.ids] if cut is None else [vertices.ids[:cut], vertices.ids[cut:]]


def table_of(**columns: Any) -> pa.Table:
    """Build a table from numpy and Arrow arrays. A column that is None is left out."""
    kept = {name: column for name, column in columns.items() if column is not None}
    arrays = [from_numpy(c) if isinstance(c, np.ndarray) else c for c in kept.values()]
    return pa.Table.from_arrays(arrays, list(kept))
