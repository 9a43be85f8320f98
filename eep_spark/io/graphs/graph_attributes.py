"""The attributes that a graph file or object gives its edges and vertices."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa

from eep_spark._utils.arrow import from_numpy
from eep_spark.io.objects.values import to_arrow

Record: TypeAlias = Mapping[Any, Any]
_COORDINATES, _GEPHIS_LOOKS = {"x", "y", "z"}, {"r", "g", "b", "size"}


@dataclass(frozen=True)
class _RecordColumn:
    """One attribute's values across a list of dicts, looked up only when a slice is taken."""

    records: Sequence[Record]
    key: Any
    default: Any

    def __getitem__(self, rows: slice) -> list[Any]:
        return [record.get(self.key, self.default) for record in self.records[rows]]


Values: TypeAlias = pa.Array | Sequence[Any] | np.ndarray | _RecordColumn


def columns_of(records: Sequence[Record], defaults: Record) -> dict[str, Values]:
    keys = dict.fromkeys(chain(chain.from_iterable(records), defaults))
    return {str(key): _RecordColumn(records, key, defaults.get(key)) for key in keys}


def attribute_table(
    ids: pa.Array, second_side: np.ndarray | None, attributes: Mapping[str, Values]
) -> pa.Table | None:
    """Make a table of the vertices: `id`, `side` if the graph is two-mode, and the attributes.

    Attributes that only repeat the id, or that serve drawing, such as x and y, are left out. Return
    None if no attribute remains.
    """
    keys = {"id": ids} | ({} if second_side is None else {"side": from_numpy(1 + second_side)})
    drawn = _COORDINATES | (_GEPHIS_LOOKS if attributes.keys() >= _GEPHIS_LOOKS else set())
    columns = {}
    for title in (title for title in attributes if title not in keys and title not in drawn):
        column = to_arrow(attributes[title][:])
        if pa.types.is_nested(column.type) or column.null_count == len(column):
            continue
        if not (column.type in (ids.type, pa.string()) and column.equals(ids.cast(column.type))):
            columns[title] = column
    return pa.table(keys | columns) if columns else None
