"""Ids are labels. A vertex's number is the rank of its id."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark.core.arrow import from_numpy, to_numpy


def encode(columns: Sequence[pa.ChunkedArray]) -> tuple[pa.Array, list[np.ndarray]]:
    """The distinct ids of some columns, ascending, and each column as vertex numbers."""
    if columns[0].type == pa.int64():
        bounds = [pc.min_max(column).as_py() for column in columns if len(column)]
        lowest = min((bound["min"] for bound in bounds), default=0)
        span = max((bound["max"] for bound in bounds), default=0) - lowest + 1
        if span <= 2 * sum(map(len, columns)):
            return _encode_by_table(columns, lowest, span)
    kind = pa.int64() if pa.types.is_integer(columns[0].type) else pa.large_string()
    chunks = [chunk.cast(kind) for column in columns for chunk in column.chunks]
    coded = pc.dictionary_encode(pa.chunked_array(chunks, kind))
    if coded.num_chunks == 0:
        return pa.nulls(0, kind), [np.zeros(0, np.int32) for _ in columns]
    found = coded.chunk(0).dictionary
    order = to_numpy(pc.sort_indices(found), np.int64)
    rank = np.empty(len(order), np.int32)
    rank[order] = np.arange(len(order), dtype=np.int32)
    numbers = np.concatenate([rank[to_numpy(chunk.indices, np.int32)] for chunk in coded.chunks])
    ids = found.take(from_numpy(order))
    return ids, np.split(numbers, np.cumsum([len(c) for c in columns[:-1]], dtype=int))


def _encode_by_table(
    columns: Sequence[pa.ChunkedArray], lowest: int, span: int
) -> tuple[pa.Array, list[np.ndarray]]:
    """Integers that lie close together need no hashing."""
    present = np.zeros(span, np.bool_)
    for column in columns:
        for chunk in column.chunks:
            present[to_numpy(chunk, np.int64) - lowest] = True
    rank = np.cumsum(present, dtype=np.int32) - 1
    numbers = [
        np.concatenate(
            [rank[:0], *(rank[to_numpy(chunk, np.int64) - lowest] for chunk in column.chunks)]
        )
        for column in columns
    ]
    return from_numpy(np.flatnonzero(present) + lowest), numbers


def find(ids: pa.Array, among: pa.Array | pa.ChunkedArray) -> np.ndarray:
    """Where each id stands in `among`, or -1. An integer matches its decimal text."""
    if ids.type != among.type:
        ids, among = ids.cast(pa.large_string()), among.cast(pa.large_string())
    return pc.index_in(ids, value_set=among).fill_null(-1).to_numpy()
