"""Building a large graph's sparse rows in place, without a second copy of the arcs.

A *band* is a run of consecutive adjacency rows, short enough that an arc can be packed into a
32-bit integer, its *key*: its row within the band, and then its neighbour. The arcs are distributed
to their bands, each band is sorted within the processor's cache, and the keys are then reduced to
the neighbours. The order of the input's edges hardly affects the time.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from eep_spark._utils.jit import bare_kernel, frozen, index, integer, prefetch, step
from eep_spark._utils.memory_limits import NUMBER_BYTES, arcs_bytes, check_room
from eep_spark._utils.threads import parallel_map, run_all, thread_count
from eep_spark.graph.arcs import EdgeListColumns, SortedArcs
from eep_spark.graph.kind import Kind

EDGES_AT_A_TIME = 1 << 17
ARCS_PER_BAND = 1 << 16
ARCS_PER_TASK = 1 << 20
# One pass of the radix sort orders the arcs by at most this many bits.
DIGIT_BITS = 11


class BandLayout(NamedTuple):
    """How an edge's two arcs are assigned to rows, and packed into 32-bit integers."""

    row_bits: int  # A band has 2 ** row_bits rows.
    neighbour_bits: int  # A vertex number takes this many bits of a packed arc.
    # The row of a vertex's incoming arcs comes this many rows after that of its outgoing arcs. It
    # is 0 in an undirected graph.
    incoming: int
    relation_rows: int  # Each relation has this many adjacency rows: vertices × directions.


class PackedArcs(NamedTuple):
    # Each arc is packed into a uint32: its row within the band, followed by its neighbour.
    keys: np.ndarray
    weights: np.ndarray  # Each arc's weight, as int64. Empty in an unweighted graph.


def sort_in_bands(vertices: int, numbered: EdgeListColumns, kind: Kind) -> SortedArcs:
    (src, dst, weights, relations), vertices = numbered, int(vertices)
    rows, edges, weighted = vertices * kind.layers, len(src), kind.weighted
    neighbour_bits = int(vertices - 1).bit_length()
    row_bits = min(32 - neighbour_bits, (rows * ARCS_PER_BAND // (4 * edges)).bit_length())
    layout = BandLayout(
        row_bits, neighbour_bits, vertices * kind.opposite[0], vertices * kind.directions
    )
    # Each thread takes an equal range of the edges, and writes their arcs to its own part of each
    # band. `shares` holds the bounds of those ranges.
    shares = np.linspace(0, edges, thread_count() + 1).astype(np.int64).tolist()
    cursors = np.zeros((len(shares) - 1, ((rows - 1) >> row_bits) + 1), np.int64)
    arcs = PackedArcs(np.zeros(0, np.uint32), np.zeros(0, np.int64))

    def distribute_share(share: int) -> None:
        # Each thread advances a copy of its write positions, so that no two threads write to the
        # same cache line.
        own = cursors[share].copy()
        for first in range(shares[share], shares[share + 1], EDGES_AT_A_TIME):
            part = slice(first, min(first + EDGES_AT_A_TIME, shares[share + 1]))
            amounts = weights[part] if weights is not None and len(arcs.keys) else arcs.weights[:0]
            ends = frozen(src[part], np.int32), frozen(dst[part], np.int32)
            named = frozen(np.zeros(0) if relations is None else relations[part], np.int8)
            distribute_arcs(*ends, frozen(amounts, np.int64), named, layout, own, arcs)
        cursors[share] = own

    run_all(
        distribute_share, range(len(cursors))
    )  # `arcs` is still empty, so this pass only counts the arcs of each band.
    bounds = np.append(0, np.cumsum(cursors.sum(axis=0)))
    cursors[:] = bounds[:-1] + np.cumsum(cursors, axis=0) - cursors
    total = int(bounds[-1])
    check_room(arcs_bytes(total, weighted) + rows * NUMBER_BYTES, f"a graph of {edges:,} rows")
    neighbours, sums = np.empty(total, np.int32), np.empty(total * weighted, np.int64)
    arcs = PackedArcs(neighbours.view(np.uint32), sums)
    run_all(distribute_share, range(len(cursors)))
    offsets = _sort_and_compact(arcs, bounds, layout, rows)
    # Merging repeated edges leaves unused room at the end, which `resize` frees without a copy.
    neighbours.resize(offsets[-1], refcheck=False)
    sums.resize(offsets[-1] * weighted, refcheck=False)
    return SortedArcs(offsets, neighbours, sums if weighted else None, total)


def _sort_and_compact(
    arcs: PackedArcs, bounds: np.ndarray, layout: BandLayout, rows: int
) -> np.ndarray:
    def sort(bands: tuple[int, int]) -> tuple[int, int]:
        own = bounds[bands[0] : bands[1] + 1]
        largest = np.diff(own).max(initial=0)
        spare = PackedArcs(*(np.empty(min(largest, len(array)), array.dtype) for array in arcs))
        places = np.empty(1 << DIGIT_BITS, np.int64)
        sort_bands(arcs, own, layout.row_bits + layout.neighbour_bits, spare, places)
        return bands

    offsets = np.zeros(rows + 1, np.int64)
    cuts = np.searchsorted(bounds, np.arange(0, bounds[-1], ARCS_PER_TASK)).tolist()
    # Sorted bands can be compacted while threads sort later ones, as arcs move only to the front.
    for first, last in parallel_map(sort, pairwise([*cuts, len(bounds) - 1])):
        compact_bands(arcs, bounds, first, last, layout, offsets)
    return offsets


@bare_kernel
def distribute_arcs(
    src: np.ndarray,
    dst: np.ndarray,
    weights: np.ndarray,
    relations: np.ndarray,
    layout: BandLayout,
    cursors: np.ndarray,
    arcs: PackedArcs,
) -> None:
    """Write both arcs of each edge into their bands. `cursors` has each band's next free index.

    If `arcs` is empty, the cursors only advance, which counts the arcs of each band.
    """
    within = (1 << layout.row_bits) - 1
    for edge in range(len(src)):
        source, target = np.int64(src[edge]), np.int64(dst[edge])
        if source == target:
            continue
        first = relations[edge] * layout.relation_rows if len(relations) else 0
        for row, neighbour in (
            (first + source, target),
            (first + layout.incoming + target, source),
        ):
            band = index(row >> layout.row_bits)
            place = cursors[band]
            cursors[band] = place + 1
            if len(arcs.keys):
                arcs.keys[index(place)] = (row & within) << layout.neighbour_bits | neighbour
                prefetch(arcs.keys, place + 16)
                if len(weights):
                    arcs.weights[index(place)] = weights[edge]


@bare_kernel
def sort_bands(
    arcs: PackedArcs, bounds: np.ndarray, bits: int, spare: PackedArcs, places: np.ndarray
) -> None:
    """Radix-sort the arcs of each band. This is faster than numpy's sort, and moves weights too."""
    for band in range(len(bounds) - 1):
        start, size = bounds[band], bounds[band + 1] - bounds[band]
        width = DIGIT_BITS if size > 2000 else 8 if size > 100 else 4
        source, source_start, target, target_start = arcs, start, spare, integer(0)
        shift = integer(0)
        while shift < bits and size > 1:
            sort_by_digit(source, source_start, target, target_start, size, shift, width, places)
            source, source_start, target, target_start = target, target_start, source, source_start
            shift += width
        if shift // width & 1:
            for entry in range(size):
                arcs.keys[index(start + entry)] = spare.keys[entry]
            for entry in range(size if len(arcs.weights) else 0):
                arcs.weights[index(start + entry)] = spare.weights[entry]


@step
def sort_by_digit(
    source: PackedArcs,
    first: int,
    target: PackedArcs,
    place: int,
    size: int,
    shift: int,
    width: int,
    places: np.ndarray,
) -> None:
    mask = (1 << width) - 1
    for digit in range(mask + 1):
        places[digit] = 0
    for entry in range(index(first), index(first + size)):
        places[index(source.keys[entry] >> shift & mask)] += 1
    for digit in range(mask + 1):
        places[digit], place = place, place + places[digit]
    for entry in range(index(first), index(first + size)):
        key = source.keys[entry]
        place = places[index(key >> shift & mask)]
        places[index(key >> shift & mask)] = place + 1
        target.keys[index(place)] = key
        if len(source.weights):
            target.weights[index(place)] = source.weights[entry]


@bare_kernel
def compact_bands(
    arcs: PackedArcs,
    bounds: np.ndarray,
    first: int,
    last: int,
    layout: BandLayout,
    offsets: np.ndarray,
) -> None:
    """Turn sorted arcs into rows of the adjacency, which follow the rows that are already built.

    A band holds the arcs of a range of vertices, each packed into one integer with its source.
    Repeated arcs are merged, and each arc is replaced by the number of its target.
    """
    keys, weights, mask = arcs.keys, arcs.weights, (1 << layout.neighbour_bits) - 1
    for band in range(first, last):
        first_row = band << layout.row_bits
        kept, previous = offsets[first_row], integer(-1)
        for entry in range(index(bounds[band]), index(bounds[band + 1])):
            key = np.int64(keys[entry])
            new = key != previous
            kept += new
            keys[index(kept - 1)], previous = key & mask, key
            if len(weights):
                weights[index(kept - 1)] = weights[entry] + (0 if new else weights[index(kept - 1)])
            offsets[index(first_row + (key >> layout.neighbour_bits) + 1)] = kept
        row = first_row + 1
        while row < len(offsets) and row <= first_row + (1 << layout.row_bits):
            if offsets[row] == 0:  # No arc has set the end of this row, so it is empty.
                offsets[row] = offsets[row - 1]
            row += 1
