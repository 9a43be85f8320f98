"""The fast path for a block of text that holds only complete rows: Arrow's CSV parser."""

from __future__ import annotations

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from eep_spark._utils.arrow import cut_text, matches, single
from eep_spark.io.rows.batches import Batch, make_batch, text_ids
from eep_spark.io.rows.row_selection import BadValue, is_blank
from eep_spark.io.rows.tally import Tally
from eep_spark.io.text import syntax
from eep_spark.io.text.dialect import Dialect


def parse_regular(block: bytes, dialect: Dialect) -> tuple[Batch, Tally, int] | None:
    """Parse a block of UTF-8 with Arrow, and count its rows.

    Return None if any line needs the slower parser in `block_parser`, as a comment or a bad row
    does.
    """
    delimiter = dialect.separator.character
    if delimiter == " " and b"\t" in block:
        if b" " in block:
            return None
        delimiter = "\t"
    if _needs_grammar(block, delimiter, dialect):
        return None
    fields = None
    if dialect.id_type != pa.string() and _has_plain_integers(block, delimiter):
        fields = _read_fields(block, delimiter, dialect, dialect.id_type)
    fields = fields or _read_fields(block, delimiter, dialect, pa.string())
    if fields is None:
        return None
    try:
        columns = {purpose: fields[index] for purpose, index in dialect.columns.items()}
        return *make_batch(columns, dialect, text_ids), len(fields[dialect.columns["src"]])
    except BadValue:
        return None


def _read_fields(
    block: bytes, delimiter: str, dialect: Dialect, id_type: pa.DataType
) -> dict[int, pa.Array] | None:
    runs, quoted = dialect.separator.runs, b'"' in block
    ids = dialect.columns["src"], dialect.columns["dst"]
    # Where a run of separators counts as one, Arrow still sees empty fields within it, which shift
    # the later fields. So every field up to the last one in use is read, to check that none is
    # empty.
    used = sorted(set(dialect.columns.values()))
    wanted = range(used[-1] + 1) if runs else used
    types = {str(index): id_type if index in ids else pa.string() for index in wanted}
    names = [str(index) for index in range(dialect.layout.width)]
    try:
        table = csv.read_csv(
            pa.py_buffer(block),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=len(block) + 1),
            csv.ParseOptions(
                delimiter=delimiter,
                quote_char=quoted and '"',
                newlines_in_values=quoted,
                ignore_empty_lines=False,
            ),
            csv.ConvertOptions(
                check_utf8=False, column_types=types, include_columns=list(types), null_values=[]
            ),
        )
    except pa.ArrowInvalid:
        return None
    padded = b" " in block or (delimiter != "\t" and b"\t" in block)
    fields = {}
    for index in wanted:
        field = single(table[str(index)])
        if field.type == pa.string():
            trimmed = pc.ascii_trim(field, " \t") if padded else field
            if quoted and trimmed is not field and not trimmed.equals(field):
                # The slower parser takes over, because blanks inside quotes must stay, and Arrow
                # does not report which blanks were inside quotes.
                return None
            if (runs or index in ids) and is_blank(trimmed).any():
                return None
            field = trimmed
        fields[index] = field
    return fields


def _needs_grammar(block: bytes, delimiter: str, dialect: Dialect) -> bool:
    marks = [mark.encode() for mark in syntax.COMMENT_MARKS]
    if dialect.separator.comment == syntax.NO_COMMENT:
        marks = []
    return (
        dialect.has_attributes
        or b"\0" in block
        or block.startswith(tuple(marks))
        or any(m in block and (b"\n" + m in block or b"\r" + m in block) for m in marks)
        # A header with a line break inside quotes is sought by its first line only, because the
        # file may use CR or CRLF where `preamble` has LF.
        or any(_holds(block, line.partition("\n")[0].encode()) for line in dialect.preamble)
        or (b'"' in block and not _has_plain_quotes(block, delimiter))
    )


def _holds(block: bytes, line: bytes) -> bool:
    """Tell whether a block holds a line.

    Each of the line's bytes is sought first, since a search for one byte is many times as fast.
    """
    return all(byte in block for byte in set(line)) and line in block


def _has_plain_quotes(block: bytes, delimiter: str) -> bool:
    """Tell whether each quoted field is closed and unpadded, so that Arrow reads it rightly."""
    mark = rf"\x{ord(delimiter):02x}"
    field = rf'(?:"(?:[^"]|"")*"|[^{mark}"\r\n]*|[^{mark}"\r\n \t][^{mark}\r\n]*)'
    whole = cut_text(block, np.array([0, len(block)])).view(pa.binary())
    return bool(matches(whole, rf"{field}(?:[{mark}\r\n]{field})*")[0])


def _has_plain_integers(block: bytes, delimiter: str) -> bool:
    """Tell whether no field is like 007, 0x1F, -0, +1 or " 1".

    Arrow would read those as integers, but as ids they are text.
    """
    if b"+" in block or (b"-" in block and b"-0" in block) or block.startswith(b"0"):
        return False
    if b'"' in block and (b" " in block or b"\t" in block):
        return False
    data = np.frombuffer(block, np.uint8)
    gaps = data <= ord(",")
    if delimiter > ",":
        gaps |= data == ord(delimiter)
    leading = data[1:-1] == ord("0")
    leading &= gaps[:-2]
    np.greater(leading, gaps[2:], out=leading)
    return not leading.any() or bool((data[2:][leading] == ord(".")).all())
