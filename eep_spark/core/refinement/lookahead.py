"""Algorithm 2's driver: refinement of a graph that is elsewhere, from batches of counts.

A cell's counts depend only on its members, and hold until it splits. So one job serves the next
cells in line too, and the split loop replays the exact order until it meets a cell without counts.
"""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from eep_spark.core.partition import Refinement
from eep_spark.core.refinement.counting import Rows
from eep_spark.core.refinement.state import State
from eep_spark.core.runs import ranges

# Looking further ahead saves almost no jobs, as those cells split before their turn.
SHARE_OF_EDGES = 0.1
# Below the smallest, a job is all overhead; the largest bounds the driver's memory.
SMALLEST_BUDGET, LARGEST_BUDGET = 250_000, 4_000_000
# Enough for the rows of any road network or lattice, and still in proportion to the vertices.
ROW_ENTRIES_PER_VERTEX = 8
# Graphs without long chains of dependent steps need up to five passes over the edges.
HEALTHY_PASSES = 6
PATIENCE = 8


class Entries(NamedTuple):
    """Non-zero counts, in any order. Entries for the same row and vertex add up."""

    row: np.ndarray  # group * directions + direction
    vertex: np.ndarray
    amount: np.ndarray


class Counter(Protocol):
    """Whoever holds the edges."""

    degrees: np.ndarray  # directions × vertices, outgoing first
    weighted: bool
    capacity: int  # how many entries one job can return
    drops_unwanted: bool  # whether unwanted vertices' entries are dropped before they travel
    jobs: int

    def count(
        self, members: np.ndarray, groups: np.ndarray, wanted: np.ndarray, bound: int
    ) -> Entries:
        """Each wanted vertex's ties to each group of members: about `bound` entries at most."""


@dataclass(frozen=True)
class Lookahead:
    budget: int | None = None  # counts per job
    cells_per_job: int | None = None


def refine_remotely(
    counter: Counter, epsilon: int, order: str, classes: np.ndarray | None, lookahead: Lookahead
) -> Refinement:
    """The same partition as `refine` gives, with memory for the vertices and one budget."""
    directions, vertices = counter.degrees.shape
    if classes is None:
        classes = np.zeros(vertices, np.int32)
    state = State(classes, epsilon, order, directed=directions == 2, weighted=counter.weighted)
    state.give_degrees(counter.degrees)
    degrees = counter.degrees.sum(axis=0)
    volume = int(degrees.sum())
    default = min(max(int(SHARE_OF_EDGES * volume), SMALLEST_BUDGET), LARGEST_BUDGET)
    budget = min(lookahead.budget or default, counter.capacity)
    allowance = max(ROW_ENTRIES_PER_VERTEX * vertices, lookahead.budget or LARGEST_BUDGET)
    # Fetch rows once stalling has cost as many jobs as fetching them will.
    patience = max(PATIENCE, min(allowance, volume) // budget)
    first_job, stalls, asked = counter.jobs, 0, 0
    while not state.advance():
        state.report()
        if stalls >= patience and lookahead.cells_per_job is None:
            _fetch_rows(state, counter, degrees, budget, allowance)
            stalls, patience = 0, 2 * patience
            continue
        size = _fetch_counts(state, counter, degrees, budget, lookahead.cells_per_job)
        asked += size
        stalls += 16 * size < budget or asked > HEALTHY_PASSES * volume
    return state.result(counter.jobs - first_job + 1)  # the first job counted the degrees


def _fetch_counts(
    state: State, counter: Counter, degrees: np.ndarray, budget: int, most_cells: int | None
) -> int:
    """One job, for as many cells from the head of the line as fit. Returns their volume."""
    cell, members = state.cells.cell, state.cells.members
    batch = state.waiting()
    batch = batch[cell["end"][batch] - cell["start"][batch] > state.rules.harmless][:most_cells]
    starts, ends = cell["start"][batch], cell["end"][batch]
    volume_before = np.concatenate([[0], np.cumsum(degrees[members])])
    volumes = volume_before[ends] - volume_before[starts]
    wanted, directions = state.splittable(), state.rules.directions
    answering = int(wanted.sum()) if counter.drops_unwanted else len(wanted)
    bounds = np.cumsum(np.minimum(volumes, directions * answering))
    taken = max(1, int(np.searchsorted(bounds, budget, "right")))
    sizes = (ends - starts)[:taken]
    groups = np.repeat(np.arange(taken, dtype=np.int32), sizes)
    entries = counter.count(
        members[ranges(starts[:taken], sizes)], groups, wanted, int(bounds[taken - 1])
    )
    state.give_counts(batch[:taken], _as_rows(entries, taken * directions))
    return int(volumes[:taken].sum())


def _fetch_rows(
    state: State, counter: Counter, degrees: np.ndarray, budget: int, allowance: int
) -> None:
    """Fetch the shortest rows that can still matter, so that a chain of steps needs no job."""
    cells, directions, wanted = state.cells, state.rules.directions, state.splittable()
    needed = np.flatnonzero(wanted | np.isin(cells.vertex["cell"], state.waiting()))
    needed = needed[np.argsort(degrees[needed], kind="stable")]
    volume_before = np.concatenate([[0], np.cumsum(degrees[needed])])
    taken = int(np.searchsorted(volume_before, allowance, "right")) - 1
    parts, first = [Entries(*np.zeros((3, 0), np.int32))], 0
    while first < taken:
        fitting = int(np.searchsorted(volume_before, volume_before[first] + budget, "right")) - 1
        last = min(max(fitting, first + 1), taken)
        members, bound = needed[first:last], int(volume_before[last] - volume_before[first])
        # A vertex's row is the counts for a group of one.
        part = counter.count(members, np.arange(len(members), dtype=np.int32), wanted, bound)
        group, direction = np.divmod(part.row, directions)
        parts.append(part._replace(row=direction * len(degrees) + members[group]))
        first = last
    entries = Entries(*map(np.concatenate, zip(*parts, strict=True)))
    has_row = np.zeros(len(degrees), np.bool_)
    has_row[needed[:taken]] = True
    rows = _as_rows(entries, directions * len(degrees))
    state.give_rows(rows, None if taken == len(needed) else has_row)


def _as_rows(entries: Entries, rows: int) -> Rows:
    order = np.argsort(entries.row, kind="stable")
    offsets = np.concatenate([[0], np.cumsum(np.bincount(entries.row, minlength=rows))])
    return Rows(offsets, entries.vertex[order], entries.amount[order])
