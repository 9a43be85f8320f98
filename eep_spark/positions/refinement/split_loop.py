"""The main loop of the paper's Algorithm 1, which both engines run.

Each iteration takes the first active cell from the queue, counts every vertex's neighbours in it,
and splits each cell whose members' counts differ by more than the tolerance.
"""

from typing import NamedTuple

import numpy as np

from eep_spark._utils.jit import bare_kernel, integer, step
from eep_spark.positions.refinement.count_sort import MarkedVertices
from eep_spark.positions.refinement.incremental_counts import (
    Tracks,
    merits_track,
    split_by_track,
    update_track,
)
from eep_spark.positions.refinement.neighbour_counts import (
    NeighbourCounts,
    SparseRows,
    clear_counts,
    count_neighbours,
    count_row,
)
from eep_spark.positions.refinement.ordered_partition import (
    IDLE,
    OrderedPartition,
    next_active,
    pop_active,
)
from eep_spark.positions.refinement.reverse_counts import (
    WatchLists,
    count_watched,
    leave_watch_list,
)
from eep_spark.positions.refinement.split_rule import split_by_counts
from eep_spark.positions.refinement.tolerance import DegreeRanking, SplitRules, rows_towards

# These are the reasons for which the loop returns.
DONE, PAUSED, NEEDS_COUNTS, NEEDS_TRACKS = range(4)
# The loop pauses after visiting this many edges, so that Python can see Ctrl-C and show progress.
WORK_PER_CALL = 50_000_000


class CountSources(NamedTuple):
    """Where the split loop gets each vertex's number of ties to the active cell.

    It either counts them from the neighbour lists of the cell's members, or a Spark job has done
    so.
    """

    adjacency: SparseRows
    complete: bool  # True if `adjacency` has every neighbour list that can still be needed.
    has_row: np.ndarray  # If not `complete`, True for each vertex whose list `adjacency` has.
    # Tie counts from Spark, with a sparse row for each requested cell and layer.
    fetched: SparseRows


@step
def has_rows(sources: CountSources, cells: OrderedPartition, start: int, end: int) -> bool:
    """Whether the neighbour lists of all of ``members[start:end]`` are in memory."""
    if not sources.complete:
        for place in range(start, end):
            if not sources.has_row[cells.members[place]]:
                return False
    return True


@bare_kernel
def split_loop(
    cells: OrderedPartition,
    sources: CountSources,
    counts: NeighbourCounts,
    marked: MarkedVertices,
    tracks: Tracks | None,
    ranking: DegreeRanking | None,
    watches: WatchLists | None,
    rules: SplitRules,
) -> int:
    """Refine until the partition is ε-equitable, or the ties to the next active cell are missing.

    Return DONE, PAUSED, NEEDS_COUNTS (tie counts must be fetched) or NEEDS_TRACKS (the caller must
    allocate `tracks`, which is None until then). `ranking` and `watches` are None without a
    relative tolerance. numba leaves out the code for arguments that are None, which halves the
    compilation.
    """
    totals, vertices, rows = cells.totals[0], len(cells.members), sources.adjacency
    pause = totals["work"] + WORK_PER_CALL
    while totals["active"] > 0 and totals["cells"] < vertices:
        if totals["work"] > pause:
            return PAUSED
        number = next_active(cells)
        cell = cells.cell[number]
        start, end, fetched = cell["start"], cell["end"], cell["fetched"]
        harmless = end - start <= rules.harmless
        if not (harmless or fetched >= 0 or has_rows(sources, cells, start, end)):
            return NEEDS_COUNTS
        trackable = sources.complete and not rules.hopcroft and not harmless
        if tracks is None and trackable and merits_track(cells, number):
            return NEEDS_TRACKS
        pop_active(cells)
        cell["ticket"], cell["fetched"] = IDLE, -1
        totals["iterations"] += 1
        if harmless:
            continue
        track = -1
        if tracks is not None and trackable:
            track = update_track(tracks, rows, cells, number, rules)
        if trackable and track < 0:
            cell["counted"] += end - start
        # `start` and `end` hold for every layer: if the active cell itself splits in one layer, its
        # fragments still fill the same range of `members`.
        for layer in range(rules.layers):
            if tracks is not None and track >= 0:
                track_row = track * rules.layers + layer
                split_by_track(cells, tracks, track_row, counts, marked, ranking, rules)
                continue
            heavy, volume = integer(-1), integer(0)
            if fetched >= 0:
                row = fetched * rules.layers + layer
                heavy = count_row(sources.fetched, row, counts, 0, rules.epsilon)
            elif watches is not None:
                heavy = count_watched(watches, rows, cells, start, end, counts, layer, rules)
            if heavy < 0:
                first_row, before = rows_towards(layer, vertices, rules), totals["work"]
                heavy = count_neighbours(rows, first_row, cells, start, end, counts, rules.epsilon)
                volume = totals["work"] - before
            heavy, top = split_by_counts(cells, counts, heavy, marked, ranking, layer, rules)
            if watches is not None and ranking is not None and volume and end - start > 1:
                leave_watch_list(
                    watches,
                    rows,
                    cells,
                    start,
                    end,
                    volume,
                    counts,
                    heavy,
                    ranking,
                    layer,
                    rules,
                )
            clear_counts(counts, top)
    return DONE
