"""How a task reads its splits of files that it can open itself, without Spark SQL."""

import os
import re
from collections.abc import Iterable, Iterator
from typing import BinaryIO, NamedTuple

import pyarrow as pa

from eep_spark._utils.errors import EepError
from eep_spark.io.text.syntax import MAX_LINE_BYTES

BYTES_PER_TEXT_BLOCK = 1 << 20
ROWS_PER_BATCH = 1 << 17
_BYTES_PER_SEARCH = 4096
_LINE_END = re.compile(rb"\r\n?|\n")


class UnreachableFile(EepError):
    """An executor cannot open a file that the driver sees, so Spark's own reader must try."""


class SharedFile(NamedTuple):
    """A file as the driver sees it."""

    path: str  # The path is absolute.
    name: str  # Messages call the file by this name.
    size: int

    def check(self) -> None:
        """Make sure that this machine has a readable file of the same size at the same path."""
        try:
            with open(self.path, "rb") as file:
                size = file.seek(0, os.SEEK_END)
        except OSError as error:
            raise UnreachableFile(f"an executor cannot open {self.name}: {error}") from None
        if size != self.size:
            raise UnreachableFile(
                f"{self.name} has {self.size:,} bytes on the driver, but {size:,} on an executor"
            )


class Split(NamedTuple):
    """A range of the bytes of a text file, or of the row groups of a Parquet file."""

    file: SharedFile
    start: int
    end: int


def read_lines(shares: Iterable[list[Split]]) -> Iterator[tuple[str, bytes]]:
    """Read lists of byte ranges, and yield pairs of a file's name and a run of its whole lines."""
    for file, start, end in (split for share in shares for split in share):
        file.check()
        with open(file.path, "rb") as opened:
            first = _line_start_after(opened, start) if start else 0
            for offset in range(start, end, BYTES_PER_TEXT_BLOCK):
                last = _line_start_after(opened, min(offset + BYTES_PER_TEXT_BLOCK, end))
                if last > first:
                    opened.seek(first)
                    block = opened.read(last - first)
                    yield file.name, block if block.endswith((b"\n", b"\r")) else block + b"\n"
                    first = last


def _line_start_after(file: BinaryIO, offset: int) -> int:
    """Find where the first line after an offset starts, or else where the file ends.

    Two neighbouring splits both call this with their common bound, so each line is read once.
    The search gives up inside a line that is so long that the parser will refuse it.
    """
    for start in range(offset, offset + 2 * MAX_LINE_BYTES, _BYTES_PER_SEARCH):
        file.seek(start)
        # One byte more shows whether a final carriage return is followed by a line feed.
        text = file.read(_BYTES_PER_SEARCH + 1)
        if (found := _LINE_END.search(text)) and found.start() < _BYTES_PER_SEARCH:
            return start + found.end()
        if len(text) <= _BYTES_PER_SEARCH:
            break
    return start + len(text)


def read_row_groups(shares: Iterable[list[Split]], columns: list[str]) -> Iterator[pa.RecordBatch]:
    """Yield record batches of these columns, in this order. A column may be named twice."""
    from pyarrow import parquet

    distinct, titles = list(dict.fromkeys(columns)), [str(at) for at in range(len(columns))]
    for file, start, end in (split for share in shares for split in share):
        file.check()
        try:
            with parquet.ParquetFile(file.path, pre_buffer=False, buffer_size=1 << 20) as opened:
                # Spark gives each task one core, so the reader starts no threads.
                groups = list(range(start, end))
                for batch in opened.iter_batches(ROWS_PER_BATCH, groups, distinct, False):
                    arrays = [_without_dictionary(batch.column(name)) for name in columns]
                    yield pa.RecordBatch.from_arrays(arrays, titles)
        except (pa.ArrowException, OSError) as error:
            raise EepError(f"cannot read {file.name} as Parquet: {error}") from None


def _without_dictionary(column: pa.Array) -> pa.Array:
    """Decode a dictionary column, since batches with different dictionaries are joined later."""
    return column.dictionary_decode() if pa.types.is_dictionary(column.type) else column
