"""Tables in memory: Arrow and pandas."""

from __future__ import annotations

from typing import Any

import pyarrow as pa

from eep_spark.io.rows.columns import POSITIONS, Kind, Layout
from eep_spark.io.rows.typed import (
    Source,
    in_one_piece,
    layout_of,
)


def from_arrow(table: pa.Table, name: str = "the table") -> Source:
    return Source(name, layout_of(table.schema), lambda wanted: [table.select(wanted)])


def from_pandas(frame: Any, kind: Kind, name: str = "the DataFrame") -> Source:
    frame = (
        frame.to_frame("position" if frame.name is None else frame.name)
        if frame.ndim == 1
        else frame
    )
    titles = [str(title) for title in frame.columns]
    indexed = [str(title) for title in frame.index.names if title is not None] + titles
    ids_in_index = kind.find_pair(indexed) and not kind.find_pair(titles)
    if ids_in_index or (len(titles) == 1 and (kind is POSITIONS or len(indexed) > 1)):
        frame = frame.reset_index(allow_duplicates=True)
    numbered = list(frame.columns) == list(range(frame.shape[1]))
    names = [] if numbered else [str(column) for column in frame.columns]
    dated = [index for index, dtype in enumerate(frame.dtypes) if dtype.kind == "M"]
    layout = Layout(names, frame.shape[1], dated)
    return Source(
        name, layout, lambda wanted: in_one_piece(to_arrow(frame.iloc[:, i]) for i in wanted)
    )


def to_arrow(values: Any) -> pa.Array | pa.ChunkedArray:
    """A Series or a list as Arrow; as text if its values are of mixed kinds or too large."""
    try:
        return pa.array(values, from_pandas=True)
    except (pa.ArrowException, OverflowError, TypeError):
        import pandas as pd

        return pa.array([None if pd.isna(v) is True else str(v) for v in values], pa.string())
