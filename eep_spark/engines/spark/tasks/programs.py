"""Packing objects as bytes, and the programs that a task runs on the objects of one partition."""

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
# A step is a function and its extra arguments. Called as `function(items, *arguments)`, it turns
# the objects (items) of one partition into new ones.
Step = tuple[Callable[..., Iterable[Any]], tuple[Any, ...]]

CHANGED = (
    "the edges changed between two passes over them; if they are sampled or still being "
    "written, save or cache them first"
)
_ALIGNMENT = 8
_CODEC = "zstd"


def pack(item: Any) -> bytes:
    """Pickle an item with its arrays stored outside the pickle, so that `unpack` copies none."""
    buffers: list[pickle.PickleBuffer] = []
    parts: list[Any] = [pickle.dumps(item, 5, buffer_callback=buffers.append)]
    parts += [buffer.raw() for buffer in buffers]
    sizes = np.array([len(parts), *map(len, parts)], np.int64)
    padded = ((part, bytes(-len(part) % _ALIGNMENT)) for part in parts)
    return b"".join([sizes.tobytes(), *chain.from_iterable(padded)])


def unpack(packed: Bytes) -> Any:
    """Restore a packed item. Its arrays are read-only views of `packed`."""
    view = memoryview(packed).cast("B").toreadonly()
    count = int(np.frombuffer(view, np.int64, 1)[0])
    start, parts = 8 + 8 * count, []
    for size in np.frombuffer(view, np.int64, count, 8).tolist():
        parts.append(view[start : start + size])
        start += size + -size % _ALIGNMENT
    return _Unpickler(io.BytesIO(parts[0]), buffers=parts[1:]).load()


class _Unpickler(pickle.Unpickler):
    """An unpickler for arrays of both numpy 1 and 2, since the driver and executors may differ."""

    def find_class(self, module: str, name: str) -> Any:
        core = "numpy.core" if np.__version__.startswith("1.") else "numpy._core"
        return super().find_class(re.sub(r"^numpy\._?core", core, module), name)


def compress(data: bytes) -> bytes:
    return len(data).to_bytes(8) + pa.compress(data, _CODEC, asbytes=True)


def decompress(data: Bytes) -> pa.Buffer:
    view = memoryview(data)
    return pa.decompress(view[8:], int.from_bytes(view[:8]), _CODEC)


class ErrorItem(NamedTuple):
    """An error about bad input, sent as an item. If it were raised, Spark would retry the task."""

    error: EepError


class Answer(NamedTuple):
    """The packed results of one partition, or a part of them, on their way to the driver."""

    partition: int
    # The bytes in the partition's whole packed results, of which `data` may be only a part.
    size: int
    # The CRC-32 of the whole packed results, or 0 if `data` holds them all.
    checksum: int
    data: bytes
    compressed: bool

    def items(self, data: bytes) -> Iterator[Any]:
        """Unpack the items from the whole results, and raise any error that they carry."""
        return map(raise_if_error, unpack(decompress(data) if self.compressed else data))


class Program(NamedTuple):
    """Functions that are applied in turn to the objects (items) of one partition.

    Running it yields each resulting item as bytes, paired with a partition's number: that of its
    destination if the items are to be shuffled, and otherwise that of the current partition.
    """

    steps: tuple[Step, ...]
    # If this is set, the input is the record batches of a DataFrame instead of packed items.
    raw: bool
    # If this is set, each item is a pair of a partition's number and an object to send there.
    routed: bool = False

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
            yield 0, pack(ErrorItem(error))


class Query(NamedTuple):
    """A program whose items are sent to the driver, as far as they fit the limit on results."""

    program: Program
    room: int  # Each partition may return this many bytes. A larger result only reports its size.
    # If this is given, a larger result sends the part that begins at this byte.
    start: int | None = None

    def run(self, rows: Iterable[Any], partition: int) -> Iterator[tuple[int, bytes]]:
        try:
            packed = pack(list(self.program.items(rows)))
        except EepError as error:
            packed = pack([ErrorItem(error)])
        # Compress a result of more than `room` bytes, so that it is sent in fewer parts. Each part
        # is costly, because the task computes the whole result again for it.
        if compressed := len(packed) > self.room or self.start is not None:
            packed = compress(packed)
        whole = len(packed) <= self.room
        data = packed if whole else b"" if self.start is None else packed[self.start :][: self.room]
        checksum = 0 if whole else zlib.crc32(packed)
        yield partition, pack(Answer(partition, len(packed), checksum, data, compressed))


def _opened(packed: Bytes) -> Any:
    return raise_if_error(unpack(packed))


def raise_if_error(item: Any) -> Any:
    if isinstance(item, ErrorItem):
        raise item.error
    return item


def each(items: Iterable[Any], task: Callable[..., Any], *shared: Any) -> Iterator[Any]:
    """Apply a task to each item. This is the step behind `Shards.map`."""
    return (task(item, *shared) for item in items)


def compact(table: pa.Table) -> pa.Table:
    """Copy a table before packing it, since a pickled slice holds all of the table it came from."""
    columns = (pa.concat_arrays(c.chunks or [pa.nulls(0, c.type)]) for c in table.columns)
    return pa.Table.from_arrays(list(columns), schema=table.schema)


def keyed(items: Iterable[tuple[int, Any]], keys: list[int]) -> Iterator[tuple[int, Any]]:
    """Replace each item's partition number by a shuffle key that Spark sends to that partition."""
    return ((keys[partition % len(keys)], item) for partition, item in items)
