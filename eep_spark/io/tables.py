"""Read tables whose columns have types: pandas, Arrow and Parquet."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark.core.arrow import from_numpy, to_mask, to_numpy
from eep_spark.errors import EepError
from eep_spark.io.columns import POSITIONS, Kind, Layout, choose_columns, describe_columns
from eep_spark.io.notes import bad_row
from eep_spark.io.options import ReadOptions
from eep_spark.io.values import (
    EMPTY_ID,
    INEXACT_ID,
    BadValue,
    Batch,
    as_integers,
    make_batch,
    refuse_first,
)
from eep_spark.log import log

_BATCH_ROWS = 2**20


class Source(NamedTuple):
    """A table of which only the chosen columns get converted or loaded."""

    name: str
    layout: Layout
    load: Callable[[list[int]], list[pa.Array | pa.ChunkedArray]]


def from_arrow(table: pa.Table, name: str = "the table") -> Source:
    return Source(name, _layout(table.schema), lambda wanted: [table.column(i) for i in wanted])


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
    return Source(name, layout, lambda wanted: [to_arrow(frame.iloc[:, i]) for i in wanted])


def to_arrow(values: Any) -> pa.Array | pa.ChunkedArray:
    """A Series or a list as Arrow; as text if its values are of mixed kinds or too large."""
    try:
        return pa.array(values, from_pandas=True)
    except (pa.ArrowException, OverflowError, TypeError):
        import pandas as pd

        return pa.array([None if pd.isna(v) is True else str(v) for v in values], pa.string())


def from_parquet(files: list[Path], root: Path) -> Source:
    from pyarrow import dataset

    def attempt(step: Callable[[], Any]) -> Any:
        try:
            return step()
        except (pa.ArrowException, OSError) as error:
            raise EepError(f"cannot read {root} as Parquet: {error}") from error

    # Folders named like day=2020-01-01 hold a column.
    folders = {"partitioning": "hive", "partition_base_dir": str(root)} if root.is_dir() else {}
    parts = attempt(lambda: dataset.dataset([str(file) for file in files], **folders))

    # Else every part is cast to the first one's types, and the text 007 becomes 7.
    schemas = attempt(lambda: [parts.schema, *(p.physical_schema for p in parts.get_fragments())])
    parts = parts.replace_schema(
        attempt(lambda: pa.unify_schemas(schemas, promote_options="permissive"))
    )

    def load(wanted: list[int]) -> list[pa.ChunkedArray]:
        names = [parts.schema.names[index] for index in wanted]
        table = attempt(lambda: parts.to_table({name: dataset.field(name) for name in names}))
        return [table[name] for name in names]

    return Source(str(root), _layout(parts.schema), load)


def _layout(schema: pa.Schema) -> Layout:
    dated = [
        i for i, t in enumerate(schema.types) if pa.types.is_timestamp(t) or pa.types.is_date(t)
    ]
    return Layout(schema.names, len(schema), dated)


def read_table(source: Source, options: ReadOptions, kind: Kind) -> tuple[list[Batch], int]:
    """The rows, and how many were skipped."""
    chosen = choose_columns(source.layout, options, kind, source.name)
    log.info("%s: %s", source.name, describe_columns(chosen, source.layout, kind))
    table = pa.Table.from_arrays(source.load(list(chosen.values())), list(chosen))
    batches, start, skipped = [], 0, 0
    empty = pa.RecordBatch.from_arrays([pa.nulls(0, t) for t in table.schema.types], list(chosen))
    for rows in table.to_batches(_BATCH_ROWS) or [empty]:
        columns = {role: _plain(rows[role]) for role in chosen}
        bad = _missing(columns["src"]) | _missing(columns["dst"])
        if bad.any():
            if not options.skip_bad_rows:
                at = int(bad.argmax())
                text = ", ".join(str(columns[role][at].as_py()) for role in ("src", "dst"))
                raise bad_row(f"{source.name}, row {start + at + 1}", text, EMPTY_ID, kind)
            columns = {role: column.filter(from_numpy(~bad)) for role, column in columns.items()}
        try:
            ids = {role: to_ids(columns[role], source.name) for role in ("src", "dst")}
            batches.append(make_batch({**columns, **ids}, options.time_format))
        except BadValue as error:
            row = start + np.flatnonzero(~bad)[error.row] + 1
            raise EepError(f"{source.name}, row {row}: {error}") from None
        except (pa.ArrowNotImplementedError, pa.ArrowInvalid) as error:
            raise EepError(f"{source.name}: a column cannot be read: {error}") from error
        start += len(rows)
        skipped += int(bad.sum())
    return batches, skipped


def _plain(column: pa.Array) -> pa.Array:
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if pa.types.is_null(column.type):
        return column.cast(pa.int64())
    return column.cast(pa.string()) if "string" in str(column.type).partition("<")[0] else column


def _missing(ids: pa.Array) -> np.ndarray:
    missing = to_mask(pc.is_null(ids, nan_is_null=True))
    if ids.type == pa.string():
        return missing | (to_numpy(pc.binary_length(ids), np.int32) == 0)
    return missing


def to_ids(ids: pa.Array, name: str) -> pa.Array:
    """A column without nulls as int64 or string."""
    ids = _plain(ids)
    if ids.type == pa.string():
        return ids
    if pa.types.is_floating(ids.type):
        floats = to_numpy(ids.cast(pa.float64()), np.float64)
        exact = 2**53 if pa.types.is_float64(ids.type) else 2**24
        refuse_first((np.rint(floats) != floats) | (abs(floats) >= exact), ids, "id", INEXACT_ID)
        return from_numpy(floats.astype(np.int64))
    if pa.types.is_integer(ids.type) and ids.type != pa.uint64():
        return ids.cast(pa.int64())
    if pa.types.is_boolean(ids.type):
        return ids.cast(pa.string())
    if ids.type == pa.uint64() or (pa.types.is_decimal(ids.type) and ids.type.scale == 0):
        numbers = as_integers(text := ids.cast(pa.string()))
        return text if numbers is None else numbers
    raise EepError(f"{name}: ids must be integers or text, not {ids.type}")
