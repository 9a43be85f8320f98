"""Finding a graph's vertices, and putting their numbers in place of the ids in its rows."""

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
from eep_spark.engines.spark.tasks.broadcast_join import DenseIds, Sides
from eep_spark.engines.spark.tasks.shuffle_join import Sample
from eep_spark.graph.vertices import Vertices

# Up to so many rows the driver merges the partitions' ids. Past that, a shuffle does.
MAX_ROWS_UNSHUFFLED = 20_000_000
# The bytes of ids that every task may be sent. Text must be hashed in each, and integers need not.
MAX_TEXT_SENT, MAX_INTEGERS_SENT = 16 << 20, 64 << 20
# So few rows have few ids, and need no sample to tell.
MAX_ROWS_UNSAMPLED = 200_000
# Where pieces have so many ends for each of their ids, the whole graph is likely to have few ids.
ENDS_PER_ID = 10
BYTES_PER_BUCKET, DRAWS_PER_BUCKET = 64 << 20, 500
# Few, large pieces make a cheap shuffle.
ROWS_PER_ROUTING, MAX_ROUTINGS = 1_000_000, 1_000


class NumberedEdges(NamedTuple):
    vertices: Vertices
    rows: int
    pieces: Shards  # of `Numbered`


def number(edges: SparkEdges, held: ExitStack, cached: ExitStack) -> NumberedEdges:
    """Few ids are sent to every task, and many are joined to the rows by shuffles.

    The pieces depend on what is put in `held`. `cached` can be closed once they are read.
    """
    is_text = not pa.types.is_integer(edges.whole.rows["src"].type)
    sample = _sample(edges) if is_text and edges.most_rows > MAX_ROWS_UNSAMPLED else None
    if sample is None or _promises_few_ids(sample):
        rows, sides = _find_ids(edges)
        sent = [DenseIds.of(ids) or ids for ids in sides]
        most = MAX_TEXT_SENT if is_text else MAX_INTEGERS_SENT
        if not rows or sum(ids.nbytes for ids in sent) <= most:
            vertices = Vertices.of_sides(sides)
            at_once = max(ROWS_PER_ROUTING, rows // MAX_ROUTINGS)
            pieces = edges.pieces.then(broadcast_join.look_up, sent, vertices.first_side, at_once)
            return NumberedEdges(vertices, rows, pieces)
        del sides, sent
    return _join(edges, sample or _sample(edges), held, cached)


def _find_ids(edges: SparkEdges) -> tuple[int, Sides]:
    """The number of rows, and the ascending ids of each side."""
    found = edges.pieces.then(broadcast_join.named_ids, edges.two_mode)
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


def _widened(ids: pa.Array) -> pa.Array:
    return ids.cast(pa.int64() if pa.types.is_integer(ids.type) else pa.large_string())


def _sample(edges: SparkEdges) -> Sample:
    step = BYTES_PER_BUCKET // DRAWS_PER_BUCKET
    samples = edges.pieces.then(shuffle_join.sample, edges.two_mode, step)
    if not (found := list(samples.collect("sampling the ids"))):
        return Sample(0, 0, 0, [])
    rows, ids, id_bytes, drawn = zip(*found, strict=True)
    sides = list(map(pa.concat_arrays, zip(*drawn, strict=True)))
    for side, declared in enumerate(edges.whole.declared):
        more = shuffle_join.draw_ids(declared.cast(sides[side].type), step)
        sides[side] = pa.concat_arrays([sides[side], more])
    return Sample(sum(rows), sum(ids), sum(id_bytes), sides)


def _promises_few_ids(sample: Sample) -> bool:
    return sample.id_bytes <= MAX_TEXT_SENT or ENDS_PER_ID * sample.ids <= 2 * sample.rows


def _ranges(edges: SparkEdges, sample: Sample) -> shuffle_join.Ranges:
    """Ranges whose buckets each need about as much memory."""
    bounds = []
    for drawn in sample.drawn:
        buckets = edges.pieces.cluster.partitions_for(len(drawn), DRAWS_PER_BUCKET)
        places = from_numpy(np.arange(1, buckets) * len(drawn) // buckets)
        bounds.append(pc.unique(broadcast_join.ascending(drawn).take(places)))
    return shuffle_join.Ranges(bounds)


def _join(edges: SparkEdges, sample: Sample, held: ExitStack, cached: ExitStack) -> NumberedEdges:
    ranges, kind = _ranges(edges, sample), edges.whole.rows["src"].type
    for seed in count():
        buckets = _fill_buckets(edges, ranges, seed, held, cached)
        ids, exact = [_widened(pa.nulls(0, kind))] * ranges.firsts[-1], True
        for bucket, found, told_apart in buckets.map(shuffle_join.ids_of).collect(
            "finding the ids"
        ):
            ids[bucket], exact = _widened(found), exact and told_apart
        if exact:  # else two ids of a bucket share a fingerprint, and another seed will part them
            break
    starts = np.cumsum([0, *map(len, ids)], dtype=np.int32)
    forwarded = buckets.then(shuffle_join.to_targets, starts).regroup(len(ids), held)
    sides = [pa.concat_arrays(ids[first:last]) for first, last in pairwise(ranges.firsts)]
    pieces = forwarded.then(shuffle_join.rank_targets, starts)
    return NumberedEdges(Vertices.of_sides(sides), sample.rows, pieces)


def _fill_buckets(
    edges: SparkEdges, ranges: shuffle_join.Ranges, seed: int, held: ExitStack, cached: ExitStack
) -> Shards:
    cluster, kind = edges.pieces.cluster, edges.whole.rows["src"].type
    parcels = [edges.pieces.then(shuffle_join.to_sources, ranges, seed)]
    if edges.whole.declared:
        declared = [
            (side, single(piece["id"]))
            for side, ids in enumerate(edges.whole.declared)
            for piece in pieces_of(pa.table({"id": ids.cast(kind)}), cluster.limits.piece)
        ]
        parcels.append(cluster.spread(declared, held).then(shuffle_join.declare, ranges))
    buckets = cluster.regroup(parcels, ranges.firsts[-1], held).then(
        shuffle_join.rank_sources, seed
    )
    # The steps go in `held`, since a lost block is built again by way of them.
    return buckets.applied(held).keep("ids", cached)
