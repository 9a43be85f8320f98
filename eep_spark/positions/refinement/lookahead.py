"""The driver of Algorithm 2, which refines a graph that is elsewhere from batches of counts.

A cell's counts depend only on its members, so they stay valid until the cell splits. One job
therefore also counts for the next cells in the queue. The split loop then follows the exact order
of Algorithm 1 until it meets a cell that has no counts, and the next job starts from that cell.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, Protocol

import numpy as np

from eep_spark._utils.jit import bare_kernel, frozen, index
from eep_spark._utils.sorted_runs import ranges
from eep_spark.graph.kind import Kind
from eep_spark.positions.canonical_labels import Refinement
from eep_spark.positions.refinement.neighbour_counts import SparseRows
from eep_spark.positions.refinement.workspace import RefinementState

# The budget is the number of counts that one job may collect. By default it is this share of the
# graph's volume, which is the sum of its degrees.
BUDGET_SHARE = 0.1
# The default budget is at least this many counts, because a smaller job would consist mostly of
# Spark's own overhead.
MIN_BUDGET = 1_000_000
# The default budget is at most LARGE_BUDGET counts, or COUNTS_PER_VERTEX for each vertex if that is
# more. This keeps the driver's memory in proportion to the vertices.
LARGE_BUDGET, COUNTS_PER_VERTEX = 4_000_000, 4
# Most cells far down the queue split before their turn, which wastes their counts. So a job counts
# for only this many times the volume that the split loop could use from the job before.
LOOKAHEAD_FACTOR = 2
# The driver may hold this many neighbours for each vertex, enough for a road network or a lattice.
NEIGHBOURS_PER_VERTEX = 8
# A job counts as slow if the cells that the split loop could use from it hold less than 1 /
# MAX_JOBS_PER_PASS of the graph's volume. Small graphs and small budgets adjust this.
MAX_JOBS_PER_PASS = 1000
# Every job also counts as slow once the cells counted so far add up to this many times the graph's
# volume. That happens where each split only enables the next, as along a path.
MAX_PASSES = 6
# The driver waits for at least this many slow jobs before it fetches neighbours instead of counts.
MIN_SLOW_JOBS = 8
# A job returns one row of counts for each cell and layer, and those rows are numbered in 32 bits.
MAX_ROWS = (1 << 31) - 1


class Entries(NamedTuple):
    """The non-zero counts from one block, as runs of vertices that each belong to one row."""

    rows: np.ndarray  # A row's number is group * layers + layer, and it occurs at most once.
    sizes: np.ndarray
    vertices: np.ndarray
    amounts: np.ndarray


class Counter(Protocol):
    """The holder of the edges, which counts ties when the driver asks."""

    kind: Kind
    degrees: np.ndarray  # The shape is layers × vertices.
    strengths: np.ndarray  # These sums of weights have the same shape.

    @property
    def jobs(self) -> int: ...

    def focus(self, wanted: np.ndarray, needed: np.ndarray) -> None:
        """Promise that later counts concern only ties from `wanted` vertices to `needed` ones.

        Both are flags by vertex. A wanted vertex can still leave its cell, and a needed one can
        still be a member of an active cell.
        """

    def count(self, members: np.ndarray, groups: np.ndarray, wanted: np.ndarray) -> list[Entries]:
        """Count each wanted vertex's ties to each group. `groups` has one for each of `members`."""


@dataclass(frozen=True)
class Lookahead:
    """The user's limits on one job: how many counts it collects, and for how many cells."""

    budget: int | None = None
    cells_per_job: int | None = None


def refine_remotely(
    counter: Counter,
    epsilon: int,
    order: str,
    classes: np.ndarray | None,
    lookahead: Lookahead,
    relative: Fraction = Fraction(0),
) -> Refinement:
    """Find the same partition as `refine` does, with memory for the vertices and one budget."""
    vertices = counter.degrees.shape[1]
    state = RefinementState(
        np.zeros(vertices, np.int32) if classes is None else classes,
        epsilon,
        order,
        counter.kind,
        relative=relative,
        strengths=counter.strengths,
    )
    state.give_degrees(counter.degrees)
    degrees = counter.degrees[0] if counter.kind.layers == 1 else counter.degrees.sum(axis=0)
    volume = int(degrees.sum())
    largest = max(LARGE_BUDGET, COUNTS_PER_VERTEX * vertices)
    budget = lookahead.budget or min(max(int(BUDGET_SHARE * volume), MIN_BUDGET), largest)
    allowance = max(NEIGHBOURS_PER_VERTEX * vertices, lookahead.budget or LARGE_BUDGET)
    # `patience` is the number of slow jobs after which the driver fetches neighbour lists and
    # counts by itself. It is about the number of jobs that fetching the lists will take.
    patience = max(MIN_SLOW_JOBS, min(allowance, volume) // budget)
    slow_pace = min(budget / 16, max(MIN_BUDGET / 16, volume / MAX_JOBS_PER_PASS))
    first_job, slow_jobs, asked, reach = counter.jobs, 0, 0, budget
    finished = state.advance()
    while not finished:
        state.report()
        queue, wanted = _waiting_cells(state), state.splittable()
        # A vertex that is not wanted is alone in its cell. Ties to it are needed only while that
        # cell is still in the queue.
        needed = wanted.copy()
        needed[state.cells.members[queue.starts[queue.sizes == 1]]] = True
        counter.focus(wanted, needed)
        if slow_jobs >= patience and lookahead.cells_per_job is None:
            _fetch_neighbours(state, counter, wanted, needed, degrees, budget, allowance)
            finished, slow_jobs, patience = state.advance(), 0, 2 * patience
            continue
        queue = queue.first(lookahead.cells_per_job)
        cells, volumes = _fetch_counts(state, counter, queue, wanted, degrees, budget, reach)
        tickets = state.cells.cell["ticket"][cells]
        finished = state.advance()
        # A cell's ticket is its turn in the queue, and changes when the split loop takes the cell.
        # So `used` is the volume of the cells whose counts were used.
        used = int(volumes[state.cells.cell["ticket"][cells] != tickets].sum())
        asked, reach = asked + int(volumes.sum()), max(MIN_BUDGET, LOOKAHEAD_FACTOR * used)
        slow_jobs += used < slow_pace or asked > MAX_PASSES * volume
    # The total includes the job that counted the degrees while the graph was loaded.
    return state.result(counter.jobs - first_job + 1)


class WaitingCells(NamedTuple):
    """The active cells that are large enough to split others, in the order of their turns."""

    cells: np.ndarray
    starts: np.ndarray
    sizes: np.ndarray

    def first(self, count: int | None) -> "WaitingCells":
        return WaitingCells(*(column[:count] for column in self))


def _waiting_cells(state: RefinementState) -> WaitingCells:
    cells = state.waiting()
    starts = state.cells.cell["start"][cells]
    sizes = state.cells.cell["end"][cells] - starts
    large = sizes > state.rules.harmless
    return WaitingCells(cells[large], starts[large], sizes[large])


def _fetch_counts(
    state: RefinementState,
    counter: Counter,
    queue: WaitingCells,
    wanted: np.ndarray,
    degrees: np.ndarray,
    budget: int,
    reach: int,
) -> tuple[np.ndarray, np.ndarray]:
    """Run one job for the first cells of the queue, and return those cells and their volumes.

    The job takes at least one cell. It takes more while their volume is within `reach` and their
    counts are sure to be within the budget.
    """
    layers, members = state.rules.layers, state.cells.members
    starts, sizes = frozen(queue.starts, np.int32), frozen(queue.sizes, np.int32)
    volumes = np.empty(len(starts), np.int64)
    within_reach = add_up_volumes(members, starts, sizes, frozen(degrees, np.int64), reach, volumes)
    most_counts = np.cumsum(np.minimum(volumes[:within_reach], layers * np.count_nonzero(wanted)))
    taken = min(max(1, int(np.searchsorted(most_counts, budget, "right"))), MAX_ROWS // layers)
    batch = queue.first(taken)
    groups = np.repeat(np.arange(taken, dtype=np.int32), batch.sizes)
    parts = counter.count(members[ranges(batch.starts, batch.sizes)], groups, wanted)
    state.give_counts(batch.cells, _as_rows(parts, taken * layers, counter.kind.weighted))
    return batch.cells, volumes[:taken]


@bare_kernel
def add_up_volumes(
    members: np.ndarray,
    starts: np.ndarray,
    sizes: np.ndarray,
    degrees: np.ndarray,
    limit: int,
    volumes: np.ndarray,
) -> int:
    """Write each cell's sum of degrees to `volumes`, until their total exceeds `limit`.

    Return the number of cells whose total is within the limit.
    """
    for cell in range(len(starts)):
        volume = 0
        for place in range(starts[cell], starts[cell] + sizes[cell]):
            volume += degrees[index(members[index(place)])]
        volumes[cell] = volume
        limit -= volume
        if limit < 0:
            return cell
    return len(starts)


def _fetch_neighbours(
    state: RefinementState,
    counter: Counter,
    wanted: np.ndarray,
    needed: np.ndarray,
    degrees: np.ndarray,
    budget: int,
    allowance: int,
) -> None:
    """Fetch the neighbour lists of the needed vertices of lowest degree.

    With those lists the split loop counts by itself, so that a long run of small splits needs no
    job for each.
    """
    layers, needed = state.rules.layers, np.flatnonzero(needed)
    needed = needed[np.argsort(degrees[needed], kind="stable")]
    volume_before = np.concatenate([[0], np.cumsum(degrees[needed])])
    taken = int(np.searchsorted(volume_before, allowance, "right")) - 1
    opposite, parts, first = np.array(counter.kind.opposite), [], 0
    while first < taken:
        fitting = int(np.searchsorted(volume_before, volume_before[first] + budget, "right")) - 1
        last = min(max(fitting, first + 1), taken, first + MAX_ROWS // layers)
        members = needed[first:last]
        # The counts towards a group of one vertex are its neighbours in the opposite layer.
        for part in counter.count(members, np.arange(len(members), dtype=np.int32), wanted):
            group, layer = np.divmod(part.rows, layers)
            parts.append(part._replace(rows=opposite[layer] * len(degrees) + members[group]))
        first = last
    has_row = np.zeros(len(degrees), np.bool_)
    has_row[needed[:taken]] = True
    rows = _as_rows(parts, layers * len(degrees), counter.kind.weighted)
    state.give_rows(rows, None if taken == len(needed) else has_row)


def _as_rows(parts: list[Entries], rows: int, weighted: bool) -> SparseRows:
    """Merge the runs from all blocks into one compressed sparse row matrix."""
    offsets, amount_type = np.zeros(rows + 1, np.int64), np.int64 if weighted else np.int32
    for part in parts:
        offsets[1:][part.rows] += part.sizes
    filled = np.cumsum(offsets, out=offsets).copy()
    merged = SparseRows(
        offsets, np.empty(offsets[-1], np.int32), np.empty(offsets[-1], amount_type)
    )
    for part in parts:
        # With one set of types, the kernel is compiled only once.
        typed = Entries(*map(frozen, part, (np.int64, np.int32, np.int32, amount_type)))
        append_runs(typed, filled, merged)
    return merged


@bare_kernel
def append_runs(part: Entries, filled: np.ndarray, merged: SparseRows) -> None:
    """Copy each run to the end of its row. `filled` tells where each row ends so far."""
    source = 0
    for run in range(len(part.rows)):
        target, size = filled[index(part.rows[run])], part.sizes[run]
        for entry in range(size):
            merged.vertices[index(target + entry)] = part.vertices[index(source + entry)]
            merged.amounts[index(target + entry)] = part.amounts[index(source + entry)]
        filled[index(part.rows[run])] = target + size
        source += size
