"""Reading Parquet files and folders of them, a row group at a time."""

from __future__ import annotations

import functools
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

import numpy as np
import pyarrow as pa

from eep_spark._utils.arrow import from_numpy
from eep_spark._utils.threads import parallel_map
from eep_spark.io.files.compression import File, failing_as
from eep_spark.io.files.input_files import root_folder
from eep_spark.io.formats.registry import PARQUET, Format
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows.batches import text_ids
from eep_spark.io.rows.typed_tables import TypedTable, layout_of

# A row group with more than _WHOLE_ROWS rows is read in batches, to bound the memory.
_WHOLE_ROWS, _BATCH_ROWS = 2**21, 2**18
# The batch size for sampling the first rows. It is small because the sample includes columns that
# will not be used, whose cells may be large.
_HEAD_ROWS = 250
# INT96 columns are given this type. Spark and Hive use INT96 for timestamps in UTC, which Arrow
# would read as nanoseconds without a time zone.
_INSTANT = pa.timestamp("us", "UTC")


class _RowGroup(NamedTuple):
    # The index, among the input's files, of the file that holds this row group.
    part: int
    footer: Any
    number: int

    @property
    def rows(self) -> int:
        return self.footer.row_group(self.number).num_rows


def _reporting(name: object) -> AbstractContextManager[None]:
    errors = pa.ArrowException, OSError, KeyError, UnicodeError
    return failing_as(f"cannot read {name} as Parquet", *errors)


def shared_schema(footers: Iterable[Any], name: str) -> pa.Schema:
    """Merge the schemas in the footers of an input's Parquet files into one.

    A column may be int32 in one file and int64 in another, but not numbers in one and text in
    another.
    """

    def schema(footer: Any) -> pa.Schema:
        instants = {column.path for column in footer.schema if column.physical_type == "INT96"}
        fields = footer.schema.to_arrow_schema()
        types = (t.value_type if pa.types.is_dictionary(t) else t for t in fields.types)
        named = zip(fields.names, types, strict=True)
        return pa.schema((title, _INSTANT if title in instants else kind) for title, kind in named)

    with _reporting(name):
        return pa.unify_schemas(list(map(schema, footers)), promote_options="permissive")


def partition_columns(files: Sequence[str], stored: Sequence[str]) -> dict[str, pa.Array]:
    """Read the columns encoded in folder names, such as `day` in day=2020-01-01/part-0.parquet.

    Each column of the result has one value for each file. A column that is in `stored`, the columns
    within the files, is left out.
    """
    steps = ((step.split("=", 1) for step in file.split("/")[:-1] if "=" in step) for file in files)
    found = [{unquote(title): unquote(value) for title, value in pairs} for pairs in steps]
    columns = {}
    for title in dict.fromkeys(title for values in found for title in values):
        if title not in stored:
            values = (values.get(title) for values in found)
            known = [None if value == "__HIVE_DEFAULT_PARTITION__" else value for value in values]
            text = pa.array(known, pa.string())
            columns[title] = text.cast(text_ids(text.drop_null()).type)
    return columns


def from_parquet(files: Sequence[File], name: str, options: ReadOptions) -> TypedTable:
    from pyarrow import parquet

    footers = {}
    for part, file in enumerate(files):
        if len(files) == 1 or os.path.getsize(file):
            with _reporting(file):
                footers[part] = parquet.read_metadata(os.fspath(file))
    groups = [
        _RowGroup(part, f, at) for part, f in footers.items() for at in range(f.num_row_groups)
    ]
    schema, root = shared_schema(footers.values(), name), root_folder(Path(name))
    below = [
        p.relative_to(root).as_posix() if p.is_relative_to(root) else "" for p in map(Path, files)
    ]
    in_folders = partition_columns(below, schema.names)
    schema = pa.schema([*schema, *((title, ids.type) for title, ids in in_folders.items())])

    def stream(names: list[str], group: _RowGroup, size: int) -> Iterator[pa.Table]:
        file = files[group.part]
        settings = {"pre_buffer": False, "buffer_size": 2**20, "coerce_int96_timestamp_unit": "us"}
        with (
            _reporting(file),
            parquet.ParquetFile(os.fspath(file), metadata=group.footer, **settings) as opened,
        ):
            stored = [title for title in opened.schema_arrow.names if title in names]
            # Arrow's threads are off when several row groups are being read side by side.
            threads = size < _WHOLE_ROWS or len(groups) == 1
            batches = opened.iter_batches(size, [group.number], stored, threads)
            for batch in batches:
                yield pa.Table.from_arrays([column(batch, group, n) for n in names], names)

    def column(batch: pa.RecordBatch, group: _RowGroup, title: str) -> pa.Array:
        if title in in_folders:
            return in_folders[title].take(from_numpy(np.full(len(batch), group.part)))
        kind = schema.field(title).type
        if title not in batch.schema.names:
            return pa.nulls(len(batch), kind)
        return batch.column(title).cast(kind) if kind == _INSTANT else batch.column(title)

    def fetch(names: list[str], group: _RowGroup) -> Iterator[pa.Table] | list[pa.Table]:
        small = group.rows <= _WHOLE_ROWS
        return (
            list(stream(names, group, _WHOLE_ROWS)) if small else stream(names, group, _BATCH_ROWS)
        )

    def pieces(wanted: list[int]) -> Iterator[pa.Table]:
        names = [schema.names[index] for index in wanted]
        yield pa.Table.from_arrays([pa.nulls(0, schema.types[index]) for index in wanted], names)
        for tables in parallel_map(functools.partial(fetch, names), groups):
            yield from tables

    def head(wanted: list[int]) -> Iterator[pa.Table]:
        for group in groups:
            yield from stream([schema.names[index] for index in wanted], group, _HEAD_ROWS)

    rows = sum(group.rows for group in groups)
    integers = [index for index, kind in enumerate(schema.types) if pa.types.is_integer(kind)]
    return TypedTable(name, layout_of(schema)._replace(numeric=integers), pieces, rows, head)


FORMAT = Format(PARQUET, "Parquet", rb"PAR1[\x00-\x1f]", read_parts=from_parquet)
