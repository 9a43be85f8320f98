"""The ids by which users know the vertices 0 to n - 1."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark._utils.arrow import from_numpy, single
from eep_spark._utils.errors import EepError
from eep_spark.graph.ids import find


@dataclass(frozen=True)
class Vertices:
    """The ids in ascending order. A two-mode graph lists those of side 1 and then of side 2."""

    ids: pa.Array  # Each vertex's id, as int64 or large_string.
    # This many vertices are on side 1. It is None in a one-mode graph.
    first_side: int | None = None

    @classmethod
    def of_sides(cls, sides: list[pa.Array]) -> Self:
        """Make the vertices from one array of sorted ids, or from one for each of two sides."""
        return cls(sides[0]) if len(sides) == 1 else cls(pa.concat_arrays(sides), len(sides[0]))

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def sides(self) -> np.ndarray | None:
        """Each vertex's side, 1 or 2."""
        if self.first_side is None:
            return None
        return np.repeat([1, 2], [self.first_side, len(self) - self.first_side])

    def table(self, chosen: np.ndarray | None = None, /, **columns: Any) -> pa.Table:
        """Make a table with a row for each vertex, or for each vertex number in `chosen`.

        Its columns are ``id``, the given `columns` and, in a two-mode graph, ``side``.
        """
        columns = {
            "id": self.ids if chosen is None else self.ids.take(from_numpy(chosen)),
            **columns,
        }
        if (sides := self.sides) is not None:
            columns["side"] = sides if chosen is None else sides[chosen]
        arrays = [from_numpy(c) if _is_numeric(c) else c for c in columns.values()]
        return pa.Table.from_arrays(arrays, list(columns))

    def rows_in(self, table: pa.Table) -> np.ndarray:
        """Each vertex's row in a table with ``id`` and perhaps ``side``, or -1 if it has none."""
        has_sides = "side" in table.column_names
        if self.first_side is None:
            if has_sides and len(table["id"].unique()) < len(table):
                raise EepError(
                    "the table has ids on both sides, as for a two-mode graph: give --bipartite"
                )
            return find(self.ids, table["id"])
        sides = self.ids[: self.first_side], self.ids[self.first_side :]
        if not has_sides:
            if (twice := find(*sides) >= 0).any():
                raise EepError(
                    f"the id {sides[0][int(twice.argmax())].as_py()!r} is on both sides of this "
                    "two-mode graph, so the table needs a column side, of 1 or 2"
                )
            return find(self.ids, table["id"])
        found = []
        for side, ids in enumerate(sides, 1):
            rows = np.flatnonzero(single(pc.equal(table["side"], side)))
            found.append(np.append(rows, -1)[find(ids, table["id"].take(rows))])
        return np.concatenate(found)


def _is_numeric(column: Any) -> bool:
    return isinstance(column, np.ndarray) and column.dtype.kind in "biuf"
