"""Algorithm 1: the one split loop behind both engines."""

from typing import NamedTuple

import numpy as np

from eep_spark._utils.jit import bare_kernel, integer, step
from eep_spark.positions.refinement.count_sort import Marked
from eep_spark.positions.refinement.incremental_counts import Tracks, follow, split_by_track
from eep_spark.positions.refinement.neighbour_counts import (
    Counts,
    Rows,
    clear_counts,
    count_neighbours,
    count_row,
)
from eep_spark.positions.refinement.ordered_partition import IDLE, Cells, leave_line, next_active
from eep_spark.positions.refinement.reverse_counts import Watches, count_watched, leave_watch
from eep_spark.positions.refinement.split_rule import split_by_counts
from eep_spark.positions.refinement.tolerance import Ranking, Rules, rows_towards

DONE, PAUSED, NEEDS_COUNTS = range(3)
# Python can only see Ctrl-C, and report progress, between calls.
WORK_PER_CALL = 50_000_000


class Sources(NamedTuple):
    """Where f comes from: the rows of a cell's members, or counts that were fetched for it."""

    adjacency: Rows
    complete: bool  # whether `adjacency` has every row that can still matter
    has_row: np.ndarray  # if not, which it has
    fetched: Rows  # a row for each cell of the batch and layer


@step
def has_rows(sources: Sources, cells: Cells, start: int, end: int) -> bool:
    if not sources.complete:
        for place in range(start, end):
            if not sources.has_row[cells.members[place]]:
                return False
    return True


@bare_kernel
def split_loop(
    cells: Cells,
    sources: Sources,
    counts: Counts,
    marked: Marked,
    tracks: Tracks,
    ranking: Ranking | None,
    watches: Watches | None,
    rules: Rules,
) -> int:
    """Refine until the partition is ε-equitable, or the next active cell has no counts.

    Without a relative tolerance, `ranking` and `watches` are None: their steps need no compiling.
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
        leave_line(cells)
        cell["ticket"], cell["fetched"] = IDLE, -1
        totals["iterations"] += 1
        if harmless:
            continue
        track = -1
        if sources.complete and not rules.hopcroft:
            track = follow(tracks, rows, cells, number, rules)
        # Should the active cell itself split, its fragments still fill the same range.
        for layer in range(rules.layers):
            if track >= 0:
                lane = track * rules.layers + layer
                split_by_track(cells, tracks, lane, counts, marked, ranking, rules)
                continue
            heavy, volume = integer(-1), integer(0)
            if fetched >= 0:
                row = fetched * rules.layers + layer
                heavy = count_row(sources.fetched, row, counts, integer(0), rules.epsilon)
            elif watches is not None:
                heavy = count_watched(watches, rows, cells, start, end, counts, layer, rules)
            if heavy < 0:
                first_row, before = rows_towards(layer, vertices, rules), totals["work"]
                heavy = count_neighbours(rows, first_row, cells, start, end, counts, rules.epsilon)
                volume = totals["work"] - before
            heavy, top = split_by_counts(cells, counts, heavy, marked, ranking, layer, rules)
            if watches is not None and ranking is not None and volume and end - start > 1:
                leave_watch(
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
