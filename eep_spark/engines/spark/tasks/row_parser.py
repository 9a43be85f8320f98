"""The executors' tasks that feed Spark's lines or columns to the parsers of `eep_spark.io`."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark._utils.arrow import single, text_bytes, text_scalar, to_mask
from eep_spark._utils.errors import EepError
from eep_spark.engines.spark.tasks.id_codes import ENDS, with_codes, with_dictionary
from eep_spark.io.edge_table import EdgeTable
from eep_spark.io.rows.batches import Batch
from eep_spark.io.rows.columns import EDGES
from eep_spark.io.rows.plan import ReadPlan
from eep_spark.io.rows.row_conversion import RowConverter
from eep_spark.io.rows.tally import TEXT, NotLineByLine, Tally
from eep_spark.io.rows.typed_tables import parse_record_batch
from eep_spark.io.text.block_parser import parse_block
from eep_spark.io.text.dialect import Dialect
from eep_spark.io.text.encodings import to_utf8
from eep_spark.io.text.json_records import parse_json_lines

BYTES_PER_PARSE = 1 << 20
# Parsed rows are cached in pieces of about this many bytes. Pieces with text ids are larger: each
# has its own dictionary of ids, and a larger piece repeats its ids more often, so saves more space.
BYTES_PER_PIECE, BYTES_PER_CODED_PIECE = 8 << 20, 128 << 20


class ParsedPiece(NamedTuple):
    """Parsed rows before conversion to their final types, which depend on the whole input."""

    batches: list[Batch]
    tally: Tally
    # The distinct text ids, if `src` and `dst` in the batches hold indices into this array.
    dictionary: pa.Array | None = None


def parse_lines(
    batches: Iterable[pa.RecordBatch], dialect: Dialect, encoding: str | None
) -> Iterator[ParsedPiece]:
    """Parse delimited text.

    The first column has each line's bytes. A second one may have its file's name, for messages.
    """

    def parsed() -> Iterator[tuple[Batch, Tally]]:
        for rows in _joined(batches):
            for file, lines in _by_file(rows, dialect.name):
                yield parse_block(_as_block(lines), dialect, file, encoding)

    return _pieces(parsed(), dialect)


def parse_blocks(
    blocks: Iterable[tuple[str, bytes]], dialect: Dialect, encoding: str | None
) -> Iterator[ParsedPiece]:
    """Parse blocks of whole lines, each of which comes with the name of its file."""
    return _pieces((parse_block(block, dialect, file, encoding) for file, block in blocks), dialect)


def parse_json(
    batches: Iterable[pa.RecordBatch], plan: ReadPlan, schema: pa.Schema
) -> Iterator[ParsedPiece]:
    """Parse JSON Lines. The only column has each line's bytes; `schema` lists all JSON fields."""
    fields = pa.schema(schema.field(index) for index in dict.fromkeys(plan.columns.values()))
    places = [fields.names.index(schema.names[index]) for index in plan.columns.values()]
    blocks = (to_utf8(_as_block(rows.column(0))) for rows in _joined(batches))
    tables = (parse_json_lines(block, fields, plan.name).select(places) for block in blocks)
    return _pieces((parse_record_batch(rows, plan) for rows in tables), plan)


def _as_block(lines: pa.Array) -> bytes:
    """Join lines as they stood in the file, each with its line break."""
    ending, nothing = (text_scalar(text).cast(pa.binary()) for text in ("\n", ""))
    data, bounds = text_bytes(pc.binary_join_element_wise(lines.cast(pa.binary()), nothing, ending))
    return data[bounds[0] : bounds[-1]].tobytes()


def parse_columns(batches: Iterable[pa.RecordBatch], plan: ReadPlan) -> Iterator[ParsedPiece]:
    return _pieces((parse_record_batch(rows, plan) for rows in _joined(batches)), plan)


def tally_of(pieces: Iterable[ParsedPiece]) -> Iterator[Tally]:
    yield sum((piece.tally for piece in pieces), Tally())


def converted(piece: ParsedPiece, converter: RowConverter) -> pa.Table:
    """Convert a parsed piece to the final schema of its input."""
    if piece.dictionary is None:
        return pa.Table.from_batches(map(converter.apply, piece.batches), converter.schema)
    schema = pa.schema((f.name, pa.int32()) if f.name in ENDS else f for f in converter.schema)
    rows = converted(piece._replace(dictionary=None), replace(converter, schema=schema))
    return with_dictionary(rows, converter.final_ids(piece.dictionary, pa.string()))


def as_edges(rows: pa.Table, like: EdgeTable) -> EdgeTable:
    return replace(like, rows=rows)


def _pieces(parsed: Iterable[tuple[Batch, Tally]], plan: ReadPlan) -> Iterator[ParsedPiece]:
    def is_to_be_coded(tally: Tally) -> bool:
        return plan.kind is EDGES and TEXT in (tally.src_type, tally.dst_type)

    def piece(batches: list[Batch], tally: Tally) -> ParsedPiece:
        coded, dictionary = with_codes(batches) if is_to_be_coded(tally) else (batches, None)
        return ParsedPiece(coded, tally, dictionary)

    batches, total, size = [], Tally(), 0
    try:
        for batch, tally in parsed:
            batches.append(batch)
            total, size = total + tally, size + batch.nbytes
            if size >= (BYTES_PER_CODED_PIECE if is_to_be_coded(total) else BYTES_PER_PIECE):
                yield piece(batches, total)
                batches, total, size = [], Tally(), 0
    # Record the exception in the tally instead of raising it. The driver chooses which one to raise
    # once it has the tallies of all partitions.
    except (EepError, NotLineByLine) as failure:
        total += Tally(failure=failure)
    yield piece(batches, total)


def _joined(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    """Join Spark's batches, which are too small to be worth a call of the parser each."""

    def join(held: list[pa.RecordBatch]) -> pa.RecordBatch:
        columns = pa.Table.from_batches(held).columns
        return pa.RecordBatch.from_arrays(list(map(single, columns)), schema=held[0].schema)

    held, size = [], 0
    for batch in batches:
        held.append(batch)
        if (size := size + batch.nbytes) >= BYTES_PER_PARSE:
            yield join(held)
            held, size = [], 0
    if held:
        yield join(held)


def _by_file(rows: pa.RecordBatch, name: str) -> Iterator[tuple[str, pa.Array]]:
    if rows.num_columns == 1:
        yield name, rows.column(0)
        return
    files = rows.column(1)
    starts = [0, *np.flatnonzero(to_mask(pc.not_equal(files[1:], files[:-1]))) + 1]
    for start, end in zip(starts, [*starts[1:], len(rows)], strict=True):
        yield files[start].as_py(), rows.column(0)[start:end]
