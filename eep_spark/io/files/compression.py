"""Opening a file that may be compressed with gzip, bzip2 or xz."""

from __future__ import annotations

import bz2
import gzip
import lzma
import os
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from eep_spark._utils.errors import EepError
from eep_spark.io.files.size_limits import UnpackBudget

# This many bytes from the start of a file are read to detect its format.
HEAD_BYTES = 2**15

_COMPRESSIONS: dict[str, tuple[bytes, Callable[..., Any]]] = {
    ".gz": (rb"\x1f\x8b", gzip.open),
    ".bz2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open),
    ".xz": (rb"\xfd7zXZ", lzma.open),
}
# The 48 bits that end a bz2 stream, before a 32-bit checksum and up to 7 bits of padding.
_BZ2_END = 0x177245385090

File = os.PathLike[str]


@dataclass(frozen=True)
class TemporaryCopy:
    """A temporary file, which messages call by the name of the input that it was copied from."""

    path: Path
    name: str

    def __fspath__(self) -> str:
        return str(self.path)

    def __str__(self) -> str:
        return self.name


def compression(path: File) -> str | None:
    """Detect a file's compression from its content, and return the usual extension, or None."""
    with reporting(path), open(path, "rb") as file:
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
def failing_as(message: str, *kinds: type[Exception]) -> Iterator[None]:
    """Re-raise an exception of one of these types as `EepError("message: its own text")`."""
    try:
        yield
    except EepError:
        raise
    except kinds as error:
        raise EepError(f"{message}: {error}") from error


@contextmanager
def reporting(path: File) -> Iterator[None]:
    """Turn a failure to read or decompress a file into an error that names the file."""
    try:
        yield
    except (EOFError, zlib.error, lzma.LZMAError, OSError) as error:
        cause = getattr(error, "strerror", None) or f"it is truncated or damaged ({error})"
        raise EepError(f"cannot read {path}: {cause}") from error


@contextmanager
def open_bytes(path: File) -> Iterator[IO[bytes]]:
    packed = compression(path)
    with reporting(path), (_COMPRESSIONS[packed][1] if packed else open)(path, "rb") as file:
        yield file


def read_start(path: File) -> bytes:
    with open_bytes(path) as file:
        return file.read(HEAD_BYTES)


def read_whole(path: File) -> bytes:
    """Read and decompress a whole file, within the limit on its unpacked size."""
    with open_bytes(path) as file:
        return b"".join(UnpackBudget(path).chunks(file))
