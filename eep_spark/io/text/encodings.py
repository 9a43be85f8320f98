"""Detecting a text file's encoding, and reading the file as blocks of whole lines in UTF-8."""

from __future__ import annotations

import codecs
import itertools
from collections.abc import Iterator

from eep_spark._utils.errors import EepError
from eep_spark.io.files.compression import HEAD_BYTES, File, open_bytes
from eep_spark.io.rows.tally import NotLineByLine
from eep_spark.io.text.syntax import COMMENT_MARKS, MAX_LINE_BYTES, TOO_LONG

# Python leaves five bytes of Windows-1252 undefined; Windows reads them as Latin-1 does.
WINDOWS_1252 = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
_HEAD_ROWS, _HEAD_BLOCKS = 220, 8
# The first blocks are small, so that a small file keeps all threads busy. Later blocks are large,
# so that the threads wait less for each other.
_SMALL_BLOCK, _SMALL_BLOCKS, _LARGE_BLOCK = 2**20, 16, 2**22
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def wide_encoding(start: bytes) -> str | None:
    """Detect UTF-16 or UTF-32, by a byte-order mark or by a zero in every other byte."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) == 0:
        return "utf-16-le" if odd else "utf-16-be"
    return None


def choose_encoding(start: bytes, given: str | None) -> str | None:
    """Choose a file's encoding. None means UTF-8, with Windows-1252 for lines that are not."""
    if given is None:
        return wide_encoding(start)
    try:
        "".encode(given)
        name = codecs.lookup(given).name
    except LookupError:
        raise EepError(f"--encoding {given!r} is not a known encoding") from None
    if name == "utf-16":
        return wide_encoding(start) or "utf-16-le"
    return "utf-8" if start.startswith(codecs.BOM_UTF8) else name


def line_encoding(start: bytes, given: str | None) -> str | None:
    """Choose the encoding of a file that Spark will cut into lines before they are decoded."""
    encoding = choose_encoding(start, given)
    if encoding is None or encoding == "utf-8":
        return encoding
    decoder = codecs.getincrementaldecoder(encoding)
    characters = "".join(decoder("replace").decode(bytes([byte])) for byte in range(256))
    if len(characters) != 256 or characters[:128] != WINDOWS_1252[:128]:
        raise NotLineByLine(f"{encoding} cannot be cut into lines before it is decoded")
    return encoding


def wrong_encoding(file: object, encoding: str | None, error: UnicodeError) -> EepError:
    return EepError(f"{file} is not {encoding} ({error}); check --encoding")


def to_utf8(block: bytes) -> bytes:
    """Convert each line that is not UTF-8 from Windows-1252. Valid UTF-8 is not copied."""
    if block.isascii() or _is_utf8(block):
        return block
    return b"".join(
        line if _is_utf8(line) else codecs.charmap_decode(line, "strict", WINDOWS_1252)[0].encode()
        for line in block.splitlines(keepends=True)
    )


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


class LongLine(Exception):
    """The line that follows the blocks read so far is longer than MAX_LINE_BYTES."""


def short_lines(block: bytes) -> int:
    """Count the bytes before the first line longer than MAX_LINE_BYTES, or all if none is."""
    start = 0
    while (end := start + MAX_LINE_BYTES + 1) <= len(block):
        if not (after := block.rfind(b"\n", start, end) + 1 or block.rfind(b"\r", start, end) + 1):
            return start
        start = after
    return len(block)


def read_blocks(path: File, given_encoding: str | None) -> Iterator[bytes]:
    """Yield a file as blocks of whole lines. The first block is small.

    If no encoding was given or detected, the blocks still have to go through `to_utf8`.
    """
    with open_bytes(path) as file:
        data = file.read(HEAD_BYTES)
        encoding = choose_encoding(data, given_encoding)
        decoder = codecs.getincrementaldecoder(encoding)() if encoding else None
        data, rest = data.removeprefix(codecs.BOM_UTF8), b""
        for count in itertools.count():
            following = file.read(_SMALL_BLOCK if count < _SMALL_BLOCKS else _LARGE_BLOCK)
            try:
                data = decoder.decode(data, not following).encode() if decoder else data
            except UnicodeError as error:
                raise wrong_encoding(path, encoding, error) from None
            if b"\n" not in data:
                data, rest = rest + data, b""
            # A block does not end at a final CR, which may be the first half of a CRLF.
            end = data.rfind(b"\n") + 1 or data.rfind(b"\r", 0, -1) + 1
            end = end if following else len(data)
            block, rest, data = rest + memoryview(data)[:end], data[end:], following
            if fitting := short_lines(block):
                yield block[:fitting]
            if fitting < len(block) or short_lines(rest) < len(rest):
                raise LongLine
            if not following:
                return


def read_head(path: File, encoding: str | None) -> str:
    """Read enough of a file's first lines to get past its comments and see some rows."""
    head: list[bytes] = []
    rows = 0
    try:
        for block in read_blocks(path, encoding):
            head.append(to_utf8(block))
            lines = filter(str.strip, head[-1].decode().splitlines())
            data = (line for line in lines if not line.startswith(COMMENT_MARKS))
            rows += len(list(itertools.islice(data, _HEAD_ROWS + 1)))
            if rows > _HEAD_ROWS or len(head) > _HEAD_BLOCKS:
                break
    except LongLine:
        line = len(b"".join(head).splitlines()) + 1
        raise EepError(f"{path}, line {line}: the row {TOO_LONG}") from None
    return b"".join(head).decode().removeprefix("\ufeff")
