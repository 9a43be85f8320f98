"""Reading rows from a table whose columns have types, such as Parquet or a DataFrame."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark._utils.arrow import from_numpy, to_numpy
from eep_spark._utils.errors import EepError
from eep_spark._utils.log import log
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows.batches import Batch, make_batch, text_ids
from eep_spark.io.rows.column_detection import choose_columns
from eep_spark.io.rows.column_evidence import MAX_COLUMNS, SAMPLE_ROWS
from eep_spark.io.rows.columns import TableKind, TableLayout, describe_columns
from eep_spark.io.rows.joined_batches import ParsedInput, gather
from eep_spark.io.rows.plan import ReadPlan, plan_for_no_rows
from eep_spark.io.rows.row_selection import BadRow, BadValue, plain, refuse_first
from eep_spark.io.rows.tally import Tally

SAMPLED_CHARACTERS = 200
_BATCH_ROWS = 2**20
_INEXACT_ID = (
    "is a float but not a whole number below 2^53 (2^24 in 32 bits); give ids as integers or text"
)

Pieces = Iterable[pa.RecordBatch | pa.Table]


class TypedTable(NamedTuple):
    """A table that is read a piece at a time, and of which only the wanted columns are loaded."""

    name: str
    layout: TableLayout
    # This function yields the columns with the given numbers, in that order. The caller ignores
    # their names. It may be called twice: once for the first rows, and once for all.
    pieces: Callable[[list[int]], Pieces]
    # This is the number of rows, or 0 if unknown. It lets too large a table be refused early.
    rows: int = 0
    # This optional function is like `pieces`, but is a cheaper way to get only the first rows.
    head: Callable[[list[int]], Pieces] | None = None


def in_one_piece(columns: Iterable[pa.Array | pa.ChunkedArray]) -> Pieces:
    """Wrap columns that are in memory already as the only piece of a table."""
    arrays = list(columns)
    return [pa.Table.from_arrays(arrays, [str(index) for index in range(len(arrays))])]


def layout_of(schema: pa.Schema) -> TableLayout:
    dated = [
        i for i, t in enumerate(schema.types) if pa.types.is_timestamp(t) or pa.types.is_date(t)
    ]
    return TableLayout(schema.names, len(schema), dated)


def plan_table(source: TypedTable, options: ReadOptions, kind: TableKind) -> ReadPlan:
    """Choose the columns. The first rows are fetched only if a check needs them."""
    sample = functools.cache(lambda: _sample(source))
    if options.may_be_empty and not (source.layout.width and sample()):
        return plan_for_no_rows(source.name, options, kind)
    plan = choose_columns(source.layout, sample, options, kind, source.name)
    if list(source.layout.names) != list(plan.columns):
        log.info("%s: %s", source.name, describe_columns(plan.columns, source.layout, kind))
    return plan


def _sample(source: TypedTable) -> list[list[str]]:
    """Fetch the first rows of a table as text, the way a text file would hold them."""
    rows: list[list[str]] = []
    for piece in (source.head or source.pieces)(list(range(source.layout.width))[:MAX_COLUMNS]):
        columns = map(_as_text, piece.slice(0, SAMPLE_ROWS - len(rows)).columns)
        rows += map(list, zip(*columns, strict=True))
        if len(rows) == SAMPLE_ROWS:
            break
    return rows


def _as_text(column: pa.Array | pa.ChunkedArray) -> list[str]:
    """Convert the start of each cell to text.

    Dates are converted by Arrow and not by Python, whose dates end with the year 9999.
    """
    try:
        text = pc.utf8_slice_codeunits(column.cast(pa.large_string()), 0, SAMPLED_CHARACTERS)
        return [value or "" for value in text.to_pylist()]
    except (pa.ArrowException, UnicodeError):
        return [""] * len(column)


def table_rows(source: TypedTable, options: ReadOptions, kind: TableKind) -> ParsedInput:
    """Choose the columns of a typed table, and parse all its rows."""
    plan = plan_table(source, options, kind)
    if not plan.layout.width:
        return gather(plan, [])

    def batches() -> Iterator[tuple[Batch, Tally]]:
        start = 0
        # One column may serve several purposes, but is loaded once.
        wanted = list(dict.fromkeys(plan.columns.values()))
        places = [wanted.index(index) for index in plan.columns.values()]
        for piece in source.pieces(wanted):
            table = piece if isinstance(piece, pa.Table) else pa.Table.from_batches([piece])
            # A table without rows is parsed too, since its types decide the type of the ids.
            nothing = [pa.nulls(0, kind) for kind in table.schema.types]
            empty = pa.RecordBatch.from_arrays(nothing, table.column_names)
            for rows in table.to_batches(_BATCH_ROWS) or [empty]:
                yield parse_record_batch(rows.select(places), plan, start)
                start += len(rows)

    expected = 0 if options.where or options.drop else source.rows
    return gather(plan, batches(), to_come=lambda read: max(expected - read, 0))


def parse_record_batch(
    rows: pa.RecordBatch, plan: ReadPlan, start: int | None = None
) -> tuple[Batch, Tally]:
    """Parse rows that have the plan's columns, in the plan's order.

    `start` is the number of rows before these, if that is known. Messages then name the row.
    """
    columns = {purpose: plain(rows.column(index)) for index, purpose in enumerate(plan.columns)}

    def place(row: int) -> str:
        return plan.name if start is None else f"{plan.name}, row {start + row + 1}"

    try:
        return make_batch(dict(columns), plan, functools.partial(to_ids, name=plan.name))
    except BadRow as bad:
        cells = (column.slice(bad.row, 1) for column in columns.values())
        text = ", ".join("None" if cell.null_count else _as_text(cell)[0] for cell in cells)
        raise plan.bad_row(place(bad.row), text, str(bad), bad.count, bad.among) from None
    except BadValue as error:
        raise EepError(f"{place(error.row)}: {error}") from None
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid) as error:
        raise EepError(f"{plan.name}: a column cannot be read: {error}") from error


def to_ids(ids: pa.Array, name: str) -> pa.Array:
    """Convert a column of ids without nulls to int32, int64 or string."""
    ids = plain(ids)
    if ids.type in (pa.string(), pa.int32()):
        return ids
    if pa.types.is_floating(ids.type):
        floats = to_numpy(ids.cast(pa.float64()), np.float64)
        exact = 2**53 if pa.types.is_float64(ids.type) else 2**24
        refuse_first((np.rint(floats) != floats) | (abs(floats) >= exact), ids, "id", _INEXACT_ID)
        return from_numpy(floats.astype(np.int64))
    if pa.types.is_integer(ids.type) and ids.type != pa.uint64():
        return ids.cast(pa.int64())
    if pa.types.is_boolean(ids.type):
        return ids.cast(pa.string())
    if ids.type == pa.uint64() or (pa.types.is_decimal(ids.type) and ids.type.scale == 0):
        return text_ids(ids.cast(pa.string()))
    advice = "; --split , makes an edge for each id in a list" * ("list" in str(ids.type))
    raise EepError(f"{name}: ids must be integers or text, not {ids.type}{advice}")
