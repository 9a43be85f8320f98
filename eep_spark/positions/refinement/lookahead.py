"""The driver of Algorithm 2, which refines a graph held by executors from batches of tie counts.

A cell's *counts* are the numbers of ties that each vertex has to it. They depend only on the cell's
members, so they stay valid until it splits. One Spark job therefore also computes the counts of the
next cells in the queue. The split loop then follows the exact order of Algorithm 1 until it meets a
cell whose counts were not fetched, and the next job starts from that cell.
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

# The budget is the number of tie counts (one for a vertex, cell and layer) that one job may
# collect. By default it is this fraction of the graph's volume, which is the sum of its degrees.
BUDGET_SHARE = 0.1
# By default a job may collect at least this many tie counts, because a smaller job would consist
# mostly of Spark's own overhead.
MIN_BUDGET = 1_000_000
# By default a job collects at most LARGE_BUDGET tie counts, or COUNTS_PER_VERTEX for each vertex if
# that is more. This keeps the driver's memory in proportion to the vertices.
LARGE_BUDGET, COUNTS_PER_VERTEX = 4_000_000, 4
# The cells that a job counts ties to have at most this many times the total degree of the cells
# that the split loop used from the previous job. Most cells far down the queue split before their
# turn, so counting ties to them would be wasted.
LOOKAHEAD_FACTOR = 2
# The driver may hold this many neighbours for each vertex, enough for a road network or a lattice.
NEIGHBOURS_PER_VERTEX = 8
# A job is called slow if the cells whose counts the split loop used from it hold less than 1 /
# MAX_JOBS_PER_PASS of the graph's total degree. Small graphs and small budgets adjust this limit.
MAX_JOBS_PER_PASS = 1000
# Every job is also called slow once the cells requested so far add up to this many times the
# graph's total degree. That happens where each split only enables the next, as along a path.
MAX_PASSES = 6
# After at least this many jobs that made little progress, the driver fetches neighbour lists and
# counts ties by itself.
MIN_SLOW_JOBS = 8
# A job returns one list of tie counts for each cell and layer, and the lists are numbered in 32
# bits.
MAX_ROWS = (1 << 31) - 1


class Entries(NamedTuple):
    """One block's non-zero numbers of ties from single vertices to the requested groups (cells).

    ``vertices[i]`` has ``amounts[i]`` ties, or that much weight, to a group. The entries for one
    group and layer are consecutive: run r has ``sizes[r]`` entries, and ``rows[r]`` identifies it.
    """

    rows: np.ndarray  # Each run's group * layers + layer. No value occurs twice.
    sizes: np.ndarray
    vertices: np.ndarray
    amounts: np.ndarray


class Counter(Protocol):
    """The holder of the edges, which counts ties when the driver asks."""

    kind: Kind
    degrees: np.ndarray  # Each vertex's degree in each layer, as layers × vertices.
    strengths: np.ndarray  # Each vertex's sum of weights in each layer, as layers × vertices.

    @property
    def jobs(self) -> int: ...

    def focus(self, wanted: np.ndarray, needed: np.ndarray) -> None:
        """Promise that later counts concern only ties from `wanted` vertices to `needed` ones.

        Both arrays hold a boolean for each vertex. A wanted vertex can still leave its cell, and a
        needed vertex can still be a member of an active cell.
        """

    def count(self, members: np.ndarray, groups: np.ndarray, wanted: np.ndarray) -> list[Entries]:
        """Count each `wanted` vertex's ties to each group. ``members[i]`` is in ``groups[i]``."""


@dataclass(frozen=True)
class Lookahead:
    """The user's limits on one job: how many tie counts it collects, and for how many cells."""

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
    """Find the same partition as `refine` does, for a graph whose edges `counter` holds.

    The driver needs memory for arrays over the vertices and for the tie counts of one job.
    """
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
    # `patience` is the number of jobs with little progress after which the driver fetches neighbour
    # lists and counts ties by itself. It is about the number of jobs that this fetching will take.
    patience = max(MIN_SLOW_JOBS, min(allowance, volume) // budget)
    slow_pace = min(budget / 16, max(MIN_BUDGET / 16, volume / MAX_JOBS_PER_PASS))
    first_job, slow_jobs, asked, reach = counter.jobs, 0, 0, budget
    finished = state.advance()
    while not finished:
        state.report()
        queue, wanted = _waiting_cells(state), state.splittable()
        # `wanted` is False for a vertex that is alone in its cell. Ties to such a vertex are needed
        # only while its cell is still in the queue.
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
        # A cell's ticket is its priority in the queue, and changes when the split loop takes the
        # cell. So `used` is the total degree of the cells whose fetched tie counts were used.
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
    """Fetch tie counts for the first cells of the queue. Return the cells and their degree sums.

    The job takes at least one cell. It takes more while the cells' total degree is at most `reach`,
    and the number of counts to collect is sure to be at most `budget`.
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
    """Fetch the neighbour lists of the `needed` vertices, lowest degree first, up to `allowance`.

    `allowance` limits the total length of the lists, and `budget` the length fetched by one job.
    With the lists, the split loop counts ties on the driver, so a small split needs no job of its
    own.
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
        # Make each vertex a group of its own. The vertices with ties to that group in one layer are
        # then the vertex's neighbours in the opposite layer.
        for part in counter.count(members, np.arange(len(members), dtype=np.int32), wanted):
            group, layer = np.divmod(part.rows, layers)
            parts.append(part._replace(rows=opposite[layer] * len(degrees) + members[group]))
        first = last
    has_row = np.zeros(len(degrees), np.bool_)
    has_row[needed[:taken]] = True
    rows = _as_rows(parts, layers * len(degrees), counter.kind.weighted)
    state.give_rows(rows, None if taken == len(needed) else has_row)


def _as_rows(parts: list[Entries], rows: int, weighted: bool) -> SparseRows:
    """Merge the tie counts from all blocks into one compressed sparse row matrix."""
    offsets, amount_type = np.zeros(rows + 1, np.int64), np.int64 if weighted else np.int32
    for part in parts:
        offsets[1:][part.rows] += part.sizes
    filled = np.cumsum(offsets, out=offsets).copy()
    merged = SparseRows(
        offsets, np.empty(offsets[-1], np.int32), np.empty(offsets[-1], amount_type)
    )
    for part in parts:
        # Convert the arrays to fixed types, so that the kernel is compiled only once.
        typed = Entries(*map(frozen, part, (np.int64, np.int32, np.int32, amount_type)))
        append_runs(typed, filled, merged)
    return merged


@bare_kernel
def append_runs(part: Entries, filled: np.ndarray, merged: SparseRows) -> None:
    """Append one block's tie counts to `merged`, whose row r is filled up to ``filled[r]``."""
    source = 0
    for run in range(len(part.rows)):
        target, size = filled[index(part.rows[run])], part.sizes[run]
        for entry in range(size):
            merged.vertices[index(target + entry)] = part.vertices[index(source + entry)]
            merged.amounts[index(target + entry)] = part.amounts[index(source + entry)]
        filled[index(part.rows[run])] = target + size
        source += size
