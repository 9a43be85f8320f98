"""Incremental counts for a large cell that keeps becoming active, a little smaller each time.

In a lattice one ring of boundary vertices after another splits off the interior, and counting the
interior's neighbours afresh each time would take quadratic time. A vertex's ties to a fragment
equal its ties to the parent cell minus those to the other fragments. A *track* therefore stores
every vertex's number of ties to such a cell. It also lists the *outliers*, the vertices whose
number differs from that of the rest of their own cell. An iteration then visits only the other
fragments' edges and the outliers.
"""

from typing import NamedTuple

import numpy as np

from eep_spark._utils.jit import step
from eep_spark.positions.refinement.count_sort import MarkedVertices
from eep_spark.positions.refinement.neighbour_counts import NeighbourCounts, SparseRows
from eep_spark.positions.refinement.ordered_partition import OrderedPartition, size_of
from eep_spark.positions.refinement.split_rule import group_by_cell, split_cell
from eep_spark.positions.refinement.tolerance import (
    DegreeRanking,
    SplitRules,
    cell_tolerance,
    rows_towards,
)

# A track (the stored counts towards one large cell) takes memory for every layer, so graphs with
# many layers get fewer tracks.
MAX_TRACKS, MAX_TRACK_ROWS = 4, 32
# A track stores each vertex's number of ties to the cell ``members[start:end]``. `used` is the last
# iteration that used the track.
TRACK = np.dtype([("start", "i8"), ("end", "i8"), ("used", "i8")])
# Setting up stored counts (a track) costs about one pass over the vertices. A cell gets a track
# only after repeatedly counting the ties to it has cost this many passes.
PASSES_BEFORE_TRACKING = 4


class Tracks(NamedTuple):
    """The stored numbers of ties from every vertex to a few large cells, with one track per cell.

    Every array but `track` is indexed first by track * layers + layer.
    """

    track: np.ndarray  # Which cell each track follows, as a TRACK record.
    counts: np.ndarray  # Each vertex's number or weight of ties to the tracked cell.
    outliers: np.ndarray  # The vertices whose count may differ from the rest of their cell's.
    outlier_count: np.ndarray  # How many entries of `outliers` are in use.
    is_outlier: np.ndarray


def new_tracks(vertices: int, layers: int, dtype: type) -> Tracks:
    tracks = min(max(MAX_TRACK_ROWS // layers, 1), MAX_TRACKS)
    shape = (tracks * layers, vertices)
    return Tracks(
        np.zeros(tracks, TRACK),
        np.empty(shape, dtype),
        np.empty(shape, np.int32),
        np.zeros(shape[0], np.int64),
        np.empty(shape, np.bool_),
    )


@step
def merits_track(cells: OrderedPartition, number: int) -> bool:
    """Whether the ties to cell `number` have been recounted so often that storing them pays."""
    cost = cells.cell[number]["counted"] + size_of(cells, number)
    return cost > PASSES_BEFORE_TRACKING * len(cells.members)


@step
def update_track(
    tracks: Tracks, rows: SparseRows, cells: OrderedPartition, number: int, rules: SplitRules
) -> int:
    """Update the stored tie counts towards the active cell `number`.

    Return the index of the track that holds them, or -1 if the cell is not worth a track.
    """
    cell, vertices = cells.cell[number], len(cells.members)
    start, end = cell["start"], cell["end"]
    chosen, oldest = -1, 0
    for candidate in range(len(tracks.track)):
        track = tracks.track[candidate]
        inside = track["start"] <= start and end <= track["end"]
        if inside and 2 * (end - start) > track["end"] - track["start"]:
            chosen = candidate
        if track["used"] < tracks.track[oldest]["used"]:
            oldest = candidate
    fresh = chosen < 0
    if fresh:
        if not merits_track(cells, number):
            return -1
        cell["counted"], chosen = 0, oldest
    track = tracks.track[chosen]
    for layer in range(rules.layers):
        track_row, first_row = chosen * rules.layers + layer, rows_towards(layer, vertices, rules)
        if fresh:
            tracks.outlier_count[track_row] = vertices
            for vertex in range(vertices):
                tracks.counts[track_row, vertex] = 0
                tracks.outliers[track_row, vertex] = vertex
                tracks.is_outlier[track_row, vertex] = True
            add_rows(tracks, track_row, rows, first_row, cells, start, end, 1)
        else:
            add_rows(tracks, track_row, rows, first_row, cells, track["start"], start, -1)
            add_rows(tracks, track_row, rows, first_row, cells, end, track["end"], -1)
    track["start"], track["end"], track["used"] = start, end, cells.totals[0]["iterations"]
    return chosen


@step
def add_rows(
    tracks: Tracks,
    track_row: int,
    rows: SparseRows,
    first_row: int,
    cells: OrderedPartition,
    start: int,
    end: int,
    sign: int,
) -> None:
    """Add `sign` times each vertex's ties to ``members[start:end]`` to its stored count.

    Every vertex with such a tie is listed as an outlier, as it may now differ from its cell.
    """
    for place in range(start, end):
        row = first_row + cells.members[place]
        for entry in range(rows.offsets[row], rows.offsets[row + 1]):
            vertex = rows.vertices[entry]
            tracks.counts[track_row, vertex] += sign * (
                rows.amounts[entry] if len(rows.amounts) else 1
            )
            if not tracks.is_outlier[track_row, vertex]:
                tracks.is_outlier[track_row, vertex] = True
                tracks.outliers[track_row, tracks.outlier_count[track_row]] = vertex
                tracks.outlier_count[track_row] += 1


@step
def split_by_track(
    cells: OrderedPartition,
    tracks: Tracks,
    track_row: int,
    counts: NeighbourCounts,
    marked: MarkedVertices,
    ranking: DegreeRanking | None,
    rules: SplitRules,
) -> None:
    """Split cells by the stored counts of their members' ties to the active cell.

    Only cells with an outlier (a member whose count may differ from the rest) are examined. A
    vertex whose count turns out to equal that of the rest of its cell stops being an outlier.
    """
    cells.totals[0]["work"] += tracks.outlier_count[track_row]
    touched = group_by_cell(
        cells, tracks.outliers[track_row], tracks.outlier_count[track_row], marked
    )
    kept = 0
    for item in range(touched):
        number = marked.cells[item]
        cell = cells.cell[number]
        first, last = cell["marked_end"] - cell["marked"], cell["marked_end"]
        rest = common_value(cells, number, tracks, track_row)
        cell["marked"] = 0
        differing = first
        for entry in range(first, last):
            vertex = marked.vertices[entry]
            if tracks.counts[track_row, vertex] == rest:
                tracks.is_outlier[track_row, vertex] = False
            else:
                marked.vertices[differing] = tracks.outliers[track_row, kept] = vertex
                marked.values[differing] = tracks.counts[track_row, vertex]
                differing += 1
                kept += 1
        if differing > first:
            tolerance = rules.epsilon
            if ranking is not None:
                tolerance = cell_tolerance(cells, number, ranking, track_row % rules.layers, rules)
            split_cell(cells, number, marked, first, differing, rest, tolerance, counts, rules)
    tracks.outlier_count[track_row] = kept


@step
def common_value(cells: OrderedPartition, number: int, tracks: Tracks, track_row: int) -> int:
    """The stored tie count common to all members of cell `number` that are not listed as outliers.

    If all members are outliers, the Boyer-Moore majority vote picks one of their counts.
    """
    leader = lead = 0
    for place in range(cells.cell[number]["start"], cells.cell[number]["end"]):
        vertex = cells.members[place]
        if not tracks.is_outlier[track_row, vertex]:
            return tracks.counts[track_row, vertex]
        if lead == 0:
            leader = tracks.counts[track_row, vertex]
        lead += 1 if tracks.counts[track_row, vertex] == leader else -1
    return leader
