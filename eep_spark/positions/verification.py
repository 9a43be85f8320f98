"""Checking a partition against the definition of ε-equitable, independently of the split loop.

A cell's *spread* towards a target cell is the greatest minus the least number of ties that its
members have to the target. A table of all (cell, target) pairs could be as large as the graph, but
most pairs need not be stored. The least count is above 0 only if every member has a tie to the
target. So one member of each cell is sampled, and only the targets that it has ties to are stored.
For all other targets the spread equals the greatest count, and only the largest such count matters.
"""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from eep_spark._utils.sorted_runs import opens_run
from eep_spark.graph.protocols import Adjacency
from eep_spark.graph.tie_counts import CellTies, cell_ties, degree_vectors, take

# To bound memory, cells are checked in rounds. A round holds this many pairs of a cell and a
# target, or as many as there are vertices if that is more.
ROWS_PER_ROUND = 2_000_000
STAGE = "verifying"


class Witness(NamedTuple):
    """Proof of a violation: two members of a cell whose ties to cell `target` differ too much.

    `low` and `high` are the numbers (or total weights) of the ties of `low_vertex` and
    `high_vertex` to that cell in `layer`. They may differ by at most `allowed`.
    """

    layer: int
    target: int
    low_vertex: int
    low: int
    high_vertex: int
    high: int
    allowed: int


def largest_spread(
    network: Adjacency, labels: np.ndarray, epsilon: int, relative: Fraction = Fraction(0)
) -> tuple[int, Witness | None]:
    """Return the most by which two members of any cell differ in their ties to one cell.

    Also return the two vertices that exceed their tolerance by the most, or None if none exceed it.
    """
    sizes = np.bincount(labels)
    labels = labels.astype(np.min_scalar_type(len(sizes)))
    allowed = _allowances(network, labels, len(sizes), epsilon, relative)
    spread, worst = 0, (0, 0, 0, 0)
    for ties in _deciding_ties(network, labels, sizes):
        layers, cells = ties.layer_and_cell(len(labels))
        spreads = ties.greatest - ties.least(sizes[cells])
        excess = spreads - allowed[layers, cells]
        if len(spreads):
            spread, at = max(spread, int(spreads.max())), excess.argmax()
            found = (-excess, layers, cells, ties.target)
            worst = min(worst, tuple(int(column[at]) for column in found))  # type: ignore[assignment]
    excess, layer, cell, target = worst
    if excess == 0:
        return spread, None
    members, counts = np.flatnonzero(labels == cell), np.zeros(len(labels), np.int64)
    in_target = (labels == target).view(np.uint8)
    for part in network.scan(STAGE, degree_vectors, in_target, labels == cell):
        towards = (part.layer == layer) & (part.target == 1)
        counts[part.vertex[towards]] = part.amount[towards]
    low, high = int(members[counts[members].argmin()]), int(members[counts[members].argmax()])
    pair = low, int(counts[low]), high, int(counts[high])
    return spread, Witness(layer, target, *pair, int(allowed[layer, cell]))


def _allowances(
    network: Adjacency, labels: np.ndarray, cells: int, epsilon: int, relative: Fraction
) -> np.ndarray:
    """Return the tolerance max(ε, floor(ρ × the least degree)) of each layer and cell."""
    most = 1 << 61  # No sum of weights reaches this tolerance.
    allowed = np.broadcast_to(np.int64(min(epsilon, most)), (network.kind.layers, cells))
    if not relative:
        return allowed
    allowed = allowed.copy()
    for layer in range(len(allowed)):
        least = np.full(cells, most)
        np.minimum.at(least, labels, network.strengths[layer])
        exact = least.astype(object) * relative.numerator // relative.denominator
        allowed[layer] = np.clip(exact, min(epsilon, most), most)
    return allowed


def _deciding_ties(network: Adjacency, labels: np.ndarray, sizes: np.ndarray) -> Iterator[CellTies]:
    """Yield the least and greatest tie counts for enough (cell, target) pairs to verify all cells.

    For each cell and layer, they include the target to which the members' ties differ the most.
    """
    shared = np.flatnonzero(sizes > 1)
    lightest = _lightest(network.degrees, labels, len(sizes))[shared]
    rounds = np.cumsum(lightest >> 31) // max(ROWS_PER_ROUND, len(labels))
    for part in np.split(np.arange(len(shared)), np.flatnonzero(opens_run(rounds)))[1:]:
        sample, in_round = np.zeros(len(labels), np.bool_), np.zeros(len(sizes), np.bool_)
        sample[lightest[part] & 0x7FFFFFFF] = in_round[shared[part]] = True
        common = np.hstack([ties.key for ties in network.scan(STAGE, cell_ties, labels, sample)])
        common = np.append(np.sort(common), np.iinfo(np.int64).max)
        parts = network.scan(STAGE, cell_ties, labels, in_round[labels], partial(_narrow, common))
        yield from _add_up_common(common, parts)


def _add_up_common(common: np.ndarray, parts: Iterable[CellTies]) -> Iterator[CellTies]:
    """Combine the blocks' tie counts for the (cell, target) pairs in `common`, and yield them last.

    `common` holds the pairs in which every member of the cell may have a tie to the target, each
    packed into an integer. Any other pair is yielded at once, block by block: some member has no
    tie to its target, so the least count is 0 and only the greatest count matters.
    """
    # The pairs are known in advance, so their counts are combined in place. `tie_counts.merge`
    # would hold several copies of them.
    members, greatest = np.zeros((2, len(common)), np.int64)
    lowest = np.full(len(common), np.iinfo(np.int64).max)
    for part in parts:
        places = np.searchsorted(common, part.key)
        known = common[places] == part.key
        yield take(part, np.flatnonzero(~known))
        places = places[known]
        members[places] += part.members[known]
        lowest[places] = np.minimum(lowest[places], part.lowest[known])
        greatest[places] = np.maximum(greatest[places], part.greatest[known])
    unused = np.broadcast_to(0, len(common))
    ties = CellTies(common, members, unused, unused, lowest, greatest)
    yield CellTies(*(column[:-1] for column in ties))


def _lightest(degrees: np.ndarray, labels: np.ndarray, cells: int) -> np.ndarray:
    """Return each cell's member of least degree, packed as ``degree << 31 | vertex``."""
    lightest, keys = np.full(cells, np.iinfo(np.int64).max), degrees << 31
    keys |= np.arange(len(labels), dtype=np.int32)
    np.minimum.at(lightest, labels, keys)
    return lightest


def _narrow(common: np.ndarray, ties: CellTies) -> CellTies:
    """Drop the (cell, target) pairs that cannot decide whether a cell is within its tolerance.

    Keep the pairs that `common` lists. Of the rest, keep for each cell and layer the pair in which
    one member has the most ties to the target.
    """
    kept = common[np.searchsorted(common, ties.key)] == ties.key
    others = np.flatnonzero(~kept)
    opens, counts = opens_run(ties.key[others] >> 31), ties.greatest[others]
    group = np.cumsum(opens) - 1
    best = np.flatnonzero(counts == np.maximum.reduceat(counts, np.flatnonzero(opens))[group])
    kept[others[best[opens_run(group[best])]]] = True
    return take(ties, np.flatnonzero(kept))
