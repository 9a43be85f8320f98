"""Read delimited text with Arrow: its CSV parser for clean blocks, the grammar for the rest."""

from __future__ import annotations

import codecs
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from eep_spark.core.arrow import (
    cut_text,
    extract,
    from_numpy,
    matches,
    single,
    text_scalar,
    to_mask,
    to_numpy,
)
from eep_spark.errors import EepError
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows.batches import EMPTY_ID, BadValue, Batch, as_integers, make_batch
from eep_spark.io.rows.columns import Kind
from eep_spark.io.rows.complaints import OddLines, bad_row
from eep_spark.io.text import syntax
from eep_spark.io.text.decoding import LongLine, read_blocks, to_utf8
from eep_spark.io.text.dialect import Dialect

_MAX_THREADS = 8
_COMMENT = f"[{''.join(syntax.COMMENT_MARKS)}].*"


class TextReader:
    """Reads the parts of one input, and counts what it leaves out."""

    def __init__(self, dialect: Dialect, options: ReadOptions, kind: Kind) -> None:
        self.dialect, self.options, self.kind = dialect, options, kind
        self.odd = OddLines()
        self.skipped = 0

    def read(self, path: Path) -> Iterator[Batch]:
        line, unfinished = 1, b""
        awaited = set(self.dialect.preamble)
        try:
            for block, clean in self._parse_ahead(path):
                if clean and not unfinished:
                    line += len(clean.columns["src"])
                    yield clean
                    continue
                recoded = to_utf8(block)
                self.odd.recoded += recoded is not block
                block = unfinished + recoded.replace(codecs.BOM_UTF8, b"")
                rows, starts, unfinished = _cut_rows(block, self.dialect.separator)
                yield self._parse_rows(rows, line + starts, path, awaited)
                line += int(starts[-1])
                if len(unfinished) > syntax.MAX_LINE_BYTES:
                    break
        except LongLine:
            raise EepError(f"{path}, line {line}: the row {syntax.TOO_LONG}") from None
        if unfinished:
            raise EepError(f"{path}, line {line}: a quote is opened and never closed")

    def _parse_ahead(self, path: Path) -> Iterator[tuple[bytes, Batch | None]]:
        """Each block in order, with its rows if it is clean."""
        threads = min(pa.cpu_count(), _MAX_THREADS)
        waiting: deque[tuple[bytes, Future[Batch | None]]] = deque()
        too_long = False
        with ThreadPoolExecutor(threads) as pool:
            try:
                for block in read_blocks(path, self.options.encoding):
                    waiting.append((block, pool.submit(self._parse_clean, block)))
                    if len(waiting) > 2 * threads:
                        block, parsed = waiting.popleft()
                        yield block, parsed.result()
            except LongLine:
                too_long = True  # raised below, once the lines before it are counted
            yield from ((block, parsed.result()) for block, parsed in waiting)
        if too_long:
            raise LongLine

    def _parse_clean(self, block: bytes) -> Batch | None:
        """The rows of a block in which every line is a full row without quotes, else None."""
        dialect, separator = self.dialect, self.dialect.separator
        delimiter = separator.character
        if separator is syntax.BLANKS and b"\t" in block:
            if b" " in block:
                return None
            delimiter = "\t"
        if self._needs_grammar(block):
            return None
        names = [str(index) for index in range(dialect.layout.width)]
        # In a run of separators Arrow sees empty fields, so look at all that could shift ours.
        used = sorted(set(dialect.columns.values()))
        wanted = [names[i] for i in (range(used[-1] + 1) if separator.runs else used)]
        try:
            table = csv.read_csv(
                pa.py_buffer(block),
                csv.ReadOptions(column_names=names, use_threads=False, block_size=len(block) + 1),
                csv.ParseOptions(delimiter=delimiter, quote_char=False, ignore_empty_lines=False),
                csv.ConvertOptions(
                    check_utf8=False,
                    column_types=dict.fromkeys(wanted, pa.string()),
                    include_columns=wanted,
                ),
            )
        except pa.ArrowInvalid:
            return None
        fields = {name: single(table[name]) for name in wanted}
        ids = [names[dialect.columns[role]] for role in ("src", "dst")]
        for name, field in fields.items():
            numbers = _try_integers(field) if name in ids else None
            fields[name] = pc.ascii_trim(field, " \t") if numbers is None else numbers
            if numbers is None and (separator.runs or name in ids) and _empty(fields[name]).any():
                return None
        try:
            return self._make_batch({role: fields[names[i]] for role, i in dialect.columns.items()})
        except BadValue:
            return None

    def _needs_grammar(self, block: bytes) -> bool:
        marks = [mark.encode() for mark in syntax.COMMENT_MARKS]
        return (
            b'"' in block
            or b"\0" in block
            or block.startswith(tuple(marks))
            or (not block.isascii() and codecs.BOM_UTF8 in block)
            or any(m in block and (b"\n" + m in block or b"\r" + m in block) for m in marks)
            or any(
                line.encode()[:1] in block and line.encode() in block
                for line in self.dialect.preamble
            )
            or to_utf8(block) is not block
        )

    def _make_batch(self, columns: dict[str, pa.Array]) -> Batch:
        for role in ("src", "dst"):
            ids = columns[role]
            numbers = _try_integers(ids) if ids.type == pa.string() else None
            columns[role] = ids if numbers is None else numbers
        return make_batch(columns, self.options.time_format)

    def _parse_rows(
        self, rows: pa.Array, lines: np.ndarray, path: Path, awaited: set[str]
    ) -> Batch:
        separator, columns = self.dialect.separator, self.dialect.columns
        if (binary := to_mask(pc.match_substring(rows, "\0"))).any():
            raise EepError(f"{path}, line {lines[binary.argmax()]}: the row {syntax.BINARY}")
        data = self._find_data(rows, awaited)
        rows, lines = rows.filter(from_numpy(data)), lines[:-1][data]
        fields = {role: _unquote(*extract(rows, separator.field(i))) for role, i in columns.items()}

        fitting = matches(rows, separator.row(self.dialect.layout.width))
        malformed = ~fitting if fitting.all() else ~matches(rows, separator.row())
        wide = ~fitting & ~malformed
        empty = _empty(fields["src"]) | _empty(fields["dst"])
        bad = malformed | empty | (wide & bool(self.dialect.preamble and self.dialect.layout.names))
        # Skipping what a stray quote has swallowed would lose good rows.
        fatal = malformed & matches(rows, ".*[\r\n].*") if self.options.skip_bad_rows else bad
        if fatal.any():
            at = int(fatal.argmax())
            text = rows[at].as_py()
            short = len(separator.split(text)) <= max(columns["src"], columns["dst"])
            cause = (syntax.ONE_FIELD if short else EMPTY_ID) if empty[at] else syntax.TOO_WIDE
            cause = syntax.BAD_QUOTES if malformed[at] else cause
            raise bad_row(f"{path}, line {lines[at]}", text, cause, self.kind)
        self.skipped += int(bad.sum())
        self.odd.wide += int((wide & ~bad).sum())
        try:
            return self._make_batch({r: f.filter(from_numpy(~bad)) for r, f in fields.items()})
        except BadValue as error:
            raise EepError(f"{path}, line {lines[~bad][error.row]}: {error}") from None

    def _find_data(self, rows: pa.Array, awaited: set[str]) -> np.ndarray:
        """Which rows are neither comments, blank, titles nor the header."""
        comment = matches(rows, _COMMENT)
        preamble = np.zeros(len(rows), bool)
        for text in self.dialect.preamble:
            found = np.flatnonzero(to_mask(pc.equal(rows, text_scalar(text))))
            if self.dialect.header_like_a_row:
                found = found[: text in awaited]
                awaited -= {text} if len(found) else set()
            preamble[found] = True
        self.odd.comments += int(comment.sum())
        self.odd.preamble += int(preamble.sum())
        return ~(comment | preamble | matches(rows, self.dialect.separator.blank))


def _cut_rows(block: bytes, separator: syntax.Separator) -> tuple[pa.Array, np.ndarray, bytes]:
    """The rows, the 0-based line of each and of what follows, and a last row in an open quote."""
    data = np.frombuffer(block, np.uint8)
    feeds = data == ord("\n")
    ends = feeds | ((data == ord("\r")) & ~np.append(feeds[1:], False))
    ends[-1:] = True
    offsets = np.append(0, np.flatnonzero(ends) + 1)
    is_start = np.ones(len(offsets), bool)
    if b'"' in block:
        lines = cut_text(block, offsets)
        opening = matches(lines, separator.unfinished) & ~matches(lines, _COMMENT)
        if opening.any():
            resumed = pc.binary_replace_slice(lines, 0, 0, '"')
            closing = np.flatnonzero(~matches(resumed, separator.unfinished))
            for first in np.flatnonzero(opening):
                if is_start[first]:
                    after = np.searchsorted(closing, first, side="right")
                    is_start[first + 1 : closing[after] + 1 if after < len(closing) else None] = (
                        False
                    )
    starts = np.flatnonzero(is_start)
    rows = pc.ascii_rtrim(cut_text(block, offsets[starts]), "\r\n")
    return rows, starts, block[offsets[starts[-1]] :]


def _unquote(field: pa.Array) -> pa.Array:
    field = pc.ascii_trim(field, " \t")
    quoted = pc.starts_with(field, '"')
    if not to_mask(quoted).any():  # `true_count` crashes pyarrow 15 on an empty array
        return field
    inside = pc.replace_substring(pc.utf8_slice_codeunits(field, 1, -1), '""', '"')
    return pc.if_else(quoted, inside, field)


def _empty(field: pa.Array) -> np.ndarray:
    return to_numpy(pc.binary_length(field), np.int32) == 0


def _try_integers(ids: pa.Array) -> pa.Array | None:
    """Looks at a few ids first, because Arrow is slow to fail on many."""
    return as_integers(ids) if matches(ids[:16], "-?[0-9]+").all() else None
