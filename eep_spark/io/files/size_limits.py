"""Limits on the memory and disk space that a small input may cause to be used.

Each limit is checked before the memory or the space is taken.
"""

from __future__ import annotations

import os
from collections.abc import Iterator
from typing import IO

from eep_spark._utils.errors import EepError

# Any input may declare this many vertices, plus one for each of its bytes or entries.
FREE_VERTICES = 20_000_000
# A file may unpack to FREE_BYTES, or to MAX_EXPANSION times its size if that is more.
FREE_BYTES, MAX_EXPANSION = 2**28, 100
# The most files that an archive may hold.
MAX_MEMBERS = 10_000
# The deepest nesting allowed in XML, JSON and GML.
MAX_DEPTH = 100


def check_declared(vertices: int, size: int, name: object) -> None:
    """Refuse an input whose declared number of vertices is far too large for the input's size.

    `size` is the number of its bytes or entries, each of which could mention one vertex.
    """
    if vertices < 0:
        raise ValueError(f"it declares {vertices} vertices")
    if vertices > FREE_VERTICES + size:
        raise EepError(
            f"{name} declares {vertices:,} vertices, over the limit of {FREE_VERTICES + size:,} "
            "for its size; if the count is right, give the ties as an edge list"
        )


def too_deep(name: object) -> EepError:
    return EepError(f"{name} is nested deeper than the limit of {MAX_DEPTH} levels")


class UnpackBudget:
    """The number of bytes that a compressed file or an archive may still unpack to."""

    def __init__(self, file: os.PathLike[str]) -> None:
        self.file, self.spent = file, 0
        self.limit = max(FREE_BYTES, MAX_EXPANSION * os.path.getsize(file))

    def check(self, size: int) -> None:
        """Refuse the file if this many more bytes would exceed its budget."""
        if self.spent + size > self.limit:
            raise EepError(
                f"{self.file} unpacks to more than the limit of {self.limit // 2**20:,} MB for "
                "its size; if you trust it, unpack it yourself, or save a sheet as CSV"
            )

    def spend(self, size: int) -> None:
        self.check(size)
        self.spent += size

    def chunks(self, stream: IO[bytes]) -> Iterator[bytes]:
        while chunk := stream.read(2**20):
            self.spend(len(chunk))
            yield chunk
