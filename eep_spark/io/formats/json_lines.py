"""JSON Lines: an object on each line, in one file or in the parts of a folder."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from eep_spark._utils.errors import EepError
from eep_spark.io.files.compression import File
from eep_spark.io.formats.registry import JSON_LINES, Format
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows.typed_tables import TypedTable
from eep_spark.io.text.encodings import LongLine, read_blocks, to_utf8
from eep_spark.io.text.json_records import line_schema, lines_table
from eep_spark.io.text.syntax import TOO_LONG


def read_parts(files: Sequence[File], name: str, options: ReadOptions) -> TypedTable:
    """Read the files in chunks of lines. The JSON keys in the first lines name the columns."""

    def blocks() -> Iterator[tuple[str, int, bytes]]:
        for file in files:
            line = 1
            try:
                for block in read_blocks(file, options.encoding):
                    yield str(file), line, to_utf8(block)
                    line += block.count(b"\n")
            except LongLine:
                raise EepError(f"{file}, line {line}: the row {TOO_LONG}") from None

    head = next((block for _, _, block in blocks() if block.strip()), b"")
    return lines_table(line_schema(head, name), blocks, name)


# The first line is a whole object, and another object follows it.
_SIGNATURE = rb"\s*\{[^\n]*\}[ \t]*\n\s*\{"
FORMAT = Format(JSON_LINES, "JSON Lines", _SIGNATURE, read_parts=read_parts)
