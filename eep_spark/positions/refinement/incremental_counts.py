"""Incremental counts for a large cell that keeps becoming active, a little smaller each time.

In a lattice one rim after another splits off the interior, and counting the interior's neighbours
afresh each time would take quadratic time. Its counts equal its parent's minus its siblings'. A
*track* therefore keeps every vertex's count towards such a cell. It also lists the *outliers*,
which are the vertices whose count differs from that of the rest of their own cell. An iteration
then costs only the siblings' edges plus the outliers.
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
# A track follows ``members[start:end]``, and `used` is the last iteration that used it.
TRACK = np.dtype([("start", "i8"), ("end", "i8"), ("used", "i8")])
# Opening a track costs about one pass over the vertices. A cell gets one only after counting it
# afresh has cost this many passes.
PASSES_BEFORE_TRACKING = 4


class Tracks(NamedTuple):
    """The tracks. Every array but `track` has a row for each pair of a track and a layer."""

    track: np.ndarray
    counts: np.ndarray
    outliers: np.ndarray
    outlier_count: np.ndarray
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
    """Whether counting a cell afresh once more would bring its cost above that of a track."""
    cost = cells.cell[number]["counted"] + size_of(cells, number)
    return cost > PASSES_BEFORE_TRACKING * len(cells.members)


@step
def update_track(
    tracks: Tracks, rows: SparseRows, cells: OrderedPartition, number: int, rules: SplitRules
) -> int:
    """Bring a track up to date with the active cell and return it, or -1 if the cell gets none."""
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
    """Add or subtract the rows of ``members[start:end]``, and list their entries as outliers."""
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
    """Split every cell that has an outlier, and drop the outliers that agree with their cell."""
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
    """The count that a cell's members share unless they are outliers.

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
