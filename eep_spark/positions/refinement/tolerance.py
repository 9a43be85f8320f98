"""How far the members of a cell may differ: max(ε, floor(ρ × the cell's least degree)).

A split never visits the members that stay, so a cell's least degree is found only when it is
asked for, by a cursor that moves up one ranking of all vertices.
"""

from typing import NamedTuple

import numpy as np

from eep_spark._utils.jit import bare_kernel, index, integer, step
from eep_spark.positions.refinement.ordered_partition import Cells

# No sum of weights reaches this, and adding one to it cannot overflow.
UNLIMITED = 1 << 61


class Rules(NamedTuple):
    epsilon: int
    queue: bool  # the order: `queue`, or else `lowest`
    layers: int
    flip: int  # layer ^ flip is the opposite layer, as in `Kind.opposite`
    harmless: int  # a cell of at most this size can split nothing
    hopcroft: bool  # leave out the largest fragment; sound only without any tolerance
    numerator: int = 0  # of ρ; at most 10⁹
    denominator: int = 1  # at most 10⁶


@step
def rows_towards(layer: int, vertices: int, rules: Rules) -> int:
    """The first of the rows that list, for each vertex, who has a tie to it in this layer."""
    return (layer ^ rules.flip) * vertices


class Ranking(NamedTuple):
    """The vertices by degree, or by sum of weights. Each array has a row for each layer."""

    strength: np.ndarray  # by vertex
    rank: np.ndarray  # by vertex
    vertex: np.ndarray  # by rank
    cursor: np.ndarray  # by cell: no member ranks lower
    allowed: np.ndarray  # by cell: its tolerance when last asked for, which can only grow


def new_ranking(strengths: np.ndarray) -> Ranking:
    strengths = np.require(strengths, np.int64, ["C", "W"])
    rank, vertex, cursor = np.zeros((3, *strengths.shape), np.int32)
    for values, ranks, ranked in zip(strengths, rank, vertex, strict=True):
        if len(values):
            top = min(int(values.max()), len(values))
            first = rank_up_to(values, np.zeros(top + 2, np.int64), ranks, ranked)
            ranked[first:] = ranked[first:][np.argsort(values[ranked[first:]])]
            ranks[ranked[first:]] = np.arange(first, len(values))
    return Ranking(strengths, rank, vertex, cursor, np.zeros(strengths.shape, np.int64))


@bare_kernel
def rank_up_to(
    values: np.ndarray, starts: np.ndarray, ranks: np.ndarray, ranked: np.ndarray
) -> int:
    """A counting sort, whose last bucket takes all larger values. Returns where that begins."""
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
def widened(tolerance: int, degree: int, rules: Rules) -> int:
    """max(tolerance, floor(ρ × degree)), exactly."""
    if rules.numerator == 0:
        return tolerance
    whole, part = degree // rules.denominator, degree % rules.denominator
    if whole > UNLIMITED // rules.numerator:
        return UNLIMITED
    share = whole * rules.numerator + part * rules.numerator // rules.denominator
    return share if share > tolerance else tolerance


@step
def cell_tolerance(cells: Cells, number: int, ranking: Ranking, layer: int, rules: Rules) -> int:
    start, end = cells.cell[number]["start"], cells.cell[number]["end"]
    cursor = integer(ranking.cursor[layer, number])
    # Past as many steps as the cell has members, it is cheaper to look at those.
    patience = cursor + end - start
    while cells.vertex[index(ranking.vertex[layer, cursor])]["cell"] != number:
        cursor += 1
        if cursor == patience:
            cursor = len(cells.members)
            for place in range(index(start), index(end)):
                rank = ranking.rank[layer, index(cells.members[place])]
                cursor = rank if rank < cursor else cursor
    ranking.cursor[layer, number] = cursor
    least = ranking.strength[layer, ranking.vertex[layer, cursor]]
    ranking.allowed[layer, number] = tolerance = widened(rules.epsilon, least, rules)
    return tolerance
