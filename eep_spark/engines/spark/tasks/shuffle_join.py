"""Replacing ids by vertex numbers in two shuffles, where the ids are too many to broadcast.

A *bucket* is a shuffle partition that owns one range of the ids, in their ascending order.
Each bucket sorts its own ids, so a vertex's number is the rank of its id in its bucket plus
the sizes of the buckets before. An edge goes to the bucket of its source, and then to that of its
target. The edge carries only a 64-bit hash of the target's id, its *fingerprint*. That identifies
the target exactly, because the full id has been sent to the target's bucket separately,
and the bucket checks that no two of its ids share one.

What is sent where depends on the ids alone. So a task that Spark runs again, on rows in another
order, still agrees with the tasks that it does not run again.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark._utils.arrow import from_numpy, to_mask
from eep_spark._utils.errors import EepError
from eep_spark._utils.sorted_runs import opens_run
from eep_spark.engines.spark.tasks.broadcast_join import (
    ROWS_AT_ONCE,
    Numbered,
    Sides,
    ascending,
    details_of,
    ends_by_side,
)
from eep_spark.engines.spark.tasks.buckets import gathered, grouped, hashes
from eep_spark.engines.spark.tasks.id_codes import encode
from eep_spark.engines.spark.tasks.id_indexes import places_among
from eep_spark.engines.spark.tasks.programs import CHANGED
from eep_spark.engines.spark.tasks.text_ids import ascending_order
from eep_spark.io.edge_table import EdgeTable

# These estimate the bytes that a bucket's task needs: for each end of an edge, and for each id on
# top of the id's own bytes.
BYTES_PER_END, BYTES_BESIDE_AN_ID = 6, 16

# The columns of edges in a shuffle. `src` is the source's index in the ids that accompany the
# edges, and later its vertex number. `bucket` is the bucket of the target, and `fingerprint` the
# hash of its id. `weight` and `relation` are there if the input has them.
Columns = dict[str, np.ndarray]


class IdSample(NamedTuple):
    """Counts of the input's rows and ids, and a random sample of the ids."""

    rows: int
    # The number of distinct ids and their bytes, summed over batches of rows. So an id is counted
    # once for each batch in which it occurs.
    ids: int
    id_bytes: int
    # The sampled ids. They are drawn with replacement, in proportion to the memory that an id and
    # its edges take.
    drawn: Sides


class IdRanges(NamedTuple):
    """The range of ids that each bucket (shuffle partition) owns.

    In a two-mode graph, each mode (side) has its own buckets, and those of the first come first.
    """

    # For each mode, the lowest id of each of its buckets but the first, in ascending order.
    bounds: Sides

    @property
    def firsts(self) -> list[int]:
        """The number of each side's first bucket, followed by the number of all buckets."""
        return np.cumsum([0, *(len(bounds) + 1 for bounds in self.bounds)]).tolist()

    def buckets_of(self, ids: pa.Array, side: int) -> np.ndarray:
        """Find each id's bucket, by a binary search for all the ids at once."""
        bounds, passed = self.bounds[side].cast(ids.type), np.zeros(len(ids), np.int32)
        for bit in reversed(range(len(bounds).bit_length())):
            further = np.minimum(passed + (1 << bit), len(bounds))
            reached = pc.greater_equal(ids, bounds.take(from_numpy(further - 1)))
            passed += (further - passed) * to_mask(reached)
        return (passed + self.firsts[side]).astype(np.min_scalar_type(self.firsts[-1]))


class Parcel(NamedTuple):
    """Some distinct ids of one bucket, and edges that start at those ids."""

    bucket: int
    ids: pa.Array
    edges: Columns


class Bucket(NamedTuple):
    """All the ids of one bucket in ascending order, and all the edges that start at them."""

    bucket: int
    ids: pa.Array
    fingerprints: np.ndarray
    edges: Columns


class Forwarded(NamedTuple):
    """Edges whose `src` is a vertex number, on their way to the bucket of their targets."""

    bucket: int
    edges: Columns
    # The hashes of the receiving bucket's ids, in ascending order of id. Each bucket sends them to
    # itself in one item without edges, and all other items have None.
    fingerprints: np.ndarray | None


def sample(tables: Iterable[EdgeTable], two_mode: bool, step: int) -> Iterator[IdSample]:
    """Count a partition's rows and ids, and draw a sample of the ids.

    One id is drawn for each `step` bytes that the buckets will need. An empty partition yields
    nothing.
    """
    count, distinct, size = 0, 0, 0
    drawn: list[list[pa.Array]] = [[] for _ in range(1 + two_mode)]
    for rows in gathered(tables, ROWS_AT_ONCE):
        count += len(rows)
        for side, chunks in zip(drawn, ends_by_side(rows, two_mode), strict=True):
            ids, codes = encode(chunks)
            distinct, size = distinct + len(ids), size + ids.nbytes
            ends = _draw(from_numpy(codes), BYTES_PER_END * len(codes), step)
            side += [draw_ids(ids, step), ids.take(ends)]
    if count:
        yield IdSample(count, distinct, size, [ascending(pa.concat_arrays(side)) for side in drawn])


def draw_ids(ids: pa.Array, step: int) -> pa.Array:
    return _draw(ids, ids.nbytes + BYTES_BESIDE_AN_ID * len(ids), step)


def _draw(values: pa.Array, size: int, step: int) -> pa.Array:
    """Draw one value at random for each `step` bytes, where all the values take `size` bytes."""
    chosen = np.random.default_rng(size).random(-(-size // step)) * len(values)
    return values.take(from_numpy(chosen.astype(np.int64)))


def to_sources(
    tables: Iterable[EdgeTable], ranges: IdRanges, seed: int
) -> Iterator[tuple[int, Parcel]]:
    """Send each id to the bucket that owns its range, and each edge to the bucket of its source."""
    for rows in gathered(tables, ROWS_AT_ONCE):
        sides, codes = zip(*map(encode, ends_by_side(rows, len(ranges.bounds) == 2)), strict=True)
        src, dst = np.split(codes[0], 2) if len(sides) == 1 else codes
        buckets = [ranges.buckets_of(ids, side) for side, ids in enumerate(sides)]
        edges = details_of(rows)
        del rows
        edges |= {"bucket": buckets[-1][dst], "fingerprint": hashes(sides[-1], seed)[dst]}
        starting = grouped(buckets[0][src], ranges.firsts[-1])
        for ids, owners in zip(sides, buckets, strict=True):
            places = np.empty(len(ids), np.int32)
            for bucket, owned in enumerate(grouped(owners, ranges.firsts[-1])):
                if len(owned):
                    places[owned], chosen = np.arange(len(owned)), starting[bucket]
                    columns = {"src": places[src[chosen]], **_take(edges, chosen)}
                    yield bucket, Parcel(bucket, ids.take(from_numpy(owned)), columns)


def ids_by_side(tables: Iterable[EdgeTable], two_mode: bool) -> Iterator[tuple[int, pa.Array]]:
    """Yield each batch's distinct ids, paired with 0, or 1 for a two-mode graph's second mode."""
    for rows in gathered(tables, ROWS_AT_ONCE):
        for side, chunks in enumerate(ends_by_side(rows, two_mode)):
            yield side, encode(chunks)[0]


def send_ids(
    items: Iterable[tuple[int, pa.Array]], ranges: IdRanges
) -> Iterator[tuple[int, Parcel]]:
    """Send ids to their buckets without edges. Each item pairs a mode, 0 or 1, with ids of it."""
    for side, ids in items:
        for bucket, owned in enumerate(grouped(ranges.buckets_of(ids, side), ranges.firsts[-1])):
            if len(owned):
                yield bucket, Parcel(bucket, ids.take(from_numpy(owned)), {})


def rank_sources(parcels: Iterable[Parcel], seed: int) -> Iterator[Bucket]:
    for bucket, found in _by_bucket(parcels):
        ids, codes = encode([parcel.ids for parcel in found])
        starts = np.cumsum([0, *(len(parcel.ids) for parcel in found)])
        edges = _concatenate(
            {**parcel.edges, "src": codes[start:][parcel.edges["src"]]}
            for parcel, start in zip(found, starts, strict=False)
            if parcel.edges
        )
        found.clear()
        order, ranks = ascending_order(ids), np.empty(len(ids), np.int32)
        ranks[order] = np.arange(len(ids))
        if edges:
            edges["src"] = ranks[edges["src"]]
        ids = ids.take(from_numpy(order))
        yield Bucket(bucket, ids, hashes(ids, seed), edges)


def ids_of(bucket: Bucket) -> tuple[int, pa.Array, bool]:
    """Return the bucket's number, its ids, and whether their fingerprints all differ."""
    return bucket.bucket, bucket.ids, bool(opens_run(np.sort(bucket.fingerprints)).all())


def to_targets(buckets: Iterable[Bucket], starts: np.ndarray) -> Iterator[tuple[int, Forwarded]]:
    """Number the sources, and send each edge to the bucket of its target.

    `starts` holds each bucket's first vertex number, followed by the number of vertices.
    """
    for bucket, ids, fingerprints, edges in buckets:
        if len(ids) != starts[bucket + 1] - starts[bucket]:
            raise EepError(CHANGED)
        yield bucket, Forwarded(bucket, {}, fingerprints)
        if edges:
            edges = {**edges, "src": edges["src"] + starts[bucket]}
            for target, chosen in enumerate(grouped(edges.pop("bucket"), len(starts) - 1)):
                if len(chosen):
                    yield target, Forwarded(target, _take(edges, chosen), None)


def rank_targets(items: Iterable[Forwarded], starts: np.ndarray) -> Iterator[Numbered]:
    for bucket, found in _by_bucket(items):
        known = [item.fingerprints for item in found if item.fingerprints is not None]
        if edges := _concatenate(item.edges for item in found if item.edges):
            if not known:
                raise EepError(CHANGED)
            found.clear()
            dst = places_among(known[0], edges.pop("fingerprint")) + starts[bucket]
            yield Numbered(edges.pop("src"), dst, edges)


def _by_bucket(items: Iterable[Any]) -> Iterable[tuple[int, list[Any]]]:
    """Group the items of one partition by their bucket.

    A partition holds several buckets only if a Connect server hashes the shuffle keys differently
    from what `ConnectStore.keys` assumes.
    """
    found = defaultdict(list)
    for item in items:
        found[item.bucket].append(item)
    return [(bucket, found[bucket]) for bucket in sorted(found)]


def _take(edges: Columns, rows: np.ndarray) -> Columns:
    return {name: column.take(rows) for name, column in edges.items()}


def _concatenate(several: Iterable[Columns]) -> Columns:
    parts = list(several)
    return {name: np.concatenate([p[name] for p in parts]) for name in (parts[0] if parts else ())}
