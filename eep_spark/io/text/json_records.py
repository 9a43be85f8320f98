"""JSON records as a table: a list of them, or one on each line (JSON Lines)."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain, islice
from typing import Any

import pyarrow as pa

from eep_spark._utils.arrow import single
from eep_spark._utils.errors import EepError
from eep_spark.io.files.size_limits import MAX_DEPTH, too_deep
from eep_spark.io.rows.column_evidence import SAMPLE_ROWS
from eep_spark.io.rows.columns import TableLayout
from eep_spark.io.rows.typed_tables import Pieces, TypedTable, in_one_piece

_FLAT_TYPES = (pa.string(), pa.int64(), pa.float64(), pa.bool_())


def records_table(records: Sequence[Any], name: str) -> TypedTable:
    """Make a table of objects, whose keys name the columns, or of lists, which have no header."""
    if all(isinstance(record, list) for record in records):
        rows: list[dict[Any, Any]] = [dict(enumerate(record)) for record in records]
        keys, names = list(range(max(map(len, rows), default=2))), []
    elif all(isinstance(record, dict) for record in records):
        rows = [_flattened(record, name) for record in records]
        keys = names = list(dict.fromkeys(chain.from_iterable(rows)))
    else:
        raise EepError(f"{name} is a JSON list whose items are not all objects, nor all lists")

    def pieces(wanted: list[int]) -> Pieces:
        return in_one_piece(_column(rows, keys[index]) for index in wanted)

    return TypedTable(name, TableLayout(names, len(keys)), pieces)


def line_schema(head: bytes, name: str) -> pa.Schema:
    """Find the keys in the first lines of JSON Lines, and the type of each one's values."""
    rows = list(islice(_parse_lines(head, name, 1), SAMPLE_ROWS))
    keys = dict.fromkeys(chain.from_iterable(rows))
    return pa.schema((key, _column(rows, key).type) for key in keys)


def lines_table(
    schema: pa.Schema, blocks: Callable[[], Iterable[tuple[str, int, bytes]]], name: str
) -> TypedTable:
    """Make a table of JSON Lines.

    `blocks` yields tuples of a file's name, the number of a block's first line, and the block.
    """

    def pieces(wanted: list[int]) -> Pieces:
        fields = pa.schema(schema.field(index) for index in wanted)
        for file, line, block in blocks():
            yield parse_json_lines(block, fields, file, line)

    return TypedTable(name, TableLayout(schema.names, len(schema)), pieces)


def parse_json_lines(
    block: bytes, fields: pa.Schema, file: str, line: int | None = None
) -> pa.RecordBatch:
    """Read the JSON keys in `fields` from a block. `line` is its first line's number, if known.

    Arrow's parser is tried first, with the types that the first lines had. Python's takes over for
    nested keys, and for a block in which a key has another type, as when an id is 7 here and "x7"
    there.
    """
    from pyarrow import json as arrow_json

    if all(field.type in _FLAT_TYPES and "." not in field.name for field in fields):
        with suppress(pa.ArrowInvalid):
            table = arrow_json.read_json(
                pa.BufferReader(block),
                arrow_json.ReadOptions(use_threads=False, block_size=len(block) + 1),
                arrow_json.ParseOptions(explicit_schema=fields, unexpected_field_behavior="ignore"),
            )
            return pa.RecordBatch.from_arrays(list(map(single, table.columns)), fields.names)
    rows = list(_parse_lines(block, file, line))
    return pa.RecordBatch.from_arrays([_column(rows, key) for key in fields.names], fields.names)


def _parse_lines(block: bytes, file: str, first: int | None) -> Iterator[dict[str, Any]]:
    for number, line in enumerate(block.splitlines()):
        if not line.strip():
            continue
        try:
            record = json.loads(line)
        except (ValueError, RecursionError):
            record = None
        if not isinstance(record, dict):
            place = file if first is None else f"{file}, line {first + number}"
            shown = line[:80].decode(errors="replace")
            raise EepError(f"{place}: the row {shown!r} is not a JSON object on one line")
        yield _flattened(record, file)


def _flattened(record: Mapping[str, Any], name: str, depth: int = 0) -> dict[str, Any]:
    """Turn the keys of nested objects into columns such as ``sender.id``."""
    if depth > MAX_DEPTH:
        raise too_deep(name)
    flat: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, dict):
            inner = _flattened(value, name, depth + 1)
            flat |= {f"{key}.{title}": item for title, item in inner.items()}
        else:
            flat[key] = value
    return flat


def _column(rows: Sequence[Mapping[Any, Any]], key: Any) -> pa.Array:
    """Collect the values of one key. Values of mixed kinds, and huge numbers, become text."""
    values = [row.get(key) for row in rows]
    try:
        return pa.array(values)
    except (pa.ArrowException, OverflowError, UnicodeError):
        text = (None if value is None else str(value).encode(errors="replace") for value in values)
        return pa.array(list(text), pa.string())
