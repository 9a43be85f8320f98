"""Rows out of a table whose columns have types."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark.core.arrow import from_numpy, to_mask, to_numpy
from eep_spark.errors import EepError
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows.batches import (
    EMPTY_ID,
    INEXACT_ID,
    BadValue,
    Batch,
    as_integers,
    make_batch,
    refuse_first,
)
from eep_spark.io.rows.columns import Kind, Layout, choose_columns, describe_columns
from eep_spark.io.rows.complaints import bad_row
from eep_spark.log import log

_BATCH_ROWS = 2**20


class Source(NamedTuple):
    """A table of which only the chosen columns get converted or loaded."""

    name: str
    layout: Layout
    load: Callable[[list[int]], list[pa.Array | pa.ChunkedArray]]


def layout_of(schema: pa.Schema) -> Layout:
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
