"""Counting the ties of vertices and of cells towards each cell, one block at a time.

Verification and blockmodels use these counts, which share no code with the split loop. Throughout,
`labels` gives each vertex's cell, numbered from 0, and a *target* is a cell that ties lead to.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from eep_spark._utils.sorted_runs import opens_run, ranges, stable_order
from eep_spark.graph.blocks import ARCS_PER_SLICE, Block

Table = TypeVar("Table", bound=tuple)
# `merge` collects partial `CellTies` tables, and adds them up once they have this many rows more
# than the table merged so far. That bounds its memory.
ROWS_BEFORE_MERGING = 1 << 18


class DegreeVectors(NamedTuple):
    """Vertices' ties to cells: an entry for each layer, vertex and cell where it has neighbours."""

    layer: np.ndarray
    vertex: np.ndarray
    # The cell that the ties lead to.
    target: np.ndarray
    edges: np.ndarray
    # The total weight of the vertex's ties to that cell, of which `edges` is the number. Without
    # weights the two are equal.
    amount: np.ndarray


class CellTies(NamedTuple):
    """The ties from cell to cell: a row for each layer, cell and target cell that has any."""

    # Each row's layer, cell and target cell, packed into one integer as (layer × vertices + cell)
    # << 31 | target. These integers ascend.
    key: np.ndarray
    members: np.ndarray  # This many members of the cell have a tie to the target.
    edges: np.ndarray
    # The total weight of the ties from the cell to the target, of which `edges` is the number.
    total: np.ndarray
    # `lowest` and `greatest` are the extremes of one member's number (or total weight) of ties to
    # the target, among the members that have any. The method `least` includes members with none.
    lowest: np.ndarray
    greatest: np.ndarray

    def layer_and_cell(self, vertices: int) -> tuple[np.ndarray, np.ndarray]:
        return np.divmod(self.key >> 31, vertices)

    @property
    def target(self) -> np.ndarray:
        return self.key & 0x7FFFFFFF

    def least(self, sizes: np.ndarray) -> np.ndarray:
        """Return the least number (or weight) of ties that any member has to the target cell.

        That is 0 if some member has none. `sizes` has the number of members of each row's cell.
        """
        return np.where(self.members == sizes, self.lowest, 0)


NO_TIES = CellTies(*np.zeros((6, 0), np.int64))


def join(parts: Iterable[Table]) -> Table:
    first, *rest = parts
    return type(first)(*map(np.concatenate, zip(first, *rest, strict=True)))


def take(table: Table, rows: np.ndarray) -> Table:
    return type(table)(*(column[rows] for column in table))


def degree_vectors(block: Block, labels: np.ndarray, chosen: np.ndarray) -> DegreeVectors:
    """Return the degree vectors of the block's members that are marked in `chosen`."""
    return join(_vectors(block, labels, chosen))


def cell_ties(
    block: Block,
    labels: np.ndarray,
    chosen: np.ndarray,
    narrow: Callable[[CellTies], CellTies] = lambda ties: ties,
) -> CellTies:
    """Summarise the ties of the block's chosen members. `narrow` may drop rows of the result."""
    parts = (narrow(_summarised(part, labels)) for part in _vectors(block, labels, chosen))
    return merge(parts, narrow)


def all_cell_ties(block: Block, labels: np.ndarray) -> CellTies:
    """Summarise the ties of all the block's members, in the smallest integer types that fit.

    The summary can have nearly as many rows as the block has ties. To save memory, the members are
    taken cell by cell, which leaves little to add up, and no large table is held in 64 bits.
    """
    order = stable_order(labels.take(block.members))
    arcs = np.cumsum(block.degrees.sum(axis=0).take(order))
    cuts = np.searchsorted(arcs, np.arange(ARCS_PER_SLICE, arcs.max(initial=0), ARCS_PER_SLICE))
    parts = [
        _compact(_summarised(part, labels))
        for asked in np.split(order, np.unique(cuts))
        for part in _vectors_of(block, labels, asked)
    ]
    if len(parts) == 1:
        return parts[0]
    whole = join(parts)
    parts.clear()
    return _add_up(whole, _narrowest)


def _summarised(part: DegreeVectors, labels: np.ndarray) -> CellTies:
    key = (part.layer.astype(np.int64) * len(labels) + labels[part.vertex]) << 31 | part.target
    return _reduced(CellTies(key, np.ones(len(key), np.int64), part.edges, *[part.amount] * 3))


def _compact(ties: CellTies) -> CellTies:
    return CellTies(ties.key, *map(_narrowest, ties[1:]))


def _narrowest(column: np.ndarray) -> np.ndarray:
    return column.astype(np.min_scalar_type(-1 - int(column.max(initial=0))))


def merge(
    parts: Iterable[CellTies], narrow: Callable[[CellTies], CellTies] = lambda ties: ties
) -> CellTies:
    """Add up the cell ties of disjoint sets of vertices, in memory proportional to the result."""
    held: list[CellTies] = []
    waiting = 0
    for part in parts:
        if len(part.key):
            held.append(part)
            waiting += len(part.key)
        if len(held) > 1 and waiting > ROWS_BEFORE_MERGING + 2 * len(held[0].key):
            held = [narrow(_add_up(join(held)))]
            waiting = len(held[0].key)
    return held[0] if len(held) == 1 else narrow(_add_up(join(held or [NO_TIES])))


def _add_up(ties: CellTies, store: Callable[[np.ndarray], np.ndarray] = np.asarray) -> CellTies:
    # The joined parts are each sorted already, and numpy's stable sort merges such runs quickly.
    return _reduced(take(ties, np.argsort(ties.key, kind="stable")), store)


def _reduced(ties: CellTies, store: Callable[[np.ndarray], np.ndarray] = np.asarray) -> CellTies:
    """Combine adjacent rows of the same layer, cell and target. `store` converts each column."""
    starts = np.flatnonzero(opens_run(ties.key))
    columns = zip((np.add, np.add, np.add, np.minimum, np.maximum), ties[1:], strict=True)
    sums = (way.reduceat(column.astype(np.int64, copy=False), starts) for way, column in columns)
    return CellTies(ties.key[starts], *map(store, sums))


def _vectors(block: Block, labels: np.ndarray, chosen: np.ndarray) -> Iterator[DegreeVectors]:
    for part in block.slices():
        yield from _vectors_of(part, labels, np.flatnonzero(chosen[part.members]))


def _vectors_of(block: Block, labels: np.ndarray, asked: np.ndarray) -> Iterator[DegreeVectors]:
    """Yield each layer's degree vectors of the block's members with the indices in `asked`.

    The entries are sorted by the member's cell, and then by the cell that the ties lead to.
    """
    for layer, offsets in enumerate(block.offsets):
        firsts = offsets.take(asked)
        degrees = offsets.take(asked + 1) - firsts
        arcs = ranges(firsts, degrees)
        vertex = np.repeat(block.members[asked], degrees)
        target = labels.take(block.neighbours.take(arcs))
        order = stable_order(target)
        order = order.take(stable_order(labels.take(vertex).take(order)))
        vertex, target = vertex.take(order), target.take(order)
        starts = np.flatnonzero(opens_run(vertex) | opens_run(target))
        amount = edges = np.diff(starts, append=len(order))
        if block.weights is not None:
            amount = np.add.reduceat(block.weights.take(arcs.take(order)), starts)
        ends = vertex.take(starts), target.take(starts).astype(np.int32)
        yield DegreeVectors(np.full(len(starts), layer, np.int8), *ends, edges, amount)
