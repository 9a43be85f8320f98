"""Algorithm 2's driver: refinement of a graph that is elsewhere, from batches of counts.

A cell's counts depend only on its members, and hold until it splits. So one job serves the next
cells in line too, and the split loop replays the exact order until it meets a cell without counts.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, Protocol

import numpy as np

from eep_spark._utils.sorted_runs import ranges
from eep_spark.graph.kind import Kind
from eep_spark.positions.canonical_labels import Refinement
from eep_spark.positions.refinement.neighbour_counts import Rows
from eep_spark.positions.refinement.workspace import State

# Looking further ahead saves almost no jobs, as those cells split before their turn.
SHARE_OF_EDGES = 0.1
# Budgets are counts for one job. A smaller one than the smallest makes a job all overhead. A budget
# passes the large one only in proportion to the vertices, which bounds the driver's memory.
MIN_BUDGET, LARGE_BUDGET, COUNTS_PER_VERTEX = 1_000_000, 4_000_000, 4
# Enough for the rows of any road network or lattice, and still in proportion to the vertices.
ROW_ENTRIES_PER_VERTEX = 8
# Graphs without long chains of dependent steps need up to five passes over the edges.
HEALTHY_PASSES = 6
PATIENCE = 8
MAX_ROWS = (1 << 31) - 1  # of one job, whose rows are numbered in 32 bits


class Entries(NamedTuple):
    """Non-zero counts, in runs that each belong to one row."""

    rows: np.ndarray  # group * layers + layer; each at most once
    sizes: np.ndarray
    vertices: np.ndarray
    amounts: np.ndarray


class Counter(Protocol):
    """Whoever holds the edges."""

    kind: Kind
    degrees: np.ndarray  # layers × vertices
    strengths: np.ndarray  # the same for the sums of weights

    @property
    def jobs(self) -> int: ...

    def focus(self, wanted: np.ndarray, needed: np.ndarray) -> None:
        """From now on, only ties from `wanted` vertices to `needed` ones will be asked for."""

    def count(self, members: np.ndarray, groups: np.ndarray, wanted: np.ndarray) -> list[Entries]:
        """Each wanted vertex's ties to each group of members."""


@dataclass(frozen=True)
class Lookahead:
    budget: int | None = None  # counts per job
    cells_per_job: int | None = None


def refine_remotely(
    counter: Counter,
    epsilon: int,
    order: str,
    classes: np.ndarray | None,
    lookahead: Lookahead,
    relative: Fraction = Fraction(0),
) -> Refinement:
    """The same partition as `refine` gives, with memory for the vertices and one budget."""
    vertices = counter.degrees.shape[1]
    state = State(
        np.zeros(vertices, np.int32) if classes is None else classes,
        epsilon,
        order,
        counter.kind,
        relative=relative,
        strengths=counter.strengths,
    )
    state.give_degrees(counter.degrees)
    degrees = counter.degrees.sum(axis=0)
    volume = int(degrees.sum())
    largest = max(LARGE_BUDGET, COUNTS_PER_VERTEX * vertices)
    budget = lookahead.budget or min(max(int(SHARE_OF_EDGES * volume), MIN_BUDGET), largest)
    allowance = max(ROW_ENTRIES_PER_VERTEX * vertices, lookahead.budget or LARGE_BUDGET)
    # Fetch rows once stalling has cost as many jobs as fetching them will.
    patience = max(PATIENCE, min(allowance, volume) // budget)
    first_job, stalls, asked = counter.jobs, 0, 0
    while not state.advance():
        state.report()
        batch, wanted = _waiting_cells(state), state.splittable()
        needed = wanted.copy()
        needed[state.cells.members[ranges(batch.starts, batch.sizes)]] = True
        counter.focus(wanted, needed)
        if stalls >= patience and lookahead.cells_per_job is None:
            _fetch_rows(state, counter, wanted, needed, degrees, budget, allowance)
            stalls, patience = 0, 2 * patience
            continue
        batch = Waiting(*(column[: lookahead.cells_per_job] for column in batch))
        size = _fetch_counts(state, counter, batch, wanted, degrees, budget)
        asked += size
        stalls += 16 * size < budget or asked > HEALTHY_PASSES * volume
    return state.result(counter.jobs - first_job + 1)  # the first job counted the degrees


class Waiting(NamedTuple):
    """The active cells that can split others, in the order of their turns."""

    cells: np.ndarray
    starts: np.ndarray
    sizes: np.ndarray


def _waiting_cells(state: State) -> Waiting:
    cells = state.waiting()
    starts = state.cells.cell["start"][cells]
    sizes = state.cells.cell["end"][cells] - starts
    return Waiting(*(column[sizes > state.rules.harmless] for column in (cells, starts, sizes)))


def _fetch_counts(
    state: State,
    counter: Counter,
    batch: Waiting,
    wanted: np.ndarray,
    degrees: np.ndarray,
    budget: int,
) -> int:
    """One job, for as many cells from the head of the line as fit. Returns their volume."""
    members, layers = (
        state.cells.members[ranges(batch.starts, batch.sizes)],
        state.rules.layers,
    )
    volumes = np.add.reduceat(degrees[members], np.cumsum(batch.sizes) - batch.sizes)
    bounds = np.cumsum(np.minimum(volumes, layers * np.count_nonzero(wanted)))
    taken = min(max(1, int(np.searchsorted(bounds, budget, "right"))), MAX_ROWS // layers)
    groups = np.repeat(np.arange(taken, dtype=np.int32), batch.sizes[:taken])
    parts = counter.count(members[: len(groups)], groups, wanted)
    state.give_counts(batch.cells[:taken], _as_rows(parts, taken * layers, counter.kind.weighted))
    return int(volumes[:taken].sum())


def _fetch_rows(
    state: State,
    counter: Counter,
    wanted: np.ndarray,
    needed: np.ndarray,
    degrees: np.ndarray,
    budget: int,
    allowance: int,
) -> None:
    """Fetch the shortest rows that can still matter, so that a chain of steps needs no job."""
    layers, needed = state.rules.layers, np.flatnonzero(needed)
    needed = needed[np.argsort(degrees[needed], kind="stable")]
    volume_before = np.concatenate([[0], np.cumsum(degrees[needed])])
    taken = int(np.searchsorted(volume_before, allowance, "right")) - 1
    opposite, parts, first = np.array(counter.kind.opposite), [], 0
    while first < taken:
        fitting = int(np.searchsorted(volume_before, volume_before[first] + budget, "right")) - 1
        last = min(max(fitting, first + 1), taken, first + MAX_ROWS // layers)
        members = needed[first:last]
        # The counts towards a group of one are that vertex's row in the opposite layer.
        for part in counter.count(members, np.arange(len(members), dtype=np.int32), wanted):
            group, layer = np.divmod(part.rows, layers)
            parts.append(part._replace(rows=opposite[layer] * len(degrees) + members[group]))
        first = last
    has_row = np.zeros(len(degrees), np.bool_)
    has_row[needed[:taken]] = True
    rows = _as_rows(parts, layers * len(degrees), counter.kind.weighted)
    state.give_rows(rows, None if taken == len(needed) else has_row)


def _as_rows(parts: list[Entries], rows: int, weighted: bool) -> Rows:
    offsets = np.zeros(rows + 1, np.int64)
    for part in parts:
        offsets[1:][part.rows] += part.sizes
    filled = np.cumsum(offsets, out=offsets).copy()
    vertices = np.empty(offsets[-1], np.int32)
    amounts = np.empty(offsets[-1], np.int64 if weighted else np.int32)
    for part in parts:
        places = ranges(filled[part.rows], part.sizes)
        vertices[places], amounts[places] = part.vertices, part.amounts
        filled[part.rows] += part.sizes
    return Rows(offsets, vertices, amounts)
