"""Objects as bytes, and the steps that a task applies to the objects of one partition."""

import io
import pickle
import re
import zlib
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pyarrow as pa

from eep_spark._utils.errors import EepError

Bytes: TypeAlias = bytes | bytearray | memoryview | pa.Buffer
# A function from the items of a partition, and these further arguments, to new items.
Step = tuple[Callable[..., Iterable[Any]], tuple[Any, ...]]

CHANGED = (
    "the edges changed between two passes over them; if they are sampled or still being "
    "written, save or cache them first"
)
_ALIGNMENT = 8
_CODEC = "zstd"


def pack(item: Any) -> bytes:
    """A pickle whose arrays lie outside it, so that `unpack` copies none of them."""
    buffers: list[pickle.PickleBuffer] = []
    parts: list[Any] = [pickle.dumps(item, 5, buffer_callback=buffers.append)]
    parts += [buffer.raw() for buffer in buffers]
    sizes = np.array([len(parts), *map(len, parts)], np.int64)
    padded = ((part, bytes(-len(part) % _ALIGNMENT)) for part in parts)
    return b"".join([sizes.tobytes(), *chain.from_iterable(padded)])


def unpack(packed: Bytes) -> Any:
    """The arrays of the result are read-only views of `packed`."""
    view = memoryview(packed).cast("B").toreadonly()
    count = int(np.frombuffer(view, np.int64, 1)[0])
    start, parts = 8 + 8 * count, []
    for size in np.frombuffer(view, np.int64, count, 8).tolist():
        parts.append(view[start : start + size])
        start += size + -size % _ALIGNMENT
    return _Unpickler(io.BytesIO(parts[0]), buffers=parts[1:]).load()


class _Unpickler(pickle.Unpickler):
    """The driver and the executors may differ in numpy, which renamed its core in version 2."""

    def find_class(self, module: str, name: str) -> Any:
        core = "numpy.core" if np.__version__.startswith("1.") else "numpy._core"
        return super().find_class(re.sub(r"^numpy\._?core", core, module), name)


def squeeze(data: bytes) -> bytes:
    return len(data).to_bytes(8) + pa.compress(data, _CODEC, asbytes=True)


def expand(data: Bytes) -> pa.Buffer:
    view = memoryview(data)
    return pa.decompress(view[8:], int.from_bytes(view[:8]), _CODEC)


class Refusal(NamedTuple):
    """Bad input travels to the driver as an item. Raised, Spark would retry it and bury it."""

    error: EepError


class Answer(NamedTuple):
    """A stretch of the packed results of one partition."""

    partition: int
    size: int  # of the whole
    checksum: int
    data: bytes
    squeezed: bool

    def items(self, data: bytes) -> Iterator[Any]:
        """Those in the whole of the results."""
        return map(accepted, unpack(expand(data) if self.squeezed else data))


class Program(NamedTuple):
    """Steps, and what becomes of their items. `run` gives (partition, bytes) for each."""

    steps: tuple[Step, ...]
    raw: bool  # the input is the record batches of a DataFrame, not packed items
    routed: bool = False  # the items are pairs of a partition and what to send there

    def items(self, rows: Iterable[Any]) -> Iterator[Any]:
        items: Iterable[Any] = rows if self.raw else map(_opened, rows)
        for step, shared in self.steps:
            items = step(items, *shared)
        yield from items

    def run(self, rows: Iterable[Any], partition: int) -> Iterator[tuple[int, bytes]]:
        try:
            for item in self.items(rows):
                yield (item[0], pack(item[1])) if self.routed else (partition, pack(item))
        except EepError as error:
            yield 0, pack(Refusal(error))


class Query(NamedTuple):
    """A program whose items go to the driver, as far as they fit."""

    program: Program
    room: int  # bytes for each partition; a larger result only tells its size
    start: int | None = None  # given, a larger result is sent in part, from here on

    def run(self, rows: Iterable[Any], partition: int) -> Iterator[tuple[int, bytes]]:
        try:
            packed = pack(list(self.program.items(rows)))
        except EepError as error:
            packed = pack([Refusal(error)])
        # Compressing a large result may spare computing it again, for each of its stretches.
        if squeezed := len(packed) > self.room or self.start is not None:
            packed = squeeze(packed)
        whole = len(packed) <= self.room
        data = packed if whole else b"" if self.start is None else packed[self.start :][: self.room]
        checksum = 0 if whole else zlib.crc32(packed)
        yield partition, pack(Answer(partition, len(packed), checksum, data, squeezed))


def _opened(packed: Bytes) -> Any:
    return accepted(unpack(packed))


def accepted(item: Any) -> Any:
    if isinstance(item, Refusal):
        raise item.error
    return item


def each(items: Iterable[Any], task: Callable[..., Any], *shared: Any) -> Iterator[Any]:
    """The step that applies a function to each item."""
    return (task(item, *shared) for item in items)


def compact(table: pa.Table) -> pa.Table:
    """A copy to pack. A slice would take along all of the table that it was cut from."""
    columns = (pa.concat_arrays(c.chunks or [pa.nulls(0, c.type)]) for c in table.columns)
    return pa.Table.from_arrays(list(columns), schema=table.schema)


def keyed(items: Iterable[tuple[int, Any]], keys: list[int]) -> Iterator[tuple[int, Any]]:
    """Put the key that leads to a partition in place of that partition's number."""
    return ((keys[partition % len(keys)], item) for partition, item in items)
