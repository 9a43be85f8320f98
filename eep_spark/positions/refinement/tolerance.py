"""The tolerance: how far a cell's members may differ in their numbers of ties to one cell.

It is max(ε, floor(ρ × the cell's least degree)), where ρ is the relative tolerance. A split never
visits the members that stay, so a cell's least degree is not kept up to date. It is found on
demand, by a cursor that moves up a ranking of all vertices by degree.
"""

from typing import NamedTuple

import numpy as np

from eep_spark._utils.jit import bare_kernel, index, integer, step
from eep_spark.positions.refinement.ordered_partition import OrderedPartition

# No sum of weights reaches this tolerance, and adding such a sum to it cannot overflow.
UNLIMITED = 1 << 61


class SplitRules(NamedTuple):
    """The settings of one refinement, in a form that kernels can take."""

    epsilon: int
    queue: bool  # True for the order `queue`, and False for `lowest`.
    layers: int
    flip: int  # The opposite of a layer is ``layer ^ flip``, as in `Kind.opposite`.
    harmless: int  # A cell of at most this size can split no other, so ties to it are not counted.
    # Whether to use Hopcroft's rule, which keeps a cell's largest fragment out of the queue. It is
    # sound only without any tolerance: if two vertices differ by ε in ties to the parent cell and
    # by ε in ties to the other fragments, they can differ by 2ε in ties to the largest fragment.
    hopcroft: bool
    numerator: int = 0  # The numerator of ρ is at most 10⁹.
    denominator: int = 1  # The denominator of ρ is at most 10⁶.


@step
def rows_towards(layer: int, vertices: int, rules: SplitRules) -> int:
    """The index r such that adjacency row r + v lists the vertices with a tie to v in `layer`."""
    return (layer ^ rules.flip) * vertices


class DegreeRanking(NamedTuple):
    """The vertices ranked by degree, or by sum of weights. Each array has a row for each layer."""

    strength: np.ndarray  # Each vertex's degree or sum of weights.
    rank: np.ndarray  # Each vertex's place in the ranking, from 0.
    vertex: np.ndarray  # The vertex of each rank.
    cursor: np.ndarray  # For each cell, a lower bound on the lowest rank of its members.
    allowed: np.ndarray  # Each cell's tolerance when it was last computed. It can only grow.


def new_ranking(strengths: np.ndarray) -> DegreeRanking:
    strengths = np.require(strengths, np.int64, ["C", "W"])
    rank, vertex, cursor = np.zeros((3, *strengths.shape), np.int32)
    for values, ranks, ranked in zip(strengths, rank, vertex, strict=True):
        if len(values):
            top = min(int(values.max()), len(values))
            first = rank_small_values(values, np.zeros(top + 2, np.int64), ranks, ranked)
            ranked[first:] = ranked[first:][np.argsort(values[ranked[first:]])]
            ranks[ranked[first:]] = np.arange(first, len(values))
    return DegreeRanking(strengths, rank, vertex, cursor, np.zeros(strengths.shape, np.int64))


@bare_kernel
def rank_small_values(
    values: np.ndarray, starts: np.ndarray, ranks: np.ndarray, ranked: np.ndarray
) -> int:
    """Rank the vertices by `values` with a counting sort. The last bucket holds all large values.

    That bucket is left unsorted. Return the rank at which it begins.
    """
    top = len(starts) - 2
    for value in values:
        starts[index(min(value, top) + 1)] += 1
    for bucket in range(top):
        starts[bucket + 1] += starts[bucket]
    first: int = starts[top]
    for vertex in range(len(values)):
        bucket = index(min(values[vertex], top))
        ranks[vertex], ranked[index(starts[bucket])] = starts[bucket], vertex
        starts[bucket] += 1
    return first


@step
def relative_tolerance(tolerance: int, degree: int, rules: SplitRules) -> int:
    """Compute max(tolerance, floor(ρ × degree)) in integers, without overflow."""
    if rules.numerator == 0:
        return tolerance
    whole, part = degree // rules.denominator, degree % rules.denominator
    if whole > UNLIMITED // rules.numerator:
        return UNLIMITED
    share = whole * rules.numerator + part * rules.numerator // rules.denominator
    return share if share > tolerance else tolerance


@step
def cell_tolerance(
    cells: OrderedPartition, number: int, ranking: DegreeRanking, layer: int, rules: SplitRules
) -> int:
    """A cell's tolerance in one layer, which is also stored in `ranking.allowed`."""
    start, end = cells.cell[number]["start"], cells.cell[number]["end"]
    cursor = integer(ranking.cursor[layer, number])
    # Move up the degree ranking to the cell's first member. After passing as many vertices as the
    # cell has members, scan the members instead, which is then cheaper.
    last_step = cursor + end - start
    while cells.vertex[index(ranking.vertex[layer, cursor])]["cell"] != number:
        cursor += 1
        if cursor == last_step:
            cursor = len(cells.members)
            for place in range(index(start), index(end)):
                rank = ranking.rank[layer, index(cells.members[place])]
                cursor = rank if rank < cursor else cursor
    ranking.cursor[layer, number] = cursor
    least = ranking.strength[layer, ranking.vertex[layer, cursor]]
    ranking.allowed[layer, number] = tolerance = relative_tolerance(rules.epsilon, least, rules)
    return tolerance
