"""Converting Python values to Arrow columns and to ids."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any

import pyarrow as pa

from eep_spark._utils.errors import EepError
from eep_spark.io.rows.batches import text_ids


def to_arrow(values: Any) -> pa.Array | pa.ChunkedArray:
    """Convert a Series or a list to Arrow.

    If Arrow refuses the values, as with mixed types or integers beyond 64 bits, all become text.
    """
    if isinstance(values, pa.Array):
        return values
    try:
        return pa.array(values, from_pandas=True)
    except (pa.ArrowException, OverflowError, TypeError, UnicodeError):
        import pandas as pd

        text = (None if pd.isna(v) is True else str(v).encode(errors="replace") for v in values)
        return pa.array(list(text), pa.string())


def label_ids(labels: Iterable[Any]) -> pa.Array:
    """Convert labels to ids: integers if every label is written as an integer, else text."""
    return text_ids(pa.array(map(str, labels), pa.string()))


def ids_of(vertices: Sequence[Any], name: str) -> pa.Array:
    """Convert distinct objects to ids, which are integers if all are whole numbers, else text."""
    if all(isinstance(vertex, Real) and vertex % 1 == 0 for vertex in vertices):
        return label_ids(map(int, vertices))
    text = pa.array([str(vertex) for vertex in vertices], pa.string())
    if len(text.unique()) < len(text):
        raise EepError(f"{name}: two vertices are written alike, such as 1 and '1'; relabel them")
    return text
