"""Turning the ids of the input into vertex numbers. A vertex's number is the rank of its id."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark._utils.arrow import from_numpy, single, to_mask, to_numpy
from eep_spark._utils.memory_limits import ID_BYTES, check_room
from eep_spark._utils.threads import run_all

# This many ids are looked up at a time, which keeps the copies in the processor's cache.
IDS_PER_SLICE = 1 << 17
# Integer ids are numbered through a lookup table with an entry for each integer from the lowest id
# to the highest. A table with more entries than this is used only if it has at most a quarter as
# many as the columns have ids.
MAX_CHEAP_TABLE = 1 << 25
# Up to this many ids, Arrow's hash table takes less time than loading `id_fingerprints`.
MAX_FOR_ARROW = 3_000_000


@dataclass(frozen=True)
class Integers:
    """An integer column that is decoded one slice at a time, so that no full copy is held.

    A value is ``decode(code - lowest) + added``. The codes are int32 or int64.
    """

    codes: pa.ChunkedArray
    lowest: int = 0
    decode: Callable[[np.ndarray], np.ndarray] | None = None
    added: int = 0

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, rows: slice) -> np.ndarray:
        values = _values(self.codes[rows], self.lowest)
        values = values if self.decode is None else self.decode(values)
        return values + self.added if self.added else values


def number(columns: Sequence[pa.ChunkedArray]) -> tuple[pa.Array, list[Integers]]:
    """Return the sorted distinct ids of some columns, and each column as vertex numbers."""
    ids, kinds = sum(map(len, columns)), {column.type for column in columns}
    if kinds <= {pa.int32(), pa.int64()}:
        bounds = [pc.min_max(column).as_py() for column in columns if len(column)]
        lowest = min((bound["min"] for bound in bounds), default=0)
        span = max((bound["max"] for bound in bounds), default=0) - lowest + 1
        if span <= min(2 * ids, max(ids // 4, MAX_CHEAP_TABLE)):
            return _number_by_table(columns, lowest, span)
        if ids > MAX_FOR_ARROW:
            return _number_by_codebook(columns)
    check_room(ids * ID_BYTES, f"numbering {ids:,} ids")
    found, codes = _dictionary(columns)
    order = pc.sort_indices(found)
    rank = np.empty(len(order), np.int32)
    rank[to_numpy(order, np.int64)] = np.arange(len(order), dtype=np.int32)
    starts = accumulate(map(len, columns), initial=0)
    return found.take(order), [Integers(codes[a:b], 0, rank.take) for a, b in pairwise(starts)]


def encode(columns: Sequence[pa.ChunkedArray]) -> tuple[pa.Array, list[np.ndarray]]:
    """Return the sorted distinct ids of some columns, and each column as an array of vertex
    numbers.
    """
    ids, numbered = number(columns)
    return ids, [np.require(column[:], np.int32, "W") for column in numbered]


def _values(column: pa.ChunkedArray, lowest: int) -> np.ndarray:
    """Return the integers of a column minus `lowest`, as one array."""
    kind = np.int32 if column.type == pa.int32() else np.int64
    chunks = [to_numpy(chunk, kind) for chunk in column.chunks]
    values = chunks[0] if len(chunks) == 1 else np.concatenate([np.zeros(0, kind), *chunks])
    return np.subtract(values, lowest, dtype=np.int64) if lowest else values


def _slices(columns: Sequence[pa.ChunkedArray]) -> list[pa.ChunkedArray]:
    return [c[at : at + IDS_PER_SLICE] for c in columns for at in range(0, len(c), IDS_PER_SLICE)]


def _number_by_table(
    columns: Sequence[pa.ChunkedArray], lowest: int, span: int
) -> tuple[pa.Array, list[Integers]]:
    """Number integers that lie close together through a lookup table, without hashing."""
    present = np.zeros(span, np.bool_)

    def mark(part: pa.ChunkedArray) -> None:
        present[_values(part, lowest).astype(np.intp, copy=False)] = True

    run_all(mark, _slices(columns))
    found, decode = np.flatnonzero(present), None
    if len(found) < span:
        numbers = np.empty(span, np.int32)
        numbers[found] = np.arange(len(found), dtype=np.int32)
        decode = numbers.take
    found += lowest
    return from_numpy(found), [Integers(column, lowest, decode) for column in columns]


def _number_by_codebook(columns: Sequence[pa.ChunkedArray]) -> tuple[pa.Array, list[Integers]]:
    from eep_spark.graph.id_fingerprints import Codebook

    book = Codebook()
    for part in _slices(columns):
        book.add(_values(part, 0))
    found = np.sort(book.keys)
    # Rebuilt from the sorted ids, the hash table maps each id to its rank, which is its vertex
    # number.
    book = Codebook(found)
    return from_numpy(found), [Integers(column, 0, book.take) for column in columns]


def _dictionary(columns: Sequence[pa.ChunkedArray]) -> tuple[pa.Array, pa.ChunkedArray]:
    """Return the distinct ids in any order, and the index among them of each id of the columns."""
    if sum(map(len, columns)) > MAX_FOR_ARROW and all(c.type == pa.string() for c in columns):
        from eep_spark.graph.id_fingerprints import code_text

        if coded := code_text(_slices(columns)):
            return coded[0], pa.chunked_array(coded[1])
    integers = all(pa.types.is_integer(column.type) for column in columns)
    kind = pa.int64() if integers else pa.large_string()
    chunks = [chunk.cast(kind) for column in columns for chunk in column.chunks]
    chunks = pc.dictionary_encode(pa.chunked_array(chunks, kind)).chunks
    found = chunks[0].dictionary if chunks else pa.nulls(0, kind)
    return found, pa.chunked_array([chunk.indices for chunk in chunks], pa.int32())


def find(ids: pa.Array, among: pa.Array | pa.ChunkedArray) -> np.ndarray:
    """Return each id's index in `among`, or -1. An integer matches its decimal text."""
    if ids.type != among.type:
        integers = pa.types.is_integer(ids.type) and pa.types.is_integer(among.type)
        kind = pa.int64() if integers else pa.large_string()
        ids, among = ids.cast(kind), among.cast(kind)
    # Skip the lookup if both list the same ids in the same order, as in a table that eep wrote.
    if ids.equals(single(among)):
        return np.arange(len(ids), dtype=np.int32)
    places = pc.index_in(ids, value_set=among)
    return np.where(to_mask(places.is_valid()), to_numpy(places, np.int32), np.int32(-1))
