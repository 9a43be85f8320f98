"""From the ids in the rows to vertex numbers, where every task can be sent all the ids."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark._utils.arrow import from_numpy, single, to_numpy
from eep_spark._utils.errors import EepError
from eep_spark._utils.sorted_runs import opens_run
from eep_spark.engines.spark.tasks.bitsets import RankedSet
from eep_spark.engines.spark.tasks.buckets import (
    STRETCH,
    bucket_of,
    gathered,
    grouped,
    hashes,
    integers,
)
from eep_spark.engines.spark.tasks.id_codes import encode, is_coded
from eep_spark.engines.spark.tasks.programs import CHANGED
from eep_spark.engines.spark.tasks.text_ids import ascending_order
from eep_spark.io.edge_table import EdgeTable

# Integers that fill at least one in so many places of their range need no sorting or hashing.
SPARSEST = 8
ROWS_AT_ONCE = 4_000_000
# Arrow hashes all the ids anew for each search. Past so many integers, a binary search costs less.
MAX_HASHED = 1_000_000

Sides = list[pa.Array]  # ids: of all vertices, or of each side of a two-mode graph


class Numbered(NamedTuple):
    """Edges between vertex numbers."""

    src: np.ndarray
    dst: np.ndarray
    details: dict[str, np.ndarray]  # any `weight` and `relation`


def details_of(rows: pa.Table) -> dict[str, np.ndarray]:
    """The weights and relations, each in the narrowest type, since they are to be shuffled."""
    details = {}
    for name, kind in (("weight", np.int64), ("relation", np.int8)):
        if name in rows.column_names:
            values = to_numpy(single(rows[name]), kind)
            fitting = np.min_scalar_type(values.max(initial=0))
            details[name] = values.astype(fitting) if fitting.itemsize < 8 else values
    return details


def ends_by_side(rows: pa.Table, two_mode: bool) -> list[list[pa.Array]]:
    """For each side, the chunks of its ids. Those of `src` come first."""
    src, dst = rows["src"].chunks, rows["dst"].chunks
    return [src, dst] if two_mode else [src + dst]


def named_ids(tables: Iterable[EdgeTable], two_mode: bool) -> Iterator[tuple[int, Sides]]:
    """A partition's number of rows and its distinct ids, unless it has none."""
    count, found = 0, [[], []] if two_mode else [[]]  # type: ignore[var-annotated]
    for rows in gathered(tables, ROWS_AT_ONCE):
        count += len(rows)
        for side, chunks in zip(found, ends_by_side(rows, two_mode), strict=True):
            side[:] = [distinct(side + ([encode(chunks)[0]] if is_coded(rows) else chunks))]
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
    """Ascending, so that the same ids give the same bytes in any order that a shuffle brings."""
    if not all(pa.types.is_integer(array.type) for array in arrays):
        text = [array.cast(pa.large_string()) for array in arrays]
        return ascending(pc.unique(pa.chunked_array(text, pa.large_string())))
    chunks = [integers(array) for array in arrays]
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


def ascending(ids: pa.Array) -> pa.Array:
    return ids.take(from_numpy(ascending_order(ids)))


class DenseIds(NamedTuple):
    """Integers that lie close together, as a bitset over their range."""

    lowest: int
    highest: int
    size: int
    present: RankedSet

    @classmethod
    def of(cls, ids: pa.Array) -> Self | None:
        """None where these ascending ids are not of that kind."""
        if not pa.types.is_integer(ids.type) or not len(ids):
            return None
        values = integers(ids)
        lowest, highest = int(values[0]), int(values[-1])
        if highest - lowest >= SPARSEST * len(ids):
            return None
        flags = np.zeros(highest - lowest + 1, np.bool_)
        flags[values - lowest] = True
        return cls(lowest, highest, len(ids), RankedSet.of(flags))

    @property
    def nbytes(self) -> int:
        return self.present.bits.words.nbytes + self.present.before.nbytes

    def ranks(self, values: np.ndarray) -> np.ndarray:
        if not self.lowest <= int(values.min()) <= int(values.max()) <= self.highest:
            raise EepError(CHANGED)
        places = np.subtract(values, self.lowest, dtype=np.int64)
        if self.size == self.highest - self.lowest + 1:  # The ids have no gaps.
            return places.astype(np.int32)
        if not self.present.bits.holds(places).all():
            raise EepError(CHANGED)
        return self.present.ranks(places)


def ranks_among(ids: DenseIds | pa.Array, column: pa.ChunkedArray) -> np.ndarray:
    """Each id's place among `ids`. One that is missing means that the input has changed."""
    if isinstance(ids, DenseIds):
        values = integers(single(column))
        starts = range(0, len(values), STRETCH)
        return np.concatenate([ids.ranks(values[start : start + STRETCH]) for start in starts])
    found = single(pc.index_in(column.cast(ids.type), value_set=ids))
    if found.null_count:
        raise EepError(CHANGED)
    return integers(found)


def _search(ids: np.ndarray, values: np.ndarray) -> np.ndarray:
    """As `ranks_among`, for ascending integers. Sorted values spare the search its cache misses."""
    order, ranks = np.argsort(values), np.empty(len(values), np.int32)
    values = values.take(order)
    ranks[order] = places = np.searchsorted(ids, values)
    if not np.array_equal(ids.take(places, mode="clip"), values):
        raise EepError(CHANGED)
    return ranks


def look_up(
    tables: Iterable[EdgeTable],
    sides: Sequence[DenseIds | pa.Array],
    first_side: int | None,
    rows_at_once: int,
) -> Iterator[Numbered]:
    """In a two-mode graph, the numbers of side 2 start at `first_side`."""

    def ranks(ids: DenseIds | pa.Array, chunks: list[pa.Array]) -> np.ndarray:
        if pa.types.is_dictionary(chunks[0].type):
            dictionary, codes = encode(chunks)
            return ranks(ids, [dictionary])[codes]
        column = pa.chunked_array(chunks)
        if isinstance(ids, pa.Int64Array) and len(ids) > MAX_HASHED:
            return _search(integers(ids), integers(single(column)))
        return ranks_among(ids, column)

    for rows in gathered(tables, rows_at_once):
        found = list(map(ranks, sides, ends_by_side(rows, first_side is not None)))
        src, dst = (
            np.split(found[0], 2) if first_side is None else (found[0], found[1] + first_side)
        )
        yield Numbered(src, dst, details_of(rows))
