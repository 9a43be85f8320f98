"""Find the files of an input, tell their format, and read them as blocks of UTF-8 lines."""

from __future__ import annotations

import bz2
import codecs
import glob
import gzip
import lzma
import os
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any
from urllib.parse import unquote, urlparse

from eep_spark.errors import EepError
from eep_spark.io.syntax import COMMENT_MARKS, MAX_LINE_BYTES, TOO_LONG

HEAD_BYTES = 2**15
# Python leaves five bytes of Windows-1252 undefined; Windows reads them as Latin-1 does.
WINDOWS_1252 = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))

_COMPRESSIONS: dict[str, tuple[bytes, Callable[..., Any]]] = {
    ".gz": (rb"\x1f\x8b", gzip.open),
    ".bz2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open),
    ".xz": (rb"\xfd7zXZ", lzma.open),
}
_BZ2_END = 0x177245385090
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FORMATS = {
    "parquet": rb"PAR1[\x00-\x1f]",
    "matrix market": rb"(?i)%%?MatrixMarket",
    "pajek": rb"(?i)(\s|%[^\r\n]*[\r\n])*\*(vertices|network)\s",
    "graphml": rb"(?s)\s*<.*<graphml[\s>]|\s*<graphml[\s>]",
    "gml": rb"(\s|(#|Creator\s|Version\s)[^\r\n]*[\r\n])*graph\s*\[",
}
_REFUSED = {
    "a zip archive or a spreadsheet; unpack it, or save it as CSV": rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    "a tar archive; unpack it": rb"(?s).{257}ustar[\x00 ]",
    "a web page or XML, not an edge list": rb"(?i)\s*<(!doctype|html|\?xml|gexf)",
    "JSON; save it as CSV or Parquet": rb'\s*(\{\s*"[^"]*"\s*:|\[\s*[\[{])',
    "a Graphviz file; save it as GraphML or CSV": rb"\s*(strict\s+)?(di)?graph\b[^\r\n,;]*\{",
    "a Git LFS pointer, not the data; run git lfs pull": rb"version https://git-lfs",
}


def local_path(source: str | os.PathLike[str]) -> Path | None:
    """The path on this machine, or None for a URI of another file system."""
    text = os.fspath(source)
    if not text:
        raise EepError("the path is empty")
    if text.startswith("file:/"):
        return Path(unquote(urlparse(text).path))
    return None if re.match(r"[A-Za-z][\w+.-]+:/", text) else Path(text).expanduser()


def list_files(path: Path) -> list[Path]:
    """The file, or the parts in a folder or a glob. Empty if nothing is there."""
    if os.path.exists(path) and not path.is_dir():
        return [path]
    if path.is_dir():
        if (path / "_delta_log").exists():
            raise EepError(f"{path} is a Delta table, which only Spark with Delta Lake can read")
        found = list(path.iterdir())
    else:
        found = [Path(match) for match in glob.glob(str(path), recursive=True)]
    # Spark and Hadoop keep markers and checksums under such names.
    parts = (part for part in found if not part.name.startswith(("_", ".")) and part.exists())
    return sorted({file for part in parts for file in list_files(part)})


def compression(path: Path) -> str | None:
    """The usual extension of the file's compression, going by its content."""
    with reporting(path), path.open("rb") as file:
        start = file.read(10)
    return next((end for end, (magic, _) in _COMPRESSIONS.items() if re.match(magic, start)), None)


def check_bz2_end(path: Path) -> None:
    """Refuse a bz2 file that lacks its end mark, which may stand at any bit offset."""
    with reporting(path), path.open("rb") as file:
        file.seek(max(path.stat().st_size - 11, 0))
        end = int.from_bytes(file.read())
    if all((end >> (32 + padding)) % 2**48 != _BZ2_END for padding in range(8)):
        raise EepError(f"cannot read {path}: it is truncated or damaged")


@contextmanager
def reporting(path: Path) -> Iterator[None]:
    """Turn a failure to read into a message."""
    try:
        yield
    except (EOFError, zlib.error, lzma.LZMAError, OSError) as error:
        cause = getattr(error, "strerror", None) or f"it is truncated or damaged ({error})"
        raise EepError(f"cannot read {path}: {cause}") from error


@contextmanager
def open_bytes(path: Path) -> Iterator[IO[bytes]]:
    packed = compression(path)
    with reporting(path), (_COMPRESSIONS[packed][1] if packed else open)(path, "rb") as file:
        yield file


def read_start(path: Path) -> bytes:
    with open_bytes(path) as file:
        return file.read(HEAD_BYTES)


def detect_format(start: bytes, name: str) -> str:
    """ "text", "parquet" or a graph format, going by the first bytes."""
    if encoding := wide_encoding(start):
        start = start.decode(encoding, "ignore").encode()
    start = start.removeprefix(codecs.BOM_UTF8)
    for found, pattern in _FORMATS.items():
        if re.match(pattern, start):
            return found
    for what, pattern in _REFUSED.items():
        if re.match(pattern, start):
            raise EepError(f"{name} is {what}")
    if re.search(rb"[\x00\x02-\x08\x0e-\x19]", start):
        raise EepError(f"{name} is a binary file, not delimited text, Parquet or a graph file")
    return "text"


def wide_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32, told by a byte-order mark or by a zero in every other byte."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) == 0:
        return "utf-16-le" if odd else "utf-16-be"
    return None


def choose_encoding(start: bytes, given: str | None) -> str | None:
    """The file's encoding. None stands for UTF-8, with Windows-1252 for lines that are not."""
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


def to_utf8(block: bytes) -> bytes:
    """The block itself if it is UTF-8, else a copy with its other lines read as Windows-1252."""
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
    """The line after the blocks so far is over the limit."""


def read_blocks(path: Path, given_encoding: str | None) -> Iterator[bytes]:
    """Whole lines, a short block first. Without a known encoding they still need `to_utf8`."""
    with open_bytes(path) as file:
        data = file.read(HEAD_BYTES)
        encoding = choose_encoding(data, given_encoding)
        decoder = codecs.getincrementaldecoder(encoding)() if encoding else None
        data, rest = data.removeprefix(codecs.BOM_UTF8), b""
        while True:
            following = file.read(MAX_LINE_BYTES)
            try:
                rest += decoder.decode(data, not following).encode() if decoder else data
            except UnicodeError as error:
                raise EepError(f"{path} is not {encoding} ({error}); check --encoding") from None
            if len(rest) > MAX_LINE_BYTES and not re.match(
                rb"[^\r\n]{0,%d}[\r\n]" % MAX_LINE_BYTES, rest
            ):
                raise LongLine
            if not following:
                break
            # A final CR may be the first half of a CRLF.
            end = rest.rfind(b"\n") + 1 or rest.rfind(b"\r", 0, -1) + 1
            if end:
                yield rest[:end]
            data, rest = following, rest[end:]
        if rest:
            yield rest


def read_head(path: Path, encoding: str | None) -> str:
    """The first lines: enough to get past the comments and see some rows."""
    head: list[bytes] = []
    rows = 0
    try:
        for block in read_blocks(path, encoding):
            head.append(to_utf8(block))
            lines = head[-1].decode().splitlines()
            rows += sum(bool(line.strip()) and not line.startswith(COMMENT_MARKS) for line in lines)
            if rows > 20:
                break
    except LongLine:
        line = len(b"".join(head).splitlines()) + 1
        raise EepError(f"{path}, line {line}: the row {TOO_LONG}") from None
    return b"".join(head).decode().removeprefix("\ufeff")
