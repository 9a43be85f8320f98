"""Who is who across snapshots. Side by side, a vertex has a row for each snapshot that it is in."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np
import pyarrow as pa

from eep_spark.core.arrow import cut_text, from_numpy
from eep_spark.core.ids import encode
from eep_spark.core.vertices import Vertices


@dataclass(frozen=True, eq=False)
class Population:
    everyone: Vertices
    who: np.ndarray  # each row's number in `everyone`
    bounds: np.ndarray  # each snapshot's first row, and then the number of rows

    @classmethod
    def of(cls, snapshots: Sequence[Vertices]) -> Self:
        bounds = np.cumsum([0, *map(len, snapshots)])
        if len(snapshots) == 1:
            return cls(snapshots[0], np.arange(bounds[1], dtype=np.int32), bounds)
        split = zip(*map(_by_side, snapshots), strict=True)
        sides = [encode([pa.chunked_array([ids]) for ids in side]) for side in split]
        firsts = 0, len(sides[0][0])
        who = [
            numbers[snapshot] + np.int32(first)
            for snapshot in range(len(snapshots))
            for (_, numbers), first in zip(sides, firsts, strict=False)
        ]
        return cls(Vertices.of_sides([ids for ids, _ in sides]), np.concatenate(who), bounds)

    @property
    def snapshots(self) -> int:
        return len(self.bounds) - 1

    @property
    def names(self) -> list[str]:
        return [f"G{number + 1}" for number in range(self.snapshots)]

    @property
    def spans(self) -> list[slice]:
        return [slice(*bounds) for bounds in pairwise(self.bounds)]

    def snapshots_of(self, rows: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.bounds, rows, side="right") - 1

    @cached_property
    def links(self) -> tuple[np.ndarray, np.ndarray]:
        """The earlier and the later row of each vertex that is in two consecutive snapshots."""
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
        """``id``, the given columns, and any ``snapshot`` and ``side``, for all rows or some."""
        if self.snapshots == 1:
            return self.everyone.table(rows, **columns)
        rows = np.arange(len(self.who)) if rows is None else rows
        snapshot = texts(self.names, self.snapshots_of(rows))
        return self.everyone.table(self.who[rows], **columns, snapshot=snapshot)


def _by_side(vertices: Vertices) -> list[pa.Array]:
    cut = vertices.first_side
    return [vertices.ids] if cut is None else [vertices.ids[:cut], vertices.ids[cut:]]


def texts(values: Sequence[str], chosen: np.ndarray | None = None) -> pa.Array:
    """A column of text. pa.array would import pandas."""
    encoded = [value.encode() for value in values]
    column = cut_text(b"".join(encoded), np.cumsum([0, *map(len, encoded)]))
    return column if chosen is None else column.take(from_numpy(chosen))


def table_of(**columns: Any) -> pa.Table:
    """From numpy and Arrow arrays. A column that is None is left out."""
    kept = {name: column for name, column in columns.items() if column is not None}
    arrays = [from_numpy(c) if isinstance(c, np.ndarray) else c for c in kept.values()]
    return pa.Table.from_arrays(arrays, list(kept))
