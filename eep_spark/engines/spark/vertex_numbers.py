"""Finding a graph's vertices, and replacing the ids in its rows by vertex numbers."""

from contextlib import ExitStack
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark._utils.arrow import from_numpy, single
from eep_spark.engines.spark.distributed_edges import SparkEdges
from eep_spark.engines.spark.shards.collection import Shards
from eep_spark.engines.spark.shards.upload import pieces_of
from eep_spark.engines.spark.tasks import broadcast_join, shuffle_join
from eep_spark.engines.spark.tasks.broadcast_join import Sides
from eep_spark.engines.spark.tasks.id_indexes import index_of
from eep_spark.engines.spark.tasks.shuffle_join import IdRanges, IdSample
from eep_spark.graph.vertices import Vertices

# With up to this many input rows, the driver itself removes the ids that several partitions repeat.
# With more rows, a shuffle removes them first.
MAX_ROWS_UNSHUFFLED = 20_000_000
# The driver merges and sorts text ids itself only if the distinct ids of each batch of rows, summed
# over all batches, take at most this many bytes. Otherwise a shuffle sorts them.
MAX_TEXT_UNSHUFFLED = 16 << 20
# The index from ids to vertex numbers is broadcast if it has at most this many bytes.
MAX_INDEX_BYTES = 64 << 20
# The ids of an input with up to this many rows are not sampled to estimate their number, because an
# index of them is surely small enough to broadcast.
MAX_ROWS_UNSAMPLED = 200_000
# `IdSample.ids` sums the numbers of distinct ids in each batch of rows. An index of the ids is
# likely to be small enough to broadcast if that sum is at most MAX_SAMPLED_IDS, or if an id occurs
# on average at least MIN_ENDS_PER_ID times as a source or target within a batch.
MAX_SAMPLED_IDS, MIN_ENDS_PER_ID = 12_000_000, 10
# A bucket is a shuffle partition that sorts one range of the ids. These are the memory that one
# bucket should need, and the number of ids sampled per bucket to choose the bounds of the ranges.
BYTES_PER_BUCKET, DRAWS_PER_BUCKET = 64 << 20, 500
# Edges are shuffled to their blocks in batches, because few large items make a cheap shuffle. The
# batch size asked for is MIN_ROWS_PER_BATCH, or more if that would give over MAX_BATCHES batches.
MIN_ROWS_PER_BATCH, MAX_BATCHES = 1_000_000, 1_000


class NumberedRows(NamedTuple):
    """The vertices, the number of input rows, and those rows as edges between vertex numbers."""

    vertices: Vertices
    rows: int
    pieces: Shards


def number(edges: SparkEdges, held: ExitStack, cached: ExitStack) -> NumberedRows:
    """Find the vertices, and replace the ids in the edges by vertex numbers.

    This uses a broadcast index of the ids, or shuffles if the ids are too many. Keep `held` open
    for as long as Spark may recompute the returned edges. `cached` holds only intermediate results,
    and can be closed once a job has read the returned edges.
    """
    is_text = not pa.types.is_integer(edges.whole.rows["src"].type)
    sample = _sample(edges) if is_text and edges.most_rows > MAX_ROWS_UNSAMPLED else None
    if sample is None or _promises_few_ids(sample):
        if sample is not None and sample.id_bytes > MAX_TEXT_UNSHUFFLED:
            rows, sides = sample.rows, _find_ids_by_range(edges, sample)
        else:
            rows, sides = _find_ids(edges)
        indexes = list(map(index_of, sides))
        if not rows or sum(index.nbytes for index in indexes) <= MAX_INDEX_BYTES:
            vertices = Vertices.of_sides(sides)
            batch = max(MIN_ROWS_PER_BATCH, rows // MAX_BATCHES)
            pieces = edges.pieces.then(broadcast_join.look_up, indexes, vertices.first_side, batch)
            return NumberedRows(vertices, rows, pieces)
        del sides, indexes
    return _join(edges, sample or _sample(edges), held, cached)


def _find_ids(edges: SparkEdges) -> tuple[int, Sides]:
    """Return the number of input rows, and the sorted ids (two arrays for a two-mode graph)."""
    found = edges.pieces.then(broadcast_join.ids_in_partition, edges.two_mode)
    none = pa.nulls(0, edges.whole.rows["src"].type)
    declared = list(edges.whole.declared or [none] * (1 + edges.two_mode))
    with ExitStack() as held:
        if edges.most_rows > MAX_ROWS_UNSHUFFLED:
            parts = found.cluster.partitions_for(edges.most_rows, MAX_ROWS_UNSHUFFLED)
            found = found.then(broadcast_join.scatter_ids, parts).regroup(parts, held)
            found = found.then(broadcast_join.merged_ids)
        [(rows, sides)] = broadcast_join.merged_ids(
            [(0, declared), *found.collect("finding the ids")]
        )
    return rows, [_widened(ids) for ids in sides]


def _find_ids_by_range(edges: SparkEdges, sample: IdSample) -> Sides:
    """Find the sorted ids: each task sorts one range, and the driver concatenates the ranges."""
    ranges = _ranges(edges, sample)
    ids = edges.pieces.then(shuffle_join.ids_by_side, edges.two_mode)
    with ExitStack() as held:
        buckets = _fill_buckets(edges, ids.then(shuffle_join.send_ids, ranges), ranges, 0, held)
        return _by_side(_collect_ids(edges, buckets, ranges)[0], ranges)


def _widened(ids: pa.Array) -> pa.Array:
    return ids.cast(pa.int64() if pa.types.is_integer(ids.type) else pa.large_string())


def _sample(edges: SparkEdges) -> IdSample:
    step = BYTES_PER_BUCKET // DRAWS_PER_BUCKET
    samples = edges.pieces.then(shuffle_join.sample, edges.two_mode, step)
    if not (found := list(samples.collect("sampling the ids"))):
        return IdSample(0, 0, 0, [])
    rows, ids, id_bytes, drawn = zip(*found, strict=True)
    sides = list(map(pa.concat_arrays, zip(*drawn, strict=True)))
    for side, declared in enumerate(edges.whole.declared):
        more = shuffle_join.draw_ids(declared.cast(sides[side].type), step)
        sides[side] = pa.concat_arrays([sides[side], more])
    return IdSample(sum(rows), sum(ids), sum(id_bytes), sides)


def _promises_few_ids(sample: IdSample) -> bool:
    return sample.ids <= MAX_SAMPLED_IDS or MIN_ENDS_PER_ID * sample.ids <= 2 * sample.rows


def _ranges(edges: SparkEdges, sample: IdSample) -> IdRanges:
    """Cut the ids into ranges, one for each task, that need about equal memory with their edges."""
    bounds = []
    for drawn in sample.drawn:
        buckets = edges.pieces.cluster.partitions_for(len(drawn), DRAWS_PER_BUCKET)
        places = from_numpy(np.arange(1, buckets) * len(drawn) // buckets)
        bounds.append(pc.unique(broadcast_join.ascending(drawn).take(places)))
    return IdRanges(bounds)


def _join(edges: SparkEdges, sample: IdSample, held: ExitStack, cached: ExitStack) -> NumberedRows:
    ranges = _ranges(edges, sample)
    # A fingerprint is a 64-bit hash of an id. If two ids in one bucket have the same fingerprint,
    # the shuffle is repeated with the next seed for the hash.
    for seed in count():
        parcels = edges.pieces.then(shuffle_join.to_sources, ranges, seed)
        # The broadcast of the code that fills the buckets is kept in `held`, which stays open
        # longer than `cached`, because Spark runs that code again to rebuild a lost block.
        buckets = _fill_buckets(edges, parcels, ranges, seed, held).applied(held)
        buckets = buckets.keep("ids", cached)
        ids, fingerprints_differ = _collect_ids(edges, buckets, ranges)
        if fingerprints_differ:
            break
    starts = np.cumsum([0, *map(len, ids)], dtype=np.int32)
    forwarded = buckets.then(shuffle_join.to_targets, starts).regroup(len(ids), held)
    pieces = forwarded.then(shuffle_join.rank_targets, starts)
    return NumberedRows(Vertices.of_sides(_by_side(ids, ranges)), sample.rows, pieces)


def _fill_buckets(
    edges: SparkEdges, parcels: Shards, ranges: IdRanges, seed: int, held: ExitStack
) -> Shards:
    """Shuffle ids and edges to the partition (bucket) that owns their range of ids, and sort.

    Each bucket sorts its own ids. Vertices that the input lists without any edge are sent too.
    """
    cluster, kind, senders = edges.pieces.cluster, edges.whole.rows["src"].type, [parcels]
    if edges.whole.declared:
        declared = [
            (side, single(piece["id"]))
            for side, ids in enumerate(edges.whole.declared)
            for piece in pieces_of(pa.table({"id": ids.cast(kind)}), cluster.limits.piece)
        ]
        senders.append(cluster.spread(declared, held).then(shuffle_join.send_ids, ranges))
    return cluster.regroup(senders, ranges.firsts[-1], held).then(shuffle_join.rank_sources, seed)


def _collect_ids(
    edges: SparkEdges, buckets: Shards, ranges: IdRanges
) -> tuple[list[pa.Array], bool]:
    """Return each bucket's ids, and whether no two ids of one bucket have the same 64-bit hash."""
    ids, all_differ = (
        [_widened(pa.nulls(0, edges.whole.rows["src"].type))] * ranges.firsts[-1],
        True,
    )
    for bucket, found, differ in buckets.map(shuffle_join.ids_of).collect("finding the ids"):
        ids[bucket], all_differ = _widened(found), all_differ and differ
    return ids, all_differ


def _by_side(ids: list[pa.Array], ranges: IdRanges) -> Sides:
    return [pa.concat_arrays(ids[first:last]) for first, last in pairwise(ranges.firsts)]
