"""Ids are labels. A vertex's number is the rank of its id."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark.core.arrow import from_numpy, to_mask, to_numpy
from eep_spark.core.memory import ID_BYTES, check_room
from eep_spark.core.threads import parallel_map, run_all

# So many ids are looked up at a time, which keeps the copies in the processor's cache.
STRETCH = 1 << 17
# Hashing fewer ids than this is not worth a second dictionary and its thread.
FEWEST_TO_SHARE = 1 << 20


@dataclass(frozen=True)
class Integers:
    """A column in chunks, decoded a slice at a time, so that no second copy of it is held."""

    codes: pa.ChunkedArray  # int32 or int64
    lowest: int = 0
    numbers: np.ndarray | None = None  # by code - lowest; None where that is the number itself

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, rows: slice) -> np.ndarray:
        codes = _values(self.codes[rows], self.lowest)
        return codes if self.numbers is None else self.numbers.take(codes)

    def after(self, vertices: int) -> "Integers":
        """The same, numbered from behind so many other vertices."""
        if self.numbers is not None:
            return Integers(self.codes, self.lowest, self.numbers + np.int32(vertices))
        span = pc.max(self.codes).as_py() - self.lowest + 1 if len(self) else 0
        return Integers(self.codes, self.lowest, vertices + np.arange(span, dtype=np.int32))


def number(columns: Sequence[pa.ChunkedArray]) -> tuple[pa.Array, list[Integers]]:
    """The distinct ids of some columns, ascending, and each column as vertex numbers."""
    ids = sum(map(len, columns))
    if all(column.type in (pa.int32(), pa.int64()) for column in columns):
        bounds = [pc.min_max(column).as_py() for column in columns if len(column)]
        lowest = min((bound["min"] for bound in bounds), default=0)
        span = max((bound["max"] for bound in bounds), default=0) - lowest + 1
        if span <= 2 * ids:
            return _number_by_table(columns, lowest, span)
    check_room(ids * ID_BYTES, f"numbering {ids:,} ids")
    return _number_by_hashing(columns, parallel=ids >= FEWEST_TO_SHARE)


def encode(columns: Sequence[pa.ChunkedArray]) -> tuple[pa.Array, list[np.ndarray]]:
    """As `number`, with the vertex numbers as arrays."""
    ids, numbered = number(columns)
    return ids, [np.require(column[:], np.int32, "W") for column in numbered]


def _values(column: pa.ChunkedArray, lowest: int) -> np.ndarray:
    """The integers of a column, less the lowest."""
    kind = np.int32 if column.type == pa.int32() else np.int64
    chunks = [to_numpy(chunk, kind) for chunk in column.chunks]
    values = chunks[0] if len(chunks) == 1 else np.concatenate([np.zeros(0, kind), *chunks])
    return np.subtract(values, lowest, dtype=np.int64) if lowest else values


def _number_by_table(
    columns: Sequence[pa.ChunkedArray], lowest: int, span: int
) -> tuple[pa.Array, list[Integers]]:
    """Integers that lie close together need no hashing."""
    present = np.zeros(span, np.bool_)

    def mark(part: pa.ChunkedArray) -> None:
        present[_values(part, lowest).astype(np.intp, copy=False)] = True

    run_all(mark, [c[at : at + STRETCH] for c in columns for at in range(0, len(c), STRETCH)])
    found, numbers = np.flatnonzero(present), None
    if len(found) < span:
        numbers = np.empty(span, np.int32)
        numbers[found] = np.arange(len(found), dtype=np.int32)
    found += lowest
    return from_numpy(found), [Integers(column, lowest, numbers) for column in columns]


def _number_by_hashing(
    columns: Sequence[pa.ChunkedArray], parallel: bool
) -> tuple[pa.Array, list[Integers]]:
    """Each column gets a dictionary, and sorting those together ranks the ids."""
    integers = all(pa.types.is_integer(column.type) for column in columns)
    kind = pa.int64() if integers else pa.large_string()
    coded = list((parallel_map if parallel else map)(_dictionary_encode, columns))
    found = pa.concat_arrays([dictionary.cast(kind) for dictionary, _ in coded])
    merged = pc.dictionary_encode(found)
    order = pc.sort_indices(merged.dictionary)
    rank = np.empty(len(order), np.int32)
    rank[to_numpy(order, np.int64)] = np.arange(len(order), dtype=np.int32)
    cuts = np.cumsum([len(dictionary) for dictionary, _ in coded])
    numbers = np.split(rank[to_numpy(merged.indices, np.int32)], cuts)
    numbered = [Integers(codes, 0, own) for (_, codes), own in zip(coded, numbers, strict=False)]
    return merged.dictionary.take(order), numbered


def _dictionary_encode(column: pa.ChunkedArray) -> tuple[pa.Array, pa.ChunkedArray]:
    if not (pa.types.is_integer(column.type) or column.type == pa.string()):
        column = column.cast(pa.large_string())
    try:
        chunks = pc.dictionary_encode(column).chunks
    except pa.ArrowCapacityError:  # the distinct ids pass 2 GB
        chunks = pc.dictionary_encode(column.cast(pa.large_string())).chunks
    dictionary = chunks[0].dictionary if chunks else pa.nulls(0, column.type)
    return dictionary, pa.chunked_array([chunk.indices for chunk in chunks], pa.int32())


def find(ids: pa.Array, among: pa.Array | pa.ChunkedArray) -> np.ndarray:
    """Where each id stands in `among`, or -1. An integer matches its decimal text."""
    if ids.type != among.type:
        integers = pa.types.is_integer(ids.type) and pa.types.is_integer(among.type)
        kind = pa.int64() if integers else pa.large_string()
        ids, among = ids.cast(kind), among.cast(kind)
    places = pc.index_in(ids, value_set=among)
    return np.where(to_mask(places.is_valid()), to_numpy(places, np.int32), np.int32(-1))
