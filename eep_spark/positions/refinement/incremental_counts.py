"""Counts for a large cell that comes back again and again, each time a little smaller.

In a lattice one rim after another peels off the interior, and counting the interior afresh each
time would be quadratic. Its counts are its parent's less its siblings'. So a *track* keeps f for
such a cell, and lists the *outliers*: the vertices whose f differs from that of the rest of their
own cell. A step then costs the siblings' volume plus the outliers.
"""

from typing import NamedTuple

import numpy as np

from eep_spark._utils.jit import integer, step
from eep_spark.positions.refinement.count_sort import Marked
from eep_spark.positions.refinement.neighbour_counts import Counts, Rows
from eep_spark.positions.refinement.ordered_partition import Cells
from eep_spark.positions.refinement.split_rule import group_by_cell, split_cell
from eep_spark.positions.refinement.tolerance import Ranking, Rules, cell_tolerance, rows_towards

# A track takes memory for every layer, so graphs with many layers get fewer tracks.
MAX_TRACKS, MAX_LANES = 4, 32
TRACK = np.dtype([("start", "i8"), ("end", "i8"), ("used", "i8")])
# Opening a track costs about one pass over the vertices, so a cell must have wasted several.
PASSES_BEFORE_TRACKING = 4


class Tracks(NamedTuple):
    """Arrays have a row, or *lane*, for each track and layer. Unused ones cost no memory."""

    track: np.ndarray
    f: np.ndarray
    outliers: np.ndarray
    outlier_count: np.ndarray
    is_outlier: np.ndarray


def new_tracks(vertices: int, layers: int, dtype: type) -> Tracks:
    tracks = min(max(MAX_LANES // layers, 1), MAX_TRACKS)
    shape = (tracks * layers, vertices)
    return Tracks(
        np.zeros(tracks, TRACK),
        np.empty(shape, dtype),
        np.empty(shape, np.int32),
        np.zeros(shape[0], np.int64),
        np.empty(shape, np.bool_),
    )


@step
def follow(tracks: Tracks, rows: Rows, cells: Cells, number: int, rules: Rules) -> int:
    """Bring a track up to date with the active cell and return it; -1 if it merits none."""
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
        cell["counted"] += end - start
        if cell["counted"] <= PASSES_BEFORE_TRACKING * vertices:
            return -1
        cell["counted"], chosen = 0, oldest
    track = tracks.track[chosen]
    for layer in range(rules.layers):
        lane, first_row = chosen * rules.layers + layer, rows_towards(layer, vertices, rules)
        if fresh:
            tracks.outlier_count[lane] = vertices
            for vertex in range(vertices):
                tracks.f[lane, vertex] = 0
                tracks.outliers[lane, vertex] = vertex
                tracks.is_outlier[lane, vertex] = True
            add_rows(tracks, lane, rows, first_row, cells, start, end, integer(1))
        else:
            add_rows(tracks, lane, rows, first_row, cells, track["start"], start, integer(-1))
            add_rows(tracks, lane, rows, first_row, cells, end, track["end"], integer(-1))
    track["start"], track["end"], track["used"] = start, end, cells.totals[0]["iterations"]
    return chosen


@step
def add_rows(
    tracks: Tracks,
    lane: int,
    rows: Rows,
    first_row: int,
    cells: Cells,
    start: int,
    end: int,
    sign: int,
) -> None:
    for place in range(start, end):
        row = first_row + cells.members[place]
        for entry in range(rows.offsets[row], rows.offsets[row + 1]):
            vertex = rows.vertices[entry]
            tracks.f[lane, vertex] += sign * (rows.amounts[entry] if len(rows.amounts) else 1)
            if not tracks.is_outlier[lane, vertex]:
                tracks.is_outlier[lane, vertex] = True
                tracks.outliers[lane, tracks.outlier_count[lane]] = vertex
                tracks.outlier_count[lane] += 1


@step
def split_by_track(
    cells: Cells,
    tracks: Tracks,
    lane: int,
    counts: Counts,
    marked: Marked,
    ranking: Ranking | None,
    rules: Rules,
) -> None:
    """Split every cell that has an outlier, and unlist those whose f now equals their cell's."""
    cells.totals[0]["work"] += tracks.outlier_count[lane]
    touched = group_by_cell(cells, tracks.outliers[lane], tracks.outlier_count[lane], marked)
    kept = 0
    for item in range(touched):
        number = marked.cells[item]
        cell = cells.cell[number]
        first, last = cell["marked_end"] - cell["marked"], cell["marked_end"]
        rest = common_value(cells, number, tracks, lane)
        cell["marked"] = 0
        differing = first
        for entry in range(first, last):
            vertex = marked.vertices[entry]
            if tracks.f[lane, vertex] == rest:
                tracks.is_outlier[lane, vertex] = False
            else:
                marked.vertices[differing] = tracks.outliers[lane, kept] = vertex
                marked.values[differing] = tracks.f[lane, vertex]
                differing += 1
                kept += 1
        if differing > first:
            tolerance = rules.epsilon
            if ranking is not None:
                tolerance = cell_tolerance(cells, number, ranking, lane % rules.layers, rules)
            split_cell(cells, number, marked, first, differing, rest, tolerance, counts, rules)
    tracks.outlier_count[lane] = kept


@step
def common_value(cells: Cells, number: int, tracks: Tracks, lane: int) -> int:
    """The f of a cell's ordinary members or, where it has none, the majority's by vote."""
    leader = lead = 0
    for place in range(cells.cell[number]["start"], cells.cell[number]["end"]):
        vertex = cells.members[place]
        if not tracks.is_outlier[lane, vertex]:
            return tracks.f[lane, vertex]
        if lead == 0:
            leader = tracks.f[lane, vertex]
        lead += 1 if tracks.f[lane, vertex] == leader else -1
    return leader
