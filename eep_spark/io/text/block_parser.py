"""Parsing a block of lines, with Arrow's CSV parser or else with the patterns in `syntax`."""

from __future__ import annotations

import codecs
import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark._utils.arrow import cut_text, extract, from_numpy, matches, text_scalar, to_mask
from eep_spark._utils.errors import EepError
from eep_spark.io.rows.batches import Batch, make_batch, text_ids
from eep_spark.io.rows.plan import EMPTY_ID
from eep_spark.io.rows.row_selection import BadRow, BadValue
from eep_spark.io.rows.tally import NotLineByLine, Tally
from eep_spark.io.text import dict_columns, syntax
from eep_spark.io.text.arrow_csv import parse_regular
from eep_spark.io.text.dialect import Dialect
from eep_spark.io.text.encodings import short_lines, to_utf8, wrong_encoding


class BlockStart(NamedTuple):
    """The file in which a block lies, and the number of its first line if that is known."""

    file: str
    line: int | None = None

    def after(self, lines: int) -> str:
        return self.file if self.line is None else f"{self.file}, line {self.line + lines}"


class ParsedBlock(NamedTuple):
    """The rows of a block of text, with their tally and the number of lines that they took."""

    batch: Batch
    tally: Tally
    lines: int
    # This is the text of the last row, if the block ends inside one of its quoted fields. `lines`
    # does not include that row.
    unfinished: bytes = b""
    line_by_line: bool = True  # This is false if some row runs over several lines.


def parse_block(
    block: bytes, dialect: Dialect, file: str, encoding: str | None = None
) -> tuple[Batch, Tally]:
    """Parse whole lines from anywhere in a file, after decoding them from `encoding`."""
    if short_lines(block) < len(block):
        raise EepError(f"{file}: a row {syntax.TOO_LONG}")
    if encoding:
        try:
            block = block.decode(encoding).encode()
        except UnicodeError as error:
            raise wrong_encoding(file, encoding, error) from None
    parsed = parse_lines(block, dialect, BlockStart(file))
    if not parsed.line_by_line:
        raise NotLineByLine("a quoted field runs over the end of a line")
    return parsed.batch, parsed.tally


def parse_lines(
    block: bytes, dialect: Dialect, place: BlockStart, awaited: set[str] | None = None
) -> ParsedBlock:
    """Parse a block of lines, leaving out titles and the header.

    Title and header lines are left out wherever they stand, since files are often concatenated. But
    if the header could also be a row of data, each such line is left out only once. The caller then
    passes `awaited`, the set of those lines not yet seen, and this function updates it.
    """
    recoded = to_utf8(block)
    tally = Tally(recoded=int(recoded is not block))
    block = recoded if recoded.isascii() else recoded.replace(codecs.BOM_UTF8, b"")
    top = dialect.preamble if awaited in (None, set(dialect.preamble)) else ()
    # The header is cut off first, because `parse_regular`, the fast path, refuses a block that
    # holds it.
    rest = _below(top, block)
    if regular := parse_regular(rest, dialect):
        batch, found, count = regular
        if len(rest) < len(block):
            count, found = count + len(top), found + Tally(preamble=len(top) * (awaited is None))
            if awaited:
                awaited.clear()
        lines = int(np.count_nonzero(_line_ends(block))) if b'"' in block else count
        return ParsedBlock(batch, tally + found, lines, line_by_line=lines == count)
    rows, starts, unfinished = _cut_rows(block, dialect.separator)
    if (binary := to_mask(pc.match_substring(rows, "\0"))).any():
        raise EepError(f"{place.after(starts[binary.argmax()])}: the row {syntax.BINARY}")
    data, others = _find_data(rows, dialect, awaited)
    batch, found = _parse_rows(rows.filter(from_numpy(data)), starts[:-1][data], dialect, place)
    lines = int(starts[-1])
    whole = lines == len(rows) and not unfinished
    return ParsedBlock(batch, tally + others + found, lines, unfinished, whole)


def _below(lines: tuple[str, ...], block: bytes) -> bytes:
    """Cut these lines from the start of a block. If it lacks any of them, return it whole."""
    top = re.match(b"".join(re.escape(line.encode()) + rb"(?:\r\n?|\n)" for line in lines), block)
    return block[top.end() :] if top else block


def _parse_rows(
    rows: pa.Array, lines: np.ndarray, dialect: Dialect, place: BlockStart
) -> tuple[Batch, Tally]:
    separator, columns, width = dialect.separator, dialect.columns, dialect.layout.width
    keyed = {}
    if dialect.has_attributes:
        keys = {purpose: dialect.layout.names[i] for purpose, i in columns.items() if i >= 2}
        keyed = {purpose: dict_columns.values_of(rows, key) for purpose, key in keys.items()}
        rows, width = dict_columns.without_dicts(rows), 2
    if width > separator.max_fields:
        raise EepError(
            f"{place.file} has {width:,} columns, over the limit of {separator.max_fields:,} for "
            "text with comments, blank lines or odd rows; remove those, or save it as Parquet"
        )
    fields = {
        purpose: keyed[purpose]
        if purpose in keyed
        else _unquote(*extract(rows, separator.field(index)))
        for purpose, index in columns.items()
    }
    fitting = matches(rows, separator.row(width))
    malformed = ~fitting if fitting.all() else ~matches(rows, separator.row())
    wide = ~fitting & ~malformed
    # A malformed row of several lines is an error even with --skip-bad-rows, because a stray quote
    # can swallow many good lines into one row.
    if dialect.options.skip_bad_rows and malformed.any():
        for at in np.flatnonzero(malformed & matches(rows, ".*[\r\n].*"))[:1]:
            shown = rows[at].as_py()[:80]
            raise EepError(f"{place.after(lines[at])}: the row {shown!r} {syntax.BAD_QUOTES}")
    too_wide = wide & dialect.strict
    if dialect.notes_from is not None and wide.any():
        too_wide = wide & matches(rows, separator.blank_after_separator(dialect.notes_from))
    faults = {syntax.BAD_QUOTES: malformed, syntax.TOO_WIDE: too_wide}
    try:
        batch, tally = make_batch(fields, dialect, text_ids, faults)
    except BadRow as bad:
        text, cause = rows[bad.row].as_py(), str(bad)
        if cause == EMPTY_ID and len(separator.split(text)) <= max(columns["src"], columns["dst"]):
            cause = syntax.ONE_FIELD
        where = place.after(lines[bad.row])
        raise dialect.bad_row(where, text, cause, bad.count, bad.among) from None
    except BadValue as error:
        row = "" if place.line else f", in the row {rows[error.row].as_py()[:80]!r}"
        raise EepError(f"{place.after(lines[error.row])}{row}: {error}") from None
    return batch, tally + Tally(wide=int((wide & ~too_wide).sum()))


def _find_data(
    rows: pa.Array, dialect: Dialect, awaited: set[str] | None
) -> tuple[np.ndarray, Tally]:
    """Mark the rows that hold data, and not a comment, a blank line, a title or the header."""
    comment = matches(rows, dialect.separator.comment)
    if comment.any():
        comment = comment & ~matches(rows, dialect.separator.starts_with_error)
    preamble = np.zeros(len(rows), bool)
    for text in dialect.preamble:
        # The dialect writes a line break inside a quoted header as LF, whereas the file may have CR
        # or CRLF.
        alike = pc.replace_substring_regex(rows, "\r\n?", "\n") if "\n" in text else rows
        found = np.flatnonzero(to_mask(pc.equal(alike, text_scalar(text))))
        if awaited is not None:
            found = found[: text in awaited]
            awaited -= {text} if len(found) else set()
        preamble[found] = True
    tally = Tally(comments=int(comment.sum()), preamble=int(preamble.sum()) * (awaited is None))
    return ~(comment | preamble | matches(rows, dialect.separator.blank)), tally


def _line_ends(block: bytes) -> np.ndarray:
    """Mark the last byte of each line."""
    data = np.frombuffer(block, np.uint8)
    ends = data == ord("\n")
    if b"\r" in block:
        ends[:-1] |= (data[:-1] == ord("\r")) & ~ends[1:]
    ends[-1:] = True
    return ends


def _cut_rows(block: bytes, separator: syntax.Separator) -> tuple[pa.Array, np.ndarray, bytes]:
    """Cut a block into rows, of which a quoted one may span several lines.

    Return three things. The first is the rows. The second has the number of each row's first line,
    counted from 0, and then the number of the line after the last row. The third is the text of a
    final row whose quote is still open, or is empty.
    """
    offsets = np.append(0, np.flatnonzero(_line_ends(block)) + 1)
    is_start = np.ones(len(offsets), bool)
    if b'"' in block:
        lines = cut_text(block, offsets)
        opening = matches(lines, separator.unfinished) & ~matches(lines, separator.comment)
        if opening.any():
            resumed = pc.binary_replace_slice(lines, 0, 0, '"')
            closing = np.flatnonzero(~matches(resumed, separator.unfinished))
            for first in np.flatnonzero(opening):
                if is_start[first]:
                    after = np.searchsorted(closing, first, side="right")
                    stop = closing[after] + 1 if after < len(closing) else None
                    is_start[first + 1 : stop] = False
    starts = np.flatnonzero(is_start)
    rows = pc.ascii_rtrim(cut_text(block, offsets[starts]), "\r\n")
    return rows, starts, block[offsets[starts[-1]] :]


def _unquote(field: pa.Array) -> pa.Array:
    field = pc.ascii_trim(field, " \t")
    quoted = pc.starts_with(field, '"')
    # Arrow's `true_count` would be simpler, but crashes pyarrow 15 on an empty array.
    if not to_mask(quoted).any():
        return field
    inside = pc.replace_substring(pc.utf8_slice_codeunits(field, 1, -1), '""', '"')
    return pc.if_else(quoted, inside, field)
