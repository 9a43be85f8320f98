"""Limits on the memory and disk that a small input may ask for.

Each is checked before their use.
"""

from __future__ import annotations

import os
from collections.abc import Iterator
from typing import IO

from eep_spark._utils.errors import EepError

FREE_VERTICES = 20_000_000
FREE_BYTES, MAX_EXPANSION = 2**28, 100
MAX_MEMBERS = 10_000
MAX_DEPTH = 100


def check_declared(vertices: int, size: int, name: object) -> None:
    """Refuse a source that declares far more vertices than it could name.

    `size` is the number of its bytes or entries, each of which could name one vertex.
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
