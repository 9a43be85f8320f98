"""From the ids in the rows to vertex numbers, without a join."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark.core.arrow import from_numpy, single, to_numpy
from eep_spark.core.runs import opens_run, stable_order
from eep_spark.io.edge_table import EdgeTable

# Integers that fill at least one in so many places of their range need no sorting or hashing.
SPARSEST = 8
ROWS_AT_ONCE = 4_000_000
_ODD = np.uint64(0x9E3779B97F4A7C15)

Sides = list[pa.Array]  # ids: of all vertices, or of each side of a two-mode graph


def gathered(tables: Iterable[EdgeTable], rows: int) -> Iterator[pa.Table]:
    """The rows, at least so many at a time."""
    held, count = [], 0
    for table in tables:
        held.append(table.rows)
        count += len(table.rows)
        if count >= rows:
            yield pa.concat_tables(held)
            held, count = [], 0
    if count:
        yield pa.concat_tables(held)


def named_ids(tables: Iterable[EdgeTable], two_mode: bool) -> Iterator[tuple[int, Sides]]:
    """A partition's number of rows and its distinct ids, unless it has none."""
    count, found = 0, [[], []] if two_mode else [[]]  # type: ignore[var-annotated]
    for rows in gathered(tables, ROWS_AT_ONCE):
        count += len(rows)
        ends = [rows["src"].chunks, rows["dst"].chunks]
        for side, chunks in zip(found, ends if two_mode else [ends[0] + ends[1]], strict=True):
            side[:] = [distinct(side + chunks)]
    if count:
        yield count, [side[0] for side in found]


def scatter_ids(
    items: Iterable[tuple[int, Sides]], buckets: int
) -> Iterator[tuple[int, tuple[int, Sides]]]:
    """Send equal ids to one place, so that the driver gets each only once."""
    for count, sides in items:
        groups = [grouped(bucket_of(hashes(ids), buckets), buckets) for ids in sides]
        for bucket, chosen in enumerate(zip(*groups, strict=True)):
            share = [ids.take(from_numpy(rows)) for ids, rows in zip(sides, chosen, strict=True)]
            yield bucket, (0 if bucket else count, share)


def merged_ids(items: Iterable[tuple[int, Sides]]) -> Iterator[tuple[int, Sides]]:
    if found := list(items):
        counts, sides = zip(*found, strict=True)
        yield sum(counts), [distinct(arrays) for arrays in zip(*sides, strict=True)]


def distinct(arrays: Sequence[pa.Array]) -> pa.Array:
    """Integers ascending, in the widest of their types; text in any order."""
    if not all(pa.types.is_integer(array.type) for array in arrays):
        text = [array.cast(pa.large_string()) for array in arrays]
        return pc.unique(pa.chunked_array(text, pa.large_string()))
    chunks = [_integers(array) for array in arrays]
    filled = [chunk for chunk in chunks if len(chunk)]
    low = min((int(chunk.min()) for chunk in filled), default=0)
    span = max((int(chunk.max()) for chunk in filled), default=0) - low + 1
    if span > SPARSEST * sum(map(len, chunks)):
        values = np.sort(np.concatenate(chunks))
        return from_numpy(values[opens_run(values)])
    present = np.zeros(span, np.bool_)
    for chunk in filled:
        present[chunk.astype(np.int64, copy=False) - low] = True
    return from_numpy((np.flatnonzero(present) + low).astype(np.result_type(*chunks)))


class Numbering:
    """Each id's rank among some ascending ids, plus `first`; or a negative number."""

    def __init__(self, ids: pa.Array, first: int) -> None:
        self._ids, self._first, self._table = ids, first, None
        if pa.types.is_integer(ids.type) and len(ids):
            values = _integers(ids)
            self._low, span = int(values[0]), int(values[-1]) - int(values[0]) + 1
            if span <= SPARSEST * len(ids):
                self._table = np.full(span + 2, -1, np.int32)
                self._table[values - self._low + 1] = np.arange(first, first + len(ids))

    @property
    def rows_at_once(self) -> int:
        """Arrow hashes all the ids anew for each search, so a search must be worth that."""
        return len(self._ids) if self._table is None else 0

    def __call__(self, column: pa.ChunkedArray) -> np.ndarray:
        if self._table is not None:
            places = np.subtract(_integers(single(column)), self._low, dtype=np.int64)
            places += 1
            return self._table.take(places, mode="clip")
        found = single(pc.index_in(column.cast(self._ids.type), value_set=self._ids))
        return np.full(len(found), -1) if found.null_count else _integers(found) + self._first


def hashes(ids: pa.Array) -> np.ndarray:
    """The same for an id on every machine."""
    if pa.types.is_integer(ids.type) or not len(ids):
        return mix(_integers(ids))
    text = ids.cast(pa.large_string())
    ends = np.frombuffer(text.buffers()[1], np.int64, text.offset + len(text) + 1)[text.offset :]
    data, mixed = np.frombuffer(text.buffers()[2] or b"\0", np.uint8), np.zeros(len(ids), np.uint64)
    sizes = np.diff(ends)
    for place in range(16):  # bytes from both ends and between them, where ids tend to differ
        for at in (sizes * place >> 4, np.maximum(sizes - 1 - place, 0)):
            mixed = (mixed + data.take(ends[:-1] + at, mode="clip") * (sizes > 0)) * _ODD
    return mixed


def mix(integers: np.ndarray) -> np.ndarray:
    return integers.astype(np.uint64) * _ODD


def bucket_of(mixed: np.ndarray, buckets: int) -> np.ndarray:
    return ((mixed >> np.uint64(32)) * np.uint64(buckets) >> np.uint64(32)).view(np.int64)


def grouped(bucket: np.ndarray, buckets: int) -> list[np.ndarray]:
    """The rows of each bucket."""
    order = stable_order(bucket)
    return np.split(order, np.cumsum(np.bincount(bucket, minlength=buckets))[:-1])


def _integers(array: pa.Array) -> np.ndarray:
    return to_numpy(array, np.int32 if array.type == pa.int32() else np.int64)
