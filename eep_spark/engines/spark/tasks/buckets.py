"""Dividing rows and ids among buckets, in the same way on every machine."""

from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa

from eep_spark._utils.arrow import to_numpy
from eep_spark._utils.sorted_runs import stable_order
from eep_spark.engines.spark.tasks.id_codes import is_coded
from eep_spark.engines.spark.tasks.text_ids import GOLDEN_RATIO, hash_text
from eep_spark.io.edge_table import EdgeTable

# `gathered` ends a batch at about this many bytes, because hashing the ids of a batch takes several
# times its memory.
BYTES_AT_ONCE = 48 << 20
# Working on this many values at a time keeps numpy's temporary arrays in the processor's cache.
STRETCH = 1 << 16


def gathered(tables: Iterable[EdgeTable], rows: int) -> Iterator[pa.Table]:
    """Concatenate tables of edges into batches of about `rows` rows.

    A table with dictionary-encoded ids is yielded on its own.
    """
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
    """Hash each id to 64 bits. Two integers never share a hash, and two texts hardly ever do."""
    return mix(integers(ids)) if pa.types.is_integer(ids.type) else hash_text(ids, seed)


def mix(values: np.ndarray) -> np.ndarray:
    return values.astype(np.uint64) * GOLDEN_RATIO


def bucket_of(mixed: np.ndarray, buckets: int) -> np.ndarray:
    return ((mixed >> np.uint64(32)) * np.uint64(buckets) >> np.uint64(32)).view(np.int64)


def grouped(bucket: np.ndarray, buckets: int) -> list[np.ndarray]:
    """Given each element's bucket number, return the indices of the elements in each bucket."""
    order = stable_order(bucket)
    return np.split(order, np.cumsum(np.bincount(bucket, minlength=buckets))[:-1])
