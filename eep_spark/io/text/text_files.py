"""Reading delimited text from one file or from several parts, on this machine's threads."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from eep_spark._utils.errors import EepError
from eep_spark._utils.threads import parallel_map
from eep_spark.io.files.compression import File
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows.batches import Batch
from eep_spark.io.rows.columns import TableKind
from eep_spark.io.rows.joined_batches import ParsedInput, gather
from eep_spark.io.rows.plan import plan_for_no_rows
from eep_spark.io.rows.tally import Tally
from eep_spark.io.text import syntax
from eep_spark.io.text.block_parser import BlockStart, ParsedBlock, parse_lines
from eep_spark.io.text.dialect import Dialect, check_part, detect_dialect
from eep_spark.io.text.encodings import LongLine, read_blocks, read_head


def shared_dialect(
    parts: Sequence[Any],
    head_of: Callable[[Any], str],
    options: ReadOptions,
    kind: TableKind,
    name: str,
) -> Dialect | None:
    """Detect the dialect of the first part that has rows, and check that the others fit it."""
    dialect = None
    for part in parts:
        if dialect is None:
            dialect = detect_dialect(head_of(part), options, kind, name)
        else:
            check_part(head_of(part), dialect, options, kind, str(part))
    return dialect


def text_rows(
    parts: Sequence[File], options: ReadOptions, kind: TableKind, name: str
) -> ParsedInput:
    """Detect the dialect of some files of delimited text, and parse them all."""
    dialect = shared_dialect(
        parts, lambda part: read_head(part, options.encoding), options, kind, name
    )
    if dialect is None:
        return gather(plan_for_no_rows(name, options, kind), [])
    return read_parts(parts, dialect)


def read_parts(parts: Sequence[File], dialect: Dialect) -> ParsedInput:
    """Parse all parts of an input.

    If the input is a single file, messages use the input's name and not the file's path, which may
    be that of a temporary copy.
    """
    name = dialect.name
    files = [name] if len(parts) == 1 and not os.path.isdir(name) else list(map(str, parts))
    size, seen = sum(map(os.path.getsize, parts)), 0

    def batches() -> Iterator[tuple[Batch, Tally]]:
        nonlocal seen
        for part, file in zip(parts, files, strict=True):
            for length, parsed in _read_part(part, file, dialect):
                seen += length
                yield parsed.batch, parsed.tally

    def fewest_to_come(rows: int) -> int:
        """Estimate a lower bound on the rows still to be read, given the `rows` read so far.

        The unread bytes are divided by the mean length of a row so far. The result is halved,
        because later rows may be longer.
        """
        return max(size - seen, 0) * rows // max(2 * seen, 1)

    return gather(dialect, batches(), len(parts), fewest_to_come)


def _read_part(path: File, file: str, dialect: Dialect) -> Iterator[tuple[int, ParsedBlock]]:
    """Parse one file's blocks on several threads, and yield each block's size and rows.

    Each thread assumes that its block begins with a new row. A block that in fact began inside a
    quoted field is parsed again, with the start of that row. So is a block with an error, once its
    first line's number is known, so that the message can name the line.
    """

    def blocks() -> Iterator[bytes | None]:
        try:
            yield from read_blocks(path, dialect.options.encoding)
        except LongLine:
            # The error is raised below, once the lines before this one have been counted.
            yield None

    def attempt(block: bytes | None) -> tuple[bytes | None, ParsedBlock | None]:
        try:
            return block, parse_lines(block, dialect, BlockStart(file)) if block else None
        except EepError:
            return block, None

    line, unfinished = 1, b""
    awaited = set(dialect.preamble) if dialect.header_like_a_row else None
    for block, parsed in parallel_map(attempt, blocks()):
        if block is None:
            raise EepError(f"{file}, line {line}: the row {syntax.TOO_LONG}")
        if parsed is None or unfinished or (awaited is not None and parsed.tally.preamble):
            parsed = parse_lines(unfinished + block, dialect, BlockStart(file, line), awaited)
        yield len(block), parsed
        line, unfinished = line + parsed.lines, parsed.unfinished
        if len(unfinished) > syntax.MAX_LINE_BYTES:
            break
    if unfinished:
        raise EepError(f"{file}, line {line}: a quote is opened and never closed")
