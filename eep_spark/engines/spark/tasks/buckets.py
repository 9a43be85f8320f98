"""Dealing rows and ids into buckets, the same way on every machine."""

from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa

from eep_spark._utils.arrow import to_numpy
from eep_spark._utils.sorted_runs import stable_order
from eep_spark.engines.spark.tasks.id_codes import is_coded
from eep_spark.io.edge_table import EdgeTable

# Hashing the ids of some rows takes several times their memory.
BYTES_AT_ONCE = 48 << 20
# So many values at a time keep numpy's temporary arrays in the processor's cache.
STRETCH = 1 << 16
_ODD = np.uint64(0x9E3779B97F4A7C15)


def gathered(tables: Iterable[EdgeTable], rows: int) -> Iterator[pa.Table]:
    """The rows, so many at a time, or fewer where they are wide. Coded ones come as they are."""
    held, count, size = [], 0, 0
    for table in tables:
        if not len(table.rows):
            continue
        if is_coded(table.rows):
            yield table.rows
            continue
        held.append(table.rows)
        count, size = count + len(table.rows), size + table.rows.nbytes
        if count >= rows or size >= BYTES_AT_ONCE:
            yield pa.concat_tables(held)
            held, count, size = [], 0, 0
    if count:
        yield pa.concat_tables(held)


def integers(array: pa.Array) -> np.ndarray:
    return to_numpy(array, np.int32 if array.type == pa.int32() else np.int64)


def hashes(ids: pa.Array, seed: int = 0) -> np.ndarray:
    """64 bits for each id. Two integers never share them, and two texts hardly ever."""
    if pa.types.is_integer(ids.type) or not len(ids):
        return mix(integers(ids))
    multiplier = mix(np.array([2 * seed + 1]))[0]
    stretches = (ids[start : start + STRETCH] for start in range(0, len(ids), STRETCH))
    return np.concatenate([_hash_text(text, multiplier) for text in stretches])


def _hash_text(text: pa.Array, multiplier: np.uint64) -> np.ndarray:
    """Takes in every string eight bytes at a time."""
    _, offsets, data = text.buffers()
    width = np.int32 if text.type == pa.string() else np.int64
    bounds = np.frombuffer(offsets, width, text.offset + len(text) + 1)[text.offset :]
    padded = b"".join([memoryview(data or b"")[bounds[0] : bounds[-1]], bytes(8)])
    word_at = np.ndarray(len(padded) - 7, "<u8", padded, strides=(1,))
    starts, left = (bounds[:-1] - bounds[0]).astype(np.intp), np.diff(bounds)
    found, unfinished, mixed = np.empty(len(text), np.uint64), np.arange(len(text)), mix(left)
    while len(unfinished):
        words = word_at[starts]
        if ending := left.min() <= 8:  # the shift drops the bytes of the next string
            words <<= (8 * np.maximum(8 - left, 0)).astype(np.uint64)
        mixed += words
        mixed *= multiplier
        mixed ^= mixed >> np.uint64(32)
        mixed *= multiplier
        if ending:
            found[unfinished], more = mixed, left > 8
            unfinished, starts, left, mixed = (a[more] for a in (unfinished, starts, left, mixed))
        starts += 8
        left -= 8
    return found


def mix(values: np.ndarray) -> np.ndarray:
    return values.astype(np.uint64) * _ODD


def bucket_of(mixed: np.ndarray, buckets: int) -> np.ndarray:
    return ((mixed >> np.uint64(32)) * np.uint64(buckets) >> np.uint64(32)).view(np.int64)


def grouped(bucket: np.ndarray, buckets: int) -> list[np.ndarray]:
    """The rows of each bucket."""
    order = stable_order(bucket)
    return np.split(order, np.cumsum(np.bincount(bucket, minlength=buckets))[:-1])
