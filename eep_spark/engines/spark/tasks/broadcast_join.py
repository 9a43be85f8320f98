"""Finding the ids in the rows, and replacing them by vertex numbers from a broadcast index."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from eep_spark._utils.arrow import from_numpy, single, to_numpy
from eep_spark._utils.sorted_runs import opens_run
from eep_spark.engines.spark.tasks.buckets import (
    bucket_of,
    gathered,
    grouped,
    hashes,
    integers,
)
from eep_spark.engines.spark.tasks.id_codes import encode, is_coded
from eep_spark.engines.spark.tasks.id_indexes import MAX_RANGE_PER_ID, IdIndex
from eep_spark.engines.spark.tasks.text_ids import ascending_order, factorize
from eep_spark.io.edge_table import EdgeTable

ROWS_AT_ONCE = 4_000_000

# Vertex ids: a list of one array, or for a two-mode graph of one array for each mode (side).
Sides = list[pa.Array]


class Numbered(NamedTuple):
    """Edges whose ends are vertex numbers."""

    src: np.ndarray
    dst: np.ndarray
    # These are the columns `weight` and `relation`, if the rows have them.
    details: dict[str, np.ndarray]


def details_of(rows: pa.Table) -> dict[str, np.ndarray]:
    """Return any columns of weights and relations, in the smallest types that hold their values.

    That keeps the shuffle of the edges small.
    """
    details = {}
    for name, kind in (("weight", np.int64), ("relation", np.int8)):
        if name in rows.column_names:
            values = to_numpy(single(rows[name]), kind)
            fitting = np.min_scalar_type(values.max(initial=0))
            details[name] = values.astype(fitting) if fitting.itemsize < 8 else values
    return details


def ends_by_side(rows: pa.Table, two_mode: bool) -> list[list[pa.Array]]:
    """Return the chunks of ids as ``[src, dst]`` for a two-mode graph, and else ``[src + dst]``."""
    src, dst = rows["src"].chunks, rows["dst"].chunks
    return [src, dst] if two_mode else [src + dst]


def ids_in_partition(tables: Iterable[EdgeTable], two_mode: bool) -> Iterator[tuple[int, Sides]]:
    """Yield a partition's number of rows and its distinct ids, unless it has no rows."""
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
    """Send equal ids to the same partition, so that the driver receives each id only once."""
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
    """Return the distinct ids in ascending order, which does not depend on how they arrived."""
    if not all(pa.types.is_integer(array.type) for array in arrays):
        text = [array.cast(pa.large_string()) for array in arrays]
        return ascending(factorize(text)[0])
    chunks = [integers(array) for array in arrays]
    filled = [chunk for chunk in chunks if len(chunk)]
    low = min((int(chunk.min()) for chunk in filled), default=0)
    span = max((int(chunk.max()) for chunk in filled), default=0) - low + 1
    if span > MAX_RANGE_PER_ID * sum(map(len, chunks)):
        values = np.sort(np.concatenate(chunks))
        return from_numpy(values[opens_run(values)])
    present = np.zeros(span, np.bool_)
    for chunk in filled:
        present[chunk.astype(np.int64, copy=False) - low] = True
    return from_numpy((np.flatnonzero(present) + low).astype(np.result_type(*chunks)))


def ascending(ids: pa.Array) -> pa.Array:
    return ids.take(from_numpy(ascending_order(ids)))


def look_up(
    tables: Iterable[EdgeTable],
    indexes: Sequence[IdIndex],
    first_side: int | None,
    rows_at_once: int,
) -> Iterator[Numbered]:
    """Replace the ids in the edges by vertex numbers, with one index of ids for each mode.

    In a two-mode graph, `first_side` is the number of vertices of the first mode, which those of
    the second follow. Otherwise it is None.
    """

    def ranks(index: IdIndex, chunks: list[pa.Array]) -> np.ndarray:
        if pa.types.is_dictionary(chunks[0].type):
            dictionary, codes = encode(chunks)
            return index.ranks(dictionary).take(codes)
        return index.ranks(pa.concat_arrays(chunks))

    for rows in gathered(tables, rows_at_once):
        found = list(map(ranks, indexes, ends_by_side(rows, first_side is not None)))
        src, dst = (
            np.split(found[0], 2) if first_side is None else (found[0], found[1] + first_side)
        )
        yield Numbered(src, dst, details_of(rows))
